"""A propagated orbit: its state at any time."""

from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from orbitjax.core import Scalar, as_leaf, is_concrete
from orbitjax.errors import InputError
from orbitjax.propagation.grid import Grid
from orbitjax.propagation.status import Status, check_status
from orbitjax.propagation.stepping import interpolate
from orbitjax.time import Epoch

OVERHANG = 10.0  # s beyond the ends of an arc that a light path may reach


def check_times(t: Any, reached: Any, start: Any = None) -> None:
    """Raise `InputError` for a time outside the arc, or any arc of a batch, where the values can be seen."""
    if is_concrete((t, reached, start)):
        times, ends = np.ravel(np.asarray(t)), np.ravel(np.asarray(reached))
        starts = np.zeros_like(ends) if start is None else np.ravel(np.asarray(start))
        for first, last in dict.fromkeys(zip(starts, ends, strict=True)):
            outside = times[~(np.abs(times - (first + last) / 2) <= abs(last - first) / 2 + OVERHANG)]
            if outside.size:
                raise InputError(
                    f"t = {outside[0]} s is outside the arc, which runs from {first or 0} to {last} s",
                    "Give times in seconds from the epoch, or propagate for longer.",
                )


class Trajectory(eqx.Module):
    """An orbit over an arc. Times are TT seconds from the arc's epoch; states are GCRS, in m and m/s.

    At the very time of an impulse the state is the one before it.

    Traced code cannot raise, so under `jit` or `vmap` a failed propagation shows in `status`, and its
    states beyond `reached` are NaN. Return the trajectory, or its status, and `check` it outside.

    A batch of orbits, from `vmap` or from several epochs, gives its results with the members first.

    Attributes:
        legs: One grid for each stretch between manoeuvres, stacked.
        dense: The solution of another diffrax solver on those stretches, if one was chosen.
        status: A `Status`.
        reached: The time of the end, of the stop, or of failure [s]. It carries no derivative.
        start: The time of the initial state, if that is not the epoch [s].
        end: With a stop or an `end`, the time at which the orbit ends, and its derivatives [s].
        stop_index: With stops, the place in their list of the one that was met, or -1.
    """

    legs: Grid
    dense: Any
    status: Int[Array, ""]
    reached: Scalar
    backwards: bool = eqx.field(static=True)
    partials_from_legs: bool = eqx.field(static=True, default=True)
    start: Scalar | None = None
    end: Scalar | None = None
    stop_index: Int[Array, ""] | None = None

    def __hash__(self) -> int:
        """By identity, as `jax.jit` hashes the function or method that it is given."""
        return id(self)

    def check(self) -> Self:
        """Raise `PropagationError` unless the orbit, or every orbit of a batch, is complete."""
        if not is_concrete((self.status, self.reached)):
            raise InputError(
                "a trajectory cannot be checked under jit or vmap, where its status is not yet known",
                "Return the trajectory and check it outside, or use its `status` in the computation.",
            )
        check_status(self.status, self.reached)
        return self

    @property
    def stop_time(self) -> Scalar:
        """When the stop condition is met [s], with its derivatives.

        If it never is, this raises `PropagationError`, or is NaN under `jit` and `vmap`.
        """
        if self.stop_index is None or self.end is None:
            raise InputError("the propagator has no stop condition", "Make it with stop=, or use `reached`.")
        if is_concrete((self.status, self.reached)):
            self.check()
        return self.end * jnp.where(self.status == Status.COMPLETE, 1, jnp.nan)

    @property
    def final_state(self) -> Float[Array, "... 6"]:
        """The state where the orbit ends; its derivatives include those of that time."""
        if np.ndim(self.reached):
            return jax.vmap(lambda orbit: orbit.final_state)(self)
        moved = 0.0 if self.end is None else self.end - jax.lax.stop_gradient(self.end)
        return self.state(self.reached + moved)

    def state(self, t: Any) -> Float[Array, "... 6"]:
        """Position and velocity at a time, or at an array of times [s]."""
        if isinstance(t, Epoch):
            raise InputError(
                "the time is an Epoch", "Give seconds from the arc's, as epochs - propagator.epoch."
            )
        check_times(t, self.reached, self.start)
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

    @staticmethod
    def _on_grid(legs: Grid, leg: Array, t: Scalar) -> Array:
        nodes, step = legs.nodes.reshape(-1, 2, 3), legs.step[leg]
        x = (t - legs.origin[leg]) / step
        return jnp.concatenate(interpolate(nodes, legs.rows[leg], x, step, leg * legs.nodes.shape[1]))

    def _one_state(self, t: Scalar) -> Array:
        restarts = self.legs.origin[1:]
        leg: Any = ((restarts >= t) if self.backwards else (restarts < t)).sum() if len(restarts) else 0
        if self.dense is None:
            state = self._on_grid(self.legs, leg, t)
        else:  # picking the leg first would copy its whole solution for each time
            state = jax.vmap(lambda dense: dense.state(t))(self.dense)[leg]
            if self.partials_from_legs:
                state += self._on_grid(self.legs.variation(), leg, t)
        whole = (self.status == Status.COMPLETE) | (self.status == Status.STOP_NOT_MET)
        start = 0.0 if self.start is None else self.start
        margins = self.reached - t, t - start
        inside = jnp.minimum(*(-x if self.backwards else x for x in margins)) >= -OVERHANG * whole
        return state * jnp.where(inside & (self.status != Status.OUTSIDE_ARC), 1, jnp.nan)


@jax.jit
def _states(orbit: Trajectory, t: Array) -> Array:
    if orbit.reached.ndim:
        return jax.vmap(_states, (0, None))(orbit, t)
    if t.ndim == 0:
        return orbit._one_state(t)
    return jax.vmap(orbit._one_state)(t.ravel()).reshape(*t.shape, 6)
