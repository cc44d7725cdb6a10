"""A whole arc: legs joined at manoeuvres, up to its end or to a stop condition."""

from collections.abc import Callable
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array

from orbitjax.core import Scalar, Vector, with_fields
from orbitjax.core.tangents import frozen, with_tangent
from orbitjax.propagation.crossing import DEAD_TIME, Conditions
from orbitjax.propagation.dynamics import Dynamics
from orbitjax.propagation.grid import Grid
from orbitjax.propagation.status import Status
from orbitjax.propagation.step_size import choose_step
from orbitjax.propagation.stops import AbstractStop

_HEIGHT_ERROR = 100.0  # m; the height at which an orbit ends is reckoned about the axis of the GCRS


class Plan(NamedTuple):
    """What to integrate. `start` is None for the epoch itself."""

    start: Scalar | None
    end: Scalar
    tolerance: Scalar
    max_step: Scalar
    capacity: int
    backwards: bool
    stops: tuple[AbstractStop, ...]

    @property
    def sign(self) -> int:
        return -1 if self.backwards else 1

    @property
    def length(self) -> Scalar:
        return frozen(abs(self.end if self.start is None else self.end - self.start))

    def step(self, dynamics: Dynamics, state: Array) -> Scalar:
        """That of the Gauss-Jackson method from `state`, with its sign [s]."""
        degree, restarts = dynamics.forces.harmonic_degree, bool(dynamics.manoeuvres)
        step = choose_step(frozen(state), self.length, degree, self.tolerance, restarts)
        return self.sign * frozen(jnp.fmin(step, jnp.fmin(self.max_step, dynamics.max_step())))


class Span(NamedTuple):
    """A leg to be integrated. Its times carry no derivatives, nor do its `conditions`.

    Attributes:
        known: Its grid, if only the derivatives are wanted.
    """

    origin: Scalar
    finish: Scalar
    conditions: Conditions | None
    known: Grid | None


class Leg(NamedTuple):
    """What an integrator makes of a `Span`.

    Attributes:
        result: The grid, and any other dense output.
        state_at: A differentiable function of time.
        samples: Sorted times from the origin [s] at which to test the conditions, and how many are in use.
    """

    result: tuple[Grid, Any]
    state_at: Callable[[Scalar], Array]
    samples: tuple[Array, Array]
    status: Array
    reached: Scalar


class Ending(NamedTuple):
    """`end` is differentiable, and equals `reached` unless the orbit fails. `stop_index` is -1 for none."""

    status: Array
    reached: Scalar
    end: Scalar
    stop_index: Array


Integrator = Callable[[Dynamics, Array, Span, Plan], Leg]


def _change_at_origin(_state: Array, inputs: Any, tangents: Any) -> Array:
    """The tangent of the state at a leg's origin, for an orbit given at a start that equals it but may vary.

    The steps stay put, so a later start is the same as a state from a little earlier.
    """
    (dynamics, state, start, origin), (by_dynamics, change, delay, _) = inputs, tangents
    change = jnp.zeros(6) if change is None else change
    if delay is not None:
        change -= dynamics.rate(start, state) * delay
    growth = eqx.filter_jvp(lambda d, x: d.rate(origin, x), (dynamics, state), (by_dynamics, change))[1]
    return change + (origin - start) * growth  # the last term is zero, but second derivatives need it


def _stopped(leg: Leg, dynamics: Dynamics, conditions: Conditions, opening: Array, span: Span) -> Ending:
    """The ending of a leg, with the first crossing if that comes before any failure."""
    fell = (leg.status == Status.IMPACT) | (leg.status == Status.DECAYED)
    # The time of a fall is known only within its step, and a stop at that very height must be found.
    limit = abs(leg.reached - span.origin) + fell * abs(leg.result[0].step)
    elapsed = jnp.minimum(leg.samples[0], jnp.minimum(limit, abs(span.finish - span.origin)))
    time, index, undefined = conditions.first(leg.state_at, opening, span.origin, elapsed, leg.samples[1])
    clearance = dynamics.clearance(frozen(leg.state_at(frozen(time)))[:3])
    met = (index >= 0) & (clearance > -_HEIGHT_ERROR)
    undefined &= ~fell & (leg.status != Status.NOT_FINITE)  # there the state itself may be NaN
    status = jnp.where(met, Status.COMPLETE, jnp.where(undefined, Status.STOP_NOT_FINITE, leg.status))
    reached = jnp.where(met | undefined, frozen(time), leg.reached)
    return Ending(status, reached, time, jnp.where(met, index, -1))


