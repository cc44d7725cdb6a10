"""Precise orbits in SP3, versions a to d."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitjax.constants import DAY, HOUR, MINUTE
from orbitjax.errors import TRUNCATED, InputError
from orbitjax.formats.dates import GPS_FIRST_MJD, calendar_days, check_days, epoch_span
from orbitjax.formats.text import Floats, Source, Text, open_as, quoted
from orbitjax.formats.writing import check_increasing, comment_lines, finite_array, plain_text
from orbitjax.time import Epoch

MAX_POSITIONS = 10_000_000  # epochs times satellites

_FIRST_LINE = re.compile(r"#[a-d ]?[PV ]?\d{4} [ \d]\d [ \d]\d [ \d]\d ", re.IGNORECASE)
_SATELLITE = re.compile(r"([A-Z ])([ 0-9][0-9])")
_WRITTEN_SCALES = ("utc", "tai", "gps", "gal", "qzs", "bdt")
# Versions a and b leave the field as "ccc" and are always in GPS time.
_SCALES = {scale: scale for scale in _WRITTEN_SCALES} | {
    "ccc": "gps",
    "irn": "gps",
    "glo": "utc",
    "bds": "bdt",
}
_ABSENT = 999999.999999
_VELOCITY_UNITS = {"m/s": 10.0, "km/s": 1e4}  # in the dm/s that the format asks for


@dataclass(frozen=True, eq=False)
class Sp3:
    """Orbits of one or more satellites. NaN marks what is missing.

    Attributes:
        satellites: Such as "G05" and "L51".
        positions: [epoch, satellite, 3] [m].
        velocities: Likewise [m/s], or None.
        clocks: [epoch, satellite] [s].
        frame: As the header names it, such as "IGS20" or "ECF".
        time_scale: In which the file was written, as `Epoch` names it.
    """

    path: Path
    epochs: Epoch
    satellites: tuple[str, ...]
    positions: Floats
    velocities: Floats | None
    clocks: Floats
    frame: str
    time_scale: str
    agency: str
    comments: tuple[str, ...]
    version: str

    def describe(self) -> dict[str, Any]:
        return {
            "records": int(np.isfinite(self.positions[..., 0]).sum()),
            **epoch_span(self.epochs),
            "version": self.version,
            "epochs": len(self.epochs),
            "satellites": list(self.satellites),
            "velocities": self.velocities is not None,
            "frame": self.frame,
            "time_scale": self.time_scale,
            "agency": self.agency,
        }


@dataclass
class _Records:
    """Line numbers by kind of line; `epoch` holds, for P and V, the index of each record's epoch."""

    lines: dict[str, list[int]] = field(default_factory=lambda: {kind: [] for kind in "#+%/*PV"})
    epoch: dict[str, list[int]] = field(default_factory=lambda: {"P": [], "V": []})
    ended: bool = False


def recognises(head: str) -> bool:
    return bool(_FIRST_LINE.match(head))


def _sort_lines(text: Text) -> _Records:
    records = _Records()
    epochs = records.lines["*"]
    for line, row in enumerate(text.lines, 1):
        kind = row[:1].upper()
        if kind in records.epoch and epochs and not records.ended:
            records.lines[kind].append(line)
            records.epoch[kind].append(len(epochs) - 1)
        elif not row.strip() or row.startswith(("EP", "EV")):  # correlations are not read
            continue
        elif records.ended:
            if kind in "#*PV":
                raise text.error(line, "more orbit data follow EOF", "Give joined files one by one.")
        elif row.startswith(("/*", "%/*")):
            records.lines["/"].append(line)
        elif kind == "*" or (kind in "#+%" and not epochs):
            records.lines[kind].append(line)
        elif row.strip().upper() == "EOF":
            records.ended = True
        else:
            raise text.error(line, f"{quoted(row)} is not an SP3 record that belongs here")
    if not records.lines["#"] or not records.lines["P"]:
        raise text.cut_off("the file holds no positions")
    return records


def _satellite(text: Text, word: str, line: int) -> str:
    if not (match := _SATELLITE.fullmatch(word.upper())):
        raise text.error(line, f"{quoted(word)} is not a satellite id such as G05")
    return f"{match[1].strip() or 'G'}{int(match[2]):02d}"


def _listed_satellites(text: Text, lines: list[int]) -> list[str]:
    listed = []
    for line in lines:
        row = text.lines[line - 1]
        if not row.startswith("++"):
            words = (row[start : start + 3] for start in range(9, 60, 3))
            listed += [_satellite(text, word, line) for word in words if word.strip(" 0")]
    return list(dict.fromkeys(listed))


def _time_scale(text: Text, lines: list[int]) -> str:
    line = next((line for line in lines if text.lines[line - 1][:2].lower() == "%c"), None)
    name = "" if line is None else text.lines[line - 1][9:12].lower()
    if not name and text.head[1].lower() not in "cd":
        return "gps"
    if name not in _SCALES:
        remedy = f"Columns 10-12 of the first %c line must be one of {', '.join(_WRITTEN_SCALES).upper()}."
        raise text.error(line, f"the time system {quoted(name.upper())} is unknown", remedy)
    return _SCALES[name]


