"""Reading, overriding and writing configurations."""

import copy
import difflib
import os
import re
import tomllib
import typing
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel, ValidationError

from orbitjax.errors import FormatError, InputError
from orbitjax.formats import read_text
from orbitjax.jobs.config.configuration import Configuration
from orbitjax.jobs.config.spelling import SettingError, respelled
from orbitjax.time import SCALES

# The tables whose keys are dotted paths, and whether each entry is a table (1) or a value (0).
_BY_PATH = {
    "parameters": 1,
    "simulation.truth": 0,
    "simulation.spread": 0,
    "filter.correlation_times": 0,
    "forces.atmosphere.values": 0,
}
_WINDOWS_PATH = "Put a Windows path in single quotes, or write it with forward slashes."
# What a line that is not TOML looks like, and the remedy.
_SLIPS = (
    (r'"[^"]*\\', _WINDOWS_PATH),
    (r"[“”„‘’]", "Use straight quotes, in place of those of a word processor."),
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point, and thousands without a mark."),
    (r"=\s*[-+]?(\.\d|\d+\.(?!\d))", "Put a digit on both sides of the point."),
    (r"(?i)=\s*(true|false|yes|no)\b", "Write true or false, in lower case."),
    (
        r"=\s*[-+]?[\d.]+ +[A-Za-z]{1,3}\s*$",
        "Give the number alone; units are SI unless the key names another.",
    ),
    (r"^\s*[\w.]+\s*:", "Write it as key = value."),
    (r"", "Mend that line; text needs quotes."),
)


def _flattened(table: dict[str, Any], depth: int, prefix: str = "") -> dict[str, Any]:
    """Its entries by whole path. An entry is a value, or with a `depth` of 1 a table of values."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        inner = list(value.values()) if depth and isinstance(value, dict) else [value]
        is_entry = not any(isinstance(item, dict) for item in inner)
        flat |= {prefix + key: value} if is_entry else _flattened(value, depth, f"{prefix}{key}.")
    return flat


def _path_depth(steps: Sequence[str]) -> int | None:
    """That of the entries, if the table at `steps` has paths for keys."""
    return _BY_PATH.get(".".join(steps[2:] if len(steps) > 2 and steps[0] == "satellites" else steps))


def _with_whole_paths(node: Any, steps: tuple[str, ...] = ()) -> Any:
    """Lets [parameters.drag.coefficient] mean the same as [parameters."drag.coefficient"]."""
    if not isinstance(node, dict):
        return node
    if (depth := _path_depth(steps)) is not None:
        return _flattened(node, depth)
    return {key: _with_whole_paths(value, (*steps, key)) for key, value in node.items()}


def _steps(key: str) -> list[str]:
    """The tables on the way to a dotted key; a parameter's path is one step."""
    steps = [step.strip().strip("\"'") for step in key.split(".")]
    for count in range(1, len(steps)):
        depth = _path_depth([step.lower() for step in steps[:count]])
        if depth is not None and count < (end := len(steps) - depth):
            return [*steps[:count], ".".join(steps[count:end]), *steps[end:]]
    return steps


def parse_setting(text: str) -> tuple[str, Any]:
    """KEY=VALUE from the command line. The value is TOML, or else plain text."""
    key, equals, value = text.partition("=")
    if not (equals and key.strip()):
        raise InputError(f"--set {text} is not KEY=VALUE", "Write it as --set spacecraft.mass=600.")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value.strip()


def _tables_named(step: str, table: dict[str, Any], key: str) -> list[Any]:
    """In a list of tables, `links[0]` names the first and `links` all."""
    match = re.fullmatch(r"(\w+)\[(\d+)\]", step)
    if match and isinstance(rows := table.get(match[1]), list):
        if int(match[2]) >= len(rows):
            raise InputError(
                f"{key} cannot be set, because {match[1]} has {len(rows)} tables", "Count from 0."
            )
        return [rows[int(match[2])]]
    found = table.setdefault(step, {})
    return found if isinstance(found, list) and found else [found]


def _override(raw: dict[str, Any], key: str, value: Any) -> None:
    (*steps, last), tables = _steps(key), [raw]
    for step in steps:
        tables = [inner for table in tables for inner in _tables_named(step, table, key)]
        if not all(isinstance(table, dict) for table in tables):
            raise InputError(f"{key} cannot be set, because {step} is not a table", f"Set {step} as a whole.")
    for table in tables:
        table[last] = copy.deepcopy(value)


def _line_of(text: str, key: str) -> int | None:
    """The line that sets `key`, or else the nearest table that holds it."""
    table, key = "", key.lower()
    longest, found = 0, None
    for number, line in enumerate(text.lower().split("\n"), 1):
        if match := re.match(r"\s*\[+(.+?)\]+\s*(#.*)?$", line):
            table = name = re.sub(r"[\s\"']", "", match[1])
        elif match := re.match(r"\s*([^#=]+?)\s*=", line):
            name = ".".join(filter(None, [table, re.sub(r"[\s\"']", "", match[1])]))
        else:
            continue
        related = f"{key}.".startswith(f"{name}.") or name.startswith(f"{key}.")
        if related and min(len(name), len(key)) > longest:
            longest, found = min(len(name), len(key)), number
    return found


def _section_in(annotation: Any) -> Any:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, typing.get_args(annotation))), None)


