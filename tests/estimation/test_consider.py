"""Consider covariance, error budgets, and leaves that only priors separate."""

import warnings
from functools import cache

import numpy as np
import pytest
from orbit_samples import EPOCH, perigee_state

import orbitjax as oj
from orbitjax.errors import EstimationError, InputError, OrbitjaxWarning
from orbitjax.estimation import analyse_plan
from orbitjax.estimation.covariances import covariance_root
from orbitjax.twobody import classical_elements

STATE, END = perigee_state(7.0e6, 0.05), 12_000.0
TIMES, LATER = np.arange(0.0, 6000.0, 100.0), np.array([0.0, 3000.0, END])
GM_SIGMA, OFFSET_SIGMA = 4e7, 0.5


@cache
def two_body():
    return oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), EPOCH, END)


def fixes(propagator=None, offset=0.0, seed=None):
    """With an offset for each half of them; the returned model knows of none."""
    propagator, halves = propagator or two_body(), np.where(TIMES < 3000, "early", "late")
    plan = oj.Observations(oj.Position(False, oj.Grouped.by(halves, np.zeros(3))), EPOCH + TIMES, None, 2.0)
    exact = np.asarray(propagator(STATE).position(TIMES)) + offset
    return plan.replace(values=exact if seed is None else np.random.default_rng(seed).normal(exact, 2.0))


def parameters(local=False, consider=True):
    return [
        "state",
        oj.Parameter("gravity.gm", GM_SIGMA, consider=True),
        oj.Parameter("position.offset[2]", OFFSET_SIGMA, local=local, consider=consider),
    ]


def plan_errors(**options):
    return analyse_plan(two_body(), STATE, fixes().replace(values=None), parameters(**options))


def test_a_considered_force_spoils_a_real_fit_as_foretold():
    """Against a fit to a truth whose GM is one sigma larger; the effect is linear to a few millionths."""
    true = two_body().set("gravity.gm", two_body().get("gravity.gm") + GM_SIGMA)
    fit, analysis = oj.estimate(two_body(), STATE, fixes(true), parameters(), editing=None), plan_errors()
    assert list(fit.parameters) == [f"state[{i}]" for i in range(6)]
    assert fit.propagator.get("gravity.gm") == two_body().get("gravity.gm")
    np.testing.assert_allclose(fit.state - STATE, analysis.sensitivity[:, 0], rtol=1e-3)
    np.testing.assert_allclose(fit.analysis.consider_covariance, analysis.consider_covariance, rtol=1e-3)
    assert fit.consider_sigmas == pytest.approx(analysis.consider_sigmas, rel=1e-3)
    missed = abs(np.asarray(fit.orbit.state(LATER) - true(STATE).state(LATER)))
    np.testing.assert_allclose(analysis.orbit(LATER).budget("gcrs")["gravity.gm"], missed, rtol=1e-3)


def test_the_covariances_are_those_of_the_books_formulas():
    """Montenbruck & Gill, eqs. 8.41 and 8.42, with partials by central differences."""
    steps = np.repeat([10.0, 0.01], 3)
    moved = [
        [two_body()(STATE + sign * h).position(TIMES).ravel() for h in np.diag(steps)] for sign in (1, -1)
    ]
    design = (np.subtract(*moved) / (2 * steps[:, None])).T / 2.0
    formal = np.linalg.inv(design.T @ design)
    offsets = np.stack([np.outer(half, [0, 0, 1]).ravel() for half in (TIMES < 3000, TIMES >= 3000)], 1) / 2.0
    analysis = plan_errors()
    np.testing.assert_allclose(analysis.covariance, formal, rtol=1e-5)
    np.testing.assert_allclose(
        analysis.sensitivity[:, 1:], formal @ design.T @ offsets * OFFSET_SIGMA, rtol=1e-5
    )


