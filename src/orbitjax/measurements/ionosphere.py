"""The ionosphere from its total electron content. Montenbruck & Gill, eqs. 6.69 and 6.71."""

from typing import ClassVar

import jax.numpy as jnp

from orbitjax.core import Leaf, Scalar, leaf, norm
from orbitjax.measurements.corrections import AbstractCorrection, Sight

_DELAY_PER_TECU = 40.3e16  # m Hz^2; a TECU is 1e16 electrons per square metre


class Ionosphere(AbstractCorrection):
    """A thin shell below the satellite, which delays the modulation and advances the carrier.

    Attributes:
        frequency: Of the carrier. For a two-way link, that whose 1/f² is the mean of the two legs'.
        tec: The vertical content.
        height: Of the shell above the station.
    """

    needs_station: ClassVar[bool] = True

    frequency: Leaf = leaf(unit="Hz")
    tec: Leaf = leaf(0.0, unit="TECU")
    height: Leaf = leaf(350e3, unit="m")

    def delay(self, sight: Sight) -> Scalar:
        ratio = 1 / (1 + self.height / norm(sight.ground))
        slant = self.tec / jnp.sqrt(1 - ratio**2 * (1 - sight.sine_of_elevation**2))
        return _DELAY_PER_TECU * slant / self.frequency**2

    def phase_delay(self, sight: Sight) -> Scalar:
        return -self.delay(sight)

    def describe(self) -> str:
        return "thin-shell ionosphere"
