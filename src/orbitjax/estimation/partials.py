"""Predictions and their partials, as three programs that are compiled side by side.

The first propagates. The second finds how the orbit's nodes move with each dynamic parameter, and the third
carries that, and the measurements' own parameters, through the measurement models. A force with very many
parameters takes the route of `reverse_partials` in place of the second.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.core import compiled, is_concrete, with_fields
from orbitjax.core.tangents import frozen
from orbitjax.earth.environment import Environment
from orbitjax.estimation.parameter_index import ParameterIndex, direction_count, renumbered, shifted
from orbitjax.estimation.reverse_partials import node_moves, taken_in_reverse
from orbitjax.measurements.observations import Batch
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.propagation.propagator import linearised

Batches = dict[str, tuple[Batch, tuple[str, ...]]]  # each with the names of its satellites


class Satellite(NamedTuple):
    """`indices` are of its state, forces and Earth, by their paths in the propagator's own model."""

    propagator: Propagator
    state: Array
    indices: list[ParameterIndex]


class Evaluation(NamedTuple):
    """`partials` has the directions on its last axis; `probe` is a few positions along each orbit."""

    predictions: dict[str, Array]
    partials: dict[str, Any]
    probe: Any
    orbits: dict[str, Trajectory]


@compiled
def _node_partials(
    propagator: Propagator, state: Array, orbit: Trajectory, indices: list[ParameterIndex]
) -> Array:
    def nodes(shifts: Array) -> Array:
        model = shifted(propagator.model(state), indices, shifts)
        return linearised(propagator.with_model(model), model["state"], orbit).nodes

    return jax.jacfwd(nodes)(jnp.zeros(direction_count(indices)))


def _predictions(
    batches: Batches, orbits: dict[str, Trajectory], nodes: dict[str, Array], models: dict[str, Any]
) -> dict[str, Array]:
    """With `nodes` and `models` in place of the orbits' and batches' own."""
    moved, predictions = dict(orbits), {}
    for name, own in nodes.items():
        legs = with_fields(orbits[name].legs, nodes=own)
        moved[name] = with_fields(orbits[name], legs=legs, partials_from_legs=True)
    for name, (batch, satellites) in batches.items():
        given = (
            tuple(moved[satellite] for satellite in satellites) if satellites[1:] else moved[satellites[0]]
        )
        own_model = models.get(name, batch.model)
        predictions[name] = with_fields(batch, model=own_model).predict(given, models["earth"])
    return predictions


@compiled
def _measure(
    batches: Batches,
    orbits: dict[str, Trajectory],
    earth: Environment,
    moves: dict[str, tuple[Array, Array]],
    indices: list[ParameterIndex],
    count: int,
) -> tuple[Any, ...]:
    """A satellite's `moves` come with their directions."""
    models = {"earth": earth, **{name: batch.model for name, (batch, _) in batches.items()}}

    def predict(nodes: dict[str, Array], shifts: Array) -> dict[str, Array]:
        return _predictions(batches, orbits, nodes, shifted(models, indices, shifts))

    def derivative(*direction: Any) -> Any:
        return jax.jvp(
            predict, ({name: orbits[name].legs.nodes for name in moves}, jnp.zeros(count)), direction
        )

    spread = {
        name: jnp.zeros((*own.shape[:-1], count)).at[..., directions].set(own, unique_indices=True)
        for name, (own, directions) in moves.items()
    }
    predictions, partials = jax.vmap(derivative, -1, (None, -1))(spread, jnp.eye(count))
    probe = jnp.stack([orbit.position(np.linspace(0, 1, 17) * orbit.reached) for orbit in orbits.values()])
    return predictions, partials, probe


@compiled
def _measure_moves(
    batches: Batches, orbits: dict[str, Trajectory], earth: Environment, name: str, moves: Array
) -> Any:
    """The partials along `moves` of one satellite's nodes."""

    def predict(nodes: Array) -> dict[str, Array]:
        return _predictions(batches, orbits, {name: nodes}, {"earth": earth})

    return jax.vmap(lambda move: jax.jvp(predict, (orbits[name].legs.nodes,), (move,))[1], -1, -1)(moves)


def fitting_orbit(propagator: Propagator, state: Array, known: Trajectory | None = None) -> Trajectory:
    """The orbit, whose derivatives leave out the gradients of weak forces. It may be `known` already."""
    if is_concrete((propagator, state)):
        return propagator(state) if known is None else known
    if known is None:
        known = frozen(propagator)(frozen(state))
    return with_fields(known, legs=linearised(propagator, state, known), partials_from_legs=True)


def _forwards(
    satellites: dict[str, Satellite], batches: Batches, indices: list[ParameterIndex], count: int
) -> Evaluation:
    earth = next(iter(satellites.values())).propagator.earth

    def chain(orbits: dict[str, Trajectory], node_partials: Any, measure: Any) -> Any:
        moves = {
            name: (
                node_partials(
                    satellite.propagator, satellite.state, orbits[name], renumbered(satellite.indices)
                ),
                np.concatenate([index.directions for index in satellite.indices]),
            )
            for name, satellite in satellites.items()
            if satellite.indices
        }
        return measure(batches, orbits, earth, moves, indices, count)

    if is_concrete((satellites, batches)):
        shapes = {name: satellite.propagator.begin_compiling() for name, satellite in satellites.items()}
        chain(shapes, _node_partials.begin, _measure.begin)
    orbits = {
        name: fitting_orbit(satellite.propagator, satellite.state) for name, satellite in satellites.items()
    }
    predictions, partials, probe = chain(orbits, _node_partials, _measure)
    return Evaluation(predictions, partials, probe, orbits)


def evaluate(
    satellites: dict[str, Satellite], batches: Batches, indices: list[ParameterIndex], count: int
) -> Evaluation:
    """`indices` are of the measurement models and the Earth; there are `count` directions in all."""
    reverse = {
        name: taken_in_reverse(satellite.propagator, satellite.indices)
        for name, satellite in satellites.items()
    }
    forward = np.ones(count, bool)
    for index in (index for own in reverse.values() for index in own):
        forward[index.directions] = False
    if forward.all() or not is_concrete((satellites, batches)):
        return _forwards(satellites, batches, indices, count)

    def kept(indices: list[ParameterIndex]) -> list[ParameterIndex]:
        return [
            x._replace(directions=np.cumsum(forward)[x.directions] - 1)
            for x in indices
            if forward[x.directions].all()
        ]

    rest = {
        name: satellite._replace(indices=kept(satellite.indices)) for name, satellite in satellites.items()
    }
    found = _forwards(rest, batches, kept(indices), max(int(forward.sum()), 1))
    rows = {name: int(batch.count) for name, (batch, _) in batches.items()}
    partials = {name: np.zeros((rows[name], *own.shape[1:-1], count)) for name, own in found.partials.items()}

    def fill(part: dict[str, Array], directions: Any) -> None:
        for name, own in part.items():
            partials[name][..., directions] = np.asarray(own)[: rows[name], ..., : len(directions)]

    fill(found.partials, np.flatnonzero(forward))
    for name, satellite in satellites.items():
        seeing = {key: batch for key, batch in batches.items() if name in batch[1]}
        for moves, directions in (
            node_moves(satellite.propagator, found.orbits[name], reverse[name]) if reverse[name] else ()
        ):
            fill(_measure_moves(seeing, found.orbits, satellite.propagator.earth, name, moves), directions)
    return found._replace(partials=partials)
