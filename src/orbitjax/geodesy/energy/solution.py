"""Gravity from the energy integral along known orbits."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orbitjax.core import with_fields
from orbitjax.core.arrays import Floats
from orbitjax.errors import EstimationError, InputError, warn
from orbitjax.estimation import Estimate, Parameter
from orbitjax.estimation.arcs.adjustment import linear_rows
from orbitjax.estimation.arcs.constraints import AbstractConstraint
from orbitjax.estimation.autocorrelation import correlated_run
from orbitjax.estimation.covariances import correlation_of
from orbitjax.estimation.driver import AbstractObjective, FullSteps, Step, minimise
from orbitjax.estimation.estimates import estimates
from orbitjax.estimation.least_squares import LeastSquares, require_determined
from orbitjax.estimation.linear_system import Eliminated, SquareRootInformation
from orbitjax.forces import Forces
from orbitjax.geodesy.energy.differences import Differences
from orbitjax.geodesy.energy.equations import ArcEquations, EnergyArc, Equations
from orbitjax.time import Epoch

KHAN_LIMIT = 0.01  # m/s; the error of velocity that the method can bear. Khan (1967), appendix
_SETTLED = 0.01  # of the sum of squares: a step of a tenth of a sigma
_ROUNDING = 1e-10  # m/s; a finer velocity is lost in the rounding of the energy
_EXACT = 1e4  # how much more than the data an exact constraint weighs, in sigmas
_JUMP = 30.0  # times the median change of the residual from one epoch to the next


class SolvedEnergyArc(NamedTuple):
    """One arc of a solution.

    Attributes:
        forces: With the estimates in them.
        parameters: The arc's own.
        residuals: The Jacobi integral less the mean of its stretch [m^2/s^2], at `epochs`.
        constants: Those means.
        velocity_error: The independent errors of velocity [m/s] that would give such residuals.
        velocity_sigma: That with which the arc was weighted.
    """

    forces: Forces
    parameters: dict[str, Estimate]
    epochs: Epoch
    residuals: Floats
    constants: Floats
    velocity_error: float
    velocity_sigma: float


@dataclass(frozen=True, repr=False)
class EnergySolution:
    """The shared `parameters`, their `covariance` in the same order, and the `arcs` by name."""

    converged: bool
    iterations: int
    parameters: dict[str, Estimate]
    covariance: Floats
    arcs: dict[str, SolvedEnergyArc]
    differences: Differences

    @property
    def forces(self) -> Forces:
        """Those of the first arc."""
        return next(iter(self.arcs.values())).forces

    @property
    def correlation(self) -> Floats:
        return correlation_of(self.covariance)

    @property
    def rms(self) -> float:
        """Of the residuals of the integral [m^2/s^2], whichever form was solved."""
        return float(np.sqrt(np.mean(np.concatenate([arc.residuals for arc in self.arcs.values()]) ** 2)))

    def __repr__(self) -> str:
        outcome, epochs = "" if self.converged else "not ", sum(len(a.epochs) for a in self.arcs.values())
        return (
            f"<EnergySolution {outcome}converged, {len(self.parameters)} shared parameters; "
            f"RMS {self.rms:.4g} m^2/s^2 on {epochs} epochs>"
        )


class _Reduced(NamedTuple):
    """What is kept of an arc once its own parameters are eliminated.

    Attributes:
        own: Gives those parameters by back-substitution.
        variance: Of velocity, as the residuals have it; `run` of them count as one.
    """

    own: Eliminated
    integrals: list[Floats]
    variance: float
    run: float
    sigma: float


class _Iterate(NamedTuple):
    """Every arc at its `values`, and the least squares that they leave of the shared parameters."""

    values: list[Floats]
    reduced: list[_Reduced]
    shared: LeastSquares


class _EnergyObjective(AbstractObjective[_Iterate]):
    """All arcs, of which one at a time is in memory."""

    def __init__(
        self,
        arcs: Sequence[ArcEquations],
        velocity_sigma: float | None,
        constraints: Sequence[AbstractConstraint],
    ) -> None:
        self._constraints = constraints
        self.arcs, self._given, first = arcs, velocity_sigma, arcs[0]
        self.names, self._prior = first.layout.names[first.own :], first.layout.prior[first.own :]
        self.starts = [arc.layout.values(arc.arc.forces.members) for arc in arcs]
        for arc, start in zip(arcs, self.starts, strict=True):
            if arc.layout.names[arc.own :] != self.names:
                raise InputError(
                    f"arcs {first.arc.name} and {arc.arc.name} differ in their shared parameters",
                    "Give those leaves one shape in every arc.",
                )
            start[arc.own :] = self.starts[0][first.own :]
        self._count, self._pooled = sum(arc.count for arc in arcs), 0.0
        self._free = np.isinf(np.r_[self._prior, *(arc.layout.prior[: arc.own] for arc in arcs)]).sum()
        if self._count <= self._free:
            raise EstimationError(
                f"{self._count} equations are too few for {self._free} parameters without a prior",
                "Give a longer orbit, estimate fewer, or give them priors.",
            )

    def _reduce(self, arc: ArcEquations, equations: Equations, misclosure: Floats) -> tuple[_Reduced, Floats]:
        """And the rows that bear on the shared parameters alone."""
        own, prior = arc.own, arc.layout.prior[: arc.own]
        variance = float(np.mean(equations.whitened**2) * self._count / (self._count - self._free))
        run = correlated_run(equations.whitened)
        # An arc so short that the parameters could absorb its noise is weighted as all were on average.
        alone = arc.count > 2 * len(misclosure) or len(self.arcs) == 1 or not self._pooled
        sigma = self._given or max(np.sqrt(variance * run if alone else self._pooled), _ROUNDING)
        system = SquareRootInformation(equations.triangle / sigma)
        if own:
            system = system.stack(
                np.column_stack([np.eye(own, len(misclosure)), misclosure[:own]]) / prior[:, None]
            )
            names = [f"{name} of arc {arc.arc.name}" for name in arc.layout.names[:own]]
            require_determined(SquareRootInformation(system.triangle[:own, np.r_[:own, -1]]).solve(), names)
        eliminated, rest = system.eliminate(own)
        return _Reduced(eliminated, equations.integrals, variance, run, sigma), rest.triangle

    def _conditions(self, data: Floats, values: Floats) -> Iterator[Floats]:
        """The constraints, as rows like those of the `data`."""
        start = self.starts[0][self.arcs[0].own :]
        for constraint in self._constraints:
            rows, misclosure, sigma = linear_rows(constraint, self.names, values, start)
            matrix = rows.toarray()
            alone = np.linalg.norm(matrix / np.linalg.norm(data[:, :-1], axis=0).clip(1e-150), axis=1)
            yield np.column_stack([matrix, misclosure]) / np.where(sigma > 0, sigma, alone / _EXACT)[:, None]

    def linearise(self, values: list[Floats]) -> _Iterate:
        system, reduced = SquareRootInformation(np.zeros((0, len(self.names) + 1))), list[_Reduced]()
        for arc, start, own in zip(self.arcs, self.starts, values, strict=True):
            kept, rows = self._reduce(arc, arc.at(own), start - own)
            system = system.stack(rows) if reduced else SquareRootInformation(rows)
            reduced.append(kept)
            if len(self.arcs) > 1:
                arc.release()
        counts, first = [arc.count for arc in self.arcs], self.arcs[0].own
        self._pooled = np.average([arc.variance * arc.run for arc in reduced], weights=counts)
        rows = np.concatenate([system.triangle, *self._conditions(system.triangle, values[0][first:])])
        misclosure = (self.starts[0] - values[0])[first:]
        shared = LeastSquares(rows[:, :-1], rows[:, -1], np.ones(len(rows)), self._prior, misclosure)
        shared.require_full_rank(self.names)
        return _Iterate(values, reduced, shared)

    def trial(self, origin: _Iterate, step: Step) -> _Iterate:
        shared, arcs = origin.shared.step(), zip(origin.values, origin.reduced, strict=True)
        return self.linearise([values + np.r_[arc.own.step(shared), shared] for values, arc in arcs])

    def settled(self, iterate: _Iterate) -> bool:
        # Rounding alone moves each parameter by its share of a sigma.
        noise = len(iterate.values[0]) * (_ROUNDING / min(arc.sigma for arc in iterate.reduced)) ** 2
        return iterate.shared.gain + sum(arc.own.gain for arc in iterate.reduced) < _SETTLED + noise

    def estimates(self, last: _Iterate, index: int, columns: slice, variances: Floats) -> dict[str, Estimate]:
        layout = self.arcs[index].layout
        values, starts = last.values[index][columns], self.starts[index][columns]
        names, units, priors = layout.names[columns], layout.units[columns], layout.prior[columns]
        return estimates(names, values, np.sqrt(variances), units, starts, priors)

    def solved_arc(self, last: _Iterate, index: int, covariance: Floats) -> SolvedEnergyArc:
        arc, reduced = self.arcs[index], last.reduced[index]
        forces = arc.arc.forces
        return SolvedEnergyArc(
            with_fields(forces, members=arc.layout.apply(forces.members, last.values[index])),
            self.estimates(last, index, slice(arc.own), reduced.own.variances(covariance)),
            arc.track.start + np.concatenate([stretch.times for stretch in arc.track.stretches]),
            np.concatenate([stretch - stretch.mean() for stretch in reduced.integrals]),
            np.array([stretch.mean() for stretch in reduced.integrals]),
            float(np.sqrt(reduced.variance)),
            float(reduced.sigma),
        )


def _warn_of_a_poor_orbit(name: str, arc: SolvedEnergyArc, integrals: Sequence[Floats]) -> None:
    if arc.velocity_error > KHAN_LIMIT:
        warn(
            f"The energy of arc {name} scatters as if its velocities erred by "
            f"{100 * arc.velocity_error:.2g} cm/s, and the method needs better than 1 cm/s. "
            "Check their frame, or estimate more of the field."
        )
    changes = np.concatenate([abs(np.diff(stretch, prepend=stretch[0])) for stretch in integrals])
    if changes.max() > max(_JUMP * np.median(changes), arc.residuals.std(), 0.1):
        warn(
            f"The energy of arc {name} jumps by {changes.max():.3g} m²/s² at "
            f"{arc.epochs[changes.argmax()].iso(digits=0)} UTC. If that is a manoeuvre or a join of two "
            "orbits, list it as a manoeuvre, which starts a new stretch."
        )


def solve_energy(
    arcs: EnergyArc | Sequence[EnergyArc],
    shared: Sequence[Parameter | str],
    differences: Differences | int = 0,
    *,
    constraints: Sequence[AbstractConstraint] = (),
    velocity_sigma: float | None = None,
    max_iterations: int = 10,
    on_iteration: Callable[[int, float], None] | None = None,
) -> EnergySolution:
    """Estimate the `shared` parameters, such as `harmonic_parameters(2, 12)` or "layer.density".

    Args:
        differences: 0 for the Jacobi integral itself, 1 or 2 for Khan's differences, or a `Differences`.
        constraints: On the shared parameters, as for `solve_arcs`: `Smoothness`, `ZeroHarmonics` and so on.
        velocity_sigma: Of independent errors in velocity [m/s]. By default each arc's follows from its
            residuals, widened for their correlation in time.
        on_iteration: Called with its number, and the residuals' RMS as an error of velocity [m/s].
    """
    given = [arcs] if isinstance(arcs, EnergyArc) else list(arcs)
    if not given or len({arc.name for arc in given}) < len(given):
        raise InputError(
            f"the arcs are {[arc.name for arc in given]}", "Give at least one, and each its own name."
        )
    if velocity_sigma is not None and not 0 < velocity_sigma < np.inf:
        raise InputError(f"the sigma of velocity is {velocity_sigma}", "Give a positive number, in m/s.")
    form = differences if isinstance(differences, Differences) else Differences(differences)
    equations = [ArcEquations(arc, shared, form) for arc in given]
    objective = _EnergyObjective(equations, velocity_sigma, constraints)

    def report(number: int, iterate: _Iterate, _: Step) -> None:
        if on_iteration:
            on_iteration(number, float(np.sqrt(np.mean([arc.variance for arc in iterate.reduced]))))

    first = objective.linearise(objective.starts)
    last, converged, iterations = minimise(objective, first, FullSteps(), max_iterations, on_iteration=report)
    covariance = last.shared.covariance()
    solved = {arc.name: objective.solved_arc(last, i, covariance) for i, arc in enumerate(given)}
    for (name, arc), reduced in zip(solved.items(), last.reduced, strict=True):
        _warn_of_a_poor_orbit(name, arc, reduced.integrals)
    parameters = objective.estimates(last, 0, slice(equations[0].own, None), np.diag(covariance))
    return EnergySolution(bool(converged), int(iterations), parameters, covariance, solved, form)
