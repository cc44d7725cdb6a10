"""Derivatives by whichever leaves of a pytree are being differentiated."""

from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jax.flatten_util import ravel_pytree

FEW_DIRECTIONS = 64  # for so many, forward mode costs little more than reverse, and compiles much sooner


def _is_none(node: Any) -> bool:
    return node is None


def derivative_along(function: Callable[[Any], Any], tree: Any, tangent: Any) -> Any:
    """Of `function(tree)`, for a `tangent` that is None at the leaves that stay.

    For a few numbers it is a product with the Jacobian, so that reverse mode has only that to transpose.
    """
    changes = jax.tree.map(lambda leaf: leaf is not None, tangent, is_leaf=_is_none)
    changing, rest = eqx.partition(tree, changes, is_leaf=_is_none)
    (leaves, structure), tangents = jax.tree.flatten(changing), jax.tree.leaves(tangent)

    def of_leaves(*leaves: Any) -> Any:
        return function(eqx.combine(jax.tree.unflatten(structure, leaves), rest))

    def along(tangents: list[Any]) -> Any:
        return jax.jvp(of_leaves, leaves, tangents)[1]

    if sum(leaf.size for leaf in leaves) > FEW_DIRECTIONS:
        return along(tangents)
    flat, shaped = ravel_pytree(tangents)
    jacobians = jax.vmap(lambda direction: along(shaped(direction)), out_axes=-1)(jnp.eye(len(flat)))
    return jax.tree.map(lambda jacobian: jacobian @ flat, jacobians)
