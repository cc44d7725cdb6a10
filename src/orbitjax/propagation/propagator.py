"""From forces and an arc to a function of the initial state."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, Self

import equinox as eqx
import jax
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
from orbitjax.core.arrays import require_kind
from orbitjax.earth.environment import Arc, Environment
from orbitjax.earth.ephemeris import Ephemeris
from orbitjax.earth.orientation import EarthOrientation
from orbitjax.errors import InputError, PropagationError
from orbitjax.forces import Forces
from orbitjax.propagation.arc import Plan, follow, multistep_leg
from orbitjax.propagation.dynamics import Dynamics
from orbitjax.propagation.formulas import WINDOW
from orbitjax.propagation.grid import Grid
from orbitjax.propagation.step_size import LONGEST_STEP, choose_step, default_capacity
from orbitjax.propagation.trajectory import Status, Trajectory, check_status, check_times
from orbitjax.time import Epoch

MOST_STEPS = 1 << 22
_DEEPEST = 1e6  # m from the centre; a position nearer than this is in kilometres
_SHORTENED_STEP = 120.0  # s; at a millimetre, eclipses ask for no less up to 0.15 m^2/kg


def checked_state(state: Any) -> Array:
    """Six finite float64 numbers."""
    if getattr(state, "dtype", None) in (np.float32, np.float16):
        raise InputError(
            f"the state is {state.dtype}, which resolves an orbit only to half a metre",
            "Make it as float64, after importing orbitjax.",
        )
    state = as_leaf(state)
    if state.shape != (6,):
        raise InputError(
            f"the state has shape {state.shape}", "Give x, y, z, vx, vy, vz; for many states use jax.vmap."
        )
    if is_concrete(state) and not np.isfinite(state).all():
        raise InputError("the state is not finite", "Give six finite numbers, in m and m/s.")
    return state


def _check_in_metres(state: Array) -> None:
    if is_concrete(state) and (radius := np.linalg.norm(np.asarray(state)[:3])) < _DEEPEST:
        raise PropagationError(  # as for any orbit in the ground, so that a fit shortens such a step
            f"the initial position is {radius:.0f} m from the centre of the Earth",
            "Give the state in m and m/s, not in kilometres.",
        )


def _is_number(value: Any) -> bool:
    return np.ndim(value) == 0 and np.asarray(value).dtype.kind in "iuf" and math.isfinite(value)


def _check_arguments(
    forces: Any, epoch: Any, duration: Any, tolerance: Any, max_step: Any, max_steps: Any
) -> None:
    require_kind(forces, Forces, "`forces`", "them by name, as in Forces(gravity=...)")
    if not forces:
        raise InputError("there are no forces", "Give them by name, as in Forces(gravity=...).")
    if not isinstance(epoch, Epoch) or epoch.shape:
        raise InputError(f"the epoch is {epoch!r}", "Give one Epoch, as from Epoch.parse.")
    if not is_concrete((duration, max_step)):
        raise InputError(
            "the duration or max_step is traced, but sizes the tables",
            "Make the Propagator outside jit, grad and vmap, and ask the orbit for the times you need.",
        )
    if isinstance(duration, Epoch) or not _is_number(duration):
        raise InputError(f"the duration is {duration!r}", "Give a number of seconds, such as end - epoch.")
    for name, value, unit in (("tolerance", tolerance, "metres"), ("max_step", max_step, "seconds")):
        if is_concrete(value) and not (_is_number(value) and value > 0):
            raise InputError(f"{name} is {value!r}", f"Give a positive number of {unit}.")
    if max_steps is not None and not (isinstance(max_steps, int | np.integer) and max_steps > 0):
        raise InputError(f"max_steps is {max_steps!r}", "Give a positive whole number, or None.")


def _check_diffrax(solver: Any, adjoint: Any) -> None:
    if solver is not None or adjoint is not None:
        from diffrax import AbstractAdjoint, AbstractSolver

        require_kind(solver, AbstractSolver | None, "the solver", "one such as diffrax.Dopri8(), or None")
        require_kind(
            adjoint, AbstractAdjoint | None, "the adjoint", "one such as diffrax.ForwardMode(), or None"
        )


class Propagator(eqx.Module):
    """Turns a GCRS state at `epoch` into a `Trajectory`. It works under `jit`, `vmap`, `jacfwd` and `grad`.

    Args:
        forces: What acts on the satellite.
        epoch: Time of the initial state.
        duration: Seconds; negative to go backwards.
        tolerance: Error of position [m] that the integration may make anywhere in the arc.
        orientation, ephemeris: Replace the packaged tables.
        solver: Any diffrax solver, such as `diffrax.Dopri8()`, instead of the Gauss-Jackson method.
        adjoint: A diffrax adjoint, to differentiate straight through `solver` (Dopri8 if none is given)
            instead of by variation of constants.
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
        max_step: float = LONGEST_STEP,
        max_steps: int | None = None,
    ) -> None:
        _check_arguments(forces, epoch, duration, tolerance, max_step, max_steps)
        _check_diffrax(solver, adjoint)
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
        self.earth, self.forces, self.source = Environment.of(arc), forces.prepare(arc), HostOnly(arc)
        self.duration, self.tolerance = as_leaf(duration), as_leaf(tolerance)
        self.max_step, self.backwards = as_leaf(min(max_step, LONGEST_STEP)), bool(duration < 0)
        if solver is not None and adjoint is None:
            from orbitjax.propagation.solver import GaussJackson

            solver = None if isinstance(solver, GaussJackson) else solver
        self.solver, self.adjoint = solver, adjoint

    @property
    def arc(self) -> Arc:
        """The epoch, the duration, and the sources of orientation and ephemeris."""
        assert self.source.value is not None
        return self.source.value

    @property
    def epoch(self) -> Epoch:
        """Time zero."""
        return self.arc.epoch

    def __call__(self, state: Any, *, check: bool = True) -> Trajectory:
        """The orbit from a GCRS `state` [m, m/s] at the epoch.

        With `check`, and outside `jit` and `vmap`, a failure raises `PropagationError`.
        """
        state = checked_state(state)
        if check:
            _check_in_metres(state)
        orbit = self._trajectory(_propagate(self, state))
        if larger := self._with_more_capacity(orbit.status):
            return larger(state, check=check)
        return orbit.check() if check and is_concrete((orbit.status, orbit.reached)) else orbit

    def _with_more_capacity(self, status: Array) -> Self | None:
        """A propagator to try again with, if the default step capacity has proved too small."""
        short = is_concrete(status) and int(status) == Status.TOO_MANY_STEPS
        if short and not self.given_capacity and self.capacity < MOST_STEPS:
            return with_fields(self, capacity=min(4 * self.capacity, MOST_STEPS))
        return None

    def _trajectory(self, parts: tuple[Any, ...]) -> Trajectory:
        legs, dense, status, reached = parts
        return Trajectory(Grid(*legs), dense, status, reached, self.backwards, self.adjoint is None)

    def begin_compiling(self) -> Trajectory:
        """Compile in the background. Returns a trajectory that has shapes in place of its arrays."""
        return self._trajectory(_propagate.begin(self, np.zeros(6)))

    def sized_for(self, state: Any) -> Self:
        """With only the step capacity that orbits like that of `state` need, for cheaper partials."""
        duration, forces = abs(self.arc.duration), self.forces
        if self.keeps_capacity or self.solver is not None or self.adjoint is not None:
            return self
        tolerance, restarts = float(self.tolerance), bool(forces.manoeuvres)
        step = choose_step(np.asarray(state), duration, forces.harmonic_degree, tolerance, restarts)
        capacity = padded_size(1.1 * duration / min(step, float(self.max_step), _SHORTENED_STEP) + WINDOW)
        return with_fields(self, capacity=max(capacity, self.capacity) if restarts else capacity)

    def model(self, state: Any) -> dict[str, Any]:
        """The tree in which dotted paths begin: `state`, `earth` and each force."""
        return {"state": state, "earth": self.earth, **self.forces.members}

    def with_model(self, model: dict[str, Any]) -> Self:
        """A copy with the forces and the Earth of a tree like that of `model`."""
        forces = with_fields(self.forces, members={name: model[name] for name in self.forces.members})
        return with_fields(self, forces=forces, earth=model["earth"])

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
        state, t = checked_state(state), as_leaf(t)
        _check_in_metres(state)
        check_times(t, self.duration)
        partials, (status, reached) = _partials(self, state, t, paths)
        if larger := self._with_more_capacity(status):
            return larger.partials(state, t, paths)
        if is_concrete((status, reached)):
            check_status(status, reached)
        return {path: partials[path] for path in paths}


