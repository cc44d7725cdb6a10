"""Osculating elements of ellipses, to and from states, for NumPy and JAX arrays alike.

Montenbruck & Gill (2005), sections 2.2.3 to 2.2.5. States are `[..., 6]` in m and m/s, in any inertial frame.
"""

import math
from typing import Any

from orbitjax.constants import GM_EARTH
from orbitjax.core import cross, dot, norm, unit
from orbitjax.core.arrays import as_arrays, require, require_six
from orbitjax.twobody.kepler import eccentric_longitude, require_units

_ZERO = 1e-13  # an eccentricity or inclination below this is rounding error


def _polar(xp: Any, y: Any, x: Any, default: Any) -> tuple[Any, Any]:
    """Length and angle of (x, y); at the origin they are 0 and `default`, with finite derivatives."""
    vanishes = x**2 + y**2 < _ZERO**2
    x = xp.where(vanishes, 1.0, x)
    return xp.where(vanishes, 0.0, xp.sqrt(x**2 + y**2)), xp.where(vanishes, default, xp.atan2(y, x))


def _wrapped(xp: Any, angle: Any) -> Any:
    """In [0, 2 pi), where an angle that rounding left just below zero stays near zero."""
    return angle - math.tau * xp.floor(angle / math.tau + 1e-13)


def _ellipse(xp: Any, state: Any, gm: Any) -> tuple[Any, ...]:
    """Position, unit normal, semi-major axis, e cos E, e sin E, and the true minus the eccentric anomaly."""
    require_six(state, "the state")
    r, v = state[..., :3], state[..., 3:]
    momentum, inverse_axis = cross(r, v), 2 / norm(r) - dot(v, v) / gm
    require_units(inverse_axis, gm)
    bound = (inverse_axis > 0) & (dot(momentum, momentum) > 0)
    require(
        bound, "the state is not on an ellipse", "Give an inertial state in m and m/s, below escape speed."
    )
    axis = 1 / inverse_axis
    e_cos, e_sin = 1 - norm(r) / axis, dot(r, v) / xp.sqrt(gm * axis)
    lead = 2 * xp.atan2(e_sin, 1 + norm(momentum) / xp.sqrt(gm * axis) - e_cos)
    return r, unit(momentum), axis, e_cos, e_sin, lead


def _state(xp: Any, axis: Any, k: Any, h: Any, mean: Any, first: Any, second: Any, gm: Any) -> Any:
    """In the plane of two unit vectors. The eccentricity (k, h) and `mean` count from the first."""
    good = (axis > 0) & (k**2 + h**2 < 1)
    require(
        good, "the elements are not those of an ellipse", "Give an axis above 0 and an eccentricity below 1."
    )
    require_units(1 / axis, gm)
    angle, beta = eccentric_longitude(mean, k, h), 1 / (1 + xp.sqrt(1 - k**2 - h**2))
    cos, sin = xp.cos(angle), xp.sin(angle)
    e_cos, e_sin = k * cos + h * sin, k * sin - h * cos
    speed = xp.sqrt(gm / axis) / (1 - e_cos)
    position = axis * (cos - k + beta * h * e_sin), axis * (sin - h - beta * k * e_sin)
    velocity = speed * (beta * h * e_cos - sin), speed * (cos - beta * k * e_cos)
    return xp.concat([x[..., None] * first + y[..., None] * second for x, y in (position, velocity)], axis=-1)


def require_inclination(inclination: Any) -> None:
    """Refuse what must be degrees. A step a little past 0 or pi, as in a difference, is allowed."""
    require(abs(inclination) <= math.tau, "the inclination is over a whole turn", "Give it in radians.")


def nodal_axes(node: Any, inclination: Any) -> tuple[Any, Any]:
    """Unit vectors in an orbit's plane: to the ascending node, and a quarter turn further."""
    xp, node, inclination = as_arrays(node, inclination)
    cos, sin, tilt = xp.cos(node), xp.sin(node), xp.cos(inclination)
    return xp.stack([cos, sin, 0 * cos], axis=-1), xp.stack(
        [-sin * tilt, cos * tilt, xp.sin(inclination)], axis=-1
    )


