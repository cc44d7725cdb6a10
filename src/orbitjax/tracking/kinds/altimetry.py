"""Altimeter heights and crossovers. Their files are read by `sources.altimetry`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orbitjax.core import PerObservation
from orbitjax.errors import warn
from orbitjax.measurements import Observations
from orbitjax.measurements.altimetry import DualCrossover, Height, geoid_heights, is_land
from orbitjax.tracking.altimetry import crossovers_of, geoid_grid, topography_of
from orbitjax.tracking.kinds.base import COMMON_KEYS, MeasurementKind, leaf_column
from orbitjax.tracking.schedule import Scene
from orbitjax.tracking.settings.files import FileSettings
from orbitjax.tracking.settings.observations import Plan
from orbitjax.tracking.settings.parameters import ParameterSettings

_BIAS = {"bias": ParameterSettings(sigma=1.0)}


def _at_sea(places: Any, scene: Scene) -> Any:
    if scene.files.configuration.altimetry.land_mask:
        return ~is_land(places.longitude, places.latitude)
    return np.ones(len(places.longitude), bool)


class AltimetryKind(MeasurementKind):
    """Where two plans ask for one observation, the first counts."""

    merges_plans = True

    @property
    def keys(self) -> frozenset[str]:
        return COMMON_KEYS | {"use"}

    def _finished(self, planned: Observations, scene: Scene) -> Observations | None:
        if not len(planned):
            warn(f"No {self.name} falls on the sea in the time of its plan, so none is simulated.")
            return None
        return planned.replace(editable=scene.files.configuration.of(self.name).edit is not False)


class HeightKind(AltimetryKind):
    def plan(self, plans: Sequence[Plan], scene: Scene) -> Observations | None:
        windows = [(*scene.window(plan), plan.interval) for plan in plans]
        parts = [np.arange(first, last + 1e-9, interval) for first, last, interval in windows]
        times, rows = np.unique(np.concatenate(parts), return_index=True)
        sigmas = np.repeat([plan.sigma or 0.0 for plan in plans], [len(part) for part in parts])[rows]
        places, grid = scene.ground_track.at(scene.ground_track.epoch + times), geoid_grid(scene.files)
        kept = _at_sea(places, scene)
        geoid = geoid_heights(grid, places.longitude, places.latitude) if grid else np.zeros(len(times))
        if lacking := int(np.isnan(geoid[kept]).sum()):
            warn(f"{lacking:,} heights are not simulated, since the geoid grid has no value there.")
        model = Height(geoid=PerObservation(geoid), topography=topography_of(scene.files))
        planned = Observations(model, places.epochs, None, sigmas).select(kept & np.isfinite(geoid))
        return self._finished(planned, scene)

    def default_parameters(
        self, observations: Observations, settings: FileSettings
    ) -> dict[str, ParameterSettings]:
        if (topography := getattr(observations.model, "topography", None)) is None:
            return dict(_BIAS)
        sigma = settings.altimetry.topography_sigma
        return {path: ParameterSettings(sigma=sigma) for path in topography.paths("topography.")}

    def columns(self, observations: Observations) -> dict[str, Any]:
        return {"geoid": leaf_column(observations, "geoid")}


class CrossoverKind(AltimetryKind):
    """Of one satellite's track, or of two satellites' tracks."""

    def plan(self, plans: Sequence[Plan], scene: Scene) -> Observations | None:
        found = crossovers_of(scene.ground_track, scene.files)
        earlier, sigmas = found.first.epochs - scene.ground_track.epoch, np.zeros(len(found))
        for plan in reversed(plans):
            first, last = scene.window(plan)
            sigmas[(earlier >= first) & (earlier + found.interval <= last)] = plan.sigma
        kept = (sigmas > 0) & _at_sea(found, scene)
        return self._finished(found.select(kept).observations(sigmas[kept]), scene)

    def default_parameters(
        self, observations: Observations, settings: FileSettings
    ) -> dict[str, ParameterSettings]:
        return dict(_BIAS) if isinstance(observations.model, DualCrossover) else {}

    def columns(self, observations: Observations) -> dict[str, Any]:
        return {"interval": leaf_column(observations, "interval")}
