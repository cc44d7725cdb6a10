"""Any density model at given times and places, outside a propagation."""

import equinox as eqx
import jax
import numpy as np
from jaxtyping import Array
from numpy.typing import ArrayLike, NDArray

from orbitjax.atmosphere.base import AbstractDensity
from orbitjax.constants import EARTH_RADIUS
from orbitjax.core import Scalar, Vector, at_time, norm
from orbitjax.core.arrays import require, require_kind
from orbitjax.earth import EarthOrientation, Ephemeris
from orbitjax.earth.environment import Arc, Environment
from orbitjax.earth.orientation import checked_states
from orbitjax.errors import InputError
from orbitjax.time import Epoch


def densities(
    model: AbstractDensity,
    epochs: Epoch,
    positions: ArrayLike,
    orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> NDArray[np.float64]:
    """Densities [kg/m^3] at GCRS `positions` or states `[..., 3 or 6]` [m], broadcast against `epochs`."""
    require_kind(model, AbstractDensity, "the density model", "one such as Msis() or Jacchia71()")
    r = checked_states(epochs, positions)[..., :3]
    if not (epochs and r.size and np.isfinite(r).all()):
        raise InputError("there are no positions, or one is not finite", "Give GCRS positions in metres.")
    require(norm(r) > EARTH_RADIUS / 2, "a position lies deep in the Earth", "Give metres, not kilometres.")
    start = epochs.min()
    t, r = np.broadcast_arrays((epochs - start)[..., None], r)
    duration = float(t.max()) + 1.0  # so that a last epoch on the edge of a slot has that slot
    arc = Arc(start, duration, orientation or EarthOrientation.packaged(), ephemeris or Ephemeris.packaged())
    values = _evaluate(model.prepare(arc), Environment.of(arc), t[..., 0].ravel(), r.reshape(-1, 3))
    return np.asarray(values).reshape(t.shape[:-1])


@eqx.filter_jit
def _evaluate(
    model: AbstractDensity, environment: Environment, times: ArrayLike, positions: ArrayLike
) -> Array:
    def one(point: tuple[Scalar, Vector]) -> Scalar:
        t, r = point
        return at_time(model, t).density(t, r, environment.at(t))

    return jax.lax.map(one, (times, positions))
