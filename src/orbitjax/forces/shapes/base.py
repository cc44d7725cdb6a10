"""What surface forces need to know of a spacecraft's shape."""

import abc

import equinox as eqx

from orbitjax.core import Vector, describe_model
from orbitjax.core.arrays import require_kind
from orbitjax.earth.environment import Instant


class AbstractShape(eqx.Module):
    """Areas as GCRS vectors [m^2]: a pressure P from some direction gives the force -P times that vector.

    The state and `now` are given so that a shape can work out its attitude.
    """

    @abc.abstractmethod
    def drag_area(self, upstream: Vector, r: Vector, v: Vector, now: Instant) -> Vector:
        """For air that comes from the unit vector `upstream`, before it is multiplied by C_D."""

    @abc.abstractmethod
    def radiation_area(
        self, source: Vector, r: Vector, v: Vector, now: Instant, infrared: bool = False
    ) -> Vector:
        """For light that comes from the unit vector `source`, before it is multiplied by C_R."""

    def describe(self) -> str:
        return describe_model(self, brief=True)


def check_shape(shape: object) -> None:
    require_kind(shape, AbstractShape, "the shape", "one such as Sphere(area), or a spacecraft's `shape`")
