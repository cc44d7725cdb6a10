"""The section on the correlations between parameters."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from orbitjax.core.arrays import Floats
from orbitjax.core.paths import leaf_of
from orbitjax.reports.canvas import MUTED, TOP, drawing, label_places, shortened
from orbitjax.reports.page import Chart, Section, Table
from orbitjax.reports.parameters import families
from orbitjax.reports.units import to_precision

_MOST_NAMED = 40  # beyond this, only families are named
_PAIRS = 10
_LEFT, _SIDE = 2.6, 5.2  # inches


def _labels(names: Sequence[str]) -> tuple[list[float], list[str], list[float]]:
    """Places and labels along a side of the matrix, and the borders between families."""
    paths, sizes = zip(*((path, len(list(run))) for path, run in groupby(names, leaf_of)), strict=True)
    borders = np.cumsum(sizes) - 0.5
    if len(names) <= _MOST_NAMED:
        return list(range(len(names))), list(names), borders[:-1].tolist()
    places, spacing = (borders - np.array(sizes) / 2).tolist(), len(names) / _MOST_NAMED
    for i in range(1, len(places)):  # the labels of small families are pushed apart, then back inside
        places[i] = max(places[i], places[i - 1] + spacing)
    places = [
        min(place, len(names) - 1 - i * spacing)
        for i, place in zip(range(len(places))[::-1], places, strict=True)
    ]
    shown = [i for i, place in enumerate(places) if place >= -1]
    return [places[i] for i in shown], [paths[i] for i in shown], borders[:-1].tolist()


def _chart(names: Sequence[str], correlation: Floats, simulated: bool) -> Chart:
    # Arcs can bring the members of one family at different times.
    rows = {name: row for row, name in enumerate(names)}
    names = [name for family in families(names).values() for name in family]
    order = [rows[name] for name in names]
    correlation, (places, labels, borders) = correlation[np.ix_(order, order)], _labels(names)
    labels = [shortened(label, 30) for label in labels]
    side = min(_SIDE, 1.5 + 0.2 * len(names))
    left = _LEFT + (_SIDE - side) / 2
    with drawing(TOP + side + 0.2 + 0.047 * max(map(len, labels)), simulated) as canvas:
        axes, bar = (
            canvas.axes(side, TOP, left, left + side),
            canvas.axes(side, TOP, left + side + 0.2, left + side + 0.35),
        )
        axes.imshow(correlation, cmap="RdBu_r", vmin=-1, vmax=1, interpolation="none", aspect="auto")
        for draw in (axes.hlines, axes.vlines):
            draw(borders, -0.5, len(names) - 0.5, color=MUTED, linewidth=0.3)
        label_places(axes, places, labels, "left")
        label_places(axes, places, labels, "bottom", 55)
        bar.imshow(
            np.linspace(1, -1, 101)[:, None],
            cmap="RdBu_r",
            extent=(0, 1, -1, 1),
            interpolation="none",
            aspect="auto",
        )
        bar.yaxis.tick_right()
        bar.set(xticks=[], yticks=[-1, -0.5, 0, 0.5, 1])
        for panel in (axes, bar):
            panel.spines[:].set_visible(True)
        return canvas.chart("Correlation coefficients, from the formal covariance.")


def correlation_section(names: Sequence[str], correlation: Floats, simulated: bool) -> Section:
    if len(names) < 2:
        return Section("Correlations", [])
    first, second = np.triu_indices(len(names), 1)
    strongest = np.argsort(-np.abs(correlation[first, second]), kind="stable")[:_PAIRS]
    pairs = zip(first[strongest], second[strongest], strict=True)
    rows = [[names[i], names[j], to_precision(correlation[i, j], 1.0, 5)] for i, j in pairs]
    table = Table(
        ["Parameter", "Parameter", "Correlation"], rows, "llr", "The most strongly correlated pairs."
    )
    return Section("Correlations", [_chart(names, correlation, simulated), table])