def _equinoctial_axes(xp: Any, p: Any, q: Any) -> tuple[Any, Any]:
    scale = (1 + p**2 + q**2)[..., None]
    first = xp.stack([1 - p**2 + q**2, 2 * p * q, -2 * p], axis=-1)
    return first / scale, xp.stack([2 * p * q, 1 + p**2 - q**2, 2 * q], axis=-1) / scale


def classical_elements(state: Any, gm: Any = GM_EARTH) -> Any:
    """a [m], e, i, node, argument of perigee and mean anomaly [rad] of inertial states `[..., 6]` [m, m/s].

    An equatorial orbit gets node 0 and a circular one perigee 0, so that the state is still recovered.
    Derivatives there are finite but have no meaning; those of equinoctial elements have.
    """
    xp, state, gm = as_arrays(state, gm)
    r, normal, axis, e_cos, e_sin, lead = _ellipse(xp, state, gm)
    sin_inclination, node = _polar(xp, normal[..., 0], -normal[..., 1], 0.0)
    inclination = xp.atan2(sin_inclination, normal[..., 2])
    first, second = nodal_axes(node, inclination)
    latitude = xp.atan2(dot(r, second), dot(r, first))
    eccentricity, anomaly = _polar(xp, e_sin, e_cos, latitude - lead)
    angles = (_wrapped(xp, angle) for angle in (node, latitude - lead - anomaly, anomaly - e_sin))
    return xp.stack([axis, eccentricity, inclination, *angles], axis=-1)


def state_from_classical(elements: Any, gm: Any = GM_EARTH) -> Any:
    """Inertial states `[..., 6]` [m, m/s]; the inverse of `classical_elements`."""
    xp, elements, gm = as_arrays(elements, gm)
    require_six(elements, "the elements")
    axis, e, inclination, node, perigee, mean = (elements[..., index] for index in range(6))
    require(e >= 0, "the eccentricity is negative", "Give one from 0 to below 1.")
    require_inclination(inclination)
    k, h = e * xp.cos(perigee), e * xp.sin(perigee)
    return _state(xp, axis, k, h, perigee + mean, *nodal_axes(node, inclination), gm)


def equinoctial_elements(state: Any, gm: Any = GM_EARTH) -> Any:
    """a [m], h, k, p, q and the mean longitude [rad] of inertial states `[..., 6]` [m, m/s].

    (h, k) is e (sin, cos)(node + perigee), and (p, q) is tan(i/2) (sin, cos)(node). They are regular for
    every ellipse but one that is retrograde and equatorial.
    """
    xp, state, gm = as_arrays(state, gm)
    r, normal, axis, e_cos, e_sin, lead = _ellipse(xp, state, gm)
    upright = 1 + normal[..., 2]
    require(upright > _ZERO, "equinoctial elements fail at 180 degrees of inclination", "Use classical ones.")
    p, q = normal[..., 0] / upright, -normal[..., 1] / upright
    first, second = _equinoctial_axes(xp, p, q)
    angle = xp.atan2(dot(r, second), dot(r, first)) - lead  # the eccentric longitude
    cos, sin = xp.cos(angle), xp.sin(angle)
    h, k = e_cos * sin - e_sin * cos, e_cos * cos + e_sin * sin
    return xp.stack([axis, h, k, p, q, _wrapped(xp, angle - e_sin)], axis=-1)


def state_from_equinoctial(elements: Any, gm: Any = GM_EARTH) -> Any:
    """Inertial states `[..., 6]` [m, m/s]; the inverse of `equinoctial_elements`."""
    xp, elements, gm = as_arrays(elements, gm)
    require_six(elements, "the elements")
    axis, h, k, p, q, mean = (elements[..., index] for index in range(6))
    return _state(xp, axis, k, h, mean, *_equinoctial_axes(xp, p, q), gm)
