"""`orbitjax simulate`."""

import shlex
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from orbitjax import jobs
from orbitjax.cli import options


def simulate(
    *files: options.Files,
    out: options.Out,
    initial: Annotated[
        list[Path] | None,
        Parameter(help="Orbit file or TLE with the true initial state. Repeat it for several satellites."),
    ] = None,
    selection: options.Selection = options.EVERYTHING,
    common: options.Modelling = options.MODELLING,
) -> int:
    """Write the tracking of a configuration's [simulation] table as files that fit reads."""
    with common.running(selection) as arguments:
        if several := options.for_several(files, arguments):
            summary = jobs.simulate_satellites(*files, initial=initial, out=out, **several).summary()
        else:
            summary = jobs.simulate(
                *files, initial=options.one_initial(initial), out=out, **arguments
            ).summary()
    for name, entry in summary["observations"].items():
        print(f"{name}: {entry['count']} SIMULATED points.")
    print(f"To fit them: orbitjax fit {shlex.quote(str(out / 'fit.toml'))} --out DIR")
    return options.finished(out)
