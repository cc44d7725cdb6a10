"""Code and carrier phase. Montenbruck & Gill, section 6.2.5."""

from typing import Any, ClassVar

import equinox as eqx
import jax

from orbitjax.constants import SPEED_OF_LIGHT
from orbitjax.core import Leaf, Scalar, dot, leaf, rotate, unit
from orbitjax.earth.environment import Environment
from orbitjax.errors import InputError
from orbitjax.measurements.base import AbstractMeasurement
from orbitjax.measurements.corrections import AbstractCorrection, Shapiro, Sight
from orbitjax.measurements.gnss.antennas import Antenna, relativistic_clock
from orbitjax.measurements.light_time import solve_light_time
from orbitjax.measurements.station import Station
from orbitjax.propagation import Trajectory


class Pseudorange(AbstractMeasurement):
    """The one-way light path plus the difference of two clocks, tagged at reception by the receiver's clock.

    On board, `receiver` is an `Antenna` and `transmitter` a `Transmitter`. From the ground, `receiver` is a
    `Station`, and `transmitter` is the `Antenna` of the estimated satellite or another known `Transmitter`.

    Attributes:
        receiver_clock, transmitter_clock: Each clock less system time, times c, without the periodic
            relativistic term.
        bias, transmitter_bias: Added to the prediction.
        relativity: Scales that term of each clock in orbit.
        corrections: Terms by name, each added to the prediction. On board their `Sight` has no station.
    """

    kind: ClassVar[str] = "pseudorange"
    unit: ClassVar[str] = "m"
    on_carrier: ClassVar[bool] = False

    receiver: Station | Antenna
    transmitter: Antenna
    receiver_clock: Leaf = leaf(0.0, unit="m")
    transmitter_clock: Leaf = leaf(0.0, unit="m")
    bias: Leaf = leaf(0.0, unit="m")
    transmitter_bias: Leaf = leaf(0.0, unit="m")
    relativity: Leaf = leaf(1.0)
    corrections: dict[str, AbstractCorrection] = eqx.field(default_factory=lambda: {"shapiro": Shapiro()})

    def __check_init__(self) -> None:
        if type(self.receiver) is type(self.transmitter) is Antenna:
            raise InputError(
                "the estimated satellite is both the receiver and the transmitter",
                "Give a Station as the receiver, or a Transmitter as the transmitter.",
            )
        for name, correction in self.corrections.items():
            if correction.needs_station and not isinstance(self.receiver, Station):
                raise InputError(
                    f"the correction {name} is for a receiver on the ground, and this one is on board",
                    "Leave it out; the ionosphere-free combination needs none.",
                )

    def predict(self, t: Scalar, orbit: Trajectory, earth: Environment) -> Scalar:
        received, clocks = t - self.receiver_clock / SPEED_OF_LIGHT, self.receiver_clock
        station: Any = self.receiver if isinstance(self.receiver, Station) else None
        if isinstance(self.receiver, Station):
            here = self.receiver.motion(received, earth)[0]
        else:
            state = self.receiver.centre_of_mass(t, orbit)(received)
            here = state[0] + self.receiver.lever(received, *state, earth)
            clocks += self.relativity * relativistic_clock(*state)
        motion = self.transmitter.centre_of_mass(t, orbit)
        sent = solve_light_time(received, here, motion, -1)
        velocity = motion(sent.t)[1]
        clocks -= self.transmitter_clock + self.relativity * relativistic_clock(sent.position, velocity)
        # To first order, which leaves 0.03 mm for an offset of 3 m.
        lever = dot(
            self.transmitter.lever(sent.t, sent.position, velocity, earth), unit(sent.position - here)
        )

        rotation = jax.lax.stop_gradient(earth.rotation(t))
        sight = Sight(t, station, rotate(rotation, here), rotate(rotation, sent.position))
        delays = sum(
            c.phase_delay(sight) if self.on_carrier else c.delay(sight) for c in self.corrections.values()
        )
        return sent.length + (lever + delays + self.bias + self.transmitter_bias) + clocks

    def describe(self) -> str:
        general = "One-way light time, clocks with their relativistic term, antenna offsets"
        return ", ".join([general, *(term.describe() for term in self.corrections.values())])


class CarrierPhase(Pseudorange):
    """Carrier phase as a length. Its wind-up with the antennas' rotation is neglected.

    Attributes:
        ambiguity: Added to the prediction; give it a group for each of `phase_arcs`.
    """

    kind: ClassVar[str] = "phase"
    on_carrier: ClassVar[bool] = True

    ambiguity: Leaf = leaf(0.0, unit="m")

    def predict(self, t: Scalar, orbit: Trajectory, earth: Environment) -> Scalar:
        return super().predict(t, orbit, earth) + self.ambiguity

    def describe(self) -> str:
        return f"{super().describe()}, a real ambiguity for each arc"
