"""Motion of the whole crust about the centre of mass, about which satellites move.

Each function gives the displacement to add to every station.
"""

import numpy as np

from orbitjax.constants import MJD_J2000
from orbitjax.core.arrays import Floats
from orbitjax.earth.ellipsoid import GRS80, local_axes
from orbitjax.earth.ocean_loading import OceanLoading, loading_waves
from orbitjax.earth.orientation import EarthOrientation
from orbitjax.time import Epoch

# The Onsala loading service's centre-of-mass correction for FES2004 [mm], by BLQ column: the cosine and
# sine amplitudes of z, of x and of y. IERS Conventions (2010), section 7.1.2.
_FES2004 = np.array(
    [
        [-1.2661, -1.4298, -1.3724, 0.8208, 1.1479, 0.2301],
        [-0.1776, -0.5727, -0.5335, -0.3159, -0.0514, 0.2818],
        [-0.3237, -0.2899, -0.2712, 0.1985, 0.2602, -0.1430],
        [-0.1181, -0.1525, -0.1122, -0.0109, -0.0158, 0.1237],
        [-1.1370, 4.4839, -1.8539, -0.8643, -0.9102, -1.7823],
        [-0.1680, 2.9702, -1.3985, -0.2298, -0.8886, -0.6499],
        [-0.3650, 1.4941, -0.6144, -0.2913, -0.2926, -0.5746],
        [0.0307, 0.4547, -0.2783, -0.0293, -0.2173, -0.0416],
        [-0.5064, -0.0730, -0.2207, 0.4147, -0.1021, 0.0823],
        [-0.2789, 0.0206, 0.0469, 0.1840, -0.0075, 0.0132],
        [-0.1490, 0.0026, 0.1369, 0.0355, -0.0241, 0.0003],
    ]
)
TIDAL_AMPLITUDES = 1e-3 * (_FES2004[:, [2, 4, 0]] - 1j * _FES2004[:, [3, 5, 1]])  # [wave, xyz], m

# ITRF2020-geocenter-motion.dat of the ITRS Centre: annual and semi-annual rows, columns x, y and z.
_SEASONAL_AMPLITUDES = 1e-3 * np.array([[1.23, 3.48, 2.76], [0.49, 0.22, 1.19]])
_SEASONAL_PHASES = np.radians([[-123.2, 152.9, -139.5], [107.2, 1.6, 30.5]])


def tidal_geocentre(epochs: Epoch, orientation: EarthOrientation) -> Floats:
    """The solid Earth's recoil from the ocean tides, ITRS `[..., 3]` [m]; up to about 1 cm."""
    return (loading_waves(epochs, orientation) @ TIDAL_AMPLITUDES).real


def seasonal_geocentre(epochs: Epoch) -> Floats:
    """ITRF2020's annual and semi-annual centre of figure from the centre of mass, ITRS `[..., 3]` [m]."""
    years = (epochs.mjd("tt") - MJD_J2000) / 365.25
    angles = 2 * np.pi * np.multiply.outer(years, [[1], [2]])
    return np.sum(_SEASONAL_AMPLITUDES * np.cos(angles - _SEASONAL_PHASES), axis=-2)


def without_tidal_geocentre(loading: OceanLoading, position: Floats) -> OceanLoading:
    """Loading that was computed with the centre-of-mass correction, less `tidal_geocentre`."""
    east, north, up = local_axes(*GRS80.geodetic(position)[:2]) @ TIDAL_AMPLITUDES.T
    rest = loading.amplitude * np.exp(-1j * loading.phase) - np.stack([up, -east, -north])
    return OceanLoading(np.abs(rest), -np.angle(rest))
