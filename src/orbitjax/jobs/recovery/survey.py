"""A first look at every arc: what it shares, and for sparse real tracking, an orbit fitted to it alone.

An arc that no first guess reaches starts from the fitted orbit of its nearest neighbour.
"""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from orbitjax.constants import DAY
from orbitjax.core.paths import leaf_of
from orbitjax.core.recording import recorded_warnings
from orbitjax.errors import EstimationError, OrbitjaxError, warn
from orbitjax.estimation import Checkpoint, Parameter, Workers, estimate
from orbitjax.estimation.arcs.tracked_arc import ArcLayout, places_of
from orbitjax.estimation.arcs.workers import Outcome, every_arc_fails
from orbitjax.jobs.own_models import OwnModels
from orbitjax.jobs.recovery.assembly import Assembled, Job, assemble, with_shared_value
from orbitjax.jobs.recovery.plan import ArcPlan
from orbitjax.jobs.spec import ArcSpec
from orbitjax.jobs.starting_point import editing_of, starting_point
from orbitjax.presets.first_guess import FirstGuess

_NEAR = DAY  # a first guess this close to an arc's start is used as it is


class ArcSurvey(NamedTuple):
    """Of one arc.

    Attributes:
        ends: The fitted states at its start and end; None if it needs no fit of its own.
        shared: In a simulation, by name: the starting value, the prior's sigma, and any stated truth.
        paths: Those of the configuration's parameters, and true values, that it has.
        degree: Of its gravity field.
        satellites: By name, the settings of its forces and a line on each of its models.
        specs: By satellite. They are not kept in a checkpoint.
    """

    ends: Any
    shared: dict[str, list[Any]]
    paths: list[str]
    degree: int
    satellites: dict[str, dict[str, Any]]
    specs: dict[str, ArcSpec] | None = None


def _needs_a_fit(job: Job, plan: ArcPlan) -> bool:
    single = len(plan.members) == 1
    return single and not job.configuration.simulation and not next(iter(plan.members.values())).positions


def _fitted_ends(job: Job, assembled: Assembled) -> Any:
    (member,) = assembled.members.values()
    configuration, arc = member.configuration, assembled.arc
    own = [
        parameter
        for parameter in arc.parameters
        if isinstance(parameter, Parameter) and not parameter.consider
    ]
    state, observations = starting_point(member._replace(observations=arc.sets, parameters=own))
    with recorded_warnings():  # the shared parameters are still wrong, so its outliers mean little
        fit = estimate(
            member.propagator,
            state,
            observations,
            own,
            editing=editing_of(configuration),
            max_iterations=configuration.estimation.max_iterations,
        )
    if not fit.converged:
        raise EstimationError("its own fit does not converge", "Check its first guess, or shorten the arcs.")
    return np.asarray(fit.orbit.state(np.array([0.0, member.propagator.arc.duration])))


def _shared_numbers(job: Job, assembled: Assembled) -> tuple[dict[str, list[Any]], set[str]]:
    if job.configuration.simulation is None:
        return {}, set()
    found, paths = ArcLayout(assembled.arc), set()
    model, true, unknown = found.arc.model(), found.arc, found.layout.values(found.arc.model()) * np.nan
    true = true.with_model(found.layout.apply(model, unknown))
    for path, value in job.configuration.simulation.truth.items():
        paths |= {path} if places_of(true, model, leaf_of(path)) else set()
        true = with_shared_value(true, path, value)
    columns = (found.layout.values(model), found.layout.prior, found.layout.values(true.model()))
    rows = zip(found.names, found.is_shared, np.transpose(columns).tolist(), strict=True)
    return {name: numbers for name, is_shared, numbers in rows if is_shared}, paths


def _survey(job: Job, plan: ArcPlan) -> ArcSurvey:
    assembled = assemble(job, plan)
    shared, paths = _shared_numbers(job, assembled)
    measurements = {tracked.model.kind: tracked.model.describe() for tracked in assembled.arc.sets}
    satellites = {
        name: {
            "forces": member.configuration.forces.model_dump(exclude_none=True),
            "models": member.scenario.models(member.propagator) | measurements,
        }
        for name, member in assembled.members.items()
    }
    return ArcSurvey(
        _fitted_ends(job, assembled) if _needs_a_fit(job, plan) else None,
        shared,
        sorted(assembled.paths | paths),
        min(member.propagator.forces.gravity.harmonic_degree for member in assembled.members.values()),
        satellites,
        # The job has the user's models, which may be large, and need not get them back from a worker.
        {
            name: dataclasses.replace(member.scenario.spec, own=OwnModels())
            for name, member in assembled.members.items()
        },
    )


