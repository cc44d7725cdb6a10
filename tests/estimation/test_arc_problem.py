"""The fit as a JAX function, on a simulated two-body orbit. tests/real has the same on real data."""

import pickle
from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from orbit_samples import EPOCH, kepler, perigee_state
from scipy.optimize import least_squares

import orbitjax as oj
from orbitjax.constants import GM_EARTH

STATE, TIMES = perigee_state(7e6, 0.01), np.arange(0.0, 6000.0, 60.0)
SIGMA, OUTLIER = 0.5, 17


class Fix(oj.AbstractMeasurement):
    """A position with an offset, which is the product of two numbers."""

    kind = "fix"
    offset: jax.Array = oj.leaf(np.zeros(3), unit="m")
    gain: jax.Array = oj.leaf(1.0)

    def predict(self, t, orbit, earth):
        return orbit.position(t) + self.gain * self.offset


@cache
def propagator():
    return oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), EPOCH, 6000.0)


@cache
def fixes():
    values = np.array([kepler(STATE, t)[:3] for t in TIMES]) + np.array([0, 0, 0.3])
    values += np.random.default_rng(0).normal(0, SIGMA, values.shape)
    values[OUTLIER] += 50
    return oj.Observations(Fix(), EPOCH + TIMES, values, SIGMA)


@cache
def problem():
    return oj.ArcProblem(propagator(), STATE + 1, fixes(), ["state", oj.Parameter("fix.offset[2]", 0.1)])


@cache
def fit():
    return problem().fit()


def in_sigmas(values):
    """Less the fit's, for any leading axes."""
    parts = [
        values["state"] - fit().values["state"],
        (values["fix.offset[2]"] - fit().values["fix.offset[2]"])[..., None],
    ]
    return np.concatenate(parts, -1) / np.sqrt(np.diag(fit().covariance))


def test_the_start_and_the_values_go_by_the_paths_as_written():
    assert {path: np.shape(x) for path, x in problem().start.items()} == {"state": (6,), "fix.offset[2]": ()}
    np.testing.assert_array_equal(problem().start["state"], STATE + 1)
    assert fit().values["fix.offset[2]"] == fit().parameters["fix.offset[2]"].value
    assert "7 parameters (state, fix.offset[2]); 100 of fix" in repr(problem())


def test_residuals_are_whitened_observations_and_then_priors():
    values = {"state": STATE, "fix.offset[2]": 0.2}
    expected = (fixes().values - [kepler(STATE, t)[:3] for t in TIMES] - [0, 0, 0.2]) / SIGMA
    np.testing.assert_allclose(problem().residuals(values), np.r_[expected.ravel(), -2.0], atol=2e-3)
    expected[OUTLIER] = 0
    np.testing.assert_allclose(fit().problem.residuals(values), np.r_[expected.ravel(), -2.0], atol=2e-3)
    assert fit().problem.log_posterior(values) == pytest.approx(-(expected**2).sum() / 2 - 2, abs=0.05)


def test_a_fits_problem_keeps_its_editing_and_begins_at_its_solution():
    again = pickle.loads(pickle.dumps(fit().problem.set("noise.fix", SIGMA))).fit()
    assert again.iterations == 0 and np.flatnonzero(~again.residuals["fix"].used).tolist() == [OUTLIER]
    assert abs(in_sigmas(fit().problem.optimum())).max() < 0.01
    assert abs(in_sigmas(problem().optimum())).max() > 3  # with the outlier


@pytest.mark.long
def test_the_traced_optimum_is_the_fit_also_from_afar_and_in_a_batch():
    starts = STATE + np.outer([0.0, 1.0, 30.0], [100, 0, 0, 0, 0.1, 0])
    found = jax.jit(jax.vmap(lambda p, x: p.set("state", x).optimum(), (None, 0)))(fit().problem, starts)
    assert abs(in_sigmas(found)).max() < 0.01


def test_coordinates_are_in_independent_sigmas():
    at = fit().problem.coordinates(fit().values)
    np.testing.assert_allclose(at.axes @ at.axes.T, fit().covariance, rtol=1e-6)
    fall = fit().problem.log_posterior(fit().values) - fit().problem.log_posterior(at(at.zeros + 1))
    assert float(fall) == pytest.approx(7 / 2, rel=0.01)


@pytest.mark.long
def test_the_gradient_by_the_values_and_by_another_leaf_match_differences():
    def log_posterior(offset, gm):
        return problem().set("gravity.gm", gm).log_posterior({"state": STATE, "fix.offset[2]": offset})

    by_offset = (log_posterior(0.3, GM_EARTH) - log_posterior(0.1, GM_EARTH)) / 0.2
    by_gm = (log_posterior(0.2, GM_EARTH + 1e6) - log_posterior(0.2, GM_EARTH - 1e6)) / 2e6
    assert jax.grad(log_posterior)(0.2, GM_EARTH) == pytest.approx(float(by_offset), rel=1e-6)
    assert jax.grad(log_posterior, 1)(0.2, GM_EARTH) == pytest.approx(float(by_gm), rel=1e-4)


