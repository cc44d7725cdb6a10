"""`orbitjax recover`: from many arcs to the parameters that they share."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from orbitjax.errors import InputError
from orbitjax.estimation import (
    AbstractConstraint,
    Parameter,
)
from orbitjax.estimation.parameters import MOST_PARAMETERS, as_parameters
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.output.folder import FileName
from orbitjax.jobs.own_models import OwnCorrections, OwnDensity, OwnForces, OwnModels, OwnObservations
from orbitjax.jobs.recovery.assembly import Job, cache_of
from orbitjax.jobs.recovery.result import RecoveryResult
from orbitjax.jobs.recovery.run import solve_job
from orbitjax.jobs.request import (
    Progress,
    configure,
    expect_output,
    gathered_warnings,
    silent,
    with_options,
)
from orbitjax.presets.scopes import FIELDS_OF_MEASUREMENTS
from orbitjax.time import Epoch
from orbitjax.tracking.kinds import OwnMeasurement

if TYPE_CHECKING:
    from orbitjax.jobs.energy_job import EnergyResult


def _check_harmonics(degrees: Sequence[int] | None) -> None:
    if degrees and (count := (degrees[1] + 1) ** 2 - degrees[0] ** 2) > MOST_PARAMETERS:
        raise InputError(
            f"degrees {degrees[0]} to {degrees[1]} have {count:,} coefficients, over {MOST_PARAMETERS:,}",
            "Estimate fewer degrees.",
        )


def recover(
    *files: FileName | Configuration,
    harmonics: str | Sequence[int] | None = None,
    stations: bool = False,
    method: str | None = None,
    initial: FileName | Sequence[FileName] | None = None,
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
    shared: Sequence[Parameter | str] = (),
    constraints: Sequence[AbstractConstraint] = (),
    scheduler: str | None = None,
    out: FileName | None = None,
    allow_code: bool = False,
    progress: Progress | None = None,
) -> "RecoveryResult | EnergyResult":
    """Cut the tracking among `files` into arcs, and estimate what they share.

    Returns a `RecoveryResult`, or by the energy method an `EnergyResult`.

    Args:
        files: As for `fit`, of any satellites; also stored normal equations, which are added.
        harmonics: The lowest and highest degree to estimate, as `(2, 12)` or "2-12".
        stations: Estimate their coordinates.
        method: "dynamic" or "energy".
        initial: Orbit files or TLEs with first guesses.
        forces, corrections, density: As for `fit`, in every arc that has a place for them.
        observations: Sets of your own, which are cut into the arcs. Of several satellites, each names one.
        parameters: Beside the default ones. Those of the Earth, its air and the stations are shared;
            of any other, each arc has its own.
        shared, constraints: Beside those of the configuration.
        scheduler: The address of a Dask scheduler, whose workers see the same files.
        out: A folder for the results. A run that was killed goes on from what it left there.
    """
    say = progress or silent
    asked = as_parameters(parameters)
    fields = [given for given in asked if given.path.startswith(FIELDS_OF_MEASUREMENTS)]
    others = [given for given in asked if not given.path.startswith(FIELDS_OF_MEASUREMENTS)]
    own, common = (
        OwnModels.of(forces, corrections, observations, density, others, allow_code, measurements),
        [*as_parameters(shared), *fields],
    )
    in_python = [
        *own.names,
        *(f"parameter {given.path}" for given in common),
        *["constraints"] * bool(constraints),
    ]
    guesses = [initial] if isinstance(initial, str | os.PathLike) else initial or ()
    options = {
        "recover.harmonics": harmonics,
        "recover.stations": stations or None,
        "recover.method": method,
        "recover.initial_files": [os.fspath(path) for path in guesses] or None,
    }
    overrides = with_options(settings, options)
    with gathered_warnings() as notes:
        say("Reading")
        configuration = configure(files, overrides, None, satellite, start, end, in_python)
        _check_harmonics(configuration.recover.harmonics)
        if configuration.recover.method == "dynamic":
            job = Job(configuration, "", own, common)
            expect_output(out)
            try:
                result = solve_job(job, constraints, scheduler, out, say, notes)
            finally:
                cache_of.cache_clear()
            if out is not None:
                say("Writing")
                result.save(out)
            return result
    if in_python or scheduler:
        raise InputError(
            "the energy method takes no scheduler, and no models, parameters or constraints from Python",
            "Use geodesy.solve_energy.",
        )
    from orbitjax.jobs.energy_job import recover_by_energy

    return recover_by_energy(configuration, out, say, allow_code)
