"""One set of observations as traced code takes it, with its noise."""

from typing import Any, Self

import equinox as eqx
import jax
import numpy as np

from orbitjax.core import with_fields
from orbitjax.core.arrays import as_arrays
from orbitjax.estimation.decorrelation import Decorrelation, series_of
from orbitjax.measurements import AbstractMeasurement, Observations
from orbitjax.measurements.correlation import AbstractCorrelation
from orbitjax.measurements.observations import Batch
from orbitjax.time import Epoch


class ObservationSet(eqx.Module):
    """What `Observations` hold beside their model and labels.

    Attributes:
        times: From the arc's epoch [s].
        used: False for an observation that is rejected, or is padding.
        count: Of the rows that are predicted.
        estimates_noise: Whether the correlation is yet to be found from residuals.
        capacity: The rows of its batch; by default one of a few sizes.
    """

    times: Any
    observed: Any
    sigma: Any
    used: Any
    count: Any
    correlation: AbstractCorrelation | None
    decorrelation: Decorrelation | None
    satellites: tuple[str, ...] = eqx.field(static=True)
    estimates_noise: bool = eqx.field(static=True)
    capacity: int | None = eqx.field(static=True, default=None)

    @classmethod
    def of(
        cls, observations: Observations, epoch: Epoch, satellites: tuple[str, ...], used: Any = None
    ) -> Self:
        times, given = observations.epochs - epoch, observations.correlation
        used = np.ones(len(times), bool) if used is None else used
        correlation = given if isinstance(given, AbstractCorrelation) else None
        decorrelation = None
        if correlation is not None:
            decorrelation = Decorrelation.of(
                observations.name, correlation, times, series_of(observations), used
            )
        count = jax.device_put(np.int32(len(times)))
        noise = correlation, decorrelation, satellites, isinstance(given, str)
        return cls(times, observations.values, observations.sigma, used, count, *noise)

    def with_numbers(self, name: str, observed: Any, sigma: Any, correlation: Any) -> Self:
        """A copy with other numbers of the same shapes, which may be traced."""
        decorrelation = self.decorrelation
        if decorrelation is not None and correlation is not self.correlation:
            decorrelation = decorrelation.under(name, correlation)
        return with_fields(
            self, observed=observed, sigma=sigma, correlation=correlation, decorrelation=decorrelation
        )

    def batch(self, model: AbstractMeasurement) -> Batch:
        return Batch.of(model, self.times, self.count, self.capacity)

    @property
    def weights(self) -> Any:
        """Reciprocal sigmas, or 0, for each observed value in one row."""
        xp, sigma, used = as_arrays(self.sigma, self.used)
        return xp.ravel(used[:, None] / sigma.reshape(len(used), -1))

    def _by_observation(self, rows: Any) -> Any:
        """[observation, component, column]. A plan may have one sigma for all its components."""
        return rows.reshape(len(self.times), len(rows) // len(self.times), rows.size // len(rows))

    def decorrelated(self, rows: Any) -> Any:
        """`rows` [observed value, ...], in their own unit, mixed so that `weights` make their noise white."""
        if self.decorrelation is None:
            return rows
        sigma = self.sigma.reshape(len(self.times), -1, 1)
        if hasattr(rows, "tocsr"):
            from scipy import sparse

            sizes, components = np.ravel(sigma), sparse.eye_array(sigma.shape[1])
            mixing = sparse.kron(self.decorrelation.matrix(), components, "csr")
            return sparse.diags_array(sizes) @ mixing @ sparse.diags_array(1 / sizes) @ rows
        by_observation = self._by_observation(rows)
        return (sigma * self.decorrelation(by_observation / sigma)).reshape(rows.shape)

    def noise(self, draws: Any) -> Any:
        """Errors shaped like the observed values, from as many independent normal `draws`."""
        return self.sigma * (draws if self.decorrelation is None else self.decorrelation.coloured(draws))

    def whitened_transposed(self, row: Any) -> Any:
        """The transpose of `whitened`, for one concrete row: the gradient of a function of its result."""
        if self.decorrelation is not None:
            row = self.decorrelation.matrix().T @ (row.reshape(len(self.times), -1) * self.used[:, None])
        return np.ravel(row) * self.weights

    def whitened(self, rows: Any) -> Any:
        """`rows` [observed value, ...] in units of independent sigmas; zero where they are not used."""
        weights = self.weights.reshape(len(self.times), -1, 1)
        return (self._by_observation(self.decorrelated(rows)) * weights).reshape(rows.shape)
