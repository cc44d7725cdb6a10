"""How the tracking is cut into arcs."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from orbitjax.constants import DAY, MINUTE
from orbitjax.core import with_fields
from orbitjax.errors import InputError, listed, warn
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.config.recover import ListedArc
from orbitjax.jobs.first_guess import FirstGuess
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.models.defaults import OrbitSize
from orbitjax.jobs.recovery.satellites import FirstOrbits, key_of, of_satellite, satellite_names
from orbitjax.jobs.request import arc_limits
from orbitjax.jobs.satellite import spacecraft_for
from orbitjax.time import Epoch
from orbitjax.tracking.reading import no_observations
from orbitjax.tracking.selection import within
from orbitjax.tracking.sources import SOURCES
from orbitjax.twobody import classical_elements, secular_rates, state_from_classical

# Below each height of perigee [m], the length of an arc of sparse tracking. Drag limits the low ones.
_LENGTHS = ((700e3, DAY), (4000e3, 3 * DAY), (math.inf, 7 * DAY))
_SHORTEST = 0.25  # of the length; a shorter rest joins the arc before it
MOST_ARCS = 100_000


class Member(NamedTuple):
    """A satellite in an arc.

    Attributes:
        sources: The places in `SOURCES` of those that have data of it there.
        guess: None where the observations must give it.
        positions: Whether positions are among its data, so that no fit is needed to find its orbit.
    """

    sources: tuple[int, ...]
    guess: FirstGuess | None
    positions: bool


@dataclass(frozen=True, eq=False)
class ArcPlan:
    """`abuts` says that an observation at the very end belongs to the next arc."""

    start: Epoch
    end: Epoch
    members: dict[str, Member]
    abuts: bool = False

    @property
    def name(self) -> str:
        return f"{'+'.join(self.members)}@{self.start.iso(digits=0)}"


class _Tracking(NamedTuple):
    """The epochs of one satellite's observations, by source, and those of them that are of positions."""

    epochs: dict[int, Epoch]
    dense: set[int]

    @classmethod
    def of(cls, inputs: Inputs, name: str) -> "_Tracking":
        configuration, found = of_satellite(inputs.configuration, name), cls({}, set())
        inputs, name = with_fields(inputs, configuration=configuration), configuration.spacecraft.name or name
        for number, kind in enumerate(SOURCES):
            if first := (source := kind(inputs)).first_epoch(name):
                craft = spacecraft_for(name, configuration.spacecraft, first)
                if sets := source.read(name, craft, None, None).observations:
                    found.epochs[number] = Epoch.concatenate(one.epochs for one in sets)
                    found.dense.update(number for one in sets if one.model.kind == "position")
        return found

    def sources(self, start: Epoch, end: Epoch) -> tuple[int, ...]:
        """Those with more than a stray observation on the border."""
        return tuple(n for n, e in self.epochs.items() if ((e - start > 1e-6) & (e - end < -1e-6)).any())


def _cut(start: Epoch, span: float, length: float) -> list[tuple[Epoch, Epoch]]:
    count = max(math.ceil(span / length - _SHORTEST), 1)
    if count > MOST_ARCS:
        raise InputError(f"there would be {count} arcs, over {MOST_ARCS}", "Lengthen recover.arc_length.")
    return [(start + a, start + b) for a, b in pairwise([*(length * np.arange(count)).tolist(), span])]


def _usual_length(dense: bool, guess: FirstGuess | None) -> float:
    perigee = OrbitSize.of(guess.state).perigee if guess and not dense else 0.0
    return next(length for top, length in _LENGTHS if perigee < top)


