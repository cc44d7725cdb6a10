"""The weights of one iteration: outliers edited, and the noise estimated where a set asks for that."""

from typing import Any, TypeVar

import numpy as np

from orbitjax.core.arrays import Floats
from orbitjax.errors import EstimationError
from orbitjax.estimation.autocorrelation import estimate_correlation
from orbitjax.estimation.decorrelation import series_of
from orbitjax.estimation.editing import Editing, EditingMask, edit
from orbitjax.estimation.problem import AbstractProblem, Linearisation
from orbitjax.measurements import Observations

P = TypeVar("P", bound=AbstractProblem)

_NOISE_ROUNDS = 3  # a fit with white weights hides some of the slow noise, which the next ones give back
_FEWEST = 20  # observations, from which to estimate noise


def _post_fit_residuals(problem: AbstractProblem, at: Linearisation, free: Any, factors: Any) -> Floats:
    """Linearised: what a step of the `free` parameters would leave."""
    free = free & problem.active([problem.sets[name].used for name in problem.set_names])
    solved = problem.least_squares(problem.decorrelated(at), problem.weights / factors, free)
    step = np.zeros(len(free))
    step[free & ~problem.local] = solved.step()
    step[free & problem.local] = solved.local_step(solved.step())
    left = at.residuals - at.partials @ step[~problem.local]
    return left if at.local_partials is None else left - at.local_partials @ step[problem.local]


def _with_noise_of(observations: Observations, residuals: Floats, times: Floats, used: Any) -> Observations:
    sizes = (residuals.reshape(observations.values.shape) / observations.sigma)[used]
    if len(sizes) < _FEWEST or not sizes.any():
        raise EstimationError(
            f"the noise of {observations.name} cannot be estimated from {np.count_nonzero(sizes)} residuals",
            f"Give at least {_FEWEST} observations, or state their correlation.",
        )
    correlation = estimate_correlation(times[used], sizes, series_of(observations)[used])
    return observations.replace(
        sigma=observations.sigma * np.sqrt(np.mean(sizes**2)), correlation=correlation
    )


def reweighted(
    problem: P, at: Linearisation, free: Any, editing: Editing | None, factors: Any = 1.0
) -> tuple[P, list[EditingMask] | None]:
    """The problem with the weights that refits of the `free` parameters find, and any editing masks.

    `factors` multiply the sigmas of the observed values meanwhile.
    """
    given, masks = problem.observations, None
    sets = [problem.sets[name] for name in problem.set_names]
    used = [np.asarray(own.used) for own in sets]
    if editing is not None and any(own.editable for own in given):
        masks = edit(problem, at, 1 / (problem.sigma * factors), free, editing)
        problem = problem.with_sets(given, used := [mask.used for mask in masks])
    for _ in range(_NOISE_ROUNDS * any(own.estimates_noise for own in sets)):
        residuals = _post_fit_residuals(problem, at, free, factors)
        estimated = [
            _with_noise_of(observations, residuals[rows], own.times, mask)
            if own.estimates_noise
            else observations
            for observations, own, rows, mask in zip(given, sets, problem.rows, used, strict=True)
        ]
        problem = problem.with_sets(estimated, used)
    return problem, masks
