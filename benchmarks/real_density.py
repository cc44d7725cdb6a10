"""Densities from real orbits. Run: python benchmarks/real_density.py [NAME...]"""

import datetime
import sys
from typing import Any

import arcs
import numpy as np

import orbitjax as oj
from orbitjax.atmosphere import Corrected
from orbitjax.constants import HOUR
from orbitjax.core import set_leaf
from orbitjax.estimation import solve_arcs
from orbitjax.geodesy.density_comparison import compare_densities
from orbitjax.jobs import density, tracked_arc

COEFFICIENTS = "drag.density.correction.coefficients"


def backgrounds(**options: Any) -> dict[str, Any]:
    """The 38 hours of GRACE-FO's three arcs, with coefficients for about six hours, on two backgrounds."""
    files = [arcs.grace_fo(number).files[0] for number in range(3)]
    first, second = (
        density(*files, arcs.WEATHER, model=name, interval=6 * HOUR, **options)
        for name in ("msis2", "jha1b1")
    )
    return {
        "rms [m]": [one.fit.residuals["position"].rms for one in (first, second)],
        "density on MSIS [1e-12 kg/m^3]": first.table.density * 1e12,
        "its relative sigma": first.table.sigma / first.table.density,
        "JHA1B1 over MSIS": second.table.background / first.table.background,
        "retrieved on JHA1B1 over that on MSIS": second.table.density / first.table.density,
    }


def radiation() -> dict[str, Any]:
    """C_R takes up the density's changes within a piece: of 6 h, a revolution, and a third of one."""
    files = [arcs.grace_fo(number).files[0] for number in range(3)]
    fits = [density(*files, arcs.WEATHER, interval=interval).fit for interval in (6 * HOUR, 5670.0, 1890.0)]
    return {
        "rms [m]": [one.residuals["position"].rms for one in fits],
        "C_R": [one.parameters["radiation.coefficient"].value for one in fits],
    }


def starlette() -> dict[str, Any]:
    """Monday to Friday from 4 May 2026, when Kp reached 6, with one drag coefficient."""
    arc = arcs.laser_week("starlette", datetime.date(2026, 5, 4))
    found = density(*arc.files, **arc.options, interval=0.0)
    residuals = found.fit.residuals["laser_range"]
    return {
        "rms [m], used, all": [residuals.rms, residuals.used.sum(), len(residuals.used)],
        "density and sigma [1e-14 kg/m^3]": 1e14 * np.r_[found.table.density, found.table.sigma],
        "over MSIS and JHA1B1": found.table.density
        / np.r_[found.table.background, found.table.models["jha1b1"]],
    }


def correction() -> dict[str, Any]:
    """Harmonics on MSIS from two arcs of GRACE-FO. The third, less its overlap, is fitted for six hours and
    predicted for six. No arc has a drag coefficient of its own.
    """
    settings = {
        "forces.atmosphere.correction": {"kind": "harmonics", "degree": 2},
        "parameters": {"drag.coefficient": {"estimate": False, "interval": 0}},
    }
    # Residuals of 0.5 m run together for hours, or some 400 epochs. At 1 m they swamp the priors.
    weighted = settings | {"observations.position.sigma": 10.0}
    first, second = (tracked_arc(*arcs.grace_fo(number).files, settings=weighted) for number in (0, 1))
    third = tracked_arc(*arcs.grace_fo(2).files, start="2024-02-19T23:59:42", settings=settings)
    blank: Corrected = third.propagator.forces.drag.density
    models = {"MSIS": blank}
    for name, sigma in (("one scale", 1e-9), ("degree 2", 0.05)):
        solution = solve_arcs([first, second], [oj.Parameter(COEFFICIENTS, [0.5] + [sigma] * 8)])
        assert solution.converged and not solution.failures
        values = [one.value for one in solution.parameters.values()]
        models[name] = set_leaf(blank, "correction.coefficients", values)
    comparison = compare_densities(models, [third])
    found = {f"{name}: fit, prediction [m]": comparison.overall(name) for name in models}
    return found | {name: models[name].correction.coefficients for name in ("one scale", "degree 2")}


if __name__ == "__main__":
    np.set_printoptions(precision=4, suppress=True, linewidth=160)
    for check in (backgrounds, radiation, correction, starlette):
        if check.__name__ in sys.argv or not sys.argv[1:]:
            for name, value in check().items():
                print(f"{check.__name__}, {name}: {np.asarray(value)}", flush=True)
