"""The attraction of the solid Earth's tide."""

from collections.abc import Iterable
from dataclasses import KW_ONLY
from typing import ClassVar, Self

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from orbitjax.constants import HOUR
from orbitjax.core import Scalar, Table, as_leaf, leaf, with_fields
from orbitjax.core.arrays import check_leaves
from orbitjax.earth.environment import Arc
from orbitjax.errors import InputError
from orbitjax.forces.base import AbstractFieldForce, AbstractForce, prepared
from orbitjax.forces.geopotential import Geopotential
from orbitjax.gravity import tides
from orbitjax.time import Epoch

# What a field's C20 holds of the permanent tide: nothing, the Earth's response, or that and the tide itself.
PERMANENT_C20 = {
    "tide_free": 0.0,
    "zero_tide": tides.PERMANENT_TIDE_C20,
    "mean_tide": tides.PERMANENT_TIDE_C20 * (1 + 1 / tides.LOVE_REAL[2, 0]),
}


class SolidTides(AbstractFieldForce):
    """Solid tide of the IERS Conventions (2010), section 6.2, with frequency-dependent Love numbers.

    Among `Forces`, it leaves out whatever part of the permanent tide the `Geopotential` already holds.

    Attributes:
        love, love_imaginary: k[n, m].
        love_plus: The degree-4 response to the degree-2 tide, by order.
        permanent: The part of C20 that is left out.
    """

    weak: ClassVar[bool] = True

    love: Float[Array, "4 4"] = leaf(tides.LOVE_REAL)
    love_imaginary: Float[Array, "4 4"] = leaf(tides.LOVE_IMAGINARY)
    love_plus: Float[Array, "3"] = leaf(tides.LOVE_PLUS)
    _: KW_ONLY
    permanent: Scalar = leaf(0.0)
    table: Table | None = None

    def __check_init__(self) -> None:
        check_leaves(self)

    def alongside(self, forces: Iterable[AbstractForce]) -> Self:
        fields = [force for force in forces if isinstance(force, Geopotential) and force.degree >= 2]
        if not fields:
            return self
        if fields[0].tide_system not in PERMANENT_C20:
            raise InputError(
                "the gravity field states no tide system, so the permanent tide might be counted twice",
                'Give tide_system="tide_free" or "zero_tide" with the field.',
            )
        return with_fields(self, permanent=as_leaf(PERMANENT_C20[fields[0].tide_system]))

    def prepare(self, arc: Arc) -> Self:
        def rows(epochs: Epoch) -> np.ndarray:
            generating = tides.tide_generating_coefficients(epochs, arc.orientation, arc.ephemeris)
            by_frequency = tides.frequency_dependent_change(epochs, arc.orientation)
            return np.stack([generating, np.pad(by_frequency, [(0, 0), (0, 0), (0, 1), (0, 1)])], 1)

        return with_fields(self, table=arc.tabulate(rows, HOUR / 4))

    def change(self, t: Scalar) -> Array:
        generating, by_frequency = prepared(self.table)(t)
        lagged = generating[::-1] * np.array([1.0, -1.0])[:, None, None]
        low = self.love * generating + self.love_imaginary * lagged + by_frequency
        low -= self.permanent * (np.arange(32) == 8).reshape(2, 4, 4)  # C20
        fourth = jnp.pad(self.love_plus * generating[:, 2:3, :3], [(0, 0), (0, 0), (0, 1)])
        return jnp.pad(jnp.concatenate([low, fourth], 1), [(0, 0), (0, 0), (0, 1)])

    def describe(self) -> str:
        return "IERS 2010, anelastic and frequency dependent, to degree 4"
