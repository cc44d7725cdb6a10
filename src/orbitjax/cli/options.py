"""The arguments and exit codes that commands have in common."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter, Token

from orbitjax import jobs
from orbitjax.cli import display
from orbitjax.errors import InputError
from orbitjax.runtime import choose_device

DONE, UNFINISHED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def named_folder(_: type, tokens: Sequence[Token]) -> Path:
    """`Path` would take an empty name, as an unset variable of the shell leaves, for the current folder."""
    if not tokens[0].value.strip():
        raise ValueError('Name a folder; "." is the current one.')
    return Path(tokens[0].value)


Files = Annotated[
    Path, Parameter(help="Data and model files in any order, and at most one .toml configuration.")
]
Out = Annotated[Path, Parameter(help="Folder for the report and the other results.", converter=named_folder)]
Initial = Annotated[
    Path | None, Parameter(help="Orbit file or TLE with the initial state; never an observation.")
]
Quiet = Annotated[bool, Parameter(help="Show no progress.")]
Json = Annotated[bool, Parameter(name="--json", help="Print JSON.")]


def one_initial(files: Sequence[Path] | None) -> Path | None:
    if files and len(files) > 1:
        raise InputError(
            f"--initial is given {len(files)} times, for one satellite",
            "Give it once, or add --satellite all.",
        )
    return files[0] if files else None


def for_several(files: Sequence[Path], arguments: dict[str, Any]) -> dict[str, Any] | None:
    """The arguments of the job of several satellites, if the command asks for that."""
    from orbitjax.jobs.request import asks_for_several

    if not asks_for_several(files, arguments["settings"], arguments["satellite"]):
        return None
    return {"satellites" if key == "satellite" else key: value for key, value in arguments.items()}


def finished(out: Path, complete: bool = True) -> int:
    """Names the report, and returns the exit code."""
    print(f"Report: {out / 'report.html'}")
    return DONE if complete else UNFINISHED


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which of the data to use; its fields are arguments of the jobs."""

    satellite: Annotated[
        str | None,
        Parameter(
            help="Catalogue name, such as lageos1, or SP3 id, such as G05. "
            "For fit, simulate and recover also all, or a list such as G01,G05 or 'G*'."
        ),
    ] = None
    start: Annotated[str | None, Parameter(help="Start of the arc, ISO 8601, UTC.")] = None
    end: Annotated[str | None, Parameter(help="End of the arc, ISO 8601, UTC.")] = None


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Common:
    """What every job takes."""

    settings: Annotated[
        list[str] | None, Parameter(name="--set", help="KEY=VALUE of the configuration; may be repeated.")
    ] = None
    device: Annotated[
        Literal["cpu", "gpu"] | None, Parameter(help="Where to compute; by default a GPU if JAX finds one.")
    ] = None
    quiet: Quiet = False

    def start(self) -> dict[str, Any]:
        """Chooses the device, and returns the job's `settings`."""
        if self.device:
            choose_device(self.device)
        return dict(map(jobs.parse_setting, self.settings or ()))


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Modelling(Common):
    """What the jobs that have forces take."""

    allow_code: Annotated[
        bool, Parameter(help="Let the configuration import the Python code that it names.")
    ] = False

    @contextlib.contextmanager
    def running(self, selection: Selection) -> Iterator[dict[str, Any]]:
        """Shows progress meanwhile, and yields the job's arguments."""
        with display.progress(self.quiet) as progress:
            yield {
                **vars(selection),
                "settings": self.start(),
                "allow_code": self.allow_code,
                "progress": progress,
            }


EVERYTHING, COMMON, MODELLING = Selection(), Common(), Modelling()  # the defaults
