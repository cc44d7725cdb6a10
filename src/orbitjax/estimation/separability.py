"""Finds leaves whose effects on the observations are the same, as those of C_D and a density's scale."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitjax.core.arrays import Floats
from orbitjax.errors import warn
from orbitjax.estimation.parameters import Layout

_PARALLEL = 1e-6  # rad between two effects; drag and a steady push along the track can come within 1e-3
_MOST_ELEMENTS = 200  # of a leaf that is searched one by one


def _changes(layout: Layout, values: Floats) -> list[tuple[str, str, NDArray[np.intp], Floats]]:
    """The leaf, name, columns and direction of simple changes: one element, or many shifted or scaled."""
    changes = []
    for block, span in zip(layout.blocks, layout.columns, strict=True):
        if block.path.rpartition(".")[2] == "state":
            continue
        table = np.arange(span.start, span.stop).reshape(-1, len(block.elements))
        groups = [*(table.T if table.shape[1] <= _MOST_ELEMENTS else ()), table.ravel()]
        for columns in groups:
            name = layout.names[columns[0]] if len(columns) == 1 else block.path
            changes += [(block.path, name, columns, d) for d in (np.ones(len(columns)), values[columns])]
    return changes


class InseparableParameters(NamedTuple):
    """Among the estimated `leaves` of one arc: `pairs` of two paths, each followed by the name to show."""

    leaves: Sequence[str]
    pairs: Sequence[Sequence[str]]


def find_inseparable(
    layout: Layout, values: Floats, kept: NDArray[np.intp], information: Callable[[Floats], Floats]
) -> InseparableParameters:
    """The leaves that the observations determine only together, and only priors separate.

    `information` gives the normal matrix, without priors, along directions [column of `kept`, direction].
    """
    changes = _changes(layout, values)
    directions = np.zeros((len(values), len(changes)))
    for i, (_, _, columns, direction) in enumerate(changes):
        directions[columns, i] = direction
    directions = directions[kept]
    products = information(directions)
    data, prior = np.diag(products), ((directions / layout.prior[kept, None]) ** 2).sum(0)
    seen = np.flatnonzero(data > 1e-6 * prior)  # below that, rounding is all that is left of the data
    ratio, sizes = prior[seen] / data[seen], np.sqrt(data[seen])
    apart = 1 - (products[np.ix_(seen, seen)] / np.outer(sizes, sizes)) ** 2  # the squared sine
    # The data say more of their sum than a prior does, and less of their difference.
    inseparable = (apart < np.minimum(_PARALLEL**2, ratio + ratio[:, None])) & (
        np.minimum.outer(ratio, ratio) < 1
    )
    pairs: dict[tuple[str, str], list[str]] = {}
    for i, j in seen[np.argwhere(np.triu(inseparable, 1))]:
        if changes[i][0] != changes[j][0]:
            pairs.setdefault((changes[i][0], changes[j][0]), [*changes[i][:2], *changes[j][:2]])
    return InseparableParameters(sorted({changes[i][0] for i in seen}), list(pairs.values()))


def warn_of_inseparable(arcs: Iterable[InseparableParameters]) -> None:
    """Of the pairs that no arc separates, as one does that estimates either leaf without the other."""
    found = [(arc.leaves, {(pair[0], pair[2]): pair for pair in arc.pairs}) for arc in arcs]
    for paths, (_, first, _, second) in {k: pair for _, pairs in found for k, pair in pairs.items()}.items():
        if all(paths in pairs or not set(paths).intersection(leaves) for leaves, pairs in found):
            warn(
                f"The observations cannot tell {first} from {second}: they determine the combined "
                "effect, and only the priors share it out. Hold one of the two fixed, or consider it."
            )
