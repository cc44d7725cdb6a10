"""One set of observations, as a filter's loop sees it."""

from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.lax import linalg
from jaxtyping import Array

from orbitjax.core import Scalar, get_leaf, map_varying, row_of, set_leaf
from orbitjax.earth.environment import Environment
from orbitjax.errors import InputError
from orbitjax.estimation.filters.collocation import Collocation, LocalOrbit, central
from orbitjax.estimation.filters.square_root import SPREAD, product, unscented_moments
from orbitjax.measurements.observations import Batch


class Scene(NamedTuple):
    """What the observations of one epoch share; `rest` is as from `Motion.rest_around`."""

    earth: Environment
    scheme: Collocation
    reach: Scalar
    rest: Array


class Innovation(NamedTuple):
    """Observed less predicted, and its sigma; then the same and H S, with the noise made white."""

    values: Array
    sigmas: Array
    misses: Array
    rows: Array


class Sensor(eqx.Module):
    """An observation depends on the orbit and on a few more numbers of the filter's vector.

    Attributes:
        places, weights: For each observation, where those numbers are, and their weights.
        picks: The leaf and the flat indices to which each run of those after the orbit's is added.
        limit: Of the innovations that are used, in sigmas.
    """

    batch: Batch
    values: Array
    sigmas: Array
    places: Array
    weights: Array
    picks: list[tuple[str, Any]]
    limit: Scalar

    def predict(self, row: Array, numbers: Array, scene: Scene) -> Array:
        """From the `numbers` at the observation's places."""
        own = map_varying(lambda node: row_of(node.values, row), self.batch.model)
        model: dict[str, Any] = {"own": own, "earth": scene.earth}
        shifts, first = numbers * row_of(self.weights, row), 6
        for path, indices in self.picks:
            leaf = get_leaf(model, path)
            shift = shifts[first : first + len(indices), None] * (indices[:, None] == np.arange(leaf.size))
            model = set_leaf(model, path, leaf + shift.sum(0).reshape(leaf.shape))
            first += len(indices)
        t, state = row_of(self.batch.times, row), numbers[:6]
        accelerations = scene.scheme.solve(state, scene.reach, lambda states: central(states) + scene.rest)
        orbit = LocalOrbit(scene.scheme, t, scene.reach, state, accelerations)
        predicted = jnp.asarray(model["own"].predict(t, orbit, model["earth"]))
        if predicted.shape != self.values.shape[1:]:
            raise InputError(
                f"{own.kind} has values of shape {self.values.shape[1:]}, "
                f"but its model gives {predicted.shape}",
                "Give one row an epoch, shaped like the prediction.",
            )
        return predicted

    def _difference(self, a: Any, b: Any) -> Array:
        try:
            return jnp.ravel(self.batch.model.residual(a, b))
        except jax.errors.JAXTypeError:
            raise InputError(
                f"the residual of {type(self.batch.model).__name__} cannot be traced",
                "For a filter, write it with jax.numpy.",
            ) from None

    def innovation(self, row: Array, mean: Array, root: Array, scene: Scene, unscented: bool) -> Innovation:
        places, noise = row_of(self.places, row), row_of(self.sigmas, row).ravel()
        numbers, observed = mean[places], row_of(self.values, row)
        if not unscented:
            partials, predicted = jax.jacfwd(lambda x: (self.predict(row, x, scene),) * 2, has_aux=True)(
                numbers
            )
            values = self._difference(observed, predicted)
            rows = product(partials.reshape(len(noise), -1), root[places])
            sigmas = jnp.sqrt((rows * rows).sum(1) + noise**2)
            return Innovation(values, sigmas, values / noise, rows / noise[:, None])
        # Sigma points are needed only in the space of this observation's own numbers.
        directions, spread = jnp.linalg.qr((root[places] * (row_of(self.weights, row) != 0)[:, None]).T)
        points = numbers + SPREAD * jnp.concatenate([jnp.zeros((1, len(places))), spread, -spread])
        images = jax.lax.map(lambda x: self.predict(row, x, scene), points)
        shift, first, second = unscented_moments(jax.vmap(self._difference, (0, None))(images[1:], images[0]))
        values, rows = self._difference(observed, images[0]) - shift, product(first, directions.T)
        covariance = jnp.diag(noise**2) + product(second, second.T)
        both = jnp.concatenate([values[:, None], rows], 1)
        white = linalg.triangular_solve(jnp.linalg.cholesky(covariance), both, left_side=True, lower=True)
        return Innovation(
            values, jnp.sqrt((rows * rows).sum(1) + jnp.diag(covariance)), white[:, 0], white[:, 1:]
        )
