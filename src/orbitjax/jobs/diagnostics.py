"""Warnings about a job that runs, and whose result still should not be trusted."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from orbitjax.constants import KAULA_RULE
from orbitjax.errors import listed, warn
from orbitjax.estimation import Estimate, Solution
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.output.gravity import harmonic_degree
from orbitjax.reports.units import counted
from orbitjax.time import Epoch


def warn_of_idle_manoeuvres(configuration: Configuration, *reached: Epoch) -> None:
    """Those outside the span of the epochs that the job has `reached`, as a mistyped date leaves them."""
    scale, initial = configuration.arc.time_scale, configuration.initial.epoch
    epochs = Epoch.concatenate([*reached, Epoch.parse(initial, scale)] if initial else reached)
    first, last = epochs.min(), epochs.max()
    for name, own in configuration.forces.manoeuvres.items():
        start = Epoch.parse(own.time, scale)
        if first - start > own.duration + 1e-6 or start - last > 1e-6:
            warn(
                f"The manoeuvre {name}, at {start.iso(digits=0)}, changes no velocity: the orbit runs from "
                f"{first.iso(digits=0)} to {last.iso(digits=0)} UTC."
            )


def warn_of_undetermined_harmonics(parameters: Mapping[str, Estimate]) -> None:
    """Those of a degree whose errors well exceed the size that Kaula's rule gives the field itself."""
    sigmas: dict[int, list[float]] = {}
    for name, own in parameters.items():
        if degree := harmonic_degree(name):
            sigmas.setdefault(degree, []).append(own.sigma)
    if lost := [n for n in sorted(sigmas) if np.mean(np.square(sigmas[n])) > 2 * (KAULA_RULE / n**2) ** 2]:
        warn(
            f"The errors exceed the Earth's own field at degree {listed(map(str, lost))}. "
            "Give more data, estimate fewer degrees, or set recover.constraints.kaula."
        )


def warn_of_stations_set_aside(solution: Solution) -> None:
    counts = Counter(
        code
        for arc in solution.arcs.values()
        for code in {code for own in arc.residuals.values() for code in own.stations_set_aside}
    )
    if counts:
        stations = listed(f"{code} in {counted(count, 'arc')}" for code, count in counts.most_common())
        warn(f"Stations that fit far worse than the others are set aside: {stations}.")
