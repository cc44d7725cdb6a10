"""CCSDS Tracking Data Messages, versions 1 and 2, in KVN and XML."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from orbitjax.constants import SPEED_OF_LIGHT
from orbitjax.errors import InputError
from orbitjax.formats import ccsds
from orbitjax.formats.ccsds import Block, Entry, Tree
from orbitjax.formats.dates import epoch_span, read_epochs
from orbitjax.formats.text import Floats, Source, Text, open_as, quoted
from orbitjax.formats.writing import finite_array, plain_text
from orbitjax.time import Epoch

_RANGE_FACTORS = {"km": 1e3, "s": SPEED_OF_LIGHT, "RU": 1.0}
# By pattern of a data keyword: the standard's unit, its value in SI, and the keyword of its correction.
_KEYWORDS = {
    "ANGLE_1": ("deg", math.pi / 180, "CORRECTION_ANGLE_1"),
    "ANGLE_2": ("deg", math.pi / 180, "CORRECTION_ANGLE_2"),
    "DOPPLER_(INSTANTANEOUS|INTEGRATED)": ("km/s", 1e3, "CORRECTION_DOPPLER"),
    "RECEIVE_FREQ(_[1-5])?": ("Hz", 1.0, "CORRECTION_RECEIVE"),
    "TRANSMIT_FREQ_[1-5]": ("Hz", 1.0, "CORRECTION_TRANSMIT"),
    "TRANSMIT_FREQ_RATE_[1-5]": ("Hz/s", 1.0, ""),
    "(RECEIVE|TRANSMIT)_PHASE_CT_[1-5]|DOPPLER_COUNT": ("", 1.0, ""),
    "CLOCK_BIAS|DOR|VLBI_DELAY": ("s", 1.0, ""),
    "CLOCK_DRIFT": ("s/s", 1.0, ""),
    "TROPO_(DRY|WET)": ("m", 1.0, ""),
    "STEC": ("TECU", 1e16, ""),
    "PRESSURE": ("hPa", 100.0, ""),
    "RHUMIDITY": ("%", 0.01, ""),
    "TEMPERATURE": ("K", 1.0, ""),
    "CARRIER_POWER": ("dBW", 1.0, ""),
    "P[CR]_N0": ("dBHz", 1.0, ""),
    "MAG": ("", 1.0, "CORRECTION_MAG"),
    "RCS": ("m**2", 1.0, "CORRECTION_RCS"),
}
_METADATA = re.compile(
    r"TRACK_ID|DATA_(TYPES|QUALITY)|TIME_SYSTEM|(START|STOP)_TIME|(PARTICIPANT|EPHEMERIS_NAME)_[1-5]|MODE"
    r"|PATH(_[12])?|(TRANSMIT|RECEIVE)_(BAND|DELAY_[1-5])|TURNAROUND_(NUMERATOR|DENOMINATOR)|TIMETAG_REF"
    r"|INTEGRATION_(INTERVAL|REF)|FREQ_OFFSET|RANGE_(MODE|MODULUS|UNITS)|ANGLE_TYPE|REFERENCE_FRAME"
    r"|INTERPOLATION(_DEGREE)?|DOPPLER_COUNT_(BIAS|SCALE|ROLLOVER)|CORRECTIONS_APPLIED"
    r"|CORRECTION_(ANGLE_[12]|DOPPLER|MAG|RANGE|RCS|RECEIVE|TRANSMIT|ABERRATION_(YEARLY|DIURNAL))"
)
_KVN_MARKERS: ccsds.Markers = {
    "META_START": (("header", "closed"), "meta"),
    "META_STOP": (("meta",), "opening"),
    "DATA_START": (("opening",), "data"),
    "DATA_STOP": (("data",), "closed"),
}
_XML_MARKERS: ccsds.Markers = {"META_START": (("header", "data"), "meta"), "META_STOP": (("meta",), "data")}


@dataclass(frozen=True, eq=False)
class TdmSeries:
    """The values of one keyword in SI, in the file's order."""

    epochs: Epoch
    values: Floats


