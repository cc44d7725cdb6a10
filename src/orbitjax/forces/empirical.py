"""Accelerations that stand in for what the other forces miss."""

from typing import ClassVar

import jax.numpy as jnp

from orbitjax.core import Scalar, Vector, leaf, norm, orbital_axes, rotate_back
from orbitjax.core.arrays import check_leaves
from orbitjax.earth.environment import Instant
from orbitjax.forces.base import AbstractForce


def argument_of_latitude(axes: Vector) -> tuple[Scalar, Scalar]:
    """Its cosine and sine, from `orbital_axes`.

    Within 0.1 rad of the equator the node is ill-defined, and the angle goes over smoothly to the true
    longitude, so that it still advances once a revolution and has finite derivatives.
    """
    from_node = axes[1::-1, 2]
    weight = jnp.maximum(1 - (from_node * from_node).sum() / 0.01, 0) ** 2
    from_equinox = jnp.stack([axes[0, 0], -axes[1, 0]])
    direction = from_node + weight * from_equinox
    cosine, sine = direction / norm(direction)
    return cosine, sine


class Empirical(AbstractForce):
    """Constant and once-per-revolution accelerations. Montenbruck & Gill, eq. 3.148.

    Each is radial, along track and across track. The angle is the argument of latitude.
    Make any of them `Piecewise` for a reduced-dynamic orbit.
    """

    weak: ClassVar[bool] = True

    constant: Vector = leaf((0.0, 0.0, 0.0), unit="m/s^2")
    cosine: Vector = leaf((0.0, 0.0, 0.0), unit="m/s^2")
    sine: Vector = leaf((0.0, 0.0, 0.0), unit="m/s^2")

    def __check_init__(self) -> None:
        check_leaves(self)

    def acceleration(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Vector:
        axes = orbital_axes(r, v)
        cosine, sine = argument_of_latitude(axes)
        return rotate_back(axes, self.constant + self.cosine * cosine + self.sine * sine)

    def describe(self) -> str:
        return "Constant and once-per-revolution accelerations: [0] radial, [1] along track, [2] across track"
