"""An orbit on evenly spaced nodes."""

from collections.abc import Callable
from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from orbitjax.core import Scalar, Vector, map_in_chunks, with_fields
from orbitjax.propagation.formulas import BEFORE, FINE, WINDOW
from orbitjax.propagation.stepping import interpolate, node_offsets


class Grid(eqx.Module):
    """The result of one Gauss-Jackson run, or another solver's orbit in the same form.

    Attributes:
        origin: Time of the initial state [s].
        step: Negative for a backward run [s].
        rows: How many of `nodes` are in use.
        nodes: Second sum and acceleration at each node; the first lies `BEFORE` steps before the origin.
    """

    origin: Scalar
    step: Scalar
    rows: Int[Array, ""]
    nodes: Float[Array, "capacity 2 3"]

    @classmethod
    def empty(cls, origin: Scalar, end: Scalar, step: Scalar, capacity: int) -> Self:
        """With the rows to reach `end` [s], if they fit."""
        rows = jnp.minimum((end - origin) / step + WINDOW, capacity).astype(jnp.int32)
        return cls(origin, step, rows, jnp.zeros((capacity, 2, 3)))

    @property
    def last(self) -> Scalar:
        """Steps from the origin to the last node in use."""
        return self.rows - 1.0 - BEFORE

    def offsets(self) -> Array:
        """Steps from the origin to each node, fine nodes first; unused nodes repeat the last."""
        return node_offsets(len(self.nodes), self.rows)

    def point(self, x: Scalar) -> tuple[Scalar, Vector, Vector]:
        """Time, position and velocity `x` steps from the origin."""
        r, v = interpolate(self.nodes, self.rows, x, self.step)
        return self.origin + x * self.step, r, v

    def state(self, t: Scalar) -> Array:
        return jnp.concatenate(self.point((t - self.origin) / self.step)[1:])

    def samples(self) -> tuple[Array, Array]:
        """Seconds from the origin to it and to each later node, and how many of those cover the run."""
        return abs(self.step) * np.arange(len(self.nodes)), self.rows - WINDOW + 2

    def variation(self) -> Self:
        """A grid whose states are zero, with the derivatives of this one's nodes."""
        return with_fields(self, nodes=self.nodes - jax.lax.stop_gradient(self.nodes))

    def at_nodes(self, function: Callable[[Scalar, Vector, Vector], Any], vectorised: bool = False) -> Any:
        """`function(t, r, v)` at every node, fine nodes first."""
        return map_in_chunks(
            lambda x: function(*self.point(x)), self.rows + FINE, self.offsets(), vectorised=vectorised
        )
