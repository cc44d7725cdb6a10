"""The path of the point below a satellite."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from orbitjax import formats
from orbitjax.constants import EARTH_ROTATION_RATE
from orbitjax.core import dot
from orbitjax.core.arrays import Floats
from orbitjax.earth import EarthOrientation, frame_kind, local_axes
from orbitjax.errors import InputError
from orbitjax.geodesy.orbit_samples import OrbitFile, Segment, change_frame, satellites_in, segments_of
from orbitjax.measurements.altimetry import ELLIPSOID, Soundings
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.time import Epoch

_FEWEST_SAMPLES = 5  # for a polynomial to follow an orbit
_STEP = 30.0  # s between samples of a propagated orbit
_WIDEST_GAP = 2.5  # usual steps


@dataclass(frozen=True, repr=False)
class Passages:
    """A satellite at some epochs, over the GRS 80 ellipsoid.

    Attributes:
        longitude, latitude: Geodetic [rad].
        height, height_rate: [m] and [m/s].
        argument_of_latitude: The angle from the ascending node [rad].
        normal, normal_rate: The Earth-fixed unit vector `[n, 3]` that points up, and its rate [1/s].
    """

    epochs: Epoch
    longitude: Floats
    latitude: Floats
    height: Floats
    height_rate: Floats
    argument_of_latitude: Floats
    normal: Floats
    normal_rate: Floats

    @classmethod
    def of(cls, epochs: Epoch, states: Floats) -> Self:
        """From Earth-fixed states `[n, 6]`."""
        position, velocity = states[:, :3], states[:, 3:]
        longitude, latitude, height = ELLIPSOID.geodetic(position)
        east, north, up = local_axes(longitude, latitude).swapaxes(0, 1)
        squeeze = 1 - ELLIPSOID.eccentricity_squared * np.sin(latitude) ** 2
        prime_vertical = ELLIPSOID.radius / np.sqrt(squeeze)
        meridian = prime_vertical * (1 - ELLIPSOID.eccentricity_squared) / squeeze
        turning = east.T * dot(velocity, east) / (prime_vertical + height)
        turning += north.T * dot(velocity, north) / (meridian + height)
        pole = np.cross(position, velocity + np.cross([0, 0, EARTH_ROTATION_RATE], position))
        angle = np.arctan2(position[:, 2] * np.linalg.norm(pole, axis=1), np.cross(pole, position)[:, 2])
        return cls(epochs, longitude, latitude, height, dot(velocity, up), angle, up, turning.T)

    @property
    def ascending(self) -> Any:
        """True where the satellite goes north."""
        return self.normal_rate[:, 2] > 0

    def select(self, rows: Any) -> Self:
        """Those of a mask or of indices."""
        return type(self)(**{name: x[rows] for name, x in vars(self).items()})


class GroundTrack:
    """Stretches of an orbit, which are interpolated but never across a gap.

    Attributes:
        segments: Earth-fixed positions, in order of time. Where two overlap, the earlier one counts.
        spans: Their first and last times `[n, 2]`, in seconds from `epoch`.
    """

    def __init__(self, segments: Sequence[Segment], *, orientation: EarthOrientation | None = None) -> None:
        long = [one for one in segments if len(one.epochs) >= _FEWEST_SAMPLES]
        if not long:
            raise InputError(
                "the orbit has too few positions for a ground track",
                f"Give {_FEWEST_SAMPLES} or more in a row.",
            )
        self.epoch = Epoch.concatenate(one.epochs[0] for one in long).min()
        self.segments, spans, reached = [], [], -np.inf
        for one in sorted(long, key=lambda one: float(one.epochs[0] - self.epoch)):
            positions, (first, last) = one.states[:, :3], one.epochs[[0, -1]] - self.epoch
            if frame_kind(one.frame) != "itrs":
                table = orientation or EarthOrientation.packaged()
                positions = change_frame(positions, one.epochs, one.frame, "ITRF", table)
            if last > reached:
                self.segments.append(Segment(one.epochs, positions, "ITRF"))
                spans.append((max(first, reached), last))
                reached = last
        self.spans = np.array(spans)

    @classmethod
    def read(cls, path: str | os.PathLike[str], satellite: str | None = None) -> Self:
        """Of an SP3, OEM or CPF file; `satellite` is needed where it holds several."""
        file = formats.read(path)
        if not isinstance(file, OrbitFile):
            raise InputError(f"{path} is not an orbit", "Give an SP3, OEM or CPF file.")
        names = satellites_in(file)
        if satellite not in names and (satellite or len(names) != 1):
            raise InputError(
                f"{path} holds {', '.join(names) or 'no satellite'}", "Name one satellite of it."
            )
        return cls(segments_of(file, satellite or names[0]))

    @classmethod
    def of_orbit(cls, propagator: Propagator, orbit: Trajectory) -> Self:
        """Of an orbit that `propagator` made, over its whole arc."""
        arc = propagator.arc
        times = np.sort(np.linspace(0, arc.duration, int(abs(arc.duration) / _STEP) + 2 * _FEWEST_SAMPLES))
        return cls(
            [Segment(arc.epoch + times, np.asarray(orbit.state(times)), "GCRS")], orientation=arc.orientation
        )

    @classmethod
    def of_soundings(cls, soundings: Soundings) -> Self:
        """The mission's own orbit, where there are records."""
        epochs = soundings.epochs
        positions = ELLIPSOID.cartesian(soundings.longitude, soundings.latitude, soundings.altitude)
        steps = epochs[1:] - epochs[:-1]
        breaks: Any = np.flatnonzero(steps > _WIDEST_GAP * np.median(steps)) + 1 if len(steps) else []
        runs = np.split(np.arange(len(epochs)), breaks)
        return cls([Segment(epochs[rows], positions[rows], "ITRF") for rows in runs])

    def on_segments(self, index: Any, times: Floats) -> Passages:
        """At `times` [s from `epoch`], each on the segment of its `index`."""
        epochs, states, order = self.epoch + times, np.empty((len(times), 6)), np.argsort(index)
        for rows in np.split(order, np.flatnonzero(np.diff(index[order])) + 1) if len(times) else ():
            states[rows] = self.segments[index[rows[0]]].interpolate(epochs[rows])
        return Passages.of(epochs, states)

    def at(self, epochs: Epoch) -> Passages:
        """At one epoch or many, all of which the track must cover."""
        epochs = Epoch.concatenate([epochs])
        times = epochs - self.epoch
        index = np.maximum(np.searchsorted(self.spans[:, 0], times + 1e-6) - 1, 0)
        if (outside := (times < -1e-6) | (times > self.spans[index, 1] + 1e-6)).any():
            raise InputError(
                f"the track does not cover {epochs[outside][0].iso()} UTC", "Give a longer orbit."
            )
        return self.on_segments(index, times)
