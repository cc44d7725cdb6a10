"""Conditions on shared parameters: exact ones, and ones with a sigma that regularise."""

import abc
import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Literal, NamedTuple

import equinox as eqx
import jax
import numpy as np

from orbitjax.core import get_leaf, leaf_of, set_leaf
from orbitjax.errors import InputError
from orbitjax.estimation.parameters import Layout
from orbitjax.forces.mass_model import AbstractMassModel

_STATION = "station.offset"
_HARMONIC = re.compile(r"(?P<force>.+)\.[cs]\[(?P<degree>\d+),\d+\]")


class ConstraintRows(NamedTuple):
    """`matrix @ values = target` for the parameters `names`, each row to within `sigma`; 0 is exact."""

    names: Sequence[str]
    matrix: Any
    target: Any
    sigma: Any


class AbstractConstraint(abc.ABC):
    """A condition on shared parameters. One of your own needs only `rows`.

    Attributes:
        title: Names it in messages, and among the variance components.
        regularises: Whether variance components may scale its sigma.
    """

    title: ClassVar[str] = "constraint"
    regularises: ClassVar[bool] = False

    @abc.abstractmethod
    def rows(self, values: Mapping[str, float], start: Mapping[str, float]) -> ConstraintRows:
        """Linearised at the present `values` of all estimated parameters, which began at `start`."""

    def _require(self, found: Any, what: str) -> None:
        if not found:
            raise InputError(
                f"the {self.title} needs {what} among the estimated parameters",
                "Estimate that, and give observations that depend on it, or drop the constraint.",
            )


def _unchanged(names: Sequence[str], matrix: Any, start: Mapping[str, float], sigma: Any) -> ConstraintRows:
    return ConstraintRows(names, matrix, matrix @ np.array([start[name] for name in names]), sigma)


@dataclass(frozen=True)
class LinearConstraint(AbstractConstraint):
    """The sum of `factors[name]` times each parameter is `target`, to within `sigma`; 0 is exact."""

    factors: Mapping[str, float]
    target: float = 0.0
    sigma: float = 0.0

    def rows(self, values: Mapping[str, float], start: Mapping[str, float]) -> ConstraintRows:
        for name in self.factors:
            self._require(name in values, name)
        return ConstraintRows(
            list(self.factors), np.array([list(self.factors.values())]), [self.target], self.sigma
        )


@dataclass(frozen=True)
class KaulaRule(AbstractConstraint):
    """Each estimated harmonic of degree n lies within `size` / n² of its starting value (Kaula 1966)."""

    title = "Kaula rule"
    regularises = True

    size: float = 1e-5
    _: KW_ONLY
    force: str = "gravity"

    def rows(self, values: Mapping[str, float], start: Mapping[str, float]) -> ConstraintRows:
        from scipy import sparse

        matches = [m for m in map(_HARMONIC.fullmatch, values) if m and m["force"] == self.force]
        self._require(matches, f"harmonics of {self.force}")
        degrees = np.array([max(int(match["degree"]), 1) for match in matches])
        identity = sparse.eye_array(len(matches), format="csr")
        return _unchanged([match[0] for match in matches], identity, start, self.size / degrees**2)


