"""The auroral electrojet index AE.

Read are the hourly and the one-minute records of the World Data Center in Kyoto, and tables with a heading:
IAGA-2002, or any other with a column named AE and the time in UTC.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitjax.formats.dates import calendar_days, full_year, mjd_span
from orbitjax.formats.spreadsheet import find_header, read_sheet, split_title
from orbitjax.formats.table_times import spelled_epochs
from orbitjax.formats.text import Floats, Source, Text, open_as

_DAY_RECORD = re.compile(r"^A[ELOU] [ \d]{4}\*[ \d]\d", re.MULTILINE)
_HOUR_RECORD = re.compile(r"^AEALAOAU    \d{6}", re.MULTILINE)
_TIME_COLUMNS = ("date", "time", "datetime", "utc", "epoch")
_MISSING = 9999  # nT; the formats' fill values are this or more, and AE has never reached it
_FIRST_YEAR = 1957


@dataclass(frozen=True, eq=False)
class AuroralRecords:
    """Hourly means.

    Attributes:
        hours: UTC hours since modified Julian day 0, increasing.
        ae: [nT] over the hour that begins then; NaN where a value is missing.
    """

    path: Path
    hours: NDArray[np.int64]
    ae: Floats

    def describe(self) -> dict[str, Any]:
        return {"records": int(np.isfinite(self.ae).sum()), **mjd_span(self.hours / 24)}


def _is_header(names: list[str]) -> bool:
    return "ae" in names and any(name in names for name in _TIME_COLUMNS)


def recognises(head: str) -> bool:
    return bool(_DAY_RECORD.search(head) or _HOUR_RECORD.search(head) or find_header(head, _is_header))


def _records(text: Text, wanted: str, width: int) -> tuple[list[str], list[int]]:
    lines = [number for number, line in enumerate(text.lines, 1) if re.match(wanted, line)]
    if not lines:
        raise text.error(None, "there are no values of AE", "Give AE itself, not only AL, AO or AU.")
    rows = [text.lines[number - 1] for number in lines]
    text.require([len(row.rstrip()) >= width for row in rows], lines, f"the record is under {width} columns")
    return rows, lines


def _by_days(text: Text) -> tuple[Any, Floats, Any]:
    rows, lines = _records(text, "AE ", 116)
    stamps = [[row[14:16].strip() or "19", row[3:5], row[5:7], row[8:10]] for row in rows]
    century, year, month, day = text.table(stamps, lines, 4, "the date").T
    days = calendar_days(text, np.stack([100 * century + year, month, day], 1), lines)
    fields = [[row[16:20].strip() or "0", *(row[i : i + 4] for i in range(20, 116, 4))] for row in rows]
    numbers = text.table(fields, lines, 25, "the record")
    values = numbers[:, 1:] + np.where(numbers[:, 1:] < _MISSING, 100 * numbers[:, :1], 0)
    return (24 * days[:, None] + np.arange(24)).ravel(), values.ravel(), np.repeat(lines, 24)


def _by_hours(text: Text) -> tuple[Any, Floats, Any]:
    rows, lines = _records(text, "AEALAOAU.{10}E", 400)
    fields = [[row[12:14], row[14:16], row[16:18], row[19:21], row[394:400]] for row in rows]
    year, month, day, hour, mean = text.table(fields, lines, 5, "the record").T
    text.require((hour >= 0) & (hour < 24), lines, "there is no such hour")
    days = calendar_days(text, np.stack([full_year(year, _FIRST_YEAR), month, day], 1), lines)
    return 24 * days + hour, mean, lines


def _by_rows(text: Text) -> tuple[Any, Floats, Any]:
    iaga = re.search(r"^DATE +TIME +DOY .*\|$", text.head, re.MULTILINE)
    if iaga:  # the bar that closes its heading is no column
        text = Text(text.path, text.content.replace(iaga[0], iaga[0][:-1]))
    sheet = read_sheet(text, _is_header, "time and AE")
    names = [split_title(title)[0] for title in sheet.titles]
    parts = [sheet.cells(names.index(name)) for name in _TIME_COLUMNS if name in names]
    words = [" ".join(cells) for cells in zip(*parts[: 2 if "date" in names else 1], strict=True)]
    day, seconds = spelled_epochs(text, words, sheet.lines, "utc", None).day_and_seconds("utc")
    return 24 * day + np.round(seconds) / 3600, sheet.numbers(names.index("ae"), "AE"), sheet.lines


def read_auroral_index(path: Source) -> AuroralRecords:
    """Hourly means of the AE index. Finer values are averaged; an hour that lacks one of them is missing."""
    text = open_as(path, recognises, "a table of the AE index")
    layouts = (_DAY_RECORD, _by_days), (_HOUR_RECORD, _by_hours)
    times, values, lines = next((read for start, read in layouts if start.search(text.head)), _by_rows)(text)
    text.refuse_repeats(times, lines, "this time is given twice")
    text.require(~(values < 0), lines, "AE is negative")
    hours, index, counts = np.unique(np.floor(times), return_inverse=True, return_counts=True)
    means = np.bincount(index, np.where(values < _MISSING, values, np.nan)) / counts
    return AuroralRecords(
        text.path, hours.astype(np.int64), np.where(counts < np.median(counts), np.nan, means)
    )
