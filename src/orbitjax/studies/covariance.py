"""Formal and consider covariance as differentiable functions. Montenbruck & Gill, eqs. 9.15 to 9.17."""

from collections.abc import Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.linalg import solve_triangular
from jaxtyping import Array

from orbitjax.core import as_leaf, compiled, is_concrete, orbital_axes
from orbitjax.errors import EstimationError, InputError
from orbitjax.estimation.analysis import chosen_satellite
from orbitjax.estimation.least_squares import LeastSquares
from orbitjax.estimation.linear_system import SINGULAR
from orbitjax.estimation.parameters import columns_at
from orbitjax.propagation.trajectory import check_times
from orbitjax.studies.study import Study


class Covariance(eqx.Module):
    """Of the numbers in `names`. Under a trace, a plan that cannot determine them gives NaN.

    Attributes:
        formal: From the noise and the priors alone.
        consider: With the errors of the considered parameters as well.
    """

    formal: Array
    consider: Array
    names: tuple[str, ...] = eqx.field(static=True)

    def sigmas(self, path: str = "", *, consider: bool = True) -> Array:
        """Standard deviations of the numbers at `path`, such as "state" or "state[2]"; by default of all."""
        variances = jnp.diagonal(self.consider if consider else self.formal, axis1=-2, axis2=-1)
        return jnp.sqrt(variances[..., np.array(columns_at(self.names, path)) if path else slice(None)])


def _under(names: Sequence[str], paths: Sequence[str]) -> Any:
    return np.isin(np.arange(len(names)), [i for path in paths for i in columns_at(names, path)])


def _factored(rows: Array) -> tuple[Array, Array]:
    """Q and R; Q is NaN if the columns are dependent."""
    q, r = jnp.linalg.qr(rows)
    independent = (abs(jnp.diag(r)) > SINGULAR * jnp.linalg.norm(rows, axis=0)).all()
    return q * jnp.where(independent, 1, jnp.nan), r


def _roles(study: Study, shared: Sequence[str] | None) -> list[Any]:
    """The columns that are shared and estimated, shared and considered, and likewise of one arc alone."""
    common = np.ones(len(study.names), bool) if shared is None else _under(study.names, shared)
    considered = np.array(study.considered)
    return [np.flatnonzero(a & b) for a in (common, ~common) for b in (~considered, considered)]


def _reduced(study: Study, partials: dict[str, Array], shared: Sequence[str] | None) -> list[Array]:
    """Weighted partials less what the arc's own parameters take up; considered ones are for one sigma."""
    rows, (estimated, considered, own, own_considered) = study.weighted(partials), _roles(study, shared)
    if len(own):
        rows = jnp.concatenate([rows, np.eye(len(study.names))[own] / study.prior])
        q = _factored(rows[:, own])[0]
        rows -= q @ (q.T @ rows)
    return [rows[:, estimated], *(rows[:, c] * study.prior[c] for c in (considered, own_considered))]


def _solved(groups: list[list[Array]], prior: Array) -> tuple[Array, Array]:
    """A root of the formal covariance, and the error of the estimates for one sigma of each considered.

    A group is what `_reduced` gives, for several arcs along a first axis.
    """
    count, flat = len(prior), [[x.reshape(x.shape[0] * x.shape[1], -1) for x in group] for group in groups]
    q, r = _factored(jnp.concatenate([*(group[0] for group in flat), jnp.diag(1 / prior)]))
    root = solve_triangular(r, jnp.eye(count)) + 0 * q[0, 0]
    *pieces, _ = jnp.split(q, np.cumsum([len(group[0]) for group in flat]))
    common = sum(piece.T @ group[1] for piece, group in zip(pieces, flat, strict=True))
    own = [
        jnp.einsum("ari,arc->iac", piece.reshape(group[0].shape), group[2]).reshape(count, -1)
        for piece, group in zip(pieces, groups, strict=True)
    ]
    return root, root @ jnp.concatenate([common, *own], 1)


def _alike(studies: Sequence[Study]) -> list[list[Study]]:
    """Those that one compiled program can serve."""
    groups: dict[Any, list[Study]] = {}
    for study in studies:
        leaves, tree = jax.tree.flatten(study)
        key = tree, tuple((x.shape, x.dtype) if eqx.is_array(x) else x for x in leaves)
        groups.setdefault(key, []).append(study)
    return list(groups.values())


@compiled
def _of_parameters(studies: list[Study], shared: tuple[str, ...] | None) -> tuple[Array, Array]:
    groups = []
    for group in _alike(studies):
        rest = eqx.filter(group[0], eqx.is_array, inverse=True)

        def one_arc(arrays: Study, rest: Study = rest) -> list[Array]:
            study = eqx.combine(arrays, rest)
            return _reduced(study, study.partials()[1].values, shared)

        stacked = jax.tree.map(lambda *each: jnp.stack(each), *eqx.filter(group, eqx.is_array))
        groups.append(jax.lax.map(one_arc, stacked))
    root, errors = _solved(groups, studies[0].prior[_roles(studies[0], shared)[0]])
    return root @ root.T, root @ root.T + errors @ errors.T


