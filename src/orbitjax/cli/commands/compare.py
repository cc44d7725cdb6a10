"""`orbitjax compare`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from orbitjax import jobs
from orbitjax.cli import display, options


def _show(summary: Mapping[str, Any], facts: Mapping[str, str]) -> None:
    display.show_table(
        {**facts, "Epochs": f"{summary['epochs']}, from {summary['start']} to {summary['end']} UTC"}
    )
    print(f"{'[m]':12}{'mean':>12}{'RMS':>12}{'largest':>12}")
    for axis, one in summary["differences"].items():
        print(f"{axis.replace('_', '-'):12}{one['mean']:12.4f}{one['rms']:12.4f}{one['largest']:12.4f}")
    print(f"{'3D':24}{summary['rms']:12.4f}")


def compare(
    *files: Annotated[Path, Parameter(help="An orbit and its reference, and any Earth-orientation files.")],
    out: Annotated[
        Path | None,
        Parameter(help="Folder for a report and the differences.", converter=options.named_folder),
    ] = None,
    helmert: Annotated[bool, Parameter(help="First remove a translation, rotation and scale.")] = False,
    selection: options.Selection = options.EVERYTHING,
    common: options.Common = options.COMMON,
) -> int:
    """Compare two orbits radially, along track and across it."""
    settings = common.start()
    result = jobs.compare(*files, helmert=helmert, settings=settings, out=out, **vars(selection))
    _show(result.summary(), result.facts())
    return options.finished(out) if out else options.DONE
