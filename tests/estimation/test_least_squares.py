"""Linear least squares, against the book and against plain normal equations."""

import numpy as np
import pytest
from scipy import sparse

import orbitjax as oj
from orbitjax.estimation.elimination import Local
from orbitjax.estimation.least_squares import LeastSquares

T = np.array([0.04, 0.32, 0.51, 0.73, 1.03, 1.42, 1.60])
Z = np.array([2.63, 1.18, 1.16, 1.54, 2.65, 5.41, 7.67])
POWERS = T[:, None] ** np.arange(3)
BOOK = [2.749198, -5.954657, 5.607247]  # Montenbruck & Gill, exercise 8.1


def solve(partials, prior=np.inf):
    count = partials.shape[1]
    return LeastSquares(partials, Z, np.ones(7), np.broadcast_to(prior, count), np.zeros(count))


@pytest.mark.parametrize("scales", [np.ones(3), np.array([1e-14, 1, 1e14])])
def test_the_books_parabola_in_any_units(scales):
    solution = solve(POWERS * scales)
    np.testing.assert_allclose(solution.step() * scales, BOOK, atol=1e-6)
    np.testing.assert_allclose(
        solution.covariance() * np.outer(scales, scales), np.linalg.inv(POWERS.T @ POWERS)
    )


def test_a_parameter_with_tiny_partials_and_a_prior_does_not_hold_back_the_others():
    solution = solve(np.column_stack([POWERS, 1e-10 * np.sin(9 * T)]), [np.inf] * 3 + [1.0])
    np.testing.assert_allclose(solution.step(), [*BOOK, 0], atol=1e-6)
    assert solution.covariance()[3, 3] == pytest.approx(1)


def test_damping_is_marquardts():
    normal = POWERS.T @ POWERS
    expected = np.linalg.solve(normal + 0.3 * np.diag(np.diag(normal)), POWERS.T @ Z)
    np.testing.assert_allclose(solve(POWERS).step(0.3), expected)


@pytest.mark.parametrize(
    ("column", "message"), [(0 * T, r"do not depend on d\."), (3 * T, r"cannot tell apart b, d\.")]
)
def test_undetermined_parameters_are_named(column, message):
    with pytest.raises(oj.EstimationError, match=message):
        solve(np.column_stack([POWERS, column])).require_full_rank("abcd")


def clocks_and_ambiguities(epochs=300, ambiguity_prior=30.0):
    """Four dense columns, a clock an epoch and an ambiguity an arc, as sparse and as one dense problem."""
    random, rows = np.random.default_rng(0), np.arange(8 * epochs)
    arcs = np.unique((rows // 8 + rows % 4 * 5) // 3 * 4 + rows % 4, return_inverse=True)[1]
    phase = rows % 8 >= 4
    local = np.hstack([np.eye(epochs)[rows // 8], np.eye(arcs.max() + 1)[arcs] * phase[:, None]])
    dense, residuals = random.normal(size=(len(rows), 4)), random.normal(size=len(rows))
    prior = np.r_[np.inf, 0.1, np.inf, 2.0, [np.inf] * epochs, [ambiguity_prior] * (arcs.max() + 1)]
    weights, pull = np.where(phase, 50.0, 1.0), random.normal(size=len(prior))
    part = Local(sparse.csr_array(local), prior[4:], pull[4:])
    solution = LeastSquares(dense, residuals, weights, prior[:4], pull[:4], part)
    return solution, np.hstack([dense, local]), residuals, weights, prior, pull


def by_normal_equations(partials, residuals, weights, prior, pull):
    covariance = np.linalg.inv(partials.T * weights**2 @ partials + np.diag(prior**-2))
    return covariance @ (partials.T @ (weights**2 * residuals) + pull / prior**2), covariance


def test_eliminating_local_parameters_gives_the_dense_solution_and_its_sigmas():
    solution, *problem = clocks_and_ambiguities()
    step, covariance = by_normal_equations(*problem)
    np.testing.assert_allclose(np.r_[solution.step(), solution.local_step(solution.step())], step, atol=1e-8)
    np.testing.assert_allclose(solution.covariance(), covariance[:4, :4], rtol=1e-7)
    np.testing.assert_allclose(solution.local_variances(), np.diag(covariance)[4:], rtol=1e-7)
    assert solution.gain + solution.local_gain == pytest.approx(step @ np.linalg.solve(covariance, step))


def test_projecting_further_columns_gives_the_schur_complement():
    solution, partials, residuals, weights, prior, pull = clocks_and_ambiguities()
    further = np.random.default_rng(2).normal(size=(len(weights), 3))
    step, covariance = by_normal_equations(partials, residuals, weights, prior, pull)
    coupling = partials.T * weights**2 @ further
    found = solution.project(further)
    normal = found.table.T @ found.table
    reduced = further.T * weights**2 @ further - coupling.T @ covariance @ coupling
    np.testing.assert_allclose(normal[:3, :3], reduced, rtol=1e-7)
    np.testing.assert_allclose(
        normal[:3, 3], further.T @ (weights**2 * (residuals - partials @ step)), rtol=1e-6
    )
    np.testing.assert_allclose(found.coefficients, np.column_stack([covariance @ coupling, step]), atol=1e-8)


def test_a_refit_equals_a_fresh_solution_with_those_weights():
    solution, partials, residuals, weights, *priors = clocks_and_ambiguities()
    factors = np.random.default_rng(1).choice([0.0, 0.3, 1.0], len(weights), p=[0.05, 0.2, 0.75])
    step = by_normal_equations(partials, residuals, weights * factors, *priors)[0]
    np.testing.assert_allclose(
        solution.refitter()(factors), weights * (residuals - partials @ step), atol=1e-5
    )


def test_local_parameters_that_cannot_be_told_apart_are_named():
    twins = Local(sparse.csr_array(np.column_stack([T > 1, T > 1]) * 1.0), np.full(2, np.inf), np.zeros(2))
    solution = LeastSquares(POWERS, Z, np.ones(7), np.full(3, np.inf), np.zeros(3), twins)
    with pytest.raises(oj.EstimationError, match="do not determine e"):
        solution.require_full_rank("abc", "de")
