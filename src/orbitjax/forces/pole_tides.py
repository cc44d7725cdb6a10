"""The attraction of the deformation that polar motion causes."""

from dataclasses import KW_ONLY
from typing import ClassVar, Self

import numpy as np
from jaxtyping import Array

from orbitjax.constants import HOUR
from orbitjax.core import Scalar, Table, leaf, with_fields
from orbitjax.core.arrays import check_leaves
from orbitjax.earth.environment import Arc
from orbitjax.forces.base import AbstractFieldForce, prepared
from orbitjax.gravity.tides import ocean_pole_tide_change, solid_pole_tide_change
from orbitjax.time import Epoch


class PoleTides(AbstractFieldForce):
    """Solid and ocean pole tides (IERS 2010, sections 6.4 and 6.5), each with a scale factor."""

    weak: ClassVar[bool] = True

    solid: Scalar = leaf(1.0)
    ocean: Scalar = leaf(1.0)
    _: KW_ONLY
    table: Table | None = None

    def __check_init__(self) -> None:
        check_leaves(self)

    def prepare(self, arc: Arc) -> Self:
        def rows(epochs: Epoch) -> np.ndarray:
            return np.stack(
                [f(epochs, arc.orientation) for f in (solid_pole_tide_change, ocean_pole_tide_change)], 1
            )

        return with_fields(self, table=arc.tabulate(rows, 3 * HOUR))

    def change(self, t: Scalar) -> Array:
        solid, ocean = prepared(self.table)(t)
        return self.solid * solid + self.ocean * ocean

    def describe(self) -> str:
        return "Solid and ocean pole tides (IERS 2010)"
