"""What a fit returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Array
from numpy.typing import NDArray

from orbitjax.core.arrays import Floats
from orbitjax.estimation.analysis import ErrorAnalysis
from orbitjax.estimation.covariances import correlation_of
from orbitjax.estimation.estimates import Estimate
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator, Trajectory


def pooled_rms(values: Sequence[Floats]) -> float | None:
    """Of the lengths of the rows of all these arrays; None if there are no rows."""
    count = sum(map(len, values))
    return float(np.sqrt(sum((part**2).sum() for part in values) / count)) if count else None


@dataclass(frozen=True)
class Residuals:
    """Observed less predicted, for one set, with the model as fitted.

    Attributes:
        values: Shaped like the observed values, in their unit.
        used: False for an observation that editing rejected.
        stations_set_aside, passes_set_aside: The labels of those that it rejected whole.
    """

    observations: Observations
    values: Floats
    used: NDArray[np.bool_]
    stations_set_aside: tuple[str, ...] = ()
    passes_set_aside: tuple[str, ...] = ()

    @property
    def rms(self) -> float | None:
        """Unweighted, over the points used, of the length of a vector; None if none is used."""
        return pooled_rms([self.values[self.used]])


@dataclass(frozen=True)
class Iteration:
    """The state of a fit after one evaluation of the model; number 0 is the first guess.

    Attributes:
        rms, used: By set in `estimate`, and by kind in `solve_arcs`.
        damping: Marquardt's, of the next step; 0 for a Gauss-Newton step.
    """

    number: int
    rms: dict[str, float | None]
    used: dict[str, int]
    damping: float


class FittedSatellite(NamedTuple):
    """A propagator and a GCRS state that hold the estimates, and the orbit that they give."""

    propagator: Propagator
    state: Array
    orbit: Trajectory


@dataclass(frozen=True)
class Fit:
    """A fitted arc.

    Attributes:
        propagator, state: Hold the estimates, ready to be propagated or fitted again. Of several
            satellites, these and `orbit` are the first one's.
        parameters: By name, with array elements as `path[i]`.
        residuals: By the name of each set.
        covariance: Formal, in the order of `parameters`.
        variance_factor: The weighted sum of squares over the degrees of freedom; 1 if the sigmas are right.
        local_parameters: Those that were eliminated, such as a clock at every epoch; they have no covariance.
        satellites: By name, in a fit of several.
        analysis: The consider covariance, the error budget and the errors of the orbit in time.
        values: The estimates as arrays by path, like `problem.start`.
        problem: The `ArcProblem`, with this fit's editing and noise frozen.
    """

    converged: bool
    history: list[Iteration]
    propagator: Propagator
    state: Array
    orbit: Trajectory
    parameters: dict[str, Estimate]
    covariance: Floats
    residuals: dict[str, Residuals]
    variance_factor: float
    local_parameters: dict[str, Estimate] = field(default_factory=dict, kw_only=True)
    satellites: dict[str, FittedSatellite] = field(default_factory=dict, kw_only=True)
    analysis: ErrorAnalysis | None = field(default=None, kw_only=True)
    values: dict[str, Array] = field(default_factory=dict, kw_only=True)
    problem: Any = field(default=None, kw_only=True)

    @property
    def iterations(self) -> int:
        """How many steps were tried."""
        return self.history[-1].number

    @property
    def correlation(self) -> Floats:
        """In the order of `parameters`."""
        return correlation_of(self.covariance)

    @property
    def consider_sigmas(self) -> dict[str, float]:
        """The sigmas of `parameters` with the effects of considered ones; empty if there are none."""
        return self.analysis.consider_sigmas if self.analysis and self.analysis.considered else {}

    def __repr__(self) -> str:
        sets = [
            f"{name}: RMS {r.rms or 0:.4g} {r.observations.model.unit} on {r.used.sum()} of {len(r.used)}"
            for name, r in self.residuals.items()
        ]
        outcome = "converged" if self.converged else "not converged"
        count = len(self.parameters) + len(self.local_parameters)
        return f"<Fit {outcome} in {self.iterations} iterations, {count} parameters; {'; '.join(sets)}>"
