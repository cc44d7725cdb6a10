"""Adaptive steps that land on the discontinuities of the forces, which an error estimate can miss."""

from functools import partial
from typing import Any

import diffrax
import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from equinox.internal import unvmap_any
from jaxtyping import Array

from orbitjax.core import Scalar, with_fields
from orbitjax.core.tangents import frozen
from orbitjax.propagation.arc import Plan
from orbitjax.propagation.dynamics import Dynamics, coast

_GAP = 1e-4  # s on either side of a discontinuity, which one step of its own bridges
_DOUBT = 3e-6  # 1/s; a switch foreseen T ahead comes within this times T^2, as the oblateness is left out
_FRACTIONS = np.linspace(0, 1, 9)
_ROUNDS = 4
_SHORTEST = 1e-12  # s; only a force that is not finite drives the step down to this


class _EdgeController(diffrax.AbstractAdaptiveStepSizeController):
    """Looks ahead along a two-body orbit for the next switch or edge, and ends the step just short of it.

    A long step that passes a switch all the same is taken again. diffrax's times increase in a backward
    run too: they are ours times `sign`.
    """

    rtol: Any  # these three are for implicit solvers
    atol: Any
    norm: Any
    controller: diffrax.PIDController
    dynamics: Dynamics
    sign: int = eqx.field(static=True)

    def wrap(self, direction: Any) -> "_EdgeController":
        return with_fields(self, controller=self.controller.wrap(direction))

    def _switches(self, t: Scalar, state: Array) -> Array:
        return self.dynamics.switches(self.sign * t, state[:3], state[3:])

    def _next_switch(self, t: Scalar, state: Array, horizon: Scalar) -> Scalar:
        """Seconds until it comes, or infinity if none does within `horizon`."""

        def narrow(carry: tuple[Any, ...]) -> tuple[Any, ...]:
            rounds, left, width, _ = carry
            ahead = left + width * _FRACTIONS
            values = jax.lax.map(lambda dt: self._switches(t + dt, coast(state, self.sign * dt)), ahead)
            changes = (values[:-1] < 0) != (values[1:] < 0)
            cell, width = jnp.argmax(changes.any(1)), width * _FRACTIONS[1]
            shares = jnp.where(changes[cell], values[cell] / (values[cell] - values[cell + 1]), jnp.inf)
            return rounds + 1, ahead[cell], width, ahead[cell] + width * shares.min(initial=jnp.inf)

        first = (jnp.int32(0), jnp.zeros(()), horizon, jnp.zeros(()))
        return jax.lax.while_loop(lambda c: (c[0] < _ROUNDS) & unvmap_any(c[3] < jnp.inf), narrow, first)[3]

    def _step_end(self, t: Scalar, state: Array, longest: Scalar) -> Scalar:
        ahead = self.sign * self.dynamics.edges() - t
        ahead = jnp.where(ahead >= 0, ahead, jnp.inf).min(initial=jnp.inf)
        short = ahead - _GAP
        if self.dynamics.has_switches:
            switch = self._next_switch(t, state, 1.01 * longest + _GAP)
            ahead = jnp.fmin(ahead, switch)
            short = jnp.fmin(short, switch - jnp.maximum(_GAP, _DOUBT * switch**2))
        return t + jnp.minimum(longest, jnp.where(ahead <= 2 * _GAP, ahead + _GAP, short))

    def init(
        self, terms: Any, t0: Any, t1: Any, y0: Any, dt0: Any, args: Any, func: Any, error_order: Any
    ) -> Any:
        end, inner = self.controller.init(terms, t0, t1, y0, dt0, args, func, error_order)
        t0, y0, wanted = frozen((t0, y0, end - t0))
        return self._step_end(t0, y0, wanted), (inner, wanted, self._switches(t0, y0) < 0)

    def adapt_step_size(
        self,
        t0: Any,
        t1: Any,
        y0: Any,
        y1_candidate: Any,
        args: Any,
        y_error: Any,
        error_order: Any,
        controller_state: Any,
    ) -> Any:
        t0, t1, y0, y1, y_error, (inner, wanted, sides) = frozen(
            (t0, t1, y0, y1_candidate, y_error, controller_state)
        )
        accurate, start, end, jumped, inner, result = self.controller.adapt_step_size(
            t0, t1, y0, y1, args, y_error, error_order, inner
        )
        # A step that was cut short says nothing against the length that was wanted before it.
        wanted = jnp.where(accurate, jnp.maximum(wanted, end - start), end - start)
        new_sides = self._switches(t1, y1) < 0
        passed = (new_sides != sides).any() & (t1 - t0 > 4 * _GAP)
        keep = accurate & ~passed
        t, state, sides = jax.tree.map(partial(jnp.where, keep), (t1, y1, new_sides), (t0, y0, sides))
        end = self._step_end(t, state, jnp.where(passed, jnp.minimum(wanted, (t1 - t0) / 2), wanted))
        return keep, t, end, jumped, (inner, wanted, sides), result


def step_controller(solver: diffrax.AbstractSolver, dynamics: Dynamics, plan: Plan) -> Any:
    """For the plan's tolerance; a solver without an error estimate takes constant steps."""
    if not isinstance(solver, diffrax.AbstractAdaptiveSolver):
        return diffrax.ConstantStepSize()
    # A step's error of velocity drifts along track for the rest of the arc, and there are many steps.
    by_position = frozen(plan.tolerance) / (10 + (plan.length / 1500) ** 2)
    scale = by_position * jnp.repeat(jnp.array([1.0, 1e-3]), 3)
    controller = diffrax.PIDController(
        rtol=0.0,
        atol=1.0,
        norm=lambda error: abs(error / scale).max(),
        dtmin=_SHORTEST,
        force_dtmin=False,
        dtmax=frozen(plan.max_step),
    )
    discontinuous = frozen(dynamics.part(smooth=False))
    if not discontinuous.forces:
        return controller
    return _EdgeController(
        controller.rtol, controller.atol, controller.norm, controller, discontinuous, plan.sign
    )
