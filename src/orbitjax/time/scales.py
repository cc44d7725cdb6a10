"""Offsets of the time scales from TAI."""

from collections.abc import Callable
from functools import cache
from typing import Protocol

import erfa
import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitjax.constants import DAY, MJD_ZERO
from orbitjax.errors import CoverageError, InputError
from orbitjax.packaged import packaged_file

_CONSTANT_OFFSETS = {"tai": 0.0, "tt": 32.184, "gps": -19.0, "gal": -19.0, "qzs": -19.0, "bdt": -33.0}
SCALES = ("utc", "ut1", "tdb", "tcg", "tcb", *_CONSTANT_OFFSETS)
_FIRST_UTC_DAY = 36934  # 1960-01-01


class UT1Source(Protocol):
    """What knows UT1, such as an `EarthOrientation`."""

    def ut1_minus_tai(self, mjd_tai: NDArray[np.float64]) -> NDArray[np.float64]:
        """UT1 - TAI [s] at modified Julian dates in TAI."""


_default_ut1: list[Callable[[], UT1Source]] = []


def set_default_ut1(source: Callable[[], UT1Source]) -> None:
    """Say where UT1 comes from when a conversion is given no table; it is measured, not defined."""
    _default_ut1[:] = [source]


def checked_scale(scale: str) -> str:
    if scale.lower() not in SCALES:
        raise InputError(f"unknown time scale {scale!r}", f"Use one of {', '.join(SCALES)}.")
    return scale.lower()


@cache
def _leap_seconds() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    days, offsets = np.loadtxt(packaged_file("leap_seconds"), usecols=(0, 4), unpack=True)
    return days, offsets


def tai_minus_utc(day: ArrayLike, seconds: ArrayLike = 0.0) -> NDArray[np.float64]:
    """TAI - UTC [s] on the UTC day with modified Julian number `day`; before 1972 it drifted."""
    day, seconds = np.broadcast_arrays(day, seconds)
    days, offsets = _leap_seconds()
    result = np.array(offsets[np.searchsorted(days, day, side="right") - 1])
    early = day < days[0]
    if early.any():
        if day.min() < _FIRST_UTC_DAY:
            raise CoverageError("UTC is not defined before 1960", "Give the epoch in TT or TAI.")
        year, month, date, _ = erfa.jd2cal(MJD_ZERO, day[early])
        result[early] = erfa.dat(year, month, date, np.clip(seconds[early] / DAY, 0, 1))
    return result


def offset_from_tai(
    scale: str, day: NDArray[np.int64], seconds: NDArray[np.float64], ut1: UT1Source | None
) -> NDArray[np.float64] | float:
    """`scale` - TAI [s] at a TAI instant, for every scale but UTC."""
    if scale in _CONSTANT_OFFSETS:
        return _CONSTANT_OFFSETS[scale]
    if scale == "ut1":
        if ut1 is None and not _default_ut1:
            remedy = "Pass one as `ut1`, or import orbitjax.earth to use the packaged table."
            raise InputError("UT1 needs a table of Earth orientation", remedy)
        return (ut1 or _default_ut1[0]()).ut1_minus_tai(day + seconds / DAY)
    tt = _CONSTANT_OFFSETS["tt"]
    since_1977 = (day - 43144) * DAY + seconds
    if scale == "tcg":
        return tt + erfa.ELG / (1 - erfa.ELG) * since_1977
    tdb = tt + erfa.dtdb(MJD_ZERO + day, (seconds + tt) / DAY, 0.0, 0.0, 0.0, 0.0)  # at the geocentre
    if scale == "tdb":
        return tdb
    return tdb + (erfa.ELB * (since_1977 + tdb - tt) - erfa.TDB0) / (1 - erfa.ELB)
