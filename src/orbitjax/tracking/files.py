"""The files of a job, recognised by content, and the tables that they replace."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from orbitjax import formats
from orbitjax.core import with_fields
from orbitjax.earth import WGS84, EarthOrientation, Ephemeris, StationCatalogue
from orbitjax.errors import FormatError, InputError
from orbitjax.formats.compression import unpacked
from orbitjax.formats.tracking_table import recognises
from orbitjax.measurements import Station
from orbitjax.time import Epoch, tai_minus_utc
from orbitjax.tracking.file_names import expand
from orbitjax.tracking.settings.files import FileSettings

_SAME_PLACE = 0.001  # m


class InputFiles:
    """Reads each file when it is first needed. Tables may hold the `own_types`, given with their units."""

    def __init__(self, configuration: FileSettings, own_types: Mapping[str, str]) -> None:
        self.configuration, self.own_types = configuration, dict(own_types)
        self._layouts = {
            os.path.realpath(path): table for table in configuration.tables for path in expand(table.files)
        }
        self._other_layout = next((table for table in configuration.tables if not table.files), None)
        listed = [*configuration.files, *(path for table in configuration.tables for path in table.files)]
        self.formats = {path: self._recognise(path) for path in expand(listed)}
        self._read: dict[Path, Any] = {}
        for table in self.read("leap_seconds"):
            self._check_leap_seconds(table)

    def using(self, configuration: FileSettings) -> Self:
        """The same files, read once for both, under other settings of observations."""
        return with_fields(self, configuration=configuration)

    def _recognise(self, path: Path) -> str:
        if os.path.realpath(path) in self._layouts:
            return "table"
        try:
            return formats.recognise(path)
        except FormatError:
            if ".toml" in path.name.lower() or not (self._other_layout or self._holds_own_types(path)):
                raise
            return "table"

    def _holds_own_types(self, path: Path) -> bool:
        return bool(self.own_types) and recognises(formats.read_text(path).head, self.own_types)

    def _content(self, path: Path) -> Any:
        table = self._layouts.get(os.path.realpath(path), self._other_layout)
        if self.formats[path] != "table" or not (table or self.own_types):
            return formats.read(path)
        layout = table.model_dump(exclude={"files"}) if table else {}
        return formats.read_table(path, formats.TableLayout(**layout, types=self.own_types))

    def paths(self, *kinds: str) -> list[Path]:
        return [path for path, kind in self.formats.items() if kind in kinds]

    def read(self, *kinds: str) -> list[Any]:
        for path in self.paths(*kinds):
            if path not in self._read:
                self._read[path] = self._content(path)
        return [self._read[path] for path in self.paths(*kinds)]

    def only(self, kind: str) -> Path | None:
        """The file of a kind of which there can be just one, however many copies it has."""
        paths = self.paths(kind)
        for other in paths[1:]:
            if unpacked(other) != unpacked(paths[0]):
                raise InputError(f"{paths[0]} and {other} are both {kind} files", "Give one of them.")
        return paths[0] if paths else None

    @staticmethod
    def _check_leap_seconds(table: formats.LeapSeconds) -> None:
        whole = table.rate == 0
        if not np.array_equal(tai_minus_utc(table.mjd[whole]), table.tai_minus_utc[whole]):
            cause = "it has a leap second that the installed table lacks"
            raise FormatError(table.path, None, cause, "Run: orbitjax data update.")

    @cached_property
    def orientation(self) -> EarthOrientation:
        paths, earth = self.paths("eop"), self.configuration.earth
        table = EarthOrientation.read(*paths) if paths else EarthOrientation.packaged()
        return table.replace(model=earth.model, subdaily=earth.subdaily, extrapolate=earth.extrapolate)

    @cached_property
    def ephemeris(self) -> Ephemeris:
        path = self.only("spk")
        return Ephemeris.read(path) if path else Ephemeris.packaged()

    @cached_property
    def stations(self) -> StationCatalogue:
        catalogue = StationCatalogue(self.read("sinex", "post_seismic"), self.read("blq"))
        listed: dict[str, tuple[Path, Any]] = {}
        for file in self.read("stations"):
            positions = WGS84.cartesian(*file.geodetic.T) if file.positions is None else file.positions
            for name, position in zip(file.names, positions, strict=True):
                first, known = listed.setdefault(name.upper(), (file.path, position))
                if (apart := np.linalg.norm(position - known)) > _SAME_PLACE:
                    cause = f"station {name} is {apart:.3f} m from where {first} puts it"
                    raise FormatError(file.path, None, cause, "Remove it from one list, or rename it.")
                catalogue.add(name, position, description=name)
        for code, station in self.configuration.stations.items():
            angles = np.radians([station.longitude_deg or 0, station.latitude_deg or 0])
            position = station.position or WGS84.cartesian(angles[0], angles[1], station.height)
            catalogue.add(code, position, description=station.description)
        return catalogue

    @property
    def station_options(self) -> dict[str, Any]:
        """For `Station.from_catalogue`."""
        earth = self.configuration.earth
        sources = {"orientation": self.orientation, "ephemeris": self.ephemeris}
        return {**sources, "tides": earth.station_tides, "seasonal": earth.seasonal_geocentre}

    def station(self, codes: Any, epochs: Epoch, precise: bool = False) -> Station:
        """The station `codes[i]` at `epochs[i]`. Unless it must be `precise`, ocean loading is not missed.

        Its few centimetres are far below the noise of radio ranges and angles, and no loss to a simulation.
        """
        loading = precise or bool(self.paths("blq"))
        return Station.from_catalogue(self.stations, codes, epochs, loading=loading, **self.station_options)
