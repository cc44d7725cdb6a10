"""Walker's closed form of Jacchia's static atmosphere. Equation numbers are Rothwell's (1989)."""

from dataclasses import KW_ONLY
from functools import cache
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from orbitjax.atmosphere import static_diffusion as static
from orbitjax.atmosphere.levels import RADIUS
from orbitjax.core import Scalar, as_leaf, leaf
from orbitjax.core.arrays import check_leaves

_BASE, _HYDROGEN_BASE = 125e3, 500e3
_IS_HYDROGEN = np.array(static.GASES) == "H"
_MATCHED = np.array([650.0, 1000.0, 1600.0])  # K
_PER_MOLE = static.MOLAR_MASS / static.AVOGADRO


@cache
def _base_numbers() -> Any:
    """Rows a, b and c of eq. 10.38 for the five heavier gases, through Jacchia's values at `_MATCHED`."""
    numbers = (static.integrate([_BASE], _MATCHED)[0] - np.log(_PER_MOLE))[:, :5].T / np.log(10)
    # y = a + b / (T + c) is y T = a T - c y + (b + a c), which is linear in three unknowns.
    matrices = np.stack(np.broadcast_arrays(_MATCHED, -numbers, 1.0), -1)
    a, c, rest = np.linalg.solve(matrices, (numbers * _MATCHED)[..., None])[..., 0].T
    return np.stack([a, rest - a * c, c])


class WalkerProfile(eqx.Module):
    """The gases above 125 km under an exponential profile of temperature, eq. 9.2 and 10.20 to 10.22.

    Below 125 km each gas follows Jacchia's integrated profile, scaled to meet this one.

    Attributes:
        base_temperature: At 125 km it is [0] + [1] T + [2] exp([3] T) for the exospheric T, eq. 10.45.
        shape: The profile's rate [1/m] is [0] + [1] / (T + [2]), eq. 10.36.
        base_numbers: For N2, O2, O, Ar and He, log10 of the number in a m³ at 125 km is
            [0] + [1] / (T + [2]), eq. 10.38. The thesis omits the values, so these match Jacchia's.
        hydrogen: log10 of its number in a m³ at 500 km, in powers of log10 of the temperature, eq. 10.40.
    """

    _: KW_ONLY
    base_temperature: Float[Array, "4"] = leaf(static.INFLECTION)
    shape: Float[Array, "3"] = leaf((5.7e-6, 17.6e-3, 244.0))
    base_numbers: Float[Array, "3 5"] = eqx.field(default_factory=_base_numbers, converter=as_leaf)
    hydrogen: Float[Array, "3"] = leaf((79.13, -39.4, 5.5))
    thermal_diffusion: Float[Array, "6"] = leaf(static.THERMAL_DIFFUSION)

    def __check_init__(self) -> None:
        check_leaves(self)

    def __call__(self, height: Scalar, exospheric: Scalar) -> Float[Array, "6"]:
        """The logarithms of the densities [kg/m^3] of `GASES`."""
        hot = jnp.clip(exospheric, static.COLDEST, static.HOTTEST)
        p, (a, b, c) = self.base_temperature, self.base_numbers
        base = jnp.clip(p[0] + p[1] * hot + p[2] * jnp.exp(jnp.minimum(p[3] * hot, 50.0)), 100.0, hot)
        rate = jnp.maximum(self.shape[0] + self.shape[1] / jnp.maximum(hot + self.shape[2], 1.0), 1e-7)
        z = jnp.stack([jnp.maximum(height, _BASE), _HYDROGEN_BASE])
        rise = (z - _BASE) * (RADIUS + _BASE) / (RADIUS + z)
        log_temperature = jnp.log(hot - (hot - base) * jnp.exp(-rate * rise))

        gravity = static.GRAVITY * (RADIUS / (RADIUS + _BASE)) ** 2
        steepness = static.MOLAR_MASS * gravity / static.GAS_CONSTANT / hot
        cooling = jnp.where(_IS_HYDROGEN, log_temperature[1], jnp.log(base)) - log_temperature[0]
        settling = (1 + self.thermal_diffusion + steepness / rate) * cooling
        settling -= steepness * (rise[0] - _IS_HYDROGEN * rise[1])
        x = log_temperature[1] / np.log(10)
        hydrogen = self.hydrogen[0] + x * (self.hydrogen[1] + x * self.hydrogen[2])
        numbers = jnp.append(a + b / jnp.maximum(hot + c, 1.0), hydrogen)
        below = static.log_gas_densities(jnp.minimum(height, _BASE), hot)
        below -= static.log_gas_densities(_BASE, hot)
        return np.log(10) * numbers + np.log(_PER_MOLE) + settling + below
