"""Harmonics with their errors, and the geoid, anomalies and gradients that they give. All in NumPy."""

import dataclasses
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.constants import EARTH_RADIUS, GM_EARTH
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError
from orbitjax.gravity.harmonics import check_constants
from orbitjax.gravity.legendre import legendre_rows
from orbitjax.gravity.level_ellipsoid import LevelEllipsoid
from orbitjax.gravity.quantities import Place, Quantity, quantity_named

_NUMBERS_AT_ONCE = 4_000_000
_PARALLELS_AT_ONCE = 256
_NEAR_POLE = np.pi / 2 - 1e-8  # east and north need a direction, and 6 cm from the pole have one
_DEEPEST = -100e3  # m


def _resized(array: Any, degree: int) -> Floats:
    """The last two axes cut, or padded with zeros."""
    array = array[..., : degree + 1, : degree + 1]
    return np.pad(array, [(0, 0)] * (array.ndim - 2) + [(0, degree + 1 - array.shape[-1])] * 2)


def _waves(quantity: Quantity, longitude: Floats, orders: int) -> Floats:
    """What multiplies C and S at each longitude: [longitude, 2, m]."""
    m = np.arange(orders)
    cosine, sine = np.cos(longitude[:, None] * m), np.sin(longitude[:, None] * m)
    return np.stack([-m * sine, m * cosine] if quantity.eastward else [cosine, sine], 1)


