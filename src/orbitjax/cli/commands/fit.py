"""`orbitjax fit` and `orbitjax demo`."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

import orbitjax
from orbitjax import jobs
from orbitjax.cli import display, options


def fit(
    *files: options.Files,
    out: options.Out,
    initial: Annotated[
        list[Path] | None,
        Parameter(help="Orbit file or TLE with the initial state, never an observation; one a satellite."),
    ] = None,
    preset: Annotated[
        Literal["dynamic", "reduced-dynamic"] | None, Parameter(help="What to estimate.")
    ] = None,
    selection: options.Selection = options.EVERYTHING,
    common: options.Modelling = options.MODELLING,
) -> int:
    """Fit one arc to tracking data or to a precise orbit, of one satellite or several."""
    result: jobs.FitResult | jobs.FleetResult
    with common.running(selection) as arguments:
        if several := options.for_several(files, arguments):
            fleet = jobs.fit_satellites(*files, initial=initial, preset=preset, out=out, **several)
            result = fleet.joint or fleet
        else:
            result = jobs.fit(
                *files, initial=options.one_initial(initial), preset=preset, out=out, **arguments
            )
    (display.show_fleet if isinstance(result, jobs.FleetResult) else display.show_fit)(result.summary())
    return options.finished(out, result.converged)


def demo(*, out: options.Out = Path("orbitjax-demo"), common: options.Common = options.COMMON) -> int:
    """Simulate a week of laser ranges to LAGEOS, and fit it. Needs no files."""
    example = Path(orbitjax.__file__).parent / "examples" / "demo.toml"
    return fit(example, out=out, common=options.Modelling(**vars(common)))
