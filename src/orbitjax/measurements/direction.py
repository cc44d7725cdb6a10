"""What angle measurements share. Montenbruck & Gill, section 6.2.2."""

from typing import ClassVar

import numpy as np

from orbitjax.core import Leaf, Scalar, Vector, leaf, unit
from orbitjax.core.arrays import Floats
from orbitjax.earth.environment import Environment
from orbitjax.measurements.base import AbstractMeasurement
from orbitjax.measurements.light_time import solve_light_time
from orbitjax.measurements.station import Station
from orbitjax.propagation import Trajectory


class AbstractAngle(AbstractMeasurement):
    """An angle of the direction from which light arrives, tagged at its arrival.

    Attributes:
        bias: Added to the prediction.
        time_bias: Added to the time tag.
    """

    unit: ClassVar[str] = "rad"

    station: Station
    bias: Leaf = leaf(0.0, unit="rad")
    time_bias: Leaf = leaf(0.0, unit="s")

    def arrival(self, t: Scalar, orbit: Trajectory, earth: Environment) -> tuple[Vector, Scalar, Vector]:
        """In the GCRS: the direction and length of the light's path, and the station's velocity."""
        ground, velocity = self.station.motion(t, earth)
        sent = solve_light_time(t, ground, orbit.motion, -1)
        return unit(sent.position - ground), sent.length, velocity

    def residual(self, observed: Floats, predicted: Floats) -> Floats:
        difference = observed - predicted
        return difference - 2 * np.pi * np.round(difference / (2 * np.pi))
