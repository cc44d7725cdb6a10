"""Laser ranges in the ILRS Consolidated Laser Ranging Data format, versions 1 and 2."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitjax.constants import DAY, HOUR, MINUTE
from orbitjax.formats.dates import calendar_days, check_days, epoch_span
from orbitjax.formats.text import Floats, Source, Text, open_as, quoted
from orbitjax.time import Epoch

_HEADER = re.compile(r"^[ \t]*h1[ \t]+crd\b", re.IGNORECASE | re.MULTILINE)
_STATION = re.compile(r"(.*?) ?\b(\d{4}) (\d{1,2}) (\d{1,2}) (\d{1,2})\b", re.ASCII)
_UNREAD = re.compile(r"00.*|h5|c[1-9]|12|21|30|41|42|50|60|9\d")
_OBSOLETE_TIME_SCALES = (1, 2, 5, 6, 8, 9)

_Record = tuple[int, list[str]]  # line number and fields


@dataclass(frozen=True, eq=False)
class CrdPass:
    """One pass of one target over one station. The arrays have one row a range, in the file's order.

    Attributes:
        station, occupation: The pad id, "7090", and the eight-digit CDP-SOD.
        target, ilrs_id: Its name in lower case, and its seven-digit id.
        line: Of the H4 record.
        data_type: 0 full rate, 1 normal points, 2 sampled engineering data.
        range_type: 0 transmit times only, 1 one-way, 2 two-way, 3 receive times only, 4 mixed.
        quality_alert: 0 good, 1 suspect, 2 poor or unknown.
        system_delay: The two-way calibration of the first range's configuration [s], or None.
        flight_time: As recorded, so both ways where `range_type` is 2 [s].
        epoch_event: What `epochs` tag; of two-way ranges, 0 reception, 1 bounce, 2 transmission.
        wavelength: Transmitted [m].
        pressure, temperature, humidity: [Pa], [K] and a fraction, linear in time between the
            pass's readings and held beyond them; NaN where it has none.
        bin_rms, returns: Scatter [s] and count of the ranges in a normal point, or NaN.
        noise: Whether the station flagged a full-rate range as noise.
    """

    station: str
    station_name: str
    occupation: str
    target: str
    ilrs_id: str
    line: int
    troposphere_applied: bool
    centre_of_mass_applied: bool
    system_delay_applied: bool
    range_type: int
    data_type: int
    quality_alert: int
    system_delay: float | None
    epochs: Epoch
    flight_time: Floats
    epoch_event: NDArray[np.int64]
    wavelength: Floats
    pressure: Floats
    temperature: Floats
    humidity: Floats
    bin_rms: Floats
    returns: Floats
    noise: NDArray[np.bool_]
    release: int = 0  # rises each time the station sends the pass again


@dataclass(frozen=True, eq=False)
class Crd:
    """The passes that hold ranges, in the file's order."""

    path: Path
    passes: tuple[CrdPass, ...]
    versions: tuple[int, ...] = ()

    def describe(self) -> dict[str, Any]:
        epochs = Epoch.concatenate(each.epochs for each in self.passes)
        return {
            "records": len(epochs),
            **epoch_span(epochs),
            "version": ", ".join(map(str, self.versions)),
            "passes": len(self.passes),
            "normal_points": sum(len(each.epochs) for each in self.passes if each.data_type == 1),
            "satellites": sorted({each.target for each in self.passes}),
            "stations": sorted({each.station for each in self.passes}),
        }


def recognises(head: str) -> bool:
    return bool(_HEADER.search(head))


def _records(text: Text) -> Iterator[tuple[str, _Record]]:
    for line, row in enumerate(text.lines, 1):
        fields = row.split()
        if fields:
            kind = fields[0].lower()
            if kind == "h9h1":  # files joined where the first had no final line end
                kind = "h1"
            yield kind, (line, fields)


