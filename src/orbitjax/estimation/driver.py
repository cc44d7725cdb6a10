"""The one iteration of every fit: try a step, judge it, and choose the next.

An objective says what is fitted, and a search how steps are damped or shortened. Given concrete iterates the
loop runs in Python, where it can edit outliers, report and raise. Given traced ones the same turn is the
body of a `lax.while_loop`.
"""

import abc
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from orbitjax.core import is_concrete
from orbitjax.errors import InputError

T = TypeVar("T")

SETTLED = 1e-4  # the mean square of a negligible step, in the parameters' own sigmas


def check_iterations(max_iterations: int, fewest: int) -> None:
    if not max_iterations >= fewest:
        raise InputError(f"max_iterations is {max_iterations}", f"Allow at least {fewest}.")


def _flag(value: Any) -> Any:
    """On which `~` means not."""
    return np.bool_(value) if is_concrete(value) else value


def _choose(condition: Any, if_true: Callable[[], T], if_false: Callable[[], T]) -> T:
    """A concrete condition evaluates only its own branch."""
    if is_concrete(condition):
        return if_true() if condition else if_false()
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), if_true(), if_false())


class Step(NamedTuple):
    """How the next step is to be taken.

    Attributes:
        damping: Marquardt's; 0 for a Gauss-Newton step.
        fraction: Of the step's full length.
        failures: Trials since the last one that was accepted.
    """

    damping: Any = 0.0
    fraction: Any = 1.0
    failures: Any = 0


class AbstractObjective(abc.ABC, Generic[T]):
    """What is fitted. Its iterates are the model evaluated at some values; to be traced, they are pytrees."""

    @abc.abstractmethod
    def trial(self, origin: T, step: Step) -> T | None:
        """The model at the end of a step from `origin`; None where it cannot be evaluated."""

    @abc.abstractmethod
    def settled(self, iterate: T) -> Any:
        """Whether the step from there is negligible."""

    def improves(self, best: T, trial: T, step: Step) -> Any:
        """Whether `trial` is better than the `best` so far."""
        return True

    def is_finite(self, trial: T) -> Any:
        """Under a trace, False stands for a trial that could not be evaluated."""
        return True

    def accept(self, trial: T) -> T:
        """The trial as the new best iterate: with its outliers edited afresh, for one."""
        return trial

    def weakest(self, iterate: T) -> Any:
        """The least damping that shortens the step from there."""
        return 0.0


class Decision(NamedTuple):
    """On a trial. With neither `accept` nor `explore`, the next step starts from the best iterate again.

    Attributes:
        explore: Go on from it, though it is no better.
    """

    accept: Any
    explore: Any = False
    stop: Any = False


class AbstractSearch(abc.ABC):
    """What is done about a step that fails."""

    counts_failures: ClassVar[bool] = True  # as iterations

    @abc.abstractmethod
    def decide(self, step: Step, evaluated: Any, better: Any) -> Decision:
        """For the trial at the end of `step`."""

    def next_step(self, step: Step, decision: Decision, weakest: Callable[[], Any]) -> Step:
        """`weakest` gives the objective's for the best iterate."""
        return step


class FullSteps(AbstractSearch):
    """Gauss-Newton: every step is taken, and the first that cannot be ends the fit."""

    def decide(self, step: Step, evaluated: Any, better: Any) -> Decision:
        return Decision(evaluated, stop=~evaluated)


@dataclass(frozen=True)
class Damping(AbstractSearch):
    """Levenberg-Marquardt: Gauss-Newton steps for as long as they work, and damped ones when they do not.

    Attributes:
        uphill_steps: An orbit's valley is curved, so Gauss-Newton often climbs once on its way down.
    """

    uphill_steps: int = 2

    def decide(self, step: Step, evaluated: Any, better: Any) -> Decision:
        patient = _flag(step.damping == 0) & _flag(step.failures < self.uphill_steps)
        return Decision(better, explore=evaluated & ~better & patient)

    def next_step(self, step: Step, decision: Decision, weakest: Callable[[], Any]) -> Step:
        least, damping = weakest(), step.damping
        eased = _choose(damping > least / 10, lambda: damping / 10, lambda: 0.0)
        raised = _choose(30 * damping > least, lambda: 30 * damping, lambda: least)
        failed = Step(_choose(decision.explore, lambda: damping, lambda: raised), 1.0, step.failures + 1)
        return _choose(decision.accept, lambda: Step(eased), lambda: failed)


@dataclass(frozen=True)
class Shortening(AbstractSearch):
    """Step halving, or shortening by another `factor`, up to `most` times.

    Attributes:
        takes_the_last: Accept the shortest step even if it is no better, and go on.
    """

    factor: float
    most: int
    takes_the_last: bool = False
    counts_failures: ClassVar[bool] = False

    def decide(self, step: Step, evaluated: Any, better: Any) -> Decision:
        last = _flag(step.failures >= self.most)
        accept = better | (evaluated & last & self.takes_the_last)
        return Decision(accept, stop=last & ~accept)

    def next_step(self, step: Step, decision: Decision, weakest: Callable[[], Any]) -> Step:
        shorter = Step(0.0, self.factor * step.fraction, step.failures + 1)
        return _choose(decision.accept, Step, lambda: shorter)


class Outcome(NamedTuple, Generic[T]):
    """The iterate that converged, or else the best one, after so many `iterations`."""

    iterate: T
    converged: Any
    iterations: Any


class _State(NamedTuple):
    best: Any
    current: Any
    step: Step
    iterations: Any
    converged: Any
    stopped: Any


def minimise(
    objective: AbstractObjective[T],
    first: T,
    search: AbstractSearch,
    max_iterations: int,
    *,
    step: Step = Step(),  # noqa: B008  (a tuple)
    on_iteration: Callable[[int, T, Step], None] | None = None,
    traced: bool = False,
) -> Outcome[T]:
    """Step from `first` until the objective has settled, the search gives up, or the iterations are spent.

    Args:
        step: The first one's damping and fraction.
        on_iteration: Called with the number of each iteration from 0, its iterate and the step to come.
        traced: Run as a `lax.while_loop`, which calls no `on_iteration`.
    """

    def unfinished(state: _State) -> Any:
        return ~state.converged & ~state.stopped & (state.iterations < max_iterations)

    def turn(state: _State) -> _State:
        trial: Any = objective.trial(state.current, state.step)
        evaluated = _flag(trial is not None and objective.is_finite(trial))
        better = evaluated & _flag(trial is not None and objective.improves(state.best, trial, state.step))
        decision = Decision(*map(_flag, search.decide(state.step, evaluated, better)))
        best = _choose(decision.accept, lambda: objective.accept(trial), lambda: state.best)
        current = _choose(decision.explore, lambda: trial, lambda: best)
        step = search.next_step(state.step, decision, lambda: objective.weakest(best))
        counted = decision.accept | (~decision.stop & search.counts_failures)
        converged = _flag(objective.settled(current))
        return _State(best, current, step, state.iterations + counted, converged, decision.stop)

    state = _State(first, first, step, 0, _flag(objective.settled(first)), np.False_)
    if traced:
        state = jax.lax.while_loop(unfinished, turn, state)
    else:
        reported = -1
        while True:
            if on_iteration and state.iterations > reported:
                on_iteration(reported := int(state.iterations), state.current, state.step)
            if not unfinished(state):
                break
            state = turn(state)
    last = _choose(state.converged, lambda: state.current, lambda: state.best)
    return Outcome(last, state.converged, state.iterations)
