"""The settings of tracking between satellites."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from orbitjax.tracking.settings.observations import TableSettings
from orbitjax.tracking.settings.section import Bounds, Elevation, Positive, Section, Text

LinkKind = Literal["pair_range", "pair_range_rate", "pair_range_acceleration", "relay_range"]


class LinkSettings(Section):
    satellites: Annotated[list[Text], Field(min_length=2, max_length=2)]
    """The first is the one whose reception is tagged, or the user of a relay.
    Every arc that holds both gets the link."""
    type: LinkKind | Annotated[list[LinkKind], Field(min_length=1)] = "pair_range_rate"
    """One, or a list."""
    sigma: Positive | list[Positive] | None = None
    """One for each type. It replaces the table's."""
    path: Literal["two-way", "one-way", "dual-one-way", "instantaneous"] = "two-way"
    """`instantaneous` is for data from which the light time has been removed."""
    count_time: Positive | None = None
    """Over which a range rate is a mean, centred on its tag; by default it is that of an instant."""
    edit: bool = True
    """Reject outliers."""
    table: TableSettings | None = None
    """Observed values: `table.files`, and their layout if it is not the usual one."""
    interval: Positive | None = None
    """Instead of a table, in a simulation: the time between observations."""
    min_height: float | None = None
    """In a simulation, by which the line of sight must clear the ellipsoid; by default 0."""
    windows: list[Annotated[list[Text], Field(min_length=2, max_length=2)]] = []
    """In a simulation: the spans, each as [start, end] in UTC, in which it tracks; by default always."""
    region_deg: Bounds | None = None
    """In a simulation: west, east, south and north of where the lower satellite must be."""

    station: Text | None = None
    """In a simulation of `relay_range`: the station that tracks through the relay."""
    min_elevation_deg: Elevation | None = None
    """Below which that station does not see the relay; by default 5."""

    @property
    def types(self) -> list[LinkKind]:
        return self.type if isinstance(self.type, list) else [self.type]

    @property
    def sigmas(self) -> dict[str, float]:
        """By type, if they are given."""
        given = [self.sigma] if isinstance(self.sigma, float) else self.sigma or []
        return dict(zip(self.types, given, strict=False))

    @model_validator(mode="after")
    def _complete(self) -> "LinkSettings":
        count = 1 if isinstance(self.sigma, float) else len(self.sigma or ())
        west, east, south, north = self.region_deg or (0, 360, -90, 90)
        faults = {
            "name two different satellites": self.satellites[0] == self.satellites[1],
            "list each type once": len(set(self.types)) < len(self.types),
            "give either table.files, or an interval to simulate": bool(self.table) == bool(self.interval)
            or (self.table and not self.table.files),
            "give one sigma for each type": count != len(self.types)
            and (self.sigma is not None or self.interval),
            "windows, min_height and region_deg apply only to a simulation": self.table
            and (self.windows or self.region_deg or self.min_height is not None),
            "count_time applies only to pair_range_rate": self.count_time
            and "pair_range_rate" not in self.types,
            "give relay_range a link of its own, with a station and an interval, and no path; "
            "its observed values go among the files": "relay_range" in self.types
            and (len(self.types) > 1 or self.table or not self.station or self.path != "two-way"),
            "station and min_elevation_deg apply only to relay_range": "relay_range" not in self.types
            and (self.station or self.min_elevation_deg is not None),
            "give region_deg as west, east, south and north": west == east or not -90 <= south < north <= 90,
        }
        for remedy, faulty in faults.items():
            if faulty:
                raise ValueError(remedy)
        return self
