"""What the shared parameters are changes of, in words that tell whether normal equations can be stacked."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from orbitjax.earth import StationCatalogue
from orbitjax.estimation.arcs.tracked_arc import TrackedArc
from orbitjax.forces import AbstractMassModel, Geopotential, SimpleLayer


def _digest(*arrays: Any) -> str:
    """Single precision hides the rounding by which two machines differ."""
    return hashlib.sha256(b"".join(np.asarray(x, np.float32).tobytes() for x in arrays)).hexdigest()[:8]


def force_background(forces: Iterable[tuple[str, Any]]) -> dict[str, str]:
    found = {}
    for name, force in forces:
        if isinstance(force, Geopotential):
            model = force.source.value.name if force.source.value else "harmonics"
            found[name] = f"{model}, {force.tide_system}, radius {float(force.radius)!r} m"
        elif isinstance(force, SimpleLayer):
            centres = force.geometry.centres
            found[name] = f"{len(force.blocks)} blocks ({_digest(force.blocks.bounds, np.round(centres))})"
        elif isinstance(force, AbstractMassModel):
            places = np.round(np.asarray(force.masses().positions).mean(0), -2)
            found[name] = f"{type(force).__name__} of {places.shape[-1]} ({_digest(places + 0.0)})"
    return found


def station_background(codes: Iterable[str], stations: StationCatalogue) -> dict[str, str]:
    known = [code for code in codes if code in stations]
    return {f"station {c}": "at {:.4f}, {:.4f}, {:.4f} m".format(*stations.marker(c)) for c in known}


def background_of(arc: TrackedArc, stations: StationCatalogue) -> dict[str, str]:
    fleet: Any = arc.propagator.values() if isinstance(arc.propagator, dict) else [arc.propagator]
    found = force_background(pair for propagator in fleet for pair in propagator.forces.members.items())
    if any(getattr(shared, "path", shared).startswith("station.offset") for shared in arc.shared):  # type: ignore[union-attr]
        found |= station_background(
            {code for tracked in arc.sets for code in tracked.stations.tolist()}, stations
        )
    return found
