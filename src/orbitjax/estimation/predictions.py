"""A problem's predictions as a JAX function, whose derivative by the parameters is the design matrix.

For a few parameters that reuses the programs of a fit, where reverse mode would compile for a minute.
"""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array

from orbitjax.core import as_leaf
from orbitjax.estimation.derivatives import FEW_DIRECTIONS, derivative_along
from orbitjax.estimation.parameter_index import direction_count
from orbitjax.estimation.problem import AbstractProblem


def _plain(problem: AbstractProblem, values: Any) -> dict[str, Array]:
    moved = problem.holding(values)
    return {name: as_leaf(own) for name, own in moved.predictions(moved.fitting_orbits()).items()}


@eqx.filter_custom_jvp
def predictions(problem: AbstractProblem, values: Any) -> dict[str, Array]:
    """By set, for a vector of `values`."""
    return _plain(problem, values)


@predictions.def_jvp
def _derivative(primals: Any, tangents: Any) -> tuple[Any, Any]:
    (problem, values), (of_problem, of_values) = primals, tangents
    few = direction_count(problem.design.indices) <= FEW_DIRECTIONS and not problem.local.any()
    if not few or of_values is None or jax.tree.leaves(of_problem.model):
        return predictions(*primals), derivative_along(lambda both: _plain(*both), primals, tangents)
    found = problem.holding(values).evaluated()
    for name, own in found.partials.items():
        problem.require_finite(name, own)
    changes = jnp.asarray(problem.design.assembled(list(found.partials.values()))[0]) @ of_values
    predicted = {name: as_leaf(own) for name, own in found.predictions.items()}
    spans = zip(predicted.items(), problem.rows, strict=True)
    return predicted, {name: changes[rows].reshape(own.shape) for (name, own), rows in spans}
