"""What a solution from many arcs returns."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from orbitjax.core import leaf_of, leaf_paths
from orbitjax.core.arrays import Floats
from orbitjax.estimation.arcs.adjustment import Adjustment, adjust
from orbitjax.estimation.arcs.constraints import AbstractConstraint
from orbitjax.estimation.arcs.normal_equations import NormalEquations
from orbitjax.estimation.arcs.reduction import ArcResiduals, OwnParameters
from orbitjax.estimation.estimates import Estimate, estimates
from orbitjax.estimation.parameters import Layout
from orbitjax.estimation.result import Iteration, pooled_rms


class Statistics(NamedTuple):
    """Of the residuals of one kind.

    Attributes:
        used, rejected: Counts of observations.
        rms: Unweighted, over the points used, of the length of a vector; None if none is used.
    """

    used: int
    rejected: int
    rms: float | None
    unit: str

    @classmethod
    def of(cls, sets: list[ArcResiduals]) -> "Statistics":
        used = sum(int(one.used.sum()) for one in sets)
        rms = pooled_rms([one.values[one.used] for one in sets])
        return cls(used, sum(len(one.used) for one in sets) - used, rms, sets[0].unit)


def statistics_by_kind(sets: list[ArcResiduals]) -> dict[str, Statistics]:
    kinds = dict.fromkeys(one.kind for one in sets)
    return {kind: Statistics.of([one for one in sets if one.kind == kind]) for kind in kinds}


class ReducedArc(NamedTuple):
    """What back-substitution needs of an arc, once its matrix has gone into the sum.

    `columns` are the places in that sum of the shared parameters that it has.
    """

    columns: Any
    point: Floats
    own: OwnParameters
    residuals: dict[str, ArcResiduals]
    details: Any

    def values(self, adjustment: Adjustment) -> Floats:
        return self.own.values - self.own.coupling @ (adjustment.values[self.columns] - self.point)


@dataclass(frozen=True, repr=False)
class SolvedArc:
    """An arc after back-substitution.

    Attributes:
        parameters: Its own and its passes', with sigmas that include the errors of the shared ones.
        consider_sigmas: Those with the effects of considered parameters; empty if there are none.
        cross_covariance: Between those and the solution's `parameters`.
        residuals: By set, from before the last step, which was too small to matter.
        details: Those of its `TrackedArc`.
    """

    parameters: dict[str, Estimate]
    consider_sigmas: dict[str, float]
    cross_covariance: Floats
    residuals: dict[str, ArcResiduals]
    details: Mapping[str, Any]
    _columns: Any
    _absorbed: Floats

    @classmethod
    def of(cls, arc: ReducedArc, adjustment: Adjustment) -> "SolvedArc":
        own, columns, values = arc.own, arc.columns, arc.values(adjustment)
        cross = -own.coupling @ adjustment.full_covariance[columns]
        sigmas = np.sqrt(own.variances - (cross[:, columns] * own.coupling).sum(1))
        parameters = estimates(own.names, values, sigmas, own.units, own.start, own.prior)
        widened = np.hypot(sigmas, np.linalg.norm(own.coupling @ adjustment.effects[columns], axis=1))
        considered = dict(zip(own.names, widened.tolist(), strict=True)) if adjustment.effects.size else {}
        return cls(
            parameters,
            considered,
            cross[:, ~adjustment.normal_equations.considered],
            arc.residuals,
            arc.details,
            columns,
            own.absorbed,
        )


@dataclass(frozen=True, repr=False)
class Solution:
    """Shared parameters from many arcs.

    Attributes:
        arcs: Those that were used, by name.
        failures: Those that were left out, each with its cause.
        factors: Of the sigmas, by data group and regularisation, where variance components were asked for.
    """

    converged: bool
    history: list[Iteration]
    adjustment: Adjustment
    arcs: dict[str, SolvedArc]
    failures: dict[str, str]
    factors: dict[str, float]
    constraints: Sequence[AbstractConstraint]

    @property
    def parameters(self) -> dict[str, Estimate]:
        """The shared ones."""
        return self.adjustment.parameters

    @property
    def consider_sigmas(self) -> dict[str, float]:
        """The sigmas of `parameters` with the effects of considered ones; empty if there are none."""
        return self.adjustment.consider_sigmas

    @property
    def covariance(self) -> Floats:
        """Formal, in the order of `parameters`."""
        return self.adjustment.covariance

    @property
    def correlation(self) -> Floats:
        """In the order of `parameters`."""
        return self.adjustment.correlation

    @cached_property
    def sigmas_with_arcs_fixed(self) -> dict[str, float]:
        """Of the shared parameters, were the orbits known. Parameters by pass or station stay free."""
        matrix = self.normal_equations.matrix.copy()
        for arc in self.arcs.values():
            matrix[np.ix_(arc._columns, arc._columns)] += arc._absorbed.T @ arc._absorbed
        equations = dataclasses.replace(self.normal_equations, matrix=matrix)
        found = adjust(equations, self.constraints, factors=self.factors).parameters
        return {name: one.sigma for name, one in found.items()}

    @property
    def normal_equations(self) -> NormalEquations:
        """Of all arcs together, without priors and constraints."""
        return self.adjustment.normal_equations

    @property
    def variance_factor(self) -> float:
        """The weighted sum of squares over the degrees of freedom; 1 if the sigmas are right."""
        return self.adjustment.variance_factor

    @property
    def iterations(self) -> int:
        """How many steps were taken. The last is not evaluated, so `history` has one entry for each."""
        return len(self.history)

    @property
    def residuals(self) -> dict[str, Statistics]:
        """By kind, over all arcs. The residuals themselves are under `arcs`."""
        return statistics_by_kind([one for arc in self.arcs.values() for one in arc.residuals.values()])

    def apply(self, forces: Any) -> Any:
        """A copy of `Forces` that holds the estimates of its numbers."""
        paths = {leaf_of(name) for name in self.parameters} & set(leaf_paths(forces))
        if not paths:
            return forces
        layout = Layout(sorted(paths), forces)
        pairs = zip(layout.names, layout.values(forces), strict=True)
        values = [self.parameters[name].value if name in self.parameters else x for name, x in pairs]
        return layout.apply(forces, np.array(values))

    def __repr__(self) -> str:
        outcome = "converged" if self.converged else "not converged"
        sets = [f"{k}: RMS {s.rms or 0:.4g} {s.unit} on {s.used}" for k, s in self.residuals.items()]
        counts = f"{len(self.parameters)} shared parameters from {len(self.arcs)} arcs"
        return f"<Solution {outcome} in {self.iterations} iterations, {'; '.join([counts, *sets])}>"
