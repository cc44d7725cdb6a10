"""Warnings about a job that runs, and whose result still should not be trusted."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from orbitjax.constants import KAULA_RULE
from orbitjax.errors import listed, warn
from orbitjax.estimation import Editing, Estimate, Fit, Solution
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.output.gravity import harmonic_degree
from orbitjax.reports.units import counted
from orbitjax.time import Epoch

_POOR_FIT = 10.0  # sigmas
_FAR_FROM_PRIOR = 5.0  # sigmas
_MOST_NAMED = 3
_GROSS = 30.0  # times the RMS


def warn_of_idle_manoeuvres(configuration: Configuration, *reached: Epoch) -> None:
    """Those outside the span of the epochs that the job has `reached`, as a mistyped date leaves them."""
    scale, initial = configuration.arc.time_scale, configuration.initial.epoch
    epochs = Epoch.concatenate([*reached, Epoch.parse(initial, scale)] if initial else reached)
    first, last = epochs.min(), epochs.max()
    for name, one in configuration.forces.manoeuvres.items():
        start = Epoch.parse(one.time, scale)
        if first - start > one.duration + 1e-6 or start - last > 1e-6:
            warn(
                f"The manoeuvre {name}, at {start.iso(digits=0)}, changes no velocity: the orbit runs from "
                f"{first.iso(digits=0)} to {last.iso(digits=0)} UTC."
            )


def warn_of_a_poor_fit(variance_factor: float) -> None:
    if variance_factor > _POOR_FIT**2:
        warn(
            f"The residuals are {variance_factor**0.5:.3g} times their sigmas, so the formal errors "
            "mean little. Look for a manoeuvre, a wrong spacecraft or a poor first guess, or shorten the arc."
        )


def warn_of_strained_priors(parameters: Mapping[str, Estimate]) -> None:
    strain = {name: abs(one.value - one.start) / one.prior for name, one in parameters.items() if one.prior}
    far = sorted((name for name in strain if strain[name] > _FAR_FROM_PRIOR), key=lambda name: -strain[name])
    for name in far[:_MOST_NAMED]:
        one = parameters[name]
        unit = "" if one.unit == "1" else f" {one.unit}"
        warn(
            f"{name} is {one.value:.3g}{unit}, far from its prior of {one.start:.3g} ± {one.prior:.2g}{unit}."
        )
    if rest := far[_MOST_NAMED:]:
        warn(f"Also far from their priors: {listed(rest)}.")


def warn_of_gross_errors(fitted: Fit) -> None:
    """Names the passes that stay in the fit although several of their points are far off."""
    for name, residuals in fitted.residuals.items():
        one = residuals.observations
        sizes = np.abs(residuals.values).reshape(len(one), -1).max(1)
        gross = (sizes > _GROSS * (residuals.rms or np.inf)) & ~residuals.used
        gross &= np.isin(one.passes, one.passes[residuals.used]) & (one.passes != "")
        labels, counts = np.unique(one.passes[gross], return_counts=True)
        if named := ", ".join(labels[counts >= Editing.fewest][:5]):
            warn(
                f"Several {name} values are over {_GROSS:g} times the RMS, and rejected, in pass {named}. "
                f"To set such a pass aside whole, set observations.{one.model.kind}.pass_threshold."
            )


def warn_of_undetermined_harmonics(parameters: Mapping[str, Estimate]) -> None:
    """Those of a degree whose errors well exceed the size that Kaula's rule gives the field itself."""
    sigmas: dict[int, list[float]] = {}
    for name, one in parameters.items():
        if degree := harmonic_degree(name):
            sigmas.setdefault(degree, []).append(one.sigma)
    if lost := [n for n in sorted(sigmas) if np.mean(np.square(sigmas[n])) > 2 * (KAULA_RULE / n**2) ** 2]:
        warn(
            f"The errors exceed the Earth's own field at degree {listed(map(str, lost))}. "
            "Give more data, estimate fewer degrees, or set recover.constraints.kaula."
        )


def warn_of_stations_set_aside(solution: Solution) -> None:
    counts = Counter(
        code
        for arc in solution.arcs.values()
        for code in {code for one in arc.residuals.values() for code in one.stations_set_aside}
    )
    if counts:
        stations = listed(f"{code} in {counted(count, 'arc')}" for code, count in counts.most_common())
        warn(f"Stations that fit far worse than the others are set aside: {stations}.")
