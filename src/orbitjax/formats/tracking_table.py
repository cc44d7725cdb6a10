"""Tracking tables: a row for each observation, or a column for each type."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitjax.constants import DAY
from orbitjax.errors import InputError
from orbitjax.formats.dates import check_days, epoch_span
from orbitjax.formats.spreadsheet import Sheet, find_header, read_sheet, split_title, write_csv
from orbitjax.formats.table_layout import TRACKING_TYPES, TableLayout, TableTypes
from orbitjax.formats.table_times import COUNTS, counted_epochs, spelled_epochs
from orbitjax.formats.text import Floats, Source, Text, open_as, quoted, read_text
from orbitjax.formats.units import unit_factor, units_of
from orbitjax.formats.writing import finite_array
from orbitjax.time import SCALES, Epoch

Words = NDArray[np.str_]

_ALTIMETRY = ("height", "crossover")  # a column of such a title seldom is, unless a layout says so
_BETWEEN_SATELLITES = ("pair_range", "pair_range_rate", "pair_range_acceleration")
_WITHOUT_STATION = ("x", "y", "z", "vx", "vy", "vz", *_ALTIMETRY, *_BETWEEN_SATELLITES)
_SECONDS = ("s", "sec", "seconds")
_OTHER_TIME_UNITS = re.compile(r"[mnuµμ]s|(milli|micro|nano)seconds?|min(ute)?s?|h|h(ou)?rs?|d|days?|weeks?")
_TIME_NOTES = (*SCALES, *COUNTS, *_SECONDS, "iso", "iso8601")
_SCALE_TITLES = ("timescale", "timesystem", "timezone", "tz")
# By title without punctuation: the role, and the note that the title implies.
_COMMON_TITLES = {
    **{role: (role, "") for role in ("date", "type", "station", "value", "sigma", "unit")},
    **{"units": ("unit", ""), "site": ("station", "")},
    **{name: ("time", name) for name in ("utc", "mjd", "jd")},
    **{
        name + note: ("time", note)
        for name in ("time", "epoch", "datetime", "timestamp")
        for note in ("", *_TIME_NOTES)
    },
}


class _Titles(TableTypes):
    """The titles that have a meaning, where a table may hold these types."""

    def __init__(self, further: Mapping[str, str]) -> None:
        super().__init__(further)
        self.meanings = _COMMON_TITLES | {
            title + split_title(unit)[0]: (role, unit)
            for name, kind in self.names.items()
            for title, role in (
                (name, kind),
                (f"{name}sigma", f"{kind}_sigma"),
                (f"sigma{name}", f"{kind}_sigma"),
            )
            for unit in ("", *units_of(self.dimensions[kind]))
            if unit != "mHz" and kind not in _ALTIMETRY
        }
        self.roles = {role for role, _ in self.meanings.values()}
        self.roles |= {kind + end for kind in _ALTIMETRY for end in ("", "_sigma")}

    def is_header(self, names: list[str]) -> bool:
        roles = {self.meanings[name][0] for name in names if name in self.meanings}
        return not roles.isdisjoint(("time", "date")) and not roles.isdisjoint(("value", *self.dimensions))


_USUAL_TITLES = _Titles({})


def _titles(types: Mapping[str, str] | None) -> _Titles:
    return _Titles(types) if types else _USUAL_TITLES


def is_reserved(name: str) -> bool:
    """Whether a column of this title has a meaning already."""
    plain = split_title(name)[0]
    return plain in _USUAL_TITLES.meanings or plain in _USUAL_TITLES.names


@dataclass(frozen=True, eq=False)
class TrackingTable:
    """Observations in the file's order, an entry each.

    Attributes:
        types: Keys of `TRACKING_TYPES`, or of the layout's `types`.
        stations: Empty only for positions, velocities, altimetry, tracking between satellites and
            the layout's own types.
        values, sigmas: In SI and radians; a sigma that is not given is NaN.
        extras: The other columns as text, by title in lower case, such as "satellite", "pass" or "frame".
        line: Where each observation stands in the file.
        decimal_comma: Whether the file writes its numbers so.
    """

    path: Path
    epochs: Epoch
    types: Words
    stations: Words
    values: Floats
    sigmas: Floats
    extras: dict[str, Words]
    line: NDArray[np.int64]
    decimal_comma: bool = False

    def numbers(self, title: str, rows: NDArray[np.intp]) -> Floats:
        """Some `rows` of one of the `extras`, read as the values are; NaN where a cell is blank."""
        cells, lines = [[cell] for cell in self.extras[title][rows].tolist()], self.line[rows].tolist()
        sheet = Sheet(
            Text(self.path, ""), [title], None, lines, cells, "\t", "," if self.decimal_comma else None
        )
        return sheet.numbers(0, f"the column {title}")

    def describe(self) -> dict[str, Any]:
        types, counts = np.unique(self.types, return_counts=True)
        return {
            "records": len(self.values),
            **epoch_span(self.epochs),
            "types": dict(zip(types.tolist(), counts.tolist(), strict=True)),
            "stations": np.unique(self.stations[self.stations != ""]).tolist(),
            "extra_columns": list(self.extras),
        }


def recognises(head: str, types: Mapping[str, str] | None = None) -> bool:
    return find_header(head, _titles(types).is_header) is not None


class _Columns:
    """A sheet's columns by role, with the layout's constants in place of those that it lacks."""

    def __init__(self, sheet: Sheet, layout: TableLayout) -> None:
        self.sheet, self.layout, self.text = sheet, layout, sheet.text
        known = self.known = _titles(layout.types)
        self.titles = [split_title(title) for title in sheet.titles]
        self.index = {role: self._find(column) for role, column in layout.columns.items()}
        stated = set(self.index)
        roles = [known.meanings.get(name, ("", ""))[0] for name, _ in self.titles]
        # Once the observed columns are settled, other columns that are named like a type are only extras.
        settled = "value" in roles or not stated.isdisjoint(("value", *known.dimensions))
        for column, (title, role) in enumerate(zip(sheet.titles, roles, strict=True)):
            if not title or column in self.index.values():
                continue
            if not role or role in stated or (settled and role in known.dimensions):
                role = title.lower() + " (unused)" * (title.lower() in known.roles or title.lower() in stated)
            if self.index.setdefault(role, column) != column:
                cause = f"columns {self.index[role] + 1} and {column + 1} both give {quoted(role)}"
                raise self.text.error(sheet.header_line, cause, "Rename one, or choose one in the layout.")
        if twice := sorted(set(layout.constants) & set(self.index)):
            cause = f"the table has a column for {twice[0]}, and the layout a constant"
            raise self.text.error(sheet.header_line, cause, "Remove one of them.")

    def _find(self, column: str | int) -> int:
        if isinstance(column, int):
            found = [column - 1] if column <= len(self.titles) else []
        else:
            name, note = split_title(column)
            found = [i for i, title in enumerate(self.titles) if title[0] == name and note in ("", title[1])]
        if len(found) != 1:
            cause = f"the layout names column {column!r}, and {len(found)} of the {len(self.titles)} match"
            raise self.text.error(self.sheet.header_line, cause, "Correct the layout; columns count from 1.")
        return found[0]

    def has(self, role: str) -> bool:
        return role in self.index or role in self.layout.constants

    def note(self, role: str) -> str:
        """The unit or time scale in a column's title."""
        name, note = self.titles[self.index[role]] if role in self.index else ("", "")
        return note or self.known.meanings.get(name, ("", ""))[1]

    def words(self, role: str) -> Words:
        if role in self.index:
            return self.sheet.words(self.index[role])
        return np.full(len(self.sheet.rows), str(self.layout.constants.get(role, "")))

    def numbers(self, role: str) -> Floats:
        if role in self.index:
            return self.sheet.numbers(self.index[role], role)
        constant = self.text.optional([str(self.layout.constants.get(role, ""))], self.sheet.lines, role)
        return np.repeat(constant, len(self.sheet.rows))

    def converted(self, words: Words, rows: NDArray[np.intp], convert: Callable[[str], Any]) -> NDArray[Any]:
        """`convert` of each distinct word, with its refusal placed at the word's first row."""
        distinct, first, inverse = np.unique(words, return_index=True, return_inverse=True)
        results = {}
        for index in np.argsort(first):
            try:
                results[index] = convert(str(distinct[index]))
            except InputError as error:
                raise self.text.error(
                    self.sheet.lines[rows[first[index]]], error.cause, error.remedy
                ) from None
        return np.array([results[index] for index in range(len(distinct))])[inverse]


