"""The inclination and eccentricity functions of Kaula (1966), as Khan (1967), eq. II.4, defines them.

Their textbook sums alternate in sign and lose every digit by degree 60. Here the one is a rotation and the
other a Fourier series, so both are good to the rounding of their largest value at any degree.
"""

from typing import NamedTuple

import numpy as np

from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError
from orbitjax.gravity.legendre import legendre_rows
from orbitjax.twobody import eccentric_anomaly

_MOST_POINTS = 1 << 16


class WithSlope(NamedTuple):
    """A table of functions, and of their derivatives by inclination or eccentricity."""

    value: Floats
    slope: Floats


def _check_degree(degree: int) -> None:
    if not (isinstance(degree, int | np.integer) and degree >= 0):
        raise InputError(f"the degree is {degree!r}", "Give a whole number, 0 or more.")


def inclination_functions(degree: int, inclination: float) -> WithSlope:
    """F[m, p] of one degree, fully normalised to go with normalised coefficients.

    Along the orbit a harmonic is one along the equator, turned by the inclination about the node. That
    rotation is the exponential of the angular momentum about x, a matrix whose eigenvalues are the orders.
    """
    _check_degree(degree)
    if not 0 <= inclination <= np.pi:
        raise InputError(f"the inclination is {inclination}", "Give it in radians, from 0 to pi.")
    orders, m = np.arange(-degree, degree + 1), np.arange(degree + 1)
    ladder = np.sqrt((degree - orders[:-1]) * (degree + orders[:-1] + 1)) / 2
    vectors, k = np.linalg.eigh(np.diag(ladder, -1))[1], degree - 2 * m
    *_, equator = legendre_rows(degree, 0.0)
    # Between real functions and complex ones, which carry the Condon-Shortley sign.
    complex_over_real = np.where(orders > 0, (-1.0) ** orders, 1) / np.where(orders == 0, 1, np.sqrt(2))
    left = vectors[degree:] * (1j ** ((degree - m) % 2) / complex_over_real[degree:])[:, None]
    right = vectors[degree + k].T * (equator[abs(k)] * complex_over_real[degree + k])
    turned = left * np.exp(1j * orders * inclination)
    return WithSlope(turned.real @ right, (1j * orders * turned).real @ right)


def _series(degree: int, eccentricity: float, least_points: int) -> Floats:
    """Both tables [2, p, q], with q in the order of a Fourier transform, on enough points to resolve them."""
    _check_degree(degree)
    if not 0 <= eccentricity < 1:
        raise InputError(f"the eccentricity is {eccentricity}", "Give one from 0 to below 1.")
    e, k, points = eccentricity, degree - 2 * np.arange(degree + 1)[:, None], max(least_points, 32)
    while points <= _MOST_POINTS:
        mean = np.linspace(0, 2 * np.pi, points, endpoint=False)
        anomaly = eccentric_anomaly(mean, e)
        true = np.arctan2(np.sqrt(1 - e * e) * np.sin(anomaly), np.cos(anomaly) - e)
        nearness = 1 / (1 - e * np.cos(anomaly))
        wave = nearness ** (degree + 1) * np.exp(1j * k * (true - mean))
        growth = (degree + 1) * nearness * np.cos(true) + 1j * k * np.sin(true) * (nearness + 1 / (1 - e * e))
        series = np.fft.fft([wave, wave * growth]).real / points
        if abs(series[0, :, points // 4 : -points // 4]).max() < 1e-13 * abs(wave).max():
            return series
        points *= 2
    raise InputError(
        f"at eccentricity {e} the series of degree {degree} has over {_MOST_POINTS // 4} terms",
        "Lower the degree, or integrate this orbit numerically.",
    )


def eccentricity_functions(degree: int, eccentricity: float, highest_q: int) -> WithSlope:
    """G[p, q + highest_q] of one degree: the terms in mean anomaly of (a/r)^(n+1) exp(i (n - 2p) f)."""
    if highest_q < 0:
        raise InputError(f"the highest q is {highest_q}", "Give 0 or more.")
    return WithSlope(*_series(degree, eccentricity, 4 * highest_q)[..., np.arange(-highest_q, highest_q + 1)])


def needed_q(degree: int, eccentricity: float, tolerance: float = 1e-5) -> int:
    """The highest q whose functions, or their slopes, reach this share of the largest."""
    sizes = abs(_series(degree, eccentricity, 0)).max(1)
    needed = (sizes > tolerance * sizes.max(1, keepdims=True)).any(0)
    return int(abs(np.fft.fftfreq(len(needed), 1 / len(needed))[needed]).max().round())
