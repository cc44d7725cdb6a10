"""RINEX navigation files, versions 2 to 4."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitjax.constants import DAY, HOUR
from orbitjax.errors import TRUNCATED
from orbitjax.formats import rinex
from orbitjax.formats.dates import GPS_FIRST_MJD, WEEK, epoch_span
from orbitjax.formats.rinex import RinexText, Row
from orbitjax.formats.text import Floats, Source, Text, open_as, quoted
from orbitjax.time import Epoch

_OLD_SYSTEMS = {"N": "G", "G": "R", "H": "S", "E": "E", "L": "E", "J": "J", "C": "C"}  # by file type
_MESSAGES = ("LNAV", "INAV", "FNAV", "D1", "D2", "FDMA", "SBAS")
_KLOBUCHAR_SYSTEMS = {"GPS": "G", "QZS": "J", "BDS": "C", "IRN": "I"}
# Places in a record of four fields to a line, where the epoch takes the first.
_KEPLERIAN_FIELDS = {
    "clock_bias": 1,
    "clock_drift": 2,
    "clock_drift_rate": 3,
    "issue": 4,
    "crs": 5,
    "mean_motion_correction": 6,
    "mean_anomaly": 7,
    "cuc": 8,
    "eccentricity": 9,
    "cus": 10,
    "sqrt_axis": 11,
    "seconds_of_week": 12,
    "cic": 13,
    "node": 14,
    "cis": 15,
    "inclination": 16,
    "crc": 17,
    "perigee": 18,
    "node_rate": 19,
    "inclination_rate": 20,
    "health": 25,
}
_SOURCES, _ACCURACY, _GROUP_DELAY, _TRANSMISSION, _FIT_INTERVAL = 21, 24, 26, 28, 29


@dataclass(frozen=True, eq=False)
class KeplerianRecords:
    """Broadcast orbits of GPS, Galileo, BeiDou, QZSS and NavIC: arrays with an entry a record, in SI.

    Attributes:
        messages: "LNAV", "INAV" or "FNAV" (Galileo), "D1" or "D2" (BeiDou).
        clock_epochs, epochs: Reference times of the clock and of the orbit.
        seconds_of_week: `epochs` in the week of the satellite's own system.
        transmitted: Time of transmission after `epochs` [s], NaN where it is not known.
        node: Longitude of the ascending node at the start of the week.
        crc, crs, cuc, cus, cic, cis: Twice-per-revolution terms in radius, latitude and inclination.
        health: 0 for a healthy satellite, else the system's own bits.
        group_delays: [record, 2] TGD and NaN; BeiDou's TGD1 and TGD2; Galileo's BGD of E5a and E5b [s].
        fit_interval: Of GPS records that state one [s], else NaN.
    """

    satellites: NDArray[np.str_]
    messages: NDArray[np.str_]
    clock_epochs: Epoch
    epochs: Epoch
    seconds_of_week: Floats
    transmitted: Floats
    clock_bias: Floats
    clock_drift: Floats
    clock_drift_rate: Floats
    sqrt_axis: Floats
    eccentricity: Floats
    inclination: Floats
    node: Floats
    perigee: Floats
    mean_anomaly: Floats
    mean_motion_correction: Floats
    node_rate: Floats
    inclination_rate: Floats
    crc: Floats
    crs: Floats
    cuc: Floats
    cus: Floats
    cic: Floats
    cis: Floats
    issue: Floats
    health: Floats
    accuracy: Floats
    group_delays: Floats
    fit_interval: Floats


@dataclass(frozen=True, eq=False)
class StateRecords:
    """Broadcast states of GLONASS and SBAS satellites: arrays with an entry a record.

    Attributes:
        states, accelerations: Earth-fixed [record, 6] in m and m/s, and [record, 3] in m/s^2.
        channels: GLONASS frequency numbers; NaN for SBAS.
    """

    satellites: NDArray[np.str_]
    epochs: Epoch
    states: Floats
    accelerations: Floats
    clock_bias: Floats
    clock_drift: Floats
    health: Floats
    channels: Floats


@dataclass(frozen=True, eq=False)
class KlobucharCoefficients:
    """`alpha` and `beta` [4] in s per semicircle to the power 0 to 3. A header gives no `epoch`."""

    system: str
    alpha: Floats
    beta: Floats
    epoch: Epoch | None = None


@dataclass(frozen=True, eq=False)
class RinexNavigation:
    """What satellites broadcast. `skipped` counts version 4's other records by kind, such as "STO"."""

    path: Path
    version: float
    keplerian: KeplerianRecords
    state_vectors: StateRecords
    klobuchar: tuple[KlobucharCoefficients, ...]
    skipped: dict[str, int]

    def describe(self) -> dict[str, Any]:
        satellites = np.concatenate([self.keplerian.satellites, self.state_vectors.satellites])
        return {
            "records": len(satellites),
            **epoch_span(Epoch.concatenate([self.keplerian.clock_epochs, self.state_vectors.epochs])),
            "kind": "navigation",
            "version": f"{self.version:.2f}",
            "satellites": np.unique(satellites).tolist(),
            "klobuchar": [each.system for each in self.klobuchar],
            "skipped": self.skipped,
        }


