"""The correlation of noise, estimated from residuals by their sample autocovariance."""

from typing import Any

import numpy as np

from orbitjax.core.arrays import Floats
from orbitjax.estimation.decorrelation import NEAREST
from orbitjax.measurements.correlation import Autoregressive


def autocovariance(residuals: Floats) -> Floats:
    """The sums of lagged products of an evenly spaced series [time, ...], over all its components."""
    columns = residuals.reshape(len(residuals), -1)
    power = (abs(np.fft.rfft(columns, 2 * len(columns), axis=0)) ** 2).sum(1)
    return np.fft.irfft(power)[: len(columns)]


def _yule_walker(sums: Floats, order: int) -> tuple[Floats, float]:
    """The autoregressive coefficients, and the share of the variance that they leave."""
    from scipy.linalg import solve_toeplitz

    coefficients = solve_toeplitz(sums[:order], sums[1 : order + 1]) if order else np.zeros(0)
    return coefficients, float(1 - coefficients @ sums[1 : order + 1] / sums[0])


def correlated_run(residuals: Floats, order: int | None = None) -> float:
    """How many successive residuals [time, ...] count as one: the sum of their autocorrelation.

    It is summed over its central peak, or with an `order` as an autoregressive process continues it.
    """
    sums = autocovariance(residuals)
    peak = sums[: np.argmax(np.r_[sums, 0] <= 0)]
    if order is None or len(peak) <= order:
        return float(2 * peak.sum() / peak[0] - 1) if len(peak) else 1.0
    coefficients, left = _yule_walker(sums, order)
    return float(min(left / (1 - coefficients.sum()) ** 2, len(sums)))


def estimate_correlation(times: Any, residuals: Any, series: Any = None) -> Autoregressive | None:
    """The autoregressive process that describes residuals best, by Schwarz's information criterion.

    The residuals are laid on a grid of their usual interval, with zeros in the gaps, so that the process is
    always stationary.

    Args:
        times: Of the residuals [s], in any order.
        residuals: [time, ...], in units of their sigmas. The components are taken to be alike.
        series: A label for each; only those with the same one are correlated.

    Returns:
        The process, of order 24 at most; None if the residuals are white.

    Example:
        >>> found = fit.residuals["position"]
        >>> oj.estimation.estimate_correlation(found.observations.epochs - fit.propagator.epoch, found.values)
    """
    times, residuals = np.asarray(times, float), np.asarray(residuals, float)
    series = np.zeros(len(times)) if series is None else np.asarray(series)
    order = np.lexsort((times, series))
    lags, joined = np.diff(times[order]), series[order][1:] == series[order][:-1]
    if not (joined & (lags > 0)).any() or not residuals.any():
        return None
    interval = float(np.median(lags[joined & (lags > 0)]))
    steps = np.where(joined, np.rint(lags / interval).clip(1, NEAREST + 1), NEAREST + 1).astype(int)
    grid = np.zeros((steps.sum() + 1, *residuals.shape[1:]))
    grid[np.r_[0, steps.cumsum()]] = residuals[order]
    sums, count = autocovariance(grid), residuals.size
    models = [_yule_walker(sums, p) for p in range(min(NEAREST, len(times) // 4) + 1)]
    best = min(models, key=lambda model: count * np.log(model[1]) + len(model[0]) * np.log(count))[0]
    return Autoregressive(best, interval) if len(best) else None
