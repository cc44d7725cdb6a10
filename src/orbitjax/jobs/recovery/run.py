"""The stages of a solution by the dynamic method, from the files to the result."""

import contextlib
import dataclasses
import hashlib
import secrets
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import orbitjax
from orbitjax.errors import InputError, warn
from orbitjax.estimation import (
    AbstractConstraint,
    Checkpoint,
    Iteration,
    NormalEquations,
    Solution,
    solve_arcs,
)
from orbitjax.estimation.arcs.normal_equations import KIND
from orbitjax.estimation.diagnostics import warn_of_a_poor_fit
from orbitjax.estimation.values import with_estimates
from orbitjax.formats.archive import archive_kind
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.config.file import named_paths, with_paths
from orbitjax.jobs.config.recover import SatelliteSettings
from orbitjax.jobs.diagnostics import (
    warn_of_idle_manoeuvres,
    warn_of_stations_set_aside,
    warn_of_undetermined_harmonics,
)
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.output.folder import FileName
from orbitjax.jobs.own_models import OwnModels
from orbitjax.jobs.recovery.assembly import Job, PlannedArc, assemble, cache_of, with_tables
from orbitjax.jobs.recovery.cluster import workers_at
from orbitjax.jobs.recovery.plan import ArcPlan, plan_arcs
from orbitjax.jobs.recovery.result import WORK, RecoveryResult
from orbitjax.jobs.recovery.satellites import key_of, of_satellite
from orbitjax.jobs.recovery.stored import stored_forces
from orbitjax.jobs.recovery.survey import ArcSurvey, survey_arcs
from orbitjax.jobs.request import Progress, note_python_models
from orbitjax.jobs.starting_point import editing_of
from orbitjax.presets.constraints import constraints_of
from orbitjax.presets.layer import layer_in
from orbitjax.presets.scopes import with_implied
from orbitjax.reports.units import counted
from orbitjax.studies.truth import drawn_truth
from orbitjax.time import Epoch
from orbitjax.tracking.file_names import expand
from orbitjax.tracking.settings.noise import require_noise_used


def _fingerprint(configuration: Configuration) -> str:
    """Of orbitjax, the settings, and the content of every file that they name."""
    digest = hashlib.sha256(
        f"{orbitjax.__version__} {configuration.model_dump_json(exclude_defaults=True)}".encode()
    )
    for path in expand(map(str, named_paths(configuration))):
        with contextlib.suppress(OSError), path.open("rb") as file:  # its reader will report it
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


def _check_paths(job: Job, surveys: list[ArcSurvey]) -> None:
    configuration, found = job.configuration, {path for survey in surveys for path in survey.paths}
    job.own.with_named(job.inputs).require_used(found)
    require_noise_used(configuration.noise, found)
    tables: list[Mapping[str, Any]] = [
        configuration.parameters,
        {given.path: given for given in job.own.parameters},
    ]
    tables += [satellite.parameters for satellite in configuration.satellites.values()]
    for table in [*tables, configuration.simulation.truth if configuration.simulation else {}]:
        for path in sorted(table.keys() - found):
            if path.startswith("station."):
                raise InputError(
                    f"{path} is asked for, but no arc has a station", "Give tracking from the ground."
                )
            roots = sorted(
                {name for survey in surveys for own in survey.satellites.values() for name in own["models"]}
            )
            raise InputError(f"no arc has {path}", f"Its path must begin with one of {', '.join(roots)}.")


def _record_forces(configuration: Configuration, surveys: list[ArcSurvey]) -> Configuration:
    """A copy with the forces that were chosen for each satellite, where its arcs agree on them."""
    satellites = dict(configuration.satellites)
    for name in dict.fromkeys(name for survey in surveys for name in survey.satellites):
        first, *rest = (survey.satellites[name]["forces"] for survey in surveys if name in survey.satellites)
        common = configuration.forces.model_dump(exclude_none=True)
        if all(other == first for other in rest):
            forces = {key: value for key, value in first.items() if value != common.get(key)}
            satellites[name] = satellites.get(name, SatelliteSettings()).replace(forces=forces)
    return configuration.replace(satellites=satellites)


def shared_inputs(given: Configuration, own: OwnModels) -> Inputs:
    """The files, under the settings that all arcs share, with one spelling for each satellite."""
    # Workers have other working folders, so paths are made absolute.
    raw = with_paths(
        given.model_dump(by_alias=True, exclude_unset=True), lambda path: str(Path(path).absolute())
    )
    configuration = Configuration.model_validate(raw)
    configuration = configuration.replace(
        files=[path for path in configuration.files if archive_kind(path) != KIND]
    )
    inputs = with_tables(own.inputs(configuration))

    def spelt(table: Any) -> Any:
        return table.replace(
            satellites=table.satellites and [key_of(given, name) for name in table.satellites]
        )

    configuration = configuration.replace(
        forces=configuration.forces.replace(layer=layer_in(configuration.forces.layer, inputs)),
        links=[spelt(link) for link in configuration.links],
        recover=configuration.recover.replace(arcs=[spelt(arc) for arc in configuration.recover.arcs]),
    )
    return inputs.using(
        configuration.replace(
            parameters=with_implied(
                configuration.parameters, configuration.recover.stations, configuration.forces.layer
            )
        )
    )


def _describe(iteration: Iteration) -> str:
    sets = [f"{kind} RMS {rms or 0:.4g} on {iteration.used[kind]}" for kind, rms in iteration.rms.items()]
    return f"Iteration {iteration.number + 1}: {'; '.join(sets) or 'stored equations'}"


