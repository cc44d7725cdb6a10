"""`orbitjax covariance`."""

from collections.abc import Mapping
from typing import Any

from orbitjax import jobs
from orbitjax.cli import options


def _show(summary: Mapping[str, Any]) -> None:
    budget = summary["budget"]
    counts = f"{len(summary['parameters'])} parameters estimated, {len(summary.get('considered', ()))}"
    print(
        f"Errors of {summary['satellite']} at {budget['time'][:19]} UTC, from "
        f"{sum(summary['observations'].values())} observations; {counts} considered."
    )
    print(f"{'One sigma':28}{'formal':>12}{'consider':>12}  largest source")
    for name, one in (budget["state"] | {"semi_major_axis": budget["elements"]["semi_major_axis"]}).items():
        label, largest = f"{name} [{one['unit']}]", max(one["sources"], key=one["sources"].get)
        print(f"{label:28}{one['sigma']:12.5g}{one['consider_sigma']:12.5g}  {largest}")


def covariance(
    *files: options.Files,
    out: options.Out,
    initial: options.Initial = None,
    selection: options.Selection = options.EVERYTHING,
    common: options.Modelling = options.MODELLING,
) -> int:
    """Find the errors that a tracking plan would leave, and their sources."""
    with common.running(selection) as arguments:
        result = jobs.covariance(*files, initial=initial, out=out, **arguments)
    _show(result.summary())
    return options.finished(out)
