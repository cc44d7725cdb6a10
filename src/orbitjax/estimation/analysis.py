"""The errors of an arc's estimates by source, and of its orbit. Montenbruck & Gill, 8.1.4 and 9.1.2."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

import jax
import numpy as np
from jaxtyping import Array

from orbitjax.core import Scalar, as_leaf, compiled, leaf_of, orbital_axes, padded_size
from orbitjax.core.arrays import Floats
from orbitjax.earth.environment import Environment
from orbitjax.errors import InputError
from orbitjax.estimation.covariances import correlation_of
from orbitjax.estimation.estimates import Estimate
from orbitjax.estimation.parameter_index import direction_count
from orbitjax.estimation.partials import evaluate
from orbitjax.estimation.problem import Problem
from orbitjax.measurements import AbstractMeasurement
from orbitjax.measurements.observations import Batch
from orbitjax.propagation import Trajectory
from orbitjax.propagation.trajectory import check_times
from orbitjax.twobody import classical_elements, equinoctial_elements

Axes = Literal["gcrs", "rtn", "classical", "equinoctial"]

_MOST_SOURCES = 12  # considered numbers that a budget names one by one; more go by their leaves
_CLEAR = 3.0  # sigmas by which an eccentricity or inclination must differ from zero


class _State(AbstractMeasurement):
    def predict(self, t: Scalar, orbit: Trajectory, earth: Environment) -> Array:
        return orbit.state(t)


@compiled
def element_partials(states: Array, classical: bool) -> Array:
    """[state, element, component]."""
    return jax.vmap(jax.jacfwd(classical_elements if classical else equinoctial_elements))(states)


def chosen_satellite(fleet: Mapping[str, Any], satellite: str | None) -> str:
    """By default the first."""
    if satellite is None:
        return next(iter(fleet))
    if satellite not in fleet:
        remedy = "There is only one, so name none." if "" in fleet else f"Name one of {', '.join(fleet)}."
        raise InputError(f"there is no satellite {satellite!r}", remedy)
    return satellite


def _sigmas(covariance: Floats) -> Floats:
    return np.sqrt(np.maximum(np.diagonal(covariance, axis1=-2, axis2=-1), 0))


@dataclass(frozen=True)
class OrbitErrors:
    """The uncertainty of an orbit at `times` [s].

    `axes` are "gcrs"; "rtn", the position and inertial velocity along the radial, along-track and
    cross-track directions; or the "classical" or "equinoctial" elements of `orbitjax.twobody`.

    Attributes:
        states: GCRS [time, 6].
        formal, considered: GCRS covariances [time, 6, 6] by source, which add up.
    """

    times: Floats
    states: Floats
    formal: dict[str, Floats]
    considered: dict[str, Floats]

    def _partials(self, axes: Axes) -> Floats:
        if axes not in get_args(Axes):
            raise InputError(f"unknown axes {axes!r}", f"Use one of {', '.join(get_args(Axes))}.")
        if axes == "gcrs":
            return np.eye(6)
        if axes == "rtn":
            return np.kron(np.eye(2), orbital_axes(self.states[:, :3], self.states[:, 3:]))
        if axes == "classical" and not self.has_classical_elements:
            raise InputError(
                "the orbit is circular or equatorial within its errors, so its perigee or node has no sigma",
                "Use equinoctial elements.",
            )
        if axes == "equinoctial":
            equinoctial_elements(self.states)  # refuses an orbit that has none
        return np.asarray(element_partials(self.states, axes == "classical"))

    @property
    def has_classical_elements(self) -> bool:
        """Whether the perigee and the node are well enough defined for linear errors."""
        axis, eccentricity, inclination = classical_elements(self.states).T[:3]
        sigma = np.linalg.norm(self.sigmas("gcrs").reshape(-1, 2, 3), axis=2)
        angle = sigma[:, 0] / axis + sigma[:, 1] / np.linalg.norm(self.states[:, 3:], axis=1)
        return bool((np.minimum(eccentricity, np.sin(inclination)) > _CLEAR * angle).all())

    def covariance(self, axes: Axes = "gcrs", *, consider: bool = True) -> Floats:
        """[time, 6, 6]; without `consider`, the formal one."""
        partials = self._partials(axes)
        return (
            partials
            @ sum([*self.formal.values(), *(self.considered.values() if consider else ())])
            @ partials.mT
        )

    def sigmas(self, axes: Axes = "rtn", *, consider: bool = True) -> Floats:
        """[time, 6]; without `consider`, the formal ones."""
        return _sigmas(self.covariance(axes, consider=consider))

    def budget(self, axes: Axes = "rtn") -> dict[str, Floats]:
        """The sigmas [time, 6] that each source causes; their squares add up."""
        partials, sources = self._partials(axes), self.formal | self.considered
        return {name: _sigmas(partials @ share @ partials.mT) for name, share in sources.items()}


@dataclass(frozen=True)
class ErrorAnalysis:
    """How well the observations of one arc determine its parameters.

    Attributes:
        values: Of all the problem's parameters.
        parameters, considered: The `sigma` of the first is formal, and of the second the assumed one.
        formal: By source, a matrix whose product with its transpose is that source's share of `covariance`.
        sensitivity: The error of each estimate when a considered number is truly one sigma larger.
    """

    problem: Problem
    values: Floats
    parameters: dict[str, Estimate]
    considered: dict[str, Estimate]
    formal: Mapping[str, Floats]
    sensitivity: Floats

    @property
    def covariance(self) -> Floats:
        """Formal: from the noise and the priors alone."""
        root = np.hstack(list(self.formal.values()))
        return root @ root.T

    @property
    def correlation(self) -> Floats:
        """Of the formal covariance."""
        return correlation_of(self.covariance)

    @property
    def consider_covariance(self) -> Floats:
        """With the errors of the considered parameters as well."""
        return self.covariance + self.sensitivity @ self.sensitivity.T

    @property
    def consider_sigmas(self) -> dict[str, float]:
        """The sigmas of `parameters` with the effects of considered ones."""
        spread = np.linalg.norm(self.sensitivity, axis=1)
        return {
            name: float(np.hypot(estimate.sigma, x))
            for (name, estimate), x in zip(self.parameters.items(), spread, strict=True)
        }

    def _sources(self) -> dict[str, list[int]]:
        """The columns of `sensitivity` that belong to each."""
        sources: dict[str, list[int]] = {}
        for column, name in enumerate(self.considered):
            whole = len(self.considered) > _MOST_SOURCES
            sources.setdefault(leaf_of(name) if whole else name, []).append(column)
        return sources

    def budget(self) -> dict[str, Floats]:
        """The sigmas of `parameters` that each source causes; their squares add up."""
        roots = {**self.formal, **{name: self.sensitivity[:, own] for name, own in self._sources().items()}}
        return {name: np.linalg.norm(root, axis=1) for name, root in roots.items()}

    def _state_partials(self, times: Floats, name: str) -> tuple[Floats, Floats]:
        """The states, and their partials by all the problem's parameters."""
        problem, satellite = self.problem, self.problem.at(self.values)[0][name]
        check_times(times, satellite.propagator.duration)
        padded = np.resize(times, padded_size(len(times), 256))
        batch = Batch(_State(), as_leaf(padded), jax.device_put(np.int32(len(times))))
        count = direction_count(problem.design.indices)
        found = evaluate({name: satellite}, {"state": (batch, (name,))}, [], count)
        by_direction = np.asarray(found.partials["state"])[: len(times)]
        partials = np.zeros((len(times), 6, len(self.values)))
        for block, columns, index in zip(
            problem.layout.blocks, problem.layout.columns, problem.design.indices, strict=True
        ):
            if problem.owner(block) is None:
                partials[..., columns] = by_direction[..., index.directions]
        return np.asarray(found.predictions["state"])[: len(times)], partials

    def orbit(self, times: Any, *, satellite: str | None = None) -> OrbitErrors:
        """The errors of the orbit at `times` [s] within the arc; by default of the first satellite."""
        name = chosen_satellite(self.problem.propagators, satellite)
        times = np.ravel(np.asarray(times, float))
        states, partials = self._state_partials(times, name)
        place = {name: column for column, name in enumerate(self.problem.layout.names)}
        estimated, held = (
            partials[..., [place[n] for n in names]] for names in (self.parameters, self.considered)
        )
        # The fit absorbs part of a considered force, and the rest still acts on the true orbit.
        errors = estimated @ self.sensitivity - held * [
            estimate.sigma for estimate in self.considered.values()
        ]
        formal = {source: estimated @ root for source, root in self.formal.items()}
        considered = {source: errors[..., own] for source, own in self._sources().items()}
        return OrbitErrors(
            times, states, *({s: x @ x.mT for s, x in part.items()} for part in (formal, considered))
        )
