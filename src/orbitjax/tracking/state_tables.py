"""Orbits from the positions and velocities of tracking tables."""

from collections.abc import Sequence

import numpy as np

from orbitjax.geodesy import Segment
from orbitjax.geodesy.energy import orbit_from_states
from orbitjax.measurements import Position, Velocity
from orbitjax.tracking.records import Records


def _tabulated(positions: Records, velocities: Sequence[Records]) -> list[Segment]:
    """With the velocities of the same epochs, if a table has them."""
    frame, epochs = positions.stated["frame"], positions.epochs
    for records in velocities:
        if records.epochs.shape == epochs.shape and abs(records.epochs - epochs).max() < 1e-6:
            if records.stated["frame"] != frame:
                raise records.error(
                    "the velocities are not in the frame of the positions", "Give both in one."
                )
            return orbit_from_states(epochs, np.hstack([positions.values, records.values]), frame)
    return orbit_from_states(epochs, positions.values, frame)


def orbit_of(fixes: Sequence[Records]) -> list[Segment]:
    """From those of one satellite."""
    positions, velocities = (
        [records for records in fixes if records.kind == kind] for kind in (Position.kind, Velocity.kind)
    )
    return [segment for records in positions for segment in _tabulated(records, velocities)]