def _cross(
    integrator: Integrator, dynamics: Dynamics, state: Array, start: Any, end: Scalar, plan: Plan, known: Any
) -> tuple[Leg, Ending]:
    origin = jnp.zeros(()) if start is None else frozen(start)
    if start is not None:
        state = with_tangent(state, (dynamics, state, start, origin), _change_at_origin)
    conditions = Conditions.of(plan.stops, dynamics, plan.sign) if plan.stops else None
    span = Span(origin, frozen(end), frozen(conditions), known)
    leg = integrator(dynamics, state, span, plan)
    if conditions is None:
        return leg, Ending(leg.status, leg.reached, end, jnp.array(-1))
    ending = _stopped(leg, dynamics, conditions, frozen(conditions).opening(origin, frozen(state)), span)
    return leg, ending._replace(end=jnp.where(ending.stop_index < 0, end, ending.end))


def _kicked(kick: Callable[[Vector], Vector], v: Vector, undo: bool) -> Vector:
    if not undo:
        return v + kick(v)

    def newton(_: Any, before: Vector) -> Vector:  # the kick's axes follow the velocity before it
        return before - jnp.linalg.solve(jnp.eye(3) + jax.jacfwd(kick)(before), before + kick(before) - v)

    return jax.lax.fori_loop(0, 8, newton, v - kick(v))


def _met_by_kick(dynamics: Dynamics, t: Scalar, before: Array, after: Array, plan: Plan) -> Array:
    """The index of a stop whose condition a manoeuvre at `t` carries across zero, or -1."""
    early = Conditions.of(plan.stops, dynamics, plan.sign)
    late = Conditions.of(plan.stops, with_fields(dynamics, side=t + plan.sign * DEAD_TIME), plan.sign)
    crossed = early.crossed(early.values(t, before), late.opening(t, after))
    return jnp.where(crossed.any(), jnp.argmax(crossed), -1)


def _follow_manoeuvres(
    integrator: Integrator, dynamics: Dynamics, state: Array, plan: Plan, known: Grid | None
) -> tuple[Any, Ending]:
    times, first = dynamics.restarts(), jnp.zeros(()) if plan.start is None else plan.start
    low, high = (plan.end, first) if plan.backwards else (first, plan.end)
    inside = (low <= times) & (times < high)
    order = jnp.argsort(frozen(times))[:: plan.sign]
    times = jnp.where(inside, times, jnp.where(times < low, low, high))[order]
    bounds = jnp.concatenate([first[None], times, plan.end[None]])

    def next_leg(carry: tuple[Any, ...], row: tuple[Any, ...]) -> tuple[Any, Any]:
        (state, stopped, last), (start, end, event, happens, known) = carry, row
        if plan.stops:  # after a stop the legs have no length
            start, end = jnp.where(stopped, last, start), jnp.where(stopped, last, end)
        bound = with_fields(dynamics, side=frozen((start + end) / 2))
        leg, ending = _cross(integrator, bound, state, start, end, plan, known)
        state = leg.state_at(ending.end)
        r, v = state[:3], state[3:]
        kicked = jnp.append(r, _kicked(lambda v: happens * bound.kicks(end, r, v)[event], v, plan.backwards))
        if plan.stops:
            counts = happens & (ending.stop_index < 0) & (ending.status == Status.COMPLETE) & (end != first)
            index = _met_by_kick(*frozen((bound, end, state, kicked, plan)))
            ending = ending._replace(stop_index=jnp.where(counts, index, ending.stop_index))
            stopped |= ending.stop_index >= 0
            kicked = jnp.where(stopped, state, kicked)
        return (kicked, stopped, ending.end if plan.stops else None), (leg.result, ending)

    rows = (bounds[:-1], bounds[1:], jnp.append(order, 0), jnp.append(inside[order], False), known)
    results, endings = jax.lax.scan(next_leg, (state, jnp.array(False), first if plan.stops else None), rows)[
        1
    ]
    decisive = jnp.argmax(((endings.status != Status.COMPLETE) | (endings.stop_index >= 0)).at[-1].set(True))
    return results, jax.tree.map(lambda x: x[decisive], endings)


def follow(
    integrator: Integrator, dynamics: Dynamics, state: Array, plan: Plan, known: Grid | None = None
) -> tuple[tuple[Grid, Any], Ending]:
    """The stacked results of all legs, and how the arc ends."""
    if dynamics.manoeuvres:
        results, ending = _follow_manoeuvres(integrator, dynamics, state, plan, known)
    else:
        only = jax.tree.map(lambda x: x[0], known)
        leg, ending = _cross(integrator, dynamics, state, plan.start, plan.end, plan, only)
        results = jax.tree.map(lambda x: x[None], leg.result)
    if plan.stops:
        missed = (ending.status == Status.COMPLETE) & (ending.stop_index < 0)
        ending = ending._replace(status=jnp.where(missed, Status.STOP_NOT_MET, ending.status))
    return results, ending