def _instead_of(location: tuple[Any, ...]) -> str:
    """The remedy for an unknown key: one like it in the same table, or the same in a table below."""
    section: Any = Configuration
    for step in location[:-1]:
        if step in section.model_fields:
            section = _section_in(section.model_fields[step].annotation) or section
    fields, key = section.model_fields, str(location[-1]).lower()
    keys = [field.alias or name for name, field in fields.items()]
    below = {name: _section_in(field.annotation) for name, field in fields.items()}
    deeper = [f"{name}.{key}" for name, inner in below.items() if inner and key in inner.model_fields]
    close = deeper[:1] or difflib.get_close_matches(key, keys, n=1)
    return f"Did you mean {close[0]}?" if close else f"The keys here are {', '.join(keys)}."


def _explained(problem: Any) -> tuple[str, str, str]:
    """The key, cause and remedy of one of pydantic's errors."""
    location = [step for step in problem["loc"] if isinstance(step, str) and "constrained-" not in step]
    key = ".".join(location)
    if problem["type"] == "extra_forbidden":
        return key, f"unknown key {key}", _instead_of(problem["loc"])
    if key == "schema":
        return key, f"schema {problem['input']!r} is unknown to this orbitjax", "Upgrade orbitjax."
    if key == "simulation.tracking" and problem["type"] == "missing":
        remedy = "Add [[simulation.tracking]]; or, to use real data, set no key of `simulation`."
        return key, "a simulation is asked for, but no tracking is planned", remedy
    if problem["type"] == "missing":
        return key, f"{key} is missing", "Add it."
    message = problem["msg"].removeprefix("Value error, ")
    given = "" if isinstance(problem["input"], dict) else f" as {problem['input']!r}"
    return key, f"{key} cannot be used{given}", f"{message[0].upper()}{message[1:]}."


def with_paths(node: Any, change: Callable[[str], str], key: str = "") -> Any:
    """A path is the value of any key that ends in `file` or `files`, or the `code` of a user's class."""
    if isinstance(node, dict):
        return {name: with_paths(value, change, name) for name, value in node.items()}
    if isinstance(node, list):
        return [with_paths(item, change, key) for item in node]
    named = key.rpartition("_")[2] in ("file", "files")
    return change(node) if isinstance(node, str) and (named or (key == "code" and ".py:" in node)) else node


def named_paths(configuration: Configuration) -> list[Path]:
    """Every file, folder or pattern that it names."""
    names: list[str] = []

    def note(name: str) -> str:
        names.append(name.rpartition(":")[0] if ".py:" in name else name)
        return name

    with_paths(configuration.model_dump(), note)
    return list(map(Path, names))


def _parsed(text: str, path: str | os.PathLike[str]) -> dict[str, Any]:
    """With its paths made to start from the file's folder."""
    try:
        raw = _with_whole_paths(respelled(Configuration, tomllib.loads(text)))
    except tomllib.TOMLDecodeError as error:
        line = int(found[1]) if (found := re.search(r"line (\d+)", str(error))) else None
        row = text.split("\n")[line - 1] if line else ""
        remedy = next(remedy for slip, remedy in _SLIPS if re.search(slip, row))
        raise FormatError(path, line, f"this is not TOML: {error}", remedy) from None
    except (RecursionError, ValueError):
        raise FormatError(path, None, "a value is nested too deeply or is too long", "Mend it.") from None

    def anchored(name: str) -> str:
        if re.search(r"[\x00-\x1f]", name):  # "data\new" holds a line break
            raise FormatError(path, None, f"the path {name!r} holds a control character", _WINDOWS_PATH)
        given = Path(path).parent / os.path.expanduser(name)  # noqa: PTH111  (never raises)
        return str(given) if os.path.exists(given) else str(given).replace("\\", os.sep)

    return with_paths(raw, anchored)


def load_configuration(
    path: str | os.PathLike[str] | Configuration | None = None, settings: Mapping[str, Any] | None = None
) -> Configuration:
    """A TOML file, another configuration or the defaults, with `settings` by dotted key laid over a copy."""
    text, raw = "", {}
    if isinstance(path, Configuration):  # what was assigned to it is validated below
        raw, path = path.model_dump(by_alias=True, exclude_defaults=True, warnings=False), None
    elif path is not None:
        text = "\n".join(read_text(path).lines)
        raw = _parsed(text, path)
    for key, value in (settings or {}).items():
        _override(raw, key, value)
    arc = raw.get("arc")
    scale = str(arc.get("time_scale")).strip().lower() if isinstance(arc, dict) else ""
    try:
        return Configuration.model_validate(
            _with_whole_paths(respelled(Configuration, raw, scale if scale in SCALES else "utc"))
        )
    except SettingError as error:
        key, cause, remedy = error.key, error.cause, error.remedy
    except ValidationError as error:
        key, cause, remedy = _explained(error.errors()[0])
    if path is None or any(f"{given}.".startswith(f"{key}.") for given in settings or ()):
        raise InputError(cause, remedy)
    raise FormatError(path, _line_of(text, key), cause, remedy)


def configuration_text(configuration: Configuration, folder: Path) -> str:
    """As TOML to be kept in `folder`, to which its paths are made relative."""
    raw = configuration.model_dump(by_alias=True, exclude_none=True)

    def relative(path: str) -> str:
        try:
            return Path(os.path.relpath(Path(path).resolve(), folder.resolve())).as_posix()
        except ValueError:  # on another drive
            return str(Path(path).resolve())

    return tomli_w.dumps(with_paths(raw, relative))
