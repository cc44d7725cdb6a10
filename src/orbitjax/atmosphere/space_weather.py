"""The solar flux and geomagnetic indices that drive the densities."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from orbitjax.constants import HOUR
from orbitjax.core.arrays import require_kind
from orbitjax.errors import CoverageError, InputError, warn
from orbitjax.formats import DailyIndices, SpaceWeatherRecords, read_space_weather
from orbitjax.packaged import packaged_file
from orbitjax.time import Epoch, date_of

SLOT = 3 * HOUR  # the geomagnetic indices hold for this long; slots are numbered from MJD 0
SLOTS_A_DAY = 8
RADIO_BURST = 400.0  # sfu; a flux above this comes from a flare and says nothing of the ultraviolet
TYPICAL_AP = 13.0  # the mean since 1957

# ap at Kp = 0, 1/3, ... 9: Mayaud (1980), in Montenbruck & Gill, table 3.6, which misprints 9 as 8.
_AP_BY_THIRDS = (
    *(0, 2, 3, 4, 5, 6, 7, 9, 12, 15, 18, 22, 27, 32),
    *(39, 48, 56, 67, 80, 94, 111, 132, 154, 179, 207, 236, 300, 400),
)
_REMEDY = (
    "Run `orbitjax data update`, give a current SW-All.txt from CelesTrak, or use SpaceWeather.constant."
)


def kp_from_ap(ap: Any) -> Any:
    return np.interp(ap, _AP_BY_THIRDS, np.arange(len(_AP_BY_THIRDS)) / 3)


def slot_of(epochs: Epoch) -> NDArray[np.int64]:
    """The three-hour UTC slot that holds each epoch."""
    day, seconds = epochs.day_and_seconds("utc")
    within = (seconds + 1e-6) // SLOT  # a boundary that rounding has moved still begins its slot
    return SLOTS_A_DAY * day + np.minimum(within, SLOTS_A_DAY - 1).astype(np.int64)


def slots_between(epoch: Epoch, duration: float) -> range:
    """The slots through which an arc runs."""
    first, last = sorted([0.0, duration])
    slots = slot_of(epoch + np.array([first, max(first, last - 1e-3)]))
    return range(slots[0], slots[1] + 1)


def _dates(days: NDArray[np.int64]) -> str:
    return f"{date_of(days[0])}" + (f" to {date_of(days[-1])}" if len(days) > 1 else "")


@dataclass(frozen=True)
class SpaceWeather:
    """A source of indices, from `packaged`, `read` or `constant`.

    Attributes:
        daily: Gives the `DailyIndices` of the UTC days from one modified Julian day to another, inclusive.
            It warns of predicted values and radio bursts, and raises `CoverageError` where it has none.
    """

    daily: Callable[[int, int], DailyIndices]
    description: str

    @classmethod
    @cache
    def packaged(cls) -> Self:
        """CelesTrak's table as installed with orbitjax."""
        return cls.of(read_space_weather(packaged_file("space_weather")), "the packaged space-weather table")

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """From CelesTrak's text or CSV."""
        return cls.of(read_space_weather(path))

    @classmethod
    def of(cls, records: SpaceWeatherRecords, name: str | None = None) -> Self:
        """From a file that has been read."""
        title = name or records.path.name
        return cls(lambda first, last: _tabulated(records, title, first, last), title)

    @classmethod
    def constant(cls, f107: float = 150.0, ap: float = TYPICAL_AP) -> Self:
        """The same flux [sfu] and ap at all times."""
        if not (50 <= f107 <= RADIO_BURST and 0 <= ap <= 400):
            raise InputError(
                f"F10.7 is {f107} and ap is {ap}", "Give F10.7 from 50 to 400 sfu, and ap from 0 to 400."
            )

        def daily(first: int, last: int) -> DailyIndices:
            days, slots = np.ones(last + 1 - first), np.ones((last + 1 - first, SLOTS_A_DAY))
            return DailyIndices(kp_from_ap(ap) * slots, ap * slots, ap * days, f107 * days, f107 * days)

        return cls(daily, f"constant F10.7 = {f107:g} and ap = {ap:g}")


def _tabulated(records: SpaceWeatherRecords, name: str, first: int, last: int) -> DailyIndices:
    if first < records.mjd[0] or last > records.mjd[-1]:
        raise CoverageError(
            f"space weather is needed for {date_of(first)} to {date_of(last)}, "
            f"and {name} covers {_dates(records.mjd)}",
            _REMEDY,
        )
    rows = slice(np.searchsorted(records.mjd, first, "right") - 1, np.searchsorted(records.mjd, last) + 1)
    given, mjd, days = records.indices(rows), records.mjd[rows], np.arange(first, last + 1)
    following = np.searchsorted(mjd, days)
    kind = records.kind[rows][following]
    monthly = kind == "monthly"

    def on_days(values: Any) -> Any:
        """Straight lines between monthly rows; any other day must have its own."""
        if values.ndim > 1:
            return np.stack([on_days(column) for column in values.T], 1)
        own = np.where(mjd[following] == days, values[following], np.nan)
        return np.where(monthly, np.interp(days, mjd, values), own)

    kp, ap, daily_ap = on_days(given.kp), on_days(given.ap), on_days(given.daily_ap)
    flux, mean_flux = on_days(given.flux), on_days(given.mean_flux)
    assumed = monthly & np.isnan(daily_ap + (ap + kp).sum(1))
    kp[assumed], ap[assumed], daily_ap[assumed] = kp_from_ap(TYPICAL_AP), TYPICAL_AP, TYPICAL_AP
    if (missing := np.isnan(flux + mean_flux + daily_ap + (ap + kp).sum(1))).any():
        raise CoverageError(f"{name} lacks indices for {_dates(days[missing])}", _REMEDY)

    if (predicted := kind != "observed").any():
        note = f"the space weather for {_dates(days[predicted])} is predicted, not observed, in {name}"
        if monthly.any():
            note += "; the flux is interpolated between monthly values"
        if assumed.any():
            note += f", which lack Ap, so the long-term mean of {TYPICAL_AP:g} is used"
        warn(f"{note}. For past dates, run `orbitjax data update`, or give a newer SW-All.txt.")
    if (burst := flux > RADIO_BURST).any():
        bursts = ", ".join(
            f"{f:g} on {date_of(day)}" for f, day in zip(flux[burst], days[burst], strict=True)
        )
        warn(f"a solar radio burst raised F10.7 to {bursts}; its 81-day mean is used instead")
    return DailyIndices(kp, ap, daily_ap, np.where(burst, mean_flux, flux), mean_flux)


def checked_weather(weather: SpaceWeather | None) -> SpaceWeather:
    """`weather`, or the packaged table for None."""
    require_kind(weather, SpaceWeather | None, "the space weather", "SpaceWeather.read(path), or None")
    return weather or SpaceWeather.packaged()
