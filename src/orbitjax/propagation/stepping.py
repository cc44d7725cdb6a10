"""The Gauss-Jackson recurrence: its start, one step, a whole run, and the dense output.

Positions may have leading axes, so the same code integrates the orbit and its variational equations.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from equinox.internal import unvmap_any, unvmap_max
from jaxtyping import Array

from orbitjax.core import Scalar, powers, row_of, weighted_sum
from orbitjax.propagation import formulas
from orbitjax.propagation.formulas import BEFORE, FINE, WINDOW


class Equation(NamedTuple):
    """r'' = force(index, x, r, v), at node `index`, which lies x steps from the start.

    The fine nodes of the start are numbered first. `dominant(index, r)` is a cheap part of the force that
    holds most of its gradient. It is evaluated again at the corrected position, which gives the stability
    of two force calls a step for the price of one.
    """

    force: Callable[[Any, Scalar, Array, Array], Array]
    dominant: Callable[[Any, Array], Array]


class Until(NamedTuple):
    """Ends a run at the first node where `met(values(before), values(after))`.

    `values(x, r, v)` is evaluated `x` steps from the start, and `first` stands for it at the start.
    """

    values: Callable[[Scalar, Array, Array], Array]
    met: Callable[[Array, Array], Array]
    first: Array


class Front(NamedTuple):
    """The recurrence at its newest node k: S[k+1], S[k+1] - S[k] and the latest accelerations."""

    next_sum: Array
    difference: Array
    history: Array


def point_mass(gm: float, r: Array) -> Array:
    square = jnp.maximum((r * r).sum(), 1e-100)
    return -gm / (square * jnp.sqrt(square)) * r


def node_offsets(capacity: int, rows: Array) -> Array:
    """Steps from the start to every node, fine nodes first; those beyond `rows` repeat the last."""
    offsets = np.concatenate([formulas.FINE_NODES, np.arange(capacity) - BEFORE])
    return jnp.minimum(offsets, rows - 1.0 - BEFORE)


class _Start:
    """The first window, by fixed-point iteration about the initial state.

    The dominant force settles cheaply for each guess of the rest, so three rounds are usually enough.
    """

    ROUNDS = 12
    INDICES = np.arange(FINE + WINDOW)

    def __init__(self, equation: Equation, r: Array, v: Array, step: Scalar) -> None:
        self.dominant, self.v, self.step = jax.vmap(equation.dominant), v, step
        self.coast = r + formulas.START_NODES.reshape(-1, *(1,) * r.ndim) * step * v

    def states(self, accelerations: Array) -> tuple[Array, Array]:
        positions = self.coast + self.step**2 * weighted_sum(formulas.START_R, accelerations)
        return positions, self.v + self.step * weighted_sum(formulas.START_V, accelerations)

    def settle(self, rest: Array, guess: Array) -> Array:
        return jax.lax.fori_loop(
            0, 6, lambda _, a: rest + self.dominant(self.INDICES, self.states(a)[0]), guess
        )

    def rest(self, accelerations: Array, positions: Array) -> Array:
        return accelerations - self.dominant(self.INDICES, positions)

    def opening(self, accelerations: Array) -> tuple[Array, Front]:
        """The window's nodes [node, (S, a), ...] and the front at its end."""
        bends = weighted_sum(formulas.START_SUMS, accelerations)
        sums = self.coast[FINE:] / self.step**2 + bends
        difference = self.v / self.step + (bends[-1] - bends[-2] + accelerations[-1])
        return jnp.stack([sums, accelerations[FINE:]], 1), Front(
            sums[-1] + difference, difference, accelerations[FINE:]
        )


