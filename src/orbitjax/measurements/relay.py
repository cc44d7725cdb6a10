"""Range through a relay satellite. Montenbruck & Gill, section 9.3.1."""

from dataclasses import KW_ONLY
from functools import partial
from typing import ClassVar, get_args

import equinox as eqx

from orbitjax.constants import SPEED_OF_LIGHT
from orbitjax.core import Leaf, Scalar, leaf
from orbitjax.core.arrays import Floats
from orbitjax.earth.environment import Environment
from orbitjax.errors import InputError
from orbitjax.measurements.base import AbstractMeasurement
from orbitjax.measurements.corrections import AbstractCorrection, Sight
from orbitjax.measurements.light_time import solve_light_time
from orbitjax.measurements.link import TimeTag
from orbitjax.measurements.range import ambiguous_difference
from orbitjax.measurements.station import Station
from orbitjax.propagation import Trajectory


class RelayRange(AbstractMeasurement):
    """Half the light path from a station through a relay to a user and back.

    Its two satellites are the user and then the relay.

    Attributes:
        user_delay: In the user's transponder.
        relay_delay: In the relay's transponder, on each of the two passages.
        bias: Added to the prediction.
        time_bias: Added to the time tag.
        corrections: One-way terms by name, for the path between the station and the relay.
        time_tag: Whether the time is that of "receive" or of "transmit" at the station.
        calibration: Added to the prediction: the known delay of the station's equipment.
        modulus: [m] by whole multiples of which the range is ambiguous, or 0.
    """

    kind: ClassVar[str] = "relay_range"
    unit: ClassVar[str] = "m"
    satellite_count: ClassVar[int] = 2

    station: Station
    user_delay: Leaf = leaf(0.0, unit="s")
    relay_delay: Leaf = leaf(0.0, unit="s")
    bias: Leaf = leaf(0.0, unit="m")
    time_bias: Leaf = leaf(0.0, unit="s")
    corrections: dict[str, AbstractCorrection] = eqx.field(default_factory=dict)
    _: KW_ONLY
    time_tag: TimeTag = eqx.field(default="receive", static=True)
    calibration: Leaf = leaf(0.0, unit="m")
    modulus: float = eqx.field(default=0.0, static=True)

    def __check_init__(self) -> None:
        if self.time_tag not in get_args(TimeTag):
            raise InputError(
                f"a {self.kind} has the time tag {self.time_tag!r}", 'Give "receive" or "transmit".'
            )

    def predict(self, t: Scalar, orbit: tuple[Trajectory, Trajectory], earth: Environment) -> Scalar:
        (user, relay), ground = orbit, partial(self.station.motion, earth=earth)
        # The path is the same in both directions, so it is followed away from the tag.
        tag, direction = t + self.time_bias, -1 if self.time_tag == "receive" else 1
        first = solve_light_time(tag, ground(tag)[0], relay.motion, direction)
        path, t = first.length, first.t
        for transponder, delay, other in (
            (relay, self.relay_delay, user.motion),
            (user, self.user_delay, relay.motion),
            (relay, self.relay_delay, ground),
        ):
            t += direction * delay
            leg = solve_light_time(t, transponder.position(t), other, direction)
            path, t = path + leg.length + SPEED_OF_LIGHT * delay, leg.t
        sight = Sight(
            first.t, self.station, self.station.position, earth.to_terrestrial(first.t, first.position)
        )
        media = sum(correction.delay(sight) for correction in self.corrections.values())
        return path / 2 + media + self.calibration + self.bias

    def residual(self, observed: Floats, predicted: Floats) -> Floats:
        return ambiguous_difference(observed, predicted, self.modulus)

    def describe(self) -> str:
        return ", ".join(["Four-leg light time", *(c.describe() for c in self.corrections.values())])
