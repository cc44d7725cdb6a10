"""Tabulated Earth orientation parameters: merging, coverage and interpolation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import erfa
import numpy as np
from numpy.typing import NDArray

from orbitjax.constants import DAY, MJD_ZERO
from orbitjax.core.arrays import Floats
from orbitjax.earth.interpolation import lagrange
from orbitjax.errors import CoverageError, InputError, warn
from orbitjax.formats import OrientationRecords
from orbitjax.time import Epoch, date_of, tai_minus_utc

_LONGEST_STEP = 5.5  # days; old bulletins give every fifth day, and anything longer is a gap
_STENCIL_DAYS = 30.0  # rows this near an epoch may enter its interpolation
_READ_AHEAD_DAYS = 60.0
_ROUNDING = 1e-9  # days

Loader = Callable[[tuple[float, float]], Sequence[OrientationRecords]]


class OrientationParameters(Protocol):
    @property
    def description(self) -> str: ...

    def at(self, mjd_tai: Floats, extrapolate: bool, shift: float = 0.0) -> Floats:
        """x, y [rad], UT1 - TAI [s], dX and dY [rad] as `[epoch, 5]`, for a flat array of dates.

        `shift` [s] continues the same smooth piece a little way, for derivatives.
        """


@dataclass(frozen=True)
class ConstantParameters:
    """One pole [rad] and one UT1 - UTC [s] at all times, with no celestial pole offsets."""

    x: float
    y: float
    ut1_minus_utc: float
    description: str

    def at(self, mjd_tai: Floats, extrapolate: bool, shift: float = 0.0) -> Floats:
        utc = Epoch.from_mjd(mjd_tai, scale="tai").day_and_seconds("utc")
        values = np.tile([self.x, self.y, self.ut1_minus_utc, 0.0, 0.0], (len(mjd_tai), 1))
        values[:, 2] -= tai_minus_utc(*utc)
        return values


def _offsets_from_iau1980(mjd: Floats, dpsi: Floats, deps: Floats) -> Floats:
    """dX and dY: the pole that IAU 1976/1980 gives with its offsets, less the IAU 2006/2000A pole."""
    longitude, obliquity = erfa.nut80(MJD_ZERO, mjd)
    nutation = erfa.numat(erfa.obl80(MJD_ZERO, mjd), longitude + dpsi, obliquity + deps)
    pole = (nutation @ erfa.pmat76(MJD_ZERO, mjd))[:, 2, :2]
    return pole - np.stack(erfa.xy06(MJD_ZERO, mjd), axis=-1)


def _rows(records: OrientationRecords, span: tuple[float, float]) -> Floats:
    """Columns: UTC date, predicted, TAI date, x, y, UT1 - TAI (smooth over leap seconds), dX and dY."""
    keep = (span[0] <= records.mjd) & (records.mjd <= span[1])
    keep &= np.isfinite(records.x + records.y + records.ut1_minus_utc)
    mjd = records.mjd[keep]
    day, fraction = np.divmod(mjd, 1.0)
    leap = tai_minus_utc(day, fraction * DAY)
    tai = mjd + leap / DAY
    offsets = np.stack([records.dx[keep], records.dy[keep]], axis=-1)
    dpsi, deps = records.dpsi[keep], records.deps[keep]
    old = np.isnan(offsets).any(axis=1) & np.isfinite(dpsi + deps)
    offsets[old] = _offsets_from_iau1980(tai[old] + erfa.TTMTAI / DAY, dpsi[old], deps[old])
    ut1 = records.ut1_minus_utc[keep] - leap
    return np.column_stack(
        [mjd, records.predicted[keep], tai, records.x[keep], records.y[keep], ut1, offsets]
    )


@dataclass(frozen=True)
class _Window:
    """The merged rows within `span`. `values` has the columns of `OrientationParameters.at`."""

    span: tuple[float, float]
    mjd_tai: Floats
    values: Floats
    predicted: NDArray[np.bool_]
    lacks_offsets: NDArray[np.bool_]

    @classmethod
    def merge(cls, tables: Sequence[OrientationRecords], span: tuple[float, float]) -> "_Window":
        """Where tables overlap, a measured row wins over a predicted one, and then the earlier table."""
        parts = [_rows(table, span) for table in tables]
        ranked = [part[part[:, 1] == predicted] for predicted in (0, 1) for part in parts]
        rows = np.empty((0, 8))
        for part in ranked:
            if len(rows):  # a row at noon must not slip in between the midnight rows of a better table
                after = np.searchsorted(rows[:, 0], part[:, 0])
                dates = np.concatenate([[-np.inf], rows[:, 0], [np.inf]])
                in_gap = dates[after + 1] - dates[after] > _LONGEST_STEP
                part = part[in_gap & (dates[after + 1] != part[:, 0])]
            rows = np.concatenate([rows, part])
            rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
        lacks_offsets = np.isnan(rows[:, 6] + rows[:, 7])
        return cls(span, rows[:, 2], np.nan_to_num(rows[:, 3:]), rows[:, 1] == 1, lacks_offsets)

    def pieces(self) -> list[slice]:
        """Runs of rows without a gap."""
        edges = [0, *(np.flatnonzero(np.diff(self.mjd_tai) > _LONGEST_STEP) + 1), len(self.mjd_tai)]
        return [slice(start, end) for start, end in pairwise(edges) if end > start]


class TabulatedParameters:
    """IERS tables, of which only the rows near the epochs in use are converted.

    Args:
        load: Gives the tables in order of preference, with at least their rows in a span of UTC dates.
        name: For messages and reports.
    """

    def __init__(self, load: Loader, name: str) -> None:
        self._load, self.description = load, name
        self._window: _Window | None = None

    def _covering(self, first: float, last: float) -> _Window:
        window = self._window
        if window is None or first < window.span[0] or window.span[1] < last:
            span = (first - _READ_AHEAD_DAYS, last + _READ_AHEAD_DAYS)
            window = self._window = _Window.merge(self._load(span), span)
        return window

    def at(self, mjd_tai: Floats, extrapolate: bool, shift: float = 0.0) -> Floats:
        values = np.full((len(mjd_tai), 5), np.nan)
        if not len(mjd_tai):
            return values
        window = self._covering(mjd_tai.min() - _STENCIL_DAYS, mjd_tai.max() + _STENCIL_DAYS)
        for piece in window.pieces():
            knots = window.mjd_tai[piece]
            inside = (knots[0] - _ROUNDING <= mjd_tai) & (mjd_tai <= knots[-1] + _ROUNDING)
            values[inside] = lagrange(knots, window.values[piece], mjd_tai[inside] + shift / DAY)
        outside = np.isnan(values[:, 0])
        if outside.any():
            values[outside] = self._held(mjd_tai[outside], extrapolate)
        self._warn_of_weak_rows(window, np.searchsorted(window.mjd_tai, mjd_tai[~outside] - _ROUNDING))
        return values

    def _warn_of_weak_rows(self, window: _Window, rows: NDArray[np.intp]) -> None:
        if window.predicted[rows].any():
            warn(
                f"Earth orientation is predicted, not measured, in {self.description}, and may be wrong by "
                "centimetres within days and by metres within months. Give a newer IERS file."
            )
        elif window.lacks_offsets[rows].any():
            warn(f"{self.description} lacks the celestial pole offsets (about 1 cm); none are applied.")

    def _held(self, mjd_tai: Floats, extrapolate: bool) -> Floats:
        """The values of the nearest row, if the user asked for them."""
        window = self._covering(-np.inf, np.inf)
        dates = window.mjd_tai
        if not len(dates):
            raise InputError(f"{self.description} holds no pole and UT1", "Give an IERS finals or C04 file.")
        spans = " and ".join(f"{date_of(dates[p][0])} to {date_of(dates[p][-1])}" for p in window.pieces())
        if not extrapolate:
            epoch = Epoch.from_mjd(mjd_tai[0], scale="tai")
            when = f"{epoch.iso('utc', 0)} UTC" if mjd_tai[0] > 37000 else f"{epoch.iso('tai', 0)} TAI"
            raise CoverageError(
                f"no Earth orientation for {when}: {self.description} covers {spans}",
                "Give an IERS finals or C04 file that covers it, or turn on `extrapolate` (in a job, "
                "`earth.extrapolate`) to hold the nearest values, at a cost of metres within weeks.",
            )
        warn(f"Earth orientation is held at its nearest values outside {spans}; expect errors of metres.")
        return window.values[np.searchsorted((dates[1:] + dates[:-1]) / 2, mjd_tai)]
