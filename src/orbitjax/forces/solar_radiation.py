"""The pressure of direct sunlight."""

from dataclasses import KW_ONLY
from typing import ClassVar

import equinox as eqx
from jaxtyping import Array

from orbitjax.constants import ASTRONOMICAL_UNIT, SOLAR_IRRADIANCE, SPEED_OF_LIGHT
from orbitjax.core import Scalar, Vector, dot, leaf, unit
from orbitjax.core.arrays import check_leaves, first_value
from orbitjax.earth.environment import Instant
from orbitjax.forces.base import AbstractForce
from orbitjax.forces.shadow import AbstractShadow, ConicalShadow, check_shadow
from orbitjax.forces.shapes import AbstractShape
from orbitjax.forces.shapes.base import check_shape

SOLAR_PRESSURE = SOLAR_IRRADIANCE / SPEED_OF_LIGHT


class SolarRadiation(AbstractForce):
    """Direct solar radiation pressure. Montenbruck & Gill, eq. 3.75, for any shape.

    Attributes:
        mass: Before any manoeuvre.
        coefficient: C_R. For a shape with its own optical properties it is a scale factor near 1.
        shadow: None for none at all.
        pressure: At 1 au.
    """

    weak: ClassVar[bool] = True

    shape: AbstractShape
    mass: Scalar = leaf(unit="kg")
    coefficient: Scalar = leaf(1.0)
    shadow: AbstractShadow | None = eqx.field(default_factory=ConicalShadow)
    _: KW_ONLY
    pressure: Scalar = leaf(SOLAR_PRESSURE, unit="N/m^2")

    def __check_init__(self) -> None:
        check_shape(self.shape)
        check_shadow(self.shadow)
        check_leaves(self, positive=["mass"])

    def acceleration(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Vector:
        to_sun = now.sun - r
        pressure = self.pressure * ASTRONOMICAL_UNIT**2 / dot(to_sun, to_sun)
        if self.shadow is not None:
            pressure *= self.shadow.sunlight(r, now)
        area = self.shape.radiation_area(unit(to_sun), r, v, now)
        return -self.coefficient * pressure / (self.mass - now.spent_mass) * area

    def switches(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Array | None:
        return None if self.shadow is None else self.shadow.switches(r, now)

    def describe(self) -> str:
        shadow = (
            "no shadow"
            if self.shadow is None
            else type(self.shadow).__name__.replace("Shadow", " shadow").lower()
        )
        return f"Sunlight on {self.shape.describe()} and {first_value(self.mass):.6g} kg, {shadow}"
