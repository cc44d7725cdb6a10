"""CODE's empirical models of the radiation pressure on navigation satellites."""

from collections.abc import Sequence
from dataclasses import KW_ONLY
from typing import Any, ClassVar, Literal, Self

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from orbitjax.constants import ASTRONOMICAL_UNIT
from orbitjax.core import Scalar, Vector, as_leaf, cross, dot, leaf, orbital_axes, rotate, rotate_back, unit
from orbitjax.core.arrays import check_leaves, values_of
from orbitjax.earth.environment import Instant
from orbitjax.errors import InputError
from orbitjax.forces.base import AbstractForce
from orbitjax.forces.empirical import argument_of_latitude
from orbitjax.forces.shadow import AbstractShadow, ConicalShadow, check_shadow
from orbitjax.forces.shapes.attitudes import unit_or

_AXES, _PHASES = "dyb", ("cosine", "sine")


def _orders(default: Sequence[int]) -> Any:
    return eqx.field(default=default, static=True, converter=tuple)


class Ecom(AbstractForce):
    """Fourier series along D (to the Sun), Y (D x r, the arrays' axis) and B (D x Y), at 1 au.

    Arnold et al. (2015), J. Geodesy 89, 775. The defaults are their nine-parameter ECOM2, with every term
    zero. Use it alone, where `d0` is near -1e-7 m/s^2, or on top of `SolarRadiation`.

    Attributes:
        d_cosine, d_sine: One for each of `d_orders`, zero unless given. Likewise for Y and B.
        d_orders: Cycles a revolution.
        angle: "sun" counts from the Sun's place in the orbit's plane, "latitude" from the ascending node.
        shadow: None for none at all.
        unshaded: The share of D, Y and B that goes on in shadow, as the push of a radiator does.
    """

    weak: ClassVar[bool] = True

    d0: Scalar = leaf(0.0, unit="m/s^2")
    y0: Scalar = leaf(0.0, unit="m/s^2")
    b0: Scalar = leaf(0.0, unit="m/s^2")
    _: KW_ONLY
    d_cosine: Float[Array, " d"] | None = leaf(None, unit="m/s^2")
    d_sine: Float[Array, " d"] | None = leaf(None, unit="m/s^2")
    y_cosine: Float[Array, " y"] | None = leaf(None, unit="m/s^2")
    y_sine: Float[Array, " y"] | None = leaf(None, unit="m/s^2")
    b_cosine: Float[Array, " b"] | None = leaf(None, unit="m/s^2")
    b_sine: Float[Array, " b"] | None = leaf(None, unit="m/s^2")
    d_orders: tuple[int, ...] = _orders((2, 4))
    y_orders: tuple[int, ...] = _orders(())
    b_orders: tuple[int, ...] = _orders((1,))
    angle: Literal["sun", "latitude"] = eqx.field(default="sun", static=True)
    shadow: AbstractShadow | None = eqx.field(default_factory=ConicalShadow)
    unshaded: Vector = leaf((0.0, 0.0, 0.0))

    def __post_init__(self) -> None:
        if self.angle not in ("sun", "latitude"):
            raise InputError(f"ECOM has no angle {self.angle!r}", 'Choose "sun" or "latitude".')
        for axis, orders in self._series().items():
            if len(set(orders)) < len(orders) or not all(n >= 1 and n % 1 == 0 for n in orders):
                raise InputError(f"{axis}_orders is {orders}", "Give distinct whole numbers from 1 up.")
            for name in (f"{axis}_{phase}" for phase in _PHASES):
                given = getattr(self, name)
                if given is None:
                    setattr(self, name, as_leaf(np.zeros(len(orders))) if orders else None)
                elif np.shape(values_of(given))[-1:] != (len(orders),):
                    raise InputError(
                        f"{name} does not match {axis}_orders, which is {orders}",
                        "Give a list with one coefficient for each order.",
                    )

    def __check_init__(self) -> None:
        check_shadow(self.shadow)
        series = self._series().items()
        check_leaves(self, shapes={f"{axis}_{phase}": (len(n),) for axis, n in series for phase in _PHASES})

    @classmethod
    def classic(cls, parameters: int = 5, **options: Any) -> Self:
        """ECOM: three constants and once-per-revolution terms, in B alone (5) or along every axis (9)."""
        if parameters not in (5, 9):
            raise InputError(f"ECOM has no set of {parameters} parameters", "Choose 5 or 9.")
        orders = (1,) if parameters == 9 else ()
        return cls(d_orders=orders, y_orders=orders, angle="latitude", **options)

    @classmethod
    def extended(cls, parameters: int = 9, **options: Any) -> Self:
        """ECOM2: three constants, once a revolution in B, and in D nothing (5), 2 (7) or 2 and 4 (9)."""
        if parameters not in (5, 7, 9):
            raise InputError(f"ECOM2 has no set of {parameters} parameters", "Choose 5, 7 or 9.")
        return cls.series((parameters - 5) // 2, 1, **options)

    @classmethod
    def series(cls, even: int, odd: int, **options: Any) -> Self:
        """ECOM2 with the first `even` even orders in D and the first `odd` odd orders in B."""
        if min(even, odd) < 0:
            raise InputError(f"ECOM2 cannot have {even} and {odd} orders", "Give counts from 0 up.")
        return cls(d_orders=tuple(range(2, 2 * even + 1, 2)), b_orders=tuple(range(1, 2 * odd, 2)), **options)

    def _series(self) -> dict[str, tuple[int, ...]]:
        return {axis: tuple(getattr(self, f"{axis}_orders")) for axis in _AXES}

    def paths(self, prefix: str = "") -> list[str]:
        """Every coefficient, as "d0" or "d_cosine[0]" after `prefix`."""
        periodic = [
            f"{axis}_{phase}[{i}]"
            for axis, orders in self._series().items()
            for i in range(len(orders))
            for phase in _PHASES
        ]
        return [prefix + name for name in ("d0", "y0", "b0", *periodic)]

    def _angle(self, axes: Array, now: Instant) -> Scalar:
        if self.angle == "latitude":
            cosine, sine = argument_of_latitude(axes)
        else:
            cosine, sine = unit_or(rotate(axes[:2], unit(now.sun)) * np.array([1, -1]), jnp.eye(2)[0])
        return jnp.arctan2(sine, cosine)

    def acceleration(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Vector:
        axes, to_sun = orbital_axes(r, v), now.sun - r
        angle, sums = self._angle(axes, now), [self.d0, self.y0, self.b0]
        for i, (axis, orders) in enumerate(self._series().items()):
            if orders:
                phase = angle * np.array(orders, float)
                cosines, sines = (getattr(self, f"{axis}_{name}") for name in _PHASES)
                sums[i] += (cosines * jnp.cos(phase) + sines * jnp.sin(phase)).sum()
        size = jnp.stack(sums) * (ASTRONOMICAL_UNIT**2 / dot(to_sun, to_sun))
        if self.shadow is not None:
            size *= 1 - (1 - self.unshaded) * (1 - self.shadow.sunlight(r, now))
        d = unit(to_sun)
        y = unit_or(cross(d, axes[0]), -axes[2])
        return rotate_back(jnp.stack([d, y, cross(d, y)]), size)

    def switches(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Array:
        """Also noon and midnight, where Y and B swing round abruptly if the Sun is near the orbit's plane."""
        turn = dot(orbital_axes(r, v)[1], unit(now.sun))[None]
        return turn if self.shadow is None else jnp.concatenate([self.shadow.switches(r, now), turn])

    @property
    def harmonic_degree(self) -> int:
        return 1 + max((1, *self.d_orders, *self.y_orders, *self.b_orders))

    def describe(self) -> str:
        name = "ECOM2" if self.angle == "sun" else "ECOM"
        series = [f"{axis.upper()} at {list(orders)}" for axis, orders in self._series().items() if orders]
        return f"{name}: constant D, Y and B" + (f"; {', '.join(series)} a revolution" if series else "")
