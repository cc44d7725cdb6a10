"""The time column of a table, in the spellings that people and spreadsheets use."""

import contextlib
import datetime
import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

import numpy as np

from orbitjax.constants import DAY, MJD_ZERO
from orbitjax.errors import FormatError, InputError
from orbitjax.formats.dates import FIRST_MJD, LAST_MJD, check_days, full_year, read_epochs
from orbitjax.formats.text import Floats, Text, quoted
from orbitjax.time import Epoch

# Counts of days or seconds: the modified Julian date of their zero, and their number in a day.
COUNTS = {"mjd": (0.0, 1), "jd": (-MJD_ZERO, 1), "excel": (15018.0, 1), "unix": (40587.0, 86400)}
ORDERS = ("dmy", "mdy", "ymd")

_SPELL_IT = "Write it as 2024-01-31T23:59:59.5, or set date_format in the table's layout."
_SURELY_MJD = (55_000, 70_000)  # 2009 to 2050; as a spreadsheet's serial dates these lie after 2050
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ISO = re.compile(r"\d{4}-(\d\d-\d\d|\d{3})[T ]\d\d:\d\d:\d\d(\.\d*)?Z?")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)[T _](\d\d):?(\d\d):?(\d\d(?:[.,]\d*)?)(.*)", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?P<date>.+?)(?:(?:T|,?\s+|[_:])(?P<hour>\d\d?):(?P<minute>\d\d?)(?::(?P<second>\d\d?)(?P<part>[.,]\d*)?)?"
    r"\s*(?P<half>[AP]M)?\s*(?P<utc>Z|UTC?|GMT)?\s*(?P<zone>[+-]\d\d(?::?\d\d)?)?)",
    re.IGNORECASE | re.ASCII,
)
_DATE_PART = re.compile(r"\d+|[a-z]+", re.IGNORECASE | re.ASCII)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+", re.IGNORECASE)


def _surely_mjd(numbers: Floats) -> bool:
    """Seconds of an afternoon have the same size, but as days they would be months of sparse tracking."""
    steps = np.diff(np.unique(numbers))
    like_seconds = steps.sum() > 30 and np.median(steps) > 0.09
    return not like_seconds and bool(((numbers >= _SURELY_MJD[0]) & (numbers < _SURELY_MJD[1])).all())


def counted_epochs(
    text: Text, words: Sequence[str], lines: Sequence[int], scale: str, date_format: str | None
) -> Epoch:
    """Epochs of plain numbers. With no `date_format`, only Julian dates that can be nothing else pass."""
    numbers = text.table([[word] for word in words], lines, 1, "the time")[:, 0]
    if date_format not in COUNTS:
        if _surely_mjd(numbers):
            date_format = "mjd"
        elif ((numbers >= MJD_ZERO + FIRST_MJD) & (numbers < MJD_ZERO + LAST_MJD)).all():
            date_format = "jd"
        else:
            remedy = (
                "In the table's layout, set epoch to the instant from which these are seconds, or"
                f" date_format to one of {', '.join(COUNTS)}."
            )
            raise text.error(lines[0], f"the time {quoted(words[0])} is a bare number", remedy)
    zero, per_day = COUNTS[date_format]
    check_days(text, zero + numbers / per_day, lines)
    # One float would round a Julian date to 40 microseconds.
    days = [divmod(Decimal(word.lower().replace("d", "e")) / per_day + Decimal(zero), 1) for word in words]
    whole, fraction = np.array(days, np.float64).T
    return Epoch.from_mjd(whole, fraction * DAY, scale)


def _order(text: Text, dates: dict[str, tuple[int, list[str]]]) -> str:
    """Whether the day or the month comes first, if the dates that end with their year show it."""
    shown: dict[str, int] = {}
    doubt = None
    for date, (line, parts) in dates.items():
        if len(parts) == 3 and all(map(str.isdigit, parts)) and len(parts[0]) < 4:
            first, second = int(parts[0]), int(parts[1])
            if len(parts[2]) < 4:
                remedy = f"Set date_format to one of {', '.join(ORDERS)} in the table's layout."
                raise text.error(line, f"the date {quoted(date)} has no four-digit year", remedy)
            if first > 12 or second > 12 or "." in date:  # nobody puts the month first with dots
                shown.setdefault("mdy" if second > 12 else "dmy", line)
            elif first != second:
                doubt = doubt or (line, date)
    if len(shown) > 1:
        raise text.error(
            max(shown.values()), "some dates have the day first, and some the month", "Mend them."
        )
    if doubt and not shown:
        cause = f"the date {quoted(doubt[1])} may have the day or the month first"
        raise text.error(doubt[0], cause, 'Set date_format = "dmy" or "mdy" in the table\'s layout.')
    return next(iter(shown), "dmy")


