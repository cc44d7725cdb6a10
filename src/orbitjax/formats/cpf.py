"""Predicted orbits in the ILRS Consolidated Prediction Format, versions 1 and 2."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from orbitjax.constants import DAY
from orbitjax.formats.dates import check_days, epoch_span
from orbitjax.formats.text import Floats, Source, Text, open_as, quoted
from orbitjax.time import Epoch

_HEADER = re.compile(r"^[ \t]*h1[ \t]+cpf\b", re.IGNORECASE | re.MULTILINE)
_RECORD_TYPE = re.compile(r"00.*|h[1-59]|[1-7]0|99")
_FRAMES = {0: "ITRF", 1: "TOD", 2: "EME2000"}


@dataclass(frozen=True, eq=False)
class Cpf:
    """A geocentric prediction of one target.

    Attributes:
        target, ilrs_id: Its name in lower case, and its seven-digit id.
        positions, velocities: [epoch, 3] in m and m/s; velocities may be None.
        frame: "ITRF", "TOD" or "EME2000".
        centre_of_mass_offset: From the H5 record [m], or None.
        centre_of_mass_applied: Whether the header says that positions are of the reflectors.
    """

    path: Path
    target: str
    ilrs_id: str
    epochs: Epoch
    positions: Floats
    velocities: Floats | None
    frame: str
    centre_of_mass_offset: float | None
    centre_of_mass_applied: bool
    agency: str
    version: int

    def describe(self) -> dict[str, Any]:
        return {
            "records": len(self.epochs),
            **epoch_span(self.epochs),
            "version": str(self.version),
            "satellites": [self.target],
            "velocities": self.velocities is not None,
            "frame": self.frame,
            "agency": self.agency,
        }


def recognises(head: str) -> bool:
    return bool(_HEADER.search(head))


def _sort_lines(text: Text) -> dict[str, list[int]]:
    lines = defaultdict(list)
    for line, row in enumerate(text.lines, 1):
        if fields := row.split(None, 1):
            if not _RECORD_TYPE.fullmatch(fields[0].lower()):
                raise text.error(line, f"{quoted(fields[0])} is not a CPF record type")
            lines[fields[0].lower()].append(line)
    if len(lines["h1"]) > 1:
        raise text.error(lines["h1"][1], "a second prediction starts here", "Give joined files one by one.")
    for kind in ("h1", "h2", "10", "99"):
        if not lines[kind]:
            raise text.cut_off(f"the file has no record {kind.upper()}")
    return lines


def _common_epoch_rows(text: Text, lines: list[int], width: int, what: str) -> Floats:
    table = text.table([text.lines[line - 1].split()[1:] for line in lines], lines, width, what)
    for line, flag in zip(lines, table[:, 0].tolist(), strict=True):
        if flag != 0:
            cause = f"direction flag {flag:g} marks one leg of a light path, not a position of the target"
            raise text.error(line, cause, "Use a prediction with direction flag 0.")
    return table[:, 1:]


def read_cpf(path: Source) -> Cpf:
    """A predicted orbit in the ILRS's CPF 1 or 2. The legs of a lunar light path are refused."""
    text = open_as(path, recognises, "a CPF prediction")
    lines = _sort_lines(text)

    def header(kind: str, count: int) -> tuple[int, list[str]]:
        line = lines[kind][0]
        text.need(fields := text.lines[line - 1].split(), count, line, f"the {kind.upper()} record")
        return line, fields

    line, first = header("h1", 10)
    version = text.integer(first[2], line, "the H1 record")
    if version not in (1, 2):
        raise text.error(line, f"CPF version {version} is not supported", "Use CPF 1 or 2.")
    target = header("h1", 9 + version)[1][8 + version]  # version 2 has one more sequence number before it
    line, second = header("h2", 22)
    frame, applied = (text.integer(second[index], line, "the H2 record") for index in (19, 21))
    text.require(frame in _FRAMES, [line], f"reference frame {frame} is not 0, 1 or 2")
    offset = text.number(header("h5", 2)[1][1], lines["h5"][0], "the H5 record") if lines["h5"] else None

    table = _common_epoch_rows(text, lines["10"], 7, "the position record")
    day, seconds = table[:, 0], table[:, 1]
    check_days(text, day, lines["10"])
    text.require((seconds >= 0) & (seconds <= DAY + 1), lines["10"], "the seconds of day are out of range")
    epochs = Epoch.from_mjd(day, seconds, "utc")
    text.require(epochs[1:] - epochs[:-1] > 0, lines["10"][1:], "this epoch does not follow the one before")
    velocities = _common_epoch_rows(text, lines["20"], 4, "the velocity record") if lines["20"] else None
    if velocities is not None and len(velocities) != len(epochs):
        raise text.error(None, f"there are {len(epochs)} positions but {len(velocities)} velocities")
    return Cpf(
        path=text.path,
        target=target.lower(),
        ilrs_id=second[1].zfill(7),
        epochs=epochs,
        positions=table[:, 3:],
        velocities=velocities,
        frame=_FRAMES[frame],
        centre_of_mass_offset=offset,
        centre_of_mass_applied=applied == 1,
        agency=first[3],
        version=version,
    )
