"""The observations in a tracking table, and the table of a set of observations."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from pydantic import ValidationError

from orbitjax.errors import FormatError
from orbitjax.formats import TrackingTable, write_table
from orbitjax.time import Epoch
from orbitjax.tracking.records import Records, joined
from orbitjax.tracking.settings.observations import ANGLES, SIGNAL_KEYS, Signal, keys_of

_COMPONENTS = {"position": ("x", "y", "z"), "velocity": ("vx", "vy", "vz")}
_SIGNAL_COLUMNS = sorted(SIGNAL_KEYS)


def _signal(table: TrackingTable, kind: str, row: int) -> dict[str, Any]:
    cells = {key: str(table.extras[key][row]) for key in SIGNAL_KEYS & keys_of(kind) & table.extras.keys()}
    try:
        return Signal(**{key: x for key, x in cells.items() if x}).model_dump(exclude_none=True)  # type: ignore[arg-type]
    except ValidationError as error:
        problem = error.errors()[0]
        cause = f"{problem['loc'][0]} cannot be {problem['input']!r}"
        raise FormatError(table.path, int(table.line[row]), cause, f"{problem['msg']}.") from None


def _vectors(table: TrackingTable, kind: str, rows: Any) -> Any:
    """Rows [fix, 3] of the components of each fix."""
    times = np.round(table.epochs[rows] - table.epochs[rows[0]], 6)
    rows = rows[np.lexsort((table.types[rows], times))]
    fix, counts = np.unique(np.sort(times), return_inverse=True, return_counts=True)[1:]
    whole = (counts[fix] == 3) & (table.types[rows] == np.resize(_COMPONENTS[kind], len(rows)))
    if not whole.all():
        cause = f"this {kind} does not have {', '.join(_COMPONENTS[kind])} once each"
        raise FormatError(table.path, int(table.line[rows[whole.argmin()]]), cause, "Complete or remove it.")
    return rows.reshape(-1, 3)


def table_records(table: TrackingTable, wanted: Callable[[str, Any], Any]) -> Iterator[Records]:
    """`wanted` tells for a kind which of some stations' data are to be used."""
    blank, kinds = np.zeros(len(table.values), str), table.types.astype(object)
    for kind, components in _COMPONENTS.items():
        kinds[np.isin(table.types, components)] = kind
    satellites, passes = (table.extras.get(title, blank) for title in ("satellite", "pass"))
    signals = [table.extras[key] for key in _SIGNAL_COLUMNS if key in table.extras]
    keys = np.rec.fromarrays([kinds.astype(str), satellites, *signals])
    _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
    for first in np.sort(firsts):
        kind, rows = str(kinds[first]), np.flatnonzero(groups == groups[first])
        if "use" not in keys_of(kind):
            cause = f"a table cannot say which transmitter a {kind} comes from"
            raise FormatError(table.path, int(table.line[first]), cause, "Give it as RINEX.")
        if not len(rows := rows[wanted(kind, table.stations[rows])]):
            continue
        cells = _vectors(table, kind, rows) if kind in _COMPONENTS else rows
        rows = cells.reshape(len(cells), -1)[:, 0]
        yield Records(
            kind,
            f"{table.path}:{table.line[rows[0]]}",
            table.epochs[rows],
            (blank if kind in _COMPONENTS else table.stations)[rows],
            table.values[cells],
            table.sigmas[cells],
            passes[rows],
            _signal(table, kind, first),
            str(satellites[first]),
        )


def table_text(records: Sequence[Records], **constants: str) -> str:
    """What `table_records` reads back, with further columns that hold `constants`."""

    def by_value(column: Callable[[Records], Any]) -> Any:
        return np.repeat(joined(records, column), widths)

    widths = joined(records, lambda one: one.values[0].size)
    epochs = Epoch.concatenate(one.epochs for one in records)
    types = [np.resize(_COMPONENTS.get(one.kind, one.kind), one.values.size) for one in records]
    extras = {
        "pass": by_value(lambda one: one.passes),
        **{
            key: by_value(lambda one, key=key: str(one.stated.get(key, "")))  # type: ignore[misc]
            for key in _SIGNAL_COLUMNS
            if any(key in one.stated for one in records)
        },
    }
    return write_table(
        epochs[np.repeat(np.arange(len(epochs)), widths)],
        np.concatenate(types),
        by_value(lambda one: one.stations),
        np.concatenate([one.values.ravel() for one in records]),
        np.concatenate([one.sigmas.ravel() for one in records]),
        extras=extras | constants,
        units=dict.fromkeys(ANGLES, "deg"),
    )
