"""From the settings of parameters to a model that holds them."""

from typing import Any

import numpy as np

from orbitjax.core import AbstractVarying, Grouped, Piecewise, PiecewiseLinear, get_leaf, set_leaf
from orbitjax.core.paths import leaf_of, root_of
from orbitjax.earth.environment import Arc
from orbitjax.errors import InputError
from orbitjax.estimation import Parameter
from orbitjax.estimation.values import with_value
from orbitjax.measurements import Observations
from orbitjax.time import Epoch
from orbitjax.tracking.settings.parameters import ParameterSettings

_MOST_PIECES = 5000


def merged(
    defaults: dict[str, ParameterSettings], own: dict[str, ParameterSettings]
) -> dict[str, ParameterSettings]:
    """The user's settings amend a default of the same path, and replace other defaults of the same leaf."""
    replaced = {leaf_of(path) for path in own if path not in defaults}
    result = {
        path: default for path, default in defaults.items() if path in own or leaf_of(path) not in replaced
    }
    for path, settings in own.items():
        result[path] = result.get(path, settings).replace(**settings.model_dump(exclude_unset=True))
    return result


def held_by(model: dict[str, Any], chosen: dict[str, ParameterSettings]) -> dict[str, ParameterSettings]:
    """Those whose paths begin in `model`."""
    return {path: settings for path, settings in chosen.items() if root_of(path) in model}


def _edges(path: str, settings: ParameterSettings, arc: Arc, scale: str) -> Any:
    """Times [s] that split the arc; with `linear`, its ends too."""
    if settings.edges is not None:
        inner = np.unique(Epoch.parse(settings.edges, scale) - arc.epoch)
    else:
        pieces = max(round(abs(arc.duration) / settings.interval), 1) if settings.interval else 1
        if pieces > _MOST_PIECES:
            raise InputError(
                f"{path} would have {pieces} pieces",
                f"Lengthen its interval: {_MOST_PIECES} pieces is the limit.",
            )
        inner = np.sort(np.linspace(0, arc.duration, pieces + 1)[1:-1])
    return np.unique([0, *inner, arc.duration]) if settings.linear else inner


def _regrouped(path: str, node: Grouped, owner: Observations, by: str) -> Any:
    """Each observation keeps its value, such as its station's known bias."""
    labels = {"station": owner.stations, "pass": owner.passes}.get(by, np.zeros(len(owner), str))
    groups, each = Grouped.by(labels), np.asarray(node.values)[node.index]
    values = each[np.unique(groups.index, return_index=True)[1]]
    if not np.array_equal(values[groups.index], each):
        raise InputError(
            f"{path} starts from several values within one {by}", "Give it one value, or finer groups."
        )
    return values[0] if by == "arc" else Grouped(values, groups.index, groups.labels)


def _split(
    path: str, settings: ParameterSettings, model: dict[str, Any], owner: Observations | None, edges: Any
) -> Any:
    """The wrapper that the settings ask for, or None."""
    if not (settings.by or len(edges)):
        return None
    node = get_leaf(model, path, unwrap=False)
    value = np.asarray(get_leaf(model, path))
    if isinstance(node, Grouped) and owner is not None and settings.by and not len(edges):
        return _regrouped(path, node, owner, settings.by)
    if isinstance(node, AbstractVarying):
        if not isinstance(node, Grouped) and np.array_equal(getattr(node, "edges", [np.nan]), edges):
            return None
        if (value != value[0]).any() or hasattr(node, "edges"):
            raise InputError(
                f"{path} varies already, and cannot be split again", "Give each leaf one set of pieces."
            )
        value = value[0]
    if len(edges):
        return (PiecewiseLinear if settings.linear else Piecewise).repeat(value, edges)
    if owner is None:
        raise InputError(
            f"{path} is not a measurement's, so it cannot go by {settings.by}", "Use interval or edges."
        )
    return (
        value
        if settings.by == "arc"
        else Grouped.by(owner.stations if settings.by == "station" else owner.passes, value)
    )


def apply_settings(
    chosen: dict[str, ParameterSettings],
    model: dict[str, Any],
    observations: list[Observations],
    arc: Arc,
    scale: str,
) -> tuple[dict[str, Any], list[Parameter]]:
    """The model with its leaves split and set, and what to estimate."""
    for path, settings in chosen.items():
        leaf = leaf_of(path)
        owner = next((tracked for tracked in observations if tracked.name == root_of(leaf)), None)
        wrapper = _split(leaf, settings, model, owner, _edges(path, settings, arc, scale))
        if wrapper is not None:
            model = set_leaf(model, leaf, wrapper, unwrap=False)
    for path, settings in chosen.items():
        get_leaf(model, leaf_of(path))
        if settings.value is not None:
            model = with_value(model, path, settings.value)
    wanted = {path: asked for path, asked in chosen.items() if asked.estimate or asked.consider}
    return model, [Parameter(path, asked.sigma, consider=asked.consider) for path, asked in wanted.items()]
