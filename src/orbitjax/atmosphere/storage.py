"""Fitted density models as JSON: the numbers of the background, and the corrections that lie on it."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jax
import numpy as np

from orbitjax.atmosphere.base import AbstractDensity
from orbitjax.atmosphere.corrections import KINDS, AbstractDensityCorrection, Corrected
from orbitjax.atmosphere.space_weather import SpaceWeather
from orbitjax.atmosphere.steps import Steps
from orbitjax.core import Table, get_leaf, leaf_paths, set_leaf, varying_leaves
from orbitjax.errors import FormatError, InputError, warn
from orbitjax.formats import read_text

FORMAT, SCHEMA = "orbitjax density", 1
_OF_THE_ARC = ("since_1958", "midnight", "ends")  # leaves that `prepare` sets


def _numbers(model: Any) -> dict[str, Any]:
    """By path, without the tables of an arc."""
    bare = jax.tree.map(lambda x: None if _is_table(x) else x, model, is_leaf=_is_table)
    paths = [path for path in leaf_paths(bare) if path not in _OF_THE_ARC]
    return {path: np.asarray(get_leaf(bare, path)).tolist() for path in paths}


def _is_table(node: Any) -> bool:
    return isinstance(node, Steps | Table)


def _identity(background: AbstractDensity) -> str:
    """Its description, less the source of its indices. Saved files hold it, so its wording must last."""
    if type(background).describe is AbstractDensity.describe:  # which gives values; they are compared apart
        return (type(background).__doc__ or type(background).__name__).strip().splitlines()[0]
    return background.describe().partition(", from ")[0]


def with_numbers(model: Any, numbers: Mapping[str, Any]) -> Any:
    """A copy of `model` with values by path, each of its leaf's shape."""
    for path, value in numbers.items():
        shape = np.shape(get_leaf(model, path))
        try:
            array = np.asarray(value, float)
        except (TypeError, ValueError):
            array = np.array(np.nan)
        if array.shape != shape or not np.isfinite(array).all():
            wanted = f"an array of shape {shape}" if shape else "one number"
            raise InputError(f"the value of {path} cannot be used", f"Give {wanted}, all finite.")
        model = set_leaf(model, path, array)
    return model


def density_text(model: AbstractDensity) -> str:
    """What `save_density` writes."""
    if varying_leaves(model):
        raise InputError(
            "a number of the density model goes by the intervals of one arc, and cannot be saved",
            "Use a TimeSpline, which goes by dates.",
        )
    layers: list[dict[str, Any]] = []
    while isinstance(model, Corrected):
        one = model.correction
        kind = one.kind if type(one) in KINDS.values() else type(one).__name__
        layer = {"kind": kind, "acts_on": model.acts_on, "settings": one.settings(), "numbers": _numbers(one)}
        layers, model = [layer, *layers], model.background
    background = {"model": _identity(model), "numbers": _numbers(model)}
    content = {"format": FORMAT, "schema": SCHEMA, "background": background, "corrections": layers}
    try:
        return json.dumps(content, indent=1, allow_nan=False) + "\n"
    except ValueError:
        raise InputError("a number of the density model is not finite", "Fit it again.") from None


def save_density(model: AbstractDensity, path: str | os.PathLike[str]) -> None:
    """Write every number of `model`, and the shapes of its corrections. No code or index is stored."""
    text = density_text(model)
    try:
        Path(path).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}", "Choose another place.") from None


def _content(path: str | os.PathLike[str]) -> dict[str, Any]:
    text, remedy = read_text(path), "Give a file that save_density, or a job, has written."
    try:
        content = json.loads(text.content)
    except json.JSONDecodeError as error:
        raise text.error(error.lineno, f"this is not JSON: {error.msg}", remedy) from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise text.not_a("a saved density model", remedy)
    if content.get("schema") != SCHEMA:
        raise text.error(None, f"schema {content.get('schema')!r} is unknown to this orbitjax", "Upgrade it.")
    return content


def _correction(layer: dict[str, Any], own: list[AbstractDensityCorrection]) -> AbstractDensityCorrection:
    if layer["kind"] in KINDS and None not in layer["settings"].values():
        return with_numbers(KINDS[layer["kind"]](**layer["settings"]), layer["numbers"])
    if not own or own[0].settings() != layer["settings"]:
        raise InputError(
            f"its {layer['kind']} runs code of your own, which is not stored",
            "In Python, give load_density a correction of the same shape as `own`.",
        )
    return with_numbers(own.pop(0), layer["numbers"])


def load_density(
    path: str | os.PathLike[str],
    background: AbstractDensity,
    *,
    own: Sequence[AbstractDensityCorrection] = (),
    weather: SpaceWeather | None = None,
) -> AbstractDensity:
    """`background` with the saved numbers and corrections.

    Args:
        background: The model that was fitted, with the indices and heights of the new orbit. Another one
            takes the corrections alone, with a warning.
        own: For each correction that holds a class of yours, one of the same shape, the innermost first.
        weather: For the corrections; by default the background's.
    """
    content, model, templates = _content(path), background, list(own)
    try:
        saved, given = content["background"]["model"], _identity(background)
        if saved == given:
            model = with_numbers(model, content["background"]["numbers"])
        elif content["corrections"]:
            warn(f"{path} was fitted on {saved}; only its corrections are applied to {given}")
        else:
            raise InputError(f"it holds the numbers of {saved}, not of {given}", "Choose that model.")
        for layer in content["corrections"]:
            model = Corrected(model, _correction(layer, templates), layer["acts_on"], weather=weather)
    except InputError as error:
        raise FormatError(path, None, error.cause, error.remedy) from None
    except (KeyError, TypeError, AttributeError) as error:
        raise FormatError(path, None, f"a part is missing or damaged: {error}", "Save it again.") from None
    return model
