"""Which way a spacecraft points."""

import abc

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from orbitjax.core import Scalar, Vector, cross, describe_model, dot, is_concrete, leaf, unit
from orbitjax.core.arrays import check_leaves, require_kind, values_of
from orbitjax.earth.environment import Instant
from orbitjax.errors import InputError

_TIE_BREAK = 1e-9  # rad; gives a direction to a cross product of parallel vectors
_HANDOVER = 0.01  # range of sin(beta) over which yaw steering gives way to fixed yaw


def unit_or(vector: Vector, fallback: Vector) -> Vector:
    """The direction of `vector`, whose length is at most about 1, or `fallback` where it vanishes."""
    return unit(vector + _TIE_BREAK * fallback)


def _right_handed(y: Vector, z: Vector) -> Float[Array, "3 3"]:
    return jnp.stack([cross(y, z), y, z])


class AbstractAttitude(eqx.Module):
    """An attitude needs only `axes`."""

    @abc.abstractmethod
    def axes(self, r: Vector, v: Vector, now: Instant) -> Float[Array, "3 3"]:
        """Rows: the body's x, y and z in the GCRS."""

    def describe(self) -> str:
        return describe_model(self, brief=True)


def check_attitude(attitude: object) -> None:
    require_kind(attitude, AbstractAttitude, "the attitude", "Nadir(), YawSteering() or SunPointing()")


class Nadir(AbstractAttitude):
    """z to the Earth's centre, y against the orbit's normal, x forwards. Rothwell, section 3.5.

    Attributes:
        offset: Roll, pitch and yaw. The body is turned about z, then about its new y, then its new x.
    """

    offset: Vector = leaf((0.0, 0.0, 0.0), unit="rad")

    def __check_init__(self) -> None:
        check_leaves(self)

    def axes(self, r: Vector, v: Vector, now: Instant) -> Float[Array, "3 3"]:
        (cr, cp, cy), (sr, sp, sy) = jnp.cos(self.offset), jnp.sin(self.offset)
        x, y, z = _right_handed(unit(cross(v, r)), -unit(r))
        x, y = cy * x + sy * y, cy * y - sy * x
        x, z = cp * x - sp * z, cp * z + sp * x
        return jnp.stack([x, cr * y + sr * z, cr * z - sr * y])

    def describe(self) -> str:
        return "nadir-pointing"


class YawSteering(AbstractAttitude):
    """z to the Earth's centre, y at right angles to the Sun, x on the Sun's side.

    This is the nominal law: the turns at noon and midnight are as fast as it demands.

    Attributes:
        fixed_below: While the Sun is closer than this to the orbit's plane, the attitude is that of `Nadir`.
            The change is spread over the next 0.6 degrees, so that the force does not jump.
    """

    fixed_below: Scalar = leaf(0.0, unit="rad")

    def __check_init__(self) -> None:
        check_leaves(self)
        angle = values_of(self.fixed_below)
        if is_concrete(self) and not 0 <= np.asarray(angle).min() <= np.asarray(angle).max() <= np.pi / 2:
            raise InputError(f"fixed_below is {angle}", "Give an angle in radians, from 0 to pi / 2.")

    def axes(self, r: Vector, v: Vector, now: Instant) -> Float[Array, "3 3"]:
        z, level = -unit(r), unit(cross(v, r))
        fixed = jnp.clip((jnp.sin(self.fixed_below) - abs(dot(level, unit(now.sun)))) / _HANDOVER, 0, 1)
        steered = cross(z, unit(now.sun - r))
        return _right_handed(unit_or(steered + fixed * (level - steered), level), z)

    def describe(self) -> str:
        return "yaw-steering"


class SunPointing(AbstractAttitude):
    """z to the Sun, and x as near as it can be to `reference`, a GCRS direction."""

    reference: Vector = leaf((0.0, 0.0, 1.0))

    def __check_init__(self) -> None:
        check_leaves(self)
        reference = values_of(self.reference)
        if is_concrete(self) and not np.asarray(reference).any():
            raise InputError(f"the attitude's reference is {reference}", "Give a direction in the GCRS.")

    def axes(self, r: Vector, v: Vector, now: Instant) -> Float[Array, "3 3"]:
        z = unit(now.sun - r)
        return _right_handed(unit_or(cross(z, unit(self.reference)), cross(z, jnp.ones(3))), z)

    def describe(self) -> str:
        return "Sun-pointing"
