"""Kepler's equation and motion about a point mass, for NumPy and JAX arrays alike.

Roots are found without derivatives. Newton steps from the root then give it those of the exact solution.
"""

import math
from typing import Any

from orbitjax.constants import GM_EARTH
from orbitjax.core import dot, norm
from orbitjax.core.arrays import as_arrays, detached, repeated, require, require_six

_ITERATIONS = 12
_SMALLEST_AXIS = 500e3  # m; above the Moon's distance in kilometres


def require_units(inverse_axis: Any, gm: Any) -> None:
    """Refuse a GM that is not positive, and kilometres beside a GM that is in metres."""
    require((gm > 0) & (gm < math.inf), "GM is not a positive number", "Give it in m^3/s^2.")
    require(
        (inverse_axis < 1 / _SMALLEST_AXIS) | (gm < GM_EARTH / 2),
        "the whole orbit lies near the centre of the Earth",
        "Give metres and m/s, not kilometres.",
    )


def stumpff(z: Any) -> tuple[Any, Any]:
    """(1 - cos x) / x^2 and (x - sin x) / x^3 with x^2 = z, continued through zero to negative z."""
    xp, z = as_arrays(z)
    small = xp.abs(z) < 0.5
    near, far = xp.where(small, z, 0.0), xp.where(small, 1.0, z)
    series_2 = series_3 = 0.0
    for k in range(7, -1, -1):
        series_2 = 1 / math.factorial(2 * k + 2) - near * series_2
        series_3 = 1 / math.factorial(2 * k + 3) - near * series_3
    x = xp.sqrt(xp.abs(far))
    hyperbolic = xp.where(far < 0, x, 0.0)  # so that the unused branch cannot overflow
    half = xp.where(far > 0, xp.sin(x / 2), xp.sinh(hyperbolic / 2))
    excess = xp.where(far > 0, x - xp.sin(x), xp.sinh(hyperbolic) - x)
    return xp.where(small, series_2, 2 * (half / x) ** 2), xp.where(small, series_3, excess / x**3)


def _laguerre_step(xp: Any, value: Any, slope: Any, curvature: Any) -> Any:
    """Laguerre's step of order 5 towards the root of a rising function; it converges from far away."""
    return -5 * value / (slope + xp.sqrt(xp.abs(16 * slope**2 - 20 * value * curvature)))


def eccentric_longitude(mean_longitude: Any, k: Any, h: Any) -> Any:
    """F in mean longitude = F - k sin F + h cos F: Kepler's equation, regular at zero eccentricity."""
    xp, *given = as_arrays(mean_longitude, k, h)

    def terms(angle: Any, mean: Any, k: Any, h: Any) -> tuple[Any, Any, Any]:
        e_sin = k * xp.sin(angle) - h * xp.cos(angle)
        return angle - e_sin - mean, 1 - k * xp.cos(angle) - h * xp.sin(angle), e_sin

    fixed = [detached(each) for each in xp.broadcast_arrays(*given)]
    angle = repeated(lambda x: x + _laguerre_step(xp, *terms(x, *fixed)), fixed[0], _ITERATIONS)
    for _ in range(2):
        value, slope, _ = terms(angle, *given)
        angle = angle - value / slope
    return angle


def eccentric_anomaly(mean_anomaly: Any, eccentricity: Any) -> Any:
    """E in M = E - e sin E [rad], in the same revolution as M."""
    xp, mean, e = as_arrays(mean_anomaly, eccentricity)
    good = (e >= 0) & (e < 1) & xp.isfinite(mean)
    require(good, "Kepler's equation needs an ellipse", "Give a finite anomaly and 0 <= eccentricity < 1.")
    return eccentric_longitude(mean, e, 0.0)


def _hyperbolic_start(xp: Any, alpha: Any, radial: Any, time: Any) -> Any:
    """A universal variable near the root, from bounds on H in M = e sinh H - H."""
    steep = xp.sqrt(xp.maximum(-alpha, 1e-8))
    e = xp.sqrt(1 + steep**2 * xp.maximum(2 + steep**2 - radial**2, 0.0)) + 1e-15
    first = xp.asinh(radial * steep / e)
    mean = radial * steep - first + steep**3 * time
    bound = xp.minimum(xp.cbrt(6 * xp.abs(mean) / e), xp.abs(mean) / (e - 1))
    return (xp.asinh((mean + xp.sign(mean) * bound) / e) - first) / steep


def propagate_kepler(state: Any, duration: Any, gm: Any = GM_EARTH) -> Any:
    """The state `[..., 6]` [m, m/s] after `duration` [s] on any conic; leading axes broadcast.

    It solves Kepler's equation in the universal variable. The Earth's surface is no obstacle.
    """
    xp, state, duration, gm = as_arrays(state, duration, gm)
    require_six(state, "the state")
    r, v = state[..., :3], state[..., 3:]
    require(dot(r, r) > 0, "the position is the centre of the Earth", "Give a geocentric position in metres.")
    require(xp.isfinite(duration), "the duration is not finite", "Give it in seconds.")
    radius = norm(r)
    require_units(2 / radius - dot(v, v) / GM_EARTH, gm)
    speed = xp.sqrt(gm / radius)
    # In units of the first radius and its circular speed: 1 / a, the radial speed, and the time.
    alpha, radial, time = xp.broadcast_arrays(
        2 - dot(v, v) / speed**2, dot(r, v) / (radius * speed), duration * speed / radius
    )
    rate = xp.where(alpha > 1e-9, alpha, 1e-9) ** 1.5
    time = time - detached(xp.round(time * rate / math.tau)) * math.tau / rate  # whole revolutions

    def terms(x: Any, alpha: Any, radial: Any, time: Any) -> tuple[Any, ...]:
        c2, c3 = stumpff(alpha * x**2)
        u2, u3 = x**2 * c2, x**3 * c3
        u0, u1 = 1 - alpha * u2, x - alpha * u3
        return u1 + radial * u2 + u3 - time, u0 + radial * u1 + u2, radial * u0 + (1 - alpha) * u1, u1, u2

    fixed = [detached(each) for each in (alpha, radial, time)]
    x = xp.where(fixed[0] > 1e-8, fixed[0] * fixed[2], _hyperbolic_start(xp, *fixed))
    x = repeated(lambda x: x + _laguerre_step(xp, *terms(x, *fixed)[:3]), x, _ITERATIONS)
    for _ in range(2):
        value, distance = terms(x, alpha, radial, time)[:2]
        x = x - value / distance
    _, distance, _, u1, u2 = terms(x, alpha, radial, time)
    f, g = 1 - u2, (u1 + radial * u2) * radius / speed
    f_rate, g_rate = -u1 / distance * speed / radius, 1 - u2 / distance
    return xp.concat(
        [f[..., None] * r + g[..., None] * v, f_rate[..., None] * r + g_rate[..., None] * v], axis=-1
    )
