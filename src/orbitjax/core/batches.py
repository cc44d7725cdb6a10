"""Padded arrays, which let one compiled function serve arcs of different lengths."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from equinox.internal import unvmap_max
from jaxtyping import Array, PyTree

from orbitjax.core.tangents import frozen, with_tangent

CHUNK = 128  # rows whose intermediate values stay in the processor's cache


def padded_size(count: float, smallest: int = CHUNK) -> int:
    """The first power of two that holds `count` rows, and at least `smallest`."""
    return max(smallest, 1 << (int(count) - 1).bit_length())


def row_of(array: Any, index: Array) -> Array:
    """`array[index]`, clamped to its ends, in fewer operations."""
    return jax.lax.dynamic_index_in_dim(array, index, keepdims=False, allow_negative_indices=False)


def map_in_chunks(
    function: Callable[..., PyTree], count: Array, *arrays: Array, vectorised: bool = False
) -> Any:
    """`vmap(function)` over the first `count` rows, in bounded memory.

    Chunks that hold only padding are skipped and give zeros. The last chunk in use is evaluated whole,
    so its padding must be valid input. Both modes of differentiation work. `vectorised` is for functions
    that become matrix products over many rows.
    """
    rows = len(arrays[0])
    chunks = -(-rows // CHUNK)
    spare = chunks * CHUNK - rows
    padded = [jnp.concatenate([a, jnp.broadcast_to(a[-1], (spare, *a.shape[1:]))]) for a in arrays]
    pieces = [a.reshape(chunks, CHUNK, *a.shape[1:]) for a in padded]

    @jax.jit
    def batched(*piece: Array) -> PyTree:
        # On a CPU a loop over rows compiles whole, in half the time, and runs faster than vector code.
        if jax.default_backend() == "cpu" and not vectorised:
            return jax.lax.map(lambda row: function(*row), piece)
        return jax.vmap(function)(*piece)

    shapes = batched.eval_shape(*(jax.ShapeDtypeStruct(p.shape[1:], p.dtype) for p in pieces))
    needed = unvmap_max(count)  # under vmap a batched condition would run both branches

    def zeros(*_: Array) -> PyTree:
        return jax.tree.map(lambda s: jnp.zeros(s.shape, s.dtype), shapes)

    @jax.checkpoint  # reverse mode then stores no chunk's intermediate values
    def one_chunk(first: Array, piece: list[Array]) -> PyTree:
        return jax.lax.cond(first < needed, batched, zeros, *piece)

    results = jax.lax.map(lambda pair: one_chunk(*pair), (CHUNK * jnp.arange(chunks), pieces))
    return jax.tree.map(lambda a: a.reshape(chunks * CHUNK, *a.shape[2:])[:rows], results)


def one_member_at_a_time(function: Callable[..., PyTree]) -> Callable[..., Any]:
    """`function`, whose `vmap` on a CPU is a loop over the members.

    One member's loop stays in the processor's cache, which a vector of many does not. The function must
    return only arrays. Its derivatives are those of the plain function, vectorised as usual.
    """

    @wraps(function)
    def wrapped(*arguments: Any) -> PyTree:
        if jax.default_backend() != "cpu":
            return function(*arguments)
        arrays, rest = eqx.partition(arguments, eqx.is_array)
        leaves, tree = jax.tree.flatten(arrays)

        @jax.jit
        def plain(*leaves: Array) -> PyTree:
            return function(*eqx.combine(jax.tree.unflatten(tree, leaves), rest))

        flat = jax.custom_batching.custom_vmap(plain)

        @flat.def_vmap
        def over_members(count: int, batched: list[bool], *leaves: Array) -> tuple[PyTree, PyTree]:
            if not any(batched):  # under `jacfwd`, where only the directions are a vector
                results = plain(*leaves)
                return results, jax.tree.map(lambda _: False, results)

            def member(i: Array) -> PyTree:
                return flat(*(row_of(x, i) if own else x for x, own in zip(leaves, batched, strict=True)))

            results = jax.lax.map(member, np.arange(count))
            return results, jax.tree.map(lambda _: True, results)

        def tangent(_: Any, leaves: tuple[Array, ...], tangents: tuple[Array | None, ...]) -> PyTree:
            return eqx.filter_jvp(plain, leaves, tangents)[1]

        # JAX cannot transpose a custom_vmap, so derivatives go round it.
        return with_tangent(flat(*frozen(leaves)), tuple(leaves), tangent)

    return wrapped
