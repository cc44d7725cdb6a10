"""The rotation between the celestial and the terrestrial frame. IERS Conventions (2010), chapter 5."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY
from functools import cache, partial
from pathlib import Path
from typing import Any, Literal

import erfa
import numpy as np
from numpy.typing import ArrayLike

from orbitjax.constants import DAY, EARTH_ROTATION_RATE, MILLIARCSECOND, MJD_ZERO
from orbitjax.core.arrays import Floats, require_kind
from orbitjax.earth.interpolation import slow_series
from orbitjax.earth.orientation_table import ConstantParameters, OrientationParameters, TabulatedParameters
from orbitjax.earth.subdaily import libration_terms, ocean_tide_terms
from orbitjax.earth.tidal_arguments import DOODSON_RATES, doodson_arguments
from orbitjax.errors import InputError
from orbitjax.formats import OrientationRecords, read_eop
from orbitjax.packaged import packaged_file
from orbitjax.time import Epoch

_MODELS = {
    "iers2010": "IAU 2006/2000A with celestial pole offsets and polar motion",
    "iau1980": "IAU 1976/1980 with polar motion, without frame bias or celestial pole offsets",
    "gmst": "rotation by mean sidereal time alone",
}
_FARTHEST_POLE = 1e-4  # rad; the real one stays within 4e-6
_HALF_STEP = 30.0  # s, of the central difference that gives the rates of the slow rotations
_SPIN = EARTH_ROTATION_RATE * np.array([[0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, 0.0]])

# Polar motion, the angle about the pole, and precession-nutation; their product is the whole rotation.
Factors = tuple[Floats, Floats, Floats]


def _celestial_pole(mjd_tt: Floats) -> Floats:
    """X, Y and s + XY/2."""
    x, y = erfa.xy06(MJD_ZERO, mjd_tt)
    return np.stack([x, y, erfa.s06(MJD_ZERO, mjd_tt, 0.0, 0.0)], axis=-1)


def rate_of(matrix: Callable[[float], Floats]) -> Floats:
    """Time derivative [1/s] of a slowly turning `matrix(shift)`, where `shift` is in seconds."""
    return (matrix(_HALF_STEP) - matrix(-_HALF_STEP)) / (2 * _HALF_STEP)


def checked_states(epochs: Epoch, states: ArrayLike) -> Floats:
    """Three or six numbers for each of `epochs`, against which they broadcast."""
    require_kind(epochs, Epoch, "the time", "an Epoch, as from Epoch.parse")
    array = np.asarray(states, np.float64)
    sizes = zip(reversed(epochs.shape), reversed(array.shape[:-1]), strict=False)
    if array.shape[-1:] not in ((3,), (6,)) or any(a != b and 1 not in (a, b) for a, b in sizes):
        raise InputError(
            f"states of shape {array.shape} do not go with epochs of shape {epochs.shape}",
            "Give three numbers (position) or six (position and velocity) for each epoch.",
        )
    return array


def rotated(states: Floats, matrix: Floats, rate: Floats | None, inverse: bool = False) -> Floats:
    """Positions, or positions and velocities, in axes turned by `matrix`, which changes at `rate`."""
    product = "...ji,...j->...i" if inverse else "...ij,...j->...i"
    position = np.einsum(product, matrix, states[..., :3])
    if states.shape[-1] == 3:
        return position
    velocity = np.einsum(product, matrix, states[..., 3:])
    if rate is not None:
        velocity += np.einsum(product, rate, states[..., :3])
    return np.concatenate([position, velocity], axis=-1)


def _packaged_records(span: tuple[float, float]) -> list[OrientationRecords]:
    final = read_eop(packaged_file("orientation_final"), span)
    if span[1] <= final.last_mjd:
        return [final]
    rest = (max(span[0], final.last_mjd), span[1])
    return [final, read_eop(packaged_file("orientation_rapid"), rest)]


def _given_records(records: Sequence[OrientationRecords], span: Any) -> Sequence[OrientationRecords]:
    return records


@dataclasses.dataclass(frozen=True)
class EarthOrientation:
    """Earth orientation parameters, and the model that turns them into a rotation.

    Attributes:
        parameters: The pole, UT1 and the celestial pole offsets.
        model: "iers2010"; or, for textbook cases, "iau1980" or "gmst".
        subdaily: Add the ocean-tide and libration terms to the pole and UT1 in rotations.
        extrapolate: Outside the table, hold its nearest values and warn, rather than raise.
    """

    parameters: OrientationParameters
    _: KW_ONLY
    model: Literal["iers2010", "iau1980", "gmst"] = "iers2010"
    subdaily: bool = True
    extrapolate: bool = False

    def __post_init__(self) -> None:
        if self.model not in _MODELS:
            raise InputError(f"unknown rotation model {self.model!r}", f"Use one of {', '.join(_MODELS)}.")

    @classmethod
    @cache
    def packaged(cls) -> EarthOrientation:
        """The installed IERS C04 series, continued by the rapid service's values and predictions."""
        return cls(TabulatedParameters(_packaged_records, "the packaged IERS table (C04, then Bulletin A)"))

    @classmethod
    def read(cls, *paths: str | os.PathLike[str], **options: Any) -> EarthOrientation:
        """From IERS finals or C04 files; see `from_records`."""
        name = ", ".join(Path(path).name for path in paths)
        return cls.from_records(*map(read_eop, paths), name=name, **options)

    @classmethod
    def from_records(
        cls, *records: OrientationRecords, name: str = "the given IERS table", **options: Any
    ) -> EarthOrientation:
        """From parsed tables. Where they overlap, measured values win, and then the table given first."""
        if not records:
            raise InputError("no Earth orientation table was given", "Give an IERS finals or C04 file.")
        return cls(TabulatedParameters(partial(_given_records, records), name), **options)

    @classmethod
    def constant(
        cls, x: float = 0.0, y: float = 0.0, ut1_minus_utc: float = 0.0, **options: Any
    ) -> EarthOrientation:
        """A fixed pole [rad] and UT1 - UTC [s], by default without sub-daily terms."""
        if not np.isfinite([x, y, ut1_minus_utc]).all():
            raise InputError("the pole or UT1 - UTC is not a finite number", "Give radians and seconds.")
        if max(abs(x), abs(y)) > _FARTHEST_POLE:
            raise InputError(f"the pole ({x}, {y}) is far from the axis", "Give radians, not arcseconds.")
        pole = f"({x / MILLIARCSECOND:g}, {y / MILLIARCSECOND:g}) mas"
        name = f"a constant pole {pole} and UT1 - UTC {ut1_minus_utc:g} s"
        return cls(ConstantParameters(x, y, ut1_minus_utc, name), **{"subdaily": False, **options})

    def replace(self, **changes: Any) -> EarthOrientation:
        """A copy with another `model`, `subdaily` or `extrapolate`."""
        return dataclasses.replace(self, **changes)

    @property
    def description(self) -> str:
        """One line for the report."""
        terms = "with" if self.subdaily else "without"
        return f"{_MODELS[self.model]}, {terms} sub-daily terms, from {self.parameters.description}"

    def _at(self, mjd_tai: ArrayLike, shift: float = 0.0) -> Floats:
        values = self.parameters.at(np.ravel(mjd_tai), self.extrapolate, shift)
        return values.T.reshape(5, *np.shape(mjd_tai))

    def ut1_minus_tai(self, mjd_tai: Floats) -> Floats:
        """UT1 - TAI [s], without sub-daily terms."""
        return self._at(mjd_tai)[2]

    def pole(self, epochs: Epoch) -> tuple[Floats, Floats]:
        """The pole coordinates x and y [rad], without sub-daily terms."""
        x, y, *_ = self._at(epochs.mjd("tai"))
        return x, y

    def _factors(self, epochs: Epoch, shift: float = 0.0) -> Factors:
        """At `shift` seconds after `epochs`, but for the nominal spin in that time."""
        x, y, ut1_minus_tai, dx, dy = self._at(epochs.mjd("tai"), shift)
        if self.subdaily:
            arguments = doodson_arguments(epochs, self) + 2 * np.pi * DOODSON_RATES * shift / DAY
            terms = ocean_tide_terms(arguments) + libration_terms(arguments)
            x, y, ut1_minus_tai = x + terms[..., 0], y + terms[..., 1], ut1_minus_tai + terms[..., 2]
        tt = (epochs + shift).julian("tt")
        ut1 = (epochs + (shift + ut1_minus_tai)).julian("tai")
        spin = EARTH_ROTATION_RATE * shift
        if self.model == "gmst":
            return np.eye(3), erfa.gmst82(*ut1) - spin, np.eye(3)
        if self.model == "iau1980":
            return erfa.pom00(x, y, 0.0), erfa.gmst82(*ut1) + erfa.eqeq94(*tt) - spin, erfa.pnm80(*tt)
        series = slow_series(_celestial_pole, tt[0] - MJD_ZERO + tt[1])
        pole_x, pole_y = series[..., 0] + dx, series[..., 1] + dy
        celestial = erfa.c2ixys(pole_x, pole_y, series[..., 2] - pole_x * pole_y / 2)
        return erfa.pom00(x, y, erfa.sp00(*tt)), erfa.era00(*ut1) - spin, celestial

    def rotation(self, epochs: Epoch) -> Floats:
        """The matrices `[..., 3, 3]` that take GCRS vectors to the ITRS."""
        polar, angle, celestial = self._factors(epochs)
        return polar @ erfa.rz(angle, celestial)

    def rotation_and_rate(self, epochs: Epoch) -> tuple[Floats, Floats]:
        """`rotation` and its time derivative [1/s], with the rates of every angle in it."""

        def without_spin(shift: float) -> Floats:
            polar, angle, celestial = self._factors(epochs, shift)
            return polar @ erfa.rz(angle, celestial)

        polar, angle, celestial = self._factors(epochs)
        turned = erfa.rz(angle, celestial)
        return polar @ turned, polar @ _SPIN @ turned + rate_of(without_spin)

    def teme_rotation(self, epochs: Epoch, shift: float = 0.0) -> Floats:
        """GCRS to the frame of SGP4, `shift` seconds after `epochs`.

        TEME is the frame that the 1982 mean sidereal time, and then polar motion, turn into the ITRS.
        """
        smooth = self.replace(subdaily=False)
        angle_1982 = smooth.replace(model="gmst")._factors(epochs, shift)[1]
        _, angle, celestial = smooth._factors(epochs, shift)
        return erfa.rz(angle - angle_1982, celestial)

    def _convert(self, epochs: Epoch, states: ArrayLike, inverse: bool) -> Floats:
        array = checked_states(epochs, states)
        if array.shape[-1] == 3:
            return rotated(array, self.rotation(epochs), None, inverse)
        return rotated(array, *self.rotation_and_rate(epochs), inverse)

    def to_terrestrial(self, epochs: Epoch, states: ArrayLike) -> Floats:
        """ITRS from GCRS positions `[..., 3]` [m], or positions and velocities `[..., 6]` [m, m/s]."""
        return self._convert(epochs, states, inverse=False)

    def to_celestial(self, epochs: Epoch, states: ArrayLike) -> Floats:
        """The inverse of `to_terrestrial`."""
        return self._convert(epochs, states, inverse=True)
