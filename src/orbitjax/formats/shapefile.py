"""The outlines in an ESRI shapefile, such as the packaged coastlines."""

import struct
from collections.abc import Iterator

import numpy as np

from orbitjax.formats.binary import BinarySource, read_binary
from orbitjax.formats.text import Floats

_POLYLINE, _POLYGON = 3, 5


def _outlines(data: bytes) -> Iterator[Floats]:
    """A header of 100 bytes is followed by records whose lengths count 16-bit words."""
    start = 100
    while start < len(data):
        if struct.unpack_from("<i", data, start + 8)[0] in (_POLYLINE, _POLYGON):
            parts, count = struct.unpack_from("<2I", data, start + 44)
            ends = [*np.frombuffer(data, "<i4", parts, start + 52)[1:], count]
            points = np.frombuffer(data, "<f8", 2 * count, start + 52 + 4 * parts).reshape(-1, 2)
            yield np.insert(points, ends, np.nan, axis=0)
        start += 8 + 2 * struct.unpack_from(">I", data, start + 4)[0]


def read_outlines(path: BinarySource) -> Floats:
    """Points `[n, 2]` of a `.shp` file, in its own units, with a row of NaN after each line or ring."""
    file = read_binary(path)
    try:
        return np.concatenate(list(_outlines(file.data)))
    except (ValueError, IndexError, struct.error):
        raise file.error("this is not a whole shapefile of lines or polygons") from None