def _station(text: Text, line: int, fields: list[str]) -> dict[str, Any]:
    if not (match := _STATION.match(" ".join(fields[1:]))):
        raise text.error(line, "the H2 record lacks its pad id, system, occupancy or time scale")
    name, pad, system, occupancy, scale = match.groups()
    if int(scale) in _OBSOLETE_TIME_SCALES:
        text.warn(f"station {pad} uses the obsolete time scale {scale}, which is read as UTC")
    return {"station": pad, "station_name": name, "occupation": pad + system.zfill(2) + occupancy.zfill(2)}


def _session(text: Text, line: int, fields: list[str]) -> tuple[float, float, dict[str, Any]]:
    """The H4 record: its starting day, the middle of the pass [s] from that day's start, and its flags."""
    text.need(fields, 22, line, "the H4 record")
    start = text.table([fields[2:8]], [line], 6, "the H4 record")
    day = calendar_days(text, start[:, :3], [line])
    check_days(text, day, [line])
    text.require(
        ((start[0, 3:] >= 0) & (start[0, 3:] <= (24, 60, 61))).all(), [line], "the start is not a time of day"
    )
    end = text.optional(fields[11:14], [line] * 3, "the H4 record")
    first, last = start[0, 3:] @ (HOUR, MINUTE, 1.0), end @ (HOUR, MINUTE, 1.0)
    known = last >= 0 and re.fullmatch("[12][0-9]{3}", fields[8])  # an unknown end is -1, 0 or na
    duration = (last - first + HOUR) % DAY - HOUR if known else 0.0
    data_type, release, troposphere, centre, _, delay, _, range_type, alert = (
        text.integer(word, line, "the H4 record") for word in (fields[1], *fields[14:22])
    )
    text.require({troposphere, centre, delay} <= {0, 1}, [line], "a correction flag is neither 0 nor 1")
    flags: dict[str, Any] = {
        "troposphere_applied": bool(troposphere),
        "centre_of_mass_applied": bool(centre),
        "system_delay_applied": bool(delay),
        "range_type": range_type,
        "data_type": data_type,
        "quality_alert": alert,
        "release": release,
    }
    return float(day[0]), float(first + duration / 2), flags


def _wrap(text: Text, seconds: Floats, lines: list[int], middle: float) -> Floats:
    """Days to add to seconds of day, which start again at midnight, to bring them nearest the pass."""
    text.require((seconds >= 0) & (seconds < 2 * DAY), lines, "the seconds of day are out of range")
    return np.round((middle - seconds) / DAY)


def _weather(text: Text, records: list[_Record], times: Floats, middle: float) -> dict[str, Any]:
    lines = [line for line, _ in records]
    for line, fields in records:
        text.need(fields, 5, line, "the weather record")
    seconds = text.table([fields[1:2] for _, fields in records], lines, 1, "the weather record")[:, 0]
    seconds += _wrap(text, seconds, lines, middle) * DAY
    order = np.argsort(seconds, kind="stable")
    weather = {}
    for column, name, unit in ((2, "pressure", 100.0), (3, "temperature", 1.0), (4, "humidity", 0.01)):
        values = text.optional([fields[column] for _, fields in records], lines, f"the {name}")[order]
        given = values >= 0 if name == "humidity" else values > 0  # version 1 writes -1 for "na"
        weather[name] = np.full(len(times), np.nan)
        if given.any():
            weather[name] = np.interp(times, seconds[order][given], values[given] * unit)
    return weather


def _system_delay(text: Text, records: list[_Record], configuration: str) -> float | None:
    """The station's combination of its calibrations before and after the pass, or else their mean."""
    for line, fields in records:
        text.need(fields, 8, line, "the calibration record")
    records = [record for record in records if record[1][3].lower() == configuration] or records
    records = [record for record in records if record[1][16:17] == ["3"]] or records
    delays = text.optional([fields[7] for _, fields in records], [line for line, _ in records], "the delay")
    delays = delays[np.isfinite(delays) & (delays != -1)]
    return float(delays.mean()) * 1e-12 if len(delays) else None


def _wavelengths(text: Text, ranges: list[_Record], known: dict[str, float]) -> Floats:
    only = next(iter(known.values())) if len(known) == 1 else np.nan  # one laser cannot be mistaken
    wavelengths = np.array([known.get(fields[3].lower(), only) for _, fields in ranges])
    text.require(wavelengths > 0, [line for line, _ in ranges], "no C0 record gives this range's wavelength")
    return wavelengths


