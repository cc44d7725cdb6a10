"""The steady drift of an orbit about a flattened Earth."""

from typing import Any, NamedTuple

from orbitjax.constants import EARTH_J2, EARTH_RADIUS, GM_EARTH
from orbitjax.core.arrays import as_arrays, require
from orbitjax.twobody.elements import require_inclination
from orbitjax.twobody.kepler import require_units


class SecularRates(NamedTuple):
    """[rad/s]; that of the mean anomaly includes the Keplerian mean motion."""

    node: Any
    perigee: Any
    mean_anomaly: Any


def secular_rates(
    axis: Any,
    eccentricity: Any,
    inclination: Any,
    gm: Any = GM_EARTH,
    j2: Any = EARTH_J2,
    radius: Any = EARTH_RADIUS,
) -> SecularRates:
    """The rates [rad/s] to first order in J2, for a mean `axis` [m], `eccentricity` and `inclination` [rad].

    Montenbruck & Gill (2005), exercise 2.5, has those of a circle.
    """
    xp, axis, e, inclination, gm, j2, radius = as_arrays(axis, eccentricity, inclination, gm, j2, radius)
    require((axis > 0) & (e**2 < 1), "secular rates need an ellipse", "Check the axis and the eccentricity.")
    require_units(1 / axis, gm)
    require_inclination(inclination)
    motion, cos = xp.sqrt(gm / axis**3), xp.cos(inclination)
    scale = 0.75 * motion * j2 * (radius / (axis * (1 - e**2))) ** 2
    anomaly = motion + scale * xp.sqrt(1 - e**2) * (3 * cos**2 - 1)
    return SecularRates(-2 * scale * cos, scale * (5 * cos**2 - 1), anomaly)
