"""`orbitjax inspect`."""

import json
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

import orbitjax
from orbitjax.cli import display, options
from orbitjax.errors import InputError


def inspect(
    *files: Annotated[Path, Parameter(help="Of any format that orbitjax reads.")],
    as_json: options.Json = False,
) -> int:
    """Say what files are and what they hold."""
    if not files:
        raise InputError("no file is given", "Run: orbitjax inspect FILE.")
    descriptions = [orbitjax.describe(file) for file in files]
    if as_json:
        print(json.dumps(descriptions if files[1:] else descriptions[0], indent=2))
        return options.DONE
    for file, description in zip(files, descriptions, strict=True):
        if files[1:]:
            print(f"\n{file}")
        display.show_table(description)
    return options.DONE
