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
    initial: Annotated[Path | None, Parameter(help="Orbit file or TLE with the true initial state.")] = None,
    selection: options.Selection = options.EVERYTHING,
    common: options.Modelling = options.MODELLING,
) -> int:
    """Write the tracking of a configuration's [simulation] table as files that fit reads."""
    with common.running(selection) as arguments:
        result = jobs.simulate(*files, initial=initial, out=out, **arguments)
    for name, one in result.summary()["observations"].items():
        print(f"{name}: {one['count']} SIMULATED points.")
    print(f"To fit them: orbitjax fit {shlex.quote(str(out / 'fit.toml'))} --out DIR")
    return options.finished(out)
