"""From a configuration to the arcs and parameters of the energy method."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from orbitjax.constants import DAY, KAULA_RULE
from orbitjax.core import with_fields
from orbitjax.earth.environment import Arc
from orbitjax.errors import InputError, listed, warn
from orbitjax.estimation import Parameter, harmonic_parameters
from orbitjax.estimation.arcs.constraints import AbstractConstraint
from orbitjax.forces import Forces
from orbitjax.geodesy import Segment
from orbitjax.geodesy.energy import EnergyArc, orbit_from_states
from orbitjax.geodesy.energy.track import SHORTEST, stretches_of
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.first_guess import first_guess
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.models.defaults import default_parameters
from orbitjax.jobs.models.forces import build_forces
from orbitjax.jobs.models.parameters import apply_settings, merged
from orbitjax.jobs.recovery.conditions import constraints_of
from orbitjax.jobs.recovery.satellites import of_satellite, satellite_names
from orbitjax.jobs.recovery.scopes import scope_of, with_implied
from orbitjax.jobs.request import arc_limits
from orbitjax.jobs.satellite import spacecraft_for
from orbitjax.jobs.scenario import Scenario, fill_layer, padded_field
from orbitjax.measurements import Position, Velocity
from orbitjax.time import Epoch
from orbitjax.tracking.records import Records
from orbitjax.tracking.satellites import identity, is_wanted
from orbitjax.tracking.selection import within
from orbitjax.tracking.settings.parameters import ParameterSettings
from orbitjax.tracking.sources.precise_orbit import PreciseOrbitSource
from orbitjax.tracking.table import fixes_in

_STEADY_WORK = ("drag.coefficient", "empirical.constant[1]")  # of a fit's usual parameters


def _tabulated(positions: Records, velocities: Sequence[Records]) -> list[Segment]:
    """With the velocities of the same epochs, if a table has them."""
    frame, epochs = positions.stated["frame"], positions.epochs
    for one in velocities:
        if one.epochs.shape == epochs.shape and abs(one.epochs - epochs).max() < 1e-6:
            if one.stated["frame"] != frame:
                raise one.error("the velocities are not in the frame of the positions", "Give both in one.")
            return orbit_from_states(epochs, np.hstack([positions.values, one.values]), frame)
    return orbit_from_states(epochs, positions.values, frame)


def orbits_in(inputs: Inputs) -> dict[str, list[Segment]]:
    """By satellite: those that the configuration names, or else all in the files."""
    configuration, source, fixes = inputs.configuration, PreciseOrbitSource(inputs), fixes_in(inputs)
    found = [*source.satellites(), *(one.satellite for one in fixes if one.satellite)]
    orbits = {}
    for name in satellite_names(configuration, found):
        own = [one for one in fixes if not one.satellite or is_wanted(one.satellite, name, found)]
        positions, velocities = (
            [one for one in own if one.kind == kind] for kind in (Position.kind, Velocity.kind)
        )
        segments = (
            source.orbit(name) if any(is_wanted(one, name, found) for one in source.satellites()) else []
        )
        segments += [segment for one in positions for segment in _tabulated(one, velocities)]
        if not segments:
            raise InputError(
                f"the files hold {listed(found)}, not {name}"
                if found
                else "there is no orbit among the files",
                "The energy method needs a precise orbit: SP3, OEM, CPF or a table of states.",
            )
        orbits[name] = stretches_of(segments, f"The orbit of {name}")
    return orbits


def _stretches_within(orbit: Sequence[Segment], start: Epoch | None, end: Epoch | None) -> list[Segment]:
    """The stretches from `start` to `end` that are long enough to use."""
    parts = []
    for one in orbit:
        rows = within(one.epochs, start, end)
        if rows.sum() >= SHORTEST:
            parts.append(Segment(one.epochs[rows], one.states[rows], one.frame))
    return parts


def _cut(orbit: Sequence[Segment], length: float) -> Iterator[list[Segment]]:
    """Equal arcs of about this `length` [s], begun afresh after a gap that is longer."""
    apart = [i for i in range(1, len(orbit)) if orbit[i].epochs[0] - orbit[i - 1].epochs[-1] > length]
    for first, end in zip([0, *apart], [*apart, len(orbit)], strict=True):
        start, span = orbit[first].epochs[0], float(orbit[end - 1].epochs[-1] - orbit[first].epochs[0])
        edges = np.linspace(0, span + 1e-3, max(round(span / length), 1) + 1)
        for low, high in zip(edges[:-1], edges[1:] - 1e-5, strict=True):
            yield _stretches_within(orbit[first:end], start + low, start + high)


def _pieces(configuration: Configuration, name: str, orbit: Sequence[Segment]) -> list[list[Segment]]:
    settings, scale = configuration.recover, configuration.arc.time_scale
    inside = _stretches_within(orbit, *arc_limits(configuration))
    if settings.arcs:
        own = [a for a in settings.arcs if not a.satellites or identity(name) in map(identity, a.satellites)]
        pieces = [
            _stretches_within(inside, Epoch.parse(a.start, scale), Epoch.parse(a.end, scale)) for a in own
        ]
    else:
        settings.arc_length = settings.arc_length or DAY
        pieces = list(_cut(inside, settings.arc_length)) if inside else []
    if not any(pieces):
        span = f"; it spans {orbit[0].epochs[0].iso()} to {orbit[-1].epochs[-1].iso()} UTC" if orbit else ""
        raise InputError(
            f"the orbit of {name} has no unbroken stretch of {SHORTEST} states to use{span}",
            "Check the start, the end and the arcs. Without velocities a stretch needs ten positions more.",
        )
    return [piece for piece in pieces if piece]


def _is_shared(path: str, settings: ParameterSettings, satellites: int) -> bool:
    if (scope := scope_of(path, settings)) == "satellite" and satellites > 1:
        raise InputError(f"{path} has the scope satellite", 'The energy method knows only "arc" and "all".')
    return scope != "arc"


class EnergySetUp(NamedTuple):
    """`degree` is the field's, without the omitted harmonics that the arcs' fields may hold."""

    inputs: Inputs
    scenarios: list[Scenario]
    arcs: list[EnergyArc]
    shared: list[Parameter]
    constraints: list[AbstractConstraint]
    degree: int


def _refuse_what_does_not_apply(configuration: Configuration) -> None:
    conditions = configuration.recover.constraints
    unusable = {
        "simulation": configuration.simulation,
        "links": configuration.links,
        "recover.stations": configuration.recover.stations,
        "a constraint on stations": conditions.ties or conditions.fixed_longitude or conditions.no_net,
    }
    for name in (name for name, given in unusable.items() if given):
        raise InputError(f"{name} is set, but the energy method uses only precise orbits", "Leave it out.")


def _field_parameters(configuration: Configuration, degree: int, whole: int) -> list[Parameter]:
    harmonics = configuration.recover.harmonics
    asked = harmonic_parameters(harmonics[0], harmonics[1], whole) if harmonics else []
    return asked + (harmonic_parameters(degree + 1, whole, kaula=KAULA_RULE) if whole > degree else [])


def _arc(
    scenario: Scenario, orbit: list[Segment], degree: int, satellites: int
) -> tuple[EnergyArc, list[Parameter]]:
    """With a field of this `degree`; and those of the configuration's parameters that are shared."""
    inputs, craft, size, first = scenario.inputs, scenario.craft, scenario.size, orbit[0].epochs[0]
    configuration = inputs.configuration
    span = Arc(first, float(orbit[-1].epochs[-1] - first), inputs.orientation, inputs.ephemeris)
    forces = padded_field(
        build_forces(inputs, craft, size, first, span.duration, scenario.allow_code), degree
    )
    usual = (
        default_parameters("dynamic", forces, craft, size, [])
        if configuration.estimation.default_parameters
        else {}
    )
    defaults = {path: ParameterSettings(sigma=usual[path].sigma) for path in _STEADY_WORK if path in usual}
    chosen = merged(defaults, with_implied(configuration))
    members, parameters = apply_settings(chosen, forces.members, [], span, configuration.arc.time_scale)
    shared = {one.path: one for one in parameters if _is_shared(one.path, chosen[one.path], satellites)}
    arc = EnergyArc(
        f"{scenario.name}@{first.iso(digits=0)}",
        orbit,
        Forces(**members),
        [one for one in parameters if one.path not in shared],
        orientation=inputs.orientation,
        ephemeris=inputs.ephemeris,
    )
    return arc, list(shared.values())


