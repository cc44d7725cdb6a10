"""Forces bound to the tables of an arc: the right-hand side of the equation of motion."""

from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array

from orbitjax.constants import EARTH_FLATTENING, EARTH_RADIUS, GM_EARTH
from orbitjax.core import Scalar, Vector, at_time, norm, with_fields
from orbitjax.earth.environment import Environment, Instant
from orbitjax.forces import AbstractManoeuvre, Forces
from orbitjax.propagation.stepping import point_mass


def coast(state: Array, elapsed: Any, perturbation: Any = 0.0, substeps: int = 1) -> Array:
    """The state a short time later under a point mass and a constant `perturbation`, by Runge-Kutta steps."""
    step = elapsed / substeps

    def rate(y: Array) -> Array:
        return jnp.concatenate([y[3:], point_mass(GM_EARTH, y[:3]) + perturbation])

    def advance(_: Any, y: Array) -> Array:
        first = rate(y)
        second = rate(y + step / 2 * first)
        third = rate(y + step / 2 * second)
        return y + step / 6 * (first + 2 * second + 2 * third + rate(y + step * third))

    return jax.lax.fori_loop(0, substeps, advance, state)


class Dynamics(eqx.Module):
    """Some or all of the forces on a satellite.

    Attributes:
        manoeuvres: All of them, even when `forces` is a part of the whole, since they change the mass.
        side: A time within the stretch between manoeuvres that is being integrated.
        all_gradients: Whether the variational equations take in the gradients of weak forces too.
    """

    forces: Forces
    environment: Environment
    manoeuvres: Forces
    side: Scalar
    all_gradients: bool = eqx.field(static=True)

    @classmethod
    def of(cls, forces: Forces, environment: Environment, all_gradients: bool = True) -> Self:
        return cls(forces.staged(), environment, forces.manoeuvres, jnp.zeros(()), all_gradients)

    def part(self, smooth: bool) -> Self:
        return with_fields(self, forces=self.forces.select(lambda force: force.smooth == smooth))

    def strong(self) -> Self:
        parts = {name: force.strong_part() for name, force in self.forces.members.items()}
        members = {name: part for name, part in parts.items() if part is not None}
        return with_fields(self, forces=with_fields(self.forces, members=members))

    @property
    def has_switches(self) -> bool:
        return any(force.has_switches for force in self.forces)

    def _burns(self) -> list[AbstractManoeuvre]:
        return [
            force for force in at_time(self.manoeuvres, self.side) if isinstance(force, AbstractManoeuvre)
        ]

    def instant(self, t: Scalar) -> Instant:
        return Instant(self.environment, t, self.side, sum(m.spent_mass(t, self.side) for m in self._burns()))

    def acceleration(self, t: Scalar, r: Vector, v: Vector) -> Vector:
        return self.forces.acceleration(t, r, v, self.instant(t))

    def rate(self, t: Scalar, state: Array) -> Array:
        return jnp.concatenate([state[3:], self.acceleration(t, state[:3], state[3:])])

    @property
    def lowest_height(self) -> float:
        return max(force.lowest_height for force in self.forces)

    def clearance(self, r: Array) -> Array:
        """Approximate height [m] of positions [..., 3] above that at which the orbit ends."""
        distance = norm(r)
        surface = EARTH_RADIUS * (1 - EARTH_FLATTENING * (r[..., 2] / distance) ** 2)
        return distance - surface - self.lowest_height

    def switches(self, t: Scalar, r: Vector, v: Vector) -> Array:
        now = self.instant(t)
        values = [force.switches(t, r, v, now) for force in at_time(self.forces, t)]
        return jnp.concatenate([jnp.zeros(0), *(jnp.ravel(value) for value in values if value is not None)])

    def edges(self) -> Array:
        return jnp.concatenate([jnp.zeros(0), *(edges for force in self.forces for edges in force.edges())])

    def restarts(self) -> Array:
        return jnp.concatenate([jnp.zeros(0), *(m.times() for m in self._burns())])

    def kicks(self, t: Scalar, r: Vector, v: Vector) -> Array:
        """The velocity change at each of `restarts`."""
        return jnp.concatenate([m.kicks(r, v, self.instant(t)) for m in self._burns()])

    def max_step(self) -> Scalar:
        return jnp.array([jnp.inf, *(m.max_step(self.side) for m in self._burns())]).min()
