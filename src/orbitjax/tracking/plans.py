"""The times and models of planned tracking, for a simulation."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orbitjax.earth.environment import Arc
from orbitjax.errors import EstimationError
from orbitjax.forces.catalogue import Spacecraft
from orbitjax.geodesy.altimetry import GroundTrack
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.studies import Schedule, schedule_passes
from orbitjax.time import Epoch
from orbitjax.tracking.altimetry import planned_altimetry
from orbitjax.tracking.inputs import Inputs
from orbitjax.tracking.records import Records
from orbitjax.tracking.selection import numbered
from orbitjax.tracking.sets import observations_of
from orbitjax.tracking.settings.observations import ALTIMETRY, FIXES, SIGNAL_KEYS, TrackingPlan, keys_of
from orbitjax.tracking.settings.tracking import TrackingSettings


def _window(plan: TrackingPlan, scale: str, arc: Arc) -> tuple[float, float]:
    """The plan's first and last time [s], within the arc."""
    first = max(float(Epoch.parse(plan.start, scale) - arc.epoch), 0.0) if plan.start else 0.0
    last = min(float(Epoch.parse(plan.end, scale) - arc.epoch), arc.duration) if plan.end else arc.duration
    return first, last


def _schedule(
    plan: TrackingPlan, inputs: Inputs, propagator: Propagator, orbit: Trajectory, seed: Any, scale: str
) -> Schedule:
    arc = propagator.arc
    if set(plan.types) <= set(FIXES):
        epochs = arc.epoch + np.arange(0, arc.duration + 1e-9, plan.interval)
        schedule = Schedule(epochs, np.zeros(len(epochs), str), np.zeros(len(epochs), str))
    else:
        listed = [name for file in inputs.read("stations") for name in file.names]
        spellings = {name.upper(): name for name in (*listed, *inputs.configuration.stations)}
        codes = plan.stations or [spellings.get(code, code) for code in inputs.stations.codes]
        places = {code: inputs.stations.position(code, arc.epoch) for code in codes}
        mask = np.radians(plan.min_elevation_deg)
        schedule = schedule_passes(
            propagator, orbit, places, plan.interval, mask, pass_fraction=plan.pass_fraction, seed=seed
        )
    times, (first, last) = schedule.epochs - arc.epoch, _window(plan, scale, arc)
    rows = abs(times - (first + last) / 2) <= (last - first) / 2 - (plan.count_time or 0.0) + 1e-6
    if not rows.any():
        raise EstimationError(
            f"no station tracks the satellite above {plan.min_elevation_deg}° for {', '.join(plan.types)}",
            "Add stations, lengthen the arc or the plan, or lower simulation.tracking.min_elevation_deg.",
        )
    return Schedule(*(column[rows] for column in schedule))  # type: ignore[arg-type]


def signal_of(plan: TrackingPlan, kind: str, configuration: TrackingSettings) -> dict[str, Any]:
    """What the plan, or else the settings of its kind, say of the signal."""
    stated = {"frame": "ITRF" if kind in FIXES else "GCRS"} if "frame" in keys_of(kind) else {}
    for one in filter(None, (configuration.observations.get(kind), plan)):
        stated |= one.model_dump(include=SIGNAL_KEYS, exclude_none=True)
    return stated


def station_plans(plans: Sequence[TrackingPlan]) -> list[TrackingPlan]:
    """All but those of altimetry, whose sets come after theirs."""
    return [plan for plan in plans if plan.types[0] not in ALTIMETRY]


def _planned_records(
    plans: Sequence[TrackingPlan],
    inputs: Inputs,
    propagator: Propagator,
    orbit: Trajectory,
    seed: int,
    scale: str,
) -> list[Records]:
    """One for each type of each plan, without values. Plans alike in stations and mask share their passes."""
    records = []
    for plan in station_plans(plans):
        epochs, stations, passes = _schedule(plan, inputs, propagator, orbit, (seed, 1, 0), scale)
        for kind in plan.types:
            stated = signal_of(plan, kind, inputs.configuration)
            sigmas = np.full(len(epochs), plan.si_sigma)
            records.append(Records(kind, "the simulation", epochs, stations, None, sigmas, passes, stated))
    return records


def plan_observations(
    plans: Sequence[TrackingPlan],
    inputs: Inputs,
    craft: Spacecraft,
    propagator: Propagator,
    orbit: Trajectory,
    seed: int,
    scale: str,
) -> list[Observations]:
    """Times and models, without values. A second plan of one type is named like `laser_range_2`."""
    records = _planned_records(plans, inputs, propagator, orbit, seed, scale)
    sets = [one for each in records for one in observations_of([each], inputs, craft)]
    if plans := [plan for plan in plans if plan.types[0] in ALTIMETRY]:
        timed = [(plan, _window(plan, scale, propagator.arc)) for plan in plans]
        sets += planned_altimetry(timed, GroundTrack.of_orbit(propagator, orbit), inputs)
        if not sets:
            raise EstimationError(
                "the plans give no height and no crossover over the sea",
                "Lengthen the arc or the plan; crossovers need an inclined orbit and several revolutions.",
            )
    return numbered(sets)
