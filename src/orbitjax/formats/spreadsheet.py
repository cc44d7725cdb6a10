"""Delimited text as spreadsheets save it: any usual separator, titles above the header, decimal commas."""

import csv
import io
import re
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from orbitjax.errors import TRUNCATED
from orbitjax.formats.text import Floats, Text, quoted
from orbitjax.formats.units import is_unit
from orbitjax.time import SCALES

_DELIMITERS = (";", "\t", "|", ",", " ")
_HEADER_ROWS = 100  # how far down a header is looked for
_MAX_CELLS = 30_000_000
_BLANKS = frozenset(("", "na", "n/a", "#n/a", "nan", "null", "none", "-"))
# What a spreadsheet shows for a failed formula or a cell that is too narrow; such a row is no comment.
_ERROR_CELL = re.compile(
    r"(#(N/?[AV]|REF!|BEZUG!|VALUE!|WERT!|DIV/0!|NUM!|NAME\?)|#{3,}(?=[,;\t|]+[^#,;\t|]))"
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NOTE = re.compile(r"(.*?)\s*[\[(]\s*(.*?)\s*[\])]")
_GROUPED = {  # by decimal mark
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. '’]\d{3})+(,\d*)?"),
}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FIGURES = re.compile(r"[+-]?[\d '’]*[.,][\d.,]*([eE][+-]?\d+)?")

IsHeader = Callable[[list[str]], bool]


def split_title(title: str) -> tuple[str, str]:
    """A column's name in lower case without punctuation, and the note in its brackets, such as a unit."""
    match = _NOTE.fullmatch(title) if len(title) < 200 else None
    name, note = match.groups() if match else (title, "")
    return "".join(filter(str.isalnum, name.lower())), note


def _split(row: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        row = row.replace("\t", " ").strip()
    if '"' in row:
        return [cell.strip() for cell in next(csv.reader([row], delimiter=delimiter, skipinitialspace=True))]
    return row.split() if delimiter == " " else [cell.strip() for cell in row.split(delimiter)]


def find_header(head: str, is_header: IsHeader, delimiter: str | None = None) -> tuple[int, str] | None:
    """The index of the first row whose names satisfy `is_header`, and its delimiter."""
    for index, row in enumerate(head.split("\n", _HEADER_ROWS)[:_HEADER_ROWS]):
        for candidate in (delimiter,) if delimiter else _DELIMITERS:
            if candidate not in row or (candidate == " " and not delimiter and "," in row):
                continue
            if is_header([split_title(cell)[0] for cell in _split(row[:5000].lstrip("# "), candidate)]):
                return index, candidate
    return None


@dataclass(frozen=True)
class Sheet:
    """Rows of equal length. `decimal` is the mark that the user stated, or None."""

    text: Text
    titles: list[str]
    header_line: int | None
    lines: list[int]
    rows: list[list[str]]
    delimiter: str
    decimal: str | None

    def without(self, left_out: Container[int]) -> "Sheet":
        """A copy that lacks the rows of these indices."""
        kept = [row for row in range(len(self.rows)) if row not in left_out]
        return replace(self, lines=[self.lines[row] for row in kept], rows=[self.rows[row] for row in kept])

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def words(self, column: int) -> NDArray[np.str_]:
        """A column as text, without the apostrophe that keeps a cell from running as a formula."""
        cells = self.cells(column)
        longest = max(cells, key=len)
        if len(longest) * len(cells) > 5 * _MAX_CELLS:
            raise self.text.error(self.lines[cells.index(longest)], "this cell is too long", "Shorten it.")
        return np.array([c[1:] if c[:1] == "'" and _needs_guard(c[1:]) else c for c in cells], str)

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark that the table's numbers show, or None where they leave it open."""
        if self.decimal:
            return self.decimal
        shown = {
            _own_mark(cell)
            for row in self.rows[:1000]
            for cell in row
            if _FIGURES.fullmatch(cell) and not _EITHER_WAY.fullmatch(cell)
        } - {None}
        return shown.pop() if len(shown) == 1 else "," if not shown and self.delimiter == ";" else None

    def _plain(self, cell: str, line: int) -> str:
        mark = self.decimal or _own_mark(cell)
        if not self.decimal and _EITHER_WAY.fullmatch(cell):
            if cell[-4] != (self.mark or "."):
                cause = f"in {quoted(cell)} the {cell[-4]!r} may mark decimals or thousands"
                raise self.text.error(line, cause, 'Set decimal = "," or "." in the table\'s layout.')
            mark = cell[-4]
        if mark is None:
            return cell
        if _GROUPED[mark].fullmatch(cell):
            return re.sub(f"[^-0-9{mark}]", "", cell).replace(",", ".")
        if mark == "," and "." in cell:
            raise self.text.error(
                line, f"{quoted(cell)} is not a number with a decimal comma", "Mend the cell."
            )
        return cell.replace(mark, ".")

    def plain_numbers(self, column: int, cells: Sequence[str] | None = None) -> list[str]:
        """A column, or `cells` taken from it, as `float` reads numbers; empty where a value is absent."""
        cells = [c.removeprefix("'") for c in (self.cells(column) if cells is None else cells)]
        cells = ["" if cell.lower() in _BLANKS else cell for cell in cells]
        has_commas = self.decimal == "," or self._commas_in_numbers
        if not has_commas and not re.search("[, '’]", "".join(cells)):
            return cells
        return [self._plain(cell, line) for cell, line in zip(cells, self.lines, strict=True)]

    @cached_property
    def _commas_in_numbers(self) -> bool:
        if self.delimiter == "," and '"' not in self.text.content:
            return False
        return any("," in cell and _FIGURES.fullmatch(cell) for row in self.rows for cell in row)

    def numbers(self, column: int, what: str, cells: Sequence[str] | None = None) -> Floats:
        """A column of numbers, with NaN where a value is absent."""
        return self.text.optional(self.plain_numbers(column, cells), self.lines, what)


def _own_mark(cell: str) -> str | None:
    """The decimal mark of a number: its last mark, unless that is repeated and so groups thousands."""
    last = max(".,", key=cell.rfind)
    if cell.count(last) < 2:
        return last
    other = "," if last == "." else "."
    return other if _GROUPED[other].fullmatch(cell) else None


def _data_rows(text: Text, first: int, delimiter: str) -> Iterable[tuple[int, list[str]]]:
    """Rows that are neither blank nor comments. A quoted cell may run over several lines."""
    pending, start = "", 0
    for line, row in enumerate(text.lines[first:], first + 1):
        if not pending and row.lstrip().startswith("#"):
            if shown := _ERROR_CELL.match(row.lstrip()):
                text.warn(f"line {line} begins with a spreadsheet's {quoted(shown[0])}, and is left out")
            continue
        pending, start = (f"{pending} {row}", start) if pending else (row, line)
        if pending.count('"') % 2 and re.search(f'(^|{re.escape(delimiter)}) *"', pending):
            if len(pending) > 10_000:
                break
            continue
        if any(cells := _split(pending, delimiter)):
            yield start, cells
        pending = ""
    if pending:
        raise text.error(start, "a quotation mark opens a cell and none closes it", "Mend the cell.")


def _with_units(titles: list[str], cells: list[str]) -> list[str] | None:
    """The titles with their units in brackets, if `cells` is a row of units that agrees with them."""
    units = ["" if (unit := cell.strip("[]() ")).lower() in _BLANKS else unit for cell in cells]
    known = [not unit or is_unit(unit) or unit.lower() in (*SCALES, "s", "mjd", "jd") for unit in units]
    if not all(known) or any(units[len(titles) :]):
        return None
    noted = []
    for title, unit in zip(titles, units + [""] * len(titles), strict=False):
        name, _, ending = title.rpartition("_")
        stated = split_title(title)[1] or (ending if name and is_unit(ending) else "")
        if unit and stated and unit.lower() != stated.lower():
            return None
        noted.append(f"{title} [{unit}]" if unit and not stated else title)
    return noted


def _fitted(text: Text, line: int, cells: list[str], width: int, delimiter: str) -> list[str]:
    """A row of another length than the table's, if it differs only by blank cells at its end."""
    if any(cells[width:]):
        remedy = "Put quotes round cells that hold the separator, such as numbers with decimal commas."
        raise text.error(line, f"the row has {len(cells)} cells and the table {width} columns", remedy)
    if len(cells) < width and (delimiter == " " or line == len(text.lines)):
        raise text.error(line, f"the row has only {len(cells)} of {width} cells", TRUNCATED)
    return (cells + [""] * width)[:width]


def read_sheet(
    text: Text,
    is_header: IsHeader | None,
    wanted: str = "",
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    skip_rows: int = 0,
) -> Sheet:
    """The table under the header that `is_header` accepts, or with None a table that has no header.

    `wanted` names the columns for the message that no header was found.
    """
    below = text.lines[skip_rows:]
    titles: list[str] = []
    header_line = None
    if is_header:
        if (found := find_header("\n".join(below[:_HEADER_ROWS]), is_header, delimiter)) is None:
            remedy = "Name the columns so, or describe them in a layout (with header = false if it has none)."
            raise text.error(None, f"no header row has the columns {wanted}", remedy)
        header_line, delimiter = skip_rows + found[0] + 1, found[1]
        titles = _split(below[found[0]].lstrip("# "), delimiter)
    elif not delimiter:
        sample = next((row for row in below if row.strip()[:1] not in "#"), "")
        delimiter = next((each for each in _DELIMITERS if each in sample.strip()), " ")
    lines: list[int] = []
    rows: list[list[str]] = []
    width, headings = len(titles), [titles]
    for line, cells in _data_rows(text, header_line or skip_rows, delimiter):
        if cells in headings:  # of a second file, joined to the first
            continue
        if is_header and not rows and (noted := _with_units(titles, cells)):
            titles, headings = noted, [*headings, cells]
            continue
        width = width or len(cells)
        if not rows and sum(bool(row.strip(f" {delimiter}")) for row in below) * width > _MAX_CELLS:
            raise text.error(None, f"the table is over the limit of {_MAX_CELLS} cells", "Split it.")
        lines.append(line)
        rows.append(cells if len(cells) == width else _fitted(text, line, cells, width, delimiter))
    if not rows:
        raise text.cut_off("the table has no rows")
    return Sheet(text, titles or [""] * width, header_line, lines, rows, delimiter, decimal)


def _needs_guard(cell: str) -> bool:
    return cell.lstrip("' ").startswith(_FORMULA_STARTS)


def write_csv(titles: Sequence[str], rows: Iterable[Sequence[str | float]]) -> str:
    """CSV text. NaN is left blank, and text that a spreadsheet would run as a formula gets an apostrophe."""

    def cell(value: str | float) -> str | float:
        if isinstance(value, str):
            line = " ".join(value.splitlines())
            return "'" * _needs_guard(line) + line
        return value if value == value else ""

    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(map(cell, titles))
    writer.writerows(map(cell, row) for row in rows)
    return output.getvalue()
