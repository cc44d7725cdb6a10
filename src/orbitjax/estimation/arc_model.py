"""Named satellites, their observations and the noise of those, as one pytree with dotted paths."""

import dataclasses
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.core import HostOnly, get_leaf, is_concrete, leaf_paths, root_of, set_leaf, with_fields
from orbitjax.errors import EstimationError, InputError
from orbitjax.estimation.observation_set import ObservationSet
from orbitjax.estimation.partials import fitting_orbit
from orbitjax.estimation.sharing import Tie, ties_of
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator, Trajectory, checked_state
from orbitjax.propagation.trajectory import OVERHANG

Orbits = dict[str, Trajectory]
STATIC = {"static": True}  # marks a field that is no array, and that compiled code depends on


def _fleet(propagator: Any, state: Any) -> tuple[dict[str, Propagator], dict[str, Any]]:
    """Propagators by name, and the tree of their numbers."""
    if not isinstance(propagator, Mapping):
        state = checked_state(state)
        return {"": propagator.sized_for(state)}, propagator.model(state)
    if not propagator or not isinstance(state, Mapping) or state.keys() != propagator.keys():
        raise InputError(
            "the propagators and states are not of the same satellites", "Give two mappings by name."
        )
    first = next(iter(propagator.values()))
    model, sized = {"earth": first.earth}, {}
    for name, own in propagator.items():
        if not (isinstance(name, str) and name) or name in ("earth", "state") or set(name) & set(".[] "):
            raise InputError(f"a satellite cannot be named {name!r}", "Use a word that can begin a path.")
        if own.epoch != first.epoch or own.arc.duration != first.arc.duration:
            raise InputError(
                f"the arc of {name} is not that of the others", "Give all one epoch and duration."
            )
        start = checked_state(state[name])
        model[name] = {key: node for key, node in own.model(start).items() if key != "earth"}
        sized[name] = own.sized_for(start)
    return sized, model


def as_sets(observations: Observations | Sequence[Observations]) -> list[Observations]:
    """From one set or several, those that are not empty."""
    every = [observations] if isinstance(observations, Observations) else list(observations)
    for given in every:
        if not isinstance(given, Observations):
            cause = f"a {type(given).__name__} is among the observations"
            raise InputError(cause, "Give Observations(model, epochs, values, sigma), or a list of them.")
    return [given for given in every if len(given)]


def planned_sets(observations: Observations | Sequence[Observations]) -> list[Observations]:
    """Those of a plan, which must not all be empty."""
    if not (sets := as_sets(observations)):
        remedy = "Add stations, lower their mask or lengthen the arc."
        raise EstimationError("the plan observes nothing", remedy)
    for plan in sets:
        if isinstance(plan.correlation, str):
            raise InputError(
                f"the noise of {plan.name} is to be estimated, but a plan has no residuals",
                "Give its correlation, such as ExponentialCorrelation(600.0).",
            )
    return sets


def _satellites_seen(observations: Observations, propagators: dict[str, Propagator]) -> tuple[str, ...]:
    """Checks that the set fits the fleet and its arc."""
    name, count = observations.name, observations.model.satellite_count
    if observations.values is None:
        raise InputError(f"{name} has no observed values", "Give them, or simulate them.")
    seen = observations.satellites or (tuple(propagators) if len(propagators) == 1 else ())
    if len(seen) != count or not set(seen) <= propagators.keys():
        raise InputError(
            f"{name} needs {count} of the fit's satellites, and names {list(observations.satellites)}",
            f"Choose its satellites among {', '.join(propagators)}."
            if "" not in propagators
            else "Give the propagators and states as mappings by name.",
        )
    arc, epochs = next(iter(propagators.values())).arc, observations.epochs
    outside = abs((epochs - arc.epoch) - arc.duration / 2) > abs(arc.duration) / 2 + OVERHANG / 2
    if outside.any():
        raise InputError(
            f"{name} has an observation at {epochs[outside][0].iso()} UTC, outside the arc from "
            f"{arc.epoch.iso()} to {(arc.epoch + arc.duration).iso()}",
            "Lengthen the arc, or select the observations within it.",
        )
    return seen


def holders_of(model: dict[str, Any], path: str) -> list[str]:
    """The beginnings that complete `path`: none, or each satellite or set of observations that has it."""
    if root_of(path) in model:
        return [""]
    found = [f"{root}." for root, node in model.items() if path in leaf_paths(node)]
    return found or [""]  # the caller's look-up then names the paths that are close


