"""Angles and laser ranges."""

from typing import Any

import numpy as np

from orbitjax.core import Grouped, PerObservation
from orbitjax.earth import from_gcrs
from orbitjax.errors import warn
from orbitjax.tracking import media
from orbitjax.tracking.kinds.base import MeasurementKind
from orbitjax.tracking.kinds.fixes import FramedKind
from orbitjax.tracking.records import Records
from orbitjax.tracking.rows import Rows


class StationKind(MeasurementKind):
    """Each station has its own time bias too."""

    def fields(self, rows: Rows) -> dict[str, Any]:
        return super().fields(rows) | {"time_bias": Grouped.by(rows.codes)}


class ElevationKind(StationKind):
    own_keys = frozenset({"refraction", "wavelength"})

    def fields(self, rows: Rows) -> dict[str, Any]:
        fields = super().fields(rows)
        return fields | {"refraction": media.refraction(rows, fields["station"])}


class EquatorialKind(FramedKind, StationKind):
    own_keys = frozenset({"frame", "aberration"})
    planned_frame = "GCRS"

    def fields(self, rows: Rows) -> dict[str, Any]:
        def axes(part: Records) -> Any:
            frame, orientation = part.stated["frame"], rows.files.orientation
            columns = (np.tile(axis, (len(part.epochs), 1)) for axis in np.eye(3))
            return np.stack([from_gcrs(frame, part.epochs, x, orientation) for x in columns], -1)

        aberration = rows.settings(aberration="none").aberration
        return super().fields(rows) | {"axes": PerObservation(rows.column(axes)), "aberration": aberration}


class LaserKind(StationKind):
    """Of tables and plans; CRD files carry their own weather and calibration."""

    @property
    def keys(self) -> frozenset[str]:
        return super().keys - {"bias", "stations", "min_elevation_deg"}

    def fields(self, rows: Rows) -> dict[str, Any]:
        if rows.centre_of_mass is None:
            warn("The laser reflectors are taken to be at the centre of mass; set spacecraft.centre_of_mass.")
        fields = super().fields(rows)
        if not rows.planned:
            fields["station"] = rows.files.station(rows.codes, rows.epochs, precise=True)
        return fields | {"centre_of_mass": rows.centre_of_mass or 0.0, "bias": Grouped.by(rows.codes)}
