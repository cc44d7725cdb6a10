"""The settings of one satellite: its first orbit, its body and its parameters."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from orbitjax.jobs.config.section import NotNegative, Positive, Section, Six, Text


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
        given = [one for one in (self.file, self.state, self.elements) if one]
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


class ParameterSettings(Section):
    estimate: bool = True
    """False holds it at its `value`."""
    consider: bool = False
    """Hold it fixed, but let its `sigma` widen the errors of the others."""
    value: Any = None
    """To start from, or to hold."""
    sigma: Positive | list[Positive] | None = None
    """Of a prior centred on the starting value."""
    interval: NotNegative | None = None
    """Split the arc into equal pieces of about this length; 0 for one piece."""
    edges: list[Text] | None = None
    """Or split it at these times."""
    linear: bool = False
    """Straight lines between the edges, instead of steps."""
    by: Literal["station", "pass", "arc"] | None = None
    """For a measurement's number: one value for each of these."""
    scope: Literal["arc", "satellite", "all"] | None = None
    """In `recover`, what has one value of it. By default all, if it is of the Earth; else each arc."""
