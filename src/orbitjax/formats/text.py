"""Text files: their decoding, their fields as numbers, and errors that name the line."""

import codecs
import contextlib
import math
import os
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitjax.errors import DAMAGED, TRUNCATED, FormatError, warn
from orbitjax.formats.compression import TOO_LARGE, unpacked

MAX_LINES = 5_000_000
MAX_LINE_LENGTH = 10_000

_HEAD_LENGTH = 100_000
_LONG_LINE = f"the line is over {MAX_LINE_LENGTH} characters long"
_ENDLESS = 2**23  # bytes
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,99}encoding\s*=\s*["'](?!utf)([\w-]+)""", re.IGNORECASE)
# One character for one, so that fixed columns stay in place.
_LOOKALIKES = {"\0": " ", "\x1a": " ", "\u00a0": " ", "\u202f": " ", "\u2212": "-", "\u2013": "-"}
_FULL_WIDTH = re.compile("[\u3000\uff01-\uff5e]")  # ASCII as East Asian keyboards type it
_FENCED = re.compile(r"(\s*)```\w*(\n.*\n)```\s*", re.DOTALL)
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]{0,30}m")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_HTML = re.compile(r"<(!doctype\s+html|html|head|title)[\s>]", re.IGNORECASE)

Floats = NDArray[np.float64]


