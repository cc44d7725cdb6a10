"""The least-squares solution as a JAX function of its problem, with the implicit derivative.

At the solution the gradient of the log posterior is zero whatever the problem's leaves are. So a change of
them moves the solution by the inverse Hessian times the change of that gradient. That change is taken whole,
with the change of the partials and the weights: without it the derivative by a sigma would be half the truth.
"""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.core import as_leaf, is_concrete
from orbitjax.core.tangents import frozen, with_tangent
from orbitjax.errors import EstimationError, InputError
from orbitjax.estimation.derivatives import derivative_along
from orbitjax.estimation.driver import Damping, minimise
from orbitjax.estimation.iterate import ArcObjective, Iterate
from orbitjax.estimation.problem import AbstractProblem


def _dense(problem: AbstractProblem) -> AbstractProblem:
    problem.design.require_traceable()
    return problem.replace(design=problem.design.dense()) if problem.local.any() else problem


@eqx.filter_jit
def _traced_solution(problem: AbstractProblem, guess: Array, max_iterations: int) -> tuple[Array, Array]:
    problem = _dense(problem)
    first = Iterate.before(problem, guess)
    last, converged, _ = minimise(ArcObjective(problem), first, Damping(), max_iterations + 1, traced=True)
    failed = jnp.where(converged & last.solution.determined.all(), 0.0, jnp.nan)
    return last.values + last.step() + failed, last.solution.root


@eqx.filter_custom_jvp
def _solution(problem: AbstractProblem, guess: Any, max_iterations: int, curvature: bool) -> tuple[Any, Any]:
    """The values; and, unless some are local, a root of the covariance of the free ones."""
    if is_concrete((problem, guess)):
        objective = ArcObjective(problem)
        first = objective.edited(problem.linearise(np.asarray(guess)))
        last, converged, _ = minimise(objective, first, Damping(), max_iterations)
        if not converged:
            raise EstimationError(
                f"the fit has not converged in {max_iterations} iterations",
                "Allow more, or start nearer: fit().problem starts from the solution.",
            )
        values, root = as_leaf(last.values + last.step()), as_leaf(last.solution.root)
    else:
        values, root = _traced_solution(problem, guess, max_iterations)
    return values, None if problem.local.any() else root


def _gradient(problem: AbstractProblem, values: Array, root: Array, step: Any = None) -> Array:
    """Of the log posterior, along the columns of `root`: at `values`, or a `step` along those from there."""
    free = np.flatnonzero(problem.free)
    if step is not None:
        values = values.at[free].add(root @ step)
    if not problem.free.all():  # the others follow their a priori values
        values = jnp.where(problem.free, values, problem.a_priori)
    at, weights = problem.decorrelated(problem.linearise(values)), problem.weights
    from_priors = (problem.a_priori - values) / problem.layout.prior**2
    return (at.partials[:, free] @ root).T @ (weights**2 * at.residuals) + from_priors[free] @ root


def _refuse_a_second_derivative(*_: Any) -> Any:
    raise InputError(
        "optimum() has a first derivative, but no second",
        "Difference its gradient, or take jax.hessian of log_posterior.",
    )


@_solution.def_jvp
def _implicit_derivative(primals: Any, tangents: Any) -> tuple[Any, Any]:
    (problem, *options), change = primals, tangents[0]
    values, root = _solution(dense := _dense(problem), *options)
    values = with_tangent(values, values, _refuse_a_second_derivative)

    def conditions(problem: AbstractProblem) -> tuple[Array, Array]:
        return _gradient(_dense(problem), values, root), jnp.asarray(problem.a_priori)

    step, held = derivative_along(conditions, problem, change)
    if options[-1]:
        import lineax

        hessian = jax.jacfwd(lambda step: _gradient(dense, values, root, step))(jnp.zeros(len(root)))
        step = lineax.linear_solve(lineax.MatrixLinearOperator(-hessian), step, throw=False).value
    moves = held.at[np.flatnonzero(problem.free)].set(root @ step, unique_indices=True)
    if problem.local.any():
        return (values, None), (moves, None)
    return (values, root), (moves, jnp.zeros_like(root))


def optimum(problem: AbstractProblem, guess: Any, max_iterations: int, curvature: bool) -> Array:
    """The vector of values at the least squares; the `guess` has no effect on it."""
    return _solution(problem, frozen(guess), max_iterations, curvature)[0]
