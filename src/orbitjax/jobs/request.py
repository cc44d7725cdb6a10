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
from orbitjax.errors import InputError, OrbitjaxWarning, listed, warn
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
    files: Sequence[FileName | Configuration],
    settings: Mapping[str, Any] | None,
    initial: FileName | None = None,
    satellite: str | None = None,
    start: str | Epoch | None = None,
    end: str | Epoch | None = None,
    in_python: Sequence[str] = (),
) -> Configuration:
    """Read-only. A `.toml` or a `Configuration` among the files is the start, and the arguments override it.

    `in_python` names the models that the job is given as objects.
    """
    paths = [path for path in files if not isinstance(path, Configuration)]
    tomls = [path for path in paths if Path(path).suffix.lower() == ".toml"]
    bases = [*tomls, *(given for given in files if isinstance(given, Configuration))]
    if len(bases) > 1:
        first, second = ("a Configuration" if isinstance(base, Configuration) else base for base in bases[:2])
        raise InputError(f"{first} and {second} are both configurations", "Give one of them.")
    overrides = dict(settings or {})
    if initial is not None:
        overrides["initial"] = {"file": os.fspath(initial)}
    if satellite is not None:
        overrides["spacecraft.name"] = satellite
    times = {"start": start, "end": end}
    overrides |= {f"arc.{name}": time for name, time in times.items() if isinstance(time, str)}
    configuration = load_configuration(bases[0] if bases else None, overrides)
    if lacking := [name for name in configuration.given_in_python if name not in in_python]:
        warn(
            f"The configuration is of a run that was given more in Python; this one lacks {listed(lacking)}."
        )
    given, scale = [os.fspath(path) for path in paths if path not in tomls], configuration.arc.time_scale
    return configuration.updated(
        {
            "files": [str(path) for path in expand([*configuration.files, *given])],
            "arc": {name: time.iso(scale, 9) for name, time in times.items() if isinstance(time, Epoch)},
            "given_in_python": list(in_python),
        }
    )


def names_several(selection: str | None) -> bool:
    """Whether a `--satellite` is "all", a list or a pattern."""
    return selection is not None and (selection.lower() == "all" or any(mark in selection for mark in ",*?"))


def asks_for_several(files: Sequence[FileName], settings: Mapping[str, Any], satellite: str | None) -> bool:
    """Whether a command's arguments are for a job of several satellites. `recover.arcs` are for `recover`."""
    tomls = [path for path in files if Path(path).suffix.lower() == ".toml"]
    with recorded_warnings():  # the job itself gives them
        given = configure(tomls, settings, satellite=satellite)
    tables = given.satellites or given.links
    return names_several(given.spacecraft.name) or bool(tables and not given.recover.arcs)


def arc_limits(configuration: Configuration) -> tuple[Epoch | None, Epoch | None]:
    arc = configuration.arc
    start, end = (Epoch.parse(text, arc.time_scale) if text else None for text in (arc.start, arc.end))
    return start, end


def is_for_readers(note: str) -> bool:
    """Whether a note goes into the results only, and is not issued as a warning."""
    return note == _IN_PYTHON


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
            if not is_for_readers(note):
                warnings.warn(note, OrbitjaxWarning, stacklevel=4)
