"""Where along an orbit a stop condition is first met, and the derivative of that time."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.core import Scalar, at_time, map_in_chunks, with_fields
from orbitjax.core.tangents import frozen
from orbitjax.propagation.dynamics import Dynamics, coast
from orbitjax.propagation.stops import AbstractStop

DEAD_TIME = 1e-6  # s in which no crossing counts, so that an orbit can go on from where another stopped
_HALVINGS = 56  # bring the longest step down to the rounding of time


class Crossing(NamedTuple):
    """`stop_index` is -1 for none; `undefined` says that its condition is NaN at `time`."""

    time: Scalar
    stop_index: Array
    undefined: Array


class Conditions(eqx.Module):
    """Stops, bound to the surroundings of one leg."""

    stops: tuple[AbstractStop, ...]
    dynamics: Dynamics
    sign: int = eqx.field(static=True)  # of the steps

    @classmethod
    def of(cls, stops: tuple[AbstractStop, ...], dynamics: Dynamics, sign: int) -> Self:
        return cls(stops, with_fields(dynamics, forces=dynamics.forces.select(lambda _: False)), sign)

    def values(self, t: Scalar, state: Array) -> Array:
        now = self.dynamics.instant(t)
        values = [stop.condition(t, state[:3], state[3:], now) for stop in at_time(self.stops, t)]
        return jnp.array(values, jnp.float64)

    def opening(self, t: Scalar, state: Array) -> Array:
        """The values with which a leg that begins in `state` is compared."""
        return self.values(t + self.sign * DEAD_TIME, coast(state, self.sign * DEAD_TIME))

    def crossed(self, before: Array, after: Array) -> Array:
        """For each stop, whether it is met between two values that are in the order of integration."""
        wanted = self.sign * np.array([{"up": 1, "any": 0, "down": -1}[s.direction] for s in self.stops])
        return ((wanted >= 0) & (before < 0) & (after >= 0)) | ((wanted <= 0) & (before > 0) & (after <= 0))

    def first(
        self,
        state_at: Callable[[Scalar], Array],
        opening: Array,
        origin: Scalar,
        elapsed: Array,
        count: Array,
    ) -> Crossing:
        """The first crossing between the first `count` of the sorted times `elapsed` [s] from `origin`."""
        fixed, times = frozen(self), origin + self.sign * jnp.maximum(elapsed, DEAD_TIME)

        def values_at(t: Scalar) -> Array:
            return fixed.values(t, frozen(state_at(t)))

        values = jnp.where(elapsed[:, None] <= DEAD_TIME, opening, map_in_chunks(values_at, count, times))
        met = self.crossed(values[:-1], values[1:]).any(1)
        decisive = (met | jnp.isnan(values[:-1] + values[1:]).any(1)) & (np.arange(1, len(times)) < count)
        cell = jnp.argmax(decisive)
        found = decisive[cell] & met[cell]

        def halve(_: Any, bracket: tuple[Array, ...]) -> tuple[Array, ...]:
            early, late, which = bracket
            middle = (early + late) / 2
            crossed = self.crossed(values[cell], values_at(middle))
            pairs = zip((early, middle, crossed), (middle, late, which), strict=True)
            return tuple(jnp.where(crossed.any(), a, b) for a, b in pairs)

        bracket: Any = (times[cell], times[cell + 1], self.crossed(values[cell], values[cell + 1]))
        _, root, which = jax.lax.fori_loop(0, _HALVINGS, halve, bracket)
        root, index = jnp.where(found, root, times[cell]), jnp.argmax(which)

        def residual(t: Scalar) -> Scalar:
            return jnp.where(found, self.values(t, state_at(t))[index], t - root)

        # Only the derivatives are wanted of this, which follow from the implicit function theorem.
        time = jax.lax.custom_root(residual, root, lambda _, t: t, lambda slope, y: y / slope(jnp.ones(())))
        return Crossing(time, jnp.where(found, index, -1), decisive[cell] & ~found)
