"""Gravity from the energy integral along known orbits."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from orbitjax.core import with_fields
from orbitjax.core.arrays import Floats
from orbitjax.errors import EstimationError, InputError, warn
from orbitjax.estimation import Estimate, Parameter
from orbitjax.estimation.arcs.adjustment import linear_rows
from orbitjax.estimation.arcs.constraints import AbstractConstraint
from orbitjax.estimation.covariances import correlation_of
from orbitjax.estimation.least_squares import LeastSquares
from orbitjax.estimation.result import estimates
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


def _correlated_run(residuals: Floats) -> float:
    """How many successive residuals count as one: the sum of their autocorrelation over its central peak."""
    lags = np.fft.irfft(abs(np.fft.rfft(residuals, 2 * len(residuals))) ** 2)[: len(residuals)]
    peak = lags[: np.argmax(np.r_[lags, 0] <= 0)]
    return float(2 * peak.sum() / peak[0] - 1) if len(peak) else 1.0


class _Reduced(NamedTuple):
    """What is kept of an arc once its own parameters are eliminated.

    Attributes:
        rows: The triangle's first, which give those parameters by back-substitution.
        variance: Of velocity, as the residuals have it; `run` of them count as one.
    """

    rows: Floats
    integrals: list[Floats]
    variance: float
    run: float
    sigma: float

    def own_step(self, shared_step: Floats) -> Any:
        own = len(self.rows)
        return np.linalg.solve(self.rows[:, :own], self.rows[:, -1] - self.rows[:, own:-1] @ shared_step)

    def own_variances(self, covariance: Floats) -> Floats:
        inverse = np.linalg.inv(self.rows[:, : len(self.rows)])
        coupling = inverse @ self.rows[:, len(self.rows) : -1]
        return (inverse**2).sum(1) + (coupling @ covariance * coupling).sum(1)


class _Adjustment:
    """Gauss-Newton steps over all arcs, of which one at a time is in memory."""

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
        self.values = [start.copy() for start in self.starts]
        self._count, self._pooled = sum(arc.count for arc in arcs), 0.0
        self._free = np.isinf(np.r_[self._prior, *(arc.layout.prior[: arc.own] for arc in arcs)]).sum()
        if self._count <= self._free:
            raise EstimationError(
                f"{self._count} equations are too few for {self._free} parameters without a prior",
                "Give a longer orbit, estimate fewer, or give them priors.",
            )

    def _reduce(self, arc: ArcEquations, equations: Equations, pull: Floats) -> tuple[_Reduced, Floats]:
        """And the rows that bear on the shared parameters alone."""
        own, prior = arc.own, arc.layout.prior[: arc.own]
        variance = float(np.mean(equations.whitened**2) * self._count / (self._count - self._free))
        run = _correlated_run(equations.whitened)
        # An arc so short that the parameters could absorb its noise is weighted as all were on average.
        alone = arc.count > 2 * len(pull) or len(self.arcs) == 1 or not self._pooled
        sigma = self._given or max(np.sqrt(variance * run if alone else self._pooled), _ROUNDING)
        triangle: Any = equations.triangle / sigma
        if own:
            priors = np.column_stack([np.eye(own, len(pull)), pull[:own]]) / prior[:, None]
            check = LeastSquares(triangle[:own, :own], triangle[:own, -1], np.ones(own), prior, pull[:own])
            check.require_full_rank([f"{name} of arc {arc.arc.name}" for name in arc.layout.names[:own]])
            triangle = np.linalg.qr(np.concatenate([triangle, priors]), mode="r")
        reduced = _Reduced(triangle[:own].copy(), equations.integrals, variance, run, sigma)
        return reduced, triangle[own:, own:]

    def _conditions(self, data: Floats) -> Iterator[Floats]:
        """The constraints, as rows like those of the `data`."""
        values, start = (one[0][self.arcs[0].own :] for one in (self.values, self.starts))
        for constraint in self._constraints:
            rows, misclosure, sigma = linear_rows(constraint, self.names, values, start)
            matrix = rows.toarray()
            alone = np.linalg.norm(matrix / np.linalg.norm(data[:, :-1], axis=0).clip(1e-150), axis=1)
            yield np.column_stack([matrix, misclosure]) / np.where(sigma > 0, sigma, alone / _EXACT)[:, None]

    def linearise(self) -> float:
        """Evaluate every arc, and return by how much the next step would lower the sum of squares."""
        self.reduced: list[_Reduced] = []
        shared: Any = np.zeros((0, len(self.names) + 1))
        for arc, start, values in zip(self.arcs, self.starts, self.values, strict=True):
            reduced, rows = self._reduce(arc, arc.at(values), start - values)
            shared = np.linalg.qr(np.concatenate([shared, rows]), mode="r") if len(shared) else rows
            self.reduced.append(reduced)
            if len(self.arcs) > 1:
                arc.release()
        counts = [arc.count for arc in self.arcs]
        self._pooled = np.average([one.variance * one.run for one in self.reduced], weights=counts)
        shared = np.concatenate([shared, *self._conditions(shared)])
        pull = (self.starts[0] - self.values[0])[self.arcs[0].own :]
        self.problem = LeastSquares(shared[:, :-1], shared[:, -1], np.ones(len(shared)), self._prior, pull)
        self.problem.require_full_rank(self.names)
        return self.problem.gain + sum(float((one.rows[:, -1] ** 2).sum()) for one in self.reduced)

    def advance(self) -> None:
        step = self.problem.step()
        for values, reduced in zip(self.values, self.reduced, strict=True):
            values += np.r_[reduced.own_step(step), step]

    def estimates(self, index: int, columns: slice, variances: Floats) -> dict[str, Estimate]:
        layout = self.arcs[index].layout
        values, starts = self.values[index][columns], self.starts[index][columns]
        names, units, priors = layout.names[columns], layout.units[columns], layout.prior[columns]
        return estimates(names, values, np.sqrt(variances), units, starts, priors)

    def solved_arc(self, index: int, covariance: Floats) -> SolvedEnergyArc:
        arc, reduced = self.arcs[index], self.reduced[index]
        forces = arc.arc.forces
        return SolvedEnergyArc(
            with_fields(forces, members=arc.layout.apply(forces.members, self.values[index])),
            self.estimates(index, slice(arc.own), reduced.own_variances(covariance)),
            arc.track.start + np.concatenate([stretch.times for stretch in arc.track.stretches]),
            np.concatenate([one - one.mean() for one in reduced.integrals]),
            np.array([one.mean() for one in reduced.integrals]),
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
    changes = np.concatenate([abs(np.diff(one, prepend=one[0])) for one in integrals])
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
    adjustment = _Adjustment([ArcEquations(arc, shared, form) for arc in given], velocity_sigma, constraints)
    iteration = 0
    while True:
        gain = adjustment.linearise()
        if on_iteration:
            on_iteration(iteration, float(np.sqrt(np.mean([one.variance for one in adjustment.reduced]))))
        # Rounding alone moves each parameter by its share of a sigma.
        noise = len(adjustment.values[0]) * (_ROUNDING / min(one.sigma for one in adjustment.reduced)) ** 2
        if (converged := gain < _SETTLED + noise) or iteration >= max_iterations:
            break
        adjustment.advance()
        iteration += 1
    covariance = adjustment.problem.covariance()
    solved = {arc.name: adjustment.solved_arc(i, covariance) for i, arc in enumerate(given)}
    for (name, arc), reduced in zip(solved.items(), adjustment.reduced, strict=True):
        _warn_of_a_poor_orbit(name, arc, reduced.integrals)
    parameters = adjustment.estimates(0, slice(adjustment.arcs[0].own, None), np.diag(covariance))
    return EnergySolution(bool(converged), iteration, parameters, covariance, solved, form)
