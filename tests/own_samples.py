"""A user's own physics, written outside the package. A configuration can name this file."""

from typing import ClassVar

import jax
import jax.numpy as jnp

import orbitjax as oj


class Zenith(oj.AbstractCorrection):
    size: jax.Array = oj.leaf(0.0, unit="m")

    def delay(self, sight):
        """With Chao's (1972) dry mapping function."""
        sine = sight.sine_of_elevation
        return self.size / (sine + 0.00143 / (sine / sight.cosine_of_elevation + 0.0445))


class Radius(oj.AbstractMeasurement):
    kind: ClassVar[str] = "radius"
    unit: ClassVar[str] = "m"

    bias: jax.Array = oj.leaf(0.0, unit="m")

    def predict(self, t, orbit, earth):
        return jnp.linalg.norm(orbit.position(t)) + self.bias


class Scale(oj.atmosphere.AbstractDensityCorrection):
    logarithm: jax.Array = oj.leaf(0.0)

    def value(self, t, r, now):
        return self.logarithm


def scaled(default, logarithm=0.0):
    return oj.Corrected(default, Scale(logarithm))


def planned_radii(start, step, count):
    return oj.Observations(Radius(), oj.Epoch.parse(start) + step * jnp.arange(count), None, sigma=0.1)
