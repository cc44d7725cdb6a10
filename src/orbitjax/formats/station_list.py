"""Lists of stations in CSV, with geodetic or Cartesian coordinates."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitjax.errors import FormatError, InputError
from orbitjax.formats.spreadsheet import Sheet, find_header, read_sheet, split_title
from orbitjax.formats.text import Floats, Source, open_as, quoted
from orbitjax.formats.units import unit_factor

_GEODETIC, _CARTESIAN = ("longitude", "latitude", "height"), ("x", "y", "z")
_SPELLINGS = {
    "name": ("name", "station", "stationname", "site", "code", "id"),
    "longitude": ("longitude", "lon", "long", "lng"),
    "latitude": ("latitude", "lat"),
    "height": ("height", "altitude", "alt", "h", "elevation"),
    **{axis: (axis,) for axis in _CARTESIAN},
}
_HEMISPHERES = {"longitude": "EW", "latitude": "NS"}
_DIRECTED = re.compile(r"(°|º|deg|degrees?)?[ _]*([NSEW])(?:orth|outh|ast|est)?", re.IGNORECASE)
_DEGREES = re.compile(
    r"(?P<sign>[-+]?)(?P<whole>[\d.,]+)\s*"
    r"(?:(?P<mark>[°º])\s*(?:(?P<min>\d+(?:[.,]\d+)?)\s*['′’]\s*(?:(?P<sec>\d+(?:[.,]\d+)?)\s*(?:[\"″”]|''))?)?)?"
    r"\s*(?P<side>[NSEW]?)"
)
# Without punctuation; in English, German, French, Spanish, Italian, Dutch, Russian, Japanese and Chinese.
_SUMMARY = re.compile(
    r"(grand|sub)?total(s|e|es|général|general)?|sum|mean|average|avg|median|min(imum)?|max(imum)?|count"
    r"|(gesamt)?(summe|ergebnis)|(ins)?gesamt|mittelwert|durchschnitt|anzahl|somme|moyenne|suma|promedio"
    r"|somma|totaal|gemiddelde|итого|всего|среднее|合計|合计|総計|总计|平均"
)


@dataclass(frozen=True, eq=False)
class StationList:
    """Stations in the file's order. The file gives `positions` or `geodetic`; what it lacks is None.

    Attributes:
        positions: Earth-fixed [station, 3] [m].
        geodetic: [station, 3] east longitude and latitude [rad], and height above the ellipsoid [m].
        extras: The other columns by title in lower case: numbers as they stand, NaN where blank, or text.
    """

    path: Path
    names: tuple[str, ...]
    positions: Floats | None
    geodetic: Floats | None
    extras: dict[str, NDArray[Any]]

    def describe(self) -> dict[str, Any]:
        return {"records": len(self.names), "stations": list(self.names), "extra_columns": list(self.extras)}


def _find(names: list[str]) -> dict[str, tuple[int, str]]:
    """By role: its column, and the unit that ends the name, as in height_km."""
    found: dict[str, tuple[int, str]] = {}
    for role, spellings in _SPELLINGS.items():
        units = (
            ("",) if role == "name" else ("", "deg", "rad") if role in _HEMISPHERES else ("", "m", "km", "ft")
        )
        for spelling in spellings:
            for unit in units:
                if spelling + unit in names:
                    found.setdefault(role, (names.index(spelling + unit), unit))
    return found


def _is_header(names: list[str]) -> bool:
    roles = _find(names).keys()
    return {"name", "longitude", "latitude"} <= roles or {"name", *_CARTESIAN} <= roles


def recognises(head: str) -> bool:
    return find_header(head, _is_header) is not None


def _without_summaries(sheet: Sheet, column: int) -> Sheet:
    """A row of totals can hold numbers that are a place, so only its name shows it."""
    left_out = set()
    for row, (name, line) in enumerate(zip(sheet.cells(column), sheet.lines, strict=True)):
        if _SUMMARY.fullmatch(split_title(name.rstrip(": "))[0]):
            if name.isupper() and len(name) <= 4:
                sheet.text.warn(
                    f"{quoted(name)} on line {line} is read as a station's code, not as a summary"
                )
            else:
                sheet.text.warn(f"{quoted(name)} on line {line} is a summary, not a station, and is left out")
                left_out.add(row)
    if len(left_out) == len(sheet.rows):
        raise sheet.text.cut_off("the table has no rows")
    return sheet.without(left_out)


def _unit(sheet: Sheet, role: str, column: int, ending: str) -> tuple[float, str]:
    """A column's factor to SI, and the hemisphere that its title counts towards, as in "lon (°W)", or ""."""
    unit, side = split_title(sheet.titles[column])[1], ""
    if (
        role in _HEMISPHERES
        and (match := _DIRECTED.fullmatch(unit))
        and match[2].upper() in _HEMISPHERES[role]
    ):
        unit, side = match[1] or "", match[2].upper()
    default, dimension = ("deg", "angle") if role in _HEMISPHERES else ("m", "length")
    try:
        return unit_factor(unit or ending or default, dimension), side
    except InputError as error:
        raise sheet.text.error(sheet.header_line, error.cause, error.remedy) from None


