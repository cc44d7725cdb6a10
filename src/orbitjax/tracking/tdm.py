"""The observations in a CCSDS tracking data message."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from orbitjax.constants import SPEED_OF_LIGHT
from orbitjax.earth import StationCatalogue
from orbitjax.errors import FormatError, InputError, warn
from orbitjax.formats import Tdm, TdmSegment
from orbitjax.tracking.records import Records
from orbitjax.tracking.settings.observations import ANGLES, EQUATORIAL, RANGES

WEATHER_KEYWORDS = {"PRESSURE": "pressure", "TEMPERATURE": "temperature", "RHUMIDITY": "humidity"}
_ANGLE_KINDS = {"AZEL": ("azimuth", "elevation"), "RADEC": EQUATORIAL}
_NOT_OBSERVATIONS = re.compile(
    r"TRANSMIT_FREQ.*|CARRIER_POWER|P[CR]_N0|MAG|RCS|" + "|".join(WEATHER_KEYWORDS)
)


def _kind(segment: TdmSegment, keyword: str) -> str | None:
    if keyword in ("ANGLE_1", "ANGLE_2"):
        return _ANGLE_KINDS.get(segment.angle_type, _ANGLE_KINDS["AZEL"])[keyword == "ANGLE_2"]
    if keyword == "RANGE":
        return "one_way_range" if len(segment.path) == 2 else "range"
    if keyword in ("DOPPLER_INSTANTANEOUS", "DOPPLER_INTEGRATED"):
        return "range_rate"
    return "frequency" if keyword.startswith("RECEIVE_FREQ") else None


def _ends(segment: TdmSegment, kind: str, catalogue: StationCatalogue) -> tuple[int, int, str]:
    """The numbers of the station and the satellite, and the path. The station is the one that is known."""
    names, path = segment.participants, segment.path
    if not path and (kind not in ANGLES or len(names) != 2):
        raise InputError(f"its {kind} has no PATH", "Add one, such as PATH = 1,2,1")
    if path and (len(set(path)) != 2 or (len(path) > 2 and path != (*path[:2], path[0]))):
        raise InputError(
            f"the path {' to '.join(segment.route)} is not modelled",
            "Give one-way or two-way tracking between a station and a satellite",
        )
    first, second = path[:2] or names
    known = [number for number in (first, second) if names[number] in catalogue]
    if len(known) == 2:
        raise InputError(f"both {names[first]} and {names[second]} are stations", "Rename the satellite")
    if not known or (len(path) == 3 and known != [first]):
        unknown = (
            f"{names[first]} is not" if len(path) == 3 else f"neither {names[first]} nor {names[second]} is"
        )
        raise InputError(
            f"{unknown} a known station",
            "Give its position under [stations], in a station list or in a SINEX file",
        )
    if known == [second]:
        return second, first, "downlink"
    return first, second, "two-way" if len(path) == 3 else "uplink"


def _count(segment: TdmSegment, keyword: str) -> dict[str, Any]:
    if keyword == "DOPPLER_INTEGRATED" and not segment.integration_interval:
        raise InputError("DOPPLER_INTEGRATED has no INTEGRATION_INTERVAL", "Add it")
    if keyword == "DOPPLER_INSTANTANEOUS":
        return {"count_time": 0.0}
    return {"count_time": segment.integration_interval, "count_tag": segment.integration_reference or None}


def _sent(segment: TdmSegment, keyword: str, path: str) -> dict[str, Any]:
    epochs, ratio = segment.data[keyword].epochs, segment.turnaround_ratio if path == "two-way" else 1.0
    if ratio is None or (sent := segment.transmit_frequency(epochs)) is None:
        return {}
    ramp: Any = 0.0
    if (ramps := segment.data.get(f"TRANSMIT_FREQ_RATE_{segment.path[0]}")) is not None:
        starts = ramps.epochs - epochs[0]
        order = np.argsort(starts)
        begun = np.searchsorted(starts[order], epochs - epochs[0], "right")
        ramp = np.r_[0.0, ramps.values[order]][begun]
    return {"nominal_frequency": ratio * sent, "ramp": ratio * ramp}


def _stated(segment: TdmSegment, keyword: str, kind: str, path: str) -> dict[str, Any]:
    if kind in ANGLES:
        if segment.angle_type not in _ANGLE_KINDS:
            raise InputError(f"{segment.angle_type} angles are not modelled", "Give AZEL or RADEC")
        if segment.time_tag == "transmit":
            raise InputError("angles are tagged at transmission", "Tag them at reception")
        return {"frame": segment.frame} if kind in EQUATORIAL else {}
    stated: dict[str, Any] = {"path": path, "time_tag": segment.time_tag}
    sending, receiving, route = segment.transmit_delays, segment.receive_delays, segment.path
    if path == "two-way":
        stated["transponder_delay"] = receiving.get(route[1], 0.0) + sending.get(route[1], 0.0) or None
    if kind not in RANGES:
        return (
            stated | _count(segment, keyword) | (_sent(segment, keyword, path) if kind == "frequency" else {})
        )
    at_ends = sending.get(route[0], 0.0) + receiving.get(route[-1], 0.0)
    return stated | {
        "calibration": SPEED_OF_LIGHT * at_ends / (len(route) - 1),
        "modulus": segment.range_modulus,
        "in_seconds": segment.range_units == "s",
    }


def _records(file: Tdm, segment: TdmSegment, keyword: str, kind: str, catalogue: StationCatalogue) -> Records:
    if keyword in segment.unusable:
        raise InputError(segment.unusable[keyword], "Mend the message")
    station, satellite, path = _ends(segment, kind, catalogue)
    series = segment.data[keyword]
    count = len(series.values)
    return Records(
        kind,
        f"{file.path}:{segment.line}",
        series.epochs,
        np.full(count, segment.participants[station]),
        series.values,
        np.full(count, np.nan),
        np.zeros(count, str),
        {key: x for key, x in _stated(segment, keyword, kind, path).items() if x is not None},
        segment.participants[satellite],
    )


def tdm_records(
    file: Tdm, catalogue: StationCatalogue, wanted: Callable[[str, Any], Any]
) -> Iterator[Records]:
    """`wanted` tells for a kind which of some stations' data are to be used."""
    for segment in file.segments:
        for keyword in segment.data:
            kind = _kind(segment, keyword)
            if kind is None and not _NOT_OBSERVATIONS.fullmatch(keyword):
                warn(f"{keyword} in {file.path.name} is not modelled, and is left out.")
            if kind is None or not wanted(kind, list(segment.route or segment.participants.values())).all():
                continue
            try:
                yield _records(file, segment, keyword, kind, catalogue)
            except InputError as error:
                remedy = f"{error.remedy}, or set observations.{kind}.use = false."
                raise FormatError(file.path, segment.line, error.cause, remedy) from None
