"""What RINEX observation and navigation files share: the header, satellite names and fixed columns."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitjax.errors import TRUNCATED
from orbitjax.formats.compression import MAX_BYTES
from orbitjax.formats.dates import calendar_epochs, full_year
from orbitjax.formats.text import Floats, Text, quoted
from orbitjax.time import Epoch

# By system letter. GLONASS records are dated in UTC; NavIC and SBAS keep GPS time to within nanoseconds.
SYSTEM_SCALES = {"G": "gps", "E": "gal", "J": "qzs", "C": "bdt", "R": "utc", "I": "gps", "S": "gps"}

_FIRST_ROW = re.compile(r"^ *(\d(?:\.\d*)?) +(\S).*RINEX VERSION */ *TYPE", re.IGNORECASE | re.MULTILINE)
_HATANAKA_RATIO = 4  # about what expansion multiplies the size by

Row = tuple[int, str]  # a line's number and text


def file_type(head: str) -> str:
    """The letter that tells observations (O) from navigation and the rest; empty if this is not RINEX."""
    match = _FIRST_ROW.search(head[:1000])
    return match[2].upper() if match else ""


def label(row: str) -> str:
    return " ".join(row[60:80].upper().split())


@dataclass(frozen=True)
class RinexText:
    """A file cut at END OF HEADER. `system` is the letter of the first line, or blank."""

    text: Text
    version: float
    system: str
    header: list[Row]
    body: list[Row]

    def labelled(self, name: str) -> list[Row]:
        return [(line, row) for line, row in self.header if label(row) == name]

    def word(self, name: str, start: int = 0, end: int = 60) -> str:
        return next((row[start:end].strip() for _, row in self.labelled(name)), "")


def _rows(text: Text) -> list[Row]:
    """From the first line on. Blank lines count in version 2, unless the whole file is double-spaced."""
    lines = text.lines[:-1] if not text.lines[-1] else text.lines
    first = next((index for index, row in enumerate(lines) if "RINEX VERS" in row.upper()), 0)
    step = 1 if any(row.strip() for row in lines[first + 1 :: 2]) else 2
    return list(zip(range(first + 1, len(lines) + 1, step), lines[first::step], strict=True))


def _expanded(text: Text) -> Text:
    """The plain form of a Hatanaka file. Messages then count the lines of that form."""
    import hatanaka

    if len(text.content) > MAX_BYTES // _HATANAKA_RATIO:
        raise text.error(
            None, "the Hatanaka file is too large to expand", "Cut it to the hours that you need."
        )
    if not text.content.rstrip(" ").endswith("\n"):
        raise text.cut_off("the file ends in the middle of a line")
    compact = "\n".join(row.rstrip() for _, row in _rows(text)).rstrip() + "\n"
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            plain = hatanaka.crx2rnx(compact.encode("latin-1", "replace"))
    except hatanaka.HatanakaException as error:
        reason = " ".join(str(error).split())[:200].rstrip(".")
        raise text.error(None, f"the Hatanaka data are damaged ({reason})", TRUNCATED) from None
    for each in caught or ():
        text.warn(" ".join(str(each.message).split()))
    return Text(text.path, plain.decode("latin-1"))


def split(text: Text) -> RinexText:
    if "CRINEX VERS" in text.head[:200]:
        text = _expanded(text)
    rows = _rows(text)
    end = next((index for index, (_, row) in enumerate(rows) if label(row) == "END OF HEADER"), None)
    if end is None:
        raise text.cut_off("there is no END OF HEADER in columns 61 to 73")
    line, first = rows[0]
    version = text.number(first[:9], line, "the version")
    if not 2 <= version < 5:
        raise text.error(
            line, f"RINEX version {version:g} is not supported", "Convert it to version 2, 3 or 4."
        )
    return RinexText(text, version, first[40:41].strip().upper(), rows[:end], rows[end + 1 :])


def satellite_names(text: Text, words: Sequence[str], lines: Sequence[int], system: str) -> NDArray[np.str_]:
    """Names such as "G05"; `system` serves where the letter is blank."""
    names = {}
    for word in dict.fromkeys(words):
        names[word] = name = (word[:1].strip().upper() or system) + word[1:].strip().zfill(2)
        if not re.fullmatch(f"[{''.join(SYSTEM_SCALES)}](?!00)[0-9][0-9]", name):
            raise text.error(lines[words.index(word)], f"{quoted(word)} is not a satellite such as G05")
    return np.array([names[word] for word in words], "U3")


def epochs_of(text: Text, dates: Sequence[str], lines: Sequence[int], scale: str) -> Epoch:
    """From texts of six numbers, year to second."""
    fields = text.table([date.split() for date in dates], lines, 6, "the epoch")
    fields[:, 0] = full_year(fields[:, 0], 1980)
    return calendar_epochs(text, fields, lines, scale)


def fixed_fields(rows: Sequence[str], count: int, width: int) -> NDArray[np.uint8]:
    """Characters [row, field, column] of rows of `count` fields, padded with blanks."""
    length = count * width
    joined = "".join([row[:length].ljust(length) for row in rows]).encode("ascii", "replace")
    return np.frombuffer(joined, np.uint8).reshape(len(rows), count, width)


def fixed_numbers(text: Text, fields: NDArray[np.uint8], lines: NDArray[Any], what: str) -> Floats:
    """The numbers in `fields` [..., column], NaN where blank. `lines` has each field's line."""
    given = (fields != ord(" ")).any(axis=-1)
    chosen, lines = fields[given], np.broadcast_to(lines, given.shape)[given]
    text.require(chosen[:, -1] != ord(" "), lines, f"{what} is cut short or out of its columns")
    chosen[(chosen == ord("D")) | (chosen == ord("d"))] = ord("E")
    words = chosen.view(f"S{fields.shape[-1]}")[:, 0]
    values = np.full(given.shape, np.nan)
    try:
        values[given] = words.astype(np.float64)
    except ValueError:
        values[given] = [text.number(w.decode(), int(n), what) for w, n in zip(words, lines, strict=True)]
    text.require(np.abs(values[given]) < 1e100, lines, f"{what} is not a finite number")
    return values
