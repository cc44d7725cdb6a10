"""A first orbit from three lines of sight."""

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.constants import EARTH_RADIUS, GM_EARTH
from orbitjax.core import dot, norm, unit
from orbitjax.core.arrays import Floats, require
from orbitjax.errors import EstimationError, InputError
from orbitjax.twobody.kepler import propagate_kepler, require_units
from orbitjax.twobody.two_positions import gauss_from_positions

_TRIAL_RADII = EARTH_RADIUS * np.array([1.15, 2.0, 4.2, 6.6])  # for arcs too long for Gauss's series
_ITERATIONS = 25
_STEP = 1e-6  # in the logarithm of a range
_MET = 1e-10  # rad


def _gauss_ranges(times: Floats, observers: Floats, directions: Floats, gm: float) -> list[Floats]:
    """The three ranges for each root of Gauss's equation of degree eight in the middle radius."""
    span = times[2] - times[0]
    # The middle position is n1 r1 + n3 r3, with n = steady + bending / radius^3 in Earth radii.
    steady = np.array([times[2] - times[1], -span, times[1] - times[0]]) / span
    bending = gm * span**2 / (6 * EARTH_RADIUS**3) * steady * (1 - steady**2)
    sites = observers / EARTH_RADIUS
    weighted = -np.linalg.solve(directions.T, sites.T)  # times n, this gives n times the ranges
    a, b, along = -weighted[1] @ steady, -weighted[1] @ bending, sites[1] @ directions[1]
    roots = np.roots(
        [1, 0, -(a**2 + 2 * a * along + sites[1] @ sites[1]), 0, 0, -2 * b * (a + along), 0, 0, -(b**2)]
    )
    factors = (steady + bending / root.real**3 for root in roots if root.real > 0 and abs(root.imag) < 1e-6)
    return [EARTH_RADIUS * (weighted @ n) / n for n in factors]


def _trial_ranges(observers: Floats, directions: Floats) -> list[Floats]:
    along, radii = dot(observers, directions), _TRIAL_RADII[norm(observers).max() < _TRIAL_RADII]
    return [np.sqrt(along**2 + radius**2 - dot(observers, observers)) - along for radius in radii]


def _refined(
    ranges: Floats, times: Floats, observers: Floats, directions: Floats, gm: float
) -> Floats | None:
    """Newton's method on the outer ranges, until the orbit between them meets the middle line of sight."""
    logs = np.log(ranges[::2])
    for _ in range(_ITERATIONS):
        ends = observers[::2] + np.exp(logs + _STEP * np.eye(3, 2, -1))[..., None] * directions[::2]
        try:
            starts = np.array([gauss_from_positions(a, b, times[2] - times[0], gm) for a, b in ends])
            states = propagate_kepler(starts, times[1] - times[0], gm)
        except InputError:  # this trial passes through the centre
            return None
        misses = unit(states[:, :3] - observers[1]) - directions[1]
        step = np.linalg.lstsq((misses[1:] - misses[0]).T / _STEP, -misses[0])[0]
        if norm(misses[0]) < _MET and np.abs(step).max() < 1e-8:
            return states[0]
        logs += step / max(1.0, 2 * np.abs(step).max())
        if not ((logs > np.log(1e3)) & (logs < np.log(2e9))).all():
            return None
    return None


def _implausibility(state: Floats, gm: float) -> tuple[bool, bool, float]:
    """Whether an orbit escapes, whether it meets the ground, and its eccentricity."""
    r, v = state[:3], state[3:]
    momentum = np.cross(r, v)
    eccentricity = float(norm(np.cross(v, momentum) / gm - unit(r)))
    return eccentricity >= 1, bool(momentum @ momentum / gm < EARTH_RADIUS * (1 + eccentricity)), eccentricity


def gauss_from_angles(
    times: ArrayLike, observers: ArrayLike, directions: ArrayLike, gm: float = GM_EARTH
) -> Floats:
    """The states `[solution, 6]` at the middle time that meet three lines of sight, the likeliest first.

    Montenbruck & Gill (2005), section 2.4.2, with Newton's method in place of the plain iteration. The arc
    must be under half a revolution. Light time is neglected.

    Args:
        times: [3] increasing [s].
        observers: [3, 3] inertial positions at those times [m], of one station or several.
        directions: [3, 3] inertial unit vectors from the observers to the satellite.
    """
    t, sites, sights = (np.asarray(each, np.float64) for each in (times, observers, directions))
    good = (t.shape, sites.shape, sights.shape) == ((3,), (3, 3), (3, 3)) and np.isfinite(
        [t, *sites, *sights]
    ).all()
    require(
        good, "the times, observers or directions cannot be used", "Give three of each, as finite numbers."
    )
    require(np.diff(t) > 0, "the three times do not increase", "Sort them, and use three different ones.")
    require_units(1 / norm(sites).max(), gm)
    sights = unit(sights)
    if abs(np.linalg.det(sights)) < 1e-14:
        remedy = "Use a longer arc, a second station, or a range."
        raise EstimationError("the three lines of sight lie in one plane, so they give no distance", remedy)
    found: list[Floats] = []
    for ranges in (*_gauss_ranges(t, sites, sights, gm), *_trial_ranges(sites, sights)):
        state = _refined(ranges, t, sites, sights, gm) if (ranges > 0).all() else None
        if state is not None and all(norm(state[:3] - each[:3]) > 1e-5 * norm(each[:3]) for each in found):
            found.append(state)
    if not found:
        remedy = "Choose angles of one pass, well apart but within half a revolution, or give a first orbit."
        raise EstimationError("no orbit was found that meets the three lines of sight", remedy)
    return np.array(sorted(found, key=lambda state: _implausibility(state, gm)))
