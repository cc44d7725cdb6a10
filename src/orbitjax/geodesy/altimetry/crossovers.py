"""Where ground tracks cross.

A track is cut into short arcs of great circles, held as unit vectors, so that the date line, the turning
latitudes and the poles are like anywhere else. A k-d tree pairs the arcs that lie near each other, and those
that intersect start Newton's method on the tracks themselves.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.core import PerObservation, dot
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError, warn
from orbitjax.geodesy.altimetry.ground_track import GroundTrack, Passages
from orbitjax.measurements import Observations
from orbitjax.measurements.altimetry import Crossover, DualCrossover, Soundings

MIN_ANGLE = math.radians(0.5)

_LONGEST_ARC, _LONGEST_TIME = math.radians(1), 120.0  # rad and s, of one piece of a track
_OVERLAP = 0.05  # of an arc, so that a crossing at its very end is not lost
_MISS = 1e-9  # rad, or 6 mm on the ground
_SAME_TIME = 0.01  # s
_MOST_ITERATIONS, _LAST_STEP = 8, 1e-3  # s; a step so short leaves about its square


@dataclass(frozen=True, repr=False)
class Crossovers:
    """Where ground tracks cross, in the order of the first passages.

    Attributes:
        first, second: The two passages over each place. On one track the first is the earlier.
        angle: Between the tracks, at most a right angle [rad].
        dual: Whether `first` and `second` are of two satellites.
    """

    first: Passages
    second: Passages
    angle: Floats
    dual: bool

    def __len__(self) -> int:
        return len(self.angle)

    def __repr__(self) -> str:
        return f"<{len(self):,} crossovers>"

    @property
    def longitude(self) -> Floats:
        return self.first.longitude

    @property
    def latitude(self) -> Floats:
        return self.first.latitude

    @property
    def interval(self) -> Floats:
        """From the first passage to the second [s]."""
        return self.second.epochs - self.first.epochs

    def select(self, rows: Any) -> Self:
        """Those of a mask or of indices."""
        return type(self)(self.first.select(rows), self.second.select(rows), self.angle[rows], self.dual)

    def observations(self, sigma: ArrayLike, values: ArrayLike | None = None, **options: Any) -> Observations:
        """To be fitted, or with no `values` to be simulated. The options are those of `Observations`."""
        model = (DualCrossover if self.dual else Crossover)(PerObservation(self.interval))
        return Observations(model, self.first.epochs, values, sigma, **options)

    def measured(self, soundings: Soundings, other: Soundings | None = None) -> tuple[Self, Floats]:
        """Those with records on both sides of both passages, and their differences of height [m].

        The tracks must be the missions' own, from `GroundTrack.of_soundings`.
        """
        if self.dual != (other is not None):
            raise InputError("there is not one set of soundings for each track", "Give as many as tracks.")
        first = self.first.height - soundings.sea_surface_at(self.first.epochs)
        second = self.second.height - (soundings if other is None else other).sea_surface_at(
            self.second.epochs
        )
        rows = np.isfinite(first - second)
        return self.select(rows), (first - second)[rows]


class _Arcs(NamedTuple):
    """Each has a segment, two `times` [n, 2] from the track's epoch and two `ends` [n, 2, 3]."""

    segment: Any
    times: Floats
    ends: Floats


def _length(vectors: Floats) -> Floats:
    return np.linalg.norm(vectors, axis=-1)


def _arcs(track: GroundTrack) -> _Arcs:
    """Of about one length, however the track is sampled; else the search would pair far too many."""
    nodes: list[Any] = []
    for one, span in zip(track.segments, track.spans, strict=True):
        known = one.epochs - track.epoch
        steps = _length(np.diff(one.states / _length(one.states)[:, None], axis=0))
        along = np.append(0, np.cumsum(steps))
        ends = np.interp(span, known, along)
        count = math.ceil(max(np.ptp(ends) / _LONGEST_ARC, np.ptp(span) / _LONGEST_TIME))
        nodes.append(np.interp(np.linspace(ends[0], ends[1], count + 1), along, known))
    segment, times = np.repeat(np.arange(len(nodes)), [len(x) for x in nodes]), np.concatenate(nodes)
    normals = track.on_segments(segment, times).normal
    moving = _length(np.diff(normals, axis=0)) > _MISS
    pairs = np.flatnonzero((np.diff(segment) == 0) & moving)[:, None] + np.arange(2)
    return _Arcs(segment[pairs[:, 0]], times[pairs], normals[pairs])


