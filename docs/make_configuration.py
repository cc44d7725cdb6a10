"""Writes configuration.md from the schema: python docs/make_configuration.py"""

import types
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from orbitjax.jobs import Configuration

PAGE = Path(__file__).with_name("configuration.md")
INTRODUCTION = """# Configuration

Give a `.toml` file among a job's files, or `--set KEY=VALUE`. Flags override `--set`, which overrides
the file. A job's `run.toml` shows every choice that was made, and repeats the run.

- Units are SI unless a key names another, and times are ISO 8601.
- A key with no default is optional, or is [chosen for you](fitting.md#defaults).
- Keys and choices may have any letter case, and `-` for `_`.
- A key that ends in `file` or `files` is a path, which starts from the configuration's folder.
- In Python, a `Configuration` can stand among the files. The job leaves it as it is; a result's is
  [read-only](presets.md#what-a-job-chose).
- A table with a `code` names [your own physics](own-physics.md#from-the-command-line).
- In a list of tables, `--set links[0].sigma=1e-6` sets the first, and `--set links.sigma=1e-6` all.

This page is generated from the schema by `docs/make_configuration.py`.
"""


def is_section(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)


def alternatives(annotation: Any) -> tuple[Any, ...]:
    is_union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    return typing.get_args(annotation) if is_union else (annotation,)


def nested(annotation: Any, key: str) -> tuple[Any, str] | None:
    """The section that a field holds, and the header of its table."""
    for one in alternatives(annotation):
        inner = (typing.get_args(one) or [None])[-1]
        if is_section(one):
            return one, key
        if is_section(inner):
            return inner, f"{key}.NAME" if typing.get_origin(one) is dict else f"[{key}]"
    return None


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if (value := field.get_default(call_default_factory=True)) in (None, [], {}, ""):
        return ""
    text = " ".join(tomli_w.dumps({"x": value}).removeprefix("x = ").split())
    return f"`{text.replace('[ ', '[').replace(', ]', ']')}`"


def tables(section: Any, header: str, note: str, seen: dict[Any, str]) -> Iterator[str]:
    """A section that stands in several places is spelt out in the first, which `seen` keeps."""
    title = f"## `[{header}]`" if header else "## Top level"
    if seen.setdefault(section, header) != header:
        yield f"{title}\n\n{note} Its keys are those of `[{seen[section]}]`."
        return
    section.model_rebuild()
    rows, below = [], []
    for name, field in section.model_fields.items():
        key, text = field.alias or name, " ".join((field.description or "").split())
        if inner := nested(field.annotation, f"{header.strip('[]')}.{key}".lstrip(".")):
            below += tables(*inner, text, seen)
            continue
        literals = [one for one in alternatives(field.annotation) if typing.get_origin(one) is typing.Literal]
        choices = ", ".join(f"`{choice}`" for one in literals for choice in typing.get_args(one))
        meaning = " ".join(filter(None, [choices and choices + ".", text]))
        rows.append(f"| `{key}` | {default_of(field)} | {meaning} |")
    yield "\n\n".join(
        filter(None, [title, note, "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *rows])])
    )
    yield from below


def page() -> str:
    return INTRODUCTION + "\n" + "\n\n".join(tables(Configuration, "", "", {})) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
