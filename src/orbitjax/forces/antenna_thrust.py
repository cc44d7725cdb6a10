"""The recoil from a transmitter."""

from typing import ClassVar

from orbitjax.constants import SPEED_OF_LIGHT
from orbitjax.core import Scalar, Vector, leaf, unit
from orbitjax.core.arrays import check_leaves, first_value
from orbitjax.earth.environment import Instant
from orbitjax.forces.base import AbstractForce


class AntennaThrust(AbstractForce):
    """A narrow beam aimed at the Earth's centre pushes outwards with a force of `power` / c.

    Attributes:
        mass: Before any manoeuvre.
    """

    weak: ClassVar[bool] = True

    power: Scalar = leaf(unit="W")
    mass: Scalar = leaf(unit="kg")

    def __check_init__(self) -> None:
        check_leaves(self, positive=["mass"], non_negative=["power"])

    def acceleration(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Vector:
        return self.power / (SPEED_OF_LIGHT * (self.mass - now.spent_mass)) * unit(r)

    def describe(self) -> str:
        return f"The recoil of {first_value(self.power):.4g} W sent towards the Earth"
