"""The cannonball."""

from orbitjax.core import Scalar, Vector, leaf
from orbitjax.core.arrays import check_leaves, first_value
from orbitjax.earth.environment import Instant
from orbitjax.forces.shapes.base import AbstractShape


class Sphere(AbstractShape):
    """The same cross-section from every side. C_R is then 1 for a black body, and at most 13/9."""

    area: Scalar = leaf(unit="m^2")

    def __check_init__(self) -> None:
        check_leaves(self, non_negative=["area"])

    def drag_area(self, upstream: Vector, r: Vector, v: Vector, now: Instant) -> Vector:
        return self.area * upstream

    def radiation_area(
        self, source: Vector, r: Vector, v: Vector, now: Instant, infrared: bool = False
    ) -> Vector:
        return self.area * source

    def describe(self) -> str:
        return f"a sphere of {first_value(self.area):.4g} m²"
