"""Kalman filters on simulated data, against the book, the batch fit, the propagator and closed forms."""

import dataclasses
from functools import cache
from typing import ClassVar

import jax.numpy as jnp
import numpy as np
import pytest
from orbit_samples import EPOCH, perigee_state, position_error, static_field

import orbitjax as oj
from orbitjax.core import Leaf, PerObservation, leaf, norm
from orbitjax.earth import EarthOrientation
from orbitjax.estimation.filters import FilterState, GaussMarkov, ProcessNoise, kalman_filter
from orbitjax.twobody import propagate_kepler

STATE, END = perigee_state(12.27e6, 0.004), 2 * 86400.0
GUESS = STATE + np.array([3, -2, 1, 1e-3, 2e-3, -1e-3])
PLACES = {
    code: oj.WGS84.cartesian(*np.radians([longitude, latitude]))
    for code, longitude, latitude in zip("ABC", (0, 120, 240), (40, -30, 10), strict=True)
}
PRIORS = [
    oj.Parameter("state", [5.0] * 3 + [5e-3] * 3),
    oj.Parameter("push.constant[1]", 1e-8),
    oj.Parameter("kick.delta_v[1]", 1e-3),
    oj.Parameter("laser_range.bias", 0.05),
]
WANDERING = [*PRIORS[:3], GaussMarkov("laser_range.bias", 0.05, correlation_time=4e4)]


@cache
def propagator(start=0.0):
    push = oj.Empirical(constant=oj.Piecewise.repeat(np.zeros(3), np.array([5e4, 1.2e5]) - start))
    forces = oj.Forces(
        gravity=oj.Geopotential.point_mass(), push=push, kick=oj.Impulse(3e4 - start, [0, 0.1, 0])
    )
    return oj.Propagator(forces, EPOCH + start, END)


@cache
def ranges():
    """With half a day in which nothing is observed."""
    true = propagator().set("push.constant", np.outer([1e-8, -5e-9, 2e-9], [0, 1, 0]))
    orbit = true(STATE)
    epochs, codes, passes = oj.schedule_passes(true, orbit, PLACES, 300.0, 0.3)
    model = oj.LaserRange(oj.Station.at([PLACES[code] for code in codes], codes), bias=oj.Grouped.by(codes))
    plan = oj.Observations(model, epochs, None, 0.01, codes, passes)
    return oj.simulate_observations(plan, true, orbit).select(abs(epochs - EPOCH - 1e5) > 2.2e4)


@cache
def plain_run():
    return kalman_filter(propagator(), GUESS, ranges(), PRIORS, edit_threshold=None, times=[1e5])


def test_a_smoother_without_process_noise_is_the_batch_fit():
    """To a twentieth of each sigma: the two integrators may differ by the tolerance of 1 mm."""
    run, fit = plain_run(), oj.estimate(propagator(), GUESS, ranges(), PRIORS, editing=None)
    assert run.converged
    assert run.parameters.keys() == fit.parameters.keys()
    for name, one in fit.parameters.items():
        assert run.parameters[name].value == pytest.approx(one.value, abs=one.sigma / 20)
        assert run.parameters[name].sigma == pytest.approx(one.sigma, rel=1e-4)
    assert position_error(run.smoothed.states, fit.orbit.state(run.smoothed.times)) < 1e-3
    np.testing.assert_allclose(run.smoothed.covariance(0.0), fit.covariance[:6, :6], rtol=1e-3)
    np.testing.assert_allclose(
        run.residuals["laser_range"].values, fit.residuals["laser_range"].values, atol=5e-4
    )
    assert (run.smoothed.position_sigmas() <= run.filtered.position_sigmas() * (1 + 1e-9)).all()


