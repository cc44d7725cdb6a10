"""The Earth's field as the attraction of a thin layer of mass (Witte 1971, section 5; Schwarz 1970, 3.1)."""

import os
from typing import Any, Self

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from orbitjax.constants import EARTH_RADIUS, GM_EARTH
from orbitjax.core import HostOnly, Leaf, as_leaf, is_concrete, leaf, with_fields
from orbitjax.core.arrays import values_of
from orbitjax.errors import FormatError, InputError
from orbitjax.forces.mass_model import AbstractMassModel, check_height
from orbitjax.formats.layer import LayerFile, read_layer
from orbitjax.gravity import Blocks, LayerGeometry, Masses, Surface
from orbitjax.gravity.block_means import checked_covariance
from orbitjax.gravity.layer_geometry import LayerPoints, for_each
from orbitjax.gravity.quadrature import orders_for_degree, orders_for_height

_GRADIENT_TOLERANCE = 0.01  # of a gradient that is itself about 1e-4 of the Earth's
_LOW_DEGREE = 4  # harmonics up to here need no points but the force's own
_LEEWAY = 0.75  # of `height`, where the orbit is stopped


def geometry_of(file: LayerFile) -> LayerGeometry:
    try:
        surface = Surface(file.radius, file.flattening, file.reference, file.gm or GM_EARTH)
        return LayerGeometry(Blocks(file.bounds), surface, file.heights)
    except InputError as error:
        raise FormatError(file.path, None, error.cause, error.remedy) from None


