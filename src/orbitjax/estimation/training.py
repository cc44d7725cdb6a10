"""Many numbers of a force, such as a network's weights, fitted through the orbits by their gradient.

Each arc's own parameters are eliminated by linear least squares at every step (variable projection), so the
optimiser sees only the shared numbers. Their gradient takes one reverse pass an arc, however many they are.
"""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np
from jaxtyping import Array

from orbitjax.core import compiled, with_fields
from orbitjax.core.arrays import Floats
from orbitjax.errors import EstimationError, InputError, PropagationError
from orbitjax.estimation.arc_problem import ArcProblem
from orbitjax.estimation.arcs.tracked_arc import TrackedArc, check_names
from orbitjax.estimation.driver import (
    AbstractObjective,
    FullSteps,
    Shortening,
    Step,
    check_iterations,
    minimise,
)
from orbitjax.estimation.editing import Editing
from orbitjax.estimation.parameters import Layout, Parameters, as_parameters
from orbitjax.forces import Forces
from orbitjax.measurements import Observations
from orbitjax.measurements.observations import Batch
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.propagation.propagator import linearised

_HALVING = Shortening(0.5, most=11)
_SUFFICIENT = 1e-4  # of the fall that the gradient promises: Armijo's condition
_REMEMBERED_STEPS = 30


@compiled
def _pulled_back(
    propagator: Propagator,
    state: Array,
    orbit: Trajectory,
    batches: list[tuple[Batch, Array]],
    paths: tuple[str, ...],
) -> dict[str, Array]:
    """The gradient, by the leaves at `paths`, of the sum of each batch's predictions times its factors."""

    def total(leaves: dict[str, Array]) -> Any:
        changed = propagator
        for path, values in leaves.items():
            changed = changed.set(path, values)
        legs = with_fields(orbit.legs, nodes=linearised(changed, state, orbit).nodes)
        moved = with_fields(orbit, legs=legs, partials_from_legs=True)
        return sum((batch.predict(moved, propagator.earth) * factors).sum() for batch, factors in batches)

    return jax.grad(total)({path: propagator.get(path) for path in paths})


class _Trial(NamedTuple):
    """One arc at some shared values. `misfit` is in sigmas, and is what is left with the values `own`."""

    propagator: Propagator
    state: Array
    observations: list[Observations]
    orbit: Trajectory
    own: Floats
    misfit: Floats


class _Arc:
    """The partials by an arc's own parameters are taken once: training hardly moves its orbit."""

    def __init__(self, arc: TrackedArc, layout: Layout, editing: Editing | None) -> None:
        given = as_parameters(arc.parameters)
        parameters = [dataclasses.replace(own, local=False) for own in given if not own.consider]
        problem = ArcProblem(arc.propagator, arc.state, arc.sets, parameters)
        if both := sorted(set(layout.names) & set(problem.layout.names)):
            raise InputError(f"{both[0]} is shared, and is also the own of {arc.name}", "List it once.")
        first = problem.fit(editing=editing)
        self.layout, self.problem = layout, first.problem
        self.own, self.weights = problem.layout.vector(first.values, problem.a_priori), self.problem.weights
        at = self.problem.decorrelated(self.problem.linearise(self.own))
        self.root = self.problem.least_squares(at, self.weights, np.ones(len(self.own), bool)).root
        bound = np.isfinite(problem.layout.prior)
        self.basis = (
            np.vstack([self.weights[:, None] * at.partials, np.diag(1 / problem.layout.prior)[bound]])
            @ self.root
        )

    def at(self, shared: Floats) -> _Trial:
        problem = self.problem.with_model(self.layout.apply(self.problem.model, shared))
        moved = problem.holding(self.own)
        orbits = moved.orbits()
        misfit = problem.whitened_residuals(self.own, moved.predictions(orbits))
        shares = self.basis.T @ misfit
        own, left = self.own + self.root @ shares, misfit - self.basis @ shares
        return _Trial(moved.propagator, moved.states[""], moved.observations, orbits[""], own, left)

    def gradient(self, trial: _Trial) -> Floats:
        """Of the sum of the squares of its misfit."""
        misfit, batches = trial.misfit[: len(self.weights)], []
        for own, rows in zip(trial.observations, self.problem.rows, strict=True):
            batch = own.batch(trial.propagator.epoch)
            padded = np.zeros((len(batch.times), *own.values.shape[1:]))
            gradient = self.problem.sets[own.name].whitened_transposed(misfit[rows])
            padded[: len(own)] = -2 * gradient.reshape(own.values.shape)
            batches.append((batch, padded))
        paths = tuple(dict.fromkeys(block.path for block in self.layout.blocks))
        found = _pulled_back(trial.propagator, trial.state, trial.orbit, batches, paths)
        return np.concatenate([np.ravel(np.asarray(found[b.path]))[b.flat] for b in self.layout.blocks])


