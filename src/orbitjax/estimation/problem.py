"""Residuals and their partials, for a vector of the parameters."""

import dataclasses
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import jax
import numpy as np
from numpy.typing import NDArray

from orbitjax.core import is_concrete, root_of
from orbitjax.core.arrays import Floats, as_arrays
from orbitjax.errors import EstimationError, InputError
from orbitjax.estimation.arc_model import STATIC, ArcModel
from orbitjax.estimation.design_matrix import DesignMatrix, is_of_a_set
from orbitjax.estimation.elimination import Local
from orbitjax.estimation.least_squares import LeastSquares
from orbitjax.estimation.parameter_index import direction_count
from orbitjax.estimation.parameters import Block, Layout, Parameters, as_parameters, for_each_satellite
from orbitjax.estimation.partials import Evaluation, Satellite, evaluate
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator, Trajectory


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Linearisation:
    """The problem at one point. Rows run over sets, then observations, then components.

    Attributes:
        residuals: Observed less predicted, in the observations' units.
        partials: Of the predictions, by the parameters that are not local.
        local_partials: By the local ones, as a sparse array, or a dense one under a trace; None if there
            are none.
        orbits: By satellite; a single one has the name "".
        probe: A few positions along the orbits [m], to tell how far they have moved.
    """

    values: Floats
    residuals: Floats
    partials: Floats
    local_partials: Any
    orbits: dict[str, Trajectory]
    probe: Floats

    @property
    def orbit(self) -> Trajectory:
        """The first satellite's."""
        return next(iter(self.orbits.values()))


def joined(parts: Sequence[Any]) -> Any:
    """One after another, as a NumPy array unless a part is traced."""
    return np.concatenate(parts) if is_concrete(parts) else jax.numpy.concatenate(parts)


