"""Many arcs with shared parameters: reduce each, solve, substitute back, and repeat."""

import copy
import dataclasses
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from orbitjax.core import leaf_of
from orbitjax.errors import InputError, OrbitjaxError, warn
from orbitjax.estimation.arcs.adjustment import Adjustment, adjust
from orbitjax.estimation.arcs.checkpoint import Checkpoint
from orbitjax.estimation.arcs.constraints import AbstractConstraint
from orbitjax.estimation.arcs.normal_equations import NormalEquations
from orbitjax.estimation.arcs.progress import Progress
from orbitjax.estimation.arcs.reduction import Reduction, Request, reduce_arc
from orbitjax.estimation.arcs.solution import ReducedArc, Solution, SolvedArc, statistics_by_kind
from orbitjax.estimation.arcs.tracked_arc import ArcSource, check_names
from orbitjax.estimation.arcs.workers import Outcome, Workers, every_arc_fails
from orbitjax.estimation.driver import AbstractObjective, Shortening, Step, check_iterations, minimise
from orbitjax.estimation.editing import Editing
from orbitjax.estimation.parameters import Parameter, Parameters, as_parameters
from orbitjax.estimation.result import Iteration
from orbitjax.estimation.separability import InseparableParameters, warn_of_inseparable

Constraints = Sequence[AbstractConstraint] | Callable[[NormalEquations], Sequence[AbstractConstraint]]

_SETTLED = 0.1  # the mean square, in sigmas, of a step that is linear; it is still taken
_NOISELESS = 1e-5  # the least variance factor by which a step is judged
_SETTLED_FACTOR = 0.02
_HALVING = Shortening(0.5, most=6, takes_the_last=True)


@dataclass
class _Sum:
    equations: NormalEquations | None = None
    groups: dict[str, NormalEquations] = field(default_factory=dict)
    arcs: dict[str, ReducedArc] = field(default_factory=dict)
    errors: dict[str, OrbitjaxError] = field(default_factory=dict)
    inseparable: list[InseparableParameters] = field(default_factory=list)
    own_gain: float = 0.0

    def add(self, name: str, reduction: Reduction) -> None:
        self.equations = self.equations + reduction.equations if self.equations else reduction.equations
        for group, part in reduction.groups.items():
            self.groups[group] = self.groups[group] + part if group in self.groups else part
        columns = _columns(reduction.equations, self.equations)
        parts = reduction.own, reduction.residuals, reduction.details
        self.arcs[name] = ReducedArc(columns, reduction.equations.point, *parts)
        self.own_gain += reduction.own_gain
        self.inseparable.append(reduction.twins)

    def iteration(self, number: int) -> Iteration:
        kinds = statistics_by_kind([part for arc in self.arcs.values() for part in arc.residuals.values()])
        rms, used = {k: part.rms for k, part in kinds.items()}, {k: part.used for k, part in kinds.items()}
        return Iteration(number, rms, used, 0.0)

    def settled(self, adjustment: Adjustment) -> bool:
        negligible = _SETTLED * max(adjustment.variance_factor, _NOISELESS)
        own = sum(len(arc.own.names) for arc in self.arcs.values())
        return adjustment.gain <= negligible * len(adjustment.values) and self.own_gain <= negligible * own

    def changes_of_factors(self, adjustment: Adjustment) -> dict[str, float]:
        """Each group's sum of squares over its share of the redundancy."""
        found = dict(adjustment.regularisations)
        for name, group in self.groups.items():
            columns = _columns(group, adjustment.normal_equations)
            taken = (group.matrix * adjustment.full_covariance[np.ix_(columns, columns)]).sum()
            found[name] = group.at(adjustment.values[columns]).squares, group.freedom - taken
        return {
            name: float(np.sqrt(squares / redundancy))
            for name, (squares, redundancy) in found.items()
            if squares > 0 and redundancy >= 1
        }


def _columns(part: NormalEquations, whole: NormalEquations) -> Any:
    places = {name: i for i, name in enumerate(whole.names)}
    return np.array([places[name] for name in part.names], int)


