"""Three satellites in one fit, laid out as in Montenbruck & Gill, section 9.3."""

from functools import cache

import numpy as np
import pytest
from partial_checks import assert_partials_match_differences

import orbitjax as oj
from orbitjax.constants import SPEED_OF_LIGHT
from orbitjax.estimation import Problem

EPOCH, END = oj.Epoch.parse("1999-09-01T00:00:00"), 86400.0
STATES = {
    "uars": np.array([1476200, 5996200, -3209000, -3854.0, 3778.5, 5302.2]),
    "tdrs4": np.array([20174293.6, -37024903.8, -982925.2, 2696.9634, 1471.5074, -100.5261]),
    "tdrs5": np.array([-40783913.5, 10622599.3, 992633.1, -774.3896, -2976.0955, 18.8994]),
}
PRIORS = {
    name: np.repeat([sigma, sigma / 1000], 3) for name, sigma in zip(STATES, (1e3, 1, 100), strict=True)
}
PLACE = np.array([-1539390.43, -5160968.83, 3408176.45])
CHOSEN = [
    *(oj.Parameter(f"{name}.state", sigma) for name, sigma in PRIORS.items()),
    oj.Parameter("uars.gravity.gm", 1e7),
    oj.Parameter("via_tdrs4.user_delay", 1e-7),
    oj.Parameter("via_tdrs5.relay_delay", 1e-7),
]


@cache
def propagator():
    return oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), EPOCH, END).sized_for(
        STATES["uars"]
    )


def ranges(states=STATES, seed=0):
    """Fourteen batches of twelve minutes, three of them through TDRS-4. The Earth hides nothing here."""
    sets, batches = [], 1000 + 6200.0 * np.arange(14)[:, None] + 30.0 * np.arange(24)
    for relay, times in (("tdrs4", batches[2::5]), ("tdrs5", np.delete(batches, np.s_[2::5], 0))):
        model, names = oj.RelayRange(oj.Station.at(PLACE)), ("uars", relay)
        plan = oj.Observations(model, EPOCH + times.ravel(), None, 5.0, name=f"via_{relay}", satellites=names)
        orbits = tuple(propagator()(states[name]) for name in names)
        sets.append(oj.simulate_observations(plan, propagator(), orbits, seed=(seed, len(sets))))
    return [sets[0], sets[1].replace(shared={"user_delay": "via_tdrs4.user_delay"})]


def test_three_satellites_are_found_within_three_sigma():
    random = np.random.default_rng(0)
    true = {name: random.normal(state, PRIORS[name]) for name, state in STATES.items()}
    fit = oj.estimate(dict.fromkeys(STATES, propagator()), STATES, ranges(true), CHOSEN)
    values, sigmas = np.array([one[:2] for one in fit.parameters.values()]).T
    truth = np.r_[*true.values(), propagator().get("gravity.gm"), 0, 0]
    assert fit.converged
    assert abs((values - truth) / sigmas).max() < 3
    assert sigmas[:3].max() < 100  # a tenth of the prior: the ranges have done the work
    assert fit.variance_factor == pytest.approx(1, abs=0.25)  # 3 sigma for 336 ranges
    np.testing.assert_array_equal(fit.satellites["tdrs5"].state, values[12:18])


def test_partials_match_differences():
    steps = {f"{name}.state[{i}]": step for name in STATES for i, step in ((0, 10.0), (4, 0.01))}
    steps |= {"uars.gravity.gm": 1e8, "via_tdrs4.user_delay": 1e-6, "via_tdrs5.relay_delay": 1e-6}
    problem = Problem(dict.fromkeys(STATES, propagator()), STATES, ranges(), CHOSEN)
    assert_partials_match_differences(problem, steps)


def test_the_users_delay_counts_half_and_the_relays_whole():
    """The satellites move 8 mm in a microsecond."""
    one = ranges()[1]
    orbits = tuple(propagator()(STATES[name]) for name in one.satellites)
    plain, user, relay = (
        one.replace(model=oj.RelayRange(one.model.station, *delays)).predict(
            orbits, propagator().earth, EPOCH
        )
        for delays in ((0.0, 0.0), (1e-6, 0.0), (0.0, 1e-6))
    )
    np.testing.assert_allclose(user - plain, SPEED_OF_LIGHT * 0.5e-6, atol=0.01, rtol=0)
    np.testing.assert_allclose(relay - plain, SPEED_OF_LIGHT * 1e-6, atol=0.01, rtol=0)


@pytest.mark.parametrize(
    ("satellites", "states", "chosen", "message"),
    [
        (("uars",), STATES, "state", "needs 2 of the fit's satellites"),
        (("uars", "tdrs9"), STATES, "state", "among uars, tdrs4, tdrs5"),
        (("uars", "tdrs5"), STATES["uars"], "state", "not of the same satellites"),
        (("uars", "tdrs5"), STATES, "via_tdrs5.user_delay", "shares its value with via_tdrs4"),
        (("uars", "tdrs5"), STATES, oj.Parameter("state", local=True), "uars.state cannot be local"),
    ],
)
def test_a_wrong_set_up_is_refused(satellites, states, chosen, message):
    first, second = ranges()
    with pytest.raises(oj.InputError, match=message):
        oj.estimate(
            dict.fromkeys(STATES, propagator()),
            states,
            [first, second.replace(satellites=satellites)],
            chosen,
        )