class _Record(NamedTuple):
    kind: str
    name: str
    message: str
    rows: list[Row]  # each from its first field on


def recognises(head: str) -> bool:
    return rinex.file_type(head) in _OLD_SYSTEMS and "NAV" in head[:1000].upper().partition("RINEX VERS")[0]


def _records(file: RinexText) -> list[_Record]:
    text, indent = file.text, 3 if file.version < 3 else 4
    records: list[_Record] = []
    old_system = _OLD_SYSTEMS.get(rinex.file_type(text.head), "G")
    for line, row in (each for each in file.body if each[1].strip()):
        if file.version >= 4 and row.startswith(">"):
            text.need(words := row[1:].upper().split(), 3, line, "the record's title")
            records.append(_Record(words[0], words[1], words[2], []))
            continue
        if file.version < 4 and row[:3].strip():
            records.append(_Record("EPH", old_system + row[:2] if indent == 3 else row[:3].upper(), "", []))
        if not records:
            raise text.error(line, f"{quoted(row)} stands where a record should begin")
        records[-1].rows.append((line, row[indent:]))
    if not all(record.rows for record in records):
        raise text.error(None, "a record has a title and no content", TRUNCATED)
    return records


def _numbers(text: Text, records: list[_Record], counts: tuple[int, ...], needed: list[int]) -> Floats:
    """[record, field] of records that have one of `counts` lines. The `needed` fields may not be blank."""
    for record in records:
        if len(record.rows) not in counts:
            cause = f"this record of {quoted(record.name)} has {len(record.rows)} lines, not {counts[0]}"
            raise text.error(record.rows[0][0], cause, TRUNCATED)
    rows = [row for record in records for row in record.rows[: counts[0]]]
    shape = (len(records), 4 * counts[0])
    fields = rinex.fixed_fields([row for _, row in rows], 4, 19).reshape(*shape, 19).copy()
    fields[:, 0] = ord(" ")  # the epoch
    lines = np.repeat([line for line, _ in rows], 4).reshape(shape)
    numbers = rinex.fixed_numbers(text, fields, lines, "a value")
    text.require(np.isfinite(numbers[:, needed]).ravel(), lines[:, needed].ravel(), "a value is missing")
    return numbers


def _names_and_epochs(text: Text, records: list[_Record]) -> tuple[NDArray[np.str_], Epoch, Floats]:
    """Satellites, epochs, and those epochs as seconds of each system's own week."""
    lines = [record.rows[0][0] for record in records]
    names = rinex.satellite_names(text, [record.name for record in records], lines, "G")
    days, seconds, of_week = np.zeros(len(names), np.int64), np.zeros(len(names)), np.zeros(len(names))
    for system in np.unique(names.astype("U1")):
        chosen, scale = np.flatnonzero(names.astype("U1") == system), rinex.SYSTEM_SCALES[system]
        dates = [records[i].rows[0][1][:19] for i in chosen]
        epochs = rinex.epochs_of(text, dates, [lines[i] for i in chosen], scale)
        day, second = epochs.day_and_seconds(scale)
        days[chosen], seconds[chosen] = epochs.day, epochs.seconds
        of_week[chosen] = (day - GPS_FIRST_MJD) % 7 * DAY + second
    return names, Epoch(days, seconds), of_week


def _within_week(seconds: Floats) -> Floats:
    return (seconds + WEEK / 2) % WEEK - WEEK / 2


def _message(name: str, sources: float) -> str:
    """What version 4 would call a record of an earlier version."""
    if name[0] == "E":
        return "FNAV" if sources % 4 >= 2 else "INAV"
    return ("D1" if 5 < int(name[1:]) < 59 else "D2") if name[0] == "C" else "LNAV"