def _about(equations: NormalEquations | None, values: dict[str, float]) -> NormalEquations | None:
    """So that the step from there tells whether the solution has settled."""
    if equations is None:
        return None
    return equations.at(
        np.array([values.get(*pair) for pair in zip(equations.names, equations.point, strict=True)])
    )


def _reduce(source: ArcSource, request: Request) -> Reduction:
    return reduce_arc(source.load(), request)


def _reductions(
    arcs: Sequence[ArcSource], requests: list[Request], workers: Workers, checkpoint: Checkpoint | None
) -> Iterator[Outcome]:
    resumed = set()

    def task(arc: ArcSource, request: Request) -> Any:
        if checkpoint and (done := checkpoint.reduction(arc.name, request)):
            resumed.add(arc.name)
            return Outcome(done, None, tuple(done.warnings))
        return arc, request

    outcomes = workers.map(_reduce, map(task, arcs, requests))
    for arc, request, outcome in zip(arcs, requests, outcomes, strict=True):
        if checkpoint and outcome.result and arc.name not in resumed:
            checkpoint.keep(arc.name, request, dataclasses.replace(outcome.result, warnings=outcome.warnings))
        yield outcome


def _check_found(shared: Sequence[Parameter], equations: NormalEquations) -> None:
    found = {leaf_of(name) for name in equations.names}
    for part in shared:
        if leaf_of(part.path) not in found:
            raise InputError(
                f"no arc that could be used has the shared parameter {part.path}",
                "Begin its path with the name of a force, of a satellite, or of a field of a measurement.",
            )


@dataclass
class _Pass:
    """Over all arcs, from the values of `progress`. Once it is accepted it has its solution."""

    progress: Progress
    total: _Sum = field(default_factory=_Sum)
    constraints: Sequence[AbstractConstraint] = ()
    adjustment: Adjustment | None = None
    changes: dict[str, float] = field(default_factory=dict)


@dataclass
class _ManyArcs(AbstractObjective[_Pass]):
    """The stacked systems of all arcs, with the arguments of `solve_arcs`."""

    arcs: Sequence[ArcSource]
    shared: list[Parameter]
    constraints: Constraints
    earlier: NormalEquations | None
    editing: Editing | None
    variance_components: bool
    workers: Workers
    checkpoint: Checkpoint | None
    on_iteration: Callable[[Iteration], None] | None
    on_arc: Callable[[str], None] | None
    said: set[str] = field(default_factory=set)

    def _summed(self, progress: Progress) -> _Sum:
        left = [arc for arc in self.arcs if arc.name not in progress.failures]
        total = _Sum(_about(self.earlier, progress.shared))
        factors = progress.factors if self.variance_components else None
        requests = [
            Request(self.shared, self.editing, progress.shared, progress.own.get(arc.name, {}), factors)
            for arc in left
        ]
        for arc, outcome in zip(
            left, _reductions(left, requests, self.workers, self.checkpoint), strict=True
        ):
            for note in outcome.warnings:
                if note not in self.said:
                    self.said.add(note)
                    warn(note)
            if outcome.error:
                total.errors[arc.name] = outcome.error
            else:
                total.add(arc.name, outcome.result)
            if self.on_arc:
                self.on_arc(arc.name)
        return total

    def trial(self, origin: _Pass, step: Step) -> _Pass:
        progress = copy.deepcopy(origin.progress)
        if origin.adjustment is not None:
            progress.advance(origin.adjustment, origin.total.arcs, origin.changes)
        progress = progress.shortened(step)
        if self.checkpoint and progress.history:
            self.checkpoint.keep_notes("iteration", vars(progress))
        return _Pass(progress, self._summed(progress))

    def improves(self, best: _Pass, trial: _Pass, step: Step) -> bool:
        total = trial.total
        return not trial.progress.went_too_far(total.equations, len(total.errors) > len(total.arcs))

    def accept(self, trial: _Pass) -> _Pass:
        progress, total = trial.progress, trial.total
        if total.errors and not total.arcs:
            raise every_arc_fails(total.errors)
        progress.failures |= {name: error.cause for name, error in total.errors.items()}
        assert total.equations is not None
        _check_found(self.shared, total.equations)
        chosen = self.constraints(total.equations) if callable(self.constraints) else self.constraints
        adjustment = adjust(total.equations, chosen, factors=progress.factors)
        changes = total.changes_of_factors(adjustment) if self.variance_components else {}
        progress.history.append(vars(total.iteration(len(progress.history))))
        if self.on_iteration:
            self.on_iteration(Iteration(**progress.history[-1]))
        return _Pass(progress, total, chosen, adjustment, changes)

    def settled(self, iterate: _Pass) -> bool:
        if iterate.adjustment is None or any(abs(x - 1) >= _SETTLED_FACTOR for x in iterate.changes.values()):
            return False
        return not iterate.total.arcs or iterate.total.settled(iterate.adjustment)


