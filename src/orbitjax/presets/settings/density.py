"""The settings of the air's density."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from orbitjax.presets.settings.code import CodeSettings
from orbitjax.tracking.settings.section import Positive, Section, Text, Triple

DensityName = Literal[
    "none",
    "msis2",
    "nrlmsise00",
    "jacchia71",
    "cira72",
    "cira72-ae",
    "jha1b1",
    "js84",
    "harris-priester",
    "exponential",
]
Memory = Annotated[int, Field(ge=1, le=1000)]
Degree = Annotated[int, Field(ge=0, le=12)]

CORRECTION_KEYS = {
    "spline": {"start", "end", "spacing"},
    "harmonics": {"degree", "order"},
    "network": {"inputs", "widths", "seed"},
}


class CorrectionSettings(Section):
    kind: Literal["spline", "harmonics", "network"]
    """Estimate it as `drag.density.correction.coefficients`, or a network as `.weights`."""
    acts_on: Literal["density", "temperature"] = "density"
    """What its exponential multiplies."""
    start: Text | None = None
    """Of a spline, which needs both dates so that arcs can share it."""
    end: Text | None = None
    """Of a spline."""
    spacing: Positive | None = None
    """Between a spline's knots; by default six hours."""
    degree: Degree | None = None
    """Of harmonics in latitude and local time; by default 2."""
    order: Degree | None = None
    """Of those harmonics; by default their degree."""
    inputs: list[Literal["place", "height", "longitude", "season", "flux", "kp"]] | None = None
    """Of a network; by default place and height."""
    widths: list[int] | None = None
    """Of its hidden layers; by default two of 32."""
    seed: Annotated[int, Field(ge=0)] | None = None
    """Of a network's first weights."""

    @model_validator(mode="after")
    def _keys_of_its_kind(self) -> "CorrectionSettings":
        given = set(self.model_dump(exclude={"kind", "acts_on"}, exclude_none=True))
        if wrong := sorted(given - CORRECTION_KEYS[self.kind]):
            raise ValueError(f"remove {wrong[0]}, which does not apply to the kind {self.kind}")
        if self.kind == "spline" and not (self.start and self.end):
            raise ValueError("give the spline's start and end")
        return self


class HeatingSettings(Section):
    """By default each is the model's own."""

    index: Literal["kp", "ae"] | None = None
    """AE is read from a table among the files."""
    index_memory: Memory | None = None
    """How many values of the index are averaged."""
    memory: Memory | None = None
    """How many effects, three hours apart, are averaged."""
    ramps: bool | None = None
    """Straight lines between the index's values, instead of steps."""


class AtmosphereSettings(Section):
    model: DensityName | None = None
    """Of the density. By default `msis2` for a perigee below 2,000 km, and else none."""
    heating: HeatingSettings | None = None
    """For the models of Jacchia's family."""
    values: dict[str, Any] = {}
    """Numbers of the model by their paths within it, such as "heating.a1"."""
    file: str | None = None
    """A saved model, such as the `density.json` of a fit: its numbers, and its corrections."""
    correction: CorrectionSettings | None = None
    """A new correction, which starts from zero. The model beneath it is then `drag.density.background`."""
    own: CodeSettings | None = None
    """Your own density: its code is given the model of the keys above, and returns the one to use."""
    wind: Triple = [0.0, 0.0, 0.0]
    """East, north and up, beside the air's turning with the Earth."""