def _iso_date(parts: list[str], order: str) -> str | None:
    if len(parts) == 2 and [len(part) for part in parts] == [4, 3]:
        return "-".join(parts)
    if len(parts) != 3 or max(map(len, parts)) > 9:
        return None
    named = [index for index, part in enumerate(parts) if part[:3].lower() in _MONTHS]
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif named and order != "ymd":
        order = "mdy" if named == [0] else "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    month = str(_MONTHS.index(month[:3].lower()) + 1) if month[:3].lower() in _MONTHS else month
    if not (year + month + day).isdigit():
        return None
    return f"{full_year(int(year), 1960):04.0f}-{int(month):02d}-{int(day):02d}"


def iso_dates(text: Text, words: Sequence[str], lines: Sequence[int], order: str | None = None) -> list[str]:
    """Dates without a time of day, as ISO 8601 text. They must show their `order` if it is not given."""
    dates: dict[str, tuple[int, list[str]]] = {}
    for word, line in zip(words, lines, strict=True):
        if word not in dates:
            dates[word] = (line, _DATE_PART.findall(word))
    order, iso = order if order in ORDERS else _order(text, dates), {}
    for date, (line, parts) in dates.items():
        if (found := _iso_date(parts, str(order))) is None:
            raise text.error(line, f"{quoted(date)} is not a date", _SPELL_IT)
        iso[date] = found
    return [iso[word] for word in words]


def _by_pattern(text: Text, word: str, line: int, pattern: str) -> str:
    try:
        return datetime.datetime.strptime(word, pattern).isoformat()
    except (ValueError, re.error):
        cause = f"the time {quoted(word)} does not follow date_format {pattern!r}"
        raise text.error(line, cause, "Mend the time, or the layout.") from None


def iso_time(word: str, scale: str) -> str:
    """One typed time, in any spelling that can mean only one instant, as ISO 8601 text in `scale`."""
    with contextlib.suppress(InputError):
        Epoch.parse(word, "utc" if scale == "utc" else "tai")
        return word
    text, word = Text(Path(), word), word.strip()
    try:
        if count := re.fullmatch(r"(m?jd)?\s*(\d+[.,]?\d*)", word.lower()):
            epochs = counted_epochs(text, [count[2].replace(",", ".")], [1], scale, count[1])
        else:
            epochs = spelled_epochs(text, [word if ":" in word else f"{word} 00:00"], [1], scale, None)
    except FormatError as error:
        remedy = "Write it as 2026-04-03T18:00:00, by day of year as 2026-093T18:00:00, or as MJD 61133.75."
        raise InputError(error.cause.replace(f"{word} 00:00", word), remedy) from None
    return epochs[0].iso(scale, 9).rstrip("0").rstrip(".")


def spelled_epochs(
    text: Text, words: Sequence[str], lines: Sequence[int], scale: str, date_format: str | None
) -> Epoch:
    """Epochs of dates with a time of day. `date_format` is an order such as "dmy", or a strptime pattern."""
    if date_format and "%" in date_format:
        words = [_by_pattern(text, word, line, date_format) for word, line in zip(words, lines, strict=True)]
        return read_epochs(text, words, lines, scale)
    if all(map(_ISO.fullmatch, words)):
        return read_epochs(text, words, lines, scale)
    days, clocks = [], []
    for word, line in zip(words, lines, strict=True):
        plain = match.expand(r"\1-\2-\3T\4:\5:\6\7") if (match := _COMPACT.fullmatch(word)) else word
        if len(word) > 60 or not (match := _CLOCK.fullmatch(_WEEKDAY.sub("", plain))):
            raise text.error(line, f"{quoted(word)} is not a date with a time of day", _SPELL_IT)
        if match["utc"] and match["utc"].upper() != "Z" and scale != "utc":
            raise text.error(line, f"{quoted(word)} is not in {scale.upper()}", "Correct time_scale.")
        hour = int(match["hour"])
        if hour > 12 and (match["half"] or "").upper() == "AM":
            raise text.error(line, f"{quoted(word)} is not a time of the morning", _SPELL_IT)
        if match["half"] and hour <= 12:
            hour = hour % 12 + 12 * (match["half"].upper() == "PM")
        clock = f"T{hour:02d}:{match['minute']:0>2}:{match['second'] or 0:0>2}"
        days.append(match["date"])
        clocks.append(clock + (match["part"] or "").replace(",", ".") + (match["zone"] or ""))
    dates = iso_dates(text, days, lines, date_format)
    return read_epochs(text, [date + clock for date, clock in zip(dates, clocks, strict=True)], lines, scale)
