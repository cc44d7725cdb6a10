"""CCSDS Orbit Ephemeris Messages, versions 1 to 3, in KVN and XML."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.errors import TRUNCATED
from orbitjax.formats import ccsds
from orbitjax.formats.ccsds import Block, Entry, StateCovariance, Tree
from orbitjax.formats.dates import epoch_span, read_epochs
from orbitjax.formats.text import Floats, Source, Text, open_as, quoted
from orbitjax.formats.writing import check_increasing, finite_array, plain_text
from orbitjax.time import Epoch

_MARKERS: ccsds.Markers = {
    "META_START": (("header", "data"), "meta"),
    "META_STOP": (("meta",), "data"),
    "COVARIANCE_START": (("data",), "covariance"),
    "COVARIANCE_STOP": (("covariance",), "data"),
}


@dataclass(frozen=True, eq=False)
class OemSegment:
    """States that may be interpolated together; the next segment may begin with a jump.

    Attributes:
        centre, frame: As the file names them, in capitals.
        time_scale: In which the file was written, as `Epoch` names it.
        epochs: In order; an epoch that the file repeats is kept.
        states: [epoch, 6] in m and m/s.
        usable_start, usable_end: Where interpolation is meant to be good, or None.
        frame_epoch: Of a frame of date that is frozen, or None.
    """

    object_name: str
    object_id: str
    centre: str
    frame: str
    time_scale: str
    epochs: Epoch
    states: Floats
    covariances: tuple[StateCovariance, ...] = ()
    usable_start: Epoch | None = None
    usable_end: Epoch | None = None
    frame_epoch: Epoch | None = None


@dataclass(frozen=True, eq=False)
class Oem:
    """An ephemeris in one or more segments."""

    path: Path
    segments: tuple[OemSegment, ...]
    version: str
    originator: str
    comments: tuple[str, ...]

    def describe(self) -> dict[str, Any]:
        def names(attribute: str) -> list[str]:
            return list(dict.fromkeys(getattr(segment, attribute) for segment in self.segments))

        epochs = Epoch.concatenate(segment.epochs for segment in self.segments)
        return {
            "records": len(epochs),
            **epoch_span(epochs),
            "version": self.version,
            "segments": len(self.segments),
            "covariances": sum(len(segment.covariances) for segment in self.segments),
            "satellites": names("object_name"),
            **{attribute: ", ".join(names(attribute)) for attribute in ("centre", "frame", "time_scale")},
            "unusable": [why for centre in names("centre") if (why := ccsds.why_not_geocentric(centre))],
        }


@dataclass
class _Parts:
    """One segment's entries. KVN gives its states as `rows`, XML as `states`."""

    meta: Block
    rows: list[Entry] = field(default_factory=list)
    states: list[Block] = field(default_factory=list)
    covariances: list[Block] = field(default_factory=list)


def recognises(head: str) -> bool:
    return ccsds.is_message(head, "OEM")


def _split(text: Text, entries: list[Entry]) -> tuple[Block, list[_Parts]]:
    header, section = Block(text, 1), "header"
    segments: list[_Parts] = []
    for entry in entries:
        if entry.key in _MARKERS:
            section = ccsds.next_section(text, entry, section, _MARKERS)
            if section == "meta":
                segments.append(_Parts(Block(text, entry.line)))
        elif section in ("header", "meta"):
            if not entry.key and (header.entries or segments):
                raise ccsds.not_an_entry(text, entry)
            (segments[-1].meta if segments else header).add(entry)
        elif section == "data" and not entry.key:
            segments[-1].rows.append(entry)
        else:
            blocks = segments[-1].states if section == "data" else segments[-1].covariances
            if entry.key == "EPOCH":
                blocks.append(Block(text, entry.line))
            elif not blocks:
                raise text.error(entry.line, f"{quoted(entry.key or entry.value)} comes before any EPOCH")
            blocks[-1].add(entry)
    if section != "data":
        raise text.cut_off(f"the file ends in the {section} section")
    return header, segments


def _states(text: Text, parts: _Parts, scale: str) -> tuple[Epoch, Floats]:
    if bool(parts.rows) == bool(parts.states):
        raise text.error(
            parts.meta.line, "this segment has no states, or has them in two notations", TRUNCATED
        )
    if parts.states:
        lines, words = [block.line for block in parts.states], [block.word("EPOCH") for block in parts.states]
        states = np.array([block.state() for block in parts.states])
    else:
        lines, rows = [entry.line for entry in parts.rows], [entry.value.split() for entry in parts.rows]
        whole = [len(row) in (7, 10) for row in rows]  # accelerations are optional, and are not read
        text.require(whole, lines, "a state is an epoch and six numbers, or nine")
        text.check_last_row(lines)
        words, states = (
            [row[0] for row in rows],
            text.table([row[1:7] for row in rows], lines, 6, "the state") * 1e3,
        )
    epochs = read_epochs(text, words, lines, scale)
    text.require(epochs[1:] - epochs[:-1] >= 0, lines[1:], "this epoch lies before the one above it")
    return epochs, states


