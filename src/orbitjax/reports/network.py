"""The section on estimated stations."""

from collections.abc import Sequence

import numpy as np

from orbitjax.core.arrays import Floats
from orbitjax.earth import GRS80, local_axes
from orbitjax.reports.canvas import drawing
from orbitjax.reports.context import Context
from orbitjax.reports.maps import station_chart
from orbitjax.reports.page import Paragraph, Section, Table, folded_if_long
from orbitjax.reports.series import error_bars, name_axis, stack, stack_height, value_axis, zero_line
from orbitjax.reports.units import Scale

_AXES = ("East", "North", "Up")


def network_section(
    codes: Sequence[str], given: Floats, offsets: Floats, covariance: Floats, context: Context
) -> Section:
    """Of stations at the `given` ITRF positions, moved by `offsets`, whose covariance goes by station."""
    longitude, latitude, _ = GRS80.geodetic(given)
    axes, count = np.asarray(local_axes(longitude, latitude)), len(codes)
    moves = np.einsum("sij,sj->si", axes, offsets)
    blocks = covariance.reshape(count, 3, count, 3)[np.arange(count), :, np.arange(count)]
    sigmas = np.sqrt(np.einsum("sij,sjk,sik->si", axes, blocks, axes).clip(0))
    scale = Scale.of("m", float(np.median(np.maximum(abs(moves), sigmas))))

    with drawing(stack_height(3), context.simulated) as canvas:
        panels = stack(canvas, 3)
        for panel, name, values, errors in zip(panels, _AXES, moves.T, sigmas.T, strict=True):
            error_bars(panel, np.arange(count, dtype=float), values / scale.size, errors / scale.size)
            zero_line(panel)
            value_axis(panel, scale.heading(name))
            limit = 1.2 * max(abs(values).max(), float(np.median(errors))) / scale.size or 1.0
            panel.set_ylim(-limit, limit)
        name_axis(panels, codes)
        chart = canvas.chart("The change of each station from its given position, with errors of one sigma.")
    places = station_chart(
        codes, np.degrees([longitude, latitude]).T, np.ones(count, bool), context.simulated
    )

    typical = 10 * float(np.median(sigmas))
    rows = [
        [
            context.station_title(code),
            *(scale.cell(float(x), typical) for x in (*move, *sigma)),
        ]
        for code, move, sigma in zip(codes, moves, sigmas, strict=True)
    ]
    headings = ["Station", *(scale.heading(name) for name in (*_AXES, *(f"σ {a.lower()}" for a in _AXES)))]
    text = Paragraph("stations.snx has the coordinates, with their covariance.")
    return Section(
        "Stations", [text, chart, folded_if_long(Table(headings, rows, "lrrrrrr"), "stations"), places]
    )
