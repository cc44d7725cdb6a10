"""Impulses and finite burns. Montenbruck & Gill, section 3.6."""

from dataclasses import KW_ONLY
from typing import Literal, get_args

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.core import Scalar, Vector, cross, is_concrete, leaf, norm, orbital_axes, rotate_back, unit
from orbitjax.core.arrays import check_leaves, first_value
from orbitjax.earth.environment import Instant
from orbitjax.errors import InputError
from orbitjax.forces.base import AbstractManoeuvre

Axes = Literal["rtn", "tnw", "gcrs"]


def _to_gcrs(axes: Axes, vector: Vector, r: Vector, v: Vector) -> Vector:
    if axes == "tnw":
        along, normal = unit(v), unit(cross(r, v))
        return rotate_back(jnp.stack([along, cross(normal, along), normal]), vector)
    return rotate_back(orbital_axes(r, v), vector) if axes == "rtn" else vector


def _check_axes(axes: str) -> None:
    if axes not in get_args(Axes):
        raise InputError(f"a manoeuvre has axes {axes!r}", 'Use "rtn", "tnw" or "gcrs".')


class Impulse(AbstractManoeuvre):
    """A sudden change of velocity.

    Attributes:
        time: From the arc's epoch. Outside the arc it changes no velocity, so one set of forces serves
            many arcs.
        propellant: Taken off the mass of the other forces from then on.
        axes: "rtn" (radial, along track, across), "tnw" (along the velocity, inwards, across) or "gcrs".
    """

    time: Scalar = leaf(unit="s")
    delta_v: Vector = leaf(unit="m/s")
    propellant: Scalar = leaf(0.0, unit="kg")
    _: KW_ONLY
    axes: Axes = eqx.field(default="rtn", static=True)

    def __check_init__(self) -> None:
        _check_axes(self.axes)
        check_leaves(self, shapes={"delta_v": (3,)}, non_negative=["propellant"])

    def times(self) -> Array:
        return self.time[None]

    def kicks(self, r: Vector, v: Vector, now: Instant) -> Array:
        return _to_gcrs(self.axes, self.delta_v, r, v)[None]

    def spent_mass(self, t: Scalar, side: Scalar) -> Scalar:
        return jnp.where(side > self.time, self.propellant, 0)

    def acceleration(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Vector:
        return jnp.zeros(3)

    def describe(self) -> str:
        return f"An impulse of {norm(np.asarray(self.delta_v)):.4g} m/s at {float(self.time):.1f} s"


class Burn(AbstractManoeuvre):
    """Constant thrust and mass flow, given by the velocity change that they add up to (eq. 3.132).

    Attributes:
        start: From the arc's epoch.
        delta_v: Its components keep their ratios along `axes`, which are as for `Impulse`.
        mass: Before any manoeuvre; it matters only with `mass_flow`.
    """

    start: Scalar = leaf(unit="s")
    duration: Scalar = leaf(unit="s")
    delta_v: Vector = leaf(unit="m/s")
    mass_flow: Scalar = leaf(0.0, unit="kg/s")
    mass: Scalar = leaf(np.inf, unit="kg")
    _: KW_ONLY
    axes: Axes = eqx.field(default="rtn", static=True)

    def __check_init__(self) -> None:
        _check_axes(self.axes)
        check_leaves(self, shapes={"delta_v": (3,)}, positive=["duration", "mass"], unbounded=["mass"])
        if is_concrete(self):
            duration, flow, mass = float(self.duration), float(self.mass_flow), float(self.mass)
            if not (0 <= flow * duration < mass and (flow == 0 or np.isfinite(mass))):
                raise InputError(
                    f"a burn of {duration} s at {flow} kg/s starts with a mass of {mass} kg",
                    "With a mass flow, which cannot be negative, give a mass greater than what is burnt.",
                )

    @property
    def propellant(self) -> float:
        """What the whole burn spends [kg]."""
        return first_value(self.mass_flow) * first_value(self.duration)

    def times(self) -> Array:
        return jnp.stack([self.start, self.start + self.duration])

    def kicks(self, r: Vector, v: Vector, now: Instant) -> Array:
        return jnp.zeros((2, 3))

    def _burning(self, side: Scalar) -> Array:
        return (self.start < side) & (side < self.start + self.duration)

    def spent_mass(self, t: Scalar, side: Scalar) -> Scalar:
        return self.mass_flow * jnp.where(
            self._burning(side), t - self.start, (side > self.start) * self.duration
        )

    def max_step(self, side: Scalar) -> Scalar:
        """Short enough to follow the turning thrust, and to look ahead without running out of mass."""
        timescale = jnp.minimum(
            1000 * self.duration / norm(self.delta_v),
            (self.mass - self.mass_flow * self.duration) / self.mass_flow,
        )
        return jnp.where(self._burning(side), timescale / 20, np.inf)

    def acceleration(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Vector:
        own = self.spent_mass(t, now.side)
        per_mass = 1 / (self.mass - (now.spent_mass - own))  # at ignition
        burnt = self.mass_flow * self.duration * per_mass
        # The mean of m0 / m over the burn is -log(1 - burnt) / burnt.
        safe = jnp.where(burnt > 1e-6, burnt, 0.5)
        mean = jnp.where(burnt > 1e-6, -jnp.log1p(-safe) / safe, 1 + burnt / 2)
        size = self._burning(now.side) / (self.duration * mean * (1 - own * per_mass))
        return size * _to_gcrs(self.axes, self.delta_v, r, v)

    def describe(self) -> str:
        size = norm(np.asarray(self.delta_v))
        return f"A burn of {size:.4g} m/s from {float(self.start):.1f} s for {float(self.duration):.1f} s"
