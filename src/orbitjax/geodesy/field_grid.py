"""From fields and layers to the values of their sum or difference on a grid."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from orbitjax import formats
from orbitjax.constants import EARTH_RADIUS
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError, warn
from orbitjax.forces import SimpleLayer
from orbitjax.forces.conversions import to_harmonics
from orbitjax.forces.solid_tides import PERMANENT_C20
from orbitjax.formats.layer import LayerFile
from orbitjax.gravity import GRS80_LEVEL, MAX_DEGREE, WGS84_LEVEL, HarmonicField, LevelEllipsoid
from orbitjax.time import Epoch

LEVELS = {"iers2010": LevelEllipsoid(), "grs80": GRS80_LEVEL, "wgs84": WGS84_LEVEL}
_STEPS_DEG = (1.0, 0.5, 0.25, 0.1, 0.05)
_MOST_POINTS = 30_000_000
_MOST_PARTIALS = 5e7  # of a layer's coefficients by its densities: 400 MB
_WAVES_A_BLOCK, _HIGHEST_LAYER_DEGREE = 2, 360  # to which a layer is expanded unasked

Source = formats.GravityModel | LayerFile


@dataclass(frozen=True, repr=False)
class FieldGrid:
    """A grid of one quantity, in SI units.

    Attributes:
        longitudes, latitudes: Of its nodes [rad].
        values, errors: [latitude, longitude]. There are no errors if the files have none.
        field: The harmonics that were drawn; None for the blocks of a layer.
    """

    longitudes: Floats
    latitudes: Floats
    values: Floats
    errors: Floats | None
    field: HarmonicField | None


def area_mean(grid: FieldGrid, values: Floats, step_deg: float) -> float:
    """Of `values` on the grid's nodes. A meridian that closes the globe is counted once."""
    half = math.radians(step_deg) / 2
    edges = np.sin(np.clip(grid.latitudes[:, None] + [-half, half], -np.pi / 2, np.pi / 2))
    closed = np.ptp(grid.longitudes) > 2 * np.pi - half
    return float(np.average(values[:, int(closed) :].mean(1), weights=np.diff(edges)[:, 0]))


def grid_point(grid: FieldGrid, index: Any) -> dict[str, Any]:
    """The value at a flat `index`, with its longitude and latitude."""
    row, column = np.unravel_index(index, grid.values.shape)
    place = np.degrees([grid.longitudes[column], grid.latitudes[row]]).round(9)
    return {"value": float(grid.values[row, column]), "place_deg": place.tolist()}


def read_field(path: str) -> Source:
    source = formats.read(path)
    if not isinstance(source, formats.GravityModel | LayerFile):
        raise InputError(f"{path} is not a gravity field", "Give an ICGEM file, a layer.csv or a layer.nc.")
    return source


def layer_of(file: LayerFile) -> SimpleLayer:
    return SimpleLayer.of(file, height=EARTH_RADIUS, tolerance=0.1)  # only its blocks and harmonics are used


def default_degree(added: list[Source], taken: list[Source]) -> int:
    """The highest on each side of the difference, and of those the lower."""

    def reach(source: Source) -> int:
        if isinstance(source, formats.GravityModel):
            return source.degree
        degree = min(
            round(_WAVES_A_BLOCK * 2 * math.pi / layer_of(source).blocks.size), _HIGHEST_LAYER_DEGREE
        )
        affordable = int(math.sqrt(_MOST_PARTIALS / 2 / len(source.sigma))) - 1
        return min(degree, affordable) if source.sigma.any() and affordable >= degree / 4 else degree

    sides = [side for side in (added, taken) if side]
    limiting = [side for side in sides if any(isinstance(source, formats.GravityModel) for source in side)]
    degree = min(max(map(reach, side)) for side in limiting or sides)
    if degree > MAX_DEGREE:
        warn(f"the field goes to degree {degree}, and is drawn to degree {MAX_DEGREE}")
    return min(degree, MAX_DEGREE)


