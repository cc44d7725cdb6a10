"""RINEX observation files, versions 2 to 4, plain or in Hatanaka's compact form."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitjax.errors import InputError
from orbitjax.formats import rinex
from orbitjax.formats.dates import epoch_span
from orbitjax.formats.rinex import RinexText, Row
from orbitjax.formats.text import Floats, Source, Text, open_as, quoted
from orbitjax.time import Epoch

TIME_SYSTEMS = {"GPS": "gps", "GAL": "gal", "QZS": "qzs", "BDT": "bdt", "GLO": "utc", "IRN": "gps"}

_MAX_CELLS = 60_000_000  # rows times codes
# By system and band, in MHz. Letters are version 2's names for further signals of bands 1 and 2.
_GPS_BANDS = {"1": 1575.42, "2": 1227.60, "5": 1176.45, "A": 1575.42, "B": 1575.42, "C": 1227.60}
_CARRIERS_MHZ = {
    "G": _GPS_BANDS,
    "S": _GPS_BANDS,
    "J": {**_GPS_BANDS, "6": 1278.75},
    "E": {"1": 1575.42, "5": 1176.45, "6": 1278.75, "7": 1207.14, "8": 1191.795},
    "C": {"1": 1575.42, "2": 1561.098, "5": 1176.45, "6": 1268.52, "7": 1207.14, "8": 1191.795},
    "I": {"1": 1575.42, "5": 1176.45, "9": 2492.028},
    "R": {"1": 1602.0, "2": 1246.0, "3": 1202.025, "4": 1600.995, "6": 1248.06},
}
_GLONASS_SPACING_MHZ = {"1": 9 / 16, "2": 7 / 16}


@dataclass(frozen=True, eq=False)
class RinexObservations:
    """One receiver's observations. A row is one satellite at one epoch; rows keep the file's order.

    Attributes:
        approximate_position: Of the marker, Earth-fixed [m]; None where it is absent or zero.
        antenna_east_north_up: The antenna's reference point from the marker [m].
        antenna_in_body, centre_of_mass_in_body: On a vehicle, along its own axes [m], or None.
        interval: As the header states it [s], or None.
        epochs: [epoch], by the receiver's clock.
        clock_offsets: [epoch] Receiver clock minus system time [s], NaN where it is not given.
        clock_applied: Whether epochs, code and phase have been corrected by those offsets.
        epoch_index, satellites: [row] Into `epochs`; names such as "G05".
        values: By the file's observation code, [row], NaN where absent. Code ranges are in m, phase in
            cycles, Doppler in Hz, and signal strength as the receiver gives it.
        loss_of_lock: By code, [row]. Bit 0 marks a possible cycle slip, and is set after a power failure.
        glonass_channels: Frequency numbers by satellite.
    """

    path: Path
    version: float
    marker: str
    marker_number: str
    marker_type: str
    receiver: str
    antenna: str
    approximate_position: Floats | None
    antenna_east_north_up: Floats
    antenna_in_body: Floats | None
    centre_of_mass_in_body: Floats | None
    interval: float | None
    time_scale: str
    epochs: Epoch
    clock_offsets: Floats
    clock_applied: bool
    epoch_index: NDArray[np.intp]
    satellites: NDArray[np.str_]
    values: dict[str, Floats]
    loss_of_lock: dict[str, NDArray[np.uint8]]
    glonass_channels: dict[str, int]

    @property
    def spaceborne(self) -> bool:
        """By the marker type or, with none, by version 2.20, which was made for low orbiters."""
        return self.marker_type == "SPACEBORNE" if self.marker_type else self.version == 2.2

    def carrier_frequency(self, satellite: str, code: str) -> float:
        """Of one satellite's observation code [Hz]."""
        system, band = satellite[0], code[1:2]
        if system == "C" and band == "1" and self.version <= 3.02:
            band = "2"  # B1I had this number for a time
        if band not in _CARRIERS_MHZ.get(system, {}):
            raise InputError(f"{satellite} has no carrier for the code {code}", "Choose another code.")
        spacing = _GLONASS_SPACING_MHZ.get(band, 0.0) if system == "R" else 0.0
        if spacing and satellite not in self.glonass_channels:
            cause = f"{self.path} does not give the frequency channel of {satellite}"
            raise InputError(cause, "Leave out GLONASS, or use a file with GLONASS SLOT / FRQ #.")
        return (_CARRIERS_MHZ[system][band] + spacing * self.glonass_channels.get(satellite, 0)) * 1e6

    def describe(self) -> dict[str, Any]:
        counts = {code: int(np.isfinite(values).sum()) for code, values in self.values.items()}
        return {
            "records": sum(counts.values()),
            **epoch_span(self.epochs),
            "kind": "observation",
            "version": f"{self.version:.2f}",
            "marker": self.marker,
            "spaceborne": self.spaceborne,
            "epochs": len(self.epochs),
            "types": counts,
            "satellites": np.unique(self.satellites).tolist(),
            "time_scale": self.time_scale,
        }


