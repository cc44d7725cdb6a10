"""The sea's mean height above the geoid. Rothwell (1989), section 8.1."""

from typing import Self

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from orbitjax.core import Leaf, Scalar, Vector, leaf, unit
from orbitjax.core.arrays import Floats
from orbitjax.earth.ellipsoid import spherical_angles
from orbitjax.errors import InputError
from orbitjax.gravity import arrange, legendre, potential
from orbitjax.measurements.altimetry.datum import ELLIPSOID


class Topography(eqx.Module):
    """A series of fully normalised surface harmonics in geocentric latitude.

    Attributes:
        c, s: Indexed [n, m]. `c[0, 0]` cannot be told from a bias of the altimeter.
    """

    c: Leaf = leaf(unit="m")
    s: Leaf = leaf(unit="m")

    def __check_init__(self) -> None:
        if self.c.ndim != 2 or self.s.shape != self.c.shape[::-1] or self.s.shape != self.c.shape:
            raise InputError(
                f"the topography's c and s have the shapes {self.c.shape} and {self.s.shape}",
                "Give two square arrays of one size, indexed [n, m].",
            )

    @classmethod
    def zero(cls, degree: int) -> Self:
        """A flat sea, from which a fit to that `degree` starts."""
        return cls(*np.zeros((2, degree + 1, degree + 1)))

    @property
    def degree(self) -> int:
        """The highest."""
        return len(self.c) - 1

    def paths(self, prefix: str = "height.topography.") -> list[str]:
        """Parameters for just the (degree + 1)² coefficients that exist."""
        degrees = range(self.degree + 1)
        cosines = [f"{prefix}c[{n},:{n + 1}]" for n in degrees]
        return cosines + [f"{prefix}s[{n},1:{n + 1}]" for n in degrees[1:]]

    def __call__(self, place: Vector) -> Scalar:
        """The height [m] in the direction of the Earth-fixed `place`."""
        return potential(arrange(jnp.stack([self.c, self.s])), 1.0, 1.0, unit(place))

    def basis(self, longitude: ArrayLike, latitude: ArrayLike) -> Floats:
        """What multiplies `c` and `s` at geodetic places [rad], as `[..., 2, n, m]`."""
        east, north = spherical_angles(ELLIPSOID.cartesian(np.asarray(longitude), np.asarray(latitude)))
        angles = east[..., None, None] * np.arange(self.degree + 1)
        return np.stack([np.cos(angles), np.sin(angles)], -3) * legendre(self.degree, north)[..., None, :, :]

    def at(self, longitude: ArrayLike, latitude: ArrayLike) -> Floats:
        """Heights [m] at geodetic places [rad], in NumPy."""
        return np.tensordot(self.basis(longitude, latitude), np.stack([self.c, self.s]), 3)
