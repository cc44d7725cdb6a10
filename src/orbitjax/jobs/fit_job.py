"""`orbitjax fit`: from files to a fitted arc."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from orbitjax import reports
from orbitjax.estimation import Fit, Iteration, Parameter, estimate
from orbitjax.jobs.bad_passes import PassEditing
from orbitjax.jobs.build import PreparedArc
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.doubts import warn_of_a_poor_fit, warn_of_gross_errors, warn_of_strained_priors
from orbitjax.jobs.output.density import density_file
from orbitjax.jobs.output.folder import FileName, write_results
from orbitjax.jobs.output.gravity import field_files
from orbitjax.jobs.output.orbits import orbit_files
from orbitjax.jobs.output.residuals import residuals_text
from orbitjax.jobs.output.summary import (
    arc_entries,
    heading,
    parameter_entries,
    remark,
    residual_entry,
    with_considered,
)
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
from orbitjax.jobs.resolve import prepare
from orbitjax.jobs.scenario import Scenario
from orbitjax.jobs.spec import ArcSpec
from orbitjax.jobs.widening import starting_point
from orbitjax.measurements import Observations
from orbitjax.time import Epoch
from orbitjax.tracking.kinds import OwnMeasurement


@dataclass(frozen=True, repr=False)
class FitResult(Fit):
    """What `fit` found: a `Fit`, with its settings and warnings, which `save` writes with a report.

    Attributes:
        truth: Of a simulation, by parameter; empty for files of simulated data; else None.
    """

    scenario: Scenario
    warnings: list[str]
    truth: dict[str, float] | None

    @property
    def configuration(self) -> Configuration:
        """Every setting that was used; read-only."""
        return self.scenario.configuration

    @property
    def spec(self) -> ArcSpec:
        """Every choice that was made, frozen."""
        return self.scenario.spec

    def _models(self) -> dict[str, str]:
        return {name: one.observations.model.describe() for name, one in self.residuals.items()}

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        arc = self.propagator.arc
        residuals = {
            name: residual_entry(one)
            | {
                "stations_set_aside": list(one.stations_set_aside),
                "passes_set_aside": list(one.passes_set_aside),
            }
            for name, one in self.residuals.items()
        }
        parameters = parameter_entries(self.parameters | self.local_parameters, truth=self.truth)
        return {
            **heading("fit"),
            "converged": bool(self.converged),
            "iterations": self.iterations,
            "simulated": self.truth is not None,
            **arc_entries(self.scenario.name, arc),
            "variance_factor": self.variance_factor,
            "residuals": residuals,
            **with_considered(parameters, self.analysis),
            "models": self.scenario.models(self.propagator) | self._models(),
            "warnings": self.warnings,
        }

    def save(self, folder: FileName) -> None:
        """Write the report, summary, residuals, orbit with its covariance, and settings."""
        scenario, simulated = self.scenario, self.truth is not None
        comment = remark("fit", simulated, self.converged)
        context = scenario.context(
            f"Orbit of {scenario.title}",
            self.propagator,
            self.warnings,
            models=self._models(),
            simulated=simulated,
            truth=self.truth or {},
            station_names=scenario.station_names(one.observations for one in self.residuals.values()),
        )
        arc, output = self.propagator.arc, self.configuration.output
        analysis, forces = self.analysis, self.propagator.forces
        covariance = (lambda times: analysis.orbit(times).covariance()) if analysis else None
        files = {
            **orbit_files(arc, self.orbit, scenario.name, scenario.craft, output, comment, covariance).texts,
            **field_files(
                forces, arc.epoch + arc.duration / 2, list(self.parameters), self.covariance, comment
            ),
            **density_file(forces, self.parameters),
            "residuals.csv": residuals_text(self.residuals, simulated),
            "report.html": reports.fit_report(self, context),
        }
        write_results(folder, files, self.configuration, self.summary(), comment)


def _describe(iteration: Iteration, observations: Sequence[Observations]) -> str:
    sets = [
        f"{one.name} RMS {iteration.rms[one.name] or 0:.4g} {one.model.unit} "
        f"on {iteration.used[one.name]} of {len(one)}"
        for one in observations
    ]
    return f"Iteration {iteration.number}: {'; '.join(sets)}"


def fit_prepared(arc: PreparedArc, notes: list[str], say: Progress) -> FitResult:
    configuration = arc.configuration
    announce_compiling(say, notes)
    state, observations = starting_point(arc, say)
    fitted = estimate(
        arc.propagator,
        state,
        observations,
        arc.parameters,
        method=configuration.estimation.method,
        editing=PassEditing.of(configuration),
        max_iterations=configuration.estimation.max_iterations,
        on_iteration=lambda iteration: say(_describe(iteration, observations)),
    )
    warn_of_a_poor_fit(fitted.variance_factor)
    warn_of_strained_priors(fitted.parameters)
    warn_of_gross_errors(fitted)
    return FitResult(**vars(fitted), scenario=arc.scenario, warnings=notes, truth=arc.truth)


def fit(
    *files: FileName | Configuration,
    initial: FileName | None = None,
    satellite: str | None = None,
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
) -> FitResult:
    """Fit one arc to the observations among `files`, with the defaults that suit its orbit and data.

    Args:
        files: Tracking, stations and models in any order, and at most one `.toml` or `Configuration`.
        initial: An orbit file or a TLE with the first guess.
        satellite: A catalogue name or an SP3 id, where the files hold several.
        preset: "dynamic" or "reduced-dynamic".
        settings: Configuration values by dotted key, such as `{"spacecraft.mass": 600}`.
        forces: Added to the default ones, or replacing those of the same name.
        corrections: Terms of the signal's path by name, for every set that takes them, or as "SET.NAME" for
            one. The paths of their numbers are like `laser_range.corrections.zenith.delay`.
        observations: Sets of your own, fitted beside those of the files.
        density: A function from the default density model to the one to use, which is `drag.density`.
        measurements: Classes of your own measurement models, whose values tracking tables hold.
        parameters: Estimated beside the default ones.
        out: A folder for the report and the other results.
        allow_code: Let the configuration import the code that it names.
        progress: Called with a line of text at each stage.
    """
    say = progress or silent
    own = OwnModels.of(forces, corrections, observations, density, parameters, allow_code, measurements)
    overrides = with_options(settings, {"preset": preset})
    with gathered_warnings() as notes:
        say("Reading")
        configuration = configure(files, overrides, initial, satellite, start, end, own.names)
        expect_output(out)
        arc = prepare(configuration, own, say)
        note_python_models(notes, own.names)
        result = fit_prepared(arc, notes, say)
        if out is not None:
            say("Writing")
            result.save(out)
    return result