class SimpleLayer(AbstractMassModel):
    """A surface density that is constant over each block.

    Args:
        density: G times the mass per area [m/s^2], one number or one for each block; 1 mGal is 1e-5.
        surface: By default a sphere of the equatorial radius.
        block_heights: Of the blocks above the surface [m].
        height: Of the lowest orbit above the highest block [m]. An orbit ends at three quarters of it.
        tolerance: From `height` upwards, the error of each block's attraction is under this fraction of
            its greatest attraction at `height`. The cost goes as (log(8 / tolerance) / height)^2.
    """

    points: LayerPoints
    rough_points: LayerPoints
    source: HostOnly[LayerGeometry]
    tolerance: float = eqx.field(static=True)
    top: float = eqx.field(static=True)  # of the highest block, above the equator [m]
    density: Leaf = leaf(unit="m/s^2")

    def __init__(
        self,
        blocks: Blocks,
        density: Any = 0.0,
        *,
        surface: Surface | None = None,
        block_heights: Any = 0.0,
        height: float = 300e3,
        tolerance: float = 1e-4,
    ) -> None:
        if not isinstance(blocks, Blocks) or not isinstance(surface, Surface | None):
            raise InputError(
                f"a layer cannot be made of a {type(blocks).__name__} on a {type(surface).__name__}",
                "Give Blocks, such as Blocks.witte(), and a Surface, such as Surface.ellipsoid().",
            )
        if not 1e-13 <= tolerance <= 0.1:
            raise InputError(f"the layer's tolerance is {tolerance}", "Give one from 1e-13 to 0.1.")
        check_height(height)
        geometry = LayerGeometry(blocks, surface or Surface.sphere(), block_heights)
        given = isinstance(density, eqx.Module) or not is_concrete(density)
        self.density = as_leaf(density if given else for_each(density, len(blocks), "the density"))
        if (shape := values_of(self.density).shape)[-1:] != (len(blocks),):
            raise InputError(f"the density has shape {shape}", f"Give one for each of {len(blocks)} blocks.")
        orders = orders_for_height(blocks, height, tolerance)
        self.points = geometry.points(np.maximum(orders, orders_for_degree(blocks, _LOW_DEGREE, tolerance)))
        self.rough_points = geometry.points(orders_for_height(blocks, height, _GRADIENT_TOLERANCE))
        self.source, self.height, self.tolerance = HostOnly(geometry), float(height), float(tolerance)
        self.top = float(geometry.surface.radius + geometry.heights.max() - EARTH_RADIUS)

    @classmethod
    def of(cls, file: LayerFile, **options: Any) -> Self:
        """From a file that has been read; the options are `height` and `tolerance`."""
        geometry = geometry_of(file)
        return cls(
            geometry.blocks, file.density, surface=geometry.surface, block_heights=file.heights, **options
        )

    @classmethod
    def read(cls, path: str | os.PathLike[str], **options: Any) -> Self:
        """From a `layer.csv` or a `layer.nc`; the options are `height` and `tolerance`."""
        return cls.of(read_layer(path), **options)

    def as_file(self, covariance: Any = None, comment: str = "") -> LayerFile:
        """For `write_layer_csv` and `write_layer_netcdf`, with the `covariance` of the densities if given."""
        geometry, surface, count = self.geometry, self.geometry.surface, len(self.blocks)
        covariance = None if covariance is None else checked_covariance(covariance, count)
        sigma = np.zeros(count) if covariance is None else np.sqrt(np.diag(covariance))
        columns = geometry.blocks.bounds, geometry.heights, np.asarray(self.density), sigma
        shape = surface.radius, surface.flattening, surface.gm, surface.coefficients
        return LayerFile(*columns, *shape, covariance, comment)

    @property
    def geometry(self) -> LayerGeometry:
        """Its blocks, their surface and their heights."""
        if self.source.value is None or not is_concrete(self.points):
            raise InputError(
                "a layer that is an argument of a compiled function no longer knows its blocks",
                f"Let the function take only the density, or keep to harmonics of degree {_LOW_DEGREE}.",
            )
        return self.source.value

    @property
    def blocks(self) -> Blocks:
        """Those of `density`, in its order."""
        return self.geometry.blocks

    def with_density(self, density: Any) -> Self:
        """A copy with one density [m/s^2] for each block, which may be traced."""
        if np.shape(density) != self.density.shape:
            raise InputError(f"the density has shape {np.shape(density)}", f"Give {self.density.shape}.")
        return with_fields(self, density=as_leaf(density), resolved=None)

    def masses(self) -> Masses:
        return self.points.masses(self.density)

    def harmonics(self, degree: int, gm: Any = GM_EARTH, radius: Any = EARTH_RADIUS) -> Float[Array, "2 n m"]:
        """The blocks get a quadrature that suits the degree, good to 1e-10."""
        if degree <= _LOW_DEGREE and not is_concrete(self.points):
            return super().harmonics(degree, gm, radius)
        blocks = self.geometry.block_harmonics(degree)
        scale = (self.geometry.surface.radius / radius) ** np.arange(degree + 1)[:, None] / gm
        if not is_concrete(self.density):
            return jnp.tensordot(self.density, np.stack(list(blocks)), 1) * scale
        return as_leaf(scale * sum(x * one for x, one in zip(np.asarray(self.density), blocks, strict=True)))

    def _checked(self, position: Any) -> Array:
        position = super()._checked(position)
        if is_concrete((position, self.points)) and position.size:
            x, y, z = np.asarray(position).reshape(-1, 3).T
            ground = self.geometry.surface.distance(np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)))
            lowest = (np.sqrt(x * x + y * y + z * z) - ground).min() - self.geometry.heights.max()
            if lowest < _LEEWAY * self.height:
                raise InputError(
                    f"a point is {lowest:.0f} m above a layer that was made for {self.height:.0f} m and over",
                    "Make the layer with a lower `height`. On the ground, use its harmonics.",
                )
        return position

    def strong_part(self) -> Self:
        return with_fields(self, points=self.rough_points, resolved=None).staged()

    @property
    def lowest_height(self) -> float:
        return max(self.top + _LEEWAY * self.height, 0.0)

    def describe(self) -> str:
        return (
            f"A simple layer of {len(self.blocks)} blocks on the {self.geometry.surface.kind}, as "
            f"{np.count_nonzero(self.points.areas)} points: good to {self.tolerance:g} "
            f"from {self.height / 1e3:.0f} km up"
        )
