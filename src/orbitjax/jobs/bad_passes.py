"""Passes that hold gross errors, as when a receiver follows the wrong signal for a while."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from orbitjax.estimation import Editing
from orbitjax.estimation.editing import Verdict
from orbitjax.jobs.config import Configuration
from orbitjax.measurements import Observations


def _screened(one: Observations, verdict: Verdict, sizes: Any, threshold: float) -> Verdict:
    names, index = np.unique(one.passes, return_inverse=True)
    rms = np.sqrt(np.bincount(index, sizes**2) / np.bincount(index))
    bad = (rms > threshold * max(np.median(rms), 1.0)) & (names != "")
    passes = tuple(sorted({*verdict.passes, *names[bad].tolist()}))
    return verdict._replace(used=verdict.used & ~bad[index], passes=passes)


@dataclass(frozen=True)
class PassEditing(Editing):
    """Also sets aside each pass whose RMS exceeds the median pass's by the threshold of its kind."""

    pass_thresholds: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, configuration: Configuration) -> Self:
        kinds = configuration.observations.items()
        thresholds = {kind: one.pass_threshold for kind, one in kinds if one.pass_threshold}
        return cls(configuration.estimation.edit_threshold, pass_thresholds=thresholds)

    def __call__(self, observations: Sequence[Observations], refit: Callable[..., Any]) -> list[Verdict]:
        verdicts = super().__call__(observations, refit)
        if not self.pass_thresholds:
            return verdicts
        sizes = refit([verdict.used for verdict in verdicts])
        return [
            _screened(one, verdict, size, self.pass_thresholds.get(one.model.kind, np.inf))
            for one, verdict, size in zip(observations, verdicts, sizes, strict=True)
        ]
