"""From the settings of a model of masses to its force."""

import math
from typing import Any

import numpy as np

from orbitjax import formats
from orbitjax.constants import EARTH_RADIUS
from orbitjax.errors import InputError
from orbitjax.forces import AbstractMassModel, PointMasses, RadialBasis, SimpleLayer
from orbitjax.forces.simple_layer import geometry_of
from orbitjax.formats.layer import read_layer
from orbitjax.gravity import Blocks, LayerGeometry, Surface
from orbitjax.presets.gravity import gravity_file
from orbitjax.presets.orbit import OrbitSize
from orbitjax.presets.settings.layer import LayerSettings
from orbitjax.tracking.inputs import Inputs

# Heights [m] for which a quadrature is made. Orbits that use the same share their compiled code, and the
# last is cheap enough to serve all that are higher.
_QUADRATURE_HEIGHTS = (10e3, 25e3, 50e3, 80e3, 120e3, 170e3, 250e3, 400e3, 600e3)
_PERIGEE_SWING = 20e3  # m; what J2 does to an osculating perigee
_EQUIPOTENTIAL_DEGREE = 7  # as Witte's
_DEEPEST = 2000e3  # m
_GEOMETRY = set(LayerSettings.model_fields) - {"tolerance", "lowest_height"}


def layer_in(settings: LayerSettings | None, inputs: Inputs) -> LayerSettings | None:
    """A layer among the files is a force, though no setting asks for it."""
    return settings or (LayerSettings() if inputs.paths("layer") else None)


def layer_blocks(settings: LayerSettings) -> Blocks:
    if settings.file:
        return geometry_of(read_layer(settings.file)).blocks
    if settings.blocks_deg is not None:
        return Blocks.from_bounds_deg(settings.blocks_deg)
    if settings.size_deg is None:
        return Blocks.witte()
    make = Blocks.equal_area if settings.grid == "equal_area" else Blocks.grid
    region = settings.region_deg and [math.radians(angle) for angle in settings.region_deg]
    return make(math.radians(settings.size_deg), region)


def _surface(settings: LayerSettings, inputs: Inputs) -> Surface:
    if settings.surface == "equipotential":
        return Surface.equipotential(formats.read_icgem(gravity_file(inputs), _EQUIPOTENTIAL_DEGREE))
    return Surface.ellipsoid() if settings.surface == "ellipsoid" else Surface.sphere()


def _height(settings: LayerSettings, geometry: LayerGeometry, size: OrbitSize) -> float:
    clearance = size.perigee + EARTH_RADIUS - geometry.surface.radius - geometry.heights.max()
    if clearance + _PERIGEE_SWING < (settings.lowest_height or _QUADRATURE_HEIGHTS[0] + 2 * _PERIGEE_SWING):
        raise InputError(
            f"the perigee is only {clearance / 1e3:.0f} km above the layer",
            "Check the orbit, forces.layer.heights and forces.layer.lowest_height.",
        )
    return settings.lowest_height or max(
        low for low in _QUADRATURE_HEIGHTS if low <= clearance - _PERIGEE_SWING
    )


def build_layer(settings: LayerSettings, inputs: Inputs, size: OrbitSize) -> AbstractMassModel:
    """The force named `layer`, fine enough for an orbit of this size. Without a file it has no mass yet."""
    given = inputs.only("layer")
    if given and settings.model_dump(include=_GEOMETRY, exclude_defaults=True):
        raise InputError(
            f"{given} is a layer, and forces.layer describes another",
            "Leave out the file, or those settings.",
        )
    density: Any = 0.0
    if path := given or settings.file:
        file = read_layer(path)
        geometry, density = geometry_of(file), file.density
    else:
        heights = np.asarray(0.0 if settings.heights is None else settings.heights)
        geometry = LayerGeometry(layer_blocks(settings), _surface(settings, inputs), heights)
    blocks, surface, height = geometry.blocks, geometry.surface, _height(settings, geometry, size)
    if settings.kind == "blocks":
        return SimpleLayer(
            blocks,
            density,
            surface=surface,
            block_heights=geometry.heights,
            height=height,
            tolerance=settings.tolerance,
        )
    depth = settings.depth or min(blocks.size * EARTH_RADIUS, _DEEPEST)
    kind = PointMasses if settings.kind == "point_masses" else RadialBasis
    return kind.under(blocks, depth - geometry.heights, surface=surface, height=height + depth)