@dataclass(frozen=True, eq=False)
class TdmSegment:
    """Data that share a signal path. A word that the file leaves out is empty, and a number None.

    Attributes:
        participants, transmit_delays, receive_delays: By participant number; delays in s, and not applied.
        path: Participant numbers in the order in which the signal meets them.
        data: By keyword, with the file's corrections applied and `frequency_offset` added. RANGE is as the
            file counts it: the standard leaves open whether that is the whole path or half of it. Range in
            seconds is multiplied by the speed of light, and range in RU is left as it is.
        mode: "sequential" or "single_diff".
        time_tag: "receive" or "transmit".
        angle_type, frame: "AZEL", "RADEC", "XEYN" or "XSYE"; the frame of RADEC.
        integration_interval, integration_reference: [s]; the tag is at its "start", "middle" or "end".
        turnaround: Numerator and denominator of the transponder's frequency ratio.
        range_units, range_mode: "km", "s" or "RU"; "coherent", "constant" or "one_way".
        range_modulus: In the unit of `data["RANGE"]`; 0 where range is not ambiguous.
        metadata: Every keyword as it was written. It is not written back.
    """

    participants: dict[int, str]
    path: tuple[int, ...]
    data: dict[str, TdmSeries]
    mode: str = "sequential"
    time_scale: str = "utc"
    time_tag: str = "receive"
    angle_type: str = ""
    frame: str = ""
    integration_interval: float | None = None
    integration_reference: str = ""
    frequency_offset: float = 0.0
    turnaround: tuple[int, int] | None = None
    transmit_delays: dict[int, float] = field(default_factory=dict)
    receive_delays: dict[int, float] = field(default_factory=dict)
    range_units: str = "km"
    range_mode: str = ""
    range_modulus: float = 0.0
    metadata: dict[str, str] = field(default_factory=dict)
    line: int | None = None

    @property
    def route(self) -> tuple[str, ...]:
        """The names along `path`."""
        return tuple(self.participants[number] for number in self.path)

    @property
    def turnaround_ratio(self) -> float | None:
        """The transponder's frequency sent over that received."""
        return self.turnaround[0] / self.turnaround[1] if self.turnaround else None

    @property
    def unusable(self) -> dict[str, str]:
        """By keyword, why its values cannot be modelled from what the message says."""
        if self.mode == "single_diff":
            return dict.fromkeys(self.data, "differenced data (MODE = SINGLE_DIFF) are not modelled")
        reasons = {}
        if self.range_units == "RU":
            reasons["RANGE"] = (
                "range is in range units (RU), whose length depends on the station's equipment and is not"
                " in the message; ask for it in km or s"
            )
        if not self.angle_type:
            reasons["ANGLE_1"] = reasons["ANGLE_2"] = "the angles have no ANGLE_TYPE"
        elif self.angle_type == "RADEC" and not self.frame:
            reasons["ANGLE_1"] = reasons["ANGLE_2"] = "the RADEC angles have no REFERENCE_FRAME"
        return {keyword: reason for keyword, reason in reasons.items() if keyword in self.data}

    def transmit_frequency(self, epochs: Epoch) -> Floats | None:
        """What the first participant of the path sent [Hz], or None where the segment does not say.

        Each TRANSMIT_FREQ holds until the next, and changes by the TRANSMIT_FREQ_RATE in force. The first
        also serves before its own time.
        """
        sender = self.path[0] if self.path else 1
        if (sent := self.data.get(f"TRANSMIT_FREQ_{sender}")) is None:
            return None
        origin = sent.epochs.min()

        def in_force(series: TdmSeries, t: Floats) -> tuple[Any, Floats, Floats]:
            order = series.epochs.argsort()
            starts = series.epochs[order] - origin
            return np.maximum(np.searchsorted(starts, t, "right") - 1, 0), starts, series.values[order]

        def swept(t: Floats) -> Any:
            if (ramps := self.data.get(f"TRANSMIT_FREQ_RATE_{sender}")) is None:
                return 0.0
            index, starts, rates = in_force(ramps, t)
            before = np.concatenate([[0.0], np.cumsum(rates[:-1] * np.diff(starts))])
            return before[index] + rates[index] * np.maximum(t - starts[index], 0.0)

        index, starts, frequencies = in_force(sent, epochs - origin)
        return frequencies[index] + (swept(epochs - origin) - swept(starts[index]))


