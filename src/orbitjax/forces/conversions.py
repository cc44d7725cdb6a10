"""Between models of the Earth's mass and harmonics, with their covariance."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from orbitjax.constants import EARTH_RADIUS, GM_EARTH
from orbitjax.core import get_leaf, set_leaf, varying_leaves
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError
from orbitjax.forces.geopotential import Geopotential
from orbitjax.forces.mass_model import AbstractMassModel
from orbitjax.forces.simple_layer import SimpleLayer
from orbitjax.forces.total import Forces
from orbitjax.gravity import BlockValues, HarmonicField
from orbitjax.gravity.block_means import checked_covariance
from orbitjax.time import Epoch

_NAME = re.compile(r"(?P<force>[^.]+)\.(?P<path>[^\[]+)(\[(?P<index>\d+(,\d+)*)\])?")
_HIGHEST_DEGREE = 120  # to which masses are expanded unasked
_MOST_PARTIALS = 1e7  # of their coefficients, unasked


class Picks(NamedTuple):
    """The estimated elements of one leaf: their places in the covariance, and in the flattened leaf."""

    columns: list[int]
    elements: list[int]


def field_forces(forces: Forces) -> dict[str, Any]:
    """Those that make up the Earth's field, by name."""
    return dict(forces.select(lambda force: isinstance(force, Geopotential | AbstractMassModel)).members)


def field_picks(forces: Forces, names: Sequence[str]) -> dict[str, dict[str, Picks]]:
    """By force and leaf, the `names` that belong to the field.

    Nothing if one of its leaves varies in time, since no one field then stands for the estimate.
    """
    members = field_forces(forces)
    found: dict[str, dict[str, Picks]] = {}
    for column, name in enumerate([] if varying_leaves(members) else names):
        if (match := _NAME.fullmatch(name)) and match["force"] in members:
            shape = np.shape(get_leaf(members[match["force"]], match["path"]))
            index = tuple(map(int, match["index"].split(","))) if match["index"] else ()
            if len(index) != len(shape) or any(np.greater_equal(index, shape)):
                raise InputError(f"{name} is no element of a leaf of shape {shape}", "Check its index.")
            picks = found.setdefault(match["force"], {}).setdefault(match["path"], Picks([], []))
            picks.columns.append(column)
            picks.elements.append(int(np.ravel_multi_index(index, shape)) if index else 0)
    return found


def leaf_covariance(picks: Picks, covariance: ArrayLike, size: int) -> Floats:
    """Of all `size` elements of a leaf, with zeros for those that were held fixed."""
    whole = np.zeros((size, size))
    whole[np.ix_(picks.elements, picks.elements)] = np.asarray(covariance)[
        np.ix_(picks.columns, picks.columns)
    ]
    return whole


def with_field_values(forces: Forces, values: Mapping[str, float]) -> Forces:
    """With the numbers of the field that `values` names, such as `layer.density[5]`, set to them."""
    numbers = np.array(list(values.values()), float)
    for name, leaves in field_picks(forces, list(values)).items():
        for path, picks in leaves.items():
            changed = np.array(get_leaf(forces, f"{name}.{path}"))
            changed.flat[picks.elements] = numbers[picks.columns]
            forces = set_leaf(forces, f"{name}.{path}", changed)
    return forces


def _root(covariance: Floats) -> Floats:
    """R with R R' = covariance, which constraints may have made singular."""
    sigma = np.sqrt(np.diag(covariance))[:, None]
    scale = np.where(sigma > 0, sigma, 1.0)
    try:
        return sigma * np.linalg.cholesky(covariance / scale / scale.T)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(covariance / scale / scale.T)
    if values[0] < -1e-4 * values[-1]:
        raise InputError("the covariance is not positive semi-definite", "Check how it was made.")
    return sigma * vectors * np.sqrt(np.maximum(values, 0))


def _moved_harmonics(
    model: AbstractMassModel, moves: dict[str, Floats], degree: int, gm: float, radius: float
) -> tuple[Floats, Floats | None]:
    """Its harmonics, and their change [k, 2, n, m] as its leaves move by each of `moves` [k, ...]."""

    def harmonics(leaves: dict[str, Any]) -> Any:
        changed = model
        for path, value in leaves.items():
            changed = set_leaf(changed, path, value)
        return changed.harmonics(degree, gm, radius)

    if not moves:
        return np.asarray(harmonics({})), None
    leaves = {path: jnp.asarray(get_leaf(model, path)) for path in moves}
    along = jax.vmap(lambda move: jax.jvp(harmonics, (leaves,), (move,)), out_axes=(None, 0))
    values, modes = along(moves)
    return np.asarray(values), np.asarray(modes)


def to_harmonics(
    model: AbstractMassModel,
    degree: int,
    covariance: ArrayLike | None = None,
    *,
    path: str = "density",
    gm: float = GM_EARTH,
    radius: float = EARTH_RADIUS,
) -> HarmonicField:
    """The field of a layer or other masses, with errors from the `covariance` of its leaf `path`."""
    moves = {}
    if covariance is not None:
        shape = np.shape(get_leaf(model, path))
        moves[path] = _root(checked_covariance(covariance, math.prod(shape))).T.reshape(-1, *shape)
    coefficients, modes = _moved_harmonics(model, moves, degree, gm, radius)
    return HarmonicField(coefficients, gm, radius, modes=modes)


