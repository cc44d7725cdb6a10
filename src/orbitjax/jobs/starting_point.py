"""How the fit of a prepared arc begins: its first orbit, its elevation masks and its editing."""

from typing import Any

from orbitjax.estimation import extend_arc
from orbitjax.estimation.editing import PassEditing
from orbitjax.jobs.build import PreparedArc
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.request import Progress, silent
from orbitjax.measurements import Observations
from orbitjax.tracking.mask import above_masks


def extended_first_orbit(arc: PreparedArc, say: Progress) -> Any:
    """The state from fits to ever longer stretches about the first guess."""
    return extend_arc(
        arc.propagator,
        arc.state,
        arc.observations,
        arc.parameters,
        arc.scenario.guess.epoch,
        arc.scenario.size.period,
        lambda count: say(f"Improving the first orbit with the {count} nearest observations"),
    )


def editing_of(configuration: Configuration) -> PassEditing:
    kinds = configuration.observations.items()
    thresholds = {kind: own.pass_threshold for kind, own in kinds if own.pass_threshold}
    return PassEditing(configuration.estimation.edit_threshold, pass_thresholds=thresholds)


def starting_point(arc: PreparedArc, say: Progress = silent) -> tuple[Any, list[Observations]]:
    """A state that holds for the whole arc, and the observations that it puts above the elevation masks."""
    state = extended_first_orbit(arc, say) if arc.rough else arc.state
    return state, above_masks(arc.scenario.inputs.configuration, arc.observations, arc.propagator, state)
