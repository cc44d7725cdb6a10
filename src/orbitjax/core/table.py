"""Functions of time alone, tabulated once and interpolated in traced code."""

from collections.abc import Callable
from functools import partial
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import NDArray

from orbitjax.core.batches import padded_size, row_of
from orbitjax.core.leaves import Scalar, as_leaf, leaf
from orbitjax.core.polynomials import lagrange_weights, weighted_sum


class Table(eqx.Module):
    """Lagrange interpolation on `points` rows; calling it with a time [s] gives a row.

    A wave of frequency w is off by (w spacing)^points of its size, times 0.005, 0.025 or 0.125 for 6, 4 or 2.
    """

    rows: Array
    points: int = eqx.field(static=True)
    start: Scalar = leaf(unit="s")
    spacing: Scalar = leaf(unit="s")

    @classmethod
    def sample(
        cls,
        function: Callable[[NDArray[np.float64]], Any],
        start: float,
        end: float,
        spacing: float,
        *,
        points: int = 6,
        coarse: bool = False,
    ) -> "Table":
        """Tabulate `function`, which gives a row for each of an array of times, from `start` to `end` [s].

        `coarse` stores seven digits, which halves the memory traffic of long rows of small corrections.
        """
        count, spare = int(np.ceil((end - start) / spacing)) + points, points // 2 - 1
        rows = np.asarray(
            function(start + spacing * (np.arange(count) - spare)), np.float32 if coarse else np.float64
        )
        padding = [(0, padded_size(len(rows), 16) - len(rows))] + [(0, 0)] * (rows.ndim - 1)
        with jax.ensure_compile_time_eval():
            stored = jax.device_put(np.pad(rows, padding, mode="edge"))
        return cls(stored, points, as_leaf(start - spare * spacing), as_leaf(spacing))

    def __call__(self, t: Scalar) -> Array:
        return _interpolate(self.rows, (t - self.start) / self.spacing, self.points)


@partial(jax.jit, static_argnums=2)
def _interpolate(rows: Array, x: Scalar, points: int) -> Array:
    x = jnp.clip(x, -1, len(rows))  # finished members of an ensemble run on past the end
    first = jnp.clip(jnp.floor(x) - (points // 2 - 1), 0, len(rows) - points)
    weights, index = lagrange_weights(x - first, points), first.astype(jnp.int32)
    if rows.size < 128 * len(rows):
        window = jax.lax.dynamic_slice_in_dim(rows, index, points, allow_negative_indices=False)
        return weighted_sum(weights, window.astype(float))
    # Long rows are faster written out, each read in place.
    first_term, *rest = (weights[i] * row_of(rows, index + i).astype(float) for i in range(points))
    return sum(rest, first_term)
