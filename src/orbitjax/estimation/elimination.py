"""The normal equations of local parameters, each of which a few observations depend on."""

from typing import Any, NamedTuple

import numpy as np

from orbitjax.core.arrays import Floats

_RIDGE = 1e-14  # of the diagonal; lets a singular matrix be factored, so that its fault can be named
_SINGULAR = 1e-11
_COLUMNS_A_BLOCK = 256


class Local(NamedTuple):
    """Sparse `partials`, in SciPy's CSR form, with priors as `LeastSquares` takes them."""

    partials: Any
    prior: Floats
    misclosure: Floats

    def prior_rows(self, columns: Floats) -> Floats:
        """Those rows of `columns` whose parameter has a prior, in units of its sigma."""
        return (columns / self.prior[:, None])[np.isfinite(self.prior)]


class Elimination:
    """Factors the sparse normal matrix of `local` for these `weights` of its rows.

    Parameters that share no observation with each other, such as a clock at every epoch, form a diagonal
    block and go first. What they leave of the others, such as ambiguities, is small and sparse.

    Attributes:
        weighted: Takes columns of partials or residuals to right-hand sides for `solve`.
        undetermined: True for a parameter that neither the observations nor a prior determine.
    """

    def __init__(self, local: Local, weights: Floats) -> None:
        from scipy import sparse
        from scipy.sparse.linalg import splu

        self._local, self.weighted = local, local.partials.T * weights**2
        count, weighted = len(local.prior), sparse.diags_array(weights) @ local.partials
        normal = weighted.T @ weighted + sparse.diags_array(local.prior**-2.0)
        diagonal = normal.diagonal()
        self._scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1))
        scaling = sparse.diags_array(self._scale)
        normal = (scaling @ normal @ scaling + sparse.diags_array(_RIDGE + (diagonal == 0))).tocsr()
        # Of two that share an observation, at most the one with fewer neighbours goes first.
        rank = np.diff(normal.indptr).astype(np.int64) * count + np.arange(count)
        self._first = rank == np.minimum.reduceat(rank[normal.indices], normal.indptr[:-1])
        self._rest = np.flatnonzero(~self._first)
        self._coupling = normal[np.flatnonzero(self._first)][:, self._rest]
        self.undetermined = diagonal == 0
        if len(self._rest):
            reduced = normal[self._rest][:, self._rest] - self._coupling.T @ self._coupling
            self._factors = splu(reduced.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
            self.undetermined[self._rest] |= self._factors.U.diagonal()[self._factors.perm_c] < _SINGULAR

    def solve(self, right: Floats) -> Floats:
        """For each column of `right`."""
        result = right * self._scale[:, None]
        if len(self._rest):
            rest = self._factors.solve(result[self._rest] - self._coupling.T @ result[self._first])
            result[self._rest] = rest
            result[self._first] -= self._coupling @ rest
        return result * self._scale[:, None]

    def leverage(self) -> Floats:
        """How much of each observation's row the parameters take up; exact where no row has two of them."""
        squares = self._local.partials.multiply(self.weighted.T)
        return squares @ (1 / (squares.sum(0) + self._local.prior**-2.0))

    def variances(self) -> Floats:
        """The diagonal of the inverse."""
        result, coupling = np.ones(len(self._scale)), self._coupling.tocsc()
        for first in range(0, len(self._rest), _COLUMNS_A_BLOCK):
            columns = slice(first, first + _COLUMNS_A_BLOCK)
            inverse = self._factors.solve(np.eye(len(self._rest), len(self._rest[columns]), -first))
            result[self._rest[columns]] = np.diagonal(inverse, -first)
            part = coupling[:, columns].tocsr()
            rows = np.flatnonzero(np.diff(part.indptr))
            shares = part[rows].multiply(self._coupling[rows] @ inverse).sum(1)
            result[np.flatnonzero(self._first)[rows]] += shares
        return result * self._scale**2
