"""`orbitjax fit`: from files to a fitted arc."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from orbitjax import reports
from orbitjax.core import HostOnly
from orbitjax.estimation import ArcProblem, Fit, Iteration, Parameter
from orbitjax.estimation.diagnostics import warn_of_a_poor_fit, warn_of_gross_errors, warn_of_strained_priors
from orbitjax.jobs.build import PreparedArc
from orbitjax.jobs.config import Configuration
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
from orbitjax.jobs.starting_point import editing_of, starting_point
from orbitjax.measurements import AbstractCorrelation, Observations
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
        sets = {name: own.observations for name, own in self.residuals.items()}
        return {name: own.model.describe() for name, own in sets.items()} | {
            f"{name} noise": f"Correlated: {own.correlation.describe()}"
            for name, own in sets.items()
            if isinstance(own.correlation, AbstractCorrelation)
        }

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        arc = self.propagator.arc
        residuals = {
            name: residual_entry(own)
            | {
                "stations_set_aside": list(own.stations_set_aside),
                "passes_set_aside": list(own.passes_set_aside),
            }
            for name, own in self.residuals.items()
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
            station_names=scenario.station_names(own.observations for own in self.residuals.values()),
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
        f"{own.name} RMS {iteration.rms[own.name] or 0:.4g} {own.model.unit} "
        f"on {iteration.used[own.name]} of {len(own)}"
        for own in observations
    ]
    return f"Iteration {iteration.number}: {'; '.join(sets)}"


@dataclass(frozen=True)
class _Job:
    """What a loaded problem's result needs beside the fit. `changed` are the paths that were set since."""

    scenario: Scenario
    truth: dict[str, float] | None
    notes: tuple[str, ...] = ()
    changed: tuple[str, ...] = ()
    out: FileName | None = None
    say: Progress = silent


@dataclass(init=False, eq=False, repr=False)
class LoadedProblem(ArcProblem):
    """The `ArcProblem` that `load` gives, whose fit has the job's settings, warnings and report."""

    _job: HostOnly[_Job]

    @classmethod
    def of(cls, arc: PreparedArc, notes: list[str], say: Progress) -> "LoadedProblem":
        state, observations = starting_point(arc, say)
        problem: Any = ArcProblem(arc.propagator, state, observations, arc.parameters)
        return problem.replace(cls, _job=HostOnly(_Job(arc.scenario, arc.truth, tuple(notes), say=say)))

    def with_job(self, **changes: Any) -> Self:
        assert self._job.value is not None
        return self.replace(_job=HostOnly(replace(self._job.value, **changes)))

    def set(self, path: str, value: Any) -> Self:
        assert self._job.value is not None
        return super().set(path, value).with_job(changed=(*self._job.value.changed, path), out=None)

    set.__doc__ = ArcProblem.set.__doc__

    def fitted(self, notes: list[str], **options: Any) -> FitResult:
        """`notes` is the list that gathers the warnings."""
        job, observations = self._job.value, self.observations
        assert job is not None
        configuration, scenario = job.scenario.configuration, job.scenario
        stated = {key: options[key] for key in ("method", "max_iterations") if key in options}
        changed = [f"value of {path}" for path in dict.fromkeys(job.changed)]
        changed += ["editing"] * ("editing" in options)
        if stated or changed:
            in_python = [*configuration.given_in_python, *changed]
            configuration = configuration.updated({"estimation": stated, "given_in_python": in_python})
            scenario = scenario.with_configuration(configuration)
            note_python_models(notes, [name for name in changed if not job.scenario.own.names])
        defaults: dict[str, Any] = {
            "method": configuration.estimation.method,
            "editing": None if self.is_edited else editing_of(configuration),
            "max_iterations": configuration.estimation.max_iterations,
            "on_iteration": lambda iteration: job.say(_describe(iteration, observations)),
        }
        found = ArcProblem.fit(self.with_job(out=None, say=silent), **defaults | options)
        warn_of_a_poor_fit(found.variance_factor)
        warn_of_strained_priors(found.parameters)
        warn_of_gross_errors(found)
        return FitResult(**vars(found), scenario=scenario, warnings=notes, truth=job.truth)

    def fit(self, **options: Any) -> FitResult:
        """Fit the parameters as `orbitjax.fit` does, and write the results if `load` was given a folder.

        Args:
            options: Those of `ArcProblem.fit`, in place of the settings.

        Returns:
            The fit, with its warnings and `save`.

        Example:
            >>> oj.load("gnss.sp3.gz", satellite="G05").fit().save("out")
        """
        job = self._job.value
        assert job is not None
        with gathered_warnings() as notes:
            result = self.fitted(notes, **options)
            result = replace(result, warnings=[*job.notes, *(x for x in notes if x not in job.notes)])
        if job.out is not None:
            job.say("Writing")
            result.save(job.out)
        return result


def fit_prepared(arc: PreparedArc, notes: list[str], say: Progress) -> FitResult:
    announce_compiling(say, notes)
    return LoadedProblem.of(arc, notes, say).fitted(notes)


def _prepared(
    files: Sequence[FileName | Configuration],
    overrides: Mapping[str, Any],
    choice: tuple[Any, ...],
    own: OwnModels,
    out: FileName | None,
    notes: list[str],
    say: Progress,
) -> PreparedArc:
    """`choice` is the first guess, the satellite, the start and the end."""
    say("Reading")
    configuration = configure(files, overrides, *choice, in_python=own.names)  # type: ignore[misc]
    expect_output(out)
    arc = prepare(configuration, own, say)
    note_python_models(notes, own.names)
    return arc


def load(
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
) -> LoadedProblem:
    """The problem that `fit` would solve, as a JAX function of its parameters and of every other leaf.

    Args:
        files: And all the other arguments, as for `fit`. The folder `out` is written by `problem.fit()`.

    Returns:
        An `ArcProblem`, whose `fit()` gives what `fit` does.

    Example:
        >>> problem = oj.load("gnss.sp3.gz", satellite="G05")
        >>> fit = problem.fit()
        >>> jax.grad(fit.problem.log_posterior)(fit.values)
    """
    say = progress or silent
    own = OwnModels.of(forces, corrections, observations, density, parameters, allow_code, measurements)
    overrides = with_options(settings, {"preset": preset})
    with gathered_warnings() as notes:
        arc = _prepared(files, overrides, (initial, satellite, start, end), own, out, notes, say)
        return LoadedProblem.of(arc, notes, say).with_job(notes=tuple(notes), out=out)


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
        arc = _prepared(files, overrides, (initial, satellite, start, end), own, out, notes, say)
        result = fit_prepared(arc, notes, say)
        if out is not None:
            say("Writing")
            result.save(out)
    return result
