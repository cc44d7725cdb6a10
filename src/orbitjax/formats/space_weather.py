"""CelesTrak's space weather, as text (version 1.2) or CSV: the solar flux and the geomagnetic indices."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitjax.formats.dates import calendar_days, mjd_span
from orbitjax.formats.spreadsheet import find_header, read_sheet, split_title
from orbitjax.formats.table_times import iso_dates
from orbitjax.formats.text import Floats, Source, Text, open_as

_WANTED = (
    *(f"KP{i}" for i in range(1, 9)),
    *(f"AP{i}" for i in range(1, 9)),
    "AP_AVG",
    "F10.7_OBS",
    "F10.7_OBS_CENTER81",
)
_COLUMNS = (
    *(slice(18 + 3 * i, 21 + 3 * i) for i in range(8)),
    *(slice(46 + 4 * i, 50 + 4 * i) for i in range(9)),
    slice(112, 118),
    slice(118, 124),
)
_SIGNATURE = re.compile(r"DATATYPE\s+CssiSpaceWeather")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_ROW_LENGTH = 124  # up to the last column in use
_SECTIONS = {"OBSERVED": "observed", "DAILY_PREDICTED": "daily", "MONTHLY_PREDICTED": "monthly"}
_DATA_TYPES = {"OBS": "observed", "INT": "observed", "PRD": "daily", "PRM": "monthly"}


@dataclass(frozen=True, eq=False)
class DailyIndices:
    """One row a UTC day; NaN where the file gives no value.

    Attributes:
        kp, ap: `[day, 8]`, for the three hours from 0 h, 3 h and so on. Kp runs from 0 to 9.
        daily_ap: The day's mean of `ap`.
        flux: F10.7 as observed, not adjusted to 1 au [sfu].
        mean_flux: Its mean over the 81 days centred on that day [sfu].
    """

    kp: Floats
    ap: Floats
    daily_ap: Floats
    flux: Floats
    mean_flux: Floats


@dataclass(frozen=True, eq=False)
class SpaceWeatherRecords:
    """The dates of a file's rows. Their values are converted on request, since an arc needs few of them.

    Attributes:
        mjd: The UTC day of each row, increasing.
        kind: Of each row: "observed", or "daily" or "monthly" for a prediction.
    """

    path: Path
    mjd: NDArray[np.int64]
    kind: NDArray[np.str_]
    _text: Text = field(repr=False)
    _lines: list[int] = field(repr=False)
    _numbers: Callable[[list[int]], list[Floats]] = field(repr=False)

    def indices(self, rows: slice = slice(None)) -> DailyIndices:
        """The values of some or all of the rows."""
        text, lines = self._text, self._lines[rows]
        values = np.stack(self._numbers(lines), 1)
        values[values < 0] = np.nan
        tenths, ap, flux = values[:, :8], values[:, 8:17], values[:, 17:]
        text.require(~(tenths > 90).any(1), lines, "Kp is over 9")
        text.require(~(ap > 400).any(1), lines, "ap is over 400")
        flux[flux == 0] = np.nan
        kp = np.where(np.isin(tenths % 10, (3, 7)), np.round(tenths * 0.3) / 3, tenths / 10)  # 43 is 4 1/3
        return DailyIndices(kp, ap[:, :8], ap[:, 8], flux[:, 0], flux[:, 1])

    def describe(self) -> dict[str, Any]:
        records = int(np.isfinite(self.indices().flux).sum())
        observed_until = mjd_span(self.mjd[self.kind == "observed"]).get("end")
        return {"records": records, **mjd_span(self.mjd), "observed_until": observed_until}


class _Rows(NamedTuple):
    """`numbers` converts the wanted columns of some of the lines."""

    lines: list[int]
    dates: list[str]
    kinds: list[str]
    numbers: Callable[[list[int]], list[Floats]]


def _is_header(names: list[str]) -> bool:
    return {"date", "apavg"} <= set(names)


def recognises(head: str) -> bool:
    return bool(_SIGNATURE.match(head) or (re.search("(?i)ap.?avg", head) and find_header(head, _is_header)))


def _text_rows(text: Text) -> _Rows:
    """Other sections, such as MONTHLY_FIT, repeat dates and are left out."""
    if (version := re.search(r"^VERSION\s+(\S+)", text.head, re.MULTILINE)) and version[1] != "1.2":
        raise text.error(None, f"this is version {version[1]}, not 1.2", "Download SW-All.txt or SW-All.csv.")
    rows, lines, kinds = text.lines, [], []
    marks = [(line, row.split()) for line, row in enumerate(rows, 1) if row.startswith(("BEGIN ", "END "))]
    for (first, words), (last, ending) in zip(marks, [*marks[1:], (0, [])], strict=False):
        if words[0] == "BEGIN" and words[-1] in _SECTIONS:
            if ending != ["END", words[-1]]:
                raise text.cut_off(f"the section {words[-1]} has no end")
            inside = [line for line in range(first + 1, last) if rows[line - 1][:1].strip() not in "#"]
            lines += inside
            kinds += [_SECTIONS[words[-1]]] * len(inside)
    text.require([len(rows[line - 1]) >= _ROW_LENGTH for line in lines], lines, "the row is too short")

    def numbers(some: list[int]) -> list[Floats]:
        columns = ([rows[line - 1][column] for line in some] for column in _COLUMNS)
        return [text.optional(words, some, name) for words, name in zip(columns, _WANTED, strict=True)]

    return _Rows(lines, [rows[line - 1][:10] for line in lines], kinds, numbers)


def _csv_rows(text: Text) -> _Rows:
    sheet = read_sheet(text, _is_header, "DATE and AP_AVG")
    titles, names = [split_title(title)[0] for title in sheet.titles], ("DATE", "F10.7_DATA_TYPE", *_WANTED)
    if missing := [name for name in names if split_title(name)[0] not in titles]:
        remedy = "Download SW-All.csv from CelesTrak."
        raise text.error(sheet.header_line, f"there is no column {missing[0]}", remedy)
    date, kind, *wanted = (titles.index(split_title(name)[0]) for name in names)
    count = sum(map(bool, titles))
    whole = [text.lines[line - 1].count(sheet.delimiter) >= count - 1 for line in sheet.lines]
    text.require(whole, sheet.lines, f"the row does not have {count} fields")
    kinds = [_DATA_TYPES.get(cell.upper(), "") for cell in sheet.cells(kind)]
    text.require(
        [bool(kind) for kind in kinds], sheet.lines, f"the data type is not {', '.join(_DATA_TYPES)}"
    )
    dates, by_line = sheet.cells(date), dict(zip(sheet.lines, sheet.rows, strict=True))
    if not all(map(_ISO_DATE.fullmatch, dates)):
        dates = iso_dates(text, dates, sheet.lines)

    def numbers(lines: list[int]) -> list[Floats]:
        part = replace(sheet, lines=lines, rows=[by_line[line] for line in lines])
        return [part.numbers(column, name) for column, name in zip(wanted, _WANTED, strict=True)]

    return _Rows(sheet.lines, dates, kinds, numbers)


def _days(text: Text, dates: list[str], lines: list[int]) -> NDArray[np.int64]:
    """Both layouts give year, month and day in the same ten columns."""
    characters = np.array(dates, "U10").view(np.int32).reshape(-1, 10)
    characters = characters[:, [0, 1, 2, 3, 5, 6, 8, 9]]
    digits = np.where(characters == ord(" "), 0, characters - ord("0"))
    text.require(((digits >= 0) & (digits <= 9)).all(1), lines, "the row does not begin with a date")
    century, year, month, day = (10.0 * digits[:, ::2] + digits[:, 1::2]).T
    return calendar_days(text, np.stack([100 * century + year, month, day], 1), lines).astype(np.int64)


def read_space_weather(path: Source) -> SpaceWeatherRecords:
    """The solar flux and geomagnetic indices of CelesTrak's SW-All, as text or CSV."""
    text = open_as(path, recognises, "a CelesTrak space-weather file")
    lines, dates, kinds, numbers = (_text_rows if _SIGNATURE.match(text.head) else _csv_rows)(text)
    if not lines:
        raise text.cut_off("the table has no rows")
    mjd, kind = _days(text, dates, lines), np.array(kinds, "U8")
    # The first month's prediction may be dated before the last of the daily ones.
    kept = (kind != "monthly") | (mjd > mjd[kind != "monthly"].max(initial=0))
    mjd, kind, lines = mjd[kept], kind[kept], np.array(lines)[kept].tolist()
    text.require(np.diff(mjd) > 0, lines[1:], "the date does not follow that of the row before")
    return SpaceWeatherRecords(text.path, mjd, kind, text, lines, numbers)
