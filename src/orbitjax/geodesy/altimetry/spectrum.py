"""Spectra of values at uneven times, such as heights with gaps over land."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError

_BLOCK = 4096  # values summed at once
_MOST_FREQUENCIES = 1_000_000
_UNSEEN = 0.05  # share of the better-sampled phase's power, below which the other phase is not fitted


class Spectrum(NamedTuple):
    """The `amplitude` of the sinusoid that fits best at each `frequency` [Hz], in the values' unit."""

    frequency: Floats
    amplitude: Floats


def _fourier_sums(phases: Floats, weights: Floats, count: int) -> Any:
    """Sums of weights × exp(i k phases) for k below `count`.

    With k = a side + b they are a product of two matrices, which needs 2 √count exponentials a value.
    """
    side = math.isqrt(count) + 1
    sums, k = np.zeros((side, side), complex), np.arange(side)
    for start in range(0, len(phases), _BLOCK):
        angles = np.outer(k, phases[start : start + _BLOCK])
        sums += (weights[start : start + _BLOCK] * np.exp(1j * side * angles)) @ np.exp(1j * angles).T
    return sums.ravel()[:count]


def amplitude_spectrum(
    times: ArrayLike, values: ArrayLike, highest: float, *, oversampling: int = 5
) -> Spectrum:
    """A constant and a sinusoid, fitted by least squares at each frequency: the Lomb-Scargle method.

    Args:
        times: Seconds, in any order.
        highest: The frequencies [Hz] run from one cycle in the whole span up to this.
        oversampling: How many there are to the width of a line.
    """
    t, y = np.asarray(times, float), np.asarray(values, float)
    if t.ndim != 1 or t.shape != y.shape or len(t) < 4 or not np.isfinite([t, y]).all():
        raise InputError("a spectrum needs four or more finite values, each with its time", "Drop the gaps.")
    span = np.ptp(t)
    if not 1 <= oversampling <= highest * span * oversampling < _MOST_FREQUENCIES:
        raise InputError(
            f"{span:g} s of values have no spectrum up to {highest:g} Hz, oversampled {oversampling} times",
            f"Ask for at least one cycle in that time, and under {_MOST_FREQUENCIES:,} frequencies.",
        )
    k = np.arange(oversampling, int(highest * span * oversampling) + 1)
    phases, count = 2 * np.pi * (t - t.min()) / (span * oversampling), int(k[-1]) + 1
    signal = _fourier_sums(phases, (y - y.mean()) / len(t), count)[k]
    window = _fourier_sums(phases, np.full(len(t), 1 / len(t)), 2 * count)
    # The covariance of cosine and sine has the eigenvalues mean ± |skew|, turned by half the angle of skew.
    mean, skew = (1 - abs(window[k]) ** 2) / 2, (window[2 * k] - window[k] ** 2) / 2
    turned, powers = signal * np.exp(-0.5j * np.angle(skew)), np.stack([mean + abs(skew), mean - abs(skew)])
    seen = powers > np.maximum(_UNSEEN * powers[0], 1e-9)
    parts = np.divide([turned.real, turned.imag], powers, out=np.zeros(powers.shape), where=seen)
    return Spectrum(k / (span * oversampling), np.hypot(*parts))
