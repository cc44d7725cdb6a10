"""The solution of normal equations, with their priors and constraints."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from orbitjax.core.arrays import Floats
from orbitjax.errors import EstimationError, InputError
from orbitjax.estimation.arcs.constraints import AbstractConstraint
from orbitjax.estimation.arcs.normal_equations import NormalEquations
from orbitjax.estimation.covariances import correlation_of
from orbitjax.estimation.estimates import Estimate, estimates
from orbitjax.estimation.linear_system import symmetric_inverse

_ABSORBED = 1e-18  # of a parameter's weight; the elimination leaves this much by rounding
_SINGULAR = 1e-13  # eigenvalue of the matrix with a unit diagonal
_REMEDY = (
    "Hold some of these fixed, give them priors or constraints, or add observations that depend on them."
)


@dataclass(frozen=True, eq=False, repr=False)
class Adjustment:
    """Solved normal equations.

    Attributes:
        values, full_covariance: Of all parameters of `normal_equations`, considered ones included.
        effects: [parameter, considered]: the error that one sigma of each considered parameter makes.
        gain: By how much the step from the equations' point lowers the sum of squares.
        regularisations: By title, the sum of squares and the redundancy of each.
    """

    normal_equations: NormalEquations
    values: Floats
    full_covariance: Floats
    effects: Floats
    variance_factor: float
    gain: float
    regularisations: dict[str, tuple[float, float]]

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        """Those that were estimated."""
        given, sigmas = self.normal_equations, np.sqrt(np.diag(self.full_covariance).clip(0))
        every = estimates(given.names, self.values, sigmas, given.units, given.start, given.prior)
        return dict(compress(every.items(), ~given.considered))

    @cached_property
    def covariance(self) -> Floats:
        """Formal, in the order of `parameters`."""
        free = ~self.normal_equations.considered
        return self.full_covariance if free.all() else self.full_covariance[np.ix_(free, free)]

    @property
    def correlation(self) -> Floats:
        """In the order of `parameters`."""
        return correlation_of(self.covariance)

    @property
    def consider_sigmas(self) -> dict[str, float]:
        """The sigmas of `parameters` with the effects of considered ones; empty if there are none."""
        sigmas = np.sqrt(np.diag(self.full_covariance).clip(0) + (self.effects**2).sum(1)).tolist()
        rows = zip(self.normal_equations.names, sigmas, self.normal_equations.considered, strict=True)
        return {name: sigma for name, sigma, held in rows if not held and self.effects.size}

    def __repr__(self) -> str:
        return f"<Adjustment of {len(self.parameters)} parameters>"


class _SoftRows(NamedTuple):
    """The rows of a constraint that have a sigma, divided by it, and their sparse normal matrix."""

    rows: Any
    misclosure: Floats
    normal: Any

    def squares_and_redundancy(self, step: Floats, covariance: Floats) -> Floats:
        taken = self.normal.data @ covariance[self.normal.row, self.normal.col]
        return np.array([((self.misclosure - self.rows @ step) ** 2).sum(), len(self.misclosure) - taken])


def _grouped(names: Sequence[str]) -> str:
    """As in "layer.density (52 of its numbers, such as [3], [4], [5])"."""
    groups: dict[str, list[str]] = {}
    for name in names:
        path, bracket, index = name.partition("[")
        groups.setdefault(path, []).append(bracket + index)
    return ", ".join(
        ", ".join(path + index for index in indices)
        if len(indices) <= 6
        else f"{path} ({len(indices)} of its numbers, most of all {', '.join(indices[:4])})"
        for path, indices in groups.items()
    )


def _rank_defect(matrix: Floats, names: Sequence[str]) -> EstimationError:
    sizes, directions = np.linalg.eigh(matrix)
    lost = directions[:, sizes <= max(_SINGULAR * len(names), sizes[0])]
    share = np.linalg.norm(lost, axis=1)
    involved = [names[i] for i in np.argsort(-share, kind="stable") if share[i] > 0.02 * share.max()]
    count = lost.shape[1]
    cause = (
        f"the normal equations have a rank defect of {count}: the observations leave "
        f"{'a combination' if count == 1 else f'{count} combinations'} of {_grouped(involved)} undetermined"
    )
    datum = " A network of stations needs a datum: a fixed longitude, or no net rotation."
    return EstimationError(cause, _REMEDY + datum * any(name.startswith("station.") for name in involved))


def _inverse(matrix: Floats, names: Sequence[str]) -> Floats:
    inverse = symmetric_inverse(matrix)
    if not np.diag(inverse).max() * _SINGULAR <= 1:
        raise _rank_defect(matrix, names)
    return inverse


def linear_rows(
    constraint: AbstractConstraint, names: Sequence[str], values: Floats, start: Floats
) -> tuple[Any, Floats, Floats]:
    """A constraint's sparse matrix over all `names`, its misclosures at `values`, and their sigmas."""
    from scipy import sparse

    rows = constraint.rows(*(dict(zip(names, x.tolist(), strict=True)) for x in (values, start)))
    own, places = sparse.coo_array(rows.matrix), {name: i for i, name in enumerate(names)}
    columns = np.array([places[name] for name in rows.names])[own.col]
    matrix = sparse.csr_array((own.data, (own.row, columns)), (own.shape[0], len(names)))
    misclosure = np.asarray(rows.target, float) - matrix @ values
    sigma = np.broadcast_to(np.asarray(rows.sigma, float), misclosure.shape)
    if not ((sigma >= 0).all() and np.isfinite(misclosure).all()):
        raise InputError(
            f"the {constraint.title} has a negative sigma, or a number that is not finite",
            "Give finite factors and targets, and a positive sigma, or 0 for an exact condition.",
        )
    return matrix, misclosure, sigma


