"""The Naval Weapons Laboratory's troposphere for Doppler. Witte (1971), eqs. 4-14 and 4-15."""

from typing import ClassVar

import jax.numpy as jnp
import numpy as np

from orbitjax.core import Leaf, Scalar, leaf
from orbitjax.measurements.corrections import AbstractCorrection, Sight

_C0, _C1, _C2 = 2.5525, 0.1238e-3, 0.657e-2  # m, 1/m and m; Witte gives them in kilometres
LOWEST_ELEVATION_DEG = 5.0


class Nwl(AbstractCorrection):
    """The delay whose rate is Witte's correction, (N - C2 sec²Z) d(sec Z)/dt. It needs no weather.

    Witte drops observations below 5° of elevation; there the delay is held.

    Attributes:
        zenith_delay: At sea level.
    """

    needs_station: ClassVar[bool] = True

    zenith_delay: Leaf = leaf(2.3, unit="m")

    def delay(self, sight: Sight) -> Scalar:
        secant = 1 / jnp.maximum(sight.sine_of_elevation, np.sin(np.radians(LOWEST_ELEVATION_DEG)))
        above_station = self.zenith_delay - _C0 * (1 - jnp.exp(-_C1 * sight.station.height))
        return above_station * secant - _C2 * secant**3 / 3

    def describe(self) -> str:
        return "NWL troposphere"
