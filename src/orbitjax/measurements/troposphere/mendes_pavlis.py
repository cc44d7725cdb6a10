"""Refraction of laser light. IERS Conventions (2010), section 9.1."""

from typing import ClassVar

import jax.numpy as jnp
import numpy as np

from orbitjax.core import Leaf, Scalar, leaf
from orbitjax.measurements.corrections import AbstractCorrection, Sight
from orbitjax.measurements.troposphere.air import continued_fraction, relative_gravity

_CELSIUS = 273.15
_CARBON_DIOXIDE = 1 + 0.534e-6 * (375 - 450)
# Table 9.1, FCULa: each row is a constant and the factors of temperature, cos(latitude) and height.
_MAPPING = np.array(
    [
        [12100.8e-7, 1729.5e-9, 319.1e-7, -1847.8e-11],
        [30496.5e-7, 234.6e-8, -103.5e-6, -185.6e-10],
        [6877.7e-5, 197.2e-7, -345.8e-5, 106.0e-9],
    ]
)


def vapour_pressure(pressure: Scalar, temperature: Scalar, humidity: Scalar) -> Scalar:
    """[Pa] from pressure [Pa], temperature [K] and relative humidity as a fraction, by CIPM-2007."""
    exponent = (
        (1.2378847e-5 * temperature - 1.9121316e-2) * temperature + 33.93711047 - 6343.1645 / temperature
    )
    return (
        humidity * jnp.exp(exponent) * (1.00062 + 3.14e-8 * pressure + 5.6e-7 * (temperature - _CELSIUS) ** 2)
    )


def zenith_delay(
    wavelength: Scalar, pressure: Scalar, vapour: Scalar, latitude: Scalar, height: Scalar
) -> Scalar:
    """[m], of Mendes and Pavlis (2004); all arguments in SI."""
    s = (1e-6 / wavelength) ** 2
    dry = 199.90975 * (238.0185 + s) / (238.0185 - s) ** 2 + 5.7955174 * (57.362 + s) / (57.362 - s) ** 2
    dry *= _CARBON_DIOXIDE
    wet = 0.003101 * (295.235 + s * (3 * 2.6422 + s * (5 * -0.032380 + s * 7 * 0.004028)))
    site = relative_gravity(latitude, height)
    return (2.416579e-5 * dry * pressure + 1e-6 * (5.316 * wet - 3.759 * dry) * vapour) / site


def mapping(sine_of_elevation: Scalar, temperature: Scalar, latitude: Scalar, height: Scalar) -> Scalar:
    """Slant over zenith delay, of Mendes et al. (2002); good down to 3°, and held below the horizon."""
    a, b, c = (
        k[0] + k[1] * (temperature - _CELSIUS) + k[2] * jnp.cos(latitude) + k[3] * height for k in _MAPPING
    )
    return continued_fraction(jnp.maximum(sine_of_elevation, 0), a, b, c)


class MendesPavlis(AbstractCorrection):
    """Optical refraction from the weather at the station.

    Attributes:
        humidity: Relative, as a fraction.
        scale: Multiplies the delay; 0 for ranges that were corrected already.
    """

    needs_station: ClassVar[bool] = True

    wavelength: Leaf = leaf(532e-9, unit="m")
    pressure: Leaf = leaf(101325.0, unit="Pa")
    temperature: Leaf = leaf(288.15, unit="K")
    humidity: Leaf = leaf(0.5)
    scale: Leaf = leaf(1.0)

    def delay(self, sight: Sight) -> Scalar:
        place = (sight.station.latitude, sight.station.height)
        vapour = vapour_pressure(self.pressure, self.temperature, self.humidity)
        zenith = zenith_delay(self.wavelength, self.pressure, vapour, *place)
        return self.scale * zenith * mapping(sight.sine_of_elevation, self.temperature, *place)

    def describe(self) -> str:
        return "Mendes-Pavlis refraction"
