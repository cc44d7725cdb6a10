"""How the noise of one observation is correlated with that of earlier ones."""

import abc
import math
from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.core import Leaf, is_concrete, leaf
from orbitjax.core.arrays import check_leaves, require
from orbitjax.errors import InputError

_TABULATED_LAGS = 4096


class AbstractCorrelation(eqx.Module):
    """Stationary noise: two observations have the covariance `sigma1 * sigma2 * covariance(lag)`.

    It holds within a series, which is the observations of one station and pass, and for each component alike.

    Attributes:
        white: The share of the variance that is independent from one observation to the next.
    """

    white: Leaf = eqx.field(default=0.0, converter=jnp.asarray, metadata={"unit": "1"}, kw_only=True)

    def __check_init__(self) -> None:
        cause = f"the white share of {type(self).__name__} is not one number from 0 to 1"
        require(self.white.shape == () and (self.white >= 0) & (self.white <= 1), cause, "Give a fraction.")

    @abc.abstractmethod
    def covariance(self, lags: Array) -> Array:
        """Of the noise that is not white, for an array of `lags` [s], none of them negative."""

    def reach(self) -> float:
        """The longest lag [s] at which `covariance` may be asked."""
        return math.inf

    def order(self) -> int:
        """How many successive earlier observations are needed to predict one, if that is known."""
        return 0

    def describe(self) -> str:
        """One line for the report."""
        return type(self).__name__


class ExponentialCorrelation(AbstractCorrelation):
    """First-order Gauss-Markov noise, whose correlation falls by 1/e in `time`, at any sampling.

    Args:
        time: The correlation time [s].
        white: The share of the variance that is independent.

    Example:
        >>> positions.replace(correlation=oj.ExponentialCorrelation(600.0, white=0.1))
    """

    time: Leaf = leaf(unit="s")

    def __check_init__(self) -> None:
        check_leaves(self, positive=["time"])

    def covariance(self, lags: Array) -> Array:
        return jnp.exp(-lags / self.time)

    def describe(self) -> str:
        return f"exponential, {float(self.time):.4g} s, {100 * float(self.white):.3g} % white"


class Autoregressive(AbstractCorrelation):
    """Noise `e[i] = coefficients @ (e[i-1], e[i-2], ...) + innovation`, whose whole size is the set's sigma.

    Between multiples of the interval the correlation is interpolated, so gaps and uneven times are allowed.

    Args:
        coefficients: Of a stationary process, the nearest observation's first.
        interval: The time from one observation to the next [s].
        white: The share of the variance that is independent.

    Example:
        >>> positions.replace(correlation=oj.Autoregressive([1.2, -0.3], 30.0))
    """

    coefficients: Leaf = leaf()
    interval: Leaf = leaf(unit="s")

    def __check_init__(self) -> None:
        check_leaves(self, shapes={"coefficients": None}, positive=["interval"])
        if self.coefficients.ndim != 1 or not self.coefficients.size:
            raise InputError("the coefficients of Autoregressive are not a list", "Give one, as in [0.9].")
        if is_concrete(self) and abs(np.roots(np.r_[1, -np.asarray(self.coefficients)])).max() >= 1:
            raise InputError(
                f"the autoregressive process {np.asarray(self.coefficients).tolist()} is not stationary",
                "Give coefficients whose characteristic roots lie inside the unit circle.",
            )

    def _autocorrelation(self) -> Array:
        """At 0, 1, 2, ... intervals, by the equations of Yule and Walker."""
        order = self.order()
        steps = np.arange(1, order + 1)
        uses = abs(steps[:, None] - steps)[..., None] == np.arange(order + 1)  # [equation, coefficient, lag]
        terms = jnp.einsum("ecl,c->el", uses, self.coefficients)
        first = jnp.linalg.solve(jnp.eye(order) - terms[:, 1:], terms[:, 0])

        def following(latest: Array, _: None) -> tuple[Array, Array]:
            value = self.coefficients @ latest
            return jnp.append(value, latest[:-1]), value

        rest = jax.lax.scan(following, first[::-1], length=_TABULATED_LAGS)[1]
        return jnp.concatenate([jnp.ones(1), first, rest])

    def covariance(self, lags: Array) -> Array:
        table, steps = self._autocorrelation(), jnp.minimum(lags / self.interval, _TABULATED_LAGS)
        below = steps.astype(jnp.int32)
        return table[below] + (steps - below) * (table[below + 1] - table[below])

    def reach(self) -> float:
        return _TABULATED_LAGS * float(self.interval)

    def order(self) -> int:
        return len(self.coefficients)

    def describe(self) -> str:
        return f"autoregressive of order {self.order()}, every {float(self.interval):.4g} s"


class CovarianceFunction(AbstractCorrelation):
    """Noise of any positive definite covariance function, in units of the sigmas squared.

    Args:
        function: Of one lag [s], written with `jax.numpy`; usually 1 at no lag.
        white: The share of the variance that is independent. A smooth function needs some.

    Example:
        >>> wave = oj.CovarianceFunction(lambda lag: jnp.exp(-lag / 9e3) * jnp.cos(lag / 900), white=0.05)
    """

    function: Callable[[Any], Any] = eqx.field(static=True)

    def __check_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"{self.function!r} is not a function", "Give one of the lag in seconds.")

    def covariance(self, lags: Array) -> Array:
        return jnp.vectorize(self.function)(lags)

    def describe(self) -> str:
        return f"by a covariance function, {100 * float(self.white):.3g} % white"
