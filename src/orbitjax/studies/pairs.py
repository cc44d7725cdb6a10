"""Laying out a pair of satellites: where they fly, and when they see each other."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitjax.constants import EARTH_RADIUS, GM_EARTH
from orbitjax.core import cross, dot, norm, orbital_axes
from orbitjax.core.arrays import Floats, as_arrays, require, require_six
from orbitjax.earth import GRS80, EarthOrientation, local_axes
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.studies.simulation import regular_times
from orbitjax.time import Epoch
from orbitjax.twobody import propagate_kepler


class Region(NamedTuple):
    """Geodetic limits [rad]. It runs eastwards from `west`, across the date line if need be."""

    west: float
    east: float
    south: float
    north: float

    @property
    def width(self) -> float:
        """In longitude [rad]."""
        return (self.east - self.west) % math.tau or math.tau

    def holds(self, longitude: Any, latitude: Any) -> Any:
        """Whether each place [rad] lies in it."""
        between = (longitude - self.west) % math.tau <= self.width
        return between & (self.south <= latitude) & (latitude <= self.north)


def state_above(
    epoch: Epoch,
    longitude: float,
    latitude: float,
    height: Any,
    inclination: Any,
    *,
    ascending: bool = True,
    orientation: EarthOrientation | None = None,
) -> Any:
    """The GCRS state of a circular orbit that passes over a place at `epoch`.

    The latitude is geocentric, and `height` [m] counts from the equatorial radius. It is differentiable.
    """
    xp, height, inclination = as_arrays(height, inclination)
    eastward = xp.cos(inclination) / math.cos(latitude)
    require(height > 0, "the height is not above the ground", "Give it in metres.")
    require(
        abs(eastward) <= 1 + 1e-12,
        f"an orbit of that inclination does not reach latitude {math.degrees(latitude):.1f}°",
        "Give a steeper one, in radians.",
    )
    northward = xp.sqrt(xp.maximum(1 - eastward**2, 1e-30)) * (1 if ascending else -1)
    rotation = (orientation or EarthOrientation.packaged()).rotation(epoch).reshape(3, 3)
    east, north, up = local_axes(longitude, latitude) @ rotation
    radius = EARTH_RADIUS + height
    return xp.concat([radius * up, xp.sqrt(GM_EARTH / radius) * (eastward * east + northward * north)])


def _angle_of(xp: Any, distance: Any, radius: Any) -> Any:
    """That a chord subtends on a circle."""
    require(
        abs(distance) < 2 * radius,
        "the companion cannot be that far away",
        "Give a distance in metres, under the width of the orbit there.",
    )
    return 2 * xp.asin(distance / (2 * radius))


def companion_behind(state: Any, distance: Any) -> Any:
    """The state `distance` [m] behind on the same osculating orbit, or ahead if it is negative.

    The distance is exact on a circle. Both arguments are differentiable.
    """
    xp, state, distance = as_arrays(state, distance)
    require_six(state, "the state")
    r, v = state[..., :3], state[..., 3:]
    return propagate_kepler(state, -_angle_of(xp, distance, norm(r)) * norm(r) / norm(v))


def companion_beside(state: Any, distance: Any, crossing: Any = math.pi / 2) -> Any:
    """The state `distance` [m] to the left, or to the right if it is negative, on an orbit of the same shape.

    Two planes must meet: the paths cross `crossing` [rad] further along the orbit. By default they are
    parallel now. All arguments are differentiable.
    """
    xp, state, distance, crossing = as_arrays(state, distance, crossing)
    require_six(state, "the state")
    r, v = state[..., :3], state[..., 3:]
    axes = orbital_axes(r, v)
    hinge = xp.cos(crossing)[..., None] * axes[..., 0, :] + xp.sin(crossing)[..., None] * axes[..., 1, :]
    angle = -_angle_of(xp, distance, norm(r) * abs(xp.sin(crossing))) * xp.sign(xp.sin(crossing))
    cos, sin = xp.cos(angle)[..., None], xp.sin(angle)[..., None]
    turned = (cos * x + sin * cross(hinge, x) + (1 - cos) * dot(hinge, x)[..., None] * hinge for x in (r, v))
    return xp.concat(list(turned), axis=-1)


def grazing_height(first: Floats, second: Floats) -> Floats:
    """The least height [m] above the ellipsoid of the line between Earth-fixed positions `[..., 3]`."""
    stretch = np.array([1, 1, 1 / (1 - GRS80.flattening)])  # makes the ellipsoid a sphere
    start, line = first * stretch, (second - first) * stretch
    fraction = np.clip(-dot(start, line) / norm(line) ** 2, 0, 1)
    lowest = first + fraction[..., None] * (second - first)
    depth = norm(lowest * stretch) - GRS80.radius  # geodetic heights lose their meaning near the centre
    return np.where(depth > -GRS80.radius / 2, GRS80.geodetic(lowest)[2], depth)


def schedule_link(
    propagator: Propagator,
    orbits: tuple[Trajectory, Trajectory],
    interval: float,
    *,
    min_height: float = 0.0,
    region: Region | None = None,
) -> tuple[Epoch, NDArray[np.str_]]:
    """Epochs every `interval` seconds at which two satellites see each other, and the label of their pass.

    The line between them must clear the ellipsoid by `min_height` [m], and with a `region` the lower of the
    two must be above it. The arc is that of `propagator`.
    """
    arc = propagator.arc
    times = regular_times(arc.duration, interval)
    epochs = arc.epoch + times
    first, second = (
        arc.orientation.to_terrestrial(epochs, np.asarray(o.state(times))[:, :3]) for o in orbits
    )
    seen = grazing_height(first, second) >= min_height
    if region is not None:
        lower = first if norm(first).mean() <= norm(second).mean() else second
        seen &= region.holds(*GRS80.geodetic(lower)[:2])
    rows = np.flatnonzero(seen)
    begins = np.diff(rows, prepend=-2) > 1
    labels = np.array([epochs[row].iso(digits=0) for row in rows[begins]], str)
    return epochs[rows], labels[np.cumsum(begins) - 1]
