"""`orbitjax recover`."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from orbitjax import jobs
from orbitjax.cli import display, options


def recover(
    *files: options.Files,
    out: options.Out,
    harmonics: Annotated[str | None, Parameter(help="LOW-HIGH: the degrees to estimate.")] = None,
    stations: Annotated[bool, Parameter(help="Estimate the stations' coordinates.")] = False,
    method: Annotated[
        Literal["dynamic", "energy"] | None, Parameter(help="Fit orbits, or use the energy integral.")
    ] = None,
    initial: Annotated[
        list[Path] | None, Parameter(help="Orbit file or TLE with first guesses; may be repeated.")
    ] = None,
    scheduler: Annotated[
        str | None, Parameter(help="Address of a Dask scheduler to run the arcs on.")
    ] = None,
    selection: options.Selection = options.EVERYTHING,
    common: options.Modelling = options.MODELLING,
) -> int:
    """Estimate a gravity field, stations or anything else that many arcs share."""
    with common.running(selection) as arguments:
        result = jobs.recover(
            *files,
            harmonics=harmonics,
            stations=stations,
            method=method,
            initial=initial,
            scheduler=scheduler,
            out=out,
            **arguments,
        )
    display.show_fit(result.summary())
    return options.finished(out, result.converged)