def _time_scale(columns: _Columns, notes: list[str], rows: NDArray[np.intp]) -> str:
    """The one on which the layout, the `notes` in the titles and any column of scales agree."""
    sheet, stated = columns.sheet, columns.layout.time_scale
    for column, (name, _) in enumerate(columns.titles):
        if name in _SCALE_TITLES:
            words = {word.lower() for word in np.unique(sheet.words(column)[rows]).tolist()} - {""}
            notes = notes + ["utc" if word in ("z", "gmt") else word for word in sorted(words)]
    scales = {note for note in notes if note in SCALES} | ({stated.lower()} if stated else set())
    odd = [note for note in notes if note not in _TIME_NOTES and not re.fullmatch(r"[-ymdhstz:./]{5,}", note)]
    if len(scales) > 1 or (odd and not stated):
        cause = f"the time scale is unclear: {' or '.join(sorted(scales) if len(scales) > 1 else odd)[:60]}"
        remedy = "Let the table and time_scale agree. Give local times their offset, as in 12:00:00+02:00."
        raise sheet.text.error(sheet.header_line, cause, remedy)
    return scales.pop() if scales else "utc"


def _check_count(columns: _Columns, notes: list[str], date_format: str | None) -> None:
    """Refuse a column of numbers whose title says that they are not what they would be read as."""
    text, line = columns.text, columns.sheet.header_line
    if columns.layout.epoch:
        if other := [note for note in notes if note in COUNTS or _OTHER_TIME_UNITS.fullmatch(note)]:
            cause = f"the times are in {other[0]}, and the layout's epoch needs seconds"
            raise text.error(line, cause, "Convert them; or for dates, remove epoch from the layout.")
    elif date_format != "unix" and not set(notes).isdisjoint(_SECONDS):
        remedy = 'In the table\'s layout, set epoch to the instant of their zero, or date_format = "unix".'
        raise text.error(line, "the times are seconds from an instant that is not stated", remedy)


