"""Gauss's rule over blocks, with as many points in each as a height or a degree calls for."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitjax.constants import EARTH_RADIUS
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError
from orbitjax.gravity.blocks import Blocks

MOST_POINTS = 4_000_000
_MOST_ACROSS = 2000
_MARGIN = 8.0  # the factor before the exponential in the error; tests/gravity/test_quadrature.py checks it
_gauss = cache(np.polynomial.legendre.leggauss)


class Nodes(NamedTuple):
    """Of each point: longitude and geocentric latitude [rad], solid angle, and the block's index."""

    longitude: Floats
    latitude: Floats
    solid_angle: Floats
    block: NDArray[np.intp]


def _half_sides(blocks: Blocks) -> tuple[Floats, Floats]:
    """Half the extents [block, 2] in longitude and latitude, and the cosine of the longest parallel."""
    halves = np.stack([blocks.east - blocks.west, blocks.north - blocks.south], 1) / 2
    return halves, np.cos(np.clip(0, blocks.south, blocks.north))


def orders_for_height(blocks: Blocks, height: float, tolerance: float) -> Any:
    """Points [block, 2] along each side, for the attraction at `height` [m] or above.

    The error is under `tolerance` times the block's greatest attraction at that height. With p points it
    falls as exp(-2 p asinh(d / half side)), where d is the imaginary angle at which the distance vanishes.
    """
    halves, cosine = _half_sides(blocks)
    depth = np.log1p(height / EARTH_RADIUS)
    poles = np.stack([np.arcsinh(np.sinh(depth) / cosine), np.full(len(blocks), depth)], 1)
    return np.ceil(np.log(_MARGIN / tolerance) / (2 * np.arcsinh(poles / halves))).astype(int)


def orders_for_degree(blocks: Blocks, degree: int, tolerance: float) -> Any:
    """Points [block, 2] that integrate harmonics up to `degree` within `tolerance` of their size."""
    phases, inverse = np.unique(_half_sides(blocks)[0].round(12) * (degree + 1), return_inverse=True)
    orders = np.ceil(np.maximum(phases / 2, 1))
    # The rule first misses the term of order 2p of a wave, whose size is bounded like a Bessel function's.
    while True:
        ratio = phases / (2 * orders)
        root = np.sqrt(1 - ratio**2)
        short = 2 * orders * (root + np.log(ratio / (1 + root))) > np.log(tolerance)
        if not short.any():
            return orders.astype(int)[inverse].reshape(-1, 2)
        orders += short


def gauss_nodes(blocks: Blocks, orders: Any) -> Nodes:
    """With `orders` points along each side: one number, or [block, 2]. They come block by block."""
    orders = np.broadcast_to(orders, (len(blocks), 2))
    if (count := orders.prod(1, dtype=float).sum()) > MOST_POINTS or orders.max() > _MOST_ACROSS:
        raise InputError(
            f"the blocks would need {count:.3g} points of quadrature, up to {orders.max()} along a side",
            "Ask for a greater height (in metres), a lower degree or a looser tolerance, or cover less area.",
        )
    (longitude, latitude), halves, parts = blocks.centres, _half_sides(blocks)[0], []
    for pair in np.unique(orders, axis=0):
        own = np.flatnonzero((orders == pair).all(1))[:, None, None]
        (x, across), (y, along) = _gauss(int(pair[0])), _gauss(int(pair[1]))
        latitudes = latitude[own] + halves[own, 1] * y[:, None]
        weights = halves.prod(1)[own] * across * along[:, None] * np.cos(latitudes)
        columns = np.broadcast_arrays(longitude[own] + halves[own, 0] * x, latitudes, weights, own)
        parts.append([column.ravel() for column in columns])
    joined: list[Any] = [np.concatenate(column) for column in zip(*parts, strict=True)]
    order = np.argsort(joined[-1], stable=True)
    return Nodes(*(column[order] for column in joined))
