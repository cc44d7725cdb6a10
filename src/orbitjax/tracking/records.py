"""Tracking as any file or plan gives it, before it has a model."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from orbitjax.errors import InputError
from orbitjax.time import Epoch

COUNT_TAGS = {"start": 0.0, "middle": 0.5, "end": 1.0}  # the share of a count that lies before its tag


@dataclass(frozen=True, eq=False)
class Records:
    """Values of one kind whose signals are alike; None for a plan.

    Attributes:
        origin: The file and line, for messages.
        sigmas: NaN where there is none.
        passes: Empty where there is no label.
        stated: What the source says beside the values: keys of `ObservationSettings`, leaves of the model,
            `modulus`, `in_seconds` and `guessed_frequency`. A number may be one for each row.
        satellite: Empty if the source does not name it.
        partner: The second satellite of a measurement that has two, such as a relay.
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
    partner: str = ""

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(f"{self.origin}: {cause}", remedy)

    def require(self, key: str, what: str) -> None:
        if key not in self.stated:
            raise self.error(
                f"the {what} of {self.kind} is not given", f"Set observations.{self.kind}.{key}."
            )

    def replace(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)

    def with_defaults(self, **defaults: Any) -> Self:
        """With these in place of what is not stated."""
        return self.replace(stated=defaults | self.stated)

    def select(self, rows: Any) -> Self:
        arrays = {name: getattr(self, name) for name in ("epochs", "stations", "values", "sigmas", "passes")}
        stated = {key: x[rows] if isinstance(x, np.ndarray) else x for key, x in self.stated.items()}
        return self.replace(**{name: x[rows] for name, x in arrays.items() if x is not None}, stated=stated)

    def within(self, start: Epoch | None, end: Epoch | None) -> Self:
        """A count must lie in the arc as a whole."""
        count, tag = self.stated.get("count_time", 0.0), COUNT_TAGS[self.stated.get("count_tag", "end")]
        rows = np.ones(len(self.epochs), bool)
        rows &= self.epochs - start > count * tag - 1e-6 if start else True
        rows &= end - self.epochs > count * (1 - tag) - 1e-6 if end else True
        return self.select(rows)


def joined(records: Sequence[Records], column: Callable[[Records], Any]) -> Any:
    """One row an observation, from what `column` gives for each of the records: rows, or one for all."""
    parts = [(column(part), len(part.epochs)) for part in records]
    return np.concatenate([x if np.ndim(x) else np.full(count, x) for x, count in parts])
