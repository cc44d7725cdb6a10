"""`orbitjax density`."""

from typing import Annotated

from cyclopts import Parameter

from orbitjax import jobs
from orbitjax.cli import display, options


def density(
    *files: options.Files,
    out: options.Out,
    initial: options.Initial = None,
    interval: Annotated[
        float | None,
        Parameter(help="Seconds for each density; by default a revolution of a precise orbit, else 12 h."),
    ] = None,
    model: Annotated[str | None, Parameter(help="The background model, such as msis2 or jha1b1.")] = None,
    compare_with: Annotated[
        list[str] | None, Parameter(help="Another model to show; may be repeated.")
    ] = None,
    selection: options.Selection = options.EVERYTHING,
    common: options.Modelling = options.MODELLING,
) -> int:
    """Retrieve the air's density from tracking data or a precise orbit."""
    with common.running(selection) as arguments:
        result = jobs.density(
            *files,
            initial=initial,
            interval=interval,
            model=model,
            compare_with=compare_with,
            out=out,
            **arguments,
        )
    summary = result.summary()
    display.show_fit(summary)
    for name, one in summary["against"].items():
        print(f"Retrieved over {name}: {one['ratio']:.3f}, with a scatter of {100 * one['scatter']:.1f} %.")
    print(f"{len(summary['densities'])} densities: {out / 'densities.csv'}")
    return options.finished(out, summary["converged"])
