"""The derivative of a figure of merit by the design of a mission, and the design that minimises it."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import equinox as eqx
import jax
import numpy as np
from jaxtyping import Array

from orbitjax.errors import EstimationError, InputError
from orbitjax.estimation.driver import check_iterations

Figure = Callable[..., Array]


class Design(NamedTuple):
    """The best design that was met, its figure, and each design that was tried with its own."""

    values: dict[str, Any]
    figure: float
    converged: bool
    history: list[tuple[dict[str, Any], float]]


@eqx.filter_jit
def _value_and_gradient(figure: Figure, design: dict[str, Any], common: Any) -> tuple[Any, Array]:
    def twice(design: dict[str, Any]) -> tuple[Array, Array]:
        value = figure(design, *common)
        if np.size(value) != 1:
            raise InputError(f"the figure has the shape {np.shape(value)}", "Reduce it to one number.")
        return (value.reshape(()),) * 2

    # Forwards: a design has few numbers, and the variational equations' loop has no second reverse mode.
    return jax.jacfwd(twice, has_aux=True)(design)


def design_gradient(figure: Figure, design: Mapping[str, Any], *common: Any) -> tuple[float, dict[str, Any]]:
    """`figure(design, *common)` and its derivative by each number of `design`.

    `figure` changes a `Study` and returns one number from its covariance. It is compiled once.
    """
    values = {name: np.asarray(value, float) for name, value in design.items()}
    gradient, value = jax.device_get(_value_and_gradient(figure, values, common))
    if not all(np.isfinite(x).all() for x in (value, *gradient.values())):
        figure(values, *common)  # outside a trace, a covariance names the cause
        place = ", ".join(f"{name} = {x}" for name, x in values.items())
        raise EstimationError(
            f"the figure or its gradient is not finite at {place}",
            "Narrow the bounds; if the orbit there needs shorter steps, give the propagator max_steps.",
        )
    return float(value), {name: gradient[name][()] for name in design}


def optimise_design(
    figure: Figure,
    start: Mapping[str, Any],
    bounds: Mapping[str, tuple[Any, Any]],
    *common: Any,
    optimiser: Any = None,
    tolerance: float = 1e-3,
    max_iterations: int = 100,
) -> Design:
    """The design within `bounds` that minimises `figure(design, *common)`, downhill from `start`.

    `optimiser` is any of optax that needs only gradients. It sees each number as a fraction of its range.
    The default is Rprop, which needs no learning rate to suit the figure. The search has converged when
    three steps in a row are under `tolerance` of the ranges. It finds a local minimum.
    """
    import optax

    check_iterations(max_iterations, 1)
    if not start or start.keys() != bounds.keys():
        raise InputError(
            "the start and the bounds name different numbers", "Give each a lower and upper bound."
        )
    low, high = ({name: np.asarray(pair[i], float) for name, pair in bounds.items()} for i in range(2))
    for name, value in start.items():
        if not np.all(np.isfinite(high[name] - low[name]) & (low[name] < high[name])):
            raise InputError(f"the bounds of {name} are {bounds[name]}", "Give finite ones, the lower first.")
        if not np.all((low[name] <= value) & (value <= high[name])):
            raise InputError(f"{name} starts at {value}, outside its bounds", "Start between them.")
    span = {name: high[name] - low[name] for name in start}
    place = {name: (np.asarray(value, float) - low[name]) / span[name] for name, value in start.items()}
    optimiser = optimiser or optax.rprop(0.05, max_step_size=0.2)
    state, update = optimiser.init(place), jax.jit(optimiser.update)
    history: list[tuple[dict[str, Any], float]] = []
    moves, slope = [np.inf], {}
    while len(moves) <= max_iterations and max(moves[-3:]) >= tolerance:
        if moves[-1] > 0:
            design = {name: low[name] + span[name] * place[name] for name in start}
            value, gradient = design_gradient(figure, design, *common)
            history.append((design, value))
            slope = {name: gradient[name] * span[name] for name in start}
        steps, state = update(slope, state, place)
        moved = {name: np.clip(place[name] + np.asarray(steps[name]), 0, 1) for name in start}
        moves.append(max(float(np.max(abs(moved[name] - place[name]))) for name in start))
        place = moved
    return Design(*min(history, key=lambda tried: tried[1]), max(moves[-3:]) < tolerance, history)
