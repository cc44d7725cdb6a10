"""Heights and crossovers in tracking tables.

A height is already corrected for tides, media and waves. It counts from the geoid if the row has a `geoid`
[m above GRS 80], or if a grid is given and the row has `longitude_deg` and `latitude_deg`; else from the
ellipsoid. A crossover has the time of its first passage, and the `interval` [s] to its second; with a
`partner`, that is the second satellite's.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from orbitjax.errors import FormatError, warn
from orbitjax.formats import GeoidGrid, TrackingTable
from orbitjax.formats.text import Floats
from orbitjax.measurements.altimetry import geoid_heights, is_land


@dataclass(frozen=True)
class AltimetryRows:
    """Some `rows` of a table, all of one `kind`."""

    table: TrackingTable
    kind: str
    rows: Any

    def _cells(self, title: str) -> Floats:
        if title not in self.table.extras:
            return np.full(len(self.rows), np.nan)
        return self.table.numbers(title, self.rows)

    def _require(self, good: Any, cause: str, remedy: str) -> None:
        if not good.all():
            raise FormatError(self.table.path, int(self.table.line[self.rows[good.argmin()]]), cause, remedy)

    def intervals(self, dual: bool = False) -> Floats:
        """Between two satellites, either may pass first."""
        seconds = self._cells("interval")
        remedy = "Give the seconds to the second passage in a column named interval."
        self._require(
            np.isfinite(seconds) if dual else seconds > 0,
            f"a crossover has no {'' if dual else 'positive '}interval",
            remedy,
        )
        return seconds

    def geoid(self, grid: GeoidGrid | None) -> Floats:
        """NaN for the rows to leave out."""
        heights, (east, north) = self._cells("geoid"), map(self._cells, ("longitude_deg", "latitude_deg"))
        placed, longitude, latitude = np.isfinite(east + north), np.radians(east), np.radians(north)
        self._require(~(abs(north) > 90), "a latitude lies beyond a pole", "Give it in degrees.")
        if grid is not None:
            remedy = "Add the columns longitude_deg and latitude_deg, or give no geoid grid."
            self._require(placed | np.isfinite(heights), "a height has no place to find its geoid at", remedy)
            heights[placed] = geoid_heights(grid, longitude[placed], latitude[placed])
        elif np.isnan(heights).all():
            heights[:] = 0
        land = placed & is_land(np.nan_to_num(longitude), np.nan_to_num(latitude))
        if land.any() or np.isnan(heights).any():
            lacking = np.isnan(heights[~land]).sum()
            warn(
                f"{self.table.path}: left out are {land.sum():,} heights on land, {lacking:,} with no geoid."
            )
        return np.where(land, np.nan, heights)
