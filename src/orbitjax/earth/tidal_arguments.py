"""Doodson's arguments of the tides, and the tables that are keyed by them."""

import erfa
import numpy as np
from numpy.typing import NDArray

from orbitjax.constants import MJD_J2000
from orbitjax.core.arrays import Floats
from orbitjax.time import Epoch, UT1Source

Multipliers = NDArray[np.int64]

_DIGITS = "*0123456789XE"  # Doodson writes -1 as *, 10 as X and 11 as E
_OFFSETS = np.array([0, 5, 5, 5, 5, 5])

# Of tau, s, h, p, N' and ps, in cycles a day, from the linear terms of IERS Conventions (2010), eq. 5.43.
DOODSON_RATES = np.array([0.966136807, 0.036601101, 0.002737909, 0.000309455, 0.000147094, 0.000000131])


def doodson_multipliers(numbers: str) -> Multipliers:
    """`[waves, 6]` multipliers of tau, s, h, p, N' and ps from Doodson numbers such as "255.555 165.555"."""
    digits = [[_DIGITS.index(digit) - 1 for digit in number.replace(".", "")] for number in numbers.split()]
    return np.array(digits) - _OFFSETS


def tidal_table(text: str, columns: int) -> tuple[Multipliers, Floats]:
    """Multipliers and `[waves, columns]` values from entries that each start with a Doodson number."""
    entries = np.reshape(text.replace("|", " ").split(), (-1, columns + 1))
    return doodson_multipliers(" ".join(entries[:, 0])), entries[:, 1:].astype(np.float64)


def doodson_arguments(epochs: Epoch, ut1: UT1Source) -> Floats:
    """tau, s, h, p, N' and ps as `[..., 6]` [rad]; tau = GMST + pi - s. IERS Conventions (2010), 6.2.1."""
    centuries = (epochs.mjd("tt") - MJD_J2000) / 36525
    node = erfa.faom03(centuries)
    moon = erfa.faf03(centuries) + node
    sun = moon - erfa.fad03(centuries)
    lunar_time = erfa.gmst06(*epochs.julian("ut1", ut1=ut1), *epochs.julian("tt")) + np.pi - moon
    perigee, perihelion = moon - erfa.fal03(centuries), sun - erfa.falp03(centuries)
    return np.stack([lunar_time, moon, sun, perigee, -node, perihelion], axis=-1)


def phasors(arguments: Floats, multipliers: Multipliers) -> NDArray[np.complex128]:
    """exp(i theta) as `[..., waves]`, where theta = multipliers . arguments."""
    # Products of a few powers cost a fraction of one sine and cosine for each wave.
    result = np.ones((len(multipliers), *arguments.shape[:-1]), np.complex128)
    for k in range(6):
        powers, which = np.unique(multipliers[:, k], return_inverse=True)
        result *= np.exp(1j * np.multiply.outer(powers, arguments[..., k]))[which]
    return np.moveaxis(result, 0, -1)
