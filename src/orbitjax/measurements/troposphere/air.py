"""The air at a station. Equation numbers are those of Montenbruck & Gill."""

import abc
from typing import ClassVar, NamedTuple

import equinox as eqx
import jax.numpy as jnp

from orbitjax.core import Leaf, Scalar, describe_model, leaf
from orbitjax.measurements.corrections import AbstractCorrection, Sight

ZENITH_DELAY_PER_PASCAL = 2.277e-5  # m; Saastamoinen's, in eq. 6.59


def standard_atmosphere(height: Leaf) -> tuple[Leaf, Leaf]:
    """Pressure [Pa] and temperature [K] of the International Standard Atmosphere, held above 11 km."""
    temperature = 288.15 - 0.0065 * height.clip(max=11e3)
    return 101325.0 * (temperature / 288.15) ** 5.25588, temperature


def relative_gravity(latitude: Scalar, height: Scalar) -> Scalar:
    """In the air above a station, over its mean; zenith delays are divided by it. IERS Conventions, ch. 9."""
    return 1 - 0.00266 * jnp.cos(2 * latitude) - 0.28e-6 * height


def continued_fraction(sine_of_elevation: Scalar, a: Leaf, b: Leaf, c: Leaf) -> Scalar:
    """The form of a mapping function, which is 1 at the zenith."""
    x = sine_of_elevation
    return (1 + a / (1 + b / (1 + c))) / (x + a / (x + b / (x + c)))


class Air(NamedTuple):
    """Pressures [Pa] of all the air and of its water vapour, and the temperature [K]."""

    pressure: Scalar
    vapour: Scalar
    temperature: Scalar

    @property
    def dry_refractivity(self) -> Scalar:
        """Its share of n - 1, eq. 6.53."""
        return 77.624e-8 * self.pressure / self.temperature

    @property
    def wet_refractivity(self) -> Scalar:
        """Its share of n - 1, eq. 6.54."""
        return self.vapour * self._wet_refractivity_per_pascal

    @property
    def wet_zenith_delay(self) -> Scalar:
        """[m], in eq. 6.60."""
        return self.vapour * self._wet_delay_per_pascal

    @property
    def wet_height(self) -> Scalar:
        """[m] of the top of Hopfield's wet layer, eq. 6.60; finite in dry air too."""
        return 5 * self._wet_delay_per_pascal / self._wet_refractivity_per_pascal

    @property
    def _wet_refractivity_per_pascal(self) -> Scalar:
        return 1e-8 * (371900 / self.temperature - 12.92) / self.temperature

    @property
    def _wet_delay_per_pascal(self) -> Scalar:
        return ZENITH_DELAY_PER_PASCAL * (1255 / self.temperature + 0.05)


class AbstractTroposphere(AbstractCorrection):
    """A model that starts from the weather at the station.

    Attributes:
        pressure, temperature: By default those of the standard atmosphere at its height.
        humidity: Relative, as a fraction.
    """

    needs_station: ClassVar[bool] = True

    pressure: Leaf = leaf(None, unit="Pa")
    temperature: Leaf = leaf(None, unit="K")
    humidity: Leaf = leaf(0.5)

    def air(self, sight: Sight) -> Air:
        """At the station of `sight`."""
        pressure, temperature = standard_atmosphere(sight.station.height)
        pressure = pressure if self.pressure is None else self.pressure
        temperature = temperature if self.temperature is None else self.temperature
        celsius = temperature - 273.15
        saturated = 610.0 * jnp.exp(17.15 * celsius / (234.7 + celsius))  # eq. 6.55
        return Air(pressure, self.humidity * saturated, temperature)


class AbstractRefraction(eqx.Module):
    """The bending of a line of sight by the air. One of your own needs only `bending`."""

    @abc.abstractmethod
    def bending(self, sight: Sight) -> Scalar:
        """Added to the geometric elevation [rad]."""

    def describe(self) -> str:
        """A few words for the report."""
        return describe_model(self, brief=True)
