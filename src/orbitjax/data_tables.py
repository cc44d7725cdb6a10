"""What the tables in use cover, and their update on request. Nothing else in orbitjax uses the network."""

import http.client
import os
import tempfile
import urllib.request
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from orbitjax import formats
from orbitjax.constants import MILLIARCSECOND
from orbitjax.errors import FormatError, InputError
from orbitjax.formats.compression import read_bytes
from orbitjax.packaged import data_folder, last_measured, packaged_file, updated_file
from orbitjax.time import date_of

ADDRESSES = {
    "leap_seconds": "https://hpiers.obspm.fr/iers/bul/bulc/Leap_Second.dat",
    "orientation_final": "https://hpiers.obspm.fr/iers/eop/eopc04/eopc04.1962-now",
    "orientation_rapid": "https://datacenter.iers.org/data/9/finals2000A.all",
    "space_weather": "https://celestrak.org/SpaceData/SW-All.txt",
}
# UT1 - UTC jumps at a leap second, so those tables go together.
GROUPS = {
    "orientation": ("leap_seconds", "orientation_final", "orientation_rapid"),
    "space-weather": ("space_weather",),
}
_MOST_BYTES = 50 * 2**20  # ten times the largest
_TIMEOUT = 60.0  # s of silence


@dataclass(frozen=True)
class Coverage:
    """The file in use for a table, and its dates. `measured_until` is None where nothing is measured."""

    name: str
    path: Path
    start: str
    measured_until: str | None
    end: str
    updated: bool


def _day(mjd: float) -> str:
    return str(date_of(mjd))


def coverage(name: str) -> Coverage:
    """Of a key of `ADDRESSES`, or of "ephemeris"."""
    path = packaged_file(name)
    table, measured = formats.read(path), None
    if isinstance(table, formats.OrientationRecords):
        measured = _day(table.mjd[~table.predicted].max())
    elif isinstance(table, formats.SpaceWeatherRecords):
        measured = _day(table.mjd[table.kind == "observed"].max())
    span = table.describe()
    return Coverage(name, path, span["start"][:10], measured, span["end"][:10], path == updated_file(name))


def status() -> list[Coverage]:
    """Of every table that has an end."""
    return [coverage(name) for name in (*ADDRESSES, "ephemeris")]


def _fetch(address: str) -> bytes:
    if not address.lower().startswith(("http://", "https://")):
        content = read_bytes(address, _MOST_BYTES + 1)
    else:
        try:
            request = urllib.request.Request(address, headers={"User-Agent": "orbitjax"})
            with urllib.request.urlopen(request, timeout=_TIMEOUT) as response:
                content, unsent = response.read(_MOST_BYTES + 1), response.length
        except (OSError, ValueError, http.client.HTTPException) as error:
            raise InputError(f"it cannot be fetched ({error})", "") from None
        if unsent and len(content) <= _MOST_BYTES:
            raise InputError(f"the transfer ended {unsent} bytes early", "")
    if len(content) > _MOST_BYTES:
        raise InputError(f"it is larger than {_MOST_BYTES // 2**20} MiB", "")
    return content


def _require(good: ArrayLike, cause: str) -> None:
    if not np.all(good):
        raise InputError(cause, "")


def _check_leap_seconds(new: formats.Text, old: Path) -> None:
    given, known = formats.read_leap_seconds(new), formats.read_leap_seconds(old)
    count = min(len(given.mjd), len(known.mjd))
    same = (given.mjd[:count] == known.mjd[:count]) & (
        given.tai_minus_utc[:count] == known.tai_minus_utc[:count]
    )
    _require(same, "it contradicts the leap seconds that are known")


def _check_orientation(new: formats.Text, old: Path) -> None:
    given, known = formats.read_eop(new), formats.read_eop(old)
    _require(given.first_mjd <= known.first_mjd, f"it begins only on {_day(given.first_mjd)}")
    _require(np.diff(given.mjd) == 1, "it lacks some days")
    _require(given.predicted.any() or not known.predicted.any(), "it ends before its predictions")
    _, here, there = np.intersect1d(given.mjd, known.mjd, return_indices=True)
    _require(len(here), "it shares no day with the table in use")
    # A new solution moves old values by a fraction of this.
    pole = np.hypot(given.x[here] - known.x[there], given.y[here] - known.y[there])
    ut1 = abs(given.ut1_minus_utc[here] - known.ut1_minus_utc[there])
    agrees = np.median(pole) < 5 * MILLIARCSECOND and np.median(ut1) < 1e-3
    _require(agrees, "its past values are not those of the table in use")


def _check_space_weather(new: formats.Text, old: Path) -> None:
    given, known = formats.read_space_weather(new), formats.read_space_weather(old)
    observed = given.kind == "observed"
    _require(given.mjd[0] <= known.mjd[0], f"it begins only on {_day(given.mjd[0])}")
    _require(np.diff(given.mjd[observed]) == 1, "it lacks some days")
    _require(not observed.all(), "it ends before its predictions")
    _require(np.isfinite(given.indices().flux[observed]).mean() > 0.99, "it lacks the solar flux")


_CHECKS: dict[str, Callable[[formats.Text, Path], None]] = {
    "leap_seconds": _check_leap_seconds,
    "orientation_final": _check_orientation,
    "orientation_rapid": _check_orientation,
    "space_weather": _check_space_weather,
}


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _stage(name: str, address: str, path: Path) -> bool:
    """Leave a checked copy at `path`; says whether it should replace the table in use."""
    in_use = packaged_file(name)
    try:
        _write(path, _fetch(address))
        text = formats.read_text(path)
        _CHECKS[name](text, in_use)
        _write(path, text.content.encode())
        _require(
            bool(last_measured(name, path)), f"its layout is not that of {ADDRESSES[name].rpartition('/')[2]}"
        )
    except InputError as error:
        line = f", line {error.line}" if isinstance(error, FormatError) and error.line else ""
        remedy = "No table was replaced. Try again later, or give another --source."
        raise InputError(f"{address}{line}: {error.cause}", remedy) from None
    is_older = last_measured(name, path) < last_measured(name, in_use)
    return not is_older and text.content != formats.read_text(in_use).content


def update(
    groups: Iterable[str] = (), source: str | None = None, progress: Callable[[str], None] = lambda _: None
) -> dict[str, bool]:
    """Fetch the tables of `groups`, by default all, for later runs; says of each whether it was newer.

    Unless every one passes its checks, none is replaced. `source`, or else `ORBITJAX_DATA_SOURCE`, is an
    address or a folder that holds the files under their publishers' names.
    """
    groups, source = list(groups) or list(GROUPS), source or os.environ.get("ORBITJAX_DATA_SOURCE")
    if unknown := [group for group in groups if group not in GROUPS]:
        raise InputError(f"there are no tables of {unknown[0]!r}", f"Use {' or '.join(GROUPS)}.")
    folder, newer = data_folder(), {}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".orbitjax-", dir=folder) as staging:
            for name in (name for group in GROUPS if group in groups for name in GROUPS[group]):
                address = ADDRESSES[name]
                address = f"{source.rstrip('/')}/{address.rpartition('/')[2]}" if source else address
                progress(f"Fetching {address}")
                newer[name] = _stage(name, address, Path(staging, name))
            for name in (name for name in newer if newer[name]):
                Path(staging, name).replace(updated_file(name))
    except OSError as error:
        remedy = "Free some space, or set ORBITJAX_DATA to another folder."
        raise InputError(f"cannot write to {folder}: {error.strerror}", remedy) from None
    return newer
