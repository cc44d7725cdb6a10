"""The sections of a report that show a gravity field, and the report of `orbitjax map`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.core.arrays import Floats
from orbitjax.forces import AbstractMassModel, Forces, SimpleLayer
from orbitjax.forces.conversions import Picks, field_picks, mass_degree, total_field, with_field_values
from orbitjax.forces.point_masses import AbstractBuried
from orbitjax.gravity import QUANTITIES, HarmonicField
from orbitjax.reports.canvas import ALARM, CONTRAST, INK, drawing
from orbitjax.reports.context import Context
from orbitjax.reports.field_maps import GLOBE, colour_map, gravity_scale
from orbitjax.reports.page import Block, Chart, Headline, Key, Outcome, Paragraph, Section, render
from orbitjax.reports.series import logarithmic_axis, stack, stack_height
from orbitjax.reports.units import counted, number, rms
from orbitjax.time import Epoch

_PIXELS = 1440  # across a map of blocks
_CURVES = {"Signal": INK, "Change": "#2f9bd6", "Formal error": ALARM, "True error": CONTRAST, "Error": ALARM}


def view_of(west: float, east: float, south: float, north: float, least: float = 0.0) -> tuple[float, ...]:
    """A region [deg] with a margin of at least `least`, or the globe if it covers much of that."""
    margin = max(0.1 * max(east - west, north - south), least)
    if east - west > 270:
        return GLOBE
    return west - margin, east + margin, max(south - margin, -90), min(north + margin, 90)


def _cells(view: Sequence[float], columns: int) -> tuple[Floats, Floats]:
    """A row of longitudes and a column of latitudes [rad], at the middles of cells that fill `view`."""
    west, east, south, north = np.radians(view)
    rows = min(max(round(columns * (north - south) / (east - west)), 1), 2 * columns)
    across, up = ((np.arange(count) + 0.5) / count for count in (columns, rows))
    return west + (east - west) * across, south + (north - south) * up[:, None]


def _places(model: AbstractMassModel) -> tuple[tuple[float, ...], Floats | None]:
    """What a map of the masses should show, and the points [deg] of those that are points."""
    if isinstance(model, SimpleLayer):
        return view_of(*np.degrees(model.blocks.region)), None
    if not isinstance(model, AbstractBuried):
        return GLOBE, None
    x, y, z = np.asarray(model.positions).T
    points = np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], 1))
    turned = points + np.where(points[:, :1] < 0, [360, 0], 0)
    compact = min(points, turned, key=lambda candidate: np.ptp(candidate[:, 0]))
    (west, south), (east, north) = compact.min(0), compact.max(0)
    view = view_of(west, east, south, north, least=5.0)
    return view, points if view == GLOBE else compact


def _shown(value: float | None, unit: str) -> str:
    scale = gravity_scale(unit, value or 0.0)
    return f"{number((value or 0.0) / scale.size)} {scale.label}"


def _mass_blocks(
    model: Any, true: Any, path: str, picks: Picks, sigmas: Floats, simulated: bool
) -> list[Block]:
    """Maps of the densities of a layer, or of the sizes of its sources."""
    (view, points), values = _places(model), np.asarray(getattr(model, path))
    label, unit = ("Density", "m/s^2") if points is None else ("GM", "m^3/s^2")
    sigma = np.zeros(len(values))
    sigma[picks.elements] = sigmas[picks.columns]
    summary = (
        f"The {len(picks.elements)} estimates have an RMS of {_shown(rms(values[picks.elements]), unit)} "
        f"and their formal errors one of {_shown(rms(sigma[picks.elements]), unit)}."
    )
    maps = [(values, label, "The estimate.", True), (sigma, "Sigma", "Its formal error.", False)]
    if true is not None:
        error = values - np.asarray(getattr(true, path))
        maps.append((error, "Error", "The estimate less the truth.", True))
        summary += f" The true errors have one of {_shown(rms(error[picks.elements]), unit)}."
    index = model.blocks.index(*_cells(view, _PIXELS)) if points is None else slice(-1)
    charts = (
        colour_map(
            np.append(quantities, np.nan)[index], unit, title, caption, simulated, view, points, signed
        )
        for quantities, title, caption, signed in maps
    )
    return [Paragraph(summary), *charts]


def degree_chart(
    variances: Mapping[str, Floats], radius: float, caption: str, simulated: bool
) -> Chart | None:
    """Sums of squared coefficients by degree, under names of `_CURVES`; None if all are zero."""
    keys, largest = [], max(by_degree.max(initial=0) for by_degree in variances.values())
    if not largest:
        return None
    with drawing(stack_height(1), simulated) as canvas:
        (axes,) = stack(canvas, 1)
        for name, values in variances.items():
            # Coefficients that a constraint holds at zero would stretch the axis down to rounding.
            if (seen := values > 1e-18 * largest).any():
                heights = np.where(seen, radius * np.sqrt(values), np.nan)
                axes.plot(heights, color=_CURVES[name], marker="o", markersize=3 if len(values) < 70 else 1)
                keys.append(Key("━", _CURVES[name], name))
        logarithmic_axis(axes, "Geoid height [m]")
        axes.set_xlabel("Degree")
        axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)  # type: ignore[call-arg]
        axes.grid(axis="x")
        return canvas.chart(caption, keys)


def _undetermined(signal: Floats, errors: Floats) -> list[Block]:
    """A caution, if the degree variances of the errors exceed those of the signal from degree 2 on."""
    degrees = 2 + np.flatnonzero(errors[2:] > signal[2:])
    if not len(degrees):
        return []
    text = (
        f"Caution: the formal error exceeds the signal at {counted(len(degrees), 'degree')}, first at degree "
        f"{degrees[0]}. The data do not determine the field there; give more, or estimate less."
    )
    return [Paragraph(text)]


def _harmonic_blocks(
    field: HarmonicField,
    start: HarmonicField,
    true: HarmonicField | None,
    view: Sequence[float],
    simulated: bool,
) -> list[Block]:
    assert field.modes is not None
    top = field.modes.shape[-1] - 1
    change, error = (field - start).degrees(0, top), true and (field - true).degrees(0, top)
    cells, to = _cells(view, 360), f"to degree {top}"
    maps = [
        (change.at("geoid", *cells), "Geoid change", f"The change of the geoid from the start, {to}.", True),
        (
            change.error_at("geoid", *_cells(view, 120)),
            "Geoid sigma",
            f"The geoid's formal error, {to}.",
            False,
        ),
    ]
    signal, formal = field.degree_variances()
    curves = {
        "Signal": signal[: top + 1],
        "Change": change.degree_variances()[0],
        "Formal error": formal[: top + 1],
    }
    if error:
        maps.append(
            (error.at("geoid", *cells), "Geoid error", f"The estimated geoid less the true one, {to}.", True)
        )
        curves["True error"] = error.degree_variances()[0]
    caption = "Roots of the degree variances. The signal is the whole field less the normal one."
    chart = degree_chart(curves, field.radius, caption, simulated)
    charts = [
        colour_map(quantities, "m", title, text, simulated, view, None, signed)
        for quantities, title, text, signed in maps
    ]
    return [*_undetermined(signal, formal), *charts, *([chart] if chart else [])]


def field_sections(
    forces: Forces,
    epoch: Epoch,
    names: Sequence[str],
    covariance: ArrayLike,
    start: Forces,
    truth: Mapping[str, float],
    simulated: bool = False,
) -> list[Section]:
    """Maps and degree variances of what was estimated of the field; nothing if it was held fixed.

    `forces` holds the estimates and `start` the values before. `names` are those of the rows of `covariance`.
    A simulation's `truth` is by the same names.
    """
    picks, sections, view = field_picks(forces, names), [], GLOBE
    if not picks:
        return []
    true = with_field_values(start, truth) if field_picks(forces, list(truth)) else None
    simulated, sigmas = simulated or bool(truth), np.sqrt(np.diag(np.asarray(covariance)))
    for name, leaves in picks.items():
        model: Any = forces.members[name]
        path = (
            "density" if isinstance(model, SimpleLayer) else "gm" if isinstance(model, AbstractBuried) else ""
        )
        if path in leaves:
            blocks = _mass_blocks(model, true and true.members[name], path, leaves[path], sigmas, simulated)
            sections.append(Section("Layer" if name == "layer" else f"Masses: {name}", blocks))
            view = _places(model)[0] if len(picks) == 1 else GLOBE  # type: ignore[assignment]
    degree = mass_degree(forces, names)
    field = total_field(forces, epoch, names, covariance, degree)
    before, truly = total_field(start, epoch, degree=degree), true and total_field(true, epoch, degree=degree)
    return [
        *sections,
        Section("Gravity field", _harmonic_blocks(field, before, truly or None, view, simulated)),
    ]


def _place(point: Sequence[float]) -> str:
    longitude, latitude = (point[0] + 180) % 360 - 180, point[1]
    return f"at {abs(latitude):g}° {'SN'[latitude >= 0]}, {abs(longitude):g}° {'WE'[longitude >= 0]}"


def map_report(
    summary: Mapping[str, Any],
    values: Floats,
    errors: Floats | None,
    extent: Sequence[float],
    field: HarmonicField | None,
    context: Context,
) -> str:
    """A grid [latitude, longitude] of the quantity of `summary`, whose cells fill `extent` [deg]."""
    title, unit = QUANTITIES[summary["quantity"]][:2]
    headlines = [
        Headline(name.capitalize(), _shown(summary[name]["value"], unit), _place(summary[name]["place_deg"]))
        for name in ("highest", "lowest")
    ]
    headlines.append(
        Headline("RMS", _shown(summary["rms"], unit), f"by area; mean {_shown(summary['mean'], unit)}")
    )
    blocks: list[Block] = [colour_map(values, unit, title, f"{title}.", context.simulated, extent)]
    if errors is not None:
        headlines.append(Headline("Error", _shown(summary["error_rms"], unit), "RMS by area"))
        caption = "The standard deviation that follows from the sigmas in the files, taken as independent."
        blocks.append(colour_map(errors, unit, "Sigma", caption, context.simulated, extent, signed=False))
    if field is not None:
        curves = dict(zip(("Signal", "Error"), field.degree_variances(), strict=True))
        chart = degree_chart(curves, field.radius, "Roots of the degree variances.", context.simulated)
        blocks += [chart] if chart else []
    return render(context, Outcome(headlines), [Section("Map", blocks)])