@pytest.mark.long
def test_the_unscented_filter_agrees_with_the_extended_one_on_a_nearly_linear_case():
    """Errors of 100 m bend a range by 100^2 / 1e7 m, a tenth of its sigma, and only at the start."""
    run = kalman_filter(
        propagator(), GUESS, ranges(), PRIORS, edit_threshold=None, times=[1e5], method="unscented"
    )
    for name, one in plain_run().parameters.items():
        assert run.parameters[name].value == pytest.approx(one.value, abs=one.sigma / 10)
        assert run.parameters[name].sigma == pytest.approx(one.sigma, rel=0.01)
    np.testing.assert_allclose(
        run.filtered.position_sigmas(), plain_run().filtered.position_sigmas(), rtol=0.01
    )


@pytest.mark.long
def test_the_unscented_filter_bears_an_error_that_the_extended_one_does_not():
    wide = [oj.Parameter("state", [1e4] * 3 + [10.0] * 3), *PRIORS[1:]]
    arguments = propagator(), STATE + 3000 * (GUESS - STATE), ranges(), wide
    with pytest.warns(oj.OrbitjaxWarning, match="diverged"):
        kalman_filter(*arguments)
    run = kalman_filter(*arguments, method="unscented")
    assert run.converged
    assert position_error(run.final.state, plain_run().final.state) < 3 * norm(
        run.filtered.position_sigmas()[-1]
    )


@pytest.mark.parametrize("method", ["extended", pytest.param("unscented", marks=pytest.mark.long)])
def test_a_saved_state_continues_as_one_unbroken_run(method, tmp_path):
    """In a new arc, whose pieces and manoeuvre have other times, and through a run that one station alone
    observes. Only rounding may differ: 0.01 mm."""
    options, times = {"process_noise": ProcessNoise(1e-7), "method": method}, ranges().epochs - EPOCH
    whole, state = kalman_filter(propagator(), GUESS, ranges(), WANDERING, **options), GUESS
    cut = np.searchsorted(times, 6e4)
    for rows in np.split(np.arange(len(times)), [cut, cut + 1]):
        start = float(state.epoch - EPOCH) if rows[0] else 0.0
        run = kalman_filter(propagator(start), state, ranges().select(rows), WANDERING, **options)
        run.final.save(tmp_path / "state.npz")
        state = FilterState.read(tmp_path / "state.npz")
        np.testing.assert_array_equal(state.root, run.final.root)
    assert (state.names, state.units) == (whole.final.names, whole.final.units)
    assert position_error(state.state, whole.final.state) < 1e-5
    sigmas = np.sqrt(np.diag(state.covariance))
    assert (abs(state.values - whole.final.values) < 1e-3 * sigmas).all()
    assert (abs(state.covariance - whole.final.covariance) < 1e-5 * np.outer(sigmas, sigmas)).all()
    with pytest.raises(oj.InputError, match="has already reached"):
        kalman_filter(propagator(), state, ranges(), WANDERING)
    with pytest.raises(oj.InputError, match=r"kick\.delta_v\[1\], which is not estimated"):
        kalman_filter(propagator(), _earlier(state), ranges(), WANDERING[:2] + WANDERING[3:])


def _earlier(state):
    return dataclasses.replace(state, epoch=EPOCH, observed=False)


def test_outliers_are_rejected_and_change_nothing():
    errors = np.zeros(len(ranges()))
    errors[[40, 41, 90]] = [3e4, -8.0, 0.3]
    run = kalman_filter(propagator(), GUESS, ranges().replace(values=ranges().values + errors), PRIORS)
    without = kalman_filter(propagator(), GUESS, ranges().select(errors == 0), PRIORS)
    np.testing.assert_array_equal(run.residuals["laser_range"].used, errors == 0)
    np.testing.assert_allclose(run.residuals["laser_range"].values, errors, atol=0.05)
    assert position_error(run.final.state, without.final.state) < 1e-4


def assert_finite(run):
    tracks = [x for track in run.tracks.values() for x in (track.values, track.sigmas, track.covariances)]
    assert all(np.isfinite(x).all() for x in (*tracks, *(one.values for one in run.residuals.values())))


def test_an_unknown_manoeuvre_is_reported_as_divergence():
    with pytest.warns(oj.OrbitjaxWarning, match="diverged"):
        run = kalman_filter(propagator().set("kick.delta_v", [0.5, 0, 0]), GUESS, ranges(), PRIORS)
    assert not run.converged
    assert "innovations are beyond 3 sigmas" in run.divergence
    assert_finite(run)


