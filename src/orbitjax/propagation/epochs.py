"""The models of several epochs as one tree, each of whose arrays has a row an epoch."""

from collections.abc import Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from orbitjax.core import is_concrete
from orbitjax.errors import InputError
from orbitjax.forces import Forces


def _layout(tree: Any) -> Any:
    leaves, structure = jax.tree.flatten(tree)
    return structure, [x.shape if eqx.is_array(x) else x for x in leaves]


def check_alike(prepared: Sequence[Forces]) -> None:
    """Refuse forces whose tables for the several epochs cannot be stacked."""
    for name, first in prepared[0].members.items():
        if any(_layout(forces.members[name]) != _layout(first) for forces in prepared[1:]):
            raise InputError(
                f"the tables of force {name!r} differ in size or kind between the epochs",
                "Make one Propagator over all the epochs, and use jax.vmap on "
                "propagator(state, start=t, end=t + duration); or make one for each epoch.",
            )


def stacked(trees: Sequence[Any]) -> Any:
    def stack(*leaves: Any) -> Any:
        if not eqx.is_array(leaves[0]):
            return leaves[0]
        if not is_concrete(leaves):
            return jnp.stack(leaves)
        with jax.ensure_compile_time_eval():
            return jax.device_put(np.stack(leaves))

    return jax.tree.map(stack, *trees)
