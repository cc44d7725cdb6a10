"""Linear least squares with priors, scaled and solved by QR."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from orbitjax.core.arrays import Floats
from orbitjax.errors import EstimationError, listed
from orbitjax.estimation.elimination import Elimination, Local

SETTLED = 1e-4  # the mean square of a negligible step, in the parameters' own sigmas
SINGULAR = 1e-11  # of the largest singular value, after scaling; partials carry about this much rounding
_ROWS_A_BLOCK = 20_000
_SMALL_MATRIX = 8000  # elements; OpenBLAS shares out more, and on a busy machine its threads then wait
_UNCHANGED = 0.99  # of a row's weight
_REFIT_RIDGE = 1e-10  # holds a direction whose rows have all lost their weight


def _triangle(rows: Floats) -> Floats:
    """R of the QR factors, from those of pieces that stay in the processor's cache."""
    width = rows.shape[1]
    height = max(_SMALL_MATRIX // width, 2 * width if 2 * width**2 <= _SMALL_MATRIX else 16 * width)
    while len(rows) > height:
        whole = len(rows) // height * height
        pieces: Any = np.linalg.qr(rows[:whole].reshape(-1, height, width), mode="r")
        rows = np.concatenate([pieces.reshape(-1, width), rows[whole:]])
    return np.asarray(np.linalg.qr(rows, mode="r"))


def _product(a: Floats, b: Floats) -> Floats:
    """A small one is done before OpenBLAS has gathered its threads."""
    return np.einsum("ij,jk->ik", a, b) if a.size * b.shape[1] < 1e7 else a @ b


class Projection(NamedTuple):
    """Further columns, and last the residuals, as a `LeastSquares` leaves them.

    Attributes:
        table: Weighted, less what its parameters take up. Rows of priors follow those of observations.
        imitation: How its parameters, the local ones last, take up each column.
        leverage: How much of each observation's row they take up.
        absorbed: A root of what those that are not local took from the further columns' normal matrix.
    """

    table: Floats
    imitation: Floats
    leverage: Floats
    absorbed: Floats


class LeastSquares:
    """Minimises |weights (residuals - partials x)|^2 + |(pull - x) / prior|^2.

    `weights` are reciprocal sigmas, 0 for a rejected row. `prior` is infinite where there is none, and
    `pull` leads from the present values to the priors' centres. `local` adds parameters with sparse
    partials; they are projected out of the other columns, and found afterwards by back-substitution.
    """

    def __init__(
        self,
        partials: Floats,
        residuals: Floats,
        weights: Floats,
        prior: Floats,
        pull: Floats,
        local: Local | None = None,
    ) -> None:
        count, self._problem, self._local = len(prior), (partials, residuals, weights), local
        triangle, absorbed = np.column_stack([np.diag(1 / prior), pull / prior]), np.zeros(count + 1)
        # How the local parameters would imitate each column, and last the residuals.
        self._imitation = np.zeros((0, count + 1))
        if local is not None:
            self._elimination = Elimination(local, weights)
            weighted = self._elimination.weighted
            right = np.column_stack([weighted @ partials, weighted @ residuals + local.pull / local.prior**2])
            self._imitation = self._elimination.solve(right)
            absorbed = (self._imitation * right).sum(0)
            priors = np.outer(local.pull, np.arange(count + 1) == count) - self._imitation
            triangle = np.concatenate([triangle, local.prior_rows(priors)])
        self._prior_rows = triangle
        for first in range(0, len(residuals), _ROWS_A_BLOCK):
            triangle = _triangle(np.concatenate([self._rows(first), triangle]))
        # Householder's method is indifferent to the columns' scales, so they can be taken out afterwards.
        self._scale = np.sqrt((triangle[:, :count] ** 2).sum(0) + absorbed[:count])
        self._scale[self._scale == 0] = 1
        left, self._singular, self._right = np.linalg.svd(triangle[:count, :count] / self._scale)
        self._projected = left.T @ triangle[:count, count]
        self._kept = self._singular > SINGULAR * self._singular.max(initial=1.0)
        self.local_gain = float(absorbed[count])

    def _rows(self, first: int, count: int = _ROWS_A_BLOCK) -> Floats:
        """A block of weighted partials and residuals, less what the local parameters take up."""
        (partials, residuals, weights), rows = self._problem, slice(first, first + count)
        block = np.column_stack([partials[rows], residuals[rows]])
        if self._local is not None:
            block -= self._local.partials[rows] @ self._imitation
        return block * weights[rows, None]

    def require_full_rank(self, names: Sequence[str], local_names: Sequence[str] = ()) -> None:
        """Raise `EstimationError`, naming the parameters that the observations leave undetermined."""
        remedy = "Hold some of these fixed, give them priors, or add observations that depend on them."
        if self._local is not None and (lost := self._elimination.undetermined).any():
            raise EstimationError(
                f"the observations do not determine {listed(compress(local_names, lost))}", remedy
            )
        if self._kept.all():
            return
        share = np.linalg.norm(self._right[~self._kept], axis=0)
        involved = share > 0.01 * share.max()
        culprits = listed(compress(names, involved))
        if self._imitation[:, :-1][:, involved].any():
            raise EstimationError(
                f"the observations cannot tell apart {culprits} and local parameters", remedy
            )
        fault = "do not depend on" if involved.sum() == (~self._kept).sum() else "cannot tell apart"
        raise EstimationError(f"the observations {fault} {culprits}", remedy)

    def step(self, damping: float = 0.0) -> Floats:
        """The solution; with `damping`, Marquardt's shorter one. Undetermined directions stay put."""
        singular = self._singular[self._kept]
        return (
            (singular / (singular**2 + damping) * self._projected[self._kept])
            @ self._right[self._kept]
            / self._scale
        )

    def local_step(self, step: Floats) -> Floats:
        """The best step of the local parameters, for this `step` of the others."""
        return self._imitation @ np.r_[-step, 1]

    @property
    def gain(self) -> float:
        """By how much the undamped step lowers the sum of squares, beyond `local_gain`."""
        return float((self._projected[self._kept] ** 2).sum())

    @property
    def weakest(self) -> float:
        """The damping that halves the step in the least determined direction."""
        return float(self._singular[self._kept].min(initial=1.0) ** 2)

    @property
    def root(self) -> Floats:
        """Of the covariance."""
        return self._right[self._kept].T / self._singular[self._kept] / self._scale[:, None]

    def covariance(self) -> Floats:
        return self.root @ self.root.T

    def information(self) -> Floats:
        """The normal matrix, priors included."""
        root = self._singular[:, None] * self._right * self._scale
        return root.T @ root

    def response(self, columns: Any) -> Floats:
        """The step that each of `columns`, dense or sparse, would cause if it were the residuals."""
        weights, root = self._problem[2], self.root
        total = np.zeros((columns.shape[1], root.shape[1]))
        for first in range(0, len(weights) * bool(total.size), _ROWS_A_BLOCK):
            rows = slice(first, first + _ROWS_A_BLOCK)
            total += columns[rows].T @ (weights[rows, None] * _product(self._rows(first)[:, :-1], root))
        return root @ total.T

    def noise_root(self, rows: slice) -> Floats:
        """Of the share of the covariance that the noise of these rows causes."""
        root = self.root
        triangle = np.zeros((0, root.shape[1]))
        for first in range(rows.start, rows.stop, _ROWS_A_BLOCK):
            block = self._rows(first)[: rows.stop - first, :-1]
            triangle = _triangle(np.concatenate([_product(block, root), triangle]))
        return root @ triangle.T

    def local_prior_root(self) -> Floats:
        """Likewise of the local parameters' priors."""
        prior = np.zeros(0) if self._local is None else self._local.prior
        return self.root @ _triangle(self._imitation[:, :-1] @ self.root / prior[:, None]).T

    def local_variances(self) -> Floats:
        if self._local is None:
            return np.zeros(0)
        return self._elimination.variances() + ((self._imitation[:, :-1] @ self.root) ** 2).sum(1)

    def project(self, columns: Floats) -> Projection:
        """Eliminate all of this problem's parameters from further `columns` of partials.

        Projecting loses half as many digits as subtracting normal matrices would.
        """
        weights, local, count = self._problem[2], self._local, len(self._scale)
        own = np.concatenate([self._rows(0, len(weights)), self._prior_rows])
        table = np.zeros((len(own), columns.shape[1] + 1))
        observed, by_local = table[: len(weights), :-1], np.zeros((0, columns.shape[1]))
        observed[:], table[:, -1] = columns, own[:, -1]
        if local is not None:
            by_local = self._elimination.solve(self._elimination.weighted @ columns)
            observed -= local.partials @ by_local
            table[len(weights) + count :, :-1] = local.prior_rows(-by_local)
        observed *= weights[:, None]
        basis, triangle = np.linalg.qr(own[:, :-1] / self._scale)
        shares = basis.T @ table
        table -= basis @ shares
        by_own = np.linalg.solve(triangle, shares) / self._scale[:, None]
        by_local = np.column_stack([by_local, self._imitation[:, -1]]) - self._imitation[:, :-1] @ by_own
        leverage = (basis[: len(weights)] ** 2).sum(1) + (
            0 if local is None else self._elimination.leverage()
        )
        return Projection(table, np.concatenate([by_own, by_local]), leverage, shares[:, :-1])

    def refitter(self) -> Callable[[Floats], Floats]:
        """A function from factors of the rows' weights to the residuals after that fit, in sigmas.

        Along the solution's own axes the normal matrix is the identity, so a refit only takes off it the
        rows whose weight has fallen, and loses no precision.
        """
        local, weights, step = self._local, self._problem[2], self.step()
        change = np.block([[self.root, -step[:, None]], [np.zeros(self._kept.sum()), 1]])
        table = np.empty((len(weights), change.shape[1]))
        for first in range(0, len(weights), _ROWS_A_BLOCK):
            table[first : first + _ROWS_A_BLOCK] = _product(self._rows(first), change)
        count, found = table.shape[1] - 1, self.local_step(step)

        def refit(factors: Floats) -> Floats:
            factors = np.where(factors < _UNCHANGED, factors, 1.0)
            rows = np.flatnonzero(factors < 1)
            loss = np.sqrt(1 - factors[rows] ** 2)
            lost = table[rows] * loss[:, None]
            normal = np.eye(count, count + 1) * (1 + _REFIT_RIDGE) - _product(lost.T, lost)[:count]
            if local is not None:
                right = -(local.partials[rows].T * (weights[rows] * loss)) @ lost
                right[:, -1] = local.partials.T @ (weights * factors**2 * table[:, -1])
                right[:, -1] += (local.pull - found) / local.prior**2
                imitation = Elimination(local, weights * factors).solve(right)
                normal -= right[:, :count].T @ imitation
            move = np.r_[-np.linalg.solve(normal[:, :count], normal[:, count]), 1]
            residuals = np.einsum("ij,j->i", table, move)  # not worth the threads of a matrix product
            return residuals if local is None else residuals - weights * (local.partials @ (imitation @ move))

        return refit
