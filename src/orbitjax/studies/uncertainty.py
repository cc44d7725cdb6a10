"""An uncertain orbit carried forward: linearly, by the unscented transform or by sampling."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from jaxtyping import Array

from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError, PropagationError
from orbitjax.estimation.analysis import element_partials
from orbitjax.estimation.covariances import covariance_root
from orbitjax.estimation.parameter_index import ParameterIndex, renumbered, shifted
from orbitjax.estimation.parameters import Layout
from orbitjax.propagation import Propagator, checked_state
from orbitjax.studies.ensembles import ensemble
from orbitjax.twobody import equinoctial_elements

Coordinates = Literal["cartesian", "equinoctial"]


class Spread(NamedTuple):
    """The mean [time, 6], the covariance [time, 6, 6] and any orbits [member, time, 6] behind them."""

    mean: Floats
    covariance: Floats
    members: Floats | None


class Linearity(NamedTuple):
    """How far sampled orbits stray from where the linear map puts them.

    Attributes:
        error: At each time, the RMS of that distance, in sigmas of the linear covariance.
        valid_until: The last of the times, counted from the epoch, before the error first passes the limit;
            None if it does so at the first.
    """

    error: Floats
    valid_until: float | None


def _states(
    shifts: Array, propagator: Propagator, state: Array, times: Array, indices: list[ParameterIndex]
) -> Array:
    model = shifted(propagator.model(state), indices, shifts)
    return propagator.with_model(model)(model["state"]).state(times)


class _Distribution:
    """Orbits about a nominal one, as functions of independent numbers of unit variance."""

    def __init__(
        self, propagator: Propagator, state: Any, covariance: Any, times: Any, paths: Any, coordinates: str
    ) -> None:
        if coordinates not in ("cartesian", "equinoctial"):
            raise InputError(f"unknown coordinates {coordinates!r}", 'Use "cartesian" or "equinoctial".')
        self.state, self.times = checked_state(state), np.ravel(np.asarray(times, float))
        self.propagator, self.elements = propagator, coordinates == "equinoctial"
        self.layout = Layout(paths, propagator.model(self.state))
        self.root = covariance_root(covariance, self.layout.names)
        self._states = np.asarray(propagator(self.state).state(self.times))
        self.nominal = equinoctial_elements(self._states) if self.elements else self._states

    def linear(self) -> Floats:
        """[time, 6, number]."""
        blocks = self.layout.blocks
        whole = self.propagator.partials(self.state, self.times, list(dict.fromkeys(b.path for b in blocks)))
        parts = [np.asarray(whole[b.path]).reshape(len(self.times), 6, -1)[..., b.flat] for b in blocks]
        moves = np.concatenate(parts, -1) @ self.root
        if self.elements:
            return np.asarray(element_partials(self._states, False)) @ moves
        return moves

    def deviations(self, numbers: Floats, **options: Any) -> Floats:
        """[member, time, 6] from the nominal orbit."""
        indices = renumbered(
            [ParameterIndex(block.path, False, block.flat, None) for block in self.layout.blocks]
        )
        states = ensemble(
            _states, numbers @ self.root.T, self.propagator, self.state, self.times, indices, **options
        )
        if lost := int(np.isnan(states).any((1, 2)).sum()):
            raise PropagationError(
                f"{lost} of {len(states)} orbits within the uncertainty cannot be followed to the end",
                "End sooner, or check the covariance and its units (m, m/s).",
            )
        if not self.elements:
            return states - self.nominal
        deviations = equinoctial_elements(states) - self.nominal
        deviations[..., 5] -= 2 * np.pi * np.round(deviations[..., 5] / (2 * np.pi))
        return deviations

    def draws(self, count: int, seed: int) -> Floats:
        if count < 2:
            raise InputError(f"{count} samples have no spread", "Ask for hundreds.")
        return np.random.default_rng(seed).standard_normal((count, len(self.root)))


def propagate_uncertainty(
    propagator: Propagator,
    state: Any,
    covariance: Any,
    times: Any,
    paths: Sequence[str] = ("state",),
    *,
    method: Literal["linear", "unscented", "sampled"] = "linear",
    coordinates: Coordinates = "cartesian",
    samples: int = 1000,
    seed: int = 0,
    chunk: int | None = None,
    devices: Sequence[Any] | None = None,
) -> Spread:
    """The spread of the GCRS state, or of its elements, at `times` [s].

    `covariance` is of the numbers at `paths`, such as `["state", "drag.coefficient"]`, taken as Gaussian.
    The unscented transform takes two orbits for each number, the root of their count in sigmas away, with
    equal weights. `chunk` and `devices` are those of `ensemble`.
    """
    if method not in ("linear", "unscented", "sampled"):
        raise InputError(f"unknown method {method!r}", 'Use "linear", "unscented" or "sampled".')
    distribution = _Distribution(propagator, state, covariance, times, paths, coordinates)
    if method == "linear":
        moves = distribution.linear()
        return Spread(distribution.nominal, moves @ moves.mT, None)
    axes = np.sqrt(len(distribution.root)) * np.eye(len(distribution.root))
    numbers = distribution.draws(samples, seed) if method == "sampled" else np.concatenate([axes, -axes])
    deviations = distribution.deviations(numbers, chunk=chunk, devices=devices)
    centred = (deviations - deviations.mean(0)).transpose(1, 2, 0)
    spread = centred @ centred.mT / (len(numbers) - (method == "sampled"))
    return Spread(distribution.nominal + deviations.mean(0), spread, distribution.nominal + deviations)


def check_linearity(
    propagator: Propagator,
    state: Any,
    covariance: Any,
    times: Any,
    paths: Sequence[str] = ("state",),
    *,
    coordinates: Coordinates = "cartesian",
    limit: float = 0.5,
    samples: int = 200,
    seed: int = 0,
    chunk: int | None = None,
    devices: Sequence[Any] | None = None,
) -> Linearity:
    """Where the linear covariance of `propagate_uncertainty` stops describing the orbits.

    Each sampled orbit is compared with its own linear image, so few samples suffice. The distance is
    Mahalanobis's, since the cloud first leaves its ellipsoid where that is thinnest. An error of `limit`
    sigmas adds about its square to the samples' mean chi-square of 6.
    """
    distribution = _Distribution(propagator, state, covariance, times, paths, coordinates)
    if not {f"state[{i}]" for i in range(6)} <= set(distribution.layout.names):
        raise InputError("without the whole state the covariance is flat", 'Include "state" among the paths.')
    numbers, moves = distribution.draws(samples, seed), distribution.linear()
    strays = (
        distribution.deviations(numbers, chunk=chunk, devices=devices).transpose(1, 2, 0) - moves @ numbers.T
    )
    triangle: Any = np.linalg.qr(moves.mT, mode="r")
    error = np.sqrt((np.linalg.solve(triangle.mT, strays) ** 2).sum(1).mean(1))
    order = np.argsort(abs(distribution.times))
    valid = np.logical_and.accumulate(error[order] <= limit)
    return Linearity(error, float(distribution.times[order][valid][-1]) if valid.any() else None)
