"""Where each derivative goes in the design matrix.

A measurement leaf that varies by group or interval costs one direction of autodiff, not one a row: each
observation depends on its own rows alone, so one derivative can be dealt out to their columns.
"""

import copy
import hashlib
import pickle
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from orbitjax.core import Grouped, get_leaf, is_concrete, root_of
from orbitjax.errors import InputError
from orbitjax.estimation.arc_model import ArcModel
from orbitjax.estimation.parameter_index import ParameterIndex
from orbitjax.estimation.parameters import Block, Layout, check_size
from orbitjax.estimation.sharing import Shares

_MOST_KEPT = 200  # numbers of one measurement's leaf; more are eliminated
_MOST_TRACED = 2e8  # elements of a design matrix in traced code, which has no sparse ones


def is_of_a_set(block: Block, set_names: Sequence[str]) -> bool:
    """Whether its rows are groups or intervals of a set of observations."""
    return block.rows is not None and root_of(block.path) in set_names


def _is_local(block: Block, set_names: Sequence[str]) -> bool:
    if block.local and not is_of_a_set(block, set_names):
        raise InputError(
            f"{block.path} cannot be local", "Only a measurement's leaf that goes by group or interval can."
        )
    wanted = len(block.names) > _MOST_KEPT if block.local is None else block.local
    return wanted and is_of_a_set(block, set_names)


def _shares(block: Block, arc: ArcModel) -> list[tuple[int, Shares]]:
    """For each leaf that sees the rows of `block`: the number of its set, and how."""
    for tie in arc.ties:
        if tie.path == block.path:
            raise InputError(f"{tie.path} shares its value with {tie.source}", "Estimate that one instead.")
    if not is_of_a_set(block, arc.set_names):
        return []
    found, count = [], len(get_leaf(arc.model, block.path))
    followers = [(tie.path, tie.rows) for tie in arc.ties if tie.source == block.path]
    for path, rows in [(block.path, None), *followers]:
        node, times = get_leaf(arc.model, path, unwrap=False), arc.sets[root_of(path)].times
        found.append((arc.set_names.index(root_of(path)), Shares.of(block, node, count, rows, times)))
    return found


