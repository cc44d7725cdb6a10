"""A leg by any diffrax solver."""

from functools import partial
from typing import Any

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.constants import GM_EARTH
from orbitjax.core import Scalar
from orbitjax.core.tangents import frozen
from orbitjax.propagation.arc import Leg, Plan, Span
from orbitjax.propagation.dense import DenseOutput
from orbitjax.propagation.dynamics import Dynamics
from orbitjax.propagation.grid import Grid
from orbitjax.propagation.leg import with_partials
from orbitjax.propagation.modes import allowing
from orbitjax.propagation.multistep import fall_status, grid_ending
from orbitjax.propagation.status import Status
from orbitjax.propagation.step_control import step_controller
from orbitjax.propagation.stepping import point_mass


def _rate(t: Any, state: Array, dynamics: Dynamics) -> Array:
    return dynamics.rate(t, state)


def _event(dynamics: Dynamics, state: Array, span: Span, plan: Plan) -> diffrax.Event:
    """Ends the solve with the step in which the orbit falls or meets a stop. The time is found later."""

    def fallen(t: Any, y: Array, args: Any, **_: Any) -> Array:
        return ~(dynamics.clearance(y[:3]) > 0)

    if (conditions := span.conditions) is None:
        return diffrax.Event(fallen)
    opening = conditions.opening(span.origin, state)

    def condition(index: int, t: Any, y: Array, args: Any, **_: Any) -> Scalar:
        t = plan.sign * abs(frozen(t))  # diffrax negates the times of a backward run
        return jnp.where(t == span.origin, opening, conditions.values(t, frozen(y)))[index]

    rising = {"any": None, "up": not plan.backwards, "down": plan.backwards}
    return diffrax.Event(
        [fallen, *(partial(condition, index) for index in range(len(conditions.stops)))],
        direction=[None, *(rising[stop.direction] for stop in conditions.stops)],
    )


def _solve(
    dynamics: Dynamics, state: Array, span: Span, plan: Plan, step: Scalar, solver: Any, adjoint: Any
) -> tuple[DenseOutput, Scalar, Array]:
    """The solution, the time at which it ends, and the cause should that be too early."""
    fixed = frozen(dynamics)
    solution: Any = diffrax.diffeqsolve(
        diffrax.ODETerm(_rate),
        solver,
        span.origin,
        span.finish,
        step,
        state,
        args=dynamics,
        saveat=diffrax.SaveAt(t1=True, dense=True),
        stepsize_controller=step_controller(solver, fixed, plan),
        adjoint=adjoint,
        event=_event(fixed, frozen(state), span, plan),
        max_steps=plan.capacity,
        throw=False,
    )
    last, final = frozen((solution.ts[0], solution.ys[0]))
    ends = jnp.stack([span.origin, last])[:: plan.sign], jnp.stack([frozen(state), final])[:: plan.sign]
    perturbations = jax.lax.map(lambda end: fixed.rate(*end)[3:] - point_mass(GM_EARTH, end[1][:3]), ends)
    clearance, stalled = fixed.clearance(final[:3]), solution.result == diffrax.RESULTS.dt_min_reached
    cause = jnp.where(stalled, Status.NOT_FINITE, Status.TOO_MANY_STEPS)
    cause = jnp.where(clearance > 0, cause, fall_status(fixed, clearance))
    return DenseOutput(solution.interpolation, ends[0], perturbations), last, cause


def diffrax_leg(
    dynamics: Dynamics, state: Array, span: Span, plan: Plan, *, solver: diffrax.AbstractSolver, adjoint: Any
) -> Leg:
    """One solve, from which the grid is read off.

    Without `adjoint` the solution carries no derivatives; the grid does, by variation of constants.
    """
    step = plan.step(dynamics, state)
    if adjoint is None:
        dense, last, cause = _solve(
            *frozen((dynamics, state)), span, plan, step, solver, diffrax.ForwardMode()
        )
    else:
        solve = partial(_solve, span=span, plan=plan, step=step, solver=solver, adjoint=adjoint)
        dense, last, cause = allowing(adjoint, solve, dynamics, state)
        last = frozen(last)
    fixed = frozen(dense).on_nodes(Grid.empty(span.origin, last, step, plan.capacity))
    grid = with_partials(fixed, dynamics, state) if adjoint is None else fixed

    def state_at(t: Scalar) -> Array:
        return dense.state(t) + grid.variation().state(t) if adjoint is None else dense.state(t)

    # The solver's own steps are tested too, since it stops at a crossing that only they may show.
    nodes, count = fixed.samples()
    steps, taken = frozen(dense.interpolation.ts) - plan.sign * span.origin, dense.interpolation.ts_size
    times = [jnp.where(np.arange(len(x)) < n, x, jnp.inf) for x, n in ((nodes, count), (steps, taken))]
    status, reached = grid_ending(dynamics, fixed, last)
    status = jnp.where((status == Status.COMPLETE) & (last != span.finish), cause, status)
    return Leg((grid, dense), state_at, (jnp.sort(jnp.concatenate(times)), count + taken), status, reached)
