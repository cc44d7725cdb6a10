"""Gauss-Newton and Levenberg-Marquardt fits of one arc, and the errors of a planned one."""

from collections.abc import Callable, Mapping, Sequence
from itertools import compress
from typing import Any

import equinox as eqx
import numpy as np

from orbitjax.errors import EstimationError, listed
from orbitjax.estimation.analysis import ErrorAnalysis
from orbitjax.estimation.arc_model import planned_sets
from orbitjax.estimation.arc_problem import ArcProblem, Method
from orbitjax.estimation.conclusion import analysis_of
from orbitjax.estimation.editing import Editing
from orbitjax.estimation.iterate import Iterate
from orbitjax.estimation.parameters import Parameters
from orbitjax.estimation.result import Fit, Iteration
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator, checked_state


def _with_values(plan: Observations, propagator: Any, state: Any) -> Observations:
    """A covariance depends on the shape of the observed values alone."""
    if plan.values is not None:
        return plan
    first, start = propagator, state
    if isinstance(propagator, Mapping) and isinstance(state, Mapping):
        first, start = next(iter(propagator.values())), next(iter(state.values()))
    orbit = first.sized_for(checked_state(start))(start)
    given = (orbit,) * plan.model.satellite_count if plan.model.satellite_count > 1 else orbit
    shape = eqx.filter_eval_shape(plan.batch(first.epoch).predict, given, first.earth).shape
    return plan.replace(values=np.zeros((len(plan), *shape[1:])))


def _require_an_orbit(analysis: ErrorAnalysis) -> None:
    """Refuse errors as large as the orbit itself: tiny effects keep such a matrix from being singular."""
    names, sigmas = list(analysis.parameters), np.array([x.sigma for x in analysis.parameters.values()])
    for satellite, fitted in analysis.problem.at(analysis.values)[0].items():
        sizes = np.linalg.norm(np.reshape(np.asarray(fitted.state), (2, 3)), axis=1).repeat(3)
        for i, size in enumerate(sizes):
            name = f"{satellite}.state[{i}]".lstrip(".")
            if (own := analysis.parameters.get(name)) and own.sigma > size:
                alike = abs(analysis.covariance[names.index(name)]) > 0.99 * own.sigma * sigmas
                raise EstimationError(
                    f"the observations can hardly tell apart {listed(compress(names, alike))}: "
                    f"the sigma of {name} is {own.sigma:.2g} {own.unit}, beyond the orbit's own size",
                    "Hold some of these fixed, consider them, give them priors, or add other tracking.",
                )


def analyse_plan(
    propagator: Propagator | Mapping[str, Propagator],
    state: Any,
    observations: Observations | Sequence[Observations],
    parameters: Parameters = ("state",),
) -> ErrorAnalysis:
    """The errors that a fit to these observations would have. They need no values.

    The arguments are those of `estimate`, and the partials are taken about the given state and models.
    """
    sets = [_with_values(plan, propagator, state) for plan in planned_sets(observations)]
    problem = ArcProblem(propagator, state, sets, parameters)
    analysis = analysis_of(Iterate(problem, problem.linearise(problem.a_priori), None), by_source=True)
    _require_an_orbit(analysis)
    return analysis


def estimate(
    propagator: Propagator | Mapping[str, Propagator],
    state: Any,
    observations: Observations | Sequence[Observations],
    parameters: Parameters = ("state",),
    *,
    method: Method = "levenberg-marquardt",
    editing: Editing | None = Editing(),  # noqa: B008  (frozen)
    max_iterations: int = 30,
    on_iteration: Callable[[Iteration], None] | None = None,
) -> Fit:
    """Fit `parameters`, any leaves of the state, forces, Earth or measurement models, to observations.

    For several satellites give `propagator` and `state` as mappings by name. Their paths then begin with
    that name, as in `uars.drag.coefficient`; `state` alone means every one's, and the Earth is common.
    A `Parameter` with `consider` is held fixed, and widens the errors under `Fit.analysis`.

    Levenberg-Marquardt takes Gauss-Newton steps for as long as they work, and damps them when they do not.
    The fit has converged when the next step is a hundredth of the formal errors, or when the last one moved
    the orbit by less than the propagator's tolerance and gained nothing.

    Args:
        state: The first guess at the arc's epoch: GCRS position and velocity [m, m/s].
        editing: How outliers are rejected; None keeps every observation.
        max_iterations: After so many steps the best fit so far is returned, with `converged` False.
        on_iteration: Called after each evaluation of the model.
    """
    problem = ArcProblem(propagator, state, observations, parameters)
    return problem.fit(
        method=method, editing=editing, max_iterations=max_iterations, on_iteration=on_iteration
    )
