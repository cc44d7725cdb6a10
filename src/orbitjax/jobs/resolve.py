"""From files and settings to an `ArcSpec`. The defaults are chosen here; what is given stays as it is."""

from collections.abc import Sequence
from typing import Any

from orbitjax import formats
from orbitjax.core import leaf_of, leaf_paths
from orbitjax.errors import InputError, listed, warn
from orbitjax.forces.catalogue import find_spacecraft
from orbitjax.geodesy import Segment
from orbitjax.jobs.build import NominalArc, PreparedArc, build, nominal_arc
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.diagnostics import warn_of_idle_manoeuvres
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.own_models import OwnModels
from orbitjax.jobs.request import Progress, arc_limits, names_several, silent
from orbitjax.jobs.scenario import Scenario
from orbitjax.jobs.spec import ArcSpec, Limits
from orbitjax.measurements import Observations
from orbitjax.presets.arcs import output_step, span_of
from orbitjax.presets.first_guess import (
    FirstGuess,
    InitialFile,
    first_guess,
    initial_file,
    initial_segments,
    satellites_of,
)
from orbitjax.presets.forces import choose_forces
from orbitjax.presets.orbit import OrbitSize
from orbitjax.presets.parameters import force_parameters
from orbitjax.presets.parametrisation import held_by, merged
from orbitjax.presets.settings.satellite import InitialSettings
from orbitjax.presets.spacecraft import spacecraft_for, with_opm_values
from orbitjax.tracking.first_orbit import first_orbit
from orbitjax.tracking.reading import no_observations, warn_of_links
from orbitjax.tracking.satellites import holds, the_satellite
from orbitjax.tracking.settings.noise import require_noise_used
from orbitjax.tracking.sources import SOURCES, AbstractSource, read_sources
from orbitjax.tracking.sources.precise_orbit import PreciseOrbitSource


def with_spacecraft(
    configuration: Configuration, name: str, file: InitialFile | None = None
) -> Configuration:
    """With the satellite's name, and what an OPM says of one that the catalogue lacks."""
    settings = configuration.spacecraft.replace(name=name)
    if isinstance(file, formats.Opm):
        if file.manoeuvres and not configuration.forces.manoeuvres:
            warn(
                f"The manoeuvres in {file.path.name} are not applied; "
                "give those in the arc as forces.manoeuvres."
            )
        if find_spacecraft(name) is None:
            settings = with_opm_values(settings, file)
    return configuration.replace(spacecraft=settings)


def with_forces(spec: ArcSpec, inputs: Inputs) -> ArcSpec:
    """With the forces that suit its orbit."""
    configuration, craft = spec.configuration, spec.craft
    estimated = max(configuration.recover.harmonics or [0])
    forces = choose_forces(configuration.forces, inputs, craft, OrbitSize.of(spec.guess.state), estimated)
    if not (craft.source or (configuration.spacecraft.mass and configuration.spacecraft.area)):
        warn(craft.assumptions[0])
    return spec.with_configuration(configuration.replace(forces=forces))


def _stated(configuration: Configuration, limits: Limits, guess: FirstGuess | None) -> Configuration:
    """With what the job itself has chosen, for `run.toml`. The job goes on with the epochs, not this text."""
    scale = configuration.arc.time_scale
    times = {key: epoch.iso(scale, 9) for key, epoch in zip(("start", "end"), limits, strict=True) if epoch}
    initial = guess and InitialSettings(epoch=guess.epoch.iso(scale, 9), state=guess.state.tolist())
    return configuration.updated({"arc": times, "initial": initial or configuration.initial})


def _check_data(
    inputs: Inputs, with_data: Sequence[AbstractSource], own: Sequence[Observations], limits: Limits
) -> None:
    simulation = inputs.configuration.simulation
    observed = with_data or any(tracked.values is not None for tracked in own)
    if simulation and (observed or not all(limits)):
        raise InputError(
            "a simulation is given observations" if observed else "a simulation has no start or no end",
            "Set arc.start and arc.end, give the true orbit as initial, and give no tracking files.",
        )
    if len(with_data) > 1 and any(isinstance(source, PreciseOrbitSource) for source in with_data):
        warn(
            "An orbit file is fitted as positions, beside the tracking. "
            "If it is only a first guess, give it as --initial."
        )


