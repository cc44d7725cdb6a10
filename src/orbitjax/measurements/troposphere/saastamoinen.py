"""Saastamoinen's zenith delays with Niell's mapping functions."""

import jax.numpy as jnp
import numpy as np

from orbitjax.core import Leaf, Scalar, leaf
from orbitjax.measurements.corrections import Sight
from orbitjax.measurements.troposphere.air import AbstractTroposphere, continued_fraction, relative_gravity

# Niell (1996): rows a, b and c, at the latitudes 15°, 30°, 45°, 60° and 75°.
_DRY_MEAN = np.array(
    [
        [1.2769934e-3, 1.2683230e-3, 1.2465397e-3, 1.2196049e-3, 1.2045996e-3],
        [2.9153695e-3, 2.9152299e-3, 2.9288445e-3, 2.9022565e-3, 2.9024912e-3],
        [62.610505e-3, 62.837393e-3, 63.721774e-3, 63.824265e-3, 64.258455e-3],
    ]
)
_DRY_AMPLITUDE = np.array(
    [
        [0.0, 1.2709626e-5, 2.6523662e-5, 3.4000452e-5, 4.1202191e-5],
        [0.0, 2.1414979e-5, 3.0160779e-5, 7.2562722e-5, 11.723375e-5],
        [0.0, 9.0128400e-5, 4.3497037e-5, 84.795348e-5, 170.37206e-5],
    ]
)
_WET = np.array(
    [
        [5.8021897e-4, 5.6794847e-4, 5.8118019e-4, 5.9727542e-4, 6.1641693e-4],
        [1.4275268e-3, 1.5138625e-3, 1.4572752e-3, 1.5007428e-3, 1.7599082e-3],
        [4.3472961e-2, 4.6729510e-2, 4.3908931e-2, 4.4626982e-2, 5.4736038e-2],
    ]
)
_PER_KILOMETRE = (2.53e-5, 5.49e-3, 1.14e-3)
_LOWEST_SINE = 0.02  # about 1°; below it the term in height grows without bound


def niell_mapping(
    sine_of_elevation: Scalar, latitude: Scalar, height: Scalar, day_of_year: Scalar | None = None
) -> tuple[Scalar, Scalar]:
    """Slant over zenith delay, hydrostatic and wet; good down to 3°. With no day, the annual mean."""
    place = jnp.clip(abs(latitude) / np.radians(15) - 1, 0, 4)
    weights = jnp.maximum(1 - abs(place - np.arange(5)), 0)
    dry: Leaf = _DRY_MEAN
    if day_of_year is not None:
        winter = jnp.sign(latitude) * jnp.cos(2 * np.pi * (day_of_year - 28) / 365.25)
        dry = dry - winter * _DRY_AMPLITUDE
    x = jnp.maximum(sine_of_elevation, _LOWEST_SINE)
    for_height = (1 / x - continued_fraction(x, *_PER_KILOMETRE)) * height / 1e3
    return (
        continued_fraction(x, *(weights * dry).sum(1)) + for_height,
        continued_fraction(x, *(weights * _WET).sum(1)),
    )


class Saastamoinen(AbstractTroposphere):
    """The radio delay. The hydrostatic zenith delay is that of the IERS Conventions (2010), section 9.2.

    Attributes:
        zenith_delay: Added to the wet zenith delay; estimate this for what the weather misses.
        day_of_year: For the season of the mapping; None for the annual mean.
    """

    zenith_delay: Leaf = leaf(0.0, unit="m")
    day_of_year: Leaf = leaf(None, unit="d")

    def delay(self, sight: Sight) -> Scalar:
        air, latitude, height = self.air(sight), sight.station.latitude, sight.station.height
        hydrostatic = 2.2768e-5 * air.pressure / relative_gravity(latitude, height)
        dry, wet = niell_mapping(sight.sine_of_elevation, latitude, height, self.day_of_year)
        return dry * hydrostatic + wet * (air.wet_zenith_delay + self.zenith_delay)

    def describe(self) -> str:
        return "Saastamoinen troposphere with Niell's mapping"
