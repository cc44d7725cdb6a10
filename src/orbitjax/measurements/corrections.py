"""Terms added to the length of a path between a station and a satellite."""

import abc
from typing import ClassVar, NamedTuple

import equinox as eqx
import jax.numpy as jnp

from orbitjax.constants import GM_EARTH, SPEED_OF_LIGHT
from orbitjax.core import Scalar, Vector, describe_model, leaf, norm, rotate
from orbitjax.measurements.station import Station


class Sight(NamedTuple):
    """A line of sight at time `t`, between the ITRS positions `ground` and `satellite` [m]."""

    t: Scalar
    station: Station
    ground: Vector
    satellite: Vector

    @property
    def sine_of_elevation(self) -> Scalar:
        line = self.satellite - self.ground
        return (self.station.axes[2] * line).sum() / norm(line)

    @property
    def cosine_of_elevation(self) -> Scalar:
        line = self.satellite - self.ground
        return norm(rotate(self.station.axes[:2], line)) / norm(line)


class AbstractCorrection(eqx.Module):
    """A delay along a line of sight. One of your own needs only `delay`.

    Attributes:
        needs_station: Whether it holds only for a path that ends on the ground.
    """

    needs_station: ClassVar[bool] = False

    @abc.abstractmethod
    def delay(self, sight: Sight) -> Scalar:
        """One way, added to the geometric range [m]."""

    def phase_delay(self, sight: Sight) -> Scalar:
        """The same for a carrier, and so for Doppler; it differs only in a dispersive medium."""
        return self.delay(sight)

    def describe(self) -> str:
        """A few words for the report."""
        return describe_model(self, brief=True)


class Shapiro(AbstractCorrection):
    """The delay in the Earth's gravity. IERS Conventions (2010), eq. 11.17."""

    gamma: Scalar = leaf(1.0)

    def delay(self, sight: Sight) -> Scalar:
        radii, distance = norm(sight.ground) + norm(sight.satellite), norm(sight.satellite - sight.ground)
        return (
            (1 + self.gamma) * GM_EARTH / SPEED_OF_LIGHT**2 * jnp.log((radii + distance) / (radii - distance))
        )

    def describe(self) -> str:
        return "Shapiro delay"
