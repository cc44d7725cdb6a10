"""Residuals by station, and the map of the stations."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from orbitjax.core import PerObservation
from orbitjax.core.arrays import Floats
from orbitjax.earth import GRS80
from orbitjax.estimation import Residuals
from orbitjax.reports.canvas import drawing
from orbitjax.reports.context import Context
from orbitjax.reports.maps import station_chart
from orbitjax.reports.page import Block, Chart, Section, Table, folded_if_long
from orbitjax.reports.series import error_bars, name_axis, value_axis, zero_line
from orbitjax.reports.units import Scale, quantity, rms


class _Summary(NamedTuple):
    code: str
    passes: int
    all: Floats
    used: Floats


def _summaries(residuals: Residuals) -> list[_Summary]:
    observations, summaries = residuals.observations, []
    codes, index, counts = np.unique(observations.stations, return_inverse=True, return_counts=True)
    groups = np.split(np.argsort(index, kind="stable"), np.cumsum(counts)[:-1])
    for code, rows in zip(codes.tolist(), groups, strict=True):
        values, passes = residuals.values[rows], set(observations.passes[rows].tolist()) - {""}
        summaries.append(_Summary(code, len(passes), values, values[residuals.used[rows]]))
    return summaries


def _chart(summaries: list[_Summary], name: str, scale: Scale, simulated: bool) -> Chart:
    with drawing(2.5, simulated) as canvas:
        axes = canvas.axes(1.7)
        means, spreads = (
            np.array([(summary.used.mean(), summary.used.std()) for summary in summaries]).T / scale.size
        )
        error_bars(axes, np.arange(len(summaries), dtype=float), means, spreads)
        zero_line(axes)
        value_axis(axes, scale.heading("Residual"))
        name_axis([axes], [summary.code for summary in summaries])
        return canvas.chart(f"Mean and standard deviation of the {name} residuals used, by station.")


def by_station(residuals: Residuals, scale: Scale, context: Context) -> list[Block]:
    summaries, observations, rows = _summaries(residuals), residuals.observations, []
    for summary in summaries:
        remark = (
            "set aside"
            if summary.code in residuals.stations_set_aside
            else ""
            if len(summary.used)
            else "none used"
        )
        rows.append(
            [
                context.station_title(summary.code),
                f"{summary.passes or '–'}",
                f"{len(summary.all):,}",
                f"{len(summary.all) - len(summary.used):,}",
                scale.cell(float(summary.used.mean()) if len(summary.used) else None, residuals.rms),
                scale.cell(rms(summary.used), residuals.rms),
                remark and f"{remark}; RMS of all {quantity(rms(summary.all), observations.model.unit)}",
            ]
        )
    headings = ["Station", "Passes", "Points", "Rejected", scale.heading("Mean"), scale.heading("RMS"), ""]
    caption = "Mean and RMS are unweighted, over the points used"
    caption += " and all their components." if residuals.values.ndim > 1 else "."
    flagged = frozenset(i for i, row in enumerate(rows) if row[-1])
    used = [summary for summary in summaries if len(summary.used)]
    charts = [_chart(used, observations.name, scale, context.simulated)] if len(used) > 1 else []
    return [*charts, folded_if_long(Table(headings, rows, "lrrrrrl", caption, flagged), "stations")]


def passes_set_aside(residuals: Residuals) -> list[Block]:
    unit, rows = residuals.observations.model.unit, []
    for name in residuals.passes_set_aside:
        values = residuals.values[residuals.observations.passes == name]
        rows.append(
            [name, f"{len(values):,}", quantity(float(values.mean()), unit), quantity(rms(values), unit)]
        )
    table = Table(["Pass set aside", "Points", "Mean", "RMS"], rows, "lrrr")
    return [folded_if_long(table, "passes set aside")] if rows else []


def station_map(sets: Iterable[Residuals], context: Context) -> Section:
    """Of the sets whose model has a `station`; the section is empty if there is none."""
    positions: dict[str, Floats] = {}
    used: set[str] = set()
    for residuals in sets:
        observations = residuals.observations
        leaf = getattr(getattr(observations.model, "station", None), "position", None)
        if leaf is not None:
            xyz = np.broadcast_to(
                np.asarray(leaf.values if isinstance(leaf, PerObservation) else leaf), (len(observations), 3)
            )
            labels = np.where(observations.stations == "", observations.name, observations.stations)
            codes, first = np.unique(labels, return_index=True)
            positions.update(zip(codes.tolist(), xyz[first], strict=True))
            used.update(np.unique(labels[residuals.used]).tolist())
    if not positions:
        return Section("Stations", [])
    points = np.degrees(GRS80.geodetic(np.array(list(positions.values())))[:2]).T
    good = np.array([code in used for code in positions])
    return Section("Stations", [station_chart(list(positions), points, good, context.simulated)])
