"""What a filter returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitjax.core import orbital_axes
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError
from orbitjax.estimation.estimates import Estimate
from orbitjax.estimation.filters.state import FilterState
from orbitjax.estimation.result import Residuals
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator

SAME_TIME = 1e-8  # s, in which a satellite moves by 0.1 mm


def nearest(times: Floats, t: Any) -> Any:
    """The index of the closest of the sorted `times`."""
    return np.searchsorted((times[1:] + times[:-1]) / 2, t)


@dataclass(frozen=True)
class Track:
    """The estimates of a filter or a smoother at each of its epochs.

    Attributes:
        times: TT seconds from the arc's epoch.
        covariances: Of the GCRS state.
        names: Of all the parameters.
        held, values, sigmas: By epoch, which of those the filter held, and their estimates.
    """

    times: Floats
    covariances: Floats
    names: list[str]
    held: NDArray[np.intp]
    values: Floats
    sigmas: Floats

    @property
    def states(self) -> Floats:
        """GCRS position and velocity [epoch, 6]."""
        return self.values[:, :6]

    @property
    def reached(self) -> float:
        """The last of `times`."""
        return float(self.times[-1])

    def _rows(self, t: Any) -> Any:
        rows = nearest(self.times, t)
        if (missed := ~(abs(self.times[rows] - t) <= SAME_TIME)).any():
            raise InputError(
                f"t = {np.asarray(t)[missed][0]} s is not an epoch of the filter",
                "Ask for it with times=, or propagate from a state that is.",
            )
        return rows

    def state(self, t: Any) -> Floats:
        """At one or several of `times`."""
        return self.states[self._rows(t)]

    def position(self, t: Any) -> Floats:
        """At one or several of `times`."""
        return self.state(t)[..., :3]

    def covariance(self, t: Any) -> Floats:
        """Of the GCRS state, at one or several of `times`."""
        return self.covariances[self._rows(t)]

    def position_sigmas(self) -> Floats:
        """Radial, along track and across track, at every epoch [m]."""
        axes = orbital_axes(self.states[:, :3], self.states[:, 3:])
        return np.sqrt(abs(np.einsum("nij,njk,nik->ni", axes, self.covariances[:, :3, :3], axes)))

    def accuracy(self, true_states: Any = None, *, share: float = 0.5) -> dict[str, float]:
        """3-D RMS [m] over the last `share` of the time: the formal `sigma`, and the `error` if known."""
        late = self.times >= self.reached - share * np.ptp(self.times)
        sizes = {"sigma": self.position_sigmas()}
        sizes |= {} if true_states is None else {"error": (self.states - true_states)[:, :3]}
        return {name: float(np.sqrt((x[late] ** 2).sum(1).mean())) for name, x in sizes.items()}

    def history(self, name: str) -> tuple[Floats, Floats, Floats]:
        """The times at which the filter held a parameter, and its values and sigmas then."""
        if name not in self.names:
            raise InputError(f"{name} was not estimated", f"The names begin {', '.join(self.names[:12])}.")
        rows, places = np.nonzero(self.held == self.names.index(name))
        return self.times[rows], self.values[rows, places], self.sigmas[rows, places]


@dataclass(frozen=True)
class Innovations:
    """Observed less predicted just before each observation was taken in, for one set.

    Attributes:
        sigmas: Those that the filter expected, from its covariance and the noise.
        normalised: Independent and of variance 1, if the filter's assumptions hold.
    """

    observations: Observations
    values: Floats
    sigmas: Floats
    normalised: Floats
    used: NDArray[np.bool_]

    @property
    def normalised_rms(self) -> float | None:
        """Over the points used; None if there are none."""
        return float(np.sqrt((self.normalised[self.used] ** 2).mean())) if self.used.any() else None


@dataclass(frozen=True, repr=False)
class FilterRun:
    """A filtered arc. If the orbit was lost, all of it ends at the last sound epoch.

    Attributes:
        divergence: What went wrong and when, or None.
        propagator: As it was given.
        filtered: From the observations up to each epoch.
        smoothed: From all of them; None if that was not asked for.
        parameters: As `orbit` has them: the state at the start, and the others at their last epoch.
        local_parameters: The groups that take turns, such as a clock at every epoch.
        residuals: Of `orbit`.
        final: At the last observation, to be saved or continued.
    """

    divergence: str | None
    propagator: Propagator
    filtered: Track
    smoothed: Track | None
    parameters: dict[str, Estimate]
    local_parameters: dict[str, Estimate]
    innovations: dict[str, Innovations]
    residuals: dict[str, Residuals]
    final: FilterState

    @property
    def converged(self) -> bool:
        """Whether the filter followed the orbit to the end, and its innovations kept to their sigmas."""
        return self.divergence is None

    @property
    def orbit(self) -> Track:
        """The smoother's, or else the filter's."""
        return self.smoothed or self.filtered

    @property
    def tracks(self) -> dict[str, Track]:
        """`filtered`, and `smoothed` if there is one, by those names."""
        return {"filtered": self.filtered} | ({"smoothed": self.smoothed} if self.smoothed else {})

    @property
    def state(self) -> Floats:
        """That of `orbit` at its first epoch."""
        return self.orbit.states[0]

    def __repr__(self) -> str:
        sets = [
            f"{name}: {one.normalised_rms or 0:.3g} sigma on {one.used.sum()} of {len(one.used)}"
            for name, one in self.innovations.items()
        ]
        outcome = "converged" if self.converged else "diverged"
        return f"<FilterRun {outcome}, {len(self.filtered.times)} epochs; {'; '.join(sets)}>"