def without_absent_kinds(configuration: Configuration, observations: Sequence[Observations]) -> Configuration:
    """For a fit of some of a job's satellites, whose settings may be meant for the others' data."""
    present = {name for tracked in observations for name in (tracked.name, tracked.model.kind)}
    kept = {
        kind: table for kind, table in configuration.observations.items() if kind in present or not table.use
    }
    for kind in sorted(configuration.observations.keys() - kept.keys()):
        warn(f"observations.{kind} is set, but this fit has none of that kind.")
    return configuration.replace(observations=kept)


def _check_kinds(
    configuration: Configuration, read: Sequence[Observations], own: Sequence[Observations]
) -> None:
    names = [tracked.name for tracked in read]
    for kind, settings in configuration.observations.items():
        if settings.use and kind not in names:
            if kind in [tracked.name for tracked in own]:
                cause = f"observations.{kind} is set, which is for files, and that set is your own"
                raise InputError(cause, "Give the set itself its sigma, and say whether it is `editable`.")
            remedy = f"The kinds here are {listed([tracked.name for tracked in (*read, *own)])}."
            raise InputError(f"observations.{kind} is set, but there are none of that kind", remedy)


def _orbit_from_data(
    sources: Sequence[AbstractSource], name: str, observations: Sequence[Observations], inputs: Inputs
) -> tuple[list[Segment], bool]:
    """Initial orbit determination, and whether its result holds only near its epoch."""
    for source in sources:
        if orbit := source.orbit(name, observations):
            return orbit, source.rough_orbit
    return first_orbit(observations, inputs.orientation) if observations else [], True


def _with_parameters(arc: NominalArc, sources: Sequence[AbstractSource], one_of_many: bool) -> Configuration:
    """With the parameters and the epochs of the orbit files. Own sets get no default parameters."""
    scenario, configuration = arc.scenario, arc.configuration
    defaults = force_parameters(
        configuration.preset, arc.propagator.forces, scenario.craft, scenario.size, arc.observations
    )
    own = [tracked.name for tracked in scenario.own.observations]
    for source in sources:
        defaults |= source.parameters([tracked for tracked in arc.observations if tracked.name not in own])
    # Those of a correction that the user has replaced or removed go with it.
    replaced = tuple(f"corrections.{key.rpartition('.')[2]}." for key in scenario.own.corrections)
    present = set(leaf_paths(arc.model))
    defaults = {
        path: settings
        for path, settings in defaults.items()
        if leaf_of(path) in present or not path.partition(".")[2].startswith(replaced)
    }
    chosen = merged(defaults if configuration.estimation.default_parameters else {}, configuration.parameters)
    scale = next((file.time_scale for file in scenario.inputs.read("sp3")), "utc")
    output = configuration.output
    return configuration.replace(
        parameters=held_by(arc.model, chosen) if one_of_many else chosen,
        estimation=configuration.estimation.replace(default_parameters=False),  # they are listed now
        output=output.replace(
            step=output.step or output_step(arc.observations),
            time_scale=output.time_scale or (scale if scale in ("gps", "tai") else "utc"),
        ),
    )


