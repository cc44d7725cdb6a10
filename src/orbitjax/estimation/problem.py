"""Residuals and their partials, for given values of the parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitjax.core import Grouped, get_leaf, root_of
from orbitjax.core.arrays import Floats
from orbitjax.errors import EstimationError, InputError
from orbitjax.estimation.elimination import Local
from orbitjax.estimation.least_squares import LeastSquares
from orbitjax.estimation.parameters import (
    Block,
    Layout,
    Parameters,
    as_parameters,
    check_size,
    for_each_satellite,
)
from orbitjax.estimation.partials import Satellite, evaluate
from orbitjax.estimation.picks import Pick
from orbitjax.estimation.sharing import Shares, ties_of
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator, Trajectory, checked_state
from orbitjax.propagation.trajectory import OVERHANG

_MOST_KEPT = 200  # numbers of one measurement's leaf; more are eliminated


@dataclass(frozen=True)
class Linearisation:
    """The problem at one point. Rows run over sets, then observations, then components.

    Attributes:
        residuals: Observed less predicted, in the observations' units.
        partials: Of the predictions, by the parameters that are not local.
        local_partials: By the local ones, as a sparse array; None if there are none.
        orbits: By satellite; a single one has the name "".
        probe: A few positions along the orbits [m], to tell how far they have moved.
    """

    values: Floats
    residuals: Floats
    partials: Floats
    local_partials: Any
    orbits: dict[str, Trajectory]
    probe: Floats

    @property
    def orbit(self) -> Trajectory:
        """The first satellite's."""
        return next(iter(self.orbits.values()))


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
    for name, one in propagator.items():
        if not (isinstance(name, str) and name) or name in ("earth", "state") or set(name) & set(".[] "):
            raise InputError(f"a satellite cannot be named {name!r}", "Use a word that can begin a path.")
        if one.epoch != first.epoch or one.arc.duration != first.arc.duration:
            raise InputError(
                f"the arc of {name} is not that of the others", "Give all one epoch and duration."
            )
        own = checked_state(state[name])
        model[name] = {key: node for key, node in one.model(own).items() if key != "earth"}
        sized[name] = one.sized_for(own)
    return sized, model


def as_sets(observations: Observations | Sequence[Observations]) -> list[Observations]:
    """From one set or several, those that are not empty."""
    every = [observations] if isinstance(observations, Observations) else list(observations)
    for one in every:
        if not isinstance(one, Observations):
            cause = f"a {type(one).__name__} is among the observations"
            raise InputError(cause, "Give Observations(model, epochs, values, sigma), or a list of them.")
    return [one for one in every if len(one)]


def planned_sets(observations: Observations | Sequence[Observations]) -> list[Observations]:
    """Those of a plan, which must not all be empty."""
    if sets := as_sets(observations):
        return sets
    raise EstimationError("the plan observes nothing", "Add stations, lower their mask or lengthen the arc.")


def check_iterations(max_iterations: int, fewest: int) -> None:
    if not max_iterations >= fewest:
        raise InputError(f"max_iterations is {max_iterations}", f"Allow at least {fewest}.")


