"""Tracking as any file or plan gives it, before it has a model."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from orbitjax.errors import InputError, warn
from orbitjax.time import Epoch
from orbitjax.tracking.settings.observations import DOPPLERS, LINKS, ObservationSettings, keys_of

_PATHS = {
    "range": ("two-way",),
    "one_way_range": ("downlink", "uplink"),
    "range_rate": ("two-way", "downlink", "uplink"),
    "frequency": ("downlink", "two-way", "uplink"),
}  # the default first


@dataclass(frozen=True, eq=False)
class Records:
    """Values of one kind whose signals are alike; None for a plan.

    Attributes:
        origin: The file and line, for messages.
        sigmas: NaN where there is none.
        passes: Empty where there is no label.
        stated: What the source says beside the values: keys of `ObservationSettings`, and `modulus`,
            `calibration`, `ramp`, `in_seconds` and `guessed_frequency`. A number may be one for each row.
        satellite: Empty if the source does not name it.
    """

    kind: str
    origin: str
    epochs: Epoch
    stations: Any
    values: Any
    sigmas: Any
    passes: Any
    stated: dict[str, Any] = field(default_factory=dict)
    satellite: str = ""

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(f"{self.origin}: {cause}", remedy)

    def select(self, rows: Any) -> Self:
        arrays = {name: getattr(self, name) for name in ("epochs", "stations", "values", "sigmas", "passes")}
        stated = {key: x[rows] if isinstance(x, np.ndarray) else x for key, x in self.stated.items()}
        chosen = {name: x[rows] for name, x in arrays.items() if x is not None}
        return dataclasses.replace(self, **chosen, stated=stated)

    def completed(self, settings: ObservationSettings) -> Self:
        """With the settings, and then the defaults, in place of what the source does not say."""
        kind, keys = self.kind, keys_of(self.kind)
        stated = settings.model_dump(include=keys, exclude_none=True) | self.stated

        def need(key: str, what: str) -> None:
            if key not in stated:
                raise self.error(f"the {what} of {kind} is not given", f"Set observations.{kind}.{key}.")

        if kind in LINKS:
            stated = {"path": _PATHS[kind][0], "time_tag": "receive", **stated}
            if stated["path"] not in _PATHS[kind]:
                raise self.error(f"{kind} has the path {stated['path']}", f"Use {' or '.join(_PATHS[kind])}.")
        if kind in DOPPLERS and stated.get("count_time"):
            need("count_tag", "place of the time tag in the count")
        if "frame" in keys:
            need("frame", "frame")
        if kind == "frequency" and (self.values is None or stated["path"] == "two-way"):
            need("nominal_frequency", "transmitted frequency, times any turnaround ratio,")
        if kind == "frequency" and "nominal_frequency" not in stated:
            warn("No transmitted frequency is given; each pass's bias counts from the median received.")
            stated |= {"nominal_frequency": float(np.median(self.values)), "guessed_frequency": True}
        values = self.values
        if kind == "range" and values is not None:
            if stated.get("in_seconds") and "round_trip" not in stated:
                warn(
                    "Two-way ranges in seconds are taken for round trips; see observations.range.round_trip."
                )
            if stated.get("round_trip", stated.get("in_seconds")):
                values, stated["modulus"] = values / 2, stated.get("modulus", 0.0) / 2
        return dataclasses.replace(self, values=values, stated=stated)


def joined(records: Sequence[Records], column: Callable[[Records], Any]) -> Any:
    """One row an observation, from what `column` gives for each of the records: rows, or one for all."""
    parts = [(column(one), len(one.epochs)) for one in records]
    return np.concatenate([x if np.ndim(x) else np.full(count, x) for x, count in parts])
