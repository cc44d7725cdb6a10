"""The ITRF's table of post-seismic deformation: three rows an earthquake, for east, north and up."""

import re
from dataclasses import dataclass
from typing import Any

from orbitjax.constants import JULIAN_YEAR
from orbitjax.formats.sinex import PostSeismicTerm, Sinex, sinex_date
from orbitjax.formats.text import Source, Text, open_as

_EVENT = re.compile(r"\s*(\w+)\s+(\w)\s+\w{9}\s+(\d\d:\d{3}:\d{5})\s+(E\s+\d.*)")
_MODELS = {"0": (), "1": ("log",), "2": ("exp",), "3": ("log", "exp"), "4": ("exp", "exp")}


@dataclass(frozen=True, eq=False)
class PostSeismicTable(Sinex):
    """The same terms as a SINEX file of them holds; `events` counts the earthquakes by station."""

    events: int = 0

    def describe(self) -> dict[str, Any]:
        whole = super().describe()
        return {"records": self.events} | {
            key: whole[key] for key in ("start", "end", "stations") if key in whole
        }


def recognises(head: str) -> bool:
    return bool(_EVENT.match(head))


def _terms(text: Text, line: int, fields: list[str], axis: str) -> list[tuple[str, float, float]]:
    """Kind, amplitude [m] and time constant [s] of each term in one row."""
    if len(fields) < 2 or fields[0].lower() != axis or fields[1] not in _MODELS:
        raise text.error(line, f"expected the row of {axis.upper()}, with a model from 0 to 4")
    kinds = _MODELS[fields[1]]
    text.need(fields, 2 + 2 * len(kinds), line, f"a row of model {fields[1]}")
    numbers = [
        text.number(word, line, "an amplitude or time constant") for word in fields[2 : 2 + 2 * len(kinds)]
    ]
    if min(numbers[1::2], default=1) <= 0:
        raise text.error(line, "a time constant is not positive")
    return [(kind, numbers[2 * i] / 1000, numbers[2 * i + 1] * JULIAN_YEAR) for i, kind in enumerate(kinds)]


def read_post_seismic(path: Source) -> PostSeismicTable:
    """The ITRF2014 table of post-seismic terms; that of ITRF2020 is SINEX."""
    text = open_as(path, recognises, "a table of post-seismic deformation")
    rows = [(number, line) for number, line in enumerate(text.lines, 1) if line.strip()]
    if len(rows) % 3:
        raise text.cut_off("an earthquake lacks one of its three rows")
    terms = []
    for first in range(0, len(rows), 3):
        (number, line), *others = rows[first : first + 3]
        if not (event := _EVENT.match(line)):
            raise text.error(number, "expected a station, its DOMES number, a date and the row of E")
        epoch = sinex_date(text, event[3], number)
        for axis, (row, content) in zip("enu", [(number, event[4]), *others], strict=True):
            found = _terms(text, row, content.split(), axis)
            terms += [PostSeismicTerm(event[1], epoch, axis, *term, point=event[2]) for term in found]
    return PostSeismicTable(text.path, post_seismic=tuple(terms), events=len(rows) // 3)
