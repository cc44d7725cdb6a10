"""The MSIS densities, tabulated from pymsis over an arc."""

import math
from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.atmosphere import levels, msis_table
from orbitjax.atmosphere.base import AbstractDensity, bounded
from orbitjax.atmosphere.msis_table import LATITUDES, LOCAL_TIMES
from orbitjax.atmosphere.space_weather import SLOTS_A_DAY, SpaceWeather, checked_weather, slots_between
from orbitjax.atmosphere.steps import Steps, prepared
from orbitjax.constants import DAY
from orbitjax.core import HostOnly, Scalar, Vector, as_leaf, dot, leaf, rotate, with_fields
from orbitjax.core.arrays import check_leaves
from orbitjax.earth import WGS84
from orbitjax.earth.environment import Arc, Instant
from orbitjax.errors import InputError

_NAMES = {"2.1": "NRLMSIS 2.1", "2.0": "NRLMSIS 2.0", "00": "NRLMSISE-00"}
_HISTORY = 19  # slots: MSIS remembers ap for 57 hours
_FADE = 8.0  # levels beyond the detailed ones, over which the density returns to its global mean
_OFF_AXIS = 1e-3  # m; nearer to the axis than this, rounding would swamp the derivative by longitude


def msis_indices(weather: SpaceWeather, slots: range) -> tuple[Any, Any, Any]:
    """For each slot: the observed flux of the day before, its centred 81-day mean, and seven values of ap.

    Those are the day's mean; the values now and 3, 6 and 9 hours ago; and the means over 12 to 33 and
    36 to 57 hours ago.
    """
    first_day = (slots[0] - _HISTORY) // SLOTS_A_DAY
    indices = weather.daily(first_day, slots[-1] // SLOTS_A_DAY)
    slot = np.array(slots) - SLOTS_A_DAY * first_day
    day, past = slot // SLOTS_A_DAY, indices.ap.ravel()[slot[:, None] - np.arange(_HISTORY + 1)]
    ap = np.column_stack([indices.daily_ap[day], past[:, :4], past[:, 4:12].mean(1), past[:, 12:].mean(1)])
    return indices.flux[day - 1], indices.mean_flux[day], ap


def _levels_around(heights: tuple[float, float] | None) -> tuple[int, int]:
    if heights is None:
        return 0, levels.COUNT - 1
    if np.shape(heights) != (2,) or not (heights[0] <= heights[1] and heights[1] >= levels.LOWEST):
        raise InputError(f"the heights are {heights}", "Give the lowest and the highest in metres, or None.")
    low, high = levels.level_of(np.array(heights))
    # A spline is least accurate in its end intervals, so they reach beyond the orbit.
    first = min(max(math.floor(low - 0.75), 0), levels.COUNT - 4)
    return first, min(max(math.ceil(high + 0.75), first + 3), levels.COUNT - 1)


class Msis(AbstractDensity):
    """NRLMSIS 2 or NRLMSISE-00 as pymsis gives them, anomalous oxygen included.

    Args:
        weather: None for the packaged table.
        version: "2.1", "2.0" or "00".
        storm_time: Use the three-hourly history of ap, not only the day's mean.
        heights: Lowest and highest [m] that the orbit reaches, which saves set-up time and memory.
            The density is within 1 % of pymsis between them, and only roughly right outside.
        scale: Multiplies the density. An orbit cannot tell it from C_D.
    """

    mean: Steps | None
    detail: Steps | None
    detailed_levels: Array
    weather: HostOnly[SpaceWeather]
    version: str = eqx.field(static=True)
    storm_time: bool = eqx.field(static=True)
    scale: Scalar = leaf()
    midnight: Scalar = leaf(unit="s")

    def __init__(
        self,
        weather: SpaceWeather | None = None,
        version: str = "2.1",
        *,
        storm_time: bool = True,
        heights: tuple[float, float] | None = None,
        scale: Any = 1.0,
    ) -> None:
        if str(version) not in _NAMES:
            raise InputError(f"there is no MSIS version {version!r}", 'Use "2.1", "2.0" or "00".')
        self.weather = HostOnly(checked_weather(weather))
        self.detailed_levels = jax.device_put(np.array(_levels_around(heights)))
        self.version, self.storm_time = str(version), bool(storm_time)
        self.scale, self.midnight = as_leaf(scale), as_leaf(0.0)
        self.mean = self.detail = None

    def __check_init__(self) -> None:
        check_leaves(self, positive=["scale"])

    def prepare(self, arc: Arc) -> Self:
        assert self.weather.value
        slots, (first, last) = slots_between(arc.epoch, arc.duration), self.detailed_levels.tolist()
        padding = [(0, -(last - first + 3) % 8), (0, 0), (0, 0), (0, 0)]  # few shapes, so few compilations
        means, details = [], []
        for number, flux, mean_flux, ap in zip(slots, *msis_indices(self.weather.value, slots), strict=True):
            slot = msis_table.Slot(number, flux, mean_flux, tuple(ap), self.version, self.storm_time)
            mean, detail = msis_table.tabulate(slot, first, last)
            means.append(mean)
            details.append(np.pad(detail, padding) if padding[0][1] else detail)
        return with_fields(
            self,
            mean=Steps.of(means, arc.epoch, slots[0]),
            detail=Steps.of(details, arc.epoch, slots[0]),
            midnight=as_leaf(-arc.epoch.day_and_seconds("utc")[1]),
        )

    def density(self, t: Scalar, r: Vector, now: Instant) -> Scalar:
        tables = prepared(self.mean), prepared(self.detail), self.detailed_levels
        return bounded(self.scale * _interpolate(*tables, t, t - self.midnight, rotate(now.rotation, r)))

    def edges(self) -> list[Array]:
        return [] if self.mean is None else [self.mean.edges]

    def describe(self) -> str:
        assert self.weather.value
        ap = "three-hourly" if self.storm_time else "daily"
        return f"{_NAMES[self.version]} with {ap} ap, from {self.weather.value.description}"


def _window(rows: Array, *first: Array) -> Array:
    """Of one row, the four spline coefficients from `first` on each of the following axes."""
    whole = rows.shape[len(first) :]
    starts, sizes = (*first, *[jnp.int32(0)] * len(whole)), (1, *[4] * (len(first) - 1), *whole)
    return jax.lax.dynamic_slice(rows, starts, sizes, allow_negative_indices=False)[0]


@jax.jit
def _interpolate(mean: Steps, detail: Steps, span: Array, t: Scalar, ut: Scalar, fixed: Vector) -> Scalar:
    on_axis = fixed[0] ** 2 + fixed[1] ** 2 < _OFF_AXIS**2
    longitude, latitude, height = WGS84.geodetic(fixed + on_axis * np.array([2 * _OFF_AXIS, 0, 0]))
    level = levels.level_of(height, jnp)
    nearest = jnp.clip(level, span[0], span[1])
    turns = longitude / (2 * np.pi) + ut / DAY  # MSIS's local time is UT plus longitude
    north, east = (latitude / np.pi + 0.5) * LATITUDES, (turns - jnp.floor(turns)) * LOCAL_TIMES
    first, weights = levels.spline_weights(
        jnp.stack([level, nearest - span[0], north, east]),
        jnp.stack([levels.COUNT - 1, span[1] - span[0], LATITUDES, LOCAL_TIMES]),
    )
    row, fraction = mean.locate(t)
    time = jnp.clip(fraction, -0.25, 1.25) - 0.5  # the integrator looks a little beyond the arc
    cube = _window(detail.rows, row, *first[1:])
    cube = cube[..., 0] + time * (cube[..., 1] + time * cube[..., 2])
    for axis in weights[1:]:
        cube = axis[0] * cube[0] + axis[1] * cube[1] + axis[2] * cube[2] + axis[3] * cube[3]
    fade = 1 / (1 + ((level - nearest) / _FADE) ** 4)
    profile = dot(weights[0], _window(mean.rows, row, first[0])) + levels.rise_below(height)
    return jnp.exp(profile + fade * cube)
