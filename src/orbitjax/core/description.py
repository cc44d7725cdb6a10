"""A model in one line of a report."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

import equinox as eqx
import numpy as np

from orbitjax.core.leaves import AbstractWrapper
from orbitjax.core.table import Table

_MOST_SHOWN = 6  # numbers of one array


def _numbers(values: Any, unit: str) -> str:
    values, unit = np.asarray(values), "" if unit == "1" else f" {unit}"
    if values.size > _MOST_SHOWN:
        return f"{values.size:,} values from {values.min():.6g} to {values.max():.6g}{unit}"
    text = ", ".join(f"{value:.6g}" for value in values.ravel())
    return (text if values.size == 1 else f"[{text}]") + unit


def _entries(node: Any, path: str, unit: str = "1") -> Iterator[str]:
    if isinstance(node, AbstractWrapper):
        node = node.values
    if isinstance(node, str | bool | int):
        yield f"{path} = {node}"
    elif isinstance(node, float) or eqx.is_inexact_array(node):
        yield f"{path} = {_numbers(node, unit)}"
    elif isinstance(node, Mapping | tuple | list):
        for key, child in node.items() if isinstance(node, Mapping) else enumerate(node):
            yield from _entries(child, f"{path}.{key}", unit)
    elif path and hasattr(node, "describe"):
        yield f"{path} = {node.describe()}"
    elif isinstance(node, eqx.Module) and not (path and _is_built_in(node)) and not isinstance(node, Table):
        for field in dataclasses.fields(node):
            name = f"{path}.{field.name}".lstrip(".")
            yield from _entries(getattr(node, field.name), name, field.metadata.get("unit", "1"))


def _is_built_in(model: Any) -> bool:
    return type(model).__module__.startswith("orbitjax.")


def describe_model(model: Any, brief: bool = False) -> str:
    """The first line of a model's docstring; for a class of yours, with the values of its fields.

    Args:
        model: A force, density, measurement, correction or other Equinox module.
        brief: Give the name of the class in place of its docstring.

    Returns:
        One line. Tables and stations, which are data, are left out.

    Example:
        >>> describe_model(Outgassing(size=3e-7))
        'A push away from the Sun that dies down (size = 3e-07 m/s^2, lifetime = 40000 s)'
    """
    name, docstring = type(model).__name__, (type(model).__doc__ or "").strip()
    # A dataclass without a docstring is given its signature as one.
    title = name if brief or not docstring or docstring.startswith(f"{name}(") else docstring.splitlines()[0]
    values = "" if _is_built_in(model) else ", ".join(_entries(model, ""))
    return f"{title.removesuffix('.')} ({values})" if values else title
