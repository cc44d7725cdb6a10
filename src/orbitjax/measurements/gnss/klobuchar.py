"""The ionosphere as GPS broadcasts it: the single-frequency algorithm of IS-GPS-200."""

from typing import ClassVar

import jax.numpy as jnp
import numpy as np

from orbitjax.constants import DAY, HOUR, SPEED_OF_LIGHT
from orbitjax.core import Leaf, Scalar, leaf, powers, rotate, unit
from orbitjax.measurements.corrections import AbstractCorrection, Sight

L1 = 1575.42e6  # Hz
_NIGHT_DELAY = 5e-9  # s


class Klobuchar(AbstractCorrection):
    """The group delay; it removes about half of the true one. Its angles are in semicircles.

    Attributes:
        alpha, beta: The broadcast coefficients, four of each.
        time_of_day: GPS seconds of day at the observation.
        excess: Added to the model's vertical delay at L1; a metre is 6.2 TEC units.
    """

    needs_station: ClassVar[bool] = True

    alpha: Leaf = leaf(unit="s")
    beta: Leaf = leaf(unit="s")
    time_of_day: Leaf = leaf(unit="s")
    frequency: Leaf = leaf(L1, unit="Hz")
    excess: Leaf = leaf(0.0, unit="m")

    def delay(self, sight: Sight) -> Scalar:
        east, north, up = rotate(sight.station.axes, unit(sight.satellite - sight.ground))
        level = jnp.sqrt(east**2 + north**2 + 1e-18)  # the azimuth has no value at the zenith
        elevation = jnp.maximum(jnp.arctan2(up, level), 0) / np.pi
        reach = (0.0137 / (elevation + 0.11) - 0.022) / level
        latitude = jnp.clip(sight.station.latitude / np.pi + reach * north, -0.416, 0.416)
        longitude = jnp.arctan2(sight.ground[1], sight.ground[0]) / np.pi
        longitude += reach * east / jnp.cos(np.pi * latitude)
        magnetic = powers(latitude + 0.064 * jnp.cos(np.pi * (longitude - 1.617)), 4)
        amplitude = jnp.maximum((self.alpha * magnetic).sum(), 0)
        period = jnp.maximum((self.beta * magnetic).sum(), 20 * HOUR)
        x = 2 * np.pi * ((DAY / 2 * longitude + self.time_of_day) % DAY - 14 * HOUR) / period
        vertical = _NIGHT_DELAY + jnp.where(abs(x) < 1.57, amplitude * (1 - x**2 / 2 + x**4 / 24), 0)
        slant = 1 + 16 * (0.53 - elevation) ** 3
        return slant * (SPEED_OF_LIGHT * vertical + self.excess) * (L1 / self.frequency) ** 2

    def phase_delay(self, sight: Sight) -> Scalar:
        return -self.delay(sight)

    def describe(self) -> str:
        return "Klobuchar ionosphere"
