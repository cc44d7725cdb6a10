"""The size of an orbit, on which most defaults depend."""

import math
from dataclasses import dataclass

import numpy as np

from orbitjax.constants import EARTH_RADIUS, GM_EARTH
from orbitjax.core.arrays import Floats


@dataclass(frozen=True)
class OrbitSize:
    """Heights [m] above the equator, and the period [s]; the last two are infinite for an escape."""

    perigee: float
    apogee: float
    period: float

    @classmethod
    def of(cls, state: Floats) -> "OrbitSize":
        r, v = state[:3], state[3:]
        parameter = np.sum(np.cross(r, v) ** 2) / GM_EARTH
        inverse_axis = 2 / np.linalg.norm(r) - v @ v / GM_EARTH
        perigee = parameter / (1 + math.sqrt(max(1 - parameter * inverse_axis, 0)))
        axis = 1 / inverse_axis if inverse_axis > 0 else math.inf
        return cls(
            perigee - EARTH_RADIUS,
            2 * axis - perigee - EARTH_RADIUS,
            2 * math.pi * math.sqrt(axis**3 / GM_EARTH),
        )