def _epochs(columns: _Columns, rows: NDArray[np.intp]) -> Epoch:
    sheet, layout, text = columns.sheet, columns.layout, columns.text
    roles = [role for role in ("date", "time") if columns.has(role)]
    if not roles:
        raise text.error(sheet.header_line, "the table has no time column", "Name one in the layout.")
    notes = re.findall(r"[^\s,]+", " ".join(columns.note(role) for role in roles).lower())
    scale, lines = _time_scale(columns, notes, rows), [sheet.lines[row] for row in rows]
    date_format = layout.date_format or next((note for note in notes if note in COUNTS), None)
    parts = [columns.words(role)[rows].tolist() for role in roles]
    words = [" ".join(each) for each in zip(*parts, strict=True)]
    text.require([bool(word.strip()) for word in words], lines, "the time is missing")
    by_pattern = "%" in (date_format or "")
    bare = not by_pattern and re.fullmatch(r"[-+]?[\d.,]+(e[-+]?\d+)?", words[0], re.IGNORECASE)
    if not (bare or layout.epoch or date_format in COUNTS):
        return spelled_epochs(text, words, lines, scale, date_format)
    if roles[-1] not in columns.index or len(roles) > 1:
        raise text.error(sheet.header_line, "a count of days or seconds needs one column", "Mend the layout.")
    _check_count(columns, notes, date_format)
    numbers = np.array(sheet.plain_numbers(columns.index[roles[0]]), object)[rows].tolist()
    if not layout.epoch:
        return counted_epochs(text, numbers, lines, scale, date_format)
    start = Epoch.parse(layout.epoch, scale) if isinstance(layout.epoch, str) else layout.epoch
    seconds = text.table([[word] for word in numbers], lines, 1, "the time")[:, 0]
    check_days(text, start.mjd("tai") + seconds / DAY, lines)
    return start + seconds


