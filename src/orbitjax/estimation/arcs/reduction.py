"""One arc's share of the normal equations: its passes are eliminated, and then its own parameters.

This is the staged elimination of Witte (1971, chapter 9), or Helmert-Wolf blocking.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from orbitjax.core.arrays import Floats
from orbitjax.estimation.arcs.normal_equations import NormalEquations
from orbitjax.estimation.arcs.tracked_arc import ArcLayout, TrackedArc
from orbitjax.estimation.editing import Editing, EditingMask
from orbitjax.estimation.linear_system import product
from orbitjax.estimation.parameters import Layout, Parameter
from orbitjax.estimation.problem import Linearisation, Problem
from orbitjax.estimation.result import pooled_rms
from orbitjax.estimation.separability import InseparableParameters, find_inseparable
from orbitjax.estimation.weighting import reweighted
from orbitjax.measurements import Observations
from orbitjax.time import Epoch


class ArcResiduals(NamedTuple):
    """Observed less predicted for one set of one arc. Unlike `Residuals` it does not hold the model.

    Attributes:
        group: The name under which a variance component scales its sigmas.
        days, seconds: The time tags, as modified Julian days and seconds of TAI.
        sigma: Of the `observed` values, as it was given.
    """

    kind: str
    unit: str
    group: str
    days: Any
    seconds: Floats
    observed: Floats
    values: Floats
    sigma: Floats
    used: Any
    stations: Any
    passes: Any
    stations_set_aside: Sequence[str]
    passes_set_aside: Sequence[str]

    @property
    def epochs(self) -> Epoch:
        """The time tags."""
        return Epoch.from_mjd(self.days, self.seconds, scale="tai")

    @property
    def rms(self) -> float | None:
        """Unweighted, over the points used, of the length of a vector; None if none is used."""
        return pooled_rms([self.values[self.used]])


class OwnParameters(NamedTuple):
    """An arc's own parameters. After a step `x` of the shared ones, they are `values - coupling @ x`.

    `variances` hold with the shared ones fixed. Eliminating those that are not of a pass or station took
    `absorbed.T @ absorbed` from the normal matrix.
    """

    names: list[str]
    units: list[str]
    start: Floats
    prior: Floats
    values: Floats
    variances: Floats
    coupling: Floats
    absorbed: Floats


@dataclass(frozen=True)
class Reduction:
    """What an arc hands back. `groups` split `equations` by data group, for variance components."""

    equations: NormalEquations
    groups: dict[str, NormalEquations]
    own: OwnParameters
    own_gain: float
    residuals: dict[str, ArcResiduals]
    details: Mapping[str, Any]
    twins: InseparableParameters  # under this name in checkpoints
    warnings: list[str] = field(default_factory=list)

    def content(self) -> dict[str, Any]:
        groups = {name: part.content() for name, part in self.groups.items()}
        return {**vars(self), "equations": self.equations.content(), "groups": groups}

    @classmethod
    def from_content(cls, content: dict[str, Any]) -> Self:
        parts: dict[str, Any] = {
            "equations": NormalEquations.from_content(content["equations"]),
            "groups": {name: NormalEquations.from_content(part) for name, part in content["groups"].items()},
            "own": OwnParameters(*content["own"]),
            "twins": InseparableParameters(*content["twins"]),
            "residuals": {name: ArcResiduals(*part) for name, part in content["residuals"].items()},
        }
        return cls(**{**content, **parts})


@dataclass(frozen=True)
class Request:
    """Where to linearise an arc. A parameter that is in neither mapping keeps the arc's value.

    Attributes:
        factors: Of the sigmas, by data group; None if there are no variance components.
    """

    shared: Sequence[Parameter]
    editing: Editing | None
    shared_values: Mapping[str, float] = field(default_factory=dict)
    own_values: Mapping[str, float] = field(default_factory=dict)
    factors: Mapping[str, float] | None = None


class SharedProblem(Problem):
    """A `Problem` with the `names` and `is_shared` of an `ArcLayout`."""

    def __init__(self, arc: TrackedArc, shared: Sequence[Parameter]) -> None:
        found = ArcLayout(arc, shared)
        self.arc, self.names, self.is_shared = found.arc, found.names, found.is_shared
        super().__init__(self.arc.propagator, self.arc.state, self.arc.sets, found.parameters)

    def _check_count(self, count: int, layout: Layout) -> None:
        """An arc may have fewer observations than there are shared parameters."""

    def group(self, part: Observations) -> str:
        return f"{self.arc.satellite} {part.name}".strip()


def _free_in_editing(problem: SharedProblem, request: Request) -> Any:
    free = ~problem.is_shared
    if not request.shared_values:  # a station that is yet to be found must not be set aside for being wrong
        for block, columns in zip(problem.layout.blocks, problem.layout.columns, strict=True):
            free[columns] |= problem.owner(block) is not None and not block.consider
    return free


def _merged(problem: SharedProblem, at: Linearisation, chosen: Any) -> tuple[Any, Floats]:
    """The first column of each shared name, and the partials by it at all its places together."""
    columns, firsts = np.flatnonzero(chosen), dict[str, int]()
    origins = np.array([firsts.setdefault(problem.names[i], i) for i in columns.tolist()], int)
    dense = np.cumsum(~problem.local) - 1
    distinct = columns[origins == columns]
    partials = at.partials[:, dense[distinct]]
    for origin, column in zip(origins[origins != columns], columns[origins != columns], strict=True):
        partials[:, np.searchsorted(distinct, origin)] += at.partials[:, dense[column]]
    return distinct, partials


def _residuals(
    problem: SharedProblem, sets: list[Observations], at: Linearisation, masks: list[EditingMask]
) -> dict[str, ArcResiduals]:
    return {
        part.name: ArcResiduals(
            part.model.kind,
            part.model.unit,
            problem.group(part),
            *part.epochs.day_and_seconds("tai"),
            part.values,
            at.residuals[rows].reshape(part.values.shape),
            np.array(part.sigma),
            mask.used,
            part.stations,
            part.passes,
            list(mask.stations),
            list(mask.passes),
        )
        for part, rows, mask in zip(sets, problem.rows, masks, strict=True)
    }


def _inseparable(
    problem: SharedProblem, at: Linearisation, weights: Floats, active: Any
) -> InseparableParameters:
    kept = active & ~problem.local & ~problem.layout.considered

    def information(directions: Floats) -> Floats:
        padded = np.zeros((at.partials.shape[1], directions.shape[1]))  # the partials are too large to copy
        padded[kept[~problem.local]] = directions
        effects = weights[:, None] * (at.partials @ padded)
        return effects.T @ effects

    return find_inseparable(problem.layout, at.values, np.flatnonzero(kept), information)


def _span(problem: SharedProblem) -> tuple[str, ...]:
    arc = problem.propagator.arc
    return tuple(sorted((arc.epoch + time).iso(digits=6) for time in (0.0, arc.duration)))


def reduce_arc(arc: TrackedArc, request: Request) -> Reduction:
    """Raises `PropagationError` or `EstimationError` for an arc that cannot be used."""
    problem = SharedProblem(arc, request.shared)
    layout, names = problem.layout, np.array(problem.names, object)
    rows = zip(problem.names, problem.is_shared, problem.start, strict=True)
    values = np.array([(request.shared_values if s else request.own_values).get(n, x) for n, s, x in rows])
    at, groups = problem.linearise(values), [problem.group(part) for part in problem.observations]
    factors = problem.by_row([(request.factors or {}).get(g, 1.0) for g in groups])
    free = _free_in_editing(problem, request)
    weighted, masks = reweighted(problem.replace(Problem), at, free, request.editing, factors)
    masks = masks or [EditingMask(np.ones(len(own), bool)) for own in problem.observations]
    residuals, at = _residuals(problem, weighted.observations, at, masks), weighted.decorrelated(at)
    weights, active = weighted.weights / factors, problem.active([mask.used for mask in masks])
    own = active & ~problem.is_shared
    order = np.r_[np.flatnonzero(own & ~problem.local), np.flatnonzero(own & problem.local)]
    alone = problem.least_squares(at, weights, own)
    alone.require_full_rank(names[own & ~problem.local].tolist(), names[own & problem.local].tolist())

    columns, partials = _merged(problem, at, active & problem.is_shared)
    table, coefficients, leverage, absorbed = alone.project(partials)

    def equations(rows: Any, freedom: float, diagonal: Floats) -> NormalEquations:
        normal = product(rows.T, rows)
        return NormalEquations(
            tuple(names[columns]),
            tuple(layout.units[i] for i in columns),
            point=values[columns],
            start=problem.start[columns],
            prior=layout.prior[columns],
            considered=layout.considered[columns],
            matrix=normal[:-1, :-1],
            right=normal[:-1, -1],
            squares=float(normal[-1, -1]),
            freedom=float(freedom),
            diagonal=diagonal,
            arcs=(arc.name,),
            span=_span(problem),
            background=arc.details.get("background", {}),
            simulated=bool(arc.details.get("simulated")),
        )

    freedom = np.count_nonzero(weights) - np.isinf(layout.prior[own]).sum()
    diagonal = np.einsum("i,ij,ij->j", weights**2, partials, partials)
    by_group = {
        group: equations(table[span], np.count_nonzero(weights[span]) - leverage[span].sum(), 0 * diagonal)
        for group, span in zip(groups, problem.rows, strict=True)
        if request.factors is not None
    }
    own_parameters = OwnParameters(
        names[order].tolist(),
        [layout.units[i] for i in order],
        problem.start[order],
        layout.prior[order],
        values[order] + coefficients[:, -1],
        np.r_[np.diag(alone.covariance()), alone.local_variances()],
        coefficients[:, :-1],
        absorbed,
    )
    return Reduction(
        equations(table, freedom, diagonal),
        by_group,
        own_parameters,
        alone.gain + alone.local_gain,
        residuals,
        dict(arc.details),
        _inseparable(problem, at, weights, active),
    )