def quoted(text: str) -> str:
    """A piece of a file, short and printable enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:40] + "...")


@dataclass(frozen=True)
class Text:
    """A decoded file. Line numbers count from 1.

    Attributes:
        non_breaking: By line, the column of the first non-breaking space, which `content` has as a plain one.
    """

    path: Path
    content: str = field(repr=False)
    non_breaking: dict[int, int] = field(default_factory=dict, repr=False, compare=False)

    @cached_property
    def head(self) -> str:
        """The beginning, by which a format is recognised."""
        return self.content[:_HEAD_LENGTH].lstrip()

    @cached_property
    def lines(self) -> list[str]:
        lines = self.content.split("\n")
        longest = max(lines, key=len)
        if len(longest) > MAX_LINE_LENGTH:
            raise self.error(lines.index(longest) + 1, _LONG_LINE)
        return lines

    def error(self, line: int | np.integer | None, cause: str, remedy: str = DAMAGED) -> FormatError:
        return FormatError(self.path, None if line is None else int(line), cause, remedy)

    def cut_off(self, cause: str) -> FormatError:
        """The error for a file that ends too soon, placed at its last line."""
        return self.error(self.content.rstrip().count("\n") + 1, cause, TRUNCATED)

    def not_a(self, expected: str, remedy: str) -> FormatError:
        """The error for a file of another kind than `expected`."""
        if self.head.startswith("<") and _HTML.search(self.head[:2000]):
            cause = f"this is an HTML page, not {expected}"
            return self.error(None, cause, f"The server may have sent an error or login page. {remedy}")
        return self.error(None, f"this is not {expected}; it begins {quoted(self.head[:80])}", remedy)

    def warn(self, message: str) -> None:
        warn(f"{self.path}: {message}")

    def require(self, good: Any, lines: Sequence[int] | NDArray[Any], cause: str) -> None:
        """Refuse the first row that is not `good`; `lines` holds the rows' line numbers."""
        if not np.all(good):
            raise self.error(lines[int(np.argmin(good))], cause)

    def refuse_repeats(self, keys: NDArray[Any], lines: Sequence[int] | NDArray[Any], cause: str) -> None:
        """Refuse the first row whose key an earlier row has."""
        first = np.zeros(len(keys), bool)
        first[np.unique(keys, return_index=True)[1]] = True
        self.require(first, lines, cause)

    def number(self, word: str, line: int, what: str) -> float:
        """A finite number, with an E or a Fortran D exponent."""
        word = word.strip()
        value = float(word.lower().replace("d", "e")) if _NUMBER.fullmatch(word) else math.nan
        if not abs(value) < 1e100:
            raise self.error(line, f"{what} holds {quoted(word)} where a number belongs")
        return value

    def integer(self, word: str, line: int, what: str) -> int:
        value = self.number(word, line, what)
        if not value.is_integer() or abs(value) > 1e9:
            raise self.error(line, f"{what} holds {quoted(word)} where a whole number belongs")
        return int(value)

    def need(self, fields: Sequence[str], count: int, line: int, what: str) -> None:
        if len(fields) < count:
            raise self.error(line, f"{what} has {len(fields)} fields and needs {count}", TRUNCATED)

    def table(self, rows: Sequence[Sequence[str]], lines: Sequence[int], width: int, what: str) -> Floats:
        """Rows of exactly `width` finite numbers, converted at once."""
        try:
            values = np.array(rows, np.float64)
            if values.shape == (len(rows), width) and (np.abs(values) < 1e100).all():
                return values
        except ValueError:
            pass  # the loop below reads D exponents, or finds the line at fault
        values = np.empty((len(rows), width))
        for index, (row, line) in enumerate(zip(rows, lines, strict=True)):
            self.need(row, width, line, what)
            if len(row) > width:
                raise self.error(line, f"{what} has {len(row)} numbers where {width} belong")
            values[index] = [self.number(word, line, what) for word in row]
        return values

    def optional(self, words: Sequence[str], lines: Sequence[int], what: str) -> Floats:
        """One column of numbers, with NaN where it is blank or says `na`."""
        given = [i for i, word in enumerate(words) if word.strip().lower() not in ("", "na", "-na")]
        values = np.full(len(words), np.nan)
        values[given] = self.table([[words[i]] for i in given], [lines[i] for i in given], 1, what)[:, 0]
        return values

    def row_labels(self, after: int, columns: tuple[int, ...], what: str) -> tuple[NDArray[np.int64], Any]:
        """A quick look at every row of a long table, so that only some need converting.

        Gives the numbers of the lines below `after` that are neither blank nor comments, and for each
        its first `word` and the whole numbers of `columns` as `indices`.
        """
        lines = [
            line for line, row in enumerate(self.lines[after:], after + 1) if row.lstrip()[:1] not in "#"
        ]
        if not lines:
            raise self.cut_off("the table has no rows")
        dtype = np.dtype([("word", "U8"), ("indices", np.int32, (len(columns),))])

        def load(part: list[int]) -> Any:
            try:
                rows = [self.lines[line - 1] for line in part]
                return np.loadtxt(rows, dtype, comments=None, usecols=(0, *columns), ndmin=1)
            except ValueError:
                if len(part) == 1:
                    raise self.error(part[0], f"{quoted(rows[0])} is not {what}") from None
            half = len(part) // 2  # halve, to find the line at fault
            return np.concatenate([load(part[:half]), load(part[half:])])

        return np.array(lines), load(lines)

    def check_last_row(self, lines: Sequence[int]) -> None:
        """Refuse a table that stops inside its last row, where a cut number would still read as one.

        That is a last row with no line end, and with fewer fields or decimals than the rows before it.
        """
        if len(set(lines[-2:])) < 2 or lines[-1] != self.content.count("\n") + 1:
            return
        rows = (self.lines[line - 1].split() for line in lines[-3:])
        *before, last = [(len(row), len(row[-1].partition(".")[2])) for row in rows]
        if last < min(before):
            remedy = f"{TRUNCATED} If the row is whole, put a line break after it."
            raise self.error(lines[-1], "the file ends in the middle of a row", remedy)


Source = str | os.PathLike[str] | Text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero in every other byte of ASCII text.
    even, odd = data[0:64:2], data[1:64:2]
    for encoding, low, high in (("utf-16-le", even, odd), ("utf-16-be", odd, even)):
        if low and all(low) and high.count(0) > 0.8 * len(low):
            return encoding
    return None


