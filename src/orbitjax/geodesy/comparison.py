"""Differences between two orbits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orbitjax.constants import EARTH_ROTATION_RATE
from orbitjax.core import orbital_axes, rotate
from orbitjax.core.arrays import Floats
from orbitjax.earth import EarthOrientation
from orbitjax.errors import InputError
from orbitjax.geodesy.orbit_samples import Segment, states_at
from orbitjax.time import Epoch

AXES = ("radial", "along_track", "cross_track")


@dataclass(frozen=True)
class Helmert:
    """Takes an Earth-fixed x to x + translation + scale x + rotation × x, in m and rad."""

    translation: Floats
    rotation: Floats
    scale: float

    @classmethod
    def fit(cls, positions: Floats, differences: Floats) -> "Helmert":
        """The one that best turns `positions` into `positions + differences`."""
        radius = np.linalg.norm(positions, axis=1).mean()
        shifts = [np.broadcast_to(axis, positions.shape) for axis in np.eye(3)]
        design = np.stack(
            [*shifts, *(np.cross(axis, positions / radius) for axis in np.eye(3)), positions / radius], 2
        )
        x, _, rank, _ = np.linalg.lstsq(design.reshape(-1, 7), differences.ravel(), rcond=1e-9)
        x = np.asarray(x, np.float64)
        if rank < 7:
            raise InputError(
                f"{len(positions)} positions do not determine a Helmert transformation",
                "Compare a longer stretch, or do without it.",
            )
        return cls(x[:3], x[3:6] / radius, float(x[6] / radius))

    def shift(self, positions: Floats) -> Floats:
        """What it adds to `positions` [n, 3]."""
        return self.translation + self.scale * positions + np.cross(self.rotation, positions)


@dataclass(frozen=True)
class Comparison:
    """An orbit less its reference [m], radial, along track and across it.

    `helmert`, if there is one, was applied to the reference first.
    """

    epochs: Epoch
    differences: Floats
    helmert: Helmert | None

    @property
    def rms(self) -> Floats:
        """Radial, along-track and cross-track [m]."""
        return np.sqrt((self.differences**2).mean(0))


def _spacing(segments: Sequence[Segment]) -> float:
    steps = np.concatenate([np.diff(segment.epochs - segment.epochs[0]) for segment in segments])
    return float(np.median(steps)) if len(steps) else np.inf


def compare_segments(
    orbit: Sequence[Segment],
    reference: Sequence[Segment],
    orientation: EarthOrientation,
    *,
    helmert: bool = False,
    start: Epoch | None = None,
    end: Epoch | None = None,
) -> Comparison:
    """An `orbit` less its `reference`, from `start` to `end`, and after a Helmert transformation if asked.

    The epochs are those of whichever is sampled less often, so that the other is the one interpolated.
    """
    if not (orbit and reference):
        raise InputError("one of the orbits has no states", "Give at least one segment of each.")
    epochs = Epoch.concatenate(segment.epochs for segment in max(reference, orbit, key=_spacing))
    epochs = epochs[np.unique(epochs - epochs[0], return_index=True)[1]]
    epochs = epochs[((start or epochs[0]) <= epochs) & (epochs <= (end or epochs[-1]))]
    for segments in (orbit, reference):
        epochs = epochs[np.any([segment.covers(epochs) for segment in segments], axis=0)]
    if not len(epochs):
        spans = [
            f"{s[0].epochs[0].iso(digits=0)} to {s[-1].epochs[-1].iso(digits=0)}" for s in (orbit, reference)
        ]
        raise InputError(
            f"the orbits have no time in common: they span {spans[0]} and {spans[1]} UTC",
            "Give orbits that overlap, within any start and end.",
        )
    ours, theirs = (states_at(segments, epochs, "ITRF", orientation)[0] for segments in (orbit, reference))
    positions = theirs[:, :3]
    differences = ours[:, :3] - positions
    alignment = Helmert.fit(positions, differences) if helmert else None
    differences -= alignment.shift(positions) if alignment else 0
    inertial_velocities = theirs[:, 3:] + np.cross([0, 0, EARTH_ROTATION_RATE], positions)
    return Comparison(epochs, rotate(orbital_axes(positions, inertial_velocities), differences), alignment)
