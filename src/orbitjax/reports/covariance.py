"""The report of a covariance analysis, and the error budget that a fit's report shares."""

from collections.abc import Mapping, Sequence

import numpy as np

from orbitjax.core.arrays import Floats
from orbitjax.estimation import Residuals
from orbitjax.estimation.analysis import Axes, ErrorAnalysis, OrbitErrors
from orbitjax.estimation.covariances import correlation_of
from orbitjax.reports.canvas import ACCENT, CONTRAST, MUTED, TOP, drawing, label_places, shortened
from orbitjax.reports.context import Context
from orbitjax.reports.correlations import correlation_section
from orbitjax.reports.page import (
    Block,
    Chart,
    Headline,
    Key,
    Outcome,
    Paragraph,
    Section,
    Table,
    folded_if_long,
    render,
)
from orbitjax.reports.series import ORBITAL_AXES, line, stack, stack_height, time_axis, value_axis
from orbitjax.reports.stations import station_map
from orbitjax.reports.units import Scale, quantity, to_precision
from orbitjax.time import Epoch

# The names and units of the six components.
COMPONENTS: dict[str, dict[str, str]] = {
    "rtn": {
        **dict.fromkeys(("radial", "along_track", "cross_track"), "m"),
        **dict.fromkeys(("radial_velocity", "along_track_velocity", "cross_track_velocity"), "m/s"),
    },
    "classical": {"semi_major_axis": "m", "eccentricity": "1"}
    | dict.fromkeys(("inclination", "node", "perigee", "mean_anomaly"), "rad"),
    "equinoctial": {"semi_major_axis": "m", **dict.fromkeys("hkpq", "1"), "mean_longitude": "rad"},
}
_MOST_BARS = 15


def _history(epoch: Epoch, errors: OrbitErrors, tracked: tuple[float, float]) -> Chart:
    formal, total = errors.sigmas("rtn", consider=False), errors.sigmas("rtn")
    with drawing(stack_height(3), False) as canvas:
        panels = stack(canvas, 3)
        days = time_axis(panels, epoch + errors.times)
        for i, (axes, name) in enumerate(zip(panels, ORBITAL_AXES, strict=True)):
            scale = Scale.of("m", total[:, i].max())
            axes.axvspan(*np.interp(tracked, errors.times, days), color=MUTED, alpha=0.12, linewidth=0)
            line(axes, days, formal[:, i] / scale.size, marker="")
            if errors.considered:
                line(axes, days, total[:, i] / scale.size, color=CONTRAST, marker="")
            value_axis(axes, scale.heading(name))
            axes.set_ylim(0, 1.08 * total[:, i].max() / scale.size)
        legend = [
            Key("▬", ACCENT, "formal"),
            *[Key("▬", CONTRAST, "with considered errors")] * bool(errors.considered),
        ]
        return canvas.chart("One sigma of the position. The span of the tracking is shaded.", legend)


def _bars(budget: Mapping[str, Floats], considered: Sequence[str]) -> Chart:
    names = sorted(budget, key=lambda name: -np.linalg.norm(budget[name][:3]))[:_MOST_BARS]
    height = 0.3 + 0.25 * len(names)
    with drawing(TOP + height + 0.5, False) as canvas:
        for i, title in enumerate(ORBITAL_AXES):
            axes = canvas.axes(height, TOP, 2.2 + 2.5 * i, 4.4 + 2.5 * i)
            sigmas = np.array([budget[name][i] for name in names])
            scale = Scale.of("m", sigmas.max())
            axes.barh(
                range(len(names)),
                sigmas / scale.size,
                0.6,
                color=[CONTRAST if n in considered else ACCENT for n in names],
            )
            axes.set(ylim=(len(names) - 0.4, -0.6), yticks=[], xlabel=scale.heading(title))
            axes.locator_params("x", nbins=4)
            axes.grid(axis="x")
            if i == 0:
                label_places(axes, range(len(names)), [shortened(name, 32) for name in names], "left")
        legend = [Key("■", ACCENT, "formal"), Key("■", CONTRAST, "considered")] if considered else []
        return canvas.chart("The sigma of the position that each source causes.", legend)


