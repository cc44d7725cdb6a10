"""Sweeps, Monte Carlo fits, and uncertainty carried forward."""

from functools import cache

import jax.numpy as jnp
import numpy as np
import pytest
from orbit_samples import EPOCH, kepler, perigee_state

import orbitjax as oj
from orbitjax.errors import EstimationError, InputError, OrbitjaxWarning, PropagationError
from orbitjax.estimation import analyse_plan
from orbitjax.studies import (
    Study,
    check_linearity,
    ensemble,
    monte_carlo,
    orbit_covariance,
    parameter_covariance,
    propagate_uncertainty,
    sweep,
)

RADIUS, END = 7.0e6, 12_000.0
STATE, TIMES = perigee_state(RADIUS), np.linspace(0, END, 7)
SPREAD = np.diag(np.repeat([10.0, 0.3], 3) ** 2)
PARAMETERS = [
    "state",
    oj.Parameter("gravity.gm", 4e7, consider=True),
    oj.Parameter("position.offset[2]", 0.5),
]


@cache
def two_body():
    return oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), EPOCH, END)


def plan(count=60):
    times = 100.0 * np.arange(count)
    offset = oj.Grouped.by(np.where(np.arange(count) < count / 2, "early", "late"), np.zeros(3))
    return oj.Observations(oj.Position(False, offset), EPOCH + times, None, 2.0)


@cache
def study():
    return Study(two_body(), STATE, plan(), PARAMETERS)


@cache
def planned():
    return analyse_plan(two_body(), STATE, plan(), PARAMETERS)


def logarithm(member, factor):
    return {"y": factor * jnp.log(member["x"])}


@pytest.mark.parametrize("chunk", [None, 1, 4])
def test_an_ensemble_gives_each_member_its_own_result(chunk):
    x = np.arange(1.0, 11.0)
    np.testing.assert_allclose(ensemble(logarithm, {"x": x}, 2.0, chunk=chunk)["y"], 2 * np.log(x))


def test_failed_members_are_counted_and_uneven_ones_refused():
    with pytest.warns(OrbitjaxWarning, match="1 of 3 members gave NaN, the first at index 2"):
        ensemble(logarithm, {"x": np.array([1.0, 2.0, -1.0])}, 2.0, chunk=2)
    with pytest.raises(InputError, match=r"lengths \[2, 3\]"):
        ensemble(logarithm, {"x": np.ones(2), "z": np.ones(3)}, 2.0)


def test_a_sweep_has_an_axis_for_each_path():
    def product(study):
        return study.get("gravity.gm") * study.get("earth.pole")

    found = sweep(product, study(), {"earth.pole": [[1, 2], [3, 4], [5, 6]], "gravity.gm": [1, 10, 100, 7]})
    np.testing.assert_array_equal(
        found, np.arange(1, 7).reshape(3, 1, 2) * np.array([1, 10, 100, 7])[:, None]
    )


def test_a_study_refuses_what_it_cannot_hold():
    with pytest.raises(InputError, match="observes nothing"):
        Study(two_body(), STATE, [])
    with pytest.raises(InputError, match=r"Did you mean gravity\.gm"):
        study().set("gravity.mg", 1.0)
    with pytest.raises(InputError, match="not positive"):
        study().set("noise.position", 0.0)
    with pytest.raises(InputError, match="not 128 rows"):
        oj.studies.fit_study(study(), {"position": np.zeros((60, 3))})
    with pytest.raises(InputError, match="no station 'X'"):
        study().with_station("X", 0.0, 0.0)


def test_the_unscented_transform_is_that_of_keplers_motion():
    """Against twelve closed-form orbits; 1 mm of integration error is under a millionth of the spread."""
    steps = np.sqrt(6 * SPREAD)
    ends = np.array([kepler(STATE + step, END) for step in (*steps, *-steps)])
    spread = propagate_uncertainty(two_body(), STATE, SPREAD, TIMES, method="unscented", chunk=12)
    np.testing.assert_allclose(spread.mean[-1], ends.mean(0), atol=1e-3, rtol=0)
    np.testing.assert_allclose(spread.covariance[-1], np.cov(ends.T, bias=True), rtol=1e-5)


@pytest.mark.parametrize("coordinates", ["cartesian", "equinoctial"])
def test_a_small_uncertainty_grows_linearly(coordinates):
    """The sigma of 3,000 samples is good to 1.3 %."""
    given = two_body(), STATE, SPREAD / 1e6, TIMES
    linear, sampled = (
        np.sqrt(
            np.diagonal(propagate_uncertainty(*given, coordinates=coordinates, **options).covariance, 0, 1, 2)
        )
        for options in ({}, {"method": "sampled", "samples": 3000, "chunk": 12})
    )
    np.testing.assert_allclose(sampled, linear, rtol=0.05)
    assert check_linearity(*given, coordinates=coordinates, chunk=12).valid_until == END


