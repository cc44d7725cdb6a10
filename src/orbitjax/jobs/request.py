"""What all jobs share: their arguments, and the warnings that they gather."""

import contextlib
import os
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence, Sized
from pathlib import Path
from typing import Any

from orbitjax import reports
from orbitjax.core.recording import recorded_warnings
from orbitjax.errors import InputError, OrbitjaxWarning
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.config.file import load_configuration
from orbitjax.jobs.output.folder import FileName, check_folder
from orbitjax.time import Epoch
from orbitjax.tracking.file_names import expand

Progress = Callable[[str], None]

# For whoever reads the results; the caller knows it already.
_IN_PYTHON = "Models or parameters were given in Python, so run.toml does not repeat this run."


def silent(line: str) -> None:
    """The progress that shows nothing."""


def announce_compiling(say: Progress, notes: Sequence[str]) -> None:
    """The warnings so far come first, since one of them may make the user stop the run."""
    for note in notes:
        say(f"warning: {note}")
    say("Compiling; the first run of a kind takes longest")


def with_options(settings: Mapping[str, Any] | None, options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a job's arguments that are given, by their keys in the configuration, override `settings`."""
    return {**(settings or {}), **{key: value for key, value in options.items() if value is not None}}


def configure(
    files: Sequence[FileName],
    settings: Mapping[str, Any] | None,
    initial: FileName | None = None,
    satellite: str | None = None,
    start: str | Epoch | None = None,
    end: str | Epoch | None = None,
) -> Configuration:
    """A `.toml` among the files is the configuration; the arguments override it."""
    tomls = [path for path in files if Path(path).suffix.lower() == ".toml"]
    if len(tomls) > 1:
        raise InputError(f"{tomls[0]} and {tomls[1]} are both configurations", "Give one of them.")
    overrides = dict(settings or {})
    if initial is not None:
        overrides["initial"] = {"file": os.fspath(initial)}
    if satellite is not None:
        overrides["spacecraft.name"] = satellite
    times = {"start": start, "end": end}
    overrides |= {f"arc.{name}": time for name, time in times.items() if isinstance(time, str)}
    configuration = load_configuration(tomls[0] if tomls else None, overrides)
    given = [os.fspath(path) for path in files if path not in tomls]
    configuration.files = [str(path) for path in expand([*configuration.files, *given])]
    scale = configuration.arc.time_scale
    epochs = {name: time.iso(scale, 9) for name, time in times.items() if isinstance(time, Epoch)}
    configuration.arc = configuration.arc.model_copy(update=epochs)  # so that they count as having been set
    return configuration


def arc_limits(configuration: Configuration) -> tuple[Epoch | None, Epoch | None]:
    arc = configuration.arc
    start, end = (Epoch.parse(text, arc.time_scale) if text else None for text in (arc.start, arc.end))
    return start, end


def note_python_models(notes: list[str], *arguments: Sized | None) -> None:
    if any(arguments):
        notes.append(_IN_PYTHON)


def expect_output(folder: FileName | None) -> None:
    """Check the folder before the work, and load the plotting library while the work is done."""
    if folder is not None:
        check_folder(folder)
        threading.Thread(target=reports.warm_up).start()


@contextlib.contextmanager
def gathered_warnings() -> Iterator[list[str]]:
    """Yields a list with each of orbitjax's warnings once; they are also issued, once, on the way out."""
    notes: list[str] = []
    try:
        with recorded_warnings() as notes:
            yield notes
    finally:
        for note in notes:
            if note != _IN_PYTHON:
                warnings.warn(note, OrbitjaxWarning, stacklevel=4)
