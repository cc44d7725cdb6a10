"""Square-root information, and the dense algebra of every estimator.

The factorisations are JAX's, and run on its default device. Under a trace they become part of the caller's
program. Otherwise they take and give NumPy arrays, padded on the way so that few programs serve all sizes.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.core import compiled, is_concrete, padded_size
from orbitjax.core.arrays import Floats, as_arrays

SINGULAR = 1e-11  # of the largest singular value, after scaling; partials carry about this much rounding
_SMALL_MATRIX = 8192  # elements; OpenBLAS shares out more, and on a busy machine its threads then wait
_SMALL_PRODUCT = 1e7  # multiplications, which are done before any threads have gathered
_COLUMN_STEP, _FEWEST_COLUMNS, _FEWEST_ROWS = 8, 32, 2048


def _padded_width(count: int) -> int:
    return max(-(-count // _COLUMN_STEP) * _COLUMN_STEP, _FEWEST_COLUMNS)


@compiled
def _triangle(rows: Array) -> Array:
    """R of the QR factors, from those of pieces that stay in the processor's cache."""
    width = rows.shape[1]
    height = max(_SMALL_MATRIX // width, 2 * width if 2 * width**2 <= _SMALL_MATRIX else 16 * width)
    while len(rows) > height:
        whole = len(rows) // height * height
        pieces = jnp.linalg.qr(rows[:whole].reshape(-1, height, width), mode="r")
        rows = jnp.concatenate([pieces.reshape(-1, width), rows[whole:]])
    return jnp.linalg.qr(jnp.pad(rows, [(0, max(width - len(rows), 0)), (0, 0)]), mode="r")


def triangle_of(rows: Any) -> Any:
    """The square, upper triangular matrix that has the same normal matrix as `rows`."""
    if not is_concrete(rows):
        return _triangle(rows)
    count, width = rows.shape[1], _padded_width(rows.shape[1])
    height = max(_FEWEST_ROWS, 2 * width, min(16 * width, padded_size(len(rows) + count)))
    triangle = np.zeros((0, count))
    for first in range(0, max(len(rows), 1), height - count):
        part, block = rows[first : first + height - count], np.zeros((height, width))
        block[: len(part), :count], block[len(part) : len(part) + len(triangle), :count] = part, triangle
        triangle = np.array(_triangle(block))[:count, :count]
    return triangle


@compiled
def _decomposed(matrix: Array) -> tuple[Array, ...]:
    return tuple(jnp.linalg.svd(matrix))


def _singular_values(matrix: Any) -> tuple[Any, ...]:
    """U, S and V transposed, of a square matrix whose columns are no longer than 1."""
    if not is_concrete(matrix):
        return _decomposed(matrix)
    count, spare = len(matrix), _padded_width(len(matrix)) - len(matrix)
    padded = np.eye(count + spare) * 2 * np.sqrt(count + 1)  # beyond every true value, so these come first
    padded[:count, :count] = matrix
    left, singular, right = map(np.asarray, _decomposed(padded))
    return left[:count, spare:], singular[spare:], right[spare:, :count]


def begin_compiling(count: int) -> None:
    """In the background, what a small system of `count` parameters will need."""
    if _padded_width(count + 1) * 16 <= _FEWEST_ROWS:
        _triangle.begin(jax.ShapeDtypeStruct((_FEWEST_ROWS, _padded_width(count + 1)), float))
        _decomposed.begin(jax.ShapeDtypeStruct((_padded_width(count),) * 2, float))


@compiled
def _cholesky_inverse(matrix: Array) -> Array:
    root = jax.scipy.linalg.solve_triangular(jnp.linalg.cholesky(matrix), jnp.eye(len(matrix)), lower=True)
    return root.T @ root


def symmetric_inverse(matrix: Floats) -> Floats:
    """By Cholesky's factors; NaN unless the matrix is positive definite."""
    count = len(matrix)
    padded = np.eye(_padded_width(count))
    padded[:count, :count] = matrix
    return np.array(np.asarray(_cholesky_inverse(padded))[:count, :count])


def product(a: Floats, b: Floats) -> Floats:
    """`a @ b` on the default device. On a CPU that is left to BLAS, which is quicker than XLA there."""
    if a.size * b.shape[1] < _SMALL_PRODUCT:
        return np.einsum("ij,jk->ik", a, b)
    return a @ b if jax.default_backend() == "cpu" else np.array(jnp.matmul(a, b))


class LinearSolution(NamedTuple):
    """A system in its singular directions, after its columns are scaled to one length.

    Attributes:
        scale: The columns' lengths.
        singular, directions: The singular values, and a row for each.
        projected: The right-hand side along those directions.
    """

    scale: Any
    singular: Any
    directions: Any
    projected: Any

    @property
    def determined(self) -> Any:
        """For each direction. The others take no step, and have no variance."""
        return self.singular > SINGULAR * self.singular.max(initial=1.0)

    def _where_determined(self, values: Any, otherwise: float) -> Any:
        xp, values = as_arrays(values)
        return xp.where(self.determined, values, otherwise)

    def step(self, damping: Any = 0.0) -> Any:
        """The solution; with `damping`, Marquardt's shorter one."""
        singular = self._where_determined(self.singular, 1.0)
        along = self._where_determined(singular / (singular**2 + damping) * self.projected, 0.0)
        return along @ self.directions / self.scale

    @property
    def gain(self) -> Any:
        """By how much the undamped step lowers the sum of squares."""
        return self._where_determined(self.projected**2, 0.0).sum()

    @property
    def weakest(self) -> Any:
        """The damping that halves the step in the least determined direction."""
        return self._where_determined(self.singular, 1.0).min(initial=1.0) ** 2

    @property
    def root(self) -> Any:
        """A matrix whose product with its transpose is the covariance."""
        return self.directions.T / self._where_determined(self.singular, np.inf) / self.scale[:, None]

    def covariance(self) -> Any:
        """The inverse of the normal matrix."""
        root = self.root
        return root @ root.T

    def information(self) -> Any:
        """The normal matrix."""
        root = self.singular[:, None] * self.directions * self.scale
        return root.T @ root


class Eliminated(NamedTuple):
    """The first rows of a triangle, which give its first parameters by back-substitution."""

    rows: Floats

    @property
    def gain(self) -> float:
        """By how much these parameters lower the sum of squares."""
        return float((self.rows[:, -1] ** 2).sum())

    def _alone(self) -> tuple[Any, Any]:
        """A root of their covariance with the others fixed, and their step by the others' and by 1."""
        inverse = np.linalg.inv(self.rows[:, : len(self.rows)])
        return inverse, inverse @ self.rows[:, len(self.rows) :]

    def step(self, others: Floats) -> Floats:
        """Theirs, for a step of the other parameters."""
        return self._alone()[1] @ np.r_[-others, 1]

    def variances(self, others: Floats) -> Floats:
        """Theirs, for a covariance of the other parameters."""
        root, coupling = self._alone()
        return (root**2).sum(1) + (coupling[:, :-1] @ others * coupling[:, :-1]).sum(1)


class SquareRootInformation(NamedTuple):
    """The least squares of |z - R x|, as the upper triangle [R z].

    Rows are weighted observation equations: the partials, and last the residual.
    """

    triangle: Any

    @classmethod
    def of_priors(cls, sigma: Any, misclosure: Any) -> "SquareRootInformation":
        """`sigma` is infinite where there is no prior; `misclosure` leads to the priors' centres."""
        xp, sigma, misclosure = as_arrays(sigma, misclosure)
        return cls(xp.column_stack([xp.diag(1 / sigma), misclosure / sigma]))

    def stack(self, rows: Any) -> "SquareRootInformation":
        """With further rows, which may be the triangle of another system."""
        xp, rows, triangle = as_arrays(rows, self.triangle)
        return SquareRootInformation(triangle_of(xp.concatenate([rows, triangle])))

    def eliminate(self, count: int) -> tuple[Eliminated, "SquareRootInformation"]:
        """The first `count` parameters, which must be determined, and the system that they leave."""
        return Eliminated(self.triangle[:count].copy()), SquareRootInformation(self.triangle[count:, count:])

    @property
    def squares(self) -> Any:
        """The sum of squares that the solution leaves."""
        return (self.triangle[self.triangle.shape[1] - 1 :, -1] ** 2).sum()

    def solve(self, absorbed: Any = 0.0) -> LinearSolution:
        """`absorbed` is what an earlier elimination took from the diagonal of the normal matrix."""
        xp, triangle = as_arrays(self.triangle)
        count = triangle.shape[1] - 1
        # Householder's method is indifferent to the columns' scales, so they can be taken out afterwards.
        scale = xp.sqrt((triangle[:count, :count] ** 2).sum(0) + absorbed)
        scale = xp.where(scale == 0, 1.0, scale)
        left, singular, directions = _singular_values(triangle[:count, :count] / scale)
        return LinearSolution(scale, singular, directions, left.T @ triangle[:count, count])
