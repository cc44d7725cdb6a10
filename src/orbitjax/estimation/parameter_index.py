"""The directions in which a model is differentiated."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.core import get_leaf, set_leaf


class ParameterIndex(NamedTuple):
    """Which numbers of the leaf at `path` move along which directions of a derivative.

    Attributes:
        all_rows: Whether all rows of the leaf move alike.
        flat: Indices into the flattened leaf, or into one row of it.
        directions: One for each of `flat`.
    """

    path: str
    all_rows: bool
    flat: Any
    directions: Any


def direction_count(indices: list[ParameterIndex]) -> int:
    return sum(len(index.flat) for index in indices)


def shifted(model: dict[str, Any], indices: list[ParameterIndex], shifts: Array) -> dict[str, Any]:
    """`model`, moved by `shifts[i]` in each direction `i`."""
    for path, all_rows, flat, directions in indices:
        leaf = jnp.asarray(get_leaf(model, path))
        shape = leaf.shape[all_rows:]
        shift = jnp.zeros(np.prod(shape, dtype=int)).at[flat].set(shifts[directions], unique_indices=True)
        model = set_leaf(model, path, leaf + shift.reshape(shape))
    return model


def renumbered(indices: list[ParameterIndex]) -> list[ParameterIndex]:
    """With directions that count from 0."""
    ends = np.cumsum([len(index.flat) for index in indices])
    return [
        index._replace(directions=np.arange(end - len(index.flat), end))
        for index, end in zip(indices, ends, strict=True)
    ]
