"""The light-time equation between two things that move."""

from collections.abc import Callable
from typing import NamedTuple

import jax

from orbitjax.constants import SPEED_OF_LIGHT
from orbitjax.core import Scalar, Vector, dot, norm

Motion = Callable[[Scalar], tuple[Vector, Vector]]


class LightTimeSolution(NamedTuple):
    """One end of a straight light path of `length` [m], in the GCRS."""

    t: Scalar
    position: Vector
    length: Scalar


def solve_light_time(t: Scalar, position: Vector, other: Motion, direction: float) -> LightTimeSolution:
    """Where `other` receives (`direction` +1) or sent (-1) a signal that is at `position` at `t`.

    Two of Newton's steps leave under a nanometre out to the Moon. Only the last is differentiated, which
    at the root gives the exact derivative.
    """

    def newton(length: Scalar | float) -> LightTimeSolution:
        there, velocity = other(t + direction * length / SPEED_OF_LIGHT)
        per_metre = direction * velocity / SPEED_OF_LIGHT
        distance = norm(there - position)
        change = (distance - length) / (1 - dot(there - position, per_metre) / distance)
        length += change
        return LightTimeSolution(t + direction * length / SPEED_OF_LIGHT, there + change * per_metre, length)

    return newton(jax.lax.stop_gradient(newton(0.0).length))
