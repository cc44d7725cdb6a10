"""The observations in a tracking table, and the table of sets of observations."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import ValidationError

from orbitjax.errors import FormatError, InputError
from orbitjax.formats import TrackingTable, write_table
from orbitjax.formats.spreadsheet import split_title
from orbitjax.formats.units import dimension_of, unit_factor
from orbitjax.measurements import Observations, Position, Velocity
from orbitjax.time import Epoch
from orbitjax.tracking.inputs import Inputs
from orbitjax.tracking.kinds import MeasurementKind
from orbitjax.tracking.records import Records
from orbitjax.tracking.settings.observations import SIGNAL_KEYS, Signal

_SIGNAL_COLUMNS = sorted(SIGNAL_KEYS)


def _signal(table: TrackingTable, kind: MeasurementKind, row: int) -> dict[str, Any]:
    cells = {key: str(table.extras[key][row]) for key in SIGNAL_KEYS & kind.keys & table.extras.keys()}
    try:
        return Signal(**{key: x for key, x in cells.items() if x}).model_dump(exclude_none=True)  # type: ignore[arg-type]
    except ValidationError as error:
        problem = error.errors()[0]
        cause = f"{problem['loc'][0]} cannot be {problem['input']!r}"
        raise FormatError(table.path, int(table.line[row]), cause, f"{problem['msg']}.") from None


def _leaves(table: TrackingTable, kind: MeasurementKind, rows: Any) -> dict[str, Any]:
    """The columns that are titled like a leaf of the model, in SI; NaN where they are blank."""
    names, leaves = {split_title(name)[0]: name for name in kind.leaf_columns}, {}
    for title, cells in table.extras.items():
        plain, unit = split_title(title)
        if (name := names.get(plain)) is None or (cells[rows] == "").all():
            continue
        try:
            factor = unit_factor(unit, dimension_of(kind.leaf_columns[name])) if unit else 1.0
        except InputError as error:
            raise FormatError(
                table.path, None, f"in the column {name}, {error.cause}", error.remedy
            ) from None
        leaves[name] = factor * table.numbers(title, rows)
    return leaves


def _vectors(table: TrackingTable, kind: MeasurementKind, stations: Any, rows: Any) -> Any:
    """Rows [observation, component]."""
    times, size = np.round(table.epochs[rows] - table.epochs[rows[0]], 6), len(kind.components)
    instant, counts = np.unique(
        np.rec.fromarrays([times, stations[rows]]), return_inverse=True, return_counts=True
    )[1:]
    component = (table.types[rows, None] == np.array(kind.components)).argmax(1)
    order = np.lexsort((component, instant))
    rows, whole = (
        rows[order],
        (counts[instant[order]] == size) & (component[order] == np.arange(len(rows)) % size),
    )
    if not whole.all():
        cause = f"this {kind.name} does not have {', '.join(kind.components)} once each"
        raise FormatError(table.path, int(table.line[rows[whole.argmin()]]), cause, "Complete or remove it.")
    return rows.reshape(-1, size)


def _satellites(table: TrackingTable, kind: MeasurementKind, row: int) -> list[str]:
    titles = ("satellite", kind.partner_column)[: kind.model.satellite_count]
    names = [str(table.extras[title][row]) if title in table.extras else "" for title in titles]
    if len(names) == 2 and ("" in names or names[0] == names[1]):
        cause = f"this {kind.name} does not name two satellites"
        raise FormatError(
            table.path, int(table.line[row]), cause, f"Give them in the columns {' and '.join(titles)}."
        )
    return names


def table_records(
    table: TrackingTable, wanted: Callable[[str, Any], Any], kinds: Mapping[str, MeasurementKind]
) -> Iterator[Records]:
    """`wanted` tells for a kind which of some stations' data are to be used."""
    blank, names = np.zeros(len(table.values), str), table.types.astype(object)
    for kind in kinds.values():
        names[np.isin(table.types, kind.components)] = kind.name
    titles = ["satellite", *sorted({kind.partner_column for kind in kinds.values()}), *_SIGNAL_COLUMNS]
    keys = np.rec.fromarrays(
        [names.astype(str), *(table.extras[key] for key in titles if key in table.extras)]
    )
    _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
    for first in np.sort(firsts):
        kind, rows = kinds[names[first]], np.flatnonzero(groups == groups[first])
        sending = table.extras.get("transmitter", blank)[rows]
        if not len(rows := rows[wanted(kind.name, table.stations[rows]) & wanted(kind.name, sending)]):
            continue
        stations = table.stations if kind.has_station else blank
        cells = _vectors(table, kind, stations, rows) if kind.components else rows
        rows = cells.reshape(len(cells), -1)[:, 0]
        yield Records(
            kind.name,
            f"{table.path}:{table.line[rows[0]]}",
            table.epochs[rows],
            stations[rows],
            table.values[cells],
            table.sigmas[cells],
            table.extras.get("pass", blank)[rows],
            _signal(table, kind, first) | _leaves(table, kind, rows),
            *_satellites(table, kind, first),
        )


