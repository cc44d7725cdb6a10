"""A satellite's own positions and velocities."""

from typing import Any, ClassVar

from orbitjax.earth import frame_kind, to_gcrs
from orbitjax.errors import InputError
from orbitjax.measurements import Observations
from orbitjax.tracking.kinds.base import MeasurementKind
from orbitjax.tracking.records import Records
from orbitjax.tracking.rows import Rows
from orbitjax.tracking.settings.observations import ObservationSettings, Plan


def _is_earth_fixed(records: Records) -> bool:
    try:
        return frame_kind(records.stated["frame"]) == "itrs"
    except InputError as error:
        raise records.error(error.cause, error.remedy) from None


class FramedKind(MeasurementKind):
    """Its files must say in which frame they are."""

    planned_frame: ClassVar[str]

    def completed(self, records: Records, settings: ObservationSettings) -> Records:
        records = super().completed(records, settings)
        records.require("frame", "frame")
        return records

    def variant(self, records: Records) -> tuple[Any, ...]:
        return (_is_earth_fixed(records),)

    def signal(self, plan: Plan, settings: ObservationSettings) -> dict[str, Any]:
        return {"frame": self.planned_frame} | super().signal(plan, settings)


class FixKind(FramedKind):
    own_keys = frozenset({"frame"})
    planned_frame = "ITRF"

    def fields(self, rows: Rows) -> dict[str, Any]:
        return super().fields(rows) | {"earth_fixed": _is_earth_fixed(rows.records[0])}

    def values(self, rows: Rows) -> Any:
        def in_model_frame(part: Records) -> Any:
            if _is_earth_fixed(part):
                return part.values
            # Frames of date turn too slowly to change a velocity by 0.1 mm/s.
            return to_gcrs(part.stated["frame"], part.epochs, part.values, rows.files.orientation)

        return rows.column(in_model_frame)

    def columns(self, observations: Observations) -> dict[str, Any]:
        # The GCRS is the only inertial frame in which fixes are predicted.
        return {} if getattr(observations.model, "earth_fixed", True) else {"frame": "GCRS"}
