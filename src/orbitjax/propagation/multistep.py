"""A leg by the Gauss-Jackson method."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.core import Scalar
from orbitjax.core.tangents import frozen
from orbitjax.propagation.arc import Leg, Plan, Span
from orbitjax.propagation.dynamics import Dynamics
from orbitjax.propagation.formulas import BEFORE, WINDOW
from orbitjax.propagation.grid import Grid
from orbitjax.propagation.leg import integrate, with_partials
from orbitjax.propagation.status import Status


def fall_status(dynamics: Dynamics, clearance: Scalar) -> Array:
    """Why an orbit has ended whose clearance is not positive."""
    cause = Status.DECAYED if dynamics.lowest_height > 0 else Status.IMPACT
    return jnp.where(jnp.isfinite(clearance), cause, Status.NOT_FINITE)


def grid_ending(dynamics: Dynamics, grid: Grid, end: Scalar) -> tuple[Array, Scalar]:
    """The status of a leg, and the time that it reached."""
    height = dynamics.clearance(grid.step**2 * (grid.nodes[BEFORE:, 0] + grid.nodes[BEFORE:, 1] / 12))
    steps = (end - grid.origin) / grid.step
    lost = ~(height > 0) & (np.arange(len(height)) <= jnp.minimum(steps + 1, grid.last))
    first = jnp.argmax(lost)
    above, below = height[jnp.maximum(first - 1, 0)], height[first]
    x = jnp.where(first == 0, 0, first - 1 + jnp.where(jnp.isfinite(below), above / (above - below), 0))
    failed = lost.any() & (x <= steps)
    covered = grid.rows - WINDOW + 1
    status = jnp.where(steps <= covered, Status.COMPLETE, Status.TOO_MANY_STEPS)
    status = jnp.where(failed, fall_status(dynamics, below), status)
    return status, jnp.where(
        status == Status.COMPLETE, end, grid.origin + jnp.where(failed, x, covered) * grid.step
    )


def multistep_leg(dynamics: Dynamics, state: Array, span: Span, plan: Plan) -> Leg:
    """If the span's grid is known already, only derivatives are added."""
    if (fixed := frozen(span.known)) is None:
        empty = Grid.empty(span.origin, span.finish, plan.step(dynamics, state), plan.capacity)
        fixed = integrate(*frozen((dynamics, state, empty, plan.tolerance)), span.conditions)
    grid = with_partials(fixed, dynamics, state)
    return Leg((grid, None), grid.state, fixed.samples(), *grid_ending(dynamics, fixed, span.finish))
