"""An arc from files, for the functions that take several."""

from collections.abc import Mapping, Sequence
from typing import Any

from orbitjax.estimation import Parameter, TrackedArc
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.output.folder import FileName
from orbitjax.jobs.own_models import OwnCorrections, OwnDensity, OwnForces, OwnModels, OwnObservations
from orbitjax.jobs.request import configure
from orbitjax.jobs.resolve import prepare
from orbitjax.jobs.starting_point import starting_point
from orbitjax.time import Epoch
from orbitjax.tracking.kinds import OwnMeasurement


def tracked_arc(
    *files: FileName | Configuration,
    initial: FileName | None = None,
    satellite: str | None = None,
    start: str | Epoch | None = None,
    end: str | Epoch | None = None,
    settings: Mapping[str, Any] | None = None,
    forces: OwnForces | None = None,
    corrections: OwnCorrections | None = None,
    observations: OwnObservations = (),
    density: OwnDensity | None = None,
    measurements: Sequence[OwnMeasurement] = (),
    parameters: Sequence[Parameter | str] = (),
    allow_code: bool = False,
) -> TrackedArc:
    """What `fit` would fit with these arguments, for `solve_arcs`, `train` or `compare_densities`."""
    own = OwnModels.of(forces, corrections, observations, density, parameters, allow_code, measurements)
    arc = prepare(configure(files, settings, initial, satellite, start, end, own.names), own)
    state, sets = starting_point(arc)
    name = f"{arc.scenario.name} {arc.propagator.epoch.iso(digits=0)}"
    return TrackedArc(name, arc.propagator, state, sets, arc.parameters, satellite=arc.scenario.name)