def resolve_orbit(
    inputs: Inputs,
    own: OwnModels,
    limits: Limits = (None, None),
    guess: FirstGuess | None = None,
    sources: Sequence[int] | None = None,
    among: Sequence[str] = (),
    exact: bool = False,
) -> tuple[ArcSpec, list[Observations], list[AbstractSource]]:
    """Resolves the satellite, span, first guess and forces. Also the sets and their readers."""
    configuration = inputs.configuration
    start, end = (given or stated for given, stated in zip(limits, arc_limits(configuration), strict=True))
    if start and end and end <= start:
        raise InputError(
            f"the arc ends at {end.iso()} UTC, not after its start at {start.iso()}", "Swap them."
        )
    configuration, one_of_many = _stated(configuration, limits, guess), sources is not None
    file, named = initial_file(configuration.initial, inputs), own.with_named(inputs)
    readers = [source(inputs) for source in SOURCES]
    observed = [name for reader in readers for name in reader.satellites()]
    observed += [name for tracked in named.observations for name in tracked.satellites]
    if names_several(selection := configuration.spacecraft.name):
        raise InputError(
            f"{selection} stands for several satellites; this job has one",
            "Name one. Several are for `orbitjax fit`, `simulate` and `recover`, and for oj.fit_satellites.",
        )
    name = the_satellite(selection, observed or satellites_of(file))
    file = file if configuration.initial.file or holds(satellites_of(file), name, among) else None
    asked = range(len(readers)) if sources is None else sources
    asked = [place for place in asked if holds(readers[place].satellites(), name, among)]
    firsts = {place: epoch for place in asked if (epoch := readers[place].first_epoch(name))}
    with_data, own_sets = [readers[place] for place in firsts], named.sets_of(name, start, end)
    _check_data(inputs, with_data, own_sets, (start, end))
    if not (with_data or own_sets or configuration.simulation or one_of_many):
        OwnModels(observations=named.observations).require_used(set())
        raise no_observations(inputs, name, observed)
    if configuration.simulation and (unused := [name for reader in readers for name in reader.satellites()]):
        warn(f"The job simulates its observations, so the files' data of {listed(unused)} are not used.")

    configuration = with_spacecraft(configuration, name, file)
    epoch = start or next(iter(firsts.values()), None) or own_sets[0].epochs.min()
    craft = spacecraft_for(name, configuration.spacecraft, epoch)
    tracking = read_sources(with_data, name, craft, start, end)
    configuration, read = configuration.updated(tracking.choices), tracking.observations
    observations = [] if configuration.simulation else [*read, *own_sets]
    if observations and not one_of_many:
        if len(among) > 1:
            configuration = without_absent_kinds(configuration, observations)
        _check_kinds(configuration, read, own_sets)
    first, last = span_of(observations, start, end) if observations and not exact else (start, end)
    assert first is not None and last is not None

    rough = False
    if guess is None:
        orbit = initial_segments(configuration.initial, file, name, first, configuration.arc.time_scale)
        origin = file.path.name if file else "the configuration" if orbit else "the observations"
        if not orbit:
            orbit, rough = _orbit_from_data(with_data, name, observations, inputs)
        guess = first_guess(orbit, first, inputs, origin)
    spec = ArcSpec(configuration, name, first, last, guess, own, (start, end), tuple(firsts), rough)
    return with_forces(spec, inputs), read, readers


def resolve(
    configuration: Configuration,
    own: OwnModels,
    say: Progress = silent,
    *,
    inputs: Inputs | None = None,
    limits: Limits = (None, None),
    guess: FirstGuess | None = None,
    sources: Sequence[int] | None = None,
    capacities: set[int] | None = None,
    among: Sequence[str] = (),
    exact: bool = False,
) -> tuple[ArcSpec, NominalArc]:
    """The specification; and what had to be read and tabulated to choose it, so that `build` need not again.

    Args:
        inputs: The files, if they have been read already.
        limits, guess: They take the place of the configuration's arc and initial orbit.
        sources: For one arc of many, the places in `SOURCES` of those with data in it. Settings for the data
            of other arcs are then no fault.
        capacities: As for `nominal_arc`.
        among: All the satellites of the job. If they are several, a file must name this one to be used.
        exact: The orbit spans the `limits`, even if they reach beyond the positions that it is fitted to.
    """
    inputs = inputs.using(configuration) if inputs else own.inputs(configuration)
    spec, read, readers = resolve_orbit(inputs, own, limits, guess, sources, among, exact)
    scenario, one_of_many = Scenario(spec, inputs), sources is not None
    if not one_of_many:
        warn_of_idle_manoeuvres(spec.configuration, spec.start, spec.end, spec.guess.epoch)
    nominal = nominal_arc(scenario, say, read, capacities)
    if not one_of_many:
        scenario.own.require_used(nominal.own_used)
        require_noise_used(configuration.noise, nominal.own_used)
    return spec.with_configuration(_with_parameters(nominal, readers, one_of_many)), nominal


def prepare(
    configuration: Configuration,
    own: OwnModels,
    say: Progress = silent,
    observed: bool = True,
    **options: Any,
) -> PreparedArc:
    """`resolve`, whose `options` it takes, and then `build`, for a job of one arc of one satellite."""
    if configuration.satellites or configuration.links or configuration.recover.arcs:
        raise InputError(
            "the configuration has satellites, links or recover.arcs; this job has one arc of one satellite",
            "Run it with `orbitjax recover`, or remove those tables. Without recover.arcs, `orbitjax fit` "
            "and oj.fit_satellites take it too.",
        )
    if configuration.recover.harmonics or configuration.recover.stations:
        warn("recover.harmonics and recover.stations are estimated only by `orbitjax recover`.")
    spec, nominal = resolve(configuration, own, say, **options)
    warn_of_links(nominal.scenario.inputs, [nominal.scenario.name])
    return build(spec, nominal, observed=observed)
