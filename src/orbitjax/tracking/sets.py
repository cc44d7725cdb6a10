"""From records to sets of observations with their models."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from orbitjax import measurements
from orbitjax.core import Grouped, PerObservation
from orbitjax.earth import frame_kind, from_gcrs, to_gcrs
from orbitjax.errors import InputError, warn
from orbitjax.forces.catalogue import Spacecraft
from orbitjax.measurements import AbstractMeasurement, Observations, Station
from orbitjax.measurements.laser_passes import pass_labels
from orbitjax.time import Epoch
from orbitjax.tracking import media, weights
from orbitjax.tracking.inputs import Inputs
from orbitjax.tracking.records import Records, joined
from orbitjax.tracking.repeats import distinct_rows, one_spelling
from orbitjax.tracking.settings.observations import ANGLES, FIXES, RANGES, ObservationSettings

_COUNT_TAGS = {"start": 0.0, "middle": 0.5, "end": 1.0}


def _earth_fixed(one: Records) -> bool:
    try:
        return "frame" in one.stated and frame_kind(one.stated["frame"]) == "itrs"
    except InputError as error:
        raise one.error(error.cause, error.remedy) from None


def _variant(one: Records) -> tuple[Any, ...]:
    """What the observations of one model must share."""
    shared = (one.stated.get(key) for key in ("path", "time_tag"))
    return (
        one.kind,
        *shared,
        one.stated.get("modulus", 0.0),
        bool(one.stated.get("count_time")),
        _earth_fixed(one),
    )


class _Set:
    """The records of one variant, in order of time and each once."""

    def __init__(self, records: Sequence[Records], inputs: Inputs) -> None:
        self.records, self.inputs, self.first = records, inputs, records[0]
        self.kind, self.planned = self.first.kind, self.first.values is None
        self.settings = inputs.configuration.observations[self.kind]
        epochs = Epoch.concatenate(one.epochs for one in records)
        codes = one_spelling(joined(records, lambda one: one.stations))
        self.rows = distinct_rows(records, epochs, codes)
        self.epochs, self.codes = epochs[self.rows], codes[self.rows]

    def column(self, of: Callable[[Records], Any]) -> Any:
        return joined(self.records, of)[self.rows]

    def stated(self, key: str) -> Any:
        return self.column(lambda one: one.stated.get(key, 0.0))

    @cached_property
    def passes(self) -> Any:
        given = self.column(lambda one: one.passes)
        if self.kind in FIXES:
            return given
        named = np.where(
            np.char.startswith(given, self.codes), given, np.char.add(np.char.add(self.codes, " "), given)
        )
        return np.where(given == "", pass_labels(self.codes, self.epochs), named)

    @cached_property
    def station(self) -> Station:
        for one in self.records:
            if unknown := [code for code in np.unique(one.stations) if code not in self.inputs.stations]:
                raise one.error(
                    f"{unknown[0]} is not a known station",
                    "Give its position under [stations], in a station list or in a SINEX file, or add it to "
                    f"observations.{self.kind}.exclude_stations.",
                )
        options = self.inputs.station_options
        # A few centimetres are far below the noise of radio ranges and angles, and no loss to a simulation.
        if self.kind != "laser_range" or self.planned:
            options["loading"] = bool(self.inputs.paths("blq"))
        return Station.from_catalogue(self.inputs.stations, self.codes, self.epochs, **options)

    def _fields(self, bias_by: Any) -> dict[str, Any]:
        bias = weights.biases(self.inputs, self.kind, self.settings, self.codes, bias_by)
        return {"station": self.station, "bias": bias, "time_bias": Grouped.by(self.codes)}

    def _air(self) -> dict[str, Any]:
        return media.weather(self.inputs, self.station, self.codes, self.epochs)

    def _angle(self) -> AbstractMeasurement:
        fields = self._fields(self.codes)
        if self.kind == "azimuth":
            return measurements.Azimuth(**fields)
        if self.kind == "elevation":
            return measurements.Elevation(**fields, refraction=media.refraction(self.settings, self._air()))

        def axes(one: Records) -> Any:
            frame, count = one.stated["frame"], len(one.epochs)
            columns = (np.tile(axis, (count, 1)) for axis in np.eye(3))
            return np.stack([from_gcrs(frame, one.epochs, x, self.inputs.orientation) for x in columns], -1)

        self.settings.aberration = self.settings.aberration or "none"
        model = measurements.Declination if self.kind == "declination" else measurements.RightAscension
        return model(**fields, axes=PerObservation(self.column(axes)), aberration=self.settings.aberration)

    def _nominal_frequencies(self) -> Any:
        """A pass has one bias, so it must keep one guess, even if it comes in several files."""
        nominal, guessed = self.stated("nominal_frequency"), self.stated("guessed_frequency") > 0
        if guessed.any():
            first, index = np.unique(self.passes[guessed], return_index=True, return_inverse=True)[1:]
            guesses = nominal[guessed]
            same_band = np.isclose(guesses[first][index], guesses, rtol=1e-3)
            nominal[guessed] = np.where(same_band, guesses[first][index], guesses)
        return nominal

    def _link(self) -> AbstractMeasurement:
        stated, delays, nominal = (
            self.first.stated,
            self.stated("transponder_delay"),
            self._nominal_frequencies(),
        )
        by_pass = self.kind not in RANGES and stated["path"] != "two-way"
        fields: dict[str, Any] = self._fields(self.passes if by_pass else self.codes) | {
            "path": stated["path"],
            "time_tag": stated["time_tag"],
            "transponder_delay": PerObservation(delays) if np.ptp(delays) else delays[0],
            "corrections": media.corrections(
                self.kind, self.settings, self._air(), self.codes, self.epochs, nominal
            ),
        }
        if self.kind in RANGES:
            model = measurements.Range if self.kind == "range" else measurements.OneWayRange
            return model(
                **fields,
                calibration=PerObservation(self.stated("calibration")),
                modulus=stated.get("modulus", 0.0),
            )
        if stated.get("count_time"):
            fields["count_time"] = PerObservation(self.stated("count_time"))
            fields["count_tag"] = PerObservation(
                self.column(lambda one: _COUNT_TAGS[one.stated["count_tag"]])
            )
        if self.kind == "range_rate":
            return measurements.RangeRate(**fields)
        drift, times = Grouped.by(self.passes), self.epochs - self.epochs[0]
        middles = np.bincount(drift.index, times) / np.bincount(drift.index)
        return measurements.Frequency(
            **fields,
            nominal=PerObservation(nominal),
            ramp=PerObservation(self.stated("ramp")),
            drift=drift,
            elapsed=PerObservation(times - middles[drift.index]),
        )

    def _model(self, craft: Spacecraft) -> AbstractMeasurement:
        if self.kind in FIXES:
            model = measurements.Position if self.kind == "position" else measurements.Velocity
            return model(_earth_fixed(self.first))
        if self.kind != "laser_range":
            return self._angle() if self.kind in ANGLES else self._link()
        if craft.centre_of_mass is None:
            warn("The laser reflectors are taken to be at the centre of mass; set spacecraft.centre_of_mass.")
        biases = Grouped.by(self.codes), Grouped.by(self.codes)
        return measurements.LaserRange(self.station, craft.centre_of_mass or 0.0, *biases)

    def _values(self, one: Records) -> Any:
        if self.kind not in FIXES or _earth_fixed(one):
            return one.values
        # Frames of date turn too slowly to change a velocity by 0.1 mm/s.
        return to_gcrs(one.stated["frame"], one.epochs, one.values, self.inputs.orientation)

    def observations(self, craft: Spacecraft) -> Observations:
        settings, sigmas = self.settings, self.column(lambda one: one.sigmas)
        settings.edit = settings.edit is not False
        return Observations(
            self._model(craft),
            self.epochs,
            None if self.planned else self.column(self._values),
            sigmas if self.planned else weights.sigmas(self.inputs, self.kind, settings, self.codes, sigmas),
            self.codes,
            self.passes,
            editable=settings.edit,
        )


def _within(one: Records, start: Epoch | None, end: Epoch | None) -> Records:
    """A count must lie in the arc as a whole."""
    count, tag = one.stated.get("count_time", 0.0), _COUNT_TAGS[one.stated.get("count_tag", "end")]
    rows = np.ones(len(one.epochs), bool)
    rows &= one.epochs - start > count * tag - 1e-6 if start else True
    rows &= end - one.epochs > count * (1 - tag) - 1e-6 if end else True
    return one.select(rows)


def observations_of(
    records: Sequence[Records],
    inputs: Inputs,
    craft: Spacecraft,
    start: Epoch | None = None,
    end: Epoch | None = None,
) -> list[Observations]:
    """A set for each kind and signal path, named by its kind. The choices made go into the configuration."""
    settings, variants = inputs.configuration.observations, dict[Any, list[Records]]()
    for given in records:
        one = _within(given.completed(settings.get(given.kind, ObservationSettings())), start, end)
        if len(one.epochs):
            settings.setdefault(one.kind, ObservationSettings())
            variants.setdefault(_variant(one), []).append(one)
    if not variants:
        epochs = Epoch.concatenate(one.epochs for one in records)
        raise InputError(
            f"no tracking is left to use; the files span {epochs.min().iso()} to {epochs.max().iso()} UTC",
            "Choose a start and an end that include it.",
        )
    return [_Set(alike, inputs).observations(craft) for alike in variants.values()]
