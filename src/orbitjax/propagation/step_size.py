"""The step, from the orbit, the field's degree and the tolerance.

The error model was fitted to runs against much shorter steps; `tests/propagation/test_tolerance.py`
checks it on random orbits.
"""

from typing import Any

import numpy as np

from orbitjax.constants import EARTH_RADIUS, EARTH_ROTATION_RATE, GM_EARTH
from orbitjax.core import cross, dot, norm, padded_size
from orbitjax.earth.environment import MARGIN
from orbitjax.propagation.formulas import WINDOW

LONGEST_STEP = MARGIN / (WINDOW // 2 + 2)
_ANGLES = np.geomspace(0.002, 0.1, 128)[:, None]  # candidate steps, as angles swept at perigee
_SAFETY = 3.0
# A restart hands on the velocity, whose passing error then lasts; and a burn changes the orbit.
_SAFETY_WITH_RESTARTS = 3000.0


def choose_step(state: Any, duration: Any, degree: int, tolerance: Any, restarts: bool) -> Any:
    """The longest step [s] that keeps the position within `tolerance` [m] for `duration` [s]."""
    xp, r, v = state.__array_namespace__(), state[:3], state[3:]
    parameter = dot(cross(r, v), cross(r, v)) / GM_EARTH
    inverse_axis = 2 / norm(r) - dot(v, v) / GM_EARTH
    eccentricity = xp.sqrt(xp.maximum(1 - parameter * inverse_axis, 0))
    perigee = xp.maximum(parameter / (1 + eccentricity), EARTH_RADIUS)
    speed = xp.sqrt(GM_EARTH * xp.maximum(2 / perigee - inverse_axis, 1 / perigee))
    rate = speed / perigee
    # An error of velocity at perigee changes the period, the more so the more eccentric the orbit.
    leverage = xp.minimum((1 + eccentricity) / xp.maximum(1 - eccentricity, 1e-3), 1 + rate * duration)
    revolutions = duration * xp.sqrt(GM_EARTH * xp.maximum(inverse_axis, 0) ** 3) / (2 * np.pi)
    repeats = xp.sqrt(1 + revolutions / 15)

    n = np.unique(np.linspace(2, max(degree, 2), 12).round())
    attenuation = (EARTH_RADIUS / perigee) ** n
    kaula = GM_EARTH / perigee**2 * attenuation * (n + 1) * np.sqrt(2 * n + 1) * 1e-5 / n**2
    phase = _ANGLES * ((n + 1) + n * EARTH_ROTATION_RATE / rate / 2)
    unresolved = xp.sin(xp.minimum(phase, np.pi) / 2) ** 12
    lasting = (
        3 * duration * leverage * repeats * _ANGLES / rate * (_ANGLES**2 * unresolved + (phase / 6.5) ** 14)
    )
    field = (kaula * (lasting + unresolved / (4 * n * rate**2))).max(1)
    kepler = 2e-10 * perigee * (_ANGLES[:, 0] / 0.1) ** 13 * leverage**2 * (1 + revolutions / 10) ** 2

    allowed = tolerance / (_SAFETY_WITH_RESTARTS if restarts else _SAFETY)
    angle = xp.where(field + kepler <= allowed, _ANGLES[:, 0], _ANGLES[0, 0]).max()
    # Partials need every degree that reaches the orbit to be resolved, however little it moves it.
    felt = xp.minimum(max(degree, 2), np.log(1e4) / xp.log(perigee / EARTH_RADIUS + 1e-6))
    return xp.minimum(angle, 3 / (felt + 1)) / rate


def default_capacity(duration: float, degree: int, max_step: float) -> int:
    """The step capacity for any Earth orbit at a tolerance of 0.1 mm, so that none recompiles."""
    shortest = min(25.0, 1000.0 / max(degree, 1), max_step)
    return padded_size(int(abs(duration) / shortest) + WINDOW + 1)
