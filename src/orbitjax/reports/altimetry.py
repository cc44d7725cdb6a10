"""The sections on altimetry: residuals over the globe and by frequency, and the sea-surface topography."""

import contextlib
import re
from collections.abc import Mapping

import numpy as np

from orbitjax.core import get_leaf
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError
from orbitjax.estimation import Estimate, Fit, Residuals, Solution
from orbitjax.geodesy.altimetry import (
    GroundTrack,
    Passages,
    amplitude_spectrum,
    fit_revolution_terms,
    fit_time_tag,
)
from orbitjax.geodesy.measured import Measured
from orbitjax.measurements.altimetry import Crossover, Height, Topography, is_land
from orbitjax.reports.canvas import ACCENT, CONTRAST, MUTED, drawing
from orbitjax.reports.context import Context
from orbitjax.reports.field_maps import colour_map
from orbitjax.reports.page import Block, Chart, Key, Paragraph, Section, Table
from orbitjax.reports.series import stack, stack_height, value_axis
from orbitjax.reports.units import MISSING, Scale, number, quantity, rms

_COEFFICIENT = re.compile(r"(?:height\.)?topography\.([cs])\[(\d+),(\d+)\]")
_HIGHEST_CYCLES = 6  # a revolution, in a spectrum
_MAP_STEP = 2  # degrees
_TERMS = {"offset": "Offset", "time_bias": "Time tag"}


def _residual_map(places: Passages, values: Floats, name: str, simulated: bool) -> Chart:
    points = np.degrees(np.column_stack([places.longitude, places.latitude]))
    caption = f"The {name} residuals that were used, where they fall."
    return colour_map(values, "m", "Residual", caption, simulated, points=points)


def _term_table(terms: Mapping[str, Measured], caption: str) -> Table:
    rows = []
    for name, (value, sigma) in terms.items():
        scale = Scale.of("s" if name == "time_bias" else "m", sigma)
        label = scale.heading(_TERMS.get(name, name.replace("_", " ")))
        rows.append([label, scale.cell(value, sigma), scale.cell(sigma, sigma)])
    return Table(["Term", "Value", "Sigma"], rows, "lrr", caption)


def _spectrum_chart(times: Floats, values: Floats, period: float, simulated: bool) -> Chart:
    frequency, amplitude = amplitude_spectrum(times, values, _HIGHEST_CYCLES / period)
    scale = Scale.of("m", amplitude.max())
    with drawing(stack_height(1), simulated) as canvas:
        (axes,) = stack(canvas, 1)
        axes.plot(frequency * period, amplitude / scale.size, color=ACCENT, linewidth=0.8)
        axes.set(xlim=(0, _HIGHEST_CYCLES), ylim=(0, None), xlabel="Cycles a revolution")
        value_axis(axes, scale.heading("Amplitude"))
        return canvas.chart(
            "The sinusoid that fits best at each frequency. Orbit error lies near one cycle a revolution; "
            "a wrong time tag, and even zonal errors of the geoid or topography, lie at two."
        )


def _height_blocks(residuals: Residuals, track: GroundTrack, period: float, simulated: bool) -> list[Block]:
    epochs, values = residuals.observations.epochs[residuals.used], residuals.values[residuals.used]
    places, times = track.at(epochs), epochs - track.epoch
    blocks: list[Block] = [_residual_map(places, values, residuals.observations.name, simulated)]
    if np.ptp(times) < 2 * period or len(times) < 10:
        return [*blocks, Paragraph("A spectrum needs ten or more heights, over two revolutions or more.")]
    blocks.append(_spectrum_chart(times, values, period, simulated))
    with contextlib.suppress(InputError):  # heights from one side of the orbit cannot separate them
        terms = fit_revolution_terms(places.argument_of_latitude, values)
        blocks.append(_term_table(terms, "Fitted to the residuals; u is the argument of latitude."))
    return blocks


def _crossover_blocks(residuals: Residuals, track: GroundTrack, simulated: bool) -> list[Block]:
    used, values = residuals.observations.select(residuals.used), residuals.values[residuals.used]
    first = track.at(used.epochs)
    second = track.at(used.epochs + np.asarray(get_leaf(used.model, "interval")))
    radial = quantity((rms(values) or 0) / np.sqrt(2), "m")
    blocks: list[Block] = [
        _residual_map(first, values, used.name, simulated),
        Paragraph(
            f"Their RMS over √2 is {radial}. That holds the noise of one height, and the radial orbit error "
            "except for its part that is the same on both tracks."
        ),
    ]
    with contextlib.suppress(InputError):  # too few of them
        caption = (
            "Fitted to the residuals. A time tag would be added to the times; u is the argument of latitude."
        )
        blocks.append(_term_table(fit_time_tag(first, second, values), caption))
    return blocks


def _coefficients(parameters: Mapping[str, Estimate]) -> dict[str, tuple[int, ...]]:
    """By name: 0 for c or 1 for s, the degree and the order."""
    matches = filter(None, map(_COEFFICIENT.fullmatch, parameters))
    return {found[0]: ("cs".index(found[1]), int(found[2]), int(found[3])) for found in matches}


