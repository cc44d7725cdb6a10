"""The cases whose results are pinned in tests/released/pins, each a function of a folder to work in.

They use released names alone, so that tests/released/record.py can run them on the released code. Most are
those of other tests, so that the compiled code is shared.
"""

from pathlib import Path

import arcs
import bulge
import numpy as np
from job_samples import GRAVITY_ALONE, POINT_MASS
from orbit_samples import EPOCH, perigee_state

import orbitjax as oj
from orbitjax.atmosphere import Corrected, Harmonics
from orbitjax.core import set_leaf
from orbitjax.estimation import solve_arcs, train
from orbitjax.studies import Study, monte_carlo

ROOT = Path(__file__).parents[1]
CONFIGS, REAL = ROOT / "configs", ROOT / "tests" / "real"
FIELD = arcs.DATA / "models/gravity/GGM05S.gfc.gz"
MOST_ESTIMATES, MOST_RESIDUALS = 60, 12  # kept of a case, and of each of its sets
CASES = {}


def case(function):
    CASES[function.__name__] = function
    return function


def thinned(count, most):
    return np.unique(np.linspace(0, count - 1, most).round().astype(int)).tolist() if count else []


def residual_pin(values, sigma, used):
    """The RMS is in sigmas, and the sample holds residuals with their sigmas."""
    values, used = np.asarray(values), np.asarray(used)
    sigma = np.broadcast_to(
        np.reshape(sigma, np.shape(sigma) + (1,) * (values.ndim - np.ndim(sigma))), values.shape
    )
    sample = thinned(values.size, MOST_RESIDUALS)
    return {
        "count": len(used),
        "used": int(used.sum()),
        "rms": float(np.sqrt(np.mean((values / sigma)[used] ** 2))),
        "sample": {str(i): [float(values.flat[i]), float(sigma.flat[i])] for i in sample},
    }


def pin(estimates, residuals=None, **facts):
    """`estimates` are values and sigmas by name; `facts` must be equal."""
    names = sorted(estimates)
    kept = [names[i] for i in thinned(len(names), MOST_ESTIMATES)]
    return {
        "facts": {"estimated": len(names), **facts},
        "estimates": {name: [float(x) for x in estimates[name]] for name in kept},
        "residuals": residuals or {},
    }


def estimates_of(entries, sigma="sigma", suffix=""):
    return {name + suffix: (entry["value"], entry[sigma]) for name, entry in entries.items()}


def residuals_of(result):
    return {
        name: residual_pin(found.values, found.observations.sigma, found.used)
        for name, found in result.residuals.items()
    }


def fit_pin(result):
    summary = result.summary()
    return pin(estimates_of(summary["parameters"]), residuals_of(result), converged=summary["converged"])


def arc_residuals_of(solution):
    """Each kind, with the arcs end to end."""
    kinds = {}
    for arc in solution.arcs.values():
        for found in arc.residuals.values():
            kinds.setdefault(found.kind, []).append((found.values, found.sigma, found.used))
    return {kind: residual_pin(*map(np.concatenate, zip(*rows, strict=True))) for kind, rows in kinds.items()}


def recovery_pin(result):
    summary = result.summary()
    facts = {"converged": summary["converged"], "arcs": list(summary["arcs"])}
    return pin(estimates_of(summary["parameters"]), arc_residuals_of(result), **facts)


def fitted(arc):
    return fit_pin(oj.fit(*arc.files, **arc.options))


@case
def real_fit_lageos1_week(folder):
    return fitted(arcs.laser_week("lageos1"))


@case
def real_fit_gps_orbit(folder):
    return fitted(arcs.gps("G05"))


@case
def real_fit_low_orbit(folder):
    return fitted(arcs.grace_fo())


@case
def real_fit_ground_pseudoranges(folder):
    return fit_pin(oj.fit(REAL / "g07.toml", start="2016-02-13T02:25:00", end="2016-02-13T02:45:00"))


