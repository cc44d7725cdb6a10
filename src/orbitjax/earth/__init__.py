"""Earth orientation, frames, the ellipsoid, stations and their tides, and the Sun, Moon and planets."""

from orbitjax.earth.analytic_ephemeris import AnalyticEphemeris
from orbitjax.earth.displacement import station_displacement
from orbitjax.earth.ellipsoid import GRS80, WGS84, Ellipsoid, from_local, local_axes
from orbitjax.earth.ephemeris import GM, Ephemeris
from orbitjax.earth.frames import frame_kind, from_gcrs, to_gcrs
from orbitjax.earth.geocentre import seasonal_geocentre, tidal_geocentre
from orbitjax.earth.ocean_loading import OceanLoading, ocean_loading_displacement
from orbitjax.earth.orientation import EarthOrientation
from orbitjax.earth.pole_tide import pole_tide_displacement, secular_pole, wobble
from orbitjax.earth.solid_tide import solid_tide_displacement
from orbitjax.earth.stations import StationCatalogue
from orbitjax.earth.tidal_arguments import doodson_arguments

__all__ = [
    "GM",
    "GRS80",
    "WGS84",
    "AnalyticEphemeris",
    "EarthOrientation",
    "Ellipsoid",
    "Ephemeris",
    "OceanLoading",
    "StationCatalogue",
    "doodson_arguments",
    "frame_kind",
    "from_gcrs",
    "from_local",
    "local_axes",
    "ocean_loading_displacement",
    "pole_tide_displacement",
    "seasonal_geocentre",
    "secular_pole",
    "solid_tide_displacement",
    "station_displacement",
    "tidal_geocentre",
    "to_gcrs",
    "wobble",
]