def _topography_maps(parameters: Mapping[str, Estimate], covariance: Floats, context: Context) -> list[Block]:
    if not (names := _coefficients(parameters)):
        return []
    kinds, degrees, orders = np.array(list(names.values())).T
    rows = np.flatnonzero(np.isin(list(parameters), list(names)))
    values, own = np.array([parameters[name].value for name in names]), covariance[np.ix_(rows, rows)]
    truth = np.array([context.truth.get(name, np.nan) for name in names])
    longitude, latitudes = (np.radians(np.arange(_MAP_STEP / 2 - x, x, _MAP_STEP)) for x in (180, 90))
    series, maps = Topography.zero(max(degrees.max(), orders.max())), []
    for latitude in latitudes:
        basis = series.basis(longitude, latitude)[:, kinds, degrees, orders]
        layers = [basis @ values, np.sqrt(((basis @ own) * basis).sum(1).clip(0)), basis @ (values - truth)]
        maps.append(np.where(is_land(longitude, latitude), np.nan, layers))
    (estimate, sigma, error), simulated = np.stack(maps, 1), context.simulated
    caption = (
        f"The {len(names)} estimated coefficients, to degree {degrees.max()}; the constant holds any bias."
    )
    blocks: list[Block] = [
        colour_map(estimate, "m", "Topography", caption, simulated),
        colour_map(
            sigma, "m", "Sigma", "Its formal error, from the full covariance.", simulated, signed=False
        ),
    ]
    if np.isfinite(truth).all():
        ratio = rms((values - truth) / [parameters[name].sigma for name in names])
        caption = (
            f"Estimated less true. The coefficients' errors over their sigmas have an RMS of {ratio:.2f}."
        )
        blocks.append(colour_map(error, "m", "Error", caption, simulated))
    return blocks


def altimetry_sections(fit: Fit, context: Context) -> list[Section]:
    """Of a fit of one satellite; none if it has no heights or crossovers."""
    sets = [x for x in fit.residuals.values() if isinstance(x.observations.model, Height | Crossover)]
    if not sets or len(fit.satellites) > 1:
        return []
    track, sections = GroundTrack.of_orbit(fit.propagator, fit.orbit), []
    samples = track.segments[0].epochs
    angle = np.unwrap(track.at(samples).argument_of_latitude)
    period = float(2 * np.pi * (samples[-1] - samples[0]) / max(np.ptp(angle), 1e-9))
    for altimetric in (altimetric for altimetric in sets if altimetric.used.any()):
        if isinstance(altimetric.observations.model, Height):
            blocks = _height_blocks(altimetric, track, period, context.simulated)
        else:
            blocks = _crossover_blocks(altimetric, track, context.simulated)
        sections.append(Section(f"Altimetry: {altimetric.observations.name}", blocks))
    return [
        *sections,
        Section("Sea-surface topography", _topography_maps(fit.parameters, fit.covariance, context)),
    ]


def _strongest_correlation(solution: Solution, name: str) -> list[str]:
    """With any arc's own parameter: its size, and which."""
    column, sigma = list(solution.parameters).index(name), solution.parameters[name].sigma
    found = [
        (covariance / (own.sigma * sigma), f"{path} of {label}")
        for label, arc in solution.arcs.items()
        for (path, own), covariance in zip(
            arc.parameters.items(), arc.cross_covariance[:, column], strict=True
        )
        if own.sigma * sigma > 0
    ]
    value, partner = max(found, key=lambda pair: abs(pair[0]), default=(None, MISSING))
    return [number(value, 2), partner]


def _sigma_ratio_chart(degrees: Floats, ratios: Floats, simulated: bool) -> Chart:
    with drawing(stack_height(1), simulated) as canvas:
        (axes,) = stack(canvas, 1)
        for rows, colour in ((degrees != 1, MUTED), (degrees == 1, CONTRAST)):
            axes.plot(degrees[rows], ratios[rows], "o", color=colour, markersize=5, alpha=0.7)
        axes.set(xlabel="Degree", ylim=(1 - 0.05 * (ratios.max() - 0.99), None))
        axes.locator_params("x", integer=True)
        value_axis(axes, "Sigma, orbits free / held")
        legend = [Key("●", CONTRAST, "degree 1"), Key("●", MUTED, "other degrees")]
        return canvas.chart("How much estimating the orbits widens each coefficient's sigma.", legend)


def _degree_one(solution: Solution, simulated: bool) -> list[Block]:
    names, held = _coefficients(solution.parameters), solution.sigmas_with_arcs_fixed
    if not (first := [name for name, (_, degree, _) in names.items() if degree == 1]):
        return []
    free = {name: solution.parameters[name].sigma for name in names}
    scale = Scale.of("m", free[first[0]])
    ratios = {name: free[name] / held[name] if held[name] else 1.0 for name in names}
    rows = [
        [
            name,
            *(scale.cell(x, free[name]) for x in (solution.parameters[name].value, held[name], free[name])),
            f"{1 - ratios[name] ** -2:z.0%}",
            *_strongest_correlation(solution, name),
        ]
        for name in first
    ]
    lengths = map(scale.heading, ("Value", "Sigma, orbits held", "Sigma, orbits free"))
    headings = ["Coefficient", *lengths, "Variance from the orbits"]
    degrees = np.array([index[1] for index in names.values()])
    return [
        Paragraph(
            "Degree 1 shifts the whole sea, which an altimeter sees once a revolution, as it does an "
            "error of the orbit's eccentricity. A radial error of 1 m × sin u, where u is the argument of "
            "latitude, looks like c[1,0] = 1 m / (√3 sin i), and only the other tracking tells the two "
            "apart. The Earth turns c[1,1] and s[1,1] under the orbit, so they trade less."
        ),
        Table([*headings, "Strongest correlation", "With"], rows, "lrrrrrl"),
        _sigma_ratio_chart(degrees, np.array(list(ratios.values())), simulated),
    ]


def topography_sections(solution: Solution, context: Context) -> list[Section]:
    """Of a solution from many arcs; none if it has no topography."""
    if not (maps := _topography_maps(solution.parameters, solution.covariance, context)):
        return []
    return [
        Section("Sea-surface topography", maps),
        Section("How degree 1 trades with the orbit", _degree_one(solution, context.simulated)),
    ]
