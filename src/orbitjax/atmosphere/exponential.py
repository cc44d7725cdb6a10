"""A density that depends on height alone."""

from typing import Self

import numpy as np

from orbitjax.atmosphere import levels, static_diffusion
from orbitjax.atmosphere.base import AbstractDensity, bounded, bounded_exp
from orbitjax.atmosphere.space_weather import SLOTS_A_DAY, SpaceWeather, checked_weather, slots_between
from orbitjax.core import Scalar, Vector, as_leaf, is_concrete, leaf, rotate
from orbitjax.core.arrays import check_leaves, values_of
from orbitjax.earth import WGS84
from orbitjax.earth.environment import Instant
from orbitjax.errors import InputError
from orbitjax.time import Epoch, modified_julian_day

_WITTE_HEIGHTS = (800e3, 1000e3)
_LEAST_SCALE_HEIGHT = 1e3  # m; nowhere in the air is it under 4 km


def witte_temperature(weather: SpaceWeather, epoch: Epoch, duration: float) -> float:
    """The exospheric temperature [K] from the mean indices of an arc. Witte (1971), eq. 9-23 to 26."""
    slots = slots_between(epoch, duration)
    indices = weather.daily(slots[0] // SLOTS_A_DAY, slots[-1] // SLOTS_A_DAY)
    flux, mean_flux, ap = indices.flux.mean(), indices.mean_flux.mean(), indices.daily_ap.mean()
    middle = epoch + duration / 2
    day = middle.mjd("utc") - modified_julian_day(middle.calendar()[0], 1, 1)
    semiannual = (0.37 + 0.14 * np.sin(2 * np.pi * (day - 151) / 365)) * np.sin(4 * np.pi * (day - 59) / 365)
    night = 362 + 3.60 * mean_flux + 1.8 * (flux - mean_flux) + semiannual * mean_flux
    return float(1.1 * night + ap + 100 * (1 - np.exp(-0.08 * ap)))


class Exponential(AbstractDensity):
    """Falls by e in each `scale_height` above the ellipsoid. Witte (1971), eq. 9-20.

    Attributes:
        reference_density: At `reference_height`.
    """

    reference_density: Scalar = leaf(unit="kg/m^3")
    reference_height: Scalar = leaf(unit="m")
    scale_height: Scalar = leaf(unit="m")

    def __check_init__(self) -> None:
        check_leaves(self, positive=["reference_density", "scale_height"])
        scale_height = values_of(self.scale_height)
        if is_concrete(scale_height) and (least := np.asarray(scale_height).min()) < _LEAST_SCALE_HEIGHT:
            raise InputError(f"the scale_height is {least:g} m", "Give heights in metres, not kilometres.")

    @classmethod
    def at_temperature(cls, exospheric: float, heights: tuple[float, float] = _WITTE_HEIGHTS) -> Self:
        """Through the densities at two `heights` [m] of a static atmosphere of that temperature [K].

        Jacchia's atmosphere of 1971 stands in for the 1966 standard tables that Witte read.
        """
        low, high = heights
        coldest, hottest = static_diffusion.COLDEST, static_diffusion.HOTTEST
        if not (coldest <= exospheric <= hottest and levels.LOWEST <= low < high <= levels.HIGHEST):
            raise InputError(
                f"the temperature is {exospheric} K and the heights are {heights} m",
                f"Give {coldest:.0f} to {hottest:.0f} K, and two rising heights from 90 km up, in metres.",
            )
        lower, upper = np.exp(static_diffusion.integrate([low, high], [exospheric])).sum((1, 2))
        return cls(lower, as_leaf(low), (high - low) / np.log(lower / upper))

    @classmethod
    def for_arc(
        cls,
        epoch: Epoch,
        duration: float,
        weather: SpaceWeather | None = None,
        heights: tuple[float, float] = _WITTE_HEIGHTS,
    ) -> Self:
        """Scaled to the exospheric temperature of an arc of `duration` seconds, as Witte did."""
        return cls.at_temperature(witte_temperature(checked_weather(weather), epoch, duration), heights)

    def density(self, t: Scalar, r: Vector, now: Instant) -> Scalar:
        height = WGS84.geodetic(rotate(now.rotation, r))[2]
        exponent = (self.reference_height - height) / self.scale_height
        return bounded(self.reference_density * bounded_exp(exponent))

    def describe(self) -> str:
        return "Exponential density"
