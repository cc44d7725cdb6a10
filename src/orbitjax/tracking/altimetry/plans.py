"""The heights and crossovers of a simulation."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orbitjax.core import PerObservation
from orbitjax.errors import warn
from orbitjax.geodesy.altimetry import GroundTrack
from orbitjax.measurements import Observations
from orbitjax.measurements.altimetry import Height, geoid_heights, is_land
from orbitjax.tracking.altimetry.settings import crossovers_of, geoid_grid, topography_of
from orbitjax.tracking.inputs import Inputs
from orbitjax.tracking.settings.observations import TrackingPlan

Plans = Sequence[tuple[TrackingPlan, tuple[float, float]]]  # each with its first and last time in the arc


def _at_sea(places: Any, inputs: Inputs) -> Any:
    if inputs.configuration.altimetry.land_mask:
        return ~is_land(places.longitude, places.latitude)
    return np.ones(len(places.longitude), bool)


def _heights(plans: Plans, track: GroundTrack, inputs: Inputs) -> Observations:
    parts = [np.arange(first, last + 1e-9, plan.interval) for plan, (first, last) in plans]
    times, rows = np.unique(np.concatenate(parts), return_index=True)
    sigmas = np.repeat([plan.sigma or 0.0 for plan, _ in plans], [len(part) for part in parts])[rows]
    places, grid = track.at(track.epoch + times), geoid_grid(inputs)
    kept = _at_sea(places, inputs)
    geoid = geoid_heights(grid, places.longitude, places.latitude) if grid else np.zeros(len(times))
    if lacking := int(np.isnan(geoid[kept]).sum()):
        warn(f"{lacking:,} heights are not simulated, since the geoid grid has no value there.")
    model = Height(geoid=PerObservation(geoid), topography=topography_of(inputs))
    return Observations(model, places.epochs, None, sigmas).select(kept & np.isfinite(geoid))


def _crossovers(plans: Plans, track: GroundTrack, inputs: Inputs) -> Observations:
    found = crossovers_of(track, inputs)
    earlier, sigmas = found.first.epochs - track.epoch, np.zeros(len(found))
    for plan, (first, last) in reversed(plans):
        sigmas[(earlier >= first) & (earlier + found.interval <= last)] = plan.sigma
    kept = (sigmas > 0) & _at_sea(found, inputs)
    return found.select(kept).observations(sigmas[kept])


def planned_altimetry(plans: Plans, track: GroundTrack, inputs: Inputs) -> list[Observations]:
    """One set of each kind, without values. Where two plans ask for one observation, the first counts."""
    sets = []
    for kind, make in (("height", _heights), ("crossover", _crossovers)):
        if own := [pair for pair in plans if kind in pair[0].types]:
            if len(planned := make(own, track, inputs)):
                settings = inputs.configuration.observations.get(kind)
                sets.append(planned.replace(editable=settings is None or settings.edit is not False))
            else:
                warn(f"No {kind} falls on the sea in the time of its plan, so none is simulated.")
    return sets
