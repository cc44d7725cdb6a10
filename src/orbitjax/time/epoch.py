"""An instant, or an array of instants, held as a TAI day and the seconds into it."""

from __future__ import annotations

import datetime
import re
import sys
from collections.abc import Iterable, Iterator
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitjax.constants import DAY, HOUR, MINUTE, MJD_ZERO
from orbitjax.errors import InputError, optional_module, warn
from orbitjax.time.scales import UT1Source, checked_scale, offset_from_tai, tai_minus_utc

_MJD_OF_1970 = 40587
_ASTROPY_SCALES = ("utc", "tai", "tt", "tdb", "tcg", "tcb", "ut1")
_ISO = re.compile(
    r"(?P<year>\d{4})-(?:(?P<month>\d\d?)-(?P<day>\d\d?)|(?P<day_of_year>\d{3}))"
    r"(?:(?:T|\s+)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d*)?))?"
    r"\s*(?:Z|(?P<sign>[+-])(?P<zone_hour>[01]\d|2[0-3]):?(?P<zone_minute>[0-5]\d)?)?)?",
    re.IGNORECASE | re.ASCII,
)


def modified_julian_day(year: ArrayLike, month: ArrayLike, day: ArrayLike) -> NDArray[np.int64]:
    """Day number of a Gregorian date. Days past a month's ends carry over: January 0 is December 31."""
    months = (_whole(year) - 1970) * 12 + _whole(month) - 1
    first = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    return first + _whole(day) - 1 + _MJD_OF_1970


def date_of(mjd: ArrayLike) -> Any:
    """The day that holds a modified Julian date, as `datetime64[D]`, in whatever scale that date is."""
    return (np.floor(_finite(mjd)).astype(np.int64) - _MJD_OF_1970).astype("datetime64[D]")


def _refuse_traced(values: Any) -> None:
    if (jax := sys.modules.get("jax")) and isinstance(values, jax.core.Tracer):
        raise InputError(
            "an Epoch cannot hold a value that jit, vmap or grad is tracing",
            "Trace seconds from a fixed epoch, as in propagator(state, start=t) and orbit.state(t); "
            "or give the Propagator a row of epochs.",
        )


def _finite(values: Any) -> NDArray[np.float64]:
    _refuse_traced(values)
    # NumPy would take a date or a duration for the count of its own unit.
    array = np.asarray(None if isinstance(values, Epoch) else values)
    if array.dtype.kind not in "biuf":
        remedy = "Give days or seconds. Epoch.parse, from_datetime and from_numpy take text and dates."
        raise InputError(f"a value of type {type(values).__name__} is not a number of an epoch", remedy)
    if not np.isfinite(array).all():
        raise InputError("an epoch is not a finite number", "Check the times that were given.")
    return array.astype(np.float64, copy=False)


def _whole(values: ArrayLike) -> NDArray[np.int64]:
    _refuse_traced(values)
    array = np.asarray(values)
    if array.dtype.kind != "i" and (_finite(values) % 1).any():
        remedy = "Give the fraction in seconds, or use Epoch.from_mjd."
        raise InputError("a year, month or day is not a whole number", remedy)
    return array.astype(np.int64, copy=False)


def _duration(value: Any) -> NDArray[np.float64]:
    """Seconds, from seconds or from a duration of NumPy, pandas or `datetime`."""
    _refuse_traced(value)
    if isinstance(value, datetime.timedelta):
        value = value.to_timedelta64() if hasattr(value, "to_timedelta64") else np.timedelta64(value)
    if not isinstance(value, Epoch) and np.asarray(value).dtype.kind == "m":
        value = np.asarray(value) / np.timedelta64(1, "s")
    return _finite(value)


def _day_length(day: ArrayLike, scale: str) -> NDArray[np.float64] | float:
    return DAY + tai_minus_utc(np.add(day, 1)) - tai_minus_utc(day, DAY) if scale == "utc" else DAY


