"""Earth orientation tables of the IERS: finals, C04 in both layouts, CSV and Bulletin B."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitjax.constants import ARCSECOND, MILLIARCSECOND
from orbitjax.errors import TRUNCATED
from orbitjax.formats.dates import calendar_days, check_days, mjd_span
from orbitjax.formats.text import Floats, Source, Text, open_as

_FINALS_ROW = re.compile(r"^[ \d]\d[ \d]\d[ \d]\d \d{5}\.\d\d [IP] ", re.MULTILINE | re.IGNORECASE)
_C04_TITLES = re.compile(r"^[# \t]*(date|yr\s+mm\s+dd\s+hh)\s+mjd\s.*ut1.*", re.MULTILINE | re.IGNORECASE)
_CSV_TITLES = re.compile(
    r"^(?=.{0,999}x_pole)(?=.{0,999}\bmjd\b)[\w\" -]*([;,\t]).*", re.MULTILINE | re.IGNORECASE
)
_BULLETIN_B = re.compile(r"^[ \t]*1 - DAILY FINAL VALUES OF\s+x, y, UT1-UTC", re.MULTILINE | re.IGNORECASE)
_SAMPLE = 50  # rows that decide a unit or a kind of offset
_OFFSETS = ("dx", "dy", "dpsi", "deps")

_Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class OrientationRecords:
    """Rows of an Earth orientation table, in order of time.

    Attributes:
        layout: "finals", "c04", "csv" or "bulletin_b".
        mjd: UTC.
        x, y: The pole [rad].
        ut1_minus_utc: [s].
        dx, dy: Celestial pole offsets from IAU 2000 [rad]; NaN where the file has none.
        dpsi, deps: Nutation offsets from IAU 1980 [rad]; NaN where the file has none.
        predicted: Whether the pole or UT1 is a prediction.
        first_mjd, last_mjd: Of the whole table, whatever span was read.
    """

    path: Path
    layout: str
    mjd: Floats
    x: Floats
    y: Floats
    ut1_minus_utc: Floats
    dx: Floats
    dy: Floats
    dpsi: Floats
    deps: Floats
    predicted: NDArray[np.bool_]
    first_mjd: float
    last_mjd: float

    def describe(self) -> dict[str, Any]:
        return {
            "records": len(self.mjd),
            **mjd_span([self.first_mjd, self.last_mjd]),
            "layout": self.layout,
            "predicted": int(self.predicted.sum()),
            "offsets": [name for name in _OFFSETS if np.isfinite(getattr(self, name)).any()],
        }


@dataclass(frozen=True)
class _Table:
    """The line numbers of a file's rows, and how to convert any of them."""

    layout: str
    lines: list[int]
    mjd: Callable[[int], float]
    convert: Callable[[Sequence[int]], _Columns]


def recognises(head: str) -> bool:
    return any(pattern.search(head) for pattern in (_FINALS_ROW, _C04_TITLES, _BULLETIN_B, _CSV_TITLES))


def _line_of(text: Text, match: re.Match[str]) -> int:
    skipped = text.content.index(text.head[:100])
    return text.content.count("\n", 0, skipped + match.start()) + 1


def _rows_after(text: Text, titles: int, end: int | None = None) -> list[int]:
    """All lines from the first that starts with a year, other than blank lines and comments."""
    rows = text.lines[:end]
    starts = (i for i in range(titles, len(rows)) if re.match(r"\s*\d{4}\s", rows[i]))
    first = next(starts, len(rows))
    return [line for line, row in enumerate(rows[first:], first + 1) if row.lstrip()[:1] not in "#"]


