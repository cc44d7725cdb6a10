"""Ocean tides as changes of the Stokes coefficients, in the layout of the IERS file fes2004_Cnm-Snm.dat."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitjax.errors import InputError
from orbitjax.formats.text import Floats, Source, Text, open_as, quoted

MAX_COEFFICIENTS = 10_000_000  # waves times (degree + 1)^2

_TITLES = re.compile(r"doodson\s+darw\w*\s+[ln]\s+m\s+delc\+\s+dels\+\s+delc-\s+dels-", re.IGNORECASE)
_UNIT = re.compile(r"unit\s*=\s*(?:10\^|1(?:\.0?)?e)\(?(-\d\d?)", re.IGNORECASE)
_STATED_DEGREE = re.compile(r"up to \((\d{1,4}),\s*\1\)", re.IGNORECASE)
_DOODSON = re.compile(r"[0-9abxe]{2,3}\.[0-9abxe]{3}", re.IGNORECASE)
_DIGITS = {**{str(digit): digit for digit in range(10)}, "a": 10, "x": 10, "b": 11, "e": 11}


@dataclass(frozen=True, eq=False)
class OceanTideModel:
    """Prograde and retrograde amplitudes for eq. 6.15 of the IERS Conventions (2010).

    Attributes:
        names: Darwin's, one a wave.
        doodson: Multipliers of tau, s, h, p, N' and ps, [wave, 6].
        c_plus, s_plus, c_minus, s_minus: Fully normalised, [wave, n, m].
        degree: To which it was read; the file goes to `max_degree`.
        records: Rows in the whole file.
    """

    path: Path
    names: tuple[str, ...]
    doodson: NDArray[np.int64]
    c_plus: Floats
    s_plus: Floats
    c_minus: Floats
    s_minus: Floats
    degree: int
    max_degree: int
    records: int

    def describe(self) -> dict[str, Any]:
        return {"records": self.records, "waves": list(self.names), "max_degree": self.max_degree}


def recognises(head: str) -> bool:
    return bool(_TITLES.search(head[:10_000]))


def _multipliers(text: Text, number: str, line: int) -> list[int]:
    if not _DOODSON.fullmatch(number):
        raise text.error(line, f"{quoted(number)} is not a Doodson number")
    first, *others = (_DIGITS[digit] for digit in number.lower().replace(".", "").zfill(6))
    return [first, *(digit - 5 for digit in others)]


def _check_whole(text: Text, header: str, lines: list[int], max_degree: int) -> None:
    """The last wave must end at a degree that the header states, where it states any."""
    text.check_last_row(lines)
    stated = [int(degree) for degree in _STATED_DEGREE.findall(header)]
    last = text.lines[lines[-1] - 1].split()
    text.need(last, 8, lines[-1], "the row")
    n, m = (text.integer(word, lines[-1], "the row") for word in last[2:4])
    if stated and (n != m or n not in stated or max_degree < max(stated)):
        raise text.cut_off(f"wave {last[1]} ends at degree {n}, order {m}; the header promises {max(stated)}")


def read_ocean_tides(path: Source, degree: int | None = None) -> OceanTideModel:
    """All waves of an ocean tide model, to `degree` or to the file's highest, whichever is lower."""
    if degree is not None and degree < 0:
        raise InputError(f"degree {degree} is negative", "Ask for degree 0 or more.")
    text = open_as(path, recognises, "a table of ocean tide coefficients")
    titles = next((line for line, row in enumerate(text.lines, 1) if _TITLES.search(row)), 1)
    header = "\n".join(text.lines[:titles])
    if not (unit := _UNIT.search(header)):
        raise text.error(titles, "the header states no unit", "Add it above the titles, as (unit = 10^-11).")

    every, labels = text.row_labels(titles, (2,), "a row of a wave's coefficients")
    n, numbers = labels["indices"][:, 0], labels["word"]
    text.require(n >= 0, every, "the degree is negative")
    max_degree = int(n.max())
    _check_whole(text, header, every[-3:].tolist(), max_degree)
    size = min(max_degree if degree is None else degree, max_degree) + 1
    waves: dict[str, int] = {}  # first line, by Doodson number
    for first in [0, *np.flatnonzero(numbers[1:] != numbers[:-1]) + 1]:
        waves.setdefault(str(numbers[first]), int(every[first]))
    place_of = {number: index for index, number in enumerate(waves)}
    lines, indices = every[n < size].tolist(), [place_of[number] for number in numbers[n < size].tolist()]
    if len(waves) * size**2 > MAX_COEFFICIENTS:
        cause = (
            f"{len(waves)} waves to degree {size - 1} are over the limit of {MAX_COEFFICIENTS} coefficients"
        )
        raise text.error(None, cause, "Ask for a lower degree.")

    table = text.table([text.lines[line - 1].split()[2:] for line in lines], lines, 6, "the row")
    degrees, orders = table[:, :2].T
    text.require(
        (orders >= 0) & (orders <= degrees) & (orders % 1 == 0), lines, "the order does not fit the degree"
    )
    places = ((np.array(indices) * size + degrees) * size + orders).astype(np.int64)
    text.refuse_repeats(places, lines, "this coefficient is given twice")
    values = np.zeros((4, len(waves) * size**2))
    values[:, places] = table[:, 2:].T * float(f"1e{unit[1]}")
    c_plus, s_plus, c_minus, s_minus = values.reshape(4, len(waves), size, size)
    return OceanTideModel(
        path=text.path,
        names=tuple(text.lines[line - 1].split()[1] for line in waves.values()),
        doodson=np.array([_multipliers(text, number, line) for number, line in waves.items()]),
        c_plus=c_plus,
        s_plus=s_plus,
        c_minus=c_minus,
        s_minus=s_minus,
        degree=size - 1,
        max_degree=max_degree,
        records=len(every),
    )
