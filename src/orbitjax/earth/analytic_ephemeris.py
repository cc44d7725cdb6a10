"""The Sun and Moon from short series, for textbook cases. Montenbruck & Gill, section 3.3.2."""

from typing import Any

import erfa
import numpy as np

from orbitjax.constants import ARCSECOND, ASTRONOMICAL_UNIT, JULIAN_YEAR, MJD_J2000, MJD_ZERO
from orbitjax.core.arrays import Floats
from orbitjax.earth.ephemeris import Ephemeris, checked_body
from orbitjax.time import Epoch

_J2000 = Epoch.from_mjd(MJD_J2000, scale="tt")
_OBLIQUITY = np.radians(23.43929111)
_PLANETS = {"mercury": 1, "venus": 2, "mars": 4, "jupiter": 5, "saturn": 6, "uranus": 7, "neptune": 8}
_HALF_STEP = 60.0  # s, of the central difference that gives velocities

# The arguments l, l', F and D at J2000 [deg] and their rates [deg/century], eq. 3.47.
_ARGUMENTS = np.array(
    [[134.96292, 357.52543, 93.27283, 297.85027], [477198.86753, 35999.04944, 483202.01873, 445267.11135]]
)
# Amplitude, then the multiples of those arguments: eq. 3.48 and 3.49 in arcseconds, eq. 3.50 in km.
# fmt: off
_LONGITUDE = np.array([
    (22640, 1, 0, 0, 0), (769, 2, 0, 0, 0), (-4586, 1, 0, 0, -2), (2370, 0, 0, 0, 2), (-668, 0, 1, 0, 0),
    (-412, 0, 0, 2, 0), (-212, 2, 0, 0, -2), (-206, 1, 1, 0, -2), (192, 1, 0, 0, 2), (-165, 0, 1, 0, -2),
    (148, 1, -1, 0, 0), (-125, 0, 0, 0, 1), (-110, 1, 1, 0, 0), (-55, 0, 0, 2, -2),
])
_FROM_NODE = np.array([(412, 0, 0, 2, 0), (541, 0, 1, 0, 0)])
_LATITUDE = np.array([
    (-526, 0, 0, 1, -2), (44, 1, 0, 1, -2), (-31, -1, 0, 1, -2), (-25, -2, 0, 1, 0), (-23, 0, 1, 1, -2),
    (21, -1, 0, 1, 0), (11, 0, -1, 1, -2),
])
_DISTANCE = np.array([
    (385000, 0, 0, 0, 0), (-20905, 1, 0, 0, 0), (-3699, -1, 0, 0, 2), (-2956, 0, 0, 0, 2), (-570, 2, 0, 0, 0),
    (246, 2, 0, 0, -2), (-205, 0, 1, 0, -2), (-171, 1, 0, 0, 2), (-152, 1, 1, 0, -2),
])
# fmt: on


def _equatorial(longitude: Floats, latitude: Floats | float, distance: Floats) -> Floats:
    return erfa.s2p(longitude, latitude, distance) @ erfa.rx(_OBLIQUITY, np.eye(3))


def _sun(centuries: Floats) -> Floats:
    anomaly = np.radians(357.5256 + 35999.049 * centuries)
    centre = (6892 * np.sin(anomaly) + 72 * np.sin(2 * anomaly)) * ARCSECOND
    distance = 1e9 * (149.619 - 2.499 * np.cos(anomaly) - 0.021 * np.cos(2 * anomaly))
    return _equatorial(np.radians(282.94) + anomaly + centre, 0.0, distance)


def _moon(centuries: Floats) -> Floats:
    arguments = np.radians(_ARGUMENTS[0] + centuries[..., None] * _ARGUMENTS[1])

    def sines(terms: Floats) -> Floats:
        return np.sin(arguments @ terms[:, 1:].T) @ terms[:, 0] * ARCSECOND

    mean_longitude, ahead = np.radians(218.31617 + (481267.88088 - 1.3972) * centuries), sines(_LONGITUDE)
    latitude = 18520 * ARCSECOND * np.sin(arguments[..., 2] + ahead + sines(_FROM_NODE)) + sines(_LATITUDE)
    distance = 1e3 * np.cos(arguments @ _DISTANCE[:, 1:].T) @ _DISTANCE[:, 0]
    return _equatorial(mean_longitude + ahead, latitude, distance)


class AnalyticEphemeris(Ephemeris):
    """Good to a few arcminutes within decades of 2000, and so no match for tracking data.

    The planets come from ERFA's `plan94`.
    """

    def __init__(self) -> None:
        """It needs no file."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()

    @property
    def description(self) -> str:
        return "analytic Sun and Moon of Montenbruck & Gill"

    def position(self, body: str, epochs: Epoch) -> Floats:
        name, centuries = checked_body(body), np.asarray((epochs - _J2000) / (100 * JULIAN_YEAR))
        if name not in _PLANETS:
            return _sun(centuries) if name == "sun" else _moon(centuries)
        return (
            _sun(centuries) + ASTRONOMICAL_UNIT * erfa.plan94(MJD_ZERO, epochs.mjd("tt"), _PLANETS[name])["p"]
        )

    def velocity(self, body: str, epochs: Epoch) -> Floats:
        later, earlier = self.position(body, epochs + _HALF_STEP), self.position(body, epochs - _HALF_STEP)
        return (later - earlier) / (2 * _HALF_STEP)
