"""Leaves that several sets of observations have in common, and which observations see which rows."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from orbitjax.core import (
    AbstractVarying,
    Grouped,
    PerObservation,
    as_leaf,
    get_leaf,
    is_concrete,
    root_of,
    set_leaf,
    with_fields,
)
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError
from orbitjax.estimation.parameters import Block
from orbitjax.measurements import Observations

Indices = NDArray[np.intp]


class Tie(eqx.Module):
    """The leaf at `path` follows that at `source`.

    Attributes:
        rows: For each of its groups the source's, or -1 to keep its own value; None if it is replaced whole.
    """

    path: str = eqx.field(static=True)
    source: str = eqx.field(static=True)
    rows: Indices | None

    def apply(self, model: dict[str, Any]) -> dict[str, Any]:
        source, own = (get_leaf(model, path, unwrap=False) for path in (self.source, self.path))
        if self.rows is not None:
            xp = np if is_concrete((source.values, own.values, self.rows)) else jnp
            theirs = xp.asarray(source.values)[self.rows]
            follows = (self.rows >= 0).reshape(-1, *(1,) * (theirs.ndim - 1))
            source = with_fields(own, values=as_leaf(xp.where(follows, theirs, own.values)))
        return set_leaf(model, self.path, source, unwrap=False)


def ties_of(observations: Sequence[Observations], model: dict[str, Any]) -> list[Tie]:
    """A source that is `PerObservation` belongs to its own rows alone, and ties nothing."""
    pairs = {f"{own.name}.{path}": source for own in observations for path, source in own.shared.items()}
    ties = []
    for path, source in pairs.items():
        own, theirs = (get_leaf(model, end, unwrap=False) for end in (path, source))
        if source in pairs or root_of(source) not in {other.name for other in observations}:
            raise InputError(
                f"{path} cannot share {source}", "Name a measurement's leaf that is not shared itself."
            )
        if isinstance(theirs, Grouped):
            if not (isinstance(own, Grouped) and own.labels and theirs.labels):
                raise InputError(
                    f"{path} shares {source}, which goes by groups, but they do not both have labels",
                    "Make both with Grouped.by.",
                )
            rows = {label: row for row, label in enumerate(theirs.labels)}
            ties.append(Tie(path, source, np.array([rows.get(label, -1) for label in own.labels])))
        elif not isinstance(theirs, PerObservation):
            ties.append(Tie(path, source, None))
    return ties


class Shares(NamedTuple):
    """Observation `observations[i]` of a set sees the block's row number `rows[i]` with `weights[i]`."""

    observations: Indices
    rows: Indices
    weights: Floats

    @classmethod
    def of(
        cls, block: Block, node: AbstractVarying, count: int, tied: Indices | None, times: Any
    ) -> "Shares":
        """`node` is the block's own leaf, of `count` rows, or one that is `tied` to it."""
        places = np.full(count + 1, -1)  # the last stands for a row that is not there
        places[block.rows] = np.arange(np.size(block.rows))  # type: ignore[arg-type]
        rows, weights = (np.concatenate(parts) for parts in zip(*node.blend(times), strict=True))
        rows = places[rows if tied is None else tied[rows]]
        seen = np.flatnonzero(rows >= 0)
        return cls(seen % len(times), rows[seen], weights[seen])
