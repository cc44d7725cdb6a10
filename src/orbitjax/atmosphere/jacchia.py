"""Jacchia's model of 1971, adopted as CIRA 1972. Equation numbers are those of Montenbruck & Gill."""

from dataclasses import KW_ONLY
from typing import Any, Self

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from orbitjax.atmosphere.base import AbstractDensity, bounded, bounded_exp
from orbitjax.atmosphere.bulge import half_angle_power
from orbitjax.atmosphere.heating import AbstractHeating, CiraHeating, Place
from orbitjax.atmosphere.space_weather import SLOTS_A_DAY, SpaceWeather, checked_weather, slots_between
from orbitjax.atmosphere.static_diffusion import GASES, log_gas_densities
from orbitjax.atmosphere.steps import LEAD, Steps, prepared
from orbitjax.atmosphere.walker import WalkerProfile
from orbitjax.constants import DAY
from orbitjax.core import HostOnly, Scalar, Vector, as_leaf, get_leaf, is_concrete, leaf, rotate, with_fields
from orbitjax.core.arrays import check_leaves, require_kind
from orbitjax.earth import WGS84
from orbitjax.earth.ellipsoid import spherical_angles
from orbitjax.earth.environment import Arc, Instant
from orbitjax.errors import InputError

_HISTORY = 2  # days of flux kept before an arc, which bounds its lag
_MJD_OF_1958, _TROPICAL_YEAR = 36204, 365.2422 * DAY
_OBLIQUITY = np.radians(23.44)
_IS_HELIUM = np.array(GASES) == "He"


def _held(weather: Any) -> HostOnly[SpaceWeather]:
    return weather if isinstance(weather, HostOnly) else HostOnly(checked_weather(weather))


def _located(r: Vector, now: Instant) -> tuple[Place, Scalar, Scalar]:
    """With the longitude and the latitude."""
    fixed = rotate(now.rotation, r)
    longitude, latitude, height = WGS84.geodetic(fixed)
    return Place(fixed, rotate(now.rotation, now.sun), height), longitude, latitude


