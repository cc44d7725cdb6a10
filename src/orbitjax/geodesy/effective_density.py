"""The air's density from piecewise drag coefficients. Rothwell (1989), section 11.1."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import equinox as eqx
import jax
import numpy as np
from jaxtyping import Array
from numpy.typing import ArrayLike, NDArray

from orbitjax.atmosphere import AbstractDensity, densities
from orbitjax.core import Piecewise, Scalar, at_time, dot, with_fields
from orbitjax.core.arrays import Floats
from orbitjax.earth.environment import Environment
from orbitjax.errors import InputError
from orbitjax.estimation import Fit
from orbitjax.estimation.autocorrelation import correlated_run
from orbitjax.forces import Drag
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.time import Epoch

_SAMPLING = 30.0  # s; at the perigee of a transfer orbit the density changes in about a minute
_WEAK = 0.5  # of its prior's sigma: a coefficient with a larger error owes over a quarter to that prior


def drag_of(propagator: Propagator) -> Drag:
    drag = propagator.forces.members.get("drag")
    if not isinstance(drag, Drag):
        raise InputError(
            "the orbit has no force named drag",
            "Give a low orbit, or choose a model as forces.atmosphere.model.",
        )
    return drag


@eqx.filter_jit
def _braking(drag: Drag, earth: Environment, times: Any, states: Any) -> Array:
    """The power that drag takes, for each unit of density and of C_D."""

    def one(t: Scalar, state: Array) -> Scalar:
        return -dot(state[3:], at_time(drag, t).per_density(state[:3], state[3:], earth.at(t)))

    return jax.vmap(one)(times, states)


class Intervals:
    """Means along an orbit, between rising `bounds` [s], weighted by the drag that a density would cause."""

    def __init__(self, propagator: Propagator, orbit: Trajectory, bounds: ArrayLike) -> None:
        bounds, self._arc = np.asarray(bounds, float), propagator.arc
        lengths = np.diff(bounds)
        if not len(lengths) or not (lengths > 0).all() or bounds[0] < 0:
            raise InputError("the intervals do not run forwards", "Give rising times from the arc's start.")
        counts = [math.ceil(length / _SAMPLING) for length in lengths]
        self._interval = np.repeat(np.arange(len(counts)), counts)
        self._left = np.concatenate([1 - (np.arange(count) + 0.5) / count for count in counts])
        # The arc's own epoch comes first, so that a model's piecewise numbers keep their times.
        self._times = np.append(0.0, bounds[self._interval + 1] - self._left * lengths[self._interval])
        self._states = np.asarray(orbit.state(self._times))
        bare = with_fields(drag_of(propagator), density=None)
        self._weights = np.asarray(_braking(bare, propagator.earth, self._times, self._states))[1:]

    def means(self, model: AbstractDensity) -> tuple[Floats, Floats]:
        """The effective density [kg/m^3] of eq. 11.10, which is what moves the satellite along its track by
        each interval's end; and the mean that weights all times alike, which is what lowers the orbit.
        """
        arc = self._arc
        along = densities(model, arc.epoch + self._times, self._states, arc.orientation, arc.ephemeris)[1:]
        effective, even = (
            np.bincount(self._interval, weights * along) / np.bincount(self._interval, weights)
            for weights in (self._weights * self._left, self._weights)
        )
        return effective, even


@dataclass(frozen=True)
class DensityTable:
    """One row for each fitted drag coefficient. Densities are effective ones, in kg/m^3.

    The orbit gives only `coefficient` times `background`. `density` takes the true C_D to be `nominal`.

    Attributes:
        coefficient_sigma: Formal, but widened where the residuals exceed their sigmas or run together.
        weak: Whether the prior, not the observations, sets much of the coefficient.
        background: Of the model that was used in the fit.
        even_background: Its mean with all times weighted alike.
        models: Of other models along the same orbit, by name.
    """

    starts: Epoch
    ends: Epoch
    coefficient: Floats
    coefficient_sigma: Floats
    nominal: float
    weak: NDArray[np.bool_]
    background: Floats
    even_background: Floats
    models: dict[str, Floats]

    @property
    def density(self) -> Floats:
        return self.background * self.coefficient / self.nominal

    @property
    def sigma(self) -> Floats:
        return self.background * self.coefficient_sigma / self.nominal

    @property
    def even_density(self) -> Floats:
        """To compare with the plain means of an accelerometer."""
        return self.even_background * self.coefficient / self.nominal

    def agreement(self, model: Floats) -> tuple[float, float] | None:
        """The geometric mean of `density` over a model's, and the standard deviation of its logarithm.

        Weak and negative densities are left out; None if that leaves none.
        """
        good = ~self.weak & (self.density > 0)
        logarithms = np.log(self.density[good] / model[good])
        return (float(np.exp(logarithms.mean())), float(logarithms.std())) if good.any() else None


def _error_scale(fit: Fit) -> float:
    """Of the formal errors. The residuals of a precise orbit are so smooth that most say nothing new."""
    shares, counts = [], []
    for one in fit.residuals.values():
        order = one.observations.epochs.argsort()
        if len(series := (one.values / one.observations.sigma)[order[one.used[order]]]):
            weighed = one.observations.correlation is not None  # the formal errors then allow for it
            shares.append(1.0 if weighed else 1 / correlated_run(series, order=1))
            counts.append(series.size)
    return math.sqrt(max(fit.variance_factor / np.average(shares, weights=counts), 1.0))


def effective_densities(
    fit: Fit, models: Mapping[str, AbstractDensity] | None = None, *, nominal: float | None = None
) -> DensityTable:
    """The densities that an orbit felt, from its fit of `drag.coefficient`. Rothwell (1989), section 11.1.

    Args:
        models: By name, to be averaged along the same orbit for comparison.
        nominal: The true C_D; by default the fit's starting value.
    """
    arc, drag = fit.propagator.arc, drag_of(fit.propagator)
    coefficient: Any = drag.coefficient
    edges = np.asarray(coefficient.edges) if isinstance(coefficient, Piecewise) else np.zeros(0)
    bounds = np.clip([0.0, *edges, arc.duration], 0.0, arc.duration)
    rows = np.flatnonzero(np.diff(bounds) > 0)
    names = [
        f"drag.coefficient[{row}]" if isinstance(coefficient, Piecewise) else "drag.coefficient"
        for row in rows
    ]
    if not names or not set(names) <= fit.parameters.keys():
        raise InputError(
            "the fit has no drag coefficient that is constant on intervals",
            "Estimate drag.coefficient with an interval or edges, and not as straight lines.",
        )
    found = [fit.parameters[name] for name in names]
    nominal = float(np.mean([one.start for one in found])) if nominal is None else nominal
    if not 0 < nominal < math.inf:
        raise InputError(f"the nominal drag coefficient is {nominal}", "Give a positive one.")
    intervals = Intervals(fit.propagator, fit.orbit, np.unique(bounds))
    return DensityTable(
        arc.epoch + bounds[rows],
        arc.epoch + bounds[rows + 1],
        np.array([one.value for one in found]),
        np.array([one.sigma for one in found]) * _error_scale(fit),
        nominal,
        np.array([one.sigma > _WEAK * (one.prior or math.inf) for one in found]),
        *intervals.means(drag.density),
        {name: intervals.means(model)[0] for name, model in (models or {}).items()},
    )
