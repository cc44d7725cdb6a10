"""From forces and an arc to a function of the initial state."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.core import (
    HostOnly,
    Scalar,
    as_leaf,
    compiled,
    get_leaf,
    is_concrete,
    padded_size,
    set_leaf,
    with_fields,
)
from orbitjax.core.tangents import frozen
from orbitjax.earth.environment import Arc, Environment
from orbitjax.earth.ephemeris import Ephemeris
from orbitjax.earth.orientation import EarthOrientation
from orbitjax.errors import InputError
from orbitjax.forces import Forces
from orbitjax.propagation.arc import Integrator, Plan, follow
from orbitjax.propagation.arguments import (
    check_arguments,
    check_diffrax,
    check_in_metres,
    checked_interval,
    checked_state,
)
from orbitjax.propagation.dynamics import Dynamics
from orbitjax.propagation.epochs import check_alike, stacked
from orbitjax.propagation.formulas import WINDOW
from orbitjax.propagation.grid import Grid
from orbitjax.propagation.multistep import multistep_leg
from orbitjax.propagation.status import Status, check_status
from orbitjax.propagation.step_size import LONGEST_STEP, choose_step, default_capacity
from orbitjax.propagation.stops import checked_stops
from orbitjax.propagation.trajectory import Trajectory, check_times
from orbitjax.time import Epoch

MOST_STEPS = 1 << 22
_SHORTENED_STEP = 120.0  # s; at a millimetre, eclipses ask for no less up to 0.15 m^2/kg


class Propagator(eqx.Module):
    """Turns a GCRS state at `epoch` into a `Trajectory`. It works under all of JAX's transforms.

    Args:
        forces: What acts on the satellite.
        epoch: Time of the initial state. A row of epochs makes a batch, each of whose arrays has a row an
            epoch: call it for a batch of orbits, or give it to `vmap` as an argument.
        duration: Seconds; negative to go backwards.
        tolerance: Error of position [m] that the integration may make anywhere in the arc.
        orientation, ephemeris: Replace the packaged tables.
        solver: Any diffrax solver, such as `diffrax.Dopri8()`, instead of the Gauss-Jackson method.
        adjoint: A diffrax adjoint, to differentiate straight through `solver` (Dopri8 if none is given)
            instead of by variation of constants.
        stop: Ends the orbit early: `StopAtHeight`, `StopAtNode`, `StopWhen`, a function of t, r and v that
            changes sign, a `diffrax.Event`, or a list of them. The orbit's `stop_time` is differentiable.
        max_step: Longest step [s], for a force that changes faster than the orbit and the field do.
        max_steps: The step capacity. The default suits Earth orbits down to a tolerance of 0.1 mm, and grows
            when it must, except under `jit` and `vmap`.
    """

    forces: Forces
    earth: Environment
    duration: Scalar
    tolerance: Scalar
    max_step: Scalar
    solver: Any
    adjoint: Any
    stop: Any
    source: HostOnly[Arc]
    capacity: int = eqx.field(static=True)
    given_capacity: bool = eqx.field(static=True)
    keeps_capacity: bool = eqx.field(static=True)  # `sized_for` leaves it alone
    backwards: bool = eqx.field(static=True)

    def __init__(
        self,
        forces: Forces,
        epoch: Epoch,
        duration: float,
        tolerance: float = 0.001,
        *,
        orientation: EarthOrientation | None = None,
        ephemeris: Ephemeris | None = None,
        solver: Any = None,
        adjoint: Any = None,
        stop: Any = None,
        max_step: float = LONGEST_STEP,
        max_steps: int | None = None,
    ) -> None:
        check_arguments(forces, epoch, duration, tolerance, max_step, max_steps)
        check_diffrax(solver, adjoint)
        degree = forces.harmonic_degree
        self.capacity = int(max_steps) + WINDOW if max_steps else default_capacity(duration, degree, max_step)
        self.given_capacity = self.keeps_capacity = bool(max_steps)
        if self.capacity > MOST_STEPS:
            raise InputError(
                f"an arc of {duration:.0f} s needs a capacity of {self.capacity} steps, over {MOST_STEPS}",
                "Check the dates. Split the arc, or in Python give max_steps.",
            )
        orientation, ephemeris = orientation or EarthOrientation.packaged(), ephemeris or Ephemeris.packaged()
        arc = Arc(epoch, float(duration), orientation, ephemeris)
        self.source, self.backwards = HostOnly(arc), bool(duration < 0)
        if solver is not None and adjoint is None:
            from orbitjax.propagation.solver import GaussJackson

            solver = None if isinstance(solver, GaussJackson) else solver
        if stop is not None and "stop" in forces.members:
            raise InputError("a force is named 'stop', as the stop condition is", "Give it another name.")
        arcs = [Arc(own, arc.duration, orientation, ephemeris) for own in epoch] if epoch.shape else [arc]
        tables = [(Environment.of(own), forces.prepare(own)) for own in arcs]
        limits = as_leaf(duration), as_leaf(tolerance), as_leaf(min(max_step, LONGEST_STEP))
        shared = (*limits, solver, adjoint, checked_stops(stop, tables[0][0], self.backwards))
        check_alike([prepared for _, prepared in tables])
        members = [(*own, *shared) for own in tables]
        fields = stacked(members) if epoch.shape else members[0]
        self.earth, self.forces, self.duration, self.tolerance, self.max_step = fields[:5]
        self.solver, self.adjoint, self.stop = fields[5:]

    def __hash__(self) -> int:
        """By identity, as `jax.jit` hashes the function or method that it is given."""
        return id(self)

    @property
    def arc(self) -> Arc:
        """The epoch, the duration, and the sources of orientation and ephemeris."""
        assert self.source.value is not None
        if self.source.value.epoch.shape:
            raise InputError(
                "the propagator was made for several epochs, and this needs one",
                "Make it from a single Epoch. A batch serves for orbits and their partials.",
            )
        return self.source.value

    @property
    def epoch(self) -> Epoch:
        """Time zero."""
        return self.arc.epoch

    def __call__(self, state: Any, *, start: Any = None, end: Any = None, check: bool = True) -> Trajectory:
        """The orbit from a GCRS `state` [m, m/s].

        Args:
            state: For a batch of epochs, one for all or a row for each.
            start, end: When the state holds and when the orbit ends, in seconds from the epoch and within
                the arc; by default its own ends. They may be traced. The orbit's times count from the epoch.
            check: Outside `jit` and `vmap`, raise `PropagationError` for a failure.

        Returns:
            The orbit, or a batch with one for each epoch.

        Example:
            >>> jax.vmap(lambda t: propagator(state, start=t, end=t + 600.0).final_state)(launch_times)
        """
        state = checked_state(state, np.shape(self.duration))
        start, end = checked_interval(start, end, self.duration)
        if check := is_concrete(check) and check:  # jax.jit(propagator) traces it
            check_in_metres(state)
        orbit = self._trajectory(self._each(_propagate, state, start, end))
        if larger := self._with_more_capacity(orbit.status):
            return larger(state, start=start, end=end, check=check)
        return orbit.check() if check and is_concrete((orbit.status, orbit.reached)) else orbit

    def _each(self, function: Callable[..., Any], state: Array, *common: Any) -> Any:
        """`function(self, state, *common)`, for each epoch if there are several."""
        if not np.ndim(self.duration):
            return function(self, state, *common)
        states = jnp.broadcast_to(state, (*self.duration.shape, 6))
        return eqx.filter_vmap(lambda member, state: function(member, state, *common))(self, states)

    def _with_more_capacity(self, status: Array) -> Self | None:
        """A propagator to try again with, if the default step capacity has proved too small."""
        short = is_concrete(status) and (np.asarray(status) == Status.TOO_MANY_STEPS).any()
        if short and not self.given_capacity and self.capacity < MOST_STEPS:
            return with_fields(self, capacity=min(4 * self.capacity, MOST_STEPS))
        return None

    def _trajectory(self, parts: tuple[Any, ...]) -> Trajectory:
        legs, dense, status, reached, *ends = parts
        return Trajectory(Grid(*legs), dense, status, reached, self.backwards, self.adjoint is None, *ends)

    def begin_compiling(self) -> Trajectory:
        """Compile in the background. Returns a trajectory that has shapes in place of its arrays."""
        _ = self.arc  # refuses a batch
        return self._trajectory(_propagate.begin(self, np.zeros(6), None, None))

    def sized_for(self, state: Any) -> Self:
        """With only the step capacity that orbits like that of `state` need, for cheaper partials."""
        duration, forces = abs(self.arc.duration), self.forces
        if self.keeps_capacity or self.solver is not None or self.adjoint is not None:
            return self
        if not is_concrete((state, self.tolerance, self.max_step)):
            raise InputError(
                "sized_for fixes the shapes of arrays, so it cannot work under jit, vmap or grad",
                "Call it outside, with a typical state.",
            )
        tolerance, restarts = float(self.tolerance), bool(forces.manoeuvres)
        step = choose_step(np.asarray(state), duration, forces.harmonic_degree, tolerance, restarts)
        capacity = padded_size(1.1 * duration / min(step, float(self.max_step), _SHORTENED_STEP) + WINDOW)
        return with_fields(self, capacity=max(capacity, self.capacity) if restarts else capacity)

    def model(self, state: Any) -> dict[str, Any]:
        """The tree in which dotted paths begin: `state`, `earth`, each force, and any `stop`."""
        stop = {} if self.stop is None else {"stop": self.stop}
        return {"state": state, "earth": self.earth, **self.forces.members, **stop}

    def with_model(self, model: dict[str, Any]) -> Self:
        """A copy with the forces, the Earth and the stop of a tree like that of `model`."""
        forces = with_fields(self.forces, members={name: model[name] for name in self.forces.members})
        stop = None if self.stop is None else model.get("stop", self.stop)
        return with_fields(self, forces=forces, earth=model["earth"], stop=stop)

    def get(self, path: str) -> Array:
        """The number or array at a dotted path."""
        return get_leaf(self.model(None), path)

    def set(self, path: str, value: Any) -> Self:
        """A copy with `value`, which may be traced, at a dotted path.

        An array must have the shape of the one that it replaces. A wrapper such as `Piecewise` may stand in
        for any leaf.
        """
        old, new = np.shape(self.get(path)), as_leaf(value)
        if eqx.is_array(new) and new.shape != old:
            raise InputError(f"the value for {path} has shape {new.shape}", f"Give one of shape {old}.")
        return self.with_model(set_leaf(self.model(None), path, value))

    def partials(self, state: Any, t: Any, paths: Sequence[str]) -> dict[str, Array]:
        """Derivatives of the state at `t` [s] by each path, shaped as `t`, then 6, then the leaf."""
        paths = (paths,) if isinstance(paths, str) else tuple(paths)
        if not paths:
            raise InputError("there are no paths", 'Name at least one, such as "state".')
        state, t = checked_state(state, np.shape(self.duration)), as_leaf(t)
        check_in_metres(state)
        check_times(t, self.duration)
        partials, (status, reached) = self._each(_partials, state, t, paths)
        if larger := self._with_more_capacity(status):
            return larger.partials(state, t, paths)
        if is_concrete((status, reached)):
            check_status(status, reached)
            check_times(t, reached)
        return {path: partials[path] for path in paths}


def _plan(p: Propagator, start: Scalar | None, end: Scalar | None, stop: Any) -> Plan:
    stops = () if stop is None else stop if isinstance(stop, tuple) else (stop,)
    end = p.duration if end is None else end
    return Plan(start, end, p.tolerance, p.max_step, p.capacity, p.backwards, stops)


def _integrator(p: Propagator) -> Integrator:
    if p.solver is None and p.adjoint is None:
        return multistep_leg

    import diffrax  # a third of a second that the default path does without

    from orbitjax.propagation.adaptive import diffrax_leg

    return partial(diffrax_leg, solver=p.solver or diffrax.Dopri8(), adjoint=p.adjoint)


@compiled
def _propagate(p: Propagator, state: Array, start: Scalar | None, end: Scalar | None) -> tuple[Any, ...]:
    """The fields of a `Trajectory` that hold arrays."""
    plan, first = _plan(p, start, end, p.stop), 0.0 if start is None else frozen(start)
    if partly := start is not None or end is not None:
        fits = (plan.sign * jnp.diff(jnp.array([0.0, first, plan.end, p.duration])) >= 0).all()
        start = None if start is None else jnp.where(fits, start, 0)
        plan = plan._replace(start=start, end=jnp.where(fits, plan.end, 0))
    (legs, dense), ending = follow(_integrator(p), Dynamics.of(p.forces, p.earth), state, plan)
    status, reached = ending.status, ending.reached
    if partly:
        status, reached = jnp.where(fits, status, Status.OUTSIDE_ARC), jnp.where(fits, reached, first)
    end = ending.end if plan.stops or end is not None else None
    index = ending.stop_index if plan.stops else None
    return jax.tree.leaves(legs), dense, status, reached, frozen(start), end, index


def linearised(propagator: Propagator, state: Array, orbit: Trajectory) -> Grid:
    """The legs of `orbit`, which `propagator` made from `state`, as a differentiable function of both.

    This is for fits: nothing is integrated again, and the gradients of weak forces are left out, which
    changes partials by about a millionth and the estimates not at all, and halves the compiling.
    """
    plan = _plan(propagator, orbit.start, frozen(orbit.end), None)
    dynamics = Dynamics.of(propagator.forces, propagator.earth, all_gradients=False)
    return follow(multistep_leg, dynamics, state, plan, orbit.legs)[0][0]


@compiled
def _partials(propagator: Propagator, state: Array, t: Array, paths: tuple[str, ...]) -> tuple[Any, Any]:
    model = propagator.model(state)

    def states(values: dict[str, Array]) -> tuple[Array, Any]:
        changed = model
        for path, value in values.items():
            changed = set_leaf(changed, path, value)
        orbit = propagator.with_model(changed)(changed["state"])
        return orbit.state(t), (orbit.status, orbit.reached)

    values = {path: as_leaf(get_leaf(model, path)) for path in paths}
    forwards = sum(v.size for v in values.values()) <= 2 * 6 * t.size
    if propagator.adjoint is not None:  # most serve one mode only
        from diffrax import DirectAdjoint, ForwardMode

        forwards = isinstance(propagator.adjoint, ForwardMode | DirectAdjoint)
    return (jax.jacfwd if forwards else jax.jacrev)(states, has_aux=True)(values)
