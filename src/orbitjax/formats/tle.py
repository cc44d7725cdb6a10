"""Two-line element sets, with or without name lines."""

import math
import re

from orbitjax.constants import DAY
from orbitjax.formats.dates import check_days, full_year
from orbitjax.formats.mean_elements import ElementSets, MeanElements, checked
from orbitjax.formats.text import Source, Text, open_as, quoted
from orbitjax.time import Epoch, modified_julian_day

_FIRST_LINE = re.compile(
    r"^[ \t]*1[ \t]+[A-Z]?\d{1,5}([UCS][ \t]|[ \t].*\n\s*2[ \t]).*\d\.\d{4}", re.I | re.M
)
_ELEMENT_LINE = re.compile(r"[12]\s+[A-Z]?\d", re.IGNORECASE)
_ALPHA5 = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"  # no I or O
# What each column up to the checksum may hold: n a digit or a blank, s a sign or a blank, x anything.
_COLUMNS = {
    "1": "1 xnnnnx xxxxxxxx nnnnn.nnnnnnnn x.nnnnnnnn snnnnnxn snnnnnxn n nnnn",
    "2": "2 xnnnn nnn.nnnn nnn.nnnn nnnnnnn nnn.nnnn nnn.nnnn nn.nnnnnnnnnnnnn",
}
_ALLOWED = {"n": "0123456789 ", "s": "+- 0", "x": "".join(map(chr, range(32, 127))), ".": ".", " ": " "}
_RETYPE = "A TLE has fixed columns: copy it again as plain text, keeping every space."


def recognises(head: str) -> bool:
    return bool(_FIRST_LINE.search(head[:2000]))


def _checked_row(text: Text, line: int) -> str:
    written = text.lines[line - 1]
    row, indent = written.strip().upper(), len(written) - len(written.lstrip())
    if indent < (column := text.non_breaking.get(line, 0)) <= indent + len(row):
        raise text.error(line, f"column {column} holds a non-breaking space", _RETYPE)
    columns = _COLUMNS[row[0]]
    for column, (character, kind) in enumerate(zip(row, columns, strict=False), indent + 1):
        if character not in _ALLOWED.get(kind, kind):
            raise text.error(
                line, f"column {column} holds {character!r}, which does not belong there", _RETYPE
            )
    if len(row) < len(columns):
        raise text.error(line, f"the line ends at column {len(row)}; a TLE has 69", _RETYPE)
    checksum = sum(int(c) if c.isdigit() else c == "-" for c in row[:68]) % 10
    if not row[68:69].strip():
        text.warn(f"line {line} has no checksum, so a mistyped digit would go unseen")
    elif row[68] != str(checksum):
        remedy = f"Copy the line again. If you changed it on purpose, end it with {checksum}."
        raise text.error(
            line, f"the checksum in column 69 is {row[68]}, but the line gives {checksum}", remedy
        )
    return row


def _catalogue_number(text: Text, row: str, line: int) -> int:
    digits = row[2:7].strip().zfill(5)
    if digits[0] not in _ALPHA5:
        raise text.error(line, f"{quoted(digits)} is not a catalogue number")
    return _ALPHA5.index(digits[0]) * 10_000 + text.integer(digits[1:], line, "the catalogue number")


def _epoch(text: Text, row: str, line: int) -> Epoch:
    year = full_year(text.integer(row[18:20], line, "the year"), 1957)
    day = text.integer(row[20:23], line, "the day of the year")
    text.require([0 <= day <= 366], [line], "the year has no such day")
    mjd = modified_julian_day([year], 1, day).astype(float)
    check_days(text, mjd, [line])
    return Epoch.from_mjd(mjd[0], text.number(row[23:32], line, "the day's fraction") * DAY)


def _elements(text: Text, name: str, first_line: int, line: int) -> MeanElements:
    first, second = _checked_row(text, first_line), _checked_row(text, line)
    number = _catalogue_number(text, first, first_line)
    if number != _catalogue_number(text, second, line):
        raise text.error(line, "this line is of another satellite than the line above", "Copy both again.")
    designator = first[9:17].strip()
    if designator[:5].isdigit():
        designator = f"{full_year(int(designator[:2]), 1957):.0f}-{designator[2:]}"
    # The drag term has an implied decimal point, and a power of ten with no E.
    drag = f"{'-' * (first[53] == '-')}.{first[54:59].replace(' ', '0')}e{first[59:61].strip() or 0}"
    inclination, node, perigee, mean_anomaly = (
        math.radians(text.number(second[at : at + 8], line, "an angle")) for at in (8, 17, 34, 43)
    )
    elements = MeanElements(
        name=name,
        catalogue_number=number,
        designator=designator,
        epoch=_epoch(text, first, first_line),
        mean_motion=text.number(second[52:63], line, "the mean motion") * math.tau / DAY,
        eccentricity=float("." + second[26:33].replace(" ", "0")),
        inclination=inclination,
        node=node,
        perigee=perigee,
        mean_anomaly=mean_anomaly,
        bstar_per_radius=text.number(drag, first_line, "B*"),
        theory="SGP4-XP" if first[62] == "4" else "SGP4",
    )
    return checked(elements, text, line)


def read_tle(path: Source) -> ElementSets:
    """Every two-line element set of a file, with or without name lines."""
    text = open_as(path, recognises, "a two-line element set (TLE)")
    found: list[MeanElements] = []
    name, first_line = "", 0
    for line, written in enumerate(text.lines, 1):
        row = written.strip()
        if not row or row.startswith("#"):
            continue
        kind = row[0] if _ELEMENT_LINE.match(row) else "name"
        if bool(first_line) != (kind == "2"):
            raise text.error(line, f"line {2 if first_line else 1} of an element set is missing before this")
        if kind == "name":
            name = row.removeprefix("0 ").strip()
        elif kind == "1":
            first_line = line
        else:
            found.append(_elements(text, name, first_line, line))
            name, first_line = "", 0
    if first_line or not found:
        raise text.cut_off("the file ends before line 2 of an element set")
    return ElementSets(text.path, tuple(found))