@dataclass(frozen=True, eq=False)
class Tdm:
    """Tracking data in one or more segments."""

    path: Path
    segments: tuple[TdmSegment, ...]
    version: str
    originator: str
    comments: tuple[str, ...]

    def describe(self) -> dict[str, Any]:
        counts: dict[str, int] = {}
        for segment in self.segments:
            for keyword, series in segment.data.items():
                counts[keyword] = counts.get(keyword, 0) + len(series.values)
        epochs = Epoch.concatenate(series.epochs for each in self.segments for series in each.data.values())
        return {
            "records": len(epochs),
            **epoch_span(epochs),
            "version": self.version,
            "segments": len(self.segments),
            "types": counts,
            "participants": sorted({name for each in self.segments for name in each.participants.values()}),
            "unusable": sorted({reason for each in self.segments for reason in each.unusable.values()}),
        }


def recognises(head: str) -> bool:
    return ccsds.is_message(head, "TDM")


def _conversion(keyword: str, range_units: str) -> tuple[str, float, str] | None:
    if keyword == "RANGE":
        return range_units, _RANGE_FACTORS[range_units], "CORRECTION_RANGE"
    return next((row for pattern, row in _KEYWORDS.items() if re.fullmatch(pattern, keyword)), None)


def _split(text: Text, entries: list[Entry]) -> tuple[Block, list[tuple[Block, dict[str, list[Entry]]]]]:
    """The header, and each segment's metadata with its data by keyword, as "epoch value"."""
    xml = text.head.startswith("<")
    header, section, epoch = Block(text, 1), "header", ""
    markers = _XML_MARKERS if xml else _KVN_MARKERS
    segments: list[tuple[Block, dict[str, list[Entry]]]] = []
    for entry in entries:
        if entry.key in markers:
            section = ccsds.next_section(text, entry, section, markers)
            if section == "meta":
                segments.append((Block(text, entry.line), {}))
        elif not entry.key and header.entries:
            raise ccsds.not_an_entry(text, entry)
        elif section in ("header", "meta"):
            (segments[-1][0] if segments else header).add(entry)
        elif section != "data":
            raise text.error(entry.line, f"{entry.key} stands outside DATA_START and DATA_STOP")
        elif xml and entry.key in ("EPOCH", "DATA"):  # an empty <data> is a leaf
            epoch = entry.value
        else:
            segments[-1][1].setdefault(entry.key, []).append(entry._replace(value=f"{epoch} {entry.value}"))
            epoch = ""
    if section != ("data" if xml else "closed"):
        raise text.cut_off("the file ends before DATA_STOP")
    return header, segments


def _stated(meta: Block, key: str, unit: str, factor: float) -> float:
    """A metadata number in SI, or 0. `unit` and `factor` are those of the data that it belongs to."""
    value = meta.optional_number(key, unit.lower()) or 0.0
    return value if unit.startswith("km") else value * factor  # Block converts kilometres itself


def _series(meta: Block, keyword: str, entries: list[Entry], range_units: str) -> TdmSeries:
    text, lines = meta.text, [entry.line for entry in entries]
    if (conversion := _conversion(keyword, range_units)) is None:
        raise text.error(lines[0], f"{quoted(keyword)} is not a TDM data keyword", "Check its spelling.")
    unit, factor, correction = conversion
    rows = [entry.value.split() for entry in entries]
    whole = [len(row) == 2 or "".join(row[2:]).lower() == f"[{unit.lower()}]" for row in rows]
    text.require(whole, lines, f"{keyword} needs an epoch and one number{f', in {unit}' if unit else ''}")
    values = text.table([row[1:2] for row in rows], lines, 1, keyword)[:, 0] * factor
    if keyword.startswith("RECEIVE_FREQ"):
        values += _stated(meta, "FREQ_OFFSET", "Hz", 1.0)
    if meta.choice("CORRECTIONS_APPLIED", ("yes", "no")) != "yes":
        values += _stated(meta, correction, unit, factor)
    return TdmSeries(read_epochs(text, [row[0] for row in rows], lines, meta.time_scale()), values)


