"""Conditions that end a propagation: a height, a node, or any function."""

import abc
import inspect
from collections.abc import Callable
from dataclasses import KW_ONLY
from typing import Any, Literal, get_args

import equinox as eqx
import jax
import jax.numpy as jnp

from orbitjax.core import Scalar, Vector, is_concrete, leaf, rotate
from orbitjax.core.arrays import check_leaves, require_kind
from orbitjax.earth.ellipsoid import WGS84
from orbitjax.earth.environment import Environment, Instant
from orbitjax.errors import InputError

Direction = Literal["any", "up", "down"]


class AbstractStop(eqx.Module):
    """Ends a propagation where `condition` first passes through zero.

    Attributes:
        direction: Which crossings count: "up" or "down" as time increases, in a backward run too, or "any".
    """

    _: KW_ONLY
    direction: Direction = eqx.field(default="any", static=True)

    def __check_init__(self) -> None:
        if self.direction not in get_args(Direction):
            raise InputError(f"a stop has the direction {self.direction!r}", 'Use "up", "down" or "any".')

    @abc.abstractmethod
    def condition(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Scalar:
        """A smooth function of GCRS `r` [m] and `v` [m/s], `t` TT seconds after the arc's epoch."""


class StopAtHeight(AbstractStop):
    """Stop at a height above the WGS84 ellipsoid.

    Example:
        >>> Propagator(forces, epoch, 86400.0, stop=StopAtHeight(200e3, direction="down"))
    """

    height: Scalar = leaf(unit="m")

    def __check_init__(self) -> None:
        check_leaves(self, non_negative=["height"])

    def condition(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Scalar:
        return WGS84.geodetic(rotate(now.rotation, r))[2] - self.height


class StopAtNode(AbstractStop):
    """Stop on the equator: going "up" at the ascending node, and "down" at the descending one.

    Attributes:
        frame: "gcrs" for the node of the orbital elements, or "itrs" for that of the ground track.

    Example:
        >>> Propagator(forces, epoch, 7200.0, stop=StopAtNode(direction="up"))
    """

    _: KW_ONLY
    frame: Literal["gcrs", "itrs"] = eqx.field(default="gcrs", static=True)

    def __check_init__(self) -> None:
        if self.frame not in ("gcrs", "itrs"):
            raise InputError(f"a node has the frame {self.frame!r}", 'Use "gcrs" or "itrs".')

    def condition(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Scalar:
        return (r if self.frame == "gcrs" else rotate(now.rotation, r))[2]


def _as_pytree(function: Any) -> Any:
    """A plain function as a tree without leaves, so that its propagator can be an argument under `jit`."""
    require_kind(function, Callable, "the stop's function", "a function of t, r and v")
    return function if isinstance(function, eqx.Module) else jax.tree_util.Partial(function)


class StopWhen(AbstractStop):
    """Stop where `function(t, r, v)`, or `function(t, r, v, now)`, changes sign.

    Example:
        >>> perigee = StopWhen(lambda t, r, v: r @ v, direction="up")
    """

    function: Any = eqx.field(converter=_as_pytree)

    def condition(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Scalar:
        signature = inspect.signature(self.function)
        if _accepts(signature, 3):
            return self.function(t, r, v)
        if _accepts(signature, 4):
            return self.function(t, r, v, now)
        raise InputError(
            f"the stop's function takes ({', '.join(signature.parameters)})",
            "Give a function of (t, r, v) or (t, r, v, now), or a diffrax.Event.",
        )


def _accepts(signature: inspect.Signature, count: int) -> bool:
    try:
        signature.bind(*range(count))
    except TypeError:
        return False
    return True


class _DiffraxCondition(AbstractStop):
    """One `cond_fn` of a `diffrax.Event`."""

    function: Any = eqx.field(converter=_as_pytree)

    def condition(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Scalar:
        if not _accepts(signature := inspect.signature(self.function), 3):
            raise InputError(
                f"the event's function takes ({', '.join(signature.parameters)})",
                "Give a function of (t, y, args, **kwargs) that needs none of the keywords.",
            )
        return self.function(t, jnp.concatenate([r, v]), now)


class _Converted(AbstractStop):
    """A stop whose function closed over traced values, which are now its leaves."""

    function: Any

    def condition(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Scalar:
        times = (jnp.asarray(x, jnp.float64) for x in (t, now.side, now.spent_mass))
        return self.function(now.environment, r, v, *times)


def _of_event(event: Any, backwards: bool) -> list[AbstractStop]:
    """diffrax's directions follow the integration, where ours follow time."""
    functions = jax.tree.leaves(event.cond_fn, is_leaf=callable)
    rising = jax.tree.leaves(event.direction, is_leaf=lambda x: x is None)
    return [
        _DiffraxCondition(function, direction="any" if up is None else "up" if up != backwards else "down")
        for function, up in zip(functions, rising, strict=True)
    ]


def _listed(stop: Any, backwards: bool) -> list[AbstractStop]:
    if isinstance(stop, AbstractStop):
        return [stop]
    if isinstance(stop, list | tuple):
        return [found for member in stop for found in _listed(member, backwards)]
    if callable(stop) and not isinstance(stop, type):
        return [StopWhen(stop)]
    from diffrax import Event

    example = "one such as StopAtHeight(200e3), a function of t, r and v, a diffrax.Event, or a list"
    require_kind(stop, Event, "the stop", example)
    return _of_event(stop, backwards)


def _traced(stop: AbstractStop, earth: Environment) -> AbstractStop:
    """`stop`, once it has been seen to give one number."""

    def condition(earth: Environment, r: Vector, v: Vector, t: Scalar, side: Scalar, spent: Scalar) -> Scalar:
        value = stop.condition(t, r, v, Instant(earth, t, side, spent))
        if not eqx.is_array_like(value) or jnp.shape(value):
            found = f"has shape {value.shape}" if eqx.is_array(value) else f"is a {type(value).__name__}"
            raise InputError(f"the stop condition {found}", "Return one number; for several, list the stops.")
        if not jnp.issubdtype(jnp.result_type(value), jnp.floating):
            raise InputError(
                f"the stop condition is of type {jnp.result_type(value)}, so its time has no derivative",
                "Return a float that changes sign, such as a - b in place of a < b.",
            )
        return jnp.asarray(value, jnp.float64)

    vector, scalar = jax.ShapeDtypeStruct((3,), jnp.float64), jax.ShapeDtypeStruct((), jnp.float64)
    try:
        converted = eqx.filter_closure_convert(
            lambda *given: condition(*given), earth, vector, vector, scalar, scalar, scalar
        )
    except (jax.errors.ConcretizationTypeError, jax.errors.TracerArrayConversionError) as error:
        raise InputError(
            "the stop condition cannot be traced by JAX",
            "Write it with jax.numpy in place of numpy or math, and jax.numpy.where in place of `if`.",
        ) from error
    own = {id(x) for x in jax.tree.leaves(stop)}
    hidden = [x for x in jax.tree.leaves(converted) if id(x) not in own]
    return stop if is_concrete(hidden) else _Converted(converted, direction=stop.direction)


def checked_stops(stop: Any, earth: Environment, backwards: bool) -> Any:
    """What was given as a `Propagator`'s stop: as None, one `AbstractStop`, or a tuple of them."""
    if stop is None:
        return None
    stops = tuple(_traced(member, earth) for member in _listed(stop, backwards))
    if not stops:
        raise InputError("the list of stops is empty", "Give at least one, or None.")
    return stops if len(stops) > 1 or isinstance(stop, list | tuple) else stops[0]
