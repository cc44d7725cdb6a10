"""Range, Doppler, angles and fixes from TDM files and tracking tables."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from orbitjax.core import get_leaf
from orbitjax.forces.catalogue import Spacecraft
from orbitjax.geodesy import Segment
from orbitjax.measurements import Observations
from orbitjax.time import Epoch
from orbitjax.tracking.first_orbit import first_orbit
from orbitjax.tracking.records import Records
from orbitjax.tracking.satellites import is_wanted
from orbitjax.tracking.sets import observations_of
from orbitjax.tracking.settings.observations import ALTIMETRY, ObservationSettings
from orbitjax.tracking.settings.parameters import ParameterSettings
from orbitjax.tracking.sources.base import AbstractSource
from orbitjax.tracking.table import table_records
from orbitjax.tracking.tdm import tdm_records

# Priors of a station's bias, as in Montenbruck & Gill, section 9.1.
_STATION_BIASES = {
    **dict.fromkeys(("range", "one_way_range"), 20.0),
    **dict.fromkeys(("azimuth", "elevation"), math.radians(0.05)),
}
# Priors wide enough for a crystal that warms in the Sun: of the relative offset, and of its rate [1/s].
_OSCILLATOR, _OSCILLATOR_DRIFT = 1e-4, 2e-8
_ONE_WAY_RATE_BIAS = 1000.0  # m/s; 3e-6 of the frequency


class TrackingSource(AbstractSource):
    rough_orbit = True

    def _wanted(self, kind: str, stations: Any) -> Any:
        settings = self.inputs.configuration.observations.get(kind, ObservationSettings())
        return (settings.use and kind not in ALTIMETRY) & ~settings.excludes(stations)

    @cached_property
    def _records(self) -> list[Records]:
        inputs = self.inputs
        return [
            *(one for file in inputs.read("tdm") for one in tdm_records(file, inputs.stations, self._wanted)),
            *(one for file in inputs.read("table") for one in table_records(file, self._wanted)),
        ]

    @property
    def simulated(self) -> bool:
        marks = (table.extras.get("simulated", ()) for table in self.inputs.read("table"))
        return any(np.isin(mark, ("1", "true")).any() for mark in marks if len(mark))

    def satellites(self) -> list[str]:
        return list(dict.fromkeys(one.satellite for one in self._records if one.satellite))

    def _of(self, satellite: str) -> list[Records]:
        names = self.satellites()
        wanted = ["", *(name for name in names if is_wanted(name, satellite, names))]
        return [one for one in self._records if one.satellite in wanted]

    def first_epoch(self, satellite: str) -> Epoch | None:
        return next((one.epochs[0] for one in self._of(satellite)), None)

    def observations(
        self, satellite: str, craft: Spacecraft, start: Epoch | None, end: Epoch | None
    ) -> list[Observations]:
        return observations_of(self._of(satellite), self.inputs, craft, start, end)

    def parameters(self, observations: Sequence[Observations]) -> dict[str, ParameterSettings]:
        chosen = {}
        for one in observations:
            kind, one_way = one.model.kind, getattr(one.model, "path", "two-way") != "two-way"
            if kind in _STATION_BIASES:
                chosen[f"{one.name}.bias"] = ParameterSettings(sigma=_STATION_BIASES[kind], by="station")
            elif kind == "range_rate" and one_way:
                chosen[f"{one.name}.bias"] = ParameterSettings(sigma=_ONE_WAY_RATE_BIAS, by="pass")
            elif kind == "frequency" and one_way:
                nominal = float(np.max(np.asarray(get_leaf(one.model, "nominal"))))
                for name, share in (("bias", _OSCILLATOR), ("drift", _OSCILLATOR_DRIFT)):
                    chosen[f"{one.name}.{name}"] = ParameterSettings(
                        sigma=float(f"{share * nominal:.2g}"), by="pass"
                    )
        return chosen

    def orbit(self, satellite: str, observations: Sequence[Observations]) -> list[Segment]:
        return first_orbit(observations, self.inputs.orientation)
