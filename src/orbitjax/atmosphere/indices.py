"""The geomagnetic indices that drive a heating law, each with its own smoothing."""

import abc
import math
import os
from dataclasses import KW_ONLY
from typing import Any, ClassVar, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from orbitjax.atmosphere.space_weather import SLOT, SLOTS_A_DAY, SpaceWeather, slots_between
from orbitjax.atmosphere.steps import Steps, prepared
from orbitjax.constants import DAY, HOUR
from orbitjax.core import HostOnly, Scalar, dot, leaf, with_fields
from orbitjax.core.arrays import check_leaves
from orbitjax.errors import CoverageError, InputError
from orbitjax.formats.auroral_index import AuroralRecords, read_auroral_index
from orbitjax.time import Epoch, date_of

_LARGEST = 30.0  # of an index on the scale of Kp, so that its exponential is finite
_FEWEST_ROWS = 128  # arcs of up to eight days then share their compiled code
_MOST_GAPS = 3  # that a message lists


def fading_weights(decay: Scalar, spacing: float, count: int) -> Float[Array, " count"]:
    """exp(-`decay` age) over its sum, for ages `spacing` apart and the oldest first."""
    return jax.nn.softmax(-decay * spacing * np.arange(count)[::-1])


def check_memory(memory: Any) -> None:
    if not isinstance(memory, int) or not 1 <= memory <= 1000:
        raise InputError(f"the memory is {memory}", "Give a whole number of values, from 1 to 1000.")


class AbstractIndex(eqx.Module):
    """A weighted sum of the last `memory` values of an index, on the scale of Kp.

    Attributes:
        spacing: How long [s] each value holds.
        longest_lag: How much [s] is tabulated before an arc for a lag.
    """

    spacing: ClassVar[float]
    longest_lag: ClassVar[float]
    memory: eqx.AbstractVar[int]
    steps: eqx.AbstractVar[Steps | None]

    def __check_init__(self) -> None:
        check_memory(self.memory)
        check_leaves(self)

    @abc.abstractmethod
    def tabulate(self, weather: SpaceWeather, epoch: Epoch, slots: range, end: Epoch) -> Steps:
        """The raw values through three-hour `slots`, or at least until `end`."""

    @abc.abstractmethod
    def weights(self) -> Float[Array, " memory"]:
        """The oldest first."""

    @abc.abstractmethod
    def describe(self) -> str:
        """A few words."""

    def over(self, weather: SpaceWeather, epoch: Epoch, first: float, last: float) -> Self:
        """Tabulated for `recent` to reach from `first` to `last` seconds after `epoch`."""
        first -= self.longest_lag + (self.memory - 1) * self.spacing
        slots = slots_between(epoch + first, last - first)
        return with_fields(self, steps=self.tabulate(weather, epoch, slots, epoch + last))

    def recent(self, t: Scalar, count: int = 1) -> Float[Array, " count"]:
        """The smoothed index at `count` times three hours apart, of which `t` is the last."""
        steps, stride = prepared(self.steps), round(SLOT / self.spacing)
        size = stride * (count - 1) + self.memory
        first = steps.locate(t)[0] - (size - 1)
        raw = jax.lax.dynamic_slice_in_dim(steps.rows, first, size, allow_negative_indices=False)
        windows = jnp.stack([raw[i : i + self.memory] for i in range(0, stride * count, stride)])
        return jnp.clip(dot(windows, self.weights()), -_LARGEST, _LARGEST)


class Kp(AbstractIndex):
    """Kp itself, or with a `memory` over 1 its fading mean. Rothwell (1989), eq. 10.5."""

    spacing: ClassVar[float] = SLOT
    longest_lag: ClassVar[float] = 2 * DAY
    memory: int = eqx.field(default=1, static=True)
    decay: Scalar = leaf(1 / DAY, unit="1/s")
    _: KW_ONLY
    steps: Steps | None = None

    def tabulate(self, weather: SpaceWeather, epoch: Epoch, slots: range, end: Epoch) -> Steps:
        first = slots[0] // SLOTS_A_DAY
        kp = weather.daily(first, slots[-1] // SLOTS_A_DAY).kp
        return Steps.of(kp.ravel(), epoch, first * SLOTS_A_DAY, fewest=_FEWEST_ROWS)

    def weights(self) -> Array:
        return fading_weights(self.decay, SLOT, self.memory)

    def describe(self) -> str:
        return "Kp" if self.memory == 1 else f"the mean of {self.memory} values of Kp"


def _hour_text(hour: int) -> str:
    return f"{date_of(0) + np.timedelta64(60 * hour, 'm')}"


def _spans(hours: Any) -> str:
    runs = np.split(hours, np.flatnonzero(np.diff(hours) > 1) + 1)
    listed = ", ".join(f"{_hour_text(run[0])} to {_hour_text(run[-1] + 1)}" for run in runs[:_MOST_GAPS])
    return listed + (f" and {len(runs) - _MOST_GAPS} more spans" if len(runs) > _MOST_GAPS else "")


class Ae(AbstractIndex):
    """The auroral electrojet index, smoothed and scaled to stand for Kp. Rothwell (1989), eq. 12.3 and 12.4.

    Attributes:
        tables: From `read`. Where they overlap, the later one counts.
        memory: Hours. Rothwell takes five time constants, and the present hour.
        decay: One over the time constant. The weights are his, and sum to 1.036.
    """

    spacing: ClassVar[float] = HOUR
    longest_lag: ClassVar[float] = 12 * HOUR
    _: KW_ONLY
    tables: HostOnly[list[AuroralRecords]]
    memory: int = eqx.field(default=61, static=True)
    decay: Scalar = leaf(1 / (12 * HOUR), unit="1/s")
    scale: Scalar = leaf(0.01, unit="1/nT")
    steps: Steps | None = None

    @classmethod
    def read(cls, *paths: str | os.PathLike[str], **options: Any) -> Self:
        """From the records of the World Data Center in Kyoto, IAGA-2002 files, or tables of time and AE."""
        if not paths:
            raise InputError(
                "there is no table of the AE index",
                "Give one among the files, as from the World Data Center for Geomagnetism in Kyoto.",
            )
        return cls(tables=HostOnly([read_auroral_index(path) for path in paths]), **options)

    def tabulate(self, weather: SpaceWeather, epoch: Epoch, slots: range, end: Epoch) -> Steps:
        assert self.tables.value
        day, seconds = (end - 1e-3).day_and_seconds("utc")
        hours = np.arange(3 * slots[0], 24 * int(day) + min(math.floor(seconds / HOUR), 23) + 1)
        values = np.full(len(hours), np.nan)
        for table in self.tables.value:
            inside = (table.hours >= hours[0]) & (table.hours <= hours[-1]) & np.isfinite(table.ae)
            values[table.hours[inside] - hours[0]] = table.ae[inside]
        if np.isnan(values).any():
            names = ", ".join(table.path.name for table in self.tables.value)
            raise CoverageError(
                f"AE is missing from {_spans(hours[np.isnan(values)])} UTC in {names}",
                f"Give every hour from {_spans(hours)}, or drive the model by Kp.",
            )
        return Steps.of(values, epoch, slots[0], HOUR, fewest=2 * _FEWEST_ROWS)

    def weights(self) -> Array:
        rate = jnp.maximum(self.decay, 0.0) * HOUR
        return self.scale * rate * jnp.exp(-rate * np.arange(self.memory)[::-1])

    def describe(self) -> str:
        return f"AE over {self.memory} hours"
