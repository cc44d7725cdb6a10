"""Where arcs begin and end."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from orbitjax.constants import DAY, MINUTE
from orbitjax.core import get_leaf
from orbitjax.errors import InputError
from orbitjax.measurements import Observations, Position
from orbitjax.presets.first_guess import FirstGuess
from orbitjax.presets.orbit import OrbitSize
from orbitjax.time import Epoch

# Below each height of perigee [m], the length of an arc of sparse tracking. Drag limits the low ones.
_LENGTHS = ((700e3, DAY), (4000e3, 3 * DAY), (math.inf, 7 * DAY))
_SHORTEST = 0.25  # of the length; a shorter rest joins the arc before it
MOST_ARCS = 100_000


def span_of(
    observations: Sequence[Observations], start: Epoch | None, end: Epoch | None
) -> tuple[Epoch, Epoch]:
    """That of a precise orbit exactly; or else as given, or the whole UTC minutes around the observations."""
    epochs = Epoch.concatenate(tracked.epochs for tracked in observations)
    first, last = epochs.min(), epochs.max()
    if all(isinstance(tracked.model, Position) for tracked in observations):
        return first, last
    counted = [
        tracked.model for tracked in observations if getattr(tracked.model, "count_time", None) is not None
    ]
    margin = max((float(np.max(np.asarray(get_leaf(model, "count_time")))) for model in counted), default=0.0)
    first, last = first - margin, last + margin
    day, seconds = first.day_and_seconds()
    start = start or Epoch.from_mjd(day, seconds // MINUTE * MINUTE)
    return start, end or start + MINUTE * math.ceil((last - start + 1) / MINUTE)


def cut_span(start: Epoch, span: float, length: float) -> list[tuple[Epoch, Epoch]]:
    count = max(math.ceil(span / length - _SHORTEST), 1)
    if count > MOST_ARCS:
        raise InputError(f"there would be {count} arcs, over {MOST_ARCS}", "Lengthen recover.arc_length.")
    return [(start + a, start + b) for a, b in pairwise([*(length * np.arange(count)).tolist(), span])]


def arc_length(dense: bool, guess: FirstGuess | None) -> float:
    """[s] for a solution from many arcs; `dense` is for a precise orbit."""
    perigee = OrbitSize.of(guess.state).perigee if guess and not dense else 0.0
    return next(length for top, length in _LENGTHS if perigee < top)


def cut_tracking(
    epochs: Epoch, length: float, limits: tuple[Epoch | None, Epoch | None], dense: bool, equal: bool
) -> list[tuple[Epoch, Epoch]]:
    """Arcs over sorted `epochs`. Cutting starts afresh after a gap that is longer than an arc."""
    start, end = limits
    spans = []
    borders = np.flatnonzero(epochs[1:] - epochs[:-1] > length) + 1
    for a, b in pairwise([0, *borders.tolist(), len(epochs)]):
        first, last = epochs[a], epochs[b - 1]
        if not dense:  # whole days, or minutes; either leaves room for the last signal's flight
            unit = DAY if length >= DAY else MINUTE
            day, seconds = first.day_and_seconds()
            first = start if start and a == 0 else Epoch.from_mjd(day, seconds // unit * unit)
            last = first + unit * math.ceil((last - first + 1) / unit)
            last = end if end and end < last else last
        span = float(last - first)
        if equal:  # equal arcs share their compiled code
            length = MINUTE * math.ceil(span / max(round(span / DAY), 1) / MINUTE) or DAY
        spans += cut_span(first, span, length)
    return spans


def output_step(observations: Sequence[Observations]) -> float:
    """Of the orbit files [s]: a minute, or as in a fitted precise orbit, to compare without interpolation."""
    orbits = [tracked.epochs for tracked in observations if isinstance(tracked.model, Position)]
    steps = np.diff(orbits[0] - orbits[0][0]) if orbits else ()
    step = round(float(np.median(steps)), 6) if len(steps) else MINUTE
    return MINUTE if step % MINUTE == 0 else step
