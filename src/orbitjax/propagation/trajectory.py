"""A propagated orbit: states at any time, and how the propagation ended."""

import enum
from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from orbitjax.core import Scalar, as_leaf, is_concrete
from orbitjax.errors import InputError, PropagationError
from orbitjax.propagation.grid import Grid
from orbitjax.propagation.stepping import interpolate
from orbitjax.time import Epoch

OVERHANG = 10.0  # s beyond the ends of an arc that a light path may reach


class Status(enum.IntEnum):
    """How a propagation ended."""

    COMPLETE = 0
    IMPACT = 1
    DECAYED = 2
    TOO_MANY_STEPS = 3
    NOT_FINITE = 4


_FAILURES = {
    Status.IMPACT: (
        "the orbit hits the Earth",
        "Check the initial state and its units (m, m/s), or end sooner.",
    ),
    Status.DECAYED: (
        "the orbit has decayed into the dense atmosphere, or below the height that a layer was made for,",
        "Check the state, drag and any layer's height, or end sooner.",
    ),
    Status.TOO_MANY_STEPS: ("the propagation runs out of steps", "Raise max_steps, or loosen the tolerance."),
    Status.NOT_FINITE: ("a force is not finite", "Check the forces' parameters and the initial state."),
}


def check_status(statuses: Any, times: Any) -> None:
    for status, reached in zip(np.ravel(np.asarray(statuses)), np.ravel(np.asarray(times)), strict=True):
        if status != Status.COMPLETE:
            cause, remedy = _FAILURES[Status(status)]
            raise PropagationError(f"{cause} at t = {reached:.1f} s", remedy)


def check_times(t: Any, reached: Any) -> None:
    """Raise `InputError` for a time outside the arc, where the values can be seen."""
    if is_concrete((t, reached)):
        times, end = np.ravel(np.asarray(t)), float(reached)
        outside = times[~(np.abs(times - end / 2) <= abs(end) / 2 + OVERHANG)]
        if outside.size:
            raise InputError(
                f"t = {outside[0]} s is outside the arc, which runs from 0 to {end} s",
                "Give times in seconds from the epoch, or propagate for longer.",
            )


class Trajectory(eqx.Module):
    """An orbit over an arc. Times are TT seconds from the arc's epoch; states are GCRS, in m and m/s.

    At the very time of an impulse the state is the one before it.

    Traced code cannot raise, so under `jit` or `vmap` a failed propagation shows in `status`, and its
    states beyond `reached` are NaN. Return the trajectory, or its status, and `check` it outside.

    Attributes:
        legs: One grid for each stretch between manoeuvres, stacked.
        dense: The solution of another diffrax solver on those stretches, if one was chosen.
        status: A `Status`.
        reached: The arc's duration, or the time of failure.
    """

    legs: Grid
    dense: Any
    status: Int[Array, ""]
    reached: Scalar
    backwards: bool = eqx.field(static=True)
    partials_from_legs: bool = eqx.field(static=True, default=True)

    def check(self) -> Self:
        """Raise `PropagationError` unless the orbit, or every orbit of a batch, is complete."""
        check_status(self.status, self.reached)
        return self

    def state(self, t: Any) -> Float[Array, "... 6"]:
        """Position and velocity at a time, or at an array of times [s]."""
        if np.ndim(self.reached):
            raise InputError(
                "this trajectory is a batch of orbits", "Use jax.vmap(lambda orbit: orbit.state(t))(orbits)."
            )
        if isinstance(t, Epoch):
            raise InputError(
                "the time is an Epoch", "Give seconds from the arc's, as epochs - propagator.epoch."
            )
        check_times(t, self.reached)
        return _states(self, as_leaf(t))

    def position(self, t: Any) -> Float[Array, "... 3"]:
        """GCRS [m], at `t` seconds from the epoch."""
        return self.state(t)[..., :3]

    def velocity(self, t: Any) -> Float[Array, "... 3"]:
        """GCRS [m/s], at `t` seconds from the epoch."""
        return self.state(t)[..., 3:]

    def motion(self, t: Any) -> tuple[Array, Array]:
        """Position and velocity, apart."""
        state = self.state(t)
        return state[..., :3], state[..., 3:]

    def _on_grid(self, leg: Array, t: Scalar) -> Array:
        legs = self.legs
        nodes, step = legs.nodes.reshape(-1, 2, 3), legs.step[leg]
        x = (t - legs.origin[leg]) / step
        return jnp.concatenate(interpolate(nodes, legs.rows[leg], x, step, leg * legs.nodes.shape[1]))

    def _one_state(self, t: Scalar) -> Array:
        restarts = self.legs.origin[1:]
        leg: Any = ((restarts >= t) if self.backwards else (restarts < t)).sum() if len(restarts) else 0
        if self.dense is None:
            state = self._on_grid(leg, t)
        else:
            state = self.dense.state(leg, t)
            if self.partials_from_legs:
                carrier = self._on_grid(leg, jax.lax.stop_gradient(t))
                state += carrier - jax.lax.stop_gradient(carrier)
        overhang = jnp.where(self.status == Status.COMPLETE, OVERHANG, 0)
        return state * jnp.where(abs(t - self.reached / 2) <= abs(self.reached / 2) + overhang, 1, jnp.nan)


@jax.jit
def _states(orbit: Trajectory, t: Array) -> Array:
    if t.ndim == 0:
        return orbit._one_state(t)
    return jax.vmap(orbit._one_state)(t.ravel()).reshape(*t.shape, 6)
