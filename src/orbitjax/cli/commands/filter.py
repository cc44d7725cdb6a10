"""`orbitjax filter`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from orbitjax import jobs
from orbitjax.cli import options


def _show(summary: Mapping[str, Any]) -> None:
    outcome = "Filtered" if summary["converged"] else "DIVERGED in filtering"
    data = " from SIMULATED data" if summary["simulated"] else ""
    print(f"{outcome} {summary['satellite']}{data}, up to {summary['saved_state'][:19]} UTC.")
    for name, one in summary["residuals"].items():
        sizes = "none used"
        if one["used"]:
            sizes = f"RMS {one['rms']:.4g} {one['unit']}"
            sizes += f", innovations {one['normalised_innovation_rms']:.3g} sigma"
        print(f"{name}: {sizes}, on {one['used']} points, {one['rejected']} rejected.")
    for name, one in summary["position"].items():
        true = f", true error {one['error']:.3g} m" if "error" in one else ""
        print(f"{name.capitalize()} position over the later half: formal error {one['sigma']:.3g} m{true}.")


def filter_orbit(
    *files: options.Files,
    out: options.Out,
    initial: options.Initial = None,
    method: Annotated[
        Literal["extended", "unscented"] | None, Parameter(help="The kind of filter; by default extended.")
    ] = None,
    resume: Annotated[
        Path | None,
        Parameter(help="Continue from the filter-state.npz of an earlier run, or from its folder."),
    ] = None,
    selection: options.Selection = options.EVERYTHING,
    common: options.Modelling = options.MODELLING,
) -> int:
    """Run a Kalman filter and smoother over tracking data or a precise orbit."""
    with common.running(selection) as arguments:
        result = jobs.filter_orbit(
            *files, initial=initial, method=method, resume=resume, out=out, **arguments
        )
    _show(result.summary())
    return options.finished(out, result.converged)
