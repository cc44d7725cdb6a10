"""The observations between the satellites of one arc, from tables or planned for a simulation."""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from orbitjax import formats
from orbitjax.errors import FormatError, InputError, warn
from orbitjax.measurements import Observations, PairRangeRate
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.studies import schedule_passes
from orbitjax.studies.pairs import Region, schedule_link
from orbitjax.time import Epoch
from orbitjax.tracking.choices import Choices
from orbitjax.tracking.file_names import expand
from orbitjax.tracking.inputs import Inputs
from orbitjax.tracking.kinds import KINDS
from orbitjax.tracking.kinds.linked import unbroken_stretches
from orbitjax.tracking.records import Records
from orbitjax.tracking.selection import numbered, within
from orbitjax.tracking.sets import default_parameters, observations_of
from orbitjax.tracking.settings.links import LinkSettings
from orbitjax.tracking.settings.observations import TableSettings
from orbitjax.tracking.settings.parameters import ParameterSettings
from orbitjax.tracking.settings.tracking import TrackingSettings

_LOWEST_RELAY_DEG = 5.0
_LONGEST_FLIGHT = 1.0  # s, of a relayed signal, which must leave within the arc


def _set(link: LinkSettings, kind: str, epochs: Any, values: Any, sigma: Any, passes: Any) -> Observations:
    options = {"count_time": link.count_time} if "count_time" in KINDS[kind].keys else {}
    stations = np.full(len(epochs), "-".join(link.satellites))
    model_class: Any = KINDS[kind].model
    model = model_class(link.path, **options)
    return Observations(
        model, epochs, values, sigma, stations, passes, editable=link.edit, satellites=tuple(link.satellites)
    )


def _through_relay(
    link: LinkSettings, epochs: Epoch, passes: Any, propagator: Propagator, relay: Trajectory, inputs: Inputs
) -> list[Observations]:
    """Of the `epochs` at which the user sees the relay, those at which the station sees it too."""
    assert link.station is not None and link.interval is not None
    (kind,), origin = link.types, propagator.epoch
    mask = np.radians(_LOWEST_RELAY_DEG if link.min_elevation_deg is None else link.min_elevation_deg)
    place = {link.station: inputs.stations.position(link.station, origin)}
    seen = schedule_passes(propagator, relay, place, link.interval, mask).epochs
    times = np.round(epochs - origin, 6)
    rows = np.isin(times, np.round(seen - origin, 6)) & (times > _LONGEST_FLIGHT)
    stations, sigmas = np.full(len(epochs), link.station), np.full(len(epochs), link.sigmas[kind])
    records = Records(kind, "the simulation", epochs, stations, None, sigmas, passes, {}, *link.satellites)
    sets = observations_of([records.select(rows)], inputs, Choices(inputs.configuration))
    return [planned.replace(editable=link.edit) for planned in sets]


def _in_windows(link: LinkSettings, epochs: Epoch) -> tuple[Any, Any]:
    """The rows that lie in a window, and their passes: a window is one."""
    labels = np.full(len(epochs), "", object)
    for window in link.windows:
        start, end = map(Epoch.parse, window)
        if end <= start:
            raise InputError(f"a link's window from {window[0]} ends at {window[1]}", "Swap them.")
        labels[within(epochs, start, end)] = start.iso(digits=0)
    return labels != "", labels[labels != ""].astype(str)


def _planned(
    link: LinkSettings, propagator: Propagator, orbits: Mapping[str, Trajectory], inputs: Inputs
) -> list[Observations]:
    assert link.interval is not None
    first, second = (orbits[name] for name in link.satellites)
    region = Region(*np.radians(link.region_deg)) if link.region_deg else None
    epochs, passes = schedule_link(
        propagator, (first, second), link.interval, min_height=link.min_height or 0.0, region=region
    )
    if link.windows:
        rows, passes = _in_windows(link, epochs)
        epochs = epochs[rows]
    if link.station and len(epochs):
        return _through_relay(link, epochs, passes, propagator, second, inputs)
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
            held = ", ".join(sorted({str(name) for table in tables for name in table.types}))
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
        epochs = propagator.epoch + times[rows]
        yield _set(link, kind, epochs, values[rows], sigmas[rows], unbroken_stretches(epochs, labels[rows]))


def _within_arc(tracked: Observations, link: LinkSettings, propagator: Propagator) -> Observations:
    """Without the counts that begin before the arc or end after it."""
    half = (link.count_time or 0.0) / 2 if isinstance(tracked.model, PairRangeRate) else 0.0
    middle = propagator.arc.duration / 2
    return tracked.select(abs((tracked.epochs - propagator.epoch) - middle) <= middle - half + 1e-6)


def link_observations(
    links: Sequence[LinkSettings],
    propagators: Mapping[str, Propagator],
    orbits: Mapping[str, Trajectory] | None,
    inputs: Inputs | None = None,
) -> list[Observations]:
    """The sets of every link between the satellites of one arc. Those of a simulation have no values.

    A second set of one type is named like `pair_range_rate_2`. A relay's station is among the `inputs`.
    """
    inputs = inputs or Inputs(TrackingSettings())
    sets: list[Observations] = []
    for link in links:
        if not set(link.satellites) <= propagators.keys():
            continue
        propagator = propagators[link.satellites[0]]
        found = (
            _observed(link, propagator) if link.table else _planned(link, propagator, orbits or {}, inputs)
        )
        found = [kept for tracked in found if len(kept := _within_arc(tracked, link, propagator))]
        if not found:
            cause = "has no data" if link.table else "is hidden by the Earth or outside its region or windows"
            names = " and ".join(link.satellites)
            warn(f"The link of {names} {cause} in the arc from {propagator.epoch.iso()}.")
        sets += found
    return numbered(sets)


def link_parameters(
    observations: Sequence[Observations], inputs: Inputs | None = None
) -> dict[str, ParameterSettings]:
    """What is estimated by default, such as a bias for each pass of a range."""
    return default_parameters(observations, inputs or Inputs(TrackingSettings()))
