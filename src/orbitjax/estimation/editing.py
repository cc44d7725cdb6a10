"""Outlier editing."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError
from orbitjax.estimation.problem import AbstractProblem, Linearisation
from orbitjax.measurements import Observations

Mask = NDArray[np.bool_]

_ALWAYS_KEPT = 2.5  # sigmas
_SETTLED = 1e-4  # the share of a large set that may still be changing sides
_ROBUST_FITS, _MOST_REFITS = 8, 20
_SIGMA_PER_MEDIAN = 1.4826  # of the absolute value of a normal variable


class EditingMask(NamedTuple):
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

    def _judge(self, own: Observations, sizes: Floats, scale: float) -> EditingMask:
        if not own.editable:
            return EditingMask(np.ones(len(own), bool))
        used = sizes <= max(self.threshold * scale, _ALWAYS_KEPT)
        stations, aside = _mostly_rejected(own.station_groups, np.ones(len(own), bool), used, self.fewest)
        passes, in_bad_pass = _mostly_rejected(own.pass_groups, ~aside, used, self.fewest)
        return EditingMask(used & ~aside & ~in_bad_pass, stations, passes)

    def __call__(
        self, observations: Sequence[Observations], refit: Callable[[list[Any]], list[Floats]]
    ) -> list[EditingMask]:
        """`refit` takes a weight for each observation, and gives the size of its residual in sigmas."""
        weights: list[Any] = [np.ones(len(own)) for own in observations]
        for _ in range(_ROBUST_FITS):
            sizes = refit(weights)
            scales = [
                max(_SIGMA_PER_MEDIAN * float(np.median(s)), _ALWAYS_KEPT / self.threshold) for s in sizes
            ]
            weights = [
                1 / np.sqrt(1 + own.editable * (s / (self.threshold * scale)) ** 4)
                for own, s, scale in zip(observations, sizes, scales, strict=True)
            ]
        scales = [1.5 * scale for scale in scales]  # real residuals have longer tails than the median tells
        for _ in range(_MOST_REFITS):
            masks = [self._judge(*row) for row in zip(observations, sizes, scales, strict=True)]
            if all((v.used != w).mean() < _SETTLED for v, w in zip(masks, weights, strict=True)):
                break
            weights = [mask.used for mask in masks]
            sizes = refit(weights)
            scales = [
                np.sqrt((s[w] ** 2).sum() / max(w.sum(), 1)) for s, w in zip(sizes, weights, strict=True)
            ]
        return masks


def _screened(own: Observations, mask: EditingMask, sizes: Any, threshold: float) -> EditingMask:
    names, index = np.unique(own.passes, return_inverse=True)
    rms = np.sqrt(np.bincount(index, sizes**2) / np.bincount(index))
    bad = (rms > threshold * max(np.median(rms), 1.0)) & (names != "")
    passes = tuple(sorted({*mask.passes, *names[bad].tolist()}))
    return mask._replace(used=mask.used & ~bad[index], passes=passes)


@dataclass(frozen=True)
class PassEditing(Editing):
    """Also sets aside each pass whose RMS exceeds the median pass's by the threshold of its kind."""

    pass_thresholds: Mapping[str, float] = field(default_factory=dict)

    def __call__(self, observations: Sequence[Observations], refit: Callable[..., Any]) -> list[EditingMask]:
        masks = super().__call__(observations, refit)
        if not self.pass_thresholds:
            return masks
        sizes = refit([mask.used for mask in masks])
        return [
            _screened(own, mask, size, self.pass_thresholds.get(own.model.kind, np.inf))
            for own, mask, size in zip(observations, masks, sizes, strict=True)
        ]


def edit(
    problem: AbstractProblem, at: Linearisation, weights: Floats, free: Mask, editing: Editing
) -> list[EditingMask]:
    """A mask for each set, from refits of the `free` parameters."""
    sets = problem.observations
    refit = problem.least_squares(at, weights, free).refitter()

    def sizes(factors: list[Any]) -> list[Floats]:
        squares = refit(problem.by_row(factors)) ** 2
        pairs = zip(sets, problem.rows, strict=True)
        return [np.sqrt(squares[rows].reshape(len(own), -1).mean(1)) for own, rows in pairs]

    return editing(sets, sizes)