def _harmonics(source: Source, degree: int, epoch: Epoch | None, tide_system: str) -> HarmonicField:
    if isinstance(source, LayerFile):
        errors = source.sigma.any() and 2 * len(source.sigma) * (degree + 1) ** 2 <= _MOST_PARTIALS
        if source.sigma.any() and not errors:
            warn(
                f"the errors of {source.path.name} are left out: to degree {degree} they need too much memory"
            )
        elif errors and source.covariance is None:
            warn(f"{source.path.name} has no covariance, as layer.nc has, so its errors count as independent")
        covariance = np.diag(source.sigma**2) if source.covariance is None else source.covariance
        return to_harmonics(layer_of(source), degree, covariance if errors else None)
    field = HarmonicField.of(source)
    coefficients = field.coefficients.copy() if epoch is None else source.coefficients(epoch.mjd("tt"))[0]
    if source.tide_system != tide_system and source.degree >= 2:
        if "unknown" in (source.tide_system, tide_system):
            warn("a field states no tide system, so the two may differ by the permanent tide in C20")
        else:
            coefficients[0, 2, 0] += PERMANENT_C20[tide_system] - PERMANENT_C20[source.tide_system]
            warn(f"{source.path.name} is turned from {source.tide_system} to {tide_system}")
    return dataclasses.replace(field, coefficients=coefficients)


def combined_field(
    added: list[Source],
    taken: list[Source],
    degrees: Sequence[int],
    level: LevelEllipsoid,
    epoch: Epoch | None,
) -> HarmonicField:
    """The disturbing potential of the `added` less the `taken`, between the two `degrees`."""
    sources, (low, high) = added + taken, degrees
    models = (source for source in sources if isinstance(source, formats.GravityModel))
    system = next((model.tide_system for model in models), "unknown")
    fields = [_harmonics(source, high, epoch, system) for source in sources]
    if sum(field.is_whole for field in fields[: len(added)]) > 1:
        raise InputError("two whole fields cannot be added", "To take one from the other, use --subtract.")
    total, *others = (dataclasses.replace(field, level=level).disturbing() for field in fields)
    for index, field in enumerate(others, 1):
        total = total + field if index < len(added) else total - field
    return total.degrees(low, high)


def default_step(region_deg: Sequence[float], degree: int) -> float:
    """[deg] Four to a wave of this `degree`, and a hundred across the region."""
    west, east, south, north = region_deg
    finest = min(90 / max(degree, 1), max(east - west, north - south) / 100)
    return next((step for step in _STEPS_DEG if step <= finest), _STEPS_DEG[-1])


def grid_nodes(region_deg: Sequence[float], step_deg: float) -> tuple[Floats, Floats]:
    """Longitudes and latitudes [rad], from the south-west corner."""
    west, east, south, north = region_deg
    if not (west < east <= west + 360 and -90 <= south < north <= 90):
        raise InputError(
            f"the region is {list(region_deg)}",
            "Give west, east, south and north in degrees. To cross Greenwich, go from -10 to 10.",
        )
    columns, rows = (
        math.floor(min(span / step_deg, 1e12) + 1e-6) + 1 for span in (east - west, north - south)
    )
    if columns * rows > _MOST_POINTS:
        raise InputError(
            f"the grid would have {columns * rows:.3g} points", "Choose a longer step, or less area."
        )
    return np.radians(west + step_deg * np.arange(columns)), np.radians(south + step_deg * np.arange(rows))


def block_degree(layers: Sequence[LayerFile]) -> int:
    """That of harmonics as fine as the smallest of their blocks."""
    return round(8 / min(layer_of(file).blocks.size for file in layers))


def block_grid(
    added: list[LayerFile], taken: list[LayerFile], longitudes: Floats, latitudes: Floats
) -> FieldGrid:
    """The densities as they are, without an expansion in harmonics."""
    values = variances = np.zeros((len(latitudes), len(longitudes)))
    for index, file in enumerate(added + taken):
        block = layer_of(file).blocks.index(longitudes, latitudes[:, None])
        values = values + (1 if index < len(added) else -1) * np.append(file.density, 0)[block]
        variances = variances + np.append(file.sigma, 0)[block] ** 2
    return FieldGrid(longitudes, latitudes, values, np.sqrt(variances) if variances.any() else None, None)


def field_grid(
    field: HarmonicField, quantity: Any, longitudes: Floats, latitudes: Floats, height: float
) -> FieldGrid:
    place = quantity, longitudes, latitudes[:, None], height
    errors = field.error_at(*place) if field.has_errors else None
    return FieldGrid(longitudes, latitudes, field.at(*place), errors, field)
