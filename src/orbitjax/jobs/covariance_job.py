"""`orbitjax covariance`: from a tracking plan to the errors that a fit would have."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from orbitjax.errors import InputError
from orbitjax.estimation import Parameter
from orbitjax.estimation.analysis import Axes, ErrorAnalysis, OrbitErrors
from orbitjax.estimation.batch import analyse_plan
from orbitjax.formats import write_csv
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.output.folder import FileName, write_results
from orbitjax.jobs.output.orbits import orbit_files, output_epochs
from orbitjax.jobs.output.summary import arc_entries, heading, parameter_entries, with_considered
from orbitjax.jobs.own_models import OwnCorrections, OwnDensity, OwnForces, OwnModels, OwnObservations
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
from orbitjax.jobs.resolve import prepare
from orbitjax.jobs.scenario import Scenario
from orbitjax.reports.covariance import COMPONENTS, covariance_report
from orbitjax.time import Epoch
from orbitjax.tracking.kinds import OwnMeasurement

_MOST_TIMES = 2000  # steps between those at which the errors are listed


@dataclass(frozen=True, repr=False)
class CovarianceResult:
    """What `covariance` found.

    Attributes:
        history: The errors of the orbit over the whole arc.
        moment: Those at the time of the budget.
    """

    analysis: ErrorAnalysis
    history: OrbitErrors
    moment: OrbitErrors
    elements: Axes
    scenario: Scenario
    warnings: list[str]

    def _models(self) -> dict[str, str]:
        return {tracked.name: tracked.model.describe() for tracked in self.analysis.problem.observations}

    def _components(self, axes: Axes) -> dict[str, Any]:
        formal, total = self.moment.sigmas(axes, consider=False)[0], self.moment.sigmas(axes)[0]
        budget = self.moment.budget(axes)
        return {
            name: {"sigma": formal[i], "consider_sigma": total[i], "unit": unit}
            | {"sources": {source: sigmas[0, i] for source, sigmas in budget.items()}}
            for i, (name, unit) in enumerate(COMPONENTS[axes].items())
        }

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        problem, arc = self.analysis.problem, self.analysis.problem.propagator.arc
        return {
            **heading("covariance"),
            "simulated": self.scenario.inputs.configuration.simulation is not None,
            **arc_entries(self.scenario.name, arc),
            "observations": {tracked.name: len(tracked) for tracked in problem.observations},
            **with_considered(parameter_entries(self.analysis.parameters), self.analysis),
            "budget": {
                "time": (arc.epoch + self.moment.times[0]).iso(digits=6),
                "state": self._components("rtn"),
                "elements": self._components(self.elements),
            },
            "models": self.scenario.models(problem.propagator) | self._models(),
            "warnings": self.warnings,
        }

    def _history_text(self) -> str:
        kinds: list[tuple[str, Axes, bool]] = [
            (prefix, axes, bool(prefix)) for axes in ("rtn", self.elements) for prefix in ("", "consider_")
        ]
        names = [
            f"{p}sigma_{name} [{unit}]" for p, axes, _ in kinds for name, unit in COMPONENTS[axes].items()
        ]
        table = np.hstack([self.history.sigmas(axes, consider=consider) for _, axes, consider in kinds])
        times = (self.analysis.problem.propagator.epoch + self.history.times).iso(digits=6)
        rows = ([f"{time}Z", *(f"{x:.7g}" for x in row)] for time, row in zip(times, table, strict=True))
        return write_csv(["time", *names], rows)

    def save(self, folder: FileName) -> None:
        """Write the report, summary, sigmas, settings, and the nominal orbit with its covariance."""
        scenario, analysis, comment = self.scenario, self.analysis, "orbitjax covariance of a PLANNED orbit"
        configuration, (propagator, state, _) = (
            scenario.inputs.configuration,
            analysis.problem.at(analysis.values)[0][""],
        )
        context = scenario.context(
            f"Errors of {scenario.title}", propagator, self.warnings, models=self._models()
        )
        orbit = (
            propagator.arc,
            propagator(state),
            scenario.name,
            scenario.craft,
            configuration.output,
            comment,
        )
        files = {
            **orbit_files(*orbit, lambda times: analysis.orbit(times).covariance()).texts,
            "sigmas.csv": self._history_text(),
            "report.html": covariance_report(analysis, self.history, self.moment, self.elements, context),
        }
        write_results(folder, files, configuration, self.summary(), comment)


def _with_prediction(configuration: Configuration) -> tuple[Configuration, Epoch | None]:
    """With the tracking ended where the arc was to end; and the arc's new end, if there is a prediction."""
    length, arc, end = configuration.covariance.prediction, configuration.arc, arc_limits(configuration)[1]
    if not length:
        return configuration, None
    if not (configuration.simulation and end):
        raise InputError("a prediction needs a plan and its end", "Give arc.end and [[simulation.tracking]].")
    plans = [
        plan if plan.end and Epoch.parse(plan.end, arc.time_scale) < end else plan.replace(end=arc.end)
        for plan in configuration.simulation.tracking
    ]
    changes = {"simulation": {"tracking": plans}, "covariance": {"prediction": 0.0}}
    return configuration.updated(changes), end + length


def covariance(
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
    out: FileName | None = None,
    allow_code: bool = False,
    progress: Progress | None = None,
) -> CovarianceResult:
    """The errors that `fit` would have with the same arguments, from the times and sigmas of the tracking.

    The plan is the configuration's `[[simulation.tracking]]`, or else that of the tracking files given.
    """
    say = progress or silent
    own = OwnModels.of(forces, corrections, observations, density, parameters, allow_code, measurements)
    with gathered_warnings() as notes:
        say("Reading")
        configuration = configure(files, settings, initial, satellite, start, end, own.names)
        expect_output(out)
        configuration, last = _with_prediction(configuration)
        arc = prepare(configuration, own, say, observed=False, limits=(None, last))
        if arc.rough:
            raise InputError("a covariance needs the orbit", "Give it under [initial], or with --initial.")
        options, span = configuration.covariance, arc.propagator.arc
        time = options.budget_time and Epoch.parse(options.budget_time, configuration.arc.time_scale)
        if time and not 0 <= time - span.epoch <= span.duration + 1e-6:
            raise InputError(
                f"covariance.budget_time is {options.budget_time}, outside the arc",
                "Choose a time within it, or lengthen covariance.prediction.",
            )

        announce_compiling(say, notes)
        analysis = analyse_plan(arc.propagator, arc.state, arc.observations, arc.parameters)
        say("Mapping the errors")
        times = output_epochs(span, span.duration, arc.configuration.output) - span.epoch
        history = analysis.orbit(
            np.unique(np.r_[times[:: -(-len(times) // _MOST_TIMES)], span.duration].round(6))
        )
        moment = analysis.orbit(time - span.epoch if time else 0.0)
        elements = options.elements or ("classical" if history.has_classical_elements else "equinoctial")
        history.sigmas(elements)  # refuses classical elements that have no meaning
        arc = arc.with_configuration(arc.configuration.updated({"covariance": {"elements": elements}}))
        note_python_models(notes, own.names)
        result = CovarianceResult(analysis, history, moment, elements, arc.scenario, notes)
        if out is not None:
            say("Writing")
            result.save(out)
    return result
