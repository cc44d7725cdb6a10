"""The Earth's orientation and the Sun, Moon and planets over one arc, ready for traced code."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from orbitjax.constants import EARTH_ROTATION_RATE, HOUR
from orbitjax.core import Scalar, Table, Vector, cross, leaf, rotate, rotate_back
from orbitjax.core.arrays import require_kind
from orbitjax.earth.ephemeris import GM, Ephemeris, checked_body
from orbitjax.earth.orientation import EarthOrientation
from orbitjax.time import Epoch

BODIES = tuple(GM)
MARGIN = 3 * HOUR  # the integrator looks a few steps beyond both ends of an arc


@dataclass(frozen=True)
class Arc:
    """A stretch of time and the sources from which models tabulate what they need over it.

    Attributes:
        epoch: Time zero.
        duration: Seconds, negative for an arc that runs backwards.
    """

    epoch: Epoch
    duration: float
    orientation: EarthOrientation = field(default_factory=EarthOrientation.packaged)
    ephemeris: Ephemeris = field(default_factory=Ephemeris.packaged)

    def __post_init__(self) -> None:
        require_kind(self.orientation, EarthOrientation, "the orientation", "EarthOrientation.read(path)")
        require_kind(self.ephemeris, Ephemeris, "the ephemeris", "Ephemeris.read(path)")

    @property
    def span(self) -> tuple[float, float]:
        """First and last time [s] at which a force may be evaluated."""
        return min(self.duration, 0.0) - MARGIN, max(self.duration, 0.0) + MARGIN

    def tabulate(self, function: Callable[[Epoch], Any], spacing: float, **options: Any) -> Table:
        """Sample `function`, which gives one row an epoch, every `spacing` seconds over the span.

        The options are those of `Table.sample`.
        """
        return Table.sample(lambda times: function(self.epoch + times), *self.span, spacing, **options)


class Environment(eqx.Module):
    """Tables of one arc. Times are TT seconds from its epoch.

    Attributes:
        pole: Added to the pole coordinates x and y.
        ut1: Added to UT1.
    """

    rotations: Table
    bodies: Table
    pole: Float[Array, "2"] = leaf((0.0, 0.0), unit="rad")
    ut1: Scalar = leaf(0.0, unit="s")

    @classmethod
    def of(cls, arc: Arc) -> Self:
        """The tables of `arc`, with no corrections."""

        def bodies(epochs: Epoch) -> Any:
            return np.stack([arc.ephemeris.position(body, epochs) for body in BODIES], 1)

        # With six points the rotation would shrink by 3e-13, which acts as an error of GM.
        return cls(arc.tabulate(arc.orientation.rotation, 300.0, points=8), arc.tabulate(bodies, HOUR))

    def rotation(self, t: Scalar) -> Float[Array, "3 3"]:
        """GCRS to ITRS."""
        return _corrected(self.rotations(t), self.pole, self.ut1)

    def to_celestial(self, t: Scalar, position: Vector) -> Vector:
        """The GCRS vector at `t` of an ITRS one."""
        return rotate_back(self.rotation(t), position)

    def to_terrestrial(self, t: Scalar, position: Vector) -> Vector:
        """The ITRS vector at `t` of a GCRS one."""
        return rotate(self.rotation(t), position)

    def at(self, t: Scalar) -> "Instant":
        """The surroundings at `t`, which a force or a density is given as `now`."""
        return Instant(self, t, t)


@jax.jit
def _corrected(rotation: Array, pole: Array, ut1: Scalar) -> Array:
    """To first order, which is within 0.1 mm for corrections under 1 arcsecond."""
    angles = jnp.stack([pole[1], pole[0], -EARTH_ROTATION_RATE * ut1])
    return rotation + cross(angles, rotation.T).T


@dataclass(frozen=True)
class Instant:
    """What surrounds the satellite at one time. Each quantity is looked up once, when first asked for.

    Attributes:
        side: A time on the same side of every manoeuvre as the stretch being integrated. It differs from
            `t` because the integrator looks a little beyond a stretch, where a burn must not switch.
        spent_mass: Propellant burnt so far [kg].
    """

    environment: Environment
    t: Scalar
    side: Scalar
    spent_mass: Scalar | float = 0.0

    @cached_property
    def rotation(self) -> Float[Array, "3 3"]:
        """GCRS to ITRS."""
        return self.environment.rotation(self.t)

    @cached_property
    def _bodies(self) -> Array:
        return self.environment.bodies(self.t)

    def body(self, name: str) -> Vector:
        """Geocentric GCRS position [m] of one of `BODIES`."""
        return self._bodies[BODIES.index(checked_body(name))]

    @property
    def sun(self) -> Vector:
        """Geocentric GCRS position [m]."""
        return self.body("sun")

    @property
    def moon(self) -> Vector:
        """Geocentric GCRS position [m]."""
        return self.body("moon")
