"""Where a simple layer lies, and the points that stand for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import equinox as eqx
import jax
import numpy as np
from jaxtyping import Array, Float, Int

from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError
from orbitjax.gravity.blocks import Blocks
from orbitjax.gravity.harmonics import check_degree
from orbitjax.gravity.legendre import legendre
from orbitjax.gravity.masses import Masses
from orbitjax.gravity.quadrature import gauss_nodes, orders_for_degree
from orbitjax.gravity.surface import Surface

_GROUP_COST = 8  # what one more group costs the partials, counted in points
_HARMONICS_TOLERANCE = 1e-11


def for_each(values: Any, count: int, name: str) -> Floats:
    """`count` finite numbers, from that many or from one."""
    array = np.asarray(values, float)
    if array.shape not in ((), (count,)) or not np.isfinite(array).all():
        cause = "is not finite" if array.shape in ((), (count,)) else f"has shape {array.shape}"
        raise InputError(f"{name} {cause}", f"Give one finite number, or {count} of them.")
    return np.array(np.broadcast_to(array, count))


class LayerPoints(eqx.Module):
    """A quadrature in the layout of `Masses`. Each group lies in one block; a block may have several."""

    positions: Float[Array, "point 3 group"]
    areas: Float[Array, "point group"]
    block: Int[Array, " group"]

    def masses(self, density: Any) -> Masses:
        return Masses(self.positions, self.areas, jax.numpy.asarray(density)[self.block])


@dataclass(frozen=True, eq=False)
class LayerGeometry:
    """Blocks on a surface, each raised by its height [m]. An element of area is r^2 times its solid angle."""

    blocks: Blocks
    surface: Surface
    heights: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "heights", for_each(self.heights, len(self.blocks), "heights"))
        if self.heights.min() <= -self.surface.radius * (1 - self.surface.flattening):
            raise InputError("a depth is beyond the Earth's centre", "Give heights and depths in metres.")

    @property
    def centres(self) -> Floats:
        """Earth-fixed [block, 3] in metres."""
        return self.surface.position(*self.blocks.centres, self.heights)

    def block_harmonics(self, degree: int) -> Iterator[Floats]:
        """For each block, C and S [2, n, m] of a unit density, for a unit GM and the surface's radius.

        Witte (1971), eq. 10-9 and 10-10. The points along a parallel share their Legendre functions.
        """
        orders = orders_for_degree(self.blocks, check_degree(degree), _HARMONICS_TOLERANCE)
        n = np.arange(degree + 1)
        nodes, ends, parallels = gauss_nodes(self.blocks, orders), np.cumsum(orders.prod(1)), np.zeros(0)
        r = self.surface.distance(nodes.longitude, nodes.latitude) + self.heights[nodes.block]
        for (across, along), end in zip(orders, ends, strict=True):
            own = slice(end - across * along, end)
            if not np.array_equal(parallels, nodes.latitude[own][::across]):
                parallels = nodes.latitude[own][::across]
                functions = legendre(degree, parallels) / (2 * n[:, None] + 1)
            angles, distance = nodes.longitude[own][:across, None] * n, r[own].reshape(along, 1, across)
            areas = distance**2 * nodes.solid_angle[own].reshape(distance.shape)
            weights = (areas * (distance / self.surface.radius) ** n[:, None]).reshape(-1, across)
            sums = weights @ np.stack([np.cos(angles), np.sin(angles)])
            yield np.einsum("pnm,kpnm->knm", functions, sums.reshape(2, *functions.shape))

    def points(self, orders: Any) -> LayerPoints:
        """Gauss's rule with `orders` points along the sides of each block."""
        nodes = gauss_nodes(self.blocks, orders)
        positions = self.surface.position(nodes.longitude, nodes.latitude, self.heights[nodes.block])
        areas = (positions**2).sum(1) * nodes.solid_angle
        counts = np.bincount(nodes.block)
        sizes = np.unique(np.ceil(np.unique(counts)[:, None] / np.arange(1, 5)).astype(int))
        size = min(sizes, key=lambda size: np.ceil(counts / size).sum() * (size + _GROUP_COST))
        groups = -(-counts // size)
        block = np.repeat(np.arange(len(counts)), groups)
        place = (
            size * (np.arange(len(block)) - (np.cumsum(groups) - groups)[block]) + np.arange(size)[:, None]
        )
        used = place < counts[block]
        index = (np.cumsum(counts) - counts)[block] + place * used
        arrays = np.ascontiguousarray(positions[index].swapaxes(1, 2)), areas[index] * used, block
        with jax.ensure_compile_time_eval():
            return LayerPoints(*jax.device_put(arrays))
