"""A derivative that is attached to a value computed elsewhere.

`jax.custom_jvp` would do, but a `scan` that is differentiated in reverse forgets such rules, and a second
derivative then silently misses their terms. A primitive keeps its rule.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import equinox as eqx
import jax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

T = TypeVar("T")

# Its operands are `count` values, which it returns, and then the inputs on which they depend.
_ATTACH = Primitive("orbitjax_with_tangent")
_ATTACH.multiple_results = True
_ATTACH.def_impl(lambda *operands, count, rule: operands[:count])
_ATTACH.def_abstract_eval(lambda *operands, count, rule: operands[:count])
mlir.register_lowering(_ATTACH, lambda _, *operands, count, rule: operands[:count])


def _jvp(primals: Any, tangents: Any, *, count: int, rule: Any) -> tuple[Any, Any]:
    values = _ATTACH.bind(*primals, count=count, rule=rule)
    given = [None if type(x) is ad.Zero or x.dtype == jax.dtypes.float0 else x for x in tangents[count:]]
    changes = rule(values, list(primals[count:]), given) if jax.tree.leaves(given) else [None] * count
    pairs = zip(values, changes, strict=True)
    return values, [ad.Zero(jax.typeof(x).to_tangent_aval()) if dx is None else dx for x, dx in pairs]


def _batch(operands: Any, axes: Any, *, count: int, rule: Any) -> tuple[Any, Any]:
    pairs = list(zip(operands, axes, strict=True))
    size, own = next(x.shape[axis] for x, axis in pairs if axis is not None), list(axes[count:])
    values = [batching.bdim_at_front(x, axis, size) for x, axis in pairs[:count]]
    mapped = jax.vmap(rule, (0, own, own))
    return _ATTACH.bind(*values, *operands[count:], count=count, rule=mapped), [0] * count


ad.primitive_jvps[_ATTACH] = _jvp
batching.primitive_batchers[_ATTACH] = _batch


def frozen(tree: T) -> T:
    """`tree` without its derivatives."""
    return jax.tree.map(lambda x: jax.lax.stop_gradient(x) if eqx.is_array(x) else x, tree)


def with_tangent(value: T, inputs: Any, rule: Callable[[T, Any, Any], Any]) -> T:
    """`value`, a tree of arrays, whose tangent is `rule(value, inputs, tangents)`, to any order.

    `tangents` is like `inputs`, with None for what does not vary; so may the rule's result be. The rule must
    be linear in them, and close over no traced value.
    """
    arrays, rest = eqx.partition(inputs, eqx.is_array)
    (values, layout), (leaves, tree) = jax.tree.flatten(frozen(value)), jax.tree.flatten(arrays)

    def flat(values: Any, leaves: Any, tangents: Any) -> list[Any]:
        given = eqx.combine(jax.tree.unflatten(tree, leaves), rest)
        changes = rule(jax.tree.unflatten(layout, values), given, jax.tree.unflatten(tree, tangents))
        pairs = zip(values, layout.flatten_up_to(changes), strict=True)  # type: ignore[attr-defined]
        return [dx if eqx.is_inexact_array(x) else None for x, dx in pairs]

    return jax.tree.unflatten(layout, _ATTACH.bind(*values, *leaves, count=len(values), rule=flat))
