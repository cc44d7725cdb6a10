"""Which numbers of a model are estimated, and with what prior."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from orbitjax.core import AbstractVarying, as_leaf, get_leaf, is_concrete, leaf_of, set_leaf, unit_of
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError, listed

_PATH = re.compile(r"(?P<path>[^\[\]\s]+)(?:\[(?P<index>[^\[\]]+)\])?")
STATE_UNITS = ("m",) * 3 + ("m/s",) * 3
MOST_PARAMETERS = 20_000  # that are not eliminated; their covariance alone takes 3.2 GB


def check_size(count: int) -> None:
    if count > MOST_PARAMETERS:
        raise InputError(
            f"there are {count} parameters, over the limit of {MOST_PARAMETERS}",
            "Estimate fewer, lengthen their intervals, or split the arc.",
        )


@dataclass(frozen=True)
class Parameter:
    """A leaf to estimate, or some of its elements. A leaf is any number or array of a model.

    Attributes:
        path: Dotted, with an optional NumPy index: "radiation.coefficient", "gravity.c[2,0]",
            "empirical.sine[1:]". For a `Piecewise` or `Grouped` leaf the index applies to every row.
        sigma: Of a prior centred on the starting value, broadcast to the elements; None for no prior.
        rows: Of a `Piecewise` or `Grouped` leaf, only these: numbers, or the groups' labels.
        mask: Instead of an index, True for each element to estimate.
        local: Whether a measurement's leaf that varies by group or interval is eliminated from the normal
            equations, and reported under `Fit.local_parameters`; by default, if it has over 200 numbers.
        consider: Hold it fixed, but let its `sigma` widen the errors of the others.
    """

    path: str
    sigma: Any = None
    _: KW_ONLY
    rows: Sequence[int | str] | None = None
    mask: Any = None
    local: bool | None = None
    consider: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.rows, str | int):
            object.__setattr__(self, "rows", [self.rows])


Parameters = Parameter | str | Sequence[Parameter | str]


def as_parameters(given: Parameters) -> list[Parameter]:
    """From one or several, each of which may be a bare path."""
    every = [given] if isinstance(given, str | Parameter) else list(given)
    for parameter in every:
        if not isinstance(parameter, str | Parameter):
            raise InputError(f"{parameter!r} is not a parameter", "Give a path, or Parameter(path, sigma).")
    return [Parameter(parameter) if isinstance(parameter, str) else parameter for parameter in every]


def columns_at(names: Sequence[str], path: str) -> list[int]:
    """Of the numbers at `path`, such as "state" or "state[2]"."""
    if found := [i for i, name in enumerate(names) if path in (name, leaf_of(name))]:
        return found
    known = ", ".join(dict.fromkeys(map(leaf_of, names)))
    raise InputError(f"{path} is not among the parameters", f"Choose from {known}.")


def harmonic_parameters(
    low: int, high: int, degree: int | None = None, *, force: str = "gravity", kaula: float | None = None
) -> list[Parameter]:
    """C and S of the degrees `low` to `high`, of a `force` that goes to `degree` (by default `high`).

    With `kaula`, each has a prior sigma of that over the square of its degree.
    """
    degree = high if degree is None else degree
    if not 0 <= low <= high <= degree:
        raise InputError(
            f"degrees {low} to {high} cannot be taken from a field of degree {degree}",
            "Give the lowest first, and a field that reaches the highest.",
        )
    n, m = np.indices((degree + 1, degree + 1))
    masks = {key: (low <= n) & (n <= high) & (least <= m) & (m <= n) for key, least in (("c", 0), ("s", 1))}
    return [
        Parameter(f"{force}.{key}", kaula and kaula / np.maximum(n[mask], 1) ** 2, mask=mask)
        for key, mask in masks.items()
    ]


def for_each_satellite(parameters: Sequence[Parameter], fleet: Sequence[str] | None) -> list[Parameter]:
    """Of several satellites, `state` means that of each."""
    found = []
    for given in parameters:
        common = fleet and leaf_of(given.path) == "state"
        found += [replace(given, path=f"{name}.{given.path}") for name in fleet or ()] if common else [given]
    return found


def _index(text: str) -> tuple[int | slice, ...]:
    def item_index(item: str) -> int | slice:
        return slice(*(int(x) if x.strip() else None for x in item.split(":"))) if ":" in item else int(item)

    return tuple(item_index(item) for item in text.split(","))


def _elements(parameter: Parameter, path: str, index: str | None, shape: tuple[int, ...]) -> Any:
    """The flat indices that it chooses in an array of this `shape`, shaped as by NumPy's indexing."""
    places = np.arange(np.prod(shape, dtype=int)).reshape(shape)
    form = f"has the shape {shape}" if shape else "is one number"
    try:
        chosen = places[_index(index)] if index else places
    except (IndexError, ValueError, TypeError):
        cause = f"{path} {form}, so it has no element [{index}]"
        raise InputError(cause, "Indices count from 0, as in NumPy.") from None
    if parameter.mask is None:
        return chosen
    try:
        return chosen[np.asarray(parameter.mask, bool)]
    except (IndexError, ValueError):
        cause = f"{path} {form}, and its mask does not fit that"
        raise InputError(cause, "Give True or False for each element.") from None