def _pass(
    text: Text, names: dict[str, Any], wavelengths: dict[str, float], records: dict[str, list[_Record]]
) -> CrdPass:
    header, ranges = records["h4"][0], records["range"]
    day, middle, flags = _session(text, *header)
    lines = [line for line, _ in ranges]
    for line, fields in ranges:
        text.need(fields, 8 if fields[0] == "11" else 6, line, "the range record")
    seconds, flight_time, event = text.table([(f[1], f[2], f[4]) for _, f in ranges], lines, 3, "the range").T
    text.require((event >= 0) & (event <= 6) & (event % 1 == 0), lines, "the epoch event is not 0 to 6")
    days = _wrap(text, seconds, lines, middle)
    returns, rms = (
        text.optional([f[column] if f[0] == "11" else "" for _, f in ranges], lines, "the normal point")
        for column in (6, 7)
    )
    return CrdPass(
        **names,
        **flags,
        line=header[0],
        system_delay=_system_delay(text, records["40"], ranges[0][1][3].lower()),
        epochs=Epoch.from_mjd(day + days, seconds, "utc"),
        flight_time=flight_time,
        epoch_event=event.astype(np.int64),
        wavelength=_wavelengths(text, ranges, wavelengths),
        **_weather(text, records["20"], seconds + days * DAY, middle),
        bin_rms=np.where(rms >= 0, rms * 1e-12, np.nan),
        returns=np.where(returns >= 0, returns, np.nan),
        noise=np.array([fields[0] == "10" and fields[5] == "1" for _, fields in ranges]),
    )


def read_crd(path: Source) -> Crd:
    """The passes of a file of laser ranges in the ILRS's CRD 1 or 2."""
    text = open_as(path, recognises, "laser ranges in CRD")
    passes, versions = [], set()
    names: dict[str, Any] = {}
    wavelengths: dict[str, float] = {}  # by configuration id; they hold until the station changes
    records: dict[str, list[_Record]] = defaultdict(list)  # of the pass being read
    closed = False
    for kind, (line, fields) in _records(text):
        if kind in ("10", "11"):
            if "h4" not in records:
                raise text.error(line, "this range lies outside any pass, with no H4 record before it")
            records["range"].append((line, fields))
        elif kind in ("h1", "h2", "h3", "h4", "h9") and "h4" in records:
            raise text.error(line, f"the pass that starts on line {records['h4'][0][0]} has no H8 record")
        elif kind in ("20", "40", "h4"):
            records[kind].append((line, fields))
        elif kind == "h1":
            text.need(fields, 3, line, "the H1 record")
            versions.add(version := text.integer(fields[2], line, "the H1 record"))
            if fields[1].lower() != "crd" or version not in (0, 1, 2):
                raise text.error(line, f"{fields[1]} version {version} is not supported", "Use CRD 1 or 2.")
            names, wavelengths, closed = {}, {}, False
            records.clear()
        elif kind == "h2":
            names |= _station(text, line, fields)
            wavelengths = {}
        elif kind == "h3":
            text.need(fields, 3, line, "the H3 record")
            names |= {"target": fields[1].lower(), "ilrs_id": fields[2].zfill(7)}
        elif kind == "c0":
            text.need(fields, 4, line, "the C0 record")
            wavelengths[fields[3].lower()] = text.number(fields[2], line, "the wavelength") * 1e-9
        elif kind == "h8":
            if "range" in records:
                if not {"station", "target"} <= names.keys():
                    raise text.error(records["h4"][0][0], "this pass has no H2 or no H3 record before it")
                passes.append(_pass(text, names, wavelengths, records))
            records.clear()
            closed = True
        elif kind == "h9":
            closed = True
        elif not _UNREAD.fullmatch(kind):
            raise text.error(line, f"{quoted(fields[0])} is not a CRD record type")
    if "h4" in records or not closed:
        raise text.cut_off("the file ends inside a pass, before its H8 record")
    return Crd(text.path, tuple(passes), tuple(sorted(versions)))
