"""The settings of a map of the gravity field."""

from typing import Annotated, Literal

from pydantic import Field

from orbitjax.tracking.settings.section import Bounds, DegreeRange, Section, Text

QuantityName = Literal[
    "geoid",
    "potential",
    "anomaly",
    "disturbance",
    "density",
    "gradient_uu",
    "gradient_nn",
    "gradient_ee",
    "gradient_nu",
    "gradient_eu",
    "gradient_en",
]


class MapSettings(Section):
    quantity: QuantityName = "geoid"
    """The letters of a gradient stand for east, north and up."""
    degrees: DegreeRange | None = None
    """The lowest and highest to draw, as [2, 120] or "2-120"; by default all that the fields share.
    Without it, a layer's density is shown in blocks."""
    step_deg: Annotated[float, Field(gt=0, le=90)] | None = None
    """Of the grid; by default one that shows the highest degree."""
    region_deg: Bounds | None = None
    """West, east, south and north; by default the globe, or a regional layer's surroundings."""
    height: Annotated[float, Field(ge=-100e3)] = 0.0
    """Above the ellipsoid."""
    subtract_file: str | None = None
    """An ICGEM or layer file whose field is taken away."""
    ellipsoid: Literal["iers2010", "grs80", "wgs84"] = "iers2010"
    """The level ellipsoid, whose normal field is taken from a whole field."""
    epoch: Text | None = None
    """At which time-variable terms are applied; by default they are left out."""
    format: Literal["netcdf", "csv"] = "netcdf"
    """Of the grid's file."""
