"""What every table of a configuration is made of."""

import copy
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from orbitjax.gravity import MAX_DEGREE
from orbitjax.tracking.settings.frozen import FrozenDict, FrozenList, refuse_change


def _as_text(value: Any) -> Any:
    """TOML reads an unquoted date as a date, and a station's number as a number."""
    if hasattr(value, "isoformat"):
        return value.isoformat()
    return str(value) if type(value) is int else value


def _as_pair(degrees: Any) -> Any:
    if not isinstance(degrees, str | int):
        return degrees
    if not (match := re.fullmatch(r"\s*(\d+)\s*(?:[-–]\s*(\d+)\s*)?", str(degrees))):
        raise ValueError("give the lowest and the highest degree, as 2-12")
    return [int(match[1]), int(match[2] or match[1])]


def _ascending(degrees: list[int]) -> list[int]:
    if degrees[0] > degrees[1]:
        raise ValueError("give the lowest degree first")
    return degrees


Text = Annotated[str, BeforeValidator(_as_text)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Triple = Annotated[list[float], Field(min_length=3, max_length=3)]
Six = Annotated[list[float], Field(min_length=6, max_length=6)]
Bounds = Annotated[list[float], Field(min_length=4, max_length=4)]
Elevation = Annotated[float, Field(ge=-90, lt=90)]
Degree = Annotated[int, Field(ge=0, le=MAX_DEGREE)]
DegreeRange = Annotated[
    list[Degree], Field(min_length=2, max_length=2), BeforeValidator(_as_pair), AfterValidator(_ascending)
]
TideSystem = Literal["tide_free", "zero_tide", "mean_tide"]


def _frozen(value: Any) -> Any:
    if isinstance(value, Section):
        return value.frozen()
    if isinstance(value, FrozenDict | FrozenList):
        return value
    if isinstance(value, dict):
        return FrozenDict({key: _frozen(item) for key, item in value.items()})
    if isinstance(value, list):
        return FrozenList(map(_frozen, value))
    if isinstance(value, np.ndarray):
        return _frozen(value.tolist())
    return tuple(map(_frozen, value)) if isinstance(value, tuple) else value


def _laid_over(old: Any, new: Any, annotation: Any) -> Any:
    if not isinstance(new, Mapping):
        return new
    if isinstance(old, Section):
        return old.updated(new)
    entry = (get_args(annotation) or [None])[-1]
    if isinstance(entry, type) and issubclass(entry, Section):  # a table of tables, as `observations` is
        new = {key: _laid_over(old.get(key) or entry(), item, entry) for key, item in new.items()}
    return {**old, **new}


class Section(BaseModel):
    # Not a pydantic attribute, so that it bears on neither equality nor the schema, and copies are writable.
    __slots__ = ("_is_frozen",)

    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    def frozen(self) -> Self:
        """A read-only copy, down to its lists and tables. Its `model_copy(deep=True)` is writable."""
        if getattr(self, "_is_frozen", False):
            return self
        result = copy.copy(self)
        vars(result).update({name: _frozen(value) for name, value in vars(self).items()})
        object.__setattr__(result, "_is_frozen", True)
        return result

    def replace(self, **fields: Any) -> Self:
        """A read-only copy with these keys replaced whole."""
        if unknown := fields.keys() - type(self).model_fields.keys():
            raise TypeError(f"{type(self).__name__} has no key {min(unknown)}")
        return self.model_copy(update=fields).frozen()

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """A read-only copy with `changes`, nested as in the TOML file, laid over it, unvalidated."""
        fields = type(self).model_fields
        return self.replace(
            **{
                name: _laid_over(getattr(self, name), value, fields[name].annotation)
                for name, value in changes.items()
            }
        )

    def __setattr__(self, name: str, value: Any) -> None:
        if getattr(self, "_is_frozen", False):
            refuse_change()
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        if getattr(self, "_is_frozen", False):
            refuse_change()
        super().__delattr__(name)

    def __getstate__(self) -> dict[Any, Any]:
        return super().__getstate__() | {"is_frozen": getattr(self, "_is_frozen", False)}

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(state)
        object.__setattr__(self, "_is_frozen", state.get("is_frozen", False))
