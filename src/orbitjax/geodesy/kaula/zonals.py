"""Zonal harmonics from the slow motion of orbits. Khan (1967), eq. II.8.

The even ones follow from the steady rates of node and perigee, and the odd ones from the wave of the
eccentricity with the perigee. What the Sun, the Moon and the air do to these must be taken off beforehand.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.constants import EARTH_J2, EARTH_RADIUS, GM_EARTH
from orbitjax.core.arrays import Floats
from orbitjax.errors import EstimationError, InputError, warn
from orbitjax.estimation import Estimate
from orbitjax.estimation.estimates import estimates
from orbitjax.estimation.least_squares import LeastSquares
from orbitjax.geodesy.kaula.expansion import (
    Field,
    Harmonics,
    MeanOrbit,
    j2_squared_rates,
    mean_rates,
    wave_gradients,
    zonal_rates,
)
from orbitjax.geodesy.kaula.lagrange import lagrange_matrix
from orbitjax.geodesy.measured import Measured
from orbitjax.twobody import classical_elements

_WAVES = 3  # multiples of the perigee's argument that are fitted
_NEXT_ORDER = 10.0  # the factor of the square of J2 in a rate is about this, and so that of its cube


@dataclass(frozen=True)
class SlowMotion:
    """What is known of one satellite; each is a value and its sigma, or None.

    Attributes:
        node_rate, perigee_rate: [rad/s], against an inertial frame.
        eccentricity_wave: The part of the eccentricity that goes as the sine of the argument of perigee.
    """

    orbit: MeanOrbit
    node_rate: Measured | None = None
    perigee_rate: Measured | None = None
    eccentricity_wave: Measured | None = None


def slow_motion(times: ArrayLike, states: ArrayLike, *, gm: float = GM_EARTH) -> SlowMotion:
    """From states `[n, 6]` in inertial axes whose z is the Earth's, at several `times` [s] a revolution.

    A line and waves in the perigee are fitted to the osculating elements, under a taper that keeps out the
    short periods. The sigmas come from the scatter of the residuals' means over stretches of the orbit.
    """
    t, elements = np.asarray(times, float), classical_elements(np.asarray(states, float), gm)
    if t.ndim != 1 or elements.shape != (len(t), 6) or len(t) < 200 or not (np.diff(t) > 0).all():
        raise InputError(
            f"states of shape {elements.shape} at {t.size} times cannot give an orbit's slow motion",
            "Give 200 or more increasing times, and a state for each.",
        )
    elements[:, 3:5] = np.unwrap(elements[:, 3:5], axis=0)
    share = (t - t[0]) / np.ptp(t)
    taper, line = np.sin(np.pi * share) ** 2, np.column_stack([np.ones(len(t)), t - t[0]])
    eccentric = elements[:, 1].mean() > 5 * elements[:, 1].std()
    perigee = line @ np.linalg.lstsq(line * taper[:, None], elements[:, 4] * taper)[0]
    if not (whole_turn := eccentric and np.ptp(perigee) > 2 * np.pi):
        warn(
            f"The perigee turns by only {np.degrees(np.ptp(perigee)):.0f}°, so the long-period terms stay in "
            "the rates and there is no wave of the eccentricity. Give a longer orbit."
            if eccentric
            else "The orbit is too nearly circular to have a steady perigee; only its node's rate is given."
        )
    for _ in range(5):  # the waves bias the perigee's line, which is their argument
        multiples = np.outer(perigee, np.arange(1, _WAVES * whole_turn + 1))
        design = np.column_stack([line / [1, np.ptp(t)], np.sin(multiples), np.cos(multiples)])
        weighted = design * taper[:, None]
        fitted = np.linalg.lstsq(weighted, elements[:, :5] * taper[:, None])[0]
        perigee = design[:, :2] @ fitted[:2, 4]
    # Smooth means over an eighth of the span each, which are nearly independent and free of short periods.
    windows = np.cos(np.pi * np.clip(8 * share - np.arange(1.5, 7)[:, None], -1, 1) / 2) ** 4
    scatter = (windows @ (elements[:, :5] - design @ fitted) / np.maximum(windows.sum(1), 1)[:, None]).std(0)
    sigmas = np.outer(np.linalg.norm(np.linalg.pinv(weighted) * taper, axis=1), scatter) * np.sqrt(len(t) / 8)
    sigmas = np.maximum(sigmas, 1e-15)

    def measured(row: int, element: int, unit: float) -> Measured:
        return Measured(float(fitted[row, element] / unit), float(sigmas[row, element] / unit))

    return SlowMotion(
        MeanOrbit(*(fitted[0, :3] + fitted[1, :3] / 2).tolist(), *(fitted[0, 3:] % (2 * np.pi)).tolist()),
        measured(1, 3, np.ptp(t)),
        measured(1, 4, np.ptp(t)) if eccentric else None,
        measured(2, 1, 1.0) if whole_turn else None,
    )


@dataclass(frozen=True)
class ZonalSolution:
    """Fully normalised `parameters`, named like `gravity.c[2,0]`, and their formal `covariance`.

    Attributes:
        field: The zonals that were held, with the estimates among them.
        residuals: In sigmas, in the order in which the motions gave them.
    """

    parameters: dict[str, Estimate]
    covariance: Floats
    field: Harmonics
    residuals: Floats

    def j(self, degree: int) -> float:
        """The unnormalised J of that degree, which is minus C."""
        return (
            float(-np.sqrt(2 * degree + 1) * self.field.c[degree, 0]) if degree <= self.field.degree else 0.0
        )


def _widened(measured: Measured, error: float) -> Measured:
    value, sigma = measured
    if not (np.isfinite([value, sigma]).all() and sigma > 0):
        raise InputError(f"{value} ± {sigma} cannot be used", "Give finite values and positive sigmas.")
    return Measured(value, float(np.hypot(sigma, error)))


def _equations(motion: SlowMotion, field: Harmonics) -> list[tuple[Measured, Floats, float]]:
    """For each measured number: its partials by the zonals, and what it holds beside their sum.

    Its sigma is widened by the next order in J2, which the theory lacks.
    """
    orbit, degrees = motion.orbit, range(field.degree + 1)
    rates = np.array([zonal_rates(orbit, field, n) * (n >= 2) for n in degrees]).T
    given = (motion.node_rate, motion.perigee_rate)
    third_order = _NEXT_ORDER * EARTH_J2**3 * abs(zonal_rates(orbit, field, 2)).max() / np.sqrt(5)
    rows = [
        (_widened(one, third_order), partials, float(square))
        for one, partials, square in zip(given, rates, j2_squared_rates(orbit, field), strict=False)
        if one is not None
    ]
    if motion.eccentricity_wave is not None:
        turning = motion.perigee_rate[0] if motion.perigee_rate else mean_rates(orbit, field).perigee
        if not turning:
            raise InputError(
                "a wave of the eccentricity needs a perigee that turns",
                "Give its rate, or a field with J2 as `gravity`.",
            )
        partials, row = np.zeros(len(degrees)), lagrange_matrix(orbit.elements, field.gm)[1]
        for n in degrees[3::2]:  # k = 1 with q = -1, and its mirror image, which doubles it
            partials[n] = 2 * (row @ wave_gradients(orbit, field, n, 1)[:, 0, n // 2, 0]).real / turning
        wave = motion.eccentricity_wave
        rows.append((_widened(wave, EARTH_J2 * wave[0]), partials, 0.0))
    return rows


def estimate_zonals(
    motions: Sequence[SlowMotion], degrees: Sequence[int], gravity: Field | None = None
) -> ZonalSolution:
    """The zonals of these `degrees`, from satellites of different heights and inclinations.

    `gravity` gives GM, the radius and the zonals that are held; without it those are zero.
    """
    wanted = sorted(set(degrees))
    if not wanted or wanted[0] < 2:
        raise InputError(f"the degrees are {list(degrees)}", "Give at least one, each 2 or more.")
    held = Harmonics(np.ones((1, 1)), np.zeros((1, 1)), GM_EARTH, EARTH_RADIUS)
    held = held if gravity is None else Harmonics.of(gravity)
    c = np.zeros((max(held.degree, wanted[-1]) + 1,) * 2)
    c[: held.degree + 1, 0] = held.c[:, 0]
    field, start, names = held._replace(c=c, s=0 * c), c[wanted, 0], [f"gravity.c[{n},0]" for n in wanted]
    for _ in range(6):  # only the square of J2 is not linear, so each gains three digits
        rows = [row for motion in motions for row in _equations(motion, field)]
        if len(rows) < len(wanted):
            raise EstimationError(
                f"{len(rows)} rates and waves are too few for {len(wanted)} zonals",
                "Add satellites, or estimate fewer.",
            )
        measured, partials, rest = map(np.array, zip(*rows, strict=True))
        residuals, free = measured[:, 0] - rest - partials @ c[:, 0], np.full(len(wanted), np.inf)
        problem = LeastSquares(
            partials[:, wanted], residuals, 1 / measured[:, 1], free, np.zeros(len(wanted))
        )
        problem.require_full_rank(names)
        c[wanted, 0] += problem.step()
    covariance = problem.covariance()
    parameters = estimates(names, c[wanted, 0], np.sqrt(np.diag(covariance)), ["1"] * len(names), start, free)
    return ZonalSolution(parameters, covariance, field, residuals / measured[:, 1])
