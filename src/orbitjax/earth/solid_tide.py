"""Displacement of a station by the solid Earth tide. IERS Conventions (2010), section 7.1.1.

The permanent part is included, as the conventional tide-free coordinates of the ITRF require.
"""

import numpy as np

from orbitjax.constants import EARTH_RADIUS, GM_EARTH
from orbitjax.core.arrays import Floats
from orbitjax.earth.ellipsoid import from_local, spherical_angles
from orbitjax.earth.ephemeris import GM, Ephemeris
from orbitjax.earth.orientation import EarthOrientation
from orbitjax.earth.tidal_arguments import doodson_arguments, phasors, tidal_table
from orbitjax.time import Epoch

# Tables 7.3a and 7.3b [mm]: radial in and out of phase, then transverse in and out of phase. The first is
# carried to 0.01 mm as in the Conventions' software, with the sign of P1's out-of-phase term corrected.
DIURNAL_CORRECTIONS = tidal_table(
    """
    125.755 -0.01  0.00  0.00  0.00 | 127.555 -0.01  0.00  0.00  0.00 | 135.645 -0.02  0.00  0.00  0.00
    135.655 -0.08  0.00 -0.01  0.01 | 137.455 -0.02  0.00  0.00  0.00 | 145.545 -0.10  0.00  0.00  0.00
    145.555 -0.51  0.00 -0.02  0.03 | 147.555  0.01  0.00  0.00  0.00 | 153.655  0.01  0.00  0.00  0.00
    155.455  0.02  0.00  0.00  0.00 | 155.655  0.06  0.00  0.00  0.00 | 155.665  0.01  0.00  0.00  0.00
    157.455  0.01  0.00  0.00  0.00 | 162.556 -0.06  0.00  0.00  0.00 | 163.545  0.01  0.00  0.00  0.00
    163.555 -1.23  0.07  0.06  0.01 | 164.554  0.02  0.00  0.00  0.00 | 164.556  0.04  0.00  0.00  0.00
    165.545 -0.22  0.01  0.01  0.00 | 165.555 12.00 -0.80 -0.67 -0.03 | 165.565  1.73 -0.12 -0.10  0.00
    165.575 -0.04  0.00  0.00  0.00 | 166.554 -0.50 -0.01  0.03  0.00 | 166.556  0.01  0.00  0.00  0.00
    166.564 -0.01  0.00  0.00  0.00 | 167.355 -0.01  0.00  0.00  0.00 | 167.555 -0.11  0.01  0.01  0.00
    173.655 -0.01  0.00  0.00  0.00 | 175.455 -0.02  0.00  0.00  0.00
    """,
    4,
)
LONG_PERIOD_CORRECTIONS = tidal_table(
    """
    055.565  0.47  0.16  0.23  0.07 | 057.555 -0.20 -0.11 -0.12 -0.05 | 065.455 -0.11 -0.09 -0.08 -0.04
    075.555 -0.13 -0.15 -0.11 -0.07 | 075.565 -0.05 -0.06 -0.05 -0.03
    """,
    4,
)


def tide_raising_bodies(
    epochs: Epoch, orientation: EarthOrientation, ephemeris: Ephemeris
) -> list[tuple[float, Floats]]:
    """GM [m^3/s^2] and ITRS position `[..., 3]` [m] of the Moon and of the Sun."""
    names = ("moon", "sun")
    smooth = orientation.replace(subdaily=False)  # those terms would change the tides by 1 part in 1e8
    fixed = smooth.to_terrestrial(epochs, [ephemeris.position(name, epochs) for name in names])
    return [(GM[name], position) for name, position in zip(names, fixed, strict=True)]


