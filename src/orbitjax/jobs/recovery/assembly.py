"""From the plan of an arc to its models, observations and parameters, in whichever process needs them."""

import dataclasses
import functools
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax

from orbitjax.core.paths import leaf_of, root_of
from orbitjax.errors import InputError
from orbitjax.estimation import Parameter, TrackedArc, harmonic_parameters
from orbitjax.estimation.arcs.background import background_of
from orbitjax.estimation.arcs.tracked_arc import places_of
from orbitjax.estimation.values import with_value
from orbitjax.jobs.build import PreparedArc, build, nominal_arc, observe
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.config.configuration import SimulationSettings
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.links import checked_links
from orbitjax.jobs.own_models import OwnModels
from orbitjax.jobs.recovery.plan import OWN, ArcPlan
from orbitjax.jobs.recovery.satellites import of_satellite
from orbitjax.jobs.request import silent
from orbitjax.jobs.resolve import resolve
from orbitjax.jobs.scenario import Scenario
from orbitjax.jobs.spec import ArcSpec
from orbitjax.jobs.starting_point import extended_first_orbit
from orbitjax.measurements import PairRange
from orbitjax.presets.parametrisation import apply_settings, held_by, merged
from orbitjax.presets.scopes import Scoped, split_fields
from orbitjax.presets.settings.satellite import InitialSettings
from orbitjax.propagation import Trajectory
from orbitjax.tracking.links import link_observations, link_parameters
from orbitjax.tracking.mask import above_masks
from orbitjax.tracking.reading import linked_observations
from orbitjax.tracking.selection import numbered
from orbitjax.tracking.settings.noise import noise_keys, with_noise
from orbitjax.tracking.settings.parameters import ParameterSettings

_MOST_KEPT = 1 << 28  # bytes of arcs that a process keeps between iterations


@dataclass(frozen=True, eq=False)
class Job:
    """What all arcs have in common. `fingerprint` tells one run from another."""

    configuration: Configuration
    fingerprint: str
    own: OwnModels = field(default_factory=OwnModels)
    shared: Sequence[Parameter | str] = ()

    @property
    def inputs(self) -> Inputs:
        """Read once in each process."""
        cache = cache_of(self.fingerprint)
        cache.inputs = cache.inputs or with_tables(self.own.inputs(self.configuration))
        return cache.inputs


@dataclass
class ArcCache:
    """What a process has read and built for a job. No result depends on it."""

    inputs: Inputs | None = None
    capacities: set[int] = field(default_factory=set)
    arcs: dict[str, TrackedArc] = field(default_factory=dict)
    size: int = 0


@functools.lru_cache(1)
def cache_of(fingerprint: str) -> ArcCache:
    return ArcCache()


def with_tables(inputs: Inputs) -> Inputs:
    """Read now, so that the copies for each arc share them."""
    _ = inputs.orientation, inputs.ephemeris, inputs.stations
    return inputs


class Assembled(NamedTuple):
    """`paths` are those of the job's parameters, and the names of the user's models, that the arc has."""

    arc: TrackedArc
    members: dict[str, PreparedArc]
    paths: set[str]


def derived_seed(seed: int, *names: str) -> int:
    return int.from_bytes(hashlib.sha256(repr((seed, *names)).encode()).digest()[:7])


def _member(job: Job, plan: ArcPlan, name: str, spec: ArcSpec | None) -> tuple[PreparedArc, set[str]]:
    """One satellite, from its `spec` if that is resolved already; and which of the user's models it has."""
    member, capacities = plan.members[name], cache_of(job.fingerprint).capacities
    if spec is None:
        configuration = of_satellite(job.configuration, name)
        simulation = configuration.simulation
        configuration = configuration.replace(
            initial=InitialSettings() if member.positions else configuration.initial,
            simulation=simulation and simulation.replace(seed=derived_seed(simulation.seed, plan.name, name)),
            parameters=split_fields(configuration.parameters)[1],
        )
        spec, nominal = resolve(
            configuration,
            dataclasses.replace(job.own, parameters=()),
            inputs=job.inputs,
            limits=(plan.start, plan.end),
            guess=member.guess,
            sources=[place for place in member.sources if place != OWN],
            capacities=capacities,
            among=plan.among,
            exact=plan.exact,
        )
    else:
        nominal = nominal_arc(Scenario(spec, job.inputs), capacities=capacities)
    prepared = build(spec, nominal, observed=False)
    given = [parameter for parameter in job.own.parameters if root_of(parameter.path) in nominal.model]
    prepared = prepared._replace(parameters=[*prepared.parameters, *given])
    if prepared.rough and (member.positions or len(plan.members) > 1):  # it will get no fit of its own
        state = extended_first_orbit(prepared._replace(parameters=[Parameter("state")]), silent)
        prepared = prepared._replace(state=state, rough=False)
    return prepared, nominal.own_used | {parameter.path for parameter in given}


