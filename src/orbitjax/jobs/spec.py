"""The specification of an arc: every choice made, and frozen."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from orbitjax.forces.catalogue import Spacecraft
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.config.file import configuration_text
from orbitjax.jobs.own_models import OwnModels
from orbitjax.presets.first_guess import FirstGuess
from orbitjax.presets.spacecraft import spacecraft_for
from orbitjax.time import Epoch

Limits = tuple[Epoch | None, Epoch | None]


@dataclass(frozen=True, eq=False, repr=False)
class ArcSpec:
    """All that is needed to build one arc of one satellite from its files, in any process.

    Attributes:
        configuration: Read-only, with the defaults filled in. `run.toml` is its text.
        name: Of the satellite.
        start, end: Of the orbit.
        guess: The a priori state, which may be of another epoch.
        own: The models that were given in Python.
        limits: Those that were asked for, between which the observations are read.
        sources: The places in `SOURCES` of those that have data.
        rough: Whether the guess comes from a few of the observations, and needs arc extension.
    """

    configuration: Configuration
    name: str
    start: Epoch
    end: Epoch
    guess: FirstGuess
    own: OwnModels
    limits: Limits = (None, None)
    sources: tuple[int, ...] = ()
    rough: bool = False

    def __post_init__(self) -> None:
        state = np.array(self.guess.state)
        state.flags.writeable = False
        object.__setattr__(self, "guess", self.guess._replace(state=state))
        object.__setattr__(self, "configuration", self.configuration.frozen())

    def __repr__(self) -> str:
        return f"<ArcSpec of {self.name} from {self.start.iso()} to {self.end.iso()} UTC>"

    @cached_property
    def craft(self) -> Spacecraft:
        """The catalogue's entry, with the settings laid over it."""
        settings = self.configuration.spacecraft
        return spacecraft_for(settings.name or self.name, settings, self.start)

    def text(self, folder: str | Path = ".") -> str:
        """The `run.toml` to keep in `folder`, from which its paths start."""
        return configuration_text(self.configuration, Path(folder))

    def with_configuration(self, configuration: Configuration) -> Self:
        """Another specification; this one stays as it is."""
        return dataclasses.replace(self, configuration=configuration)
