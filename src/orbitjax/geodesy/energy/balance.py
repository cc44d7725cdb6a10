"""The Jacobi integral along a stretch of orbit, with its partials, a block of epochs at a time.

Khan (1967), eqs. III.6 and III.58, with the potential's sign corrected: the kinetic part, less the potential
of the masses that turn with the Earth, less the work of every other force, is constant.
"""

from collections.abc import Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.core import (
    Scalar,
    Vector,
    compiled,
    dot,
    get_leaf,
    map_in_chunks,
    rotate,
    set_leaf,
    varying_leaves,
    with_fields,
)
from orbitjax.core.arrays import Floats
from orbitjax.core.paths import root_of
from orbitjax.earth.environment import Environment, Instant
from orbitjax.estimation.parameters import Layout
from orbitjax.forces import AbstractForce, AbstractManoeuvre, Forces, Geopotential
from orbitjax.forces.base import AbstractFieldForce
from orbitjax.geodesy.energy.track import SHORTEST, Stretch

BLOCK = 1024  # epochs whose partials are held at once


def has_potential(force: AbstractForce) -> bool:
    """Whether it enters by its potential. One whose numbers change with time does work instead."""
    return hasattr(force, "potential") and not varying_leaves(force)


class _Change(AbstractFieldForce):
    """The time-variable terms of a field, without the field."""

    field: AbstractFieldForce

    def change(self, t: Scalar) -> Array | None:
        return self.field.change(t)


def _terms(forces: Forces, earth: Environment, t: Scalar, state: Array, relative: Vector) -> Array:
    """The potential [m^2/s^2], and the power [m^2/s^3] of the other forces in the rotating frame."""
    spent = sum(force.spent_mass(t, t) for force in forces if isinstance(force, AbstractManoeuvre))
    now, r, v = Instant(earth, t, t, spent), state[:3], state[3:]
    potential, working = jnp.zeros(()), {}
    for name, force in forces.members.items():
        if has_potential(force):
            potential += force.potential(rotate(now.rotation, r))  # type: ignore[attr-defined]
            if isinstance(force, AbstractFieldForce):
                working[name] = _Change(force)
        elif not isinstance(force, AbstractManoeuvre):
            working[name] = force  # type: ignore[assignment]
    return jnp.stack(
        [potential, dot(with_fields(forces, members=working).acceleration(t, r, v, now), relative)]
    )


@compiled
def _energy_terms(forces: Forces, earth: Environment, count: Array, *rows: Array) -> Array:
    staged = forces.staged()
    return map_in_chunks(lambda *row: _terms(staged, earth, *row), count, *rows)


@compiled
def _energy_partials(
    forces: Forces, earth: Environment, path: str, term: int, elements: Array, count: Array, *rows: Array
) -> Array:
    """Of one of the two terms, by some elements of the leaf at `path`."""

    def partials(*row: Array) -> Array:
        def value(leaf: Array) -> Scalar:
            return _terms(set_leaf(forces, path, leaf), earth, *row)[term]

        return jax.grad(value)(get_leaf(forces, path)).ravel()[elements]

    return map_in_chunks(partials, count, *rows, vectorised=term == 0)


def _sensitive_part(forces: Forces, path: str, flat: Any) -> tuple[Forces, Any]:
    """The force that `path` belongs to, and the places of the elements `flat` in its leaf.

    A field is linear in its coefficients, so the degrees above those that are estimated can go.
    """
    name, _, field = path.partition(".")
    force = forces.members[name]
    if isinstance(force, Geopotential) and has_potential(force) and field in ("c", "s"):
        n, m = np.unravel_index(flat, force.c.shape)
        size = max(n.max(), m.max()) + 1
        low = {key: np.asarray(getattr(force, key))[:size, :size] for key in "cs"}
        force, flat = with_fields(force, variation=None, **low), n * size + m
    kept = forces.manoeuvres.members | {name: force}
    return with_fields(forces, members=kept), flat


def step_integrals(times: Floats, values: Floats, first: int, end: int) -> Floats:
    """Of the rows `values` over each step that leads to one of the epochs `first` to `end`; 0 for epoch 0.

    Each is that of the cubic through the nearest four epochs, by Gauss's rule of two points.
    """
    epochs = np.arange(first, end)
    before = np.maximum(epochs - 1, 0)
    rows = np.clip(epochs - 2, 0, len(times) - SHORTEST)[:, None] + np.arange(SHORTEST)
    step, nodes = times[epochs] - times[before], times[rows] - times[before, None]
    points = step * (0.5 + np.array([[-1], [1]]) / np.sqrt(12))
    total = np.zeros((len(epochs), values.shape[1]))
    for j in range(SHORTEST):
        others = np.delete(nodes, j, 1)
        basis = ((points[..., None] - others) / (nodes[:, j, None] - others)).prod(-1)
        total += (step * basis.mean(0))[:, None] * values[rows[:, j]]
    return total


def balance(forces: Forces, earth: Environment, layout: Layout, stretch: Stretch) -> Iterator[Floats]:
    """Blocks of rows: the partials of potential and work by the parameters, then the Jacobi integral."""
    count, stride = len(stretch.times), BLOCK - 2 * SHORTEST  # the quadrature looks beyond a block
    parts = [_sensitive_part(forces, block.path, block.flat) for block in layout.blocks]
    kinds = [int(not has_potential(forces.members[root_of(block.path)])) for block in layout.blocks]
    working = np.r_[np.repeat(kinds, [len(block.names) for block in layout.blocks]), 1].astype(bool)
    work = np.zeros((1, working.sum()))
    for first in range(0, count, stride):
        end = min(first + stride, count)
        low, high = max(first - SHORTEST, 0), min(end + SHORTEST, count)
        padded = np.minimum(np.arange(low, low + BLOCK), high - 1)
        rows = np.int64(high - low), stretch.times[padded], stretch.states[padded], stretch.relative[padded]
        partials = [
            (part, earth, block.path, kind, flat, *rows)
            for (part, flat), block, kind in zip(parts, layout.blocks, kinds, strict=True)
        ]
        if not first:
            _energy_terms.begin(forces, earth, *rows)
            for arguments in partials:
                _energy_partials.begin(*arguments)
        potential, power = np.asarray(_energy_terms(forces, earth, *rows)).T
        table = np.column_stack([*(np.asarray(_energy_partials(*one)) for one in partials), power])
        steps = step_integrals(stretch.times[low:high], table[:, working], first - low, end - low)
        own, work = slice(first - low, end - low), work[-1] + np.cumsum(steps, axis=0)
        table[own, working] = work
        table[own, -1] = stretch.kinetic[first:end] - potential[own] - work[:, -1]
        yield table[own]
