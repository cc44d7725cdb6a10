"""A spacecraft described by its area from each direction."""

from dataclasses import KW_ONLY

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.core import Scalar, Vector, is_concrete, leaf, norm, rotate, rotate_back
from orbitjax.core.arrays import require_kind
from orbitjax.earth.environment import Instant
from orbitjax.errors import InputError
from orbitjax.forces.shapes.attitudes import AbstractAttitude, Nadir, check_attitude
from orbitjax.forces.shapes.base import AbstractShape
from orbitjax.forces.shapes.panels import Panels

_NEIGHBOURS = np.arange(-1, 3)
_CATMULL_ROM = np.array([[-1, 3, -3, 1], [2, -5, 4, -1], [-1, 0, 1, 0], [0, 2, 0, 0]]) / 2
_OFF_POLE = 1e-8  # rad; the azimuth has no derivative on the z axis


def _stencil(x: Scalar) -> tuple[Array, Array]:
    """Four indices around `x`, and the weights of a cubic whose slope is continuous."""
    cell, (a, b, c, d) = jnp.floor(x), _CATMULL_ROM
    f = x - cell
    return cell.astype(jnp.int32) + _NEIGHBOURS, ((f * a + b) * f + c) * f + d


def _interpolate(table: Array, direction: Vector) -> Array:
    last, columns = table.shape[0] - 1, table.shape[1]
    direction += (norm(direction[:2]) < _OFF_POLE / 2) * np.array([_OFF_POLE, 0, 0])
    row, down = _stencil((jnp.arctan2(direction[2], norm(direction[:2])) / np.pi + 0.5) * last)
    column, across = _stencil(jnp.arctan2(direction[1], direction[0]) / (2 * np.pi) * columns)
    mirrored = last - abs(last - abs(row))  # a meridian runs on over the pole, half a turn round
    column = (column + (mirrored != row)[:, None] * (columns // 2)) % columns
    weights = (down[:, None] * across).reshape(4, 4, *[1] * (table.ndim - 2))
    return (weights * table[mirrored[:, None], column]).sum((0, 1))


def _check(name: str, table: Array) -> None:
    shape = np.shape(table)
    if len(shape) < 2 or shape[2:] not in ((), (3,)) or shape[0] < 3 or shape[1] < 4 or shape[1] % 2:
        raise InputError(
            f"the {name} table has shape {shape}",
            "Give areas or vectors at 3 or more elevations, and an even number (4 or more) of azimuths.",
        )
    if not is_concrete(table):
        return
    values = np.asarray(table)
    if not np.isfinite(values).all() or (values.ndim == 2 and values.min() < 0):
        raise InputError(f"the {name} table has an area that is negative or not finite", "Give areas in m².")
    if np.ptp(values[[0, -1]], axis=1).max() > 1e-9 * abs(values).max():
        raise InputError(
            f"the first or last row of the {name} table varies",
            "These rows are the directions -z and +z: repeat one value along each.",
        )


class AreaTable(AbstractShape):
    """Areas by the direction, in body axes, from which air or light comes. Rothwell, section 3.5.

    Rows run evenly in elevation from -z to +z, both included. Columns run evenly in azimuth from +x through
    +y, and stop one step short of a full turn. An entry is a cross-section, or a vector in body axes where
    the force is not along the flow. The interpolation is bicubic.

    Attributes:
        radiation: None to use `drag`.
        infrared: None to use the table for sunlight.
        arrays: Plates to add, for parts that turn and so cannot be tabulated by one direction.
    """

    drag: Array = leaf(unit="m^2")
    radiation: Array | None = leaf(None, unit="m^2")
    infrared: Array | None = leaf(None, unit="m^2")
    _: KW_ONLY
    attitude: AbstractAttitude = eqx.field(default_factory=Nadir)
    arrays: Panels | None = None

    def __check_init__(self) -> None:
        check_attitude(self.attitude)
        require_kind(self.arrays, Panels | None, "`arrays`", "Panels, or None")
        _check("drag", self.drag)
        for name in ("radiation", "infrared"):
            if getattr(self, name) is not None:
                _check(name, getattr(self, name))

    def _area(self, table: Array, direction: Vector, r: Vector, v: Vector, now: Instant) -> Vector:
        axes = self.attitude.axes(r, v, now)
        area = _interpolate(table, rotate(axes, direction))
        return rotate_back(axes, area) if area.ndim else area * direction

    def drag_area(self, upstream: Vector, r: Vector, v: Vector, now: Instant) -> Vector:
        body = self._area(self.drag, upstream, r, v, now)
        return body if self.arrays is None else body + self.arrays.drag_area(upstream, r, v, now)

    def radiation_area(
        self, source: Vector, r: Vector, v: Vector, now: Instant, infrared: bool = False
    ) -> Vector:
        tables = (self.infrared if infrared else None, self.radiation, self.drag)
        body = self._area(next(table for table in tables if table is not None), source, r, v, now)
        return body if self.arrays is None else body + self.arrays.radiation_area(source, r, v, now, infrared)

    def describe(self) -> str:
        rows, columns = np.shape(self.drag)[:2]
        arrays = "" if self.arrays is None else f" with {self.arrays.describe()}"
        return f"a {rows} by {columns} table of areas ({self.attitude.describe()}){arrays}"
