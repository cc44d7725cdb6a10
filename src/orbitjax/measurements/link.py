"""The path of a radio signal between a station and a satellite, which range and Doppler share."""

from typing import Literal, get_args

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from orbitjax.constants import SPEED_OF_LIGHT
from orbitjax.core import Leaf, Scalar, leaf
from orbitjax.earth.environment import Environment
from orbitjax.errors import InputError
from orbitjax.measurements.base import AbstractMeasurement
from orbitjax.measurements.corrections import AbstractCorrection, Sight
from orbitjax.measurements.light_time import Meeting, Motion, solve_light_time
from orbitjax.measurements.station import Station
from orbitjax.propagation import Trajectory

SignalPath = Literal["two-way", "downlink", "uplink"]
TimeTag = Literal["receive", "transmit"]


class AbstractLink(AbstractMeasurement):
    """A radio link with a station. A two-way path counts half, so every length and rate is one leg's.

    Attributes:
        path: "two-way" from the station and back, "downlink" or "uplink".
        time_tag: Whether the time is that of "receive" or of "transmit".
        time_bias: Added to the time tag.
        transponder_delay: Of a two-way path, between reception and transmission on board.
        corrections: One-way terms by name.
    """

    station: Station
    path: SignalPath = eqx.field(default="two-way", static=True)
    time_tag: TimeTag = eqx.field(default="receive", static=True)
    time_bias: Leaf = leaf(0.0, unit="s")
    transponder_delay: Leaf = leaf(0.0, unit="s")
    corrections: dict[str, AbstractCorrection] = eqx.field(default_factory=dict)

    def __check_init__(self) -> None:
        if self.path not in get_args(SignalPath) or self.time_tag not in get_args(TimeTag):
            raise InputError(
                f"a {self.kind} has the path {self.path!r} and the time tag {self.time_tag!r}",
                'Give "two-way", "downlink" or "uplink", and "receive" or "transmit".',
            )

    @property
    def legs(self) -> int:
        return 2 if self.path == "two-way" else 1

    @property
    def _direction(self) -> int:
        return -1 if self.time_tag == "receive" else 1

    @property
    def _tagged_on_board(self) -> bool:
        return (self.path, self.time_tag) in (("uplink", "receive"), ("downlink", "transmit"))

    def _to_satellite(self, t: Scalar, satellite: Motion, earth: Environment) -> Meeting:
        if self._tagged_on_board:
            return Meeting(t, satellite(t)[0], jnp.zeros(()))
        return solve_light_time(t, self.station.motion(t, earth)[0], satellite, self._direction)

    def length(self, t: Scalar, satellite: Motion, earth: Environment, carrier: bool = False) -> Scalar:
        """[m] at the corrected tag `t`, with the delays of the modulation or else of the `carrier`."""
        met = self._to_satellite(t, satellite, earth)
        length, leaves_at, leaves_from = met.length, met.t, met.position
        if self.legs == 2:
            length += SPEED_OF_LIGHT * self.transponder_delay
            leaves_at += self._direction * self.transponder_delay
            leaves_from = satellite(leaves_at)[0]
        if self.legs == 2 or self._tagged_on_board:
            length += solve_light_time(
                leaves_at, leaves_from, lambda t: self.station.motion(t, earth), self._direction
            ).length
        # The two legs' delays differ from that of the line at the satellite's time only to second order.
        sight = Sight(met.t, self.station, self.station.position, earth.to_terrestrial(met.t, met.position))
        delays = (c.phase_delay(sight) if carrier else c.delay(sight) for c in self.corrections.values())
        return length / self.legs + sum(delays)

    def describe(self) -> str:
        tag = "reception" if self.time_tag == "receive" else "transmission"
        geometry = f"{self.path.capitalize()} light time, tagged at {tag}"
        return ", ".join([geometry, *(c.describe() for c in self.corrections.values())])


class AbstractDoppler(AbstractLink):
    """The rate of a link's length. Montenbruck & Gill, section 6.2.4.

    Attributes:
        count_time: Over which cycles are counted; None for the instantaneous rate.
        count_tag: Where the tag lies in the count: 0 at its start, 1 at its end.
    """

    count_time: Leaf = leaf(None, unit="s")
    count_tag: Leaf = leaf(1.0)

    def length_and_rate(self, t: Scalar, orbit: Trajectory, earth: Environment) -> tuple[Scalar, Scalar]:
        """The rate is positive when the satellite recedes."""
        t += self.time_bias
        if self.count_time is not None:
            ends = t + self.count_time * (np.arange(2) - self.count_tag)
            first, last = jax.vmap(lambda t: self.length(t, orbit.motion, earth, carrier=True))(ends)
            return (first + last) / 2, (last - first) / self.count_time
        # Along the orbit's tangent the rate is the same, and comes from the integrated velocity.
        met = self._to_satellite(t, orbit.motion, earth).t
        position, velocity = orbit.motion(met)

        def tangent(t: Scalar) -> tuple[Leaf, Leaf]:
            return position + (t - met) * velocity, velocity

        return jax.jvp(lambda t: self.length(t, tangent, earth, carrier=True), (t,), (jnp.ones(()),))

    def describe(self) -> str:
        return f"{'Instantaneous' if self.count_time is None else 'Counted'} Doppler. {super().describe()}"
