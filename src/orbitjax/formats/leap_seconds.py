"""Tables of TAI - UTC: the USNO's tai-utc.dat and the IERS's Leap_Second.dat."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from orbitjax.constants import DAY, MJD_ZERO
from orbitjax.formats.dates import calendar_days, check_days, mjd_span
from orbitjax.formats.text import Floats, Source, open_as, quoted

_USNO_ROW = re.compile(
    r"=JD\s*([\d.]+)\s+TAI-UTC=\s*([-\d.]+)\s*S\s*\+\s*\(MJD\s*-\s*([\d.]+)\)\s*X\s*([\d.]+)\s*S",
    re.IGNORECASE,
)
_IERS_ROW = re.compile(r"^[ \t]*41317\.?0?\s+1\s+1\s+1972\s+10\b", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class LeapSeconds:
    """Steps of TAI - UTC.

    Attributes:
        mjd: The UTC day from which each row holds.
        tai_minus_utc: At the start of that day [s].
        rate: Its drift from then on, which is 0 since 1972 [s/s].
    """

    path: Path
    mjd: Floats
    tai_minus_utc: Floats
    rate: Floats

    def describe(self) -> dict[str, Any]:
        return {
            "records": len(self.mjd),
            **mjd_span(self.mjd),
            "tai_minus_utc": float(self.tai_minus_utc[-1]),
        }


def recognises(head: str) -> bool:
    return bool(_USNO_ROW.search(head[:5000]) or _IERS_ROW.search(head[:5000]))


def read_leap_seconds(path: Source) -> LeapSeconds:
    """The USNO's tai-utc.dat or the IERS's Leap_Second.dat. Reading one does not change `Epoch`."""
    text = open_as(path, recognises, "a table of leap seconds")
    lines = [line for line, row in enumerate(text.lines, 1) if row.lstrip()[:1] not in "#"]
    if not lines:
        raise text.cut_off("the table has no rows")
    if _USNO_ROW.search(text.head):
        lines = [line for line in lines if re.search(r"^\s*\d{4}\s|=JD", text.lines[line - 1])]  # not notes
        rows = []
        for line in lines:
            if not (match := _USNO_ROW.search(text.lines[line - 1])):
                raise text.error(line, f"{quoted(text.lines[line - 1])} is not a row of tai-utc.dat")
            rows.append(match.groups())
        julian, offset, reference, daily = text.table(rows, lines, 4, "the row").T
        mjd = julian - MJD_ZERO
        offset = offset + (mjd - reference) * daily
    else:
        table = text.table([text.lines[line - 1].split() for line in lines], lines, 5, "the row")
        mjd, offset, daily = table[:, 0], table[:, 4], np.zeros(len(lines))
        text.require(
            calendar_days(text, table[:, 3:0:-1], lines) == mjd, lines, "the date and the MJD disagree"
        )
    check_days(text, mjd, lines)
    text.require(np.diff(mjd) > 0, lines[1:], "the date does not follow that of the row before")
    leaps = (abs(np.diff(offset)) == 1) | (daily[:-1] != 0)
    text.require(leaps, lines[1:], "TAI-UTC does not differ by one second from the row before")
    return LeapSeconds(text.path, mjd, offset, daily / DAY)