def _scenario(inputs: Inputs, name: str, orbit: list[Segment], alone: bool, allow_code: bool) -> Scenario:
    """The choices made for a satellite that is `alone` go into the job's own configuration."""
    if not alone or inputs.configuration.satellites:
        inputs = with_fields(inputs, configuration=of_satellite(inputs.configuration, name))
    settings, start = inputs.configuration.spacecraft, orbit[0].epochs[0]
    craft = spacecraft_for(settings.name or name, settings, start)
    return Scenario(inputs, name, craft, first_guess(orbit, start, inputs, "the orbit"), allow_code, {})


def set_up_energy(configuration: Configuration, allow_code: bool) -> EnergySetUp:
    """All satellites get a field of the degree that the lowest needs."""
    _refuse_what_does_not_apply(configuration)
    inputs, harmonics, omitted = (
        Inputs(configuration),
        configuration.recover.harmonics,
        configuration.energy.omitted_degree,
    )
    fill_layer(inputs)
    pieces = {name: _pieces(configuration, name, orbit) for name, orbit in orbits_in(inputs).items()}
    scenarios = [
        _scenario(inputs, name, own[0], len(pieces) == 1, allow_code) for name, own in pieces.items()
    ]
    given = [one.inputs.configuration.forces.gravity for one in scenarios]
    known = max(one.degree or 0 for one in given)
    for one in given:
        one.degree = known
    degree = max([known, *(harmonics or ())])
    whole = max(degree, omitted or 0)
    made = [_arc(one, orbit, whole, len(pieces)) for one in scenarios for orbit in pieces[one.name]]
    arcs, shared = [arc for arc, _ in made], {one.path: one for _, own in made for one in own}
    if not (harmonics or shared):
        raise InputError("there is nothing to recover", "Give --harmonics LOW-HIGH, or a [forces.layer].")
    if omitted and omitted <= degree:
        warn(f"energy.omitted_degree does nothing, since the field goes to degree {degree} already.")
    estimated = [*_field_parameters(configuration, degree, whole), *shared.values()]
    constraints = constraints_of(inputs, arcs[0].forces, {}, arcs[0].orbit[0].epochs[0])
    return EnergySetUp(inputs, scenarios, arcs, estimated, constraints, degree)