def _sample(lines: list[int]) -> list[int]:
    return lines[:: len(lines) // _SAMPLE + 1]


def _typical_size(first: Floats, second: Floats) -> float:
    sizes = np.hypot(first, second)
    return float(np.median(sizes[sizes > 0])) if (sizes > 0).any() else 0.0


def _finals(text: Text) -> _Table:
    """Fixed columns, from the IERS file readme.finals2000A. The Bulletin A values are read."""
    rows = text.lines

    def column(lines: Sequence[int], start: int, end: int) -> list[str]:
        words = [rows[line - 1][start:end] for line in lines]
        for word, line in zip(words, lines, strict=True):
            if word.strip() and len(word.rstrip()) < end - start:
                raise text.error(line, f"the number in columns {start + 1}-{end} stops short", TRUNCATED)
        return words

    def offsets(lines: Sequence[int]) -> list[Floats]:
        return [text.optional(column(lines, *at), lines, "the pole offset") for at in ((97, 106), (116, 125))]

    def convert(lines: Sequence[int]) -> _Columns:
        fields = [column(lines, *at) for at in ((7, 15), (18, 27), (37, 46), (58, 68))]
        mjd, x, y, ut1 = text.table(list(zip(*fields, strict=True)), lines, 4, "the row").T
        flags = [(rows[line - 1][16] + rows[line - 1][57]).upper() for line in lines]
        return {
            "mjd": mjd,
            "x": x * ARCSECOND,
            "y": y * ARCSECOND,
            "ut1_minus_utc": ut1,
            "predicted": np.array(["P" in flag for flag in flags], bool),
            **{name: mas * MILLIARCSECOND for name, mas in zip(names, offsets(lines), strict=True)},
        }

    first = next((line for line, row in enumerate(rows) if _FINALS_ROW.match(row)), len(rows))
    # The table ends with rows that hold only a date.
    lines = [line for line, row in enumerate(rows[first:], first + 1) if row[15:68].strip() and row[0] != "#"]
    # Only their size tells the two kinds apart: dX, dY stay near 0.3 mas, while dPsi, dEps are 5 to 120.
    names = ("dpsi", "deps") if _typical_size(*offsets(_sample(lines))) > 2.5 else ("dx", "dy")
    return _Table("finals", lines, lambda line: text.number(rows[line - 1][7:15], line, "the MJD"), convert)


def _titled(
    text: Text, layout: str, titles: re.Match[str], lines: list[int], units: tuple[float, float]
) -> _Table:
    """Columns separated by spaces, under titles. `units` are those of angles and of UT1."""
    words = re.sub(r"\(.*?\)|#", " ", titles[0].lower()).replace("date", "yr mm dd").split()
    at = {word: words.index(word) for word in words}
    names = ("dx", "dy") if "dx" in at else ("dpsi", "deps")
    wanted = ("yr", "mm", "dd", "mjd", "x", "y", "ut1-utc", *names)
    if missing := [name for name in wanted if name not in at]:
        cause = f"this layout of orientation table is unknown: it has no column {', '.join(missing)}"
        raise text.error(_line_of(text, titles), cause, "Use an IERS finals, C04, CSV or Bulletin B file.")
    indices = [at[name] for name in wanted]
    width = max(max(indices) + 1, len(text.lines[lines[0] - 1].split()) if lines else 0)

    def fields(line: int) -> list[str]:
        row = text.lines[line - 1].split()
        text.need(row, width, line, "the row")
        if len(row) > width:
            raise text.error(line, f"the row has {len(row)} fields, but the first has {width}")
        return [row[index] for index in indices]

    def convert(lines: Sequence[int]) -> _Columns:
        table = text.table([fields(line) for line in lines], lines, len(wanted), "the row")
        days = calendar_days(text, table[:, :3], lines)
        text.require(days == np.floor(table[:, 3]), lines, "the date and the MJD disagree")
        angles = dict(zip(("x", "y", *names), table[:, [4, 5, 7, 8]].T * units[0], strict=True))
        return {"mjd": table[:, 3], "ut1_minus_utc": table[:, 6] * units[1], **angles}

    return _Table(layout, lines, lambda line: text.number(fields(line)[3], line, "the MJD"), convert)


def _bulletin_b(text: Text, heading: re.Match[str]) -> _Table:
    """Section 1: final values and their preliminary extension, in mas and ms."""
    start = _line_of(text, heading)
    end = next((i for i in range(start, len(text.lines)) if re.match(r"\s*2 - ", text.lines[i])), None)
    titles = _C04_TITLES.search(text.head, heading.end())
    if end is None or titles is None:
        raise text.cut_off("section 1 of the bulletin is incomplete")
    lines = _rows_after(text, start, end)
    lines = [line for line in lines if not text.lines[line - 1].lstrip()[0].isalpha()]
    return _titled(text, "bulletin_b", titles, lines, (MILLIARCSECOND, 1e-3))


def _csv(text: Text, titles: re.Match[str]) -> _Table:
    separator, title_line = titles[1], _line_of(text, titles)

    def split(line: int) -> list[str]:
        return text.lines[line - 1].replace('"', "").lower().split(separator)

    words = [word.strip().replace("depsilon", "deps") for word in split(title_line)]
    if missing := [name for name in ("mjd", "x_pole", "y_pole", "ut1-utc") if name not in words]:
        raise text.error(title_line, f"the table has no column {', '.join(missing)}", "Use an IERS CSV file.")

    def columns(lines: Sequence[int], *names: str) -> list[Floats]:
        rows = [split(line) for line in lines]
        whole = [len(row) == len(words) for row in rows]
        text.require(whole, lines, f"the row does not have the {len(words)} fields of the titles")
        return [
            text.optional([row[words.index(name)].replace(",", ".") for row in rows], lines, f"column {name}")
            if name in words
            else np.full(len(lines), np.nan)
            for name in names
        ]

    def convert(lines: Sequence[int]) -> _Columns:
        mjd, x, y, ut1, *offsets = columns(lines, "mjd", "x_pole", "y_pole", "ut1-utc", *_OFFSETS)
        text.require(np.isfinite(mjd + x + y + ut1), lines, "the row lacks its MJD, pole or UT1-UTC")
        types = [
            i for i, word in enumerate(words[:-1]) if word == "type" and words[i + 1] in ("x_pole", "ut1-utc")
        ]
        predicted = [any(row[i].strip().startswith("p") for i in types) for row in map(split, lines)]
        return {
            "mjd": mjd,
            "x": x * ARCSECOND,
            "y": y * ARCSECOND,
            "ut1_minus_utc": ut1,
            "predicted": np.array(predicted, bool),
            **{name: values * unit for name, values, unit in zip(_OFFSETS, offsets, units, strict=True)},
        }

    rows = enumerate(text.lines[title_line:], title_line + 1)
    lines = [line for line, row in rows if row.strip(';,\t "')[:1] not in "#"]
    while lines and np.isnan(columns(lines[-1:], "x_pole", "ut1-utc")).all():  # rows with only a date
        lines.pop()
    # The titles give no unit: offsets are in arcseconds in the C04 series and in mas in the finals.
    dx, dy, dpsi, deps = columns(_sample(lines), *_OFFSETS)
    in_mas = [_typical_size(dx, dy) > 0.005] * 2 + [_typical_size(dpsi, deps) > 0.5] * 2
    units = [MILLIARCSECOND if mas else ARCSECOND for mas in in_mas]
    return _Table("csv", lines, lambda line: float(columns([line], "mjd")[0][0]), convert)


def _table(text: Text) -> _Table:
    if _FINALS_ROW.search(text.head[:2000]):
        return _finals(text)
    if heading := _BULLETIN_B.search(text.head):
        return _bulletin_b(text, heading)
    if titles := _C04_TITLES.search(text.head):
        return _titled(text, "c04", titles, _rows_after(text, _line_of(text, titles)), (ARCSECOND, 1.0))
    if titles := _CSV_TITLES.search(text.head):
        return _csv(text, titles)
    return _finals(text)


def _checked(text: Text, table: _Table, lines: list[int]) -> _Columns:
    columns = table.convert(lines)
    check_days(text, columns["mjd"], lines)
    text.require(np.diff(columns["mjd"]) > 0, lines[1:], "the date does not follow that of the row before")
    # The pole wanders by 0.7 arcseconds and leap seconds keep UT1-UTC under 0.9 s.
    pole = np.hypot(columns["x"], columns["y"])
    text.require(pole < 2 * ARCSECOND, lines, "the pole is over 2 arcseconds, so its unit or column is wrong")
    text.require(
        abs(columns["ut1_minus_utc"]) < 2, lines, "UT1-UTC is over 2 s, so its unit or column is wrong"
    )
    return columns


def read_eop(path: Source, span: tuple[float, float] | None = None) -> OrientationRecords:
    """An IERS table of Earth orientation, or the rows that bracket `span` [MJD]: none, if it is outside."""
    text = open_as(path, recognises, "Earth orientation (EOP) data in an IERS layout")
    table = _table(text)
    lines = table.lines
    if not lines:
        raise text.cut_off("the table has no rows")
    first, last = _checked(text, table, sorted({lines[0], lines[-1]}))["mjd"][[0, -1]].tolist()
    if span is not None:
        start = max(bisect_right(lines, span[0], key=table.mjd) - 1, 0)
        end = bisect_left(lines, span[1], key=table.mjd) + 1
        lines = lines[start:end] if span[0] <= last and span[1] >= first else []
    absent: _Columns = {name: np.full(len(lines), np.nan) for name in _OFFSETS}
    columns = absent | {"predicted": np.zeros(len(lines), bool)} | _checked(text, table, lines)
    return OrientationRecords(path=text.path, layout=table.layout, first_mjd=first, last_mjd=last, **columns)
