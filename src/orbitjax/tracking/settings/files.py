"""The settings of files and of the observations in them."""

from pydantic import Field

from orbitjax.tracking.settings.altimetry import AltimetrySettings
from orbitjax.tracking.settings.earth import EarthSettings, StationSettings
from orbitjax.tracking.settings.gnss import GnssSettings
from orbitjax.tracking.settings.observations import (
    ObservationSettings,
    TableSettings,
    WeatherSettings,
)
from orbitjax.tracking.settings.section import Section


class FileSettings(Section):
    """The files, and how they are read."""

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

    def of(self, name: str) -> ObservationSettings:
        """Those of a kind or set of observations."""
        return self.observations.get(name) or ObservationSettings()
