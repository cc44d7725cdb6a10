"""Observed values of one kind, with the model that predicts them."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import ArrayLike, NDArray

from orbitjax.core import (
    Grouped,
    PerObservation,
    as_leaf,
    compiled,
    is_concrete,
    map_in_chunks,
    map_varying,
    padded_size,
    varying_leaves,
    with_fields,
)
from orbitjax.core.arrays import Floats
from orbitjax.earth.environment import Environment
from orbitjax.errors import EstimationError, InputError
from orbitjax.measurements.base import AbstractMeasurement
from orbitjax.measurements.correlation import AbstractCorrelation
from orbitjax.propagation import Trajectory
from orbitjax.propagation.trajectory import check_times
from orbitjax.time import Epoch

_FEWEST_ROWS = 2048  # most arcs of laser ranges or precise positions then share one compilation

Orbits = Trajectory | tuple[Trajectory, ...]


class Batch(eqx.Module):
    """Observations as traced code takes them: padded, with every varying leaf as one row an observation."""

    model: AbstractMeasurement
    times: Array
    count: Array

    @classmethod
    def of(cls, model: AbstractMeasurement, times: Any, count: Array, capacity: int | None = None) -> Self:
        """Padded to `capacity` rows, by default one of a few sizes. The arguments may be traced."""
        rows = np.minimum(np.arange(capacity or padded_size(len(times), _FEWEST_ROWS)), len(times) - 1)
        times = np.asarray(times) if is_concrete(times) else times

        def by_row(node: Any) -> PerObservation:
            return PerObservation(node.at(times if is_concrete(node) else jnp.asarray(times))[rows])

        return cls(map_varying(by_row, model), as_leaf(times[rows]), count)

    def evaluate(self, orbit: Orbits, earth: Environment) -> Array:
        """`predict`, as a compiled program."""
        return _predict(self, orbit, earth)

    def predict(self, orbit: Orbits, earth: Environment) -> Array:
        def predict_row(t: Array, *values: Array) -> Array:
            row = iter(values)
            model: Any = map_varying(lambda _: next(row), self.model)
            return model.predict(t, orbit, earth)

        return map_in_chunks(
            predict_row, self.count, self.times, *(node.values for node in varying_leaves(self.model))
        )


_predict = compiled(Batch.predict)


def _sigmas(name: str, given: ArrayLike, values: Floats | None) -> Floats:
    """Shaped like the `values`, if there are any."""
    sigma = np.asarray(given, np.float64)
    if not (np.isfinite(sigma) & (sigma > 0)).all():
        raise InputError(
            f"{name} has a sigma that is not positive, or not finite", "Drop or mend those rows."
        )
    if values is None:
        return sigma
    by_row = sigma.shape == values.shape[:1] and values.ndim == 2
    try:
        return np.broadcast_to(sigma[:, None] if by_row else sigma, values.shape)
    except ValueError:
        cause = f"{name} has values of shape {values.shape}, and sigmas of shape {sigma.shape}"
        raise InputError(cause, "Give one sigma, or one for each epoch, component or value.") from None


@dataclass(frozen=True, eq=False, repr=False)
class Observations:
    """A set of observed values of one kind, in the unit of the `model` that predicts them.

    Attributes:
        epochs: The time tags.
        values: One row an epoch; None for a plan, which has only times.
        sigma: Standard deviations, broadcast to the values; as many as there are epochs go one to a row.
        stations, passes: Labels for reports, and for setting a whole station or pass aside.
        name: Begins the paths of the model's numbers; by default the model's `kind`.
        editable: Whether outliers may be rejected.
        satellites: In a fit of several, those whose orbits the model is given, in its order.
        shared: For a path in this model, the full path of the leaf of another set that a fit puts in its
            place, as code and phase have one clock. Groups are matched by their labels.
        correlation: Of the noise in time, such as `ExponentialCorrelation(600.0)`; None for white noise. With
            "estimate", a fit finds it, and the scale of the sigmas, from its residuals.
    """

    model: AbstractMeasurement
    epochs: Epoch
    values: Any
    sigma: Any
    stations: Any = None
    passes: Any = None
    _: dataclasses.KW_ONLY
    name: str = ""
    editable: bool = True
    satellites: tuple[str, ...] = ()
    shared: Mapping[str, str] = dataclasses.field(default_factory=dict)
    correlation: AbstractCorrelation | Literal["estimate"] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.model, AbstractMeasurement):
            raise InputError(f"{self.model!r} is not a measurement model", "Give one, such as Position().")
        name = self.name or self.model.kind
        if not isinstance(self.epochs, Epoch) or len(self.epochs.shape) != 1:
            cause = f"the epochs of {name} are not a row of Epochs"
            raise InputError(cause, "Give an Epoch plus an array of seconds, also for one observation.")
        if not is_concrete((self.values, self.sigma)):
            raise InputError(
                f"the values or sigmas of {name} are traced, as under jit, vmap or grad",
                f'Make an ArcProblem outside, and inside use problem.set("observed.{name}", values).',
            )
        if (
            not isinstance(self.correlation, AbstractCorrelation | None)
            and str(self.correlation) != "estimate"
        ):
            cause = f"the correlation of {name} is {self.correlation!r}"
            raise InputError(cause, 'Give one such as ExponentialCorrelation(600.0), "estimate", or None.')
        count = len(self.epochs)
        values = None if self.values is None else np.asarray(self.values, np.float64)
        labels = [np.asarray([""] * count if x is None else x, str) for x in (self.stations, self.passes)]
        if any(x is not None and x.shape[:1] != self.epochs.shape for x in (values, *labels)):
            raise InputError(
                f"{name} has {count} epochs, but not as many values or labels",
                "Give one of each for every epoch.",
            )
        if values is not None and not np.isfinite(values).all():
            raise InputError(f"{name} has a value that is not finite", "Drop or mend those rows.")
        sigma = _sigmas(name, self.sigma, values)
        fields: dict[str, Any] = {
            "name": name,
            "values": values,
            "sigma": sigma,
            "stations": labels[0],
            "passes": labels[1],
        }
        fields["satellites"] = (self.satellites,) if isinstance(self.satellites, str) else (*self.satellites,)
        for field, value in fields.items():
            object.__setattr__(self, field, value)

    def __len__(self) -> int:
        return len(self.epochs)

    def __repr__(self) -> str:
        return f"<{len(self):,} {'planned ' * (self.values is None)}observations of {self.name}>"

    @cached_property
    def station_groups(self) -> tuple[Any, Any]:
        """The distinct stations, and the number of each observation's."""
        return np.unique(self.stations, return_inverse=True)

    @cached_property
    def pass_groups(self) -> tuple[Any, Any]:
        """Likewise of the passes."""
        return np.unique(self.passes, return_inverse=True)

    def replace(self, **changes: Any) -> Self:
        """A copy with other fields. To change the number of rows, use `select`."""
        return dataclasses.replace(self, **changes)

    def select(self, rows: ArrayLike) -> Self:
        """Those of a mask, or of an array of indices."""
        index = np.arange(len(self))[np.asarray(rows) if np.size(rows) else slice(0)]

        def subset(node: Any) -> Any:
            if isinstance(node, PerObservation):
                return PerObservation(np.asarray(node.values)[index])
            return with_fields(node, index=node.index[index]) if isinstance(node, Grouped) else node

        return self.replace(
            model=map_varying(subset, self.model),
            epochs=self.epochs[index],
            values=None if self.values is None else self.values[index],
            sigma=self.sigma[index] if self.sigma.shape[:1] == (len(self),) else self.sigma,
            stations=self.stations[index],
            passes=self.passes[index],
        )

    def batch(self, epoch: Epoch) -> Batch:
        """For an arc that starts at `epoch`."""
        return Batch.of(self.model, self.epochs - epoch, jax.device_put(np.int32(len(self))))

    def predict(self, orbit: Orbits, earth: Environment, epoch: Epoch) -> Floats:
        """The model's values along an `orbit` that starts at `epoch`, or along a tuple of several."""
        if not len(self):
            cause = f"{self.name} has no observations"
            raise InputError(cause, "Add stations, lower their mask or lengthen the arc.")
        orbits = orbit if isinstance(orbit, tuple) else (orbit,)
        if len(orbits) != self.model.satellite_count:
            raise InputError(
                f"{self.name} needs {self.model.satellite_count} orbits, and is given {len(orbits)}",
                "Give a tuple of them, in the order of its model.",
            )
        for trajectory in orbits:
            check_times(self.epochs - epoch, trajectory.reached)
        orbit = orbits if len(orbits) > 1 else orbits[0]
        predicted = np.asarray(_predict(self.batch(epoch), orbit, earth))[: len(self)]
        self.require_finite(np.isfinite(predicted))
        return predicted

    def require_finite(self, finite: NDArray[np.bool_]) -> None:
        """Raise `EstimationError` for the first observation of which a component is not `finite`."""
        if not finite.all():
            first = self.epochs[finite.reshape(len(self), -1).all(1).argmin()]
            raise EstimationError(
                f"the prediction of {self.name} at {first.iso()} UTC, or a partial of it, is not finite",
                "Check that observation, and that every model has finite derivatives there. Any other time "
                "at which it sees the orbit, as a crossover does, must lie within the arc.",
            )