def _read_iso(text: str, scale: str) -> tuple[int, float]:
    """Day number and seconds of day."""
    remedy = "Write it as 2024-01-31T23:59:59.5 or, by day of year, as 2024-031T23:59:59.5."
    if not isinstance(text, str):
        raise InputError(f"{text!r} is not text", "Use Epoch.from_datetime, from_numpy or from_mjd.")
    match = _ISO.fullmatch(text.strip())
    if not match:
        raise InputError(f"{text!r} is not an ISO 8601 date", remedy)
    year, hour, minute = (int(match[name] or 0) for name in ("year", "hour", "minute"))
    second = float((match["second"] or "0").replace(",", "."))
    try:
        clock = datetime.datetime(year, int(match["month"] or 1), int(match["day"] or 1), hour, minute)
        clock += datetime.timedelta(int(match["day_of_year"] or 1) - 1)
        if clock.year != year:
            raise ValueError("day of year is out of range")
        zone = datetime.timedelta(hours=int(match["zone_hour"] or 0), minutes=int(match["zone_minute"] or 0))
        clock += zone if match["sign"] == "-" else -zone
    except (ValueError, OverflowError) as error:
        raise InputError(f"{text!r} is not a date: {error}", remedy) from None
    day = int(modified_julian_day(clock.year, clock.month, clock.day))
    seconds = clock.hour * HOUR + clock.minute * MINUTE + second
    if second >= MINUTE and not DAY <= seconds < _day_length(day, scale):
        raise InputError(f"{text!r} is not a leap second in {scale.upper()}", "Use seconds below 60.")
    return day, seconds


