"""A correction that depends on latitude and local time."""

import math
from typing import Any, ClassVar

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float
from numpy.polynomial import legendre

from orbitjax.atmosphere.corrections.base import AbstractDensityCorrection, check_count, solar_direction
from orbitjax.core import Scalar, Vector, as_leaf, dot, leaf, powers
from orbitjax.earth.environment import Instant

_HIGHEST_DEGREE = 12  # a power series still has twelve digits there, and the step resolves the waves


class Harmonics(AbstractDensityCorrection):
    """Fully normalised spherical harmonics in geocentric latitude and the Sun's hour angle, 0 at noon.

    `coefficients` runs C00, C10, C11, S11, C20, C21, S21 and so on, as `labels` says. C00 is a plain scale.
    """

    kind: ClassVar[str] = "harmonics"
    degree: int = eqx.field(static=True)
    order: int = eqx.field(static=True)
    coefficients: Float[Array, " n"] = leaf()

    def __init__(self, degree: int = 2, order: int | None = None) -> None:
        check_count("the degree", degree, 0, _HIGHEST_DEGREE)
        self.degree, self.order = degree, degree if order is None else order
        check_count("the order", self.order, 0, degree)
        self.coefficients = as_leaf(np.zeros(len(self._terms())))

    def _terms(self) -> list[tuple[int, int, int]]:
        """Degree, order, and 0 for the cosine or 1 for the sine."""
        pairs = [(n, m) for n in range(self.degree + 1) for m in range(min(n, self.order) + 1)]
        return [(n, m, sine) for n, m in pairs for sine in range(2 if m else 1)]

    @property
    def labels(self) -> list[str]:
        """The names of `coefficients`, such as "S21"."""
        return [f"{'CS'[sine]}{n}{',' * (n > 9)}{m}" for n, m, sine in self._terms()]

    def _polynomial(self, n: int, m: int) -> Any:
        """The Legendre function over cos(latitude)^m, in powers of sin(latitude)."""
        size = math.sqrt((2 if m else 1) * (2 * n + 1) * math.factorial(n - m) / math.factorial(n + m))
        series = size * legendre.leg2poly(legendre.legder(np.eye(n + 1)[n], m))
        return np.pad(series, (0, self.degree + 1 - len(series)))

    def value(self, t: Scalar, r: Vector, now: Instant) -> Scalar:
        x, y, z = solar_direction(r, now)
        waves = [(jnp.ones(()), jnp.zeros(()))]  # the parts of (x + i y)^m, which are smooth over the poles
        for _ in range(self.order):
            cosine, sine = waves[-1]
            waves.append((cosine * x - sine * y, sine * x + cosine * y))
        terms = self._terms()
        latitudinal: Any = dot(
            powers(z, self.degree + 1), np.array([self._polynomial(n, m) for n, m, _ in terms])
        )
        return dot(self.coefficients, latitudinal * jnp.stack([waves[m][sine] for _, m, sine in terms]))

    def settings(self) -> dict[str, Any]:
        return {"degree": self.degree, "order": self.order}

    def describe(self) -> str:
        return f"harmonics of degree {self.degree} and order {self.order} in latitude and local time"
