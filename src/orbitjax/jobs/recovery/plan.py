"""How the tracking is cut into arcs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from orbitjax.errors import InputError, listed, warn
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.config.recover import ListedArc
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.own_models import OwnModels
from orbitjax.jobs.recovery.satellites import FirstOrbits, key_of, of_satellite, satellite_names
from orbitjax.jobs.request import arc_limits
from orbitjax.measurements import Observations, Position
from orbitjax.presets.arcs import arc_length, cut_span, cut_tracking, span_of
from orbitjax.presets.first_guess import FirstGuess, drifted
from orbitjax.presets.spacecraft import spacecraft_for
from orbitjax.time import Epoch
from orbitjax.tracking.reading import linked_observations, links_in, no_observations
from orbitjax.tracking.satellites import holds
from orbitjax.tracking.selection import within
from orbitjax.tracking.sources import SOURCES

OWN = -1  # among a satellite's sources, the user's own sets


class Member(NamedTuple):
    """A satellite in an arc.

    Attributes:
        sources: The places in `SOURCES` of those that have data of it there; also `OWN`.
        guess: None where the observations must give it.
        positions: Whether positions are among its data, so that no fit is needed to find its orbit.
    """

    sources: tuple[int, ...]
    guess: FirstGuess | None
    positions: bool


@dataclass(frozen=True, eq=False)
class ArcPlan:
    """The span and the satellites of one arc.

    Attributes:
        abuts: Whether an observation at the very end belongs to the next arc.
        among, exact: As for `resolve`.
    """

    start: Epoch
    end: Epoch
    members: dict[str, Member]
    abuts: bool = False
    among: Sequence[str] = ()
    exact: bool = False

    @property
    def name(self) -> str:
        return f"{'+'.join(self.members)}@{self.start.iso(digits=0)}"


class _Tracking(NamedTuple):
    """The epochs of one satellite's observations, by source, and those of them that are of positions."""

    epochs: dict[int, Epoch]
    dense: set[int]
    sets: list[Observations]

    @classmethod
    def of(cls, inputs: Inputs, name: str, own: OwnModels, among: Sequence[str] = ()) -> "_Tracking":
        configuration, found = of_satellite(inputs.configuration, name), cls({}, set(), [])
        inputs, name = (
            inputs.using(configuration),
            configuration.spacecraft.name or name,
        )
        read = {OWN: [tracked for tracked in own.sets_of(name) if tracked.values is not None]}
        for number, kind in enumerate(SOURCES):
            source = kind(inputs)
            if holds(source.satellites(), name, among) and (first := source.first_epoch(name)):
                craft = spacecraft_for(name, configuration.spacecraft, first)
                read[number] = source.read(name, craft, None, None).observations
        for number, sets in read.items():
            if sets:
                found.sets.extend(sets)
                found.epochs[number] = Epoch.concatenate(tracked.epochs for tracked in sets)
                found.dense.update(number for tracked in sets if isinstance(tracked.model, Position))
        return found

    def sources(self, start: Epoch, end: Epoch) -> tuple[int, ...]:
        """Those with more than a stray observation on the border."""
        return tuple(n for n, e in self.epochs.items() if ((e - start > 1e-6) & (e - end < -1e-6)).any())


def _spans(configuration: Configuration, tracking: _Tracking, orbits: FirstOrbits, name: str) -> list:
    """Of one satellite."""
    (start, end), given = arc_limits(configuration), configuration.recover.arc_length
    if configuration.simulation:
        if not (start and end and end > start):
            raise InputError(
                "a simulation has no start, or no end after it",
                "Set arc.start and arc.end, or list recover.arcs.",
            )
        dense = any(Position.kind in plan.types for plan in configuration.simulation.tracking)
        return cut_span(
            start, float(end - start), given or arc_length(dense, orbits.guess(name, None, start))
        )
    epochs = Epoch.concatenate(tracking.epochs.values())
    epochs = epochs[epochs.argsort()]
    epochs = epochs[within(epochs, start, end)]
    if not len(epochs):
        return []
    dense = bool(tracking.dense)
    length = given or arc_length(dense, None if dense else orbits.guess(name, None, epochs[0]))
    return cut_tracking(epochs, length, (start, end), dense, equal=dense and not given)


