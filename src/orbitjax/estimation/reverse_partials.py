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
from orbitjax.estimation.parameter_index import ParameterIndex, direction_count, renumbered, shifted
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.propagation.dynamics import Dynamics
from orbitjax.propagation.leg import Response

_FEWEST = 64  # numbers; forward mode serves fewer, with less to compile
_SLICE = 128  # directions at a time
_MOST_VALUES = 1 << 25  # of the forces' partials that are held at once


def taken_in_reverse(propagator: Propagator, indices: list[ParameterIndex]) -> list[ParameterIndex]:
    """Those of a satellite's indices that are better taken this way."""
    forces = propagator.forces
    if forces.manoeuvres:
        return []
    smooth = forces.select(lambda force: force.smooth).members
    chosen = [index for index in indices if root_of(index.path) in smooth]
    counts = dict.fromkeys(smooth, 0)
    for path, _, flat, _ in chosen:
        counts[root_of(path)] += len(flat)
    return [index for index in chosen if counts[root_of(index.path)] >= _FEWEST]


def _only_leg(orbit: Trajectory) -> Any:
    return jax.tree.map(lambda x: x[0], orbit.legs)


@compiled
def _response(propagator: Propagator, orbit: Trajectory) -> tuple[Array, ...]:
    dynamics = Dynamics.of(propagator.forces, propagator.earth, all_gradients=False)
    return tuple(Response.of(dynamics, _only_leg(orbit)))


@compiled
def _forcing(propagator: Propagator, orbit: Trajectory, indices: list[ParameterIndex]) -> Array:
    """[node, 3, direction]."""
    touched = {root_of(path) for path, *_ in indices}
    members = {name: force for name, force in propagator.forces.members.items() if name in touched}

    def partials(t: Scalar, r: Vector, v: Vector) -> Array:
        def acceleration(shifts: Array) -> Vector:
            forces = with_fields(propagator.forces, members=shifted(members, indices, shifts))
            return Dynamics.of(forces, propagator.earth).acceleration(t, r, v)

        return jax.jacrev(acceleration)(jnp.zeros(direction_count(indices)))

    return _only_leg(orbit).at_nodes(partials)


@compiled
def _moves(response: tuple[Array, ...], forcing: Array) -> Array:
    return Response(*response).nodes(jnp.zeros((6, forcing.shape[-1])), forcing)[None]


def _batches(indices: list[ParameterIndex], most: int) -> Iterator[list[ParameterIndex]]:
    """All together if they are few enough; else in equal parts of each, so that the parts compile once."""
    if direction_count(indices) <= most:
        yield indices
        return
    for path, all_rows, flat, directions in indices:
        size = min(most, len(flat))
        for first in range(0, len(flat), size):
            part = slice(min(first, len(flat) - size), first + size)
            yield [ParameterIndex(path, all_rows, flat[part], directions[part])]


def node_moves(
    propagator: Propagator, orbit: Trajectory, indices: list[ParameterIndex]
) -> Iterator[tuple[Array, Any]]:
    """Slices of equal width: the nodes' partials, directions last, and the directions of those in use."""
    response = _response(propagator, orbit)
    most = max(_MOST_VALUES // (3 * propagator.capacity), _SLICE)
    for batch in _batches(indices, most):
        directions = np.concatenate([index.directions for index in batch])
        forcing = np.asarray(_forcing(propagator, orbit, renumbered(batch)))
        width = min(_SLICE, direction_count(indices))
        for first in range(0, len(directions), width):
            part = forcing[..., first : first + width]
            padded = np.pad(part, [(0, 0), (0, 0), (0, width - part.shape[-1])])
            yield _moves(response, padded), directions[first : first + width]
