"""The report of a filter."""

from typing import Any

import numpy as np

from orbitjax.core import orbital_axes, rotate
from orbitjax.estimation.filters import FilterRun, Innovations
from orbitjax.reports.canvas import ACCENT, ALARM, CONTRAST, MOST_VECTOR_POINTS, MUTED, drawing
from orbitjax.reports.context import Context
from orbitjax.reports.outcome import residual_headline
from orbitjax.reports.page import Chart, Headline, Key, Outcome, Section, render
from orbitjax.reports.parameters import parameter_section
from orbitjax.reports.residuals import residual_section
from orbitjax.reports.series import (
    ORBITAL_AXES,
    dot_size,
    line,
    logarithmic_axis,
    stack,
    stack_height,
    time_axis,
    value_axis,
    zero_line,
)
from orbitjax.reports.stations import station_map
from orbitjax.reports.units import Scale, number, quantity

_COLOURS = {"filtered": CONTRAST, "smoothed": ACCENT}
_EDGE = 6.0  # sigmas
_MOST_PANELS = 10


def _outcome(run: FilterRun, true_states: Any) -> Outcome:
    headlines = []
    for name, residuals in run.residuals.items():
        scatter = f"{number(run.innovations[name].normalised_rms)} σ"
        headlines += [
            residual_headline(name, residuals),
            Headline(f"{name}, innovations", scatter, "RMS; 1 if all is tuned"),
        ]
    for name, track in run.tracks.items():
        found = track.accuracy(true_states)
        remark = "formal, 3-D" + (f"; true error {quantity(found['error'], 'm')}" if "error" in found else "")
        headlines.append(Headline(f"{name.capitalize()} position", quantity(found["sigma"], "m"), remark))
    if run.converged:
        return Outcome(headlines, "The innovations show no divergence. Errors are RMS over the later half.")
    return Outcome(headlines, f"DIVERGED: {run.divergence}.", failed=True)


def _innovation_chart(sets: dict[str, Innovations], simulated: bool) -> Chart:
    epochs = [innovations.observations.epochs for innovations in sets.values()]
    with drawing(stack_height(len(sets)), simulated) as canvas:
        panels = stack(canvas, len(sets))
        days = np.split(time_axis(panels, epochs[0].concatenate(epochs)), np.cumsum([*map(len, epochs)])[:-1])
        for axes, x, (name, innovations) in zip(panels, days, sets.items(), strict=True):
            y = np.clip(innovations.normalised.reshape(len(x), -1), -_EDGE, _EDGE)
            style: dict[str, Any] = {"rasterized": y.size > MOST_VECTOR_POINTS, "clip_on": False}
            size = dot_size(y.size)
            axes.plot(
                x[innovations.used],
                y[innovations.used],
                "o",
                color=ACCENT,
                markersize=size,
                markeredgewidth=0,
                **style,
            )
            axes.plot(x[~innovations.used], y[~innovations.used], "x", color=ALARM, markersize=4, **style)
            axes.set_ylim(-_EDGE, _EDGE)
            value_axis(axes, f"{name} [σ]")
            zero_line(axes)
        caption = (
            "Observed less predicted before each update, over the sigma that the filter expected. "
            f"They should scatter by 1 and show no pattern. Those beyond {_EDGE:g} are drawn at the edge."
        )
        return canvas.chart(caption, [Key("●", ACCENT, "used"), Key("×", ALARM, "rejected")])


def _error_chart(run: FilterRun, true_states: Any, simulated: bool) -> Chart:
    sigmas = {name: track.position_sigmas() for name, track in run.tracks.items()}
    with drawing(stack_height(3), simulated) as canvas:
        panels = stack(canvas, 3)
        days = time_axis(panels, run.propagator.epoch + run.filtered.times)
        for name, track in run.tracks.items():
            for axes, sigma in zip(panels, sigmas[name].T, strict=True):
                line(axes, days, sigma, color=_COLOURS[name], marker="", linewidth=1.3)
            if true_states is not None:
                local = orbital_axes(true_states[:, :3], true_states[:, 3:])
                errors = abs(rotate(local, (track.states - true_states)[:, :3]))
                for axes, error in zip(panels, errors.T, strict=True):
                    line(axes, days, error, color=_COLOURS[name], marker="", linewidth=0.6, alpha=0.55)
        for axes, label, least in zip(panels, ORBITAL_AXES, np.min([*sigmas.values()], (0, 1)), strict=True):
            logarithmic_axis(axes, f"{label} [m]", bottom=least / (2 if true_states is None else 10))
        caption = "Formal errors of the position." + " Thin lines are the true errors." * (
            true_states is not None
        )
        return canvas.chart(caption, [Key("▬", _COLOURS[name], name) for name in run.tracks])


def _wandering(run: FilterRun) -> list[str]:
    """The parameters whose smoothed value changes along the arc."""
    histories = {name: run.orbit.history(name) for name in list(run.parameters)[6:]}
    return [name for name, (_, values, sigmas) in histories.items() if np.ptp(values) > 1e-3 * sigmas.min()]


def _history_chart(run: FilterRun, names: list[str], simulated: bool) -> Chart:
    with drawing(stack_height(len(names)), simulated) as canvas:
        panels = stack(canvas, len(names))
        days = time_axis(panels, run.propagator.epoch + run.filtered.times)
        for axes, name in zip(panels, names, strict=True):
            times, values, sigmas = run.orbit.history(name)
            x, scale = (
                days[np.searchsorted(run.orbit.times, times)],
                Scale.of(run.parameters[name].unit, abs(values).max()),
            )
            bounds = (values - sigmas) / scale.size, (values + sigmas) / scale.size
            axes.fill_between(x, *bounds, color=ACCENT, alpha=0.2, linewidth=0, rasterized=True)
            line(axes, x, values / scale.size, marker="")
            value_axis(axes, scale.label)
            axes.margins(y=0.2)  # room for the name
            axes.text(0.005, 1.0, name, transform=axes.transAxes, va="top", color=MUTED)
        return canvas.chart("The parameters that change with time, with formal errors of one sigma.")


def filter_report(run: FilterRun, context: Context, true_states: Any = None) -> str:
    """Innovations, errors, residuals and parameters. `true_states` are at the filter's epochs."""
    fit: Any = run  # it has all that those sections read of a fit
    sets = {name: innovations for name, innovations in run.innovations.items() if len(innovations.used)}
    wandering = _wandering(run)[:_MOST_PANELS]
    sections = [
        Section("Innovations", [_innovation_chart(sets, context.simulated)]),
        Section("Errors", [_error_chart(run, true_states, context.simulated)]),
        *(residual_section(fit, run.residuals[name], context) for name in sets),
        station_map([run.residuals[name] for name in sets], context),
        Section("Processes", [_history_chart(run, wandering, context.simulated)] if wandering else []),
        parameter_section(fit, context),
    ]
    return render(context, _outcome(run, true_states), sections)
