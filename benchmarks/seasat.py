"""Seasat in 1978, simulated as in Rothwell (1989), for the density benchmarks and tests."""

from typing import Any

import numpy as np

import orbitjax as oj
from orbitjax.atmosphere import AbstractDensity
from orbitjax.constants import DAY
from orbitjax.core import Piecewise
from orbitjax.earth import WGS84, EarthOrientation
from orbitjax.estimation import TrackedArc
from orbitjax.forces import Drag
from orbitjax.forces.shapes import Sphere
from orbitjax.measurements import Observations, Range, Station
from orbitjax.studies import schedule_passes, simulate_observations
from orbitjax.twobody import secular_rates, state_from_classical

# Table 2.1: latitude and longitude [deg], and sigma [m].
STATIONS = {
    "7062": (32.60, 243.16, 0.15),
    "7063": (39.02, 283.17, 0.15),
    "7067": (32.35, 295.34, 0.15),
    "7068": (21.46, 288.87, 0.15),
    "7069": (28.23, 279.39, 0.15),
    "7833": (52.18, 5.81, 0.7),
    "7907": (-16.47, 288.51, 0.5),
    "7921": (31.68, 249.12, 0.7),
    "7929": (-5.93, 324.84, 0.7),
    "7943": (-35.62, 148.95, 0.7),
}
# Table 10.1: first modified Julian day, and days. Arcs 5 and 6 were not used for JHA1B1.
ARCS = {
    1: (43722, 6),
    2: (43728, 6),
    3: (43748.5, 6.75),
    4: (43764, 6),
    7: (43778, 4),
    8: (43784, 5),
    9: (43791, 5),
}
# Table 11.1, for the 13 days from MJD 43770: the bounds [days], and CIRA72's C_D and density [1e-14 kg/m^3].
BOUNDS = np.array([*range(11), 10.5, 11, 12, 13])
COEFFICIENTS = np.array([2.69, 2.57, 2.06, 3.04, 2.99, 2.75, 3.31, 3.16, 3.63, 3.78, 5.67, 3.11, 2.64, 3.86])
DENSITIES = np.array([1.29, 1.35, 1.94, 1.79, 2.15, 2.03, 2.39, 2.75, 2.83, 3.34, 2.99, 7.11, 2.23, 1.93])
AXIS, ECCENTRICITY, INCLINATION = 7163e3, 0.001, np.radians(108.0)


def elements(mjd: float) -> list[float]:
    """At the ascending node. The thesis gives no node: 135 degrees on MJD 43770 suits its table 11.1."""
    node = np.radians(135.0) + secular_rates(AXIS, ECCENTRICITY, INCLINATION).node * (mjd - 43770) * DAY
    # There J2 adds 8.3 km to the mean axis: 1.5 J2 R^2 / a sin^2(i).
    return [AXIS + 8.3e3, ECCENTRICITY, INCLINATION, float(node % (2 * np.pi)), np.pi / 2, -np.pi / 2]


def propagator(mjd: float, days: float, density: AbstractDensity, coefficient: Any = 3.0) -> Any:
    """With J2 and drag alone, and its initial state."""
    gravity = oj.Geopotential.packaged(2, time_variable=False)
    forces = oj.Forces(gravity=gravity, drag=Drag(density, Sphere(25.31), 2195.0, coefficient))
    follow = oj.Propagator(
        forces, oj.Epoch.from_mjd(mjd), days * DAY, 0.01, orientation=EarthOrientation.constant()
    )
    state = state_from_classical(elements(mjd))
    return follow.sized_for(state), state


def ranges(truth: oj.Propagator, state: Any, seed: Any = None) -> Observations:
    """Every 30 s above 20 degrees; without noise if `seed` is None."""
    places = {code: WGS84.cartesian(*np.radians(row[1::-1])) for code, row in STATIONS.items()}
    orbit = truth(state)
    epochs, codes, passes = schedule_passes(truth, orbit, places, 30.0, np.radians(20.0))
    model = Range(Station.at(np.array([places[code] for code in codes])))
    plan = Observations(model, epochs, None, [STATIONS[code][2] for code in codes], codes, passes)
    return simulate_observations(plan, truth, orbit, seed=seed)


def arc(
    number: int,
    truth: AbstractDensity,
    start: AbstractDensity,
    seed: int | None = None,
    fewest_days: float = 0,
) -> TrackedArc:
    """With its own state and one C_D, which starts from 2.8 and is truly 3."""
    span = ARCS[number][0], max(ARCS[number][1], fewest_days)
    true, state = propagator(*span, truth)
    observations = ranges(true, state, None if seed is None else (seed, number))
    follow = propagator(*span, start, 2.8)[0]
    return TrackedArc(f"arc {number}", follow, state, observations, ["state", "drag.coefficient"])


def pieces(values: Any, bounds: Any) -> Piecewise:
    return Piecewise(np.broadcast_to(values, len(bounds) - 1), DAY * np.asarray(bounds[1:-1], float))


def weighted_rms(fit: Any) -> float:
    """As the thesis quotes it."""
    residuals = fit.residuals["range"]
    return float(np.sqrt(np.average(residuals.values**2, weights=residuals.observations.sigma**-2)))
