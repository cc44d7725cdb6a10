"""Topocentric right ascension and declination, free of refraction."""

from typing import ClassVar, Literal

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from orbitjax.constants import SPEED_OF_LIGHT
from orbitjax.core import Leaf, Scalar, Vector, leaf, norm, rotate
from orbitjax.earth.environment import Environment
from orbitjax.errors import InputError
from orbitjax.measurements.direction import AbstractAngle
from orbitjax.propagation import Trajectory

Aberration = Literal["none", "diurnal", "annual"]


class AbstractEquatorial(AbstractAngle):
    """A topocentric angle in a celestial frame. Light time always applies.

    Attributes:
        axes: Rotation from the GCRS to the frame of the angles.
        aberration: What the angles still hold. "diurnal" is the apparent place, as a mount reads it.
            "annual" is the astrometric place, measured among catalogue stars: removing their aberration
            from a satellite, which shares the Earth's motion, displaces it by up to 21 arcseconds. The
            Sun's own motion is neglected, which is within 0.01 arcsecond.
    """

    axes: Leaf = leaf(np.eye(3))
    aberration: Aberration = eqx.field(default="none", static=True)

    def __check_init__(self) -> None:
        if self.aberration not in ("none", "diurnal", "annual"):
            raise InputError(f"unknown aberration {self.aberration!r}", 'Use "none", "diurnal" or "annual".')

    def direction(self, t: Scalar, orbit: Trajectory, earth: Environment) -> Vector:
        t += self.time_bias
        direction, _, velocity = self.arrival(t, orbit, earth)
        if self.aberration == "annual":  # the geocentric Sun moves against the Earth
            velocity = jax.jvp(lambda t: earth.at(t).sun, (t,), (jnp.ones(()),))[1]
        return rotate(self.axes, direction + (self.aberration != "none") * velocity / SPEED_OF_LIGHT)

    def describe(self) -> str:
        return f"Topocentric, with light time and {self.aberration.replace('none', 'no')} aberration"


class RightAscension(AbstractEquatorial):
    """Topocentric right ascension: the angle itself, not multiplied by the cosine of the declination."""

    kind: ClassVar[str] = "right_ascension"

    def predict(self, t: Scalar, orbit: Trajectory, earth: Environment) -> Scalar:
        x, y, _ = self.direction(t, orbit, earth)
        return (jnp.atan2(y, x) + self.bias) % (2 * jnp.pi)


class Declination(AbstractEquatorial):
    """Topocentric declination."""

    kind: ClassVar[str] = "declination"

    def predict(self, t: Scalar, orbit: Trajectory, earth: Environment) -> Scalar:
        direction = self.direction(t, orbit, earth)
        return jnp.atan2(direction[2], norm(direction[:2])) + self.bias
