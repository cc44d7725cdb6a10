"""Range and Doppler between a satellite and one or two stations."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from orbitjax.core import Grouped, PerObservation, get_leaf
from orbitjax.errors import warn
from orbitjax.measurements import Observations
from orbitjax.tracking import media, weights
from orbitjax.tracking.kinds.base import MeasurementKind
from orbitjax.tracking.records import COUNT_TAGS, Records
from orbitjax.tracking.rows import Rows
from orbitjax.tracking.settings.files import FileSettings
from orbitjax.tracking.settings.observations import ObservationSettings
from orbitjax.tracking.settings.parameters import ParameterSettings

MEDIA_KEYS = frozenset({"troposphere", "tec_tecu", "carrier_frequency"})
_LINK_KEYS = MEDIA_KEYS | {"path", "time_tag"}
_TWO_LEGS = ("two-way", "three-way")
_ONE_WAY_RATE_BIAS = 1000.0  # m/s; 3e-6 of the frequency
# Priors wide enough for a crystal that warms in the Sun: of the relative offset, and of its rate [1/s].
_OSCILLATOR = {"bias": 1e-4, "drift": 2e-8}


def with_path(records: Records, paths: tuple[str, ...]) -> Records:
    """With the first of the `paths` if none is stated."""
    records = records.with_defaults(path=paths[0])
    if (path := records.stated["path"]) not in paths:
        raise records.error(f"{records.kind} has the path {path}", f"Use {' or '.join(paths)}.")
    return records


def halved(records: Records) -> Records:
    """Ranges as half the round trip."""
    stated = records.stated
    if records.values is None:
        return records
    if stated.get("in_seconds") and "round_trip" not in stated:
        warn(
            f"Two-way ranges in seconds are taken for round trips; "
            f"see observations.{records.kind}.round_trip."
        )
    if not stated.get("round_trip", stated.get("in_seconds")):
        return records
    return records.replace(
        values=records.values / 2, stated=stated | {"modulus": stated.get("modulus", 0.0) / 2}
    )


def _with_transmitter(records: Records) -> Records:
    """A transmitter makes the path three-way. One from the settings does not bear on other paths."""
    stated = dict(records.stated)
    if stated.get("transmitter"):
        stated.setdefault("path", "three-way")
    if stated.get("path") != "three-way":
        stated.pop("transmitter", None)
        return records.replace(stated=stated)
    records.require("transmitter", "sending station")
    if stated["transmitter"].upper() in np.char.upper(records.stations):
        cause = f"{stated['transmitter']} both sends and receives on a three-way path"
        raise records.error(cause, "Give those rows the path two-way.")
    return records.replace(stated=stated)


class RadioKind(MeasurementKind):
    """What the kinds whose model is an `AbstractLink` share."""

    paths: ClassVar[tuple[str, ...]]  # the default first

    def completed(self, records: Records, settings: ObservationSettings) -> Records:
        if records.stated.get("transmitter"):
            records = records.with_defaults(path="three-way")
            if (path := records.stated["path"]) != "three-way":
                raise records.error(
                    f"a {path} {self.name} has a transmitter", "Only a three-way path has one."
                )
        records = _with_transmitter(super().completed(records, settings))
        return with_path(records, self.paths).with_defaults(time_tag="receive")

    def variant(self, records: Records) -> tuple[Any, ...]:
        stated = records.stated
        ends = (stated["path"], stated["time_tag"], stated.get("transmitter", "").upper())
        return *ends, stated.get("modulus", 0.0), bool(stated.get("count_time"))

    def _link_fields(self, rows: Rows, bias_by: str, carrier: Any) -> dict[str, Any]:
        station = rows.station()
        fields = {
            **self._filled(self._own_fields, rows),
            "station": station,
            "bias": rows.grouped(bias_by, weights.known_biases(rows, self.unit)),
            "time_bias": Grouped.by(rows.codes),
            "path": rows.signal["path"],
            "time_tag": rows.signal["time_tag"],
            "transponder_delay": rows.grouped(None, rows.stated("transponder_delay")),
            "corrections": media.corrections(rows, station, rows.codes, carrier),
        }
        if code := rows.signal.get("transmitter"):
            if code not in rows.files.stations:
                raise rows.records[0].error(
                    f"the transmitter {code} is not a known station",
                    "Give its position under [stations], in a station list or in a SINEX file.",
                )
            codes = np.full(len(rows.codes), code)
            fields["transmitter"] = sender = rows.station(codes)
            fields["uplink_corrections"] = media.corrections(rows, sender, codes, carrier)
        return fields


class OneWayRangeKind(RadioKind):
    own_keys = _LINK_KEYS
    paths: ClassVar[tuple[str, ...]] = ("downlink", "uplink")

    def fields(self, rows: Rows) -> dict[str, Any]:
        return self._link_fields(rows, "station", np.zeros(len(rows.codes))) | {
            "calibration": PerObservation(rows.stated("calibration")),
            "modulus": rows.signal.get("modulus", 0.0),
        }


class RangeKind(OneWayRangeKind):
    own_keys = _LINK_KEYS | {"transmitter", "transponder_delay", "round_trip"}
    paths = _TWO_LEGS

    def completed(self, records: Records, settings: ObservationSettings) -> Records:
        return halved(super().completed(records, settings))


def _is_one_way(observations: Observations) -> bool:
    return getattr(observations.model, "legs", 2) == 1


class RangeRateKind(RadioKind):
    own_keys = _LINK_KEYS | {"transmitter", "transponder_delay", "count_time", "count_tag"}
    paths: ClassVar[tuple[str, ...]] = ("two-way", "downlink", "uplink", "three-way")

    def completed(self, records: Records, settings: ObservationSettings) -> Records:
        records = super().completed(records, settings)
        if records.stated.get("count_time"):
            records.require("count_tag", "place of the time tag in the count")
        return records

    def _doppler_fields(self, rows: Rows, carrier: Any) -> dict[str, Any]:
        fields = self._link_fields(rows, "station" if rows.signal["path"] in _TWO_LEGS else "pass", carrier)
        if rows.signal.get("count_time"):
            fields["count_time"] = PerObservation(rows.stated("count_time"))
            fields["count_tag"] = PerObservation(
                rows.column(lambda part: COUNT_TAGS[part.stated["count_tag"]])
            )
        return fields

    def fields(self, rows: Rows) -> dict[str, Any]:
        return self._doppler_fields(rows, np.zeros(len(rows.codes)))

    def _oscillator_priors(self, observations: Observations) -> Mapping[str, float]:
        return {"bias": _ONE_WAY_RATE_BIAS}

    def default_parameters(
        self, observations: Observations, settings: FileSettings
    ) -> dict[str, ParameterSettings]:
        priors = self._oscillator_priors(observations) if _is_one_way(observations) else {}
        chosen = {path: ParameterSettings(sigma=sigma, by="pass") for path, sigma in priors.items()}
        return chosen | super().default_parameters(observations, settings)


def _nominal_frequencies(rows: Rows) -> Any:
    """A pass has one bias, so it must keep one guess, even if it comes in several files."""
    nominal, guessed = rows.stated("nominal_frequency"), rows.stated("guessed_frequency") > 0
    if guessed.any():
        first, index = np.unique(rows.passes[guessed], return_index=True, return_inverse=True)[1:]
        guesses = nominal[guessed]
        same_band = np.isclose(guesses[first][index], guesses, rtol=1e-3)
        nominal[guessed] = np.where(same_band, guesses[first][index], guesses)
    return nominal


class FrequencyKind(RangeRateKind):
    own_keys = RangeRateKind.own_keys | {"nominal_frequency"}
    paths = ("downlink", "two-way", "uplink", "three-way")

    def completed(self, records: Records, settings: ObservationSettings) -> Records:
        records = super().completed(records, settings)
        if records.values is None or records.stated["path"] in _TWO_LEGS:
            records.require("nominal_frequency", "transmitted frequency, times any turnaround ratio,")
        if "nominal_frequency" in records.stated:
            return records
        warn("No transmitted frequency is given; each pass's bias counts from the median received.")
        return records.with_defaults(
            nominal_frequency=float(np.median(records.values)), guessed_frequency=True
        )

    def channel(self, values: Any) -> Any:
        return np.round(100 * np.log1p(abs(values)))  # bands a hundredth wide

    def fields(self, rows: Rows) -> dict[str, Any]:
        nominal, drift, times = (
            _nominal_frequencies(rows),
            Grouped.by(rows.passes),
            rows.epochs - rows.epochs[0],
        )
        middles = np.bincount(drift.index, times) / np.bincount(drift.index)
        return self._doppler_fields(rows, nominal) | {
            "nominal": PerObservation(nominal),
            "ramp": PerObservation(rows.stated("ramp")),
            "drift": drift,
            "elapsed": PerObservation(times - middles[drift.index]),
        }

    def _oscillator_priors(self, observations: Observations) -> Mapping[str, float]:
        nominal = float(np.max(np.asarray(get_leaf(observations.model, "nominal"))))
        return {path: float(f"{share * nominal:.2g}") for path, share in _OSCILLATOR.items()}
