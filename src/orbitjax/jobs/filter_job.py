"""`orbitjax filter`: from files to a filtered and smoothed arc."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from orbitjax.earth.environment import Arc
from orbitjax.errors import InputError, warn
from orbitjax.estimation import Parameter
from orbitjax.estimation.filters import FilterRun, FilterState, ProcessNoise, Track, kalman_filter
from orbitjax.jobs import filter_setup
from orbitjax.jobs.build import PreparedArc
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.output.folder import FileName, write_results
from orbitjax.jobs.output.orbits import orbit_files, output_epochs
from orbitjax.jobs.output.residuals import residuals_text
from orbitjax.jobs.output.summary import heading, parameter_entries, remark, residual_entry
from orbitjax.jobs.own_models import OwnCorrections, OwnDensity, OwnForces, OwnModels, OwnObservations
from orbitjax.jobs.request import (
    Progress,
    announce_compiling,
    configure,
    expect_output,
    gathered_warnings,
    note_python_models,
    silent,
    with_options,
)
from orbitjax.jobs.scenario import Scenario
from orbitjax.jobs.starting_point import starting_point
from orbitjax.reports.filter import filter_report
from orbitjax.time import Epoch
from orbitjax.tracking.kinds import OwnMeasurement

STATE_FILE = "filter-state.npz"
_OVERCONFIDENT = 3.0  # true error over formal error


@dataclass(frozen=True, repr=False)
class FilterResult(FilterRun):
    """What `filter_orbit` found: a `FilterRun`, with its settings and warnings, and `save` to write it.

    Attributes:
        truth: Of a simulation, by parameter; empty for files of simulated data; else None.
        true_states: Of a simulation, at the filter's epochs.
        output_arc: That of the orbit files.
    """

    scenario: Scenario
    warnings: list[str]
    truth: dict[str, float] | None
    true_states: Any
    output_arc: Arc

    @property
    def configuration(self) -> Configuration:
        """Every setting that was used."""
        return self.scenario.inputs.configuration

    def _models(self) -> dict[str, str]:
        settings = self.configuration.filter
        processes = [f"{path} ({time:g} s)" for path, time in settings.correlation_times.items() if time]
        line = (
            f"{settings.method.capitalize()} Kalman filter in square-root form. Random walk of "
            f"{settings.velocity_noise} m/s/√s in velocity and {settings.position_noise} m/√s in position. "
            f"Gauss-Markov processes: {', '.join(processes) or 'none'}."
        )
        return {name: postfit.observations.model.describe() for name, postfit in self.residuals.items()} | {
            "filter": line,
            "integration": "Gauss collocation of order six, with steps that end at every epoch",
        }

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        epoch, residuals = self.propagator.epoch, {}
        for name, postfit in self.residuals.items():
            innovations = self.innovations[name]
            residuals[name] = residual_entry(postfit) | {
                "innovation_rms": dataclasses.replace(postfit, values=innovations.values).rms,
                "normalised_innovation_rms": innovations.normalised_rms,
            }
        parameters = parameter_entries(self.parameters | self.local_parameters, truth=self.truth)
        return {
            **heading("filter"),
            "method": self.configuration.filter.method,
            "converged": self.converged,
            "divergence": self.divergence,
            "iterations": 1,
            "simulated": self.truth is not None,
            "satellite": self.scenario.name,
            "start": (epoch + self.filtered.times[0]).iso(digits=6),
            "end": (epoch + self.filtered.reached).iso(digits=6),
            "saved_state": self.final.epoch.iso(digits=6),
            "position": {name: track.accuracy(self.true_states) for name, track in self.tracks.items()},
            "residuals": residuals,
            "parameters": parameters,
            "models": self.scenario.models(self.propagator) | self._models(),
            "warnings": self.warnings,
        }

    def _orbit_files(self, track: Track, comment: str) -> dict[str, str]:
        arc, scenario = self.output_arc, self.scenario
        shifted: Any = dataclasses.replace(track, times=track.times - (arc.epoch - self.propagator.epoch))
        if shifted.reached < 0:
            return {}
        output = self.configuration.output
        return orbit_files(
            arc, shifted, scenario.name, scenario.craft, output, comment, shifted.covariance
        ).texts

    def save(self, folder: FileName) -> None:
        """Write the report, summary, residuals, orbits, settings and the filter's state."""
        scenario, simulated = self.scenario, self.truth is not None
        filtered, smoothed = (remark(job, simulated, self.converged) for job in ("filter", "smoother"))
        context = scenario.context(
            f"Filtered orbit of {scenario.title}",
            self.propagator,
            self.warnings,
            models=self._models(),
            simulated=simulated,
            truth=self.truth or {},
            station_names=scenario.station_names(postfit.observations for postfit in self.residuals.values()),
        )
        own = self._orbit_files(self.filtered, filtered)
        innovations = {
            name: dataclasses.replace(
                self.residuals[name],
                observations=innovation.observations.replace(sigma=innovation.sigmas),
                values=innovation.values,
            )
            for name, innovation in self.innovations.items()
            if len(innovation.used)
        }
        files: dict[str, Any] = {
            **(self._orbit_files(self.smoothed, smoothed) if self.smoothed else own),
            **{f"filtered.{kind}": own[f"orbit.{kind}"] for kind in ("sp3", "oem") if own},
            "residuals.csv": residuals_text({name: self.residuals[name] for name in innovations}, simulated),
            "innovations.csv": residuals_text(innovations, simulated),
            STATE_FILE: self.final.to_bytes(),
            "report.html": filter_report(self, context, self.true_states),
        }
        write_results(folder, files, self.configuration, self.summary(), filtered)