def test_an_orbit_that_falls_ends_the_run_with_the_results_so_far():
    with pytest.warns(oj.OrbitjaxWarning, match="hit the Earth"):
        run = kalman_filter(propagator().set("kick.delta_v", [0, -4e3, 0]), GUESS, ranges(), PRIORS)
    assert run.filtered.reached < 3.5e4
    assert 0 < len(run.residuals["laser_range"].values) < len(ranges())
    assert_finite(run)
    with pytest.raises(oj.PropagationError, match="hit the Earth"):
        kalman_filter(propagator(), STATE / 1000, ranges(), PRIORS)


@pytest.mark.parametrize(
    ("parameter", "message"),
    [
        ("push.sine", "has no prior"),
        (oj.Parameter("kick.time", 1.0), "cannot estimate kick.time"),
        (oj.Parameter("push.sine", 1e-9, consider=True), "cannot consider"),
    ],
)
def test_what_a_filter_cannot_estimate_is_refused(parameter, message):
    with pytest.raises(oj.InputError, match=message):
        kalman_filter(propagator(), GUESS, ranges(), ["state", parameter])


def test_a_start_needs_a_positive_definite_covariance():
    with pytest.raises(oj.InputError, match=r"state\[4\] has no positive variance"):
        FilterState.of(EPOCH, STATE, np.diag([1, 1, 1, 1, -1, 1]))


# Exercise 8.3: the error and sigma of position and velocity, after the time update, azimuth, elevation and
# range at 00:20, 00:40 and 02:00.
EXERCISE_8_3 = [
    [9321.4, 29905.8, 10.2672, 24.0682],
    [1113.8, 22177.0, 8.3429, 19.8879],
    [498.8, 18155.2, 8.6497, 18.8681],
    [44.2, 1623.6, 8.5132, 12.2137],
    [10320.2, 14727.9, 8.9699, 12.1528],
    [6599.9, 12044.8, 5.9084, 10.1173],
    [5786.9, 8548.2, 5.3129, 7.7209],
    [237.5, 2713.7, 0.3564, 2.5002],
    [68.7, 3696.8, 0.0117, 0.5349],
    [68.8, 3513.9, 0.0121, 0.5113],
    [52.2, 3159.3, 0.0093, 0.4608],
    [52.3, 3153.0, 0.0089, 0.4571],
]


class Geometric(oj.AbstractMeasurement):
    """Azimuth, elevation or range without light time, as in the book."""

    station: oj.Station
    choice: Leaf = leaf()

    def predict(self, t, orbit, earth):
        line = self.station.axes @ (earth.to_terrestrial(t, orbit.position(t)) - self.station.position)
        angles = jnp.atan2(line[0], line[1]), jnp.atan2(line[2], norm(line[:2]))
        return self.choice @ jnp.stack([*angles, norm(line)])


def test_the_extended_filter_of_exercise_8_3():
    """To 0.3 m and 0.2 mm/s, which cover the rounding. The three updates are a microsecond apart."""
    epoch, truth = (
        oj.Epoch.parse("1995-03-30T00:00:00"),
        np.array([-6345e3, -3723e3, -580e3, 2169, -9266, -1079]),
    )
    earth = EarthOrientation.constant(model="gmst")
    arc = oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), epoch, 7201.0, orientation=earth)
    times = 1200.0 * np.arange(1, 7)[:, None] + 1e-6 * np.arange(4)
    model = Geometric(oj.Station.at([1344e3, 6069e3, 1429e3]), PerObservation(np.tile(np.eye(3), (6, 1))))
    exact = oj.simulate_observations(
        oj.Observations(model, epoch + times[:, 1:].ravel(), None, 1.0), arc, arc(truth), seed=None
    )
    angle = np.radians(0.01)
    sigmas = [[angle / np.cos(elevation), angle, 10.0] for elevation in exact.values[1::3]]
    start = FilterState.of(epoch, truth + [10e3, -5e3, 1e3, -1, 3, -0.5], np.diag([1e8] * 3 + [100.0] * 3))  # noqa: RUF005
    track = kalman_filter(
        arc, start, exact.replace(sigma=np.ravel(sigmas)), times=times[:, 0], smooth=False
    ).orbit
    t = times[[0, 1, 5]].ravel()
    errors = norm((track.state(t) - propagate_kepler(truth, t)).reshape(-1, 2, 3))
    formal = np.sqrt(np.einsum("nii->ni", track.covariance(t)).reshape(-1, 2, 3).sum(2))
    found = np.stack([errors, formal], 2).reshape(-1, 4)
    assert (abs(found - EXERCISE_8_3) < [0.3, 0.3, 2e-4, 2e-4]).all()


