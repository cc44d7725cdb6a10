"""Differences of the Jacobi integral and their weights. Khan (1967), eqs. III.15 and III.60."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from orbitjax.constants import DAY
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError

_LEAST_DRIFT = 1e-12  # of an energy's variance; with less, rounding spoils the factors of second differences


@dataclass(frozen=True)
class Differences:
    """Which equations of condition are formed.

    Attributes:
        order: 0 for the integral itself, with an unknown constant on each stretch. First differences cancel
            that constant, and second ones a steady loss of energy too.
        correlated: Allow for the epochs that neighbouring differences share. If not, each is weighted as if
            it stood alone, as Khan proposed.
        drift_period: Correlated differences take changes of energy slower than this [s] for the work of
            forces that the model lacks. If it is infinite, first differences give the integral's solution.
    """

    order: int = 0
    correlated: bool = True
    drift_period: float = DAY

    def __post_init__(self) -> None:
        if self.order not in (0, 1, 2):
            raise InputError(f"the order of the differences is {self.order!r}", "Give 0, 1 or 2.")
        if not self.drift_period > 0:
            raise InputError(f"the drift period is {self.drift_period}", "Give a positive time, in seconds.")

    @property
    def lost(self) -> int:
        """Equations that a stretch has fewer than epochs."""
        return max(self.order, 1)

    def describe(self) -> str:
        if not self.order:
            return "The Jacobi integral, with a constant for each unbroken stretch"
        weights = f"with their correlations and a drift period of {self.drift_period:g} s"
        kind = f"{('First', 'Second')[self.order - 1]} differences of the Jacobi integral"
        return f"{kind}, {weights if self.correlated else 'each weighted alone'}"


class Whitening:
    """Turns the blocks of one stretch, given in order, into independent equations of unit variance.

    The covariance of the differences is banded, and so is its Cholesky factor. The integral's constant is
    eliminated in the same way, as first differences with nothing but their correlations.

    Args:
        sigmas: Of the energy at each epoch.
    """

    def __init__(self, differences: Differences, times: Floats, sigmas: Floats) -> None:
        from scipy.linalg import cholesky_banded

        order, steps = differences.lost, np.diff(times)
        usual = np.median(steps)
        slope = usual / steps  # with uneven steps, second differences must still cancel a steady loss
        self._weights = (
            np.outer([-1, 1], np.ones(len(steps)))
            if order == 1
            else np.stack([slope[:-1], -slope[:-1] - slope[1:], slope[1:]])
        )
        count = self._weights.shape[1]
        scaled = self._weights * np.stack([sigmas[k : k + count] for k in range(order + 1)])
        bands = np.zeros((order + 1, count))
        for lag in range(order + 1 if differences.correlated or not differences.order else 1):
            bands[lag, : count - lag] = (scaled[lag:, : count - lag] * scaled[: order + 1 - lag, lag:]).sum(0)
        if differences.correlated and differences.order:
            # A random walk of the energy, or of its rate, whose spectrum meets the noise's at that period.
            drift = max((math.tau * usual / differences.drift_period) ** (2 * order), _LEAST_DRIFT)
            bands[0] += drift * np.mean(sigmas**2) * (times[order:] - times[:-order]) / (order * usual)
        self._factor, self._order, self._done = cholesky_banded(bands, lower=True), order, 0
        self._rows: Any = None  # the last of the block before, as given and as whitened
        self._whitened: Any = None

    def __call__(self, block: Floats) -> Floats:
        from scipy.linalg.lapack import dtbtrs

        order, first = self._order, self._done
        rows = block if self._rows is None else np.concatenate([self._rows, block])
        count = len(rows) - order
        # The weights sum to zero, so the first row can be taken off, and the large constant with it.
        right = sum(
            self._weights[k, first : first + count, None] * (rows[k : k + count] - rows[:count])
            for k in range(1, order + 1)
        )
        assert isinstance(right, np.ndarray)
        for lag in range(1, order + 1 if first else 0):
            for row in range(min(lag, count)):
                right[row] -= self._factor[lag, first + row - lag] * self._whitened[row - lag]
        whitened = dtbtrs(self._factor[:, first : first + count], right, uplo="L")[0]
        self._rows, self._whitened, self._done = rows[-order:], whitened[-order:], first + count
        return np.asarray(whitened)