@dataclass(frozen=True, eq=False, repr=False)
class HarmonicField:
    """A whole field, or a part or a change of one.

    A whole field, known by its C00 near 1, is measured against the normal field of `level`; any other as it
    is. Latitudes are geodetic, and heights are above that ellipsoid.

    Attributes:
        coefficients: Fully normalised C and S, [2, n, m].
        gm, radius: To which they refer [m^3/s^2, m].
        sigmas: Independent errors of the coefficients, or None.
        modes: Correlated errors [k, 2, n, m], to any degree up to the field's, or None. Each is one
            standard deviation of an independent cause, so the covariance is the sum of their outer products.
    """

    coefficients: Floats
    gm: float = GM_EARTH
    radius: float = EARTH_RADIUS
    _: KW_ONLY
    sigmas: Floats | None = None
    modes: Floats | None = None
    level: LevelEllipsoid = dataclasses.field(default_factory=LevelEllipsoid)

    def __post_init__(self) -> None:
        check_constants(self.gm, self.radius)
        for name, axes in (("coefficients", 3), ("sigmas", 3), ("modes", 4)):
            if getattr(self, name) is not None:
                array = np.asarray(getattr(self, name), float)
                object.__setattr__(self, name, array)
                size = min(array.shape[-1:] + self.coefficients.shape[-1:], default=0)
                if array.ndim != axes or array.shape[-3:] != (2, size, size) or not np.isfinite(array).all():
                    raise InputError(
                        f"the field's {name}, of shape {array.shape}, cannot be used",
                        "Give finite C and S, as [2, n, m] with as many orders as degrees.",
                    )

    @classmethod
    def of(cls, model: Any, **options: Any) -> Self:
        """The steady part of a `Geopotential`, or of what `read_icgem` gives, with a file's sigmas."""
        sigmas = np.stack([model.sigma_c, model.sigma_s]) if hasattr(model, "sigma_c") else np.zeros(0)
        options.setdefault("sigmas", sigmas if sigmas.any() else None)
        return cls(np.stack([model.c, model.s]), float(model.gm), float(model.radius), **options)

    def __repr__(self) -> str:
        return f"<HarmonicField of degree {self.degree}, {'with' if self.has_errors else 'without'} errors>"

    @property
    def degree(self) -> int:
        """The highest."""
        return self.coefficients.shape[1] - 1

    @property
    def is_whole(self) -> bool:
        """Whether it has the central term, and so is measured against the normal field."""
        return bool(self.coefficients[0, 0, 0] > 0.5)

    @property
    def has_errors(self) -> bool:
        """Whether it has `sigmas` or `modes`."""
        return self.sigmas is not None or self.modes is not None

    @property
    def variances(self) -> Floats:
        """Of each coefficient, [2, n, m]."""
        total = np.zeros_like(self.coefficients)
        if self.sigmas is not None:
            total += _resized(self.sigmas, self.degree) ** 2
        if self.modes is not None:
            total += _resized(np.einsum("k...,k...->...", self.modes, self.modes), self.degree)
        return total

    def covariance(self) -> Floats:
        """Of the flattened coefficients."""
        total = np.diag(dataclasses.replace(self, modes=None).variances.ravel())
        if self.modes is not None:
            flat = _resized(self.modes, self.degree).reshape(len(self.modes), -1)
            total += flat.T @ flat
        return total

    def degree_variances(self) -> tuple[Floats, Floats]:
        """By degree, the sums of the squared disturbing coefficients and of their variances."""
        return (self.disturbing().coefficients ** 2).sum((0, 2)), self.variances.sum((0, 2))

    def _times(self, by_degree: Any, **changes: Any) -> Self:
        """Each degree times its factor; those that have none are dropped."""
        for name in ("coefficients", "sigmas", "modes"):
            if (array := getattr(self, name)) is not None:
                size = min(len(by_degree), array.shape[-1])
                changes[name] = array[..., :size, :size] * by_degree[:size, None]
        return dataclasses.replace(self, **changes)

    def referred_to(self, gm: float, radius: float) -> Self:
        """The same field, with other constants."""
        factors = self.gm / gm * (self.radius / radius) ** np.arange(self.degree + 1)
        return self._times(factors, gm=gm, radius=radius)

    def disturbing(self) -> Self:
        """A whole field less the normal one, to its own degree; any other unchanged."""
        if not self.is_whole:
            return self
        level, coefficients = self.level, self.coefficients.copy()
        scale = level.gm / self.gm * (level.radius / self.radius) ** np.arange(self.degree + 1)
        coefficients[0, :, 0] -= scale * level.zonals(self.degree)
        return dataclasses.replace(self, coefficients=coefficients)

    def degrees(self, low: int, high: int) -> Self:
        """The disturbing field of the degrees from `low` to `high`."""
        if not 0 <= low <= high <= self.degree:
            raise InputError(
                f"a field of degree {self.degree} has no degrees {low} to {high}", "Choose a range within it."
            )
        return self.disturbing()._times(1.0 * (np.arange(high + 1) >= low))

    def __add__(self, other: "HarmonicField") -> Self:
        """With this field's constants, to the higher degree. Their errors are taken as independent."""
        both, degree = (self, other.referred_to(self.gm, self.radius)), max(self.degree, other.degree)
        variances = [_resized(one.sigmas, degree) ** 2 for one in both if one.sigmas is not None]
        modes = [one.modes for one in both if one.modes is not None]
        reach = max((one.shape[-1] - 1 for one in modes), default=0)
        return dataclasses.replace(
            self,
            coefficients=_resized(both[0].coefficients, degree) + _resized(both[1].coefficients, degree),
            sigmas=np.sqrt(sum(variances)) if variances else None,
            modes=np.concatenate([_resized(one, reach) for one in modes]) if modes else None,
        )

    def __sub__(self, other: "HarmonicField") -> Self:
        if other.is_whole and not self.is_whole:
            other = dataclasses.replace(other, level=self.level).disturbing()
        return self + dataclasses.replace(other, coefficients=-other.coefficients)

    def _kernels(self, quantity: Quantity, latitude: Floats, height: Floats, degree: int) -> Iterator[Floats]:
        """For each degree, what a coefficient of each order gives on each parallel: [parallel, m]."""
        latitude = np.clip(latitude, -_NEAR_POLE, _NEAR_POLE) if quantity.eastward else latitude
        x, _, z = self.level.shape.cartesian(0.0, latitude, height).T
        r = np.hypot(x, z)[:, None]
        gravity = self.level.gravity(latitude)[:, None] * (1 - height[:, None] / r) ** 2
        place = Place(r, np.arctan2(z, x)[:, None], gravity)
        for n, row in enumerate(legendre_rows(degree, place.latitude[:, 0])):
            yield quantity.of(n, row, place) * (self.gm / r * (self.radius / r) ** n)

    def _values(self, quantity: Quantity, latitude: Floats, height: Floats, waves: Floats) -> Floats:
        """[parallel, longitude], for `waves` [parallel or 1, longitude, 2, m]."""
        sums = np.zeros((2, len(latitude), self.degree + 1))
        for n, kernel in enumerate(self._kernels(quantity, latitude, height, self.degree)):
            sums[..., : n + 1] += kernel * self.coefficients[:, None, n, : n + 1]
        return _paired(sums, waves)

    def _errors(self, quantity: Quantity, latitude: Floats, height: Floats, waves: Floats) -> Floats:
        variance = np.zeros((len(latitude), waves.shape[1]))
        if self.sigmas is not None:
            sums = np.zeros((2, len(latitude), self.degree + 1))
            for n, kernel in enumerate(self._kernels(quantity, latitude, height, self.sigmas.shape[1] - 1)):
                sums[..., : n + 1] += (kernel * self.sigmas[:, None, n, : n + 1]) ** 2
            variance += _paired(sums, waves**2)
        if self.modes is not None:
            size = self.modes.shape[-1]
            table = np.zeros((size, len(latitude), size))
            for n, kernel in enumerate(self._kernels(quantity, latitude, height, size - 1)):
                table[: n + 1, :, n] = kernel.T
            waves = waves[..., :size].reshape(*waves.shape[:2], -1)
            count = max(_NUMBERS_AT_ONCE // (len(latitude) * max(waves.shape[1:])), 1)
            for first in range(0, len(self.modes), count):
                sums = table @ np.ascontiguousarray(self.modes[first : first + count].transpose(1, 3, 2, 0))
                by_parallel = np.ascontiguousarray(sums.reshape(2 * size, len(latitude), -1).swapaxes(0, 1))
                variance += ((waves @ by_parallel) ** 2).sum(-1)
        return np.sqrt(variance)

    def _evaluate(self, name: str, longitude: Any, latitude: Any, height: Any, errors: bool) -> Floats:
        quantity = quantity_named(name)
        longitude, latitude, height = (np.asarray(one, float) for one in (longitude, latitude, height))
        if not (np.isfinite(longitude).all() and (abs(latitude) < np.pi / 2 + 1e-9).all()):
            raise InputError("a longitude or latitude is not on the globe", "Give them in radians.")
        if not ((height >= _DEEPEST) & (height < np.inf)).all():
            raise InputError(
                "a height is not finite, or deep within the Earth", "Give metres above the ground."
            )
        latitude, height = np.broadcast_arrays(latitude, height)
        shape = np.broadcast_shapes(longitude.shape, latitude.shape)
        grid = (
            len(shape) == 2 and latitude.shape[1:] == (1,) and longitude.shape in (shape[1:], (1, shape[1]))
        )
        if grid:
            waves = _waves(quantity, longitude.ravel(), self.degree + 1)[None]
        else:
            longitude, latitude, height = np.broadcast_arrays(longitude, latitude, height)
        longitude, latitude, height = longitude.ravel(), latitude.ravel(), height.ravel()
        method, parts = self._errors if errors else self.disturbing()._values, [np.zeros(0)]
        for first in range(0, len(latitude), _PARALLELS_AT_ONCE):
            rows = slice(first, first + _PARALLELS_AT_ONCE)
            if not grid:
                waves = _waves(quantity, longitude[rows], self.degree + 1)[:, None]
            parts.append(method(quantity, latitude[rows], height[rows], waves).ravel())
        return np.concatenate(parts).reshape(shape)

    def at(self, quantity: str, longitude: ArrayLike, latitude: ArrayLike, height: ArrayLike = 0.0) -> Floats:
        """One of `QUANTITIES`, in SI units, at places [rad, rad, m] that broadcast together.

        A row of longitudes and a column of latitudes make a grid, which is far quicker than its points.
        """
        return self._evaluate(quantity, longitude, latitude, height, errors=False)

    def error_at(
        self, quantity: str, longitude: ArrayLike, latitude: ArrayLike, height: ArrayLike = 0.0
    ) -> Floats:
        """The standard deviation of `at` that the errors of the coefficients cause."""
        if not self.has_errors:
            raise InputError("the field has no errors", "Give it sigmas, or make it with a covariance.")
        return self._evaluate(quantity, longitude, latitude, height, errors=True)


def _paired(sums: Floats, waves: Floats) -> Floats:
    """Sums [2, parallel, m] times waves [parallel or 1, longitude, 2, m]."""
    rows, waves = np.concatenate(sums, -1), waves.reshape(*waves.shape[:2], -1)
    return rows @ waves[0].T if len(waves) == 1 else (rows[:, None] * waves).sum(-1)


def geoid_height(
    model: Any, longitude: ArrayLike, latitude: ArrayLike, level: LevelEllipsoid | None = None
) -> Floats:
    """Height [m] above a level ellipsoid of the surface with its potential, by Bruns's formula.

    `model` is a `Geopotential` or what `read_icgem` gives; the angles [rad] are those of `HarmonicField.at`.
    """
    return HarmonicField.of(model, level=level or LevelEllipsoid()).at("geoid", longitude, latitude)