def _listed(configuration: Configuration, arc: ListedArc, names: list[str]) -> list[tuple]:
    start, end = (Epoch.parse(text, configuration.arc.time_scale) for text in (arc.start, arc.end))
    if end <= start:
        raise InputError(f"the arc from {arc.start} ends at {arc.end}", "Give its end after its start.")
    together = [key_of(configuration, name) for name in arc.satellites or ()]
    initial = {key_of(configuration, name): one for name, one in arc.initial.items()}
    for name in {*together, *initial} - set(names):
        raise InputError(f"the arc from {arc.start} names {name}", f"The satellites are {listed(names)}.")
    return [(start, end, group, initial) for group in ([together] if together else [[n] for n in names])]


def _member(
    name: str, tracking: _Tracking, orbits: FirstOrbits, start: Epoch, end: Epoch, initial: Any = None
) -> Member:
    sources = tracking.sources(start, end)
    positions = bool(tracking.dense & set(sources))
    return Member(
        sources, None if positions and not initial else orbits.guess(name, initial, start), positions
    )


def joint_plan(inputs: Inputs, names: Sequence[str], among: Sequence[str], own: OwnModels) -> ArcPlan:
    """One arc over all the observations of these satellites, which are some of those `among`."""
    (start, end), own = arc_limits(inputs.configuration), own.with_named(inputs)
    tracking = {name: _Tracking.of(inputs, name, own, among) for name in names}
    sets = [tracked for found in tracking.values() for tracked in found.sets]
    sets += linked_observations(inputs, names, start, end).observations
    if inputs.configuration.simulation and sets:
        raise InputError("a simulation is given observations", "Give no tracking files, or no [simulation].")
    if sets := [x.select(rows) for x in sets if (rows := within(x.epochs, start, end)).any()]:
        start, end = span_of(sets, start, end)
    elif not (inputs.configuration.links and start and end):
        raise InputError(
            f"no observations give the span of the arc of {listed(names)}",
            "Set arc.start and arc.end, so that they include the tracking.",
        )
    assert start is not None and end is not None
    orbits = FirstOrbits(inputs, among)
    members = {name: _member(name, tracking[name], orbits, start, end) for name in names}
    for name in (name for name, member in members.items() if not (member.guess or member.sources)):
        raise InputError(
            f"there is no first guess of the orbit of {name}",
            f"Give --initial FILE with an orbit under that name, or set [satellites.{name}.initial].",
        )
    return ArcPlan(start, end, members, among=among, exact=True)


def plan_arcs(inputs: Inputs, required: bool = True, own: OwnModels | None = None) -> list[ArcPlan]:
    """Every arc that has observations."""
    configuration, simulated = inputs.configuration, inputs.configuration.simulation is not None
    observed = [name for kind in SOURCES for name in kind(inputs).satellites()]
    own = (own or OwnModels()).with_named(inputs)
    observed += [name for tracked in own.observations for name in tracked.satellites]
    names = satellite_names(configuration, observed)
    if len(names) > 1 and (
        unnamed := [tracked.name for tracked in own.observations if not tracked.satellites]
    ):
        raise InputError(
            f"the set {unnamed[0]} names no satellite, and there are {listed(names)}",
            f'Say whose it is, as in own_set.replace(satellites="{names[0]}").',
        )
    tracking, orbits = {name: _Tracking.of(inputs, name, own) for name in names}, FirstOrbits(inputs, names)
    tracked = [name for name in names if tracking[name].epochs]
    if simulated and tracked:
        raise InputError("a simulation is given observations", "Give no tracking files, or no [simulation].")
    linked = bool(configuration.recover.arcs and links_in(inputs))  # such data need no others
    if not (simulated or tracked or linked):
        if required or observed:
            OwnModels(observations=own.observations).require_used(set())
            raise no_observations(inputs, names[0], observed)
        return []

    wanted = [row for arc in configuration.recover.arcs for row in _listed(configuration, arc, names)]
    for name in () if wanted else names if simulated else tracked:
        wanted += [(*span, [name], {}) for span in _spans(configuration, tracking[name], orbits, name)]
    starts, plans = {(name, start.iso()) for start, _, group, _ in wanted for name in group}, []
    for start, end, group, initial in wanted:
        members = {}
        for name in group:
            members[name] = member = _member(name, tracking[name], orbits, start, end, initial.get(name))
            if simulated and member.guess:
                members[name] = member._replace(guess=drifted(member.guess, start))
        plan = ArcPlan(start, end, members, any((name, end.iso()) in starts for name in group))
        observed_alone = any(member.sources for member in members.values())
        if (
            simulated
            or observed_alone
            or (linked and linked_observations(inputs, group, start, end).observations)
        ):
            plans.append(plan)
        elif configuration.recover.arcs:
            warn(f"The arc {plan.name} has no observations, and is left out.")
    if not plans:
        raise InputError("no observations lie within the arcs", "Check the start and the end.")
    return plans