def _epochs(text: Text, lines: list[int], scale: str) -> Epoch:
    table = text.table([text.lines[line - 1][1:].split() for line in lines], lines, 6, "the epoch")
    clock = table[:, 3:]
    text.require(
        ((clock >= 0) & (clock <= (24, 60, 61))).all(axis=1), lines, "the time of day is out of range"
    )
    days, seconds = calendar_days(text, table[:, :3], lines), clock @ (HOUR, MINUTE, 1.0)
    # Some centres round 23:59:59.99 up to hour 24 and advance the date as well.
    for index in np.flatnonzero(clock[:, 0] == 24):
        neighbour = index - 1 if index else min(1, len(days) - 1)
        gap = (days[index] - days[neighbour]) * DAY + seconds[index] - seconds[neighbour]
        if gap > (DAY if index else 0):
            days[index] -= 1
    carry = (clock[:, 0] * HOUR + clock[:, 1] * MINUTE) // DAY  # by the calendar, whatever the leap seconds
    check_days(text, days, lines)
    epochs = Epoch.from_mjd(days + carry, seconds - carry * DAY, scale)
    text.require(epochs[1:] - epochs[:-1] > 0, lines[1:], "this epoch does not follow the one before")
    return epochs


def _vectors(text: Text, lines: list[int], what: str) -> Floats:
    """The three components of each record, with NaN for those marked as absent."""
    rows = [text.lines[line - 1].rstrip() for line in lines]
    for row, line in zip(rows, lines, strict=True):
        if len(row) < 46:
            raise text.error(line, f"{what} record ends at column {len(row)}; x, y, z need 46", TRUNCATED)
        if " " in row[17:46:14]:
            raise text.error(line, f"the {what} is not in its columns, which end at 18, 32 and 46")
        if 46 < len(row) < 60 and line == len(text.lines):
            raise text.cut_off(f"{what} record ends at column {len(row)}, inside its clock field")
    vectors = text.table(
        [(row[4:18], row[18:32], row[32:46]) for row in rows], lines, 3, f"the {what} record"
    )
    vectors[~vectors.any(axis=1) | (np.floor(vectors) == np.floor(_ABSENT)).any(axis=1)] = np.nan
    return vectors


def _places(text: Text, records: _Records, kind: str, satellites: list[str]) -> tuple[NDArray[Any], ...]:
    """Epoch and satellite index of each record. Satellites that the header omits join `satellites`."""
    lines = records.lines[kind]
    words = [text.lines[line - 1][1:4] for line in lines]
    column = {}
    for word, line in dict(zip(words, lines, strict=True)).items():
        name = _satellite(text, word, line)
        if name not in satellites:
            text.warn(f"satellite {name} has records but is not listed in the header")
            satellites.append(name)
        column[word] = satellites.index(name)
    rows, columns = np.array(records.epoch[kind], np.int64), np.array([column[w] for w in words], np.int64)
    text.refuse_repeats(rows * len(satellites) + columns, lines, "this satellite is given twice at one epoch")
    return rows, columns


