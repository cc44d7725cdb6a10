"""Elevation masks."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from orbitjax.core import dot, get_leaf, unit
from orbitjax.errors import InputError, warn
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator
from orbitjax.tracking.settings.files import FileSettings


def above_masks(
    configuration: FileSettings,
    observations: Sequence[Observations],
    propagator: Propagator | Mapping[str, Propagator],
    state: Any,
) -> list[Observations]:
    """Without those that are too low, on the orbit of `state`.

    Of several satellites, `propagator` and `state` are by name.
    """
    masks = {kind: settings.min_elevation_deg for kind, settings in configuration.observations.items()}
    fleet, states = (
        (propagator, state) if isinstance(propagator, Mapping) else ({"": propagator}, {"": state})
    )
    orbits, kept = {}, []
    for tracked in observations:
        if (mask := masks.get(tracked.model.kind)) is None:
            kept.append(tracked)
            continue
        name = "" if "" in fleet else tracked.satellites[0]
        if name not in orbits:
            orbits[name] = fleet[name](states[name])
        orbit, arc = orbits[name], fleet[name].arc
        positions = np.asarray(orbit.state(tracked.epochs - arc.epoch))[:, :3]
        fixed, high = arc.orientation.to_terrestrial(tracked.epochs, positions), np.ones(len(tracked), bool)
        for end in (
            ("station", "transmitter") if getattr(tracked.model, "transmitter", None) else ("station",)
        ):
            ground, axes = (
                np.asarray(get_leaf(tracked.model, f"{end}.{leaf}")) for leaf in ("position", "axes")
            )
            high &= dot(unit(fixed - ground), axes[..., 2, :]) >= np.sin(np.radians(mask))
        if not high.any():
            raise InputError(
                f"by the first guess, every {tracked.name} is below {mask:g}° of elevation",
                f"Check the first guess, or lower observations.{tracked.model.kind}.min_elevation_deg.",
            )
        if not high.all():
            warn(
                f"{(~high).sum()} of {len(tracked)} {tracked.name} values are below {mask:g}°, "
                "and are left out."
            )
        kept.append(tracked.select(high))
    return kept
