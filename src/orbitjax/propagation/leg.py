"""One stretch of orbit without manoeuvres, and its partials by variation of constants."""

from collections.abc import Callable
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from equinox.internal import unvmap_any
from jaxtyping import Array

from orbitjax.constants import GM_EARTH
from orbitjax.core import Scalar, Vector, map_in_chunks, norm, one_member_at_a_time, row_of, with_fields
from orbitjax.core.tangents import frozen, with_tangent
from orbitjax.propagation import stepping
from orbitjax.propagation.crossing import Conditions
from orbitjax.propagation.dynamics import Dynamics
from orbitjax.propagation.formulas import BEFORE, FINE, START_VELOCITY, WINDOW
from orbitjax.propagation.grid import Grid
from orbitjax.propagation.quadrature import INCOMPLETE, equivalent_samples

_MOST_PASSES = 6
_ABSURD = 1.0  # m/s^2; an orbit that ends early is garbage from there on, and the caller reports where


def _shortened(grid: Grid, samples: Array, tolerance: Scalar, allowed: Array) -> Grid:
    """With a shorter step, if that is `allowed` and a jump in the discontinuous forces needs it."""
    bends = norm(jnp.diff(samples[FINE:], 2, axis=0))
    error = grid.step**2 * jnp.where(bends < _ABSURD, bends, 0).max() / 12
    factor = jnp.where(allowed, jnp.sqrt(jnp.maximum(error / tolerance, 1.0)), 1.0)
    rows = jnp.minimum(jnp.ceil((grid.rows - WINDOW + 1) * factor) + WINDOW - 1, len(grid.nodes))
    return with_fields(grid, step=grid.step / factor, rows=rows.astype(jnp.int32))


def _until(conditions: Conditions, state: Array, grid: Grid) -> stepping.Until:
    return stepping.Until(
        lambda x, r, v: conditions.values(grid.origin + x * grid.step, jnp.concatenate([r, v])),
        lambda before, after: conditions.crossed(before, after).any(),
        conditions.opening(grid.origin, state),
    )


