"""Earth-fixed orbits and clocks of navigation satellites, from what they broadcast.

The model is that of Montenbruck & Gill (2005), appendix A.2, with each system's own constants.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitjax.constants import DAY, HOUR, MINUTE, SPEED_OF_LIGHT
from orbitjax.core.arrays import Floats
from orbitjax.errors import CoverageError, InputError, warn
from orbitjax.formats import Almanac, KeplerianRecords
from orbitjax.time import Epoch
from orbitjax.twobody.elements import nodal_axes
from orbitjax.twobody.kepler import eccentric_anomaly


class _System(NamedTuple):
    gm: float
    rotation_rate: float
    before: float  # how long a record serves before its reference time [s]
    after: float


_SYSTEMS = {
    "G": _System(3.986005e14, 7.2921151467e-5, 2 * HOUR, 2 * HOUR),
    "J": _System(3.986005e14, 7.2921151467e-5, HOUR, HOUR),
    "E": _System(3.986004418e14, 7.2921151467e-5, 30 * MINUTE, 3 * HOUR),  # fitted forwards from that time
    "C": _System(3.986004418e14, 7.292115e-5, HOUR, HOUR),
}
_GRACE = 1 * MINUTE  # for light time, and for uploads dated 16 s before the hour
_BEIDOU_TILT = np.radians(5.0)  # of the frame in which geostationary orbits are given
_HALF_STEP = 0.1  # s; central differences then err by under a micrometre a second
_OLD_ALMANAC = 90 * DAY
_CORRECTIONS = ("mean_motion_correction", "inclination_rate", "crc", "crs", "cuc", "cus", "cic", "cis")

Lookup = Callable[[str], Floats]  # a parameter of the chosen records, by its name


def _flat(satellites: ArrayLike, epochs: Epoch) -> tuple[NDArray[np.str_], Epoch, tuple[int, ...]]:
    names, days, seconds = np.broadcast_arrays(np.asarray(satellites, str), epochs.day, epochs.seconds)
    return names.ravel(), Epoch(days.ravel(), seconds.ravel()), names.shape


def _current(records: KeplerianRecords, satellite: str) -> NDArray[np.intp]:
    """One satellite's records in order of time, without those that a later upload replaced."""
    own = (records.satellites == satellite) & (records.sqrt_axis > 2500)
    own &= (records.eccentricity >= 0) & (records.eccentricity < 1)
    if (own & (records.messages == "FNAV")).any():  # its clock is that of E1 and E5a, as in precise products
        own &= records.messages == "FNAV"
    index = np.flatnonzero(own)
    if not index.size:
        return index
    index = index[records.epochs[index].argsort()]
    times = records.epochs[index] - records.epochs[index[0]]
    slot = np.cumsum(np.diff(times, prepend=0.0) > _GRACE)
    order = np.lexsort((times + np.nan_to_num(records.transmitted[index], nan=-DAY), slot))
    return index[order[np.diff(slot[order], append=-1) != 0]]


def choose_records(records: KeplerianRecords, satellites: ArrayLike, epochs: Epoch) -> NDArray[np.intp]:
    """For each satellite and epoch, which broadcast together, the record to use, or -1 where there is none.

    That is the nearest record whose span holds the epoch. If it is marked unhealthy no other stands in,
    since the satellite may be manoeuvring.
    """
    names, flat, shape = _flat(satellites, epochs)
    chosen = np.full(len(names), -1)
    for name in np.unique(names).tolist():
        if name[:1] not in _SYSTEMS or not (index := _current(records, name)).size:
            continue
        system, rows, origin = _SYSTEMS[name[0]], np.flatnonzero(names == name), records.epochs[index[0]]
        times, wanted = records.epochs[index] - origin, flat[rows] - origin
        sides = np.clip(np.searchsorted(times, wanted, "right") + np.array([[-1], [0]]), 0, len(index) - 1)
        ages, half_fit = wanted - times[sides], records.fit_interval[index[sides]] / 2
        # As a share of the span on that side, which for Galileo is short before the reference time.
        used = np.abs(ages) / (np.fmax(np.where(ages < 0, system.before, system.after), half_fit) + _GRACE)
        best = index[sides[np.argmin(used, axis=0), np.arange(len(rows))]]
        chosen[rows] = np.where((used.min(axis=0) <= 1) & (records.health[best] == 0), best, -1)
    return chosen.reshape(shape)


def _constants(names: NDArray[np.str_]) -> tuple[Floats, Floats]:
    letters, inverse = np.unique(names.astype("U1"), return_inverse=True)
    table = np.array([_SYSTEMS[letter][:2] for letter in letters.tolist()]).reshape(-1, 2)[inverse]
    return table[:, 0], table[:, 1]


def _anomaly(get: Lookup, gm: Floats, age: Floats) -> Floats:
    motion = np.sqrt(gm) / get("sqrt_axis") ** 3 + get("mean_motion_correction")
    return eccentric_anomaly(get("mean_anomaly") + motion * age, get("eccentricity"))


def _turned(first: Floats, second: Floats, angle: Any) -> tuple[Floats, Floats]:
    return np.cos(angle) * first - np.sin(angle) * second, np.sin(angle) * first + np.cos(angle) * second