def _joined(plan: ArcPlan, members: dict[str, PreparedArc]) -> TrackedArc:
    """Without parameters. Of several satellites, a set is named like `a_position`."""
    if len(members) == 1:
        ((name, member),) = members.items()
        return TrackedArc(plan.name, member.propagator, member.state, member.observations, (), satellite=name)
    sets = [
        own.replace(
            name=f"{name}_{own.name}",
            satellites=(name,),
            shared={path: f"{name}_{source}" for path, source in own.shared.items()},
        )
        for name, member in members.items()
        for own in member.observations
    ]
    arcs = {
        (member.propagator.epoch.iso(digits=6), member.propagator.arc.duration) for member in members.values()
    }
    if len(arcs) > 1:
        raise InputError(
            f"the positions of the satellites in {plan.name} do not span the same time",
            "Let the arc begin and end at epochs that both orbits have.",
        )
    propagators, states = (
        {n: getattr(member, k) for n, member in members.items()} for k in ("propagator", "state")
    )
    return TrackedArc(plan.name, propagators, states, sets, ())


def _with_links(
    job: Job, arc: TrackedArc
) -> tuple[TrackedArc, dict[str, ParameterSettings], list[Parameter]]:
    fleet: Any = arc.propagator if isinstance(arc.propagator, dict) else {arc.satellite: arc.propagator}
    configuration = job.configuration
    planned = configuration.simulation and configuration.links and len(fleet) > 1
    orbits = {name: propagate(arc.state[name]) for name, propagate in fleet.items()} if planned else None
    span = next(iter(fleet.values())).arc
    sets = link_observations(checked_links(configuration), fleet, orbits, job.inputs)
    if not configuration.simulation:
        read = linked_observations(job.inputs, list(fleet), span.epoch, span.epoch + span.duration)
        sets = numbered([tracked.replace(name=tracked.model.kind) for tracked in (*sets, *read.observations)])
    # A range between satellites has an arbitrary offset, so its bias stays when the defaults are dropped.
    biased = [
        x for x in sets if configuration.estimation.default_parameters or isinstance(x.model, PairRange)
    ]
    model = {tracked.name: tracked.model for tracked in sets}
    chosen = merged(link_parameters(biased, job.inputs), held_by(model, configuration.parameters))
    model, parameters = apply_settings(chosen, model, sets, span, configuration.arc.time_scale)
    sets = [*arc.sets, *(tracked.replace(model=model[tracked.name]) for tracked in sets)]
    return dataclasses.replace(arc, observations=sets), chosen, parameters


def with_shared_value(arc: TrackedArc, path: str, value: Any) -> TrackedArc:
    """With `value` wherever the arc has what the shared `path` names."""
    model, (leaf, bracket, index) = arc.model(), path.partition("[")
    for place in places_of(arc, model, leaf):
        model = with_value(model, place + bracket + index, value)
    return arc.with_model(model)


def _with_fields(arc: TrackedArc, scoped: Scoped) -> TrackedArc:
    """Takes in the settings of the measurements' fields, such as `station.offset`."""
    for path, settings in scoped.fields.items():
        if places_of(arc, arc.model(), leaf_of(path)):
            scoped.paths.add(path)
        if settings.value is not None:
            arc = with_shared_value(arc, path, settings.value)
    return arc


