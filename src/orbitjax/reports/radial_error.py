"""The report of a radial orbit error: its spectrum and its two maps."""

import numpy as np

from orbitjax.constants import DAY
from orbitjax.geodesy.kaula.radial import AbstractRadial, RadialSpectrum
from orbitjax.reports.canvas import ACCENT, drawing
from orbitjax.reports.context import Context
from orbitjax.reports.field_maps import colour_map
from orbitjax.reports.page import Block, Chart, Headline, Outcome, Paragraph, Section, Table, render
from orbitjax.reports.series import stack, stack_height, value_axis
from orbitjax.reports.units import Scale, number, quantity, rms

_MOST_LINES, _LISTED = 2000, 12
_STEP_DEG = 1.0


def _spectrum_chart(lines: RadialSpectrum, caption: str, simulated: bool) -> Chart:
    scale = Scale.of("m", lines.amplitude[0])
    shown = np.flatnonzero(lines.amplitude > 0.01 * lines.amplitude[0])[:_MOST_LINES]
    with drawing(stack_height(1), simulated) as canvas:
        (axes,) = stack(canvas, 1)
        axes.vlines(lines.cycles[shown], 0, lines.amplitude[shown] / scale.size, color=ACCENT)
        axes.set(xlabel="Cycles a revolution", xlim=(-0.05, max(lines.cycles[shown].max() + 0.1, 3)), ylim=0)
        value_axis(axes, scale.heading("Amplitude"))
        return canvas.chart(caption)


def radial_error_report(error: AbstractRadial, context: Context | None = None) -> str:
    """Of a `RadialError` or a `RadialUncertainty`, as one HTML page."""
    orbit, lines = error.orbit, error.spectrum
    facts = {
        "Semi-major axis": f"{orbit.semi_major_axis / 1e3:,.1f} km",
        "Inclination": f"{np.degrees(orbit.inclination):.2f}°",
    }
    context = context or Context("Radial orbit error", facts=facts)
    if not len(lines.amplitude):
        return render(context, Outcome([], "The two fields give this orbit the same radius."), [])
    inclination = np.degrees(orbit.elements[2])
    reach = min(inclination, 180 - inclination)
    rows = max(round(2 * reach / _STEP_DEG), 1)
    latitudes = reach * ((2 * np.arange(rows) + 1) / rows - 1)
    maps = error.maps(np.radians(np.arange(-180 + _STEP_DEG / 2, 180, _STEP_DEG)), np.radians(latitudes))
    lead, label = ("The standard deviation of the", "sigma") if error.statistical else ("The", "error")
    parts = {
        "Correlated": (
            maps.correlated,
            f"{lead} part that both passes over a place share, unseen by crossovers.",
        ),
        "Variable": (
            maps.variable,
            f"{lead} part that an ascending pass adds and a descending one takes off.",
        ),
    }
    charts = [
        colour_map(
            x,
            "m",
            f"{name} {label}",
            text,
            context.simulated,
            (-180, 180, -reach, reach),
            None,
            not error.statistical,
        )
        for name, (x, text) in parts.items()
    ]
    headlines = [Headline("Radial RMS", quantity(error.rms, "m"), "along the orbit")]
    headlines += [Headline(name, quantity(rms(x), "m"), "RMS of the map") for name, (x, _) in parts.items()]
    table = [
        [str(m), str(k), number(cycles, 4), quantity(size, "m")]
        for m, k, cycles, size in zip(*(column[:_LISTED] for column in lines), strict=True)
    ]
    orders = ", ".join(map(str, error.absorbed_orders))
    spectrum: list[Block] = [
        _spectrum_chart(
            lines, f"{lead} lines of Kaula's theory, to degree {error.degree}.", context.simulated
        ),
        Table(["Order", "k", "Cycles a revolution", "Amplitude"], table, "rrrr", "The largest lines."),
        Paragraph(
            f"Waves slower than {number(error.arc_length / DAY)} days, of order {orders}, are left out: "
            "the initial state of a fit takes them up."
        ),
    ]
    return render(context, Outcome(headlines), [Section("Spectrum", spectrum), Section("Maps", charts)])
