"""The numbers of a model, and dotted paths such as `drag.coefficient` that name them."""

import contextlib
import copy
import dataclasses
import difflib
import reprlib
from collections.abc import Iterator, Mapping
from typing import Any, Generic, TypeAlias, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float
from numpy.typing import NDArray

from orbitjax.errors import InputError
from orbitjax.time import Epoch

Scalar: TypeAlias = Float[Array, ""]
Vector: TypeAlias = Float[Array, "3"]
# A field that is given a number, an array or a wrapper such as `Piecewise`, and that methods see as an array.
Leaf: TypeAlias = Any
T = TypeVar("T")


class AbstractWrapper(eqx.Module):
    """Stands where a leaf would; a path that ends here means its `values`."""

    values: eqx.AbstractVar[Array]


def is_concrete(tree: Any) -> bool:
    """Whether the values can be looked at, which they cannot under `jit` or `vmap`."""
    return not any(isinstance(x, jax.core.Tracer) for x in jax.tree.leaves(tree))


def _numbers(value: Any) -> NDArray[np.float64]:
    if isinstance(value, Epoch):
        raise InputError("an Epoch stands where a number belongs", "Give seconds, as epoch - start.")
    with contextlib.suppress(TypeError, ValueError):
        if (array := np.asarray(value)).dtype.kind not in "mMc":  # these would lose their unit, or a part
            return array.astype(np.float64, copy=False)
    cause = f"{reprlib.repr(value)} is not a number or a regular array of numbers"
    raise InputError(cause, "Give numbers in SI units, and check the order of the arguments.")


def as_leaf(value: Any) -> Any:
    """`value` as a float64 JAX array. None and wrappers such as `Piecewise` pass through."""
    if value is None or isinstance(value, AbstractWrapper):
        return value
    if not jax.enable_x64.value:
        raise InputError(
            "JAX's 64-bit mode is off, and 32 bits resolve an orbit only to half a metre",
            'Call jax.config.update("jax_enable_x64", True).',
        )
    if not is_concrete(value):
        return jnp.asarray(value, jnp.float64)
    with jax.ensure_compile_time_eval():
        return jax.device_put(_numbers(value))  # unlike jnp.asarray, this compiles nothing


def leaf(default: Any = dataclasses.MISSING, *, unit: str = "1") -> Any:
    """Declare a field of a model as a number, or array of numbers, that can be estimated."""
    defaults: Any = {} if default is dataclasses.MISSING else {"default": default}
    if isinstance(default, np.ndarray):  # dataclasses refuse a mutable default
        defaults = {"default_factory": default.copy}
    return eqx.field(converter=as_leaf, metadata={"unit": unit}, **defaults)


def with_fields(module: T, **fields: Any) -> T:
    """A copy of `module` with some fields replaced, without running its `__init__` again."""
    result = copy.copy(module)
    for name, value in fields.items():
        object.__setattr__(result, name, value)
    return result


def _members(node: Any) -> Any:
    """A module that only holds a mapping, as `Forces` does, takes no place in a path."""
    return getattr(node, "members", None) if isinstance(node, eqx.Module) else None


def _children(node: Any) -> Mapping[str, Any]:
    if isinstance(node, Mapping):
        return node
    if isinstance(node, tuple | list):
        return {str(i): item for i, item in enumerate(node)}
    if isinstance(node, AbstractWrapper) or not isinstance(node, eqx.Module):
        return {}
    if (members := _members(node)) is not None:
        return members
    return {field.name: getattr(node, field.name) for field in dataclasses.fields(node)}


def _is_number(node: Any) -> bool:
    return isinstance(node, AbstractWrapper | float) or eqx.is_inexact_array(node)


def leaf_paths(tree: Any, prefix: str = "") -> Iterator[str]:
    """The dotted path of every float leaf."""
    for name, child in _children(tree).items():
        if _is_number(child):
            yield prefix + name
        else:
            yield from leaf_paths(child, f"{prefix}{name}.")


def _nodes_on(tree: Any, path: str) -> list[Any]:
    nodes = [tree]
    for name in path.split("."):
        nodes.append(_children(nodes[-1]).get(name))
    if not _is_number(nodes[-1]):
        close = difflib.get_close_matches(path, list(leaf_paths(tree)), n=4, cutoff=0.4)
        remedy = (
            f"Did you mean {', '.join(close)}?"
            if close
            else f"Paths start with {', '.join(_children(tree))}."
        )
        raise InputError(f"{path!r} is not the path of a number in the model", remedy)
    return nodes


def get_leaf(tree: Any, path: str, *, unwrap: bool = True) -> Any:
    """The array at `path`. With `unwrap=False`, a wrapper such as `Piecewise` is returned whole."""
    node = _nodes_on(tree, path)[-1]
    return node.values if unwrap and isinstance(node, AbstractWrapper) else node


def set_leaf(tree: T, path: str, value: Any, *, unwrap: bool = True) -> T:
    """A copy of `tree` with an array or a wrapper at `path`.

    An array becomes the values of a wrapper that stands there, or with `unwrap=False` takes its place.
    """
    *parents, old = _nodes_on(tree, path)
    new = as_leaf(value)
    if unwrap and isinstance(old, AbstractWrapper) and not isinstance(new, AbstractWrapper):
        new = with_fields(old, values=new)
    for parent, name in zip(reversed(parents), reversed(path.split(".")), strict=True):
        if isinstance(parent, Mapping):
            new = {**parent, name: new}
        elif isinstance(parent, tuple | list):
            new = type(parent)(new if str(i) == name else item for i, item in enumerate(parent))
        elif (members := _members(parent)) is not None:
            new = with_fields(parent, members={**members, name: new})
        else:
            new = with_fields(parent, **{name: new})
    return new


def unit_of(tree: Any, path: str) -> str:
    """The unit that the field at `path` declares, or "1"."""
    parent, name = _nodes_on(tree, path)[-2], path.rpartition(".")[2]
    fields = dataclasses.fields(parent) if isinstance(parent, eqx.Module) else ()
    return next((field.metadata.get("unit", "1") for field in fields if field.name == name), "1")


class HostOnly(Generic[T]):
    """Holds what only set-up code reads, such as a parsed file, without making it part of what is compiled.

    All instances compare equal, so models that differ only here share their compiled code. For the same
    reason traced code must not look inside.
    """

    def __init__(self, value: T | None) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, HostOnly)

    def __hash__(self) -> int:
        return 0

    def __repr__(self) -> str:
        return "HostOnly(...)"


jax.tree_util.register_static(HostOnly)