def _in_si(
    columns: _Columns, kind: str, rows: NDArray[np.intp], units: Words, role: str, sigma_role: str
) -> tuple[Floats, Floats]:
    """The factors to SI of the values and sigmas of one type."""
    dimension = columns.known.dimensions[kind]

    def factor(unit: str) -> float:
        stated = [each for each in (unit, columns.note(role), columns.layout.units.get(kind)) if each]
        if not stated and dimension == "1":
            return 1.0
        if not stated:
            remedy = f'Add a unit column, or put the unit in the title or the layout: units.{kind} = "...".'
            raise InputError(f"the unit of {kind} is missing", remedy)
        if len({unit_factor(each, dimension) for each in stated}) > 1:
            raise InputError(f"{kind} is said to be in {' and in '.join(stated)}", "Give one unit.")
        return unit_factor(stated[0], dimension)

    factors = columns.converted(units[rows], rows, factor)
    if not (note := columns.note(sigma_role)):
        return factors, factors
    return factors, columns.converted(np.full(len(rows), note), rows, lambda u: unit_factor(u, dimension))


def _observations(columns: _Columns) -> list[tuple[NDArray[np.intp], Words, Floats, Floats]]:
    """For each type: its rows, its name, and its values and sigmas in SI."""
    text, lines, units = columns.text, np.array(columns.sheet.lines), columns.words("unit")
    dimensions = columns.known.dimensions
    found: list[tuple[str, NDArray[np.intp], Floats, str, str]] = []
    if "value" in columns.index:
        values = columns.numbers("value")
        rows = np.flatnonzero(np.isfinite(values))
        if 0 < len(rows) < len(values):
            first = lines[np.isnan(values)][0]
            text.warn(
                f"{len(values) - len(rows)} rows have no value and are left out, the first on line {first}"
            )
        types = columns.converted(columns.words("type")[rows], rows, columns.known.spelled)
        found = [(str(kind), rows[types == kind], values, "value", "sigma") for kind in np.unique(types)]
    for kind in (role for role in columns.index if role in dimensions):
        values, own = columns.numbers(kind), f"{kind}_sigma"
        found.append(
            (kind, np.flatnonzero(np.isfinite(values)), values, kind, own if columns.has(own) else "sigma")
        )
    sharing = {dimensions[kind] for kind, _, _, role, sigma in found if role != "value" and sigma == "sigma"}
    if columns.has("sigma") and len(sharing) > 1:
        remedy = "Give each type its own, as range_sigma, or set sigmas in the layout."
        raise text.error(columns.sheet.header_line, "one sigma cannot serve types of different units", remedy)
    stated = {role: columns.numbers(role) for role in {each[4] for each in found}}
    results = []
    for kind, rows, values, role, sigma_role in (each for each in found if each[1].size):
        factors, sigma_factors = _in_si(columns, kind, rows, units, role, sigma_role)
        sigmas = stated[sigma_role][rows] * sigma_factors
        text.require(~(sigmas <= 0), lines[rows], f"the sigma of {kind} is not positive")
        sigmas = np.where(np.isnan(sigmas), columns.layout.sigmas.get(kind, np.nan) * factors, sigmas)
        in_si = values[rows] * factors
        if TRACKING_TYPES.get(kind) == "angle":
            limit = np.pi if kind in ("elevation", "declination") else 4 * np.pi
            text.require(np.abs(in_si) <= limit, lines[rows], f"this is too large for {kind}; check its unit")
        results.append((rows, np.full(len(rows), kind), in_si, sigmas))
    if not results:
        raise text.error(columns.sheet.header_line, "the table holds no observed value", "Check the layout.")
    return results


