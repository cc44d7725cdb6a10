"""The settings of one satellite: its first orbit, its body and its parameters."""

from typing import Annotated

from pydantic import Field, model_validator

from orbitjax.tracking.settings.section import NotNegative, Positive, Section, Six, Text


class ElementSettings(Section):
    """Osculating classical elements."""

    semi_major_axis: Positive
    """From the Earth's centre."""
    eccentricity: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """Below 1."""
    inclination_deg: Annotated[float, Field(ge=0, le=180)]
    """To the equator of `frame`."""
    node_deg: float = 0.0
    """Right ascension of the ascending node."""
    perigee_deg: float = 0.0
    """Argument of perigee."""
    mean_anomaly_deg: float = 0.0
    """At `epoch`."""


class InitialSettings(Section):
    file: str | None = None
    """An SP3, CPF, OEM, OPM, TLE or OMM file: a first guess, never an observation."""
    epoch: Text | None = None
    """Of `state` or `elements`."""
    state: Six | None = None
    """Position and velocity."""
    elements: ElementSettings | None = None
    """Osculating classical elements."""
    frame: str = "GCRS"
    """Of `state` or `elements`: GCRS, EME2000, TEME, TOD or MOD, or for a state ITRF."""

    @model_validator(mode="after")
    def _one_source(self) -> "InitialSettings":
        given = [source for source in (self.file, self.state, self.elements) if source]
        if len(given) > 1 or bool(self.state or self.elements) != (self.epoch is not None):
            raise ValueError("give either a file, or a state and its epoch, or elements and their epoch")
        return self


class SpacecraftSettings(Section):
    name: Text | None = None
    """A catalogue name or an SP3 id; by default the one in the files."""
    mass: Positive | None = None
    """At the start of the arc."""
    area: Positive | None = None
    """Replaces the catalogue's shape by a sphere of this cross-section."""
    radiation_coefficient: NotNegative | None = None
    """C_R of a sphere, or the scale of a model of panels."""
    drag_coefficient: NotNegative | None = None
    """C_D."""
    centre_of_mass: float | None = None
    """Distance from the laser reflectors to the centre of mass."""
