"""Free-molecular flow on a flat plate."""

import math
from dataclasses import KW_ONLY

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array

from orbitjax.core import Scalar, is_concrete, leaf, varying_leaves
from orbitjax.core.arrays import check_leaves
from orbitjax.errors import InputError

_GAS_CONSTANT = 8.314462618  # J/(mol K)
_ROOT_PI = math.sqrt(math.pi)


class Sentman(eqx.Module):
    """Sentman's plate: a Maxwellian gas, re-emitted diffusely with part of its energy.

    Thermal motion carries molecules onto plates that lie along the flow, which a projected area misses.
    The defaults are typical of the air near 450 km.

    Attributes:
        temperature, molar_mass: Of the air.
        accommodation: 1 if molecules leave at the wall's temperature, 0 if they keep their energy.
    """

    _: KW_ONLY
    temperature: Scalar = leaf(1000.0, unit="K")
    molar_mass: Scalar = leaf(0.016, unit="kg/mol")
    accommodation: Scalar = leaf(0.9)
    wall_temperature: Scalar = leaf(300.0, unit="K")

    def __check_init__(self) -> None:
        check_leaves(self)
        if not is_concrete(self) or varying_leaves(self):
            return
        air, mass, share, wall = map(float, jax.tree.leaves(self))
        if not (air > 0 and wall > 0 and 0 < mass < 1 and 0 <= share <= 1):
            raise InputError(
                f"the flow has temperatures of {air} and {wall} K, a molar mass of {mass} kg/mol "
                f"and an accommodation of {share}",
                "Give kelvins, kg/mol (0.016 for atomic oxygen) and an accommodation from 0 to 1.",
            )

    def coefficients(self, cosine: Array, speed: Scalar | float) -> tuple[Array, Array]:
        """Force over dynamic pressure and area: its parts down the flow and down the plate's normal.

        `cosine` is that of the angle between the outward normal and the direction upstream.
        """
        per_kelvin = 2 * _GAS_CONSTANT / (self.molar_mass * speed * speed)
        spread = jnp.sqrt(per_kelvin * self.temperature)  # most probable thermal speed over `speed`
        rebound = jnp.sqrt(
            (1 + self.accommodation * (2 * per_kelvin * self.wall_temperature - 1)) / 2
        )  # the same, for the molecules that leave
        x = cosine / spread
        exposed = 1 + jax.lax.erf(x)
        flux = cosine * exposed + spread / _ROOT_PI * jnp.exp(-x * x)
        return flux, (spread * spread * exposed + _ROOT_PI * rebound * flux) / 2

    def head_on(self, speed: Scalar | float) -> Scalar:
        """C_D of a plate that faces the flow."""
        along, normal = self.coefficients(jnp.ones(()), speed)
        return along + normal