def read_table(path: Source, layout: TableLayout | None = None) -> TrackingTable:
    """A table with the columns time, type, station, value, sigma and unit, or one that `layout` describes."""
    text = read_text(path) if layout else open_as(path, recognises, "a tracking table with a header row")
    layout = layout or TableLayout()
    known = _titles(layout.types)
    named = [column for column in layout.columns.values() if isinstance(column, str)]

    def is_header(names: list[str]) -> bool:
        if named:
            return all(split_title(column)[0] in names for column in named)
        return (
            len(names) >= max(map(int, layout.columns.values())) if layout.columns else known.is_header(names)
        )

    sheet = read_sheet(
        text,
        is_header if layout.header else None,
        ", ".join(map(str, named or layout.columns.values())) or "time and value",
        delimiter=layout.delimiter,
        decimal=layout.decimal,
        skip_rows=layout.skip_rows,
    )
    if layout.header and not named and any(re.fullmatch(r"[-+]?\d[\d.,e+-]*", each) for each in sheet.titles):
        raise text.error(
            sheet.header_line, "the header holds numbers", "If there is none, set header = false."
        )
    columns = _Columns(sheet, layout)
    rows, types, values, sigmas = (np.concatenate(part) for part in zip(*_observations(columns), strict=True))
    order = np.argsort(rows, kind="stable")
    rows, types = rows[order], types[order]
    used, inverse = np.unique(rows, return_inverse=True)
    epochs, stations, lines = (
        _epochs(columns, used)[inverse],
        columns.words("station")[rows],
        np.array(sheet.lines)[rows],
    )
    if not (placed := (stations != "") | np.isin(types, (*_WITHOUT_STATION, *layout.types))).all():
        remedy = 'Add a station column, or set constants.station = "..." in the layout.'
        raise text.error(lines[np.argmin(placed)], "the station is missing", remedy)
    extras = {
        role: columns.words(role)[rows]
        for role in (*columns.index, *layout.constants)
        if role not in known.roles
    }
    return TrackingTable(
        text.path, epochs, types, stations, values[order], sigmas[order], extras, lines, sheet.mark == ","
    )


def write_table(
    epochs: Epoch,
    types: ArrayLike,
    stations: ArrayLike,
    values: ArrayLike,
    sigmas: ArrayLike = np.nan,
    *,
    extras: Mapping[str, ArrayLike] | None = None,
    units: Mapping[str, str] | None = None,
    own_types: Mapping[str, str] | None = None,
) -> str:
    """The text of a table in UTC, from values and sigmas in SI. One type, station or sigma serves all rows.

    `units` names the unit to write for a type, in place of SI.
    `own_types` are the `types` of a `TableLayout`.
    """
    epochs, extras = Epoch.concatenate([epochs]), extras or {}
    try:
        kinds, names, *others = (
            np.broadcast_to(np.asarray(column, str), epochs.shape).tolist()
            for column in (types, stations, *extras.values())
        )
        sigmas = np.broadcast_to(np.asarray(sigmas, np.float64), epochs.shape)
    except ValueError:
        raise InputError("the columns to write differ in length", "Give each one entry an epoch.") from None
    if ((sigmas <= 0) | np.isinf(sigmas)).any():
        raise InputError("a sigma to write is not a positive number", "Give NaN where there is none.")
    known = _titles(own_types)
    if taken := [title for title in extras if known.meanings.get(split_title(title)[0])]:
        raise InputError(f"an extra column cannot be named {taken[0]!r}", "Choose another title.")
    dimensions = {kind: known.dimensions[known.spelled(kind)] for kind in set(kinds)}
    written = {kind: (units or {}).get(kind, next(iter(units_of(each)))) for kind, each in dimensions.items()}
    by_type = {kind: unit_factor(written[kind], each) for kind, each in dimensions.items()}
    factors = np.array([by_type[kind] for kind in kinds])
    numbers = ((each / factors).tolist() for each in (finite_array(values, epochs.shape, "values"), sigmas))
    rows = zip(epochs.iso("utc", 9), kinds, names, *numbers, map(written.get, kinds), *others, strict=True)
    return write_csv(["time", "type", "station", "value", "sigma", "unit", *extras], rows)
