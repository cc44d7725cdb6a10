"""Polynomial weights in a form that compiles quickly.

XLA copies a chain of cheap operations, such as Horner's rule, into everything that uses its result. A
reduction is computed once, so these are written as reductions.
"""

from functools import cache, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.polynomial import polynomial
from numpy.typing import NDArray


def lagrange_basis(nodes: NDArray[Any]) -> NDArray[np.float64]:
    """Coefficients [power, node] of the Lagrange polynomials."""
    others = [np.delete(nodes, i) for i in range(len(nodes))]
    pairs = zip(nodes, others, strict=True)
    return np.array([polynomial.polyfromroots(rest) / np.prod(x - rest) for x, rest in pairs]).T


@partial(jax.custom_jvp, nondiff_argnums=(1,))
def powers(x: Array, count: int) -> Array:
    """1, x, x^2, ... on a new last axis."""
    return jnp.where(np.tri(count, count - 1, -1, dtype=bool), x[..., None, None], 1.0).prod(-1)


@powers.defjvp
def _powers_jvp(count: int, primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    values = powers(primals[0], count)
    slopes = (values[..., None, :] * np.diag(np.arange(1.0, count), -1)).sum(-1)
    return values, slopes * tangents[0][..., None]


def weighted_sum(weights: Any, values: Array) -> Array:
    """`weights @ values` on the first axis of `values`, without the library call that would split a loop."""
    return (weights.reshape(weights.shape + (1,) * (values.ndim - 1)) * values).sum(weights.ndim - 1)


@cache
def _centred_basis(count: int) -> NDArray[np.float64]:
    return lagrange_basis(np.arange(count) - (count - 1) / 2).T


def lagrange_weights(x: Any, count: int) -> Array:
    """Weights [..., count] that interpolate values at 0, 1, ... `count` - 1 to `x`."""
    return (powers(jnp.asarray(x) - (count - 1) / 2, count)[..., None, :] * _centred_basis(count)).sum(-1)
