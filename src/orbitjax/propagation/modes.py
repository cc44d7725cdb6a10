"""Which mode of differentiation a diffrax adjoint serves, and a clear error for the other.

JAX finds that a mode is missing only as it transposes or compiles, perhaps long after our code has
returned. So the check is a primitive, an identity that travels with the computation.
"""

from collections.abc import Callable
from typing import Any

import diffrax
import equinox as eqx
import jax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from orbitjax.errors import InputError

_ANY_MODE = "Leave `adjoint` out, which serves every mode"


def _refuse_reverse(*_: Any, **__: Any) -> Any:
    raise InputError(
        "adjoint=ForwardMode() cannot be differentiated in reverse, as by grad, jacrev or hessian",
        f"{_ANY_MODE}; or use jax.jacfwd, or adjoint=diffrax.RecursiveCheckpointAdjoint().",
    )


def _refuse_forward(*_: Any, **__: Any) -> Any:
    raise InputError(
        "adjoint=RecursiveCheckpointAdjoint() cannot be differentiated forwards, as by jacfwd or jvp",
        f"{_ANY_MODE}; or use jax.grad or jax.jacrev, or adjoint=diffrax.ForwardMode().",
    )


def _refuse_second(*_: Any, **__: Any) -> Any:
    raise InputError(
        "adjoint=RecursiveCheckpointAdjoint() cannot be differentiated twice, as by hessian",
        f"{_ANY_MODE}; or use adjoint=diffrax.DirectAdjoint().",
    )


def _identity(name: str) -> Primitive:
    primitive = Primitive(name)
    primitive.def_impl(lambda x: x)
    primitive.def_abstract_eval(lambda x: x)
    batching.defvectorized(primitive)
    mlir.register_lowering(primitive, lambda _, x: [x])
    return primitive


_FORWARD_ONLY = _identity("orbitjax_forward_only")
ad.deflinear2(_FORWARD_ONLY, _refuse_reverse)

# Reverse mode transposes a tangent, and never evaluates it.
_TANGENT = Primitive("orbitjax_tangent_to_transpose")
_TANGENT.def_abstract_eval(lambda x: x)
_TANGENT.def_impl(_refuse_forward)
mlir.register_lowering(_TANGENT, _refuse_forward)
batching.primitive_batchers[_TANGENT] = ad.primitive_jvps[_TANGENT] = _refuse_forward
ad.primitive_transposes[_TANGENT] = lambda cotangent, _: [cotangent]

_DIFFERENTIATED = _identity("orbitjax_differentiated_once")
ad.primitive_jvps[_DIFFERENTIATED] = _refuse_second

_REVERSE_ONLY = _identity("orbitjax_reverse_only")
ad.primitive_jvps[_REVERSE_ONLY] = lambda x, dx: (_DIFFERENTIATED.bind(*x), _TANGENT.bind(*dx))


def _through(primitive: Primitive, tree: Any) -> Any:
    return jax.tree.map(lambda x: primitive.bind(x) if eqx.is_inexact_array(x) else x, tree)


def allowing(adjoint: Any, solve: Callable[..., Any], *arguments: Any) -> Any:
    """`solve(*arguments)`, whose derivative raises `InputError` in a mode that `adjoint` does not serve."""
    if isinstance(adjoint, diffrax.RecursiveCheckpointAdjoint):
        return solve(*_through(_REVERSE_ONLY, arguments))
    if isinstance(adjoint, diffrax.ForwardMode):
        return _through(_FORWARD_ONLY, solve(*arguments))
    return solve(*arguments)