def fit_layer(layer: SimpleLayer, field: HarmonicField) -> BlockValues:
    """The densities whose harmonics, on the layer's own surface, best fit the disturbing ones of `field`.

    Where many fit exactly, those with the least mean square. This undoes `to_harmonics`, which the block
    means of `gravity.block_means` do only in the limit of high degree.
    """
    field, scale = field.disturbing(), layer.blocks.solid_angles**-0.5
    design = _moved_harmonics(layer, {"density": np.diag(scale)}, field.degree, field.gm, field.radius)[1]
    assert design is not None
    weights = np.broadcast_to(2 * np.arange(field.degree + 1)[:, None] + 1, design.shape[1:]).ravel()
    inverse = scale[:, None] * np.linalg.pinv((design.reshape(len(scale), -1) * weights).T, 1e-9) * weights
    values = inverse @ field.coefficients.ravel()
    if not field.has_errors:
        return BlockValues(values, None)
    inverse, covariance = inverse.reshape(design.shape), np.zeros((len(scale),) * 2)
    if field.sigmas is not None:
        size = field.sigmas.shape[-1]
        spread = (inverse[..., :size, :size] * field.sigmas).reshape(len(scale), -1)
        covariance += spread @ spread.T
    if field.modes is not None:
        size = field.modes.shape[-1]
        spread = np.tensordot(inverse[..., :size, :size], field.modes, ((1, 2, 3), (1, 2, 3)))
        covariance += spread @ spread.T
    return BlockValues(values, covariance)


def _geopotential_field(gravity: Geopotential, epoch: Epoch, leaves: dict[str, Picks], root: Any) -> Any:
    """The field, and its changes for the rows of `root`. An error of GM counts as one of C00."""
    coefficients, size = gravity.coefficients(epoch), gravity.degree + 1
    field = HarmonicField(coefficients, float(gravity.gm), float(gravity.radius))
    if not leaves:
        return field, None
    top = max(max(picks.elements) for picks in leaves.values()) // size
    modes = np.zeros((root.shape[1], 2, top + 1, top + 1))
    for path, picks in leaves.items():
        n, m = np.divmod(picks.elements, size)
        if path in ("c", "s"):
            modes[:, "cs".index(path), n[m <= n], m[m <= n]] += root[picks.columns][m <= n].T
        elif path == "gm":
            modes[:, 0, 0, 0] += root[picks.columns[0]] / field.gm
    return field, modes


def _columns(picks: dict[str, dict[str, Picks]]) -> list[int]:
    return [column for leaves in picks.values() for one in leaves.values() for column in one.columns]


def mass_degree(forces: Forces, names: Sequence[str] = ()) -> int:
    """As far as the masses are felt, within limits that keep the errors of the estimated `names` cheap."""
    estimated = len(_columns(field_picks(forces, names)))
    felt = [force.harmonic_degree for force in forces if isinstance(force, AbstractMassModel)]
    return min(max(felt, default=0), _HIGHEST_DEGREE, int(math.sqrt(_MOST_PARTIALS / max(estimated, 1))))


def total_field(
    forces: Forces,
    epoch: Epoch,
    names: Sequence[str] = (),
    covariance: ArrayLike | None = None,
    degree: int | None = None,
) -> HarmonicField:
    """The harmonics of `forces` at `epoch`, plus those of their masses to `degree` (see `mass_degree`).

    `names`, such as `gravity.c[2,0]` and `layer.density[5]`, are those of the rows of `covariance`; the ones
    that are not of the field are ignored.
    """
    picks, members = field_picks(forces, names), field_forces(forces)
    if not members or varying_leaves(members):
        raise InputError(
            "the forces hold no steady field", "Give a Geopotential or masses, with plain leaves."
        )
    columns = _columns(picks)
    root = np.zeros((len(names), len(columns)))
    if columns:
        root[columns] = _root(checked_covariance(covariance, len(names))[np.ix_(columns, columns)])  # type: ignore[arg-type]
    degree = mass_degree(forces, names) if degree is None else degree
    first = next((force for force in members.values() if isinstance(force, Geopotential)), None)
    gm, radius = (float(first.gm), float(first.radius)) if first else (GM_EARTH, EARTH_RADIUS)
    total, parts = HarmonicField(np.zeros((2, 1, 1)), gm, radius), []
    for name, force in members.items():
        leaves = picks.get(name, {})
        if isinstance(force, Geopotential):
            field, modes = _geopotential_field(force, epoch, leaves, root)
            if modes is not None:
                modes *= field.gm / gm * (field.radius / radius) ** np.arange(modes.shape[-1])[:, None]
        else:
            moves = {path: np.zeros((len(columns), *np.shape(get_leaf(force, path)))) for path in leaves}
            for path, one in leaves.items():
                moves[path].reshape(len(columns), -1)[:, one.elements] = root[one.columns].T
            coefficients, modes = _moved_harmonics(force, moves, degree, gm, radius)
            field = HarmonicField(coefficients, gm, radius)
        total += field
        parts += [] if modes is None else [modes]
    if not parts:
        return total
    modes = np.array(parts.pop(int(np.argmax([part.shape[-1] for part in parts]))))
    for part in parts:
        modes[..., : part.shape[-1], : part.shape[-1]] += part
    return HarmonicField(total.coefficients, gm, radius, modes=modes)
