"""Measurements in which two satellites take part."""

from typing import Any

import numpy as np

from orbitjax.core import PerObservation
from orbitjax.measurements import Observations
from orbitjax.time import Epoch
from orbitjax.tracking import media
from orbitjax.tracking.kinds.base import MeasurementKind
from orbitjax.tracking.kinds.radio import MEDIA_KEYS, halved, with_path
from orbitjax.tracking.records import COUNT_TAGS, Records
from orbitjax.tracking.rows import Rows
from orbitjax.tracking.settings.observations import ObservationSettings

_PAIR_PATHS = ("two-way", "one-way", "dual-one-way", "instantaneous")
_GAP = 5.0  # usual intervals without data, after which a range may have a new bias


def unbroken_stretches(epochs: Epoch, labels: Any) -> Any:
    """For each of the sorted `epochs`, the start of its stretch, which ends with a gap or a new label."""
    steps = np.diff(epochs - epochs[0])
    gaps = steps > _GAP * np.median(steps) if len(steps) else np.zeros(0, bool)
    begins = np.r_[True, gaps | (labels[1:] != labels[:-1])]
    return np.array([epochs[row].iso(digits=0) for row in np.flatnonzero(begins)])[np.cumsum(begins) - 1]


class RelayKind(MeasurementKind):
    own_keys = MEDIA_KEYS | {"time_tag", "round_trip"}
    partner_column = "relay"
    built_in_columns = ("user_delay", "relay_delay", "calibration")

    def completed(self, records: Records, settings: ObservationSettings) -> Records:
        return halved(super().completed(records, settings).with_defaults(time_tag="receive"))

    def variant(self, records: Records) -> tuple[Any, ...]:
        return records.stated["time_tag"], records.stated.get("modulus", 0.0)

    def fields(self, rows: Rows) -> dict[str, Any]:
        fields = super().fields(rows)
        return fields | {
            "corrections": media.corrections(rows, fields["station"], rows.codes, np.zeros(len(rows.codes))),
            "time_tag": rows.signal["time_tag"],
            "modulus": rows.signal.get("modulus", 0.0),
        }

    def columns(self, observations: Observations) -> dict[str, Any]:
        return {"time_tag": getattr(observations.model, "time_tag", "")}


class PairKind(MeasurementKind):
    """The first satellite is the one that receives at the time tag."""

    own_keys = frozenset({"path", "transponder_delay"})
    built_in_columns = ("transponder_delay",)

    def completed(self, records: Records, settings: ObservationSettings) -> Records:
        return with_path(super().completed(records, settings), _PAIR_PATHS)

    def variant(self, records: Records) -> tuple[Any, ...]:
        return records.stated["path"], bool(records.stated.get("count_time"))

    def passes(self, rows: Rows) -> Any:
        return unbroken_stretches(rows.epochs, rows.passes)

    def fields(self, rows: Rows) -> dict[str, Any]:
        return super().fields(rows) | {"path": rows.signal["path"]}

    def columns(self, observations: Observations) -> dict[str, Any]:
        return {"path": getattr(observations.model, "path", "")}


class PairRangeKind(PairKind):
    own_keys = PairKind.own_keys | {"round_trip"}

    def completed(self, records: Records, settings: ObservationSettings) -> Records:
        records = super().completed(records, settings)
        records = halved(records) if records.stated["path"] == "two-way" else records
        if records.values is None:
            return records
        # The model has no leaf for the known delays of the equipment at the ends.
        return records.replace(values=records.values - records.stated.get("calibration", 0.0))


class PairRateKind(PairKind):
    own_keys = PairKind.own_keys | {"count_time", "count_tag"}

    def completed(self, records: Records, settings: ObservationSettings) -> Records:
        """The model's count is centred on its tag, so the tag is moved there."""
        records = super().completed(records, settings)
        if not (count := records.stated.get("count_time")):
            return records
        records.require("count_tag", "place of the time tag in the count")
        epochs = records.epochs + count * (0.5 - COUNT_TAGS[records.stated["count_tag"]])
        return records.replace(epochs=epochs, stated=records.stated | {"count_tag": "middle"})

    def fields(self, rows: Rows) -> dict[str, Any]:
        count = PerObservation(rows.stated("count_time")) if rows.signal.get("count_time") else None
        return super().fields(rows) | {"count_time": count}

    def columns(self, observations: Observations) -> dict[str, Any]:
        count = getattr(observations.model, "count_time", None)
        if count is None:
            return super().columns(observations)
        seconds = np.asarray(getattr(count, "values", count)).astype(str)
        return super().columns(observations) | {"count_time": seconds, "count_tag": "middle"}