def solve_arcs(
    arcs: Sequence[ArcSource],
    shared: Parameters = (),
    constraints: Constraints = (),
    *,
    earlier: NormalEquations | None = None,
    editing: Editing | None = Editing(),  # noqa: B008  (frozen)
    variance_components: bool = False,
    max_iterations: int = 10,
    workers: Workers = Workers(),  # noqa: B008  (a tuple)
    checkpoint: Checkpoint | None = None,
    on_iteration: Callable[[Iteration], None] | None = None,
    on_arc: Callable[[str], None] | None = None,
) -> Solution:
    """Estimate `shared` parameters from all `arcs`, and each arc's own from that arc, by Gauss-Newton.

    A shared path is common to all satellites, unless it begins with the name of one. If it begins with no
    force, it is looked for in every measurement model: `station.offset` is that of ranges and Doppler alike.
    An arc that cannot be propagated, or whose own parameters are undetermined, is left out with a warning.
    A step that makes the fit worse, or most arcs fail, is halved.

    Args:
        arcs: `TrackedArc`s, or anything with a `name` whose `load()` gives one.
        constraints: Or a function that chooses them, given the stacked normal equations.
        earlier: Stored normal equations of other arcs, to be added to these.
        editing: As in `estimate`, arc by arc.
        variance_components: Scale the sigmas of each data group and regularisation to fit its residuals.
        max_iterations: Each is one pass over the arcs, and more where a step is halved. The first
            alone gives a covariance analysis.
        workers: Where the arcs are reduced; by default in this process.
        checkpoint: Where each finished arc is kept, and looked for.
        on_iteration, on_arc: Called after each pass, and with the name of each arc that is done.
    """
    if not (arcs or earlier):
        raise InputError("there are no arcs", "Give at least one.")
    check_names(arcs)
    check_iterations(max_iterations, 1)
    models = as_parameters(shared), constraints, earlier, editing, variance_components
    objective = _ManyArcs(arcs, *models, workers, checkpoint, on_iteration, on_arc)
    resumed = Progress(**(checkpoint and checkpoint.notes("iteration")) or {})
    left, step = max(max_iterations - len(resumed.history), 1), Step(failures=resumed.halvings)
    last, converged, _ = minimise(objective, _Pass(resumed), _HALVING, left, step=step)
    progress, total, adjustment = last.progress, last.total, last.adjustment
    assert adjustment is not None
    for name, cause in progress.failures.items():
        warn(f"The arc {name} is left out: {cause}.")
    if earlier is None:  # stored equations may separate what these arcs do not
        warn_of_inseparable(total.inseparable)
    solved = {name: SolvedArc.of(arc, adjustment) for name, arc in total.arcs.items()}
    history = [Iteration(**part) for part in progress.history]
    factors = dict.fromkeys(last.changes, 1.0) | progress.factors
    return Solution(
        bool(converged), history, adjustment, solved, progress.failures, factors, last.constraints
    )