def _states(get: Lookup, names: NDArray[np.str_], age: Floats) -> Floats:
    gm, spin = _constants(names)
    age = age + _HALF_STEP * np.array([[0.0], [-1.0], [1.0]])
    anomaly, e = _anomaly(get, gm, age), get("eccentricity")
    latitude = get("perigee") + np.arctan2(np.sqrt(1 - e**2) * np.sin(anomaly), np.cos(anomaly) - e)
    cos, sin = np.cos(2 * latitude), np.sin(2 * latitude)
    radius = get("sqrt_axis") ** 2 * (1 - e * np.cos(anomaly)) + get("crc") * cos + get("crs") * sin
    latitude = latitude + get("cuc") * cos + get("cus") * sin
    inclination = get("inclination") + get("inclination_rate") * age + get("cic") * cos + get("cis") * sin
    # Along the Earth-fixed axes of the reference time; the turn since then comes last.
    first, second = nodal_axes(
        get("node") + get("node_rate") * age - spin * get("seconds_of_week"), inclination
    )
    in_plane = np.cos(latitude)[..., None] * first + np.sin(latitude)[..., None] * second
    x, y, z = np.moveaxis(radius[..., None] * in_plane, -1, 0)
    geostationary = (names.astype("U1") == "C") & ((names <= "C05") | (names >= "C59"))
    y, z = _turned(y, z, _BEIDOU_TILT * geostationary)
    now, earlier, later = np.stack([*_turned(x, y, -spin * age), z], axis=-1)
    return np.hstack([now, (later - earlier) / (2 * _HALF_STEP)])


def _chosen(
    records: KeplerianRecords, names: NDArray[np.str_], epochs: Epoch
) -> tuple[NDArray[np.intp], Lookup]:
    index = choose_records(records, names, epochs)
    if (index < 0).any():
        row = int(np.argmin(index))
        if names[row][:1] not in _SYSTEMS:
            remedy = "Use GPS, Galileo, BeiDou or QZSS, named as G05, or give a precise orbit."
            raise InputError(f"there is no broadcast model for {str(names[row])!r}", remedy)
        held = records.epochs[records.satellites == names[row]]
        span = (
            f"its records run from {held.min().iso()} to {held.max().iso()}" if held else "it has none at all"
        )
        cause = f"{names[row]} has no healthy broadcast record for {epochs[row].iso()} UTC; {span}"
        raise CoverageError(cause, "Give a navigation file of that time, or leave the satellite out.")
    return index, lambda name: getattr(records, name)[index]


def broadcast_states(records: KeplerianRecords, satellites: ArrayLike, epochs: Epoch) -> Floats:
    """Earth-fixed states `[..., 6]` [m, m/s] of the antennas of `satellites` at `epochs`."""
    names, flat, shape = _flat(satellites, epochs)
    index, get = _chosen(records, names, flat)
    return _states(get, names, flat - records.epochs[index]).reshape(*shape, 6)


def broadcast_clocks(
    records: KeplerianRecords, satellites: ArrayLike, epochs: Epoch, *, relativistic: bool = True
) -> Floats:
    """Satellite clock minus its system's time [s], without group delays.

    Precise products leave out the `relativistic` term, -2 r.v / c^2, which a pseudorange needs.
    """
    names, flat, shape = _flat(satellites, epochs)
    index, get = _chosen(records, names, flat)
    age = flat - records.clock_epochs[index]
    clocks = get("clock_bias") + age * (get("clock_drift") + age * get("clock_drift_rate"))
    if relativistic:
        gm = _constants(names)[0]
        sine = np.sin(_anomaly(get, gm, flat - records.epochs[index]))
        clocks -= 2 * np.sqrt(gm) * get("sqrt_axis") * get("eccentricity") * sine / SPEED_OF_LIGHT**2
    return clocks.reshape(shape)


def almanac_states(almanac: Almanac, satellites: ArrayLike, epochs: Epoch) -> Floats:
    """Earth-fixed states `[..., 6]` [m, m/s], good to kilometres within days of the almanac's date."""
    names, flat, shape = _flat(satellites, epochs)
    if not flat:
        return np.zeros((*shape, 6))
    rows = {name: row for row, name in enumerate(almanac.satellites.tolist())}
    if absent := sorted(set(names.tolist()) - rows.keys()):
        raise InputError(f"{almanac.path} has no entry for {absent[0]}", f"Choose among {', '.join(rows)}.")
    index = np.array([rows[name] for name in names.tolist()])
    age = flat - almanac.reference_epochs(flat[0])[index]
    if (unhealthy := np.unique(names[almanac.health[index] != 0])).size:
        warn(f"{almanac.path} marks {', '.join(unhealthy)} as unhealthy")
    if np.abs(age).max() > _OLD_ALMANAC:
        warn(f"{almanac.path} is used {np.abs(age).max() / DAY:.0f} days from its date, and may be far off")

    def get(name: str) -> Floats:
        return np.zeros(len(index)) if name in _CORRECTIONS else getattr(almanac, name)[index]

    return _states(get, names, age).reshape(*shape, 6)