def _broadcast(path: str, value: Any, shape: tuple[int, ...]) -> Any:
    xp = np if is_concrete(value) else jnp
    try:
        whole = xp.broadcast_to(xp.asarray(value, float), shape)
    except (ValueError, TypeError):
        cause = f"{path} has the shape {shape}, and cannot take a value of shape {np.shape(value)}"
        raise InputError(cause, "Give one number, or an array that broadcasts to it.") from None
    if xp is np and path.startswith("noise.") and not (whole > 0).all():
        raise InputError(f"{path} is not positive", "Give the standard deviation of an observation.")
    if xp is np and np.isnan(whole).any():
        raise InputError(f"the value for {path} is not a number", "Check where it comes from.")
    return whole


def _register(kind: type) -> None:
    """As a pytree. Unlike an equinox module it is hashed by identity, so `jax.jit` takes its methods."""

    def names(is_static: bool) -> list[str]:
        return [f.name for f in dataclasses.fields(kind) if f.metadata.get("static", False) == is_static]

    def flatten(node: Any) -> tuple[Any, Any]:
        children = [(jax.tree_util.GetAttrKey(name), getattr(node, name)) for name in names(False)]
        return children, tuple(getattr(node, name) for name in names(True))

    def unflatten(fixed: Any, children: Any) -> Any:
        node: Any = object.__new__(kind)
        vars(node).update(zip(names(True) + names(False), (*fixed, *children), strict=True))
        return node

    jax.tree_util.register_pytree_with_keys(kind, flatten, unflatten)


