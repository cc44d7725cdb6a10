"""The true model of a simulation, and what is observed of it."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from orbitjax.core.paths import leaf_of
from orbitjax.errors import InputError
from orbitjax.estimation import AbstractConstraint, TrackedArc
from orbitjax.estimation.arcs.adjustment import linear_rows
from orbitjax.estimation.arcs.tracked_arc import ArcLayout
from orbitjax.estimation.values import with_value
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.studies.simulation import simulate_observations


def simulate_arc(
    planned: TrackedArc,
    seed: int,
    stated: Mapping[str, Any],
    state_errors: tuple[float, float],
    shared_truth: Mapping[str, float] | None = None,
) -> tuple[TrackedArc, dict[str, float], dict[str, Trajectory]]:
    """The arc with observed values and a spoilt state, its own parameters' true values, and the true orbits.

    `stated` are true values by path; other parameters are drawn from their priors. `state_errors` are the
    sigmas by which position [m] and velocity [m/s] are spoilt.

    The arc keeps the nominal models, so the fit knows nothing of the truth. A single orbit has the name "".
    """
    found, random = ArcLayout(planned), np.random.default_rng((seed, 0))
    arc, layout, model = found.arc, found.layout, found.arc.model()
    values = random.normal(layout.values(model), np.where(np.isfinite(layout.prior), layout.prior, 0.0))
    values[:] = [(shared_truth or {}).get(name, x) for name, x in zip(found.names, values, strict=True)]
    true = layout.apply(model, values)
    for path, value in stated.items():
        true = with_value(true, path, value)

    real = arc.with_model(true)
    single = isinstance(real.propagator, Propagator)
    fleet: Any = {"": real.propagator} if single else real.propagator
    orbits = {name: propagate(real.state[name] if name else real.state) for name, propagate in fleet.items()}
    sets, first = [], next(iter(fleet.values()))
    for i, plan in enumerate(real.sets):
        seen: Any = tuple(orbits[name] for name in (("",) if single else plan.satellites))
        sets.append(simulate_observations(plan, first, seen if seen[1:] else seen[0], seed=(seed, 2, i)))

    without_prior = {name for name, prior in zip(layout.names, layout.prior, strict=True) if np.isinf(prior)}
    errors = np.repeat(state_errors, 3)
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


def drawn_truth(
    numbers: Mapping[str, Sequence[float]],
    constraints: Sequence[AbstractConstraint],
    spreads: Mapping[str, float],
    seed: int,
) -> dict[str, float]:
    """From the start, prior and stated truth of each shared parameter.

    What is not stated is drawn from its spread or prior, given the constraints as if they had been observed.
    """
    names, (start, prior, stated) = list(numbers), np.array(list(numbers.values())).T
    paths = [leaf_of(name) for name in names]
    for path in spreads.keys() - set(paths):
        raise InputError(f"simulation.spread has {path}, which is not shared", f"Use {', '.join({*paths})}.")
    spread = np.array([spreads.get(path, sigma) for path, sigma in zip(paths, prior, strict=True)])
    spread = np.where(np.isnan(stated) & np.isfinite(spread), spread, 0.0)
    random = np.random.default_rng((seed, 3))
    truth = random.normal(np.where(np.isnan(stated), start, stated), spread)
    parts = [linear_rows(constraint, names, truth, start) for constraint in constraints]
    if parts and spread.any():
        matrix = np.vstack([rows.toarray() for rows, _, _ in parts]) * spread
        misclosure, sigma = (np.concatenate([part[i] for part in parts]) for i in (1, 2))
        whole = np.hstack([matrix, np.diag(sigma)])
        size = np.linalg.norm(whole, axis=1)
        size[size == 0] = np.inf
        move = np.linalg.lstsq(whole / size[:, None], random.normal(misclosure, sigma) / size)[0]
        truth += spread * move[: len(names)]
    return dict(zip(names, truth.tolist(), strict=True))
