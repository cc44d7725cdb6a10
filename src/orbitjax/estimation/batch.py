"""Gauss-Newton and Levenberg-Marquardt fits of one arc, and the errors of a planned one."""

from collections.abc import Callable, Mapping, Sequence
from itertools import compress
from typing import Any, Literal

import equinox as eqx
import numpy as np

from orbitjax.errors import EstimationError, InputError, PropagationError, listed, warn
from orbitjax.estimation.analysis import ErrorAnalysis
from orbitjax.estimation.editing import Editing
from orbitjax.estimation.parameters import Parameters
from orbitjax.estimation.point import Point
from orbitjax.estimation.problem import Problem, check_iterations, planned_sets
from orbitjax.estimation.result import Fit, Iteration, Residuals, pooled_rms
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator, checked_state

Method = Literal["gauss-newton", "levenberg-marquardt"]

_UPHILL_STEPS = 2  # an orbit's valley is curved: Gauss-Newton often climbs once on its way down
_MOST_WARNINGS = 20  # of one set's stations or passes


def _warn_of_what_is_set_aside(residuals: Residuals) -> None:
    one = residuals.observations
    groups = [
        ("Station", one.stations, residuals.stations_set_aside),
        ("Pass", one.passes, residuals.passes_set_aside),
    ]
    for noun, labels, names in groups:
        if len(names) > _MOST_WARNINGS:
            plural = {"Station": "stations", "Pass": "passes"}[noun]
            warn(f"{len(names)} {plural} are set aside, because their {one.name} residuals are far off.")
            continue
        for name in names:
            values = residuals.values[labels == name]
            rms = pooled_rms([values])
            warn(
                f"{noun} {name} is set aside: its {len(values)} {one.name} residuals are far off "
                f"(RMS {rms:.3g} {one.model.unit}, against {residuals.rms or 0:.3g} for the rest)."
            )


def _problem(propagator: Any, state: Any, observations: Any, parameters: Parameters) -> Problem:
    problem = Problem(propagator, state, observations, parameters)
    if problem.layout.considered.all():
        raise InputError("every parameter is only considered", 'Estimate at least one, such as "state".')
    return problem


def _with_values(plan: Observations, propagator: Any, state: Any) -> Observations:
    """A covariance depends on the shape of the observed values alone."""
    if plan.values is not None:
        return plan
    one, start = propagator, state
    if isinstance(propagator, Mapping) and isinstance(state, Mapping):
        one, start = next(iter(propagator.values())), next(iter(state.values()))
    orbit = one.sized_for(checked_state(start))(start)
    given = (orbit,) * plan.model.satellite_count if plan.model.satellite_count > 1 else orbit
    shape = eqx.filter_eval_shape(plan.batch(one.epoch).predict, given, one.earth).shape
    return plan.replace(values=np.zeros((len(plan), *shape[1:])))


def _require_an_orbit(analysis: ErrorAnalysis) -> None:
    """Refuse errors as large as the orbit itself: tiny effects keep such a matrix from being singular."""
    names, sigmas = list(analysis.parameters), np.array([x.sigma for x in analysis.parameters.values()])
    for satellite, one in analysis.problem.at(analysis.values)[0].items():
        sizes = np.linalg.norm(np.reshape(np.asarray(one.state), (2, 3)), axis=1).repeat(3)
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
    sets = [_with_values(one, propagator, state) for one in planned_sets(observations)]
    problem = _problem(propagator, state, sets, parameters)
    analysis = Point.edited(problem, problem.linearise(problem.start), None).analysis(by_source=True)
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
    if method not in ("gauss-newton", "levenberg-marquardt"):
        raise InputError(f"unknown method {method!r}", 'Use "gauss-newton" or "levenberg-marquardt".')
    check_iterations(max_iterations, 0)
    problem = _problem(propagator, state, observations, parameters)
    best = point = Point.edited(problem, problem.linearise(problem.start), editing)
    history: list[Iteration] = []
    damping, uphill, stalled = 0.0, 0, False
    while True:
        history.append(point.iteration(len(history), damping))
        if on_iteration:
            on_iteration(history[-1])
        converged = point.settled or stalled
        if converged or len(history) > max_iterations:
            break
        try:
            trial = problem.linearise(point.next_values(damping))
        except (PropagationError, EstimationError):
            trial = None
        if trial is not None:
            still = damping == 0 and np.abs(trial.probe - point.at.probe).max() < problem.tolerance
            stalled = still and point.cost(point.at) - point.cost(trial) < point.gain / 2
            if stalled or method == "gauss-newton" or best.cost(trial) < best.cost(best.at):
                # Once the orbit stands still, a point on the threshold must not keep the fit going.
                point = (
                    Point(problem, trial, point.verdicts) if still else Point.edited(problem, trial, editing)
                )
                best = point
                damping, uphill = damping / 10 if damping > best.solution.weakest / 10 else 0.0, 0
                continue
            if damping == 0 and uphill < _UPHILL_STEPS:
                point, uphill = Point(problem, trial, best.verdicts), uphill + 1
                continue
        elif method == "gauss-newton":
            break
        point, damping = best, max(30 * damping, best.solution.weakest)
    fit = (point if converged else best).fit(converged, history)
    for residuals in fit.residuals.values():
        _warn_of_what_is_set_aside(residuals)
    return fit
