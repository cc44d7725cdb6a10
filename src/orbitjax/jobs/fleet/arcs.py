"""The arc of one group of satellites, ready to be fitted."""

import dataclasses
import secrets
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from orbitjax.core import leaf_of
from orbitjax.errors import InputError, listed
from orbitjax.estimation import Parameter, TrackedArc
from orbitjax.estimation.arcs.tracked_arc import places_of
from orbitjax.estimation.parameters import as_parameters
from orbitjax.jobs.build import PreparedArc, build
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.config.recover import ListedArc, SatelliteSettings
from orbitjax.jobs.diagnostics import warn_of_idle_manoeuvres
from orbitjax.jobs.fleet.groups import Fleet
from orbitjax.jobs.recovery.assembly import Job, assemble, cache_of, derived_seed, simulated
from orbitjax.jobs.recovery.plan import ArcPlan, joint_plan
from orbitjax.jobs.recovery.satellites import FirstOrbits, of_satellite
from orbitjax.jobs.request import Progress
from orbitjax.jobs.resolve import resolve, without_absent_kinds
from orbitjax.jobs.scenario import Scenario
from orbitjax.propagation import Trajectory
from orbitjax.tracking.reading import warn_of_links
from orbitjax.tracking.satellites import identity
from orbitjax.tracking.settings.noise import require_noise_used


class GroupArc(NamedTuple):
    """Of a group of one, `arc` is as in a job of one satellite.

    Attributes:
        arc: Of several satellites, its `propagator` and `state` are mappings by name.
        members: Each satellite's own arc, before it was joined.
        true_orbits: Of a simulation, by satellite.
    """

    arc: PreparedArc
    members: dict[str, PreparedArc]
    true_orbits: dict[str, Trajectory]


def _alone(fleet: Fleet, name: str, say: Progress) -> GroupArc:
    given = fleet.configuration_of([name])
    configuration = of_satellite(given, name)
    initial = configuration.initial
    if not (initial.file or initial.epoch):
        initial = initial.replace(file=FirstOrbits(fleet.inputs.using(given), fleet.known).file_of(name))
    if simulation := configuration.simulation:
        truth = {path.removeprefix(f"{name}."): value for path, value in simulation.truth.items()}
        simulation = simulation.replace(seed=derived_seed(simulation.seed, name), truth=truth)
    # A job of one satellite would take another's data, where a kind of file holds no more than that one.
    ambiguous = any(len(labels) == 1 and identity(name) not in labels for labels in fleet.labels)
    configuration = configuration.replace(
        initial=initial,
        simulation=simulation,
        satellites={name: SatelliteSettings()} if ambiguous else {},
        recover=configuration.recover.replace(initial_files=[]),
    )
    options = {"inputs": fleet.inputs, "capacities": fleet.capacities, "among": fleet.known}
    arc = build(*resolve(configuration, fleet.own_of([name]), say, **options))  # type: ignore[arg-type]
    warn_of_links(fleet.inputs, [name])
    return GroupArc(arc, {name: arc}, {name: arc.true_orbit} if arc.true_orbit else {})


def _parameters(arc: TrackedArc) -> list[Parameter]:
    """What many arcs would share is this arc's own, as long as it has one place there."""
    model, chosen = arc.model(), as_parameters(arc.parameters)
    for shared in as_parameters(arc.shared):
        leaf, bracket, index = shared.path.partition("[")
        if len(places := places_of(arc, model, leaf)) > 1:
            raise InputError(
                f"{shared.path} would be one number for {listed(places)}, which a fit cannot tie together",
                'Estimate it with `orbitjax recover`, or give it the scope "arc" to have one for each.',
            )
        chosen += [dataclasses.replace(shared, path=place + bracket + index) for place in places]
    return chosen


def _require_paths(wanted: Iterable[str], found: Collection[str], arc: TrackedArc) -> None:
    for path in wanted:
        if path not in found:
            names = list(arc.state)
            raise InputError(
                f"the joint fit of {listed(names)} has no {path}",
                f"Check its spelling. One satellite's goes under [satellites.{names[0]}.parameters].",
            )


def _resolved(given: Configuration, plan: ArcPlan, members: dict[str, PreparedArc]) -> Configuration:
    """With the span, and what was chosen for each satellite, for `run.toml`."""
    satellites, common = {}, given.forces.model_dump(exclude_none=True)
    for name, member in members.items():
        chosen, own = member.configuration, given.satellites.get(name) or SatelliteSettings()
        forces = chosen.forces.model_dump(exclude_none=True)
        satellites[name] = own.replace(
            forces={key: value for key, value in forces.items() if value != common.get(key)},
            parameters={**own.parameters, **chosen.parameters},
        )
    scale = given.arc.time_scale
    return given.replace(
        spacecraft=given.spacecraft.replace(name=",".join(members)),
        arc=given.arc.replace(start=plan.start.iso(scale, 9), end=plan.end.iso(scale, 9)),
        satellites=satellites,
        output=next(iter(members.values())).configuration.output,
    )


def _together(fleet: Fleet, names: Sequence[str], say: Progress) -> GroupArc:
    given, own = fleet.configuration_of(names), fleet.own_of(names)
    plan = joint_plan(fleet.inputs.using(given), names, fleet.known, own)
    span = {"start": plan.start.iso(), "end": plan.end.iso()}
    configuration = given.replace(
        recover=given.recover.replace(arcs=[ListedArc(**span, satellites=[*names])])
    )
    job = Job(configuration, secrets.token_hex(), own)
    say("Tabulating the models")
    try:
        cache_of(job.fingerprint).inputs = fleet.inputs.using(configuration)
        arc, members, paths = assemble(job, plan)
    finally:
        cache_of.cache_clear()
    own.with_named(fleet.inputs).require_used(paths)
    require_noise_used(given.noise, paths)
    tables = [given.parameters, *(given.satellites[n].parameters for n in names if n in given.satellites)]
    _require_paths((path for table in tables for path in table), paths, arc)
    for member in members.values():
        warn_of_idle_manoeuvres(member.configuration, plan.start, plan.end, member.scenario.guess.epoch)
    parameters = [*_parameters(arc), *(given for given in own.parameters if given.path not in paths)]
    arc, orbits = dataclasses.replace(arc, parameters=parameters, shared=()), dict[str, Trajectory]()
    truth: dict[str, float] | None = {} if arc.details["simulated"] else None
    if given.simulation:
        say("Simulating")
        stated, model = given.simulation.truth, arc.model()
        _require_paths(stated, [path for path in stated if places_of(arc, model, leaf_of(path))], arc)
        arc, truth, orbits = simulated(arc, given.simulation)
    first = next(iter(members.values()))
    spec = first.scenario.spec.with_configuration(
        _resolved(without_absent_kinds(given, arc.sets), plan, members)
    )
    joined = first._replace(
        scenario=Scenario(spec, fleet.inputs),
        propagator=arc.propagator,  # type: ignore[arg-type]
        state=arc.state,
        observations=arc.sets,
        parameters=parameters,
        truth=truth,
    )
    return GroupArc(joined, members, orbits)


def group_arc(fleet: Fleet, names: Sequence[str], say: Progress) -> GroupArc:
    """Reads or simulates the observations of one of the fleet's groups."""
    return _together(fleet, names, say) if len(names) > 1 else _alone(fleet, names[0], say)
