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
from orbitjax.estimation.arcs.tracked_arc import TrackedArc, check_names
from orbitjax.estimation.batch import estimate
from orbitjax.estimation.editing import Editing
from orbitjax.estimation.parameters import Layout, Parameters, as_parameters
from orbitjax.estimation.problem import Problem, check_iterations
from orbitjax.forces import Forces
from orbitjax.measurements import Observations
from orbitjax.measurements.observations import Batch
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.propagation.propagator import linearised

_MOST_HALVINGS = 12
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
        parameters = [dataclasses.replace(one, local=False) for one in given if not one.consider]
        self.layout, self.problem = layout, Problem(arc.propagator, arc.state, arc.sets, parameters)
        if both := sorted(set(layout.names) & set(self.problem.layout.names)):
            raise InputError(f"{both[0]} is shared, and is also the own of {arc.name}", "List it once.")
        first = estimate(arc.propagator, arc.state, arc.sets, parameters, editing=editing)
        fitted, sets = first.parameters, self.problem.observations
        starts = zip(self.problem.layout.names, self.problem.start, strict=True)
        self.own = np.array([fitted[name].value if name in fitted else start for name, start in starts])
        used = [np.repeat(first.residuals[one.name].used, one.values[0].size) for one in sets]
        self.weights = np.concatenate(used) / self.problem.sigma
        partials = self.weights[:, None] * self.problem.linearise(self.own).partials
        self.design = np.vstack([partials, np.diag(1 / self.problem.layout.prior)])
        sizes = np.maximum(np.linalg.norm(self.design, axis=0), np.finfo(float).tiny)
        self.inverse = np.linalg.pinv(self.design / sizes) / sizes[:, None]

    def at(self, shared: Floats) -> _Trial:
        problem = self.problem
        satellites, observations = problem.at(self.own)
        propagator, state = satellites[""][:2]
        propagator = propagator.with_model(self.layout.apply(propagator.model(state), shared))
        orbit = propagator(state)
        residuals = [
            one.model.residual(one.values, one.predict(orbit, propagator.earth, propagator.epoch)).ravel()
            for one in observations
        ]
        pull = (problem.start - self.own) / problem.layout.prior
        misfit = np.concatenate([self.weights * np.concatenate(residuals), pull])
        step = self.inverse @ misfit
        return _Trial(propagator, state, observations, orbit, self.own + step, misfit - self.design @ step)

    def gradient(self, trial: _Trial) -> Floats:
        """Of the sum of the squares of its misfit."""
        factors, batches = -2 * self.weights * trial.misfit[: len(self.weights)], []
        for one, rows in zip(trial.observations, self.problem.rows, strict=True):
            batch = one.batch(trial.propagator.epoch)
            padded = np.zeros((len(batch.times), *one.values.shape[1:]))
            padded[: len(one)] = factors[rows].reshape(one.values.shape)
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
        self.layout, *others = (Layout(shared, one.forces.members) for one in propagators)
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
        squares = sum(one.misfit @ one.misfit for one in trials) + (x[self._bound] ** 2).sum()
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


def _shortened_step(loss: OrbitLoss, x: Floats, step: Floats, value: float, slope: float) -> Any:
    """The first of `step`, its half and so on that lowers the loss enough, with that loss; or None."""
    for fraction in 0.5 ** np.arange(_MOST_HALVINGS if slope < 0 else 0):
        try:
            outcome = loss(x + fraction * step)
        except (PropagationError, EstimationError):
            continue
        if outcome[0] <= value + _SUFFICIENT * fraction * slope:
            return x + fraction * step, *outcome
    return None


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
    x, update = np.zeros(len(loss.start)), jax.jit(rule.update)
    (value, trials), memory = loss(x), rule.init(x)
    losses, best, converged = [value], trials, False
    for number in range(1, max_iterations + 1):
        gradient = loss.gradient(x, trials)
        step, memory = update(gradient, memory, x)
        step = np.asarray(step)
        if optimiser is not None:
            x = x + step
            value, trials = loss(x)
        else:
            found = _shortened_step(loss, x, step, value, step @ gradient)
            if found is None:  # the remembered curvature misleads, so begin afresh
                step, memory = update(gradient, rule.init(x), x)
                found = _shortened_step(loss, x, np.asarray(step), value, np.asarray(step) @ gradient)
            if converged := found is None:
                break
            x, value, trials = found
        best = trials if value < min(losses) else best
        losses.append(value)
        if on_iteration:
            on_iteration(number, value)
    propagators = {arc.name: one.propagator for arc, one in zip(arcs, best, strict=True)}
    return Training(converged, losses, propagators)
