"""Covariance matrices: their correlations, and the check of one that a user gives."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError, listed


def correlation_of(covariance: Floats) -> Floats:
    """A number of no variance, which an exact constraint holds, correlates with nothing."""
    sigma = np.sqrt(np.diag(covariance).clip(0))
    sigma[sigma == 0] = np.inf
    return covariance / np.outer(sigma, sigma)


def covariance_root(covariance: ArrayLike, names: Sequence[str]) -> Floats:
    """The lower Cholesky factor of a covariance of `names`; anything else is refused with the cause."""
    matrix, remedy = np.asarray(covariance, float), "Give a symmetric, positive definite matrix in SI units."

    def indefinite(culprits: str) -> InputError:
        cause = f"the covariance is not positive definite: {culprits} has no positive variance"
        return InputError(cause, remedy)

    if matrix.shape != (len(names),) * 2 or not np.isfinite(matrix).all():
        raise InputError(f"the covariance is not {len(names)} by {len(names)} finite numbers", remedy)
    if (flat := np.diag(matrix) <= 0).any():
        raise indefinite(listed(compress(names, flat)))
    correlation = correlation_of(matrix)
    if (lopsided := abs(correlation - correlation.T).max(0) > 1e-8).any():
        raise InputError(f"the covariance is not symmetric in {listed(compress(names, lopsided))}", remedy)
    try:
        return np.sqrt(np.diag(matrix))[:, None] * np.linalg.cholesky(correlation)
    except np.linalg.LinAlgError:
        share = abs(np.linalg.eigh(correlation)[1][:, 0])
        raise indefinite(f"a combination of {listed(compress(names, share > 0.1 * share.max()))}") from None
