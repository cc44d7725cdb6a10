"""One linearisation of an arc with its outliers rejected: the next step from there, and the results."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from orbitjax.core.arrays import Floats
from orbitjax.estimation.analysis import ErrorAnalysis
from orbitjax.estimation.editing import Editing, Verdict, edit
from orbitjax.estimation.least_squares import SETTLED, LeastSquares
from orbitjax.estimation.problem import Linearisation, Problem
from orbitjax.estimation.result import Estimate, Fit, FittedSatellite, Iteration, Residuals, estimates
from orbitjax.estimation.separability import find_twins, warn_of_twins
from orbitjax.measurements import Observations


class Point:
    """`verdicts` say which observations of each set count."""

    def __init__(self, problem: Problem, at: Linearisation, verdicts: list[Verdict]) -> None:
        self.problem, self.at, self.verdicts = problem, at, verdicts
        used = [verdict.used for verdict in verdicts]
        self.weights = problem.by_row(used) / problem.sigma
        self.active = problem.active(used) & ~problem.layout.considered
        self._kept, self._local = (np.flatnonzero(self.active & x) for x in (~problem.local, problem.local))

    @classmethod
    def edited(cls, problem: Problem, at: Linearisation, editing: Editing | None) -> Self:
        return cls(problem, at, edit(problem, at, 1 / problem.sigma, ~problem.layout.considered, editing))

    @cached_property
    def solution(self) -> LeastSquares:
        solution = self.problem.least_squares(self.at, self.weights, self.active)
        names = self.problem.layout.names
        solution.require_full_rank(*([names[i] for i in own.tolist()] for own in (self._kept, self._local)))
        return solution

    @property
    def gain(self) -> float:
        """By how much a Gauss-Newton step promises to lower the sum of squares."""
        return self.solution.gain + self.solution.local_gain

    def next_values(self, damping: float) -> Floats:
        step = self.solution.step(damping)
        values = np.where(self.active, self.at.values, self.problem.start)
        values[self._kept] += step
        values[self._local] += self.solution.local_step(step)
        return values

    def cost(self, at: Linearisation) -> float:
        """The sum of squares at any point, with this point's editing."""
        priors = (at.values - self.problem.start) / self.problem.layout.prior
        return float(((self.weights * at.residuals) ** 2).sum() + (priors**2).sum())

    @property
    def variance_factor(self) -> float:
        freedom = np.count_nonzero(self.weights) - np.isinf(self.problem.layout.prior[self.active]).sum()
        return self.cost(self.at) / max(int(freedom), 1)

    @property
    def settled(self) -> bool:
        solution, negligible = self.solution, SETTLED * self.variance_factor
        gains = (solution.gain, self._kept), (solution.local_gain, self._local)
        return all(gain <= negligible * len(columns) for gain, columns in gains)

    def residuals(self, observations: Sequence[Observations]) -> dict[str, Residuals]:
        return {
            one.name: Residuals(one, self.at.residuals[rows].reshape(one.values.shape), *verdict)
            for one, rows, verdict in zip(observations, self.problem.rows, self.verdicts, strict=True)
        }

    def iteration(self, number: int, damping: float) -> Iteration:
        sets = self.residuals(self.problem.observations).items()
        return Iteration(
            number, {n: r.rms for n, r in sets}, {n: int(r.used.sum()) for n, r in sets}, damping
        )

    def _estimates(self, columns: Any, variances: Floats) -> dict[str, Estimate]:
        layout, start = self.problem.layout, self.problem.start
        names, units = ([texts[i] for i in columns.tolist()] for texts in (layout.names, layout.units))
        sigmas = np.sqrt(variances)
        return estimates(names, self.at.values[columns], sigmas, units, start[columns], layout.prior[columns])

    def _formal_roots(self) -> dict[str, Floats]:
        problem, solution, kept = self.problem, self.solution, self._kept
        sets = zip(problem.observations, problem.rows, strict=True)
        roots = {f"{one.name} noise": solution.noise_root(rows) for one, rows in sets}
        pulls = solution.covariance() / problem.layout.prior[kept]
        priors = np.hstack([pulls[:, pulls.any(0)], solution.local_prior_root()])
        return roots | ({"priors": priors} if priors.any() else {})

    def analysis(self, by_source: bool) -> ErrorAnalysis:
        problem, solution, kept, layout = self.problem, self.solution, self._kept, self.problem.layout
        held = np.flatnonzero(layout.considered)
        sensitivity = np.empty((len(kept), len(held)))
        for partials, own in ((self.at.partials, ~problem.local), (self.at.local_partials, problem.local)):
            if own[held].any():
                sensitivity[:, own[held]] = solution.response(
                    partials[:, np.flatnonzero(layout.considered[own])]
                )
        information = solution.information() - np.diag(layout.prior[kept] ** -2.0)
        warn_of_twins([find_twins(layout, self.at.values, kept, lambda along: along.T @ information @ along)])
        return ErrorAnalysis(
            problem,
            self.at.values,
            self._estimates(kept, (solution.root**2).sum(1)),
            self._estimates(held, layout.prior[held] ** 2),
            self._formal_roots() if by_source or len(held) else {"noise and priors": solution.root},
            sensitivity * layout.prior[held],
        )

    def fit(self, converged: bool, history: list[Iteration]) -> Fit:
        satellites, observations = self.problem.at(self.at.values)
        fitted = {
            n: FittedSatellite(one.propagator, one.state, self.at.orbits[n]) for n, one in satellites.items()
        }
        analysis = self.analysis(by_source=False)
        return Fit(
            converged,
            history,
            *next(iter(fitted.values())),
            analysis.parameters,
            self.solution.covariance(),
            self.residuals(observations),
            self.variance_factor,
            local_parameters=self._estimates(self._local, self.solution.local_variances()),
            satellites={name: one for name, one in fitted.items() if name},
            analysis=analysis,
        )
