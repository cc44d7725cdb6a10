"""Wrappers that let any leaf change with time, or from one group of observations to the next.

A model never sees them: they are replaced by plain arrays before its methods are called.
"""

import abc
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import ArrayLike

from orbitjax.core.leaves import AbstractWrapper, Leaf, Scalar, as_leaf, is_concrete, leaf
from orbitjax.errors import InputError

T = TypeVar("T")


class AbstractVarying(AbstractWrapper):
    """A leaf with one row of `values` for each interval, knot or group."""

    @abc.abstractmethod
    def blend(self, t: Any) -> list[tuple[Any, Any]]:
        """Pairs of row index and weight, shaped like `t`, whose weighted rows sum to the leaf at `t`."""

    def at(self, t: Any) -> Any:
        """The value at `t` [s], a NumPy or JAX array of times."""
        extra = (1,) * (self.values.ndim - 1)
        xp = t.__array_namespace__()
        values = xp.asarray(self.values)
        return sum(xp.reshape(weight, t.shape + extra) * values[row] for row, weight in self.blend(t))


def _check_times(name: str, times: Array, rows: int, values: Array) -> None:
    if times.ndim != 1 or values.shape[:1] != (rows,):
        raise InputError(
            f"{name} has {times.size} times and values of shape {values.shape}",
            f"Give {rows} rows of values.",
        )
    if is_concrete(times) and not (np.diff(times) > 0).all():
        raise InputError(f"the times of {name} do not increase", "Sort them, and drop repeats.")


def _interval(times: Array, t: Any) -> Any:
    xp = t.__array_namespace__()
    if xp is np:
        return np.searchsorted(np.asarray(times), t, side="right")
    return jnp.searchsorted(
        times, t, side="right", method="compare_all" if len(times) <= 128 else "scan_unrolled"
    )


class Piecewise(AbstractVarying):
    """Constant between `edges` [s]: `values[0]` holds before the first edge, `values[-1]` after the last."""

    values: Leaf = leaf()
    edges: Leaf = leaf(unit="s")

    def __check_init__(self) -> None:
        _check_times("Piecewise", self.edges, self.edges.size + 1, self.values)

    @classmethod
    def repeat(cls, value: ArrayLike, edges: ArrayLike) -> "Piecewise":
        """The same starting `value` on every interval."""
        return cls(as_leaf([value] * (np.size(edges) + 1)), as_leaf(edges))

    def blend(self, t: Any) -> list[tuple[Any, Any]]:
        return [(_interval(self.edges, t), t.__array_namespace__().ones_like(t))]


class PiecewiseLinear(AbstractVarying):
    """Straight lines through `values` at the times `edges` [s], continued beyond the first and last."""

    values: Leaf = leaf()
    edges: Leaf = leaf(unit="s")

    def __check_init__(self) -> None:
        _check_times("PiecewiseLinear", self.edges, max(self.edges.size, 2), self.values)

    @classmethod
    def repeat(cls, value: ArrayLike, edges: ArrayLike) -> "PiecewiseLinear":
        """The same starting `value` at every knot."""
        return cls(as_leaf([value] * np.size(edges)), as_leaf(edges))

    def blend(self, t: Any) -> list[tuple[Any, Any]]:
        xp = t.__array_namespace__()
        edges = xp.asarray(self.edges)
        left = xp.clip(_interval(self.edges, t) - 1, 0, len(edges) - 2)
        fraction = (t - edges[left]) / (edges[left + 1] - edges[left])
        return [(left, 1 - fraction), (left + 1, fraction)]


class Grouped(AbstractVarying):
    """In a measurement model: observation `i` sees `values[index[i]]`, as for a bias by station or pass."""

    values: Leaf = leaf()
    index: Any = eqx.field(default=(), converter=np.asarray)
    labels: tuple[str, ...] = eqx.field(default=(), static=True)

    @classmethod
    def by(cls, labels: Sequence[str] | Any, value: ArrayLike = 0.0) -> "Grouped":
        """One group for each distinct label, all starting from `value`; there is a label an observation."""
        names, index = np.unique(np.asarray(labels, str), return_inverse=True)
        return cls(as_leaf([value] * len(names)), index, tuple(names.tolist()))

    def blend(self, t: Any) -> list[tuple[Any, Any]]:
        if t.shape != self.index.shape:
            raise InputError(
                f"a Grouped leaf has {self.index.size} labels for {t.size} observations",
                "Give one label an observation; in a force use Piecewise instead.",
            )
        return [(self.index, np.ones(t.shape))]


class PerObservation(AbstractVarying):
    """In a measurement model: observation `i` sees `values[i]`, as for the weather."""

    values: Leaf = leaf()

    def blend(self, t: Any) -> list[tuple[Any, Any]]:
        if t.shape != self.values.shape[:1]:
            raise InputError(
                f"a PerObservation leaf has {len(self.values)} rows for {t.size} observations",
                "Give one row an observation; in a force use Piecewise instead.",
            )
        return [(np.arange(len(t)), np.ones(t.shape))]


def _is_varying(node: Any) -> bool:
    return isinstance(node, AbstractVarying)


def varying_leaves(tree: Any) -> list[AbstractVarying]:
    """The wrappers in `tree`, such as `Piecewise`, in the order of its leaves."""
    return [node for node in jax.tree.leaves(tree, is_leaf=_is_varying) if _is_varying(node)]


def map_varying(function: Callable[[Any], Any], tree: T) -> T:
    """`tree` with `function` of each varying leaf in that leaf's place."""
    return jax.tree.map(lambda node: function(node) if _is_varying(node) else node, tree, is_leaf=_is_varying)


def at_time(tree: T, t: Scalar) -> T:
    """`tree` with every varying leaf replaced by its value at `t`."""
    return map_varying(lambda node: node.at(t), tree)
