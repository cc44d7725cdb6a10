"""The wobble about the secular pole, and the displacement of stations by it.

IERS Conventions (2010), section 7.1.4, as updated in 2018.
"""

import numpy as np

from orbitjax.constants import ARCSECOND, MILLIARCSECOND, MJD_J2000
from orbitjax.core.arrays import Floats
from orbitjax.earth.ellipsoid import from_local, spherical_angles
from orbitjax.earth.orientation import EarthOrientation
from orbitjax.time import Epoch


def secular_pole(epochs: Epoch) -> tuple[Floats, Floats]:
    """The linear drift of x and y [rad], to which the solid Earth has relaxed."""
    years = (epochs.mjd("tt") - MJD_J2000) / 365.25
    return (55.0 + 1.677 * years) * MILLIARCSECOND, (320.5 + 3.460 * years) * MILLIARCSECOND


def wobble(epochs: Epoch, orientation: EarthOrientation) -> tuple[Floats, Floats]:
    """m1 and m2 [rad]: the rotation axis less the secular pole, towards 0 and 90 degrees east."""
    (x, y), (secular_x, secular_y) = orientation.pole(epochs), secular_pole(epochs)
    return x - secular_x, secular_y - y


def pole_tide_displacement(epochs: Epoch, positions: Floats, orientation: EarthOrientation) -> Floats:
    """ITRS `[..., 3]` [m] at ITRS `positions` [m]; up to 25 mm."""
    longitude, latitude = spherical_angles(np.asarray(positions))
    m1, m2 = wobble(epochs, orientation)
    towards = m1 * np.cos(longitude) + m2 * np.sin(longitude)
    east = 9 * np.sin(latitude) * (m1 * np.sin(longitude) - m2 * np.cos(longitude))
    north, up = -9 * np.cos(2 * latitude) * towards, -33 * np.sin(2 * latitude) * towards
    return from_local(longitude, latitude, np.stack([east, north, up], axis=-1) * 1e-3 / ARCSECOND)
