"""A first orbit from the observations alone. Montenbruck & Gill, section 2.4."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from orbitjax.constants import DAY, EARTH_RADIUS, GM_EARTH, HOUR
from orbitjax.core import get_leaf, norm, rotate_back, unit
from orbitjax.earth import EarthOrientation
from orbitjax.errors import InputError
from orbitjax.geodesy import Segment
from orbitjax.measurements import (
    Azimuth,
    Declination,
    Elevation,
    LaserRange,
    Observations,
    Position,
    Range,
    RightAscension,
)
from orbitjax.time import Epoch
from orbitjax.twobody import gauss_from_angles, gauss_from_positions, propagate_kepler

_PAIRS: dict[type, type] = {Azimuth: Elevation, RightAscension: Declination}
_NEIGHBOURS = 600.0  # s; the longest gap over which values are interpolated
_PAUSE = HOUR / 2  # between stretches of tracking
_GOOD_ENOUGH = 1e-3  # rad; a miss that two-body motion and refraction explain


class _Sights(NamedTuple):
    """In the GCRS. A fix is seen from the geocentre; a distance that is not known is NaN."""

    times: Any
    observers: Any
    directions: Any
    distances: Any

    def select(self, rows: Any) -> "_Sights":
        return _Sights(*(column[rows] for column in self))

    @property
    def positions(self) -> Any:
        return self.observers + self.distances[:, None] * self.directions


def _unbiased(tracked: Observations, times: Any) -> Any:
    bias = get_leaf(tracked.model, "bias", unwrap=False)
    return tracked.values - (bias.at(times) if hasattr(bias, "blend") else np.asarray(bias))


def _interpolated(others: Sequence[Observations], at: Observations, origin: Epoch) -> Any:
    """The values of `others` at the same stations and times as `at`; NaN where none are near."""
    result, wanted = np.full(len(at), np.nan), at.epochs - origin
    for other in others:
        times = other.epochs - origin
        values = _unbiased(other, times)
        for code in np.intersect1d(at.stations, other.stations):
            known, rows = times[other.stations == code], np.flatnonzero(at.stations == code)
            before = np.r_[-np.inf, known][np.searchsorted(known, wanted[rows] + 1e-3)]
            after = np.r_[known, np.inf][np.searchsorted(known, wanted[rows] - 1e-3)]
            rows = rows[after - before <= _NEIGHBOURS]
            result[rows] = np.interp(wanted[rows], known, values[other.stations == code])
    return result


def _sights(
    observations: Sequence[Observations], origin: Epoch, earth: EarthOrientation
) -> Iterator[_Sights]:
    ranges = [
        x
        for x in observations
        if isinstance(x.model, Range | LaserRange) and not getattr(x.model, "modulus", 0)
    ]
    for tracked in observations:
        times = tracked.epochs - origin
        upward = tuple(second for first, second in _PAIRS.items() if isinstance(tracked.model, first))
        if isinstance(tracked.model, Position):
            fixed: Any = tracked.model.earth_fixed
            positions = earth.to_celestial(tracked.epochs, tracked.values) if fixed else tracked.values
            yield _Sights(times, 0 * positions, unit(positions), norm(positions))
        elif partners := [x for x in observations if isinstance(x.model, upward)]:
            around, up = _unbiased(tracked, times), _interpolated(partners, tracked, origin)
            paired, up = np.isfinite(up), np.nan_to_num(up)
            x, y, z = np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)
            if isinstance(tracked.model, Azimuth):
                fixed = rotate_back(
                    np.asarray(get_leaf(tracked.model, "station.axes")), np.stack([y, x, z], 1)
                )
                directions = earth.to_celestial(tracked.epochs, fixed)
            else:
                directions = rotate_back(np.asarray(get_leaf(tracked.model, "axes")), np.stack([x, y, z], 1))
            observers = earth.to_celestial(
                tracked.epochs, np.asarray(get_leaf(tracked.model, "station.position"))
            )
            yield _Sights(times, observers, directions, _interpolated(ranges, tracked, origin)).select(paired)


def _spans(times: Any, fewest: int) -> list[tuple[int, ...]]:
    """First, middle and last rows of ever shorter spans, from the start and from a little later."""
    spans = set()
    for first in {0, len(times) // 8} if len(times) >= fewest else ():
        longest = min(times[-1] - times[first], DAY / 2)
        for length in longest / 3.0 ** np.arange(4):
            last = int(np.searchsorted(times, times[first] + length + 1e-6)) - 1
            if last - first + 1 >= fewest:
                spans.add((first, int(np.abs(times - (times[first] + times[last]) / 2).argmin()), last))
    return sorted(spans)


def _is_closed_above_the_air(state: Any) -> bool:
    r, v = state[:3], state[3:]
    momentum = np.cross(r, v)
    eccentricity = norm(np.cross(v, momentum) / GM_EARTH - unit(r))
    perigee = momentum @ momentum / GM_EARTH / (1 + eccentricity)
    return bool(eccentricity < 1 and perigee > EARTH_RADIUS + 80e3)


def _candidates(sights: _Sights, by_angles: bool) -> Iterator[tuple[float, Any]]:
    """Times and states of closed orbits that stay above the air."""
    sights = sights if by_angles else sights.select(np.isfinite(sights.distances))
    for rows in _spans(sights.times, 2 + by_angles):
        three = sights.select(list(rows))
        with contextlib.suppress(InputError):  # these sights fix no orbit, but others may
            if by_angles:
                time, states = three.times[1], gauss_from_angles(*three[:3])
            else:
                (time, _, later), (start, _, end) = three.times, three.positions
                states = gauss_from_positions(start, end, later - time)[None]
            for state in states:
                if _is_closed_above_the_air(state):
                    yield time, state


def _miss(sights: _Sights, time: float, state: Any) -> float:
    """The mean logarithm of the relative miss, so that neither outliers nor later passes prevail."""
    lines = propagate_kepler(state, sights.times - time)[:, :3] - sights.observers
    distances = np.where(np.isnan(sights.distances), norm(lines), sights.distances)
    return float(np.log(_GOOD_ENOUGH + norm(lines / distances[:, None] - sights.directions)).mean())


def first_orbit(observations: Sequence[Observations], earth: EarthOrientation) -> list[Segment]:
    """Of several two-body orbits through the earliest sights that fix one, that which best meets the rest.

    Empty if there are neither positions nor pairs of angles.
    """
    origin = observations[0].epochs[0]
    if not (parts := list(_sights(observations, origin, earth))):
        return []
    sights = _Sights(*map(np.concatenate, zip(*parts, strict=True)))
    sights = sights.select(np.argsort(sights.times))
    stretches = np.split(np.arange(len(sights.times)), np.flatnonzero(np.diff(sights.times) > _PAUSE) + 1)
    usual = np.median([len(rows) for rows in stretches])
    for rows in [rows for rows in stretches if len(rows) >= max(usual / 2, 1)][:4]:
        onward = sights.select(
            (sights.times >= sights.times[rows[0]]) & (sights.times < sights.times[rows[0]] + DAY)
        )
        groups = [sights.select(rows), onward][: 1 + (len(onward.times) > len(rows))]
        judges = onward.select(slice(None, None, len(onward.times) // 500 + 1))
        for by_angles in (False, True):
            if found := [orbit for group in groups for orbit in _candidates(group, by_angles)]:
                time, state = min(found, key=lambda orbit: _miss(judges, *orbit))
                return [Segment(origin + np.array([time]), state[None], "GCRS")]
    raise InputError(
        f"no closed orbit above the air meets the {len(sights.times)} positions or pairs of angles",
        "It takes two positions or three pairs, well apart but within half a revolution. Check the stations "
        "and units, or give --initial FILE.",
    )
