"""The settings of altimetry."""

from typing import Annotated, Literal

from pydantic import Field

from orbitjax.tracking.settings.section import NotNegative, Positive, Section, TideSystem

Flag = Literal["land", "ice", "bad_range", "radiometer_land", "rain"]


class AltimetrySettings(Section):
    flags: list[Flag] = ["land", "ice", "bad_range", "radiometer_land", "rain"]
    """Those of a GDR that reject a record."""
    max_sea_height: Positive = 5.0
    """A record whose sea is farther from the geoid, by the mission's own orbit, is rejected."""
    normal_point_interval: NotNegative = 30.0
    """Over which a GDR's heights are averaged; 0 keeps every record."""
    geoid_ellipsoid: Literal["wgs84", "grs80", "topex"] | None = None
    """Of a geoid grid; by default what its file states."""
    geoid_tide_system: TideSystem | None = None
    """Of a geoid grid; by default what its file states."""
    max_crossover_interval: Positive = 864_000.0
    """The longest time between the two passages of a crossover."""
    min_crossover_angle_deg: Annotated[float, Field(gt=0, lt=90)] = 0.5
    """Tracks that cross at a smaller angle give no crossover."""
    land_mask: bool = True
    """Whether a simulation leaves out the heights and crossovers over land."""
    topography_degree: Annotated[int, Field(ge=0, le=60)] | None = None
    """Estimate the sea-surface topography to this degree, in place of `height.bias`."""
    topography_sigma: Positive = 0.5
    """The prior of each of its coefficients."""
