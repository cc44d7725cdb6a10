"""From a configuration to the arcs and parameters of the energy method."""

from collections.abc import Sequence
from typing import NamedTuple

from orbitjax.constants import DAY
from orbitjax.earth.environment import Arc
from orbitjax.errors import InputError, listed, warn
from orbitjax.estimation import AbstractConstraint, Parameter
from orbitjax.forces import Forces
from orbitjax.geodesy import Segment
from orbitjax.geodesy.energy import EnergyArc
from orbitjax.geodesy.energy.track import SHORTEST, stretches_of
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.own_models import OwnModels
from orbitjax.jobs.recovery.satellites import of_satellite, satellite_names
from orbitjax.jobs.request import arc_limits
from orbitjax.jobs.resolve import with_forces
from orbitjax.jobs.scenario import Scenario
from orbitjax.jobs.spec import ArcSpec
from orbitjax.presets.constraints import constraints_of
from orbitjax.presets.energy import cut_orbit, field_parameters, stretches_within, work_parameters
from orbitjax.presets.first_guess import first_guess
from orbitjax.presets.gravity import with_field_degree
from orbitjax.presets.layer import layer_in
from orbitjax.presets.parametrisation import apply_settings, merged
from orbitjax.presets.scopes import scope_of, with_implied
from orbitjax.time import Epoch
from orbitjax.tracking.satellites import identity, is_wanted
from orbitjax.tracking.settings.parameters import ParameterSettings
from orbitjax.tracking.sources.precise_orbit import PreciseOrbitSource
from orbitjax.tracking.state_tables import orbit_of
from orbitjax.tracking.table import fixes_in


def orbits_in(inputs: Inputs) -> dict[str, list[Segment]]:
    """By satellite: those that the configuration names, or else all in the files."""
    configuration, source, fixes = inputs.configuration, PreciseOrbitSource(inputs), fixes_in(inputs)
    found = [*source.satellites(), *(records.satellite for records in fixes if records.satellite)]
    orbits = {}
    for name in satellite_names(configuration, found):
        own = [
            records for records in fixes if not records.satellite or is_wanted(records.satellite, name, found)
        ]
        segments = (
            source.orbit(name) if any(is_wanted(label, name, found) for label in source.satellites()) else []
        )
        segments += orbit_of(own)
        if not segments:
            raise InputError(
                f"the files hold {listed(found)}, not {name}"
                if found
                else "there is no orbit among the files",
                "The energy method needs a precise orbit: SP3, OEM, CPF or a table of states.",
            )
        orbits[name] = stretches_of(segments, f"The orbit of {name}")
    return orbits


def _pieces(configuration: Configuration, name: str, orbit: Sequence[Segment]) -> list[list[Segment]]:
    settings, scale = configuration.recover, configuration.arc.time_scale
    inside = stretches_within(orbit, *arc_limits(configuration))
    if settings.arcs:
        own = [a for a in settings.arcs if not a.satellites or identity(name) in map(identity, a.satellites)]
        pieces = [
            stretches_within(inside, Epoch.parse(a.start, scale), Epoch.parse(a.end, scale)) for a in own
        ]
    else:
        assert settings.arc_length is not None
        pieces = list(cut_orbit(inside, settings.arc_length)) if inside else []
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
        "corrections": configuration.corrections,
        "noise": configuration.noise,
        "own_observations": configuration.own_observations,
        "recover.stations": configuration.recover.stations,
        "a constraint on stations": conditions.ties or conditions.fixed_longitude or conditions.no_net,
    }
    for name in (name for name, given in unusable.items() if given):
        raise InputError(f"{name} is set, but the energy method uses only precise orbits", "Leave it out.")


