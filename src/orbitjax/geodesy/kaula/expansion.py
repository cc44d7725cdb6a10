"""A field's potential as waves in the elements of a precessing ellipse. Khan (1967), eqs. II.4 to II.7.

A wave has an order m and the indices k = n - 2p and q. Its argument is
k perigee + (k + q) mean anomaly + m longitude of the node, and its size is the real part of a complex
amplitude times exp(i argument).
"""

import dataclasses
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitjax.constants import EARTH_ROTATION_RATE
from orbitjax.core import compiled, varying_leaves
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError
from orbitjax.geodesy.kaula.functions import eccentricity_functions, inclination_functions
from orbitjax.geodesy.kaula.lagrange import lagrange_matrix
from orbitjax.twobody import SecularRates, secular_rates

Complexes = NDArray[np.complex128]

# A circle has no perigee and the equator no node. At this eccentricity or inclination the singular parts of
# the perturbations cancel in a position to ten digits, which is within a part in 10^4 of the limit.
NEARLY_ZERO = 1e-6


class Field(Protocol):
    """Fully normalised coefficients [n, m], as a `Geopotential` or the result of `read_icgem` has them."""

    @property
    def c(self) -> Any: ...
    @property
    def s(self) -> Any: ...
    @property
    def gm(self) -> Any: ...
    @property
    def radius(self) -> Any: ...


class Harmonics(NamedTuple):
    """A `Field` in NumPy."""

    c: Floats
    s: Floats
    gm: float
    radius: float

    @classmethod
    def of(cls, field: Field, degree: int | None = None) -> "Harmonics":
        """To `degree` at most."""
        if not all(hasattr(field, name) for name in cls._fields) or varying_leaves((field.c, field.s)):
            raise InputError(
                f"a {type(field).__name__} is not a steady field of harmonics",
                "Give a Geopotential, or what read_icgem returns.",
            )
        size = None if degree is None else degree + 1
        c, s = (np.array(x, float)[:size, :size] for x in (field.c, field.s))
        return cls(c, s, float(field.gm), float(field.radius))

    @property
    def degree(self) -> int:
        return len(self.c) - 1

    @property
    def j2(self) -> float:
        return float(-np.sqrt(5) * self.c[2, 0]) if self.degree >= 2 else 0.0

    def less(self, other: Field | None) -> Complexes:
        """C - i S of this field less `other`, or less a point mass, in this one's GM and radius."""
        theirs = Harmonics(np.ones((1, 1)), np.zeros((1, 1)), *self[2:]) if other is None else self.of(other)
        size = max(self.degree, theirs.degree) + 1
        scale = theirs.gm / self.gm * (theirs.radius / self.radius) ** np.arange(size)[:, None]
        ours, others = (np.pad(one.c - 1j * one.s, (0, size - len(one.c))) for one in (self, theirs))
        return np.asarray(ours - scale * others)


@dataclasses.dataclass(frozen=True)
class MeanOrbit:
    """Mean classical elements [m, rad] at time 0, in the Earth's axes then: `node` is a longitude."""

    semi_major_axis: float
    eccentricity: float
    inclination: float
    node: float = 0.0
    perigee: float = 0.0
    mean_anomaly: float = 0.0

    def __post_init__(self) -> None:
        finite = np.isfinite(dataclasses.astuple(self)).all()
        if not (
            finite
            and self.semi_major_axis > 0
            and 0 <= self.eccentricity < 1
            and 0 <= self.inclination <= np.pi
        ):
            raise InputError(
                f"{self} is not an ellipse",
                "Give metres and radians, an eccentricity below 1 and an inclination from 0 to pi.",
            )

    @property
    def elements(self) -> Floats:
        """With a perigee and a node, however little they mean."""
        inclination = np.clip(self.inclination, NEARLY_ZERO, np.pi - NEARLY_ZERO)
        shape = self.semi_major_axis, max(self.eccentricity, NEARLY_ZERO), inclination
        return np.array([*shape, self.node, self.perigee, self.mean_anomaly], float)


def wave_gradients(orbit: MeanOrbit, field: Harmonics, degree: int, highest_q: int) -> Complexes:
    """Of the potential by the elements, `[6, m, p, q]`, where C - i S is 1 at each order of one degree."""
    a, e, inclination = orbit.elements[:3]
    if a * (1 - e) < 0.99 * field.radius:
        raise InputError(
            f"the perigee is {a * (1 - e):.6g} m from the Earth's centre", "Give the axis in metres."
        )
    f, f_slope = (x[:, :, None] for x in inclination_functions(degree, inclination))
    g, g_slope = eccentricity_functions(degree, e, highest_q)
    m, p, q = np.ogrid[: degree + 1, : degree + 1, -highest_q : highest_q + 1]
    k, wave = degree - 2 * p, f * g
    gradient = [-(degree + 1) / a * wave, f * g_slope, f_slope * g, *(1j * j * wave for j in (m, k, k + q))]
    return np.array(gradient) * (field.gm / a * (field.radius / a) ** degree * (-1j) ** ((degree - m) % 2))


