"""The pressure of sunlight that the Earth reflects, and of the heat that it emits."""

from dataclasses import KW_ONLY
from typing import ClassVar, Self

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from orbitjax.constants import ASTRONOMICAL_UNIT, DAY, EARTH_RADIUS, JULIAN_YEAR
from orbitjax.core import (
    Scalar,
    Vector,
    as_leaf,
    dot,
    leaf,
    norm,
    orbital_axes,
    rotate_back,
    unit,
    with_fields,
)
from orbitjax.core.arrays import check_leaves
from orbitjax.earth.environment import Arc, Instant
from orbitjax.forces.base import AbstractForce
from orbitjax.forces.shapes import AbstractShape
from orbitjax.forces.shapes.base import check_shape
from orbitjax.forces.solar_radiation import SOLAR_PRESSURE

_SOLSTICE = 44960.0  # 1981-12-22, the origin of the seasonal terms
_RINGS, _SECTORS = 4, 8


def _directions() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Gauss's rule in the cosine of the zenith angle at the ground, times evenly spaced azimuths."""
    cosines, weights = np.polynomial.legendre.leggauss(_RINGS)
    ring, sector = np.divmod(np.arange(_RINGS * _SECTORS), _SECTORS)
    azimuths = 2 * np.pi * (sector + ring % 2 / 2) / _SECTORS
    return (cosines[ring] + 1) / 2, azimuths, weights[ring] / (2 * _SECTORS)


_ZENITH_COSINES, _AZIMUTHS, _WEIGHTS = _directions()


class EarthRadiation(AbstractForce):
    """Albedo and infrared of a Lambertian sphere, in the zonal model of Knocke, Ries and Tapley (1988).

    Attributes:
        mass: Before any manoeuvre.
        coefficient: C_R, as for sunlight.
        albedo, emissivity: The mean, the seasonal amplitude of P1(sin latitude), and the factor of P2.
    """

    weak: ClassVar[bool] = True

    shape: AbstractShape
    mass: Scalar = leaf(unit="kg")
    coefficient: Scalar = leaf(1.0)
    _: KW_ONLY
    albedo: Float[Array, "3"] = leaf((0.34, 0.10, 0.29))
    emissivity: Float[Array, "3"] = leaf((0.68, -0.07, -0.18))
    since_solstice: Scalar = leaf(0.0, unit="s")

    def __check_init__(self) -> None:
        check_shape(self.shape)
        check_leaves(self, positive=["mass"])

    def prepare(self, arc: Arc) -> Self:
        return with_fields(self, since_solstice=as_leaf((arc.epoch.mjd("tt") - _SOLSTICE) * DAY))

    def acceleration(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Vector:
        distance = jnp.maximum(norm(r), 1.001 * EARTH_RADIUS)
        ratio = EARTH_RADIUS / distance
        sine = ratio * np.sqrt(1 - _ZENITH_COSINES**2)  # of the angle from nadir
        cosine = jnp.sqrt(1 - sine * sine)
        local = jnp.stack([-cosine, sine * np.cos(_AZIMUTHS), sine * np.sin(_AZIMUTHS)], 1)
        axes = orbital_axes(r, v)
        sources = rotate_back(axes, local)
        normals = axes[0] / ratio + sources * (cosine / ratio - _ZENITH_COSINES)[:, None]
        solid_angles = 2 * _WEIGHTS * _ZENITH_COSINES * ratio**2 / cosine  # over pi

        x = dot(normals, now.rotation[2])  # the sine of the latitude
        season = jnp.cos(2 * np.pi * (t + self.since_solstice) / JULIAN_YEAR)
        albedo, emissivity = (
            k[0] + k[1] * season * x + k[2] * (1.5 * x * x - 0.5) for k in (self.albedo, self.emissivity)
        )
        reflected = albedo * jnp.maximum(dot(normals, unit(now.sun)), 0)

        def areas(infrared: bool) -> Array:
            return jax.vmap(lambda source: self.shape.radiation_area(source, r, v, now, infrared))(sources)

        pushes = reflected[:, None] * areas(False) + emissivity[:, None] / 4 * areas(True)
        pressure = SOLAR_PRESSURE * ASTRONOMICAL_UNIT**2 / dot(now.sun, now.sun)
        area = (solid_angles[:, None] * pushes).sum(0)
        return -self.coefficient * pressure / (self.mass - now.spent_mass) * area

    def describe(self) -> str:
        return "The Earth's albedo and infrared (Knocke et al. 1988)"
