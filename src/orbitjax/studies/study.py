"""A tracking plan as a pytree: its predictions and their partials are pure functions of any leaf."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.core import (
    PerObservation,
    as_leaf,
    get_leaf,
    is_concrete,
    leaf_of,
    leaf_paths,
    map_varying,
    root_of,
    set_leaf,
    with_fields,
)
from orbitjax.core.batches import CHUNK
from orbitjax.earth import GRS80, local_axes
from orbitjax.errors import InputError
from orbitjax.estimation import Parameter, Problem
from orbitjax.estimation.parameters import Block, Parameters, as_parameters
from orbitjax.estimation.picks import Pick, shifted
from orbitjax.estimation.problem import planned_sets
from orbitjax.measurements import Observations
from orbitjax.measurements.observations import Batch
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.propagation.propagator import linearised

Orbits = dict[str, Trajectory]


class Outputs(NamedTuple):
    """What a study predicts; as partials, `values` and `states` gain a last axis of parameters.

    Attributes:
        values: By set, [row, component]. Rows beyond the set's length are padding, of weight 0.
        states: By satellite, at the times that were asked for.
    """

    values: dict[str, Array]
    states: dict[str, Array]


class _Set(eqx.Module):
    """What a set of observations has beside its model and noise; `stations` index `Study.codes`."""

    times: Array
    count: Array
    stations: Array
    satellites: tuple[str, ...] = eqx.field(static=True)


def _by_row(plan: Observations) -> Any:
    sigma, count = plan.sigma, len(plan)
    rows = sigma if sigma.shape[:1] == (count,) else np.broadcast_to(sigma, (count, *sigma.shape))
    return rows.reshape(count, -1)


def _holders(model: dict[str, Any], path: str) -> list[str]:
    """The beginnings that complete `path`: none, or each satellite or set of observations that has it."""
    if root_of(path) in model:
        return [""]
    found = [f"{root}." for root, node in model.items() if path in leaf_paths(node)]
    return found or [""]  # the caller's look-up then names the paths that are close


def _frozen(tree: Any) -> Any:
    return jax.tree.map(lambda x: jax.lax.stop_gradient(x) if eqx.is_array(x) else x, tree)


class Study(eqx.Module):
    """One arc of one or several satellites, the plan to track them, and the parameters to estimate.

    It takes the arguments of `estimate`, and needs no observed values. Its methods work under `jit`, `vmap`
    and `jacfwd`. The schedule stays as planned when a leaf changes.

    Paths are those of `estimate`, with `noise.NAME` for the sigmas of a set. A path that leaves out the
    name of its satellite or set, as `gravity.gm` or `station.offset`, is common to all that have it.

    Attributes:
        names, units, considered: Of the parameters, in the order of the columns of `partials`.
        prior: Their sigmas, infinite where there is none.
    """

    model: dict[str, Any]
    prior: Array
    propagators: dict[str, Propagator]
    sets: dict[str, _Set]
    picks: list[Pick]
    ties: list[tuple[str, str, Any]]
    names: tuple[str, ...] = eqx.field(static=True)
    units: tuple[str, ...] = eqx.field(static=True)
    considered: tuple[bool, ...] = eqx.field(static=True)
    codes: tuple[str, ...] = eqx.field(static=True)

    def __init__(
        self,
        propagator: Propagator | Mapping[str, Propagator],
        state: Any,
        observations: Observations | Sequence[Observations],
        parameters: Parameters = ("state",),
    ) -> None:
        plans = planned_sets(observations)
        plans = [one.replace(values=np.zeros(_by_row(one).shape), sigma=_by_row(one)) for one in plans]
        checked = Problem(propagator, state, plans, [Parameter("state", 1.0)])
        if "noise" in checked.model:
            raise InputError("the name 'noise' begins the paths of the sigmas", "Choose another name.")
        self.propagators, model = checked.propagators, checked.model
        self.ties = [(tie.path, tie.source, tie.rows) for tie in checked.ties]
        self._lay_out(as_parameters(parameters), model)
        self.codes = tuple(sorted({code for one in plans for code in one.stations.tolist()}))
        self.model, self.sets = {**model, "noise": {}}, {}
        for one in plans:
            rows = np.minimum(np.arange(-(-len(one) // CHUNK) * CHUNK), len(one) - 1)
            padded = one.replace(model=model[one.name]).select(rows)
            self.model[one.name], self.model["noise"][one.name] = padded.model, as_leaf(padded.sigma)
            self.sets[one.name] = _Set(
                as_leaf(padded.epochs - checked.propagator.epoch),
                jax.device_put(np.int32(len(one))),
                jax.device_put(np.searchsorted(self.codes, padded.stations)),
                one.satellites or tuple(self.propagators),
            )

    def _lay_out(self, parameters: Sequence[Parameter], model: dict[str, Any]) -> None:
        columns: dict[str, tuple[int, str, float, bool]] = {}
        taken: set[str] = set()
        self.picks, followers = [], {path: source for path, source, _ in self.ties}
        for one in parameters:
            path = leaf_of(one.path).strip()
            for holder in (holders := _holders(model, path)):
                block = Block.of(dataclasses.replace(one, path=holder + one.path.strip()), model)
                if block.path in followers and len(holders) > 1:
                    continue
                if block.path in followers:
                    cause = f"{block.path} shares its value with {followers[block.path]}"
                    raise InputError(cause, "Estimate that one instead.")
                if twice := taken.intersection(block.names):
                    raise InputError(f"{min(twice)} is estimated twice", "List each number once.")
                taken.update(block.names)
                names = [name.removeprefix("" if path == "state" else holder) for name in block.names]
                for name, unit, prior in zip(names, block.units, block.prior, strict=True):
                    columns.setdefault(name, (len(columns), unit, prior, one.consider))
                self.picks.append(
                    (block.path, False, block.flat, np.array([columns[n][0] for n in names], int))
                )
        if all(column[3] for column in columns.values()):
            raise InputError("there is nothing to estimate", 'Give at least one path, such as "state".')
        _, self.units, priors, self.considered = zip(*columns.values(), strict=True)
        self.names, self.prior = tuple(columns), as_leaf(priors)

    def get(self, path: str) -> Array:
        """The number or array at a dotted path; of a common one, that of its first holder."""
        return get_leaf(self.model, _holders(self.model, path)[0] + path)

    def set(self, path: str, value: Any) -> Self:
        """A copy with `value`, which may be traced and is broadcast, at a dotted path."""
        model, xp = self.model, np if is_concrete(value) else jnp
        for holder in _holders(model, path):
            shape = np.shape(get_leaf(model, holder + path))
            try:
                whole = xp.broadcast_to(xp.asarray(value, float), shape)
            except (ValueError, TypeError):
                cause = f"{path} has the shape {shape}, and cannot take a value of shape {np.shape(value)}"
                raise InputError(cause, "Give one number, or an array that broadcasts to it.") from None
            if path.startswith("noise.") and xp is np and not (whole > 0).all():
                raise InputError(f"{path} is not positive", "Give the standard deviation of an observation.")
            model = set_leaf(model, holder + path, whole)
        return with_fields(self, model=model)

    def with_station(self, code: str, longitude: Any, latitude: Any, height: Any = 0.0) -> Self:
        """A copy with a station moved to geodetic coordinates [rad, m], which may be traced."""
        if not code or code not in self.codes:
            known = ", ".join(filter(None, self.codes)) or "none"
            raise InputError(f"the plan has no station {code!r}", f"Its stations are: {known}.")
        longitude, latitude, height = map(as_leaf, (longitude, latitude, height))
        fields = {
            "position": GRS80.cartesian(longitude, latitude, height),
            "axes": local_axes(longitude, latitude),
            "latitude": latitude,
            "height": height,
        }
        model = self.model
        for name, one in self.sets.items():
            own = one.stations == self.codes.index(code)
            for field, new in fields.items() if hasattr(model[name], "station") else ():
                path = f"{name}.station.{field}"
                rows = jnp.where(own.reshape(-1, *(1,) * new.ndim), new, get_leaf(model, path))
                model = set_leaf(model, path, PerObservation(rows))
        return with_fields(self, model=model)

    @property
    def values(self) -> Array:
        """Of the parameters."""
        values = jnp.zeros(len(self.names))
        for path, _, flat, columns in reversed(self.picks):
            values = values.at[columns].set(jnp.ravel(get_leaf(self.model, path))[flat])
        return values

    def shifted(self, shifts: Array) -> Self:
        """A copy with `shifts` added to the parameters."""
        return with_fields(self, model=shifted(self.model, self.picks, shifts))

    def _satellites(self) -> dict[str, tuple[Propagator, Array]]:
        models = {n: self.model | self.model[n] if n else self.model for n in self.propagators}
        return {n: (one.with_model(models[n]), models[n]["state"]) for n, one in self.propagators.items()}

    def orbits(self) -> Orbits:
        """By satellite; a single one has the name "". Under a trace, a failure shows as NaN."""
        return {name: propagator(state) for name, (propagator, state) in self._satellites().items()}

    def _tied(self) -> dict[str, Any]:
        model = self.model
        for path, source, rows in self.ties:
            if rows is None:
                model = set_leaf(model, path, get_leaf(model, source, unwrap=False), unwrap=False)
            else:
                theirs = get_leaf(model, source)[rows]
                follows = (rows >= 0).reshape(-1, *(1,) * (theirs.ndim - 1))
                model = set_leaf(model, path, jnp.where(follows, theirs, get_leaf(model, path)))
        return model

    def predict(self, times: Any = None, *, orbits: Orbits | None = None) -> Outputs:
        """The observations free of noise, and the states at any `times` [s]. `orbits` saves propagating."""
        model, values, orbits = self._tied(), {}, orbits or self.orbits()
        for name, one in self.sets.items():
            by_row = map_varying(lambda node, t=one.times: PerObservation(node.at(t)), model[name])  # type: ignore[misc]
            given = tuple(orbits[satellite] for satellite in one.satellites)
            predicted = Batch(by_row, one.times, one.count).predict(
                given if given[1:] else given[0], model["earth"]
            )
            values[name] = predicted.reshape(len(one.times), -1)
        return Outputs(values, {} if times is None else {n: one.state(times) for n, one in orbits.items()})

    def partials(self, times: Any = None, *, orbits: Orbits | None = None) -> tuple[Outputs, Outputs]:
        """What `predict` gives, and its derivatives by the parameters; `jacfwd` can differentiate both."""
        known = _frozen(orbits) or _frozen(self).orbits()

        def outputs(shifts: Array) -> tuple[Outputs, Outputs]:
            study, moving = self.shifted(shifts), {}
            for name, (propagator, state) in study._satellites().items():
                legs = linearised(propagator, state, known[name])
                moving[name] = with_fields(known[name], legs=legs, partials_from_legs=True)
            return (study.predict(times, orbits=moving),) * 2

        partials, predicted = jax.jacfwd(outputs, has_aux=True)(jnp.zeros(len(self.names)))
        return predicted, partials

    def weighted(self, by_set: dict[str, Array]) -> Array:
        """Values or partials over their sigmas, all sets in one array, with zeros for the padding."""
        parts = []
        for name, one in sorted(self.sets.items()):
            own, used = by_set[name], np.arange(len(one.times))[:, None] < one.count
            weights = jnp.where(used, 1 / self.model["noise"][name], 0)
            parts.append((own * weights[..., *(None,) * (own.ndim - 2)]).reshape(-1, *own.shape[2:]))
        return jnp.concatenate(parts)