def _budget_table(errors: OrbitErrors, axes: Axes, caption: str) -> Table:
    rows = {name: sigmas[0] for name, sigmas in errors.budget(axes).items()}
    rows["Formal"], total = errors.sigmas(axes, consider=False)[0], errors.sigmas(axes)[0]
    rows |= {"With considered errors": total} if errors.considered else {}
    scales = [Scale.of(unit, size) for unit, size in zip(COMPONENTS[axes].values(), total, strict=True)]
    titles = [
        name.replace("_track", "-track").replace("semi_", "semi-").replace("_", " ")
        for name in COMPONENTS[axes]
    ]
    headings = [
        scale.heading(title.capitalize() if title[1:] else title)
        for title, scale in zip(titles, scales, strict=True)
    ]
    cells = [
        [name, *(s.cell(x, t) for s, x, t in zip(scales, row, total, strict=True))]
        for name, row in rows.items()
    ]
    return Table(["Source", *headings], cells, "lrrrrrr", caption)


def _parameter_table(analysis: ErrorAnalysis) -> Block:
    budget, totals, rows = analysis.budget(), analysis.consider_sigmas, []
    for i, (name, estimate) in enumerate(analysis.parameters.items()):
        sigmas = [quantity(x, estimate.unit) for x in (estimate.prior, estimate.sigma, totals[name])]
        largest = max(budget, key=lambda source: budget[source][i])
        rows.append([name, *sigmas, largest, f"{(budget[largest][i] / totals[name]) ** 2:.0%}"])
    headings = [
        "Parameter",
        "Prior σ",
        "Formal σ",
        "With considered errors",
        "Largest source",
        "Of the variance",
    ]
    return folded_if_long(Table(headings, rows, "lrrrlr"), "parameters")


def consider_section(analysis: ErrorAnalysis) -> Section:
    """Empty if nothing is considered."""
    if not analysis.considered:
        return Section("Considered parameters", [])
    text = "These are held fixed. Their assumed errors are independent, and constant over the arc."
    rows = []
    for name, considered in analysis.considered.items():
        label, size = Scale.of(
            considered.unit, considered.sigma if abs(considered.value) < 1000 * considered.sigma else None
        )
        rows.append(
            [
                name,
                *(
                    to_precision(x / size, considered.sigma / size)
                    for x in (considered.value, considered.sigma)
                ),
                label,
            ]
        )
    table = Table(["Parameter", "Value", "Assumed σ", "Unit"], rows, "lrrl")
    return Section("Considered parameters", [Paragraph(text), folded_if_long(table, "parameters")])


def error_section(analysis: ErrorAnalysis) -> Section:
    return Section("Errors of the parameters", [_parameter_table(analysis)])


def covariance_report(
    analysis: ErrorAnalysis, history: OrbitErrors, moment: OrbitErrors, elements: Axes, context: Context
) -> str:
    """The errors in time, their budget at one `moment`, the parameters and the plan, as one HTML page."""
    sets, epoch = analysis.problem.observations, analysis.problem.propagator.epoch
    times, when = (
        np.concatenate([planned.epochs - epoch for planned in sets]),
        (epoch + moment.times[0]).iso(digits=0),
    )
    formal, total = moment.sigmas(consider=False)[0], moment.sigmas()[0]
    headlines = [
        Headline(
            f"{name}, 1σ",
            quantity(total[i], "m"),
            f"formal {quantity(formal[i], 'm')}" * bool(moment.considered),
        )
        for i, name in enumerate(ORBITAL_AXES)
    ]
    counts = f"{len(analysis.considered):,} considered; {len(times):,} observations"
    headlines.append(Headline("Estimated parameters", f"{len(analysis.parameters):,}", counts))
    budget: list[Block] = [
        Paragraph(f"One sigma at {when} UTC. The sources add in squares. Velocities are inertial."),
        _bars({name: sigmas[0] for name, sigmas in moment.budget().items()}, list(moment.considered)),
        _budget_table(moment, "rtn", "Position and velocity."),
        _budget_table(moment, elements, f"Osculating {elements} elements."),
    ]
    plan = [
        [planned.name, f"{len(planned):,}", quantity(float(np.median(planned.sigma)), planned.model.unit)]
        for planned in sets
    ]
    sections = [
        Section("Errors in time", [_history(epoch, history, (times.min(), times.max()))]),
        Section("Error budget", budget),
        error_section(analysis),
        consider_section(analysis),
        correlation_section(list(analysis.parameters), correlation_of(analysis.covariance), False),
        Section("Tracking", [Table(["Set", "Observations", "Noise σ"], plan, "lrr")]),
        station_map(
            (Residuals(planned, planned.values, np.ones(len(planned), bool)) for planned in sets), context
        ),
    ]
    verdict = f"The errors that this tracking would leave at {when} UTC. No observed value is used."
    return render(context, Outcome(headlines, verdict), sections)
