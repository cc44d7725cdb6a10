"""The models of Rothwell (1989), by his names."""

from dataclasses import KW_ONLY
from functools import partial
from typing import Any, Self

import equinox as eqx

from orbitjax.atmosphere.heating import AbstractHeating, CiraHeating
from orbitjax.atmosphere.indices import Ae
from orbitjax.atmosphere.jacchia import Jacchia71
from orbitjax.atmosphere.slowey import SloweyHeating
from orbitjax.atmosphere.space_weather import SpaceWeather
from orbitjax.atmosphere.walker import WalkerProfile

# Eq. 12.1.
_persistent: Any = partial(CiraHeating, memory=5, lag=0.0)  # type: ignore[arg-type]


class Cira72(Jacchia71):
    """`Jacchia71` with Walker's closed form, and the flux averaged over four solar rotations; chapter 9."""

    _: KW_ONLY
    mean_days: int = eqx.field(default=108, static=True)
    profile: WalkerProfile | None = eqx.field(default_factory=WalkerProfile)

    @classmethod
    def with_ae(cls, index: Ae, weather: SpaceWeather | None = None, *, persistence: bool = True) -> Self:
        """Driven by AE, with the constants of section 12.3 for the forms with and without eq. 12.1."""
        options = {"a1": 36.14, "b1": 0.054} if persistence else {"a1": 34.81, "b1": 0.071, "memory": 1}
        return cls(weather, heating=_persistent(index, **options))  # type: ignore[arg-type]


class Jha1b1(Cira72):
    """`Cira72` whose heating acts at once and persists, with the constants fitted to Seasat; section 12.3."""

    _: KW_ONLY
    heating: AbstractHeating = eqx.field(default_factory=partial(_persistent, a1=33.31, b1=0.03355))


class Js84(Cira72):
    """`Cira72` with Slowey's heating and composition; section 10.3."""

    _: KW_ONLY
    heating: AbstractHeating = eqx.field(default_factory=SloweyHeating)