def _check_count(text: Text, records: _Records) -> None:
    line = records.lines["#"][0]
    declared, count = (
        text.integer(text.lines[line - 1][32:39], line, "the epoch count"),
        len(records.lines["*"]),
    )
    if not records.ended:
        if declared - count > max(1, declared // 1000):
            raise text.cut_off(f"the file has no EOF, and only {count} of the header's {declared} epochs")
        for epochs in records.epoch.values():
            if epochs.count(count - 1) < epochs.count(count - 2):
                raise text.cut_off("the file has no EOF, and its last epoch is incomplete")
    if declared != count:
        text.warn(f"the header declares {declared} epochs, but {count} are present")


def _velocity_factor(text: Text, epochs: Epoch, positions: Floats, velocities: Floats) -> float:
    """What the velocities must be multiplied by to match the motion between epochs."""
    before, after = velocities[:-1], velocities[1:]
    travelled = np.linalg.norm(np.diff(positions, axis=0), axis=-1) / (epochs[1:] - epochs[:-1])[:, None]
    mean, change = (np.linalg.norm(v, axis=-1) for v in ((before + after) / 2, after - before))
    usable = (change < mean) & np.isfinite(travelled)  # under 53 degrees of turn, a chord is good to 10 %
    if not usable.any():
        return 1.0
    ratio = float(np.median(travelled[usable] / mean[usable]))
    for unit, factor in _VELOCITY_UNITS.items():
        if abs(ratio / factor - 1) < 0.2:
            text.warn(f"the velocities match the positions only in {unit}, not SP3's dm/s, and are read so")
            return factor
    if abs(ratio - 1) > 0.2:
        text.warn(f"the positions move {ratio:.3g} times as fast as the velocities say")
    return 1.0


def read_sp3(path: Source) -> Sp3:
    """Precise orbits in SP3 a to d. Velocities in m/s or km/s are found out, with a warning."""
    text = open_as(path, recognises, "an SP3 orbit")
    records = _sort_lines(text)
    lines = records.lines
    values = {
        "P": _vectors(text, lines["P"], "position") * 1e3,
        "V": _vectors(text, lines["V"], "velocity") / 10,
    }
    scale = _time_scale(text, lines["%"])
    epochs = _epochs(text, lines["*"], scale)
    _check_count(text, records)
    satellites = _listed_satellites(text, lines["+"])
    places = {kind: _places(text, records, kind, satellites) for kind in "PV"}
    shape = len(epochs), len(satellites)
    if shape[0] * shape[1] > MAX_POSITIONS:
        raise text.error(
            None, f"epochs times satellites are over the limit of {MAX_POSITIONS}", "Split the file."
        )
    positions, velocities, clocks = (
        np.full((*shape, 3), np.nan),
        np.full((*shape, 3), np.nan),
        np.full(shape, np.nan),
    )
    positions[places["P"]], velocities[places["V"]] = values["P"], values["V"]
    microseconds = text.optional(
        [text.lines[line - 1][46:60] for line in lines["P"]], lines["P"], "the clock"
    )
    clocks[places["P"]] = np.where(abs(microseconds) < np.floor(_ABSENT), microseconds * 1e-6, np.nan)
    velocities *= _velocity_factor(text, epochs, positions, velocities)
    first = text.lines[lines["#"][0] - 1]
    comments = (text.lines[line - 1].partition("/*")[2].strip() for line in lines["/"])
    return Sp3(
        path=text.path,
        epochs=epochs,
        satellites=tuple(satellites),
        positions=positions,
        velocities=velocities if np.isfinite(velocities).any() else None,
        clocks=clocks,
        frame=first[46:51].strip(),
        time_scale=scale,
        agency=first[56:60].strip(),
        comments=tuple(comment for comment in comments if comment),
        version=first[1].strip().lower() or "a",
    )


def _record_lines(kind: str, satellite: str, vectors: Floats) -> list[str]:
    if abs(vectors).max() >= np.floor(_ABSENT):
        raise InputError(
            "a position or velocity is too large for the columns of SP3", "Write an OEM instead."
        )
    return [f"{kind}{satellite}{x:14.6f}{y:14.6f}{z:14.6f}{_ABSENT:14.6f}" for x, y, z in vectors.tolist()]


def write_sp3(
    epochs: Epoch,
    satellite: str,
    positions: ArrayLike,
    velocities: ArrayLike | None = None,
    *,
    frame: str = "ITRF",
    time_scale: str = "utc",
    comments: Iterable[str] = (),
) -> str:
    """SP3-d text of one satellite, from Earth-fixed [epoch, 3] in m and m/s. It resolves 1 mm and 10 ns."""
    scale = time_scale.lower()
    if scale not in _WRITTEN_SCALES:
        raise InputError(f"SP3 has no time scale {time_scale!r}", f"Use one of {', '.join(_WRITTEN_SCALES)}.")
    if not re.fullmatch("[A-Z][0-9]{2}", satellite):
        raise InputError(
            f"{satellite!r} is not an SP3 satellite id", "Give a capital and two digits, as L51."
        )
    if len(frame := plain_text(frame)) > 5:
        raise InputError(
            f"the frame name {frame!r} does not fit SP3", "Use five characters at most, as ITR20."
        )
    check_increasing(epochs)
    shape = len(epochs), 3
    calendar = zip(*(column.tolist() for column in epochs.calendar(scale, 8)), strict=True)
    dates = [f"{y:4d} {m:2d} {d:2d} {h:2d} {minute:2d} {s:11.8f}" for y, m, d, h, minute, s in calendar]
    body = [["*  " + date for date in dates]]
    body.append(_record_lines("P", satellite, finite_array(positions, shape, "positions") / 1e3))
    if velocities is not None:
        body.append(_record_lines("V", satellite, finite_array(velocities, shape, "velocities") * 10))

    day, seconds = (part.item() for part in (epochs[0] + 1e-9).day_and_seconds(scale))  # past rounding at 0 h
    week, weekday = divmod(day - GPS_FIRST_MJD, 7)
    step = min(float(np.median(epochs[1:] - epochs[:-1])), 99999.0) if len(epochs) > 1 else 0.0
    remarks = comment_lines(comments, "/* ", 80)
    header = [
        f"#d{'P' if velocities is None else 'V'}{dates[0]} {len(epochs):7d} ORBIT {frame:<5} FIT OJAX",
        f"## {week:4d} {weekday * DAY + seconds:15.8f} {step:14.8f} {day:5d} {seconds / DAY:15.13f}",
        f"+    1   {satellite}" + "  0" * 16,
        *["+        " + "  0" * 17] * 4,
        *["++       " + "  0" * 17] * 5,
        f"%c {satellite[0]}  cc {scale.upper()} ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "%c cc cc ccc ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        *["%f  0.0000000  0.000000000  0.00000000000  0.000000000000000"] * 2,
        *["%i    0    0    0    0      0      0      0      0         0"] * 2,
        *remarks,
        *["/* "] * (4 - len(remarks)),
    ]
    return "\n".join([*header, *(line for lines in zip(*body, strict=True) for line in lines), "EOF", ""])
