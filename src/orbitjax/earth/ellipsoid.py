"""Geodetic coordinates. Everything here takes NumPy arrays or JAX tracers, and returns the same kind."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from orbitjax.core.arrays import as_arrays, require
from orbitjax.errors import InputError

_OFF_AXIS = 1e-9  # m; moves a point on the polar axis off it, so that derivatives stay finite
_BEYOND_POLE = np.pi / 2 + 1e-6


def local_axes(longitude: Any, latitude: Any) -> Any:
    """Earth-fixed unit vectors east, north and up, as the rows of `[..., 3, 3]`."""
    xp, *angles = as_arrays(longitude, latitude)
    longitude, latitude = xp.broadcast_arrays(*angles)
    cos_lon, sin_lon = xp.cos(longitude), xp.sin(longitude)
    cos_lat, sin_lat = xp.cos(latitude), xp.sin(latitude)
    east = xp.stack([-sin_lon, cos_lon, xp.zeros_like(cos_lon)], axis=-1)
    north = xp.stack([-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat], axis=-1)
    up = xp.stack([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat], axis=-1)
    return xp.stack([east, north, up], axis=-2)


def from_local(longitude: Any, latitude: Any, east_north_up: Any) -> Any:
    """Earth-fixed `[..., 3]` vectors from their components along `local_axes`."""
    return (east_north_up[..., None] * local_axes(longitude, latitude)).sum(axis=-2)


def spherical_angles(xyz: Any) -> tuple[Any, Any]:
    """Longitude and geocentric latitude [rad] of `[..., 3]` positions."""
    xp, xyz = as_arrays(xyz)
    x, y, z = xyz[..., 0], xyz[..., 1], xyz[..., 2]
    return xp.atan2(y, x), xp.atan2(z, xp.hypot(x, y))


@dataclass(frozen=True)
class Ellipsoid:
    """An ellipsoid of revolution about the Earth-fixed z axis.

    Attributes:
        radius: Equatorial [m].
        flattening: (a - b) / a [-].
    """

    radius: float
    flattening: float

    def __post_init__(self) -> None:
        if not (0 < self.radius < np.inf and 0 <= self.flattening < 1):
            raise InputError(
                f"the ellipsoid has a radius of {self.radius} m and a flattening of {self.flattening}",
                "Give a positive radius, and a flattening such as 1 / 298.257.",
            )

    @property
    def eccentricity_squared(self) -> float:
        """(a^2 - b^2) / a^2."""
        return self.flattening * (2 - self.flattening)

    def geodetic(self, xyz: Any) -> tuple[Any, Any, Any]:
        """Longitude, latitude [rad] and height [m] of Earth-fixed `[..., 3]` positions [m].

        Two of Bowring's iterations, good to a micrometre from the ground to the Moon. The normal is
        carried as (u x, u y, v), so that the height is a smooth function across the polar axis.
        """
        xp, xyz = as_arrays(xyz)
        if xyz.shape[-1:] not in ((3,), (6,)):
            raise InputError(f"the positions have shape {xyz.shape}", "Give x, y and z along the last axis.")
        x, y, z = xyz[..., 0], xyz[..., 1], xyz[..., 2]
        x = xp.where(x * x + y * y < _OFF_AXIS**2, x + 2 * _OFF_AXIS, x)
        p2 = x * x + y * y
        evolute, ratio2 = self.eccentricity_squared * self.radius, 1 - self.eccentricity_squared
        u, v = ratio2, z
        for _ in range(2):
            scale = evolute / (p2 * u * u + ratio2 * v * v) ** 1.5
            u, v = 1 - scale * p2 * u**3, z + scale * ratio2 * v**3
        across2 = p2 * u * u
        height = (p2 * u + z * v - self.radius * xp.sqrt(across2 + ratio2 * v * v)) / xp.sqrt(across2 + v * v)
        return xp.atan2(y, x), xp.atan2(v, xp.sqrt(across2)), height

    def cartesian(self, longitude: Any, latitude: Any, height: Any = 0.0) -> Any:
        """Earth-fixed `[..., 3]` positions [m] from longitude, latitude [rad] and height [m]."""
        xp, *place = as_arrays(longitude, latitude, height)
        longitude, latitude, height = xp.broadcast_arrays(*place)
        if xp is np:  # NaN stands for a missing place, and passes
            require(~(abs(latitude) > _BEYOND_POLE), "a latitude lies beyond a pole", "Give it in radians.")
        sin_lat = xp.sin(latitude)
        normal = self.radius / xp.sqrt(1 - self.eccentricity_squared * sin_lat**2)
        across = (normal + height) * xp.cos(latitude)
        z = (normal * (1 - self.eccentricity_squared) + height) * sin_lat
        return xp.stack([across * xp.cos(longitude), across * xp.sin(longitude), z], axis=-1)


WGS84 = Ellipsoid(6_378_137.0, 1 / 298.257223563)
GRS80 = Ellipsoid(6_378_137.0, 1 / 298.257222101)  # recommended with the ITRF
