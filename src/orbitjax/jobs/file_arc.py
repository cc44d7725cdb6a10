"""An arc from files, for the functions that take several."""

from collections.abc import Mapping
from typing import Any

from orbitjax.estimation import TrackedArc
from orbitjax.jobs.output.folder import FileName
from orbitjax.jobs.prepared_arc import prepare
from orbitjax.jobs.request import configure, silent
from orbitjax.jobs.widening import starting_point
from orbitjax.time import Epoch


def tracked_arc(
    *files: FileName,
    initial: FileName | None = None,
    satellite: str | None = None,
    start: str | Epoch | None = None,
    end: str | Epoch | None = None,
    settings: Mapping[str, Any] | None = None,
    allow_code: bool = False,
) -> TrackedArc:
    """What `fit` would fit with these arguments, for `solve_arcs`, `train` or `compare_densities`."""
    configuration = configure(files, settings, initial, satellite, start, end)
    arc = prepare(configuration, allow_code, {}, (), silent)
    state, observations = starting_point(arc)
    name = f"{arc.scenario.name} {arc.propagator.epoch.iso(digits=0)}"
    return TrackedArc(name, arc.propagator, state, observations, arc.parameters, satellite=arc.scenario.name)
