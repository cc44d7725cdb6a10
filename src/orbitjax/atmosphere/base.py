"""What a model of the air's density must provide."""

import abc
from typing import Self

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array

from orbitjax.core import Scalar, Vector, describe_model
from orbitjax.earth.environment import Arc, Instant

_THINNEST, _DENSEST = 1e-150, 1e3  # kg/m^3
_LARGEST_EXPONENT = 200.0


def bounded(density: Scalar) -> Scalar:
    """Positive and finite, whatever values a fit tries for the parameters."""
    return jnp.clip(density, _THINNEST, _DENSEST)


def bounded_exp(exponent: Array) -> Array:
    """Neither vanishes nor overflows."""
    return jnp.exp(jnp.clip(exponent, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))


class AbstractDensity(eqx.Module):
    """A model needs only `density`. Every float array in its fields can be estimated."""

    @abc.abstractmethod
    def density(self, t: Scalar, r: Vector, now: Instant) -> Scalar:
        """[kg/m^3] at GCRS `r` [m], `t` TT seconds after the arc's epoch. Positive and finite everywhere."""

    def prepare(self, arc: Arc) -> Self:
        """A copy with its indices and tables made for `arc`. Runs outside JAX."""
        return self

    def edges(self) -> list[Array]:
        """Arrays of the times [s] at which the density jumps, as when an index changes."""
        return []

    def switches(self, t: Scalar, r: Vector, now: Instant) -> Array | None:
        """Smooth functions that change sign where the density jumps at times that depend on the place."""
        return None

    @property
    def has_switches(self) -> bool:
        return type(self).switches is not AbstractDensity.switches

    def describe(self) -> str:
        """One line for the report."""
        return describe_model(self)
