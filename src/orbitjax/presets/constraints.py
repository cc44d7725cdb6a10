"""The constraints of a solution: those asked for, and the datum that its stations need."""

from collections.abc import Mapping, Sequence

import numpy as np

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
from orbitjax.forces import AbstractMassModel, Forces
from orbitjax.geodesy.network import estimated_stations
from orbitjax.presets.layer import layer_blocks
from orbitjax.presets.settings.constraints import ConstraintSettings
from orbitjax.presets.settings.layer import LayerSettings
from orbitjax.time import Epoch
from orbitjax.tracking.inputs import Inputs

_WELL_OBSERVED = 0.1  # of the median station's weight


def _label(code: str, labels: Sequence[str]) -> str:
    return next((label for label in labels if label.upper() == code.upper()), code)


def _station_constraints(
    settings: ConstraintSettings, inputs: Inputs, weights: Mapping[str, float], epoch: Epoch
) -> list[AbstractConstraint]:
    chosen: list[AbstractConstraint] = []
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
    settings: ConstraintSettings,
    described: LayerSettings | None,
    inputs: Inputs,
    forces: Forces,
    weights: Mapping[str, float],
    epoch: Epoch,
) -> list[AbstractConstraint]:
    """`weights` say, for each estimated parameter, how much the observations depend on it."""
    chosen, layer = _station_constraints(settings, inputs, weights, epoch), forces.members.get("layer")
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