class OrbitLoss:
    """The mean square, in sigmas, of the residuals and priors of arcs whose own parameters are fitted.

    It is a function of the change `x` of the shared numbers, in units of their priors' sigmas, or of 1.
    """

    def __init__(
        self, arcs: Sequence[TrackedArc], shared: Parameters, *, editing: Editing | None = None
    ) -> None:
        propagators = [arc.propagator for arc in arcs if isinstance(arc.propagator, Propagator)]
        if not arcs or len(propagators) < len(arcs):
            raise InputError("there is no arc, or one has several satellites", "Give arcs of one satellite.")
        self.layout, *others = (Layout(shared, own.forces.members) for own in propagators)
        check_names(arcs)
        if further := [arc.name for arc in arcs if arc.shared]:
            raise InputError(
                f"{further[0]} has shared parameters of its own",
                "Give them as `shared` for all arcs, or use solve_arcs.",
            )
        if self.layout.considered.any():
            name = self.layout.names[self.layout.considered.argmax()]
            raise InputError(f"training cannot consider {name}", "Leave it out, or use solve_arcs.")
        self.start = self.layout.values(propagators[0].forces.members)
        for arc, layout, propagator in zip(arcs[1:], others, propagators[1:], strict=True):
            if not np.array_equal(layout.values(propagator.forces.members), self.start):
                raise InputError(
                    f"the shared numbers of {arc.name} are not those of {arcs[0].name}",
                    "Give every arc the same model to start from.",
                )
        self._bound = np.isfinite(self.layout.prior)
        self.scale = np.where(self._bound, self.layout.prior, 1.0)
        self._arcs = [_Arc(arc, self.layout, editing) for arc in arcs]
        self._count = sum(np.count_nonzero(arc.weights) for arc in self._arcs)

    def __call__(self, x: Floats) -> tuple[float, list[_Trial]]:
        """The loss, and what `gradient` needs. Raises `PropagationError` if an orbit cannot be followed."""
        trials = [arc.at(self.start + self.scale * x) for arc in self._arcs]
        squares = sum(own.misfit @ own.misfit for own in trials) + (x[self._bound] ** 2).sum()
        return float(squares / self._count), trials

    def gradient(self, x: Floats, trials: list[_Trial]) -> Floats:
        """By `x`. Later calls also start from the arcs' own parameters as they are fitted here."""
        total = 2 * x * self._bound
        for arc, trial in zip(self._arcs, trials, strict=True):
            total, arc.own = total + self.scale * arc.gradient(trial), trial.own
        if not np.isfinite(total).all():
            raise EstimationError("the gradient is not finite", "Check the model's derivatives.")
        return total / self._count


