"""One three-hour slot of MSIS as a small spline that JAX can evaluate and differentiate.

The indices are constant within a slot, and seen from the Sun the air then changes little. So the logarithm
of the density is a quadratic in time, and a cubic spline in height, latitude and local time. MSIS is slow,
so it is sampled at few places, and carried to the spline's knots by a series of spherical harmonics.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from orbitjax.atmosphere import levels
from orbitjax.atmosphere.space_weather import SLOT, SLOTS_A_DAY
from orbitjax.constants import DAY
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError, warn
from orbitjax.time import date_of

LATITUDES, LOCAL_TIMES = 18, 24  # intervals of the spline

_SERIES = (
    (10, 7),
    (14, 10),
    (18, 12),
)  # degree, and order in local time; only storms need more than the first
_MOST_MISFIT = 0.002  # of a series at its own samples; between them it is about three times this
_SAMPLES_A_TERM = 1.25
_SECONDS = np.array([723, 5400, 10077])  # Chebyshev's nodes in a slot
_TO_POWERS = np.linalg.inv(np.vander(_SECONDS / SLOT - 0.5, increasing=True))


def _terms(latitude: Floats, angle: Floats, degree: int, order: int) -> Floats:
    """`[..., term]`, spanning the spherical harmonics."""
    across, z = np.cos(latitude) * np.exp(1j * angle), np.sin(latitude) + 0 * angle
    along = np.polynomial.legendre.legvander(z, degree)
    blocks = [across[..., None] ** m * along[..., : degree + 1 - m] for m in range(1, order + 1)]
    if degree < 2:
        return np.concatenate([along, blocks[0].real, blocks[0].imag], -1)
    # MSIS's memory of a storm depends on |latitude|, which puts a crease along the equator.
    crease = abs(z)[..., None]
    waves = np.concatenate([*blocks, crease * across[..., None]], -1)
    return np.concatenate([along, crease, waves.real, waves.imag], -1)


@dataclass(frozen=True)
class _Sampling:
    """Places spread evenly over the sphere, and matrices that act on a row of values there.

    Attributes:
        to_series: Gives the least-squares series.
        to_misfit: Gives that series at the places, less the values.
        to_spline: Turns the series into the spline's coefficients, by latitude and then local time.
    """

    local_time_deg: Floats
    latitude_deg: Floats
    to_series: Floats
    to_misfit: Floats
    to_spline: Floats


def _periodic_spline(values: Floats, intervals: int) -> Floats:
    """The coefficients for the first `intervals`, from values all round a circle along the first axis."""
    gain = (2 + np.cos(2 * np.pi * np.fft.rfftfreq(len(values)))) / 3
    coefficients = np.fft.irfft(np.fft.rfft(values, axis=0) / gain[:, None, None], axis=0)
    return coefficients[np.arange(-1, intervals + 2) % len(values)]


@cache
def _sampling(degree: int, order: int) -> _Sampling:
    # Latitude runs on over both poles, which keeps the spline smooth there.
    meridian = np.pi * (np.arange(2 * LATITUDES) / LATITUDES - 0.5)
    knots = _terms(meridian, 2 * np.pi * np.arange(LOCAL_TIMES)[:, None] / LOCAL_TIMES, degree, order)
    spline = _periodic_spline(_periodic_spline(knots, LOCAL_TIMES).swapaxes(0, 1), LATITUDES)
    size = spline.shape[-1]
    count = int(_SAMPLES_A_TERM * size) + 3
    latitude = np.arcsin(1 - (2 * np.arange(count) + 1) / count)
    angle = np.arange(count) * np.pi * (3 - 5**0.5)  # Fibonacci's lattice
    design = _terms(latitude, angle, degree, order)
    solution: Any = np.linalg.solve(design.T @ design, design.T)
    misfit = (design @ solution).T - np.eye(count)
    return _Sampling(np.degrees(angle), np.degrees(latitude), solution.T, misfit, spline.reshape(-1, size).T)


@dataclass(frozen=True)
class Slot:
    """All that MSIS depends on for three hours. `ap` is the history of seven values that it takes."""

    number: int
    flux: float
    mean_flux: float
    ap: tuple[float, ...]
    version: str
    storm_time: bool

    def log_density(self, seconds: Any, sampling: _Sampling, heights: Floats) -> Floats:
        """`[time, height, place]`."""
        import pymsis

        day, slot = divmod(self.number, SLOTS_A_DAY)
        of_day = (slot * int(SLOT) + seconds)[:, None, None]
        longitude = (sampling.local_time_deg[:, None] - 360 * of_day / DAY) % 360
        # Height varies fastest, since MSIS keeps what it has worked out for a place.
        grid = np.broadcast_arrays(of_day, longitude, sampling.latitude_deg[:, None], heights / 1e3)
        times, *place = (axis.ravel() for axis in grid)
        density = pymsis.calculate(
            date_of(day) + times.astype("timedelta64[s]"),
            *place,
            np.broadcast_to(self.flux, times.shape),
            np.broadcast_to(self.mean_flux, times.shape),
            np.broadcast_to(self.ap, (len(times), 7)),
            version=self.version,
            geomagnetic_activity=-1 if self.storm_time else 1,
        )[:, pymsis.Variable.MASS_DENSITY]
        with np.errstate(all="ignore"):
            logarithm = np.log(density.astype(np.float64)).reshape(grid[0].shape)
        return self._mended(logarithm, heights).swapaxes(1, 2)

    def _mended(self, logarithm: Floats, heights: Floats) -> Floats:
        """In the greatest storms NRLMSISE-00's temperature turns negative near 110 km above the poles."""
        good = np.isfinite(logarithm)
        if good.all():
            return logarithm
        what = f"MSIS {self.version} gives no density in places on {date_of(self.number // SLOTS_A_DAY)}"
        if not good[..., -1].all():
            raise InputError(
                f"{what}, with F10.7 {self.flux:g} and its mean {self.mean_flux:g}",
                "Check the space weather, or use another density model.",
            )
        warn(
            f"{what}, up to {heights[~good.all((0, 1))].max() / 1e3:.0f} km; those are interpolated in height"
        )
        for column in map(tuple, np.argwhere(~good.all(-1))):
            logarithm[column] = np.interp(heights, heights[good[column]], logarithm[column][good[column]])
        return logarithm


@lru_cache(maxsize=96)  # a fit makes several propagators for the same days
def tabulate(slot: Slot, first: int, last: int) -> tuple[Floats, Floats]:
    """Spline coefficients of the global mean at all levels, and of the rest from level `first` to `last`.

    The second are indexed `[height, latitude, local time, power of time]`.
    """
    mean = slot.log_density(_SECONDS[1:2], _sampling(1, 1), levels.HEIGHTS)[0].mean(1)
    heights = levels.HEIGHTS[first : last + 1]
    knots = np.empty((len(_SECONDS), len(heights), (LATITUDES + 3) * (LOCAL_TIMES + 3)))
    poor = np.arange(len(heights))
    for series in _SERIES:
        sampling = _sampling(*series)
        values = slot.log_density(_SECONDS, sampling, heights[poor])
        knots[:, poor] = values @ sampling.to_series @ sampling.to_spline
        poor = poor[abs(values @ sampling.to_misfit).max((0, 2)) > _MOST_MISFIT]
        if not poor.size:
            break
    detail = levels.spline_matrix(len(heights)) @ (knots - mean[first : last + 1, None])
    detail = np.moveaxis(detail, 0, -1) @ _TO_POWERS.T
    return levels.spline_matrix() @ mean, detail.reshape(-1, LATITUDES + 3, LOCAL_TIMES + 3, len(_SECONDS))
