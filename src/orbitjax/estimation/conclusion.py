"""From the last iterate of an arc to its results."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orbitjax.core.arrays import Floats
from orbitjax.errors import warn
from orbitjax.estimation.analysis import ErrorAnalysis
from orbitjax.estimation.editing import EditingMask
from orbitjax.estimation.estimates import Estimate, estimates
from orbitjax.estimation.iterate import Iterate
from orbitjax.estimation.problem import Problem
from orbitjax.estimation.result import Fit, FittedSatellite, Iteration, Residuals, pooled_rms
from orbitjax.estimation.separability import find_inseparable, warn_of_inseparable
from orbitjax.measurements import Observations

_MOST_WARNINGS = 20  # of one set's stations or passes


def _residuals(iterate: Iterate, observations: Sequence[Observations]) -> dict[str, Residuals]:
    problem = iterate.problem
    masks = iterate.masks or [EditingMask(np.asarray(problem.sets[name].used)) for name in problem.set_names]
    return {
        own.name: Residuals(own, iterate.at.residuals[rows].reshape(own.values.shape), *mask)
        for own, rows, mask in zip(observations, problem.rows, masks, strict=True)
    }


def iteration_of(iterate: Iterate, number: int, damping: float) -> Iteration:
    sets = _residuals(iterate, iterate.problem.observations).items()
    rms, used = {name: own.rms for name, own in sets}, {name: int(own.used.sum()) for name, own in sets}
    return Iteration(number, rms, used, float(damping))


def _estimates(iterate: Iterate, columns: Any, variances: Floats) -> dict[str, Estimate]:
    layout, start = iterate.problem.layout, iterate.problem.a_priori
    names, units = ([texts[i] for i in columns.tolist()] for texts in (layout.names, layout.units))
    sigmas = np.sqrt(variances)
    return estimates(names, iterate.values[columns], sigmas, units, start[columns], layout.prior[columns])


def _formal_roots(iterate: Iterate) -> dict[str, Floats]:
    problem, solved = iterate.problem, iterate.least_squares
    sets = zip(problem.set_names, problem.rows, strict=True)
    roots = {f"{name} noise": solved.noise_root(rows) for name, rows in sets}
    by_prior = solved.covariance() / problem.layout.prior[iterate.columns[0]]
    priors = np.hstack([by_prior[:, by_prior.any(0)], solved.local_prior_root()])
    return roots | ({"priors": priors} if priors.any() else {})


def analysis_of(iterate: Iterate, by_source: bool) -> ErrorAnalysis:
    problem, solved, kept, at = (
        iterate.problem,
        iterate.least_squares,
        iterate.columns[0],
        iterate.independent,
    )
    layout = problem.layout
    held = np.flatnonzero(layout.considered)
    sensitivity = np.empty((len(kept), len(held)))
    for partials, own in ((at.partials, ~problem.local), (at.local_partials, problem.local)):
        if own[held].any():
            sensitivity[:, own[held]] = solved.response(partials[:, np.flatnonzero(layout.considered[own])])
    information = solved.information() - np.diag(layout.prior[kept] ** -2.0)
    warn_of_inseparable(
        [find_inseparable(layout, at.values, kept, lambda along: along.T @ information @ along)]
    )
    return ErrorAnalysis(
        problem.replace(Problem),  # type: ignore[arg-type]
        at.values,
        _estimates(iterate, kept, (solved.root**2).sum(1)),
        _estimates(iterate, held, layout.prior[held] ** 2),
        _formal_roots(iterate) if by_source or len(held) else {"noise and priors": solved.root},
        sensitivity * layout.prior[held],
    )


def _warn_of_what_is_set_aside(residuals: Residuals) -> None:
    observations = residuals.observations
    groups = [
        ("Station", "stations", observations.stations, residuals.stations_set_aside),
        ("Pass", "passes", observations.passes, residuals.passes_set_aside),
    ]
    for noun, plural, labels, names in groups:
        if len(names) > _MOST_WARNINGS:
            warn(
                f"{len(names)} {plural} are set aside, "
                f"because their {observations.name} residuals are far off."
            )
            continue
        for name in names:
            values = residuals.values[labels == name]
            warn(
                f"{noun} {name} is set aside: its {len(values)} {observations.name} residuals are far off "
                f"(RMS {pooled_rms([values]):.3g} {observations.model.unit}, "
                f"against {residuals.rms or 0:.3g} for the rest)."
            )


def fit_of(iterate: Iterate, converged: bool, history: list[Iteration], problem: Any) -> Fit:
    """`problem` is the `ArcProblem` that the fit is to hold."""
    satellites, observations = iterate.problem.at(iterate.values)
    fitted = {
        name: FittedSatellite(own.propagator, own.state, iterate.at.orbits[name])
        for name, own in satellites.items()
    }
    analysis, residuals = analysis_of(iterate, by_source=False), _residuals(iterate, observations)
    for own in residuals.values():
        _warn_of_what_is_set_aside(own)
    return Fit(
        converged,
        history,
        *next(iter(fitted.values())),
        analysis.parameters,
        iterate.solution.covariance(),
        residuals,
        float(iterate.variance_factor),
        local_parameters=_estimates(iterate, iterate.columns[1], iterate.least_squares.local_variances()),
        satellites={name: own for name, own in fitted.items() if name},
        analysis=analysis,
        values=problem.layout.by_path(iterate.values),
        problem=problem,
    )
