"""The filter that turns correlated noise into white noise.

Each observation is replaced by its innovation: what earlier ones of its series do not predict, over the
sigma of that (Vecchia 1988). The earlier ones are the nearest two dozen and a thinning row of older ones.
That is exact for an autoregressive process without gaps and for exponential correlation at any times.
"""

from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import NDArray

from orbitjax.core import compiled, is_concrete, padded_size, with_fields
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError
from orbitjax.measurements import Observations
from orbitjax.measurements.correlation import AbstractCorrelation

NEAREST = 24
_OLDER = 1.25 ** np.arange(1, 16)  # times as far back as the last of the nearest
_NUGGET = 1e-12  # of the variance; keeps rounding from spoiling Cholesky's factors
_PATTERNS_AT_ONCE = 256
_TIME_DIGITS = 6  # lags that agree to a microsecond share their factors


def series_of(observations: Observations) -> NDArray[np.intp]:
    """A number for each observation, which those of one station and pass have in common."""
    passes, of_pass = observations.pass_groups
    return observations.station_groups[1] * len(passes) + of_pass


@compiled
def _factors(correlation: AbstractCorrelation, ages: Array) -> Array:
    """The last row of the inverse of Cholesky's factor, for each row of `ages`."""
    identity = jnp.eye(ages.shape[1])

    def for_pattern(ages: Array) -> Array:
        present = ages >= 0
        coloured = correlation.covariance(abs(ages[:, None] - ages))
        covariance = (1 - correlation.white) * coloured + (correlation.white + _NUGGET) * identity
        lower = jnp.linalg.cholesky(jnp.where(present[:, None] & present, covariance, identity))
        return jax.scipy.linalg.solve_triangular(lower.T, identity[-1])

    return jax.lax.map(for_pattern, ages, batch_size=_PATTERNS_AT_ONCE)


class Decorrelation(eqx.Module):
    """For one set of observations, whose values have been divided by their sigmas.

    Attributes:
        order: Of the observations, series by series and in time.
        neighbours: [observation, k]: those that its innovation is made of, itself last.
        pattern: Its row of `ages` and `factors`; evenly spaced observations share one.
        ages: How much earlier each neighbour is [s]; -1 where there is none.
    """

    order: Any
    neighbours: Any
    pattern: Any
    ages: Any
    factors: Any

    @classmethod
    def of(cls, name: str, correlation: AbstractCorrelation, times: Floats, series: Any, used: Any) -> Self:
        """Observations that are not `used` predict no other."""
        nearest = max(NEAREST, correlation.order())
        back = np.r_[np.rint(nearest * _OLDER[::-1]).astype(int), np.arange(nearest, -1, -1)]
        series = np.where(used, series, -1 - np.arange(len(times)))
        order = np.lexsort((times, series))
        place = np.argsort(order)[:, None] - back
        neighbours = order[place.clip(0)]
        ages = np.round(times[:, None] - times[neighbours], _TIME_DIGITS)
        present = (place >= 0) & (series[neighbours] == series[:, None]) & (ages <= correlation.reach())
        if (present & (ages == 0))[:, -2].any() and not correlation.white:
            raise InputError(
                f"two observations of {name} have one time, station and pass, and so one and the same noise",
                "Give the correlation a white share, or tell them apart by their stations or passes.",
            )
        patterns, pattern = np.unique(np.where(present, ages, -1.0), axis=0, return_inverse=True)
        patterns = np.resize(patterns, (padded_size(len(patterns), _PATTERNS_AT_ONCE), len(back)))
        neighbours = np.where(present, neighbours, neighbours[:, -1:])
        return cls(order, neighbours, pattern.ravel(), patterns, None).under(name, correlation)

    def under(self, name: str, correlation: AbstractCorrelation) -> Self:
        """For the same observations and other numbers of the correlation, which may be traced."""
        factors = _factors(correlation, self.ages)
        if is_concrete(factors) and not np.isfinite(factors := np.asarray(factors)).all():
            raise InputError(
                f"the correlation of {name} is not positive definite at the times of its observations",
                "Check that it is a covariance function, or give it a white share.",
            )
        return with_fields(self, factors=factors)

    def matrix(self) -> Any:
        """The filter as a sparse array."""
        from scipy import sparse

        count, width = self.neighbours.shape
        rows, factors = np.arange(count).repeat(width), np.asarray(self.factors)[self.pattern].ravel()
        matrix = sparse.csr_array((factors, (rows, np.ravel(self.neighbours))), (count, count))
        matrix.eliminate_zeros()
        return matrix

    def __call__(self, values: Any) -> Any:
        """The innovations of `values` [observation, ...]."""
        if is_concrete((self, values)):
            return (self.matrix() @ np.reshape(values, (len(values), -1))).reshape(values.shape)
        values, factors = jnp.asarray(values), jnp.asarray(self.factors)[self.pattern]

        def add(total: Array, column: tuple[Array, Array]) -> tuple[Array, None]:
            return total + column[0].reshape(-1, *(1,) * (values.ndim - 1)) * values[column[1]], None

        return jax.lax.scan(add, jnp.zeros(values.shape), (factors.T, self.neighbours.T))[0]

    def coloured(self, innovations: Any) -> Array:
        """The noise [observation, ...] that has these innovations."""
        return _coloured(self, innovations)


@compiled
def _coloured(decorrelation: Decorrelation, innovations: Array) -> Array:
    def draw(noise: Array, row: Array) -> tuple[Array, None]:
        factors = jnp.asarray(decorrelation.factors)[jnp.asarray(decorrelation.pattern)[row]]
        earlier = noise[jnp.asarray(decorrelation.neighbours)[row, :-1]]
        return noise.at[row].set((noise[row] - jnp.tensordot(factors[:-1], earlier, 1)) / factors[-1]), None

    return jax.lax.scan(draw, jnp.asarray(innovations), decorrelation.order)[0]
