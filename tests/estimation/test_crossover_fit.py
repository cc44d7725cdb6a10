"""Two altimeters in one fit: a well-known orbit improves a poorly tracked one through their crossovers."""

from functools import cache

import numpy as np
import pytest
from orbit_samples import EPOCH
from partial_checks import assert_partials_match_differences

import orbitjax as oj
from orbitjax.constants import GM_EARTH
from orbitjax.estimation import Problem
from orbitjax.twobody import propagate_kepler, state_from_classical

pytestmark = pytest.mark.long

END, BIAS, NOISE = 86400.0, 0.4, 0.03
STATES = {
    "low": state_from_classical([7_163e3, 0.001, *np.radians([98.5, 135, 90, 270])]),
    "high": state_from_classical([7_714e3, 0.001, *np.radians([66, 0, 90, 0])]),
}
GUESSES = {name: state + np.array([30, -20, 10, 0.01, 0.02, -0.01]) for name, state in STATES.items()}
CHOSEN = ["state", "crossover.bias"]


@cache
def fleet():
    one = oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), EPOCH, END).sized_for(STATES["low"])
    return dict.fromkeys(STATES, one)


def true_heights(name, epochs):
    """By Kepler's closed form and ERFA's geodetic height."""
    import erfa

    positions = propagate_kepler(STATES[name], epochs - EPOCH)[:, :3]
    return erfa.gc2gd(erfa.GRS80, fleet()[name].arc.orientation.to_terrestrial(epochs, positions))[2]


@cache
def observations():
    """Fixes of 2 cm for the high satellite and of 5 m for the low one, and their crossovers."""
    random, times = np.random.default_rng(0), np.arange(0, END, 900.0)
    sets = []
    for name, sigma in (("low", 5.0), ("high", 0.02)):
        values = random.normal(propagate_kepler(STATES[name], times)[:, :3], sigma)
        model = oj.Position(earth_fixed=False)
        sets.append(oj.Observations(model, EPOCH + times, values, sigma, name=f"{name}_fix", satellites=name))
    tracks = [oj.GroundTrack.of_orbit(one, one(GUESSES[name])) for name, one in fleet().items()]
    found = oj.find_crossovers(*tracks)
    exact = true_heights("low", found.first.epochs) - true_heights("high", found.second.epochs)
    return [*sets, found.observations(NOISE, random.normal(exact + BIAS, NOISE), satellites=tuple(STATES))]


@cache
def fit():
    return oj.estimate(fleet(), GUESSES, observations(), CHOSEN)


def radial_error(fit):
    times = np.arange(0, END, 300.0)
    found, true = fit.satellites["low"].orbit.position(times), propagate_kepler(STATES["low"], times)[:, :3]
    return np.sqrt(np.mean((np.linalg.norm(found, axis=1) - np.linalg.norm(true, axis=1)) ** 2))


def test_crossovers_give_the_relative_bias_and_the_low_satellites_height():
    """34.5 is the 0.999 quantile of chi-square with 13 degrees. The bias trades with the low orbit's mean
    height, which N fixes of sigma s give by its drift along the track, to s sqrt(12 / N) / (1.5 n T): 13 mm.
    The crossovers take out the waves of height, which the fixes alone leave at decimetres."""
    mean_height = 5.0 * np.sqrt(12 / 96) / (1.5 * np.sqrt(GM_EARTH / 7_163e3**3) * END)
    errors = np.array([one.value for one in fit().parameters.values()]) - np.r_[*STATES.values(), BIAS]
    assert fit().converged and len(observations()[2]) > 200
    assert errors @ np.linalg.solve(fit().covariance, errors) < 34.5
    assert fit().parameters["crossover.bias"].sigma == pytest.approx(mean_height, rel=0.3)
    assert fit().residuals["crossover"].rms == pytest.approx(NOISE, rel=0.15)  # three sigmas of 200 values
    assert radial_error(fit()) < 3 * mean_height


def test_a_solution_from_many_arcs_finds_the_same_bias():
    """Each stops within a few hundredths of a sigma."""
    solution = oj.solve_arcs([oj.TrackedArc("pair", fleet(), GUESSES, observations())], "crossover.bias")
    found, expected = (one.parameters["crossover.bias"] for one in (solution, fit()))
    assert found.value == pytest.approx(expected.value, abs=expected.sigma / 20)
    assert found.sigma == pytest.approx(expected.sigma, rel=1e-4)


def test_partials_match_differences():
    steps = {f"{name}.state[{i}]": step for name in STATES for i, step in ((0, 10.0), (4, 0.01))}
    clocks = {"crossover.time_bias": 0.01, "crossover.second_time_bias": 0.01}
    problem = Problem(fleet(), STATES, observations()[2], ["state", *clocks])
    assert_partials_match_differences(problem, steps | clocks)


def test_a_second_passage_beyond_the_arc_is_refused_with_that_cause():
    *fixes, crossovers = observations()
    late = oj.set_leaf(crossovers.model, "interval", np.full(len(crossovers), END))
    with pytest.raises(oj.EstimationError, match="as a crossover does, must lie within the arc"):
        oj.estimate(fleet(), GUESSES, [*fixes, crossovers.replace(model=late)], CHOSEN)
