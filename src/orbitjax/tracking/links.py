"""The observations between the satellites of one arc, from tables or planned for a simulation."""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from orbitjax import formats
from orbitjax.errors import FormatError, InputError, warn
from orbitjax.measurements import Observations, PairRange, PairRangeAcceleration, PairRangeRate
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.studies.pairs import Region, schedule_link
from orbitjax.tracking.file_names import expand
from orbitjax.tracking.selection import numbered
from orbitjax.tracking.settings.links import LinkSettings
from orbitjax.tracking.settings.observations import TableSettings
from orbitjax.tracking.settings.parameters import ParameterSettings

_MODELS: dict[str, Any] = {one.kind: one for one in (PairRange, PairRangeRate, PairRangeAcceleration)}
_GAP = 5.0  # usual intervals without data, after which a range may have a new bias
_AMBIGUITY = 1000.0  # m; a range from carrier phase has an arbitrary offset


def _set(link: LinkSettings, kind: str, epochs: Any, values: Any, sigma: Any, passes: Any) -> Observations:
    options = {"count_time": link.count_time} if kind == PairRangeRate.kind else {}
    stations = np.full(len(epochs), "-".join(link.satellites))
    model = _MODELS[kind](link.path, **options)
    return Observations(
        model, epochs, values, sigma, stations, passes, editable=link.edit, satellites=tuple(link.satellites)
    )


def _planned(
    link: LinkSettings, propagator: Propagator, orbits: Mapping[str, Trajectory]
) -> list[Observations]:
    assert link.interval is not None
    first, second = (orbits[name] for name in link.satellites)
    region = Region(*np.radians(link.region_deg)) if link.region_deg else None
    epochs, passes = schedule_link(
        propagator, (first, second), link.interval, min_height=link.min_height or 0.0, region=region
    )
    return [_set(link, kind, epochs, None, link.sigmas[kind], passes) for kind in link.types if len(epochs)]


@lru_cache(8)
def _read(path: Path, layout: str, changed: float) -> formats.TrackingTable:
    """Once for all arcs, unless the file has `changed`."""
    options = TableSettings.model_validate_json(layout).model_dump(exclude={"files"})
    return formats.read_table(path, formats.TableLayout(**options))


def _rows_of(table: formats.TrackingTable, kind: str, link: LinkSettings, propagator: Propagator) -> Any:
    """Times, values, sigmas and pass labels."""
    rows = np.flatnonzero(table.types == kind)
    sigmas = np.full(len(rows), link.sigmas[kind]) if link.sigmas else table.sigmas[rows]
    if np.isnan(sigmas).any():
        line = int(table.line[rows[np.isnan(sigmas)][0]])
        raise FormatError(table.path, line, f"this {kind} has no sigma", "Give it one, or set links.sigma.")
    passes = table.extras.get("pass", np.zeros(len(table.values), str))
    return (table.epochs - propagator.epoch)[rows], table.values[rows], sigmas, passes[rows]


def _observed(link: LinkSettings, propagator: Propagator) -> Iterator[Observations]:
    assert link.table is not None
    layout, files = link.table.model_dump_json(), ", ".join(link.table.files)
    tables = [
        _read(path, layout, os.path.exists(path) and path.stat().st_mtime)
        for path in expand(link.table.files)
    ]
    for kind in link.types:
        parts = (_rows_of(table, kind, link, propagator) for table in tables)
        times, values, sigmas, labels = map(np.concatenate, zip(*parts, strict=True))
        if not len(times):
            held = ", ".join(sorted({str(one) for table in tables for one in table.types}))
            raise InputError(
                f"{files} holds no {kind}, only {held}", "Correct links.type, or the table's types."
            )
        order = np.argsort(times)
        if (twice := np.diff(times[order]) < 1e-6).any():
            when = (propagator.epoch + times[order][twice.argmax()]).iso()
            raise InputError(f"{files} gives {kind} twice at {when} UTC", "Remove one of the two.")
        rows = order[(times[order] > -1e-6) & (times[order] < propagator.arc.duration + 1e-6)]
        if not len(rows):
            continue
        epochs, steps = propagator.epoch + times[rows], np.diff(times[rows])
        gaps = steps > _GAP * np.median(steps) if len(steps) else np.zeros(0, bool)
        begins = np.r_[True, gaps | (labels[rows][1:] != labels[rows][:-1])]
        starts = np.array([epochs[row].iso(digits=0) for row in np.flatnonzero(begins)])
        yield _set(link, kind, epochs, values[rows], sigmas[rows], starts[np.cumsum(begins) - 1])


def _within_arc(one: Observations, link: LinkSettings, propagator: Propagator) -> Observations:
    """Without the counts that begin before the arc or end after it."""
    half = (link.count_time or 0.0) / 2 if one.model.kind == PairRangeRate.kind else 0.0
    middle = propagator.arc.duration / 2
    return one.select(abs((one.epochs - propagator.epoch) - middle) <= middle - half + 1e-6)


def link_observations(
    links: Sequence[LinkSettings],
    propagators: Mapping[str, Propagator],
    orbits: Mapping[str, Trajectory] | None,
) -> list[Observations]:
    """The sets of every link between the satellites of one arc. Those of a simulation have no values.

    A second set of one type is named like `pair_range_rate_2`.
    """
    sets: list[Observations] = []
    for link in links:
        if not set(link.satellites) <= propagators.keys():
            continue
        propagator = propagators[link.satellites[0]]
        found = _observed(link, propagator) if link.table else _planned(link, propagator, orbits or {})
        found = [kept for one in found if len(kept := _within_arc(one, link, propagator))]
        if not found:
            cause = "has no data" if link.table else "is hidden by the Earth or outside its region"
            names = " and ".join(link.satellites)
            warn(f"The link of {names} {cause} in the arc from {propagator.epoch.iso()}.")
        sets += found
    return numbered(sets)


def link_parameters(observations: Sequence[Observations]) -> dict[str, ParameterSettings]:
    """What is estimated by default: a bias for each pass of a range."""
    ranges = (one for one in observations if one.model.kind == PairRange.kind)
    return {f"{one.name}.bias": ParameterSettings(sigma=_AMBIGUITY, by="pass") for one in ranges}