class Jacchia71(AbstractDensity):
    """Jacchia 1971 (CIRA 1972). Montenbruck & Gill, section 3.5.3; Rothwell (1989), chapter 9.

    Attributes:
        weather: A `SpaceWeather`, or None for the packaged table.
        mean_days: Length of the centred mean of the flux. Rothwell takes 108.
        scale: Multiplies the density. An orbit cannot tell it from C_D.
        base_temperature, mean_flux_heating, flux_heating: The night-time minimum, eq. 3.106.
        diurnal_amplitude, latitude_exponent, hour_exponent: The bulge, eq. 3.107.
        bulge_phase, bulge_skew, skew_phase: Its place and lopsidedness, eq. 3.108.
        heating: The geomagnetic variation.
        profile: Replaces Jacchia's integrated gases.
        semiannual, seasonal, helium: Sizes of the corrections of eq. 3.117, 3.121 and 3.122.
        semiannual_phase, semiannual_wave, semiannual_height, seasonal_shape: The constants of eq. 3.118 to
            3.121 in the order of `seasons`, for heights in km.
        flux_lag: How long the air takes to respond, up to two days.
    """

    weather: HostOnly[SpaceWeather] = eqx.field(default=None, converter=_held)
    _: KW_ONLY
    mean_days: int = eqx.field(default=81, static=True)
    scale: Scalar = leaf(1.0)
    base_temperature: Scalar = leaf(379.0, unit="K")
    mean_flux_heating: Scalar = leaf(3.24, unit="K/sfu")
    flux_heating: Scalar = leaf(1.3, unit="K/sfu")
    diurnal_amplitude: Scalar = leaf(0.3)
    latitude_exponent: Scalar = leaf(2.2)
    hour_exponent: Scalar = leaf(3.0)
    bulge_phase: Scalar = leaf(np.radians(-37.0), unit="rad")
    bulge_skew: Scalar = leaf(np.radians(6.0), unit="rad")
    skew_phase: Scalar = leaf(np.radians(43.0), unit="rad")
    heating: AbstractHeating = eqx.field(default_factory=CiraHeating)
    profile: WalkerProfile | None = None
    semiannual: Scalar = leaf(1.0)
    semiannual_phase: Float[Array, "3"] = leaf((0.09544, 6.035, 3.3))
    semiannual_wave: Float[Array, "5"] = leaf((0.02835, 0.3817, 0.17829, 4.137, 4.259))
    semiannual_height: Float[Array, "4"] = leaf((5.876e-7, 2.331, 0.06328, -0.002868))
    seasonal_shape: Float[Array, "2"] = leaf((-0.0013, 1.72))
    seasonal: Scalar = leaf(0.014, unit="1/km")
    helium: Scalar = leaf(0.65)
    flux_lag: Scalar = leaf(DAY, unit="s")
    since_1958: Scalar = leaf(0.0, unit="s")
    flux: Steps | None = None
    mean_flux: Steps | None = None

    def __check_init__(self) -> None:
        if not isinstance(self.mean_days, int) or self.mean_days < 1:
            raise InputError(f"mean_days is {self.mean_days}", "Give a whole number of days, such as 81.")
        require_kind(self.heating, AbstractHeating, "the heating", "CiraHeating() or SloweyHeating()")
        check_leaves(self, positive=["scale"])
        lag = get_leaf(self, "flux_lag")
        if is_concrete(lag) and (lag.shape or not 0 <= float(lag) <= _HISTORY * DAY):
            raise InputError(f"flux_lag is {lag}", f"Give one number from 0 to {_HISTORY * DAY:.0f} s.")

    def prepare(self, arc: Arc) -> Self:
        assert self.weather.value
        slots = slots_between(arc.epoch, arc.duration)
        first, last = slots[0] // SLOTS_A_DAY - _HISTORY, slots[-1] // SLOTS_A_DAY
        indices = self.weather.value.daily(first, last)
        mean = indices.mean_flux
        if self.mean_days != 81:  # the file has only that mean
            reach = self.mean_days // 2
            weights = np.clip((self.mean_days + 1) / 2 - abs(np.arange(-reach, reach + 1)), 0, 1)
            flux = self.weather.value.daily(first - reach, last + reach).flux
            mean = np.convolve(flux, weights / self.mean_days, "valid")
        return with_fields(
            self,
            since_1958=as_leaf((arc.epoch.mjd("utc") - _MJD_OF_1958) * DAY),
            heating=self.heating.over(arc.epoch, arc.duration, self.weather.value),
            flux=Steps.of(indices.flux, arc.epoch + 2 * LEAD, first * SLOTS_A_DAY, DAY),
            mean_flux=Steps.of(mean, arc.epoch, first * SLOTS_A_DAY, DAY),
        )

    def night_temperature(self, t: Scalar) -> Scalar:
        """The lowest exospheric temperature [K] on the globe, for Kp = 0."""
        flux, mean = prepared(self.flux)(t - self.flux_lag), prepared(self.mean_flux)(t)
        return self.base_temperature + self.mean_flux_heating * mean + self.flux_heating * (flux - mean)

    def diurnal_factor(self, hour_angle: Scalar, latitude: Scalar, declination: Scalar) -> Scalar:
        """The local exospheric temperature over `night_temperature`."""
        night = half_angle_power(-jnp.cos(latitude + declination), self.latitude_exponent)
        day = half_angle_power(jnp.cos(latitude - declination), self.latitude_exponent)
        phase = hour_angle + self.bulge_phase + self.bulge_skew * jnp.sin(hour_angle + self.skew_phase)
        daylight = half_angle_power(jnp.cos(phase), self.hour_exponent)
        return 1 + self.diurnal_amplitude * (night + (day - night) * daylight)

    def seasons(self, t: Scalar, latitude: Scalar, height: Scalar) -> Scalar:
        """The semiannual and seasonal-latitudinal terms of log10 of the density."""
        year, km = 2 * np.pi * (self.since_1958 + t) / _TROPICAL_YEAR, jnp.maximum(height / 1e3, 90.0)
        p, w, h, s = self.semiannual_phase, self.semiannual_wave, self.semiannual_height, self.seasonal_shape
        phase = year + 2 * np.pi * p[0] * (half_angle_power(jnp.sin(year + p[1]), p[2]) - 0.5)
        wave = w[0] + (w[1] + w[2] * jnp.sin(phase + w[3])) * jnp.sin(2 * phase + w[4])
        amplitude = (h[0] * bounded_exp(h[1] * jnp.log(km)) + h[2]) * bounded_exp(h[3] * km)
        layer, sine = (km - 90) * bounded_exp(s[0] * (km - 90) ** 2), jnp.sin(latitude)
        hemispheres = layer * jnp.sin(year + s[1]) * sine * abs(sine)
        return self.semiannual * amplitude * wave + self.seasonal * hemispheres

    def winter_helium(self, latitude: Scalar, declination: Scalar) -> Scalar:
        """What the season adds to log10 of the density of helium."""
        towards_winter = jnp.sin(np.pi / 4 - latitude / 2 * jnp.sign(declination))
        return self.helium * abs(declination) / _OBLIQUITY * (towards_winter**3 - 0.35355)

    def density(self, t: Scalar, r: Vector, now: Instant, warmth: Scalar | float = 1.0) -> Scalar:
        """`warmth` multiplies the exospheric temperature."""
        place, longitude, latitude = _located(r, now)
        sun_longitude, declination = spherical_angles(place.sun)
        heating, swelling = self.heating.effects(t, place)
        factor = self.diurnal_factor(longitude - sun_longitude, latitude, declination)
        exospheric = warmth * (self.night_temperature(t) * factor + heating)
        gases = (self.profile or log_gas_densities)(place.height, exospheric)
        correction = swelling + self.seasons(t, latitude, place.height)
        correction += _IS_HELIUM * self.winter_helium(latitude, declination)
        return bounded(self.scale * bounded_exp(gases + np.log(10) * correction).sum())

    def edges(self) -> list[Array]:
        if self.flux is None or self.mean_flux is None:
            return []
        return [*self.heating.edges(), self.flux.edges + self.flux_lag, self.mean_flux.edges]

    def switches(self, t: Scalar, r: Vector, now: Instant) -> Array | None:
        return self.heating.switches(t, _located(r, now)[0])

    @property
    def has_switches(self) -> bool:
        return type(self.heating).switches is not AbstractHeating.switches

    def describe(self) -> str:
        assert self.weather.value
        profile = "Walker's profile, " if self.profile else ""
        parts = f"{profile}a {self.mean_days}-day mean flux and {self.heating.describe()}"
        return f"Jacchia 1971 with {parts}, from {self.weather.value.description}"
