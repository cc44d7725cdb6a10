"""Settings as people type them: keys and choices in any letter case, and times in any clear spelling."""

import contextlib
import re
import typing
from collections.abc import Iterator
from types import UnionType
from typing import Annotated, Any, Literal, Union

from pydantic import BaseModel

from orbitjax.errors import InputError
from orbitjax.formats.table_times import iso_time

_TIME_KEYS = ("start", "end", "epoch", "time", "edges")


class SettingError(InputError):
    """A fault of the setting at a dotted `key`."""

    def __init__(self, key: str, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.key = key


def _options(annotation: Any) -> Iterator[Any]:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (Annotated, Union, UnionType):
        for argument in arguments[:1] if origin is Annotated else arguments:
            yield from _options(argument)
    else:
        yield annotation


def _plain(word: str) -> str:
    return word.strip().lower().replace("-", "_").replace(" ", "_")


def _section(section: type[BaseModel], table: dict[str, Any], path: list[str], scale: str | None) -> Any:
    fields = {field.alias or name: field.annotation for name, field in section.model_fields.items()}
    result: dict[str, Any] = {}
    for key, value in table.items():
        # A key that is given in two spellings stays unknown, so that neither value is lost unseen.
        name = _plain(key) if _plain(key) in fields.keys() - table.keys() - result.keys() else key
        result[name] = respelled(fields[name], value, scale, [*path, name]) if name in fields else value
    return result


def _time(value: Any, key: str, scale: str) -> str:
    try:
        return iso_time(str(value), scale)
    except InputError as error:
        raise SettingError(key, f"{key} cannot be used: {error.cause}", error.remedy) from None


def _as_names(annotation: Any, value: Any, key: str) -> Any:
    """For a list of names or paths: one alone, or names as `a,b` or as the `[a,b]` that a shell leaves."""
    options = [option for option in _options(annotation) if option is not type(None)]
    if type(value) not in (str, int) or len(options) != 1 or typing.get_origin(options[0]) is not list:
        return value
    item = next(_options(typing.get_args(options[0])[0]))
    if item is not str and typing.get_origin(item) is not Literal:
        return value
    if key.endswith("files"):
        return [str(value)]
    names = re.split(r",(?!\d\d?\b)" if key == "zero_harmonics" else ",", str(value).strip().strip("[]"))
    return [name.strip() for name in names if name.strip()]


def respelled(annotation: Any, value: Any, scale: str | None = None, path: list[str] | None = None) -> Any:
    """`value` as `annotation` spells it. What is not understood is left for the validation to explain.

    Times are converted only when their `scale` is given.
    """
    path = path or [""]
    value = _as_names(annotation, value, path[-1])
    for option in _options(annotation):
        origin, arguments = typing.get_origin(option), typing.get_args(option)
        if isinstance(value, dict) and origin is dict:
            return {
                key: respelled(arguments[1], item, scale, [*path, key, ""]) for key, item in value.items()
            }
        if (
            isinstance(value, dict)
            and origin is None
            and isinstance(option, type)
            and issubclass(option, BaseModel)
        ):
            return _section(option, value, path, scale)
        if isinstance(value, list) and origin is list:
            return [respelled(arguments[0], item, scale, path) for item in value]
        if isinstance(value, str) and origin is Literal and value not in arguments:
            with contextlib.suppress(StopIteration):
                return next(choice for choice in arguments if _plain(str(choice)) == _plain(value))
        if option is str and scale and path[-1] in _TIME_KEYS and type(value) in (str, int, float):
            return _time(value, ".".join(filter(None, path)), scale)
    return value
