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


def show_fit(summary: Mapping[str, Any]) -> None:
    outcome = "Converged" if summary["converged"] else "DID NOT CONVERGE"
    data = ", from SIMULATED data" if summary["simulated"] else ""
    count = summary["iterations"]
    subject = summary.get("satellite") or f"{len(summary['arcs'])} arc{'s' * (len(summary['arcs']) != 1)}"
    print(
        f"{outcome} in {count} iteration{'s' * (count != 1)}: "
        f"{len(summary['parameters'])} parameters of {subject}{data}."
    )
    for name, one in summary["residuals"].items():
        rms = "no RMS" if one["rms"] is None else f"RMS {one['rms']:.4g} {one['unit']}"
        print(f"{name}: {rms} on {one['used']} points, {one['rejected']} rejected.")


def show_table(rows: Mapping[str, Any]) -> None:
    width = max(map(len, rows))
    for name, value in rows.items():
        print(f"{name:{width}}  {', '.join(map(str, value)) if isinstance(value, list | tuple) else value}")
