"""The one ellipsoid and tide system of all altimetric heights: GRS 80, and the mean tide that the sea has."""

import math

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.constants import EARTH_RADIUS
from orbitjax.core.arrays import Floats
from orbitjax.earth import GRS80, WGS84, Ellipsoid
from orbitjax.errors import InputError, warn
from orbitjax.formats import GeoidGrid
from orbitjax.gravity import tides

ELLIPSOID = GRS80

_LOVE = float(tides.LOVE_REAL[2, 0])
_TIDE_AT_POLE = EARTH_RADIUS * math.sqrt(5) * tides.PERMANENT_TIDE_C20 / _LOVE  # -0.198 m
_LACKING = {"mean_tide": 0.0, "zero_tide": 1.0, "tide_free": 1.0 + _LOVE}


def permanent_tide(latitude: ArrayLike, tide_system: str) -> Floats:
    """What takes a geoid from `tide_system` to the mean tide [m]. Rothwell (1989), section 8.3."""
    if tide_system not in _LACKING:
        raise InputError(f"{tide_system!r} is not a tide system", f"Use one of {', '.join(_LACKING)}.")
    return _LACKING[tide_system] * _TIDE_AT_POLE * (1.5 * np.sin(latitude) ** 2 - 0.5)


def from_ellipsoid(source: Ellipsoid, longitude: Floats, latitude: Floats, height: Floats) -> Floats:
    """Heights above `source`, as heights above `ELLIPSOID`."""
    return ELLIPSOID.geodetic(source.cartesian(longitude, latitude, height))[2]


def geoid_heights(grid: GeoidGrid, longitude: ArrayLike, latitude: ArrayLike) -> Floats:
    """The mean-tide geoid above `ELLIPSOID` [m] at geodetic places [rad]; NaN where the grid has no value."""
    for stated, what, key in (
        (grid.ellipsoid, "ellipsoid, so WGS 84", "geoid_ellipsoid"),
        (grid.tide_system, "tide system, so tide-free", "geoid_tide_system"),
    ):
        if stated is None:
            warn(f"{grid.path} states no {what} is assumed; set altimetry.{key}.")
    east, north = np.asarray(longitude, float), np.asarray(latitude, float)
    source = Ellipsoid(*grid.ellipsoid) if grid.ellipsoid else WGS84
    heights = from_ellipsoid(source, east, north, grid.at(east, north))
    return heights + permanent_tide(north, grid.tide_system or "tide_free")
