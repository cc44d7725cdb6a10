"""GPS and QZSS almanacs in the YUMA layout."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitjax.formats.dates import GPS_FIRST_MJD, WEEK, epoch_span
from orbitjax.formats.text import Floats, Source, open_as, quoted
from orbitjax.time import Epoch

_WEEK_CYCLE = 1024
# By the first letters of a label, in the file's order.
_LABELS = {
    "id": "id",
    "health": "health",
    "ecc": "eccentricity",
    "timeof": "seconds_of_week",
    "orbitalinc": "inclination",
    "rateof": "node_rate",
    "sqrt": "sqrt_axis",
    "rightasc": "node",
    "arg": "perigee",
    "meananom": "mean_anomaly",
    "af0": "clock_bias",
    "af1": "clock_drift",
    "week": "week",
}


@dataclass(frozen=True, eq=False)
class Almanac:
    """Coarse orbits and clocks, one entry a satellite, in SI and radians.

    Attributes:
        satellites: Such as "G05".
        health: 0 for a healthy satellite.
        week, seconds_of_week: The reference time, GPS. Most files give the week modulo 1024.
        node: Longitude of the ascending node at the start of the week.
    """

    path: Path
    satellites: NDArray[np.str_]
    health: Floats
    week: Floats
    seconds_of_week: Floats
    sqrt_axis: Floats
    eccentricity: Floats
    inclination: Floats
    node: Floats
    node_rate: Floats
    perigee: Floats
    mean_anomaly: Floats
    clock_bias: Floats
    clock_drift: Floats

    def reference_epochs(self, near: Epoch) -> Epoch:
        """The reference times, with weeks below 1024 taken in the cycle nearest `near`."""
        cycles = np.round(((near.mjd("gps") - GPS_FIRST_MJD) / 7 - self.week) / _WEEK_CYCLE)
        week = self.week + _WEEK_CYCLE * np.where(self.week < _WEEK_CYCLE, cycles, 0)
        return Epoch.from_mjd(GPS_FIRST_MJD + 7 * week, self.seconds_of_week, "gps")

    def describe(self) -> dict[str, Any]:
        dated = (self.week >= _WEEK_CYCLE).all()
        return {
            "records": len(self.satellites),
            **(epoch_span(self.reference_epochs(Epoch(GPS_FIRST_MJD, 0.0))) if dated else {}),
            "week": int(self.week.max()),
            "satellites": np.unique(self.satellites).tolist(),
            "unhealthy": np.unique(self.satellites[self.health != 0]).tolist(),
        }


def recognises(head: str) -> bool:
    return bool(re.search(r"^[ \t]*ID\s*:.*\n\s*Health\s*:", head[:2000], re.IGNORECASE | re.MULTILINE))


def read_yuma(path: Source) -> Almanac:
    """A GPS or QZSS almanac in the YUMA layout."""
    text = open_as(path, recognises, "a YUMA almanac")
    entries: list[dict[str, float]] = []
    lines: list[int] = []
    for line, row in enumerate(text.lines, 1):
        label, _, value = row.partition(":")
        label = "".join(label.lower().split())
        if label == "id":
            entries.append({})
            lines.append(line)
        if not entries or not label or label.startswith(("*", "#")):
            continue
        name = next((name for start, name in _LABELS.items() if label.startswith(start)), None)
        if name is None or name in entries[-1]:
            raise text.error(line, f"{quoted(row)} does not belong in this almanac entry")
        entries[-1][name] = (text.integer if name in ("id", "week") else text.number)(value, line, name)
    for entry, line in zip(entries, lines, strict=True):
        if absent := [name for name in _LABELS.values() if name not in entry]:
            raise text.error(line, f"the entry that starts here has no {absent[0].replace('_', ' ')}")
    columns = {name: np.array([entry[name] for entry in entries], float) for name in _LABELS.values()}
    week, seconds = columns["week"], columns["seconds_of_week"]
    in_week = (week >= 0) & (week < 10_000) & (seconds >= 0) & (seconds <= WEEK)
    text.require(in_week, lines, "the week or the time of applicability is out of range")
    text.require(np.abs(week - week[0]) % (_WEEK_CYCLE - 1) <= 1, lines, "this entry is of another week")
    numbers = columns.pop("id").astype(int)
    text.require(
        (numbers > 0) & ((numbers < 64) | (np.abs(numbers - 197) <= 5)), lines, "the ID is no GPS or QZSS PRN"
    )
    satellites = np.array([f"G{n:02d}" if n < 64 else f"J{n - 192:02d}" for n in numbers])
    return Almanac(text.path, satellites, **columns)