def _path(meta: Block, participants: dict[int, str]) -> tuple[int, ...]:
    if "PATH" not in meta.entries:
        return ()
    line, _, value = meta.entry("PATH")
    path = tuple(meta.text.integer(word, line, "PATH") for word in value.split(","))
    if absent := sorted(set(path) - set(participants)):
        raise meta.text.error(line, f"PATH names participant {absent[0]}, who is not given", "Add that one.")
    return path


def _turnaround(meta: Block) -> tuple[int, int] | None:
    keys = ("TURNAROUND_NUMERATOR", "TURNAROUND_DENOMINATOR")
    if meta.entries.keys().isdisjoint(keys):
        return None
    above, below = (meta.text.integer(meta.word(key), meta.entry(key).line, key) for key in keys)
    if min(above, below) <= 0:
        raise meta.text.error(meta.entry(keys[0]).line, "the turnaround ratio is not positive")
    return above, below


def _segment(meta: Block, data: dict[str, list[Entry]]) -> TdmSegment:
    for line, key, _ in meta.entries.values():
        if not _METADATA.fullmatch(key):
            meta.text.warn(f"{quoted(key)} on line {line} is not a TDM keyword, and is ignored")
        elif "ABERRATION" in key and meta.choice("CORRECTIONS_APPLIED", ("yes", "no")) != "yes":
            meta.text.warn(f"{key} on line {line} is not added to the angles")

    def numbered(prefix: str) -> dict[int, str]:
        return {n: f"{prefix}_{n}" for n in range(1, 6) if f"{prefix}_{n}" in meta.entries}

    meta.entry("PARTICIPANT_1")
    participants = {n: meta.word(key) for n, key in numbered("PARTICIPANT").items()}
    units = meta.choice("RANGE_UNITS", tuple(_RANGE_FACTORS), "km")
    return TdmSegment(
        participants=participants,
        path=_path(meta, participants),
        data={keyword: _series(meta, keyword, entries, units) for keyword, entries in data.items()},
        mode=meta.choice("MODE", ("sequential", "single_diff"), "sequential"),
        time_scale=meta.time_scale(),
        time_tag=meta.choice("TIMETAG_REF", ("receive", "transmit"), "receive"),
        angle_type=meta.choice("ANGLE_TYPE", ("AZEL", "RADEC", "XEYN", "XSYE")),
        frame=meta.word("REFERENCE_FRAME", "").upper(),
        integration_interval=meta.optional_number("INTEGRATION_INTERVAL", "s"),
        integration_reference=meta.choice("INTEGRATION_REF", ("start", "middle", "end")),
        frequency_offset=_stated(meta, "FREQ_OFFSET", "Hz", 1.0),
        turnaround=_turnaround(meta),
        transmit_delays={n: meta.number(key, "s") for n, key in numbered("TRANSMIT_DELAY").items()},
        receive_delays={n: meta.number(key, "s") for n, key in numbered("RECEIVE_DELAY").items()},
        range_units=units,
        range_mode=meta.choice("RANGE_MODE", ("coherent", "constant", "one_way")),
        range_modulus=_stated(meta, "RANGE_MODULUS", units, _RANGE_FACTORS[units]),
        metadata={key: entry.value for key, entry in meta.entries.items()},
        line=meta.line,
    )


