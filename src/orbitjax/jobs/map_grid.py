"""From fields and layers to the values of their sum or difference on a grid."""

import dataclasses
import math
from dataclasses import dataclass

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
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.config.map import MapSettings
from orbitjax.reports.field import view_of
from orbitjax.reports.field_maps import GLOBE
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


def read_field(path: str) -> Source:
    source = formats.read(path)
    if not isinstance(source, formats.GravityModel | LayerFile):
        raise InputError(f"{path} is not a gravity field", "Give an ICGEM file, a layer.csv or a layer.nc.")
    return source


def _layer(file: LayerFile) -> SimpleLayer:
    return SimpleLayer.of(file, height=EARTH_RADIUS, tolerance=0.1)  # only its blocks and harmonics are used


def _default_degree(added: list[Source], taken: list[Source]) -> int:
    """The highest on each side of the difference, and of those the lower."""

    def reach(source: Source) -> int:
        if isinstance(source, formats.GravityModel):
            return source.degree
        degree = min(round(_WAVES_A_BLOCK * 2 * math.pi / _layer(source).blocks.size), _HIGHEST_LAYER_DEGREE)
        affordable = int(math.sqrt(_MOST_PARTIALS / 2 / len(source.sigma))) - 1
        return min(degree, affordable) if source.sigma.any() and affordable >= degree / 4 else degree

    sides = [side for side in (added, taken) if side]
    limiting = [side for side in sides if any(isinstance(one, formats.GravityModel) for one in side)]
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
        return to_harmonics(_layer(source), degree, covariance if errors else None)
    field = HarmonicField.of(source)
    coefficients = field.coefficients.copy() if epoch is None else source.coefficients(epoch.mjd("tt"))[0]
    if source.tide_system != tide_system and source.degree >= 2:
        if "unknown" in (source.tide_system, tide_system):
            warn("a field states no tide system, so the two may differ by the permanent tide in C20")
        else:
            coefficients[0, 2, 0] += PERMANENT_C20[tide_system] - PERMANENT_C20[source.tide_system]
            warn(f"{source.path.name} is turned from {source.tide_system} to {tide_system}")
    return dataclasses.replace(field, coefficients=coefficients)


def _field(added: list[Source], taken: list[Source], configuration: Configuration) -> HarmonicField:
    settings, sources = configuration.map, added + taken
    low, high = settings.degrees = settings.degrees or [0, _default_degree(added, taken)]
    epoch = Epoch.parse(settings.epoch, configuration.arc.time_scale) if settings.epoch else None
    system = next((one.tide_system for one in sources if isinstance(one, formats.GravityModel)), "unknown")
    level, fields = LEVELS[settings.ellipsoid], [_harmonics(one, high, epoch, system) for one in sources]
    if sum(one.is_whole for one in fields[: len(added)]) > 1:
        raise InputError("two whole fields cannot be added", "To take one from the other, use --subtract.")
    total, *others = (dataclasses.replace(one, level=level).disturbing() for one in fields)
    for index, field in enumerate(others, 1):
        total = total + field if index < len(added) else total - field
    return total.degrees(low, high)


def _nodes(settings: MapSettings, layers: list[SimpleLayer], degree: int) -> tuple[Floats, Floats]:
    """Longitudes and latitudes [rad], from the south-west corner; settles the region and the step."""
    if settings.region_deg is None:
        view = view_of(*np.degrees(layers[0].blocks.region)) if len(layers) == 1 else GLOBE
        rounding = (math.floor, math.ceil) * 2
        settings.region_deg = [float(whole(round(x, 6))) for whole, x in zip(rounding, view, strict=True)]
    west, east, south, north = settings.region_deg
    if not (west < east <= west + 360 and -90 <= south < north <= 90):
        raise InputError(
            f"the region is {settings.region_deg}",
            "Give west, east, south and north in degrees. To cross Greenwich, go from -10 to 10.",
        )
    finest = min(90 / max(degree, 1), max(east - west, north - south) / 100)
    step = settings.step_deg = settings.step_deg or next(
        (x for x in _STEPS_DEG if x <= finest), _STEPS_DEG[-1]
    )
    columns, rows = (math.floor(min(span / step, 1e12) + 1e-6) + 1 for span in (east - west, north - south))
    if columns * rows > _MOST_POINTS:
        raise InputError(
            f"the grid would have {columns * rows:.3g} points", "Choose a longer step, or less area."
        )
    return np.radians(west + step * np.arange(columns)), np.radians(south + step * np.arange(rows))


def _in_blocks(added: list[LayerFile], taken: list[LayerFile], settings: MapSettings) -> FieldGrid:
    """The densities as they are, without an expansion in harmonics."""
    layers = [_layer(file) for file in added + taken]
    finest = min(layer.blocks.size for layer in layers)
    longitudes, latitudes = _nodes(settings, layers[: len(added)], round(8 / finest))
    values = variances = np.zeros((len(latitudes), len(longitudes)))
    for index, (file, layer) in enumerate(zip(added + taken, layers, strict=True)):
        block = layer.blocks.index(longitudes, latitudes[:, None])
        values = values + (1 if index < len(added) else -1) * np.append(file.density, 0)[block]
        variances = variances + np.append(file.sigma, 0)[block] ** 2
    return FieldGrid(longitudes, latitudes, values, np.sqrt(variances) if variances.any() else None, None)


def grid_of(added: list[Source], taken: list[Source], configuration: Configuration) -> FieldGrid:
    """The `added` less the `taken`. The choices made go into the table `[map]`."""
    settings = configuration.map
    plus, minus = ([one for one in side if isinstance(one, LayerFile)] for side in (added, taken))
    only_layers = len(plus + minus) == len(added + taken)
    if only_layers and settings.quantity == "density" and not (settings.degrees or settings.height):
        return _in_blocks(plus, minus, settings)
    field = _field(added, taken, configuration)
    longitudes, latitudes = _nodes(settings, [_layer(one) for one in plus if only_layers], field.degree)
    place = settings.quantity, longitudes, latitudes[:, None], settings.height
    errors = field.error_at(*place) if field.has_errors else None
    return FieldGrid(longitudes, latitudes, field.at(*place), errors, field)
