"""Displacement of stations by the weight of the ocean tides. IERS Conventions (2010), section 7.1.2."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitjax.core.arrays import Floats
from orbitjax.earth.ellipsoid import GRS80, from_local
from orbitjax.earth.orientation import EarthOrientation
from orbitjax.earth.tidal_arguments import DOODSON_RATES, doodson_arguments, doodson_multipliers, phasors
from orbitjax.earth.tidal_lines import LINE_AMPLITUDES, LINE_MULTIPLIERS, line_indices
from orbitjax.time import Epoch

# M2, S2, N2, K2, K1, O1, P1, Q1, Mf, Mm and Ssa, the columns of a BLQ file.
_WAVES = "255.555 273.555 245.655 275.555 165.555 145.555 163.555 135.655 075.555 065.455 057.555"
_BAND_PHASES = (-1.0, 1j, 1.0)  # a positive line of the potential goes as -cos, -sin and cos (table 6.6)


class OceanLoading(NamedTuple):
    """Loading of one station, or of one station a row, as `[..., 3 (up, west, south), 11 waves]`.

    Attributes:
        amplitude: [m], without the motion of the geocentre.
        phase: Greenwich lag [rad].
    """

    amplitude: Floats
    phase: Floats

    @classmethod
    def stack(cls, stations: Iterable["OceanLoading | None"]) -> "OceanLoading":
        """One row for each of `stations`, with zeros for None."""
        rows = [np.zeros((2, 3, 11)) if station is None else station for station in stations]
        return cls(*np.reshape(rows, (-1, 2, 3, 11)).swapaxes(0, 1))


def _spline_weights(knots: Floats, x: Floats) -> Floats:
    """`[x, knots]` weights of the Conventions' interpolation, constant beyond the ascending `knots`.

    It is linear for three knots; for four, a cubic spline with the end slopes of parabolas through three.
    """
    x, unit, steps = np.clip(x, knots[0], knots[-1]), np.eye(len(knots)), np.diff(knots)
    curvature = np.zeros_like(unit)
    if len(knots) > 3:
        slopes = np.diff(unit, axis=0) / steps[:, None]
        first = slopes[0] - (slopes[1] - slopes[0]) * steps[0] / (steps[0] + steps[1])
        last = slopes[-1] + (slopes[-1] - slopes[-2]) * steps[-1] / (steps[-1] + steps[-2])
        matrix = np.diag(2 * (np.r_[0, steps] + np.r_[steps, 0])) + np.diag(steps, 1) + np.diag(steps, -1)
        curvature = np.linalg.solve(matrix, 6 * np.diff(np.vstack([first, slopes, last]), axis=0))
    left = np.clip(np.searchsorted(knots, x) - 1, 0, len(steps) - 1)
    step = steps[left, None]
    b = (x - knots[left])[:, None] / step
    a = 1 - b
    bend = (a**3 - a) * curvature[left] + (b**3 - b) * curvature[left + 1]
    return a * unit[left] + b * unit[left + 1] + bend * step**2 / 6


@cache
def _admittance_weights() -> NDArray[np.complex128]:
    """`[lines, 11]`: what each tidal line takes from each of the main waves."""
    main = line_indices(doodson_multipliers(_WAVES))
    frequencies, bands = LINE_MULTIPLIERS @ DOODSON_RATES, LINE_MULTIPLIERS[:, 0]
    weights = np.zeros((len(bands), len(main)), np.complex128)
    for band, phase in enumerate(_BAND_PHASES):
        waves = np.flatnonzero(bands[main] == band)
        waves = waves[np.argsort(frequencies[main[waves]])]
        lines = np.flatnonzero(bands == band)
        weights[np.ix_(lines, waves)] = phase * _spline_weights(frequencies[main[waves]], frequencies[lines])
    return weights * LINE_AMPLITUDES[:, None] / np.abs(LINE_AMPLITUDES[main])


def loading_waves(epochs: Epoch, orientation: EarthOrientation) -> NDArray[np.complex128]:
    """`[..., 11]` phasors of the main waves, each with its share of the minor lines and nodal modulation."""
    return phasors(doodson_arguments(epochs, orientation), LINE_MULTIPLIERS) @ _admittance_weights()


def loading_from_waves(waves: NDArray[np.complex128], positions: Floats, loading: OceanLoading) -> Floats:
    """`ocean_loading_displacement` from given `loading_waves`."""
    amplitude, phase = loading
    motion = np.sum(amplitude * np.exp(-1j * np.asarray(phase)) * waves[..., None, :], axis=-1).real
    longitude, latitude, _ = GRS80.geodetic(positions)
    return from_local(longitude, latitude, motion[..., [1, 2, 0]] * [-1, -1, 1])


def ocean_loading_displacement(
    epochs: Epoch, positions: Floats, loading: OceanLoading, orientation: EarthOrientation
) -> Floats:
    """ITRS `[..., 3]` [m] at ITRS `positions` [m], relative to the solid Earth as a whole."""
    return loading_from_waves(loading_waves(epochs, orientation), positions, loading)
