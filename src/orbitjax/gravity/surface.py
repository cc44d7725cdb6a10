"""The surface on which a layer is spread."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.constants import EARTH_FLATTENING, EARTH_RADIUS, GM_EARTH
from orbitjax.core.arrays import Floats
from orbitjax.earth.ellipsoid import local_axes
from orbitjax.errors import InputError
from orbitjax.gravity.legendre import legendre_rows
from orbitjax.gravity.level_ellipsoid import LevelEllipsoid


def direction(longitude: Any, latitude: Any) -> Any:
    """Earth-fixed unit vectors [..., 3] at a longitude and a geocentric latitude [rad]."""
    return local_axes(longitude, latitude)[..., 2, :]


@dataclass(frozen=True, eq=False)
class Surface:
    """A sphere, an ellipsoid, or an equipotential of a reference field; make it with one of those methods.

    Attributes:
        coefficients: Of the reference field [2, n, m], which refer to `gm` and `radius`; or None.
    """

    radius: float = EARTH_RADIUS
    flattening: float = 0.0
    coefficients: Floats | None = None
    gm: float = GM_EARTH

    def __post_init__(self) -> None:
        if not (1e5 < self.radius < math.inf and 0 <= self.flattening < 0.1):
            raise InputError(
                f"the surface has a radius of {self.radius} m and a flattening of {self.flattening}",
                "Give a radius in metres, and a flattening from 0 to 0.1.",
            )

    @classmethod
    def sphere(cls, radius: float = EARTH_RADIUS) -> Self:
        """Of `radius` [m]."""
        return cls(radius)

    @classmethod
    def ellipsoid(cls, radius: float = EARTH_RADIUS, flattening: float = EARTH_FLATTENING) -> Self:
        """Of an equatorial `radius` [m]; by default that of the IERS Conventions (2010)."""
        return cls(radius, flattening)

    @classmethod
    def equipotential(cls, field: Any, degree: int = 7) -> Self:
        """Where a `Geopotential` or an ICGEM model, cut at `degree`, has its level ellipsoid's potential.

        Witte (1971), eq. 5-5 to 5-8.
        """
        coefficients = np.stack([field.c, field.s])[:, : degree + 1, : degree + 1]
        if coefficients.shape[1] < 3:
            raise InputError("an equipotential needs a field of degree 2 or more", "Use the ellipsoid.")
        level = LevelEllipsoid(float(field.gm), float(field.radius), -math.sqrt(5) * coefficients[0, 2, 0])
        return cls(level.radius, level.shape.flattening, coefficients, level.gm)

    @property
    def kind(self) -> str:
        """ "sphere", "ellipsoid" or "equipotential"."""
        return (
            "equipotential" if self.coefficients is not None else "ellipsoid" if self.flattening else "sphere"
        )

    def distance(self, longitude: ArrayLike, latitude: ArrayLike) -> Floats:
        """From the Earth's centre [m], at a longitude and a geocentric latitude [rad]."""
        longitude, latitude = np.broadcast_arrays(longitude, latitude)
        r = self.radius / np.hypot(np.cos(latitude), np.sin(latitude) / (1 - self.flattening))
        if self.coefficients is None:
            return r
        (c, s), size = self.coefficients, self.coefficients.shape[1]
        level = LevelEllipsoid(self.gm, self.radius, -math.sqrt(5) * c[2, 0])
        waves = np.exp(1j * longitude[..., None] * np.arange(size))
        by_degree = [
            ((row * waves[..., : n + 1]) @ (c - 1j * s)[n, : n + 1]).real
            for n, row in enumerate(legendre_rows(size - 1, latitude))
        ]
        for _ in range(5):  # each gains a factor of 100
            series = np.polynomial.polynomial.polyval(self.radius / r, by_degree, tensor=False)
            r = self.gm * series / (level.potential - (level.spin * r * np.cos(latitude)) ** 2 / 2)
        return r

    def position(self, longitude: ArrayLike, latitude: ArrayLike, height: ArrayLike = 0.0) -> Floats:
        """Earth-fixed [..., 3] positions [m], `height` [m] further out than the surface."""
        r = self.distance(longitude, latitude) + np.asarray(height)
        return r[..., None] * direction(np.asarray(longitude, float), np.asarray(latitude, float))
