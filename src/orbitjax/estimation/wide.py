"""How an orbit's nodes move with many numbers of smooth forces, such as a gravity field's.

Forward mode would carry every number through the force at every node. A force has only three components,
so here it is differentiated in reverse, node by node, and the orbit's response follows in slices.
"""

from collections.abc import Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.core import Scalar, Vector, compiled, root_of, with_fields
from orbitjax.estimation.picks import Pick, renumbered, shifted
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.propagation.dynamics import Dynamics
from orbitjax.propagation.leg import Response

_FEWEST = 64  # numbers; forward mode serves fewer, with less to compile
_SLICE = 128  # directions at a time
_MOST_VALUES = 1 << 25  # of the forces' partials that are held at once


def wide_picks(propagator: Propagator, picks: list[Pick]) -> list[Pick]:
    """Those of a satellite's picks that are better taken this way."""
    forces = propagator.forces
    if forces.manoeuvres:
        return []
    smooth = forces.select(lambda force: force.smooth).members
    chosen = [pick for pick in picks if root_of(pick[0]) in smooth]
    counts = dict.fromkeys(smooth, 0)
    for path, _, indices, _ in chosen:
        counts[root_of(path)] += len(indices)
    return [pick for pick in chosen if counts[root_of(pick[0])] >= _FEWEST]


def _only_leg(orbit: Trajectory) -> Any:
    return jax.tree.map(lambda x: x[0], orbit.legs)


@compiled
def _response(propagator: Propagator, orbit: Trajectory) -> tuple[Array, ...]:
    dynamics = Dynamics.of(propagator.forces, propagator.earth, all_gradients=False)
    return tuple(Response.of(dynamics, _only_leg(orbit)))


@compiled
def _forcing(propagator: Propagator, orbit: Trajectory, picks: list[Pick]) -> Array:
    """[node, 3, direction]."""
    touched = {root_of(path) for path, *_ in picks}
    members = {name: force for name, force in propagator.forces.members.items() if name in touched}

    def partials(t: Scalar, r: Vector, v: Vector) -> Array:
        def acceleration(shifts: Array) -> Vector:
            forces = with_fields(propagator.forces, members=shifted(members, picks, shifts))
            return Dynamics.of(forces, propagator.earth).acceleration(t, r, v)

        return jax.jacrev(acceleration)(jnp.zeros(sum(len(pick[2]) for pick in picks)))

    return _only_leg(orbit).at_nodes(partials)


@compiled
def _moves(response: tuple[Array, ...], forcing: Array) -> Array:
    return Response(*response).nodes(jnp.zeros((6, forcing.shape[-1])), forcing)[None]


def _batches(picks: list[Pick], most: int) -> Iterator[list[Pick]]:
    """All together if they are few enough; else in equal parts of each, so that the parts compile once."""
    if sum(len(pick[2]) for pick in picks) <= most:
        yield picks
        return
    for path, all_rows, indices, directions in picks:
        size = min(most, len(indices))
        for first in range(0, len(indices), size):
            part = slice(min(first, len(indices) - size), first + size)
            yield [(path, all_rows, indices[part], directions[part])]


def node_moves(propagator: Propagator, orbit: Trajectory, picks: list[Pick]) -> Iterator[tuple[Array, Any]]:
    """Slices of equal width: the nodes' partials, directions last, and the directions of those in use."""
    response = _response(propagator, orbit)
    most = max(_MOST_VALUES // (3 * propagator.capacity), _SLICE)
    for batch in _batches(picks, most):
        directions = np.concatenate([pick[3] for pick in batch])
        forcing = np.asarray(_forcing(propagator, orbit, renumbered(batch)))
        width = min(_SLICE, sum(len(pick[2]) for pick in picks))
        for first in range(0, len(directions), width):
            part = forcing[..., first : first + width]
            padded = np.pad(part, [(0, 0), (0, 0), (0, width - part.shape[-1])])
            yield _moves(response, padded), directions[first : first + width]
