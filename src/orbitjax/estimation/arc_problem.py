"""The fit of one arc as a pytree of pure functions."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Self

import equinox as eqx
import numpy as np
from jaxtyping import Array

from orbitjax.core import HostOnly, as_leaf, is_concrete
from orbitjax.errors import InputError
from orbitjax.estimation.conclusion import fit_of, iteration_of
from orbitjax.estimation.driver import Damping, FullSteps, Step, check_iterations, minimise
from orbitjax.estimation.editing import Editing, EditingMask
from orbitjax.estimation.iterate import ArcObjective, Iterate
from orbitjax.estimation.linear_system import begin_compiling
from orbitjax.estimation.optimum import optimum
from orbitjax.estimation.parameters import Layout, Parameters
from orbitjax.estimation.predictions import predictions
from orbitjax.estimation.problem import AbstractProblem, Linearisation
from orbitjax.estimation.result import Fit, Iteration
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator

Method = Literal["gauss-newton", "levenberg-marquardt"]
Values = dict[str, Array]


class Coordinates(eqx.Module):
    """Called with a vector of independent unit sigmas, it gives values like `problem.start`.

    Attributes:
        origin: The vector of all parameters at zero.
        axes: [parameter, coordinate]: the step for one sigma of each.
    """

    origin: Array
    axes: Array
    _layout: Callable[[Any], Values] = eqx.field(static=True)

    @property
    def zeros(self) -> Array:
        """The coordinates of the origin."""
        return as_leaf(np.zeros(self.axes.shape[1]))

    def __call__(self, coordinates: Array) -> Values:
        return self._layout(self.origin + self.axes @ coordinates)


@dataclasses.dataclass(init=False, eq=False, repr=False)
class ArcProblem(AbstractProblem):
    """The least squares of one arc: satellites, observations, their noise, and the parameters to estimate.

    It is a pytree. `residuals`, `log_posterior`, `set` and `optimum` work under `jit`, `vmap`, `jacfwd` and
    `grad`. `orbitjax.load` makes one from files.

    Args:
        propagator, state, observations, parameters: As for `estimate`.

    Example:
        >>> problem = oj.ArcProblem(propagator, state, ranges, ["state", "radiation.coefficient"])
        >>> jax.grad(problem.log_posterior)(problem.start)
    """

    _offset: Any  # from the a priori values to those from which iterations begin
    _frozen_editing: HostOnly[list[EditingMask]]

    def __init__(
        self,
        propagator: Propagator | Mapping[str, Propagator],
        state: Any,
        observations: Observations | Sequence[Observations],
        parameters: Parameters = ("state",),
    ) -> None:
        super().__init__(propagator, state, observations, parameters)
        self._offset, self._frozen_editing = np.zeros(len(self.layout.names)), HostOnly(None)

    def _check_count(self, count: int, layout: Layout) -> None:
        super()._check_count(count, layout)
        if layout.considered.all():
            raise InputError("every parameter is only considered", 'Estimate at least one, such as "state".')

    def __repr__(self) -> str:
        sets = ", ".join(f"{np.shape(self.sets[name].times)[-1]:,} of {name}" for name in self.set_names)
        paths = ", ".join(dict.fromkeys(block.key for block in self.layout.blocks if not block.consider))
        return f"<ArcProblem of {(~self.layout.considered).sum()} parameters ({paths}); {sets}>"

    @property
    def start(self) -> Values:
        """The estimated numbers at their starting and a priori values, by the paths of their `Parameter`s."""
        return self.layout.by_path(self.a_priori)

    @property
    def is_edited(self) -> bool:
        """Whether it is the problem of a fit, whose editing it keeps."""
        return self._frozen_editing.value is not None

    def _vector(self, values: Mapping[str, Any]) -> Any:
        return self.layout.vector(values, self.a_priori)

    def _require_known_noise(self) -> None:
        if unknown := [name for name in self.set_names if self.sets[name].estimates_noise]:
            raise InputError(
                f"the noise of {unknown[0]} is yet to be estimated from the residuals of a fit",
                "Use problem.fit().problem, which holds that estimate.",
            )

    def residuals(self, values: Values) -> Array:
        """Observed less predicted, and then a priori less present values, in independent sigmas.

        Args:
            values: Like `start`.

        Returns:
            One row: set by set, with zeros for rejected observations; then the numbers that have a prior.

        Raises:
            PropagationError: The orbit is lost. Under `jit` and `vmap` that gives NaN.

        Example:
            >>> optimistix.least_squares(lambda x, _: problem.residuals(x), solver, problem.start)
        """
        self._require_known_noise()
        vector = self._vector(values)
        return as_leaf(self.whitened_residuals(vector, predictions(self, vector)))

    def log_posterior(self, values: Values) -> Array:
        """Minus half the sum of the squares of `residuals`, without the term of the noise's determinant.

        Args:
            values: Like `start`.

        Returns:
            One number, which is greatest at `optimum()`.

        Example:
            >>> jax.grad(fit.problem.log_posterior)(fit.values)
        """
        residuals = self.residuals(values)
        return -(residuals @ residuals) / 2

    def linearise(self, values: Any) -> Linearisation:
        """The residuals in their own units, and the partials of the predictions.

        Args:
            values: Like `start`, or a vector in the order of `layout.names`.

        Returns:
            Arrays whose columns are in that order.

        Example:
            >>> problem.linearise(problem.start).partials
        """
        return super().linearise(self._vector(values) if isinstance(values, Mapping) else values)

    def coordinates(self, values: Values | None = None) -> Coordinates:
        """Unknowns of one scale and no correlation, without which general optimisers and samplers crawl.

        Args:
            values: Their origin, where the problem is linearised; by default `start`.

        Returns:
            A function from those unknowns to values like `start`.

        Example:
            >>> at = fit.problem.coordinates(fit.values)
            >>> fit.problem.log_posterior(at(at.zeros + 1))
        """
        self._require_known_noise()
        self.design.require_traceable()
        dense = self.replace(design=self.design.dense())
        iterate = Iterate(dense, dense.linearise(self.start if values is None else values), None)
        axes = np.eye(len(self.free))[:, self.free] @ iterate.solution.root
        return Coordinates(as_leaf(iterate.values), as_leaf(axes), self.layout.by_path)

    def set(self, path: str, value: Any) -> Self:
        if (name := path.removeprefix("correlation.")) != path and name in self.sets:
            sets = [own.replace(correlation=value) if own.name == name else own for own in self.observations]
            return self.with_sets(sets, [self.sets[own.name].used for own in sets])
        restarted = [block.path == path for block in self.layout.blocks for _ in block.names]
        return super().set(path, value).replace(_offset=self._offset * ~np.array(restarted))

    set.__doc__ = AbstractProblem.set.__doc__

    def optimum(self, *, max_iterations: int = 30, curvature: bool = False) -> Values:
        """The values at the least squares, by the iteration of `fit` without its editing.

        Their derivative by any leaf is implicit: it does not go through the iterations.

        Args:
            max_iterations: Of Levenberg-Marquardt.
            curvature: Give the derivative the full Hessian, in place of the inverse of the covariance. The
                two differ only where the model bends within one sigma, as for a product of two weak numbers.

        Returns:
            A dictionary like `start`.

        Raises:
            EstimationError: No convergence, or undetermined parameters; under `jit` and `vmap`, NaN.

        Example:
            >>> jax.jacfwd(lambda gm: problem.set("gravity.gm", gm).optimum())(3.986004415e14)
        """
        check_iterations(max_iterations, 0)
        self._require_known_noise()
        return self.layout.by_path(optimum(self, self.a_priori + self._offset, max_iterations, curvature))

    def fit(
        self,
        *,
        method: Method = "levenberg-marquardt",
        editing: Editing | None = Editing(),  # noqa: B008  (frozen)
        max_iterations: int = 30,
        on_iteration: Callable[[Iteration], None] | None = None,
    ) -> Fit:
        """Fit the parameters, rejecting outliers and estimating any noise that is asked for.

        The problem of a fit keeps that fit's editing and noise, and begins at its solution.

        Args:
            method, editing, max_iterations, on_iteration: As for `estimate`.

        Returns:
            The estimates, their covariance, the residuals and the orbit.

        Example:
            >>> fit = problem.fit()
        """
        if not is_concrete(self):
            raise InputError(
                "fit() edits outliers and reports, which cannot be done under jit, vmap or grad",
                "Call it once outside, and inside use fit.problem.set(path, value).optimum().",
            )
        if method not in ("gauss-newton", "levenberg-marquardt"):
            raise InputError(f"unknown method {method!r}", 'Use "gauss-newton" or "levenberg-marquardt".')
        check_iterations(max_iterations, 0)
        frozen, history = self._frozen_editing.value, list[Iteration]()
        if frozen is not None and editing not in (None, Editing()):
            raise InputError("the editing of a fit's problem is frozen", "Fit the original problem again.")

        def record(number: int, iterate: Iterate, step: Step) -> None:
            history.append(iteration_of(iterate, number, step.damping))
            if on_iteration:
                on_iteration(history[-1])

        objective = ArcObjective(self, editing if frozen is None else None)
        begin_compiling(int((self.free & ~self.local).sum()))
        first = objective.edited(self.linearise(self.a_priori + np.asarray(self._offset)))
        search = FullSteps() if method == "gauss-newton" else Damping()
        last, converged, _ = minimise(objective, first, search, max_iterations, on_iteration=record)
        last.masks = last.masks or frozen or [EditingMask(self.sets[name].used) for name in self.set_names]
        kept = last.problem.replace(_offset=last.values - self.a_priori, _frozen_editing=HostOnly(last.masks))
        return fit_of(last, bool(converged), history, kept)
