"""The orbits and clocks of navigation satellites, from the SP3 and navigation files of a job."""

import dataclasses
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitjax.formats import KeplerianRecords, RinexNavigation, Sp3
from orbitjax.geodesy import change_frame, segments_of, states_at
from orbitjax.time import Epoch
from orbitjax.tracking.inputs import Inputs
from orbitjax.twobody import broadcast_clocks, broadcast_states, choose_records

Floats = NDArray[np.float64]

_NAVIGATION_SATELLITE = re.compile(r"[GRECJIS]\d\d")


def holds_transmitters(file: Any) -> bool:
    return isinstance(file, Sp3) and any(map(_NAVIGATION_SATELLITE.fullmatch, file.satellites))


def _joined(files: Sequence[Sp3], satellite: str) -> Sp3 | None:
    """One satellite's samples from all files, in order of time; of a repeated epoch, one that has a clock."""
    columns = [(file, file.satellites.index(satellite)) for file in files if satellite in file.satellites]
    if not columns:
        return None
    epochs = Epoch.concatenate(file.epochs for file, _ in columns)
    positions = np.concatenate([file.positions[:, [i]] for file, i in columns])
    clocks = np.concatenate([file.clocks[:, [i]] for file, i in columns])
    order = np.argsort(np.isnan(clocks[:, 0]), kind="stable")
    rows = order[np.unique(np.round(epochs - epochs[0], 6)[order], return_index=True)[1]]
    samples: dict[str, Any] = {"epochs": epochs[rows], "positions": positions[rows], "clocks": clocks[rows]}
    return dataclasses.replace(columns[0][0], satellites=(satellite,), velocities=None, **samples)


def _clocks_between(samples: Sp3, epochs: Epoch) -> Floats:
    """Along straight lines, since a clock wanders; NaN beside a missing value and across a gap."""
    known, wanted = samples.epochs - samples.epochs[0], epochs - samples.epochs[0]
    if len(known) < 2:
        return np.full(len(epochs), np.nan)
    steps = np.diff(known)
    within = steps[np.clip(np.searchsorted(known, wanted) - 1, 0, len(steps) - 1)] < 2.5 * np.median(steps)
    return np.where(within, np.interp(wanted, known, samples.clocks[:, 0], np.nan, np.nan), np.nan)


class Transmitters:
    """Precise orbits if there are any, or else broadcast ones; never both, as their clocks differ."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.precise: list[Sp3] = [file for file in inputs.read("sp3") if holds_transmitters(file)]
        self.navigation = [file for file in inputs.read("rinex") if isinstance(file, RinexNavigation)]

    @cached_property
    def _records(self) -> KeplerianRecords | None:
        parts = [vars(file.keplerian) for file in self.navigation if len(file.keplerian.satellites)]
        if not parts:
            return None
        joins: dict[str, Any] = {
            name: Epoch.concatenate if isinstance(column, Epoch) else np.concatenate
            for name, column in parts[0].items()
        }
        return KeplerianRecords(
            **{name: join([part[name] for part in parts]) for name, join in joins.items()}
        )

    @property
    def clock_spacing(self) -> float:
        """The longest usual step between precise clocks [s]; infinite for broadcast ones."""
        steps = (np.diff(file.epochs - file.epochs[0]) for file in self.precise)
        return max((float(np.median(spacings)) for spacings in steps if len(spacings)), default=np.inf)

    def at(self, satellites: NDArray[np.str_], epochs: Epoch) -> tuple[Floats, Floats]:
        """GCRS states, and clock offsets [s] without the relativistic term; NaN where the files give none."""
        states, clocks = np.full((len(epochs), 6), np.nan), np.full(len(epochs), np.nan)
        orientation = self.inputs.orientation
        if self.precise:
            for name in np.unique(satellites).tolist():
                if (samples := _joined(self.precise, name)) is None or np.isnan(samples.positions).all():
                    continue
                # The samples are few, so they are turned into the GCRS and not the observations.
                segments = [
                    dataclasses.replace(
                        segment,
                        states=change_frame(
                            segment.states, segment.epochs, segment.frame, "GCRS", orientation
                        ),
                        frame="GCRS",
                    )
                    for segment in segments_of(samples, name)
                    if len(segment.epochs) >= 10  # fewer do not interpolate to a centimetre
                ]
                rows = np.flatnonzero(satellites == name)
                found, covered = states_at(segments, epochs[rows], "GCRS", orientation)
                states[rows[covered]], clocks[rows] = found, _clocks_between(samples, epochs[rows])
        elif (records := self._records) is not None:
            known = choose_records(records, satellites, epochs) >= 0
            if known.any():
                fixed = broadcast_states(records, satellites[known], epochs[known])
                states[known] = change_frame(fixed, epochs[known], "ITRF", "GCRS", orientation)
                clocks[known] = broadcast_clocks(
                    records, satellites[known], epochs[known], relativistic=False
                )
        return states, clocks
