"""One arc among many, and where the shared parameters lie in its model."""

import dataclasses
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Protocol, Self

import numpy as np

from orbitjax.core import Grouped, get_leaf, leaf_of, leaf_paths, set_leaf
from orbitjax.errors import InputError
from orbitjax.estimation.arc_model import as_sets
from orbitjax.estimation.parameters import (
    Block,
    Layout,
    Parameter,
    Parameters,
    as_parameters,
    for_each_satellite,
)
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator


@dataclass(frozen=True, eq=False, repr=False)
class TrackedArc:
    """The arguments of `estimate`, under a name.

    Attributes:
        parameters: This arc's own.
        satellite: Of an arc of one satellite: a shared path that begins with this name is that satellite's.
        shared: Further shared parameters, beside those that are named for all arcs.
        details: Anything of JSON or arrays, handed on to the arc's result. Its `background` and `simulated`
            also go into the `NormalEquations`.
    """

    name: str
    propagator: Propagator | Mapping[str, Propagator]
    state: Any
    observations: Observations | Sequence[Observations]
    parameters: Sequence[Parameter | str] = ("state",)
    _: KW_ONLY
    satellite: str = ""
    shared: Sequence[Parameter | str] = ()
    details: Mapping[str, Any] = field(default_factory=dict)

    @property
    def sets(self) -> list[Observations]:
        """The `observations` as a list, without empty sets."""
        return as_sets(self.observations)

    def load(self) -> Self:
        """It is its own `ArcSource`."""
        return self

    def model(self) -> dict[str, Any]:
        """The tree in which its paths begin."""
        measurements = {one.name: one.model for one in self.sets}
        if isinstance(self.propagator, Propagator):
            return self.propagator.model(self.state) | measurements
        fleet = {name: {"state": self.state[name], **p.forces.members} for name, p in self.propagator.items()}
        return {"earth": next(iter(self.propagator.values())).earth, **fleet, **measurements}

    def with_model(self, model: dict[str, Any]) -> Self:
        """A copy with the numbers of a tree like that of `model()`."""
        sets = [one.replace(model=model[one.name]) for one in self.sets]
        if isinstance(self.propagator, Propagator):
            propagator, state = self.propagator.with_model(model), model["state"]
            return dataclasses.replace(self, propagator=propagator, state=state, observations=sets)
        fleet = {n: p.with_model(model[n] | {"earth": model["earth"]}) for n, p in self.propagator.items()}
        states = {name: model[name]["state"] for name in fleet}
        return dataclasses.replace(self, propagator=fleet, state=states, observations=sets)


class ArcSource(Protocol):
    """Makes its arc when asked, so that many arcs need not be in memory, or be sent to a worker."""

    @property
    def name(self) -> str: ...

    def load(self) -> TrackedArc: ...


def check_names(arcs: Sequence[ArcSource]) -> None:
    for name, count in Counter(arc.name for arc in arcs).items():
        if count > 1:
            raise InputError(f"two arcs are named {name!r}", "Give each its own name.")


def places_of(arc: TrackedArc, model: dict[str, Any], path: str) -> list[str]:
    """The paths in the arc's `model` that a shared path stands for."""
    root, _, rest = path.partition(".")
    if root in model:
        return [path]
    if root == arc.satellite:
        return places_of(arc, model, rest)
    fleet = () if isinstance(arc.propagator, Propagator) else arc.propagator
    sets = [one for one in arc.sets if path not in one.shared and path in leaf_paths(one.model)]
    return [f"{name}.{path}" for name in fleet if root in model[name]] + [f"{s.name}.{path}" for s in sets]


def _by_station(arc: TrackedArc) -> TrackedArc:
    """Stations are told apart by their labels, also where a set has a single one."""
    model = arc.model()
    for one in arc.sets:
        path = f"{one.name}.station.offset"
        if "station.offset" in leaf_paths(one.model) and one.stations.all():
            offset = get_leaf(model, path, unwrap=False)
            if hasattr(offset, "shape"):
                model = set_leaf(model, path, Grouped.by(one.stations, offset), unwrap=False)
    return arc.with_model(model)


def _goes_by_group(parameter: Parameter, model: dict[str, Any]) -> bool | None:
    path = leaf_of(parameter.path)
    if parameter.consider or parameter.local is not None:
        return bool(parameter.local) and not parameter.consider
    return isinstance(get_leaf(model, path, unwrap=False), Grouped) or None


class ArcLayout:
    """All numbers that an arc estimates: its own, and each shared one wherever the arc has it.

    Attributes:
        parameters: With the paths of the arc's own model.
        names: As the solution knows them; a shared number with several places has one name at all.
        is_shared: True also for a number of the arc's own that is only considered.
    """

    def __init__(self, arc: TrackedArc, shared: Parameters = ()) -> None:
        wanted = as_parameters(shared) + as_parameters(arc.shared)
        self.arc = arc = _by_station(arc) if any(p.path.startswith("station.offset") for p in wanted) else arc
        model, fleet = arc.model(), None if isinstance(arc.propagator, Propagator) else list(arc.propagator)
        own = for_each_satellite(as_parameters(arc.parameters), fleet)
        aliased = [(dataclasses.replace(one, local=_goes_by_group(one, model)), "") for one in own]
        aliased += [pair for one in wanted for pair in _placed(arc, model, one)]
        self.parameters = [one for one, _ in aliased]
        self.layout, self.names, is_shared = Layout(self.parameters, model), [], []
        for one, alias in aliased:
            block = Block.of(one, model)
            path = alias or (f"{arc.name}:{block.path}" if one.consider else block.path)
            self.names += [path + name.removeprefix(block.path) for name in block.names]
            is_shared += [path != block.path or bool(alias)] * len(block.names)
        self.is_shared = np.array(is_shared)


def _placed(arc: TrackedArc, model: dict[str, Any], shared: Parameter) -> Iterator[tuple[Parameter, str]]:
    """With the path that all arcs know it by. One that the arc lacks is another arc's."""
    alias, bracket, index = shared.path.partition("[")
    if alias.rpartition(".")[2] == "state":
        raise InputError(f"{shared.path} cannot be shared", "List it among each arc's own parameters.")
    for path in places_of(arc, model, alias):
        labels, rows = getattr(get_leaf(model, path, unwrap=False), "labels", None), shared.rows
        rows = [row for row in rows if str(row) in labels] if labels and rows else rows
        yield dataclasses.replace(shared, path=path + bracket + index, rows=rows, local=False), alias
