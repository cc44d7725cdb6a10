"""Linear least squares with priors and local parameters, in square-root form."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from orbitjax.core import is_concrete
from orbitjax.core.arrays import Floats, as_arrays
from orbitjax.errors import EstimationError, listed
from orbitjax.estimation.elimination import Elimination, Local
from orbitjax.estimation.linear_system import LinearSolution, SquareRootInformation, product, triangle_of

_ROWS_A_BLOCK = 20_000
_UNCHANGED = 0.99  # of a row's weight
_REFIT_RIDGE = 1e-10  # holds a direction whose rows have all lost their weight
_REMEDY = "Hold some of these fixed, give them priors, or add observations that depend on them."


def require_determined(solution: LinearSolution, names: Sequence[str], coupled: Any = False) -> None:
    """Raise `EstimationError`, naming the undetermined parameters; the `coupled` may mimic local ones."""
    lost = ~solution.determined
    if not lost.any():
        return
    share = np.linalg.norm(solution.directions[lost], axis=0)
    involved = share > 0.01 * share.max()
    culprits = listed(compress(names, involved))
    if (coupled & involved).any():
        raise EstimationError(f"the observations cannot tell apart {culprits} and local parameters", _REMEDY)
    fault = "do not depend on" if involved.sum() == lost.sum() else "cannot tell apart"
    raise EstimationError(f"the observations {fault} {culprits}", _REMEDY)


class Projection(NamedTuple):
    """Further columns, and last the residuals, as a `LeastSquares` leaves them.

    Attributes:
        table: Weighted, less what its parameters take up. Rows of priors follow those of observations.
        coefficients: Of the elimination: how its parameters, the local ones last, take up each column.
        leverage: How much of each observation's row they take up.
        absorbed: A root of what those that are not local took from the further columns' normal matrix.
    """

    table: Floats
    coefficients: Floats
    leverage: Floats
    absorbed: Floats


class LeastSquares:
    """Minimises |weights (residuals - partials x)|^2 + |(misclosure - x) / prior|^2.

    `weights` are reciprocal sigmas, 0 for a rejected row. `prior` is infinite where there is none, and the
    a priori `misclosure` leads from the present values to the priors' centres. `local` adds parameters with
    sparse partials; they are projected out of the other columns, and found afterwards by back-substitution.
    Without those, the arguments may be traced.

    Attributes:
        solution: Of the parameters that are not local.
        local_gain: By how much the local ones lower the sum of squares.
    """

    def __init__(
        self,
        partials: Floats,
        residuals: Floats,
        weights: Floats,
        prior: Floats,
        misclosure: Floats,
        local: Local | None = None,
    ) -> None:
        count, self._problem, self._local = len(prior), (partials, residuals, weights), local
        system, absorbed = SquareRootInformation.of_priors(prior, misclosure), np.zeros(count + 1)
        # How the local parameters would take up each column, and last the residuals.
        self._coefficients = np.zeros((0, count + 1))
        self._prior_rows = system.triangle
        if local is not None:
            self._elimination = Elimination(local, weights)
            weighted, from_priors = self._elimination.weighted, local.misclosure / local.prior**2
            right = np.column_stack([weighted @ partials, weighted @ residuals + from_priors])
            self._coefficients = self._elimination.solve(right)
            absorbed = (self._coefficients * right).sum(0)
            priors = np.outer(local.misclosure, np.arange(count + 1) == count) - self._coefficients
            self._prior_rows = np.concatenate([system.triangle, local.prior_rows(priors)])
            system = SquareRootInformation(self._prior_rows)
        height = _ROWS_A_BLOCK if is_concrete(self._problem) else len(residuals)
        for first in range(0, len(residuals), height):
            system = system.stack(self._rows(first, height))
        self.solution, self.local_gain = system.solve(absorbed[:count]), float(absorbed[count])

    def _rows(self, first: int, count: int = _ROWS_A_BLOCK) -> Floats:
        """A block of weighted partials and residuals, less what the local parameters take up."""
        (partials, residuals, weights), rows = self._problem, slice(first, first + count)
        xp, partials, residuals = as_arrays(partials, residuals)
        block = xp.column_stack([partials[rows], residuals[rows]])
        if self._local is not None:
            block -= self._local.partials[rows] @ self._coefficients
        return block * weights[rows, None]

    def require_full_rank(self, names: Sequence[str], local_names: Sequence[str] = ()) -> None:
        """Raise `EstimationError`, naming the parameters that the observations leave undetermined."""
        if self._local is not None and (lost := self._elimination.undetermined).any():
            culprits = listed(compress(local_names, lost))
            raise EstimationError(f"the observations do not determine {culprits}", _REMEDY)
        require_determined(self.solution, names, self._coefficients[:, :-1].any(0))

    def step(self, damping: float = 0.0) -> Floats:
        """The solution; with `damping`, Marquardt's shorter one. Undetermined directions stay put."""
        return self.solution.step(damping)

    def local_step(self, step: Floats) -> Floats:
        """The best step of the local parameters, for this `step` of the others."""
        return self._coefficients @ np.r_[-step, 1]

    @property
    def gain(self) -> float:
        """By how much the undamped step lowers the sum of squares, beyond `local_gain`."""
        return self.solution.gain

    @property
    def weakest(self) -> float:
        """The damping that halves the step in the least determined direction."""
        return self.solution.weakest

    @property
    def root(self) -> Floats:
        """A matrix whose product with its transpose is the covariance."""
        return self.solution.root

    def covariance(self) -> Floats:
        return self.solution.covariance()

    def information(self) -> Floats:
        """The normal matrix, priors included."""
        return self.solution.information()

    def response(self, columns: Any) -> Floats:
        """The step that each of `columns`, dense or sparse, would cause if it were the residuals."""
        weights, root = self._problem[2], self.root
        total = np.zeros((columns.shape[1], root.shape[1]))
        for first in range(0, len(weights) * bool(total.size), _ROWS_A_BLOCK):
            rows = slice(first, first + _ROWS_A_BLOCK)
            total += columns[rows].T @ (weights[rows, None] * product(self._rows(first)[:, :-1], root))
        return root @ total.T

    def noise_root(self, rows: slice) -> Floats:
        """Of the share of the covariance that the noise of these rows causes."""
        root = self.root
        triangle = np.zeros((0, root.shape[1]))
        for first in range(rows.start, rows.stop, _ROWS_A_BLOCK):
            block = self._rows(first)[: rows.stop - first, :-1]
            triangle = triangle_of(np.concatenate([product(block, root), triangle]))
        return root @ triangle.T

    def local_prior_root(self) -> Floats:
        """Likewise of the local parameters' priors."""
        prior = np.zeros(0) if self._local is None else self._local.prior
        return self.root @ triangle_of(self._coefficients[:, :-1] @ self.root / prior[:, None]).T

    def local_variances(self) -> Floats:
        if self._local is None:
            return np.zeros(0)
        return self._elimination.variances() + ((self._coefficients[:, :-1] @ self.root) ** 2).sum(1)

    def project(self, columns: Floats) -> Projection:
        """Eliminate all of this problem's parameters from further `columns` of partials.

        Projecting loses half as many digits as subtracting normal matrices would.
        """
        weights, local, count = self._problem[2], self._local, len(self.solution.scale)
        own = np.concatenate([self._rows(0, len(weights)), self._prior_rows])
        table = np.zeros((len(own), columns.shape[1] + 1))
        observed, by_local = table[: len(weights), :-1], np.zeros((0, columns.shape[1]))
        observed[:], table[:, -1] = columns, own[:, -1]
        if local is not None:
            by_local = self._elimination.solve(self._elimination.weighted @ columns)
            observed -= local.partials @ by_local
            table[len(weights) + count :, :-1] = local.prior_rows(-by_local)
        observed *= weights[:, None]
        root = self.root
        basis, shares = product(own[:, :-1], root), np.zeros((count, table.shape[1]))
        for _ in range(2):  # the basis is orthonormal only as far as the problem is well conditioned
            shares += (further := product(basis.T, table))
            table -= product(basis, further)
        by_own = root @ shares
        by_local = (
            np.column_stack([by_local, self._coefficients[:, -1]]) - self._coefficients[:, :-1] @ by_own
        )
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
        change = np.block([[self.root, -step[:, None]], [np.zeros(len(step)), 1]])
        table = np.empty((len(weights), change.shape[1]))
        for first in range(0, len(weights), _ROWS_A_BLOCK):
            table[first : first + _ROWS_A_BLOCK] = product(self._rows(first), change)
        count, found = table.shape[1] - 1, self.local_step(step)

        def refit(factors: Floats) -> Floats:
            factors = np.where(factors < _UNCHANGED, factors, 1.0)
            rows = np.flatnonzero(factors < 1)
            loss = np.sqrt(1 - factors[rows] ** 2)
            lost = table[rows] * loss[:, None]
            normal = np.eye(count, count + 1) * (1 + _REFIT_RIDGE) - product(lost.T, lost)[:count]
            if local is not None:
                right = -(local.partials[rows].T * (weights[rows] * loss)) @ lost
                right[:, -1] = local.partials.T @ (weights * factors**2 * table[:, -1])
                right[:, -1] += (local.misclosure - found) / local.prior**2
                coefficients = Elimination(local, weights * factors).solve(right)
                normal -= right[:, :count].T @ coefficients
            move = np.r_[-np.linalg.solve(normal[:, :count], normal[:, count]), 1]
            residuals = np.einsum("ij,j->i", table, move)  # not worth the threads of a matrix product
            return (
                residuals if local is None else residuals - weights * (local.partials @ (coefficients @ move))
            )

        return refit
