"""The writer of RINEX 3 observation files."""

import datetime
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitjax.errors import InputError
from orbitjax.formats.rinex import SYSTEM_SCALES
from orbitjax.formats.rinex_observations import TIME_SYSTEMS
from orbitjax.formats.text import Floats
from orbitjax.formats.writing import comment_lines, finite_array, plain_text
from orbitjax.time import Epoch


def _fields(code: str, values: Floats, flags: ArrayLike) -> list[str]:
    if not re.fullmatch("[CLDS][1-9][A-Z]", code):
        raise InputError(f"{code!r} is not a RINEX 3 observation code", "Use one such as C1C or L2W.")
    if ((values >= 9_999_999_999.999) | (values <= -999_999_999.999)).any():
        raise InputError(f"{code} holds a value too large for RINEX", "Give code in m and phase in cycles.")
    locks = (np.broadcast_to(flags, values.shape).astype(int) & 7).tolist()
    rows = zip(values.tolist(), locks, strict=True)
    return [" " * 16 if value != value else f"{value:14.3f}{lock or ' '} " for value, lock in rows]


def _vector(values: ArrayLike, name: str, order: tuple[int, ...] = (0, 1, 2)) -> str:
    return "".join(f"{value:14.4f}" for value in finite_array(values, (3,), name)[list(order)])


def _codes_by_system(names: NDArray[np.str_], columns: Mapping[str, Floats]) -> dict[str, list[str]]:
    """Those that hold a value for some satellite of the system."""
    if odd := [
        name for name in np.unique(names) if not re.fullmatch(f"[{''.join(SYSTEM_SCALES)}][0-9]{{2}}", name)
    ]:
        raise InputError(f"{str(odd[0])!r} is not a GNSS satellite", "Use a name such as G05.")
    systems = names.astype("U1")
    listed = {
        str(system): [
            code for code, column in columns.items() if not np.isnan(column[systems == system]).all()
        ]
        for system in np.unique(systems)
    }
    if not listed or not all(listed.values()):
        raise InputError("there is a system with no value to write", "Give at least one for each system.")
    return listed


def _listing(system: str, codes: list[str]) -> list[str]:
    """Thirteen codes to a line, and the system and their count on the first."""
    first = f"{system}{len(codes):5d}"
    return [f"{'' if at else first:6} {' '.join(codes[at : at + 13])}" for at in range(0, len(codes), 13)]


def write_rinex_observations(
    epochs: Epoch,
    satellites: ArrayLike,
    values: Mapping[str, ArrayLike],
    *,
    marker: str,
    position: ArrayLike | None = None,
    antenna_east_north_up: ArrayLike = (0.0, 0.0, 0.0),
    loss_of_lock: Mapping[str, ArrayLike] | None = None,
    clock_offsets: ArrayLike | None = None,
    time_scale: str = "gps",
    comments: Iterable[str] = (),
) -> str:
    """RINEX 3.04 text from rows, in any order, of one satellite at one epoch. It resolves 0.1 microsecond.

    `values` has a column for each code such as "C1C" [m] or "L1C" [cycles], with NaN where it is absent.
    `clock_offsets` [s] also has a value for each row. With no Earth-fixed `position` [m] the receiver
    is spaceborne.
    """
    names = np.asarray(satellites, str)
    columns = {code: np.asarray(column, np.float64) for code, column in values.items()}
    if len(epochs.shape) != 1 or {names.shape, *(c.shape for c in columns.values())} != {epochs.shape}:
        raise InputError("the epochs, satellites and values differ in shape", "Give each one entry a row.")
    system_name = next((name for name, scale in TIME_SYSTEMS.items() if scale == time_scale.lower()), None)
    if system_name is None:
        raise InputError(f"RINEX has no time system {time_scale!r}", "Use gps, gal, qzs, bdt or utc.")
    systems, listed = names.astype("U1"), _codes_by_system(names, columns)
    fields = {code: _fields(code, each, (loss_of_lock or {}).get(code, 0)) for code, each in columns.items()}
    clocks = None if clock_offsets is None else finite_array(clock_offsets, epochs.shape, "clock_offsets")
    dates = list(zip(*(part.tolist() for part in epochs.calendar(time_scale, 7)), strict=True))
    by_date: dict[tuple[Any, ...], list[int]] = {}
    for row in sorted(range(len(dates)), key=lambda row: (dates[row], names[row])):
        by_date.setdefault(dates[row], []).append(row)

    def stamp(date: tuple[Any, ...]) -> str:
        return "".join(f"{part:6d}" for part in date[:5]) + f"{date[5]:13.7f}{system_name:>8}"

    header = [
        (
            f"{3.04:9.2f}{'':11}{'OBSERVATION DATA':20}{systems[0] if len(listed) == 1 else 'M'}",
            "RINEX VERSION / TYPE",
        ),
        (f"{'orbitjax':40}{datetime.datetime.now(datetime.UTC):%Y%m%d %H%M%S} UTC", "PGM / RUN BY / DATE"),
        *((line, "COMMENT") for line in comment_lines(comments, "", 60)),
        (plain_text(marker)[:60], "MARKER NAME"),
        ("SPACEBORNE" if position is None else "GEODETIC", "MARKER TYPE"),
        *(("", label) for label in ("OBSERVER / AGENCY", "REC # / TYPE / VERS", "ANT # / TYPE")),
        *([] if position is None else [(_vector(position, "position"), "APPROX POSITION XYZ")]),
        (_vector(antenna_east_north_up, "antenna_east_north_up", (2, 0, 1)), "ANTENNA: DELTA H/E/N"),
        *(
            (content, "SYS / # / OBS TYPES")
            for system, codes in listed.items()
            for content in _listing(system, codes)
        ),
        (stamp(min(by_date)), "TIME OF FIRST OBS"),
        (stamp(max(by_date)), "TIME OF LAST OBS"),
        ("", "END OF HEADER"),
    ]
    lines = [f"{content:60}{label}" for content, label in header]
    for date, rows in by_date.items():
        if len(set(names[rows])) < len(rows):
            raise InputError("a satellite has two rows at one epoch", "Merge them, or leave one out.")
        clock = "" if clocks is None else f"{clocks[rows[0]]:21.12f}"
        lines.append(
            "> {:4d} {:02d} {:02d} {:02d} {:02d}{:11.7f}".format(*date) + f"  0{len(rows):3d}{clock}"
        )
        lines += [
            (names[i] + "".join([fields[code][i] for code in listed[systems[i]]])).rstrip() for i in rows
        ]
    return "\n".join([*lines, ""])
