"""GNSS code and phase from RINEX files, of a receiver on board or of receivers on the ground."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from orbitjax.constants import MINUTE, SPEED_OF_LIGHT
from orbitjax.core import Grouped, PerObservation, dot, unit
from orbitjax.errors import InputError, listed, warn
from orbitjax.forces.catalogue import Spacecraft
from orbitjax.forces.shapes import Nadir, YawSteering
from orbitjax.formats import RinexObservations
from orbitjax.geodesy import Segment, change_frame
from orbitjax.measurements import Observations, Shapiro, Station
from orbitjax.measurements.gnss import (
    Antenna,
    Pseudorange,
    Signals,
    Transmitter,
    gnss_signals,
    point_positions,
)
from orbitjax.time import Epoch
from orbitjax.tracking.choices import Choices
from orbitjax.tracking.satellites import is_wanted
from orbitjax.tracking.selection import within
from orbitjax.tracking.settings.parameters import ParameterSettings
from orbitjax.tracking.sources import gnss_receivers as receivers
from orbitjax.tracking.sources.base import AbstractSource
from orbitjax.tracking.sources.gnss_receivers import labelled
from orbitjax.tracking.sources.gnss_sets import REFERENCE, code_and_phase, default_parameters
from orbitjax.tracking.sources.gnss_transmitters import Transmitters

_SMOOTHED_SPAN, _SMOOTHING_DEGREE = 15 * MINUTE, 7  # follows a low orbit to a decimetre
_LOWEST_ELEVATION_DEG = 5.0


def _smoothed(epochs: Epoch, positions: Any) -> Segment:
    """The first stretch of point positions that is dense enough for a velocity; failing that, all of them."""
    times = epochs - epochs[0]
    ends = np.searchsorted(times, times + _SMOOTHED_SPAN, "right")
    counts = ends - np.arange(len(times))
    first = int(np.argmax(counts >= 0.8 * counts.max()))
    if counts[first] <= _SMOOTHING_DEGREE + 2:
        return Segment(epochs, positions, "GCRS")
    rows = slice(first, ends[first])
    half = np.ptp(times[rows]) / 2
    x = (times[rows] - times[first]) / half - 1
    series = legendre.legfit(x, positions[rows], _SMOOTHING_DEGREE)
    states = np.vstack([legendre.legval(x, series), legendre.legval(x, legendre.legder(series)) / half])
    return Segment(epochs[rows], states.T, "GCRS")


def _antenna_in(file: RinexObservations) -> list[float] | None:
    """From the centre of mass, if the header gives both."""
    if file.antenna_in_body is None or file.centre_of_mass_in_body is None:
        return None
    return (file.antenna_in_body - file.centre_of_mass_in_body).tolist()


class GnssSource(AbstractSource):
    _antenna_is_stated = False  # by the file that was read last

    @cached_property
    def _files(self) -> list[RinexObservations]:
        return [file for file in self.inputs.read("rinex") if isinstance(file, RinexObservations)]

    @cached_property
    def _transmitters(self) -> Transmitters:
        return Transmitters(self.inputs)

    def satellites(self) -> list[str]:
        on_board = [file.marker or "unnamed" for file in self._files if file.spaceborne]
        tracked = {name for file in self._files for name in np.unique(file.satellites).tolist()}
        return list(dict.fromkeys(on_board)) or sorted(tracked)

    def _files_of(self, satellite: str) -> list[RinexObservations]:
        """Those of its own receiver, or else those of the ground receivers that track it."""
        names, name = self.satellites(), satellite.upper()
        own = [f for f in self._files if f.spaceborne and is_wanted(f.marker or "unnamed", satellite, names)]
        return own or [file for file in self._files if not file.spaceborne and name in file.satellites]

    def first_epoch(self, satellite: str) -> Epoch | None:
        return min((file.epochs[0] for file in self._files_of(satellite) if len(file.epochs)), default=None)

    def _signals(
        self, files: list[RinexObservations], start: Epoch | None, end: Epoch | None, choices: Choices
    ) -> Signals:
        settings = choices.gnss()

        def read(file: RinexObservations, combine: bool) -> list[Signals]:
            name = (file.marker or "unnamed") if file.spaceborne else receivers.site_of(file, self.inputs)[0]
            return list(
                gnss_signals(
                    file, name, systems=settings.systems or (), combine=combine, codes=settings.codes
                )
            )

        found = [read(file, settings.combination != "none") for file in files]
        if settings.combination is None and not any(found):
            found = [read(file, False) for file in files]
            choices.gnss(combination="none")
        settings = choices.gnss(combination="ionosphere-free")
        wanted = f"code of {listed(settings.systems or [])}" + " on two bands" * (
            settings.combination != "none"
        )
        if not any(len(part) for parts in found for part in parts):
            raise InputError(
                f"the RINEX files have no {wanted}", "Check gnss.systems, codes and combination."
            )
        for file, parts in zip(files, found, strict=True):
            if not parts:
                warn(f"{file.path.name} is set aside: it has no {wanted}.")
        signals = Signals.concatenate([part for parts in found for part in parts])
        first, last = signals.epochs.min(), signals.epochs.max()
        times = np.round(signals.epochs - first, 6)
        keys = np.rec.fromarrays([times, signals.receivers, signals.satellites, signals.names])
        rows = np.unique(keys, return_index=True)[1]
        if len(rows) < len(signals):
            warn(f"{len(signals) - len(rows)} GNSS observations are given more than once, and are used once.")
        rows = rows[within(signals.epochs[rows], start, end)]
        if not len(rows):
            raise InputError(
                f"no GNSS observations are left to use; the files span {first.iso()} to {last.iso()} UTC",
                "Choose a start and an end that include them.",
            )
        if settings.interval:
            seconds = times[rows] + first.day_and_seconds("gps")[1]
            slots = labelled(signals.receivers[rows], (np.round(seconds, 2) // settings.interval).astype(str))
            earliest, index = np.unique(slots, return_index=True, return_inverse=True)[1:]
            rows = rows[seconds == seconds[earliest][index]]
        return signals[rows]

    @staticmethod
    def _require(signals: Signals, known: Any, what: str) -> None:
        """Say what is set aside for want of `what`."""
        names = listed(np.unique(signals.satellites[~known]).tolist())
        if not known.any():
            raise InputError(
                f"the files give no {what} for {names} at the times observed",
                "Add SP3 or RINEX navigation files that cover them.",
            )
        if not known.all():
            warn(
                f"{(~known).sum()} GNSS observations of {names} are set aside: the files give no {what} then."
            )

    def _sets(
        self, model: Pseudorange, signals: Signals, rows: Any, labels: Any, choices: Choices, prefix: str = ""
    ) -> list[Observations]:
        # A phase is no better than the transmitter's clock, which wanders between its samples.
        spacing = self._transmitters.clock_spacing
        sigma = 0.02 if spacing <= MINUTE else 0.1 if spacing < np.inf else 0.3
        return code_and_phase(
            model, signals, rows, labels, prefix, sigma if choices.gnss().phase else None, choices
        )

    def _clocks_and_biases(
        self, signals: Signals, transmitter_biases: bool, choices: Choices
    ) -> dict[str, Any]:
        settings = choices.gnss(phase=choices.gnss().receiver_clock == "epoch")
        if settings.receiver_clock != "epoch":
            if settings.receiver_clock == "given" and not settings.clock_column:
                raise InputError("the receivers' clocks are not given", "Set gnss.clock_column.")
            return {"receiver_clock": receivers.constant_clocks(signals, settings.clock_column, self.inputs)}
        fields = {"receiver_clock": receivers.epoch_clocks(signals)}
        biases = Grouped.by(labelled(signals.receivers, signals.satellites.astype("U1"), signals.names))
        if len(biases.labels) > len(np.unique(signals.receivers)):
            fields["bias"] = biases
        if transmitter_biases:
            fields["transmitter_bias"] = Grouped.by(labelled(signals.satellites, signals.names))
        return fields

    @staticmethod
    def _transmitter(signals: Signals, states: Any) -> Transmitter:
        position, velocity = PerObservation(states[:, :3]), PerObservation(states[:, 3:])
        return Transmitter(Grouped.by(signals.satellites, np.zeros(3)), YawSteering(), position, velocity)

    def _on_board(
        self, file: RinexObservations, signals: Signals, craft: Spacecraft, choices: Choices
    ) -> list[Observations]:
        settings = choices.gnss(receiver_clock="epoch", antenna=_antenna_in(file))
        states, clocks = self._transmitters.at(signals.satellites, signals.epochs)
        known = np.isfinite(states[:, 0] + clocks)
        self._require(signals, known, "orbit and clock")
        signals, states, clocks = signals[known], states[known], clocks[known]
        if settings.combination == "none":
            warn("On board, single frequencies are not corrected for the ionosphere above the satellite.")
        model = Pseudorange(
            Antenna(settings.antenna or np.zeros(3), getattr(craft.shape, "attitude", Nadir())),
            self._transmitter(signals, states),
            transmitter_clock=PerObservation(SPEED_OF_LIGHT * clocks),
            **self._clocks_and_biases(signals, settings.combination == "none", choices),
        )
        return self._sets(model, signals, np.ones(len(signals), bool), signals.satellites, choices)

    def _above_the_mask(self, signals: Signals, places: Any, states: Any) -> Any:
        settings, known = self.inputs.configuration.gnss, np.isfinite(states[:, 0])
        if settings.min_elevation_deg is not None and not known.all():
            warn("gnss.min_elevation_deg is not applied where the files give no orbit of the transmitter.")
        lowest = _LOWEST_ELEVATION_DEG if settings.min_elevation_deg is None else settings.min_elevation_deg
        fixed = change_frame(
            np.nan_to_num(states[:, :3]), signals.epochs, "GCRS", "ITRF", self.inputs.orientation
        )
        up = np.asarray(Station.at(places).axes.values)[:, 2]
        return ~known | (dot(unit(fixed - places), up) >= np.sin(np.radians(lowest)))

    def _on_the_ground(
        self,
        files: list[RinexObservations],
        signals: Signals,
        satellite: str,
        craft: Spacecraft,
        choices: Choices,
    ) -> list[Observations]:
        """The other satellites, whose orbits are known, serve to find the receivers' clocks and media."""
        settings, own = choices.gnss(), signals.satellites == satellite
        states, clocks = self._transmitters.at(signals.satellites, signals.epochs)
        others = ~own & np.isfinite(states[:, 0] + clocks)
        if settings.receiver_clock is None and not settings.clock_column and not others.any():
            warn(
                "With no orbits and clocks of other satellites, the receivers' clocks are taken as constant."
            )
            choices.gnss(receiver_clock="constant")
        settings = choices.gnss(receiver_clock="given" if settings.clock_column else "epoch")
        if settings.transmitter_clock is not None:
            clocks[own] = settings.transmitter_clock
        elif settings.receiver_clock == "constant" and np.isnan(clocks[own]).all():
            clocks[own] = 0.0  # the receivers' clocks take it up
        if own.any():
            self._require(signals[own], np.isfinite(clocks[own]), "clock")
        places = receivers.antenna_positions(signals, files, self.inputs)
        usable = self._above_the_mask(signals, places, states) & np.isfinite(clocks)
        own, others = own & usable, others & usable & (settings.receiver_clock == "epoch")
        if settings.receiver_clock == "epoch":
            epoch = receivers.epoch_clocks(signals).index
            own, others = own & np.isin(epoch, epoch[others]), others & np.isin(epoch, epoch[own])
        if not own.any():
            raise InputError(
                f"no observations of {satellite} are left to use",
                "Check the arc and gnss.min_elevation_deg. Epoch clocks need other satellites' orbits.",
            )
        rows = own | others
        signals, states, clocks, own = signals[rows], np.nan_to_num(states[rows]), clocks[rows], own[rows]
        timing = self._clocks_and_biases(signals, True, choices)
        if settings.combination == "none":
            bands = {name[1] for name in np.unique(signals.names)}
            settings = choices.gnss(
                ionosphere="slant" if choices.gnss().phase and len(bands) > 1 else "vertical"
            )
        slant = settings.ionosphere == "slant"
        media = receivers.ground_media(signals, signals.epochs.min(), self._transmitters.navigation, slant)
        fields = {
            "receiver": Station.at(places[rows], signals.receivers),
            "transmitter_clock": PerObservation(SPEED_OF_LIGHT * clocks),
            "corrections": {**media, "shapiro": Shapiro()},
            **timing,
        }
        antenna = Antenna(settings.antenna or np.zeros(3), getattr(craft.shape, "attitude", YawSteering()))
        sets = self._sets(
            Pseudorange(transmitter=antenna, **fields), signals, own, signals.receivers, choices
        )
        if not own.all():
            model = Pseudorange(transmitter=self._transmitter(signals, states), **fields)
            sets += self._sets(model, signals, ~own, signals.receivers, choices, REFERENCE)
        return sets

    def observations(
        self, satellite: str, craft: Spacecraft, start: Epoch | None, end: Epoch | None, choices: Choices
    ) -> list[Observations]:
        files = self._files_of(satellite)
        choices.gnss(systems=["G" if files[0].spaceborne else satellite[0].upper()])
        signals = self._signals(files, start, end, choices)
        self._antenna_is_stated = files[0].spaceborne and _antenna_in(files[0]) is not None
        if files[0].spaceborne:
            return self._on_board(files[0], signals, craft, choices)
        return self._on_the_ground(files, signals, satellite.upper(), craft, choices)

    def parameters(self, observations: Sequence[Observations]) -> dict[str, ParameterSettings]:
        chosen: dict[str, ParameterSettings] = {}
        settings = self.inputs.configuration.gnss
        for tracked in observations:
            if self._files and isinstance(tracked.model, Pseudorange):
                on_board = isinstance(tracked.model.receiver, Antenna)
                by_default = "given" if settings.clock_column and not on_board else None
                antenna = on_board and settings.antenna is None and not self._antenna_is_stated
                chosen |= default_parameters(
                    tracked, (settings.receiver_clock or by_default) != "given", antenna
                )
        return chosen

    def orbit(self, satellite: str, observations: Sequence[Observations]) -> list[Segment]:
        """On board from point positions; for a navigation satellite, from its precise or broadcast orbit."""
        ranges = next((x for x in observations if type(x.model) is Pseudorange), None)
        if ranges is None:
            return []
        if self._files_of(satellite)[0].spaceborne:
            epochs, positions, _ = point_positions(ranges)
            return [_smoothed(epochs, positions)] if len(epochs) else []
        epochs = ranges.epochs.min() + MINUTE * np.arange(-5, 6)
        states = self._transmitters.at(np.full(len(epochs), satellite.upper()), epochs)[0]
        known = np.isfinite(states[:, 0])
        return [Segment(epochs[known], states[known], "GCRS")] if known.any() else []
