"""The attraction of the Sun, Moon and planets."""

from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from orbitjax.constants import EARTH_J2, EARTH_RADIUS
from orbitjax.core import Scalar, Vector, as_leaf, dot, leaf, norm
from orbitjax.earth import GM
from orbitjax.earth.environment import BODIES, Instant
from orbitjax.errors import InputError
from orbitjax.forces.base import AbstractForce


class ThirdBodies(AbstractForce):
    """Point masses, less their pull on the Earth. Montenbruck & Gill, eq. 3.37.

    Attributes:
        bodies: Any of "sun", "moon" and the planets.
        indirect_j2: Whether that pull includes the Moon's on the equatorial bulge, about 3e-11 m/s^2.
    """

    bodies: tuple[str, ...] = eqx.field(static=True)
    indirect_j2: bool = eqx.field(static=True)
    gm: Float[Array, " body"] = leaf(unit="m^3/s^2")

    def __init__(
        self, bodies: Sequence[str] = ("sun", "moon", "venus", "jupiter"), *, indirect_j2: bool = True
    ) -> None:
        self.bodies = (bodies.lower(),) if isinstance(bodies, str) else tuple(body.lower() for body in bodies)
        if not self.bodies or not set(self.bodies) <= set(BODIES) or len(set(self.bodies)) < len(self.bodies):
            raise InputError(
                f"the third bodies are {list(self.bodies)}", f"Name some of {', '.join(BODIES)}, once each."
            )
        self.gm, self.indirect_j2 = as_leaf([GM[body] for body in self.bodies]), indirect_j2

    def acceleration(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Vector:
        bodies = jnp.stack([now.body(name) for name in self.bodies])
        pulls = (bodies - r) / norm(bodies - r)[:, None] ** 3 - bodies / norm(bodies)[:, None] ** 3
        total = (self.gm[:, None] * pulls).sum(0)
        if self.indirect_j2 and "moon" in self.bodies:
            axis, distance = now.rotation[2], norm(now.moon)
            direction = now.moon / distance
            sine = dot(axis, direction)
            strength = 1.5 * EARTH_J2 * EARTH_RADIUS**2 * self.gm[self.bodies.index("moon")] / distance**4
            total += strength * ((5 * sine * sine - 1) * direction - 2 * sine * axis)
        return total

    def describe(self) -> str:
        return ", ".join(body.title() for body in self.bodies)
