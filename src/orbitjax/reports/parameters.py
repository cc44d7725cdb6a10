"""The section on the estimated parameters."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from orbitjax.core import AbstractVarying, Piecewise, PiecewiseLinear, get_leaf
from orbitjax.core.arrays import Floats
from orbitjax.core.paths import leaf_of
from orbitjax.estimation import Estimate, Fit
from orbitjax.reports.canvas import ACCENT, CONTRAST, drawing
from orbitjax.reports.context import Context
from orbitjax.reports.page import Block, Chart, Fold, Heading, Key, Paragraph, Section, Table
from orbitjax.reports.series import (
    error_bars,
    name_axis,
    stack,
    stack_height,
    time_axis,
    value_axis,
)
from orbitjax.reports.units import MISSING, Scale, number, rms, to_precision

_LONGEST_LISTED = 12  # a family with more members is plotted, and its table folded away
_MOST_PANELS = 6
_LONGEST_FOLDED = 2000
_SUSPECT = 3.0  # sigmas from the truth


def families(names: Iterable[str]) -> dict[str, list[str]]:
    """The parameters of each leaf, by its path."""
    members = defaultdict(list)
    for name in names:
        members[leaf_of(name)].append(name)
    return dict(members)


def _scale(estimates: list[Estimate], unit: str) -> Scale:
    sizes = [max(abs(estimate.value), estimate.sigma) for estimate in estimates if estimate.unit == unit]
    size = max(float(np.median(sizes)), max(sizes) / 1000)  # a vector along an axis has a median of zero
    return Scale.of(unit, min(size, 1.0) if unit == "m" else size)  # coordinates stay in metres


def _scales(parameters: Mapping[str, Estimate]) -> dict[str, Scale]:
    """The members of a family that share a unit share a scale."""
    scales = {}
    for names in families(parameters).values():
        estimates = [parameters[name] for name in names]
        by_unit = {unit: _scale(estimates, unit) for unit in {estimate.unit for estimate in estimates}}
        scales.update({name: by_unit[parameters[name].unit] for name in names})
    return scales


def normalised_errors(parameters: Mapping[str, Estimate], truth: Mapping[str, float]) -> dict[str, float]:
    known = {name: estimate for name, estimate in parameters.items() if name in truth and estimate.sigma > 0}
    return {name: (estimate.value - truth[name]) / estimate.sigma for name, estimate in known.items()}


def parameter_table(parameters: Mapping[str, Estimate], truth: Mapping[str, float]) -> Table:
    scales, errors, rows = _scales(parameters), normalised_errors(parameters, truth), []
    for name, estimate in parameters.items():
        label, size = scales[name]
        value, sigma, start = (
            to_precision(x / size, estimate.sigma / size)
            for x in (estimate.value, estimate.sigma, estimate.start)
        )
        row = [name, value, sigma, label, start, number(estimate.prior and estimate.prior / size, 2)]
        if name in errors:
            row += [to_precision(truth[name] / size, estimate.sigma / size), to_precision(errors[name], 0.1)]
        elif errors:
            row += [MISSING, MISSING]
        rows.append(row)
    headings = ["Parameter", "Value", "Formal σ", "Unit", "Start", "Prior σ"]
    headings += ["Truth", "Error/σ"] if errors else []
    flagged = frozenset(i for i, name in enumerate(parameters) if abs(errors.get(name, 0)) > _SUSPECT)
    return Table(headings, rows, "lrrlrrrr", flagged=flagged)


def _leaf(fit: Fit, path: str) -> Any:
    owner, _, rest = path.partition(".")
    if owner in fit.residuals:
        return get_leaf(fit.residuals[owner].observations.model, rest, unwrap=False)
    if satellite := getattr(fit, "satellites", {}).get(owner):  # a filter has one
        return get_leaf(satellite.propagator.model(satellite.state), rest, unwrap=False)
    return get_leaf(fit.propagator.model(fit.state), path, unwrap=False)


def _row_times(leaf: Any, duration: float) -> Floats | None:
    """Seconds into the arc of each knot, or of the middle of each interval; None if the leaf has neither."""
    if isinstance(leaf, Piecewise):
        start, end = sorted((0.0, duration))
        bounds = np.clip(np.r_[start, np.asarray(leaf.edges), end], start, end)
        return (bounds[:-1] + bounds[1:]) / 2
    return np.asarray(leaf.edges) if isinstance(leaf, PiecewiseLinear) else None


def _panels(names: list[str], leaf: Any) -> dict[str, dict[str, str]]:
    """For each element of a varying leaf, the parameters by row; for any other leaf, all in one panel."""
    subscripts = {name.partition("[")[2][:-1]: name for name in names}
    if not isinstance(leaf, AbstractVarying):
        return {"": subscripts}
    panels: dict[str, dict[str, str]] = defaultdict(dict)
    for subscript, name in subscripts.items():
        row, *element = subscript.rsplit(",", leaf.values.ndim - 1)
        panels[",".join(element)][row] = name
    return panels


def _chart(fit: Fit, path: str, family: dict[str, Estimate], context: Context) -> Chart:
    leaf = _leaf(fit, path)
    if len(panels := _panels(list(family), leaf)) > _MOST_PANELS:
        leaf, panels = None, _panels(list(family), None)
    rows = list(dict.fromkeys(row for panel in panels.values() for row in panel))
    scale, times = next(iter(_scales(family).values())), _row_times(leaf, fit.propagator.arc.duration)
    with drawing(stack_height(len(panels)) + 0.1, context.simulated) as canvas:
        stacked = stack(canvas, len(panels))
        if times is None:
            name_axis(stacked, rows)
            places = np.arange(len(rows), dtype=float)
        else:
            places = time_axis(stacked, fit.propagator.arc.epoch + times[list(map(int, rows))])
        place = dict(zip(rows, places, strict=True))
        for axes, (element, names) in zip(stacked, panels.items(), strict=True):
            numbers = [(*family[name][:2], context.truth.get(name, np.nan)) for name in names.values()]
            x, (values, sigmas, truth) = (
                np.array([place[row] for row in names]),
                np.array(numbers).T / scale.size,
            )
            error_bars(axes, x, values, sigmas)
            axes.plot(
                x, truth, "_", color=CONTRAST, markersize=9 if len(rows) <= 50 else 3.5, markeredgewidth=1.3
            )
            value_axis(axes, scale.heading(f"Element {element}" if element else "Value"))
        legend = [Key("●", ACCENT, "estimate"), Key("▬", CONTRAST, "truth")] * bool(
            family.keys() & context.truth
        )
        return canvas.chart(f"{path}, with formal errors of one sigma.", legend)


def parameter_blocks(
    text: str,
    parameters: Mapping[str, Estimate],
    truth: Mapping[str, float],
    chart: Callable[[str, dict[str, Estimate]], Chart] | None = None,
) -> list[Block]:
    """The `text`, one table of the short families, and each long one folded away under its `chart`."""
    groups = {path: {n: parameters[n] for n in names} for path, names in families(parameters).items()}
    long = {path: family for path, family in groups.items() if len(family) > _LONGEST_LISTED}
    listed = {
        n: estimate for path, family in groups.items() if path not in long for n, estimate in family.items()
    }
    if errors := normalised_errors(parameters, truth):
        text += f" Against the truth, error over sigma has an RMS of {number(rms(list(errors.values())))}."
    blocks: list[Block] = [Paragraph(text), *([parameter_table(listed, truth)] if listed else [])]
    for path, family in long.items():
        blocks += [Heading(path), chart(path, family)] if chart else []
        title = f"The {len(family):,} values of {path}"
        if len(family) > _LONGEST_FOLDED:
            blocks.append(Paragraph(f"{title} are in summary.json."))
        else:
            blocks.append(Fold(title, [parameter_table(family, truth)]))
    return blocks


def parameter_section(fit: Fit, context: Context) -> Section:
    text = "Formal errors follow from the stated sigmas and priors, without the variance factor."
    if "state" in families(fit.parameters):
        text += f" The state is the GCRS position and velocity at {fit.propagator.arc.epoch.iso()} UTC."
    chart = partial(_chart, fit, context=context)
    return Section("Parameters", parameter_blocks(text, fit.parameters, context.truth, chart))
