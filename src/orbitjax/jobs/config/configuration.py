"""The settings of a job. A setting left at None is chosen from the orbit and the data; see `defaults`.

Units are SI unless a key names another. Times are ISO 8601 text in `arc.time_scale`.
"""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from orbitjax.jobs.config.covariance import CovarianceSettings
from orbitjax.jobs.config.density import DensitySettings
from orbitjax.jobs.config.energy import EnergySettings
from orbitjax.jobs.config.map import MapSettings
from orbitjax.jobs.config.recover import RecoverSettings, SatelliteSettings
from orbitjax.presets.settings.code import CodeSettings
from orbitjax.presets.settings.filter import FilterSettings
from orbitjax.presets.settings.forces import ForceSettings
from orbitjax.presets.settings.satellite import InitialSettings, SpacecraftSettings
from orbitjax.tracking.settings.links import LinkSettings
from orbitjax.tracking.settings.noise import NoiseSettings
from orbitjax.tracking.settings.parameters import ParameterSettings
from orbitjax.tracking.settings.section import NotNegative, Positive, Section, Text
from orbitjax.tracking.settings.tracking import TrackingPlan, TrackingSettings


class ArcSettings(Section):
    start: Text | None = None
    """By default the first observation."""
    end: Text | None = None
    """By default the last observation."""
    time_scale: Literal["utc", "tai", "tt", "gps"] = "utc"
    """Of every time in the configuration."""


class PropagationSettings(Section):
    tolerance: Positive = 0.001
    """The error of position that the integration may make over the arc."""
    solver: str = "GaussJackson"
    """Or the name of another diffrax solver, such as Dopri8."""


class EstimationSettings(Section):
    method: Literal["levenberg-marquardt", "gauss-newton"] = "levenberg-marquardt"
    """How a step is chosen."""
    max_iterations: Annotated[int, Field(ge=0)] = 30
    """Of the fit of one arc; `recover.max_iterations` limits a joint solution."""
    edit_threshold: Annotated[float, Field(ge=2)] = 3.5
    """A residual beyond this many times the RMS is an outlier."""
    default_parameters: bool = True
    """Estimate the preset's parameters as well as those under `parameters`."""


class SimulationSettings(Section):
    seed: Annotated[int, Field(ge=0)] = 0
    """Of the noise, the passes and the drawn truth."""
    tracking: list[TrackingPlan]
    """What is observed, of each satellite. It may be left out where there are `links`."""
    position_error: NotNegative = 10.0
    """Of the first guess, on each axis."""
    velocity_error: NotNegative = 0.01
    """Of the first guess, on each axis."""
    truth: dict[str, Any] = {}
    """True values by path. Any other parameter with a prior is drawn from it."""
    spread: dict[str, Positive] = {}
    """In `recover`, by path: the sigma from which shared parameters are drawn, instead of their prior."""


class CompareSettings(Section):
    helmert: bool = False
    """First remove the translation, rotation and scale between the orbits."""


class OutputSettings(Section):
    step: Positive | None = None
    """Between the epochs of the orbit files; by default a minute, or that of a fitted precise orbit."""
    time_scale: Literal["utc", "tai", "gps"] | None = None
    """Of the orbit files; by default that of a fitted precise orbit, or UTC."""


class _OrbitSettings(Section):
    """The tables that are written ahead of those of the tracking."""

    schema_version: Literal[1] = Field(1, alias="schema")
    """Version of this format."""
    preset: Literal["dynamic", "reduced-dynamic"] = "dynamic"
    """Which parameters are estimated unasked; `reduced-dynamic` adds short pieces of acceleration."""
    given_in_python: list[str] = []
    """Written by a job: the models that it was given as objects, which this file cannot state."""
    arc: ArcSettings = Field(default_factory=ArcSettings)
    """The span of time."""
    initial: InitialSettings = Field(default_factory=InitialSettings)
    """The first guess; in a simulation, the true orbit. Give a file, a state or elements."""
    spacecraft: SpacecraftSettings = Field(default_factory=SpacecraftSettings)
    """Each key replaces the catalogue's value."""


class Configuration(TrackingSettings, _OrbitSettings):
    """Every setting of a job, as `load_configuration` gives it. Its tables are those of the TOML file."""

    forces: ForceSettings = Field(default_factory=ForceSettings)
    """A key without a default follows from the orbit."""
    propagation: PropagationSettings = Field(default_factory=PropagationSettings)
    """The integrator."""
    corrections: dict[str, CodeSettings] = {}
    """Your own terms of a signal's path, by name; `"range.NAME"` is for the set `range` alone."""
    own_observations: dict[str, CodeSettings] = {}
    """By name, your own sets, beside those of the files: the code returns `Observations`."""
    noise: dict[str, NoiseSettings] = {}
    """By the name or kind of a set, how its noise is correlated in time; by default it is white."""
    estimation: EstimationSettings = Field(default_factory=EstimationSettings)
    """The least squares of one arc."""
    parameters: dict[str, ParameterSettings] = {}
    """By path, such as "drag.coefficient"."""
    simulation: SimulationSettings | None = None
    """Makes the job simulate its own observations."""
    satellites: dict[str, SatelliteSettings] = {}
    """Of several satellites: by name, what differs from the tables above."""
    links: list[LinkSettings] = []
    """Tracking between two satellites, or through a relay."""
    recover: RecoverSettings = Field(default_factory=RecoverSettings)
    """For `orbitjax recover`."""
    energy: EnergySettings = Field(default_factory=EnergySettings)
    """For `orbitjax recover --method energy`."""
    covariance: CovarianceSettings = Field(default_factory=CovarianceSettings)
    """For `orbitjax covariance`."""
    filter: FilterSettings = Field(default_factory=FilterSettings)
    """For `orbitjax filter`."""
    map: MapSettings = Field(default_factory=MapSettings)
    """For `orbitjax map`."""
    density: DensitySettings = Field(default_factory=DensitySettings)
    """For `orbitjax density`."""
    compare: CompareSettings = Field(default_factory=CompareSettings)
    """For `orbitjax compare`."""
    output: OutputSettings = Field(default_factory=OutputSettings)
    """The orbit files."""

    @model_validator(mode="before")
    @classmethod
    def _links_may_be_all_the_tracking(cls, raw: Any) -> Any:
        if (
            isinstance(raw, dict)
            and raw.get("links")
            and isinstance(simulation := raw.get("simulation"), dict)
        ):
            return raw | {"simulation": {"tracking": [], **simulation}}
        return raw