@dataclass
class _Group:
    """Rows that have the same codes, as the text of their fields."""

    codes: list[str]
    divisors: dict[str, int]  # by code, or by "" for all
    rows: list[int] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    fields: list[str] = field(default_factory=list)


def recognises(head: str) -> bool:
    return rinex.file_type(head) == "O"


def _listings(text: Text, header: list[Row], *labels: str) -> list[tuple[int, str, list[str]]]:
    """Header records that may continue on further lines: the line, its first six columns, and the rest."""
    found: list[tuple[int, str, list[str]]] = []
    for line, row in header:
        if rinex.label(row) in labels:
            if row[:6].strip():
                found.append((line, row[:6].upper(), []))
            elif not found:
                raise text.error(line, "this line continues a list that has not begun")
            found[-1][2].extend(row[6:60].upper().split())
    return found


class _Body:
    """A walk through the epochs that sorts their lines; numbers are converted afterwards, all at once."""

    def __init__(self, file: RinexText) -> None:
        self.text, self.old = file.text, file.version < 3
        self.rows = file.body if self.old else [row for row in file.body if row[1].strip()]
        self.groups: list[_Group] = []
        self.current: dict[str, _Group] = {}  # by system, or by "" in version 2
        self.divisors: dict[str, dict[str, int]] = {}
        self.epochs: list[tuple[int, str, str, bool]] = []  # line, date, clock offset, after a power failure
        self.epoch_index: list[int] = []
        self.names: list[str] = []
        self.name_lines: list[int] = []
        self._take_codes(file.header)
        if not self.current:
            raise self.text.error(file.header[-1][0], "the header lists no observation types")
        at = 0
        while at < len(self.rows):
            at = self._take_epoch(at) if self.rows[at][1].strip() else at + 1

    def _take_codes(self, header: list[Row]) -> None:
        text, split = self.text, 0 if self.old else 1
        for line, start, words in _listings(text, header, "SYS / SCALE FACTOR", "OBS SCALE FACTOR"):
            factor = text.integer(start[split:], line, "the scale factor")
            text.require([factor > 0], [line], "the scale factor is not positive")
            codes = [word for word in words if not word.isdigit()] or [""]
            self.divisors.setdefault(start[:split], {}).update(dict.fromkeys(codes, factor))
        lists = {system: group.codes for system, group in self.current.items()}
        for line, start, codes in _listings(text, header, "# / TYPES OF OBSERV", "SYS / # / OBS TYPES"):
            count = text.integer(start[split:], line, "the number of observation types")
            if not 0 < count == len(codes) == len(set(codes)) < 200:
                raise text.error(
                    line, f"{count} observation types are announced and {len(set(codes))} listed"
                )
            lists[start[:split]] = codes
        for system, codes in lists.items():
            known, divisors = self.current.get(system), dict(self.divisors.get(system, {}))
            if known is None or (known.codes, known.divisors) != (codes, divisors):
                self.current[system] = _Group(codes, divisors)
                self.groups.append(self.current[system])

    def _following(self, at: int, count: int) -> list[Row]:
        if at + count > len(self.rows):
            raise self.text.cut_off("the file ends in the middle of an epoch")
        return self.rows[at : at + count]

    def _take_epoch(self, at: int) -> int:
        """Take the epoch or event at `rows[at]`, and give the index of the next."""
        line, row = self.rows[at]
        date, flag, number = (
            (row[:26], row[26:29], row[29:32]) if self.old else (row[1:29], row[29:32], row[32:35])
        )
        flag, number = flag.strip() or "0", number.strip() or "0"
        if not (self.old or row[0] == ">") or flag not in tuple("0123456") or not number.isdecimal():
            raise self.text.error(line, f"{quoted(row)} stands where an epoch line belongs")
        if flag in "2345":
            notes = self._following(at + 1, int(number))
            self._take_codes(notes)
            if flag in "23" or any(rinex.label(each).startswith("ANTENNA: DELTA") for _, each in notes):
                self.text.warn(f"the antenna moves at line {line}; the marker and offsets are the header's")
            return at + 1 + len(notes)
        records_of = self._old_records if self.old else self._new_records
        at, records = records_of(at, int(number))
        if flag != "6":  # a list of repaired cycle slips, laid out as observations
            for record_line, name, group, fields in records:
                group.rows.append(len(self.names))
                group.lines.append(record_line)
                group.fields.append(fields)
                self.names.append(name)
                self.name_lines.append(line if self.old else record_line)
            self.epoch_index += [len(self.epochs)] * len(records)
            self.epochs.append((line, date, row[68:80] if self.old else row[35:56], flag == "1"))
        return at

    def _old_records(self, at: int, count: int) -> tuple[int, list[tuple[int, str, _Group, str]]]:
        """Satellites are listed twelve to a line, and each has its fields five to a line."""
        group = self.current[""]
        listing, each = max(1, -(-count // 12)), -(-len(group.codes) // 5)
        names = "".join([row[32:68].ljust(36) for _, row in self._following(at, listing)])
        rows = self._following(at + listing, count * each)
        fields, width = "".join([row[:80].ljust(80) for _, row in rows]), 80 * each
        records = [
            (rows[i * each][0], names[3 * i : 3 * i + 3], group, fields[i * width : (i + 1) * width])
            for i in range(count)
        ]
        return at + listing + len(rows), records

    def _new_records(self, at: int, count: int) -> tuple[int, list[tuple[int, str, _Group, str]]]:
        records = []
        for line, row in self._following(at + 1, count):
            if (group := self.current.get(row[0].upper())) is None:
                raise self.text.error(line, f"{quoted(row[:3])} is no satellite of a system in the header")
            records.append((line, row[:3], group, row[3:]))
        return at + 1 + count, records

    def columns(self) -> tuple[dict[str, Floats], dict[str, NDArray[np.uint8]]]:
        """Values and loss-of-lock indicators by code."""
        text, count = self.text, len(self.names)
        codes = dict.fromkeys(code for group in self.groups if group.rows for code in group.codes)
        if count * len(codes) > _MAX_CELLS:
            cause = f"{count} rows of {len(codes)} codes are over the limit of {_MAX_CELLS} values"
            raise text.error(None, cause, "Cut the file to the hours and systems that you need.")
        values = {code: np.full(count, np.nan) for code in codes}
        flags = {code: np.zeros(count, np.uint8) for code in codes}
        restarted = np.array([epoch[3] for epoch in self.epochs], bool)[self.epoch_index]
        for group in (group for group in self.groups if group.rows):
            fields = rinex.fixed_fields(group.fields, len(group.codes), 16)
            rows, first_lines = np.array(group.rows), np.array(group.lines)
            for index, code in enumerate(group.codes):
                column, lines = fields[:, index], first_lines + (index // 5 if self.old else 0)
                numbers = rinex.fixed_numbers(text, column[:, :14], lines, code)
                aligned = (column[:, 10] == ord(".")) | ~(np.abs(numbers) > 0)
                text.require(aligned, lines, f"{code} is out of its columns")
                divisor = group.divisors.get(code, group.divisors.get("", 1))
                values[code][rows] = np.where(numbers == 0, np.nan, numbers / divisor)  # zero means absent
                lock = np.where(column[:, 14] == ord(" "), 0, column[:, 14] - ord("0"))
                text.require(lock < 10, lines, f"the loss-of-lock flag of {code} is not a digit")
                flags[code][rows] = lock | (restarted[rows] & code.startswith("L"))
        return values, flags


def _vector(file: RinexText, label: str) -> Floats | None:
    for line, row in file.labelled(label):
        if words := row[:42].split():
            words = words if len(words) == 3 else [row[at : at + 14].strip() or "0" for at in (0, 14, 28)]
            return file.text.table([words], [line], 3, label)[0]
    return None


def _time_scale(file: RinexText) -> str:
    for line, row in file.labelled("TIME OF FIRST OBS"):
        if name := row[43:60].strip().upper():
            if name not in TIME_SYSTEMS:
                remedy = f"Use one of {', '.join(TIME_SYSTEMS)}."
                raise file.text.error(line, f"time system {quoted(name)} is not supported", remedy)
            return TIME_SYSTEMS[name]
    if file.system == "M":
        file.text.warn("TIME OF FIRST OBS names no time system for these mixed data; GPS time is taken")
    return rinex.SYSTEM_SCALES.get(file.system, "gps")


def _glonass_channels(file: RinexText) -> dict[str, int]:
    return {
        row[at : at + 3].replace(" ", "0"): file.text.integer(row[at + 3 : at + 6], line, "the channel")
        for line, row in file.labelled("GLONASS SLOT / FRQ #")
        for at in range(4, 60, 7)
        if row[at : at + 3].strip()
    }


def read_rinex_observations(path: Source) -> RinexObservations:
    """One receiver's observations, from RINEX 2 to 4 or its compact Hatanaka form."""
    file = rinex.split(open_as(path, recognises, "a RINEX observation file"))
    text, body, scale = file.text, _Body(file), _time_scale(file)
    if not body.names:
        raise text.cut_off("the file holds no observations")
    lines, dates, clocks, _ = zip(*body.epochs, strict=True)
    epochs = rinex.epochs_of(text, dates, lines, scale)
    system = file.system if file.system in rinex.SYSTEM_SCALES else "G"
    satellites = rinex.satellite_names(text, body.names, body.name_lines, system)
    values, flags = body.columns()
    position, antenna = _vector(file, "APPROX POSITION XYZ"), _vector(file, "ANTENNA: DELTA H/E/N")
    intervals = [text.optional([row[:60]], [line], "INTERVAL")[0] for line, row in file.labelled("INTERVAL")]
    return RinexObservations(
        path=text.path,
        version=file.version,
        marker=file.word("MARKER NAME"),
        marker_number=file.word("MARKER NUMBER", 0, 20),
        marker_type=file.word("MARKER TYPE", 0, 20).upper(),
        receiver=file.word("REC # / TYPE / VERS", 20, 40),
        antenna=file.word("ANT # / TYPE", 20, 40),
        approximate_position=position if position is not None and position.any() else None,
        antenna_east_north_up=np.zeros(3) if antenna is None else antenna[[1, 2, 0]],
        antenna_in_body=_vector(file, "ANTENNA: DELTA X/Y/Z"),
        centre_of_mass_in_body=_vector(file, "CENTER OF MASS: XYZ"),
        interval=next((float(each) for each in intervals if each > 0), None),
        time_scale=scale,
        epochs=epochs,
        clock_offsets=text.optional(clocks, lines, "the receiver clock offset"),
        clock_applied=file.word("RCV CLOCK OFFS APPL") == "1",
        epoch_index=np.array(body.epoch_index, np.intp),
        satellites=satellites,
        values=values,
        loss_of_lock=flags,
        glonass_channels=_glonass_channels(file),
    )