def _in_phase(positions: Floats, gm: float, body: Floats) -> Floats:
    """Degrees 2 and 3 with the nominal real Love and Shida numbers: eqs. 7.2, 7.5 and 7.6."""
    distance = np.linalg.norm(body, axis=-1, keepdims=True)
    up, towards = positions / np.linalg.norm(positions, axis=-1, keepdims=True), body / distance
    cosine = np.sum(up * towards, axis=-1, keepdims=True)
    level = towards - cosine * up
    legendre = 1.5 * up[..., 2:] ** 2 - 0.5
    love, shida = 0.6078 - 0.0006 * legendre, 0.0847 + 0.0002 * legendre
    second = love * (1.5 * cosine**2 - 0.5) * up + 3 * shida * cosine * level
    third = 0.292 * (2.5 * cosine**3 - 1.5 * cosine) * up + 0.015 * (7.5 * cosine**2 - 1.5) * level
    return gm / GM_EARTH * EARTH_RADIUS**4 / distance**3 * (second + third * EARTH_RADIUS / distance)


def _small_terms(longitude: Floats, latitude: Floats, gm: float, body: Floats) -> Floats:
    """East, north and up from l^(1) (eqs. 7.8, 7.9) and from the imaginary parts (eqs. 7.10, 7.11)."""
    body_longitude, body_latitude = spherical_angles(body)
    size = gm / GM_EARTH * EARTH_RADIUS**4 / np.linalg.norm(body, axis=-1) ** 3
    hour_angle = np.exp(1j * (longitude - body_longitude))
    diurnal = 1.5 * size * np.sin(2 * body_latitude) * hour_angle
    semidiurnal = 1.5 * size * np.cos(body_latitude) ** 2 * hour_angle**2
    sin, cos, sin2, cos2 = np.sin(latitude), np.cos(latitude), np.sin(2 * latitude), np.cos(2 * latitude)
    diurnal_l1, semidiurnal_l1 = 0.0012, 0.0024
    diurnal_love, semidiurnal_love, shida = -0.0025, -0.0022, -0.0007
    east = sin * (diurnal_l1 * cos2 * diurnal.imag - shida * diurnal.real)
    east -= cos * (semidiurnal_l1 * sin**2 * semidiurnal.imag + shida * semidiurnal.real)
    north = -diurnal_l1 * sin**2 * diurnal.real - shida * cos2 * diurnal.imag
    north += sin2 / 2 * (shida * semidiurnal.imag - semidiurnal_l1 * semidiurnal.real)
    up = -(diurnal_love * sin2 * diurnal.imag + semidiurnal_love * cos**2 * semidiurnal.imag) / 2
    return np.stack([east, north, up], axis=-1)


def _frequency_dependence(longitude: Floats, latitude: Floats, arguments: Floats) -> Floats:
    """East, north and up of step 2: eqs. 7.12 and 7.13."""
    multipliers, values = DIURNAL_CORRECTIONS
    diurnal = phasors(arguments, multipliers) @ (values[:, ::2] + 1j * values[:, 1::2])
    radial, transverse = np.moveaxis(diurnal * np.exp(1j * longitude)[..., None], -1, 0)
    multipliers, values = LONG_PERIOD_CORRECTIONS
    zonal = (phasors(arguments, multipliers) @ (values[:, ::2] - 1j * values[:, 1::2])).real
    sin, sin2 = np.sin(latitude), np.sin(2 * latitude)
    north = transverse.imag * np.cos(2 * latitude) + zonal[..., 1] * sin2
    up = radial.imag * sin2 + zonal[..., 0] * (1.5 * sin**2 - 0.5)
    return 1e-3 * np.stack([transverse.real * sin, north, up], axis=-1)


def solid_tide_from_bodies(
    positions: Floats, bodies: list[tuple[float, Floats]], arguments: Floats
) -> Floats:
    """`solid_tide_displacement` from given `tide_raising_bodies` and Doodson arguments."""
    longitude, latitude = spherical_angles(positions)
    local = _frequency_dependence(longitude, latitude, arguments)
    local += sum(_small_terms(longitude, latitude, *body) for body in bodies)
    return sum(_in_phase(positions, *body) for body in bodies) + from_local(longitude, latitude, local)


def solid_tide_displacement(
    epochs: Epoch, positions: Floats, orientation: EarthOrientation, ephemeris: Ephemeris
) -> Floats:
    """Steps 1 and 2 as ITRS `[..., 3]` [m], at ITRS `positions` [m]."""
    bodies = tide_raising_bodies(epochs, orientation, ephemeris)
    return solid_tide_from_bodies(np.asarray(positions), bodies, doodson_arguments(epochs, orientation))
