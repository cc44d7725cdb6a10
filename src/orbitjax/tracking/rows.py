"""The observations of one set, as a kind of measurement sees them while it builds their model."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from orbitjax.core import Grouped, PerObservation
from orbitjax.measurements import Station
from orbitjax.measurements.laser_passes import pass_labels
from orbitjax.time import Epoch
from orbitjax.tracking.choices import Choices
from orbitjax.tracking.files import InputFiles
from orbitjax.tracking.records import Records, joined
from orbitjax.tracking.repeats import distinct_rows, same_spelling
from orbitjax.tracking.settings.observations import ObservationSettings


def grouped(values: Any, labels: Any) -> Grouped:
    """A leaf with the first of the `values` that have each label."""
    groups = Grouped.by(labels)
    return Grouped(values[np.unique(groups.index, return_index=True)[1]], groups.index, groups.labels)


class Rows:
    """Records that share a model, in order of time and each observation once.

    Attributes:
        epochs, codes: Of each observation, the time tag and the station; the code is empty if it has none.
        signal: What the first of the records states, such as the `path`.
        files: The job's files, with its stations and the Earth's orientation.
        planned: Whether they are to be simulated, and have no values.
        centre_of_mass: The satellite's distance from its reflectors [m], if it is known.
    """

    def __init__(
        self,
        records: Sequence[Records],
        files: InputFiles,
        choices: Choices,
        keys: Collection[str],
        channel: Callable[[Any], Any],
        centre_of_mass: float | None,
    ) -> None:
        self.records, self.files, self.centre_of_mass = records, files, centre_of_mass
        self._choices, self._keys = choices, keys
        self.kind, self.signal, self.planned = records[0].kind, records[0].stated, records[0].values is None
        epochs = Epoch.concatenate(part.epochs for part in records)
        codes = same_spelling(joined(records, lambda part: part.stations))
        self._index = distinct_rows(records, epochs, codes, channel)
        self.epochs, self.codes = epochs[self._index], codes[self._index]

    def settings(self, **defaults: Any) -> ObservationSettings:
        """Those of the kind. The `defaults` settle the keys that are open, and go into `run.toml`."""
        return self._choices.observations(
            self.kind, **{key: x for key, x in defaults.items() if key in self._keys}
        )

    def column(self, of: Callable[[Records], Any]) -> Any:
        """One row an observation, from what `of` gives for each of the records."""
        return joined(self.records, of)[self._index]

    def stated(self, key: str, default: float = 0.0) -> Any:
        """For each observation, the number that its file gives under `key`."""
        return self.column(lambda part: part.stated.get(key, default))

    @cached_property
    def passes(self) -> Any:
        """The file's labels; without them, a station's pass ends with a gap of half an hour."""
        given = self.column(lambda part: part.passes)
        if (self.codes == "").all():
            return given
        named = np.where(
            np.char.startswith(given, self.codes), given, np.char.add(np.char.add(self.codes, " "), given)
        )
        return np.where(given == "", pass_labels(self.codes, self.epochs), named)

    def grouped(self, by: str | None, values: Any) -> Any:
        """A leaf with one of the `values` for each "station" or "pass", or else one for all if they agree."""
        if by not in ("station", "pass"):
            return PerObservation(values) if np.ptp(values, axis=0).any() else values[0]
        return grouped(values, self.codes if by == "station" else self.passes)

    def station(self, codes: Any = None) -> Station:
        """That of each observation at its time, or those that `codes` name."""
        for part in self.records:
            if unknown := [code for code in np.unique(part.stations) if code not in self.files.stations]:
                raise part.error(
                    f"{unknown[0]} is not a known station" if unknown[0] else f"{self.kind} has no station",
                    "Give its position under [stations], in a station list or in a SINEX file, or add it to "
                    f"observations.{self.kind}.exclude_stations."
                    if unknown[0]
                    else "Name it in a column titled station.",
                )
        return self.files.station(self.codes if codes is None else codes, self.epochs)
