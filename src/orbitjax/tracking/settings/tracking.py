"""All the settings that bear on reading observations."""

from pydantic import Field, field_validator

from orbitjax.tracking.settings.altimetry import AltimetrySettings
from orbitjax.tracking.settings.earth import EarthSettings, StationSettings
from orbitjax.tracking.settings.gnss import GnssSettings
from orbitjax.tracking.settings.observations import (
    ObservationSettings,
    TableSettings,
    WeatherSettings,
    check_observations,
)
from orbitjax.tracking.settings.section import Section


class TrackingSettings(Section):
    """The files, and how they are read. A job's configuration adds its own tables to these."""

    files: list[str] = []
    """Inputs of any kind; folders and wildcards work. Relative to the configuration."""
    tables: list[TableSettings] = []
    """Layouts of tracking tables whose columns are not the usual ones."""
    earth: EarthSettings = Field(default_factory=EarthSettings)
    """Its rotation, and the motion of stations."""
    stations: dict[str, StationSettings] = {}
    """By code; they add to, or replace, those of a catalogue."""
    weather: dict[str, WeatherSettings] = {}
    """By station, for radio tracking and angles; by default a TDM's, or else a standard atmosphere."""
    observations: dict[str, ObservationSettings] = {}
    """By type, such as `laser_range`."""
    gnss: GnssSettings = Field(default_factory=GnssSettings)
    """Code and phase from RINEX files."""
    altimetry: AltimetrySettings = Field(default_factory=AltimetrySettings)
    """Heights and crossovers."""

    _check_observations = field_validator("observations")(check_observations)
