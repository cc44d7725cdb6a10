"""Gravity fields in the ICGEM format, versions 1.0 and 2.0."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitjax.constants import DAY, JULIAN_YEAR
from orbitjax.errors import CoverageError, InputError
from orbitjax.formats.dates import calendar_days, mjd_span
from orbitjax.formats.text import Floats, Source, Text, open_as, quoted
from orbitjax.formats.writing import comment_lines, finite_array

MAX_DEGREE = 2200
TIDE_SYSTEMS = ("tide_free", "zero_tide", "mean_tide", "unknown")

_KINDS = {"gfc": "gfc", "gfct": "gfct", "trnd": "trnd", "dot": "trnd", "acos": "acos", "asin": "asin"}
_END_OF_HEAD = re.compile(r"^[ \t]*end_of_head", re.IGNORECASE | re.MULTILINE)
_YEAR_DAYS = JULIAN_YEAR / DAY

_Rows = dict[str, list[int]]  # line numbers by kind of row


@dataclass(frozen=True, eq=False)
class VariableTerms:
    """Coefficients that share one function of time.

    Attributes:
        kind: "gfct" (constant), "trnd" (per year), "acos" or "asin".
        epoch: From which time is counted [MJD].
        start, end: Valid from `start` up to, but not at, `end` [MJD]; infinite in ICGEM 1.0.
        period_years: Of "acos" and "asin".
        values: C and S of the degrees `n` and orders `m`, [2, term].
    """

    kind: str
    epoch: float
    start: float
    end: float
    period_years: float
    n: NDArray[np.int64]
    m: NDArray[np.int64]
    values: Floats

    def factor(self, mjd: Floats, trend_until: float | None) -> Floats:
        """What `values` are multiplied by at those dates; a trend stops at `trend_until` [MJD]."""
        if self.kind == "gfct":
            return np.ones_like(mjd)
        if self.kind == "trnd":
            held = mjd if trend_until is None else np.minimum(mjd, max(trend_until, self.start))
            return (held - self.epoch) / _YEAR_DAYS
        angle = 2 * np.pi * (mjd - self.epoch) / (_YEAR_DAYS * self.period_years)
        return np.cos(angle) if self.kind == "acos" else np.sin(angle)


@dataclass(frozen=True, eq=False)
class GravityModel:
    """A fully normalised spherical-harmonic field.

    Attributes:
        gm, radius: [m^3/s^2] and [m].
        degree: To which it was read; the file goes to `max_degree`.
        tide_system: One of `TIDE_SYSTEMS`.
        c, s, sigma_c, sigma_s: The static part, [n, m]; of several intervals, the latest.
            A sigma that the file does not give is 0.
        variable_degree: The highest that was read with time-variable terms, or -1.
        records: Rows of coefficients in the whole file.
    """

    path: Path
    name: str
    gm: float
    radius: float
    degree: int
    max_degree: int
    tide_system: str
    c: Floats
    s: Floats
    sigma_c: Floats
    sigma_s: Floats
    variable_degree: int
    variable_terms: tuple[VariableTerms, ...]
    records: int

    def coefficients(
        self, mjd: ArrayLike, degree: int | None = None, *, trend_until: float | None = None
    ) -> Floats:
        """C and S with all time-variable terms, [time, 2, n, m]. Trends stop at `trend_until` [MJD]."""
        degree = self.degree if degree is None else degree
        _check_degree(degree, self.degree, f"{self.name} as it was read")
        dates = np.atleast_1d(np.asarray(mjd, np.float64))
        size = degree + 1
        result = np.tile(np.stack([self.c[:size, :size], self.s[:size, :size]]), (len(dates), 1, 1, 1))
        uncovered = np.zeros((len(dates), size, size), bool)
        groups = [(terms, terms.n <= degree) for terms in self.variable_terms]
        for terms, kept in groups:
            if terms.kind == "gfct":
                result[:, :, terms.n[kept], terms.m[kept]] = 0.0
                uncovered[:, terms.n[kept], terms.m[kept]] = True
        for terms, kept in groups:
            valid = (dates >= terms.start) & (dates < terms.end)
            if valid.any():
                n, m = terms.n[kept], terms.m[kept]
                factor = valid * terms.factor(dates, trend_until)
                result[:, :, n, m] += factor[:, None, None] * terms.values[:, kept]
                if terms.kind == "gfct":
                    uncovered[:, n, m] &= ~valid[:, None]
        if uncovered.any():
            time, n, m = np.argwhere(uncovered)[0]
            raise self._not_covered(dates[time], n, m)
        return result

    def _not_covered(self, mjd: float, n: Any, m: Any) -> CoverageError:
        offsets = [terms for terms in self.variable_terms if terms.kind == "gfct"]
        span = mjd_span([(t.start, t.end) for t in offsets if ((t.n == n) & (t.m == m)).any()])
        return CoverageError(
            f"{self.path}: no validity interval of degree {n}, order {m} holds "
            f"{mjd_span([mjd]).get('start')}; they span {span.get('start')} to {span.get('end')}",
            "Use a gravity field that covers the arc, or a static one.",
        )

    def describe(self) -> dict[str, Any]:
        return {
            "records": self.records,
            **mjd_span([(terms.start, terms.end) for terms in self.variable_terms]),
            "name": self.name,
            "max_degree": self.max_degree,
            "variable_degree": self.variable_degree,
            "tide_system": self.tide_system,
            "gm": self.gm,
            "radius": self.radius,
        }


def recognises(head: str) -> bool:
    lower = head.lower()
    return "gravity_constant" in lower and ("end_of_head" in lower or "max_degree" in lower)


def _check_degree(degree: int, limit: int, source: str) -> None:
    if not 0 <= degree <= limit:
        cause = f"degree {degree} was asked for, but {source} goes to degree {limit}"
        raise InputError(cause, f"Ask for a degree from 0 to {limit}, or use another field.")


class _Header:
    """The keywords before `end_of_head`. Free text comes first, so the last mention of each counts."""

    def __init__(self, text: Text) -> None:
        match = _END_OF_HEAD.search(text.content)
        if not match:
            raise text.cut_off("the header has no end_of_head line")
        self.text = text
        self.end = text.content.count("\n", 0, match.start()) + 1
        self.entries: dict[str, tuple[str, int]] = {}
        for line, row in enumerate(text.lines[: self.end - 1], 1):
            key, value, *_ = [*row.split(None, 1), "", ""]
            if key.lower().startswith("begin_of_head"):
                self.entries.clear()
            elif value:
                key = "gravity_constant" if key.lower().endswith("gravity_constant") else key.lower()
                self.entries[key] = value.strip(), line

    def positive(self, key: str, *, whole: bool = False) -> float:
        if key not in self.entries:
            raise self.text.error(self.end, f"the header gives no {key}", "Add it before end_of_head.")
        words, line = self.entries[key]
        value = (self.text.integer if whole else self.text.number)(words.split()[0], line, key)
        self.text.require(value >= 0 if whole else value > 0, [line], f"{key} is not positive")
        return value

    def choice(self, key: str, choices: tuple[str, ...]) -> str:
        """Which of `choices` the header names, however it is spelt; the last if it names none."""
        words, line = self.entries.get(key, (choices[-1], 0))
        for choice in choices:
            if self._letters(words).startswith(self._letters(choice)):
                return choice
        raise self.text.error(line, f"{key} is {quoted(words)}", f"It must be one of {', '.join(choices)}.")

    @staticmethod
    def _letters(words: str) -> str:
        return re.sub(r"[-_\s]", "", words.lower()).replace("ised", "ized")


def _select_rows(text: Text, after: int, degree: int, max_degree: int) -> tuple[_Rows, int, int]:
    """The rows up to `degree`, the count of all rows and the highest order; checks that the file is whole."""
    lines, labels = text.row_labels(after, (1, 2), "a key, a degree and an order")
    n, m = labels["indices"].T
    text.require(
        (m >= 0) & (m <= n) & (n <= max_degree),
        lines,
        f"the degree and order do not fit max_degree {max_degree}",
    )
    kinds: dict[str, Any] = {}
    for word in dict.fromkeys(labels["word"].tolist()):
        matches, kind = labels["word"] == word, _KINDS.get(word.lower())
        if kind is None:
            raise text.error(lines[matches][0], f"the key {quoted(word)} is not one of {', '.join(_KINDS)}")
        kinds[kind] = kinds.get(kind, False) | matches
    # Rows may run by degree or by order, and some fields stop at a lower order than their degree.
    max_order = int(m.max())
    if m[n == max_degree].max(initial=-1) < max_order or 0 < max_order == max_degree - 1:
        raise text.cut_off(f"the coefficients end before max_degree {max_degree} is complete")
    for matches in kinds.values():
        text.check_last_row(lines[matches][-3:].tolist())
    selected = {kind: lines[matches & (n <= degree)].tolist() for kind, matches in kinds.items()}
    return {kind: chosen for kind, chosen in selected.items() if chosen}, len(lines), max_order


def _dates(text: Text, stamps: Floats, lines: list[int]) -> Floats:
    """Modified Julian dates of yyyymmdd.hhmm."""
    date, clock = np.divmod(np.round(stamps * 1e4), 1e4)
    days = calendar_days(text, np.stack([date // 1e4, date // 100 % 100, date % 100], axis=1), lines)
    return days + (clock // 100 + clock % 100 / 60) / 24


def _normalisation(n: NDArray[np.int64], m: NDArray[np.int64]) -> Floats:
    """Fully normalised over unnormalised coefficients; IERS Conventions (2010), eqs. 6.2b and 6.3."""
    log_factorial = np.array([math.lgamma(k + 1) for k in range(2 * n.max() + 1)])
    with np.errstate(over="ignore"):
        return np.exp((log_factorial[n + m] - log_factorial[n - m]) / 2) / np.sqrt(
            (2 * n + 1) * (1 + (m > 0))
        )


@dataclass(frozen=True)
class _Columns:
    """All rows of one kind: `values` are C, S and their sigmas; `times` are dates and period."""

    lines: list[int]
    n: NDArray[np.int64]
    m: NDArray[np.int64]
    values: Floats
    times: Floats


def _convert(text: Text, kind: str, lines: list[int], intervals: bool, normalised: bool) -> _Columns:
    dates = 0 if kind == "gfc" else 2 if intervals else int(kind == "gfct")
    times = dates + (kind in ("acos", "asin"))
    table = np.empty((len(lines), 6 + times))
    for first in range(0, len(lines), 50_000):  # in blocks, since split rows take ten times the memory
        block, rows = lines[first : first + 50_000], []
        for line in block:
            fields = text.lines[line - 1].lower().replace("d", "e").split()[1:]
            sigmas = len(fields) - 4 - times
            if sigmas not in (0, 2, 4):
                raise text.error(
                    line, f"a {kind} row of ICGEM {1 + intervals}.0 cannot have {len(fields) + 1} fields"
                )
            rows.append(fields[:4] + (fields[4:6] if sigmas else ["0", "0"]) + fields[4 + sigmas :])
        table[first : first + len(block)] = text.table(rows, block, 6 + times, f"the {kind} row")
    n, m = table[:, :2].astype(np.int64).T
    if not normalised:
        factor = _normalisation(n, m)
        text.require(factor < 1e200, lines, "the degree is too high for unnormalised coefficients")
        table[:, 2:6] *= factor[:, None]
    for column in range(6, 6 + dates):
        table[:, column] = _dates(text, table[:, column], lines)
    if times > dates:
        text.require(table[:, -1] > 1e-6, lines, "the period is not positive")
    return _Columns(lines, n, m, table[:, 2:6], table[:, 6:])


def _refuse_repeats(text: Text, n: Any, m: Any, lines: Any) -> None:
    text.refuse_repeats(n * (MAX_DEGREE + 1) + m, lines, "this coefficient is given twice")


def _variable_terms(text: Text, kind: str, rows: _Columns, epochs: Floats | None) -> list[VariableTerms]:
    """Group rows by their function of time. `epochs` are those of gfct in ICGEM 1.0, [n, m]."""
    keys = np.zeros((len(rows.n), 4))  # epoch, start, end, period
    if epochs is None:
        keys[:, :3] = rows.times[:, [0, 0, 1]]
    else:
        keys[:, 0], keys[:, 1:3] = epochs[rows.n, rows.m], (-np.inf, np.inf)
        text.require(~np.isnan(keys[:, 0]), rows.lines, f"no gfct row gives the epoch of this {kind} row")
    if kind in ("acos", "asin"):
        keys[:, 3] = rows.times[:, -1]
    groups = defaultdict(list)
    for index, key in enumerate(keys.tolist()):
        groups[tuple(key)].append(index)
    result = []
    for (epoch, start, end, period), indices in groups.items():
        n, m = rows.n[indices], rows.m[indices]
        _refuse_repeats(text, n, m, [rows.lines[index] for index in indices])
        result.append(VariableTerms(kind, epoch, start, end, period, n, m, rows.values[indices, :2].T))
    return result


def _latest_intervals(text: Text, rows: _Columns) -> _Columns:
    """The last gfct row of each coefficient, whose intervals must not overlap."""
    order = np.lexsort((rows.times[:, 0], rows.m, rows.n))
    lines, times = np.array(rows.lines)[order], rows.times[order]
    last = (np.diff(rows.n[order], append=-1) != 0) | (np.diff(rows.m[order], append=-1) != 0)
    apart = last[:-1] | (times[1:, 0] >= times[:-1, 1])
    text.require(apart, lines[1:], "this validity interval overlaps another of the same coefficient")
    kept = order[last]
    return _Columns(lines[last].tolist(), rows.n[kept], rows.m[kept], rows.values[kept], rows.times[kept])


def _static_part(text: Text, parts: list[_Columns], degree: int, max_order: int) -> Floats:
    static = np.zeros((4, degree + 1, degree + 1))
    static[0, 0, 0] = 1.0  # degrees 0 and 1 are often left out
    absent = np.tri(degree + 1, dtype=bool)
    absent[:2] = False
    for rows in parts:
        static[:, rows.n, rows.m] = rows.values.T
        absent[rows.n, rows.m] = False
    if parts:
        _refuse_repeats(text, *np.concatenate([[rows.n, rows.m, rows.lines] for rows in parts], axis=1))
    if absent.any():
        n, m = np.argwhere(absent)[0]
        text.warn(
            f"{absent.sum()} coefficients are absent and taken as zero, first degree {n}, order {m}; "
            f"the highest order in the file is {max_order}"
        )
    return static


def read_icgem(path: Source, degree: int | None = None) -> GravityModel:
    """A gravity field in ICGEM 1.0 or 2.0, up to `degree`, or all of it."""
    text = open_as(path, recognises, "an ICGEM gravity field")
    header = _Header(text)
    header.choice("product_type", ("gravity_field",))
    intervals = header.choice("format", ("icgem2", "icgem1")) == "icgem2"
    normalised = header.choice("norm", ("unnormalized", "fully_normalized")) == "fully_normalized"
    max_degree = int(header.positive("max_degree", whole=True))
    degree = max_degree if degree is None else degree
    _check_degree(degree, max_degree, str(text.path))
    if degree > MAX_DEGREE:
        cause = f"degree {degree} is above the limit of {MAX_DEGREE}"
        raise text.error(header.entries["max_degree"][1], cause, "Ask for a lower degree.")

    selected, records, max_order = _select_rows(text, header.end, degree, max_degree)
    rows = {kind: _convert(text, kind, lines, intervals, normalised) for kind, lines in selected.items()}
    static = [rows.pop("gfc")] if "gfc" in rows else []
    epochs = None if intervals else np.full((degree + 1, degree + 1), np.nan)
    if offsets := rows.get("gfct"):
        static.append(_latest_intervals(text, offsets) if intervals else offsets)
        if epochs is not None:
            epochs[offsets.n, offsets.m] = offsets.times[:, 0]
    c, s, sigma_c, sigma_s = _static_part(text, static, degree, max_order)
    variable = tuple(terms for kind in rows for terms in _variable_terms(text, kind, rows[kind], epochs))
    return GravityModel(
        path=text.path,
        name=header.entries.get("modelname", (text.path.name, 0))[0],
        gm=header.positive("gravity_constant"),
        radius=header.positive("radius"),
        degree=degree,
        max_degree=max_degree,
        tide_system=header.choice("tide_system", TIDE_SYSTEMS),
        c=c,
        s=s,
        sigma_c=sigma_c,
        sigma_s=sigma_s,
        variable_degree=max((int(terms.n.max()) for terms in variable), default=-1),
        variable_terms=variable,
        records=records,
    )


def write_icgem(
    c: ArrayLike,
    s: ArrayLike,
    *,
    name: str,
    gm: float,
    radius: float,
    tide_system: str = "tide_free",
    sigma_c: ArrayLike | None = None,
    sigma_s: ArrayLike | None = None,
    comments: Iterable[str] = (),
) -> str:
    """The text of a static, fully normalised field; `c` and `s` are [n, m] and read back exactly."""
    if tide_system not in TIDE_SYSTEMS:
        raise InputError(f"unknown tide system {tide_system!r}", f"Use one of {', '.join(TIDE_SYSTEMS)}.")
    size = len(np.atleast_1d(c))
    given: dict[str, Any] = {"c": c, "s": s}
    if sigma_c is not None or sigma_s is not None:
        given |= {"sigma_c": sigma_c, "sigma_s": sigma_s}
    n, m = np.tril_indices(size)
    columns = [finite_array(array, (size, size), key)[n, m].tolist() for key, array in given.items()]
    header = {
        "product_type": "gravity_field",
        "modelname": "_".join(name.split()) or "unnamed",
        "earth_gravity_constant": f"{finite_array(gm, (), 'gm'):.16e}",
        "radius": f"{finite_array(radius, (), 'radius'):.16e}",
        "max_degree": size - 1,
        "errors": "formal" if len(given) > 2 else "no",
        "norm": "fully_normalized",
        "tide_system": tide_system,
    }
    template = "gfc %4d %4d" + " %23.16e" * len(given)
    lines = [
        *comment_lines(comments, "# ", 100),
        "begin_of_head " + "=" * 60,
        *(f"{key:<24}{value}" for key, value in header.items()),
        "",
        "key    L    M"
        + "".join(f"{title:>23} " for title in ("C", "S", "sigma C", "sigma S")[: len(given)]),
        "end_of_head " + "=" * 62,
        *(template % row for row in zip(n.tolist(), m.tolist(), *columns, strict=True)),
    ]
    return "\n".join(lines) + "\n"
