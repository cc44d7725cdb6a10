"""The settings of a solution from many arcs."""

from typing import Annotated, Any, Literal

from pydantic import Field

from orbitjax.jobs.config.satellite import InitialSettings, SpacecraftSettings
from orbitjax.tracking.settings.parameters import ParameterSettings
from orbitjax.tracking.settings.section import DegreeRange, Positive, Section, Text, Triple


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


class TieSettings(Section):
    stations: Annotated[list[Text], Field(min_length=2, max_length=2)]
    """The codes of the two."""
    vector: Triple | None = None
    """Surveyed, from the first to the second, ITRF. By default that between their given positions."""
    sigma: Positive = 0.001
    """Of each component."""


class ConstraintSettings(Section):
    zero_harmonics: list[Annotated[str, Field(pattern=r"^[CS](\d\d|\d+,\d+)$")]] = []
    """Coefficients to which the layer must add nothing, such as "C10", "S21" or "C12,3"."""
    fixed_longitude: Text | None = None
    """A station that keeps its longitude."""
    ties: list[TieSettings] = []
    """Pairs of stations that are held together."""
    no_net: list[Literal["rotation", "z_rotation", "translation", "scale"]] | None = None
    """Of the stations' changes. Unless a longitude is fixed, by default `z_rotation`, or `rotation` if the
    pole is estimated too."""
    datum_stations: list[Text] | None = None
    """Those over which `no_net` holds; by default all that are well observed."""
    kaula: Positive | None = None
    """Draws each estimated harmonic of degree n to its starting value with a sigma of this / n².
    The Earth's own field has 1e-5."""
    smoothness: Positive | None = None
    """Sigma of the difference between the densities of neighbouring blocks."""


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