@one_member_at_a_time
def integrate(
    dynamics: Dynamics, state: Array, grid: Grid, tolerance: Scalar, conditions: Conditions | None
) -> Grid:
    """`grid` with its nodes, which end soon after any of `conditions` is met.

    With discontinuous forces the run is repeated, adding to each node the difference between its
    equivalent sample and its plain one, until that difference settles. One repeat is nearly always enough.
    """
    discontinuous, capacity = dynamics.part(smooth=False), len(grid.nodes)

    def run(grid: Grid, defects: Array | None) -> Grid:
        def force(index: Array, x: Scalar, r: Vector, v: Vector) -> Vector:
            plain = dynamics.acceleration(grid.origin + x * grid.step, r, v)
            return plain if defects is None else plain + row_of(defects, index)

        equation = stepping.Equation(force, lambda _, r: stepping.point_mass(GM_EARTH, r))
        until = None if conditions is None else _until(conditions, state, grid)
        nodes, rows = stepping.run(equation, state[:3], state[3:], grid.step, grid.rows, capacity, until)
        return with_fields(grid, nodes=nodes, rows=rows)

    if not discontinuous.forces:
        return run(grid, None)

    def one_pass(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        count, _, defects, planned, _ = carry
        grid = run(planned, defects)
        samples, plain = equivalent_samples(discontinuous, grid, with_plain=True)
        row = np.arange(-FINE, capacity)[:, None]
        complete = (row < 0) | ((row >= INCOMPLETE) & (row < grid.rows - INCOMPLETE))
        new = jnp.where(complete & (abs(samples - plain) < _ABSURD), samples - plain, 0)
        drift = 3 * grid.rows * grid.step**2 * jnp.sqrt(((new - defects) ** 2).sum())
        following = _shortened(with_fields(grid, rows=planned.rows), samples, tolerance, allowed=count == 0)
        regridded = following.step != grid.step
        settled = (drift < tolerance / 10) & ~regridded
        # Too many switches must not pass for none: that NaN stops the next pass, and is reported.
        defects = jnp.where(settled | regridded, defects, new) + 0 * samples[0]
        return count + 1, settled & jnp.isfinite(samples[0, 0]), defects, following, grid.rows

    first: tuple[Any, ...] = (
        jnp.int32(0),
        jnp.array(False),
        jnp.zeros((FINE + capacity, 3)),
        grid,
        grid.rows,
    )
    *_, grid, rows = jax.lax.while_loop(lambda c: unvmap_any(~c[1]) & (c[0] < _MOST_PASSES), one_pass, first)
    return with_fields(grid, rows=rows)


def _samples(dynamics: Dynamics, grid: Grid, vectorised: bool) -> Array:
    """What the recurrence sees of the forces at each node."""
    smooth, discontinuous = dynamics.part(smooth=True), dynamics.part(smooth=False)
    total: Any = grid.at_nodes(smooth.acceleration, vectorised) if smooth.forces else 0.0
    return total + (equivalent_samples(discontinuous, grid)[0] if discontinuous.forces else 0.0)


@one_member_at_a_time
def _jacobians(dynamics: Dynamics, grid: Grid) -> Array:
    """[node, 3, 6], fine nodes first: the derivative of the acceleration by the state."""
    smooth, discontinuous = dynamics.part(smooth=True), dynamics.part(smooth=False)

    def jacobian(t: Scalar, r: Vector, v: Vector) -> Array:
        # Apart, so that forces which ignore the velocity cost nothing in the second.
        return jnp.concatenate([jax.jacfwd(smooth.acceleration, i)(t, r, v) for i in (1, 2)], 1)

    def moved(offset: Array) -> Array:
        return equivalent_samples(discontinuous, grid, offset)[0]

    jacobians = grid.at_nodes(jacobian)
    return jacobians + jax.jacfwd(moved)(jnp.zeros(6)) if discontinuous.forces else jacobians


@one_member_at_a_time
def _fundamental_solutions(jacobians: Array, step: Scalar, rows: Array) -> Array:
    """Nodes [capacity, 2, 6, 3] of the six solutions of the variational equations."""

    def by_position(index: Array, r: Array) -> Array:
        return (row_of(jacobians, index)[:, :3] * r[:, None]).sum(-1)

    def force(index: Array, x: Scalar, r: Array, v: Array) -> Array:
        return by_position(index, r) + (row_of(jacobians, index)[:, 3:] * v[:, None]).sum(-1)

    equation = stepping.Equation(force, by_position)
    return stepping.run(equation, jnp.eye(6, 3), jnp.eye(6, 3, -3), step, rows, len(jacobians) - FINE)[0]


def _second_variation(solutions: Array, inputs: Any, tangents: Any) -> Array | None:
    """A change of the Jacobians is a force on each solution, so its effect is a variation of constants too.

    Unlike a derivative of the stepping loop, that can be transposed. The step is never varied.
    """
    jacobians, step, rows = inputs
    if tangents[0] is None:
        return None
    response = Response.along(solutions, jacobians, step, rows)
    transitions = _at_transitions(lambda transition: transition, solutions, step, rows)
    forcing = (tangents[0][..., None] * transitions[:, None]).sum(2)
    return response.nodes(jnp.zeros((6, 6)), forcing).swapaxes(2, 3)


def _at_transitions(function: Callable[[Array], Array], solutions: Array, step: Scalar, rows: Array) -> Array:
    """`function` of the state transition matrix at each node, fine nodes first."""

    def at(x: Scalar) -> Array:
        return function(jnp.concatenate(stepping.interpolate(solutions, rows, x, step), 1).T)

    return map_in_chunks(at, rows + FINE, stepping.node_offsets(len(solutions), rows), vectorised=True)


def _perturbation(dynamics: Dynamics, tangent: Dynamics, grid: Grid) -> Array | None:
    """The change of the force at each node, evaluating only the forces that `tangent` touches."""
    if not jax.tree.leaves((tangent.environment, tangent.manoeuvres)):
        touched = [name for name, force in tangent.forces.members.items() if jax.tree.leaves(force)]
        if not touched:
            return None
        dynamics, tangent = (
            with_fields(d, forces=with_fields(d.forces, members={n: d.forces.members[n] for n in touched}))
            for d in (dynamics, tangent)
        )
    many = any(leaf.size > 100 for leaf in jax.tree.leaves(tangent.forces))
    return eqx.filter_jvp(lambda d: _samples(d, grid, many), (dynamics,), (tangent,))[1]


class Response(NamedTuple):
    """How the nodes of a grid answer to small changes.

    Attributes:
        solutions: Nodes [capacity, 2, 6, 3] of the six solutions of the variational equations.
        impulses: [node, 6, 3], fine nodes first: the change of their constants by a push at each node.
        local: [capacity, 3, 3]: a smooth push leaves a node a little apart from where the impulses put it.
    """

    solutions: Array
    impulses: Array
    local: Array

    @classmethod
    def of(cls, dynamics: Dynamics, grid: Grid) -> "Response":
        jacobians = _jacobians(dynamics if dynamics.all_gradients else dynamics.strong(), grid)
        inputs = jacobians, grid.step, grid.rows
        solutions = with_tangent(_fundamental_solutions(*frozen(inputs)), inputs, _second_variation)
        return cls.along(solutions, *inputs)

    @classmethod
    def along(cls, solutions: Array, jacobians: Array, step: Scalar, rows: Array) -> "Response":
        inverses = _at_transitions(lambda m: jnp.linalg.solve(m, jnp.eye(6, 3, -3)), solutions, step, rows)
        local = jnp.eye(3) + step**2 / 12 * jacobians[FINE:, :, :3] - step / 2 * jacobians[FINE:, :, 3:]
        return cls(solutions, step * inverses, local)

    def nodes(self, state: Array, forcing: Array) -> Array:
        """Schwarz (1970), eq. 4.19: dx(t) = Phi(t) (dx(0) + integral of Phi^-1 (0, da) dt).

        `state` [6, ...] and `forcing` [node, 3, ...] may have further axes, which stay last.
        """
        solutions, kernel, local = (x.reshape(x.shape + (1,) * (forcing.ndim - 2)) for x in self)
        impulses: Any = sum(kernel[:, :, j] * forcing[:, None, j] for j in range(3))
        running = jax.lax.scan(
            lambda total, row: (total + row,) * 2, jnp.zeros(state.shape), impulses[FINE:]
        )[1]
        opening = jnp.tensordot(START_VELOCITY, impulses[:FINE], 1)
        constants = state + (opening + impulses[FINE + BEFORE] / 2 - running[BEFORE]) + running
        moved: Any = sum(solutions[:, :, j] * constants[:, j, None, None] for j in range(6))
        pushed = sum(local[:, None, :, j] * forcing[FINE:, None, None, j] for j in range(3))
        return moved + np.arange(2.0).reshape(2, *(1,) * (forcing.ndim - 1)) * pushed


def _variation_of_constants(nodes: Array, inputs: Any, tangents: Any) -> Array:
    (dynamics, _, grid), (by_dynamics, by_state, _) = inputs, tangents
    grid = with_fields(grid, nodes=nodes)
    response, state = Response.of(dynamics, grid), jnp.zeros(6) if by_state is None else by_state
    forcing = _perturbation(dynamics, by_dynamics, grid)
    if forcing is None:
        return jnp.einsum("nkji,j->nki", response.solutions, state)
    return response.nodes(state, forcing)


def with_partials(grid: Grid, dynamics: Dynamics, state: Array) -> Grid:
    """`grid`, which holds the orbit from `state`, with nodes that are differentiable by it and the forces."""
    inputs = dynamics, state, frozen(with_fields(grid, nodes=None))
    return with_fields(inputs[2], nodes=with_tangent(grid.nodes, inputs, _variation_of_constants))