def _described(
    job: Job, surveyed: Sequence[tuple[ArcPlan, ArcSurvey]], solution: Solution
) -> dict[str, dict[str, str]]:
    """By satellite, a line on each model. Those of the user show the shared estimates."""
    latest, models = {name: pair for pair in surveyed for name in pair[1].satellites}, {}
    for name, (plan, survey) in latest.items():
        models[name], inputs = (
            survey.satellites[name]["models"],
            job.inputs.using(of_satellite(job.configuration, name)),
        )
        if job.own.with_named(inputs).names or job.configuration.measurements:
            arc, members, _ = assemble(job, plan, survey.specs)
            arc = with_estimates(arc, solution.parameters)
            propagator = arc.propagator[name] if isinstance(arc.propagator, Mapping) else arc.propagator
            models[name] = members[name].scenario.models(propagator)
            models[name] |= {tracked.model.kind: tracked.model.describe() for tracked in arc.sets}
    return models


def _span(plans: Sequence[ArcPlan], earlier: NormalEquations | None) -> tuple[Epoch, Epoch]:
    times = [time for plan in plans for time in (plan.start, plan.end)]
    times += [Epoch.parse(text) for text in (earlier.span if earlier else ())]
    if not times:
        raise InputError(
            "the normal equations do not say when they hold", "Solve them in Python, by `adjust`."
        )
    epochs = Epoch.concatenate(times)
    return epochs.min(), epochs.max()


def solve_job(
    job: Job,
    own_constraints: Sequence[AbstractConstraint],
    scheduler: str | None,
    out: FileName | None,
    say: Progress,
    notes: list[str],
) -> RecoveryResult:
    given = job.configuration
    stored = [path for path in given.files if archive_kind(path) == KIND]
    earlier = NormalEquations.stack(map(NormalEquations.read, stored)) if stored else None
    inputs = shared_inputs(given, job.own)
    configuration = inputs.configuration
    note_python_models(notes, given.given_in_python)
    # Work is resumed only if all that it rests on is known, which the files behind an own set are not.
    fingerprint = (
        secrets.token_hex() if given.given_in_python or given.own_observations else _fingerprint(given)
    )
    job = dataclasses.replace(job, configuration=configuration, fingerprint=fingerprint)
    cache_of.cache_clear()
    cache_of(fingerprint).inputs = inputs
    plans = plan_arcs(inputs, earlier is None, job.own)
    if not plans:
        job.own.with_named(inputs).require_used(set())
    checkpoint = None if out is None else Checkpoint(Path(out, WORK), fingerprint)

    with workers_at(scheduler) as workers:
        say(f"Preparing {counted(len(plans), 'arc')}; the first of a kind takes longest")
        surveyed, failures = survey_arcs(job, plans, workers, checkpoint, say)
        surveys, (first, last) = [survey for _, survey in surveyed], _span([p for p, _ in surveyed], earlier)
        middle = first + float(last - first) / 2
        if surveyed:
            _check_paths(job, surveys)
            for name in dict.fromkeys(name for survey in surveys for name in survey.satellites):
                warn_of_idle_manoeuvres(of_satellite(configuration, name), first, last)
            plan, survey = max(surveyed, key=lambda pair: pair[1].degree)
            fullest = assemble(job, plan, survey.specs)
            if not fullest.arc.shared and not earlier:
                raise InputError(
                    "nothing is shared between the arcs",
                    'Give --harmonics LOW-HIGH, --stations, [forces.layer], or a parameter of scope "all".',
                )
            forces = next(iter(fullest.members.values())).propagator.forces
        else:
            assert earlier is not None
            forces = stored_forces(inputs, earlier)

        conditions = configuration.recover.constraints, configuration.forces.layer

        def constraints(weights: Mapping[str, float]) -> list[AbstractConstraint]:
            return [*constraints_of(*conditions, inputs, forces, weights, middle), *own_constraints]

        def for_equations(equations: NormalEquations) -> list[AbstractConstraint]:
            rows = zip(equations.names, np.diag(equations.matrix), equations.considered, strict=True)
            return constraints({name: weight for name, weight, considered in rows if not considered})

        truth = {}
        if simulation := configuration.simulation:
            numbers = {name: row for survey in surveys for name, row in survey.shared.items()}
            truth = drawn_truth(
                numbers, constraints(dict.fromkeys(numbers, 1.0)), simulation.spread, simulation.seed
            )
        arcs = [
            PlannedArc(job, plan, s.specs or {}, None if s.ends is None else s.ends[0], truth)
            for plan, s in surveyed
        ]
        solution = solve_arcs(
            arcs,
            (),
            for_equations,
            earlier=earlier,
            editing=editing_of(configuration),
            variance_components=configuration.recover.variance_components,
            max_iterations=configuration.recover.max_iterations,
            workers=workers,
            checkpoint=checkpoint,
            on_iteration=lambda iteration: say(_describe(iteration)),
            on_arc=lambda name: say(f"Reduced {name}"),
        )
    for name, cause in failures.items():
        warn(f"The arc {name} is left out: {cause}.")
    warn_of_a_poor_fit(solution.variance_factor)
    warn_of_undetermined_harmonics(solution.parameters)
    warn_of_stations_set_aside(solution)
    fields: Any = {field.name: getattr(solution, field.name) for field in dataclasses.fields(solution)}
    return RecoveryResult(
        **fields | {"failures": failures | solution.failures},
        configuration=_record_forces(given, surveys),
        inputs=inputs,
        start_forces=forces,
        span=(first, last),
        models=_described(job, surveyed, solution),
        truth=truth,
        warnings=notes,
        checkpoint=checkpoint,
    )