def _independent(matrix: Floats, misclosure: Floats) -> tuple[Floats, Floats]:
    """Orthonormal rows that say the same."""
    lengths = np.linalg.norm(matrix, axis=1)
    lengths[lengths == 0] = 1
    left, sizes, right = np.linalg.svd(matrix / lengths[:, None], full_matrices=False)
    kept, target = sizes > 1e-12, misclosure / lengths
    projected = left[:, kept].T @ target
    if np.linalg.norm(target - left[:, kept] @ projected) > 1e-6 * (1 + np.linalg.norm(target)):
        raise EstimationError("the exact constraints contradict each other", "Drop one, or give it a sigma.")
    return right[kept], projected / sizes[kept]


def _scales(matrix: Floats, before: Floats, conditions: Floats, names: Sequence[str]) -> Floats:
    """That give `matrix` a unit diagonal. `before` is its diagonal before any elimination."""
    diagonal = np.diag(matrix)
    blind = diagonal <= _ABSORBED * before
    if (lost := blind & ~conditions.any(0)).any():
        culprits = _grouped(list(compress(names, lost)))
        absorbed = f"cannot tell {culprits} from the arcs' own parameters"
        fault = absorbed if before[lost].any() else f"do not depend on {culprits}"
        raise EstimationError(f"the observations {fault}", _REMEDY)
    return np.where(blind, np.median(diagonal[~blind]) if not blind.all() else 1.0, diagonal) ** -0.5


def _constrained(
    matrix: Floats, right: Floats, conditions: Floats, targets: Floats, names: Sequence[str]
) -> tuple[Floats, Floats]:
    """The step that obeys the exact `conditions`, and its covariance."""
    # Adding the conditions fills the defects that they fill, and moves no solution that obeys them.
    inverse = _inverse(matrix + conditions.T @ conditions, names)
    step, bent = inverse @ (right + conditions.T @ targets), inverse @ conditions.T
    correction = np.linalg.solve(conditions @ bent, bent.T).T
    inverse -= correction @ bent.T
    return step + correction @ (targets - conditions @ step), inverse


def adjust(
    normal_equations: NormalEquations,
    constraints: Sequence[AbstractConstraint] = (),
    *,
    factors: Mapping[str, float] | None = None,
) -> Adjustment:
    """Solve normal equations once, with their priors and `constraints`.

    `factors` multiply the sigmas of constraints, by title, as `Solution.factors` do. Raises
    `EstimationError`, naming the parameters involved, if the equations are singular.
    """
    held, free = normal_equations.considered, ~normal_equations.considered
    equations = normal_equations.at(np.where(held, normal_equations.start, normal_equations.point))
    names = list(compress(equations.names, free))
    point, start, prior = (x[free] for x in (equations.point, equations.start, equations.prior))
    if not names:
        raise EstimationError("no shared parameter is estimated", "Name one that the observations depend on.")
    matrix, a_priori = equations.matrix[np.ix_(free, free)], (start - point) / prior
    matrix[np.diag_indices(len(names))] += prior**-2.0
    right, squares = equations.right[free] + a_priori / prior, equations.squares + a_priori @ a_priori
    freedom = equations.freedom - np.isinf(prior).sum()

    exact, soft = [(np.zeros((0, len(names))), np.zeros(0))], dict[str, list[_SoftRows]]()
    for constraint in constraints:
        rows, misclosure, sigma = linear_rows(constraint, names, point, start)
        exact.append((rows[sigma == 0].toarray(), misclosure[sigma == 0]))
        weights = 1 / (sigma[sigma > 0] * (factors or {}).get(constraint.title, 1.0))
        rows, misclosure = rows[sigma > 0] * weights[:, None], misclosure[sigma > 0] * weights
        normal = (rows.T @ rows).tocoo()
        matrix[normal.row, normal.col] += normal.data
        right, squares = right + rows.T @ misclosure, squares + misclosure @ misclosure
        freedom += len(weights)
        if constraint.regularises:
            soft.setdefault(constraint.title, []).append(_SoftRows(rows, misclosure, normal))

    conditions, targets = map(np.concatenate, zip(*exact, strict=True))
    scale = _scales(matrix, equations.diagonal[free], conditions, names)
    matrix *= np.outer(scale, scale)
    conditions, targets = _independent(conditions * scale, targets)
    step, inverse = _constrained(matrix, right * scale, conditions, targets, names)
    gain = float(step @ matrix @ step)
    step *= scale
    inverse *= np.outer(scale, scale)

    values, formal = equations.point.copy(), np.zeros((len(free), len(free)))
    values[free] += step
    formal[np.ix_(free, free)] = inverse
    effects = (np.eye(len(free))[:, held] - formal @ equations.matrix[:, held]) * equations.prior[held]
    factor = max(float(squares - 2 * right @ step + gain), 0.0) / max(float(freedom) + len(targets), 1.0)
    regularisations = {
        title: tuple(np.sum([one.squares_and_redundancy(step, inverse) for one in parts], 0).tolist())
        for title, parts in soft.items()
    }
    return Adjustment(equations, values, formal, effects, factor, gain, regularisations)