@dataclass(frozen=True)
class Training:
    """What `train` gives: the step of the lowest loss. A gradient gives no formal errors.

    Attributes:
        converged: Whether L-BFGS ended because no step lowered the loss; never with another optimiser.
        losses: At the start and after each step; about 1 where the model and the sigmas are right.
        propagators: By arc, with the trained numbers, as in `.forces.drag.density`.
    """

    converged: bool
    losses: list[float]
    propagators: dict[str, Propagator]

    @property
    def iterations(self) -> int:
        """How many steps were taken."""
        return len(self.losses) - 1

    @property
    def forces(self) -> Forces:
        """Those of the first arc."""
        return next(iter(self.propagators.values())).forces


@dataclass
class _Iterate:
    """The loss at `x`. The optimiser's step from there is found when it is first needed."""

    x: Floats
    value: float
    trials: list[_Trial]
    memory: Any
    gradient: Any = None
    direction: Any = None


@dataclass
class _Descent(AbstractObjective[_Iterate]):
    """Steps of an optax rule. It keeps every loss, and the arcs at the lowest."""

    loss: OrbitLoss
    update: Callable[..., Any]
    searches: bool
    on_iteration: Callable[[int, float], None] | None
    losses: list[float]
    lowest: list[_Trial]

    def trial(self, origin: _Iterate, step: Step) -> _Iterate | None:
        if origin.gradient is None:
            origin.gradient = self.loss.gradient(origin.x, origin.trials)
        if origin.direction is None:
            direction, origin.memory = self.update(origin.gradient, origin.memory, origin.x)
            origin.direction = np.asarray(direction)
        if self.searches and not origin.direction @ origin.gradient < 0:
            return None
        x = origin.x + step.fraction * origin.direction
        try:
            return _Iterate(x, *self.loss(x), origin.memory)
        except (PropagationError, EstimationError):
            if not self.searches:
                raise
            return None

    def improves(self, best: _Iterate, trial: _Iterate, step: Step) -> bool:
        return trial.value <= best.value + _SUFFICIENT * step.fraction * (best.direction @ best.gradient)

    def accept(self, trial: _Iterate) -> _Iterate:
        self.lowest = trial.trials if trial.value < min(self.losses) else self.lowest
        self.losses.append(trial.value)
        if self.on_iteration:
            self.on_iteration(len(self.losses) - 1, trial.value)
        return trial

    def settled(self, iterate: _Iterate) -> bool:
        return False


def train(
    arcs: Sequence[TrackedArc],
    shared: Parameters,
    *,
    optimiser: Any = None,
    editing: Editing | None = Editing(),  # noqa: B008  (frozen)
    max_iterations: int = 100,
    on_iteration: Callable[[int, float], None] | None = None,
) -> Training:
    """Fit `shared` numbers of the forces to `arcs` by optax. For a few numbers `solve_arcs` is quicker.

    Args:
        shared: Such as "drag.density.correction.weights". A prior acts as weight decay.
        optimiser: Any optax transformation, such as `optax.adam(0.01)`. By default L-BFGS with a line
            search, which ends early once no step lowers the loss.
        editing: Applied once, with the starting model.
        on_iteration: Called with the number of each step and its loss.
    """
    import optax

    check_iterations(max_iterations, 0)
    loss = OrbitLoss(arcs, shared, editing=editing)
    rule = optimiser or optax.lbfgs(memory_size=_REMEMBERED_STEPS, linesearch=None)
    x, searches = np.zeros(len(loss.start)), optimiser is None
    last = _Iterate(x, *loss(x), rule.init(x))
    descent = _Descent(loss, jax.jit(rule.update), searches, on_iteration, [last.value], last.trials)
    converged = False
    while not converged and (left := max_iterations + 1 - len(descent.losses)):
        last, _, taken = minimise(descent, last, _HALVING if searches else FullSteps(), left)
        # Where the remembered curvature misleads, begin afresh.
        last.memory, last.direction, converged = rule.init(last.x), None, not taken
    propagators = {arc.name: own.propagator for arc, own in zip(arcs, descent.lowest, strict=True)}
    return Training(converged, descent.losses, propagators)
