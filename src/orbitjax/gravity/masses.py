"""Point masses, into which every model of the Earth's mass is resolved: their field and their harmonics."""

from collections.abc import Callable
from functools import partial
from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array, Float

from orbitjax.core import Scalar, Vector
from orbitjax.core.arrays import as_arrays
from orbitjax.errors import InputError
from orbitjax.gravity.harmonics import check_degree, recursion

_PIECE = 128
_POINTS_AT_ONCE = 1024  # whose harmonics of one degree stay in the processor's cache


def _row_sums(terms: Float[Array, "k group"]) -> Float[Array, " k"]:
    """Long rows are added piece by piece, or XLA would fuse their square roots into a scalar loop."""
    if terms.shape[1] > 2 * _PIECE:
        pieces = jnp.pad(terms, [(0, 0), (0, -terms.shape[1] % _PIECE)]).reshape(len(terms), -1, _PIECE)
        first = jnp.zeros((len(terms), _PIECE))
        terms = jax.lax.scan(lambda total, piece: (total + piece, None), first, pieces.swapaxes(0, 1))[0]
    return terms.sum(-1)


@jax.custom_jvp
def _combined(fields: Float[Array, "k group"], amounts: Float[Array, " group"]) -> Float[Array, " k"]:
    return _row_sums(fields * amounts)


@partial(_combined.defjvp, symbolic_zeros=True)
def _combined_jvp(primals: tuple[Any, Any], tangents: tuple[Any, Any]) -> tuple[Array, Array]:
    """The product rule. Partials by many amounts become a matrix product, which a step must not hold."""
    (fields, amounts), (by_fields, by_amounts) = primals, tangents
    terms = [] if isinstance(by_fields, SymbolicZero) else [_row_sums(by_fields * amounts)]
    terms += [] if isinstance(by_amounts, SymbolicZero) else [fields @ by_amounts]
    return _combined(fields, amounts), sum(terms[1:], terms[0])


class Masses(eqx.Module):
    """Earth-fixed points in groups of equal size; `at` makes them from a plain list.

    G times a point's mass is its weight times its group's amount. A partial by an amount then costs one
    product, however many points the group has.
    """

    positions: Float[Array, "point 3 group"]
    weights: Float[Array, "point group"]
    amounts: Float[Array, " group"]

    @classmethod
    def at(cls, positions: Any, gm: Any) -> Self:
        """From Earth-fixed `positions` [..., 3] in metres, and G times the masses [...] in m^3/s^2."""
        _, positions, gm = as_arrays(positions, gm)
        if positions.shape != (*gm.shape, 3):
            raise InputError(
                f"the positions have shape {positions.shape} and the masses {gm.shape}",
                "Give x, y and z for each mass.",
            )
        amounts = gm.reshape(-1)
        return cls(positions.reshape(-1, 3).T[None], np.ones((1, len(amounts))), amounts)  # type: ignore[arg-type]

    def _summed(self, kernel: Callable[[Array, Array, Array], Array], count: int, position: Vector) -> Array:
        # A loop that adds whole rows is ten times faster on a CPU than a sum over both axes.
        def add(total: Array, row: tuple[Array, Array]) -> tuple[Array, None]:
            offset = row[0] - position[:, None]
            return total + kernel(offset, offset[0] ** 2 + offset[1] ** 2 + offset[2] ** 2, row[1]), None

        fields = jax.lax.scan(add, jnp.zeros((count, len(self.amounts))), (self.positions, self.weights))[0]
        return _combined(fields, self.amounts)

    def potential(self, position: Vector) -> Scalar:
        """[m^2/s^2], positive, at an Earth-fixed `position` [m]."""
        return self._summed(lambda _, square, weight: weight / jnp.sqrt(square), 1, position)[0]

    def attraction(self, position: Vector) -> Vector:
        """Earth-fixed acceleration [m/s^2]."""
        return self._summed(
            lambda to, square, weight: to * (weight / (square * jnp.sqrt(square))), 3, position
        )

    def harmonics(self, degree: int, gm: Any, radius: Any) -> Float[Array, "2 n m"]:
        """Fully normalised C and S of the field outside them all; Witte (1971), eq. 10-9 and 10-10."""
        return _harmonics(self, check_degree(degree), gm, radius)


@partial(jax.jit, static_argnums=1)
def _harmonics(masses: Masses, degree: int, gm: Scalar, radius: Scalar) -> Array:
    size, (points, groups) = degree + 1, masses.weights.shape
    factors, scales = (table[:, :size] for table in recursion(size))
    width = min(groups, max(_POINTS_AT_ONCE // points, 1))

    def in_batches(array: Array) -> Array:
        padded = jnp.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, -groups % width)])
        return jnp.moveaxis(padded.reshape(*array.shape[:-1], -1, width), -2, 0)

    def add(total: Array, batch: tuple[Array, Array, Array]) -> tuple[Array, None]:
        (x, y, z), weights, amounts = batch[0].swapaxes(0, 1) / radius, batch[1], batch[2]
        turn = jnp.stack([-y, y])
        first = jnp.stack([weights, jnp.zeros_like(weights)])
        waves = jax.lax.scan(lambda w, _: (x * w + turn * w[::-1], w), first, length=size)[1]

        def one_degree(carry: tuple[Array, Array], row: tuple[Any, Any]) -> tuple[Any, Array]:
            (last, before), (factor, diagonal) = carry, row
            q = (
                2 * z * last
                - (x * x + y * y + z * z) * factor[:, None, None] * before
                + diagonal[:, None, None]
            )
            return (q, last), jnp.einsum("mpg,mkpg->kmg", q, waves) @ amounts

        start = jnp.zeros((size, *weights.shape))
        return total + jax.lax.scan(one_degree, (start, start), (factors, np.eye(size)))[1], None

    batches = tuple(map(in_batches, (masses.positions, masses.weights, masses.amounts)))
    sums = jax.lax.scan(add, jnp.zeros((size, 2, size)), batches)[0]  # type: ignore[arg-type]
    return sums.swapaxes(0, 1) * (scales / (2 * np.arange(size)[:, None] + 1)) / gm
