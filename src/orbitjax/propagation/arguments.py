"""The checks of what a `Propagator` is given."""

import math
from typing import Any

import numpy as np
from jaxtyping import Array

from orbitjax.core import as_leaf, is_concrete
from orbitjax.core.arrays import require_kind
from orbitjax.errors import InputError, PropagationError
from orbitjax.forces import Forces
from orbitjax.time import Epoch

_DEEPEST = 1e6  # m from the centre; a position nearer than this is in kilometres


def checked_state(state: Any, members: tuple[int, ...] = ()) -> Array:
    """Six finite float64 numbers; for a batch of shape `members`, there may be six for each."""
    if getattr(state, "dtype", None) in (np.float32, np.float16):
        raise InputError(
            f"the state is {state.dtype}, which resolves an orbit only to half a metre",
            "Make it as float64, after importing orbitjax.",
        )
    state = as_leaf(state)
    if state.shape not in ((6,), (*members, 6)):
        many = f"or a row for each of the {members[0]} epochs" if members else "for many states use jax.vmap"
        raise InputError(f"the state has shape {state.shape}", f"Give x, y, z, vx, vy, vz; {many}.")
    if is_concrete(state) and not np.isfinite(state).all():
        raise InputError("the state is not finite", "Give six finite numbers, in m and m/s.")
    return state


def check_in_metres(state: Array) -> None:
    if (
        is_concrete(state)
        and (radius := np.linalg.norm(np.asarray(state)[..., :3], axis=-1).min()) < _DEEPEST
    ):
        raise PropagationError(  # as for any orbit in the ground, so that a fit shortens such a step
            f"the initial position is {radius:.0f} m from the centre of the Earth",
            "Give the state in m and m/s, not in kilometres.",
        )


def _is_number(value: Any) -> bool:
    return np.ndim(value) == 0 and np.asarray(value).dtype.kind in "iuf" and math.isfinite(value)


def check_arguments(
    forces: Any, epoch: Any, duration: Any, tolerance: Any, max_step: Any, max_steps: Any
) -> None:
    require_kind(forces, Forces, "`forces`", "them by name, as in Forces(gravity=...)")
    if not forces:
        raise InputError("there are no forces", "Give them by name, as in Forces(gravity=...).")
    if not isinstance(epoch, Epoch) or len(epoch.shape) > 1 or not epoch:
        raise InputError(
            f"the epoch is {epoch!r}", "Give an Epoch, as from Epoch.parse: one, or a row of them."
        )
    if not is_concrete((duration, max_step, max_steps)):
        raise InputError(
            "the duration, max_step or max_steps is traced, but sizes the tables",
            "Make the Propagator for the longest arc outside jit, grad and vmap, "
            "and call it as propagator(state, end=seconds).",
        )
    if isinstance(duration, Epoch) or not _is_number(duration):
        raise InputError(f"the duration is {duration!r}", "Give a number of seconds, such as end - epoch.")
    for name, value, unit in (("tolerance", tolerance, "metres"), ("max_step", max_step, "seconds")):
        if is_concrete(value) and not (_is_number(value) and value > 0):
            raise InputError(f"{name} is {value!r}", f"Give a positive number of {unit}.")
    if max_steps is not None and not (isinstance(max_steps, int | np.integer) and max_steps > 0):
        raise InputError(f"max_steps is {max_steps!r}", "Give a positive whole number, or None.")


def check_diffrax(solver: Any, adjoint: Any) -> None:
    if solver is None and adjoint is None:
        return
    import diffrax

    require_kind(solver, diffrax.AbstractSolver | None, "the solver", "one such as diffrax.Dopri8(), or None")
    example = "one such as diffrax.ForwardMode(), or None"
    require_kind(adjoint, diffrax.AbstractAdjoint | None, "the adjoint", example)
    if solver is not None and solver.term_structure not in (diffrax.AbstractTerm, diffrax.ODETerm):
        raise InputError(
            f"the solver {type(solver).__name__} needs an equation that is split into several terms",
            "Give one for a single ODETerm, such as diffrax.Dopri8().",
        )
    if isinstance(adjoint, diffrax.BacksolveAdjoint | diffrax.ImplicitAdjoint):
        raise InputError(
            f"{type(adjoint).__name__} cannot differentiate the dense output that a trajectory is",
            "Leave `adjoint` out, or give diffrax.ForwardMode() or diffrax.RecursiveCheckpointAdjoint().",
        )


def checked_interval(start: Any, end: Any, duration: Array) -> tuple[Any, Any]:
    """The times [s] between which to integrate; None stands for the arc's own."""
    start, end = as_leaf(start), as_leaf(end)
    for name, time in (("start", start), ("end", end)):
        if time is not None and time.shape:
            raise InputError(
                f"`{name}` has shape {time.shape}",
                f"Give one number; for many use jax.vmap(lambda t: propagator(state, {name}=t))(times).",
            )
    if (start is not None or end is not None) and is_concrete((start, end, duration)):
        whole = float(np.ravel(duration)[0])
        times = np.array([0.0, 0.0 if start is None else start, whole if end is None else end, whole])
        if not (np.copysign(1, whole) * np.diff(times) >= 0).all():
            raise InputError(
                f"the orbit is to run from {times[1]} to {times[2]} s, and the arc from 0 to {whole} s",
                "Give `start` and `end` in seconds from the epoch, within the arc and in its direction.",
            )
    return start, end
