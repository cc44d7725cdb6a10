"""Forces with jumps and corners, made fit for a fixed step.

A multistep method sees a force only at its nodes, so a shadow's edge or a step in C_D would be misplaced
by up to half a step. Here the force is integrated by Gauss's rule between the edges, and shared out among
the nodes with Lagrange's weights. Those equivalent samples have the same effect on all later motion as the
force itself; beside an edge the position is off by about jump * step^2 / 50.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.core import Scalar, lagrange_basis, lagrange_weights, map_in_chunks, powers, row_of
from orbitjax.propagation.dynamics import Dynamics
from orbitjax.propagation.formulas import BEFORE, FINE, FINE_NODES
from orbitjax.propagation.grid import Grid

INCOMPLETE = 3  # nodes at each end whose share of the force lies partly outside the grid
_AROUND = np.arange(1.0 - INCOMPLETE, INCOMPLETE + 1)  # the nodes that share a cell, from its first
_WIDTH = len(_AROUND)
_ABSCISSAE, _WEIGHTS = np.polynomial.legendre.leggauss(4)


def _shares(cell: int) -> Any:
    """Polynomials [share, power] in the distance past node `cell`: how a force there is shared out.

    After those of the nodes around it come two that the start must add because the shares near it straddle
    it: P and V of `formulas`. They vanish further away.
    """
    weights, around, (constant, x) = lagrange_basis(_AROUND).T, cell + _AROUND, np.eye(2, _WIDTH)
    position = (cell >= 0) * (cell * constant + x) - np.maximum(around, 0) @ weights
    velocity = (cell >= 0) * constant - (np.sign(around) + 1) / 2 @ weights
    return np.vstack([weights, np.array([position, velocity]) * (-INCOMPLETE <= cell < INCOMPLETE)])


_SHARES = np.array([_shares(cell) for cell in range(-INCOMPLETE - 1, INCOMPLETE + 1)])


def _zero_crossings(values: Array, grid: Grid) -> Array:
    """Where, in steps, the columns of node values cross zero; `grid.last` in unused places."""
    rows, columns = values.shape
    row = np.arange(rows - 1)[:, None]
    crosses = ((values[:-1] < 0) != (values[1:] < 0)) & (row >= 2) & (row + 3 < grid.rows)
    places = jnp.nonzero(crosses.ravel(), size=rows // 3, fill_value=-1)[0]
    found = places >= 0
    window = values.ravel().at[places[:, None] + columns * np.arange(-2, 4)].get(mode="clip")
    window = jnp.where(found[:, None], window, np.arange(6) - 2.5)

    def newton(_: Any, x: Array) -> Array:
        value, slope = jax.jvp(
            lambda x: (lagrange_weights(x + 2, 6) * window).sum(1), (x,), (jnp.ones_like(x),)
        )
        return jnp.clip(x - value / jnp.where(slope == 0, 1.0, slope), 0, 1)

    x = jax.lax.fori_loop(0, 5, newton, window[:, 2] / (window[:, 2] - window[:, 3]))
    return jnp.where(found, places // columns - BEFORE + x, grid.last) * jnp.where(found[-1], jnp.nan, 1.0)


def _along(function: Any, grid: Grid, offset: Array | None) -> Any:
    """`function(t, r, v)` as a function of the steps from the origin."""

    def at(x: Scalar) -> Array:
        t, r, v = grid.point(x)
        return function(t, r, v) if offset is None else function(t, r + offset[:3], v + offset[3:])

    return at


def cuts(dynamics: Dynamics, grid: Grid, offset: Array | None = None) -> Array:
    """Every switch and edge, in steps from the grid's origin and unsorted; unused places hold `grid.last`.

    More than one switch in three steps gives NaN.
    """
    edges = jnp.clip((dynamics.edges() - grid.origin) / grid.step, -BEFORE, grid.last)
    if not dynamics.has_switches:
        return edges
    values = map_in_chunks(_along(dynamics.switches, grid, offset), grid.rows, grid.offsets()[FINE:])
    return jnp.concatenate([_zero_crossings(values, grid), edges]) if values.size else edges


def equivalent_samples(
    dynamics: Dynamics, grid: Grid, offset: Array | None = None, with_plain: bool = False
) -> tuple[Array, Any]:
    """Accelerations [node, 3], fine nodes first, along the orbit of `grid` moved by the state `offset`.

    `with_plain` gives the force at each node itself as well.
    """
    capacity, nodes, extra = len(grid.nodes), grid.offsets(), cuts(dynamics, grid, offset)
    ends = jnp.sort(jnp.concatenate([nodes[FINE:], extra, jnp.full(FINE + 1, grid.last)]))
    count, left, right = (ends < grid.last).sum(), ends[:-1], ends[1:]
    cells = jnp.floor(left).astype(jnp.int32)

    def shares(left: Scalar, right: Scalar, cell: Array, node: Scalar) -> tuple[Array, Array]:
        x = left + (right - left) * (_ABSCISSAE + 1) / 2
        polynomials = row_of(_SHARES, jnp.maximum(cell + INCOMPLETE + 1, 0))
        weights = (
            (powers(x - cell, _WIDTH)[:, None] * polynomials).sum(-1) * _WEIGHTS[:, None] * (right - left) / 2
        )
        values = jax.lax.map(
            _along(dynamics.acceleration, grid, offset), jnp.append(x, node) if with_plain else x
        )
        return (weights[:, :, None] * values[: len(x), None]).sum(0), values[-1]

    padded = jnp.pad(nodes, (0, len(left) - len(nodes)))
    parts, plain = map_in_chunks(shares, jnp.maximum(count, FINE + grid.rows), left, right, cells, padded)
    by_cell = jax.ops.segment_sum(parts[:, :_WIDTH], cells + BEFORE, capacity, indices_are_sorted=True)
    complete = jnp.asarray(sum(by_cell[_WIDTH - 1 - j : capacity - j, j] for j in range(_WIDTH)))
    samples = complete[jnp.clip(np.arange(capacity) - INCOMPLETE, 0, grid.rows - 1 - _WIDTH)]
    position, velocity = parts[:, _WIDTH:].sum(0)
    fine = 12 * (position + FINE_NODES[:, None] * velocity)  # the straight line with that P and V
    samples = jnp.concatenate([fine, samples]) * jnp.where(jnp.isnan(extra).any(), jnp.nan, 1.0)
    return samples, plain[: len(nodes)] if with_plain else None
