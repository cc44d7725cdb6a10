"""How geomagnetic activity heats the air in Jacchia's model. Equation numbers are Rothwell's (1989)."""

import abc
from collections.abc import Callable
from dataclasses import KW_ONLY
from typing import Any, NamedTuple, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float
from numpy.typing import NDArray

from orbitjax.atmosphere.indices import AbstractIndex, Kp, check_memory, fading_weights
from orbitjax.atmosphere.space_weather import SLOT, SpaceWeather, checked_weather
from orbitjax.atmosphere.steps import LEAD, prepared
from orbitjax.constants import DAY, HOUR
from orbitjax.core import Scalar, Vector, dot, get_leaf, is_concrete, leaf, with_fields
from orbitjax.core.arrays import check_leaves, require_kind
from orbitjax.errors import InputError
from orbitjax.time import Epoch


class Place(NamedTuple):
    """The Earth-fixed positions [m] of the satellite and the Sun, and the geodetic height [m]."""

    position: Vector
    sun: Vector
    height: Scalar


class AbstractHeating(eqx.Module):
    """A law of heating needs only `amplitude`. Its effect is remembered as in eq. 12.1.

    Attributes:
        index: `Kp` or `Ae`, which may be smoothed themselves.
        memory: How many effects, three hours apart, are averaged; 1 for none.
        decay: The rate at which their weights fall with age.
        lag: How long the air takes to respond; at most the index's `longest_lag`.
        ramps: Go in straight lines between the middles of the index's steps. The lag then has a derivative
            at a point, as well as through an orbit.
    """

    index: AbstractIndex = eqx.field(default_factory=Kp)
    _: KW_ONLY
    memory: int = eqx.field(default=1, static=True)
    decay: Scalar = leaf(3 / DAY, unit="1/s")
    lag: Scalar = leaf(6.7 * HOUR, unit="s")
    ramps: bool = eqx.field(default=False, static=True)

    def __check_init__(self) -> None:
        check_memory(self.memory)
        require_kind(self.index, AbstractIndex, "the index", "Kp() or Ae.read(path)")
        check_leaves(self)
        self._checked_lag()

    def _checked_lag(self) -> float:
        """0 where it is traced."""
        lag, longest = get_leaf(self, "lag"), self.index.longest_lag
        if not is_concrete(lag):
            return 0.0
        if lag.shape or not abs(float(lag)) <= longest:
            raise InputError(f"the lag is {lag}", f"Give one number of at most {longest:.0f} s either way.")
        return float(lag)

    @abc.abstractmethod
    def amplitude(self, index: Array) -> Array:
        """The rise of the exospheric temperature [K] for values of the index."""

    def over(self, epoch: Epoch, duration: float, weather: SpaceWeather | None = None) -> Self:
        """A copy with its index tabulated for `duration` seconds from `epoch`, from which its times count."""
        first, last = sorted([0.0, duration])
        first -= (self.memory - 1) * SLOT + self._ramp
        last += self._ramp - min(self._checked_lag(), 0.0)
        return with_fields(self, index=self.index.over(checked_weather(weather), epoch + LEAD, first, last))

    @property
    def _ramp(self) -> float:
        return self.ramps * self.index.spacing / 2

    def _bounded(self, lag: Scalar) -> Scalar:
        return jnp.clip(lag, -self.index.longest_lag, self.index.longest_lag)

    def remembered(self, law: Callable[[Array], Array], t: Scalar, lag: Scalar) -> Array:
        """The fading mean of `law`, which keeps its last axis for the values of the index."""
        t, weights = t - self._bounded(lag), fading_weights(self.decay, SLOT, self.memory)
        earlier = dot(law(self.index.recent(t - self._ramp, self.memory)), weights)
        if not self.ramps:
            return earlier
        later = dot(law(self.index.recent(t + self._ramp, self.memory)), weights)
        fraction = jnp.clip(prepared(self.index.steps).locate(t - self._ramp)[1], -1.0, 1.0)
        return earlier + fraction * (later - earlier)

    def rise(self, t: Scalar) -> Scalar:
        """`amplitude` [K] with its lag and memory."""
        return self.remembered(self.amplitude, t, self.lag)

    def history(self, epochs: Epoch, weather: SpaceWeather | None = None) -> NDArray[np.float64]:
        """`rise` [K] at an epoch, or an array of them."""
        start = epochs.min()
        times = np.ravel(epochs - start)
        return np.asarray(_rises(self.over(start, float(times.max()) + 1.0, weather), times)).reshape(
            epochs.shape
        )

    def effects(self, t: Scalar, place: Place) -> tuple[Scalar, Any]:
        """What is added to the exospheric temperature [K], and to log10 of the density or of each gas's."""
        return self.rise(t), 0.0

    def edges(self) -> list[Array]:
        """Times [s] at which the heating jumps, or has a corner, everywhere at once."""
        if not eqx.is_array(self.lag):
            raise InputError("the lag of the heating changes with time", "Give it one value for the arc.")
        steps = self.index.steps
        return [] if steps is None else [steps.edges + self._bounded(self.lag) + self._ramp]

    def switches(self, t: Scalar, place: Place) -> Array | None:
        """Smooth functions that change sign where it jumps at times that depend on the place."""
        return None

    def describe(self) -> str:
        memory = f", averaged over {self.memory} effects" if self.memory > 1 else ""
        return f"{type(self).__name__} from {self.index.describe()}{memory}{', in ramps' * self.ramps}"


@eqx.filter_jit
def _rises(heating: AbstractHeating, times: Any) -> Array:
    return jax.vmap(heating.rise)(times)


class CiraHeating(AbstractHeating):
    """`a1` Kp + `b1` exp(Kp), alike over the globe: eq. 9.5, or Montenbruck & Gill, eq. 3.111 to 3.116.

    Attributes:
        low_heating, low_swelling: Factors of Kp and exp(Kp) low down, for the temperature and for log10 of
            the density.
        low_height, low_width: Where, and how gradually, those take over.
    """

    _: KW_ONLY
    a1: Scalar = leaf(28.0, unit="K")
    b1: Scalar = leaf(0.03, unit="K")
    low_heating: Float[Array, "2"] = leaf((14.0, 0.02), unit="K")
    low_swelling: Float[Array, "2"] = leaf((0.012, 1.2e-5))
    low_height: Scalar = leaf(350e3, unit="m")
    low_width: Scalar = leaf(25e3, unit="m")

    def amplitude(self, index: Array) -> Array:
        return self.a1 * index + self.b1 * jnp.exp(index)

    def effects(self, t: Scalar, place: Place) -> tuple[Scalar, Scalar]:
        terms = self.remembered(lambda k: jnp.stack([k, jnp.exp(k), self.amplitude(k)]), t, self.lag)
        low = (1 - jnp.tanh((place.height - self.low_height) / jnp.maximum(self.low_width, 1.0))) / 2
        heating = (1 - low) * terms[2] + low * dot(self.low_heating, terms[:2])
        return heating, low * dot(self.low_swelling, terms[:2])
