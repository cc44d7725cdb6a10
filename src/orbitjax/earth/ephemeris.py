"""The Sun, the Moon and the planets from a JPL ephemeris in SPK form."""

from __future__ import annotations

import os
import weakref
from functools import cache
from typing import Any

import erfa
import numpy as np

from orbitjax.constants import DAY, GM_MOON, GM_SUN, MJD_ZERO
from orbitjax.core.arrays import Floats
from orbitjax.earth.interpolation import slow_series
from orbitjax.errors import CoverageError, FormatError, InputError
from orbitjax.formats import read_spk
from orbitjax.packaged import packaged_file
from orbitjax.time import Epoch, date_of

# m^3/s^2. The planets, each with its moons, are the constants of JPL's DE421.
GM = {
    "sun": GM_SUN,
    "moon": GM_MOON,
    "mercury": 22_032.090e9,
    "venus": 324_858.592e9,
    "mars": 42_828.375214e9,
    "jupiter": 126_712_764.8e9,
    "saturn": 37_940_585.2e9,
    "uranus": 5_794_548.6e9,
    "neptune": 6_836_535.0e9,
}
# NAIF numbers; a planet stands for the barycentre of its system.
_TARGETS = dict(zip(GM, (10, 301, 1, 2, 4, 5, 6, 7, 8), strict=True))
_EARTH = 399
_J2000_AXES = 1
_CHEBYSHEV_POSITIONS = 2
_REMEDY = "Give a whole JPL planetary ephemeris in SPK form, such as de440s.bsp."


def checked_body(body: str) -> str:
    """Its key in `GM`."""
    if str(body).lower() not in GM:
        raise InputError(f"unknown body {body!r}", f"Use one of {', '.join(GM)}.")
    return body.lower()


def _tdb_minus_tt(mjd_tt: Floats) -> Floats:
    return erfa.dtdb(MJD_ZERO, mjd_tt, 0.0, 0.0, 0.0, 0.0)[:, None]


class Ephemeris:
    """Geometric geocentric positions in GCRS axes: no light time, no aberration.

    Lengths stay those of the ephemeris, which differ from the geocentric scale by 2 parts in 1e8.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        from jplephem.spk import SPK

        self._path = read_spk(path).path
        kernel = SPK.open(os.fspath(self._path))
        weakref.finalize(self, kernel.close)
        self._segments: dict[int, list[Any]] = {}
        for segment in kernel.segments:
            if segment.data_type == _CHEBYSHEV_POSITIONS and segment.frame == _J2000_AXES:
                self._segments.setdefault(segment.target, []).append(segment)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process opens the file again."""
        return type(self), (self._path,)

    @classmethod
    @cache
    def packaged(cls) -> Ephemeris:
        """The installed DE421, for 1899 to 2053."""
        return cls(packaged_file("ephemeris"))

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Ephemeris:
        """From a JPL planetary ephemeris in SPK form, such as de440s.bsp."""
        return cls(path)

    @property
    def description(self) -> str:
        """One line for the report."""
        return f"JPL ephemeris {self._path.name}"

    def position(self, body: str, epochs: Epoch) -> Floats:
        """`[..., 3]` [m] of one of the bodies in `GM`."""
        return self._geocentric(body, epochs, derivative=False)

    def velocity(self, body: str, epochs: Epoch) -> Floats:
        """`[..., 3]` [m/s] of one of the bodies in `GM`."""
        return self._geocentric(body, epochs, derivative=True) / DAY

    def _chain(self, target: int, body: str) -> list[int]:
        """The bodies whose segments lead from `target` to the solar system's barycentre."""
        if target == 0:
            return []
        if target not in self._segments:
            raise FormatError(self._path, None, f"no segment for {body} (NAIF number {target})", _REMEDY)
        return [target, *self._chain(self._segments[target][0].center, body)]

    def _geocentric(self, body: str, epochs: Epoch, derivative: bool) -> Floats:
        flat = Epoch.concatenate([epochs])
        day, fraction = flat.julian("tt")
        fraction = fraction + slow_series(_tdb_minus_tt, flat.mjd("tt"))[:, 0] / DAY
        outward, inward = self._chain(_TARGETS[checked_body(body)], body), self._chain(_EARTH, "the Earth")
        total = np.zeros((len(day), 3))
        for target in sorted(set(outward) ^ set(inward)):
            sign = 1.0 if target in outward else -1.0
            total += sign * self._link(target, day, fraction, derivative)
        return 1e3 * total.reshape(*epochs.shape, 3)

    def _link(self, target: int, day: Floats, fraction: Floats, derivative: bool) -> Floats:
        """`target` from its centre [km or km/day]; a long ephemeris has several segments for it."""
        result = np.full((len(day), 3), np.nan)
        segments = self._segments[target]
        for segment in segments:
            inside = (segment.start_jd - day <= fraction) & (fraction <= segment.end_jd - day)
            if inside.any():
                when = day[inside], fraction[inside]
                values = segment.compute_and_differentiate(*when)[1] if derivative else segment.compute(*when)
                result[inside] = values.T
        if (outside := np.isnan(result[:, 0])).any():
            first, last = min(s.start_jd for s in segments), max(s.end_jd for s in segments)
            raise CoverageError(
                f"no ephemeris for {date_of((day + fraction)[outside][0] - MJD_ZERO)}: "
                f"{self._path.name} covers {date_of(first - MJD_ZERO)} to {date_of(last - MJD_ZERO)}",
                "Give a JPL ephemeris that covers it, such as de440.bsp.",
            )
        return result
