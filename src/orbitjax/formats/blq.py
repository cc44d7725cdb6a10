"""Ocean loading displacements in the BLQ format of the Onsala loading service."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from orbitjax.formats.text import Floats, Source, Text, open_as, quoted

BLQ_WAVES = ("M2", "S2", "N2", "K2", "K1", "O1", "P1", "Q1", "MF", "MM", "SSA")

_AMPLITUDES = re.compile(r"^(?:[ \t]*0?\.\d{4,6}(?!\d)){11}[ \t]*$", re.MULTILINE)
_PLACE = re.compile(r"lon/lat:\s*([-+]?\d+\.?\d*)\s+([-+]?\d+\.?\d*)", re.IGNORECASE | re.ASCII)
_CENTRE_OF_MASS = re.compile(r"^\$\$\s*CMC\s*:?\s*YES", re.IGNORECASE | re.MULTILINE)
_COLUMN_ORDER = re.compile(r"COLUMN ORDER:(.*)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class LoadingSite:
    """One site's displacement by each of `BLQ_WAVES`.

    Attributes:
        longitude, latitude: From the site's comment [rad], or None.
        amplitude: Up, west and south, [3, wave] [m].
        phase: Lag from Greenwich, [3, wave] [rad].
    """

    name: str
    longitude: float | None
    latitude: float | None
    amplitude: Floats
    phase: Floats


@dataclass(frozen=True, eq=False)
class OceanLoadingTable:
    """`centre_of_mass_applied` says that the header's CMC line is YES."""

    path: Path
    sites: tuple[LoadingSite, ...]
    centre_of_mass_applied: bool = False

    def describe(self) -> dict[str, Any]:
        return {
            "records": len(self.sites),
            "centre_of_mass_applied": self.centre_of_mass_applied,
            "stations": [site.name for site in self.sites],
        }


def recognises(head: str) -> bool:
    return bool(_AMPLITUDES.search(head))


def _site(text: Text, lines: list[int]) -> LoadingSite:
    name = text.lines[lines[0] - 1].strip()
    if len(name.split()) >= len(BLQ_WAVES):
        raise text.error(lines[0], "a site's name belongs here, before its six rows of numbers")
    if len(lines) < 7:
        raise text.cut_off(f"site {quoted(name)} has {len(lines) - 1} of its six rows")
    rows = [text.lines[line - 1].split() for line in lines[1:]]
    table = text.table(rows, lines[1:], len(BLQ_WAVES), f"the row of site {quoted(name)}")
    text.require((abs(table[:3]) < 1).all(axis=1), lines[1:], "an amplitude is over 1 m")
    place = _PLACE.search("\n".join(text.lines[lines[0] : lines[1] - 1]))
    longitude, latitude = (math.radians(float(word)) for word in place.groups()) if place else (None, None)
    return LoadingSite(name, longitude, latitude, table[:3], np.radians(table[3:]))


def read_blq(path: Source) -> OceanLoadingTable:
    """The ocean loading of each site, from a BLQ file of the Onsala loading service."""
    text = open_as(path, recognises, "a BLQ table of ocean loading")
    if (order := _COLUMN_ORDER.search(text.head)) and tuple(order[1].upper().split()) != BLQ_WAVES:
        raise text.error(None, "the waves are not in the standard order", f"It is {' '.join(BLQ_WAVES)}.")
    lines = [line for line, row in enumerate(text.lines, 1) if row.lstrip()[:1] not in "$#"]
    sites = tuple(_site(text, lines[first : first + 7]) for first in range(0, len(lines), 7))
    text.check_last_row(lines)
    return OceanLoadingTable(text.path, sites, bool(_CENTRE_OF_MASS.search(text.head)))
