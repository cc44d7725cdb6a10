"""The radial error that errors of gravity give a near-circular orbit. Rothwell (1989), sections 6.1 to 6.3.

It is a sum of lines of argument k (argument of latitude) + m (longitude of the node). Both angles are fixed
by the place and by the direction of the pass, so the error is a map for each direction. Their mean is the
geographically correlated part, which crossovers cannot see; half their difference is the variable part.
"""

import abc
import dataclasses
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitjax.constants import DAY
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError, warn
from orbitjax.geodesy.kaula.expansion import (
    Complexes,
    Field,
    Harmonics,
    MeanOrbit,
    Precession,
    wave_gradients,
)

_COEFFICIENT = re.compile(r"gravity\.([cs])\[(\d+),(\d+)\]")
_ROUND_ENOUGH = 0.01  # eccentricity


class RadialSpectrum(NamedTuple):
    """Lines, the largest first.

    Attributes:
        cycles: A revolution, counted from node to node.
        amplitude: [m]; for errors of a field, the root of its expected square.
    """

    order: NDArray[np.int64]
    k: NDArray[np.int64]
    cycles: Floats
    amplitude: Floats


class RadialMaps(NamedTuple):
    """`[latitude, longitude]` [m]; for errors of a field, standard deviations. Latitudes are geocentric.

    An ascending pass has the sum of the two parts and a descending one their difference, so a crossover
    shows twice the variable part.
    """

    longitude: Floats
    latitude: Floats
    correlated: Floats
    variable: Floats


