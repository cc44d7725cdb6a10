"""The settings of a solution from many arcs."""

from typing import Annotated, Any, Literal

from pydantic import Field

from orbitjax.presets.settings.constraints import ConstraintSettings
from orbitjax.presets.settings.satellite import InitialSettings, SpacecraftSettings
from orbitjax.tracking.settings.parameters import ParameterSettings
from orbitjax.tracking.settings.section import DegreeRange, Positive, Section, Text


class SatelliteSettings(Section):
    initial: InitialSettings = Field(default_factory=InitialSettings)
    """Its first guess."""
    spacecraft: SpacecraftSettings = Field(default_factory=SpacecraftSettings)
    """Its body."""
    forces: dict[str, Any] = {}
    """Keys of `[forces]` that differ for it."""
    parameters: dict[str, ParameterSettings] = {}
    """By path; they amend `[parameters]`."""


class ListedArc(Section):
    start: Text
    """Of the arc."""
    end: Text
    """Of the arc."""
    satellites: list[Text] | None = None
    """Those that are fitted together in it. By default each satellite has such an arc of its own."""
    initial: dict[str, InitialSettings] = {}
    """By satellite, for this arc alone."""


class RecoverSettings(Section):
    method: Literal["dynamic", "energy"] = "dynamic"
    """Fit orbits to the tracking, or use the energy integral along precise orbits."""
    harmonics: DegreeRange | None = None
    """The lowest and highest degree to estimate, as [2, 12] or "2-12"."""
    stations: bool = False
    """Estimate `station.offset`."""
    arc_length: Positive | None = None
    """By default from the orbit and its data: a week for LAGEOS, and a day for a precise orbit."""
    arcs: list[ListedArc] = []
    """Instead of cutting by length."""
    initial_files: list[str] = []
    """Orbits or TLEs with first guesses, of any of the satellites."""
    max_iterations: Annotated[int, Field(ge=1)] = 10
    """Of the joint solution."""
    variance_components: bool = False
    """Find a factor for the sigmas of each type of data of each satellite, and of each regularisation."""
    constraints: ConstraintSettings = Field(default_factory=ConstraintSettings)
    """Conditions on the shared parameters."""
