"""Normal equations of named parameters, to be stored, stacked and solved."""

import dataclasses
import os
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import reduce
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from orbitjax.core.arrays import Floats
from orbitjax.errors import FormatError, InputError
from orbitjax.estimation.parameters import check_size
from orbitjax.formats.archive import archive_bytes, read_archive, write_archive

KIND, VERSION = "normal equations", 1
# The entries of the file bear the names of the fields, so neither may change within a version.
_TEXTS = ("names", "units", "arcs", "span")
_VECTORS = ("point", "start", "prior", "right", "diagonal")
_BY_PARAMETER = ("point", "start", "prior", "considered")


@dataclass(frozen=True, eq=False, repr=False)
class NormalEquations:
    """The weighted sum of squares is `squares - 2 right @ x + x @ matrix @ x`, at `point + x`.

    Parameters of single arcs and passes have been eliminated. Priors and constraints are not in the matrix.

    Attributes:
        point: Where the problem was linearised.
        start, prior: The centre and sigma of each prior; the sigma is infinite where there is none.
        considered: True for a parameter that is held at `start`, and only widens the others' errors.
        freedom: The observations, less the parameters that were eliminated.
        diagonal: That of the matrix before the elimination.
        arcs: The names of the arcs that are in it.
        span: Their first and last time, ISO 8601 in UTC.
        background: What the parameters are changes of, by model; stacking needs these to agree.
        simulated: Whether any of the observations were.
    """

    names: tuple[str, ...]
    units: tuple[str, ...]
    point: Floats
    start: Floats
    prior: Floats
    considered: NDArray[np.bool_]
    matrix: Floats
    right: Floats
    squares: float
    freedom: float
    diagonal: Floats
    _: KW_ONLY
    arcs: tuple[str, ...] = ()
    span: tuple[str, ...] = ()
    background: Mapping[str, str] = field(default_factory=dict)
    simulated: bool = False

    def __repr__(self) -> str:
        return f"<NormalEquations of {len(self.names)} parameters from {len(self.arcs)} arcs>"

    def at(self, point: Floats) -> Self:
        """The same equations, about another point."""
        shift = point - self.point
        if not shift.any():
            return self
        pull = self.matrix @ shift
        squares = self.squares + shift @ (pull - 2 * self.right)
        return dataclasses.replace(self, point=point, right=self.right - pull, squares=float(squares))

    def _check_against(self, other: "NormalEquations") -> None:
        remedy = "Stack only equations of different arcs that were made with the same models."
        if repeated := sorted({*self.arcs} & {*other.arcs}):
            raise InputError(f"the arc {repeated[0]} is in both sets of normal equations", remedy)
        for key in sorted(self.background.keys() & other.background.keys()):
            if (one := self.background[key]) != (another := other.background[key]):
                raise InputError(f"the normal equations differ in {key}: {one}, and {another}", remedy)
        units = dict(zip(self.names, self.units, strict=True))
        for name, unit in zip(other.names, other.units, strict=True):
            if units.get(name, unit) != unit:
                raise InputError(f"the normal equations have {name} in {units[name]} and in {unit}", remedy)

    def __add__(self, other: "NormalEquations") -> "NormalEquations":
        """Parameters are matched by name. Of those in both, the point and the prior are this one's."""
        self._check_against(other)
        places = {name: i for i, name in enumerate(dict.fromkeys((*self.names, *other.names)))}
        check_size(len(places))
        theirs = np.array([places[name] for name in other.names], int)
        new, extra = theirs >= len(self.names), len(places) - len(self.names)
        columns = {key: np.r_[getattr(self, key), getattr(other, key)[new]] for key in _BY_PARAMETER}
        other = other.at(columns["point"][theirs])
        matrix, right, diagonal = (np.pad(x, (0, extra)) for x in (self.matrix, self.right, self.diagonal))
        alike = other.names == tuple(places)
        matrix[np.s_[:] if alike else np.ix_(theirs, theirs)] += other.matrix
        right[theirs] += other.right
        diagonal[theirs] += other.diagonal
        times = sorted((*self.span, *other.span))
        return NormalEquations(
            names=tuple(places),
            units=(*self.units, *(unit for unit, is_new in zip(other.units, new, strict=True) if is_new)),
            **columns,
            matrix=matrix,
            right=right,
            squares=self.squares + other.squares,
            freedom=self.freedom + other.freedom,
            diagonal=diagonal,
            arcs=(*self.arcs, *other.arcs),
            span=(*times[:1], *times[-1:]),
            background={**self.background, **other.background},
            simulated=self.simulated or other.simulated,
        )

    @staticmethod
    def stack(parts: Iterable["NormalEquations"]) -> "NormalEquations":
        """Their sum. Given a generator, it holds only one of them at a time."""
        parts = iter(parts)
        if (first := next(parts, None)) is None:
            raise InputError("there are no normal equations to stack", "Give at least one set.")
        return reduce(NormalEquations.__add__, parts, first)

    def content(self) -> dict[str, Any]:
        """As it is stored; of the matrix, the upper triangle by rows."""
        upper = self.matrix[~np.tri(len(self.names), k=-1, dtype=bool)]
        plain = {key: getattr(self, key) for key in (*_TEXTS, *_VECTORS, "considered", "squares", "freedom")}
        return plain | {"matrix": upper, "background": dict(self.background), "simulated": self.simulated}

    @classmethod
    def from_content(cls, content: dict[str, Any]) -> Self:
        """Entries that it does not know are passed over, so that a later writer may add some."""
        count = len(content["names"])
        check_size(count)
        if np.shape(content["matrix"]) != (count * (count + 1) // 2,):
            raise ValueError("its matrix does not match its names")
        matrix, upper = np.zeros((count, count)), ~np.tri(count, k=-1, dtype=bool)
        matrix[upper] = matrix.T[upper] = content["matrix"]
        fields: dict[str, Any] = {key: tuple(map(str, content[key])) for key in _TEXTS}
        fields |= {key: np.asarray(content[key], float) for key in _VECTORS}
        result = cls(
            **fields,
            considered=np.asarray(content["considered"], bool),
            matrix=matrix,
            squares=float(content["squares"]),
            freedom=float(content["freedom"]),
            background=dict(content["background"]),
            simulated=bool(content["simulated"]),
        )
        result._check_stored()
        return result

    def _check_stored(self) -> None:
        shapes = {np.shape(getattr(self, key)) for key in (*_VECTORS, "considered", "units")}
        if shapes != {(len(set(self.names)),)} or len(self.matrix) != len(self.point):
            raise ValueError("its arrays do not match its names, or a name is there twice")
        numbers = self.point, self.start, self.matrix, self.right, self.diagonal, self.squares, self.freedom
        if not all(np.isfinite(one).all() for one in (*numbers, self.prior[self.considered])):
            raise ValueError("a number is not finite")
        if not (self.prior > 0).all():
            raise ValueError("the sigma of a prior is not positive")

    def to_bytes(self) -> bytes:
        """The content of their file, from which every number comes back to the last bit."""
        return archive_bytes(KIND, VERSION, {"equations": self.content()})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file like `normals.npz`, whole or not at all."""
        write_archive(path, KIND, VERSION, {"equations": self.content()})

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """Those that `save`, a `Checkpoint` or `orbitjax recover` wrote."""
        content, remedy = read_archive(path, KIND, VERSION)[1], "Repeat the run that wrote them."
        try:
            return cls.from_content(content["equations"])
        except KeyError as error:
            cause = f"these normal equations are damaged: the entry {error} is missing"
        except InputError as error:
            cause, remedy = error.cause, error.remedy
        except (TypeError, ValueError, IndexError) as error:
            cause = f"these normal equations are damaged: {error}"
        raise FormatError(path, None, cause, remedy)