def _rows(parameter: Parameter, labels: list[str]) -> NDArray[np.intp]:
    if parameter.rows is None:
        return np.arange(len(labels))
    places = {label: row for row, label in enumerate(labels)}
    if unknown := [row for row in parameter.rows if str(row) not in places]:
        remedy = f"Choose from {listed(labels)}." if any(labels) else "It has no groups or intervals."
        raise InputError(f"{parameter.path} has no row {unknown[0]!r}", remedy)
    return np.array([places[str(row)] for row in parameter.rows], int)


def _prior(parameter: Parameter, shape: tuple[int, ...]) -> Floats:
    try:
        sigma = np.asarray(np.inf if parameter.sigma is None else parameter.sigma, float)
        prior = np.broadcast_to(sigma, shape).ravel()
    except (ValueError, TypeError):
        cause = f"the prior sigma of {parameter.path} does not fit its {np.prod(shape)} numbers"
        raise InputError(cause, "Give one sigma, or one for each element.") from None
    if not (prior > 0).all():
        cause = f"the prior sigma of {parameter.path} is not positive"
        raise InputError(cause, "To hold it fixed, leave it out.")
    if parameter.consider and np.isinf(prior).any():
        raise InputError(f"{parameter.path} is considered, but has no sigma", "Give its uncertainty.")
    return prior


@dataclass(frozen=True)
class Block:
    """A `Parameter` resolved against a model: its columns are `rows` times `elements`.

    Attributes:
        rows: Of a varying leaf; None for a plain one.
        elements: Flat indices into one row, or into the plain leaf.
        key, shape: Its path as it was written, with any index, and the shape of what that chooses.
    """

    path: str
    rows: NDArray[np.intp] | None
    elements: NDArray[np.intp]
    flat: NDArray[np.intp]
    names: list[str]
    units: list[str]
    prior: Floats
    local: bool | None
    consider: bool
    key: str
    shape: tuple[int, ...]

    @classmethod
    def of(cls, parameter: Parameter, model: dict[str, Any]) -> "Block":
        match = _PATH.fullmatch(parameter.path.strip())
        if not match:
            raise InputError(
                f"{parameter.path!r} is not a path", 'Write it as "name.field" or "name.field[1]".'
            )
        path = match["path"]
        node, shape = get_leaf(model, path, unwrap=False), np.shape(get_leaf(model, path))
        varies = isinstance(node, AbstractVarying)
        row_shape = shape[varies:]
        labels = list(getattr(node, "labels", None) or map(str, range(shape[0]))) if varies else [""]
        chosen, rows = _elements(parameter, path, match["index"], row_shape), _rows(parameter, labels)
        prior = _prior(parameter, (len(rows), *np.shape(chosen)))
        elements = np.ravel(chosen)
        indices = [[str(i) for i in np.unravel_index(element, row_shape)] for element in elements]
        subscripts = [",".join([labels[row]] * varies + index) for row in rows for index in indices]
        names = [f"{path}[{subscript}]" if subscript else path for subscript in subscripts]
        is_state = path.rpartition(".")[2] == "state" and shape == (6,)
        units = [STATE_UNITS[i] for i in elements] if is_state else [unit_of(model, path)] * len(names)
        flat = (rows[:, None] * np.prod(row_shape, dtype=int) + elements).ravel()
        roles = parameter.local, parameter.consider
        written = match[0], (len(rows),) * varies + np.shape(chosen)
        return cls(path, rows if varies else None, elements, flat, names, units, prior, *roles, *written)


