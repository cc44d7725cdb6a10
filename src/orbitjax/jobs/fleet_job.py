"""`orbitjax fit` and `orbitjax simulate` for several satellites."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from orbitjax.core.recording import recorded_warnings
from orbitjax.errors import OrbitjaxError, listed, warn
from orbitjax.estimation import Parameter
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.fit_job import FitResult, fit_prepared
from orbitjax.jobs.fleet.arcs import group_arc
from orbitjax.jobs.fleet.groups import Fleet, with_selection
from orbitjax.jobs.fleet.results import FleetResult, JointFitResult, file_name, one_line
from orbitjax.jobs.fleet.simulation import FleetSimulationResult
from orbitjax.jobs.output.folder import FileName
from orbitjax.jobs.own_models import OwnCorrections, OwnDensity, OwnForces, OwnModels, OwnObservations
from orbitjax.jobs.request import (
    Progress,
    configure,
    expect_output,
    gathered_warnings,
    is_for_readers,
    note_python_models,
    silent,
    with_options,
)
from orbitjax.jobs.simulate_job import require_simulation
from orbitjax.time import Epoch
from orbitjax.tracking.kinds import OwnMeasurement


def _fit_group(fleet: Fleet, group: Sequence[str], notes: list[str], say: Progress) -> FitResult:
    arc, members, _ = group_arc(fleet, group, say)
    note_python_models(notes, fleet.own.names)
    fitted = fit_prepared(arc, notes, say)
    if len(group) == 1:
        return fitted
    return JointFitResult(**vars(fitted), members={name: member.scenario for name, member in members.items()})


def _fit_each(fleet: Fleet, notes: list[str], out: FileName | None, say: Progress) -> FleetResult:
    """A fit is written as soon as it is done, and an error in one leaves the others to go on."""
    fits: dict[str, FitResult] = {}
    failures: dict[str, OrbitjaxError] = {}
    warned: dict[str, list[str]] = {}
    for number, group in enumerate(fleet.groups, 1):
        first = "; the first of a kind takes longest" * (number == 1)
        say(f"Fitting {', '.join(group)}, {number} of {len(fleet.groups)}{first}")
        folder = None if out is None else Path(out, file_name(group))
        with recorded_warnings() as own_notes:
            try:
                fitted = _fit_group(fleet, group, own_notes, silent)
                if folder:
                    fitted.save(folder)
                fits |= dict.fromkeys(group, fitted)
            except OrbitjaxError as error:
                failures |= dict.fromkeys(group, error)
                if folder and os.path.exists(folder / "summary.json"):
                    warn(f"What {folder} holds is from an earlier run.")
        for note in own_notes:
            warned.setdefault(note, []).extend(group)
    for name, cause in failures.items():
        if fits or str(cause) != str(next(iter(failures.values()))):
            warned.setdefault(f"no fit, because {one_line(cause)}", []).append(name)
    for note, names in warned.items():
        if not is_for_readers(note):
            warn(f"{listed(names)}: {note}")
    if not fits:
        raise next(iter(failures.values()))
    note_python_models(notes, fleet.own.names)
    return FleetResult(fits, failures, fleet.groups, fleet.configuration, notes)


def fit_satellites(
    *files: FileName | Configuration,
    satellites: str | Sequence[str] | None = None,
    initial: FileName | Sequence[FileName] | None = None,
    start: str | Epoch | None = None,
    end: str | Epoch | None = None,
    preset: str | None = None,
    settings: Mapping[str, Any] | None = None,
    forces: OwnForces | None = None,
    corrections: OwnCorrections | None = None,
    observations: OwnObservations = (),
    density: OwnDensity | None = None,
    measurements: Sequence[OwnMeasurement] = (),
    parameters: Sequence[Parameter | str] = (),
    out: FileName | None = None,
    allow_code: bool = False,
    progress: Progress | None = None,
) -> FleetResult:
    """Fit several satellites: each alone, and in one joint fit those that observations link.

    The files are read once, and satellites whose models are alike share their compiled code. The other
    arguments are those of `fit`, and hold for every satellite; `[satellites.NAME]` says what differs for one.

    Args:
        satellites: "all", or names and patterns, as `["G01", "E*"]` or "G01,E*". By default those that the
            configuration's `spacecraft.name` selects, or else all.
        initial: Orbit files or TLEs, in which each satellite's first guess is found by its name.
        out: Gets a folder for each fit, and an overview. A joint fit of all goes into it directly.

    Returns:
        The `fits` by satellite, and the `failures` of those that have none.

    Raises:
        OrbitjaxError: The files or settings cannot be used, or no satellite at all can be fitted.

    Example:
        >>> gps = oj.fit_satellites("igs.sp3.gz", satellites="G*", out="gps")
        >>> gps.fits["G05"].residuals["position"].rms, gps.failures
    """
    say = progress or silent
    own = OwnModels.of(forces, corrections, observations, density, parameters, allow_code, measurements)
    overrides = with_options(with_selection(settings, satellites, initial), {"preset": preset})
    with gathered_warnings() as notes:
        say("Reading")
        configuration = configure(files, overrides, None, None, start, end, own.names)
        expect_output(out)
        fleet = Fleet.of(configuration, own)
        if len(fleet.groups) == 1 and len(group := fleet.groups[0]) > 1:
            fits = dict.fromkeys(group, _fit_group(fleet, group, notes, say))
            result = FleetResult(fits, {}, fleet.groups, fleet.configuration, notes)
        else:
            result = _fit_each(fleet, notes, out, say)
        if out is not None:
            say("Writing")
            (result.save if result.joint else result.save_overview)(out)
    return result


def simulate_satellites(
    *files: FileName | Configuration,
    satellites: str | Sequence[str] | None = None,
    initial: FileName | Sequence[FileName] | None = None,
    start: str | Epoch | None = None,
    end: str | Epoch | None = None,
    settings: Mapping[str, Any] | None = None,
    forces: OwnForces | None = None,
    corrections: OwnCorrections | None = None,
    density: OwnDensity | None = None,
    measurements: Sequence[OwnMeasurement] = (),
    out: FileName | None = None,
    allow_code: bool = False,
    progress: Progress | None = None,
) -> FleetSimulationResult:
    """Simulate the tracking of several satellites and their `[[links]]`, as `fit_satellites` would.

    Args:
        files: A configuration with `[simulation]` and `[satellites.NAME]`, and any model files.
        initial: Orbit files or TLEs with the true orbits. The other arguments are those of `fit_satellites`.

    Returns:
        The `observations`, the true `orbits`, and the `truth` of every parameter.

    Example:
        >>> oj.simulate_satellites("configs/relay.toml", out="tracking")
        >>> oj.fit_satellites("tracking/fit.toml").joint.parameters["uars.drag.coefficient"]
    """
    say = progress or silent
    own = OwnModels.of(forces, corrections, density=density, allow_code=allow_code, measurements=measurements)
    with gathered_warnings() as notes:
        say("Reading")
        overrides = with_selection(settings, satellites, initial)
        configuration = configure(files, overrides, None, None, start, end, own.names)
        require_simulation(configuration)
        expect_output(out)
        fleet = Fleet.of(configuration, own)
        groups = [group_arc(fleet, group, say) for group in fleet.groups]
        note_python_models(notes, own.names)
        result = FleetSimulationResult(groups, fleet.configuration, notes)
        if out is not None:
            say("Writing")
            result.save(out)
    return result