class Epoch:
    """An instant or an array of instants, good to 2e-11 s, that knows no preferred scale.

    A `scale` is one of `SCALES`, and `ut1` replaces the packaged table of UT1. Adding or subtracting
    seconds, or a `timedelta`, counts SI seconds, across leap seconds too:

    >>> start = Epoch.parse("2016-12-31T23:59:59", scale="utc")
    >>> (start + 1.0).iso("utc", digits=0), (start + 1.0).iso("tai", digits=0)
    ('2016-12-31T23:59:60', '2017-01-01T00:00:36')

    Attributes:
        day: Modified Julian day number, TAI.
        seconds: Into that day, in [0, 86400).
    """

    __slots__ = ("day", "seconds")
    __array_ufunc__ = None  # so that `array + epoch` reaches __radd__

    def __init__(self, day: ArrayLike, seconds: ArrayLike) -> None:
        carry, rest = np.divmod(_finite(seconds), DAY)
        full = rest == DAY  # a tiny negative number rounds up
        self.day: NDArray[np.int64] = np.asarray(_whole(day) + carry.astype(np.int64) + full)
        self.seconds: NDArray[np.float64] = np.broadcast_to(np.where(full, 0.0, rest), self.day.shape)

    @classmethod
    def from_mjd(
        cls, mjd: ArrayLike, seconds: ArrayLike = 0.0, scale: str = "utc", *, ut1: UT1Source | None = None
    ) -> Epoch:
        """A modified Julian date plus elapsed `seconds`, which may run past the end of that day."""
        scale = checked_scale(scale)
        whole, fraction = np.divmod(_finite(mjd), 1.0)
        day, seconds = whole.astype(np.int64), fraction * DAY + _finite(seconds)
        if scale == "utc":
            return cls(day, seconds + tai_minus_utc(day, seconds))
        epoch = cls(day, seconds)
        for _ in range(3):  # the offset is a slow function of the unknown TAI
            epoch = cls(day, seconds - offset_from_tai(scale, epoch.day, epoch.seconds, ut1))
        return epoch

    @classmethod
    def from_calendar(
        cls,
        year: ArrayLike,
        month: ArrayLike,
        day: ArrayLike,
        hour: ArrayLike = 0,
        minute: ArrayLike = 0,
        second: ArrayLike = 0.0,
        scale: str = "utc",
    ) -> Epoch:
        """Calendar fields, or arrays of them. Overflow carries: 16:60 is 17:00."""
        days, minutes = np.divmod(np.multiply(hour, 60) + np.asarray(minute), 1440)
        mjd = modified_julian_day(year, month, day) + days
        return cls.from_mjd(mjd, minutes * MINUTE + np.asarray(second), scale)

    @classmethod
    def parse(cls, text: str | Iterable[str], scale: str = "utc", *, ut1: UT1Source | None = None) -> Epoch:
        """ISO 8601 text, by month and day or by day of year, or several such texts."""
        scale = checked_scale(scale)
        if isinstance(text, str) or not isinstance(text, Iterable):
            return cls.from_mjd(*_read_iso(text, scale), scale, ut1=ut1)
        days, seconds = np.reshape([_read_iso(item, scale) for item in text], (-1, 2)).T
        return cls.from_mjd(days, seconds, scale, ut1=ut1)

    @classmethod
    def from_numpy(cls, times: Any, scale: str = "utc") -> Epoch:
        """From `datetime64` values, or pandas times, that a clock of `scale` shows."""
        zoned = getattr(getattr(times, "dtype", times), "tz", None) is not None
        if zoned and checked_scale(scale) != "utc":
            raise InputError(f"times with a zone are not in {scale.upper()}", 'Use the scale "utc".')
        times = times.to_datetime64() if hasattr(times, "to_datetime64") else times
        array = np.asarray(times, "datetime64[ns]" if zoned else None)
        if array.dtype.kind != "M" or np.isnat(array).any():
            raise InputError("a time is NaT, or is not a datetime64", "For text use Epoch.parse.")
        days = array.astype("datetime64[D]")
        return cls.from_mjd(
            days.astype(np.int64) + _MJD_OF_1970, (array - days) / np.timedelta64(1, "s"), scale
        )

    @classmethod
    def from_datetime(
        cls, times: datetime.datetime | Iterable[datetime.datetime], scale: str = "utc"
    ) -> Epoch:
        """From one `datetime` or several. One without a zone is read in `scale`, never as local time."""

        def clock(time: Any) -> np.datetime64:
            if not isinstance(time, datetime.datetime):
                raise InputError(f"{time!r} is not a datetime", "For text use Epoch.parse.")
            if time.tzinfo and checked_scale(scale) != "utc":
                raise InputError(
                    f"{time} has a zone, so it is not in {scale.upper()}", 'Use the scale "utc".'
                )
            return np.datetime64(
                (time.astimezone(datetime.UTC) if time.tzinfo else time).replace(tzinfo=None)
            )

        clocks = [clock(time) for time in times] if isinstance(times, Iterable) else clock(times)
        return cls.from_numpy(np.array(clocks, "datetime64[us]"), scale)

    @classmethod
    def from_astropy(cls, time: Any) -> Epoch:
        """From an `astropy.time.Time`, in its own scale. TDB and TCB are taken to be geocentric."""
        if np.any(time.mask):
            raise InputError("a time is masked", "Leave it out.")
        whole, fraction = np.divmod(time.jd1 - MJD_ZERO, 1.0)
        carry, fraction = np.divmod(fraction + time.jd2, 1.0)
        # astropy spreads a leap second over its day's fraction.
        return cls.from_mjd(whole + carry, fraction * _day_length(whole + carry, time.scale), time.scale)

    @classmethod
    def concatenate(cls, epochs: Iterable[Epoch]) -> Epoch:
        """One flat array of single epochs and arrays of them."""
        parts = list(epochs)
        return cls(
            np.concatenate([part.day.ravel() for part in parts] or [np.zeros(0, np.int64)]),
            np.concatenate([part.seconds.ravel() for part in parts] or [np.zeros(0)]),
        )

    def day_and_seconds(
        self, scale: str = "utc", *, ut1: UT1Source | None = None
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Modified Julian day number and seconds of day; within a leap second these exceed 86400."""
        scale = checked_scale(scale)
        if scale != "utc":
            shifted = self + offset_from_tai(scale, self.day, self.seconds, ut1)
            return shifted.day, shifted.seconds
        day = self.day - (self.seconds < tai_minus_utc(self.day))
        elapsed = self.seconds + (self.day - day) * DAY
        return day, elapsed - tai_minus_utc(day, elapsed - tai_minus_utc(day))

    def mjd(self, scale: str = "utc", *, ut1: UT1Source | None = None) -> NDArray[np.float64]:
        """Modified Julian date as one number, good to a microsecond."""
        day, seconds = self.day_and_seconds(scale, ut1=ut1)
        return day + seconds / DAY

    def julian(
        self, scale: str = "tt", *, ut1: UT1Source | None = None
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Julian date in two parts, as ERFA takes it."""
        day, seconds = self.day_and_seconds(scale, ut1=ut1)
        return day.astype(np.float64) + MJD_ZERO, seconds / DAY

    def calendar(
        self, scale: str = "utc", digits: int = 9, *, ut1: UT1Source | None = None
    ) -> tuple[NDArray[Any], ...]:
        """Year, month, day, hour, minute and second, the last rounded to `digits` decimals."""
        day, seconds = self.day_and_seconds(scale, ut1=ut1)
        seconds = np.round(seconds, digits)
        next_day = seconds >= _day_length(day, scale.lower())
        date = date_of(day + next_day)
        seconds = np.where(next_day, 0.0, seconds)
        minutes = np.minimum(seconds // MINUTE, 1439).astype(np.int64)
        month = date.astype("datetime64[M]")
        years, months = np.divmod(month.astype(np.int64), 12)
        days = (date - month).astype(np.int64)
        return years + 1970, months + 1, days + 1, minutes // 60, minutes % 60, seconds - minutes * MINUTE

    def iso(self, scale: str = "utc", digits: int = 3, *, ut1: UT1Source | None = None) -> Any:
        """ISO 8601 text: a `str` for one epoch, a flat list for an array."""
        template = f"%04d-%02d-%02dT%02d:%02d:%0{digits + 2 + (digits > 0)}.{digits}f"
        fields = (np.ravel(field).tolist() for field in self.calendar(scale, digits, ut1=ut1))
        texts = [template % row for row in zip(*fields, strict=True)]
        return texts if self.shape else texts[0]

    def _datetime64(self, scale: str, unit: Literal["us", "ns"]) -> Any:
        ticks = 1e6 if unit == "us" else 1e9
        day, seconds = self.day_and_seconds(scale)
        if unit == "ns" and (abs(day - _MJD_OF_1970) > 106_000).any():
            raise InputError("datetime64 holds only the years 1680 to 2259", "Use to_datetime or iso.")
        count = np.round(seconds * ticks)
        leaping = (count >= DAY * ticks) & (count < _day_length(day, scale.lower()) * ticks)
        if leaping.any():
            warn("A time within a leap second is given as the last instant before it; TAI has no such gap.")
        count = np.where(leaping, DAY * ticks - 1, np.minimum(count, DAY * ticks)).astype(np.int64)
        return date_of(day) + count.astype(f"timedelta64[{unit}]")

    def to_numpy(self, scale: str = "utc") -> Any:
        """What a clock of `scale` shows, as `datetime64[ns]`."""
        return self._datetime64(scale, "ns")

    def to_datetime(self, scale: str = "utc") -> Any:
        """A `datetime` to the microsecond, or a flat list of them. Only UTC has a zone."""
        zone = datetime.UTC if scale.lower() == "utc" else None
        times = [time.replace(tzinfo=zone) for time in np.ravel(self._datetime64(scale, "us")).tolist()]
        return times if self.shape else times[0]

    def to_astropy(self, scale: str = "utc") -> Any:
        """An `astropy.time.Time`; astropy must be installed."""
        if (scale := scale.lower()) not in _ASTROPY_SCALES:
            raise InputError(f"astropy has no scale {scale!r}", f"Use one of {', '.join(_ASTROPY_SCALES)}.")
        day, seconds = self.day_and_seconds(scale)
        time = optional_module("astropy.time").Time(
            day + MJD_ZERO, seconds / _day_length(day, scale), format="jd", scale=scale, precision=9
        )
        time.format = "isot"
        return time

    @property
    def shape(self) -> tuple[int, ...]:
        """Empty for a single epoch."""
        return self.day.shape

    def argsort(self) -> NDArray[np.intp]:
        """Indices in order of time; equal epochs keep their order."""
        return np.lexsort((self.seconds, self.day))

    def _ranked(self, rank: int) -> Epoch:
        if not (flat := Epoch.concatenate([self])):
            raise InputError("there is no first or last of no epochs", "Check what they were selected by.")
        return flat[flat.argsort()[rank]]

    def min(self) -> Epoch:
        """The earliest."""
        return self._ranked(0)

    def max(self) -> Epoch:
        """The latest."""
        return self._ranked(-1)

    def __len__(self) -> int:
        return len(self.day)

    def __bool__(self) -> bool:
        return self.day.size > 0

    def __getitem__(self, index: Any) -> Epoch:
        return Epoch(self.day[index], self.seconds[index])

    def __iter__(self) -> Iterator[Epoch]:
        return (self[i] for i in range(len(self)))

    def __add__(self, seconds: ArrayLike | datetime.timedelta) -> Epoch:
        offset = _duration(seconds)
        rest = np.fmod(offset, DAY)  # exact, so a long offset costs no precision
        whole = Epoch(0, offset - rest)
        return Epoch(self.day + whole.day, self.seconds + rest)

    __radd__ = __add__

    @overload
    def __sub__(self, other: Epoch) -> NDArray[np.float64]: ...
    @overload
    def __sub__(self, other: float | NDArray[Any] | datetime.timedelta) -> Epoch: ...
    def __sub__(self, other: Any) -> Any:
        if isinstance(other, Epoch):
            return (self.day - other.day) * DAY + (self.seconds - other.seconds)
        return self + -_duration(other)

    def __eq__(self, other: object) -> Any:
        return self - other == 0 if isinstance(other, Epoch) else NotImplemented

    def __ne__(self, other: object) -> Any:
        return self - other != 0 if isinstance(other, Epoch) else NotImplemented

    def __lt__(self, other: Epoch) -> Any:
        return self - other < 0 if isinstance(other, Epoch) else NotImplemented

    def __le__(self, other: Epoch) -> Any:
        return self - other <= 0 if isinstance(other, Epoch) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.day.tobytes(), self.seconds.tobytes()))

    def __repr__(self) -> str:
        return f"Epoch(shape={self.shape})" if self.shape else f"Epoch.parse({self.iso('tai', 9)!r}, 'tai')"
