"""Kaula's linear perturbations of an orbit: secular, long-period, daily, short-period and resonant."""

from collections.abc import Collection
from typing import Any, NamedTuple

import jax
import numpy as np
from numpy.typing import ArrayLike

from orbitjax.constants import DAY
from orbitjax.core import compiled, orbital_axes, padded_size
from orbitjax.core.arrays import Floats
from orbitjax.earth import EarthOrientation
from orbitjax.errors import InputError, warn
from orbitjax.geodesy.kaula.expansion import Field, Harmonics, MeanOrbit, Precession, wave_gradients
from orbitjax.geodesy.kaula.functions import needed_q
from orbitjax.time import Epoch
from orbitjax.twobody import SecularRates, classical_elements, state_from_classical

KINDS = ("secular", "long-period", "daily", "short-period", "resonant")
_LINEAR = 0.1  # rad; a wave that moves its own argument further is beyond a linear theory
_CRITICAL = 0.02  # of 5 cos^2 i - 1: within 0.3 degrees of the critical inclination
_NEGLIGIBLE = 1e-12  # of the strongest wave; the functions' own rounding is below it
_MOST_WAVES = 5_000_000
_TIMES_A_BLOCK = 256


class Term(NamedTuple):
    """One wave, summed over the degrees, of argument k perigee + (k + q) mean anomaly + order longitude.

    Attributes:
        kind: One of `KINDS`.
        period: [s]; infinite in an exact resonance.
        amplitudes: Of the six classical elements; None where the linear theory fails and leaves it out.
        size: Roughly the displacement [m] that it causes; None likewise.
    """

    order: int
    k: int
    q: int
    kind: str
    period: float
    amplitudes: Floats | None
    size: float | None


@compiled
def _state_changes(elements: Any, changes: Any, gm: Any) -> Any:
    return jax.jvp(lambda x: state_from_classical(x, gm), (elements,), (changes,))[1]


