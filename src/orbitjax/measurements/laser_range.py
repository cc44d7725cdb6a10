"""Satellite laser ranging."""

from typing import ClassVar

import equinox as eqx

from orbitjax.core import Leaf, Scalar, leaf
from orbitjax.earth.environment import Environment
from orbitjax.measurements.base import AbstractMeasurement
from orbitjax.measurements.corrections import AbstractCorrection, Shapiro, Sight
from orbitjax.measurements.light_time import solve_light_time
from orbitjax.measurements.station import Station
from orbitjax.measurements.troposphere import MendesPavlis
from orbitjax.propagation import Trajectory


class LaserRange(AbstractMeasurement):
    """Half the round-trip light path of a pulse, solved in the GCRS and tagged at firing.

    Attributes:
        centre_of_mass: Subtracted: the reflectors are nearer than the centre.
        bias: Added to the prediction.
        time_bias: Added to the time tag.
        corrections: One-way terms by name, each added to the prediction.
    """

    kind: ClassVar[str] = "laser_range"
    unit: ClassVar[str] = "m"

    station: Station
    centre_of_mass: Leaf = leaf(0.0, unit="m")
    bias: Leaf = leaf(0.0, unit="m")
    time_bias: Leaf = leaf(0.0, unit="s")
    corrections: dict[str, AbstractCorrection] = eqx.field(
        default_factory=lambda: {"troposphere": MendesPavlis(), "shapiro": Shapiro()}
    )

    def predict(self, t: Scalar, orbit: Trajectory, earth: Environment) -> Scalar:
        fired = t + self.time_bias
        up = solve_light_time(fired, self.station.motion(fired, earth)[0], orbit.motion, +1)
        down = solve_light_time(up.t, up.position, lambda t: self.station.motion(t, earth), +1)
        # The two legs' delays differ from that of the line at the bounce only to second order.
        sight = Sight(up.t, self.station, self.station.position, earth.to_terrestrial(up.t, up.position))
        delays = sum(correction.delay(sight) for correction in self.corrections.values())
        return (up.length + down.length) / 2 + delays - self.centre_of_mass + self.bias

    def describe(self) -> str:
        return ", ".join(["Two-way light time", *(c.describe() for c in self.corrections.values())])
