"""The pole tides in the geopotential, about the secular pole. IERS Conventions (2010), 6.4 and 6.5."""

import numpy as np

from orbitjax.constants import ARCSECOND
from orbitjax.core.arrays import Floats
from orbitjax.earth import EarthOrientation, wobble
from orbitjax.time import Epoch

# C21 and S21 (rows) for one arcsecond of m1 and of m2 (columns).
_SOLID = -1.333e-9 * np.array([[1.0, 0.0115], [-0.0115, 1.0]])
_OCEAN = np.array([[-2.1778e-10], [-1.7232e-10]]) * [[1.0, -0.01724], [-0.03365, 1.0]]


def _change(response: Floats, epochs: Epoch, orientation: EarthOrientation) -> Floats:
    change = np.zeros((*epochs.shape, 2, 3, 3))
    change[..., 2, 1] = np.stack(wobble(epochs, orientation), axis=-1) @ response.T / ARCSECOND
    return change


def solid_pole_tide_change(epochs: Epoch, orientation: EarthOrientation) -> Floats:
    """The solid Earth's response to polar motion, for k2 = 0.3077 + 0.0036i: `[..., 2, 3, 3]`."""
    return _change(_SOLID, epochs, orientation)


def ocean_pole_tide_change(epochs: Epoch, orientation: EarthOrientation) -> Floats:
    """C21 and S21 of the equilibrium ocean's response (eq. 6.24), its main terms: `[..., 2, 3, 3]`."""
    return _change(_OCEAN, epochs, orientation)
