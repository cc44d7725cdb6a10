"""The Harris-Priester density for mean solar activity."""

from dataclasses import KW_ONLY

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from orbitjax.atmosphere.base import AbstractDensity, bounded, bounded_exp
from orbitjax.atmosphere.bulge import half_angle_power
from orbitjax.core import Scalar, Vector, dot, get_leaf, is_concrete, leaf, rotate, unit
from orbitjax.core.arrays import check_leaves
from orbitjax.earth import WGS84
from orbitjax.earth.environment import Instant
from orbitjax.errors import InputError

# Height [km], least and greatest density [g/km^3]: Long et al. (1989), in Montenbruck & Gill, table 3.8.
# fmt: off
_TABLE = np.array([
    (100, 497400, 497400), (120, 24900, 24900), (130, 8377, 8710), (140, 3899, 4059),
    (150, 2122, 2215), (160, 1263, 1344), (170, 800.8, 875.8), (180, 528.3, 601),
    (190, 361.7, 429.7), (200, 255.7, 316.2), (210, 183.9, 239.6), (220, 134.1, 185.3),
    (230, 99.49, 145.5), (240, 74.88, 115.7), (250, 57.09, 93.08), (260, 44.03, 75.55),
    (270, 34.3, 61.82), (280, 26.97, 50.95), (290, 21.39, 42.26), (300, 17.08, 35.26),
    (320, 10.99, 25.11), (340, 7.214, 18.19), (360, 4.824, 13.37), (380, 3.274, 9.955),
    (400, 2.249, 7.492), (420, 1.558, 5.684), (440, 1.091, 4.355), (460, 0.7701, 3.362),
    (480, 0.5474, 2.612), (500, 0.3916, 2.042), (520, 0.2819, 1.605), (540, 0.2042, 1.267),
    (560, 0.1488, 1.005), (580, 0.1092, 0.7997), (600, 0.0807, 0.639), (620, 0.06012, 0.5123),
    (640, 0.04519, 0.4121), (660, 0.0343, 0.3325), (680, 0.02632, 0.2691), (700, 0.02043, 0.2185),
    (720, 0.01607, 0.1779), (740, 0.01281, 0.1452), (760, 0.01036, 0.119), (780, 0.008496, 0.09776),
    (800, 0.007069, 0.08059), (840, 0.00468, 0.05741), (880, 0.0032, 0.0421), (920, 0.00221, 0.0313),
    (960, 0.00156, 0.0236), (1000, 0.00115, 0.0181),
])
# fmt: on
_MOST_INTERVALS = 400.0  # how far the last interval is continued before the density is held


class HarrisPriester(AbstractDensity):
    """A table by height, and a bulge that follows the Sun. Montenbruck & Gill, eq. 3.101-105.

    Beyond the table the scale height of its nearest interval is kept.

    Attributes:
        exponent: Narrows the bulge: 2 for orbits of low inclination, 6 for polar ones.
        lag: How far east of the Sun the bulge lies.
        scale: Multiplies the density. An orbit cannot tell it from C_D.
        heights, minimum, maximum: The table, with the densities opposite the bulge and in it.
    """

    exponent: Scalar = leaf(4.0)
    _: KW_ONLY
    lag: Scalar = leaf(np.radians(30.0), unit="rad")
    scale: Scalar = leaf(1.0)
    heights: Float[Array, " n"] = leaf(1e3 * _TABLE[:, 0], unit="m")
    minimum: Float[Array, " n"] = leaf(1e-12 * _TABLE[:, 1], unit="kg/m^3")
    maximum: Float[Array, " n"] = leaf(1e-12 * _TABLE[:, 2], unit="kg/m^3")

    def __check_init__(self) -> None:
        check_leaves(self, shapes=dict.fromkeys(["heights", "minimum", "maximum"]), positive=["scale"])
        table = [get_leaf(self, name) for name in ("heights", "minimum", "maximum")]
        if not is_concrete(table):
            return
        heights, *columns = map(np.asarray, table)
        rising = heights.ndim == 1 and heights.size > 1 and (np.diff(heights) > 0).all()
        if (
            not rising
            or heights[-1] < 50e3
            or any(c.shape[-1:] != heights.shape or not (c > 0).all() for c in columns)
        ):
            raise InputError(
                "the Harris-Priester table cannot be used",
                "Give rising heights in metres, with a positive minimum and maximum density at each.",
            )

    def density(self, t: Scalar, r: Vector, now: Instant) -> Scalar:
        fixed, sun = rotate(now.rotation, r), unit(rotate(now.rotation, now.sun))
        height = WGS84.geodetic(fixed)[2]
        row = (height >= self.heights[1:-1]).sum()
        x = (height - self.heights[row]) / (self.heights[row + 1] - self.heights[row])
        x = jnp.clip(x, -5.0, _MOST_INTERVALS)
        ends = ((bounded(c[row]), bounded(c[row + 1])) for c in (self.minimum, self.maximum))
        least, most = (low * bounded_exp(x * jnp.log(high / low)) for low, high in ends)
        cos, sin = jnp.cos(self.lag), jnp.sin(self.lag)
        apex = jnp.stack([cos * sun[0] - sin * sun[1], sin * sun[0] + cos * sun[1], sun[2]])
        bulge = half_angle_power(dot(unit(fixed), apex), self.exponent)
        return bounded(self.scale * (least * (1 - bulge) + most * bulge))

    def describe(self) -> str:
        return "Harris-Priester density"
