"""Predictions and their partials, as three programs that are compiled side by side.

The first propagates. The second finds how the orbit's nodes move with each dynamic parameter, and the third
carries that, and the measurements' own parameters, through the measurement models. A force with very many
parameters takes the route of `wide` in place of the second.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.core import compiled, with_fields
from orbitjax.earth.environment import Environment
from orbitjax.estimation.picks import Pick, renumbered, shifted
from orbitjax.estimation.wide import node_moves, wide_picks
from orbitjax.measurements.observations import Batch
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.propagation.propagator import linearised

Batches = dict[str, tuple[Batch, tuple[str, ...]]]  # each with the names of its satellites


class Satellite(NamedTuple):
    """`picks` are of its state, forces and Earth, by their paths in the propagator's own model."""

    propagator: Propagator
    state: Array
    picks: list[Pick]


class Evaluation(NamedTuple):
    """`partials` has the directions on its last axis; `probe` is a few positions along each orbit."""

    predictions: dict[str, Array]
    partials: dict[str, Any]
    probe: Array
    orbits: dict[str, Trajectory]


@compiled
def _node_partials(propagator: Propagator, state: Array, orbit: Trajectory, picks: list[Pick]) -> Array:
    def nodes(shifts: Array) -> Array:
        model = shifted(propagator.model(state), picks, shifts)
        return linearised(propagator.with_model(model), model["state"], orbit).nodes

    return jax.jacfwd(nodes)(jnp.zeros(sum(len(pick[2]) for pick in picks)))


def _predictions(
    batches: Batches, orbits: dict[str, Trajectory], nodes: dict[str, Array], models: dict[str, Any]
) -> dict[str, Array]:
    """With `nodes` and `models` in place of the orbits' and batches' own."""
    moved, predictions = dict(orbits), {}
    for name, own in nodes.items():
        legs = with_fields(orbits[name].legs, nodes=own)
        moved[name] = with_fields(orbits[name], legs=legs, partials_from_legs=True)
    for name, (batch, satellites) in batches.items():
        given = tuple(moved[one] for one in satellites) if satellites[1:] else moved[satellites[0]]
        own_model = models.get(name, batch.model)
        predictions[name] = with_fields(batch, model=own_model).predict(given, models["earth"])
    return predictions


@compiled
def _measure(
    batches: Batches,
    orbits: dict[str, Trajectory],
    earth: Environment,
    moves: dict[str, tuple[Array, Array]],
    picks: list[Pick],
    count: int,
) -> tuple[Any, ...]:
    """A satellite's `moves` come with their directions."""
    models = {"earth": earth, **{name: batch.model for name, (batch, _) in batches.items()}}

    def predict(nodes: dict[str, Array], shifts: Array) -> dict[str, Array]:
        return _predictions(batches, orbits, nodes, shifted(models, picks, shifts))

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


def _narrow(satellites: dict[str, Satellite], batches: Batches, picks: list[Pick], count: int) -> Evaluation:
    earth = next(iter(satellites.values())).propagator.earth

    def chain(orbits: dict[str, Trajectory], node_partials: Any, measure: Any) -> Any:
        moves = {
            name: (
                node_partials(one.propagator, one.state, orbits[name], renumbered(one.picks)),
                np.concatenate([pick[3] for pick in one.picks]),
            )
            for name, one in satellites.items()
            if one.picks
        }
        return measure(batches, orbits, earth, moves, picks, count)

    shapes = {name: one.propagator.begin_compiling() for name, one in satellites.items()}
    chain(shapes, _node_partials.begin, _measure.begin)
    orbits = {name: one.propagator(one.state) for name, one in satellites.items()}
    predictions, partials, probe = chain(orbits, _node_partials, _measure)
    return Evaluation(predictions, partials, probe, orbits)


def evaluate(satellites: dict[str, Satellite], batches: Batches, picks: list[Pick], count: int) -> Evaluation:
    """`picks` are of the measurement models and the Earth; there are `count` directions in all."""
    wide = {name: wide_picks(one.propagator, one.picks) for name, one in satellites.items()}
    narrow = np.ones(count, bool)
    for pick in (pick for own in wide.values() for pick in own):
        narrow[pick[3]] = False
    if narrow.all():
        return _narrow(satellites, batches, picks, count)

    def kept(picks: list[Pick]) -> list[Pick]:
        return [(*pick[:3], np.cumsum(narrow)[pick[3]] - 1) for pick in picks if narrow[pick[3]].all()]

    rest = {name: one._replace(picks=kept(one.picks)) for name, one in satellites.items()}
    found = _narrow(rest, batches, kept(picks), max(int(narrow.sum()), 1))
    rows = {name: int(batch.count) for name, (batch, _) in batches.items()}
    partials = {name: np.zeros((rows[name], *own.shape[1:-1], count)) for name, own in found.partials.items()}

    def fill(part: dict[str, Array], directions: Any) -> None:
        for name, own in part.items():
            partials[name][..., directions] = np.asarray(own)[: rows[name], ..., : len(directions)]

    fill(found.partials, np.flatnonzero(narrow))
    for name, one in satellites.items():
        seeing = {key: batch for key, batch in batches.items() if name in batch[1]}
        for moves, directions in (
            node_moves(one.propagator, found.orbits[name], wide[name]) if wide[name] else ()
        ):
            fill(_measure_moves(seeing, found.orbits, one.propagator.earth, name, moves), directions)
    return found._replace(partials=partials)
