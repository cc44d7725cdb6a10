"""Arrays that are NumPy's, which compile nothing, or JAX's, which differentiate.

What is here lets one formula serve both kinds, and refuses bad values wherever they can be seen.
"""

import dataclasses
from collections.abc import Callable, Collection, Mapping
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

from orbitjax.core.leaves import AbstractWrapper, is_concrete
from orbitjax.errors import InputError

Floats = NDArray[np.float64]


def as_arrays(*values: Any) -> tuple[Any, ...]:
    """The array namespace, which is JAX's if any value is, and then the values as float64 arrays."""
    traced = (leaf for leaf in jax.tree.leaves(values) if isinstance(leaf, jax.Array))
    xp = next((leaf.__array_namespace__() for leaf in traced), np)
    return xp, *(xp.asarray(value, dtype=np.float64) for value in values)


def detached(value: Any) -> Any:
    """`value` without its derivatives."""
    return jax.lax.stop_gradient(value) if isinstance(value, jax.Array) else value


def repeated(step: Callable[[Any], Any], value: Any, count: int) -> Any:
    """`step` applied `count` times, and traced once."""
    if isinstance(value, jax.Array):
        return jax.lax.fori_loop(0, count, lambda _, each: step(each), value)
    for _ in range(count):
        value = step(value)
    return value


def values_of(leaf: Any) -> Any:
    """The array itself, or the rows of a wrapper such as `Piecewise`."""
    return leaf.values if isinstance(leaf, AbstractWrapper) else leaf


def first_value(leaf: Any) -> float:
    """For a description: a leaf's one number, or the first of those that it takes in turn."""
    return float(np.asarray(values_of(leaf)).flat[0])


def require(good: Any, cause: str, remedy: str) -> None:
    """Refuse bad input where it can be seen, which is everywhere but under `jit` and `vmap`."""
    if is_concrete(good) and not np.asarray(good).all():
        raise InputError(cause, remedy)


def require_six(array: Any, name: str) -> None:
    """Six finite numbers along the last axis."""
    if array.shape[-1:] != (6,):
        raise InputError(f"the shape of {name} is {array.shape}", "Give six numbers along the last axis.")
    require(abs(array) < np.inf, f"a number in {name} is not finite", "Check where it comes from.")


def require_kind(value: Any, kind: Any, name: str, example: str) -> None:
    """An instance of `kind`, which may be a union."""
    if not isinstance(value, kind):
        found = f"the class {value.__name__}" if isinstance(value, type) else f"a {type(value).__name__}"
        raise InputError(f"{name} is {'None' if value is None else found}", f"Give {example}.")


def _default_shape(field: dataclasses.Field[Any]) -> tuple[int, ...]:
    if field.default_factory is not dataclasses.MISSING:
        return np.shape(field.default_factory())
    return np.shape(field.default) if isinstance(field.default, tuple) else ()


def check_leaves(
    model: Any,
    *,
    shapes: Mapping[str, tuple[int, ...] | None] | None = None,
    positive: Collection[str] = (),
    non_negative: Collection[str] = (),
    unbounded: Collection[str] = (),
) -> None:
    """Refuse a `leaf` of a built-in model that is missing, of the wrong shape or sign, or not finite.

    The leaves that a user's subclass adds are left alone.

    Args:
        shapes: By name, with None for any. Another leaf has the shape of its default, or is one number.
        unbounded: Those that may be infinite.
    """
    built_in = next(kind for kind in type(model).__mro__ if kind.__module__.startswith("orbitjax."))
    for field in dataclasses.fields(built_in):
        name, leaf = field.name, getattr(model, field.name)
        if "unit" not in field.metadata or (leaf is None and field.default is None):
            continue
        values, wanted = values_of(leaf), (shapes or {}).get(name, _default_shape(field))
        subject, unit = f"the {name} of {type(model).__name__}", field.metadata["unit"]
        sign = "positive" if name in positive else "non-negative" if name in non_negative else "finite"
        remedy = f"Give {f'one {sign} number' if wanted == () else f'{sign} numbers'}"
        remedy += (f" of shape {wanted}" if wanted else "") + ("." if unit == "1" else f", in {unit}.")
        if values is None:
            raise InputError(f"{subject} is None", remedy)
        shape = values.shape if values is leaf else values.shape[1:]
        if wanted not in (None, shape):
            raise InputError(f"{subject} has shape {shape}", remedy)
        if is_concrete(values):
            numbers = np.asarray(values)
            good = ~np.isnan(numbers) if name in unbounded else np.isfinite(numbers)
            good &= numbers > 0 if name in positive else numbers >= 0 if name in non_negative else True
            if not good.all():
                raise InputError(
                    f"{subject} {'holds' if numbers.ndim else 'is'} {numbers[~good][0]:g}", remedy
                )