def _plan(p: Propagator) -> Plan:
    return Plan(p.duration, p.tolerance, p.max_step, p.capacity, p.backwards)


@compiled
def _propagate(p: Propagator, state: Array) -> tuple[Any, ...]:
    dynamics = Dynamics.of(p.forces, p.earth)
    plan = _plan(p)
    legs, status, reached = follow(partial(multistep_leg, plan=plan), dynamics, state, plan)
    if p.solver is None and p.adjoint is None:
        return jax.tree.leaves(legs), None, status, reached

    import diffrax  # a third of a second that the default path does without

    from orbitjax.propagation.adaptive import solve

    return jax.tree.leaves(legs), *solve(dynamics, state, plan, p.solver or diffrax.Dopri8(), p.adjoint)


def linearised(propagator: Propagator, state: Array, orbit: Trajectory) -> Grid:
    """The legs of `orbit`, which `propagator` made from `state`, as a differentiable function of both.

    This is for fits: nothing is integrated again, and the gradients of weak forces are left out, which
    changes partials by about a millionth and the estimates not at all, and halves the compiling.
    """
    plan, dynamics = _plan(propagator), Dynamics.of(propagator.forces, propagator.earth, all_gradients=False)
    return follow(partial(multistep_leg, plan=plan), dynamics, state, plan, orbit.legs)[0]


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
