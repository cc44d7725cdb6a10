"""The conic through two positions in a given time: Gauss's method, and Lambert's problem in general."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.constants import GM_EARTH
from orbitjax.core.arrays import Floats, require
from orbitjax.errors import InputError
from orbitjax.twobody.kepler import require_units, stumpff

_GRID = np.linspace(0.0, 1.0, 257)
_REFINEMENTS = 9  # each narrows the bracket 256 times, or 128 times for a minimum
_FASTEST = -400.0  # z of a hyperbola far beyond any use


def _crossing(rising: Callable[[Floats], Floats], start: float, end: float) -> float:
    """Where a function that rises from `start` to `end` passes zero. The ends are not evaluated."""
    for _ in range(_REFINEMENTS):
        points = start + (end - start) * _GRID
        below = np.count_nonzero(rising(points[1:-1]) < 0)
        start, end = points[below], points[below + 1]
    return (start + end) / 2


def _minimum(function: Callable[[Floats], Floats], start: float, end: float) -> float:
    for _ in range(_REFINEMENTS // 2):
        points = start + (end - start) * _GRID
        lowest = np.argmin(function(points[1:-1]))
        start, end = points[lowest], points[lowest + 2]
    return (start + end) / 2


def _geometry(
    start: ArrayLike, end: ArrayLike, duration: float, gm: float
) -> tuple[Floats, Floats, float, float]:
    """The positions, the sum of their radii, and sqrt(r1 r2) cos(half the angle between them)."""
    first, second = np.asarray(start, np.float64), np.asarray(end, np.float64)
    good = (
        first.shape == second.shape == (3,) and np.isfinite([first, second]).all() and 0 < duration < np.inf
    )
    require(
        good,
        "the positions or the time between them cannot be used",
        "Give three numbers each, and a time above 0.",
    )
    radii = np.linalg.norm([first, second], axis=1)
    spans_plane = np.linalg.norm(np.cross(first, second)) > 1e-9 * radii.prod()
    require(
        spans_plane, "the positions are in line with the centre, so they fix no plane", "Choose other times."
    )
    require_units(1 / radii.max(), gm)
    bisector = np.linalg.norm(first / radii[0] + second / radii[1])
    return first, second, radii.sum(), math.sqrt(radii.prod()) * float(bisector) / 2


def gauss_from_positions(start: ArrayLike, end: ArrayLike, duration: float, gm: float = GM_EARTH) -> Floats:
    """The state at `start` [m] that reaches `end` after `duration` [s], less than half a revolution on.

    By the ratio of sector to triangle, Montenbruck & Gill (2005), eq. 2.100 to 2.103.
    """
    first, second, radii, projected = _geometry(start, end, duration, gm)
    m, offset = gm * duration**2 / (2 * projected) ** 3, radii / (4 * projected) - 0.5

    def ratio(s: Floats) -> Floats:
        """Of s = m / ratio^2. Stumpff's function carries W(w) over to hyperbolas."""
        w = s - offset
        root = np.sqrt(np.abs(w))
        g_squared = 4 * np.where(w > 0, np.arcsin(np.minimum(root, 1.0)) ** 2, -(np.arcsinh(root) ** 2))
        sinc = np.maximum(1 - g_squared * stumpff(g_squared)[1], 1e-30)
        return 1 + s * 8 * stumpff(4 * g_squared)[1] / sinc**3

    s = _crossing(lambda s: ratio(s) ** 2 * s - m, 0.0, min(m, 1 + offset))
    f, g = 1 - 4 * projected * s / np.linalg.norm(first), duration * math.sqrt(s / m)
    return np.concatenate([first, (second - f * first) / g])


def lambert(
    start: ArrayLike,
    end: ArrayLike,
    duration: float,
    revolutions: int = 0,
    *,
    long_way: bool = False,
    gm: float = GM_EARTH,
) -> Floats:
    """The states `[solution, 6]` at `start` [m] that reach `end` after `duration` [s].

    The orbit makes whole `revolutions` and then less than half a turn, or with `long_way` more than half.
    There is one solution without whole revolutions; otherwise there are two, the smaller orbit first.
    """
    first, second, radii, projected = _geometry(start, end, duration, gm)
    require(
        revolutions >= 0 and revolutions % 1 == 0,
        f"there are {revolutions} revolutions",
        "Give a whole number from 0 up.",
    )
    reach = math.sqrt(2) * projected * (-1 if long_way else 1)

    def flight(z: Floats) -> tuple[Floats, Floats]:
        """The time, and r1 (1 - f), for z = (change of eccentric anomaly)^2."""
        c2, c3 = stumpff(z)
        y = np.maximum(radii + reach * (z * c3 - 1) / np.sqrt(c2), 0.0)
        return ((y / c2) ** 1.5 * c3 + reach * np.sqrt(y)) / math.sqrt(gm), y

    def excess(z: Floats) -> Floats:
        return flight(z)[0] - duration

    low, high = (math.tau * revolutions) ** 2, (math.tau * (revolutions + 1)) ** 2
    quickest = _minimum(excess, low, high) if revolutions else _FASTEST
    if (shortfall := float(excess(np.array(quickest)))) > 0:
        cause = (
            f"no orbit makes that path in {duration:.6g} s; it takes at least {duration + shortfall:.6g} s"
        )
        raise InputError(cause, "Ask for fewer revolutions, or check the times.")
    roots = [_crossing(excess, quickest, high), *([_crossing(excess, quickest, low)] if revolutions else [])]
    y = flight(np.array(roots))[1][:, None]
    velocities = (second - (1 - y / np.linalg.norm(first)) * first) / (reach * np.sqrt(y / gm))
    return np.array([[*first, *v] for v in sorted(velocities, key=lambda v: v @ v)])
