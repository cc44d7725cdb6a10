"""The overviews of a job of several satellites."""

from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

from orbitjax.measurements import Observations
from orbitjax.reports.context import Context
from orbitjax.reports.page import Headline, Outcome, Section, Table, render
from orbitjax.reports.units import counted, number, quantity


def median_rms(entries: Mapping[str, Mapping[str, Any]]) -> dict[str, str]:
    """By set, over the satellites whose fit converged."""
    found: dict[tuple[str, str], list[float]] = {}
    for entry in entries.values():
        for name, residuals in entry["residuals"].items() if entry["outcome"] == "converged" else ():
            if residuals["rms"] is not None:
                found.setdefault((name, residuals["unit"]), []).append(residuals["rms"])
    return {name: quantity(median(values), unit) for (name, unit), values in found.items() if values[1:]}


def fleet_report(entries: Mapping[str, Mapping[str, Any]], context: Context) -> str:
    """`entries` are those of the job's summary, by satellite."""
    rows, flagged = list[list[str]](), set[int]()
    for name, entry in entries.items():
        for kind, found in entry.get("residuals", {}).items():
            flagged |= {len(rows)} if entry["outcome"] != "converged" else set()
            fit = [entry["outcome"], str(entry["iterations"]), number(entry["variance_factor"])]
            counts = [f"{found['used']:,}", f"{found['rejected']:,}"]
            rows.append([name, *fit, kind, quantity(found["rms"], found["unit"]), *counts, entry["folder"]])
    headings = ["Satellite", "Outcome", "Iterations", "Variance factor", "Set", "RMS", "Used", "Rejected"]
    caption = "Each fit has its own report in its folder."
    fits = Table([*headings, "Folder"], rows, "llrrlrrrl", caption, frozenset(flagged))
    failed = [[name, entry["error"]] for name, entry in entries.items() if "error" in entry]
    failures = Table(["Satellite", "Cause"], failed, "ll", flagged=frozenset(range(len(failed))))
    converged = sum(entry["outcome"] == "converged" for entry in entries.values())
    outcome = Outcome(
        [Headline(f"{name}, median RMS", text) for name, text in median_rms(entries).items()],
        f"{converged} of {counted(len(entries), 'satellite')} converged.",
        failed=converged < len(entries),
    )
    return render(context, outcome, [Section("Failures", [failures] * bool(failed)), Section("Fits", [fits])])


def tracking_report(observations: Sequence[Observations], context: Context) -> str:
    """What was simulated, in sets that name their satellites."""
    rows = [
        [
            tracked.name,
            ", ".join(tracked.satellites),
            ", ".join(sorted(set(tracked.stations.tolist()) - {""})),
            f"{len(tracked):,}",
            f"{len(set(tracked.passes) - {''}):,}",
            quantity(float(tracked.sigma.max()), tracked.model.unit),
        ]
        for tracked in observations
    ]
    table = Table(["Set", "Satellites", "Stations", "Points", "Passes", "Sigma"], rows, "lllrrr")
    points = Headline("Observations", f"{sum(map(len, observations)):,}", counted(len(rows), "set"))
    return render(context, Outcome([points]), [Section("Tracking", [table])])