@pytest.mark.parametrize(("path", "step"), [("noise.fix", 0.02), ("fix.gain", 0.04), ("fix.offset", 0.1)])
@pytest.mark.parametrize("mode", [jax.jacfwd, jax.jacrev])
def test_the_derivative_of_the_optimum_is_that_of_refits(path, step, mode):
    """Gauss and Newton's part alone is far off for the sigma and the gain. The offset centres a prior."""
    here = fit().problem.get(path)

    def changed(x):
        return fit().problem.set(path, here + x)

    found = mode(lambda x: changed(x).optimum())(0.0)
    found = step * np.append(found["state"], found["fix.offset[2]"]) / np.sqrt(np.diag(fit().covariance))
    below, above = (in_sigmas(changed(sign * step).optimum()) for sign in (-1, 1))
    np.testing.assert_allclose(found, (above - below) / 2, atol=0.01 * abs(found).max())


def test_the_derivative_by_the_observed_values_is_the_gain_matrix():
    gradient = jax.grad(lambda y: fit().problem.set("observed.fix", y).optimum()["state"][0])(fixes().values)
    partials = problem().linearise(fit().values).partials * np.repeat(fit().residuals["fix"].used, 3)[:, None]
    np.testing.assert_allclose(np.ravel(gradient), fit().covariance[0] @ partials.T / SIGMA**2, atol=1e-8)


@pytest.mark.long
def test_curvature_makes_the_derivative_right_for_a_product_of_two_weak_numbers():
    given = fixes().replace(model=Fix(np.array([0, 0, 0.1]))).select(np.arange(100) != OUTLIER)
    parameters = [oj.Parameter("fix.offset[2]", 0.1), oj.Parameter("fix.gain", 0.5)]
    bent = oj.ArcProblem(propagator(), STATE, given, parameters)

    def gain(shift, **options):
        return bent.set("observed.fix", given.values + shift).optimum(**options)["fix.gain"]

    def by_scipy(shift):
        heights = given.values[:, 2] + shift - [kepler(STATE, t)[2] for t in given.epochs - EPOCH]

        def misfit(x):
            return np.r_[(heights - x[0] * x[1]) / SIGMA, (x[0] - 0.1) / 0.1, (x[1] - 1) / 0.5]

        return least_squares(misfit, [0.1, 1.0], xtol=1e-14, ftol=1e-14, gtol=1e-14).x[1]

    expected = (by_scipy(1e-3) - by_scipy(-1e-3)) / 2e-3
    assert jax.grad(gain)(0.0, curvature=True) == pytest.approx(expected, rel=0.01)
    assert jax.grad(gain)(0.0) != pytest.approx(expected, rel=0.02)


@pytest.mark.long
def test_groups_are_dealt_to_their_columns_alike_when_traced_or_sparse():
    grouped = fixes().replace(model=Fix(oj.Grouped.by(np.arange(100) // 25, np.zeros(3))))
    sparse = oj.ArcProblem(propagator(), STATE, grouped, [oj.Parameter("fix.offset", 1.0, local=True)])
    means = (grouped.values - [kepler(STATE, t)[:3] for t in TIMES]).reshape(4, 25, 3).mean(1)
    for optimum in (sparse.optimum, jax.jit(sparse.optimum)):
        np.testing.assert_allclose(optimum()["fix.offset"], means / (1 + SIGMA**2 / 25), atol=1e-3)


@pytest.mark.long
def test_a_failure_raises_and_under_a_trace_is_not_a_number():
    with pytest.raises(oj.EstimationError, match="not converged in 0"):
        problem().optimum(max_iterations=0)
    starts = np.array([STATE, STATE * [1, 1, 1, 0.5, 0.5, 0.5], STATE])  # the second falls to the ground
    found = jax.jit(jax.vmap(lambda p, x: p.set("state", x).optimum(), (None, 0)))(fit().problem, starts)
    assert np.isnan(found["state"]).all(1).tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda x: oj.estimate(propagator(), STATE + x, fixes()), r"set\(path, value\).optimum"),
        (lambda x: oj.estimate(propagator().set("gravity.gm", x), STATE, fixes()), "optimum"),
        (lambda x: fixes().replace(values=fixes().values + x), "observed.fix"),
        (lambda x: problem().set("gravity.gm", x).fit(), "optimum"),
    ],
)
@pytest.mark.parametrize("transform", [jax.jit, jax.grad, lambda f: lambda x: jax.vmap(f)(jnp.array([x]))])
def test_what_cannot_be_transformed_says_what_to_use(call, remedy, transform):
    with pytest.raises(oj.InputError, match=remedy):
        transform(call)(1.0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: p.residuals({"state": STATE}), r"values are state, but the parameters are state, fix"),
        (lambda p: p.residuals(STATE), "values are a ndarray"),
        (lambda p: p.residuals(p.start | {"state": STATE[:3]}), r"shape \(3,\)"),
        (lambda p: p.residuals(p.start | {"state": STATE.astype("float32")}), "too coarse"),
        (lambda p: p.set("gravity.mg", 1.0), "Did you mean gravity.gm"),
        (lambda p: p.set("noise.fix", -1.0), "not positive"),
        (lambda p: p.set("observed.fix", np.zeros(7)), r"has the shape \(100, 3\)"),
        (lambda p: p.set("gravity.gm", np.nan), "not a number"),
        (lambda p: jax.hessian(lambda x: p.set("noise.fix", x).optimum()["state"][0])(1.0), "no second"),
        (lambda p: fit().problem.fit(editing=oj.Editing(2.0)), "frozen"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(oj.InputError, match=message):
        call(problem())
