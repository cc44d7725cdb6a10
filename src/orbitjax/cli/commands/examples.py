"""`orbitjax examples`: the configurations that come with the package."""

import itertools
import re
import shutil
import textwrap
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

import orbitjax
from orbitjax.cli.options import DONE
from orbitjax.errors import InputError


def example_files() -> dict[str, Path]:
    """By name. A wheel holds the repository's `configs`; an editable install finds them in place."""
    package = Path(orbitjax.__file__).parent
    configs = package / "examples" / "configs"
    configs = configs if configs.is_dir() else package.parents[1] / "configs"
    return {
        path.stem: path
        for folder in (package / "examples", configs)
        for path in sorted(folder.glob("*.toml"))
    }


def _heading(path: Path) -> list[str]:
    """The comment that opens an example: what it shows, and then, indented, how to run it."""
    lines = path.read_text(encoding="utf-8").splitlines()
    return [line[2:] for line in itertools.takewhile(lambda line: line.startswith("#"), lines)]


def _copy(sources: list[Path], out: Path) -> None:
    try:
        for source in sources:
            if (copy := out / source.name).exists() and copy.read_bytes() != source.read_bytes():
                raise InputError(f"{copy} exists and differs from the example", "Choose another --out.")
        out.mkdir(parents=True, exist_ok=True)
        for source in sources:
            if not (out / source.name).exists():
                shutil.copyfile(source, out / source.name)
    except OSError as error:
        raise InputError(f"cannot write to {out}: {error.strerror}", "Choose another --out.") from None


def examples(
    *names: Annotated[str, Parameter(help="Examples to copy; with --out alone, all of them.")],
    out: Annotated[Path | None, Parameter(help="Folder for the copies; by default this one.")] = None,
) -> int:
    """List the example configurations, or copy some."""
    files = example_files()
    if not names and out is None:
        width = max(map(len, files)) + 2
        for name, path in files.items():
            prose = " ".join(line for line in _heading(path) if not line.startswith(" "))
            first_sentence = re.split(r"(?<=\.)\s+(?=[A-Z`])", prose)[0]
            print(
                textwrap.fill(
                    first_sentence, 100, initial_indent=name.ljust(width), subsequent_indent=" " * width
                )
            )
        print("\nTo copy one: orbitjax examples NAME")
        return DONE
    wanted, out = [name.lower().removesuffix(".toml") for name in names] or list(files), out or Path()
    if unknown := [name for name in wanted if name not in files]:
        raise InputError(f"there is no example {unknown[0]!r}", f"Use one of {', '.join(files)}.")
    _copy([files[name] for name in wanted], out)
    for source in (files[name] for name in wanted):
        copy = out / source.name
        print(copy)
        for line in _heading(source):
            if line.lstrip().startswith("orbitjax "):
                print(line.replace(f"configs/{source.name}", str(copy)))
    return DONE
