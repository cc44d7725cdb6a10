"""The harmonics of degree 2 and the Earth's inertia tensor. Khan (1967), eqs. III.7 to III.13."""

import math

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.constants import EARTH_RADIUS, GM_EARTH, GRAVITATIONAL_CONSTANT
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError

DYNAMICAL_FLATTENING = 3273795e-9  # (C - (A + B) / 2) / C; IERS Conventions (2010), table 1.2
_NORMS = np.sqrt([5, 5 / 3, 5 / 12])  # plain over fully normalised coefficients, by order


def inertia_tensor(
    c: ArrayLike,
    s: ArrayLike,
    gm: float = GM_EARTH,
    radius: float = EARTH_RADIUS,
    *,
    dynamical_flattening: float = DYNAMICAL_FLATTENING,
) -> Floats:
    """In Earth-fixed axes [kg m^2], from fully normalised coefficients indexed [n, m].

    The products of inertia stand in it with a minus sign. Gravity gives only differences of the moments;
    the `dynamical_flattening`, known from the precession, gives their size.
    """
    if any(np.ndim(x) != 2 or min(np.shape(x)) < 3 for x in (c, s)):
        raise InputError("the coefficients do not reach degree 2", "Give two arrays indexed [n, m].")
    if not dynamical_flattening > 0:
        raise InputError(f"the dynamical flattening is {dynamical_flattening}", "Give a positive number.")
    (c20, c21, c22), (_, s21, s22) = (np.asarray(x, float)[2, :3] * _NORMS for x in (c, s))
    polar = -c20 / dynamical_flattening
    tensor = [
        [polar + c20 - 2 * c22, -2 * s22, -c21],
        [-2 * s22, polar + c20 + 2 * c22, -s21],
        [-c21, -s21, polar],
    ]
    return np.array(tensor) * gm / GRAVITATIONAL_CONSTANT * radius**2


def degree_two_harmonics(tensor: ArrayLike, gm: float = GM_EARTH, radius: float = EARTH_RADIUS) -> Floats:
    """Fully normalised C and S `[2, n, m]` of a body with this inertia `tensor`, about its centre of mass."""
    i = np.asarray(tensor, float) * GRAVITATIONAL_CONSTANT / gm / radius**2
    if i.shape != (3, 3) or not math.isfinite(i.sum()) or abs(i - i.T).max() > 1e-12 * abs(i).max():
        raise InputError("this is not an inertia tensor", "Give a symmetric 3 by 3 matrix, in kg m².")
    result = np.zeros((2, 3, 3))
    result[0, 0, 0] = 1
    result[0, 2] = (i[0, 0] + i[1, 1]) / 2 - i[2, 2], -i[0, 2], (i[1, 1] - i[0, 0]) / 4
    result[1, 2] = 0, -i[1, 2], -i[0, 1] / 2
    result[:, 2] /= _NORMS
    return result