@pytest.mark.long
def test_innovations_and_errors_are_consistent_with_the_covariance():
    """The truth is Kepler's orbit with random kicks, and a Gauss-Markov offset of the fixes. 6,000 normal
    innovations have an RMS of 1 ± 0.009 and correlations of ± 0.013; errors are fewer, being correlated."""
    random, step, count, walk, tau = np.random.default_rng(0), 30.0, 2000, 1e-3, 600.0
    states, offsets, fading = [perigee_state(7e6)], [random.normal(0, 3)], np.exp(-step / tau)
    for _ in range(count - 1):
        kick = np.r_[0, 0, 0, random.normal(0, walk * step**0.5, 3)]
        states.append(propagate_kepler(propagate_kepler(states[-1], step / 2) + kick, step / 2))
        offsets.append(fading * offsets[-1] + random.normal(0, 3 * np.sqrt(1 - fading**2)))
    states, times = np.array(states), step * np.arange(count)
    values = random.normal(states[:, :3] + np.outer(offsets, [0, 0, 1]), 2.0)
    fixes = oj.Observations(oj.Position(earth_fixed=False), EPOCH + times, values, 2.0)
    arc = oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), EPOCH, times[-1])
    offset = GaussMarkov("position.offset[2]", 3.0, correlation_time=tau)
    run = kalman_filter(
        arc, states[0] + 0.5, fixes, ["state", offset], process_noise=ProcessNoise(walk), edit_threshold=None
    )
    normalised = run.innovations["position"].normalised
    assert normalised.std() == pytest.approx(1, abs=0.03)
    assert abs((normalised[1:] * normalised[:-1]).mean()) < 0.04
    for track in run.tracks.values():
        errors = track.states - states
        squares = np.einsum("ni,nij,nj->n", errors, np.linalg.inv(track.covariances), errors)
        assert squares.mean() == pytest.approx(6, rel=0.15)
        _, found, sigmas = track.history("position.offset[2]")
        assert ((found - offsets) / sigmas).std() == pytest.approx(1, abs=0.15)
    assert run.smoothed.accuracy(states)["error"] < run.filtered.accuracy(states)["error"]
    with pytest.raises(oj.InputError, match="not an epoch of the filter"):
        run.orbit.state(15.0)


@pytest.mark.long
def test_a_gauss_markov_acceleration_spreads_the_orbit_as_its_double_integral():
    """Far from the Earth the variances are 2 s^2 T^2 (x - 1 + e^-x) and s^2 T^4 (2x^3/3 - x^2 + 2 - 2(1 + x)
    e^-x), with x = t / T. Steps of a quarter of T leave 1%."""
    sigma, tau, x = 1e-3, 200.0, 5.0
    forces = oj.Forces(gravity=oj.Geopotential.point_mass(), push=oj.Empirical())
    state = perigee_state(3e8, inclination=0, node=0, argument=0)
    fix = oj.Observations(oj.Position(earth_fixed=False), EPOCH + np.zeros(1), state[None, :3], 1e-6)
    parameters = [oj.Parameter("state", 1e-6), GaussMarkov("push.constant[2]", sigma, correlation_time=tau)]
    track = kalman_filter(oj.Propagator(forces, EPOCH, x * tau), state, fix, parameters).filtered
    expected = [
        tau**4 * (2 * x**3 / 3 - x**2 + 2 - 2 * (1 + x) * np.exp(-x)),
        2 * tau**2 * (x - 1 + np.exp(-x)),
        1,
    ]
    np.testing.assert_allclose(track.sigmas[-1, [2, 5, 6]] ** 2, sigma**2 * np.array(expected), rtol=0.02)