@pytest.mark.parametrize("consider", [True, False])
def test_eliminating_a_parameter_changes_no_budget(consider):
    kept, eliminated = (plan_errors(local=local, consider=consider).budget() for local in (False, True))
    assert kept.keys() == eliminated.keys()
    assert ("priors" in kept) != consider
    for source, sigmas in kept.items():
        np.testing.assert_allclose(eliminated[source], sigmas[:6], rtol=1e-8)


def test_a_budget_adds_up_to_the_whole():
    analysis = plan_errors(consider=False)
    total = np.sqrt(sum(sigmas**2 for sigmas in analysis.budget().values()))
    np.testing.assert_allclose(total, list(analysis.consider_sigmas.values()), rtol=1e-10)


def test_errors_in_elements_and_orbital_axes_match_the_scatter_of_samples():
    """The sigma of 20,000 samples is good to 0.5 %."""
    errors = plan_errors().orbit(END)
    state, random = errors.states[0], np.random.default_rng(0)
    draws = random.standard_normal((20_000, 6)) @ np.linalg.cholesky(errors.covariance()[0]).T
    np.testing.assert_allclose(
        errors.sigmas("classical")[0], classical_elements(state + draws).std(0), rtol=0.02
    )
    normal = np.cross(state[:3], state[3:])
    axes = np.array([x / np.linalg.norm(x) for x in (state[:3], np.cross(normal, state[:3]), normal)])
    turned = np.hstack([draws[:, :3] @ axes.T, draws[:, 3:] @ axes.T])
    np.testing.assert_allclose(errors.sigmas("rtn")[0], turned.std(0), rtol=0.02)


def test_a_circular_orbit_has_no_errors_in_classical_elements():
    errors = analyse_plan(two_body(), perigee_state(7.0e6), fixes(), parameters()).orbit(0.0)
    with pytest.raises(InputError, match="Use equinoctial"):
        errors.sigmas("classical")


def test_a_plan_that_observes_too_little_is_refused():
    with pytest.raises(EstimationError, match="observes nothing"):
        analyse_plan(two_body(), STATE, fixes().select(TIMES < 0), parameters())
    with pytest.raises(EstimationError, match=r"cannot tell apart .*state\[5\]"):
        analyse_plan(two_body(), STATE, fixes().select([0, 0]), parameters())
    with pytest.raises(InputError, match="only considered"):
        analyse_plan(two_body(), STATE, fixes(), parameters()[1:])


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[1, 0, 0], [0, 1, 1.1], [0, 1.1, 1]], "a combination of b, c has no positive variance"),
        (np.diag([1, 0, 1]), "not positive definite: b has"),
        ([[1, 0.5, 0], [0, 1, 0], [0, 0, 1]], "not symmetric in a, b"),
        (np.eye(2), "3 by 3"),
    ],
)
def test_what_is_no_covariance_is_refused_with_the_cause(matrix, cause):
    with pytest.raises(InputError, match=cause):
        covariance_root(matrix, "abc")


@pytest.mark.long
def test_only_priors_separate_the_drag_coefficient_from_the_density():
    coefficient = oj.Piecewise([2.2, 2.4], [3000.0])
    drag = oj.Drag(oj.HarrisPriester(), oj.Sphere(4.0), 100.0, coefficient)
    propagator = oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass(), drag=drag), EPOCH, END)
    listed = ["state", oj.Parameter("drag.coefficient", 0.5), oj.Parameter("gravity.gm", GM_SIGMA)]
    low, plan = perigee_state(6.75e6), fixes().replace(values=None)
    with pytest.warns(
        OrbitjaxWarning, match="cannot tell drag.coefficient from drag.density.scale"
    ) as caught:
        analyse_plan(propagator, low, plan, [*listed, oj.Parameter("drag.density.scale", 0.3)])
    assert len(caught) == 1
    with warnings.catch_warnings():
        warnings.simplefilter("error", OrbitjaxWarning)
        analyse_plan(propagator, low, plan, [*listed, oj.Parameter("drag.density.scale", 0.3, consider=True)])
