"""The sections on residuals of any kind and unit, from one arc or many."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitjax.core import orbital_axes, rotate, rotate_back
from orbitjax.core.arrays import Floats
from orbitjax.estimation import Fit, Residuals
from orbitjax.estimation.arcs.reduction import ArcResiduals
from orbitjax.measurements import Position, Velocity
from orbitjax.reports.canvas import ACCENT, ALARM, MOST_VECTOR_POINTS, drawing
from orbitjax.reports.context import Context
from orbitjax.reports.page import Block, Chart, Key, Paragraph, Section
from orbitjax.reports.series import (
    ORBITAL_AXES,
    dot_size,
    stack,
    stack_height,
    time_axis,
    value_axis,
    zero_line,
)
from orbitjax.reports.stations import by_station, passes_set_aside
from orbitjax.reports.statistics import component_table
from orbitjax.reports.units import Scale, counted, rms
from orbitjax.time import Epoch

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# No red, which marks rejected points. Nine colours and four shapes tell 36 stations apart.
_COLOURS = (ACCENT, "#e69f00", "#009e73", "#8e5bb5", "#56b4e9", "#8c6239", "#e377c2", "#9aa520", "#3d4650")
_SHAPES = {"o": "●", "s": "■", "D": "◆", "P": "✚"}
_MOST_KEYS = 72


class _Series(NamedTuple):
    """The residuals of one name, in SI units, with a column for each component."""

    name: str
    epochs: Epoch
    stations: NDArray[np.str_]
    used: NDArray[np.bool_]
    components: dict[str, Floats]


def _as_observed(values: Floats) -> dict[str, Floats]:
    columns = values.reshape(len(values), -1).T
    if len(columns) == 1:
        return {"Residual": columns[0]}
    names = "xyz" if len(columns) == 3 else range(len(columns))
    return {f"Component {name}": column for name, column in zip(names, columns, strict=True)}


def _components(fit: Fit, residuals: Residuals) -> dict[str, Floats]:
    """Positions and velocities are resolved along the orbit of their own satellite."""
    observations, values = residuals.observations, residuals.values
    if not isinstance(observations.model, Position | Velocity) or values.shape[1:] != (3,):
        return _as_observed(values)
    arc, several = fit.propagator.arc, getattr(fit, "satellites", {})  # a filter has one
    orbit = several[observations.satellites[0]].orbit if several and observations.satellites else fit.orbit
    states = np.asarray(orbit.state(observations.epochs - arc.epoch))
    if getattr(observations.model, "earth_fixed", False):
        values = rotate_back(arc.orientation.rotation(observations.epochs), values)
    return dict(zip(ORBITAL_AXES, rotate(orbital_axes(states[:, :3], states[:, 3:]), values).T, strict=True))


def plot_limit(values: Floats, used: Any) -> float:
    """Half the height of a plot: room for the bulk of the points used, and for outliers that are near."""
    sizes = np.abs(values)
    kept = sizes[used] if used.any() else sizes
    reach = min(4 * np.quantile(kept, 0.9, method="higher"), 1.5 * kept.max())
    return 1.1 * float(sizes[sizes <= reach].max() or sizes.max() or 1.0)


def _look(index: int) -> tuple[str, str]:
    return list(_SHAPES)[index // len(_COLOURS) % len(_SHAPES)], _COLOURS[index % len(_COLOURS)]


def _scatter(axes: "Axes", days: Floats, values: Floats, used: Any, groups: Any, limit: float) -> int:
    """Returns the number of points pinned at the edge."""
    inside, many = np.abs(values) <= limit, len(days) > MOST_VECTOR_POINTS
    style: dict[str, Any] = {"markersize": dot_size(len(days)), "markeredgewidth": 0, "rasterized": many}
    looks = groups % (len(_COLOURS) * len(_SHAPES))
    for look in np.unique(looks):
        rows, (shape, colour) = used & inside & (looks == look), _look(look)
        axes.plot(days[rows], values[rows], shape, color=colour, **style)
    rows = ~used & inside
    axes.plot(days[rows], values[rows], "x", color=ALARM, markersize=5, markeredgewidth=0.9, rasterized=many)
    for sign, shape in ((1, "^"), (-1, "v")):
        for which, colour in ((used, ACCENT), (~used, ALARM)):
            if (rows := which & (sign * values > limit)).any():
                edge = np.full(rows.sum(), sign * limit)
                axes.plot(days[rows], edge, shape, color=colour, markersize=5, clip_on=False, rasterized=many)
    axes.set_ylim(-limit, limit)
    zero_line(axes)
    return int((~inside).sum())


def _histogram(axes: "Axes", values: Floats, limit: float, labelled: bool) -> None:
    bins = int(np.clip(2 * np.sqrt(len(values)), 10, 60)) | 1
    counts, edges = np.histogram(values, bins, (-limit, limit))
    axes.stairs(counts, edges, orientation="horizontal", fill=True, color=ACCENT, alpha=0.55, linewidth=0)
    most = max(int(counts.max()), 1)
    axes.set(
        ylim=(-limit, limit),
        xlim=(0, 1.2 * most),
        yticks=[],
        xticks=[most] if labelled and counts.any() else [],
    )
    axes.set_xlabel("Points used" if labelled else "")


def _time_chart(series: _Series, scale: Scale, simulated: bool) -> Chart:
    components, used, pinned = series.components, series.used, 0
    codes, index, counts = np.unique(series.stations, return_inverse=True, return_counts=True)
    ranks = np.argsort(np.argsort(-counts, kind="stable"))  # so that the busiest stations differ in colour
    with drawing(stack_height(len(components)), simulated) as canvas:
        panels, sides = stack(canvas, len(components), right=8.3), stack(canvas, len(components), left=8.45)
        days = time_axis(panels, series.epochs)
        for axes, side, (name, column) in zip(panels, sides, components.items(), strict=True):
            values = column / scale.size
            limit = plot_limit(values, used)
            pinned += _scatter(axes, days, values, used, ranks[index], limit)
            value_axis(axes, scale.heading(name))
            _histogram(side, values[used], limit, len(components) == 1)
        shown = np.unique(index[used]).tolist() if 1 < len(codes) <= _MOST_KEYS else []
        looks = {str(codes[i]): _look(ranks[i]) for i in shown}
        legend = [Key(_SHAPES[shape], colour, code) for code, (shape, colour) in looks.items()]
        legend += [Key("×", ALARM, "rejected")] * (not used.all())
        caption = f"Observed less predicted {series.name} against time, and a histogram of the points used."
        if pinned:
            caption += f" Triangles at the edge stand for {counted(pinned, 'value')} beyond it."
        return canvas.chart(caption, legend)


def residual_section(fit: Fit, residuals: Residuals, context: Context) -> Section:
    observations, used = residuals.observations, residuals.used
    title = f"Residuals: {observations.name}"
    if not len(used):
        return Section(title, [Paragraph("This set has no observations.")])
    components = _components(fit, residuals)
    scale = Scale.of(observations.model.unit, residuals.rms or rms(residuals.values))
    blocks: list[Block] = [] if used.any() else [Paragraph("No point of this set was used in the fit.")]
    blocks.append(
        _time_chart(
            _Series(observations.name, observations.epochs, observations.stations, used, components),
            scale,
            context.simulated,
        )
    )
    has_stations = (observations.stations != "").any()
    if used.any() and (len(components) > 1 or not has_stations):
        columns = {name: values[used] for name, values in components.items()}
        blocks.append(component_table(columns, scale, "Unweighted, over the points used."))
    if has_stations:
        blocks += by_station(residuals, scale, context)
    return Section(title, blocks + passes_set_aside(residuals))


def arcs_residual_section(sets: Sequence[ArcResiduals], simulated: bool) -> Section:
    """Of one kind, over many arcs. Their orbits are gone, so a vector keeps the axes that it was given in."""
    title = f"Residuals: {sets[0].kind}"
    columns = zip(*((x.days, x.seconds, x.stations, x.used, x.values) for x in sets), strict=True)
    days, seconds, stations, used, values = map(np.concatenate, columns)
    if not used.any():
        return Section(title, [Paragraph("No point of this kind was used.")])
    epochs = Epoch.from_mjd(days, seconds, scale="tai")
    series = _Series(sets[0].kind, epochs, stations, used, _as_observed(values))
    scale = Scale.of(sets[0].unit, rms(values[used]))
    kept = {name: column[used] for name, column in series.components.items()}
    table = component_table(kept, scale, "Unweighted, over the points used in all arcs.")
    return Section(title, [_time_chart(series, scale, simulated), table])