class Layout:
    """The estimated numbers of a model, as one vector."""

    def __init__(self, parameters: Parameters, model: dict[str, Any]) -> None:
        self.blocks = [Block.of(given, model) for given in as_parameters(parameters)]
        self.blocks = [block for block in self.blocks if block.names]
        self.names = [name for block in self.blocks for name in block.names]
        if not self.names:
            raise InputError("there is nothing to estimate", 'Give at least one path, such as "state".')
        names, counts = np.unique(self.names, return_counts=True)
        if counts.max() > 1:
            raise InputError(f"{names[counts.argmax()]} is estimated twice", "List each number once.")
        self.units = [unit for block in self.blocks for unit in block.units]
        self.prior = np.concatenate([block.prior for block in self.blocks])
        self.considered = np.repeat([b.consider for b in self.blocks], [len(b.names) for b in self.blocks])
        ends = np.cumsum([len(block.names) for block in self.blocks])
        self.columns = [slice(end - len(b.names), end) for b, end in zip(self.blocks, ends, strict=True)]

    def values(self, model: dict[str, Any]) -> Any:
        """The vector that `model` holds: NumPy's, unless one of its leaves is traced."""
        leaves = [get_leaf(model, block.path) for block in self.blocks]
        xp = np if is_concrete(leaves) else jnp
        pairs = zip(leaves, self.blocks, strict=True)
        return xp.concatenate([xp.asarray(leaf).ravel()[block.flat] for leaf, block in pairs])

    def apply(self, model: dict[str, Any], values: Any) -> dict[str, Any]:
        """A copy of `model` that holds `values`."""
        values = np.asarray(values) if is_concrete(values) else values
        for block, columns in zip(self.blocks, self.columns, strict=True):
            leaf = get_leaf(model, block.path)
            if is_concrete((leaf, values)):
                changed: Any = np.array(leaf, np.float64)
                changed.flat[block.flat] = values[columns]
            else:
                changed = jnp.ravel(leaf).at[block.flat].set(values[columns], unique_indices=True)
            model = set_leaf(model, block.path, changed.reshape(np.shape(leaf)))
        return model

    def _columns_by_path(self) -> dict[str, NDArray[np.intp]]:
        """Shaped as each path's values. A path that is given twice, with other rows or masks, is flat."""
        found: dict[str, NDArray[np.intp]] = {}
        for block, span in zip(self.blocks, self.columns, strict=True):
            if not block.consider:
                columns = np.arange(span.start, span.stop).reshape(block.shape)
                found[block.key] = np.append(found[block.key], columns) if block.key in found else columns
        return found

    def by_path(self, values: Any) -> dict[str, Any]:
        """The estimated numbers of a vector, by the paths of their `Parameter`s."""
        values = np.asarray(values) if is_concrete(values) else values
        return {path: as_leaf(values[columns]) for path, columns in self._columns_by_path().items()}

    def vector(self, by_path: Mapping[str, Any], considered: Any) -> Any:
        """The reverse of `by_path`; the numbers that are only `considered` come from that vector."""
        wanted = self._columns_by_path()
        if not isinstance(by_path, Mapping) or by_path.keys() != wanted.keys():
            found = listed(by_path) if isinstance(by_path, Mapping) else f"a {type(by_path).__name__}"
            raise InputError(
                f"the values are {found or 'none'}, but the parameters are {listed(wanted)}",
                "Give a dictionary like problem.start. To change another leaf, use problem.set.",
            )
        for path, columns in wanted.items():
            if np.shape(by_path[path]) != columns.shape:
                cause = f"the value of {path} has shape {np.shape(by_path[path])}"
                raise InputError(cause, f"Give one of shape {columns.shape}; for many, use jax.vmap.")
            if getattr(by_path[path], "dtype", None) in (np.float32, np.float16):
                cause = f"the value of {path} is {by_path[path].dtype}, which is too coarse for an orbit"
                raise InputError(cause, "Make it as float64, after importing orbitjax.")
        xp = np if is_concrete((dict(by_path), considered)) else jnp
        held = np.flatnonzero(self.considered)
        parts = [*(xp.asarray(by_path[path], float).ravel() for path in wanted), considered[held]]
        order = np.concatenate([*(columns.ravel() for columns in wanted.values()), held])
        return xp.concatenate(parts)[np.argsort(order)]
