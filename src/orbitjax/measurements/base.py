"""What a measurement model must provide."""

import abc
from typing import Any, ClassVar

import equinox as eqx
from jaxtyping import Array

from orbitjax.core import Scalar, describe_model
from orbitjax.core.arrays import Floats
from orbitjax.earth.environment import Environment


class AbstractMeasurement(eqx.Module):
    """Predicts one observation. Batching, weights and partials are the estimator's business.

    Every float array in its fields can be estimated. Wrap one in `PerObservation`, `Grouped` or
    `Piecewise` to let it differ between observations; `predict` then sees that observation's value.

    Attributes:
        kind: Names its residuals, and begins the paths of its numbers: `laser_range.bias`.
        unit: Of what it predicts; SI or radians.
        satellite_count: How many estimated satellites take part in one observation.
    """

    kind: ClassVar[str] = "measurement"
    unit: ClassVar[str] = "1"
    satellite_count: ClassVar[int] = 1

    @abc.abstractmethod
    def predict(self, t: Scalar, orbit: Any, earth: Environment) -> Array:
        """A number or vector, for the time tag `t` in TT seconds from the arc's epoch.

        `orbit` is a `Trajectory`, or a tuple of them where several satellites take part.
        """

    def residual(self, observed: Floats, predicted: Floats) -> Floats:
        """Observed less predicted; an angle wraps it."""
        return observed - predicted

    def describe(self) -> str:
        """One line for the report."""
        return describe_model(self)