def _arc(
    scenario: Scenario, orbit: list[Segment], degree: int, satellites: int
) -> tuple[EnergyArc, list[Parameter]]:
    """With a field of this `degree`; and those of the configuration's parameters that are shared."""
    inputs, configuration, first = scenario.inputs, scenario.configuration, orbit[0].epochs[0]
    span = Arc(first, float(orbit[-1].epochs[-1] - first), inputs.orientation, inputs.ephemeris)
    forces = with_field_degree(scenario.forces(first, span.duration), degree)
    wanted = configuration.estimation.default_parameters
    defaults = work_parameters(forces, scenario.craft, scenario.size) if wanted else {}
    chosen = merged(
        defaults,
        with_implied(configuration.parameters, configuration.recover.stations, configuration.forces.layer),
    )
    members, parameters = apply_settings(chosen, forces.members, [], span, configuration.arc.time_scale)
    shared = {p.path: p for p in parameters if _is_shared(p.path, chosen[p.path], satellites)}
    arc = EnergyArc(
        f"{scenario.name}@{first.iso(digits=0)}",
        orbit,
        Forces(**members),
        [parameter for parameter in parameters if parameter.path not in shared],
        orientation=inputs.orientation,
        ephemeris=inputs.ephemeris,
    )
    return arc, list(shared.values())


def _spec(inputs: Inputs, name: str, pieces: list[list[Segment]], own: OwnModels, alone: bool) -> ArcSpec:
    named = inputs.configuration.updated({"spacecraft": {"name": name}})
    start, end = pieces[0][0].epochs[0], pieces[-1][-1].epochs[-1]
    guess = first_guess(pieces[0], start, inputs, "the orbit")
    configuration = named if alone else of_satellite(inputs.configuration, name)
    return with_forces(ArcSpec(configuration, name, start, end, guess, own), inputs)


def set_up_energy(configuration: Configuration, allow_code: bool) -> EnergySetUp:
    """All satellites get a field of the degree that the lowest needs."""
    _refuse_what_does_not_apply(configuration)
    inputs, recover, omitted = (
        Inputs(configuration, (), allow_code),
        configuration.recover,
        configuration.energy.omitted_degree,
    )
    harmonics, length = recover.harmonics, recover.arc_length or (None if recover.arcs else DAY)
    configuration = configuration.replace(
        recover=recover.replace(method="energy", arc_length=length),
        forces=configuration.forces.replace(layer=layer_in(configuration.forces.layer, inputs)),
    )
    inputs = inputs.using(configuration)
    pieces = {name: _pieces(configuration, name, orbit) for name, orbit in orbits_in(inputs).items()}
    alone, own = len(pieces) == 1 and not configuration.satellites, OwnModels(allow_code=allow_code)
    specs = [_spec(inputs, name, orbits, own, alone) for name, orbits in pieces.items()]
    known = max(spec.configuration.forces.gravity.degree or 0 for spec in specs)
    field = {"forces": {"gravity": {"degree": known}}}
    scenarios = [
        Scenario(spec.with_configuration(spec.configuration.updated(field)), inputs) for spec in specs
    ]
    inputs = scenarios[0].inputs if alone else inputs  # the choices for a single satellite are the job's own
    degree = max([known, *(harmonics or ())])
    whole = max(degree, omitted or 0)
    made = [
        _arc(scenario, orbit, whole, len(pieces)) for scenario in scenarios for orbit in pieces[scenario.name]
    ]
    arcs, shared = [arc for arc, _ in made], {given.path: given for _, common in made for given in common}
    OwnModels(density=scenarios[0].own.density).require_used(
        {name for arc in arcs for name in own.used_by(arc.forces, [])}
    )
    if not (harmonics or shared):
        raise InputError("there is nothing to recover", "Give --harmonics LOW-HIGH, or a [forces.layer].")
    if omitted and omitted <= degree:
        warn(f"energy.omitted_degree does nothing, since the field goes to degree {degree} already.")
    estimated = [*field_parameters(harmonics, degree, whole), *shared.values()]
    constraints = constraints_of(
        recover.constraints,
        configuration.forces.layer,
        inputs,
        arcs[0].forces,
        {},
        arcs[0].orbit[0].epochs[0],
    )
    return EnergySetUp(inputs, scenarios, arcs, estimated, constraints, degree)
