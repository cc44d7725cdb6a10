"""From the names, folders and wildcards that a user gives to files."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from orbitjax.errors import InputError, warn

_SYSTEM_FILES = ("thumbs.db", "desktop.ini")


def _is_data(path: Path) -> bool:
    """Not what a file manager, an editor or an open spreadsheet leaves in a folder.

    What is listed but cannot be reached, such as a broken link, counts: its reader will report it.
    """
    name = path.name.lower()
    return (os.path.isfile(path) or not os.path.exists(path)) and not (
        name.startswith((".", "~$")) or name.endswith("~") or name in _SYSTEM_FILES
    )


def _is_closed(folder: Path) -> bool:
    try:
        os.scandir(folder).close()
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _matches(pattern: Path) -> list[Path]:
    """Wildcards apply from the first folder that does not exist, so `run [2]/*.csv` works."""
    root = next((folder for folder in pattern.parents if os.path.isdir(folder)), pattern.parent)
    wild = pattern.relative_to(root)

    def found(part: str) -> set[Path]:
        return {root / name for name in glob.glob(part, root_dir=root, recursive=True)}  # noqa: PTH207

    if _is_closed(root):
        raise InputError(f"the folder {root} cannot be read", "Check its permissions.")
    # glob passes over the folders that it may not enter
    searched = [*wild.parents, wild] if wild.name == "**" else wild.parents
    for folder in sorted(filter(_is_closed, {match for part in searched for match in found(f"{part}/")})):
        warn(f"The folder {folder} cannot be read, so its files are left out. Check its permissions.")
    return sorted(found(str(wild)))


def _files_in(folder: Path) -> list[Path]:
    if os.path.isfile(folder / "run.toml") and os.path.isfile(folder / "summary.json"):
        raise InputError(
            f"the folder {folder} holds the results of a run",
            f"To repeat it, give {folder / 'run.toml'}; or name the files to read.",
        )
    if not (found := list(filter(_is_data, _matches(folder / "*")))):
        raise InputError(f"the folder {folder} holds no file", f"For its subfolders give {folder}/**.")
    return found


def expand(patterns: Iterable[str]) -> list[Path]:
    """Each file once. A folder stands for its files; wildcards apply where no file has that name."""
    paths: dict[str, Path] = {}
    for pattern in map(Path, patterns):
        found = [pattern]
        if os.path.isdir(pattern):
            found = _files_in(pattern)
        elif not os.path.exists(pattern):
            found = list(filter(_is_data, _matches(pattern))) or found
        for path in found:
            paths.setdefault(os.path.realpath(path), path)
    return list(paths.values())
