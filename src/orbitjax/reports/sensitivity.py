"""Plots of how observations depend on parameters, as matplotlib figures."""

from typing import TYPE_CHECKING, Any

import numpy as np

from orbitjax.earth.ellipsoid import spherical_angles
from orbitjax.errors import InputError
from orbitjax.gravity import Blocks
from orbitjax.reports.canvas import INK
from orbitjax.reports.field_maps import gravity_scale
from orbitjax.reports.maps import coastlines
from orbitjax.reports.units import Scale
from orbitjax.studies.sensitivity import Sensitivity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 25


def _scaled(sensitivity: Sensitivity, path: str, component: int | None) -> tuple[Any, str]:
    """[observation, parameter] in units for a reader, and those units."""
    values, columns = sensitivity[path], sensitivity.columns(path)
    if component not in (range(values.shape[1]) if values.ndim == 3 else (None,)):
        count = values.shape[1] if values.ndim == 3 else "no"
        raise InputError(
            f"{sensitivity.observations.name} has {count} components, and the component is {component}",
            "Give one, from 0, for a vector alone.",
        )
    values, units = (
        values if component is None else values[:, component],
        {sensitivity.units[i] for i in columns},
    )
    if len(units) > 1:
        return values / np.maximum(abs(values).max(0), 1e-300), "fraction of each parameter's greatest"
    per = gravity_scale(units.pop(), 1.0)
    scale = Scale.of(sensitivity.observations.model.unit, abs(values).max() * per.size)
    return values * per.size / scale.size, scale.label + (f" per {per.label}" if per.label else "")


def _axes(axes: "Axes | None") -> "Axes":
    from matplotlib.figure import Figure

    return axes or Figure(layout="constrained").add_subplot()


def _colours(values: Any) -> dict[str, Any]:
    from matplotlib.colors import CenteredNorm

    return {"cmap": "RdBu_r", "norm": CenteredNorm(halfrange=abs(values).max() or 1.0)}


def plot_sensitivity(
    sensitivity: Sensitivity, path: str, *, component: int | None = None, axes: "Axes | None" = None
) -> Any:
    """Each parameter at `path` against time. It returns the figure, which is new unless `axes` are given."""
    (values, unit), axes = _scaled(sensitivity, path, component), _axes(axes)
    epochs, names = sensitivity.observations.epochs, [sensitivity.names[i] for i in sensitivity.columns(path)]
    times = epochs - epochs[0]
    order, rows = np.argsort(times), np.arange(len(names))
    mesh = axes.pcolormesh(times[order], rows, values[order].T, shading="nearest", **_colours(values))
    every = -(-len(names) // _MOST_NAMES)
    axes.set_yticks(rows[::every], names[::every], size="small")
    axes.set(xlabel=f"seconds from {epochs[0].iso(digits=0)} UTC", title=sensitivity.observations.name)
    axes.figure.colorbar(mesh, ax=axes, label=unit)
    return axes.figure


def map_sensitivity(
    sensitivity: Sensitivity,
    blocks: Blocks,
    observation: int,
    *,
    path: str = "layer.density",
    component: int | None = None,
    axes: "Axes | None" = None,
) -> Any:
    """One observation's sensitivity to each block, with the ground tracks (Schwarz 1970, figure 5.9).

    Dots show where the satellites then are. It returns the figure, which is new unless `axes` are given.
    """
    from matplotlib.collections import PolyCollection

    values, unit = _scaled(sensitivity, path, component)
    if values.shape[1] != len(blocks) or not -len(values) <= observation < len(values):
        raise InputError(
            f"cannot map observation {observation} of {len(values)}, by {values.shape[1]} numbers of {path}, "
            f"on {len(blocks)} blocks",
            "Give one of the observations, and one block for each number.",
        )
    axes, (west, east, south, north) = _axes(axes), np.degrees(blocks.region)
    corners = np.degrees(blocks.bounds[:, [0, 2, 1, 2, 1, 3, 0, 3]]).reshape(-1, 4, 2)
    patches = PolyCollection(list(corners), array=values[observation], **_colours(values[observation]))
    axes.add_collection(patches)
    for turn in (-360, 0, 360):
        axes.plot(*(coastlines() + np.array([turn, 0])).T, color=INK, linewidth=0.5)
    for track in sensitivity.track.swapaxes(0, 1):
        longitude, latitude = np.degrees(spherical_angles(track))
        longitude = (longitude - (west + east) / 2 + 180) % 360 + (west + east) / 2 - 180
        axes.plot(longitude, latitude, ".", color=INK, markersize=2)
        axes.plot(longitude[observation], latitude[observation], "o", color=INK, markerfacecolor="white")
    when = sensitivity.observations.epochs[observation].iso(digits=0)
    axes.set(xlim=(west, east), ylim=(south, north), xlabel="degrees east", ylabel="degrees north")
    axes.set(aspect=1 / max(np.cos(np.radians(south + north) / 2), 0.3))
    axes.set_title(f"{sensitivity.observations.name} at {when} UTC", size="medium")
    axes.figure.colorbar(patches, ax=axes, label=unit)
    return axes.figure
