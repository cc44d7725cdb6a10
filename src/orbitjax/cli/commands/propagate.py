"""`orbitjax propagate`."""

from typing import Annotated

from cyclopts import Parameter

from orbitjax import jobs
from orbitjax.cli import options


def propagate(
    *files: options.Files,
    out: options.Out,
    initial: options.Initial = None,
    duration: Annotated[
        float | None, Parameter(help="Seconds, negative for backwards; a day by default.")
    ] = None,
    selection: options.Selection = options.EVERYTHING,
    common: options.Modelling = options.MODELLING,
) -> int:
    """Propagate an orbit from a file or a state."""
    with common.running(selection) as arguments:
        result = jobs.propagate(*files, initial=initial, duration=duration, out=out, **arguments)
    summary = result.summary()
    print(f"Propagated {summary['satellite']} from {summary['start']} to {summary['end']} UTC.")
    return options.finished(out, result.failure is None)
