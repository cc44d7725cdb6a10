"""The report of densities retrieved from an orbit."""

from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from orbitjax.core.arrays import Floats
from orbitjax.geodesy.effective_density import DensityTable
from orbitjax.reports.canvas import ACCENT, MUTED, drawing
from orbitjax.reports.context import Context
from orbitjax.reports.outcome import convergence
from orbitjax.reports.page import (
    Block,
    Chart,
    Headline,
    Key,
    Paragraph,
    Section,
    Table,
    folded_if_long,
    render,
)
from orbitjax.reports.series import error_bars, stack, stack_height, time_axis, value_axis
from orbitjax.reports.units import Scale, counted, number, power_of_ten, to_precision
from orbitjax.time import Epoch

_COLOURS = ("#c2600a", "#2e7d4f", "#8a4fa8", "#b3261e")


class IndexHistory(NamedTuple):
    """Kp and F10.7 [sfu], each holding from one of the `bounds` to the next."""

    bounds: Epoch
    kp: Floats
    flux: Floats


def _scale(table: DensityTable) -> Scale:
    power = int(np.floor(np.log10(table.background.max())))
    return Scale(f"{power_of_ten(power)} kg/m³", 10.0**power)


def _chart(table: DensityTable, models: dict[str, Floats], indices: IndexHistory, simulated: bool) -> Chart:
    unit, size = _scale(table)
    bounds = Epoch.concatenate([table.starts, table.ends[-1:]])
    keys = [Key("●", ACCENT, "Retrieved, with one sigma; hollow where the prior sets much of it")]
    with drawing(stack_height(4), simulated) as canvas:
        density, ratio, kp, flux = panels = stack(canvas, 4)
        days = time_axis(panels, bounds)
        middles, slots = (days[1:] + days[:-1]) / 2, indices.bounds.mjd() - bounds[0].mjd() + days[0]
        for colour, (name, values) in zip(cycle(_COLOURS), models.items()):
            density.stairs(values / size, days, baseline=None, color=colour)
            ratio.stairs(table.density / values, days, baseline=None, color=colour)
            keys.append(Key("━", colour, name))
        error_bars(density, middles, table.density / size, table.sigma / size)
        hollow: dict[str, Any] = {"color": "white", "markersize": 2.5, "markeredgewidth": 0}
        density.plot(middles[table.weak], table.density[table.weak] / size, "o", **hollow)
        ratio.axhline(1, color=MUTED, linewidth=0.6)
        kp.stairs(indices.kp, slots, fill=True, color=MUTED, alpha=0.6)
        kp.set_ylim(0, 9)
        flux.stairs(indices.flux, slots, baseline=None, color=MUTED)
        labels = (f"Density [{unit}]", "Retrieved / model", "Kp", "F10.7 [sfu]")
        for axes, label in zip(panels, labels, strict=True):
            value_axis(axes, label)
        return canvas.chart("Effective densities along the orbit, and the indices.", keys)


def _rows(table: DensityTable, models: dict[str, Floats]) -> Block:
    unit, size = _scale(table)
    coefficients = np.array([table.coefficient, table.coefficient_sigma])
    densities = np.array([table.density, table.sigma, *models.values()]) / size
    # Both groups end at the second digit of their usual sigma.
    columns = [
        [to_precision(x, float(np.median(group[1]))) for x in column]
        for group in (coefficients, densities)
        for column in group
    ]
    rows = list(zip(table.starts.iso(digits=0), table.ends.iso(digits=0), *columns, strict=True))
    headings = ["From (UTC)", "To", "Drag coefficient", "σ", "Density", "σ", *models]
    weak = frozenset(np.flatnonzero(table.weak).tolist())
    caption = f"Densities are in {unit}." + " In a marked row the prior sets much of the coefficient." * bool(
        weak
    )
    return folded_if_long(Table(headings, rows, "ll" + "r" * len(columns), caption, weak), "intervals")


def density_report(
    table: DensityTable, background: str, indices: IndexHistory, converged: bool, context: Context
) -> str:
    """One HTML page; `background` names the model of the fit."""
    models, (unit, size) = {background: table.background, **table.models}, _scale(table)
    mean = np.average(table.density, weights=table.ends - table.starts) / size
    headlines = [
        Headline("Mean density", f"{number(mean)} × {unit}", f"over {counted(len(table.weak), 'interval')}")
    ]
    for name, values in models.items():
        if found := table.agreement(values):
            headlines.append(
                Headline(f"Ratio to {name}", f"{found[0]:.3f}", f"scatter {100 * found[1]:.1f} %")
            )
    meaning = Paragraph(
        "An orbit gives only the product of the density and the drag coefficient. These densities take the "
        f"true one to be {table.nominal:.3g}, so its error, and that of the area and mass, is common to "
        "all of them and is not in their sigmas. The fit itself is in the folder fit."
    )
    blocks = (_chart(table, models, indices, context.simulated), meaning, _rows(table, models))
    return render(context, convergence(headlines, converged), [Section("Densities", blocks)])
