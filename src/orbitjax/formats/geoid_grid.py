"""Geoid heights on a regular grid."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.errors import DAMAGED, FormatError
from orbitjax.formats.text import Floats

_HIGHEST = 200.0  # m; the geoid lies within 110 m of the ellipsoid
_SLACK = 0.02  # of a step, by which files may round their coordinates


def _cells(place: Floats, nodes: Floats) -> tuple[Any, Floats]:
    """The node below each place and the fraction beyond it, which is NaN outside the grid."""
    steps = (place - nodes[0]) / (nodes[-1] - nodes[0]) * (len(nodes) - 1)
    inside = (steps > -1e-9) & (steps < len(nodes) - 1 + 1e-9)
    below = np.clip(np.where(inside, steps, 0).astype(int), 0, len(nodes) - 2)
    return below, np.where(inside, steps - below, np.nan)


@dataclass(frozen=True, eq=False)
class GeoidGrid:
    """Heights [m] of the geoid above an ellipsoid.

    Attributes:
        layout: The kind of file, such as "GTX".
        latitudes, longitudes: Geodetic, rising in equal steps [rad]. A global grid has each meridian once.
        heights: By latitude and longitude; NaN where the file has no value.
        ellipsoid: Equatorial radius [m] and flattening, if the file or its model fixes them.
        tide_system: "tide_free", "zero_tide" or "mean_tide" likewise.
    """

    path: Path
    layout: str
    latitudes: Floats = field(repr=False)
    longitudes: Floats = field(repr=False)
    heights: Floats = field(repr=False)
    ellipsoid: tuple[float, float] | None = None
    tide_system: str | None = None

    @classmethod
    def of(
        cls,
        path: Path,
        layout: str,
        latitudes_deg: Floats,
        longitudes_deg: Floats,
        heights: Any,
        **stated: Any,
    ) -> "GeoidGrid":
        """From axes that run either way, after checking them and the heights."""
        axes, heights = [latitudes_deg, np.unwrap(longitudes_deg, period=360)], np.asarray(heights, float)
        for i, axis in enumerate(axes):
            even = np.linspace(axis[0], axis[-1], len(axis)) if len(axis) > 1 else axis
            if len(axis) < 2 or not (abs(axis - even) < _SLACK * abs(even[1] - even[0])).all():
                cause = "the grid does not have two or more equally spaced rows and columns"
                raise FormatError(path, None, cause, "Resample it to a regular grid.")
            axes[i], heights = (even, heights) if even[1] > even[0] else (even[::-1], np.flip(heights, i))
        latitudes, longitudes = axes
        if abs(latitudes).max() > 90.001:
            raise FormatError(path, None, "the grid has latitudes beyond a pole", "Give them in degrees.")
        once = longitudes < longitudes[0] + 360 - (longitudes[1] - longitudes[0]) / 2
        if np.isnan(heights).all():
            raise FormatError(path, None, "the grid holds only fill values", DAMAGED)
        if (highest := np.nanmax(abs(heights))) > _HIGHEST:
            cause = f"the grid has a height of {highest:.6g} m, which no geoid reaches"
            raise FormatError(path, None, cause, "Check that it is a geoid, and its unit and fill value.")
        columns = slice(once.sum())
        return cls(
            path,
            layout,
            np.radians(latitudes),
            np.radians(longitudes[columns]),
            heights[:, columns],
            **stated,
        )

    @property
    def is_global(self) -> bool:
        """Whether the last column is followed by the first."""
        step = self.longitudes[1] - self.longitudes[0]
        return bool(abs(len(self.longitudes) * step - 2 * np.pi) < step / 2)

    def at(self, longitude: ArrayLike, latitude: ArrayLike) -> Floats:
        """Bilinear heights [m] at geodetic places [rad]; NaN outside the grid and beside its holes."""
        west, count = self.longitudes[0], len(self.longitudes)
        meridians = np.append(self.longitudes, west + 2 * np.pi) if self.is_global else self.longitudes
        eastward = (np.asarray(longitude, float) - west + 1e-14) % (2 * np.pi)
        (row, up), (column, across) = (
            _cells(np.asarray(latitude, float), self.latitudes),
            _cells(west + eastward, meridians),
        )
        south, north = (
            (1 - across) * self.heights[i, column] + across * self.heights[i, (column + 1) % count]
            for i in (row, row + 1)
        )
        return (1 - up) * south + up * north

    def describe(self) -> dict[str, Any]:
        present = int(np.isfinite(self.heights).sum())
        return {
            "records": present,
            "missing": self.heights.size - present,
            "layout": self.layout,
            "shape": list(self.heights.shape),
            "latitude_deg": np.degrees(self.latitudes[[0, -1]]).round(6).tolist(),
            "longitude_deg": np.degrees(self.longitudes[[0, -1]]).round(6).tolist(),
            "height": np.round([np.nanmin(self.heights), np.nanmax(self.heights)], 3).tolist(),
            "ellipsoid": list(self.ellipsoid) if self.ellipsoid else "not stated",
            "tide_system": self.tide_system or "not stated",
        }