def _neighbours(first: _Arcs, second: _Arcs, lag: float, max_interval: float) -> tuple[Any, Any]:
    """Indices of the arcs that may meet. `lag` [s] is how much later the second track's epoch is."""
    from scipy.spatial import KDTree

    if not (len(first.ends) and len(second.ends)):
        return np.zeros(0, int), np.zeros(0, int)
    reach = (1 + 2 * _OVERLAP) * max(_length(x.ends[:, 1] - x.ends[:, 0]).max() for x in (first, second))
    # Time is a fourth coordinate, so that passages too far apart are never paired.
    pace = reach / (max_interval + max(np.diff(x.times).max() for x in (first, second)))

    def tree(arcs: _Arcs, lag: float) -> Any:
        return KDTree(np.column_stack([arcs.ends.mean(1), pace * (arcs.times.mean(1) + lag)]))

    if first is second:
        return tuple(tree(first, 0).query_pairs(reach, np.inf, output_type="ndarray").T)
    pairs = tree(first, 0).sparse_distance_matrix(tree(second, lag), reach, np.inf, output_type="ndarray")
    return pairs["i"], pairs["j"]


def _meeting(offset: Floats, first: Floats, second: Floats, up: Floats) -> Floats:
    """The multiples [2, n] of two directions that join points `offset` apart, in the plane normal to `up`."""
    areas = np.stack([dot(np.cross(offset, x), up) for x in (second, first)])
    both = dot(np.cross(first, second), up)
    return np.divide(areas, both, out=np.zeros_like(areas), where=both != 0)


def _angle(first: Floats, second: Floats) -> Floats:
    return np.arctan2(_length(np.cross(first, second)), abs(dot(first, second)))


def _first_guesses(first: _Arcs, second: _Arcs, pairs: Any, min_angle: float) -> tuple[Any, Floats]:
    """Segments and times [2, n] at which arcs intersect."""
    (a, b), (c, d) = (x.ends[rows].swapaxes(0, 1) for x, rows in zip((first, second), pairs, strict=True))
    fractions = _meeting(c - a, b - a, d - c, a + b + c + d)
    meet = (abs(fractions - 0.5) < 0.5 + _OVERLAP).all(0) & (_angle(b - a, d - c) > min_angle / 2)
    i, j = (rows[meet] for rows in pairs)
    starts, ends = np.moveaxis(np.stack([first.times[i], second.times[j]]), -1, 0)
    return np.stack([first.segment[i], second.segment[j]]), starts + fractions[:, meet] * (ends - starts)


def _refined(tracks: tuple[GroundTrack, GroundTrack], segments: Any, times: Floats) -> list[Passages]:
    """Times stay on their segments, so a crossing beyond an end fails to close."""
    limits = np.stack([track.spans[index].T for track, index in zip(tracks, segments, strict=True)], axis=1)
    times, rows = np.clip(times, *limits), np.arange(times.shape[1])
    for _ in range(_MOST_ITERATIONS):
        one, two = (tracks[k].on_segments(segments[k, rows], times[k, rows]) for k in range(2))
        steps = _meeting(two.normal - one.normal, one.normal_rate, two.normal_rate, one.normal)
        before = times[:, rows]
        times[:, rows] = np.clip(before + steps, *limits[..., rows])
        rows = rows[abs(times[:, rows] - before).max(0) > _LAST_STEP]
    return [tracks[k].on_segments(segments[k], times[k]) for k in range(2)]


def _repeated(times: Floats) -> Any:
    """True for all but one of the rows `[n, 2]` that are the same crossing."""
    from scipy.spatial import KDTree

    repeated = np.zeros(len(times), bool)
    repeated[KDTree(times).query_pairs(_SAME_TIME, output_type="ndarray")[:, 1]] = True
    return repeated


def find_crossovers(
    track: GroundTrack,
    other: GroundTrack | None = None,
    *,
    max_interval: float = math.inf,
    min_angle: float = MIN_ANGLE,
) -> Crossovers:
    """Where a track crosses itself, or another. If it never does, the result is empty and a warning says so.

    Args:
        max_interval: The longest time between the two passages [s].
        min_angle: Between the tracks [rad]. Repeats of one track graze each other at no definite place.
    """
    if not (max_interval > 0 and 0 < min_angle < math.pi / 2):
        raise InputError(
            f"crossovers cannot have max_interval = {max_interval} s and min_angle = {min_angle} rad",
            "Give a positive interval, and a positive angle below a right angle.",
        )
    tracks, arcs = (track, other or track), _arcs(track)
    others = _arcs(other) if other else arcs
    pairs = _neighbours(arcs, others, float(tracks[1].epoch - track.epoch), max_interval)
    one, two = _refined(tracks, *_first_guesses(arcs, others, pairs, min_angle))
    found = Crossovers(one, two, _angle(one.normal_rate, two.normal_rate), other is not None)
    closed = _length(one.normal - two.normal) < _MISS
    found = found.select(closed & (found.angle >= min_angle) & (abs(found.interval) <= max_interval))
    times = np.column_stack([found.first.epochs - track.epoch, found.second.epochs - track.epoch])
    order = np.lexsort(times.T[::-1])
    found = found.select(order[~_repeated(times[order])])
    if not len(found):
        warn(
            f"{'The two tracks never cross' if other else 'The track never crosses itself'} at "
            f"{math.degrees(min_angle):g}° or more"
            + f" within {max_interval:g} s" * math.isfinite(max_interval)
            + ", so there are no crossovers. They need an inclined orbit, and more than one revolution."
        )
    return found
