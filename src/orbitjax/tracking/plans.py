"""The times and models of planned tracking, for a simulation."""

import difflib
from collections.abc import Sequence
from typing import Any

from orbitjax.errors import EstimationError, InputError
from orbitjax.forces.catalogue import Spacecraft
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.tracking.choices import Choices, Tracking
from orbitjax.tracking.inputs import Inputs
from orbitjax.tracking.kinds import MeasurementKind
from orbitjax.tracking.records import Records
from orbitjax.tracking.schedule import Scene
from orbitjax.tracking.selection import numbered
from orbitjax.tracking.sets import observations_of
from orbitjax.tracking.settings.observations import Plan
from orbitjax.tracking.settings.tracking import check_plan


def _by_set(plans: Sequence[Plan], inputs: Inputs) -> list[tuple[MeasurementKind, list[Plan]]]:
    """The kind and the plans of each set: one for each type of each plan, and then those that merge plans."""
    for plan in plans:
        if unknown := [name for name in plan.types if name not in inputs.kinds]:
            close = difflib.get_close_matches(unknown[0], inputs.kinds, 1)
            raise InputError(
                f"simulation.tracking has the type {unknown[0]!r}, which is no kind of measurement",
                f"Did you mean {close[0]}?"
                if close
                else f"Use one of {', '.join(inputs.kinds)}; or give a model of yours under `measurements`.",
            )
        check_plan(plan, inputs.kinds)
    single = [(inputs.kinds[name], [plan]) for plan in plans for name in plan.types]
    merged = [(kind, [plan for plan in plans if name in plan.types]) for name, kind in inputs.kinds.items()]
    return [
        *((kind, own) for kind, own in single if not kind.merges_plans),
        *((kind, own) for kind, own in merged if kind.merges_plans and own),
    ]


def plan_observations(
    plans: Sequence[Plan],
    inputs: Inputs,
    craft: Spacecraft,
    propagator: Propagator,
    orbit: Trajectory,
    seed: int,
    scale: str,
) -> Tracking:
    """Times and models, without values. A second plan of one type is named like `laser_range_2`."""
    scene, choices = Scene(inputs, propagator, orbit, seed, scale), Choices(inputs.configuration)
    sets: list[Observations] = []
    for kind, own in _by_set(plans, inputs):
        planned = kind.plan(own, scene)
        if isinstance(planned, Records):
            sets += observations_of([planned], inputs, choices, centre_of_mass=craft.centre_of_mass)
        elif planned is not None:
            sets.append(planned)
    if not sets:
        raise EstimationError(
            "the plans give no height and no crossover over the sea",
            "Lengthen the arc or the plan; crossovers need an inclined orbit and several revolutions.",
        )
    return Tracking(numbered(sets), choices.made)


def planned_signals(plans: Sequence[Plan], inputs: Inputs) -> list[dict[str, Any]]:
    """What is stated of the signals of the first sets that `plan_observations` gives, in their order."""
    return [
        kind.signal(own[0], inputs.configuration.of(kind.name))
        for kind, own in _by_set(plans, inputs)
        if not kind.merges_plans
    ]