def test_the_linear_answer_fails_when_the_cloud_bends_round_the_orbit():
    """Against the same draws moved by Kepler's closed form. In elements the cloud does not bend."""
    given, steps = (two_body(), STATE, SPREAD, TIMES), np.sqrt(SPREAD) / 100
    linear = np.array([kepler(STATE + step, END) - kepler(STATE - step, END) for step in steps]).T * 50
    draws = np.random.default_rng(0).standard_normal((200, 6))
    ends = np.array([kepler(STATE + np.sqrt(SPREAD) @ draw, END) for draw in draws]) - kepler(STATE, END)
    strays = np.linalg.solve(linear, ends.T) - draws.T
    found = check_linearity(*given, chunk=12)
    assert found.error[-1] == pytest.approx(np.sqrt((strays**2).sum(0).mean()), rel=1e-3)
    assert 0 <= found.valid_until < END
    assert (found.error[found.valid_until >= TIMES] <= 0.5).all()
    assert check_linearity(*given, coordinates="equinoctial", chunk=12).valid_until == END


def test_orbits_that_hit_the_earth_are_not_averaged():
    with pytest.warns(OrbitjaxWarning), pytest.raises(PropagationError, match="of 12 orbits"):
        propagate_uncertainty(two_body(), STATE, SPREAD * 1e6, TIMES, method="unscented", chunk=12)


@pytest.mark.long
def test_a_study_has_the_covariances_of_a_fit():
    """Traced QR factors against the estimator's own partials and singular values."""
    found, expected = orbit_covariance(study(), TIMES), planned().orbit(TIMES)
    for consider in (False, True):
        np.testing.assert_allclose(
            found.sigmas(consider=consider), expected.sigmas("rtn", consider=consider), rtol=1e-7
        )


@pytest.mark.long
def test_eliminating_each_arcs_state_equals_one_fit_of_all():
    """Two arcs share an offset and a considered GM. The oracle is the joint problem, solved whole."""
    arcs = [study(), study().set("state", perigee_state(8e6, 0.1)).set("noise.position", 3.0)]
    blocks = []
    for arc in arcs:
        problem = oj.estimation.Problem(
            two_body(), arc.get("state"), [plan().replace(values=np.zeros((60, 3)))], PARAMETERS
        )
        blocks.append(problem.linearise(problem.start).partials / float(arc.get("noise.position")[0, 0]))
    first, second = blocks
    joint = np.block(
        [[first[:, 7:], first[:, :6], 0 * first[:, :6]], [second[:, 7:], 0 * first[:, :6], second[:, :6]]]
    )
    formal = np.linalg.inv(joint.T @ joint + np.diag([4.0] * 2 + [0.0] * 12))
    error = formal @ joint.T @ np.r_[first[:, 6], second[:, 6]] * 4e7
    found = parameter_covariance(arcs, ["position.offset", "gravity.gm"])
    np.testing.assert_allclose(found.formal, formal[:2, :2], rtol=1e-6)
    np.testing.assert_allclose(found.consider, (formal + np.outer(error, error))[:2, :2], rtol=1e-6)


@pytest.mark.long
def test_a_study_that_determines_too_little_names_the_cause():
    blind = study().set("noise.position", np.where(np.arange(128)[:, None] > 0, np.inf, 1.0))
    with pytest.raises(EstimationError, match=r"cannot tell apart .*state\[5\]"):
        monte_carlo(blind, 10)


@pytest.mark.long
def test_a_thousand_fits_scatter_as_the_covariance_says():
    """By a chi-square test at the level of 0.1 %, which must also tell it from the formal one."""
    trials = monte_carlo(study(), 1000)
    assert trials.fits.converged.all()
    assert trials.agreement(planned().consider_covariance) > 1e-3
    assert trials.agreement(planned().covariance) < 1e-6
    np.testing.assert_array_equal(monte_carlo(study(), 40).errors, trials.errors[:40])


@pytest.mark.long
def test_a_traced_fit_from_far_off_is_that_of_estimate():
    """Noise of 2 m at 20 km from the start needs several new linearisations."""
    far = study().set("state", STATE + np.repeat([2e4, 5.0], 3))
    observed = oj.simulate_observations(plan(), two_body(), two_body()(STATE), seed=0)
    fit = oj.studies.fit_study(far, {"position": np.resize(observed.values, (128, 3))})
    expected = oj.estimate(two_body(), far.get("state"), observed, PARAMETERS, editing=None)
    values, sigmas = np.array([one[:2] for one in expected.parameters.values()]).T
    assert fit.converged and fit.iterations > 2
    assert abs((fit.values - values) / sigmas).max() < 0.03  # each stops within a hundredth of a sigma, RMS
    np.testing.assert_allclose(np.sqrt(np.diag(fit.covariance)), sigmas, rtol=1e-4)
    assert fit.variance_factor == pytest.approx(expected.variance_factor, rel=1e-3)
