"""Radio and radar range. Montenbruck & Gill, section 6.2.3."""

from typing import ClassVar

import equinox as eqx
import numpy as np

from orbitjax.core import Leaf, Scalar, leaf
from orbitjax.core.arrays import Floats
from orbitjax.earth.environment import Environment
from orbitjax.measurements.link import AbstractLink, SignalPath
from orbitjax.propagation import Trajectory


def ambiguous_difference(observed: Floats, predicted: Floats, modulus: float) -> Floats:
    """Observed less predicted, without whole multiples of a `modulus` that is not 0."""
    difference = observed - predicted
    return difference - modulus * np.round(difference / modulus) if modulus else difference


class Range(AbstractLink):
    """Half the round trip of a signal, solved in the GCRS.

    Attributes:
        bias: Added to the prediction.
        calibration: Added likewise: the known delay of the station's equipment.
        modulus: [m] by whole multiples of which the range is ambiguous, or 0.
    """

    kind: ClassVar[str] = "range"
    unit: ClassVar[str] = "m"

    bias: Leaf = leaf(0.0, unit="m")
    calibration: Leaf = leaf(0.0, unit="m")
    modulus: float = eqx.field(default=0.0, static=True)

    def predict(self, t: Scalar, orbit: Trajectory, earth: Environment) -> Scalar:
        return self.length(t + self.time_bias, orbit.motion, earth) + self.calibration + self.bias

    def residual(self, observed: Floats, predicted: Floats) -> Floats:
        return ambiguous_difference(observed, predicted, self.modulus)


class OneWayRange(Range):
    """The length of one leg; its `bias` holds the offset between the two clocks."""

    kind: ClassVar[str] = "one_way_range"

    path: SignalPath = eqx.field(default="downlink", static=True)
