"""The settings of the forces."""

from typing import Annotated, Literal

from pydantic import Field

from orbitjax.presets.settings.code import CodeSettings
from orbitjax.presets.settings.density import AtmosphereSettings
from orbitjax.presets.settings.layer import LayerSettings
from orbitjax.tracking.settings.section import Degree, NotNegative, Section, Text, TideSystem, Triple


class GravitySettings(Section):
    degree: Degree | None = None
    """And order; by default from 12 to 150, by the height of perigee."""
    time_variable: bool = True
    """Apply the file's trends and periodic terms."""
    tide_system: TideSystem | None = None
    """By default the file's."""


class ManoeuvreSettings(Section):
    time: Text
    """Of an impulse, or the start of a burn."""
    delta_v: Triple
    """The whole change of velocity, along the `axes`."""
    axes: Literal["rtn", "tnw", "gcrs"] = "rtn"
    """Radial, along track and across; along the velocity, inwards and across; or inertial."""
    duration: NotNegative = 0.0
    """0 for an impulse."""
    propellant: NotNegative = 0.0
    """The mass that it uses."""


class ForceSettings(Section):
    gravity: GravitySettings = Field(default_factory=GravitySettings)
    """The harmonics of the ICGEM file among the files, or of the packaged field."""
    layer: LayerSettings | None = None
    """Masses beside the harmonics, under the name `layer`."""
    third_bodies: list[str] = ["sun", "moon", "venus", "jupiter"]
    """Those that attract."""
    solid_tides: bool = True
    """Of the solid Earth."""
    ocean_tide_degree: Annotated[int, Field(ge=0, le=360)] | None = None
    """Of the ocean tides; 0 for none."""
    pole_tides: bool = True
    """Solid and ocean."""
    relativity: bool = True
    """The corrections of general relativity."""
    radiation: bool = True
    """Direct sunlight."""
    shadow: Literal["conical", "cylindrical", "none"] = "conical"
    """The Earth's, on sunlight."""
    earth_radiation: bool = True
    """Albedo and infrared."""
    ecom: Literal["none", "ecom5", "ecom9", "ecom2-7", "ecom2-9"] | None = None
    """Empirical radiation terms, for navigation satellites."""
    atmosphere: AtmosphereSettings = Field(default_factory=AtmosphereSettings)
    """The air, for drag."""
    manoeuvres: dict[str, ManoeuvreSettings] = {}
    """By name, which begins the paths of their numbers."""
    own: dict[str, CodeSettings] = {}
    """Your own forces, by name."""
