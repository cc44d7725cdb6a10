"""The observations in a CCSDS tracking data message. Sections are those of CCSDS 503.0-B-2."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from orbitjax.constants import SPEED_OF_LIGHT
from orbitjax.earth import StationCatalogue
from orbitjax.errors import FormatError, InputError, warn
from orbitjax.formats import Tdm, TdmSegment
from orbitjax.tracking.records import Records

WEATHER_KEYWORDS = {"PRESSURE": "pressure", "TEMPERATURE": "temperature", "RHUMIDITY": "humidity"}
_ANGLE_KINDS = {"AZEL": ("azimuth", "elevation"), "RADEC": ("right_ascension", "declination")}
_NOT_OBSERVATIONS = re.compile(
    r"TRANSMIT_FREQ.*|CARRIER_POWER|P[CR]_N0|MAG|RCS|" + "|".join(WEATHER_KEYWORDS)
)
_GIVE_STATION = "Give its position under [stations], in a station list or in a SINEX file"


class _Path(NamedTuple):
    """A signal path: its name in the models, and its kinds by the first word of a keyword."""

    name: str
    kinds: dict[str, str]


_DOPPLER = {"DOPPLER": "range_rate", "RECEIVE": "frequency"}
_PAIR = {"RANGE": "pair_range", "DOPPLER": "pair_range_rate"}
# By who meets the signal in turn: stations are G and H, satellites S and T. Section 3.3.2.
_PATHS = {
    "SG": _Path("downlink", {"RANGE": "one_way_range", **_DOPPLER}),
    "GS": _Path("uplink", {"RANGE": "one_way_range", **_DOPPLER}),
    "GSG": _Path("two-way", {"RANGE": "range", **_DOPPLER}),
    "GSH": _Path("three-way", {"RANGE": "range", **_DOPPLER}),
    "GSTSG": _Path("relay", {"RANGE": "relay_range"}),
    "ST": _Path("one-way", _PAIR),
    "STS": _Path("two-way", _PAIR),
}


def _is_angle(keyword: str) -> bool:
    return keyword in ("ANGLE_1", "ANGLE_2")


def _is_observed(keyword: str) -> bool:
    return bool(re.fullmatch(r"ANGLE_[12]|RANGE|DOPPLER_(INSTANTANEOUS|INTEGRATED)|RECEIVE_FREQ.*", keyword))


def _route(segment: TdmSegment, keyword: str) -> tuple[str, ...]:
    """Angles are those of the last leg (section 3.3.2.6)."""
    if not _is_angle(keyword):
        return segment.route
    return segment.route[-2:] or (
        tuple(segment.participants.values()) if len(segment.participants) == 2 else ()
    )


def _pattern(route: tuple[str, ...], stations: StationCatalogue) -> str:
    letters = {True: iter("GHIJK"), False: iter("STUVW")}
    roles = {name: next(letters[name in stations]) for name in dict.fromkeys(route)}
    return "".join(roles[name] for name in route)


def tracked_satellites(file: Tdm, stations: StationCatalogue) -> set[str]:
    """Those that a station tracks, directly or through a relay."""
    routes = (route for segment in file.segments for route in (segment.route, _route(segment, "ANGLE_1")))
    known = [route for route in routes if "G" in (pattern := _pattern(route, stations)) and pattern in _PATHS]
    return {name for route in known for name in route if name not in stations}


def _unmodelled(route: tuple[str, ...], pattern: str) -> InputError:
    """The likeliest cause is a station that is not known."""
    if pattern == "ST":
        return InputError(f"neither {route[0]} nor {route[1]} is a known station", _GIVE_STATION)
    if pattern in ("GH", "GHG"):
        return InputError(f"both {route[0]} and {route[1]} are stations", "Rename the satellite")
    if pattern in ("STS", "SGS", "STG", "STU", "STUTS", "GST"):
        return InputError(f"{route[-1 if pattern == 'GST' else 0]} is not a known station", _GIVE_STATION)
    return InputError(
        f"the path {' to '.join(route)} is not modelled",
        "Give one-, two- or three-way tracking, or ranges from a station through a relay satellite and back",
    )


def _kind(segment: TdmSegment, keyword: str, path: _Path | None) -> str:
    """Where the path is not modelled, the kind whose `use` leaves the data out."""
    if _is_angle(keyword):
        return _ANGLE_KINDS.get(segment.angle_type, _ANGLE_KINDS["AZEL"])[keyword == "ANGLE_2"]
    usual = _PATHS["SG" if len(segment.path) == 2 else "GSG"].kinds
    return (usual | (path.kinds if path else {}))[keyword.partition("_")[0]]


def _count(segment: TdmSegment, keyword: str) -> dict[str, Any]:
    if keyword == "DOPPLER_INTEGRATED" and not segment.integration_interval:
        raise InputError("DOPPLER_INTEGRATED has no INTEGRATION_INTERVAL", "Add it")
    if keyword == "DOPPLER_INSTANTANEOUS":
        return {"count_time": 0.0}
    return {"count_time": segment.integration_interval, "count_tag": segment.integration_reference or None}


def _sent(segment: TdmSegment, keyword: str) -> dict[str, Any]:
    epochs, ratio = segment.data[keyword].epochs, segment.turnaround_ratio if len(segment.path) > 2 else 1.0
    if ratio is None or (sent := segment.transmit_frequency(epochs)) is None:
        return {}
    ramp: Any = 0.0
    if (ramps := segment.data.get(f"TRANSMIT_FREQ_RATE_{segment.path[0]}")) is not None:
        starts = ramps.epochs - epochs[0]
        order = np.argsort(starts)
        begun = np.searchsorted(starts[order], epochs - epochs[0], "right")
        ramp = np.r_[0.0, ramps.values[order]][begun]
    return {"nominal_frequency": ratio * sent, "ramp": ratio * ramp}


def _of_angles(segment: TdmSegment) -> dict[str, Any]:
    if segment.angle_type not in _ANGLE_KINDS:
        raise InputError(f"{segment.angle_type} angles are not modelled", "Give AZEL or RADEC")
    if segment.time_tag == "transmit":
        raise InputError("angles are tagged at transmission", "Tag them at reception")
    return {"frame": segment.frame} if segment.angle_type == "RADEC" else {}


def _of_signal(segment: TdmSegment, keyword: str, path: _Path) -> dict[str, Any]:
    sending, receiving, numbers = segment.transmit_delays, segment.receive_delays, segment.path
    # Each of a transponder's two keywords holds half of its delay (table 3-3).
    delays = [receiving.get(number, 0.0) + sending.get(number, 0.0) or None for number in numbers[1:-1]]
    leaves = ("relay_delay", "user_delay") if path.name == "relay" else ("transponder_delay",)
    stated = {"path": path.name, "time_tag": segment.time_tag, **dict(zip(leaves, delays, strict=False))}
    if path.name == "three-way":
        stated["transmitter"] = segment.route[0]
    if keyword != "RANGE":
        return stated | _count(segment, keyword) | (_sent(segment, keyword) if "FREQ" in keyword else {})
    at_ends = sending.get(numbers[0], 0.0) + receiving.get(numbers[-1], 0.0)
    return stated | {
        "calibration": SPEED_OF_LIGHT * at_ends / min(len(numbers) - 1, 2),
        "modulus": segment.range_modulus,
        "in_seconds": segment.range_units == "s",
    }


def _records(
    file: Tdm, segment: TdmSegment, keyword: str, path: _Path, stations: StationCatalogue
) -> Records:
    route, series = _route(segment, keyword), segment.data[keyword]
    ground = [name for name in route if name in stations]
    if not (_is_angle(keyword) and ground) and keyword.partition("_")[0] not in path.kinds:
        raise InputError(
            f"{keyword} on the path {' to '.join(route)} is not modelled",
            "Give RANGE for a relay, or for two satellites RANGE or DOPPLER",
        )
    stated, values = (
        _of_angles(segment) if _is_angle(keyword) else _of_signal(segment, keyword, path),
        series.values,
    )
    if not ground and (segment.time_tag == "transmit" or stated.get("modulus")):
        cause = "tracking between satellites is tagged at transmission, or has a RANGE_MODULUS"
        raise InputError(cause, "Give whole ranges, tagged at reception")
    # The user comes before its relay; of a pair, the one that receives comes first.
    satellites = list(dict.fromkeys(name for name in reversed(route) if name not in stations))
    if path.name == "relay":
        satellites.reverse()
    return Records(
        _kind(segment, keyword, path),
        f"{file.path}:{segment.line}",
        series.epochs,
        np.full(len(values), ground[-1] if ground else ""),
        values,
        np.full(len(values), np.nan),
        np.zeros(len(values), str),
        {key: x for key, x in stated.items() if x is not None},
        *satellites,
    )


def tdm_records(
    file: Tdm,
    stations: StationCatalogue,
    is_satellite: Callable[[str], bool],
    wanted: Callable[[str, Any], Any],
) -> Iterator[Records]:
    """`wanted` tells for a kind which of some stations' data are to be used.

    A message does not say what a participant is. On a path without a known station, each must therefore be
    known for a satellite, lest a station that is missing from the lists be taken for one.
    """
    for segment in file.segments:
        for keyword in segment.data:
            if not _is_observed(keyword):
                if not _NOT_OBSERVATIONS.fullmatch(keyword):
                    warn(f"{keyword} in {file.path.name} is not modelled, and is left out.")
                continue
            route = _route(segment, keyword)
            pattern = _pattern(route, stations)
            path = _PATHS.get(pattern) if "G" in pattern or all(map(is_satellite, route)) else None
            kind = _kind(segment, keyword, path)
            if not wanted(kind, list(route or segment.participants.values())).all():
                continue
            try:
                if keyword in segment.unusable:
                    raise InputError(segment.unusable[keyword], "Mend the message")
                if not route:
                    raise InputError(f"its {kind} has no PATH", "Add one, such as PATH = 1,2,1")
                if path is None:
                    raise _unmodelled(route, pattern)
                yield _records(file, segment, keyword, path, stations)
            except InputError as error:
                remedy = f"{error.remedy}, or set observations.{kind}.use = false."
                raise FormatError(file.path, segment.line, error.cause, remedy) from None