@dataclasses.dataclass(init=False, eq=False, repr=False)
class AbstractProblem(ArcModel):
    """An `ArcModel` with the parameters to estimate, laid out as one vector.

    Attributes:
        idle: The columns of groups that have no observation in use.
    """

    design: DesignMatrix = dataclasses.field(metadata=STATIC)
    idle: tuple[int, ...] = dataclasses.field(metadata=STATIC)

    def __init__(
        self,
        propagator: Propagator | Mapping[str, Propagator],
        state: Any,
        observations: Observations | Sequence[Observations],
        parameters: Parameters = ("state",),
    ) -> None:
        super().__init__(propagator, state, observations)
        parameters = as_parameters(parameters)
        if not self.sets:
            raise EstimationError(
                f"there are 0 observations for {len(parameters)} groups of parameters", "Give observations."
            )
        fleet = None if "" in self.satellite_names else self.satellite_names
        layout = Layout(for_each_satellite(parameters, fleet), self.model)
        self._check_count(sum(own.observed.size for own in self.sets.values()), layout)
        self.design = DesignMatrix(layout, self)
        self.idle = self._idle([own.used for own in self.sets.values()])

    def _check_count(self, count: int, layout: Layout) -> None:
        free = int(np.isinf(layout.prior).sum())
        if count < max(free, 1):
            raise EstimationError(
                f"there are {count} observed values for {len(layout.names)} parameters, {free} with no prior",
                "Add observations, estimate less, or give priors.",
            )

    def _idle(self, used: Sequence[Any]) -> tuple[int, ...]:
        return tuple(np.flatnonzero(~self.active(used)).tolist())

    def with_sets(self, observations: Sequence[Observations], used: Sequence[Any]) -> Self:
        return super().with_sets(observations, used).replace(idle=self._idle(used))

    @property
    def layout(self) -> Layout:
        """The parameters as one vector, with their `names`, `units` and `prior` sigmas."""
        return self.design.layout

    @property
    def rows(self) -> list[slice]:
        """Where each set lies among the observed values."""
        return self.design.rows

    @property
    def local(self) -> NDArray[np.bool_]:
        """True for each number whose partials are kept sparse."""
        return self.design.local

    @property
    def free(self) -> NDArray[np.bool_]:
        """True for each number that a fit moves: it is not considered, and has observations."""
        free = ~self.layout.considered
        free[list(self.idle)] = False
        return free

    @property
    def a_priori(self) -> Any:
        """The vector of the model's own values, on which the priors are centred."""
        return self.layout.values(self.model)

    @property
    def sigma(self) -> Any:
        """Of all observed values."""
        return joined([self.sets[name].sigma.ravel() for name in self.set_names])

    @property
    def weights(self) -> Any:
        """The reciprocal of `sigma`, or 0 for a value that is not used."""
        return joined([self.sets[name].weights for name in self.set_names])

    @property
    def tolerance(self) -> Any:
        """The largest of the propagators' [m]."""
        tolerances = [own.tolerance for own in self._propagators.values()]
        return max(map(float, tolerances)) if is_concrete(tolerances) else jax.numpy.stack(tolerances).max()

    def owner(self, block: Block) -> Observations | None:
        """The observations to whose groups or intervals the rows of `block` belong."""
        if not is_of_a_set(block, self.set_names):
            return None
        return self.observations[self.set_names.index(root_of(block.path))]

    def active(self, used: Sequence[NDArray[np.bool_]]) -> NDArray[np.bool_]:
        """False for the parameters of groups that have no observation among those `used` of each set."""
        return self.design.active(used)

    def holding(self, values: Any) -> Self:
        """A copy whose model has this vector of `values`."""
        if np.shape(values) != (count := len(self.layout.names),):
            raise InputError(f"the values have shape {np.shape(values)}", f"Give a vector of {count}.")
        return self.with_model(self.layout.apply(self.model, values))

    def _satellites(self) -> dict[str, Satellite]:
        satellites, states = {}, self.states
        for name, propagator in self.propagators.items():
            roots = ("earth", name) if name else propagator.model(None)
            indices = [
                index._replace(path=index.path.removeprefix(f"{name}."))
                for index in self.design.indices
                if root_of(index.path) in roots
            ]
            satellites[name] = Satellite(propagator, states[name], indices)
        return satellites

    def at(self, values: Floats) -> tuple[dict[str, Satellite], list[Observations]]:
        """The satellites and observations that hold `values`."""
        moved = self.holding(values)
        return moved._satellites(), moved.observations

    def require_finite(self, name: str, *by_value: Any) -> None:
        """Where it can be seen, raise `EstimationError` for a set's first row that is not finite."""
        if is_concrete(by_value):
            finite = [np.isfinite(x).reshape(len(x), -1).all(1) for x in by_value]
            if not np.all(finite):
                self.observations[self.set_names.index(name)].require_finite(np.all(finite, 0))

    def whitened_residuals(self, values: Any, predictions: dict[str, Any]) -> Any:
        """Of the observations, and then of the priors, for a vector of `values` and its `predictions`."""
        moved, parts = self.holding(values), []
        for name in self.set_names:
            differences = moved.differences(name, predictions[name])
            self.require_finite(name, differences)
            parts.append(self.sets[name].whitened(differences))
        prior = self.layout.prior
        bound = np.isfinite(prior) & ~self.layout.considered
        return joined([*parts, (self.a_priori - values)[bound] / prior[bound]])

    def evaluated(self) -> Evaluation:
        """At the model's own values: each set's predictions, and their derivatives in each direction."""
        indices = self.design.indices
        batches = {name: (own.batch(self.model[name]), own.satellites) for name, own in self.sets.items()}
        direct = [index for index in indices if root_of(index.path) in (*batches, "earth")]
        direct += [x._replace(path=tie.path) for x in direct for tie in self.ties if tie.source == x.path]
        found = evaluate(self._satellites(), batches, direct, direction_count(indices))
        numbers = jax.tree.map(np.asarray, found[:3]) if is_concrete(found[:3]) else found[:3]
        predictions, partials = (
            {name: by_set[name][: len(self.sets[name].times)] for name in self.set_names}
            for by_set in numbers[:2]
        )
        by_value = {name: own.reshape(-1, own.shape[-1]) for name, own in partials.items()}
        return Evaluation(predictions, by_value, numbers[2], found.orbits)

    def linearise(self, values: Any) -> Linearisation:
        """The residuals and partials at `values`. Raises `PropagationError` if an orbit is lost."""
        moved = self.holding(values)
        found = moved.evaluated()
        residuals = [moved.differences(name, own) for name, own in found.predictions.items()]
        for name, own in zip(self.set_names, residuals, strict=True):
            self.require_finite(name, own, found.partials[name])
        partials = self.design.assembled(list(found.partials.values()))
        return Linearisation(values, joined(residuals), *partials, found.orbits, found.probe)

    def by_row(self, by_set: Sequence[Any]) -> Floats:
        """From a number for each set, or for each of its observations, one for every observed value."""
        shapes = [self.sets[name].observed.shape for name in self.set_names]
        rows = [
            np.repeat(np.broadcast_to(x, shape[0]), np.prod(shape[1:], dtype=int))
            for shape, x in zip(shapes, by_set, strict=True)
        ]
        return np.concatenate(rows, dtype=float)

    def decorrelated(self, at: Linearisation) -> Linearisation:
        """With the rows of correlated observations mixed, so that `weights` make their noise white."""
        if all(own.decorrelation is None for own in self.sets.values()):
            return at

        def mixed(rows: Any) -> Any:
            sets = zip(self.set_names, self.rows, strict=True)
            parts = [self.sets[name].decorrelated(rows[span]) for name, span in sets]
            if not hasattr(rows, "tocsr"):
                return joined(parts)
            from scipy import sparse

            return sparse.vstack(parts, "csr")

        local = None if at.local_partials is None else mixed(at.local_partials)
        return dataclasses.replace(
            at, residuals=mixed(at.residuals), partials=mixed(at.partials), local_partials=local
        )

    def least_squares(self, at: Linearisation, weights: Floats, chosen: NDArray[np.bool_]) -> LeastSquares:
        """The linear problem of the `chosen` parameters, with the others fixed, for independent rows."""
        _, a_priori, values = as_arrays(self.a_priori, at.values)
        prior, misclosure, local = self.layout.prior, a_priori - values, None
        if (sparse := chosen & self.local).any():
            local = Local(
                at.local_partials[:, np.flatnonzero(chosen[self.local])], prior[sparse], misclosure[sparse]
            )
        dense, columns = chosen & ~self.local, chosen[~self.local]
        partials = at.partials if columns.all() else at.partials[:, columns]
        return LeastSquares(partials, at.residuals, weights, prior[dense], misclosure[dense], local)


class Problem(AbstractProblem):
    """An `ArcProblem` whose parameters are one NumPy vector, for writing an estimator of one's own.

    It takes the arguments of `estimate`.
    """

    @cached_property
    def start(self) -> Floats:
        """The starting values, in the order of `layout.names`."""
        return self.a_priori