def read_tdm(path: Source) -> Tdm:
    """A CCSDS Tracking Data Message, in KVN or XML."""
    text = open_as(path, recognises, "a CCSDS tracking data message (TDM)")
    entries, comments = ccsds.read_entries(text)
    header, parts = _split(text, entries)
    segments = tuple(_segment(meta, data) for meta, data in parts)
    version, originator = header.word("CCSDS_TDM_VERS", ""), header.word("ORIGINATOR", "")
    return Tdm(text.path, segments, version, originator, comments)


def _metadata_tree(segment: TdmSegment) -> Tree:
    if not segment.participants or not {*segment.path} <= {*segment.participants} <= {1, 2, 3, 4, 5}:
        remedy = "Number the participants from 1 to at most 5, and use those numbers in the path."
        raise InputError("the path and the participants of a TDM segment do not agree", remedy)
    if segment.range_units not in _RANGE_FACTORS:
        raise InputError(f"a TDM has no range unit {segment.range_units!r}", "Use km, s or RU.")
    numerator, denominator = segment.turnaround or (None, None)
    entries = {
        "TIME_SYSTEM": ccsds.time_system(segment.time_scale),
        **{f"PARTICIPANT_{n}": name or "UNKNOWN" for n, name in sorted(segment.participants.items())},
        "MODE": segment.mode.upper(),
        "PATH": ",".join(map(str, segment.path)),
        "TURNAROUND_NUMERATOR": numerator,
        "TURNAROUND_DENOMINATOR": denominator,
        "TIMETAG_REF": segment.time_tag.upper(),
        "INTEGRATION_INTERVAL": segment.integration_interval,
        "INTEGRATION_REF": segment.integration_reference.upper(),
        "FREQ_OFFSET": segment.frequency_offset,
        "RANGE_MODE": segment.range_mode.upper(),
        "RANGE_MODULUS": segment.range_modulus / _RANGE_FACTORS[segment.range_units],
        "RANGE_UNITS": segment.range_units if "RANGE" in segment.data or segment.range_modulus else None,
        "ANGLE_TYPE": segment.angle_type,
        "REFERENCE_FRAME": segment.frame,
        **{f"TRANSMIT_DELAY_{n}": delay for n, delay in sorted(segment.transmit_delays.items())},
        **{f"RECEIVE_DELAY_{n}": delay for n, delay in sorted(segment.receive_delays.items())},
    }
    return [(key, plain_text(str(value))) for key, value in entries.items() if value]


def _data_tree(segment: TdmSegment, xml: bool) -> Tree:
    rows: list[tuple[str, str, float]] = []
    for keyword, series in segment.data.items():
        if (conversion := _conversion(keyword, segment.range_units)) is None:
            raise InputError(f"{keyword!r} is not a TDM data keyword", "Use one such as RANGE or ANGLE_1.")
        epochs = Epoch.concatenate([series.epochs])
        offset = segment.frequency_offset if keyword.startswith("RECEIVE_FREQ") else 0.0
        values = (finite_array(series.values, epochs.shape, keyword) - offset) / conversion[1]
        times = epochs.iso(segment.time_scale, 9)
        rows += [(time, keyword, value) for time, value in zip(times, values.tolist(), strict=True)]
    rows.sort(key=lambda row: row[0])
    if xml:
        return [("observation", [("EPOCH", time), (keyword, repr(value))]) for time, keyword, value in rows]
    return [("", "DATA_START"), *((key, f"{time} {value!r}") for time, key, value in rows), ("", "DATA_STOP")]


def write_tdm(segments: Iterable[TdmSegment], *, comments: Iterable[str] = (), xml: bool = False) -> str:
    """The text of a version 2.0 message. Values are final, so it states no corrections."""
    trees = [(_metadata_tree(segment), _data_tree(segment, xml)) for segment in segments]
    if not trees:
        raise InputError("a TDM needs at least one segment", "Give the tracking data to write.")
    if not xml:
        trees = [([("", "\nMETA_START"), *meta, ("", "META_STOP")], data) for meta, data in trees]
    return ccsds.write_message("TDM", comments, trees, xml)
