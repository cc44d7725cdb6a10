"""A density model with a correction that can be fitted."""

import abc
from typing import Any, ClassVar, Literal, Self

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array

from orbitjax.atmosphere.base import AbstractDensity, bounded, bounded_exp
from orbitjax.atmosphere.jacchia import Jacchia71
from orbitjax.atmosphere.space_weather import SpaceWeather, checked_weather
from orbitjax.core import HostOnly, Scalar, Vector, cross, describe_model, dot, unit, with_fields
from orbitjax.earth.environment import Arc, Instant
from orbitjax.errors import InputError

Target = Literal["density", "temperature"]


def solar_direction(r: Vector, now: Instant) -> Vector:
    """The unit vector along GCRS `r`, on axes towards noon, 18 h and the north."""
    north = now.rotation[2]
    dusk = unit(cross(north, now.sun))
    return dot(jnp.stack([cross(dusk, north), dusk, north]), unit(r))


def check_count(name: str, value: Any, least: int, most: int) -> None:
    if not isinstance(value, int) or not least <= value <= most:
        raise InputError(f"{name} is {value}", f"Give a whole number from {least} to {most}.")


class AbstractDensityCorrection(eqx.Module):
    """A correction needs only `value`: the natural logarithm of a factor, so that 0.01 is 1 %.

    Attributes:
        kind: Its name in a configuration and a saved file; empty for a class of your own.
    """

    kind: ClassVar[str] = ""

    @abc.abstractmethod
    def value(self, t: Scalar, r: Vector, now: Instant) -> Scalar:
        """At GCRS `r` [m], `t` TT seconds after the arc's epoch."""

    def prepare(self, arc: Arc, weather: SpaceWeather) -> Self:
        """A copy with its tables made for `arc`. Runs outside JAX."""
        return self

    def edges(self) -> list[Array]:
        """Arrays of the times [s] at which it jumps or has a corner."""
        return []

    def settings(self) -> dict[str, Any]:
        """The arguments that make one of the same shape, as plain values."""
        return {}

    def describe(self) -> str:
        return describe_model(self, brief=True)


class Corrected(AbstractDensity):
    """`background` with its density, or its exospheric temperature, multiplied by exp(`correction`).

    Where the background is not of Jacchia's family, a temperature changes it in the same ratio as it
    changes `Jacchia71`. A `Corrected` can be the background of another.

    Args:
        weather: For that ratio and for the correction; by default the background's.
    """

    background: AbstractDensity
    correction: AbstractDensityCorrection
    stand_in: Jacchia71 | None
    weather: HostOnly[SpaceWeather]
    acts_on: Target = eqx.field(static=True)

    def __init__(
        self,
        background: AbstractDensity,
        correction: AbstractDensityCorrection,
        acts_on: Target = "density",
        *,
        weather: SpaceWeather | None = None,
    ) -> None:
        if not (
            isinstance(background, AbstractDensity) and isinstance(correction, AbstractDensityCorrection)
        ):
            raise InputError(
                f"Corrected was given a {type(background).__name__} and a {type(correction).__name__}",
                "Give a density model and a correction, as in Corrected(Msis(), Harmonics(2)).",
            )
        if acts_on not in ("density", "temperature"):
            raise InputError(f"a correction cannot act on {acts_on!r}", 'Use "density" or "temperature".')
        inherited = getattr(getattr(background, "weather", None), "value", None)
        self.weather = HostOnly(checked_weather(weather or inherited))
        self.background, self.correction, self.acts_on = background, correction, acts_on
        needs_one = acts_on == "temperature" and not isinstance(background, Jacchia71)
        self.stand_in = Jacchia71(self.weather) if needs_one else None

    def prepare(self, arc: Arc) -> Self:
        assert self.weather.value
        return with_fields(
            self,
            background=self.background.prepare(arc),
            correction=self.correction.prepare(arc, self.weather.value),
            stand_in=self.stand_in and self.stand_in.prepare(arc),
        )

    def density(self, t: Scalar, r: Vector, now: Instant) -> Scalar:
        factor = bounded_exp(self.correction.value(t, r, now))
        if self.stand_in:
            factor = self.stand_in.density(t, r, now, factor) / self.stand_in.density(t, r, now)
        elif self.acts_on == "temperature":
            assert isinstance(self.background, Jacchia71)
            return self.background.density(t, r, now, factor)
        return bounded(factor * self.background.density(t, r, now))

    def edges(self) -> list[Array]:
        return [
            edges
            for part in (self.background, self.correction, self.stand_in)
            if part
            for edges in part.edges()
        ]

    def switches(self, t: Scalar, r: Vector, now: Instant) -> Array | None:
        return self.background.switches(t, r, now)

    @property
    def has_switches(self) -> bool:
        return self.background.has_switches

    def describe(self) -> str:
        return f"{self.background.describe()}; its {self.acts_on} corrected by {self.correction.describe()}"