@compiled
def _of_orbit(study: Study, times: Array, satellite: str) -> tuple[Array, Array]:
    predicted, partials = study.partials(times)
    estimated, considered, *_ = _roles(study, None)
    root, errors = _solved(
        [[x[None] for x in _reduced(study, partials.values, None)]], study.prior[estimated]
    )
    states, moves = predicted.states[satellite], partials.states[satellite]
    axes = orbital_axes(states[..., :3], states[..., 3:])
    moves = jnp.concatenate([axes @ moves[..., :3, :], axes @ moves[..., 3:, :]], -2)
    noise = moves[..., estimated] @ root
    # The fit absorbs part of a considered force, and the rest still acts on the true orbit.
    bias = moves[..., estimated] @ errors - moves[..., considered] * study.prior[considered]
    return noise @ noise.mT, noise @ noise.mT + bias @ bias.mT


@compiled
def linearisation(study: Study) -> tuple[dict[str, Array], Array]:
    """The predictions, and their weighted partials as one matrix."""
    predicted, partials = study.partials()
    return predicted.values, study.weighted(partials.values)


def require_determined(studies: Sequence[Study], shared: Sequence[str] | None = None) -> None:
    """Raise the error behind a covariance of NaN: a failed orbit, or parameters that are undetermined."""
    blocks = []
    for study in studies:
        study.orbits()
        rows, (estimated, _, own, _) = np.asarray(linearisation(study)[1]), _roles(study, shared)
        if not np.isfinite(rows).all():
            raise EstimationError(
                "a partial is not finite", "Check the noise, and every model's derivatives."
            )
        if len(own):
            rows = np.concatenate([rows, np.eye(len(study.names))[own] / np.asarray(study.prior)])
            _require_rank(rows[:, own], np.full(len(own), np.inf), [study.names[i] for i in own])
            q = np.linalg.qr(rows[:, own])[0]
            rows = rows - q @ (q.T @ rows)
        blocks.append(rows[:, estimated])
    names = [study.names[i] for i in estimated]
    _require_rank(np.concatenate(blocks), np.asarray(study.prior)[estimated], names)


def _require_rank(rows: Any, prior: Any, names: list[str]) -> None:
    zeros = np.zeros(len(rows))
    LeastSquares(rows, zeros, zeros + 1, prior, np.zeros(len(prior))).require_full_rank(names)


def _checked(covariance: Covariance, studies: Sequence[Study], shared: Sequence[str] | None) -> Covariance:
    if is_concrete(covariance) and not np.isfinite(covariance.consider).all():
        require_determined(studies, shared)
        raise EstimationError("the covariance is not positive definite", "Estimate less, or give priors.")
    return covariance


def parameter_covariance(studies: Study | Sequence[Study], shared: Sequence[str] | None = None) -> Covariance:
    """The covariance of a study's parameters, or of those `shared` by several arcs.

    Parameters that are not among the `shared` paths belong to each arc alone, and are eliminated. A shared
    prior counts once. Arcs whose arrays have the same shapes are compiled once.
    """
    arcs = [studies] if isinstance(studies, Study) else list(studies)
    paths = None if shared is None else (shared,) if isinstance(shared, str) else tuple(shared)
    if not arcs or paths == () or (len(arcs) > 1 and paths is None):
        raise InputError(
            "there are no arcs, or they share nothing", "Give studies, and the paths they share."
        )
    layouts = {tuple(tuple(one.names[i] for i in role) for role in _roles(one, paths)[:2]) for one in arcs}
    if len(layouts) > 1:
        raise InputError("the arcs differ in their shared parameters", "List the same ones, in one order.")
    if not (names := layouts.pop()[0]):
        raise InputError("every shared parameter is only considered", "Share one that is estimated.")
    return _checked(Covariance(*_of_parameters(arcs, paths), names), arcs, paths)  # type: ignore[call-arg]


def orbit_covariance(study: Study, times: Any, *, satellite: str | None = None) -> Covariance:
    """Of the position and inertial velocity at `times` [s], radial, along-track and cross-track.

    Of several satellites, by default the first.
    """
    name = chosen_satellite(study.propagators, satellite)
    check_times(times, study.propagators[name].duration)
    names = tuple(f"{part}[{i}]" for part in ("position", "velocity") for i in range(3))
    return _checked(Covariance(*_of_orbit(study, as_leaf(times), name), names), [study], None)  # type: ignore[call-arg]
