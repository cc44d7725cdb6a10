"""The normal field: that of a rotating ellipsoid which is a surface of constant potential."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from orbitjax.constants import EARTH_J2, EARTH_RADIUS, GM_EARTH
from orbitjax.core.arrays import Floats
from orbitjax.earth.ellipsoid import Ellipsoid
from orbitjax.errors import InputError

_SPIN = 7.292115e-5  # rad/s, as GRS 80 and WGS 84 define it


def _series(second_eccentricity: float) -> tuple[float, float]:
    """q0 of Witte (1971), eq. 5-6, and its companion q0', as series: the closed forms lose six digits."""
    k = np.arange(1, 20)
    terms = -((-(second_eccentricity**2)) ** k) / ((2 * k + 1) * (2 * k + 3))
    return float(2 * second_eccentricity * (k * terms).sum()), float(6 * terms.sum())


@dataclass(frozen=True)
class LevelEllipsoid:
    """Fixed by four numbers, which by default are those of the IERS Conventions (2010).

    Attributes:
        gm: [m^3/s^2].
        radius: Equatorial [m].
        j2: Unnormalised, -sqrt(5) C20.
        spin: [rad/s].
    """

    gm: float = GM_EARTH
    radius: float = EARTH_RADIUS
    j2: float = EARTH_J2
    spin: float = _SPIN

    def __post_init__(self) -> None:
        if not (self.gm > 0 and self.radius > 0 and 0 < 3 * self.j2 + self._spin_ratio < 0.2):
            raise InputError(f"{self} is no slightly flattened body", "Check GM, the radius and J2's sign.")

    @property
    def _spin_ratio(self) -> float:
        return self.spin**2 * self.radius**3 / self.gm

    @cached_property
    def shape(self) -> Ellipsoid:
        """Witte (1971), eq. 5-6, solved for the flattening."""
        square = 3 * self.j2 + self._spin_ratio
        for _ in range(12):
            q0 = _series(math.sqrt(square / (1 - square)))[0]
            square = 3 * self.j2 + 2 / 15 * self._spin_ratio * square**1.5 / q0
        return Ellipsoid(self.radius, 1 - math.sqrt(1 - square))

    @property
    def _second_eccentricity(self) -> float:
        return math.sqrt(self.shape.eccentricity_squared) / (1 - self.shape.flattening)

    @property
    def potential(self) -> float:
        """Of gravitation and rotation on the surface [m^2/s^2]; Witte (1971), eq. 5-5."""
        focus = self.radius * math.sqrt(self.shape.eccentricity_squared)
        return self.gm / focus * math.atan(self._second_eccentricity) + (self.spin * self.radius) ** 2 / 3

    def zonals(self, degree: int) -> Floats:
        """Fully normalised C[n, 0] for n up to `degree`. Those above degree 20 are under 1e-25."""
        square, k = self.shape.eccentricity_squared, np.arange(min(degree, 20) // 2 + 1)
        plain = 3 * (-square) ** k / ((2 * k + 1) * (2 * k + 3)) * (1 - k + 5 * k * self.j2 / square)
        zonals = np.zeros(degree + 1)
        zonals[2 * k] = plain / np.sqrt(4 * k + 1)
        return zonals

    def gravity(self, latitude: Any) -> Any:
        """Normal gravity [m/s^2] on the surface at a geodetic `latitude` [rad], by Somigliana's formula."""
        a, b, second = self.radius, self.radius * (1 - self.shape.flattening), self._second_eccentricity
        q0, q0_prime = _series(second)
        m = self._spin_ratio * b / a
        equator = self.gm / (a * b) * (1 - m - m * second * q0_prime / (6 * q0))
        pole = self.gm / a**2 * (1 + m * second * q0_prime / (3 * q0))
        cos2, sin2 = np.cos(latitude) ** 2, np.sin(latitude) ** 2
        return (a * equator * cos2 + b * pole * sin2) / np.sqrt(a * a * cos2 + b * b * sin2)


GRS80_LEVEL = LevelEllipsoid(3.986005e14, 6_378_137.0, 1.08263e-3)
WGS84_LEVEL = LevelEllipsoid(3.986004418e14, 6_378_137.0, math.sqrt(5) * 4.84166774985e-4)
