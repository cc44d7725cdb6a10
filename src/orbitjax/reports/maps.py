"""World maps, in degrees of longitude and latitude."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from orbitjax.core.arrays import Floats
from orbitjax.formats import read_outlines
from orbitjax.packaged import packaged_file
from orbitjax.reports.canvas import ACCENT, ALARM, LEFT, MUTED, RIGHT, TOP, Canvas, drawing, shortened
from orbitjax.reports.page import Chart, Key

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HEIGHT = (RIGHT - LEFT) / 2
MAP_HEIGHT = TOP + _HEIGHT + 0.3  # inches, of a figure that holds one map
_MOST_LABELS = 80  # more would hide the map
_LEADER = 4.0  # degrees from its point beyond which a label gets a line
_LETTER = np.array([2.7, 5.2])  # degrees that a letter of a label covers


@cache
def coastlines() -> Floats:
    """Longitudes and latitudes `[n, 2]`, with a row of NaN after each line."""
    return read_outlines(packaged_file("coastlines"))


def world_map(canvas: Canvas) -> "Axes":
    axes = canvas.axes(_HEIGHT)
    axes.set(xlim=(-180, 180), ylim=(-90, 90), facecolor="#f7f9fb")
    axes.set_xticks(range(-180, 181, 60), ["180°", "120°W", "60°W", "0°", "60°E", "120°E", "180°"])
    axes.set_yticks(range(-60, 61, 30), ["60°S", "30°S", "0°", "30°N", "60°N"])
    axes.spines[:].set_visible(True)
    axes.grid()
    axes.plot(*coastlines().T, color="#9aa5b1", linewidth=0.55)
    return axes


def split_at_date_line(longitude_deg: Floats, latitude_deg: Floats) -> tuple[Floats, Floats]:
    """A track that runs to the map's edge, breaks with a NaN, and comes back in at the other edge."""
    before = np.flatnonzero(np.abs(np.diff(longitude_deg)) > 180)
    x, y = longitude_deg[before], latitude_deg[before]
    edge = np.copysign(180, x)
    run = longitude_deg[before + 1] + 2 * edge - x
    crossing = y + (latitude_deg[before + 1] - y) * (edge - x) / np.where(run == 0, 1, run)
    places, gap = np.repeat(before + 1, 3), np.full(len(x), np.nan)
    return (
        np.insert(longitude_deg, places, np.stack([edge, gap, -edge], axis=1).ravel()),
        np.insert(latitude_deg, places, np.stack([crossing, gap, crossing], axis=1).ravel()),
    )


def label_centres(points: Floats, halves: Floats) -> Floats:
    """For labels of half-sizes `halves`, the nearest places that cover no point and no other label.

    In a cluster a label moves outwards and keeps its distance, so that a line can show whose it is.
    """
    angles = np.radians([0, 180, 90, 270, 45, 135, 315, 225, 22, 158, 338, 202, 68, 112, 292, 248])
    directions = np.tile(np.stack([np.cos(angles), np.sin(angles)], axis=1), (6, 1))
    reach = np.repeat([2.5, 8, 12, 16, 21, 27], len(angles))[:, None]
    centres, sizes = list(points), [np.full(2, 1.6)] * len(points)
    for point, half in zip(points, halves, strict=True):
        options = point + directions * reach + np.clip(1.5 * directions, -1, 1) * half
        overlaps = (np.abs(options[:, None] - centres) < half + sizes).all(-1).sum(-1)
        outside = (np.abs(options) + half > (180, 90)).any(-1)
        distances = np.hypot(*(points - point).T)
        too_near = (reach[:, 0] < _LEADER) & ((distances < 2 * _LEADER).sum() > 1)
        inward = directions @ (points[distances < 5 * _LEADER].mean(0) - point)
        cost = reach[:, 0] + inward + 100 * overlaps + 1e4 * (outside | too_near)
        centres.append(options[np.argmin(cost)])
        sizes.append(half)
    return np.array(centres[len(points) :])


def label_points(axes: "Axes", points: Floats, labels: Sequence[str]) -> None:
    """Name points `[n, 2]`, with a thin line to each label that had to move away."""
    halves = np.array([_LETTER * (len(label) + 0.4, 1) / 2 for label in labels])
    centres = label_centres(points, halves)
    ends = np.clip(points, centres - halves, centres + halves)
    far = np.hypot(*(ends - points).T) > _LEADER
    leaders = np.stack([points[far], ends[far], np.full((far.sum(), 2), np.nan)], axis=1).reshape(-1, 2)
    axes.plot(*leaders.T, color=MUTED, linewidth=0.5)
    for (x, y), label in zip(centres, labels, strict=True):
        axes.text(x, y, label, size=8, ha="center", va="center")


def station_chart(codes: Sequence[str], points: Floats, used: NDArray[np.bool_], simulated: bool) -> Chart:
    """Stations at `points` [n, 2], with a cross for each that is not `used`."""
    with drawing(MAP_HEIGHT, simulated) as canvas:
        axes = world_map(canvas)
        if len(points) <= _MOST_LABELS:
            label_points(axes, points, [shortened(code, 16) for code in codes])
        axes.plot(
            *points[used].T, "o", color=ACCENT, markersize=5.5, markeredgecolor="white", markeredgewidth=0.5
        )
        axes.plot(*points[~used].T, "x", color=ALARM, markersize=6, markeredgewidth=1.5)
        legend = [] if used.all() else [Key("●", ACCENT, "used"), Key("×", ALARM, "no point used")]
        return canvas.chart("The tracking stations. Coastlines: Natural Earth.", legend)