def _warn_of_overconfidence(track: Track, true_states: Any) -> None:
    """Noisy observations can hide from the innovations what a simulation's truth shows."""
    formal, actual = track.accuracy(true_states, share=0.25).values()
    if actual > _OVERCONFIDENT * formal:
        warn(
            f"The filter drifts from the truth: over the last quarter of the arc its error is "
            f"{actual:.3g} m, and it claims {formal:.3g} m. Raise the process noise."
        )


def _filtered(arc: PreparedArc, saved: FilterState | None, say: Progress) -> tuple[FilterRun, Arc]:
    configuration, whole = arc.scenario.inputs.configuration, arc.propagator.arc
    settings, output = configuration.filter, configuration.output
    state, observations = starting_point(arc, say)
    assert output.step is not None and settings.velocity_noise is not None
    first = filter_setup.first_output_epoch(observations, saved, output.step) if saved else whole.epoch
    first = min(first, whole.epoch + whole.duration)
    shown = dataclasses.replace(whole, epoch=first, duration=whole.duration - float(first - whole.epoch))
    run = kalman_filter(
        arc.propagator,
        saved or state,
        observations,
        arc.parameters,
        process_noise=ProcessNoise(settings.velocity_noise, settings.position_noise),
        method=settings.method,
        edit_threshold=settings.edit_threshold,
        times=np.minimum(output_epochs(shown, shown.duration, output) - whole.epoch, whole.duration),
        smooth=settings.smooth,
    )
    return run, shown


def _state_file(resume: FileName) -> str:
    if not os.path.isdir(resume):
        return os.fspath(resume)
    if not os.path.exists(Path(resume, STATE_FILE)):
        raise InputError(
            f"{resume} holds no {STATE_FILE} that can be reached",
            "Give the folder of an earlier `orbitjax filter`.",
        )
    return str(Path(resume, STATE_FILE))


def filter_orbit(
    *files: FileName | Configuration,
    initial: FileName | None = None,
    satellite: str | None = None,
    start: str | Epoch | None = None,
    end: str | Epoch | None = None,
    method: str | None = None,
    resume: FileName | None = None,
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
) -> FilterResult:
    """Filter and smooth the observations among `files`. The arguments are those of `fit`, and two more.

    Args:
        method: "extended" or "unscented".
        resume: The saved state of an earlier run, or its folder; only later observations are then used.
    """
    say = progress or silent
    own = OwnModels.of(forces, corrections, observations, density, parameters, allow_code, measurements)
    saved_file = resume and _state_file(resume)
    overrides = with_options(settings, {"filter.method": method, "filter.resume_file": saved_file})
    with gathered_warnings() as notes:
        say("Reading")
        configuration = configure(files, overrides, initial, satellite, start, end, own.names)
        expect_output(out)
        saved = FilterState.read(path) if (path := configuration.filter.resume_file) else None
        arc = filter_setup.prepare_filter(configuration, own, saved, say)

        announce_compiling(say, notes)
        earlier = list(notes)
        run, shown = _filtered(arc, saved, say)
        if not (run.converged or saved) and (wider := filter_setup.with_wider_prior(arc, configuration)):
            say("Filtering again from a wider prior")
            notes[:] = earlier
            warn(
                "The filter diverged from the default prior of 1 km, so it was run again from one of 100 km."
            )
            arc, (run, shown) = wider, _filtered(wider, None, say)
        truth, true_states = {} if arc.truth is None and saved and saved.simulated else arc.truth, None
        if arc.true_orbit is not None and truth is not None:
            offset = arc.propagator.epoch - arc.scenario.spec.start
            true_states = np.asarray(arc.true_orbit.state(run.filtered.times + offset))
            truth = truth | {f"state[{i}]": value for i, value in enumerate(true_states[0].tolist())}
            _warn_of_overconfidence(run.filtered, true_states)
        note_python_models(notes, own.names)
        final = dataclasses.replace(run.final, satellite=arc.scenario.name, simulated=truth is not None)
        result = FilterResult(
            **vars(dataclasses.replace(run, final=final)),
            scenario=arc.scenario,
            warnings=notes,
            truth=truth,
            true_states=true_states,
            output_arc=shown,
        )
        if out is not None:
            say("Writing")
            result.save(out)
    return result
