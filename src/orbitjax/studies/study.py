"""A tracking plan as a pytree: its predictions and their partials are pure functions of any leaf."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.core import PerObservation, as_leaf, get_leaf, leaf_of, set_leaf, with_fields
from orbitjax.core.batches import CHUNK
from orbitjax.core.tangents import frozen
from orbitjax.earth import GRS80, local_axes
from orbitjax.errors import InputError
from orbitjax.estimation import Parameter
from orbitjax.estimation.arc_model import ArcModel, Orbits, holders_of, planned_sets
from orbitjax.estimation.observation_set import ObservationSet
from orbitjax.estimation.parameter_index import ParameterIndex, shifted
from orbitjax.estimation.parameters import Block, Parameters, as_parameters
from orbitjax.estimation.sharing import Tie
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator


class Outputs(NamedTuple):
    """What a study predicts; as partials, `values` and `states` gain a last axis of parameters.

    Attributes:
        values: By set, [row, component]. Rows beyond the set's length are padding, of weight 0.
        states: By satellite, at the times that were asked for.
    """

    values: dict[str, Array]
    states: dict[str, Array]


def _by_row(plan: Observations) -> Any:
    sigma, count = plan.sigma, len(plan)
    rows = sigma if sigma.shape[:1] == (count,) else np.broadcast_to(sigma, (count, *sigma.shape))
    return rows.reshape(count, -1)


def _padded(arc: ArcModel) -> ArcModel:
    """With whole chunks of rows in every set, so that plans of about one size share compiled code."""
    padded, used, counts = [], [], {}
    for plan in arc.observations:
        rows = np.arange(-(-len(plan) // CHUNK) * CHUNK)
        padded.append(plan.select(np.minimum(rows, len(plan) - 1)))
        used.append(rows < len(plan))
        counts[plan.name] = jax.device_put(np.int32(len(plan)))
    arc = arc.with_sets(padded, used)
    sets = {
        name: with_fields(own, count=counts[name], capacity=len(own.times), sigma=as_leaf(own.sigma))
        for name, own in arc.sets.items()
    }
    return arc.replace(sets=sets)


class Study(eqx.Module):
    """One arc of one or several satellites, the plan to track them, and the parameters to estimate.

    It takes the arguments of `estimate`, and needs no observed values. Its methods work under `jit`, `vmap`
    and `jacfwd`. The schedule stays as planned when a leaf changes.

    Paths are those of `estimate`, with `noise.NAME` for the sigmas of a set. A path that leaves out the
    name of its satellite or set, as `gravity.gm` or `station.offset`, is common to all that have it.

    Attributes:
        names, units, considered: Of the parameters, in the order of the columns of `partials`.
        prior: Their sigmas, infinite where there is none.
        arc: The model of the arc, as an `ArcProblem` holds it, with padded sets and no observed values.
        picks: The parameter indices: which numbers of which leaf each column moves.
    """

    arc: ArcModel
    prior: Array
    picks: list[ParameterIndex]
    _stations: dict[str, Array]  # by set, the place of each observation's in `codes`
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
        plans = [plan.replace(values=np.zeros(_by_row(plan).shape), sigma=_by_row(plan)) for plan in plans]
        self.arc = _padded(ArcModel(propagator, state, plans))
        if "noise" in self.arc.model:
            raise InputError("the name 'noise' begins the paths of the sigmas", "Choose another name.")
        self._lay_out(as_parameters(parameters), self.arc.model)
        self.codes = tuple(sorted({code for plan in plans for code in plan.stations.tolist()}))
        self._stations = {
            plan.name: jax.device_put(np.searchsorted(self.codes, plan.stations))
            for plan in self.arc.observations
        }

    @property
    def model(self) -> dict[str, Any]:
        """The tree in which paths begin."""
        return self.arc.model | {"noise": {name: own.sigma for name, own in self.sets.items()}}

    @property
    def propagators(self) -> dict[str, Propagator]:
        """By satellite; a single one has an empty name."""
        return self.arc.propagators

    @property
    def sets(self) -> dict[str, ObservationSet]:
        """The times and noise of each set of observations."""
        return self.arc.sets

    @property
    def ties(self) -> list[Tie]:
        """The leaves that follow those of another set."""
        return self.arc.ties

    def _lay_out(self, parameters: Sequence[Parameter], model: dict[str, Any]) -> None:
        columns: dict[str, tuple[int, str, float, bool]] = {}
        taken: set[str] = set()
        self.picks, followers = [], {tie.path: tie.source for tie in self.ties}
        for parameter in parameters:
            path = leaf_of(parameter.path).strip()
            for holder in (holders := holders_of(model, path)):
                block = Block.of(dataclasses.replace(parameter, path=holder + parameter.path.strip()), model)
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
                    columns.setdefault(name, (len(columns), unit, prior, parameter.consider))
                self.picks.append(
                    ParameterIndex(
                        block.path, False, block.flat, np.array([columns[n][0] for n in names], int)
                    )
                )
        if all(column[3] for column in columns.values()):
            raise InputError("there is nothing to estimate", 'Give at least one path, such as "state".')
        _, self.units, priors, self.considered = zip(*columns.values(), strict=True)
        self.names, self.prior = tuple(columns), as_leaf(priors)

    def get(self, path: str) -> Array:
        """The number or array at a dotted path; of a common one, that of its first holder."""
        return self.arc.get(path)

    def set(self, path: str, value: Any) -> Self:
        """A copy with `value`, which may be traced and is broadcast, at a dotted path."""
        return with_fields(self, arc=self.arc.set(path, value))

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
        model = self.arc.model
        for name, stations in self._stations.items():
            own = stations == self.codes.index(code)
            for field, new in fields.items() if hasattr(model[name], "station") else ():
                path = f"{name}.station.{field}"
                rows = jnp.where(own.reshape(-1, *(1,) * new.ndim), new, get_leaf(model, path))
                model = set_leaf(model, path, PerObservation(rows))
        return with_fields(self, arc=self.arc.with_model(model))

    @property
    def values(self) -> Array:
        """Of the parameters."""
        values = jnp.zeros(len(self.names))
        for path, _, flat, columns in reversed(self.picks):
            values = values.at[columns].set(jnp.ravel(get_leaf(self.model, path))[flat])
        return values

    def shifted(self, shifts: Array) -> Self:
        """A copy with `shifts` added to the parameters."""
        return with_fields(self, arc=self.arc.with_model(shifted(self.arc.model, self.picks, shifts)))

    def orbits(self) -> Orbits:
        """By satellite; a single one has the name "". Under a trace, a failure shows as NaN."""
        return self.arc.orbits()

    def predict(self, times: Any = None, *, orbits: Orbits | None = None) -> Outputs:
        """The observations free of noise, and the states at any `times` [s]. `orbits` saves propagating."""
        orbits = orbits or self.orbits()
        values = {
            name: as_leaf(own.reshape(len(own), -1)) for name, own in self.arc.predictions(orbits).items()
        }
        return Outputs(
            values, {} if times is None else {name: orbit.state(times) for name, orbit in orbits.items()}
        )

    def partials(self, times: Any = None, *, orbits: Orbits | None = None) -> tuple[Outputs, Outputs]:
        """What `predict` gives, and its derivatives by the parameters; `jacfwd` can differentiate both."""
        known = frozen(orbits) or frozen(self).orbits()

        def outputs(shifts: Array) -> tuple[Outputs, Outputs]:
            study = self.shifted(shifts)
            return (study.predict(times, orbits=study.arc.fitting_orbits(known)),) * 2

        partials, predicted = jax.jacfwd(outputs, has_aux=True)(jnp.zeros(len(self.names)))
        return predicted, partials

    def weighted(self, by_set: dict[str, Array]) -> Array:
        """Values or partials over their sigmas, all sets in one array, with zeros for the padding."""
        rows = {
            name: own.reshape(own.shape[0] * own.shape[1], *own.shape[2:]) for name, own in by_set.items()
        }
        return jnp.concatenate([own.whitened(rows[name]) for name, own in sorted(self.sets.items())])
