"""What a job needs to know of one kind of tracking file."""

import abc
from collections.abc import Sequence

from orbitjax.forces.catalogue import Spacecraft
from orbitjax.geodesy import Segment
from orbitjax.measurements import Observations
from orbitjax.time import Epoch
from orbitjax.tracking.choices import Choices, Tracking
from orbitjax.tracking.inputs import Inputs
from orbitjax.tracking.selection import numbered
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
        """A time at or near the start of the data that it has alone; None if there are none."""

    @abc.abstractmethod
    def observations(
        self, satellite: str, craft: Spacecraft, start: Epoch | None, end: Epoch | None, choices: Choices
    ) -> list[Observations]:
        """Those of this satellite alone. Called only if there are data."""

    def read(self, satellite: str, craft: Spacecraft, start: Epoch | None, end: Epoch | None) -> Tracking:
        """`read_sources` of this one."""
        return read_sources([self], satellite, craft, start, end)

    def links(self) -> list[tuple[str, str]]:
        """The pairs of satellites that have observations in common, as the files name them."""
        return []

    def linked(
        self, link: tuple[str, str], start: Epoch | None, end: Epoch | None, choices: Choices
    ) -> list[Observations]:
        """Those of one of its `links`."""
        return []

    def parameters(self, observations: Sequence[Observations]) -> dict[str, ParameterSettings]:
        """What to estimate by default for those `observations` that are of its kinds, by path."""
        return {}

    def orbit(self, satellite: str, observations: Sequence[Observations]) -> list[Segment]:
        """A first guess from the data alone; empty if they give none."""
        return []


def read_sources(
    sources: Sequence[AbstractSource],
    satellite: str,
    craft: Spacecraft,
    start: Epoch | None,
    end: Epoch | None,
) -> Tracking:
    """The sets of one satellite from `sources` that have data of it, each with a name of its own."""
    if not sources:
        return Tracking([])
    choices = Choices(sources[0].inputs.configuration)
    sets = [
        found for source in sources for found in source.observations(satellite, craft, start, end, choices)
    ]
    return Tracking(numbered(sets), choices.made)
