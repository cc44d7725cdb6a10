"""Indices that hold for a slot or a day at a time, ready for traced code."""

from collections.abc import Sequence
from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.atmosphere.space_weather import SLOT, SLOTS_A_DAY
from orbitjax.core import Scalar, as_leaf, leaf, padded_size
from orbitjax.errors import InputError
from orbitjax.time import Epoch

# A row begins this much [s] early, so that an epoch on an edge belongs to it in spite of rounding. A table
# that has a lag begins earlier still, by a multiple of its own: were two jumps at the very same time, the
# derivative by the lag would move both.
LEAD = 1e-6


class Steps(eqx.Module):
    """Row `i` holds from `edges[i]` to the next edge; the first and last rows also hold beyond the table.

    The steps are even, so after a leap second within an arc they come one second early.

    Attributes:
        edges: Padded, like `rows`, so that arcs of similar length share their compiled code.
        last: The index of the last row in use.
    """

    last: Array
    spacing: float = eqx.field(static=True)
    edges: Array = leaf(unit="s")
    rows: Array = leaf()

    @classmethod
    def of(
        cls, rows: Sequence[Any] | Any, epoch: Epoch, first_slot: int, spacing: float = SLOT, fewest: int = 16
    ) -> Self:
        """From `first_slot` on, with times counted from `epoch`."""
        day, slot = divmod(first_slot, SLOTS_A_DAY)
        size = padded_size(len(rows), fewest)
        padded = np.zeros((size, *np.shape(rows[0])))
        np.stack(list(rows), out=padded[: len(rows)])
        edges = (Epoch.from_mjd(day, slot * SLOT) - epoch - LEAD) + spacing * np.arange(size)
        return cls(jax.device_put(np.int32(len(rows) - 1)), spacing, as_leaf(edges), as_leaf(padded))

    def locate(self, t: Scalar) -> tuple[Array, Scalar]:
        """The row at `t`, and how far through it `t` is: from 0 to 1 within the table."""
        x = (t - self.edges[0]) / self.spacing
        row = jnp.clip(jnp.floor(x), 0, self.last)
        return row.astype(jnp.int32), x - row

    def __call__(self, t: Scalar) -> Array:
        row = self.locate(t)[0]
        return jax.lax.dynamic_index_in_dim(self.rows, row, keepdims=False, allow_negative_indices=False)


def prepared(steps: Steps | None) -> Steps:
    if steps is None:
        raise InputError(
            "the density model has no indices yet",
            "Use it in a Propagator or through densities(), or call its prepare(arc) first.",
        )
    return steps
