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
from orbitjax.measurements.light_time import LightTimeSolution, Motion, solve_light_time
from orbitjax.measurements.station import Station
from orbitjax.propagation import Trajectory

SignalPath = Literal["two-way", "downlink", "uplink", "three-way"]
TimeTag = Literal["receive", "transmit"]


class AbstractLink(AbstractMeasurement):
    """A radio link with a station. A path of two legs counts half, so every length and rate is one leg's.

    Attributes:
        path: "two-way" from the station and back, "downlink", "uplink", or "three-way" from `transmitter`
            by way of the satellite to the station.
        time_tag: Whether the time is that of "receive" or of "transmit".
        time_bias: Added to the time tag.
        transponder_delay: Of a path of two legs, between reception and transmission on board.
        corrections: One-way terms by name.
        transmitter: The station that sends on a three-way path.
        uplink_corrections: On its leg, these take the place of the `corrections` of the same names.
    """

    station: Station
    path: SignalPath = eqx.field(default="two-way", static=True)
    time_tag: TimeTag = eqx.field(default="receive", static=True)
    time_bias: Leaf = leaf(0.0, unit="s")
    transponder_delay: Leaf = leaf(0.0, unit="s")
    corrections: dict[str, AbstractCorrection] = eqx.field(default_factory=dict)
    transmitter: Station | None = eqx.field(default=None, kw_only=True)
    uplink_corrections: dict[str, AbstractCorrection] = eqx.field(default_factory=dict, kw_only=True)

    def __check_init__(self) -> None:
        if self.path not in get_args(SignalPath) or self.time_tag not in get_args(TimeTag):
            raise InputError(
                f"a {self.kind} has the path {self.path!r} and the time tag {self.time_tag!r}",
                'Give "two-way", "downlink", "uplink" or "three-way", and "receive" or "transmit".',
            )
        three_way = self.path == "three-way"
        if three_way != (self.transmitter is not None) or (self.uplink_corrections and not three_way):
            raise InputError(
                f"a {self.kind} has the path {self.path!r} and "
                + ("no transmitter" if three_way else "a transmitter or uplink corrections"),
                'The path "three-way", and no other, has a second station as its transmitter.',
            )

    @property
    def legs(self) -> int:
        return 2 if self.path in ("two-way", "three-way") else 1

    @property
    def _direction(self) -> int:
        return -1 if self.time_tag == "receive" else 1

    @property
    def _tagged_on_board(self) -> bool:
        return (self.path, self.time_tag) in (("uplink", "receive"), ("downlink", "transmit"))

    @property
    def _ends(self) -> tuple[Station, Station]:
        """The station on the side of the time tag, and that on the other."""
        sender = self.transmitter or self.station
        return (self.station, sender) if self.time_tag == "receive" else (sender, self.station)

    def _to_satellite(self, t: Scalar, satellite: Motion, earth: Environment) -> LightTimeSolution:
        if self._tagged_on_board:
            return LightTimeSolution(t, satellite(t)[0], jnp.zeros(()))
        return solve_light_time(t, self._ends[0].motion(t, earth)[0], satellite, self._direction)

    def length(self, t: Scalar, satellite: Motion, earth: Environment, carrier: bool = False) -> Scalar:
        """[m] at the corrected tag `t`, with the delays of the modulation or else of the `carrier`."""
        on_board = self._to_satellite(t, satellite, earth)
        length, leaves_at, leaves_from = on_board.length, on_board.t, on_board.position
        if self.legs == 2:
            length += SPEED_OF_LIGHT * self.transponder_delay
            leaves_at += self._direction * self.transponder_delay
            leaves_from = satellite(leaves_at)[0]
        if self.legs == 2 or self._tagged_on_board:
            length += solve_light_time(
                leaves_at, leaves_from, lambda t: self._ends[1].motion(t, earth), self._direction
            ).length
        # The two legs' delays differ from that of the line at the satellite's time only to second order.
        fixed = earth.to_terrestrial(on_board.t, on_board.position)

        def delay(station: Station, corrections: dict[str, AbstractCorrection]) -> Leaf:
            sight = Sight(on_board.t, station, station.position, fixed)
            return sum(
                term.phase_delay(sight) if carrier else term.delay(sight) for term in corrections.values()
            )

        media = delay(self.station, self.corrections)
        if self.transmitter is not None:
            media = (media + delay(self.transmitter, self.corrections | self.uplink_corrections)) / 2
        return length / self.legs + media

    def describe(self) -> str:
        tag = "reception" if self.time_tag == "receive" else "transmission"
        geometry = f"{self.path.capitalize()} light time, tagged at {tag}"
        return ", ".join([geometry, *(term.describe() for term in self.corrections.values())])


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
        on_board = self._to_satellite(t, orbit.motion, earth).t
        position, velocity = orbit.motion(on_board)

        def tangent(t: Scalar) -> tuple[Leaf, Leaf]:
            return position + (t - on_board) * velocity, velocity

        return jax.jvp(lambda t: self.length(t, tangent, earth, carrier=True), (t,), (jnp.ones(()),))

    def describe(self) -> str:
        return f"{'Instantaneous' if self.count_time is None else 'Counted'} Doppler. {super().describe()}"