def zonal_rates(orbit: MeanOrbit, field: Harmonics, degree: int) -> Floats:
    """The steady rates of node, perigee and mean anomaly that a C[n, 0] of 1 causes, to first order."""
    if degree % 2:
        return np.zeros(3)
    gradient = wave_gradients(orbit, field, degree, 0)[:, 0, degree // 2, 0].real
    return np.asarray(lagrange_matrix(orbit.elements, field.gm) @ gradient)[3:]


def j2_squared_rates(orbit: MeanOrbit, field: Harmonics) -> Floats:
    """The same in the square of J2, which is as large as J4. Brouwer (1959)."""
    root, cos = np.sqrt(1 - orbit.eccentricity**2), np.cos(orbit.inclination)
    # By powers of the cosine squared, and of that root.
    table = [
        [[-5, 12, 9], [-35, -36, -5], [0, 0, 0]],
        [[-35, 24, 25], [90, -192, -126], [385, 360, 45]],
        [[-15, 16, 25], [30, -96, -90], [105, 144, 25]],
    ]
    polynomials = np.array(table) @ root ** np.arange(3) @ cos ** np.arange(0, 6, 2)
    small = field.j2 / 2 * (field.radius / (orbit.semi_major_axis * root**2)) ** 2
    return (
        3
        / 32
        * np.sqrt(field.gm / orbit.semi_major_axis**3)
        * small**2
        * np.array([4 * cos, 1, root])
        * polynomials
    )


def mean_rates(orbit: MeanOrbit, gravity: Field) -> SecularRates:
    """Of node, perigee and mean anomaly [rad/s], from every even zonal and the square of J2."""
    field = Harmonics.of(gravity)
    rates = j2_squared_rates(orbit, field)
    rates[2] += np.sqrt(field.gm / orbit.semi_major_axis**3)
    for degree in range(2, field.degree + 1, 2):
        if field.c[degree, 0]:
            rates += field.c[degree, 0] * zonal_rates(orbit, field, degree)
    return SecularRates(*rates.tolist())


@compiled
def _rate_slopes(shape: Any, constants: Any) -> Any:
    return jax.jacfwd(lambda x: jnp.stack(secular_rates(*x, *constants)))(shape)


class Precession:
    """The ellipse that the zonals of a field turn steadily, and its linear response to a wave.

    Attributes:
        slopes: Of the rates of its three angles, by axis, eccentricity and inclination.
    """

    def __init__(self, orbit: MeanOrbit, field: Harmonics) -> None:
        self.orbit, self.field, self.rates = orbit, field, mean_rates(orbit, field)
        self.slopes = np.asarray(
            _rate_slopes(orbit.elements[:3], np.array([field.gm, field.j2, field.radius]))
        )

    @property
    def revolution_rate(self) -> float:
        """From node to node [rad/s]."""
        return float(self.rates.perigee + self.rates.mean_anomaly)

    def elements(self, times: ArrayLike) -> Floats:
        """`[time, 6]`, in the axes that the Earth has at time 0."""
        array = np.atleast_1d(np.asarray(times, float))
        if array.ndim != 1 or not array.size or not np.isfinite(array).all():
            raise InputError(
                "the times are not a list of finite numbers", "Give seconds from the mean elements."
            )
        return self.orbit.elements + np.outer(array, [0, 0, 0, *self.rates])

    def angles(self, times: ArrayLike) -> Floats:
        """What m, k and q multiply: the node's longitude, the mean argument of latitude, the mean anomaly."""
        node, perigee, anomaly = self.elements(times)[:, 3:].T
        return np.stack([node - EARTH_ROTATION_RATE * np.asarray(times), perigee + anomaly, anomaly])

    def frequency(self, m: Any, k: Any, q: Any) -> Any:
        """[rad/s]"""
        node, perigee, anomaly = self.rates
        return k * perigee + (k + q) * anomaly + m * (node - EARTH_ROTATION_RATE)

    def element_rates(self, gradients: Complexes) -> Complexes:
        return np.tensordot(lagrange_matrix(self.orbit.elements, self.field.gm), gradients, 1)

    def integrated(self, rates: Complexes, frequency: Floats) -> Complexes:
        """The changes of the elements; none where the `frequency` is 0.

        A change of size, shape or tilt also changes the steady rates. That is most of the mean anomaly's
        perturbation near a resonance, and through J2 as large as the direct part of a long-period one.
        """
        integral = -1j / np.where(frequency == 0, np.inf, frequency)
        changes = rates * integral
        changes[3:] += np.tensordot(self.slopes, changes[:3], 1) * integral
        return np.asarray(changes)