def _spans(configuration: Configuration, tracking: _Tracking, orbits: FirstOrbits, name: str) -> list:
    """Of one satellite. Cutting starts afresh after a gap that is longer than an arc."""
    (start, end), given = arc_limits(configuration), configuration.recover.arc_length
    if configuration.simulation:
        if not (start and end and end > start):
            raise InputError(
                "a simulation has no start, or no end after it",
                "Set arc.start and arc.end, or list recover.arcs.",
            )
        dense = any("position" in plan.types for plan in configuration.simulation.tracking)
        return _cut(start, float(end - start), given or _usual_length(dense, orbits.guess(name, None, start)))
    epochs = Epoch.concatenate(tracking.epochs.values())
    epochs = epochs[epochs.argsort()]
    epochs = epochs[within(epochs, start, end)]
    if not len(epochs):
        return []
    dense, spans = bool(tracking.dense), []
    length = given or _usual_length(dense, None if dense else orbits.guess(name, None, epochs[0]))
    borders = np.flatnonzero(epochs[1:] - epochs[:-1] > length) + 1
    for a, b in pairwise([0, *borders.tolist(), len(epochs)]):
        first, last = epochs[a], epochs[b - 1]
        if not dense:  # whole days, or minutes; either leaves room for the last signal's flight
            unit = DAY if length >= DAY else MINUTE
            day, seconds = first.day_and_seconds()
            first = start if start and a == 0 else Epoch.from_mjd(day, seconds // unit * unit)
            last = first + unit * math.ceil((last - first + 1) / unit)
            last = end if end and end < last else last
        span = float(last - first)
        if dense and not given:  # equal arcs share their compiled code
            length = MINUTE * math.ceil(span / max(round(span / DAY), 1) / MINUTE) or DAY
        spans += _cut(first, span, length)
    return spans


def _drifted(guess: FirstGuess, epoch: Epoch) -> FirstGuess:
    """A simulation's orbit at a later arc: its elements, moved on at the steady rates that J2 gives them."""
    gap = float(epoch - guess.epoch)
    if abs(gap) < 1e-6:
        return guess
    elements = np.array(classical_elements(guess.state))
    elements[3:] += gap * np.array(secular_rates(*elements[:3]))
    return FirstGuess(epoch, np.asarray(state_from_classical(elements)), guess.source)


def _listed(configuration: Configuration, arc: ListedArc, names: list[str]) -> list[tuple]:
    start, end = (Epoch.parse(text, configuration.arc.time_scale) for text in (arc.start, arc.end))
    if end <= start:
        raise InputError(f"the arc from {arc.start} ends at {arc.end}", "Give its end after its start.")
    together = [key_of(configuration, name) for name in arc.satellites or ()]
    initial = {key_of(configuration, name): one for name, one in arc.initial.items()}
    for name in {*together, *initial} - set(names):
        raise InputError(f"the arc from {arc.start} names {name}", f"The satellites are {listed(names)}.")
    return [(start, end, group, initial) for group in ([together] if together else [[n] for n in names])]


def plan_arcs(inputs: Inputs, required: bool = True) -> list[ArcPlan]:
    """Every arc that has observations."""
    configuration, simulated = inputs.configuration, inputs.configuration.simulation is not None
    observed = [name for kind in SOURCES for name in kind(inputs).satellites()]
    names = satellite_names(configuration, observed)
    tracking, orbits = {name: _Tracking.of(inputs, name) for name in names}, FirstOrbits(inputs, names)
    tracked = [name for name in names if tracking[name].epochs]
    if simulated and tracked:
        raise InputError("a simulation is given observations", "Give no tracking files, or no [simulation].")
    if not (simulated or tracked):
        if required or observed:
            raise no_observations(inputs, names[0], observed)
        return []

    wanted = [row for arc in configuration.recover.arcs for row in _listed(configuration, arc, names)]
    for name in () if wanted else names if simulated else tracked:
        wanted += [(*span, [name], {}) for span in _spans(configuration, tracking[name], orbits, name)]
    starts, plans = {(name, start.iso()) for start, _, group, _ in wanted for name in group}, []
    for start, end, group, initial in wanted:
        members = {}
        for name in group:
            sources = tracking[name].sources(start, end)
            positions = bool(tracking[name].dense & set(sources))
            guess = (
                None if positions and name not in initial else orbits.guess(name, initial.get(name), start)
            )
            members[name] = Member(
                sources, _drifted(guess, start) if simulated and guess else guess, positions
            )
        plan = ArcPlan(start, end, members, any((name, end.iso()) in starts for name in group))
        if simulated or any(member.sources for member in members.values()):
            plans.append(plan)
        elif configuration.recover.arcs:
            warn(f"The arc {plan.name} has no observations, and is left out.")
    if not plans:
        raise InputError("no observations lie within the arcs", "Check the start and the end.")
    return plans