@case
def real_fit_onboard_code_and_phase(folder):
    settings = {"forces": GRAVITY_ALONE | {"gravity": {"degree": 60}, "third_bodies": ["sun", "moon"]}}
    return fit_pin(oj.fit(REAL / "grace-b.toml", end="2010-07-27T01:30:00", settings=settings))


@case
def real_fit_tdm_ranges_and_angles(folder):
    return fit_pin(oj.fit(REAL / "w3b.toml", start="2010-11-02T02:56:15.690"))


@case
def real_fit_tdm_doppler(folder):
    return fit_pin(oj.fit(REAL / "delfi-c3.toml"))


@case
def real_fit_altimeter_pass(folder):
    """One pass cannot fix an orbit, so the file's own is held by priors."""
    settings = {
        "forces": GRAVITY_ALONE | {"gravity": {"degree": 30}},
        "estimation.default_parameters": False,
        "parameters": {
            "state[:3]": {"sigma": 10.0},
            "state[3:]": {"sigma": 0.01},
            "height.bias": {"sigma": 1.0},
        },
    }
    return fit_pin(oj.fit(*arcs.DATA.glob("altimetry-jason1-2002-01-15/*.nc.gz"), settings=settings))


@case
def real_recover_harmonics(folder):
    orbit = arcs.DATA / "orbits-leo-ids" / arcs.ALTIMETERS["jason2"][0]
    return recovery_pin(oj.recover(orbit, FIELD, harmonics="3-6", end="2008-09-01T21:00:00"))


@case
def real_recover_by_energy(folder):
    start = next(arcs.DATA.glob("models/gravity/EIGEN-6S4*"))
    result = oj.recover(arcs.grace_fo().files[0], start, method="energy", harmonics="2-12")
    values = np.concatenate([arc.residuals for arc in result.arcs.values()])
    residuals = {"energy": residual_pin(values, result.rms, np.ones(len(values), bool))}
    return pin(estimates_of(result.summary()["parameters"]), residuals, converged=bool(result.converged))


@case
def real_density(folder):
    result = oj.density(*arcs.grace_fo().files)
    densities = {f"density[{i}]": (row["density"], row["sigma"]) for i, row in enumerate(result.rows())}
    return pin(densities | estimates_of(result.summary()["parameters"]), residuals_of(result.fit))


@case
def real_filter_gps_orbit(folder):
    return fit_pin(oj.filter_orbit(arcs.GPS_DAY, satellite="G05", end="2020-06-24T12:00:00"))


@case
def real_map(folder):
    """The field's own errors are the sigmas."""
    result = oj.map_field(FIELD, settings={"map.degrees": [2, 30], "map.step_deg": 10.0})
    points = zip(result.values.ravel(), result.errors.ravel(), strict=True)
    return pin({f"point[{i}]": point for i, point in enumerate(points)})


@case
def real_propagate(folder):
    """An orbit has no sigma; 1 cm and 1 µm/s make the check a tenth of the integrator's tolerance."""
    result = oj.propagate(arcs.GPS_DAY, satellite="G05", duration=86_400.0)
    states = np.asarray(result.orbit.state(np.linspace(0, 86_400, 5)))
    return pin({f"state[{i},{j}]": (x, 1e-2 if j < 3 else 1e-6) for (i, j), x in np.ndenumerate(states)})


def simulation_pin(result):
    """The simulated values stand as estimates, with the sigmas of their noise."""
    values = {
        f"{made.name}[{i}]": (np.ravel(made.values[i])[0], np.ravel(made.sigma[i])[0])
        for made in result.observations
        for i in thinned(len(made), 5)
    }
    return pin(values, counts={made.name: len(made) for made in result.observations})


def simulated_tracking(folder):
    settings = {"forces": POINT_MASS, "simulation.seed": 1}
    return oj.simulate(CONFIGS / "simulate-tracking.toml", settings=settings, out=folder)


@case
def simulated_values(folder):
    return simulation_pin(simulated_tracking(None))


@case
def simulated_fit_tracking_table(folder):
    simulated_tracking(folder)
    return fit_pin(oj.fit(folder / "fit.toml"))