def _angles(sheet: Sheet, role: str, column: int, factor: float, side: str) -> Floats:
    """Radians, east or north, of plain numbers or of degrees as in 30.6° S and 30°36'12" S."""
    cells, count = sheet.cells(column), len(sheet.rows)
    factors = np.full(count, -factor if side in ("W", "S") else factor)
    minutes, seconds = ["0"] * count, ["0"] * count
    for row, cell in enumerate(cells):
        if not (match := _DEGREES.fullmatch(cell.upper())) or not (match["mark"] or match["side"]):
            continue
        own = match["side"] or side
        if own not in _HEMISPHERES[role] or (match["side"] and match["sign"]):
            cause = f"{quoted(cell)} is not a {role}"
            raise sheet.text.error(sheet.lines[row], cause, f"Give a sign, or one of {_HEMISPHERES[role]}.")
        cells[row], minutes[row], seconds[row] = (match[part] or "0" for part in ("whole", "min", "sec"))
        size = np.pi / 180 if match["mark"] else factor
        factors[row] = -size if (match["sign"] == "-") != (own in ("W", "S")) else size
    parts = np.array([[float(word.replace(",", ".")) for word in words] for words in (minutes, seconds)])
    sheet.text.require((parts < 60).all(axis=0), sheet.lines, f"the {role} has 60 or more minutes or seconds")
    return (sheet.numbers(column, role, cells) + parts[0] / 60 + parts[1] / 3600) * factors


def _coordinate(sheet: Sheet, role: str, column: int, ending: str) -> Floats:
    factor, side = _unit(sheet, role, column, ending)
    angle = role in _HEMISPHERES
    values = _angles(sheet, role, column, factor, side) if angle else sheet.numbers(column, role) * factor
    if np.isnan(values).any():
        raise sheet.text.error(sheet.lines[np.argmax(np.isnan(values))], f"the {role} is missing", "Give it.")
    return values


def _extra(sheet: Sheet, column: int) -> NDArray[Any]:
    if all(re.fullmatch(r"[-+\d.,e]*|n/?an?", cell, re.IGNORECASE) for cell in sheet.cells(column)):
        try:
            return sheet.numbers(column, sheet.titles[column])
        except FormatError:
            pass  # dates, or codes made of such characters
    return sheet.words(column)


def _check(sheet: Sheet, good: Any, cause: str) -> None:
    if not good.all():
        remedy = "Check the row. Angles are in degrees and lengths in metres, unless a title says otherwise."
        raise sheet.text.error(sheet.lines[np.argmin(good)], cause, remedy)


def _places(sheet: Sheet, found: dict[str, tuple[int, str]]) -> tuple[Floats | None, Floats | None]:
    """Cartesian and geodetic coordinates, or None for those that the list lacks."""
    positions, geodetic = (
        np.stack([_coordinate(sheet, role, *found[role]) for role in roles], axis=1)
        if found.keys() >= set(roles)
        else None
        for roles in (_CARTESIAN, _GEODETIC)
    )
    if positions is not None:
        _check(
            sheet, np.abs(np.linalg.norm(positions, axis=1) - 6.37e6) < 1e5, "x, y, z are not on the Earth"
        )
    if geodetic is not None:
        _check(sheet, (np.abs(geodetic) <= (2 * np.pi, np.pi / 2, 1e5)).all(axis=1), "there is no such place")
    elif positions is None:
        raise sheet.text.error(sheet.header_line, "the list has no height column", "Add one, in metres.")
    return positions, geodetic


def _first_rows(sheet: Sheet, names: list[str]) -> list[int]:
    """Of each name, whose other rows must be the same."""
    first: dict[str, int] = {}
    for row, name in enumerate(names):
        known = first.setdefault(name.upper(), row)
        if [cell.upper() for cell in sheet.rows[known]] != [cell.upper() for cell in sheet.rows[row]]:
            cause = f"{quoted(name)} has other values on line {sheet.lines[known]}"
            raise sheet.text.error(sheet.lines[row], cause, "Remove one of the rows, or rename it.")
    return list(first.values())


def read_station_list(path: Source) -> StationList:
    """A table of name, latitude, longitude and height, or of name, x, y and z."""
    text = open_as(path, recognises, "a list of stations")
    sheet = read_sheet(text, _is_header, "name, latitude, longitude and height")
    titles = [split_title(title)[0] for title in sheet.titles]
    if twice := [title for title in titles if title and titles.count(title) > 1]:
        raise text.error(sheet.header_line, f"two columns are named {quoted(twice[0])}", "Remove one.")
    found = _find(titles)
    sheet = _without_summaries(sheet, found["name"][0])
    places, names = _places(sheet, found), sheet.words(found["name"][0])
    _check(sheet, names != "", "the name is missing")
    kept, used = _first_rows(sheet, names.tolist()), {column for column, _ in found.values()}
    extras = {
        title.lower(): _extra(sheet, column)[kept]
        for column, title in enumerate(sheet.titles)
        if title and column not in used
    }
    positions, geodetic = (None if each is None else each[kept] for each in places)
    return StationList(text.path, tuple(names[kept].tolist()), positions, geodetic, extras)