@dataclasses.dataclass(init=False, eq=False, repr=False)
class ArcModel:
    """All that predicts and weighs the observations of one arc. Its methods work on tracers.

    Attributes:
        model: The tree in which paths begin: the Earth, the states, the forces and each set's measurement.
        satellite_names, set_names: In the order given; a single satellite has the name "".
    """

    model: dict[str, Any]
    sets: dict[str, ObservationSet]
    ties: list[Tie]
    _propagators: dict[str, Propagator]
    _given: HostOnly[list[Observations]]
    satellite_names: tuple[str, ...] = dataclasses.field(metadata=STATIC)
    set_names: tuple[str, ...] = dataclasses.field(metadata=STATIC)

    def __init_subclass__(cls) -> None:
        _register(cls)

    def __init__(
        self,
        propagator: Propagator | Mapping[str, Propagator],
        state: Any,
        observations: Observations | Sequence[Observations],
    ) -> None:
        given = as_sets(observations)
        if not is_concrete((propagator, state, [own.model for own in given])):
            raise InputError(
                "a fit or study cannot be set up from traced values, as under jit, vmap or grad",
                "Make the ArcProblem outside, and inside use problem.set(path, value).optimum().",
            )
        self._propagators, model = _fleet(propagator, state)
        self.sets, epoch = {}, next(iter(self._propagators.values())).epoch
        for own in given:
            if own.name in model:
                cause = f"the name {own.name!r} is used twice"
                raise InputError(cause, "Give each set of observations its own name.")
            model[own.name] = own.model
            self.sets[own.name] = ObservationSet.of(own, epoch, _satellites_seen(own, self._propagators))
        self.ties, self._given = ties_of(given, model), HostOnly(given)
        self.satellite_names, self.set_names = tuple(self._propagators), tuple(self.sets)
        self.model = self._tied(model)

    def replace(self, kind: Any = None, **fields: Any) -> Self:
        """A copy with other fields, unchecked; as another `kind` of model, if it has that one's fields."""
        copy: Any = object.__new__(kind or type(self))
        kept = (field.name for field in dataclasses.fields(copy) if field.name not in fields)
        vars(copy).update({name: getattr(self, name) for name in kept}, **fields)
        return copy

    def _tied(self, model: dict[str, Any]) -> dict[str, Any]:
        for tie in self.ties:
            model = tie.apply(model)
        return model

    def with_model(self, model: dict[str, Any]) -> Self:
        """A copy with the numbers of a tree like `model`."""
        return self.replace(model=self._tied(model))

    def _own_model(self, satellite: str) -> dict[str, Any]:
        return self.model | self.model[satellite] if satellite else self.model

    @property
    def propagators(self) -> dict[str, Propagator]:
        """By satellite, with the model's numbers."""
        return {
            name: self._propagators[name].with_model(self._own_model(name)) for name in self.satellite_names
        }

    @property
    def propagator(self) -> Propagator:
        """The first satellite's."""
        return self.propagators[self.satellite_names[0]]

    @property
    def states(self) -> dict[str, Array]:
        """By satellite, in the GCRS at the arc's epoch [m, m/s]."""
        return {name: self._own_model(name)["state"] for name in self.satellite_names}

    @cached_property
    def observations(self) -> list[Observations]:
        """The sets with their epochs and labels, and the model's numbers. Not for traced code."""
        current = []
        for given in self._given.value or ():
            own = self.sets[given.name]
            values, sigma = (np.asarray(x) if is_concrete(x) else x for x in (own.observed, own.sigma))
            correlation = "estimate" if own.estimates_noise else own.correlation
            numbers = {"values": values, "sigma": sigma, "correlation": correlation}
            current.append(with_fields(given, model=self.model[given.name], **numbers))
        return current

    def with_sets(self, observations: Sequence[Observations], used: Sequence[Any]) -> Self:
        """A copy with these in place of its own `observations`, of which only the `used` count."""
        epoch, model, sets = self.propagator.epoch, dict(self.model), {}
        for own, mask in zip(observations, used, strict=True):
            model[own.name] = own.model
            sets[own.name] = ObservationSet.of(own, epoch, self.sets[own.name].satellites, mask)
        return self.replace(model=model, sets=sets, _given=HostOnly(list(observations)))

    def _numbers(self) -> dict[str, Any]:
        fields = {"noise": "sigma", "observed": "observed", "correlation": "correlation"}
        return {
            root: {name: getattr(self.sets[name], field) for name in self.set_names}
            for root, field in fields.items()
        }

    def get(self, path: str) -> Array:
        """The number or array at a path of `set`; of a common one, that of its first holder.

        Example:
            >>> problem.get("gravity.gm")
        """
        tree = self._numbers() | self.model
        return get_leaf(tree, holders_of(tree, path)[0] + path)

    def set(self, path: str, value: Any) -> Self:
        """A copy with another value for any leaf. For an estimated one, that is its start and a priori value.

        Args:
            path: As for a `Parameter`; or `noise.NAME`, `observed.NAME` or `correlation.NAME.FIELD` for a
                set's sigmas, values or correlation. One that leaves out the name of its satellite or set, as
                `station.offset`, is common to all that have it.
            value: It may be traced, and is broadcast to the leaf. In an `ArcProblem`, `correlation.NAME`
                takes a whole model of the noise, as `Observations` do.

        Returns:
            The changed copy.

        Example:
            >>> problem.set("gravity.gm", 3.986004418e14)
        """
        numbers = self._numbers()
        tree, followers = (
            numbers | self.model,
            {tie.path: tie.source for tie in self.ties if tie.rows is None},
        )
        if path in followers:
            raise InputError(f"{path} shares its value with {followers[path]}", "Set that one instead.")
        for holder in holders_of(tree, path):
            whole = _broadcast(path, value, np.shape(get_leaf(tree, holder + path)))
            tree = set_leaf(tree, holder + path, whole)
        if root_of(path) not in numbers.keys() - self.model.keys():
            return self.with_model({root: tree[root] for root in self.model})
        numbers[root_of(path)] = tree[root_of(path)]
        sets = {
            name: own.with_numbers(
                name, *(numbers[key][name] for key in ("observed", "noise", "correlation"))
            )
            for name, own in self.sets.items()
        }
        return self.replace(sets=sets)

    def orbits(self) -> Orbits:
        """By satellite. Under a trace, a failure shows as NaN."""
        states = self.states
        return {name: propagator(states[name]) for name, propagator in self.propagators.items()}

    def fitting_orbits(self, known: Orbits | None = None) -> Orbits:
        """With the derivatives that a fit uses. If they are `known`, they are not integrated again."""
        states, given = self.states, known or {}
        return {
            name: fitting_orbit(own, states[name], given.get(name)) for name, own in self.propagators.items()
        }

    def predictions(self, orbits: Orbits) -> dict[str, Any]:
        """By set, one row an observation."""
        predictions = {}
        for name in self.set_names:
            own = self.sets[name]
            seen = tuple(orbits[satellite] for satellite in own.satellites)
            padded = own.batch(self.model[name]).evaluate(seen if seen[1:] else seen[0], self.model["earth"])
            predictions[name] = (np.asarray(padded) if is_concrete(padded) else padded)[: len(own.times)]
        return predictions

    def differences(self, name: str, predicted: Any) -> Any:
        """Observed less `predicted` for a set, in one row."""
        observed = self.sets[name].observed
        if predicted.shape != observed.shape:
            raise InputError(
                f"{name} has values of shape {observed.shape}, but its model gives {predicted.shape}",
                "Give one row an epoch, shaped like the prediction.",
            )
        observed = np.asarray(observed) if is_concrete((observed, predicted)) else jnp.asarray(observed)
        return self.model[name].residual(observed, predicted).ravel()


_register(ArcModel)
