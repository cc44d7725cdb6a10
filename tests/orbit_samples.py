"""Orbits, fields and an independent integrator for the tests."""

import numpy as np
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

import orbitjax as oj
from orbitjax.constants import GM_EARTH

EPOCH = oj.Epoch.parse("2024-03-20T00:00:00")  # an equinox: orbits through the x axis are eclipsed


def perigee_state(radius, eccentricity=0.0, inclination=0.9, node=0.2, argument=0.5):
    turn = Rotation.from_euler("ZXZ", [node, inclination, argument])
    return np.r_[
        turn.apply([radius, 0, 0]), turn.apply([0, np.sqrt(GM_EARTH * (1 + eccentricity) / radius), 0])
    ]


def kepler(state, t):
    """The two-body state after `t`, by Lagrange's f and g."""
    r, v = state[:3], state[3:]
    distance = np.linalg.norm(r)
    a = 1 / (2 / distance - v @ v / GM_EARTH)
    n, s = np.sqrt(GM_EARTH / a**3), r @ v / np.sqrt(GM_EARTH * a)
    x = brentq(
        lambda x: x - (1 - distance / a) * np.sin(x) + s * (1 - np.cos(x)) - n * t,
        n * t - 3,
        n * t + 3,
        xtol=1e-15,
    )
    position = (1 - a / distance * (1 - np.cos(x))) * r + (t - (x - np.sin(x)) / n) * v
    now = np.linalg.norm(position)
    return np.r_[
        position, -a * a * n / (now * distance) * np.sin(x) * r + (1 - a / now * (1 - np.cos(x))) * v
    ]


def static_field(degree):
    return oj.Geopotential.packaged(degree, time_variable=False)


def position_error(ours, theirs):
    return np.linalg.norm(np.asarray(ours)[..., :3] - np.asarray(theirs)[..., :3], axis=-1).max()