def _decode(data: bytes, path: Path) -> str:
    if encoding := _wide_encoding(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            raise FormatError(path, None, f"the {encoding.upper()} text is damaged", TRUNCATED) from None
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        mixed = data.decode("utf-8", "surrogateescape")
    if declared := _XML_ENCODING.match(data):
        with contextlib.suppress(LookupError, UnicodeError):  # it may have been saved again in another
            return data.decode(declared[1].decode())
    odd = len(data.translate(None, bytes(range(128))))
    strays = len(mixed) - len(mixed.encode("utf-8", "ignore").decode())
    # Western words seldom have four special letters in a row, and other scripts nearly always.
    first = data.translate(bytes(128) + b"x" * 128).find(b"xxxx")  # far quicker than the pattern
    runs = (match[0] for match in re.finditer(rb"[\x80-\xff]{4,}", data[first:] if first >= 0 else b""))
    if b"\0" not in data and any(
        "\ufffd" in run.decode("utf-8", "replace") and run.strip(b"\xa0")[3:] for run in runs
    ):
        warn(f"{path}: the text is read as Windows-1252, which may garble names; save it as UTF-8")
    if 2 * strays < odd:  # UTF-8, but for a few bytes
        return mixed.translate({0xDC00 + byte: _western(bytes([byte])) for byte in range(128, 256)})
    return _western(data)


def _western(data: bytes) -> str:
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _as_typed(content: str) -> str:
    """Without what a keyboard, a Mac, a terminal or a web page adds to text. Lines keep their numbers."""
    if not content.isascii():
        content = _FULL_WIDTH.sub(lambda match: unicodedata.normalize("NFKC", match[0]), content)
        content = unicodedata.normalize("NFC", content)
    if "\x1b" in content:
        content = _COLOUR_CODE.sub("", content)
    fenced = _FENCED.fullmatch(content) if "```" in content[:100] else None
    return fenced[1] + fenced[2] if fenced else content


def _refuse_endless_lines(data: bytes, path: Path) -> None:
    """Before decoding, which can take four bytes a character. XML and JSON may be all one line."""
    if len(data) < 2 * _ENDLESS or data[:200].strip(b"\0\xef\xbb\xbf\xfe\xff \t\r\n")[:1] in b"<[{":
        return
    for start in range(0, len(data) - _ENDLESS, _ENDLESS):
        if max(data.find(end, start, start + _ENDLESS) for end in (b"\n", b"\r")) < 0:
            raise FormatError(path, data.count(b"\n", 0, start) + 1, _LONG_LINE, DAMAGED)


def decoded(data: bytes, path: Path) -> Text:
    """The text of a file's bytes with plain line ends, whatever their encoding."""
    _refuse_endless_lines(data, path)
    content = _decode(data, path)
    del data
    if "\r" in content:
        content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if content.count("\n") > MAX_LINES:
        raise FormatError(path, None, f"the file holds more than the limit of {MAX_LINES} lines", TOO_LARGE)
    content = _as_typed(content.replace("\ufeff", ""))  # joined files keep their byte-order marks
    rows = content.split("\n") if "\u00a0" in content else []
    non_breaking = {line: row.index("\u00a0") + 1 for line, row in enumerate(rows, 1) if "\u00a0" in row}
    for odd, plain in _LOOKALIKES.items():
        content = content.replace(odd, plain) if odd in content else content
    if not content or content.isspace():
        raise FormatError(path, None, "the file is empty", "Download or write it again.")
    return Text(path, content, non_breaking)


def read_text(path: Source) -> Text:
    """A file's text with plain line ends, whatever its compression and encoding."""
    return path if isinstance(path, Text) else decoded(unpacked(Path(path)), Path(path))


def open_as(path: Source, recognises: Callable[[str], bool], expected: str) -> Text:
    """The text of a file that must be of one format."""
    text = read_text(path)
    if not recognises(text.head):
        raise text.not_a(
            expected, "Check the file; `orbitjax inspect` names the formats that are understood."
        )
    return text
