"""The positions of a precise orbit."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from orbitjax.earth import frame_kind
from orbitjax.errors import InputError
from orbitjax.forces.catalogue import Spacecraft
from orbitjax.formats import RinexObservations
from orbitjax.geodesy import OrbitFile, Segment, change_frame, satellites_in
from orbitjax.measurements import Observations, Position
from orbitjax.time import Epoch
from orbitjax.tracking.choices import Choices
from orbitjax.tracking.satellites import orbit_in
from orbitjax.tracking.selection import within
from orbitjax.tracking.sources.base import AbstractSource
from orbitjax.tracking.sources.gnss_transmitters import holds_transmitters

_FORMATS = ("sp3", "oem", "cpf")


def says_simulated(lines: Iterable[str]) -> bool:
    """Whether a file's comments hold the remark that orbitjax puts into simulated files."""
    return any("orbitjax" in line and "SIMULATED" in line for line in lines)


class PreciseOrbitSource(AbstractSource):
    @cached_property
    def _files(self) -> list[OrbitFile]:
        """Beside GNSS observations, the orbits of navigation satellites are those of the transmitters."""
        files = self.inputs.read(*_FORMATS)
        if any(isinstance(file, RinexObservations) for file in self.inputs.read("rinex")):
            return [file for file in files if not holds_transmitters(file)]
        return files

    @property
    def simulated(self) -> bool:
        """As the orbits of a simulation, and of a fit to one, say in their comments."""
        return any(says_simulated(getattr(file, "comments", ())) for file in self._files)

    def satellites(self) -> list[str]:
        return list(dict.fromkeys(name for file in self._files for name in satellites_in(file)))

    def orbit(self, satellite: str, observations: Sequence[Observations] = ()) -> list[Segment]:
        names = self.satellites()
        segments = [part for file in self._files for part in orbit_in(file, satellite, False, names)]
        return sorted(segments, key=lambda segment: float(segment.epochs[0].mjd("tai")))

    def first_epoch(self, satellite: str) -> Epoch | None:
        return next((segment.epochs[0] for segment in self.orbit(satellite)), None)

    def observations(
        self, satellite: str, craft: Spacecraft, start: Epoch | None, end: Epoch | None, choices: Choices
    ) -> list[Observations]:
        settings, segments = (
            choices.observations(Position.kind, sigma=0.02, edit=False),
            self.orbit(satellite),
        )
        earth_fixed = frame_kind(segments[0].frame) == frame_kind("ITRF")
        epochs = Epoch.concatenate(segment.epochs for segment in segments)
        frame, orientation = "ITRF" if earth_fixed else "GCRS", self.inputs.orientation
        values = np.concatenate(
            [change_frame(s.states[:, :3], s.epochs, s.frame, frame, orientation) for s in segments]
        )
        # Of an overlap, the earlier orbit stays.
        rows = np.unique(np.round(epochs - epochs[0], 6), return_index=True)[1]
        rows = rows[within(epochs[rows], start, end)]
        if not len(rows):
            raise InputError(
                f"no positions are left to use; "
                f"the orbit spans {epochs.min().iso()} to {epochs.max().iso()} UTC",
                "Choose a start and an end that include them.",
            )
        return [
            Observations(
                Position(earth_fixed),
                epochs[rows],
                values[rows],
                settings.sigma,
                editable=bool(settings.edit),
            )
        ]