class Perturbations:
    """What `gravity` less an `other` field, or less a point mass, does to an orbit. Khan (1967), eq. II.7.

    The ellipse precesses under the zonals of `gravity`. Times are seconds from its mean elements.

    Args:
        highest_q: Of the eccentricity functions; by default as many as matter to five digits.
        resonant_period: A wave in the mean anomaly that the Earth's rotation slows beyond this [s] is
            flagged. It still counts, unless it is so slow that the orbit would librate.

    Attributes:
        rates: Of node, perigee and mean anomaly, under the whole of `gravity`.
        secular: The part of those that the perturbing harmonics cause, to first order.
    """

    def __init__(
        self,
        orbit: MeanOrbit,
        gravity: Field,
        other: Field | None = None,
        *,
        highest_q: int | None = None,
        resonant_period: float = 2 * DAY,
    ) -> None:
        field = Harmonics.of(gravity)
        coefficients, self._precession = field.less(other), Precession(orbit, field)
        self.orbit, self.rates = orbit, self._precession.rates
        degrees = np.flatnonzero(abs(coefficients).max(1)).tolist()
        top = max(degrees, default=0)
        most = needed_q(top, orbit.elements[1]) if highest_q is None else highest_q
        if most < 0 or (top + 1) * (2 * top + 1) * (2 * most + 1) > _MOST_WAVES:
            raise InputError(
                f"degree {top} with q up to {most} cannot be summed; the limit is {_MOST_WAVES:,} waves",
                "Lower the field's degree, or give a highest_q of 0 or more that is smaller.",
            )
        self._indices = m, k, q = np.ogrid[: top + 1, -top : top + 1, -most : most + 1]
        gradients = np.zeros((6, m.size, k.size, q.size), complex)
        for n in degrees:
            waves = wave_gradients(orbit, field, n, most) * coefficients[n, : n + 1, None, None]
            gradients[:, : n + 1, top - n : top + n + 1 : 2] += waves[:, :, ::-1]
        # A zonal wave and its mirror image have one frequency; keep that in which the argument advances.
        mirrored = (k + q < 0) | ((k + q == 0) & (k < 0))
        gradients[:, 0] += gradients[:, 0, ::-1, ::-1].conj() * ((k != 0) | (q != 0))[0]
        gradients[:, 0] *= ~mirrored[0]
        strength = abs(gradients[0]) * orbit.semi_major_axis + abs(gradients[1]) + abs(gradients[2])
        self._present = strength > _NEGLIGIBLE * strength.max()
        rates = self._precession.element_rates(gradients * self._present)
        self.secular = SecularRates(*rates[3:, 0, top, most].real.tolist())
        self._frequency = self._precession.frequency(m, k, q)
        self._changes = self._precession.integrated(rates, self._frequency)
        self._classify(resonant_period)

    def _classify(self, resonant_period: float) -> None:
        (m, k, q), (a, e, inclination) = self._indices, self.orbit.elements[:3]
        axis, shape, tilt, node, perigee, anomaly = self._changes
        along = abs(perigee + anomaly + np.cos(inclination) * node)
        parts = [
            axis / a,
            shape,
            e * (perigee + np.cos(inclination) * node),
            tilt,
            np.sin(inclination) * node,
        ]
        self._sizes = a * np.sqrt(along**2 + (abs(np.array(parts)) ** 2).sum(0))
        steady, secular = k + q == 0, (m == 0) & (k == 0) & (q == 0)
        critical = steady & (m == 0) & (abs(5 * np.cos(inclination) ** 2 - 1) < _CRITICAL)
        slow = ~steady & (m > 0) & (abs(self._frequency) * resonant_period < 2 * np.pi)
        nonlinear = (
            critical | (self._frequency == 0) | (np.maximum(abs(k + q), 1) * self._sizes > _LINEAR * a)
        )
        self._left_out = self._present & ~secular & nonlinear & (slow | steady)
        choices = [secular, slow | self._left_out, steady & (m == 0), steady]
        self._kinds = np.select(np.broadcast_arrays(*choices), [0, 4, 1, 2], 3)
        self._changes[:, self._left_out] = 0
        if self._left_out.any():
            orders = ", ".join(map(str, np.unique(np.nonzero(self._left_out)[0])))
            warn(
                f"{self._left_out.sum()} waves of order {orders} are in deep resonance, where a linear "
                "theory fails, and are left out; `resonances` lists them. Integrate this orbit numerically."
            )

    def _of_kinds(self, kinds: Collection[str] | str | None) -> Any:
        names = KINDS if kinds is None else [kinds] if isinstance(kinds, str) else kinds
        if unknown := set(names) - set(KINDS):
            raise InputError(f"{unknown.pop()!r} is not a kind of term", f"Use {', '.join(KINDS)}.")
        return np.isin(self._kinds, [KINDS.index(name) for name in names])

    def terms(self, kinds: Collection[str] | str | None = None, count: int | None = 20) -> list[Term]:
        """The `count` largest periodic waves of some `kinds`, after any that were left out."""
        places = np.argwhere(self._of_kinds(kinds) & self._present & (self._kinds != 0))
        sizes = np.where(self._left_out, np.inf, self._sizes)[*places.T]
        terms = []
        for place in map(tuple, places[np.argsort(-sizes, kind="stable")[:count]]):
            m, k, q = (int(index.flat[i]) for index, i in zip(self._indices, place, strict=True))
            period = float(2 * np.pi / abs(self._frequency[place])) if self._frequency[place] else np.inf
            numbers: Any = (
                (None, None)
                if self._left_out[place]
                else (abs(self._changes[:, *place]), float(self._sizes[place]))
            )
            terms.append(Term(m, k, q, KINDS[self._kinds[place]], period, *numbers))
        return terms

    @property
    def resonances(self) -> list[Term]:
        """Every flagged wave, the largest first."""
        return self.terms("resonant", None)

    def _periodic(self, times: ArrayLike, chosen: Any) -> Floats:
        changes, angles = (self._changes * chosen).swapaxes(2, 3), self._precession.angles(times)
        blocks = []
        for first in range(0, angles.shape[1], _TIMES_A_BLOCK):
            by_m, by_k, by_q = (
                np.exp(1j * np.outer(index, angle[first : first + _TIMES_A_BLOCK]))
                for index, angle in zip(self._indices, angles, strict=True)
            )
            blocks.append((((np.tensordot(changes, by_k, 1) * by_q).sum(2) * by_m).sum(1)).real.T)
        return np.concatenate(blocks)

    def elements(
        self, times: ArrayLike, kinds: Collection[str] | str | None = None, *, same_start: bool = False
    ) -> Floats:
        """Changes `[time, 6]` of the classical elements, by the terms of some `kinds`.

        They are those between two orbits of the same mean elements, or with `same_start` of the same state
        at time 0. On a near circle only the sum of those of perigee and mean anomaly has a meaning.
        """
        chosen = self._of_kinds(kinds)
        changes, drift = self._periodic(times, chosen), np.array(self.secular) * chosen[self._kinds == 0]
        if same_start:
            start = self._periodic(0.0, chosen)[0]
            changes, drift = changes - start, drift - self._precession.slopes @ start[:3]
        return changes + np.outer(np.asarray(times), [0, 0, 0, *drift])

    def _states(self, times: ArrayLike, changes: Floats) -> tuple[Floats, Floats]:
        """On the mean ellipse, and what these `changes` of its elements add to them."""
        elements, gm = self._precession.elements(times), np.float64(self._precession.field.gm)
        rows = np.minimum(np.arange(padded_size(len(elements), 1024)), len(elements) - 1)
        moved = np.asarray(_state_changes(elements[rows], changes[rows], gm))
        return state_from_classical(elements, gm), moved[: len(elements)]

    def displacements(
        self, times: ArrayLike, kinds: Collection[str] | str | None = None, *, same_start: bool = False
    ) -> Floats:
        """What `elements` does to the position [m]: `[time, 3]`, radial, along track and across it."""
        states, changes = self._states(times, self.elements(times, kinds, same_start=same_start))
        return np.einsum("nij,nj->ni", orbital_axes(states[:, :3], states[:, 3:]), changes[:, :3])

    def states(self, times: ArrayLike) -> Floats:
        """The precessing ellipse with its periodic terms, in the axes that the Earth has at time 0."""
        states, changes = self._states(times, self.elements(times, KINDS[1:]))
        return states + changes


def mean_orbit(
    epoch: Epoch, state: ArrayLike, gravity: Field, *, orientation: EarthOrientation | None = None
) -> MeanOrbit:
    """From a GCRS `state`, by taking off the short-period terms of J2.

    The slower terms stay in. What is left of the fast ones is some tens of metres in a low orbit's axis.
    """
    given, field = np.asarray(state, float), Harmonics.of(gravity, 2)
    classical_elements(given, field.gm)  # refuses what is no state on an ellipse
    rotation = (orientation or EarthOrientation.packaged()).rotation(epoch)
    osculating = mean = (given.reshape(2, 3) @ rotation.T).ravel()
    n, m = np.indices(field.c.shape)
    flattened = field._replace(c=field.c * ((m == 0) & (n != 1)), s=0 * field.s)
    for _ in range(3):  # each gains three digits
        theory = Perturbations(MeanOrbit(*classical_elements(mean, field.gm).tolist()), flattened)
        mean = osculating - theory._states(0.0, theory.elements(0.0, "short-period"))[1][0]
    return MeanOrbit(*classical_elements(mean, field.gm).tolist())
