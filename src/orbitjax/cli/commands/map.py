"""`orbitjax map`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from orbitjax import jobs
from orbitjax.cli import options


def map_field(
    *files: Annotated[Path, Parameter(help="An ICGEM field, a layer file, or both; at most one .toml.")],
    out: options.Out,
    quantity: Annotated[
        str | None,
        Parameter(
            help="geoid (the default), potential, anomaly, disturbance, density, "
            "or gradient_uu, _nn, _ee, _nu, _eu or _en."
        ),
    ] = None,
    degrees: Annotated[str | None, Parameter(help="LOW-HIGH, such as 2-120.")] = None,
    step: Annotated[float | None, Parameter(help="Of the grid, in degrees.")] = None,
    region: Annotated[
        tuple[float, float, float, float] | None, Parameter(help="WEST EAST SOUTH NORTH, in degrees.")
    ] = None,
    height: Annotated[float | None, Parameter(help="Above the ellipsoid, in metres.")] = None,
    subtract: Annotated[Path | None, Parameter(help="A field or layer to take away.")] = None,
    common: options.Common = options.COMMON,
) -> int:
    """Draw the geoid, anomalies or gradients of a gravity field, and write the grid."""
    settings = common.start()
    summary = jobs.map_field(
        *files,
        quantity=quantity,
        degrees=degrees,
        step_deg=step,
        region_deg=region,
        height=height,
        subtract=subtract,
        settings=settings,
        out=out,
    ).summary()
    lowest, highest = summary["lowest"]["value"], summary["highest"]["value"]
    rms = f"RMS {summary['rms']:.5g} {summary['unit']}"
    print(f"{summary['quantity']}: from {lowest:.5g} to {highest:.5g}, {rms}.")
    return options.finished(out)
