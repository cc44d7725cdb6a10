"""What the commands show. Results go to standard output, progress and warnings to standard error."""

import contextlib
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from orbitjax.errors import OrbitjaxWarning

_warned: set[str] = set()


def tell(line: str) -> None:
    """A warning is shown once, though it may come with the progress and again at the end."""
    if line not in _warned:
        print(line, file=sys.stderr, flush=True)
    if line.startswith("warning:"):
        _warned.add(line)


@contextlib.contextmanager
def progress(quiet: bool) -> Iterator[Callable[[str], None]]:
    """A spinner with the elapsed time on a terminal, under which iterations stay; plain lines elsewhere."""
    if quiet or not sys.stderr.isatty():
        yield (lambda _: None) if quiet else tell
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        task = display.add_task("Starting")

        def show(line: str) -> None:
            if line.startswith(("Iteration", "warning:")):
                tell(line)  # rich puts it above the spinner
            if not line.startswith("warning:"):
                display.update(task, description="Iterating" if line.startswith("Iteration") else line)

        yield show


@contextlib.contextmanager
def plain_warnings() -> Iterator[None]:
    _warned.clear()
    with warnings.catch_warnings():
        warnings.simplefilter("always", OrbitjaxWarning)
        warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
        yield


def _residual_line(name: str, entry: Mapping[str, Any]) -> str:
    rms = "no RMS" if entry["rms"] is None else f"RMS {entry['rms']:.4g} {entry['unit']}"
    return f"{name}: {rms} on {entry['used']} points, {entry['rejected']} rejected"


def show_fit(summary: Mapping[str, Any]) -> None:
    outcome = "Converged" if summary["converged"] else "DID NOT CONVERGE"
    data = ", from SIMULATED data" if summary["simulated"] else ""
    count = summary["iterations"]
    subject = summary.get("satellite") or f"{len(summary['arcs'])} arc{'s' * (len(summary['arcs']) != 1)}"
    print(
        f"{outcome} in {count} iteration{'s' * (count != 1)}: "
        f"{len(summary['parameters'])} parameters of {subject}{data}."
    )
    for name, entry in summary["residuals"].items():
        print(f"{_residual_line(name, entry)}.")


def show_fleet(summary: Mapping[str, Any]) -> None:
    from orbitjax.reports.fleet import median_rms

    entries, rows = summary["satellites"], {}
    for name, entry in entries.items():
        sets = "; ".join(_residual_line(*pair) for pair in entry.get("residuals", {}).items())
        mark = {"converged": "", "not converged": "DID NOT CONVERGE; ", "failed": "FAILED: "}[
            entry["outcome"]
        ]
        rows[name] = mark + entry.get("error", sets)
    show_table(rows)
    converged = sum(entry["outcome"] == "converged" for entry in entries.values())
    medians = "".join(f" Median RMS of {name}: {text}." for name, text in median_rms(entries).items())
    data = ", from SIMULATED data" if summary["simulated"] else ""
    print(f"{converged} of {len(entries)} converged{data}.{medians}")


def show_table(rows: Mapping[str, Any]) -> None:
    width = max(map(len, rows))
    for name, value in rows.items():
        print(f"{name:{width}}  {', '.join(map(str, value)) if isinstance(value, list | tuple) else value}")
