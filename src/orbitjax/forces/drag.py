"""The drag of the upper air."""

from typing import Self

import jax.numpy as jnp
from jaxtyping import Array

from orbitjax.atmosphere import AbstractDensity
from orbitjax.constants import EARTH_ROTATION_RATE
from orbitjax.core import Scalar, Vector, cross, dot, leaf, unit, with_fields
from orbitjax.core.arrays import check_leaves, first_value, require_kind
from orbitjax.earth.environment import Arc, Instant
from orbitjax.forces.base import AbstractForce
from orbitjax.forces.shapes import AbstractShape
from orbitjax.forces.shapes.base import check_shape

_POLAR_CALM = 10e3  # m from the axis; east has no meaning there, so a horizontal wind dies away


class Drag(AbstractForce):
    """Drag in air that turns with the Earth. Montenbruck & Gill, eq. 3.97 and 3.98, for any shape.

    Attributes:
        mass: Before any manoeuvre.
        coefficient: C_D. `Piecewise` and `PiecewiseLinear` let it change with time.
        wind: East, north and up (geocentric), relative to the ground; None for none.
    """

    density: AbstractDensity
    shape: AbstractShape
    mass: Scalar = leaf(unit="kg")
    coefficient: Scalar = leaf(2.2)
    wind: Vector | None = leaf(None, unit="m/s")

    def __check_init__(self) -> None:
        require_kind(self.density, AbstractDensity, "the density", "a model, as in Drag(Msis(), shape, mass)")
        check_shape(self.shape)
        check_leaves(self, shapes={"wind": (3,)}, positive=["mass"])

    def air_velocity(self, r: Vector, now: Instant) -> Vector:
        """GCRS [m/s]."""
        around = cross(now.rotation[2], r)
        if self.wind is None:
            return EARTH_ROTATION_RATE * around
        east, up = around / jnp.sqrt(dot(around, around) + _POLAR_CALM**2), unit(r)
        wind = self.wind[0] * east + self.wind[1] * cross(up, east) + self.wind[2] * up
        return EARTH_ROTATION_RATE * around + wind

    def per_density(self, r: Vector, v: Vector, now: Instant) -> Vector:
        """The acceleration over C_D and the density."""
        relative = v - self.air_velocity(r, now)
        area = self.shape.drag_area(unit(relative), r, v, now)
        return -dot(relative, relative) / 2 / (self.mass - now.spent_mass) * area

    def acceleration(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Vector:
        return self.coefficient * self.density.density(t, r, now) * self.per_density(r, v, now)

    def prepare(self, arc: Arc) -> Self:
        return with_fields(self, density=self.density.prepare(arc))

    def edges(self) -> list[Array]:
        return [*super().edges(), *self.density.edges()]

    def switches(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Array | None:
        return self.density.switches(t, r, now)

    @property
    def has_switches(self) -> bool:
        return self.density.has_switches

    @property
    def smooth(self) -> bool:
        """Never: tables have corners, and the density along an orbit can change within a step."""
        return False

    @property
    def harmonic_degree(self) -> int:
        """MSIS has waves up to about this degree in a storm."""
        return 14

    @property
    def lowest_height(self) -> float:
        """An orbit that sinks to 100 km has decayed."""
        return 100e3

    def describe(self) -> str:
        mass, wind = first_value(self.mass), "" if self.wind is None else ", with a wind"
        return f"Drag on {self.shape.describe()} and {mass:.6g} kg{wind}; {self.density.describe()}"
