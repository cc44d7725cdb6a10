"""The true model of a simulation, and what is observed of it."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from orbitjax.estimation import TrackedArc
from orbitjax.estimation.arcs.tracked_arc import ArcLayout
from orbitjax.jobs.config.configuration import SimulationSettings
from orbitjax.jobs.models.parameters import with_value
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.studies import simulate_observations


def observe(
    settings: SimulationSettings, planned: TrackedArc, shared_truth: Mapping[str, float] | None = None
) -> tuple[TrackedArc, dict[str, float], dict[str, Trajectory]]:
    """The arc with observed values and a spoilt state, its own parameters' true values, and the true orbits.

    The arc keeps the nominal models, so the fit knows nothing of the truth. A single orbit has the name "".
    """
    found, random = ArcLayout(planned), np.random.default_rng((settings.seed, 0))
    arc, layout, model = found.arc, found.layout, found.arc.model()
    values = random.normal(layout.values(model), np.where(np.isfinite(layout.prior), layout.prior, 0.0))
    values[:] = [(shared_truth or {}).get(name, x) for name, x in zip(found.names, values, strict=True)]
    true = layout.apply(model, values)
    for path, value in settings.truth.items():
        true = with_value(true, path, value)

    real = arc.with_model(true)
    single = isinstance(real.propagator, Propagator)
    fleet: Any = {"": real.propagator} if single else real.propagator
    orbits = {name: one(real.state[name] if name else real.state) for name, one in fleet.items()}
    sets, first = [], next(iter(fleet.values()))
    for i, plan in enumerate(real.sets):
        seen: Any = tuple(orbits[name] for name in (("",) if single else plan.satellites))
        sets.append(
            simulate_observations(plan, first, seen if seen[1:] else seen[0], seed=(settings.seed, 2, i))
        )

    without_prior = {name for name, prior in zip(layout.names, layout.prior, strict=True) if np.isinf(prior)}
    errors = np.repeat([settings.position_error, settings.velocity_error], 3)
    guesses = {
        name: random.normal(
            np.asarray(arc.state[name] if name else arc.state),
            errors * [f"{name}.state[{i}]".lstrip(".") in without_prior for i in range(6)],
        )
        for name in fleet
    }
    observed = dataclasses.replace(arc, observations=sets).with_model(model)
    truth = dict(zip(layout.names, layout.values(true).tolist(), strict=True))
    return dataclasses.replace(observed, state=guesses[""] if single else guesses), truth, orbits
