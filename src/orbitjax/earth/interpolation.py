"""Lagrange interpolation of tables and of costly, slowly varying series."""

from collections.abc import Callable

import numpy as np

from orbitjax.core.arrays import Floats

POINTS = 6  # with the usual four, the fortnightly tides in a daily UT1 table cost a millimetre
_KNOT_SPACING = 0.25  # days; follows the nutation to 0.01 microarcseconds


def lagrange(knots: Floats, values: Floats, x: Floats) -> Floats:
    """`values[knot, column]` at the flat array `x`, through the nearest of the ascending `knots`."""
    count = min(POINTS, len(knots))
    first = np.clip(np.searchsorted(knots, x) - count // 2, 0, len(knots) - count)
    rows = first + np.arange(count)[:, None]
    near = knots[rows]
    weights = np.ones(near.shape)
    for k in range(count):
        others = np.arange(count) != k
        weights[others] *= (x - near[k]) / (near[others] - near[k])
    return np.einsum("kx,kxc->xc", weights, values[rows])


def slow_series(series: Callable[[Floats], Floats], mjd: Floats) -> Floats:
    """`series(mjd)`, shaped `[..., column]`, from as few evaluations as periods of days allow."""
    flat = np.ravel(mjd)
    cells = np.unique(np.ceil(flat / _KNOT_SPACING))
    knots = np.unique(cells[:, None] + np.arange(POINTS) - POINTS // 2) * _KNOT_SPACING
    values = lagrange(knots, series(knots), flat) if len(knots) < len(flat) else series(flat)
    return values.reshape(*np.shape(mjd), values.shape[-1])