def _rejoined(spec: ArcSpec, job: Job) -> ArcSpec:
    """With the job's own models, and its tables where they are equal, so that many arcs share them."""
    changed = {name: table for name, table in spec.configuration if table != getattr(job.configuration, name)}
    own = dataclasses.replace(job.own, parameters=())
    return dataclasses.replace(spec, configuration=job.configuration.replace(**changed), own=own)


def _distance(plan: ArcPlan, guess: FirstGuess | None) -> float:
    return abs(float(guess.epoch - plan.start)) if guess else 0.0


def _with_best_guess(plan: ArcPlan, fitted: list[FirstGuess]) -> tuple[float, ArcPlan]:
    ((name, member),) = plan.members.items()
    known = [*fitted, *filter(None, [member.guess])]
    guess = min(known, key=lambda candidate: _distance(plan, candidate), default=None)
    if member.guess is None and (not guess or _distance(plan, guess) > _NEAR):
        guess = None  # the observations may give an orbit
    return _distance(plan, guess), dataclasses.replace(plan, members={name: member._replace(guess=guess)})


def _next_round(job: Job, waiting: Sequence[ArcPlan], fitted: dict[str, list[FirstGuess]]) -> list[ArcPlan]:
    """All that have a guess nearby; of a satellite with none such, the arc whose guess is nearest."""
    ready, queues = [], dict[str, list[tuple[float, ArcPlan]]]()
    for plan in waiting:
        if _needs_a_fit(job, plan):
            name = next(iter(plan.members))
            queues.setdefault(name, []).append(_with_best_guess(plan, fitted.get(name, [])))
        else:
            ready.append(plan)
    for queue in queues.values():
        reach = max(_NEAR, min(distance for distance, _ in queue))
        ready += [plan for distance, plan in queue if distance <= reach]
    return ready


def survey_arcs(
    job: Job,
    plans: Sequence[ArcPlan],
    workers: Workers,
    checkpoint: Checkpoint | None,
    say: Callable[[str], None],
) -> tuple[list[tuple[ArcPlan, ArcSurvey]], dict[str, str]]:
    """The arcs that can be used, with the guesses that they were made from; and why the others cannot."""
    done: dict[str, tuple[ArcPlan, ArcSurvey]] = {}
    failures: dict[str, OrbitjaxError] = {}
    fitted: dict[str, list[FirstGuess]] = {}

    def task(plan: ArcPlan) -> Any:
        notes = checkpoint and checkpoint.notes(plan.name)
        return Outcome(ArcSurvey(*notes["survey"]), None, notes["warnings"]) if notes else (job, plan)

    while waiting := [plan for plan in plans if plan.name not in done and plan.name not in failures]:
        chosen = _next_round(job, waiting, fitted)
        for plan, (found, error, notes) in zip(chosen, workers.map(_survey, map(task, chosen)), strict=True):
            say(f"Prepared arc {len(done) + len(failures) + 1} of {len(plans)}, {plan.name}")
            for note in notes:
                warn(note)
            if error:
                failures[plan.name] = error
                continue
            specs = {name: _rejoined(spec, job) for name, spec in (found.specs or {}).items()}
            done[plan.name] = plan, found._replace(specs=specs)
            if checkpoint:
                checkpoint.keep_notes(plan.name, {"survey": found[:-1], "warnings": notes})
            if found.ends is not None:
                guesses = zip((plan.start, plan.end), found.ends, strict=True)
                fitted.setdefault(next(iter(plan.members)), []).extend(
                    FirstGuess(epoch, state, "the neighbouring arc") for epoch, state in guesses
                )
    if failures and not done:
        raise every_arc_fails(failures)
    return [done[plan.name] for plan in plans if plan.name in done], {n: e.cause for n, e in failures.items()}