def assemble(job: Job, plan: ArcPlan, specs: Mapping[str, ArcSpec] | None = None) -> Assembled:
    """Without `specs`, by satellite, they are resolved first. A simulated arc has no observed values yet."""
    prepared = {name: _member(job, plan, name, (specs or {}).get(name)) for name in plan.members}
    members, scoped = {name: member for name, (member, _) in prepared.items()}, Scoped()
    arc, settings, linked = _with_links(job, _joined(plan, members))
    scoped.add(linked, settings)
    for name, (member, own_used) in prepared.items():
        scoped.paths |= own_used
        scoped.add_fields(split_fields(of_satellite(job.configuration, name).parameters)[0])
        names = [tracked.name for tracked in member.observations] if len(members) > 1 else None
        scoped.add(member.parameters, member.configuration.parameters, name, names)
    arc = _with_fields(arc, scoped)
    between = [own for own in arc.sets if own.model.satellite_count > 1]  # the others have their noise
    scoped.paths |= noise_keys(between)
    noisy = {own.name: own for own in with_noise(between, job.configuration.noise)}
    arc = dataclasses.replace(arc, observations=[noisy.get(own.name, own) for own in arc.sets])

    extra = list(job.shared)
    if degrees := job.configuration.recover.harmonics:
        extra += harmonic_parameters(degrees[0], degrees[1], _field_degree(arc, members))
    sets = [
        tracked.select(tracked.epochs - plan.end < -1e-6) if plan.abuts else tracked for tracked in arc.sets
    ]
    arc = dataclasses.replace(
        arc, observations=sets, parameters=list(scoped.own.values()), shared=[*scoped.shared.values(), *extra]
    )
    details = {
        "satellites": list(members),
        "start": plan.start.iso(digits=6),
        "end": plan.end.iso(digits=6),
        "simulated": bool(job.configuration.simulation) or any(m.truth is not None for m in members.values()),
        "background": background_of(arc, job.inputs.stations),
    }
    return Assembled(dataclasses.replace(arc, details=details), members, scoped.paths)


def _field_degree(arc: TrackedArc, members: dict[str, PreparedArc]) -> int:
    degrees = {member.propagator.forces.gravity.degree for member in members.values()}
    if len(degrees) > 1:
        raise InputError(
            f"the satellites of {arc.name} have fields of different degrees", "Set forces.gravity.degree."
        )
    return degrees.pop()


def simulated(
    arc: TrackedArc, settings: SimulationSettings, shared_truth: Mapping[str, float] | None = None
) -> tuple[TrackedArc, dict[str, float], dict[str, Trajectory]]:
    """As `observe`, with the arc's own seed, and each stated truth wherever the arc has its path."""
    model, stated = arc.model(), dict[str, Any]()
    for path, value in settings.truth.items():
        leaf, bracket, index = path.partition("[")
        stated |= {place + bracket + index: value for place in places_of(arc, model, leaf)}
    return observe(
        settings.replace(seed=derived_seed(settings.seed, arc.name), truth=stated), arc, shared_truth
    )


def _bytes_of(arc: TrackedArc) -> int:
    arrays = [*jax.tree.leaves(arc.model()), *(x for tracked in arc.sets for x in vars(tracked).values())]
    return sum(getattr(array, "nbytes", 0) for array in arrays)


@dataclass(frozen=True, eq=False)
class PlannedArc:
    """An `ArcSource`.

    Attributes:
        specs: By satellite. Empty for an arc that a checkpoint restored, which is resolved again.
        state: Replaces the first guess.
        truth: Of a simulation's shared parameters.
    """

    job: Job
    plan: ArcPlan
    specs: Mapping[str, ArcSpec] = field(default_factory=dict)
    state: Any = None
    truth: Mapping[str, float] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.plan.name

    def _observed(self, arc: TrackedArc) -> TrackedArc:
        settings = self.job.configuration.simulation
        assert settings is not None
        arc, truth, _ = simulated(arc, settings, self.truth)
        paths = {leaf_of(given.path) for given in arc.parameters if isinstance(given, Parameter)}
        truth = {name: value for name, value in truth.items() if leaf_of(name) in paths}
        return dataclasses.replace(arc, details={**arc.details, "truth": truth})

    def load(self) -> TrackedArc:
        cache = cache_of(self.job.fingerprint)
        if arc := cache.arcs.get(self.name):
            return arc
        arc, members, _ = assemble(self.job, self.plan, self.specs)
        if self.state is not None:
            arc = dataclasses.replace(arc, state=self.state)
        if self.job.configuration.simulation:
            arc = self._observed(arc)
        else:
            configuration = next(iter(members.values())).configuration
            sets = above_masks(configuration, arc.sets, arc.propagator, arc.state)
            arc = dataclasses.replace(arc, observations=sets)
        if (size := cache.size + _bytes_of(arc)) <= _MOST_KEPT:
            cache.arcs[self.name], cache.size = arc, size
        return arc
