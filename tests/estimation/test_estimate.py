"""Fits to simulated data."""

from functools import cache
from typing import ClassVar

import jax
import numpy as np
import pytest
from orbit_samples import EPOCH, kepler, perigee_state

import orbitjax as oj

STATE, END = perigee_state(12.27e6, 0.004), 86400.0
GUESS = STATE + np.array([300, -200, 100, 0.1, 0.2, -0.1])
PLACES = {
    code: oj.WGS84.cartesian(*np.radians([longitude, latitude]))
    for code, longitude, latitude in zip("ABCDEF", range(0, 360, 60), [40, -30, 10, 50, -40, 0], strict=True)
}
BIASED = ["state", oj.Parameter("laser_range.bias", 0.05)]


@cache
def two_body():
    return oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), EPOCH, END)


@cache
def exact_ranges():
    orbit = two_body()(STATE)
    epochs, codes, passes = oj.schedule_passes(two_body(), orbit, PLACES, 120.0, 0.3)
    model = oj.LaserRange(oj.Station.at([PLACES[code] for code in codes], codes), bias=oj.Grouped.by(codes))
    return oj.simulate_observations(
        oj.Observations(model, epochs, None, 0.01, codes, passes), two_body(), orbit, seed=None
    )


def ranges(seed=0, errors=0.0):
    exact = exact_ranges()
    return exact.replace(values=np.random.default_rng(seed).normal(exact.values, 0.01) + errors)


def positions(times):
    return oj.Observations(
        oj.Position(earth_fixed=False), EPOCH + times, [kepler(STATE, t)[:3] for t in times], 0.01
    )


def test_errors_are_consistent_with_the_covariance():
    """Over 30 fits of 12 parameters the mean chi-square is 12 ± 0.9."""
    squares, codes = [], np.searchsorted(list(PLACES), exact_ranges().stations)
    for seed in range(30):
        biases = np.random.default_rng((seed, 1)).normal(0, 0.05, 6)
        fit = oj.estimate(two_body(), GUESS, ranges(seed, biases[codes]), BIASED, method="gauss-newton")
        errors = np.array([one.value for one in fit.parameters.values()]) - np.r_[STATE, biases]
        sigmas = np.sqrt(np.diag(fit.covariance))
        squares.append(errors / sigmas @ np.linalg.solve(fit.correlation, errors / sigmas))
        assert fit.converged
        assert fit.variance_factor == pytest.approx(1, abs=0.3)
    assert np.mean(squares) == pytest.approx(12, abs=2.7)


def test_outliers_go_and_good_points_come_back():
    errors = np.zeros(len(exact_ranges()))
    errors[[5, 50, 51, 200]] = [3e4, -8.0, 0.3, 0.08]
    fit = oj.estimate(two_body(), STATE + 20 * (GUESS - STATE), ranges(errors=errors), BIASED)
    rejected = np.flatnonzero(~fit.residuals["laser_range"].used)
    assert {5, 50, 51, 200} <= set(rejected)
    assert len(rejected) <= 6  # 3.5 sigma takes one good point in 2,000
    assert fit.residuals["laser_range"].rms == pytest.approx(0.01, rel=0.1)


def test_a_station_that_is_far_off_is_set_aside_without_spoiling_the_fit():
    exact = exact_ranges()
    moved = oj.set_leaf(exact.model, "station.offset", np.outer(np.arange(6) == 2, [0.3, -0.3, 0.15]))
    errors = exact.replace(model=moved).predict(two_body()(STATE), two_body().earth, EPOCH) - exact.values
    with pytest.warns(oj.OrbitjaxWarning, match="Station C is set aside"):
        fit = oj.estimate(two_body(), GUESS, ranges(errors=errors), BIASED)
    without = oj.estimate(two_body(), GUESS, ranges().select(exact.stations != "C"), BIASED)
    assert "laser_range.bias[C]" not in fit.parameters
    np.testing.assert_allclose(fit.state, without.state, atol=5e-4, rtol=0)


def test_station_coordinates_and_a_bias_by_pass_are_recovered():
    exact = exact_ranges()
    offset, biases = (
        np.array([0.3, -0.3, 0.15]),
        np.random.default_rng(3).normal(0, 0.1, len(set(exact.passes))),
    )
    model = oj.set_leaf(exact.model, "bias", oj.Grouped.by(exact.passes))
    true = oj.set_leaf(
        oj.set_leaf(model, "bias", biases), "station.offset", np.outer(np.arange(6) == 2, offset)
    )
    observed = oj.simulate_observations(exact.replace(model=true), two_body(), two_body()(STATE), seed=None)
    chosen = ["state", "laser_range.bias", oj.Parameter("laser_range.station.offset", rows=["C"])]
    fit = oj.estimate(two_body(), GUESS, observed.replace(model=model), chosen)
    found = np.array([one.value for one in fit.parameters.values()])
    assert list(fit.parameters)[-1] == "laser_range.station.offset[C,2]"
    np.testing.assert_allclose(found[6:], [*biases, *offset], atol=1e-4)


def test_a_prior_stays_centred_on_the_starting_value():
    """Four observations of 0.01 m against a prior of 0.005 m meet half way, in one step."""
    observed = positions(np.arange(4.0))
    observed = observed.replace(values=observed.values + np.array([1.0, 0, 0]), editable=False)
    fit = oj.estimate(two_body(), STATE, observed, [oj.Parameter("position.offset[0]", 0.005)])
    assert (fit.converged, fit.iterations) == (True, 1)
    assert fit.parameters["position.offset[0]"][:2] == pytest.approx((0.5, 0.005 / np.sqrt(2)))


