"""One linearisation of an arc, with its weights: the step from there, and the objective of a fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np

from orbitjax.core import is_concrete
from orbitjax.errors import EstimationError, PropagationError
from orbitjax.estimation.driver import SETTLED, AbstractObjective, Step
from orbitjax.estimation.editing import Editing, EditingMask
from orbitjax.estimation.least_squares import LeastSquares
from orbitjax.estimation.linear_system import LinearSolution
from orbitjax.estimation.problem import AbstractProblem, Linearisation
from orbitjax.estimation.weighting import reweighted

_CARRIED = ("values", "probe", "cost", "solution", "still", "stalled")


@jax.tree_util.register_pytree_node_class
class Iterate:
    """The `problem`, with the weights that hold here, linearised `at` some values.

    Its parts are found when they are first needed. A traced loop carries only those that steer it.

    Attributes:
        masks: How each set was edited; None if it was not.
        still: The step that led here moved the orbit by less than the propagator's tolerance.
        stalled: And it gained less than half of what it promised.
    """

    still: Any = False
    stalled: Any = False

    def __init__(self, problem: AbstractProblem, at: Linearisation, masks: list[EditingMask] | None) -> None:
        self.problem, self.at, self.masks = problem, at, masks
        self.values, self.probe = at.values, at.probe

    def tree_flatten(self) -> tuple[Any, Any]:
        return [getattr(self, name) for name in _CARRIED], self.problem

    @classmethod
    def tree_unflatten(cls, problem: AbstractProblem, parts: Any) -> Self:
        iterate = object.__new__(cls)
        vars(iterate).update(zip(_CARRIED, parts, strict=True), problem=problem, masks=None)
        return iterate

    @classmethod
    def before(cls, problem: AbstractProblem, values: Any) -> Self:
        """One whose step leads to `values` themselves, so that a traced loop compiles the model once."""
        count = int(problem.free.sum())
        idle = LinearSolution(jnp.ones(count), jnp.ones(count), jnp.eye(count), jnp.zeros(count))
        probe = jax.eval_shape(lambda: problem.linearise(values).probe)
        parts = values, jnp.full(probe.shape, jnp.inf), jnp.inf, idle, False, False
        return cls.tree_unflatten(problem, parts)

    @cached_property
    def columns(self) -> tuple[Any, Any]:
        """Of the free parameters: those that are kept, and the local ones."""
        free, local = self.problem.free, self.problem.local
        return np.flatnonzero(free & ~local), np.flatnonzero(free & local)

    @cached_property
    def independent(self) -> Linearisation:
        """`at`, with the correlation of the noise taken out."""
        return self.problem.decorrelated(self.at)

    @cached_property
    def least_squares(self) -> LeastSquares:
        problem = self.problem
        found = problem.least_squares(self.independent, problem.weights, problem.free)
        if is_concrete(found.solution):
            self.check(found)
        return found

    def check(self, found: LeastSquares) -> None:
        names = self.problem.layout.names
        found.require_full_rank(*([names[i] for i in own.tolist()] for own in self.columns))

    @cached_property
    def solution(self) -> LinearSolution:
        return self.least_squares.solution

    @property
    def local_gain(self) -> Any:
        return self.least_squares.local_gain if len(self.columns[1]) else 0.0

    @cached_property
    def cost(self) -> Any:
        """The sum of the squares of the whitened residuals and priors."""
        problem = self.problem
        priors = (self.values - problem.a_priori) / problem.layout.prior
        return ((problem.weights * self.independent.residuals) ** 2).sum() + (priors**2).sum()

    @property
    def variance_factor(self) -> Any:
        problem = self.problem
        freedom = (problem.weights != 0).sum() - np.isinf(problem.layout.prior[problem.free]).sum()
        return self.cost / freedom.clip(1)

    def step(self, damping: Any = 0.0) -> Any:
        """For all parameters; those that are not free return to their a priori values."""
        (kept, local), problem = self.columns, self.problem
        solved = self.solution.step(damping)
        back = (problem.a_priori - self.values) * ~problem.free
        if not is_concrete((solved, back)):
            return jnp.asarray(back).at[kept].set(solved)
        back[kept], back[local] = solved, self.least_squares.local_step(solved)
        return back


@dataclass(frozen=True)
class ArcObjective(AbstractObjective[Iterate]):
    """The least squares of one arc.

    Attributes:
        editing: Done afresh at each accepted iterate, as is any estimate of the noise.
    """

    problem: AbstractProblem
    editing: Editing | None = None

    def edited(self, at: Linearisation) -> Iterate:
        problem, masks = reweighted(self.problem, at, ~self.problem.layout.considered, self.editing)
        return Iterate(problem, at, masks)

    def moved(self, values: Any, step: Any) -> Any:
        return values + step

    def trial(self, origin: Iterate, step: Step) -> Iterate | None:
        change = step.fraction * origin.step(step.damping)
        try:
            at = self.problem.linearise(self.moved(origin.values, change))
        except (PropagationError, EstimationError):
            return None
        trial = type(origin)(origin.problem, at, origin.masks)
        trial.still = (abs(trial.probe - origin.probe).max() < self.problem.tolerance) & (step.damping == 0)
        trial.stalled = trial.still & (
            origin.cost - trial.cost < (origin.solution.gain + origin.local_gain) / 2
        )
        return trial

    def is_finite(self, trial: Iterate) -> Any:
        return trial.cost < np.inf

    def improves(self, best: Iterate, trial: Iterate, step: Step) -> Any:
        return trial.stalled | (trial.cost < best.cost)

    def accept(self, trial: Iterate) -> Iterate:
        # Once the orbit stands still, a point on the threshold must not keep the fit going.
        return trial if not is_concrete(trial.still) or trial.still else self.edited(trial.at)

    def weakest(self, iterate: Iterate) -> Any:
        return iterate.solution.weakest

    def settled(self, iterate: Iterate) -> Any:
        (kept, local), negligible = iterate.columns, SETTLED * iterate.variance_factor
        small = (iterate.solution.gain <= negligible * len(kept)) & (negligible < np.inf)
        return iterate.stalled | (small & (iterate.local_gain <= negligible * len(local)))
