"""What a job needs to know of one kind of tracking file."""

import abc
from collections.abc import Sequence

from orbitjax.forces.catalogue import Spacecraft
from orbitjax.geodesy import Segment
from orbitjax.measurements import Observations
from orbitjax.time import Epoch
from orbitjax.tracking.inputs import Inputs
from orbitjax.tracking.settings.observations import ObservationSettings
from orbitjax.tracking.settings.parameters import ParameterSettings


class AbstractSource(abc.ABC):
    """Turns the files that it knows into observations. It must cost nothing when there are none."""

    rough_orbit = False  # whether `orbit` holds only near its epoch

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs

    @property
    def simulated(self) -> bool:
        """Whether the files say that their observations are."""
        return False

    @abc.abstractmethod
    def satellites(self) -> list[str]:
        """Those that the files name."""

    @abc.abstractmethod
    def first_epoch(self, satellite: str) -> Epoch | None:
        """A time at or near the start of its data; None if there are none."""

    @abc.abstractmethod
    def observations(
        self, satellite: str, craft: Spacecraft, start: Epoch | None, end: Epoch | None
    ) -> list[Observations]:
        """Called only if there are data."""

    def parameters(self, observations: Sequence[Observations]) -> dict[str, ParameterSettings]:
        """What to estimate by default for its own `observations`, by path."""
        return {}

    def orbit(self, satellite: str, observations: Sequence[Observations]) -> list[Segment]:
        """A first guess from the data alone; empty if they give none."""
        return []

    def settings(self, name: str, sigma: float, edit: bool) -> ObservationSettings:
        """The configuration's settings for a set, with these defaults filled in."""
        settings = self.inputs.configuration.observations.setdefault(name, ObservationSettings())
        settings.sigma = settings.sigma or sigma
        settings.edit = edit if settings.edit is None else settings.edit
        return settings
