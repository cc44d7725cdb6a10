"""Numbers put into a model by path."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from orbitjax.errors import InputError
from orbitjax.estimation import Estimate
from orbitjax.estimation.arcs.tracked_arc import ArcLayout, TrackedArc
from orbitjax.estimation.parameters import Layout


def with_value(model: dict[str, Any], path: str, value: Any) -> dict[str, Any]:
    """`model` with `value` in what `path` selects: one for all, one row for all rows, or each."""
    layout = Layout([path], model)
    count = len(layout.names)
    try:
        values = np.ravel(np.asarray(value, float))
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if len(values) not in (1, len(layout.blocks[0].elements), count) or not np.isfinite(values).all():
        raise InputError(f"{path} cannot take the value {value!r}", f"Give one number, or {count}.")
    return layout.apply(model, np.resize(values, count))


def with_estimates(arc: TrackedArc, estimates: Mapping[str, Estimate]) -> TrackedArc:
    """With those of a solution's shared `estimates` that it has."""
    found = ArcLayout(arc)
    model = found.arc.model()
    pairs = zip(found.names, found.layout.values(model), strict=True)
    values = [estimates[name].value if name in estimates else value for name, value in pairs]
    return found.arc.with_model(found.layout.apply(model, np.array(values)))
