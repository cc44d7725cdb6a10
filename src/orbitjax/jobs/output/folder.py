"""The folder of a job's results."""

import json
import os
import tempfile
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from orbitjax.errors import InputError, listed, warn
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.config.file import configuration_text, named_paths

_SUMMARY = "summary.json"

FileName = str | os.PathLike[str]
Contents = Mapping[str, str | bytes]


def check_folder(folder: FileName) -> None:
    """Refuse, before the work is done, a place that cannot take the results."""
    if not os.fspath(folder).strip():
        raise InputError("the folder for the results has no name", 'Name one; "." is the current folder.')
    place = Path(folder).absolute()
    nearest = next(path for path in (place, *place.parents) if os.path.lexists(path))
    if not (os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)):
        raise InputError(f"{nearest} is not a folder that can be written to", "Choose another --out.")


def write_all(folder: FileName, files: Contents, outdated: Collection[str] = ()) -> None:
    """Earlier results are replaced, and the `outdated` removed, only once every new file is on the disk."""
    if blocked := [name for name in files if os.path.isdir(Path(folder, name))]:
        raise InputError(f"{Path(folder, blocked[0])} is a folder", "Move it, or choose another --out.")
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".orbitjax-", dir=folder) as staging:
            for name, text in files.items():
                Path(staging, name).write_bytes(text if isinstance(text, bytes) else text.encode())
            for name in files:
                Path(staging, name).replace(Path(folder, name))
        for name in outdated:
            Path(folder, name).unlink()
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}", "Free some space, or choose another --out."
        ) from None


def _earlier_run(folder: Path) -> tuple[str | None, set[str]]:
    """The job whose summary is in `folder`, and those of its files that are still there."""
    try:
        summary = json.loads((folder / _SUMMARY).read_bytes())
        present = {path.name for path in folder.iterdir() if path.is_file()}
        return summary["job"], present.intersection(summary["outputs"])
    except (OSError, ValueError, KeyError, TypeError):
        return None, set()


def write_results(
    folder: FileName, files: Contents, configuration: Configuration, summary: Mapping[str, Any], comment: str
) -> None:
    """`files`, `run.toml` and `summary.json`, which lists them all under `outputs`.

    What an earlier run of the same job listed, and this one neither writes nor reads, is removed: it would
    pass for a result of this one. An input is never replaced, unless it is itself an earlier result.
    """
    place, names = Path(folder), [*files, "run.toml", _SUMMARY]
    job, earlier = _earlier_run(place)
    read = {path.name for path in named_paths(configuration) if path.parent.resolve() == place.resolve()}
    if lost := [name for name in names if name in read - earlier and (place / name).exists()]:
        raise InputError(f"a result would replace the input {place / lost[0]}", "Choose another --out.")
    text = json.dumps({**summary, "outputs": sorted(names)}, indent=2, ensure_ascii=False, allow_nan=False)
    lacking = "# It does not repeat the run by itself: see given_in_python.\n" * bool(
        configuration.given_in_python
    )
    settings = f"# {comment}\n{lacking}{configuration_text(configuration, place)}"
    left, same_job = earlier - set(names), job == summary["job"]
    write_all(place, {**files, "run.toml": settings, _SUMMARY: f"{text}\n"}, left - read if same_job else ())
    if replaced := sorted(read & earlier & set(names)):
        warn(f"{place / replaced[0]} was an input and is now replaced, so run.toml does not repeat this run.")
    if job and not same_job:
        rest = f"; {listed(sorted(left))} remain from it" * bool(left)
        warn(f"The report and summary of an earlier `orbitjax {job}` in {place} are replaced{rest}.")
