"""Means over blocks on a sphere: from harmonics, and between layer density and gravity anomalies."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError
from orbitjax.gravity.blocks import Blocks
from orbitjax.gravity.field import HarmonicField
from orbitjax.gravity.harmonics import MAX_DEGREE, check_constants
from orbitjax.gravity.layer_geometry import for_each
from orbitjax.gravity.legendre import legendre_rows
from orbitjax.gravity.quadrature import orders_for_degree
from orbitjax.gravity.quantities import Place, quantity_named

_WAVES_A_BLOCK = 4  # the series between density and anomalies then miss under 0.1 % of a block's own effect
_MOST_IN_A_MATRIX = 12_000


class BlockValues(NamedTuple):
    """One value for each block, and their covariance if the source had errors."""

    values: Floats
    covariance: Floats | None


def checked_covariance(covariance: ArrayLike, count: int) -> Floats:
    matrix = np.asarray(covariance, float)
    if matrix.shape != (count, count) or not np.isfinite(matrix).all() or (np.diag(matrix) < 0).any():
        raise InputError(
            f"the covariance, of shape {matrix.shape}, cannot be that of {count} numbers",
            "Give a finite square matrix, in their order, with no negative variance.",
        )
    return matrix


def _check_size(blocks: Blocks) -> None:
    if len(blocks) > _MOST_IN_A_MATRIX:
        raise InputError(
            f"a matrix of {len(blocks)} by {len(blocks)} blocks is too large",
            f"Use {_MOST_IN_A_MATRIX} blocks at most.",
        )


def _mean_harmonics(blocks: Blocks, degree: int) -> Iterator[Floats]:
    """For each degree, the means of its surface harmonics: [block, (C, S) and order]."""
    bands, band_of = np.unique(blocks.bounds[:, 2:], axis=0, return_inverse=True)
    x, weights = np.polynomial.legendre.leggauss(orders_for_degree(blocks, degree, 1e-13)[:, 1].max())
    latitudes = bands.mean(1, keepdims=True) + np.diff(bands) / 2 * x
    weights = weights * np.cos(latitudes)
    weights /= weights.sum(1, keepdims=True)
    m = np.arange(degree + 1)
    angles = blocks.centres[0][:, None] * m
    waves = np.stack([np.cos(angles), np.sin(angles)], 1)
    waves *= np.sinc((blocks.east - blocks.west)[:, None, None] * m / (2 * np.pi))
    for n, row in enumerate(legendre_rows(degree, latitudes)):
        yield ((weights[:, None] @ row)[band_of.ravel()] * waves[..., : n + 1]).reshape(len(blocks), -1)


def block_means(
    field: HarmonicField, quantity: str, blocks: Blocks, radius: float | None = None
) -> BlockValues:
    """The mean over each block of one of `QUANTITIES` that has no horizontal direction.

    The blocks lie on a sphere of `radius` [m], by default the field's. With "density" this turns
    harmonics into a layer (Schwarz 1970, eq. 3.13).
    """
    functional, field, r = quantity_named(quantity), field.disturbing(), radius or field.radius
    if quantity.startswith("gradient") and quantity != "gradient_uu":
        raise InputError(f"{quantity} has no block means here", "Average its values on a grid.")
    check_constants(field.gm, r)
    if field.has_errors:
        _check_size(blocks)
    values, place = np.zeros(len(blocks)), Place(r, None, field.gm / r**2)
    covariance = np.zeros((len(blocks),) * 2 if field.has_errors else 0)
    modes = np.zeros((0, 2, 0, 0)) if field.modes is None else field.modes
    moved = np.zeros((len(blocks), len(modes)))
    for n, means in enumerate(_mean_harmonics(blocks, field.degree)):
        rows = functional.of(n, means, place) * field.gm / r * (field.radius / r) ** n
        values += rows @ field.coefficients[:, n, : n + 1].ravel()
        if field.sigmas is not None and n < field.sigmas.shape[1]:
            spread = rows * field.sigmas[:, n, : n + 1].ravel()
            covariance += spread @ spread.T
        if n < modes.shape[2]:
            moved += rows @ modes[:, :, n, : n + 1].reshape(len(modes), -1).T
    return BlockValues(values, covariance + moved @ moved.T if field.has_errors else None)


def _filtered(
    blocks: Blocks, values: ArrayLike, covariance: ArrayLike | None, local: float, by_degree: Floats
) -> BlockValues:
    """Degree n of a function that is constant in blocks, times `local` + `by_degree[n]`, as block means."""
    _check_size(blocks)
    values, matrix = for_each(values, len(blocks), "the blocks' values"), np.zeros((len(blocks),) * 2)
    degree = min(max(math.ceil(_WAVES_A_BLOCK * math.pi / blocks.size), 90), MAX_DEGREE)
    for factor, means in zip(by_degree, _mean_harmonics(blocks, degree), strict=False):
        matrix += factor * (means @ means.T)
    matrix = local * np.eye(len(blocks)) + matrix * blocks.solid_angles / (4 * np.pi)
    if covariance is None:
        return BlockValues(matrix @ values, None)
    return BlockValues(matrix @ values, matrix @ checked_covariance(covariance, len(blocks)) @ matrix.T)


def anomalies_from_density(
    blocks: Blocks, density: ArrayLike, covariance: ArrayLike | None = None
) -> BlockValues:
    """Mean gravity anomalies [m/s^2] just above a layer, with no mass outside its blocks.

    Schwarz (1970), eq. 3.5: 2 pi times the density, less 3/2 of the potential over the radius.
    """
    return _filtered(blocks, density, covariance, 2 * np.pi, -6 * np.pi / (2 * np.arange(MAX_DEGREE + 1) + 1))


def density_from_anomalies(
    blocks: Blocks, anomalies: ArrayLike, covariance: ArrayLike | None = None
) -> BlockValues:
    """Mean densities [m/s^2] from mean anomalies, which are taken as zero outside the blocks.

    Schwarz (1970), eq. 3.3. Anomalies say nothing of degree 1, so the density gets none.
    """
    stokes = np.r_[-3.0, -2.0, 3 / np.arange(1, MAX_DEGREE)] / (4 * np.pi)
    return _filtered(blocks, anomalies, covariance, 1 / (2 * np.pi), stokes)
