"""Outlier editing."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError
from orbitjax.estimation.problem import Linearisation, Problem
from orbitjax.measurements import Observations

Mask = NDArray[np.bool_]

_ALWAYS_KEPT = 2.5  # sigmas
_SETTLED = 1e-4  # the share of a large set that may still be changing sides
_ROBUST_FITS, _MOST_REFITS = 8, 20
_SIGMA_PER_MEDIAN = 1.4826  # of the absolute value of a normal variable


class Verdict(NamedTuple):
    """For one set: which observations are used, and the stations and passes that are set aside whole."""

    used: Mask
    stations: tuple[str, ...] = ()
    passes: tuple[str, ...] = ()


def _mostly_rejected(groups: Any, among: Mask, used: Mask, fewest: int) -> tuple[tuple[str, ...], Mask]:
    """Their names, and their rows."""
    names, index = groups
    counts = np.bincount(index, among)
    bad = (2 * np.bincount(index, used & among) < counts) & (counts >= fewest) & (names != "")
    return tuple(names[bad].tolist()), bad[index]


@dataclass(frozen=True)
class Editing:
    """Rejects residuals beyond `threshold` times the RMS of the rest of their set.

    Editing starts afresh at every iteration, so a point that was rejected can come back. It works on the
    linearised problem: first a robust fit, so that gross errors cannot hide by bending the orbit, then
    rejection and refitting until nothing changes. A residual within 2.5 of its sigmas is never rejected.

    Attributes:
        fewest: A station or pass with this many points is set aside whole if most of them are rejected.
    """

    threshold: float = 3.5
    _: KW_ONLY
    fewest: int = 4

    def __post_init__(self) -> None:
        if not 0 < self.threshold < np.inf:
            cause = f"the threshold for outliers is {self.threshold}"
            raise InputError(cause, "Give a positive multiple of the RMS, or do without editing.")

    def _judge(self, one: Observations, sizes: Floats, scale: float) -> Verdict:
        if not one.editable:
            return Verdict(np.ones(len(one), bool))
        used = sizes <= max(self.threshold * scale, _ALWAYS_KEPT)
        stations, aside = _mostly_rejected(one.station_groups, np.ones(len(one), bool), used, self.fewest)
        passes, in_bad_pass = _mostly_rejected(one.pass_groups, ~aside, used, self.fewest)
        return Verdict(used & ~aside & ~in_bad_pass, stations, passes)

    def __call__(
        self, observations: Sequence[Observations], refit: Callable[[list[Any]], list[Floats]]
    ) -> list[Verdict]:
        """`refit` takes a weight for each observation, and gives the size of its residual in sigmas."""
        weights: list[Any] = [np.ones(len(one)) for one in observations]
        for _ in range(_ROBUST_FITS):
            sizes = refit(weights)
            scales = [
                max(_SIGMA_PER_MEDIAN * float(np.median(s)), _ALWAYS_KEPT / self.threshold) for s in sizes
            ]
            weights = [
                1 / np.sqrt(1 + one.editable * (s / (self.threshold * scale)) ** 4)
                for one, s, scale in zip(observations, sizes, scales, strict=True)
            ]
        scales = [1.5 * scale for scale in scales]  # real residuals have longer tails than the median tells
        for _ in range(_MOST_REFITS):
            verdicts = [self._judge(*row) for row in zip(observations, sizes, scales, strict=True)]
            if all((v.used != w).mean() < _SETTLED for v, w in zip(verdicts, weights, strict=True)):
                break
            weights = [verdict.used for verdict in verdicts]
            sizes = refit(weights)
            scales = [
                np.sqrt((s[w] ** 2).sum() / max(w.sum(), 1)) for s, w in zip(sizes, weights, strict=True)
            ]
        return verdicts


def edit(
    problem: Problem, at: Linearisation, weights: Floats, free: Mask, editing: Editing | None
) -> list[Verdict]:
    """A verdict on each set, from refits of the `free` parameters."""
    sets = problem.observations
    if editing is None or not any(one.editable for one in sets):
        return [Verdict(np.ones(len(one), bool)) for one in sets]
    refit = problem.least_squares(at, weights, free).refitter()

    def sizes(factors: list[Any]) -> list[Floats]:
        squares = refit(problem.by_row(factors)) ** 2
        pairs = zip(sets, problem.rows, strict=True)
        return [np.sqrt(squares[rows].reshape(len(one), -1).mean(1)) for one, rows in pairs]

    return editing(sets, sizes)
