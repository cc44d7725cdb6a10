"""Arc extension: from an orbit that holds for one pass to one that holds for the arc.

Steps are taken in equinoctial elements. An error of the period bends the valley of a fit to position and
velocity, but in elements it stays straight for many revolutions.
"""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from orbitjax.constants import HOUR
from orbitjax.errors import InputError
from orbitjax.estimation.driver import Shortening, Step, minimise
from orbitjax.estimation.iterate import ArcObjective, Iterate
from orbitjax.estimation.least_squares import LeastSquares
from orbitjax.estimation.parameters import Parameters, as_parameters
from orbitjax.estimation.problem import Linearisation, Problem
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator
from orbitjax.time import Epoch
from orbitjax.twobody import equinoctial_elements, state_from_equinoctial

_GROWTH = 3.0
_MOST_ROWS = 2048
_ITERATIONS = 12
_SHORTENING = Shortening(0.3, most=5)
_NEGLIGIBLE = 1e-3  # of the sum of squares
_STATE = [f"state[{i}]" for i in range(6)]


def _thinned(observations: Observations, near: Any) -> Observations:
    """A set with nothing near keeps one row of no weight, so that the compiled fit stays the same."""
    rows, observations = np.flatnonzero(near), observations.replace(correlation=None)
    if len(rows):
        return observations.select(rows[:: (len(rows) - 1) // _MOST_ROWS + 1])
    return observations.select([0]).replace(sigma=1e12 * observations.sigma[:1])


class _FirstOrbit(ArcObjective):
    """A few passes need not determine every parameter, and the orbit is wanted only roughly."""

    def moved(self, values: Any, step: Any) -> Any:
        """To first order, `values + step`."""
        state = [self.problem.layout.names.index(name) for name in _STATE]
        small = 1e-3 / (1 + np.abs(step[state] * np.repeat([1e-6, 1e-3], 3)).max())
        before, after = equinoctial_elements(values[state] + np.outer([0, small], step[state]))
        change = after - before
        change[5] = (change[5] + np.pi) % (2 * np.pi) - np.pi
        result = values + step
        result[state] = state_from_equinoctial(before + change / small)
        return result

    def trial(self, origin: Iterate, step: Step) -> Iterate | None:
        try:
            return super().trial(origin, step)
        except InputError:  # the step leads to no ellipse
            return None

    def improves(self, best: Iterate, trial: Iterate, step: Step) -> Any:
        return trial.cost < best.cost

    def accept(self, trial: Iterate) -> Iterate:
        return trial

    def settled(self, iterate: Iterate) -> Any:
        return iterate.solution.gain + iterate.local_gain < _NEGLIGIBLE * iterate.cost


class _RoughIterate(Iterate):
    def check(self, found: LeastSquares) -> None:
        """What is undetermined stays put."""


def _descended(problem: Problem, at: Linearisation) -> Linearisation:
    return minimise(
        _FirstOrbit(problem), _RoughIterate(problem, at, None), _SHORTENING, _ITERATIONS
    ).iterate.at


def _improved(problem: Problem) -> Any:
    """First with all the observations, since the newest look like outliers; then robustly."""
    at = _descended(problem, problem.linearise(problem.start))
    sizes = np.abs(at.residuals / problem.sigma)
    sigmas = np.hypot(1, sizes / max(5 * np.median(sizes), 3)) * problem.sigma
    pairs = zip(problem.observations, problem.rows, strict=True)
    robust = [own.replace(sigma=sigmas[rows].reshape(own.values.shape)) for own, rows in pairs]
    at = _descended(problem.with_sets(robust, [np.ones(len(own), bool) for own in robust]), at)
    return at.values[[problem.layout.names.index(name) for name in _STATE]]


def extend_arc(
    propagator: Propagator,
    state: Any,
    observations: Sequence[Observations],
    parameters: Parameters,
    epoch: Epoch,
    period: float,
    on_extension: Callable[[int], None] | None = None,
) -> Any:
    """Improve an orbit that holds only near `epoch`, by fits to ever longer stretches about that time.

    Args:
        propagator, state, observations, parameters: As for `estimate`.
        epoch: Where the first guess was made, as from one pass.
        period: Of the orbit [s], roughly.
        on_extension: Called before each fit, with the number of its observations.

    Returns:
        A state from which a fit of the whole arc converges; `state` itself if that is not estimated.

    Example:
        >>> state = extend_arc(propagator, rough_state, [ranges], ["state"], ranges.epochs[0], 6000.0)
    """
    chosen = [dataclasses.replace(own, consider=False, local=False) for own in as_parameters(parameters)]
    if "state" not in [parameter.path for parameter in chosen]:
        return state
    ages = [abs(own.epochs - epoch) for own in observations]
    every, reach, count = np.sort(np.concatenate(ages)), min(period / 4, 6 * HOUR), 0
    while count < len(every):
        # Across a gap, only the next pass is added.
        reach = max(reach, every[max(count, min(5, len(every) - 1))] + min(period / 8, HOUR))
        count = int((every <= reach).sum())
        if on_extension:
            on_extension(count)
        near = [_thinned(own, age <= reach) for own, age in zip(observations, ages, strict=True)]
        state = _improved(Problem(propagator, state, near, chosen))
        reach = _GROWTH * every[count - 1]
    return state