def test_levenberg_marquardt_converges_from_a_guess_that_defeats_gauss_newton():
    observed, guess = (
        positions(np.linspace(0, 30000.0, 40)).replace(editable=False),
        STATE * [1, 1, 1, 0.93, 0.93, 0.93],
    )
    assert not oj.estimate(two_body(), guess, observed, method="gauss-newton").converged
    fit = oj.estimate(two_body(), guess, observed, max_iterations=80)
    assert fit.converged
    np.testing.assert_allclose(fit.state, STATE, atol=1e-3, rtol=0)


def test_too_few_iterations_give_the_result_so_far():
    fit = oj.estimate(two_body(), STATE + 100 * (GUESS - STATE), ranges(), BIASED, max_iterations=1)
    assert not fit.converged
    assert np.isfinite(fit.covariance).all()


def test_a_force_and_a_measurement_from_outside_the_package_need_no_change_to_it():
    class Yukawa(oj.AbstractForce):
        strength: jax.Array = oj.leaf(0.0)

        def acceleration(self, t, r, v):
            return (
                -self.strength
                * 3.986e14
                * jax.numpy.exp(-jax.numpy.linalg.norm(r) / 2e7)
                * r
                / (r @ r) ** 1.5
            )

    class Radius(oj.AbstractMeasurement):
        kind: ClassVar[str] = "radius"
        scale: jax.Array = oj.leaf(1.0)

        def predict(self, t, orbit, earth):
            return self.scale * jax.numpy.linalg.norm(orbit.position(t))

    propagator = oj.Propagator(two_body().forces.replace(fifth=Yukawa()), EPOCH, END).sized_for(STATE)
    true, times = propagator.set("fifth.strength", 3e-7), np.linspace(0, END, 50)
    found = np.asarray(true(STATE).position(times))
    observed = [
        oj.Observations(oj.Position(earth_fixed=False), EPOCH + times, found, 0.01),
        oj.Observations(Radius(), EPOCH + times, 1.000002 * np.linalg.norm(found, axis=1), 0.01),
    ]
    fit = oj.estimate(propagator, GUESS, observed, ["state", "fifth.strength", "radius.scale"])
    assert fit.parameters["fifth.strength"].value == pytest.approx(3e-7, rel=1e-4)
    assert fit.parameters["radius.scale"].value == pytest.approx(1.000002, abs=1e-10)


def test_options_that_cannot_be_meant_are_refused():
    with pytest.raises(oj.InputError, match="threshold for outliers is 0"):
        oj.Editing(0)
    with pytest.raises(oj.InputError, match="max_iterations is -1"):
        oj.estimate(two_body(), STATE, ranges(), max_iterations=-1)


def test_a_parameter_that_nothing_depends_on_is_named():
    with pytest.raises(oj.EstimationError, match=r"do not depend on gravity\.radius"):
        oj.estimate(two_body(), STATE, positions(np.arange(4.0)), ["gravity.radius"])


@pytest.mark.parametrize(
    ("observed", "chosen", "message"),
    [
        (lambda: [], ["state"], "0 observ"),
        (lambda: positions(np.array([5.0])), ["state"], "3 observed values for 6 parameters"),
        (lambda: positions(np.array([5.0, 2 * END])), ["state"], "outside the arc"),
        (lambda: positions(np.arange(4.0)), ["state", "state[2]"], r"state\[2\] is estimated twice"),
        (lambda: positions(np.arange(4.0)), ["state[6]"], r"shape \(6,\), so it has no element \[6\]"),
        (lambda: positions(np.arange(4.0)), [oj.Parameter("state", [1.0, 2.0])], "does not fit its 6"),
        (lambda: positions(np.arange(4.0)), [oj.Parameter("state", mask=[True])], "mask does not fit"),
        (lambda: positions(np.arange(4.0)), [("state", 1.0)], "is not a parameter"),
        (ranges, [oj.Parameter("laser_range.bias", rows="AB")], r"(?s)no row 'AB'.*Choose from A, B, C"),
        (lambda: [np.zeros(3)], ["state"], "is among the observations"),
        (lambda: positions(np.arange(4.0)), [oj.Parameter("state", 0.0)], "not positive"),
        (lambda: positions(np.arange(4.0)).replace(sigma=0.0), ["state"], "not positive"),
    ],
)
def test_an_impossible_problem_is_refused_before_any_work(observed, chosen, message):
    with pytest.raises(oj.InputError, match=message):
        oj.estimate(two_body(), STATE, observed(), chosen)


@pytest.mark.parametrize("others", [["state"], []])
def test_biases_by_pass_are_the_same_whether_or_not_they_are_eliminated(others):
    observed = ranges()
    observed = observed.replace(model=oj.set_leaf(observed.model, "bias", oj.Grouped.by(observed.passes)))
    kept, eliminated = (
        oj.estimate(
            two_body(), STATE, observed, [*others, oj.Parameter("laser_range.bias", 0.05, local=local)]
        )
        for local in (False, True)
    )
    assert eliminated.covariance.shape == (6 * len(others),) * 2
    for name, one in (eliminated.parameters | eliminated.local_parameters).items():
        assert one.value == pytest.approx(kept.parameters[name].value, abs=0.02 * one.sigma)
        assert one.sigma == pytest.approx(kept.parameters[name].sigma, rel=1e-6)