def _segment(text: Text, parts: _Parts) -> OemSegment:
    meta = parts.meta
    scale, frame = meta.time_scale(), meta.word("REF_FRAME").upper()
    epochs, states = _states(text, parts, scale)
    return OemSegment(
        object_name=meta.word("OBJECT_NAME", ""),
        object_id=meta.word("OBJECT_ID", ""),
        centre=meta.word("CENTER_NAME").upper(),
        frame=frame,
        time_scale=scale,
        epochs=epochs,
        states=states,
        covariances=tuple(
            StateCovariance(
                block.epoch("EPOCH", scale), block.word("COV_REF_FRAME", frame).upper(), block.covariance()
            )
            for block in parts.covariances
        ),
        usable_start=meta.optional_epoch("USEABLE_START_TIME", scale),
        usable_end=meta.optional_epoch("USEABLE_STOP_TIME", scale),
        frame_epoch=meta.optional_epoch("REF_FRAME_EPOCH", scale),
    )


def _check_ending(text: Text, parts: _Parts, last: OemSegment) -> None:
    """KVN has no closing line, so only STOP_TIME shows that states were lost from the end."""
    stop = parts.meta.optional_epoch("STOP_TIME", last.time_scale)
    if stop and parts.rows and not parts.covariances:
        step = np.max(last.epochs[1:] - last.epochs[:-1], initial=1.0)
        if stop - last.epochs[-1] > 1.5 * step:
            cause = f"the states end at {last.epochs[-1].iso(last.time_scale)}, before STOP_TIME"
            raise text.error(parts.rows[-1].line, cause, f"{TRUNCATED} If it is whole, correct STOP_TIME.")


def read_oem(path: Source) -> Oem:
    """A CCSDS Orbit Ephemeris Message, in KVN or XML."""
    text = open_as(path, recognises, "a CCSDS orbit ephemeris message (OEM)")
    entries, comments = ccsds.read_entries(text)
    header, parts = _split(text, entries)
    segments = tuple(_segment(text, each) for each in parts)
    _check_ending(text, parts[-1], segments[-1])
    return Oem(
        text.path, segments, header.word("CCSDS_OEM_VERS", ""), header.word("ORIGINATOR", ""), comments
    )


def _covariance_tree(covariance: StateCovariance, time_scale: str, xml: bool) -> Tree:
    entries = ccsds.covariance_entries(covariance.matrix)
    if not xml:
        entries = [
            ("", " ".join(value for _, value in entries[n * (n + 1) // 2 :][: n + 1])) for n in range(6)
        ]
    return [
        ("EPOCH", covariance.epoch.iso(time_scale, 9)),
        ("COV_REF_FRAME", plain_text(covariance.frame)),
        *entries,
    ]


def write_oem(
    epochs: Epoch,
    states: ArrayLike,
    *,
    object_name: str,
    object_id: str,
    frame: str = "GCRF",
    time_scale: str = "utc",
    comments: Iterable[str] = (),
    covariances: Iterable[StateCovariance | tuple[Epoch, ArrayLike]] = (),
    centre: str = "EARTH",
    xml: bool = False,
) -> str:
    """The text of one segment, from states [epoch, 6] in m and m/s, with epochs converted to `time_scale`.

    A covariance given as a pair of an epoch and a matrix is in `frame`.
    """
    meta = ccsds.metadata(object_name, object_id, centre, frame, time_scale)
    check_increasing(epochs)
    times = epochs.iso(time_scale, 9)
    meta = [*meta, ("START_TIME", times[0]), ("STOP_TIME", times[-1])]
    rows = zip(times, finite_array(states, (len(epochs), 6), "states").tolist(), strict=True)
    given = (
        each if isinstance(each, StateCovariance) else StateCovariance(each[0], frame, np.asarray(each[1]))
        for each in covariances
    )
    matrices: Tree = [("covarianceMatrix", _covariance_tree(each, time_scale, xml)) for each in given]
    if xml:
        data: Tree = [("stateVector", ccsds.state_vector(time, state)) for time, state in rows]
    else:
        data = [("", " ".join([time, *ccsds.kilometres(state)])) for time, state in rows]
        meta = [("", "\nMETA_START"), *meta, ("", "META_STOP\n")]
        matrices = [("", "\nCOVARIANCE_START"), *matrices, ("", "COVARIANCE_STOP")] if matrices else []
    return ccsds.write_message("OEM", comments, [(meta, [*data, *matrices])], xml)
