"""Slowey's geomagnetic variation of 1984, as Rothwell (1989) gives it in section 10.3."""

from dataclasses import KW_ONLY
from functools import partial

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from orbitjax.atmosphere.heating import AbstractHeating, Place
from orbitjax.atmosphere.indices import AbstractIndex, Kp
from orbitjax.atmosphere.steps import prepared
from orbitjax.constants import DAY
from orbitjax.core import Scalar, Vector, cross, dot, leaf, norm, unit


class SloweyHeating(AbstractHeating):
    """Heating that is strongest and soonest near the magnetic poles, and changes the air's composition.

    The thesis leaves three things open. Magnetic coordinates are here those of a centred dipole, with local
    time counted from midnight; the south mirrors the north; and a `memory` averages the temperature, not
    the density that it causes.

    Attributes:
        a1, a2, a3: The amplitude is a1 K (1 + a3 exp(a2 K)), eq. 10.3.
        lag, equator_lag: The whole lag is lag + equator_lag cos²(latitude), eq. 10.6.
        pattern: The eight factors of eq. 10.4, in its order.
        exponent: The power of sin(latitude) there is exponent[0] + exponent[1] K.
        z1, homopause: The homopause's rise, and its effect on log10 of each gas, eq. 10.7.
        e1, wave_rate, wave_height: The equatorial wave, eq. 10.9.
        pole: Latitude and longitude of the dipole's northern end; by default from the IGRF for 1980.
    """

    index: AbstractIndex = eqx.field(default_factory=partial(Kp, 41))
    _: KW_ONLY
    lag: Scalar = leaf(0.05 * DAY, unit="s")
    equator_lag: Scalar = leaf(0.1 * DAY, unit="s")
    a1: Scalar = leaf(57.5, unit="K")
    a2: Scalar = leaf(0.4)
    a3: Scalar = leaf(0.027)
    pattern: Float[Array, "8"] = leaf((0.1425, 0.8137, 0.1184, -0.03604, -0.07354, 0.1038, 0.3706, -0.1441))
    exponent: Float[Array, "2"] = leaf((5.0, -1 / 3))
    z1: Scalar = leaf(22.0, unit="m/K")
    homopause: Float[Array, "6"] = leaf((0.0, 1.03e-5, -5.75e-5, 3.07e-5, -6.30e-5, 0.0), unit="1/m")
    e1: Scalar = leaf(6.55e-4, unit="1/K")
    wave_rate: Scalar = leaf(6e-6, unit="1/m")
    wave_height: Scalar = leaf(100e3, unit="m")
    pole: Float[Array, "2"] = leaf(np.radians([78.81, -70.76]), unit="rad")

    def amplitude(self, index: Array) -> Array:
        return self.a1 * index * (1 + self.a3 * jnp.exp(jnp.minimum(self.a2 * index, 50.0)))

    def _magnetic(self, place: Place) -> Vector:
        """The unit vector to the satellite, on axes towards magnetic midnight, dawn and north."""
        cos, sin = jnp.cos(self.pole), jnp.sin(self.pole)
        north = jnp.stack([cos[0] * cos[1], cos[0] * sin[1], sin[0]])
        dawn = unit(cross(place.sun, north))
        return dot(jnp.stack([cross(dawn, north), dawn, north]), unit(place.position))

    def _local_lag(self, magnetic: Vector) -> Scalar:
        return self.lag + self.equator_lag * (1 - magnetic[2] ** 2)

    def effects(self, t: Scalar, place: Place) -> tuple[Scalar, Float[Array, "6"]]:
        magnetic = self._magnetic(place)
        sine, cosine = jnp.clip(abs(magnetic[2]), 1e-15, 1.0), norm(magnetic[:2])
        # Each pair of factors is of sin and cos of the local time; `daily` holds them times cos(latitude).
        daily = dot(self.pattern[2:].reshape(3, 2), magnetic[1::-1])
        uneven = cosine * daily[0] + 2 * sine * (daily[1] + sine**4 * daily[2])

        def law(index: Array) -> Array:
            polar = sine ** jnp.maximum(self.exponent[0] + self.exponent[1] * index, 0.0)
            amplitude = self.amplitude(index)
            return jnp.stack([amplitude * (self.pattern[0] + self.pattern[1] * polar + uneven), amplitude])

        heating, amplitude = self.remembered(law, t, self._local_lag(magnetic))
        wave = self.e1 * jnp.tanh(self.wave_rate * (place.height - self.wave_height)) * amplitude * cosine**2
        return heating, self.homopause * self.z1 * heating + wave

    def edges(self) -> list[Array]:
        return []

    def switches(self, t: Scalar, place: Place) -> Array:
        """A step of the index arrives later at the equator, where the mirrored pattern also has a corner."""
        magnetic, steps = self._magnetic(place), prepared(self.index.steps)
        since = t - self._bounded(self._local_lag(magnetic)) - self._ramp - steps.edges[0]
        return jnp.stack([jnp.sin(np.pi * since / steps.spacing), magnetic[2]])
