"""How much of the Sun the satellite sees. Montenbruck & Gill, section 3.4."""

import abc
from dataclasses import KW_ONLY

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.constants import EARTH_FLATTENING, EARTH_RADIUS, MOON_RADIUS, SUN_RADIUS
from orbitjax.core import Scalar, Vector, cross, dot, is_concrete, leaf, norm, unit
from orbitjax.core.arrays import check_leaves, require, require_kind, values_of
from orbitjax.earth.environment import Instant


class AbstractShadow(eqx.Module):
    """A shadow needs `sunlight`, and `switches` so that the integrator can find its edges."""

    @abc.abstractmethod
    def sunlight(self, r: Vector, now: Instant) -> Scalar:
        """From 0 in full shadow to 1."""

    @abc.abstractmethod
    def switches(self, r: Vector, now: Instant) -> Array:
        """Smooth functions that change sign at each edge of the shadow."""


def check_shadow(shadow: object) -> None:
    require_kind(shadow, AbstractShadow | None, "the shadow", "ConicalShadow(), CylindricalShadow() or None")


def _check_earth(shadow: "ConicalShadow | CylindricalShadow") -> None:
    check_leaves(shadow, non_negative=["flattening"])
    if is_concrete(shadow):
        radius, flattening = (np.asarray(values_of(getattr(shadow, n, 0))) for n in ("radius", "flattening"))
        require(
            radius > EARTH_RADIUS / 2, f"the shadow's radius is {radius} m", "Give the Earth's, in metres."
        )
        require(flattening < 1, f"the shadow's flattening is {flattening}", "Give one such as 1 / 298.257.")


def _visible_fraction(sun: Array, body: Array, apart: Array) -> Array:
    """Of a disc of radius `sun` behind one of radius `body`, eqs. 3.92 to 3.94."""
    partial = (abs(sun - body) < apart) & (apart < sun + body)
    c = jnp.where(partial, apart, jnp.maximum(sun, body))  # keeps the unused branch's derivative finite
    x = ((c - body) * (c + body) + sun * sun) / (2 * c)
    y = jnp.sqrt(jnp.maximum(sun * sun - x * x, 1e-30))
    hidden = sun * sun * jnp.arctan2(y, x) + body * body * jnp.arctan2(y, c - x) - c * y
    whole = jnp.where(apart >= sun + body, 0, jnp.minimum(body / sun, 1) ** 2)
    return 1 - jnp.where(partial, hidden / (jnp.pi * sun * sun), whole)


class ConicalShadow(AbstractShadow):
    """Umbra and penumbra, from the overlap of discs. The Sun's limb darkening and refraction are neglected.

    Attributes:
        radius: The Earth's equatorial radius, plus any opaque air.
        flattening: 0 for a spherical Earth.
        moon: Whether the Moon casts a shadow too.
    """

    radius: Scalar = leaf(EARTH_RADIUS, unit="m")
    flattening: Scalar = leaf(EARTH_FLATTENING)
    _: KW_ONLY
    moon: bool = eqx.field(default=True, static=True)

    def __check_init__(self) -> None:
        _check_earth(self)

    def _discs(self, r: Vector, now: Instant) -> tuple[Array, Array, Array, Array]:
        """For each occulting body: sines of the two radii, then sine and cosine of their separation."""
        axis = now.rotation[2]
        # Stretching space along the axis makes the Earth a sphere and keeps light paths straight.
        here, sun = (p + axis * dot(axis, p) * (1 / (1 - self.flattening) - 1) for p in (r, now.sun))
        to_sun, to_body, radius = (sun - here)[None], -here[None], self.radius[None]
        if self.moon:
            to_sun, to_body = jnp.stack([sun - here, now.sun - r]), jnp.stack([-here, now.moon - r])
            radius = jnp.stack([self.radius, MOON_RADIUS])
        a, b = unit(to_sun), unit(to_body)
        return (
            SUN_RADIUS / norm(to_sun),
            jnp.minimum(radius / norm(to_body), 1 - 1e-9),
            norm(cross(a, b)),
            dot(a, b),
        )

    def sunlight(self, r: Vector, now: Instant) -> Scalar:
        sun, body, sine, cosine = self._discs(r, now)
        fractions = _visible_fraction(jnp.arcsin(sun), jnp.arcsin(body), jnp.arctan2(sine, cosine))
        return fractions[0] * fractions[1] if self.moon else fractions[0]

    def switches(self, r: Vector, now: Instant) -> Array:
        sun, body, _, cosine = self._discs(r, now)
        middle = cosine - jnp.sqrt((1 - sun * sun) * (1 - body * body))
        # The light has a corner at each edge of the penumbra, which a cut close inside it tames.
        return (middle + np.array([-1, -0.75, 0.75, 1])[:, None] * sun * body).ravel()


class CylindricalShadow(AbstractShadow):
    """The sharp shadow of a spherical Earth in parallel light."""

    radius: Scalar = leaf(EARTH_RADIUS, unit="m")

    def __check_init__(self) -> None:
        _check_earth(self)

    def switches(self, r: Vector, now: Instant) -> Array:
        return (dot(r, unit(now.sun)) + jnp.sqrt(jnp.maximum(dot(r, r) - self.radius**2, 1.0)))[None]

    def sunlight(self, r: Vector, now: Instant) -> Scalar:
        return jnp.where(self.switches(r, now)[0] < 0, 0.0, 1.0)
