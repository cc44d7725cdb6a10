"""Station solutions, eccentricities and post-seismic terms in SINEX 2."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from orbitjax.constants import DAY, JULIAN_YEAR
from orbitjax.formats.dates import mjd_span
from orbitjax.formats.text import Floats, Source, Text, open_as, quoted
from orbitjax.time import modified_julian_day

_DATE = re.compile(r"(\d\d|\d{4}):(\d{3}):(\d{5})", re.ASCII)
_DECIMAL = r"\s+([-+]?\d*\.\d*)"
_SPACED_OFFSET = re.compile(_DECIMAL * 3 + r"(?=\s|$)")
_ECCENTRICITY = re.compile(r"\s*(\S+)\s+(\S+)\s.*?(\S+:\S+)\s+(\S+:\S+)\s+(UNE|XYZ)(.*)", re.IGNORECASE)
_OCCUPATION = re.compile(r"\s(\d{8})\s*$")
_POST_SEISMIC = re.compile(r"([AT])(EXP|LOG)_([ENUH])")
_POSITION, _VELOCITY = ("STAX", "STAY", "STAZ"), ("VELX", "VELY", "VELZ")
_UNITS = dict.fromkeys(_POSITION, ("m",)) | dict.fromkeys(_VELOCITY, ("m/y", "m/yr", "m/a"))

_Block = list[tuple[int, str]]
_Key = tuple[str, str, str]  # code, point, solution


@dataclass(frozen=True, eq=False)
class StationSolution:
    """A marker's linear motion over one interval.

    Attributes:
        code, point, number: The site, its monument and the solution's number (0 where it has none).
        start, end: Of the data behind it [MJD]; infinite when open.
        epoch: Of the position [MJD].
        position, sigma: Earth-fixed [m].
        velocity: [m/s]; zero unless `has_velocity`.
    """

    code: str
    point: str
    number: int
    start: float
    end: float
    epoch: float
    position: Floats
    velocity: Floats
    sigma: Floats
    has_velocity: bool = True


@dataclass(frozen=True, eq=False)
class Eccentricity:
    """From the marker to the instrument's reference point.

    Attributes:
        start, end: [MJD]; infinite when open. The last second of an interval is usually 23:59:59.
        axes: "xyz" (Earth-fixed) or "une" (up, north, east).
        offset: [m].
        occupation: The eight-digit CDP-SOD, or None.
    """

    code: str
    point: str
    start: float
    end: float
    axes: str
    offset: Floats
    occupation: str | None = None


@dataclass(frozen=True)
class Site:
    """A row of SITE/ID; laser catalogues have one for each `occupation`. `domes` is "" if there is none."""

    code: str
    point: str
    domes: str
    description: str
    occupation: str | None = None


@dataclass(frozen=True)
class PostSeismicTerm:
    """A (1 - exp(-t / tau)) or A log(1 + t / tau) after an earthquake at `epoch` [MJD].

    Attributes:
        axis: "e", "n" or "u".
        kind: "exp" or "log".
        amplitude: A [m].
        time_constant: tau [s].
    """

    code: str
    epoch: float
    axis: str
    kind: str
    amplitude: float
    time_constant: float
    point: str = "A"


@dataclass(frozen=True, eq=False)
class Sinex:
    """What a SINEX file says about stations. `estimates` counts its parameters of every type."""

    path: Path
    solutions: tuple[StationSolution, ...] = ()
    eccentricities: tuple[Eccentricity, ...] = ()
    sites: tuple[Site, ...] = ()
    post_seismic: tuple[PostSeismicTerm, ...] = ()
    version: str = ""
    agency: str = ""
    estimates: int = 0

    def describe(self) -> dict[str, Any]:
        dated: list[StationSolution | Eccentricity] = [*self.solutions, *self.eccentricities]
        codes = {entry.code for entry in dated} | {term.code for term in self.post_seismic}
        dates = [date for entry in dated for date in (entry.start, entry.end)]
        return {
            "records": len(self.solutions or self.eccentricities or self.post_seismic),
            **mjd_span(dates + [term.epoch for term in self.post_seismic]),
            "version": self.version,
            "agency": self.agency,
            "solutions": len(self.solutions),
            "eccentricities": len(self.eccentricities),
            "post_seismic": len(self.post_seismic),
            "estimates": self.estimates,
            "stations": sorted(codes),
        }


@dataclass(frozen=True)
class _Estimate:
    line: int
    kind: str
    key: _Key
    epoch: float
    value: float
    sigma: float


def recognises(head: str) -> bool:
    return head[:5].upper() == "%=SNX"


@cache
def _new_year(year: int) -> int:
    return int(modified_julian_day(year, 1, 1))


def sinex_date(text: Text, word: str, line: int, if_open: float | None = None) -> float:
    match = _DATE.fullmatch(word)
    year, day, seconds = map(int, match.groups()) if match else (0, 999, 0)
    if year == day == seconds == 0 and if_open is not None:
        return if_open
    if day > 366 or seconds > DAY or year == day == 0:
        raise text.error(line, f"{quoted(word)} is not a date of the form YY:DDD:SSSSS")
    year += 2000 if year <= 50 else 1900 if year < 100 else 0
    return _new_year(year) + day - 1 + seconds / DAY


def _interval(text: Text, start: str, end: str, line: int) -> tuple[float, float]:
    return sinex_date(text, start, line, -math.inf), sinex_date(text, end, line, math.inf)


def _blocks(text: Text) -> dict[str, _Block]:
    blocks: dict[str, _Block] = defaultdict(list)
    name, ended = None, False
    for line, row in enumerate(text.lines, 1):
        mark = row[:1]
        if mark == "*" or not row.strip():
            continue
        if (
            name
            and name.startswith("FILE/")
            and not row.upper().startswith(("-FILE/", "+SITE/", "+SOLUTION/"))
        ):
            continue  # free text, which may begin with any character
        if mark == "+":
            name = row[1:].upper().partition(" ")[0].strip()
        elif mark == "-":
            name = None
        elif mark == "%":
            ended = row.upper().startswith("%ENDSNX")
        elif name and not name.startswith("SOLUTION/MATRIX"):
            blocks[name].append((line, row))
    if not ended:
        raise text.cut_off("the file does not end with %ENDSNX")
    return blocks


def _site(row: str) -> Site:
    occupation = _OCCUPATION.search(row[75:])
    domes = row[9:18].strip()
    return Site(
        code=row[1:5].strip().upper(),
        point=row[6:8].strip().upper(),
        domes=domes.upper() if domes.strip("-") else "",
        description=" ".join(row[21:43].split()),
        occupation=occupation[1] if occupation else None,
    )


def _eccentricity(text: Text, line: int, row: str) -> Eccentricity:
    if not (match := _ECCENTRICITY.match(row)):
        raise text.error(line, "the eccentricity lacks its site, its two dates or its axes, UNE or XYZ")
    code, point, start, end, axes, rest = match.groups()
    spaced = _SPACED_OFFSET.match(rest)  # large offsets touch, and then only their columns part them
    words = spaced.groups() if spaced else (rest[:9], rest[9:18], rest[18:27])
    offset = np.array([text.number(word, line, "the eccentricity") for word in words])
    occupation = _OCCUPATION.search(rest)
    interval = _interval(text, start, end, line)
    return Eccentricity(
        code.upper(), point.upper(), *interval, axes.lower(), offset, occupation and occupation[1]
    )


def _estimates(text: Text, block: _Block) -> list[_Estimate]:
    """Those that concern stations."""
    estimates = []
    for line, row in block:
        fields = row.upper().split()
        text.need(fields, 2, line, "the estimate")
        kind = fields[1]
        if kind in _UNITS or _POST_SEISMIC.fullmatch(kind):
            text.need(fields, 10, line, "the estimate")
            if kind in _UNITS and fields[6].lower() not in _UNITS[kind]:
                raise text.error(line, f"{kind} is in {quoted(fields[6])}, not in {_UNITS[kind][0]}")
            value, sigma = (text.number(word, line, "the estimate") for word in fields[8:10])
            estimates.append(
                _Estimate(line, kind, _key(fields[2:5]), sinex_date(text, fields[5], line), value, sigma)
            )
    return estimates


def _key(fields: list[str]) -> _Key:
    return fields[0], fields[1], fields[2].lstrip("0")


def _solutions(text: Text, estimates: list[_Estimate], epochs: _Block) -> list[StationSolution]:
    intervals = {}
    for line, row in epochs:
        fields = row.upper().split()
        text.need(fields, 6, line, "the solution's interval")
        intervals[_key(fields)] = _interval(text, fields[4], fields[5], line)
    grouped: dict[_Key, dict[str, _Estimate]] = defaultdict(dict)
    for estimate in estimates:
        if estimate.kind in _UNITS:
            known = grouped[estimate.key].setdefault(estimate.kind, estimate)
            if (known.value, known.epoch) != (estimate.value, estimate.epoch):
                raise text.error(
                    estimate.line, f"{estimate.kind} of this solution differs from line {known.line}"
                )
    solutions = []
    for (code, point, number), parts in grouped.items():
        moves = len(parts.keys() - _POSITION) > 0
        if missing := [kind for kind in _POSITION + _VELOCITY * moves if kind not in parts]:
            line = next(iter(parts.values())).line
            raise text.error(line, f"the solution of station {code} lacks {', '.join(missing)}")
        start, end = intervals.get((code, point, number), (-math.inf, math.inf))
        solutions.append(
            StationSolution(
                code=code,
                point=point,
                number=int(number) if re.fullmatch("[0-9]{1,9}", number) else 0,
                start=start,
                end=end,
                epoch=parts["STAX"].epoch,
                position=np.array([parts[kind].value for kind in _POSITION]),
                velocity=np.array([parts[kind].value / JULIAN_YEAR if moves else 0.0 for kind in _VELOCITY]),
                sigma=np.array([parts[kind].sigma for kind in _POSITION]),
                has_velocity=moves,
            )
        )
    return solutions


def _post_seismic(text: Text, estimates: list[_Estimate]) -> list[PostSeismicTerm]:
    """Amplitudes and times pair up in order. The times are in years, whatever their unit column says."""
    pairs: dict[tuple[Any, ...], dict[str, list[_Estimate]]] = defaultdict(lambda: {"A": [], "T": []})
    for estimate in estimates:
        if match := _POST_SEISMIC.fullmatch(estimate.kind):
            axis = match[3].lower().replace("h", "u")
            pairs[*estimate.key[:2], estimate.epoch, axis, match[2].lower()][match[1]].append(estimate)
    terms = []
    for (code, point, epoch, axis, kind), pair in pairs.items():
        if len(pair["A"]) != len(pair["T"]) or any(time.value <= 0 for time in pair["T"]):
            line = (pair["A"] + pair["T"])[0].line
            raise text.error(line, "each post-seismic term needs an amplitude and a positive time")
        for amplitude, time in zip(pair["A"], pair["T"], strict=True):
            terms.append(
                PostSeismicTerm(code, epoch, axis, kind, amplitude.value, time.value * JULIAN_YEAR, point)
            )
    return terms


def read_sinex(path: Source) -> Sinex:
    """The stations of a SINEX 2 file. Matrices and other parameters are not read."""
    text = open_as(path, recognises, "a SINEX file")
    blocks = _blocks(text)
    estimates = _estimates(text, blocks["SOLUTION/ESTIMATE"])
    _, version, agency, *_ = [*text.head.partition("\n")[0].split(), "", ""]
    return Sinex(
        path=text.path,
        solutions=tuple(_solutions(text, estimates, blocks["SOLUTION/EPOCHS"])),
        eccentricities=tuple(_eccentricity(text, *row) for row in blocks["SITE/ECCENTRICITY"]),
        sites=tuple(_site(row) for _, row in blocks["SITE/ID"]),
        post_seismic=tuple(_post_seismic(text, estimates)),
        version=version,
        agency=agency,
        estimates=len(blocks["SOLUTION/ESTIMATE"]),
    )
