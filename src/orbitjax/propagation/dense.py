"""The dense output of a diffrax solver, and the grid that carries its partials."""

import diffrax
import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from orbitjax.core import Scalar, map_in_chunks, with_fields
from orbitjax.propagation.dynamics import coast
from orbitjax.propagation.formulas import BEFORE
from orbitjax.propagation.grid import Grid


class DenseOutput(eqx.Module):
    """The solution on one leg. Light paths and the grid reach a little beyond it, where the orbit coasts.

    Attributes:
        ends: The earliest and the latest time of the solution [s].
        perturbations: The acceleration at those times, less that of a point mass [m/s^2].
    """

    interpolation: diffrax.DenseInterpolation
    ends: Float[Array, "2"]
    perturbations: Float[Array, "2 3"]

    def state(self, t: Scalar, substeps: int = 1) -> Array:
        low, high = self.ends
        inside, late = (low <= t) & (t <= high) & (low < high), t > high
        nearest = jnp.where(inside, t, jnp.where(late, high, low))
        perturbation = jnp.where(late, self.perturbations[1], self.perturbations[0])
        return coast(self.interpolation.evaluate(nearest), t - nearest, perturbation, substeps)

    def on_nodes(self, grid: Grid) -> Grid:
        """`grid` with the nodes of this orbit, to the centimetres that partials need, and no force call."""

        def node(x: Scalar) -> tuple[Array, Array]:
            t = grid.origin + x * grid.step
            state, rate = jax.jvp(lambda t: self.state(t, substeps=4), (t,), (jnp.ones(()),))
            return state[:3], rate[3:]

        offsets = jnp.minimum(np.arange(-1.0, len(grid.nodes) + 1) - BEFORE, grid.last + 1)
        r, a = map_in_chunks(node, grid.rows + 2, offsets, vectorised=True)
        sums = r[1:-1] / grid.step**2 - (a[1:-1] / 12 - jnp.diff(a, 2, axis=0) / 240)  # P of `formulas`
        return with_fields(grid, nodes=jnp.stack([sums, a[1:-1]], 1))
