"""From an `ArcSpec` to its models, observations and parameters. Nothing is chosen here."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from orbitjax.core import with_fields
from orbitjax.errors import InputError
from orbitjax.estimation import Parameter, TrackedArc
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.config.configuration import SimulationSettings
from orbitjax.jobs.request import Progress, silent
from orbitjax.jobs.scenario import Scenario
from orbitjax.jobs.spec import ArcSpec
from orbitjax.measurements import Observations
from orbitjax.presets.parameters import parametrised
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.studies.truth import simulate_arc
from orbitjax.tracking.plans import plan_observations
from orbitjax.tracking.settings.noise import noise_keys, with_noise
from orbitjax.tracking.sources import SOURCES, read_sources


class NominalArc(NamedTuple):
    """An arc before its parameters split and set its leaves. Simulated observations have no values yet.

    Attributes:
        configuration: The scenario's, with what a simulation's plans have settled.
        own_used: Which of the user's own models, and which keys of noise, have a place in it.
    """

    scenario: Scenario
    configuration: Configuration
    propagator: Propagator
    state: Any
    observations: list[Observations]
    own_used: set[str]

    @property
    def model(self) -> dict[str, Any]:
        """The tree in which paths begin."""
        return self.propagator.model(self.state) | {
            tracked.name: tracked.model for tracked in self.observations
        }


class PreparedArc(NamedTuple):
    """What `build` gives.

    Attributes:
        state: The first guess, at the start of the arc.
        rough: Whether that comes from a few of the observations.
        truth: Of a simulation, by parameter; empty for files of simulated data; else None.
    """

    scenario: Scenario
    propagator: Propagator
    state: Any
    observations: list[Observations]
    parameters: list[Parameter]
    rough: bool
    truth: dict[str, float] | None
    true_orbit: Trajectory | None

    @property
    def configuration(self) -> Configuration:
        return self.scenario.configuration

    def with_configuration(self, configuration: Configuration) -> "PreparedArc":
        """To record a choice that needs the built arc, as a filter's noise does."""
        return self._replace(scenario=self.scenario.with_configuration(configuration))


def _with_shared_capacity(propagator: Propagator, capacities: set[int]) -> Propagator:
    needed = propagator.capacity
    capacity = min((size for size in capacities if needed <= size <= 4 * needed), default=needed)
    capacities.add(capacity)
    return with_fields(propagator, capacity=capacity, keeps_capacity=True)


def nominal_arc(
    scenario: Scenario,
    say: Progress = silent,
    read: Sequence[Observations] | None = None,
    capacities: set[int] | None = None,
) -> NominalArc:
    """Tabulates the models, and reads or plans the observations.

    Args:
        read: The sets of the files, if they have been read already.
        capacities: The step capacities that other arcs have been compiled for. This arc takes one that wastes
            little, which spares a compilation, or else adds its own.
    """
    spec, inputs, configuration, own = scenario.spec, scenario.inputs, scenario.configuration, scenario.own
    if read is None:
        sources = [SOURCES[place](inputs) for place in spec.sources]
        read = read_sources(sources, spec.name, spec.craft, *spec.limits).observations
    say("Tabulating the models")
    propagator, state = scenario.propagator(spec.start, spec.end), scenario.state_at(spec.start)
    propagator = propagator.sized_for(state)
    if capacities is not None:
        propagator = _with_shared_capacity(propagator, capacities)
    if configuration.simulation and not (configuration.simulation.tracking or configuration.links):
        raise InputError(f"nothing is planned to track {spec.name}", "Give [[simulation.tracking]] plans.")
    if configuration.simulation and configuration.simulation.tracking:
        say("Simulating")
        plans, scale = configuration.simulation.tracking, configuration.arc.time_scale
        planned = plan_observations(
            plans, inputs, spec.craft, propagator, propagator(state), configuration.simulation.seed, scale
        )
        configuration, read = configuration.updated(planned.choices), planned.observations
    sets = list(read)
    for tracked in own.sets_of(spec.name, *spec.limits):
        if tracked.name in [*propagator.model(state), *(other.name for other in sets)]:
            raise InputError(
                f"your set of observations is named {tracked.name}, as another set or a force is",
                'Give it a name of its own, as in own_set.replace(name="mine").',
            )
        sets.append(tracked)
    used = own.used_by(propagator.forces, sets) | noise_keys(sets)
    sets = with_noise(own.corrected(sets), configuration.noise)
    return NominalArc(scenario, configuration, propagator, state, sets, used)


def observe(
    settings: SimulationSettings, planned: TrackedArc, shared_truth: Mapping[str, float] | None = None
) -> tuple[TrackedArc, dict[str, float], dict[str, Trajectory]]:
    errors = settings.position_error, settings.velocity_error
    return simulate_arc(planned, settings.seed, settings.truth, errors, shared_truth)


def build(spec: ArcSpec, nominal: NominalArc | None = None, observed: bool = True) -> PreparedArc:
    """Unless it is to be `observed`, a simulated arc is only planned: its observations have no values yet."""
    nominal, configuration = nominal or nominal_arc(Scenario(spec)), spec.configuration
    scenario = Scenario(spec, nominal.scenario.inputs)
    propagator, state, observations, parameters = parametrised(
        nominal.propagator,
        nominal.state,
        nominal.observations,
        configuration.parameters,
        configuration.arc.time_scale,
    )
    parameters += spec.own.parameters
    simulated = any(source(scenario.inputs).simulated for source in SOURCES)
    truth: dict[str, float] | None = {} if simulated else None
    true_orbit = None
    if configuration.simulation and observed:
        arc, truth, orbits = observe(
            configuration.simulation, TrackedArc("", propagator, state, observations, parameters)
        )
        observations, state, true_orbit = arc.sets, arc.state, orbits[""]
    return PreparedArc(scenario, propagator, state, observations, parameters, spec.rough, truth, true_orbit)