class DesignMatrix:
    """Its rows and columns. Two that are alike are equal, so that they share compiled code.

    Attributes:
        rows: Where each set lies among the observed values.
        local: True for each number whose partials are kept sparse.
        indices: One for each block of the `layout`.
    """

    def __init__(self, layout: Layout, arc: ArcModel) -> None:
        blocks, sets = layout.blocks, [arc.sets[name] for name in arc.set_names]
        sizes = [own.observed.size for own in sets]
        self.layout, self._widths = layout, [own.observed[0].size for own in sets]
        self.rows = [slice(end - size, end) for size, end in zip(sizes, np.cumsum(sizes), strict=True)]
        self._shares = [_shares(block, arc) for block in blocks]
        self._grouped = [isinstance(get_leaf(arc.model, b.path, unwrap=False), Grouped) for b in blocks]
        self.local = np.repeat([_is_local(b, arc.set_names) for b in blocks], [len(b.names) for b in blocks])
        check_size(int((~self.local).sum()))
        self.indices, first = list[ParameterIndex](), 0
        for block, shares in zip(blocks, self._shares, strict=True):
            flat = block.elements if shares else block.flat
            self.indices.append(ParameterIndex(block.path, bool(shares), flat, first + np.arange(len(flat))))
            first += len(flat)

    @cached_property
    def _digest(self) -> bytes:
        content = self.layout.blocks, self.rows, self._widths, self._shares, self._grouped, self.local
        return hashlib.sha256(pickle.dumps(content)).digest()

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, DesignMatrix) and self._digest == other._digest)

    def __hash__(self) -> int:
        return hash(self._digest)

    def dense(self) -> Self:
        """With no local parameters."""
        dense = copy.copy(self)
        vars(dense).pop("_digest", None)
        dense.local = np.zeros_like(self.local)
        return dense

    def require_traceable(self) -> None:
        if self.rows[-1].stop * len(self.local) > _MOST_TRACED:
            raise InputError(
                f"{self.rows[-1].stop} observed values by {len(self.local)} parameters are too many for "
                "traced code, whose partials are dense",
                "Use fit(), which keeps clocks and ambiguities sparse, or shorten the arc.",
            )

    def active(self, used: Sequence[NDArray[np.bool_]]) -> NDArray[np.bool_]:
        """False for the parameters of groups that have no observation among those `used` of each set."""
        active, layout = np.ones(len(self.local), bool), self.layout
        for block, columns, users, grouped in zip(
            layout.blocks, layout.columns, self._shares, self._grouped, strict=True
        ):
            if users and grouped:
                seen = np.zeros(len(block.names) // len(block.elements), bool)
                for number, shares in users:
                    seen[shares.rows[used[number][shares.observations]]] = True
                active[columns] = np.repeat(seen, len(block.elements))
        return active

    def _dealt(self, xp: Any, number: int, derivatives: list[Any]) -> tuple[Any, Any, Any]:
        """Rows, columns and values of one block's partials, from those by each observation's own value."""
        places, values, directions = [], [], self.indices[number].directions
        for i, shares in self._shares[number]:
            width = self._widths[i]
            own = derivatives[i][:, directions].reshape(-1, width, len(directions))
            observations, rows, weights = (x[:, None, None] for x in shares)
            parts = np.broadcast_arrays(
                self.rows[i].start + observations * width + np.arange(width)[:, None],
                self.layout.columns[number].start + rows * len(directions) + np.arange(len(directions)),
            )
            places.append([part.ravel() for part in parts])
            values.append((weights * own[shares.observations]).ravel())
        rows, columns = map(np.concatenate, zip(*places, strict=True))
        return rows, columns, xp.concatenate(values)

    def assembled(self, derivatives: list[Any]) -> tuple[Any, Any]:
        """The partials by the other parameters and by the local ones, from each set's [value, direction]."""
        if not is_concrete(derivatives):
            return self._traced(derivatives)
        places = np.where(self.local, np.cumsum(self.local), np.cumsum(~self.local)) - 1
        dense, entries = np.zeros((self.rows[-1].stop, (~self.local).sum())), []
        for number, (columns, index) in enumerate(zip(self.layout.columns, self.indices, strict=True)):
            if not self._shares[number]:
                first, direction, count = places[columns.start], index.directions[0], len(index.flat)
                for span, own in zip(self.rows, derivatives, strict=True):
                    dense[span, first : first + count] = own[:, direction : direction + count]
                continue
            rows, chosen, values = self._dealt(np, number, derivatives)
            if self.local[columns.start]:
                entries.append((rows, places[chosen], values))
            else:
                np.add.at(dense, (rows, places[chosen]), values)
        if not entries:
            return dense, None
        from scipy import sparse

        rows, chosen, values = map(np.concatenate, zip(*entries, strict=True))
        return dense, sparse.csr_array((values, (rows, chosen)), (len(dense), self.local.sum()))

    def _traced(self, derivatives: list[Any]) -> tuple[Any, Any]:
        self.require_traceable()
        every, blocks = jnp.concatenate(derivatives), []
        for number, (columns, index) in enumerate(zip(self.layout.columns, self.indices, strict=True)):
            if self._shares[number]:
                rows, chosen, values = self._dealt(jnp, number, derivatives)
                empty = jnp.zeros((len(every), columns.stop - columns.start))
                blocks.append(empty.at[rows, chosen - columns.start].add(values))
            else:
                blocks.append(every[:, index.directions])
        whole = jnp.concatenate(blocks, 1)
        return (whole[:, ~self.local], whole[:, self.local]) if self.local.any() else (whole, None)
