"""From an orbit that holds for one pass to one that holds for the arc.

Steps are taken in equinoctial elements. An error of the period bends the valley of a fit to position and
velocity, but in elements it stays straight for many revolutions.
"""

import contextlib
from typing import Any

import numpy as np

from orbitjax.constants import HOUR
from orbitjax.errors import InputError, PropagationError
from orbitjax.estimation import Problem
from orbitjax.estimation.problem import Linearisation
from orbitjax.jobs.build import PreparedArc
from orbitjax.jobs.request import Progress, silent
from orbitjax.measurements import Observations
from orbitjax.tracking.mask import above_masks
from orbitjax.twobody import equinoctial_elements, state_from_equinoctial

_GROWTH = 3.0
_MOST_ROWS = 2048
_ITERATIONS = 12
_STATE = [f"state[{i}]" for i in range(6)]


def _thinned(one: Observations, near: Any) -> Observations:
    """A set with nothing near keeps one row of no weight, so that the compiled fit stays the same."""
    rows = np.flatnonzero(near)
    if len(rows):
        return one.select(rows[:: (len(rows) - 1) // _MOST_ROWS + 1])
    return one.select([0]).replace(sigma=1e12 * one.sigma[:1])


def _moved(values: Any, step: Any, state: list[int]) -> Any:
    """To first order, `values + step`."""
    small = 1e-3 / (1 + np.abs(step[state] * np.repeat([1e-6, 1e-3], 3)).max())
    before, after = equinoctial_elements(values[state] + np.outer([0, small], step[state]))
    change = after - before
    change[5] = (change[5] + np.pi) % (2 * np.pi) - np.pi
    result = values + step
    result[state] = state_from_equinoctial(before + change / small)
    return result


def _descended(problem: Problem, at: Linearisation, weights: Any, state: list[int]) -> Linearisation:
    """Gauss-Newton steps, shortened until they gain."""

    def misses(at: Linearisation) -> Any:
        return np.r_[weights * at.residuals, (problem.start - at.values) / problem.layout.prior]

    for _ in range(_ITERATIONS):
        partials = np.zeros((len(weights), len(at.values)))
        partials[:, ~problem.local] = at.partials
        if at.local_partials is not None:
            partials[:, problem.local] = at.local_partials.toarray()
        rows = np.vstack([weights[:, None] * partials, np.diag(1 / problem.layout.prior)])
        scale, cost = np.maximum(np.linalg.norm(rows, axis=0), 1e-100), (misses(at) ** 2).sum()
        step = np.linalg.lstsq(rows / scale, misses(at))[0] / scale
        if ((rows @ step) ** 2).sum() < 1e-3 * cost:
            break
        for fraction in 0.3 ** np.arange(6):
            with contextlib.suppress(InputError, PropagationError):  # the trial escapes or hits the Earth
                trial = problem.linearise(_moved(at.values, fraction * step, state))
                if (misses(trial) ** 2).sum() < cost:
                    break
        else:
            break
        at = trial
    return at


def _improved(problem: Problem) -> Any:
    """First with all the observations, since the newest look like outliers; then robustly."""
    state = [problem.layout.names.index(name) for name in _STATE]
    at = _descended(problem, problem.linearise(problem.start), 1 / problem.sigma, state)
    sizes = np.abs(at.residuals / problem.sigma)
    weights = 1 / np.hypot(1, sizes / max(5 * np.median(sizes), 3)) / problem.sigma
    return _descended(problem, at, weights, state).values[state]


def widen_first_orbit(arc: PreparedArc, say: Progress) -> Any:
    """The state from fits to ever longer stretches about the first guess, each starting from the last."""
    if "state" not in [one.path for one in arc.parameters]:
        return arc.state
    ages = [abs(one.epochs - arc.scenario.guess.epoch) for one in arc.observations]
    every, period = np.sort(np.concatenate(ages)), arc.scenario.size.period
    state, reach, count = arc.state, min(period / 4, 6 * HOUR), 0
    while count < len(every):
        # Across a gap, only the next pass is added.
        reach = max(reach, every[max(count, min(5, len(every) - 1))] + min(period / 8, HOUR))
        count = int((every <= reach).sum())
        say(f"Improving the first orbit with the {count} nearest observations")
        near = [_thinned(one, age <= reach) for one, age in zip(arc.observations, ages, strict=True)]
        state = _improved(Problem(arc.propagator, state, near, arc.parameters))
        reach = _GROWTH * every[count - 1]
    return state


def starting_point(arc: PreparedArc, say: Progress = silent) -> tuple[Any, list[Observations]]:
    """A state that holds for the whole arc, and the observations that it puts above the elevation masks."""
    state = widen_first_orbit(arc, say) if arc.rough else arc.state
    return state, above_masks(arc.scenario.inputs.configuration, arc.observations, arc.propagator, state)
