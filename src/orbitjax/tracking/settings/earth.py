"""The settings of the Earth's rotation and of the stations on it."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from orbitjax.tracking.settings.section import Section, Triple


class EarthSettings(Section):
    model: Literal["iers2010", "iau1980", "gmst"] = "iers2010"
    """Theory of the Earth's rotation."""
    subdaily: bool = True
    """Tidal terms of the pole and UT1."""
    extrapolate: bool = False
    """Go on beyond the end of the orientation table, at a cost in accuracy."""
    station_tides: bool = True
    """Solid and pole tides, ocean loading and the tidal geocentre."""
    seasonal_geocentre: bool = True
    """Move the stations by ITRF2020's annual and semi-annual motion of the geocentre."""


class StationSettings(Section):
    position: Triple | None = None
    """ITRF x, y and z; or give the next three."""
    latitude_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Geodetic, north."""
    longitude_deg: Annotated[float, Field(ge=-360, le=360)] | None = None
    """East."""
    height: float = 0.0
    """Above the WGS 84 ellipsoid."""
    description: str = ""
    """Shown in reports."""

    @model_validator(mode="after")
    def _one_place(self) -> "StationSettings":
        if [self.latitude_deg, self.longitude_deg].count(None) != (2 if self.position else 0):
            raise ValueError("give either a position, or latitude_deg and longitude_deg")
        return self
