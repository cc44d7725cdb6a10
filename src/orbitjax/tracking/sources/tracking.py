"""Range, Doppler, angles, fixes and measurements of one's own, from TDM files and tracking tables."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from orbitjax.forces.catalogue import Spacecraft, find_spacecraft
from orbitjax.geodesy import Segment, satellites_in
from orbitjax.measurements import Observations
from orbitjax.time import Epoch
from orbitjax.tracking.choices import Choices
from orbitjax.tracking.first_orbit import first_orbit
from orbitjax.tracking.kinds.altimetry import AltimetryKind
from orbitjax.tracking.records import Records
from orbitjax.tracking.satellites import identity, is_wanted
from orbitjax.tracking.sets import default_parameters, nothing_left, observations_of
from orbitjax.tracking.settings.parameters import ParameterSettings
from orbitjax.tracking.sources.base import AbstractSource
from orbitjax.tracking.table import table_records
from orbitjax.tracking.tdm import tdm_records, tracked_satellites


class TrackingSource(AbstractSource):
    rough_orbit = True

    def _wanted(self, kind: str, stations: Any) -> Any:
        settings = self.inputs.configuration.of(kind)
        return (settings.use and not isinstance(self.inputs.kinds[kind], AltimetryKind)) & ~settings.excludes(
            stations
        )

    @cached_property
    def _named_elsewhere(self) -> set[str]:
        """The satellites that stations track, or of which there is an orbit or a table."""
        inputs = self.inputs
        names = {name for file in inputs.read("tdm") for name in tracked_satellites(file, inputs.stations)}
        names |= {name for file in inputs.read("sp3", "oem", "cpf", "opm") for name in satellites_in(file)}
        names |= {
            name for table in inputs.read("table") for name in np.unique(table.extras.get("satellite", ()))
        }
        return {identity(name) for name in names}

    def _is_satellite(self, name: str) -> bool:
        return identity(name) in self._named_elsewhere or find_spacecraft(name) is not None

    @cached_property
    def _records(self) -> list[Records]:
        inputs, records = self.inputs, list[Records]()
        for message in inputs.read("tdm"):
            records += tdm_records(message, inputs.stations, self._is_satellite, self._wanted)
        for table in inputs.read("table"):
            records += table_records(table, self._wanted, inputs.kinds)
        return records

    @property
    def simulated(self) -> bool:
        marks = (table.extras.get("simulated", ()) for table in self.inputs.read("table"))
        return any(np.isin(mark, ("1", "true")).any() for mark in marks if len(mark))

    def satellites(self) -> list[str]:
        return list(
            dict.fromkeys(name for part in self._records for name in (part.satellite, part.partner) if name)
        )

    def _of(self, satellite: str) -> list[Records]:
        names = self.satellites()
        wanted = ["", *(name for name in names if is_wanted(name, satellite, names))]
        return [part for part in self._records if part.satellite in wanted and not part.partner]

    def first_epoch(self, satellite: str) -> Epoch | None:
        return next((part.epochs[0] for part in self._of(satellite)), None)

    def observations(
        self, satellite: str, craft: Spacecraft, start: Epoch | None, end: Epoch | None, choices: Choices
    ) -> list[Observations]:
        records = self._of(satellite)
        if not (sets := observations_of(records, self.inputs, choices, start, end, craft.centre_of_mass)):
            raise nothing_left(records)
        return sets

    @cached_property
    def _by_link(self) -> dict[tuple[str, str], list[Records]]:
        """Under the first spelling of each satellite."""
        spellings = {identity(name): name for name in reversed(self.satellites())}
        links: dict[tuple[str, str], list[Records]] = {}
        for part in self._records:
            if part.partner:
                first, second = (spellings[identity(name)] for name in (part.satellite, part.partner))
                links.setdefault((first, second), []).append(part.replace(satellite=first, partner=second))
        return links

    def links(self) -> list[tuple[str, str]]:
        return list(self._by_link)

    def linked(
        self, link: tuple[str, str], start: Epoch | None, end: Epoch | None, choices: Choices
    ) -> list[Observations]:
        return observations_of(self._by_link[link], self.inputs, choices, start, end)

    def parameters(self, observations: Sequence[Observations]) -> dict[str, ParameterSettings]:
        return default_parameters(observations, self.inputs)

    def orbit(self, satellite: str, observations: Sequence[Observations]) -> list[Segment]:
        return first_orbit(observations, self.inputs.orientation)
