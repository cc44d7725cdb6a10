"""Maps of a quantity in colour, over the globe or a region."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from orbitjax.core.arrays import Floats
from orbitjax.reports.canvas import INK, LEFT, RIGHT, TOP, Canvas, drawing
from orbitjax.reports.maps import coastlines
from orbitjax.reports.page import Chart
from orbitjax.reports.units import Scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GLOBE = (-180.0, 180.0, -90.0, 90.0)
_BAR, _TALLEST, _FOOT = 1.1, 5.0, 0.35  # inches: room for the colour bar; a map; the labels below it
_NO_VALUE = "#c8c5be"  # unlike any colour of the scales, whose zero is nearly white
_CUSTOMARY = {"m/s^2": Scale("mGal", 1e-5), "1/s^2": Scale("E", 1e-9)}
_TICK_STEPS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60)


def gravity_scale(unit: str, magnitude: float) -> Scale:
    """Milligals for accelerations and eötvös for gradients, as geodesists have them."""
    return _CUSTOMARY.get(unit) or Scale.of(unit, magnitude)


def _ticks(low: float, high: float, letters: str) -> tuple[Any, list[str]]:
    step = next(step for step in _TICK_STEPS if high - low <= 7.5 * step)
    places = step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    angles = ((places + 180) % 360 - 180).round(6)
    return places, [f"{abs(x):g}°{letters[int(x > 0)] if 0 < abs(x) < 180 else ''}" for x in angles]


def _pale() -> Any:
    """Colours for errors, of which the darkest still shows the coasts."""
    from matplotlib import colormaps, colors

    return colors.ListedColormap(colormaps["YlOrBr"](np.linspace(0, 0.72, 128)))


def _size(view: Sequence[float]) -> tuple[float, float]:
    """Width and height [inches] that keep shapes true at the middle latitude."""
    west, east, south, north = view
    aspect = (east - west) * max(math.cos(math.radians(south + north) / 2), 0.3) / (north - south)
    width = min(RIGHT - LEFT - _BAR, _TALLEST * aspect)
    return max(width, 1.5), max(width / aspect, 1.2)


def _coasts(canvas: Canvas, view: Sequence[float]) -> "Axes":
    (west, east, south, north), (width, height) = view, _size(view)
    left = LEFT + (RIGHT - LEFT - _BAR - width) / 2
    axes = canvas.axes(height, left=left, right=left + width)
    axes.set_xticks(*_ticks(west, east, "WE"))
    axes.set_yticks(*_ticks(south, north, "SN"))
    axes.set(xlim=(west, east), ylim=(south, north), facecolor=_NO_VALUE, autoscale_on=False)
    axes.spines[:].set_visible(True)
    longitude, latitude = coastlines().T
    for turn in range(math.floor((west + 180) / 360), math.ceil((east + 180) / 360)):
        axes.plot(longitude + 360 * turn, latitude, color=INK, linewidth=0.5, alpha=0.75)
    return axes


def colour_map(
    values: Floats,
    unit: str,
    label: str,
    caption: str,
    simulated: bool,
    extent: Sequence[float] = GLOBE,
    points: Floats | None = None,
    signed: bool = True,
) -> Chart:
    """SI `values` [latitude, longitude] that fill `extent`, in degrees west, east, south and north, with NaN
    where there is none; or one value at each of `points` [n, 2]. Errors are not `signed`.
    """
    sizes = np.abs(values[np.isfinite(values)])
    scale = gravity_scale(unit, sizes.max())
    # A few extremes, as over trenches, would leave the rest of a detailed map blank.
    top = np.quantile(sizes, 0.995) if sizes.max() > 2 * np.quantile(sizes, 0.995) > 0 else sizes.max()
    limit = top / scale.size or 1.0
    least = sizes.min() / scale.size if sizes.min() < 0.99 * top else 0.0
    style: dict[str, Any] = {
        "cmap": "RdBu_r" if signed else _pale(),
        "vmin": -limit if signed else least,
        "vmax": limit,
    }
    view = (*extent[:2], max(extent[2], -90), min(extent[3], 90))
    width, height = _size(view)
    with drawing(TOP + height + _FOOT, simulated) as canvas:
        axes = _coasts(canvas, view)
        if points is None:
            drawn: Any = axes.imshow(
                values / scale.size,
                origin="lower",
                extent=(extent[0], extent[1], extent[2], extent[3]),
                aspect="auto",
                interpolation="nearest",
                **style,
            )
        else:
            area = min(0.4 * 72**2 * width * height / len(points), 300)
            drawn = axes.scatter(
                points[:, 0], points[:, 1], area, values / scale.size, linewidths=0, rasterized=True, **style
            )
        left = (LEFT + RIGHT - _BAR + width) / 2 + 0.15
        bar = canvas.axes(height, left=left, right=left + 0.15)
        clipped = "neither" if top == sizes.max() else "both" if signed else "max"
        canvas.figure.colorbar(drawn, bar, extend=clipped)
        bar.set_ylabel(scale.heading(label))
        bar.yaxis.set_label_coords(5.6, 0.5)
        return canvas.chart(caption)
