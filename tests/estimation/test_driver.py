"""The iteration of every fit, on Rosenbrock's valley, whose least squares is at (1, 1)."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from orbitjax.estimation.driver import AbstractObjective, Damping, FullSteps, Shortening, minimise
from orbitjax.estimation.linear_system import SquareRootInformation


class Iterate(NamedTuple):
    x: Any
    cost: Any
    solution: Any


class Valley(AbstractObjective):
    """The model is lost below the `floor`."""

    def __init__(self, floor=-np.inf):
        self.floor = floor

    def at(self, x):
        rows = jnp.array([[-20 * x[0], 10, 10 * (x[0] ** 2 - x[1])], [-1, 0, x[0] - 1]])
        cost = jnp.where(x[1] < self.floor, jnp.nan, (rows[:, 2] ** 2).sum())
        system = SquareRootInformation.of_priors(np.full(2, np.inf), np.zeros(2)).stack(rows)
        return Iterate(x, cost, system.solve())

    def trial(self, origin, step):
        return self.at(origin.x + step.fraction * origin.solution.step(step.damping))

    def is_finite(self, trial):
        return jnp.isfinite(trial.cost)

    def improves(self, best, trial, step):
        return trial.cost < best.cost

    def settled(self, iterate):
        return iterate.solution.gain < 1e-20

    def weakest(self, iterate):
        return iterate.solution.weakest


START = np.array([-1.2, 1.0])


@pytest.mark.parametrize("search", [FullSteps(), Damping(), Damping(uphill_steps=0), Shortening(0.5, 10)])
def test_the_loop_in_python_and_the_traced_one_take_the_same_steps(search):
    valley = Valley()
    plain = minimise(valley, valley.at(START), search, 100)
    traced = jax.jit(lambda x: minimise(valley, valley.at(x), search, 100, traced=True))(START)
    for outcome in (plain, traced):
        assert outcome.converged
        np.testing.assert_allclose(outcome.iterate.x, 1, atol=1e-9)
    assert traced.iterations == plain.iterations


def test_gauss_newton_solves_the_valley_in_two_steps_of_which_the_first_climbs():
    """The second residual is linear, so one step sets x; the first is then linear in y."""
    costs, valley = [], Valley()
    minimise(valley, valley.at(START), Damping(), 9, on_iteration=lambda _, at, step: costs.append(at.cost))
    np.testing.assert_allclose(costs, [24.2, 100 * 2.2**4, 0], atol=1e-9)


@pytest.mark.parametrize("traced", [False, True])
def test_a_lost_model_ends_gauss_newton_and_is_stepped_round_by_damping(traced):
    valley = Valley(floor=-1.0)
    stopped = minimise(valley, valley.at(START), FullSteps(), 100, traced=traced)
    assert not stopped.converged and (stopped.iterate.x == START).all()
    assert minimise(valley, valley.at(START), Damping(), 100, traced=traced).converged


def test_the_best_iterate_is_returned_when_the_iterations_are_spent():
    valley = Valley()
    outcome = minimise(valley, valley.at(START), Damping(), 1)
    assert not outcome.converged and outcome.iterations == 1 and (outcome.iterate.x == START).all()
