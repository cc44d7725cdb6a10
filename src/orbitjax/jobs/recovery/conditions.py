"""From the settings of constraints to the constraints, and a simulated truth that obeys them."""

from collections.abc import Mapping, Sequence

import numpy as np

from orbitjax.core.paths import leaf_of
from orbitjax.errors import InputError
from orbitjax.estimation import (
    AbstractConstraint,
    FixedLongitude,
    KaulaRule,
    NoNetMotion,
    Smoothness,
    StationTie,
    ZeroHarmonics,
)
from orbitjax.estimation.arcs.adjustment import linear_rows
from orbitjax.forces import AbstractMassModel, Forces
from orbitjax.jobs.config.configuration import SimulationSettings
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.models.layer import layer_blocks
from orbitjax.jobs.recovery.stations import estimated_stations
from orbitjax.time import Epoch

_WELL_OBSERVED = 0.1  # of the median station's weight


def _label(code: str, labels: Sequence[str]) -> str:
    return next((label for label in labels if label.upper() == code.upper()), code)


def _station_constraints(
    inputs: Inputs, weights: Mapping[str, float], epoch: Epoch
) -> list[AbstractConstraint]:
    settings, chosen = inputs.configuration.recover.constraints, list[AbstractConstraint]()
    rows = estimated_stations(list(weights))
    codes, position = list(rows), lambda code: inputs.stations.position(code, epoch)
    if code := settings.fixed_longitude:
        chosen.append(FixedLongitude(_label(code, codes), position(code)))
    for tie in settings.ties:
        first, second = (_label(code, codes) for code in tie.stations)
        misfit = np.zeros(3) if tie.vector is None else tie.vector - (position(second) - position(first))
        chosen.append(StationTie(first, second, tie.sigma, misfit))
    kinds = settings.no_net
    if kinds is None and len(codes) >= 3 and not settings.fixed_longitude:
        kinds = ["rotation" if any(name.startswith("earth.pole") for name in weights) else "z_rotation"]
    if kinds:
        strength = np.array(list(weights.values()))
        seen = {code: strength[columns].sum() for code, columns in rows.items()}
        least = _WELL_OBSERVED * np.median(list(seen.values())) if seen else 0.0
        datum = [_label(code, codes) for code in settings.datum_stations or ()]
        datum = datum or [code for code in codes if seen[code] >= least]
        chosen.append(NoNetMotion({code: position(code) for code in datum}, kinds))
    return chosen


def constraints_of(
    inputs: Inputs, forces: Forces, weights: Mapping[str, float], epoch: Epoch
) -> list[AbstractConstraint]:
    """`weights` say, for each estimated parameter, how much the observations depend on it."""
    configuration = inputs.configuration
    settings, chosen = configuration.recover.constraints, _station_constraints(inputs, weights, epoch)
    layer, described = forces.members.get("layer"), configuration.forces.layer
    if settings.zero_harmonics or settings.smoothness:
        if not isinstance(layer, AbstractMassModel) or (settings.smoothness and not described):
            raise InputError(
                "recover.constraints has zero_harmonics or smoothness, but there is no layer",
                "Add [forces.layer], or drop them.",
            )
        chosen += [ZeroHarmonics(layer, settings.zero_harmonics)] * bool(settings.zero_harmonics)
    if settings.smoothness and described:
        blocks = getattr(layer, "blocks", None) or layer_blocks(described)
        chosen.append(Smoothness(blocks.neighbours(), settings.smoothness, described.parameter))
    return chosen + [KaulaRule(size) for size in [settings.kaula] if size]


def drawn_truth(
    settings: SimulationSettings,
    numbers: Mapping[str, Sequence[float]],
    constraints: Sequence[AbstractConstraint],
) -> dict[str, float]:
    """From the start, prior and stated truth of each shared parameter.

    What is not stated is drawn from its spread or prior, given the constraints as if they had been observed.
    """
    names, (start, prior, stated) = list(numbers), np.array(list(numbers.values())).T
    paths = [leaf_of(name) for name in names]
    for path in settings.spread.keys() - set(paths):
        raise InputError(f"simulation.spread has {path}, which is not shared", f"Use {', '.join({*paths})}.")
    spread = np.array([settings.spread.get(path, sigma) for path, sigma in zip(paths, prior, strict=True)])
    spread = np.where(np.isnan(stated) & np.isfinite(spread), spread, 0.0)
    random = np.random.default_rng((settings.seed, 3))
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
