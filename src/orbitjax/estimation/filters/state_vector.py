"""Which parameter each place of a filter's vector holds at each epoch.

The pieces of a leaf that varies with time, and groups that come and go such as clocks and ambiguities, take
turns in a few places. So the vector stays short however many of them there are.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitjax.core import PerObservation, get_leaf, leaf_of, root_of
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError
from orbitjax.estimation.filters.state import ORBIT, FilterState, Process, square
from orbitjax.estimation.parameters import STATE_UNITS, Block
from orbitjax.estimation.problem import Problem

Indices = NDArray[np.intp]

ORBIT_SIGMAS = (1e3,) * 3 + (1.0,) * 3  # m and m/s, for a state without a prior
_UNKNOWN_LENGTH = 1e6  # m; a clock of 3 ms
_MOST_LASTING = 64  # numbers of one leaf that goes by groups; more take turns


@dataclass
class Number:
    """One estimated number. The vector holds it less `origin`, from epoch `first` at least until `last`.

    Attributes:
        key: Its name in a saved state, or None if that does not hold it.
        rate: One over its correlation time, or 0.
        lasting: Whether it is carried through later runs that do not observe it.
        carried: Whether this is such a run.
        pieces: Its leaf, if that varies with time.
    """

    name: str
    key: str | None
    unit: str
    start: float
    sigma: float
    rate: float
    origin: float
    place: int
    first: int
    last: int
    lasting: bool = False
    carried: bool = False
    pieces: Any = None


class View(NamedTuple):
    """A leaf of one set of observations, or of the Earth, that an estimated block moves."""

    path: str
    elements: Indices
    places: Indices
    weights: Floats


def is_dynamic(path: str, problem: Problem) -> bool:
    return root_of(path) in problem.propagator.model(None)


def _priors(block: Block, problem: Problem) -> Floats:
    """A bias or a clock enters linearly, so a very wide prior can stand for none."""
    if np.isfinite(block.prior).all():
        return block.prior
    scalar = np.ndim(get_leaf(problem.model, block.path)) == (block.rows is not None)
    if is_dynamic(block.path, problem) or not scalar or block.units[0] != "m":
        raise InputError(
            f"{block.path} has no prior, and a filter starts from one",
            "Give it a sigma that covers its starting error.",
        )
    return np.minimum(block.prior, _UNKNOWN_LENGTH)


def _turns(first: Indices, last: Indices) -> Indices:
    """The fewest lanes in which spans do not overlap; the lane that has been free longest is taken first."""
    lanes, busy = np.zeros(len(first), int), list[tuple[int, int]]()
    for i in np.argsort(first, kind="stable").tolist():
        lane = heapq.heappop(busy)[1] if busy and busy[0][0] < first[i] else len(busy)
        heapq.heappush(busy, (int(last[i]), lane))
        lanes[i] = lane
    return lanes


class StateVectorLayout:
    """`epochs` has, for each set of observations, the index of each one's time among `times`.

    Attributes:
        dynamic: How many places, the first, belong to the orbit and its forces.
        parameter_indices: As `Motion` takes them.
        views: By set of observations.
        held: The index in `numbers` of what each place holds at each epoch.
    """

    def __init__(
        self,
        problem: Problem,
        rates: Sequence[float],
        times: Floats,
        epochs: Sequence[Indices],
        saved: FilterState | None,
    ) -> None:
        self._problem, self._times, self._epochs = problem, times, epochs
        self._saved = dict(zip(saved.names, range(len(saved.names)), strict=True)) if saved else {}
        self.parameter_indices: list[tuple[str, Any, Any]] = []
        self.views: list[list[View]] = [[] for _ in problem.observations]
        self.numbers, self.size = self._orbit(), 6
        blocks = [row for row in zip(problem.layout.blocks, rates, strict=True) if row[0].path != "state"]
        for block, rate in blocks:
            if is_dynamic(block.path, problem):
                self._add(block, rate)
        self.dynamic = self.size
        for block, rate in blocks:
            if not is_dynamic(block.path, problem):
                self._add(block, rate)
        if saved:
            self._carry_on(saved)
        self.held = np.zeros((len(times), self.size), int)
        self.held[self.column("first"), self.column("place")] = np.arange(len(self.numbers))
        self.held = np.maximum.accumulate(self.held)  # the numbers of a place are listed in order of time

    def column(self, name: str) -> Any:
        return np.array([getattr(one, name) for one in self.numbers])

    def _orbit(self) -> list[Number]:
        sigmas, state = np.array(ORBIT_SIGMAS), np.asarray(self._problem.model["state"])
        for block in self._problem.layout.blocks:
            if block.path == "state":
                sigmas[block.flat] = np.where(np.isfinite(block.prior), block.prior, sigmas[block.flat])
        rows, final = zip(ORBIT, STATE_UNITS, state, sigmas, strict=True), len(self._times) - 1
        return [
            Number(name, name, unit, start, sigma, rate=0.0, origin=0.0, place=i, first=0, last=final)
            for i, (name, unit, start, sigma) in enumerate(rows)
        ]

    def _seen(self, block: Block) -> list[tuple[int, str, Indices, Floats]]:
        """Of each term of each leaf that follows `block`: its set and path, and the rows and weights."""
        problem, found = self._problem, []
        ties = [tie for tie in problem.ties if tie.source == block.path]
        for path, rows in [(block.path, None), *((tie.path, tie.rows) for tie in ties)]:
            root, _, rest = path.partition(".")
            for i, one in enumerate(problem.observations):
                if root not in (one.name, "earth"):
                    continue
                terms = [(np.zeros(len(one), int), np.ones(len(one)))]
                if block.rows is not None:
                    terms = get_leaf(problem.model, path, unwrap=False).blend(self._times[self._epochs[i]])
                own = path if root == "earth" else f"own.{rest}"
                found += [(i, own, row if rows is None else rows[row], weight) for row, weight in terms]
        return found

    def _lifetimes(self, block: Block, node: Any, seen: list[Any]) -> tuple[Indices, Indices]:
        """The first and last epoch at which each row of `block` counts; the last is -1 if there is none."""
        final = len(self._times) - 1
        if block.rows is None:
            return np.zeros(1, int), np.array([final])
        uses = [(row, self._epochs[i]) for i, _, row, _ in seen]
        if hasattr(node, "edges"):
            uses = [(row, np.arange(final + 1)) for row, _ in node.blend(self._times)]
        first, last = np.full(len(node.values) + 1, final + 1), np.full(len(node.values) + 1, -1)
        for row, epochs in uses:  # row -1 stands for none
            np.minimum.at(first, row, epochs)
            np.maximum.at(last, row, epochs)
        return first[block.rows], last[block.rows]

    def _key(self, name: str, node: Any) -> str | None:
        if hasattr(node, "edges"):
            return _piece_key(name, node, self._times[0])
        return None if isinstance(node, PerObservation) else name

    def _add(self, block: Block, rate: float) -> None:
        problem, width, final = self._problem, len(block.elements), len(self._times) - 1
        node, leaf = get_leaf(problem.model, block.path, unwrap=False), get_leaf(problem.model, block.path)
        seen, keys = self._seen(block), [self._key(name, node) for name in block.names]
        first, last = self._lifetimes(block, node, seen)
        alive, pieces = np.flatnonzero(last >= 0), node if hasattr(node, "edges") else None
        if not len(alive):
            return
        many = len(alive) * width > _MOST_LASTING or (np.isinf(block.prior).any() and (first == last).any())
        passing = block.rows is not None and bool(pieces or (many if block.local is None else block.local))
        first[np.reshape([key in self._saved for key in keys], (-1, width)).any(1)] = 0
        lanes = np.zeros(len(first), int)  # a piece that is past shares one, to keep the shapes
        lanes[alive] = _turns(first[alive], last[alive]) if passing else np.arange(len(alive))
        places = self.size + width * lanes[:, None] + np.arange(width)
        self.size = int(places.max()) + 1

        starts, priors = np.ravel(leaf)[block.flat].tolist(), _priors(block, problem).tolist()
        dynamic, opened = is_dynamic(block.path, problem), set()
        for row in alive[np.argsort(first[alive], kind="stable")].tolist():
            span = int(first[row]) if lanes[row] in opened else 0, int(last[row]) if passing else final
            opened.add(lanes[row])
            for i, place in enumerate(places[row].tolist(), row * width):
                own = block.names[i], keys[i], block.units[i], starts[i], priors[i], rate, starts[i]
                self.numbers.append(Number(*own, place, *span, not (passing or dynamic), pieces=pieces))
        if dynamic:
            self.parameter_indices.append((block.path, block.flat, places.ravel()))
        by_row = np.zeros((2 if block.rows is None else len(leaf) + 1, width), int)
        by_row[0 if block.rows is None else block.rows] = places
        for i, path, row, weight in seen:
            self.views[i].append(View(path, block.elements, by_row[row], (by_row[row] > 0) * weight[:, None]))

    def _carry_on(self, saved: FilterState) -> None:
        """Keep what an earlier run found, such as the bias of a station that is not tracking now."""
        keys, final = {one.key for one in self.numbers}, len(self._times) - 1
        observed = {one.name for one in self._problem.observations}
        estimated = {block.path for block in self._problem.layout.blocks}
        for name in (name for name in saved.names if name not in keys):
            path = leaf_of(name)
            root = root_of(path)
            needed = is_dynamic(path, self._problem) and not (path in estimated and "[now" in name)
            if needed or (root in observed and path not in estimated):
                raise InputError(
                    f"the saved state holds {name}, which is not estimated now",
                    "Give the same parameters as in the run that saved it.",
                )
            if name in saved.lasting:
                mean, sigma, time = saved.lasting[name]
                rate = 1 / time if time else 0.0
                own = name, name, saved.units[self._saved[name]], mean, sigma, rate, mean
                self.numbers.append(Number(*own, self.size, 0, final, lasting=True, carried=True))
                self.size += 1

    def start(self, saved: FilterState | None) -> tuple[Floats, Floats]:
        """The first vector and its root."""
        numbers = [self.numbers[i] for i in self.held[0]]
        mean = np.array([one.start - one.origin for one in numbers])
        root = np.diag([one.sigma for one in numbers])
        if saved:
            places = [one.place for one in numbers if one.key in self._saved]
            rows = [self._saved[str(numbers[place].key)] for place in places]
            mean[places] = saved.values[rows] - [numbers[place].origin for place in places]
            root[np.ix_(places, places)] = square(saved.root[rows])
        return mean, root

    def saved(self, index: int, mean: Floats, root: Floats) -> FilterState:
        """From the vector at the epoch of that `index`."""
        numbers = [self.numbers[i] for i in self.held[index]]
        numbers = [one for one in numbers if one.key is not None]
        places, t = [one.place for one in numbers], self._times[index]
        keys = [_piece_key(one.name, one.pieces, t) if one.pieces else one.name for one in numbers]
        lasting = {
            one.name: Process(one.start, one.sigma, 1 / one.rate if one.rate else None)
            for one in numbers
            if one.lasting
        }
        return FilterState(
            self._problem.propagator.epoch + self._times[index],
            tuple(keys),
            tuple(one.unit for one in numbers),
            mean[places] + [one.origin for one in numbers],
            square(root[places]),
            lasting=lasting,
        )


def _piece_key(name: str, pieces: Any, t: float) -> str:
    """Pieces count from the one in force at `t`, since the next run's arc will number them otherwise."""
    path, _, subscript = name[:-1].partition("[")
    row, comma, element = subscript.partition(",")
    ahead = int(row) - int(pieces.blend(np.array([t]))[0][0][0])
    return f"{path}[now{f'{ahead:+d}' if ahead else ''}{comma}{element}]"