class Beacon(oj.AbstractMeasurement):
    """The distance along a direction, plus a clock and an ambiguity."""

    kind: ClassVar[str] = "beacon"
    unit: ClassVar[str] = "m"

    direction: Leaf = leaf()
    clock: Leaf = leaf(0.0, unit="m")
    ambiguity: Leaf = leaf(0.0, unit="m")

    def predict(self, t, orbit, earth):
        return self.direction @ orbit.position(t) + self.clock + self.ambiguity


@pytest.mark.long
def test_clocks_at_every_epoch_and_ambiguities_take_turns_and_give_the_batch_fit():
    """Two sets share the clock, and a gross error comes first in one epoch."""
    random, times = np.random.default_rng(1), np.repeat(60.0 * np.arange(100), 6)
    arc = oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), EPOCH, 6000.0)
    directions, clocks = random.normal(size=(600, 3)), oj.Grouped.by([f"{t:05.0f}" for t in times])
    arcs = oj.Grouped.by([f"{i % 6} {(i // 6 + 3 * (i % 6)) // 20}" for i in range(600)])
    exact = (directions * propagate_kepler(STATE, times)[:, :3]).sum(1) + random.normal(0, 1e5, 100)[
        clocks.index
    ]
    model = Beacon(PerObservation(directions), clocks)
    code = oj.Observations(
        model, EPOCH + times, random.normal(exact, 1.0) + 50 * (np.arange(600) == 300), 1.0
    )
    values = random.normal(exact + random.normal(0, 10, len(arcs.labels))[arcs.index], 0.01)
    phase = oj.Observations(
        Beacon(model.direction, clocks, arcs),
        EPOCH + times,
        values,
        0.01,
        name="phase",
        shared={"clock": "beacon.clock"},
    )
    parameters = [PRIORS[0], "beacon.clock", oj.Parameter("phase.ambiguity", 10.0, local=True)]
    run = kalman_filter(arc, GUESS, [code, phase], parameters, edit_threshold=5)
    assert np.flatnonzero(~run.residuals["beacon"].used).tolist() == [300]
    assert run.filtered.values.shape[1] == 6 + 1 + 6
    fit = oj.estimate(arc, GUESS, [code.select(np.arange(600) != 300), phase], parameters, editing=None)
    found, expected = (one.parameters | one.local_parameters for one in (run, fit))
    assert found.keys() == expected.keys()
    for name, one in expected.items():
        assert found[name].value == pytest.approx(one.value, abs=one.sigma / 100)
        assert found[name].sigma == pytest.approx(one.sigma, rel=1e-4)


@pytest.mark.long
def test_the_filters_steps_follow_the_propagator_through_shadows_and_a_burn():
    """Within twice the tolerance of 1 mm. Doppler counted over a minute sees the orbit far from its tag."""
    forces = oj.Forces(
        gravity=static_field(12),
        radiation=oj.SolarRadiation(oj.Sphere(10.0), 500.0),
        burn=oj.Burn(2e4, 300.0, [0.0, 5.0, 1.0]),
    )
    arc, state = oj.Propagator(forces, EPOCH, 43200.0), perigee_state(7e6, 0.05)
    orbit = arc(state)
    epochs = oj.schedule_passes(arc, orbit, {"A": PLACES["A"]}, 60.0, 0.2).epochs
    model = oj.RangeRate(oj.Station.at(PLACES["A"]), count_time=60.0)
    exact = oj.simulate_observations(oj.Observations(model, epochs, None, 1e6), arc, orbit, seed=None)
    run = kalman_filter(arc, state, exact, times=np.arange(0, 43200, 3600))
    assert position_error(run.filtered.states, orbit.state(run.filtered.times)) < 2e-3
    assert abs(run.innovations["range_rate"].values).max() < 2e-5
