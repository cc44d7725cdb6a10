"""An orbit on evenly spaced nodes."""

from collections.abc import Callable
from typing import Any

import equinox as eqx
from jaxtyping import Array, Float, Int

from orbitjax.core import Scalar, Vector, map_in_chunks
from orbitjax.propagation.formulas import BEFORE, FINE
from orbitjax.propagation.stepping import interpolate, node_offsets


class Grid(eqx.Module):
    """The result of one Gauss-Jackson run.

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

    def at_nodes(self, function: Callable[[Scalar, Vector, Vector], Any], vectorised: bool = False) -> Any:
        """`function(t, r, v)` at every node, fine nodes first."""
        return map_in_chunks(
            lambda x: function(*self.point(x)), self.rows + FINE, self.offsets(), vectorised=vectorised
        )
