"""Plots of values against time, and of values with error bars against names."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from orbitjax.constants import DAY
from orbitjax.core.arrays import Floats
from orbitjax.reports.canvas import (
    ACCENT,
    LEFT,
    MOST_VECTOR_POINTS,
    MUTED,
    RIGHT,
    TOP,
    Canvas,
    drawing,
    label_places,
    shortened,
)
from orbitjax.reports.page import Chart
from orbitjax.time import Epoch

if TYPE_CHECKING:
    from matplotlib.axes import Axes


ORBITAL_AXES = ("Radial", "Along-track", "Cross-track")
_GAP, _FOOT = 0.2, 0.5  # inches between panels, and below the last
_MOST_NAMES = 60  # that fit along an axis


def _panel_height(count: int) -> float:
    return 2.6 if count == 1 else 1.5


def stack_height(count: int) -> float:
    """Of a figure that holds `count` panels."""
    return TOP + count * (_panel_height(count) + _GAP) - _GAP + _FOOT


def stack(canvas: Canvas, count: int, left: float = LEFT, right: float = RIGHT) -> list["Axes"]:
    height = _panel_height(count)
    return [canvas.axes(height, TOP + i * (height + _GAP), left, right) for i in range(count)]


def value_axis(axes: "Axes", label: str) -> None:
    axes.set_ylabel(label)
    axes.locator_params("y", nbins=6, steps=[1, 2, 5, 10])
    axes.grid(axis="y")


def logarithmic_axis(axes: "Axes", label: str, bottom: float | None = None) -> None:
    """The vertical axis of what is already drawn. Over a short range, powers of ten alone give no scale."""
    from matplotlib.ticker import LogLocator, MaxNLocator

    axes.set(yscale="log", ylabel=label)
    low, high = axes.set_ylim(bottom=bottom)
    if high < 7 * low:
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    elif high < 200 * low:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=10))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.grid(axis="y")


def time_axis(panels: Sequence["Axes"], epochs: Epoch) -> Floats:
    """Give stacked panels one UTC axis that spans `epochs`, and return their places on it."""
    from matplotlib import dates

    days = epochs.mjd() + dates.date2num(np.datetime64("1858-11-17"))
    margin = max(0.015 * np.ptp(days), 5 / DAY)
    limits = (days.min() - margin, days.max() + margin)
    locator = dates.AutoDateLocator(tz="UTC", minticks=4, maxticks=10)
    ticks = np.asarray(locator.tick_values(*dates.num2date(limits, "UTC")))
    ticks = ticks[(limits[0] <= ticks) & (ticks <= limits[1])]
    if len(ticks) > 2:  # every second day would put the 31st against the 1st
        ticks = ticks[np.append(np.diff(ticks) > 0.6 * np.median(np.diff(ticks)), True)]
    formats = ["%Y", "%b", "%b %d", "%H:%M", "%H:%M", "%H:%M:%S"]
    zeros = ["", "%Y", "%b %d", "%b %d", "%H:%M", "%H:%M:%S"]
    labels = dates.ConciseDateFormatter(locator, "UTC", formats, zero_formats=zeros).format_ticks(
        ticks.tolist()
    )
    for axes in panels:
        axes.set_xlim(limits)
        axes.set_xticks(ticks, labels if axes is panels[-1] else [""] * len(ticks))
    first, last = (epochs[i].iso(digits=0)[:16].replace("T", " ") for i in (days.argmin(), days.argmax()))
    panels[-1].set_xlabel(f"UTC, {first} to {last}")
    return days


def line(axes: "Axes", x: Floats, y: Floats, **style: Any) -> None:
    """A curve; dots as well where there are few points."""
    style = {"color": ACCENT, "marker": "o" if len(x) <= 60 else "", "markersize": 3, **style}
    axes.plot(x, y, rasterized=len(x) > MOST_VECTOR_POINTS, **style)


def time_chart(epochs: Epoch, columns: dict[str, Floats], caption: str, simulated: bool) -> Chart:
    """A panel for each labelled column."""
    order = epochs.argsort()
    with drawing(stack_height(len(columns)), simulated) as canvas:
        panels = stack(canvas, len(columns))
        days = time_axis(panels, epochs[order])
        steps = np.diff(days)
        gaps = np.flatnonzero(steps > 10 * np.median(steps)) + 1 if len(days) > 2 else np.zeros(0, int)
        for axes, (label, values) in zip(panels, columns.items(), strict=True):
            x, y = np.insert(days, gaps, np.nan), np.insert(values[order], gaps, np.nan)
            line(axes, x, y)
            # A lone point between two gaps draws no line.
            ends = np.unique(np.r_[gaps - 1, gaps, 0, -1] if len(gaps) else gaps)
            axes.plot(days[ends], values[order][ends], ".", color=ACCENT, markersize=2)
            value_axis(axes, label)
        return canvas.chart(caption)


def dot_size(count: int) -> float:
    """[points], so that a cloud of `count` dots stays open."""
    return float(np.clip(130 / np.sqrt(count), 1.2, 3.6))


def error_bars(axes: "Axes", x: Floats, y: Floats, errors: Floats) -> None:
    bars = np.stack([y - errors, y + errors, np.full(len(x), np.nan)], axis=1).ravel()
    axes.plot(np.repeat(x, 3), bars, color=ACCENT, alpha=0.45, linewidth=1.6 if len(x) <= 100 else 0.8)
    axes.plot(x, y, "o", color=ACCENT, markersize=4 if len(x) <= 100 else 2, markeredgewidth=0)


def zero_line(axes: "Axes") -> None:
    axes.axhline(0, color=MUTED, linewidth=0.6, zorder=1)


def name_axis(panels: Sequence["Axes"], names: Sequence[str]) -> None:
    """Give stacked panels one axis with `names` at 0, 1, 2 and so on."""
    for axes in panels:
        axes.set(xlim=(-0.7, len(names) - 0.3), xticks=[])
    places = range(0, len(names), -(-len(names) // _MOST_NAMES))
    upright = (max(map(len, names)) + 1) * len(places) <= 150  # letters along the axis
    labels = [names[i] if upright else shortened(names[i], 10) for i in places]
    label_places(panels[-1], places, labels, "bottom", 0 if upright else 45)
