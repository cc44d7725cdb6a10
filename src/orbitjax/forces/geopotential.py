"""The Earth's attraction, in spherical harmonics."""

import dataclasses
import os
from dataclasses import KW_ONLY
from functools import partial
from typing import Any, Self

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.constants import DAY, EARTH_RADIUS, GM_EARTH
from orbitjax.core import (
    HostOnly,
    Leaf,
    Scalar,
    Table,
    Vector,
    as_leaf,
    leaf,
    rotate,
    rotate_back,
    varying_leaves,
    with_fields,
)
from orbitjax.core.arrays import check_leaves, values_of
from orbitjax.earth.environment import Arc, Instant
from orbitjax.errors import InputError
from orbitjax.forces.base import AbstractFieldForce
from orbitjax.formats import GravityModel, read_icgem
from orbitjax.formats.icgem import TIDE_SYSTEMS
from orbitjax.gravity.harmonics import (
    MAX_DEGREE,
    Arranged,
    arrange,
    attraction,
    check_constants,
    check_degree,
    potential,
)
from orbitjax.packaged import packaged_file
from orbitjax.time import Epoch


class Geopotential(AbstractFieldForce):
    """The Earth's field, central term included, from fully normalised coefficients indexed [n, m].

    `c` and `s` are the steady part. A file's trends and periodic terms are added to them along the arc.

    Attributes:
        tide_system: "tide_free", "zero_tide", "mean_tide" or "unknown"; `SolidTides` allows for it.
        trend_until: A modified Julian date after which the file's linear trends are held, or None.
    """

    c: Leaf = leaf()
    s: Leaf = leaf()
    gm: Leaf = leaf(GM_EARTH, unit="m^3/s^2")
    radius: Leaf = leaf(EARTH_RADIUS, unit="m")
    _: KW_ONLY
    tide_system: str = eqx.field(default="tide_free", static=True)
    trend_until: float | None = eqx.field(default=None, static=True)
    source: HostOnly[GravityModel] = eqx.field(default=HostOnly(None))
    variation: Table | None = None
    arranged: Arranged | None = None

    def __check_init__(self) -> None:
        check_leaves(self, shapes={"c": None, "s": None})
        check_constants(values_of(self.gm), values_of(self.radius))
        if self.tide_system not in TIDE_SYSTEMS:
            raise InputError(
                f"there is no tide system {self.tide_system!r}", f"Use one of {', '.join(TIDE_SYSTEMS)}."
            )
        shapes = [values_of(x).shape[bool(varying_leaves(x)) :] for x in (self.c, self.s)]
        if len(shapes[0]) != 2 or len({*shapes[0], *shapes[1]}) != 1 or self.degree > MAX_DEGREE:
            raise InputError(
                f"the coefficients have shapes {shapes[0]} and {shapes[1]}",
                f"Give two square arrays of one size, to degree {MAX_DEGREE} at most.",
            )

    @classmethod
    def of(
        cls,
        model: GravityModel,
        *,
        time_variable: bool = True,
        trend_until: float | None = None,
        tide_system: str | None = None,
    ) -> Self:
        """From a file that has been read; `tide_system` overrides the file's own statement.

        With `time_variable` off, its trends and periodic terms are left out.
        """
        if not time_variable:
            model = dataclasses.replace(model, variable_degree=-1, variable_terms=())
        system = tide_system or model.tide_system
        return cls(
            model.c,
            model.s,
            model.gm,
            model.radius,
            tide_system=system,
            trend_until=trend_until,
            source=HostOnly(model),
        )

    @classmethod
    def read(cls, path: str | os.PathLike[str], degree: int | None = None, **options: Any) -> Self:
        """From an ICGEM file, to `degree` or whole. The options are those of `of`."""
        return cls.of(read_icgem(path, None if degree is None else check_degree(degree)), **options)

    @classmethod
    def packaged(cls, degree: int, **options: Any) -> Self:
        """EIGEN-6S (Förste et al. 2011), which is installed with orbitjax and goes to degree 240."""
        return cls.read(packaged_file("gravity"), degree, **options)

    @classmethod
    def point_mass(cls, gm: float = GM_EARTH) -> Self:
        """The central term alone, for a `gm` in m^3/s^2."""
        return cls(np.ones((1, 1)), np.zeros((1, 1)), gm)

    @property
    def degree(self) -> int:
        """The highest, which is also the highest order."""
        return values_of(self.c).shape[-1] - 1

    @property
    def harmonic_degree(self) -> int:
        return self.degree

    def _variable_part(self, epochs: Epoch) -> Any:
        """The file's trends and periodic terms [time, 2, n, m], or None."""
        model = self.source.value
        degree = min(self.degree, model.variable_degree) if model else -1
        if model is None or degree < 0:
            return None
        steady = np.stack([model.c, model.s])[:, : degree + 1, : degree + 1]
        return model.coefficients(epochs.mjd("tt"), degree, trend_until=self.trend_until) - steady

    def coefficients(self, epoch: Epoch) -> Any:
        """C and S as a NumPy array [2, n, m], with their time-variable terms at `epoch`."""
        total, variable = np.stack([self.c, self.s]), self._variable_part(epoch)
        if variable is not None:
            total[:, : variable.shape[2], : variable.shape[2]] += variable[0]
        return total

    def prepare(self, arc: Arc) -> Self:
        model, ends = self.source.value, self._variable_part(arc.epoch + np.array([0.0, arc.duration]))
        if model is None or ends is None:
            return self
        rescale = model.gm / GM_EARTH * (model.radius / EARTH_RADIUS) ** np.arange(ends.shape[2])[:, None]
        return with_fields(
            self,
            variation=arc.tabulate(
                lambda e: self._variable_part(e) * rescale, DAY / 2, points=2, coarse=True
            ),
        )

    def staged(self) -> Self:
        if varying_leaves((self.c, self.s)):
            return self
        return with_fields(self, arranged=arrange(jnp.stack([self.c, self.s])))

    def strong_part(self) -> Self:
        return with_fields(self, variation=None)

    def change(self, t: Scalar) -> Array | None:
        return None if self.variation is None else self.variation(t)

    def _weights(self) -> Arranged:
        return arrange(jnp.stack([self.c, self.s])) if self.arranged is None else self.arranged

    def steady(self, r: Vector, now: Instant) -> Vector:
        fixed = attraction(self._weights(), self.gm, self.radius, rotate(now.rotation, r))
        return rotate_back(now.rotation, fixed)

    def potential(self, position: Any) -> Array:
        """Of the steady part [m^2/s^2], positive, at Earth-fixed positions [..., 3] in metres."""
        at = partial(potential, self._weights(), self.gm, self.radius)
        return jnp.vectorize(at, signature="(3)->()")(as_leaf(position))

    def describe(self) -> str:
        name = self.source.value.name if self.source.value else "Spherical harmonics"
        kind = "static" if self.variation is None else "with its time-variable terms"
        return f"{name} to degree {self.degree}, {self.tide_system.replace('_', '-')}, {kind}"