@case
def simulated_fit_burn(folder):
    return fit_pin(oj.fit(CONFIGS / "burn.toml", settings={"simulation.seed": 1}))


@case
def simulated_fit_altimetry(folder):
    settings = {
        "spacecraft": {"name": "probe", "mass": 600.0, "area": 1.0, "centre_of_mass": 0.0},
        "forces": POINT_MASS,
        "initial": {"epoch": "2024-03-04", "elements": {"semi_major_axis": 7_714e3, "inclination_deg": 66}},
        "arc": {"start": "2024-03-04", "end": "2024-03-05"},
        "stations": {
            "N": {"latitude_deg": 45, "longitude_deg": 5},
            "S": {"latitude_deg": -29, "longitude_deg": 115},
        },
        "simulation.tracking": [
            {"type": "height", "interval": 45, "sigma": 0.1},
            {"type": "laser_range", "interval": 30, "sigma": 0.02},
            {"type": "crossover", "sigma": 0.03},
        ],
        "altimetry.topography_degree": 2,
        "parameters": {"crossover.time_bias": {"sigma": 0.01}},
    }
    oj.simulate(settings=settings, out=folder)
    return fit_pin(oj.fit(folder / "fit.toml"))


@case
def simulated_recover_pair(folder):
    return recovery_pin(oj.recover(CONFIGS / "satellite-pair.toml", settings={"simulation.seed": 1}))


@case
def simulated_recover_stations(folder):
    return recovery_pin(oj.recover(ROOT / "tests" / "released" / "two-satellites.toml"))


@case
def simulated_covariance(folder):
    summary = oj.covariance(CONFIGS / "geostationary-error-budget.toml").summary()
    entries = summary["parameters"] | {
        f"budget.{name}": entry | {"value": 0.0} for name, entry in summary["budget"]["state"].items()
    }
    estimates = estimates_of(entries) | estimates_of(entries, "consider_sigma", " with considered")
    return pin(estimates, counts=summary["observations"])


@case
def simulated_filter(folder):
    return fit_pin(oj.filter_orbit(CONFIGS / "real-time-filter.toml"))


@case
def simulated_study_fits(folder):
    propagator = oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), EPOCH, 12_000.0)
    offset = oj.Grouped.by(np.repeat(["early", "late"], 30), np.zeros(3))
    plan = oj.Observations(oj.Position(False, offset), EPOCH + 100.0 * np.arange(60), None, 2.0)
    parameters = [
        "state",
        oj.Parameter("gravity.gm", 4e7, consider=True),
        oj.Parameter("position.offset[2]", 0.5),
    ]
    trials = monte_carlo(Study(propagator, perigee_state(7e6), plan, parameters), 40)
    sigmas = np.sqrt(np.diagonal(trials.fits.covariance, axis1=1, axis2=2))
    errors = {
        f"{trials.names[j]} of fit {i}": (x, sigmas[i, j]) for (i, j), x in np.ndenumerate(trials.errors)
    }
    return pin(errors, converged=bool(np.all(trials.fits.converged)))


@case
def simulated_training(folder):
    """Training gives no sigmas, so its coefficients take those of Gauss-Newton on the same arcs."""
    blank = Corrected(bulge.BACKGROUND, Harmonics(1))
    true = set_leaf(blank, "correction.coefficients", [0.2, 0.05, 0.1, -0.1])
    tracked = bulge.using(blank, bulge.simulated_arcs([0, 70, 140], [89, 55], 0, true))
    shared = [oj.Parameter(bulge.COEFFICIENTS, 0.5)]
    solution = solve_arcs(tracked, shared, editing=None)
    trained = train(tracked, shared, max_iterations=40, editing=None).forces.drag.density.correction
    estimates = {name: (found.value, found.sigma) for name, found in solution.parameters.items()}
    for name, value in zip(solution.parameters, np.asarray(trained.coefficients), strict=True):
        estimates[f"trained {name}"] = value, solution.parameters[name].sigma
    return pin(estimates, arc_residuals_of(solution))
