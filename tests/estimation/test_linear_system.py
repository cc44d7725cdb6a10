"""Square-root information, against NumPy's least squares and plain normal equations."""

import jax
import numpy as np
import pytest

from orbitjax.core import compiled
from orbitjax.estimation.linear_system import SquareRootInformation, symmetric_inverse


def solved(rows, prior):
    return SquareRootInformation.of_priors(prior, np.zeros(len(prior))).stack(rows).solve()


@pytest.mark.parametrize(("height", "count"), [(3, 3), (5000, 7), (300, 31), (2100, 70)])
@pytest.mark.parametrize("run", [solved, jax.jit(solved)])
def test_any_size_gives_numpys_solution(height, count, run):
    rows = np.random.default_rng(0).normal(size=(height, count + 1))
    solution = run(rows, np.full(count, np.inf))
    np.testing.assert_allclose(solution.step(), np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0], atol=1e-12)
    np.testing.assert_allclose(
        solution.covariance(), np.linalg.inv(rows[:, :-1].T @ rows[:, :-1]), atol=1e-11
    )


def test_small_systems_of_any_shape_share_their_programs():
    random = np.random.default_rng(1)
    solved(random.normal(size=(50, 7)), np.ones(6))
    before = compiled.compilations
    for height, count in [(9000, 3), (12, 30), (700, 11)]:
        solved(random.normal(size=(height, count + 1)), np.ones(count))
    assert compiled.compilations == before


def test_elimination_and_back_substitution_give_the_whole_solution():
    rows = np.random.default_rng(2).normal(size=(40, 8))
    step, squares = np.linalg.lstsq(rows[:, :-1], rows[:, -1])[:2]
    whole = SquareRootInformation(rows[:0]).stack(rows[:25]).stack(rows[25:])
    eliminated, rest = whole.eliminate(3)
    shared = rest.solve()
    np.testing.assert_allclose(np.r_[eliminated.step(shared.step()), shared.step()], step)
    variances = np.diag(np.linalg.inv(rows[:, :-1].T @ rows[:, :-1]))
    np.testing.assert_allclose(eliminated.variances(shared.covariance()), variances[:3])
    assert whole.squares == pytest.approx(squares[0])


def test_only_a_positive_definite_matrix_has_a_symmetric_inverse():
    np.testing.assert_allclose(symmetric_inverse(np.array([[2.0, 1], [1, 1]])), [[1, -1], [-1, 2]])
    assert np.isnan(symmetric_inverse(np.array([[1.0, 2], [2, 1]]))).all()