def fixes_in(inputs: Inputs) -> list[Records]:
    """The positions and velocities of the tables. Velocities without settings take the positions'."""
    settings, fixes = inputs.configuration, (Position.kind, Velocity.kind)
    return [
        inputs.kinds[records.kind].completed(records, own)
        for table in inputs.read("table")
        for records in table_records(
            table, lambda kind, codes: np.full(len(codes), kind in fixes), inputs.kinds
        )
        if (own := settings.observations.get(records.kind, settings.of(Position.kind))).use
    ]


def _columns(tracked: Observations, kind: MeasurementKind, signal: Mapping[str, Any]) -> dict[str, Any]:
    if tracked.values[0].size != len(kind.table_types):
        raise InputError(
            f"{kind.name} has {tracked.values[0].size} components, and names {len(kind.table_types)}",
            "Name each for the table, as in MeasurementKind(model, components=(...)).",
        )
    satellites = dict(zip(("satellite", kind.partner_column), tracked.satellites, strict=False))
    own = {"station": tracked.stations if kind.has_station else "", "pass": tracked.passes}
    return (
        own
        | {key: signal[key] for key in _SIGNAL_COLUMNS if key in signal}
        | satellites
        | kind.columns(tracked)
    )


def tracking_table(
    observations: Sequence[Observations],
    inputs: Inputs,
    signals: Sequence[Mapping[str, Any]] = (),
    **constants: str,
) -> str:
    """The text of a table that holds sets of observations.

    Args:
        observations: With values. Those that name their `satellites` get columns for them.
        inputs: Knows their kinds.
        signals: For the first sets, what is stated of their signals, as `plans.planned_signals` gives it.
        constants: Further columns, such as `satellite`, for the rows that have no value of their own.

    Returns:
        CSV, which `read_tracking` reads back.

    Example:
        >>> Path("tracking.csv").write_text(tracking_table(sets, inputs, satellite="lageos1"))
    """
    kinds = [inputs.kinds[tracked.model.kind] for tracked in observations]
    signals = [*signals, *[{}] * (len(observations) - len(signals))]
    columns = [_columns(*parts) for parts in zip(observations, kinds, signals, strict=True)]

    def by_value(title: str) -> Any:
        cells = (np.asarray(own.get(title, constants.get(title, ""))).astype(str) for own in columns)
        return np.concatenate(
            [
                np.repeat(np.broadcast_to(texts, len(tracked)), tracked.values[0].size)
                for texts, tracked in zip(cells, observations, strict=True)
            ]
        )

    present = [title for own in columns for title in own if title != "station"]
    titles = dict.fromkeys(
        ["pass", *(key for key in _SIGNAL_COLUMNS if key in present), *constants, *present]
    )
    return write_table(
        Epoch.concatenate(x.epochs[np.repeat(np.arange(len(x)), x.values[0].size)] for x in observations),
        np.concatenate(
            [np.resize(k.table_types, x.values.size) for k, x in zip(kinds, observations, strict=True)]
        ),
        by_value("station"),
        np.concatenate([tracked.values.ravel() for tracked in observations]),
        np.concatenate([tracked.sigma.ravel() for tracked in observations]),
        extras={title: by_value(title) for title in titles},
        units={name: "deg" for kind in kinds if kind.unit == "rad" for name in kind.table_types},
        own_types=inputs.own_types,
    )
