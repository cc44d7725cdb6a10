"""Elevation masks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orbitjax.core import dot, get_leaf, unit
from orbitjax.errors import InputError, warn
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator
from orbitjax.tracking.settings.tracking import TrackingSettings


def above_masks(
    configuration: TrackingSettings, observations: Sequence[Observations], propagator: Propagator, state: Any
) -> list[Observations]:
    """Without those that are too low, on the orbit of `state`."""
    masks = {kind: one.min_elevation_deg for kind, one in configuration.observations.items()}
    orbit, arc, kept = None, propagator.arc, []
    for one in observations:
        if (mask := masks.get(one.model.kind)) is None:
            kept.append(one)
            continue
        orbit = propagator(state) if orbit is None else orbit
        positions = np.asarray(orbit.state(one.epochs - arc.epoch))[:, :3]
        ground, axes = (np.asarray(get_leaf(one.model, f"station.{name}")) for name in ("position", "axes"))
        line = arc.orientation.to_terrestrial(one.epochs, positions) - ground
        high = dot(unit(line), axes[:, 2]) >= np.sin(np.radians(mask))
        if not high.any():
            raise InputError(
                f"by the first guess, every {one.name} is below {mask:g}° of elevation",
                f"Check the first guess, or lower observations.{one.model.kind}.min_elevation_deg.",
            )
        if not high.all():
            warn(f"{(~high).sum()} of {len(one)} {one.name} values are below {mask:g}°, and are left out.")
        kept.append(one.select(high))
    return kept
