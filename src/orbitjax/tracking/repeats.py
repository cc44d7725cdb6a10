"""Each observation once, whatever the files that repeat it or the way that they spell its station."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from orbitjax.errors import warn
from orbitjax.time import Epoch
from orbitjax.tracking.records import Records, joined


def same_spelling(codes: Any) -> Any:
    """Names that differ only in letter case are one station's."""
    names, index = np.unique(codes, return_inverse=True)
    first, same = np.unique(np.char.upper(names), return_index=True, return_inverse=True)[1:]
    return names[first][same][index]


def _groups(*columns: Any) -> tuple[Any, Any]:
    """The first row of each distinct combination, in sorted order, and each row's combination."""
    return np.unique(np.rec.fromarrays(columns), return_index=True, return_inverse=True)[1:]  # type: ignore[call-overload]


def distinct_rows(
    records: Sequence[Records], epochs: Epoch, codes: Any, channel: Callable[[Any], Any]
) -> Any:
    """The rows to use of the joined `records`, in order of time.

    Of a station's instant that several files hold, the file whose path sorts first counts, since copies may
    be rounded differently. Within a file only equal values are repeats: its times may be rounded.
    """
    kind, count = records[0].kind, len(codes)
    values = joined(records, lambda part: 0.0 if part.values is None else part.values).reshape(count, -1)[
        :, 0
    ]
    paths = sorted({part.origin.rpartition(":")[0] for part in records})
    numbers = {path: number for number, path in enumerate(paths)}
    files = joined(records, lambda part: numbers[part.origin.rpartition(":")[0]])
    instant = _groups(np.round((epochs - epochs[0]) * 1e6), codes, channel(values))[1]
    first_file = np.full(count, len(paths))
    np.minimum.at(first_file, instant, files)
    rows = np.flatnonzero(files == first_file[instant])
    rows = rows[_groups(instant[rows], values[rows])[0]]
    if len(rows) < count:
        warn(f"{count - len(rows)} {kind} values are repeats, and are left out.")
        kept = np.empty(count)
        kept[instant[rows]] = values[rows]
        if (apart := abs(values - kept[instant])[files != first_file[instant]].max(initial=0)) > 1e-6:
            warn(
                f"Files differ by up to {apart:.3g} (SI) in repeated {kind} values; the first by name counts."
            )
    return rows