class Problem:
    """One arc of one or several satellites, its observations and the parameters to estimate.

    It takes the arguments of `estimate`, and is the way to write an estimator of one's own.

    A measurement leaf that varies by group or interval costs one direction of autodiff, not one a row:
    each observation depends on its own rows alone, so one derivative can be dealt out to their columns.

    Attributes:
        layout: The parameters as one vector, with their `names`, `units` and `prior` sigmas.
        start: Their starting values.
        rows, sigma: Where each set lies among the observed values, and the sigmas of all those.
        local: True for each number whose partials are kept sparse.
    """

    def __init__(
        self,
        propagator: Propagator | Mapping[str, Propagator],
        state: Any,
        observations: Observations | Sequence[Observations],
        parameters: Parameters = ("state",),
    ) -> None:
        self.propagators, self.model = _fleet(propagator, state)
        self.propagator = next(iter(self.propagators.values()))
        self.tolerance = max(float(one.tolerance) for one in self.propagators.values())
        self.observations, parameters = as_sets(observations), as_parameters(parameters)
        for one in self.observations:
            self._check(one)
            self.model[one.name] = one.model
        if not self.observations:
            raise EstimationError(
                f"there are 0 observations for {len(parameters)} groups of parameters", "Give observations."
            )
        self.ties = ties_of(self.observations, self.model)
        self.model = self._tied(self.model)
        fleet = None if "" in self.propagators else list(self.propagators)
        self.layout = Layout(for_each_satellite(parameters, fleet), self.model)
        self.start = self.layout.values(self.model)
        sizes = [one.values.size for one in self.observations]
        self._check_count(sum(sizes))
        self.rows = [slice(end - size, end) for size, end in zip(sizes, np.cumsum(sizes), strict=True)]
        self.sigma = np.concatenate([one.sigma.ravel() for one in self.observations])
        blocks = self.layout.blocks
        self._shares = [self._shares_of(block) for block in blocks]
        self.local = np.repeat([self._is_local(b) for b in blocks], [len(b.names) for b in blocks])
        check_size(int((~self.local).sum()))
        self.picks = self._picks()

    def _check_count(self, count: int) -> None:
        free = int(np.isinf(self.layout.prior).sum())
        if count < max(free, 1):
            raise EstimationError(
                f"there are {count} observed values for {len(self.start)} parameters, {free} with no prior",
                "Add observations, estimate less, or give priors.",
            )

    def _satellites_of(self, one: Observations) -> tuple[str, ...]:
        return one.satellites or (tuple(self.propagators) if len(self.propagators) == 1 else ())

    def _check(self, one: Observations) -> None:
        if one.name in self.model:
            raise InputError(
                f"the name {one.name!r} is used twice", "Give each set of observations its own name."
            )
        if one.values is None:
            raise InputError(f"{one.name} has no observed values", "Give them, or simulate them.")
        names, count = self._satellites_of(one), one.model.satellite_count
        if len(names) != count or not set(names) <= self.propagators.keys():
            raise InputError(
                f"{one.name} needs {count} of the fit's satellites, and names {list(one.satellites)}",
                f"Choose its satellites among {', '.join(self.propagators)}."
                if "" not in self.propagators
                else "Give the propagators and states as mappings by name.",
            )
        arc = self.propagator.arc
        outside = abs((one.epochs - arc.epoch) - arc.duration / 2) > abs(arc.duration) / 2 + OVERHANG / 2
        if outside.any():
            raise InputError(
                f"{one.name} has an observation at {one.epochs[outside][0].iso()} UTC, outside the arc from "
                f"{arc.epoch.iso()} to {(arc.epoch + arc.duration).iso()}",
                "Lengthen the arc, or select the observations within it.",
            )

    def _tied(self, model: dict[str, Any]) -> dict[str, Any]:
        for tie in self.ties:
            model = tie.apply(model)
        return model

    def owner(self, block: Block) -> Observations | None:
        """The observations to whose groups or intervals the rows of `block` belong."""
        named = (one for one in self.observations if one.name == root_of(block.path))
        return None if block.rows is None else next(named, None)

    def _is_local(self, block: Block) -> bool:
        if block.local and self.owner(block) is None:
            raise InputError(
                f"{block.path} cannot be local",
                "Only a measurement's leaf that goes by group or interval can.",
            )
        wanted = len(block.names) > _MOST_KEPT if block.local is None else block.local
        return wanted and self.owner(block) is not None

    def _shares_of(self, block: Block) -> list[tuple[int, Shares]]:
        """For each leaf that sees the rows of `block`: the number of its set, and how."""
        for tie in self.ties:
            if tie.path == block.path:
                raise InputError(
                    f"{tie.path} shares its value with {tie.source}", "Estimate that one instead."
                )
        if self.owner(block) is None:
            return []
        found, names = [], [one.name for one in self.observations]
        count = len(get_leaf(self.model, block.path))
        followers = [(tie.path, tie.rows) for tie in self.ties if tie.source == block.path]
        for path, rows in [(block.path, None), *followers]:
            number, node = names.index(root_of(path)), get_leaf(self.model, path, unwrap=False)
            times = self.observations[number].epochs - self.propagator.epoch
            found.append((number, Shares.of(block, node, count, rows, times)))
        return found

    def _picks(self) -> list[Pick]:
        """One for each block."""
        picks, first = [], 0
        for block, shares in zip(self.layout.blocks, self._shares, strict=True):
            indices = block.elements if shares else block.flat
            picks.append((block.path, bool(shares), indices, first + np.arange(len(indices))))
            first += len(indices)
        return picks

    def active(self, used: Sequence[NDArray[np.bool_]]) -> NDArray[np.bool_]:
        """False for the parameters of groups that have no observation among those `used` of each set."""
        active = np.ones(len(self.start), bool)
        for block, columns, users in zip(self.layout.blocks, self.layout.columns, self._shares, strict=True):
            if users and isinstance(get_leaf(self.model, block.path, unwrap=False), Grouped):
                seen = np.zeros(len(block.names) // len(block.elements), bool)
                for number, shares in users:
                    seen[shares.rows[used[number][shares.observations]]] = True
                active[columns] = np.repeat(seen, len(block.elements))
        return active

    def at(self, values: Floats) -> tuple[dict[str, Satellite], list[Observations]]:
        """The satellites and observations that hold `values`."""
        model, satellites = self._tied(self.layout.apply(self.model, values)), {}
        for name, propagator in self.propagators.items():
            own = {**model[name], "earth": model["earth"]} if name else model
            roots = ("earth", name) if name else propagator.model(None)
            picks = [(p[0].removeprefix(f"{name}."), *p[1:]) for p in self.picks if root_of(p[0]) in roots]
            satellites[name] = Satellite(propagator.with_model(own), own["state"], picks)
        return satellites, [one.replace(model=model[one.name]) for one in self.observations]

    def _dealt(self, number: int, derivatives: list[Floats]) -> tuple[Any, Any, Floats]:
        """Rows, columns and values of one block's partials, from those by each observation's own value."""
        entries, directions = [], self.picks[number][3]
        for i, shares in self._shares[number]:
            width = self.observations[i].values[0].size
            own = derivatives[i][:, directions].reshape(-1, width, len(directions))
            observations, rows, weights = (x[:, None, None] for x in shares)
            parts = np.broadcast_arrays(
                self.rows[i].start + observations * width + np.arange(width)[:, None],
                self.layout.columns[number].start + rows * len(directions) + np.arange(len(directions)),
                weights * own[shares.observations],
            )
            entries.append([part.ravel() for part in parts])
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        return rows, columns, values

    def _assembled(self, derivatives: list[Floats]) -> tuple[Floats, Any]:
        """The dense and the sparse partials."""
        places = np.where(self.local, np.cumsum(self.local), np.cumsum(~self.local)) - 1
        dense, entries = np.zeros((len(self.sigma), (~self.local).sum())), []
        for number, (columns, pick) in enumerate(zip(self.layout.columns, self.picks, strict=True)):
            if not self._shares[number]:
                first, count = places[columns.start], len(pick[3])
                for span, own in zip(self.rows, derivatives, strict=True):
                    dense[span, first : first + count] = own[:, pick[3][0] : pick[3][0] + count]
                continue
            rows, chosen, values = self._dealt(number, derivatives)
            if self.local[columns.start]:
                entries.append((rows, places[chosen], values))
            else:
                np.add.at(dense, (rows, places[chosen]), values)
        if not entries:
            return dense, None
        from scipy import sparse

        rows, chosen, values = map(np.concatenate, zip(*entries, strict=True))
        return dense, sparse.csr_array((values, (rows, chosen)), (len(self.sigma), self.local.sum()))

    def linearise(self, values: Floats) -> Linearisation:
        """The residuals and partials at `values`. Raises `PropagationError` if an orbit is lost."""
        satellites, observations = self.at(values)
        batches = {
            one.name: (one.batch(self.propagator.epoch), self._satellites_of(one)) for one in observations
        }
        direct = [pick for pick in self.picks if root_of(pick[0]) in (*batches, "earth")]
        direct += [(tie.path, *pick[1:]) for pick in direct for tie in self.ties if tie.source == pick[0]]
        found = evaluate(satellites, batches, direct, sum(len(pick[3]) for pick in self.picks))
        residuals, derivatives = np.empty(len(self.sigma)), []
        for one, rows in zip(self.observations, self.rows, strict=True):
            predicted = np.asarray(found.predictions[one.name])[: len(one)]
            if predicted.shape != one.values.shape:
                raise InputError(
                    f"{one.name} has values of shape {one.values.shape}, "
                    f"but its model gives {predicted.shape}",
                    "Give one row an epoch, shaped like the prediction.",
                )
            residuals[rows] = one.model.residual(one.values, predicted).ravel()
            derivatives.append(np.asarray(found.partials[one.name])[: len(one)].reshape(one.values.size, -1))
            one.require_finite(np.isfinite(residuals[rows]) & np.isfinite(derivatives[-1]).all(1))
        return Linearisation(
            values, residuals, *self._assembled(derivatives), found.orbits, np.asarray(found.probe)
        )

    def by_row(self, by_set: Sequence[Any]) -> Floats:
        """From a number for each set, or for each of its observations, one for every observed value."""
        pairs = zip(self.observations, by_set, strict=True)
        return np.concatenate(
            [np.repeat(np.broadcast_to(x, len(one)), one.values[0].size) for one, x in pairs], dtype=float
        )

    def least_squares(self, at: Linearisation, weights: Floats, chosen: NDArray[np.bool_]) -> LeastSquares:
        """The linear problem of the `chosen` parameters, with the others fixed."""
        prior, pull, local = self.layout.prior, self.start - at.values, None
        if (sparse := chosen & self.local).any():
            local = Local(
                at.local_partials[:, np.flatnonzero(chosen[self.local])], prior[sparse], pull[sparse]
            )
        dense, columns = chosen & ~self.local, chosen[~self.local]
        partials = at.partials if columns.all() else at.partials[:, columns]
        return LeastSquares(partials, at.residuals, weights, prior[dense], pull[dense], local)
