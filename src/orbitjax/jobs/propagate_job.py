"""`orbitjax propagate`: from a state to an orbit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from orbitjax import reports
from orbitjax.constants import DAY, MINUTE
from orbitjax.core.paths import root_of
from orbitjax.errors import InputError, PropagationError, warn
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.diagnostics import warn_of_idle_manoeuvres
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.output.folder import FileName, write_results
from orbitjax.jobs.output.orbits import orbit_files
from orbitjax.jobs.output.summary import heading
from orbitjax.jobs.own_models import OwnDensity, OwnForces, OwnModels
from orbitjax.jobs.request import (
    Progress,
    announce_compiling,
    arc_limits,
    configure,
    expect_output,
    gathered_warnings,
    note_python_models,
    silent,
)
from orbitjax.jobs.resolve import with_forces, with_spacecraft
from orbitjax.jobs.scenario import Scenario
from orbitjax.jobs.spec import ArcSpec
from orbitjax.presets.first_guess import (
    first_guess,
    initial_file,
    initial_segments,
    satellites_of,
)
from orbitjax.presets.parameters import parametrised
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.time import Epoch
from orbitjax.tracking.satellites import the_satellite


@dataclass(frozen=True, repr=False)
class PropagationResult:
    """An orbit from `propagator.epoch`. `failure` says why it ended early, if it did."""

    propagator: Propagator
    orbit: Trajectory
    failure: str | None
    scenario: Scenario
    warnings: list[str]

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        epoch, reached = self.propagator.epoch, float(self.orbit.reached)
        return {
            **heading("propagate"),
            "complete": self.failure is None,
            "simulated": False,
            "satellite": self.scenario.name,
            "start": epoch.iso(digits=6),
            "end": (epoch + reached).iso(digits=6),
            "final_state": {"frame": "GCRS", "value": np.asarray(self.orbit.state(reached)).tolist()},
            "models": self.scenario.models(self.propagator),
            "warnings": self.warnings,
        }

    def save(self, folder: FileName) -> None:
        """Write the report, summary, orbit and settings."""
        scenario, comment = self.scenario, "orbitjax propagate"
        configuration = scenario.inputs.configuration
        files, epochs, states = orbit_files(
            self.propagator.arc, self.orbit, scenario.name, scenario.craft, configuration.output, comment
        )
        context = scenario.context(f"Propagation of {scenario.title}", self.propagator, self.warnings)
        files["report.html"] = reports.orbit_report(epochs, states, context)
        write_results(folder, files, configuration, self.summary(), comment)


def _resolve(inputs: Inputs, own: OwnModels, duration: float | None) -> ArcSpec:
    configuration = inputs.configuration
    (first, last), scale = arc_limits(configuration), configuration.arc.time_scale
    for path in map(str, inputs.paths("sp3", "cpf", "oem", "opm", "tle", "omm")):
        if configuration.initial.file or configuration.initial.epoch:
            raise InputError(f"{path} is a second orbit to start from", "Give one of them.")
        others = [name for name in configuration.files if name != path]
        configuration = configuration.updated({"initial": {"file": path}, "files": others})
    file = initial_file(configuration.initial, inputs)
    name = the_satellite(configuration.spacecraft.name, satellites_of(file))
    source = file.path.name if file else "the configuration"
    guess = first_guess(
        initial_segments(configuration.initial, file, name, first, scale), first, inputs, source
    )
    if first and abs(guess.epoch - first) > 1e-6:
        warn(f"{source} has no state at {first.iso()} UTC, so the orbit starts at {guess.epoch.iso()}.")
    if last is None or duration is not None:
        last = (first or guess.epoch) + (DAY if duration is None else duration)
    warn_of_idle_manoeuvres(configuration, guess.epoch, last)
    output = {
        "step": configuration.output.step or MINUTE,
        "time_scale": configuration.output.time_scale or "utc",
    }
    configuration = configuration.updated({"arc": {"end": last.iso(scale, 9)}, "output": output})
    return with_forces(
        ArcSpec(with_spacecraft(configuration, name, file), name, guess.epoch, last, guess, own), inputs
    )


def propagate(
    *files: FileName | Configuration,
    initial: FileName | None = None,
    satellite: str | None = None,
    start: str | Epoch | None = None,
    end: str | Epoch | None = None,
    duration: float | None = None,
    settings: Mapping[str, Any] | None = None,
    forces: OwnForces | None = None,
    density: OwnDensity | None = None,
    out: FileName | None = None,
    allow_code: bool = False,
    progress: Progress | None = None,
) -> PropagationResult:
    """Propagate from an orbit file, or from `initial.state`, with the full force model.

    It starts at `start` if the file covers that, or else at the file's nearest epoch, by default its first.
    It goes on to `end`, or for `duration` seconds, or for a day; backwards if need be. An orbit file among
    `files` serves as `initial`. The other arguments are those of `fit`.
    """
    say = progress or silent
    own = OwnModels.of(forces, density=density, allow_code=allow_code)
    with gathered_warnings() as notes:
        say("Reading")
        configuration = configure(files, settings, initial, satellite, start, end, own.names)
        expect_output(out)
        if end is not None and duration is not None:
            raise InputError("both an end and a duration are given", "Give one of them.")
        inputs = own.inputs(configuration)
        scenario = Scenario(_resolve(inputs, own, duration), inputs)
        configuration, guess = scenario.configuration, scenario.guess

        say("Tabulating the models")
        propagator = scenario.propagator(guess.epoch, scenario.spec.end)
        OwnModels(density=scenario.own.density).require_used(scenario.own.used_by(propagator.forces, []))
        # The settings of a fit's measurements do not bear on its orbit.
        sets = {*configuration.observations, *configuration.own_observations}
        chosen = {
            path: asked
            for path, asked in configuration.parameters.items()
            if asked.by is None and root_of(path) not in sets
        }
        propagator, state, *_ = parametrised(
            propagator, guess.state, [], chosen, configuration.arc.time_scale
        )
        announce_compiling(say, notes)
        orbit, failure = propagator(state, check=False), None
        try:
            orbit.check()
        except PropagationError as error:
            if float(orbit.reached) == 0:
                raise
            failure = (
                f"Stopped at {(guess.epoch + float(orbit.reached)).iso()} UTC: {error.cause}. {error.remedy}"
            )
            notes.append(failure)
        note_python_models(notes, own.names)
        result = PropagationResult(propagator, orbit, failure, scenario, notes)
        if out is not None:
            say("Writing")
            result.save(out)
    return result