def _keplerian(text: Text, records: list[_Record]) -> KeplerianRecords:
    numbers = _numbers(text, records, (8,), list(_KEPLERIAN_FIELDS.values()))
    names, clock_epochs, clock_seconds = _names_and_epochs(text, records)
    columns = {name: numbers[:, index] for name, index in _KEPLERIAN_FIELDS.items()}
    reference, sent, systems = columns["seconds_of_week"], numbers[:, _TRANSMISSION], names.astype("U1")
    delays, hours = numbers[:, _GROUP_DELAY : _GROUP_DELAY + 2].copy(), numbers[:, _FIT_INTERVAL]
    delays[~np.isin(systems, ("E", "C")), 1] = np.nan
    rows = zip(records, names.tolist(), numbers[:, _SOURCES].tolist(), strict=True)
    return KeplerianRecords(
        satellites=names,
        messages=np.array([record.message or _message(name, bits) for record, name, bits in rows], "U4"),
        clock_epochs=clock_epochs,
        # From the clock's date, since writers disagree on the week number.
        epochs=clock_epochs + _within_week(reference - clock_seconds),
        transmitted=np.where(np.abs(sent) < 2 * WEEK, _within_week(sent - reference), np.nan),
        accuracy=numbers[:, _ACCURACY],
        group_delays=delays,
        fit_interval=np.where((systems == "G") & (hours >= 4), hours * HOUR, np.nan),
        **columns,
    )


def _state_vectors(text: Text, records: list[_Record]) -> StateRecords:
    numbers = _numbers(text, records, (4, 5), [1, 2, 4, 5, 6, 7, 8, 9, 10, 12, 13, 14])
    names, epochs, _ = _names_and_epochs(text, records)
    return StateRecords(
        satellites=names,
        epochs=epochs,
        states=numbers[:, [4, 8, 12, 5, 9, 13]] * 1e3,
        accelerations=numbers[:, [6, 10, 14]] * 1e3,
        clock_bias=numbers[:, 1],
        clock_drift=numbers[:, 2],
        health=numbers[:, 7],
        channels=np.where(names.astype("U1") == "R", numbers[:, 11], np.nan),
    )


def _header_klobuchar(file: RinexText) -> list[KlobucharCoefficients]:
    halves: dict[str, Floats] = {}
    for line, row in file.header:
        label = rinex.label(row)
        name = {"ION ALPHA": "GPSA", "ION BETA": "GPSB", "IONOSPHERIC CORR": row[:4].upper()}.get(label, "")
        if name[:3] in _KLOBUCHAR_SYSTEMS and name not in halves:
            start = 5 if label == "IONOSPHERIC CORR" else 2
            words = [row[at : at + 12] for at in range(start, start + 48, 12)]
            halves[name] = file.text.table([words], [line], 4, label)[0]
    return [
        KlobucharCoefficients(system, halves[f"{name}A"], halves[f"{name}B"])
        for name, system in _KLOBUCHAR_SYSTEMS.items()
        if {f"{name}A", f"{name}B"} <= halves.keys()
    ]


def _recorded_klobuchar(text: Text, record: _Record) -> KlobucharCoefficients:
    numbers, (line, first) = _numbers(text, [record], (3,), list(range(1, 9)))[0], record.rows[0]
    epoch = rinex.epochs_of(text, [first[:19]], [line], rinex.SYSTEM_SCALES[record.name[0]])[0]
    return KlobucharCoefficients(record.name[0], numbers[1:5], numbers[5:9], epoch)


def read_rinex_navigation(path: Source) -> RinexNavigation:
    """Broadcast orbits, clocks and Klobuchar coefficients, from RINEX 2 to 4."""
    file = rinex.split(open_as(path, recognises, "a RINEX navigation file"))
    text, klobuchar = file.text, _header_klobuchar(file)
    keplerian: list[_Record] = []
    vectors: list[_Record] = []
    skipped: Counter[str] = Counter()
    for record in _records(file):
        if record.kind == "EPH" and record.message in ("", *_MESSAGES):
            (vectors if record.name[0] in "RS" else keplerian).append(record)
        elif record.kind == "ION" and record.message in ("LNAV", "D1D2") and record.name[0] in "GJCI":
            klobuchar.append(_recorded_klobuchar(text, record))
        else:
            skipped[f"EPH {record.message}" if record.kind == "EPH" else record.kind] += 1
    if not (keplerian or vectors or klobuchar or skipped):
        raise text.cut_off("the file holds neither orbits nor ionosphere coefficients")
    orbits, states = _keplerian(text, keplerian), _state_vectors(text, vectors)
    return RinexNavigation(text.path, file.version, orbits, states, tuple(klobuchar), dict(skipped))