def start(equation: Equation, r: Array, v: Array, step: Scalar) -> tuple[Array, Front]:
    """The first window's nodes and the front at its end, for a caller that takes the steps itself."""
    first = _Start(equation, r, v, step)

    def one_round(_: Any, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        points = (first.INDICES, formulas.START_NODES, *first.states(first.settle(*carry)))
        found = jax.lax.map(lambda point: equation.force(*point), points)
        return first.rest(found, points[2]), found

    zeros = jnp.zeros_like(first.coast)
    return first.opening(first.settle(*jax.lax.fori_loop(0, first.ROUNDS, one_round, (zeros, zeros))))


def advance(
    equation: Equation, front: Front, index: Any, step: Scalar, given: Any = None
) -> tuple[Array, Front]:
    """The node numbered `index`, with one force call, and the front after it.

    `given` is a flag and a point (x, r, v). Where the flag is set, the force is just evaluated there.
    """
    total, difference, history = front
    weights = np.stack([formulas.PREDICT_R, formulas.PREDICT_V, formulas.CORRECT_R[:-1]])
    predict_r, predict_v, correct_r = weighted_sum(weights, history)
    point: tuple[Any, ...] = (
        index - (FINE + BEFORE + 0.0),
        step * step * (total + predict_r),
        step * (difference + predict_v),
    )
    if given is not None:
        point = tuple(jnp.where(given[0], a, b) for a, b in zip(given[1], point, strict=True))
    acceleration = equation.force(index, *point)
    corrected = step * step * (total + (correct_r + formulas.CORRECT_R[-1] * acceleration))
    if given is not None:
        corrected = jnp.where(given[0], point[1], corrected)
    acceleration += equation.dominant(index, corrected) - equation.dominant(index, point[1])
    difference += acceleration
    history = jnp.concatenate([history[1:], acceleration[None]])
    return jnp.stack([total, acceleration]), Front(total + difference, difference, history)


def run(
    equation: Equation,
    r: Array,
    v: Array,
    step: Scalar,
    rows: Array,
    capacity: int,
    until: Until | None = None,
) -> tuple[Array, Array]:
    """Nodes [capacity, (S, a), ...], and how many have a meaning: `rows`, or fewer if `until` is met.

    The rounds of the start go through the same loop as the steps, so that the force is compiled once.
    Conditions are the same for all members under `vmap`, which would otherwise copy their nodes each step.
    """
    first, count = _Start(equation, r, v, step), FINE + WINDOW

    def watched(progress: Any, nodes: Array, index: Array, starting: Array) -> Any:
        """The rows still wanted, and the values at the centre of the window that ends with node `index`."""
        if until is None:
            return None
        (wanted, before), left = progress, index + 1 - WINDOW
        window = jax.lax.dynamic_slice_in_dim(nodes, left, WINDOW, allow_negative_indices=False)
        after = until.values(left - (FINE + 0.0), *within_window(window, jnp.zeros(()), step))
        wanted = jnp.where(
            until.met(before, after) & ~starting, jnp.minimum(wanted, index + 1 - FINE), wanted
        )
        return wanted, jnp.where(starting, before, after)

    def one_round(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        rounds, starting, _, rest, nodes, progress = carry
        accelerations = first.settle(rest, nodes[:count, 1])
        points = (formulas.START_NODES, *first.states(accelerations))
        window, front = first.opening(accelerations)
        end = jnp.where(starting, count, FINE + unvmap_max(rows))

        def unfinished(carry: tuple[Any, ...]) -> Array:
            index, *_, progress = carry
            return index < (end if until is None else jnp.minimum(end, FINE + unvmap_max(progress[0])))

        def one_node(carry: tuple[Any, ...]) -> tuple[Any, ...]:
            index, front, nodes, progress = carry
            node, front = advance(
                equation, front, index, step, (starting, [row_of(p, index) for p in points])
            )
            nodes = jax.lax.dynamic_update_index_in_dim(nodes, node, index, 0, allow_negative_indices=False)
            return index + 1, front, nodes, watched(progress, nodes, index, starting)

        nodes = jax.lax.dynamic_update_slice_in_dim(nodes, window, FINE, 0)
        begin = jnp.where(starting, 0, count).astype(jnp.int32)
        nodes, progress = jax.lax.while_loop(unfinished, one_node, (begin, front, nodes, progress))[2:]
        found = nodes[:count, 1]
        new_rest = first.rest(found, points[1])
        moving = unvmap_any(abs(new_rest - rest).max() > 1e-10 * abs(found).max())
        return rounds + 1, moving & (rounds < first.ROUNDS), starting, new_rest, nodes, progress

    yes, nodes = jnp.array(True), jnp.zeros((FINE + capacity, 2, *r.shape))
    progress: Any = until and (rows, until.first)
    carry: tuple[Any, ...] = (jnp.int32(1), yes, yes, jnp.zeros_like(first.coast), nodes, progress)
    nodes, progress = jax.lax.while_loop(lambda c: c[2], one_round, carry)[4:]
    return nodes[FINE:], rows if until is None else progress[0]


def within_window(window: Array, x: Scalar, step: Scalar) -> tuple[Array, Array]:
    """Position and velocity `x` steps after the centre-left node of `window`."""
    weights = (formulas.DENSE * powers(jnp.asarray(x), formulas.DENSE.shape[-1])).sum(-1)
    bend, slope = weighted_sum(weights, window[:, 1])
    left, difference = window[BEFORE, 0], window[BEFORE + 1, 0] - window[BEFORE, 0]
    return step * step * (left + (x * difference + bend)), step * (difference + slope)


@jax.jit
def interpolate(nodes: Array, rows: Array, x: Scalar, step: Scalar, skip: Any = 0) -> tuple[Array, Array]:
    """Position and velocity `x` steps into the run that begins at `nodes[skip]`.

    Near the ends of its `rows` the window is off centre.
    """
    first = jnp.clip(jnp.floor(x).astype(jnp.int32), 0, rows - WINDOW)
    window = jax.lax.dynamic_slice_in_dim(nodes, skip + first, WINDOW, allow_negative_indices=False)
    return within_window(window, x - first, step)