def _transfer(precession: Precession, degree: int, arc_length: float) -> Complexes:
    """The lines `[n, m, k]` [m] for a C - i S of 1."""
    orbit, field = precession.orbit, precession.field
    a, e, inclination = orbit.elements[:3]
    lines = np.zeros((degree + 1, degree + 1, 2 * degree + 1), complex)
    for n in range(degree + 1):
        m, p, q = np.ogrid[: n + 1, : n + 1, -1:2]
        frequency = precession.frequency(m, n - 2 * p, q)
        frequency[abs(frequency) * arc_length < 2 * np.pi] = 0
        rates = precession.element_rates(wave_gradients(orbit, field, n, 1))
        axis, shape, *_, anomaly = precession.integrated(rates, frequency)
        if n % 2 == 0:  # a fit keeps the period, so the axis makes up for a steady rate along the track
            along = rates[3:, 0, n // 2, 1] @ [np.cos(inclination), 1, 1]
            axis[0, n // 2, 1] = -along / precession.slopes[2, 0]
        # da - a de cos M + a e dM sin M, of which the last two shift q by one.
        shifted = -a / 2 * (shape[..., ::2] + 1j * e * anomaly[..., ::2] * [1, -1]).sum(-1)
        lines[n, : n + 1, degree - n : degree + n + 1 : 2] = (axis[..., 1] + shifted)[:, ::-1]
    return lines


class AbstractRadial(abc.ABC):
    """What follows from the lines, whether the field's errors are known or only their statistics."""

    statistical: bool

    def __init__(self, orbit: MeanOrbit, field: Harmonics, degree: int, arc_length: float) -> None:
        if not arc_length > 0:
            raise InputError(f"the arc length is {arc_length}", "Give it in seconds.")
        if orbit.eccentricity > _ROUND_ENOUGH:
            warn(
                f"The radial error is that of a circle, and the eccentricity is {orbit.eccentricity:.3g}. "
                "Perturbations.displacements allows for it."
            )
        self.orbit, self.degree, self.arc_length = orbit, degree, arc_length
        self._precession = Precession(dataclasses.replace(orbit, eccentricity=0.0), field)
        self._m, self._k = np.mgrid[: degree + 1, -degree : degree + 1]
        self._transfer = _transfer(self._precession, degree, arc_length)
        # The zonal lines k and -k are one. Only real coefficients multiply them.
        zonal = self._transfer[:, 0]
        zonal[:] = (zonal + zonal[:, ::-1].conj()) * (np.sign(self._k[0]) + 1) / 2

    @abc.abstractmethod
    def _amplitudes(self) -> Floats:
        """Of the lines [m, k]."""

    @abc.abstractmethod
    def _along_parallel(self, transfer: Complexes, turns: Complexes) -> Floats:
        """From the error [n, m] for a C - i S of 1 at longitude 0, and exp(i m longitude) [m, longitude]."""

    @property
    def spectrum(self) -> RadialSpectrum:
        """The lines of the error, the largest first."""
        amplitudes = self._amplitudes()
        order = np.argsort(-amplitudes, axis=None, kind="stable")[
            : (amplitudes > 1e-9 * amplitudes.max()).sum()
        ]
        cycles = abs(self._precession.frequency(self._m, self._k, 0)) / self._precession.revolution_rate
        return RadialSpectrum._make(x.ravel()[order] for x in (self._m, self._k, cycles, amplitudes))

    @property
    def rms(self) -> float:
        """Along the orbit [m], the constant included."""
        amplitudes = self._amplitudes()
        return float(np.sqrt(((amplitudes**2).sum() + amplitudes[0, self.degree] ** 2) / 2))

    @property
    def absorbed_orders(self) -> list[int]:
        """Those with a wave slower than the arc, which is left out: order 0, and the resonant ones."""
        slow = [abs(self._precession.frequency(self._m, self._k, q)) * self.arc_length for q in (-1, 0, 1)]
        return np.flatnonzero(np.min(slow, axis=(0, 2)) < 2 * np.pi).tolist()

    def maps(self, longitude: ArrayLike | None = None, latitude: ArrayLike | None = None) -> RadialMaps:
        """On a grid [rad]; by default every 2 degrees, between the latitudes at which the track turns."""
        inclination = self.orbit.elements[2]
        reach = min(inclination, np.pi - inclination)
        everywhere = np.linspace(-reach, reach, 2 * int(np.degrees(reach) / 2) + 3)
        longitudes = np.radians(np.arange(-180.0, 181, 2)) if longitude is None else np.ravel(longitude)
        latitudes = everywhere if latitude is None else np.ravel(latitude)
        if not (latitudes.size and (abs(latitudes) <= reach + 1e-12).all() and np.isfinite(longitudes).all()):
            raise InputError(
                f"the grid is not within the latitudes ±{np.degrees(reach):.2f}° that the orbit reaches",
                "Give finite longitudes and latitudes inside that band, in radians.",
            )
        turns, rows = np.exp(1j * self._m[:, :1] * longitudes), []
        for rising in np.arcsin(np.clip(np.sin(latitudes) / np.sin(inclination), -1, 1)):
            passes = []
            for u in (rising, np.pi - rising):
                from_node = np.arctan2(np.cos(inclination) * np.sin(u), np.cos(u))
                passes.append(
                    self._transfer @ np.exp(1j * self._k[0] * u) * np.exp(-1j * self._m[:, 0] * from_node)
                )
            rows.append([self._along_parallel((passes[0] + sign * passes[1]) / 2, turns) for sign in (1, -1)])
        return RadialMaps(longitudes, latitudes, *np.swapaxes(rows, 0, 1))


class RadialError(AbstractRadial):
    """The radius of an orbit in `gravity` less that in `other`, each fitted to the same tracking.

    A fit keeps the period, and its initial state takes up the waves slower than `arc_length` [s]: those of
    the odd zonals at once a revolution, and the resonances. The free oscillation that it leaves at once a
    revolution depends on the tracking, and is no part of this.
    """

    statistical = False

    def __init__(
        self, orbit: MeanOrbit, gravity: Field, other: Field, *, arc_length: float = 10 * DAY
    ) -> None:
        field = Harmonics.of(gravity)
        self._coefficients = field.less(other)
        self._coefficients[:, 0] = self._coefficients[:, 0].real
        super().__init__(orbit, field, len(self._coefficients) - 1, arc_length)
        self._lines = np.einsum("nm,nmk->mk", self._coefficients, self._transfer)

    def _amplitudes(self) -> Floats:
        return abs(self._lines)

    def _along_parallel(self, transfer: Complexes, turns: Complexes) -> Floats:
        return ((self._coefficients * transfer).sum(0) @ turns).real

    def at(self, times: ArrayLike) -> Floats:
        """The error [m] at these seconds from the mean elements."""
        longitude, latitude_argument, _ = self._precession.angles(times)
        total = np.zeros(len(longitude))
        for rows in np.array_split(np.arange(len(total)), len(total) // 4096 + 1):
            by_order = self._lines @ np.exp(1j * np.outer(self._k[0], latitude_argument[rows]))
            total[rows] = (by_order * np.exp(1j * self._m[:, :1] * longitude[rows])).real.sum(0)
        return total


class RadialUncertainty(AbstractRadial):
    """What to expect of a `RadialError`, from the errors of a field.

    Args:
        gravity: Gives the orbit its precession, and by default the sigmas of its file.
        sigmas: Of C and S, `[2, n, m]`, taken as independent.
        covariance, names: Instead, those of a solution: `covariance=s.covariance, names=s.parameters`.
            Parameters that are not named like `gravity.c[2,0]` are passed over.
    """

    statistical = True

    def __init__(
        self,
        orbit: MeanOrbit,
        gravity: Field,
        sigmas: ArrayLike | None = None,
        *,
        covariance: ArrayLike | None = None,
        names: Sequence[str] = (),
        arc_length: float = 10 * DAY,
    ) -> None:
        if sigmas is not None and covariance is not None:
            raise InputError("both sigmas and a covariance are given", "Give one of them.")
        field = Harmonics.of(gravity)
        places, self._covariance = (
            _independent(_sigmas_of(gravity) if sigmas is None else sigmas)
            if covariance is None
            else _correlated(np.asarray(covariance, float), list(names))
        )
        if not len(places):
            raise InputError(
                "no coefficient of the field has an error",
                "Give sigmas, a covariance, or a file that has sigmas.",
            )
        self._is_s, self._degrees, self._orders = places.T
        super().__init__(orbit, field, int(self._degrees.max()), arc_length)

    def _of_each(self, transfer: Complexes, rows: Any = slice(None)) -> Complexes:
        """`transfer` [n, m, ...] for each uncertain coefficient."""
        return np.asarray((transfer[self._degrees[rows], self._orders[rows]].T * (-1j) ** self._is_s[rows]).T)

    def _amplitudes(self) -> Floats:
        squares = np.zeros(self._m.shape)
        for order in np.unique(self._orders):
            rows = np.flatnonzero(self._orders == order)
            lines = self._of_each(self._transfer, rows)
            squares[order] = (lines.conj() * (self._covariance[np.ix_(rows, rows)] @ lines)).real.sum(0)
        return np.sqrt(np.maximum(squares, 0))

    def _along_parallel(self, transfer: Complexes, turns: Complexes) -> Floats:
        from scipy import sparse

        each, count = self._of_each(transfer), len(self._orders)
        places = np.r_[self._orders, self._orders + len(turns)], np.tile(np.arange(count), 2)
        # From the coefficients to those of cos(m longitude) and sin(m longitude).
        lumping = sparse.csr_array((np.r_[each.real, -each.imag], places), (2 * len(turns), count))
        waves = np.concatenate([turns.real, turns.imag])
        return np.sqrt(np.maximum((waves * (lumping @ self._covariance @ lumping.T @ waves)).sum(0), 0))


def _sigmas_of(gravity: Any) -> Floats:
    model = gravity.source.value if hasattr(gravity, "source") else gravity
    return np.stack([model.sigma_c, model.sigma_s]) if hasattr(model, "sigma_c") else np.zeros((2, 1, 1))


def _independent(sigmas: ArrayLike) -> tuple[NDArray[np.intp], Any]:
    """Rows of (0 for C or 1 for S, n, m), and their covariance."""
    from scipy import sparse

    array = np.asarray(sigmas, float)
    if array.shape != (2, *array.shape[-1:] * 2) or not (np.isfinite(array) & (array >= 0)).all():
        raise InputError(
            f"sigmas of shape {array.shape} cannot be used",
            "Give [2, n, m] numbers that are finite and not negative.",
        )
    is_s, n, m = np.indices(array.shape)
    real = (array > 0) & (is_s <= m) & (m <= n)
    return np.argwhere(real), sparse.diags_array(array[real] ** 2, format="csr") if real.any() else None


def _correlated(covariance: Floats, names: Sequence[str]) -> tuple[NDArray[np.intp], Any]:
    if covariance.shape != (len(names),) * 2 or not np.isfinite(covariance).all():
        raise InputError(
            f"a covariance of shape {covariance.shape} does not go with {len(names)} names",
            "Give a finite matrix, and the name of each row.",
        )
    matches = {row: match for row, name in enumerate(names) if (match := _COEFFICIENT.fullmatch(name))}
    places = {row: ("cs".index(match[1]), int(match[2]), int(match[3])) for row, match in matches.items()}
    rows = [row for row, (is_s, n, m) in places.items() if is_s <= m <= n]
    return np.array([places[row] for row in rows]), covariance[np.ix_(rows, rows)]
