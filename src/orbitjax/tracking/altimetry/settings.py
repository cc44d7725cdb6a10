"""The geoid, topography and crossovers that the table `[altimetry]` asks for."""

import dataclasses
import math

from orbitjax.earth import GRS80, WGS84
from orbitjax.formats import GeoidGrid
from orbitjax.formats.gdr import TOPEX_ELLIPSOID
from orbitjax.geodesy.altimetry import Crossovers, GroundTrack, find_crossovers
from orbitjax.measurements.altimetry import Topography
from orbitjax.tracking.files import InputFiles

_ELLIPSOIDS = {
    "wgs84": (WGS84.radius, WGS84.flattening),
    "grs80": (GRS80.radius, GRS80.flattening),
    "topex": TOPEX_ELLIPSOID,
}


def geoid_grid(files: InputFiles) -> GeoidGrid | None:
    if not files.only("geoid"):
        return None
    grid, settings = files.read("geoid")[0], files.configuration.altimetry
    return dataclasses.replace(
        grid,
        ellipsoid=_ELLIPSOIDS.get(settings.geoid_ellipsoid or "", grid.ellipsoid),
        tide_system=settings.geoid_tide_system or grid.tide_system,
    )


def topography_of(files: InputFiles) -> Topography | None:
    degree = files.configuration.altimetry.topography_degree
    return None if degree is None else Topography.zero(degree)


def crossovers_of(track: GroundTrack, files: InputFiles, other: GroundTrack | None = None) -> Crossovers:
    settings = files.configuration.altimetry
    angle = math.radians(settings.min_crossover_angle_deg)
    return find_crossovers(track, other, max_interval=settings.max_crossover_interval, min_angle=angle)
