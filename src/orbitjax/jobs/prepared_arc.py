"""An arc with its models, observations and parameters, ready to be fitted."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from orbitjax.errors import InputError, warn
from orbitjax.estimation import Parameter, TrackedArc
from orbitjax.forces import AbstractForce
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.doubts import warn_of_idle_manoeuvres
from orbitjax.jobs.fit_setup import Part, fill_output, set_up
from orbitjax.jobs.models.defaults import default_parameters
from orbitjax.jobs.models.parameters import apply_settings, held_by, merged
from orbitjax.jobs.request import Progress
from orbitjax.jobs.scenario import Scenario
from orbitjax.jobs.truth import observe
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.tracking.plans import plan_observations


class PreparedArc(NamedTuple):
    """What `prepare` gives.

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


def prepare(
    configuration: Configuration,
    allow_code: bool,
    forces: Mapping[str, AbstractForce],
    parameters: Sequence[Parameter | str],
    say: Progress,
    part: Part | None = None,
    observed: bool = True,
) -> PreparedArc:
    """Reads or simulates the observations. Every choice that is made goes into the configuration.

    Unless it is to be `observed`, a simulated arc is only planned: its observations have no values yet.
    """
    if not part and (configuration.satellites or configuration.links or configuration.recover.arcs):
        raise InputError(
            "the configuration has satellites, links or recover.arcs; this job has one arc of one satellite",
            "Run it with `orbitjax recover`, or remove those tables.",
        )
    if not part and (configuration.recover.harmonics or configuration.recover.stations):
        warn("recover.harmonics and recover.stations are estimated only by `orbitjax recover`.")
    scenario, sources, observations, first, last, rough = set_up(configuration, allow_code, forces, part)
    if not part:
        warn_of_idle_manoeuvres(configuration, first, last, scenario.guess.epoch)
    say("Tabulating the models")
    propagator, state = scenario.propagator(first, last), scenario.state_at(first)
    propagator = propagator.sized_for(state)
    propagator = part.roomy(propagator) if part else propagator
    if configuration.simulation:
        say("Simulating")
        planned = plan_observations(
            configuration.simulation.tracking,
            scenario.inputs,
            scenario.craft,
            propagator,
            propagator(state),
            configuration.simulation.seed,
            configuration.arc.time_scale,
        )
        configuration.observations = configuration.updated(planned.choices).model_copy(deep=True).observations
        observations = planned.observations
    fill_output(scenario.inputs, observations)

    options = configuration.estimation
    defaults = default_parameters(
        configuration.preset, propagator.forces, scenario.craft, scenario.size, observations
    )
    for source in sources:
        defaults |= source.parameters(observations)
    configuration.parameters = merged(
        defaults if options.default_parameters else {}, configuration.parameters
    )
    options.default_parameters = False  # they are listed now
    model = propagator.model(state) | {one.name: one.model for one in observations}
    if part:
        configuration.parameters = held_by(model, configuration.parameters)
    model, chosen = apply_settings(
        configuration.parameters, model, observations, propagator.arc, configuration.arc.time_scale
    )
    chosen += [Parameter(one) if isinstance(one, str) else one for one in parameters]
    propagator, state = propagator.with_model(model), model["state"]
    truth: dict[str, float] | None = {} if any(source.simulated for source in sources) else None
    observations, true_orbit = [one.replace(model=model[one.name]) for one in observations], None
    if configuration.simulation and observed:
        arc, truth, orbits = observe(
            configuration.simulation, TrackedArc("", propagator, state, observations, chosen)
        )
        observations, state, true_orbit = arc.sets, arc.state, orbits[""]
    return PreparedArc(scenario, propagator, state, observations, chosen, rough, truth, true_orbit)