@dataclass(frozen=True, eq=False)
class Smoothness(AbstractConstraint):
    """For each pair of `neighbours`, the two elements of the leaf at `path` differ by about `sigma`."""

    title = "smoothness"
    regularises = True

    neighbours: Any
    sigma: float
    path: str = "layer.density"

    def rows(self, values: Mapping[str, float], start: Mapping[str, float]) -> ConstraintRows:
        from scipy import sparse

        pairs = [[f"{self.path}[{i}]" for i in pair] for pair in np.asarray(self.neighbours).tolist()]
        pairs = [pair for pair in pairs if all(name in values for name in pair)]
        self._require(pairs, f"neighbouring elements of {self.path}")
        names, columns = np.unique(np.ravel(pairs), return_inverse=True)
        entries = np.tile([1.0, -1.0], len(pairs)), (np.arange(2 * len(pairs)) // 2, columns)
        return ConstraintRows(names.tolist(), sparse.csr_array(entries), np.zeros(len(pairs)), self.sigma)


def _station_names(code: str) -> list[str]:
    return [f"{_STATION}[{code},{axis}]" for axis in range(3)]


@dataclass(frozen=True, eq=False)
class FixedLongitude(AbstractConstraint):
    """The station at the ITRS `position` [m] moves neither east nor west (Witte 1971, chapter 10)."""

    title = "fixed longitude"

    station: str
    position: Any

    def rows(self, values: Mapping[str, float], start: Mapping[str, float]) -> ConstraintRows:
        names = _station_names(self.station)
        self._require(all(name in values for name in names), f"the position of {self.station}")
        east = np.cross([0.0, 0.0, 1.0], self.position)
        return _unchanged(names, east[None] / np.linalg.norm(east), start, 0.0)


@dataclass(frozen=True, eq=False)
class StationTie(AbstractConstraint):
    """A survey between two stations (Witte 1971, eq. 10-12, with the difference of their vectors).

    Attributes:
        sigma: Of each axis [m].
        misfit: The surveyed ITRS vector [m] from `first` to `second`, less that between their given places.
    """

    title = "station tie"

    first: str
    second: str
    sigma: float = 0.001
    misfit: Any = (0.0, 0.0, 0.0)

    def rows(self, values: Mapping[str, float], start: Mapping[str, float]) -> ConstraintRows:
        names = [*_station_names(self.first), *_station_names(self.second)]
        self._require(all(name in values for name in names), f"{self.first} and {self.second}")
        return ConstraintRows(names, np.hstack([-np.eye(3), np.eye(3)]), self.misfit, self.sigma)


@dataclass(frozen=True, eq=False)
class NoNetMotion(AbstractConstraint):
    """The changes of the stations at ITRS `positions` [m], by code, hold no rotation, translation or scale.

    Those that are not observed are passed over. Tracking leaves only the rotation about z open, as long as
    the pole and the field's degree 1 are held; to fix more than that strains the network.
    """

    title = "datum"

    positions: Mapping[str, Any]
    kinds: Sequence[Literal["rotation", "z_rotation", "translation", "scale"]] = ("z_rotation",)

    def rows(self, values: Mapping[str, float], start: Mapping[str, float]) -> ConstraintRows:
        codes = [code for code in self.positions if all(name in values for name in _station_names(code))]
        self._require(len(codes) >= 3, "at least three of its stations")
        places = np.array([self.positions[code] for code in codes], float)
        places /= np.linalg.norm(places, axis=1).mean()
        patterns = {
            "translation": np.tile(np.eye(3), len(codes)),
            "rotation": np.cross(np.eye(3)[:, None], places).reshape(3, -1),
            "scale": places.reshape(1, -1),
        }
        patterns["z_rotation"] = patterns["rotation"][2:]
        if unknown := set(self.kinds) - patterns.keys():
            raise InputError(f"{unknown.pop()!r} is no motion of a network", f"Use {', '.join(patterns)}.")
        names = [name for code in codes for name in _station_names(code)]
        return _unchanged(names, np.vstack([patterns[kind] for kind in self.kinds]), start, 0.0)


@dataclass(frozen=True, eq=False)
class ZeroHarmonics(AbstractConstraint):
    """A model of masses adds nothing to these coefficients, named like "C10", "S21" or "C12,3".

    The default keeps the origin at the centre of mass and the pole on the axis of figure (Witte 1971).

    Attributes:
        masses: The force, as the arcs have it under the name `force`. It need not be linear in its leaves.
    """

    title = "constraint on harmonics"

    masses: AbstractMassModel
    terms: Sequence[str] = ("C10", "C11", "S11", "C21", "S21")
    _: KW_ONLY
    force: str = "layer"

    def _places(self) -> Any:
        matches = [re.fullmatch(r"([CS])(?:(\d)(\d)|(\d+),(\d+))", term) for term in self.terms]
        places = [
            ("CS".index(m[1]), int(m[2] or m[4]), int(m[3] or m[5])) if m else (0, 0, 1) for m in matches
        ]
        for term, (is_sine, degree, order) in zip(self.terms, places, strict=True):
            if not is_sine <= order <= degree:
                raise InputError(f"there is no coefficient {term!r}", 'Name it like "C10", "S21" or "C12,3".')
        return np.array(places).T

    def rows(self, values: Mapping[str, float], start: Mapping[str, float]) -> ConstraintRows:
        model, places = {self.force: self.masses}, self._places()
        paths = [*dict.fromkeys(leaf_of(n) for n in values if n.startswith(f"{self.force}."))]
        self._require(paths, f"the numbers of {self.force}")
        layout = Layout(paths, model)
        present = np.array(
            [values.get(n, x) for n, x in zip(layout.names, layout.values(model), strict=True)]
        )
        leaves = {path: get_leaf(layout.apply(model, present), path) for path in paths}
        found, partials = _harmonics_and_partials(model, leaves, int(places[1].max()), places)
        estimated = np.array([name in values for name in layout.names])
        matrix = np.hstack([np.reshape(partials[path], (len(found), -1)) for path in paths])[:, estimated]
        names = [name for name in layout.names if name in values]
        return ConstraintRows(names, matrix, matrix @ present[estimated] - np.asarray(found), 0.0)


@eqx.filter_jit
def _harmonics_and_partials(model: dict[str, Any], leaves: dict[str, Any], degree: int, places: Any) -> Any:
    def chosen(leaves: dict[str, Any]) -> Any:
        changed = model
        for path, value in leaves.items():
            changed = set_leaf(changed, path, value)
        return next(iter(changed.values())).harmonics(degree)[tuple(places)]

    return chosen(leaves), jax.jacrev(chosen)(leaves)
