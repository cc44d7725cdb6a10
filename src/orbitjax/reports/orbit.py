"""The report of a propagated orbit."""

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.core.arrays import Floats
from orbitjax.earth import GRS80
from orbitjax.reports.canvas import INK, drawing
from orbitjax.reports.context import Context
from orbitjax.reports.maps import MAP_HEIGHT, split_at_date_line, world_map
from orbitjax.reports.page import Chart, Headline, Key, Outcome, Section, render
from orbitjax.reports.samples import checked_rows, span_headline
from orbitjax.reports.series import line, time_chart
from orbitjax.time import Epoch


def _ground_track(longitude_deg: Floats, latitude_deg: Floats, simulated: bool) -> Chart:
    x, y = split_at_date_line(longitude_deg, latitude_deg)
    laps = np.isnan(x).sum() + 1
    with drawing(MAP_HEIGHT, simulated) as canvas:
        axes = world_map(canvas)
        line(axes, x, y, linewidth=float(np.clip(3.5 / np.sqrt(laps), 0.25, 1.0)), marker="")
        for row, shape in ((0, "o"), (-1, "s")):
            axes.plot(x[row], y[row], shape, color=INK, markersize=7, markeredgecolor="white", clip_on=False)
        legend = [Key("●", INK, "earliest"), Key("■", INK, "latest")]
        return canvas.chart("The point below the satellite. Coastlines: Natural Earth.", legend)


def orbit_report(epochs: Epoch, states: ArrayLike, context: Context) -> str:
    """Ground track and height of Earth-fixed `states` `[n, 6]` [m, m/s], as one HTML page."""
    states = checked_rows(epochs, states, 6, "states")
    order = epochs.argsort()
    longitude, latitude, height = GRS80.geodetic(states[order, :3])
    headlines = [
        span_headline(epochs),
        Headline("Lowest height", f"{height.min() / 1e3:,.1f} km", "of the epochs given"),
        Headline("Greatest height", f"{height.max() / 1e3:,.1f} km", "of the epochs given"),
        Headline("Greatest latitude", f"{np.degrees(np.abs(latitude).max()):.1f}°", "north or south"),
    ]
    caption = "Height above the GRS80 ellipsoid."
    sections = [
        Section(
            "Ground track", [_ground_track(np.degrees(longitude), np.degrees(latitude), context.simulated)]
        ),
        Section(
            "Height", [time_chart(epochs[order], {"Height [km]": height / 1e3}, caption, context.simulated)]
        ),
    ]
    return render(context, Outcome(headlines), sections)
