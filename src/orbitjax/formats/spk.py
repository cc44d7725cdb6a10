"""JPL ephemerides in NAIF's binary SPK format. They are recognised here and evaluated by `earth`."""

import itertools
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from orbitjax.constants import DAY, MJD_J2000
from orbitjax.errors import TRUNCATED, FormatError
from orbitjax.formats.compression import read_bytes
from orbitjax.formats.dates import mjd_span
from orbitjax.formats.text import Source, Text

_RECORD_BYTES = 1024


@dataclass(frozen=True)
class Spk:
    """`bodies` are the NAIF ids, all of which it covers from `first_mjd` to `last_mjd` (TDB)."""

    path: Path
    bodies: tuple[int, ...]
    first_mjd: float
    last_mjd: float

    def describe(self) -> dict[str, Any]:
        span = mjd_span([self.first_mjd, self.last_mjd])
        return {"records": len(self.bodies), **span, "time_scale": "tdb", "bodies": list(self.bodies)}


def recognises(head: str) -> bool:
    return head.startswith(("DAF/SPK", "NAIF/DAF"))


def read_spk(path: Source) -> Spk:
    """The bodies and the span of an uncompressed JPL ephemeris."""
    from jplephem.daf import DAF

    path = path.path if isinstance(path, Text) else Path(path)
    if not recognises(read_bytes(path, 8).decode("latin-1")):
        raise FormatError(
            path, None, "this is not an uncompressed SPK file", "Unpack it if it is compressed."
        )
    size = path.stat().st_size
    try:
        with path.open("rb") as file:
            daf = DAF(file)
            # A damaged chain of summaries can loop; no record holds more than 25.
            summaries = [
                values for _, values in itertools.islice(daf.summaries(), size // _RECORD_BYTES * 25)
            ]
        whole = all(values[-1] * 8 <= size for values in summaries)
        spans: dict[int, list[float]] = {}
        for start, end, body, *_ in summaries:
            spans.setdefault(body, []).extend((start, end))
        first, last = max(map(min, spans.values())), min(map(max, spans.values()))
    except (ValueError, OverflowError, OSError, struct.error):
        whole = False
    if not whole or not max(abs(first), abs(last)) < 1e13:
        raise FormatError(path, None, "the ephemeris is incomplete or damaged", TRUNCATED)
    return Spk(path, tuple(spans), MJD_J2000 + first / DAY, MJD_J2000 + last / DAY)
