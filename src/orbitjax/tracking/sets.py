"""From records to sets of observations with their models."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orbitjax.errors import InputError
from orbitjax.measurements import Observations
from orbitjax.time import Epoch
from orbitjax.tracking import weights
from orbitjax.tracking.choices import Choices
from orbitjax.tracking.inputs import Inputs
from orbitjax.tracking.kinds import MeasurementKind
from orbitjax.tracking.records import Records
from orbitjax.tracking.rows import Rows
from orbitjax.tracking.settings.parameters import ParameterSettings


def _observations(kind: MeasurementKind, rows: Rows, sigmas: Any) -> Observations:
    first = rows.records[0]
    return Observations(
        kind.build(rows),
        rows.epochs,
        None if rows.planned else kind.values(rows),
        sigmas,
        rows.codes,
        kind.passes(rows),
        editable=bool(rows.settings(edit=True).edit),
        satellites=(first.satellite, first.partner) if first.partner else (),
    )


def _sigmas(kind: MeasurementKind, sets: Sequence[Rows]) -> list[Any]:
    """Of each set of one kind. The default becomes a setting only if it would override no other sigma."""
    if sets[0].planned:
        return [rows.column(lambda part: part.sigmas) for rows in sets]
    given = [weights.given_sigmas(rows, kind.unit) for rows in sets]
    if not any(np.isnan(sigmas).any() for sigmas in given):
        return given
    default = weights.default_sigma(kind.name, kind.sigma, kind.unit)
    if all(np.isnan(sigmas).all() for sigmas in given):
        sets[0].settings(sigma=default)
    return [np.nan_to_num(sigmas, nan=default) for sigmas in given]


def observations_of(
    records: Sequence[Records],
    inputs: Inputs,
    choices: Choices,
    start: Epoch | None = None,
    end: Epoch | None = None,
    centre_of_mass: float | None = None,
) -> list[Observations]:
    """A set for each kind, signal path and pair of satellites, named by its kind; none if none is left."""
    variants: dict[Any, list[Records]] = {}
    for given in records:
        kind = inputs.kinds[given.kind]
        part = kind.completed(given, inputs.configuration.of(kind.name)).within(start, end)
        if len(part.epochs):
            link = (part.satellite, part.partner) if part.partner else None
            variants.setdefault((kind, link, *kind.variant(part)), []).append(part)
    sets = [
        (kind, Rows(alike, inputs, choices, kind.keys, kind.channel, centre_of_mass))
        for (kind, *_), alike in variants.items()
    ]
    sigmas: dict[Rows, Any] = {}
    for kind in dict.fromkeys(kind for kind, _ in sets):
        own = [rows for other, rows in sets if other is kind]
        sigmas.update(zip(own, _sigmas(kind, own), strict=True))
    return [_observations(kind, rows, sigmas[rows]) for kind, rows in sets]


def nothing_left(records: Sequence[Records]) -> InputError:
    epochs = Epoch.concatenate(part.epochs for part in records)
    return InputError(
        f"no tracking is left to use; the files span {epochs.min().iso()} to {epochs.max().iso()} UTC",
        "Choose a start and an end that include it.",
    )


def default_parameters(observations: Sequence[Observations], inputs: Inputs) -> dict[str, ParameterSettings]:
    """By path, what the kinds of these sets estimate unasked."""
    return {
        f"{tracked.name}.{path}": settings
        for tracked in observations
        if (kind := inputs.kinds.get(tracked.model.kind))
        for path, settings in kind.default_parameters(tracked, inputs.configuration).items()
    }
