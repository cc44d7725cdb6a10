"""Readers of geoid grids: NGA's headerless EGM96, GTX, GeographicLib's PGM, NetCDF, and two kinds of text."""

import re
import struct
from collections.abc import Callable
from typing import Any

import numpy as np

from orbitjax.errors import TRUNCATED
from orbitjax.formats import netcdf
from orbitjax.formats.binary import Binary, BinarySource, read_binary
from orbitjax.formats.geoid_grid import GeoidGrid
from orbitjax.formats.text import Text, decoded, open_as

_WGS84 = (6_378_137.0, 1 / 298.257223563)
_NGA: dict[str, Any] = {"ellipsoid": _WGS84, "tide_system": "tide_free"}  # how NGA publishes its EGM geoids
_EGM96_SHAPE = (721, 1440)
_GTX_HEADER, _GTX_FILL = struct.Struct(">4d2i"), np.float32(-88.8888)
_PGM_HEADER = re.compile(rb"P5\s+((?:#[^\n]*\n)+)\s*(\d{1,6})\s+(\d{1,6})\s+65535\s")
_GRAVSOFT_FILL = 9999.0
_AXES = {"latitude": ("lat", "latitude", "y"), "longitude": ("lon", "long", "longitude", "x")}


def _global_axes(rows: int, columns: int) -> tuple[Any, Any]:
    return np.linspace(90, -90, rows), np.arange(columns) * 360 / columns


def _tide_system(words: Any) -> str | None:
    found = re.search(r"tide.?free|zero.?tide|mean.?tide", str(words).lower())
    return f"{found[0][:4]}_{found[0][-4:]}" if found else None


def _egm96_centimetres(file: Binary) -> Any:
    """With no header, it is known by its size, its level poles and its smoothness; else None."""
    if len(file.data) == 2 * _EGM96_SHAPE[0] * _EGM96_SHAPE[1]:
        for order in "><":
            cells = np.frombuffer(file.data, f"{order}i2").reshape(_EGM96_SHAPE).astype(np.int32)
            if not np.ptp(cells[[0, -1]], axis=1).any() and 0 < abs(np.diff(cells, axis=0)).mean() < 200:
                return cells
    return None


def _read_egm96(file: Binary) -> GeoidGrid:
    heights = _egm96_centimetres(file) / 100
    return GeoidGrid.of(file.path, "EGM96, 16-bit", *_global_axes(*_EGM96_SHAPE), heights, **_NGA)


def _is_gtx(file: Binary) -> bool:
    if len(file.data) < _GTX_HEADER.size:
        return False
    south, west, up, across, rows, columns = _GTX_HEADER.unpack_from(file.data)
    sized = rows > 1 and columns > 1 and min(up, across) > 1e-6
    return sized and south >= -90.001 and south + up * (rows - 1) < 90.001 and abs(west) <= 360 >= across


def _cells(file: Binary, start: int, rows: int, columns: int, dtype: str) -> Any:
    file.check_size(rows * columns, f"a grid of {rows} by {columns}")
    size = rows * columns * np.dtype(dtype).itemsize
    if len(file.data) - start != size:
        cause = f"a grid of {rows} by {columns} needs {size} bytes, and {len(file.data) - start} are there"
        raise file.error(cause, TRUNCATED)
    return np.frombuffer(file.data, dtype, offset=start).reshape(rows, columns)


def _read_gtx(file: Binary) -> GeoidGrid:
    south, west, up, across, rows, columns = _GTX_HEADER.unpack_from(file.data)
    cells = _cells(file, _GTX_HEADER.size, rows, columns, ">f4")
    heights = np.where((cells == _GTX_FILL) | ~(abs(cells) < 1000), np.nan, cells)
    axes = south + up * np.arange(rows), west + across * np.arange(columns)
    return GeoidGrid.of(file.path, "GTX", *axes, heights)


def _is_pgm(file: Binary) -> bool:
    header = _PGM_HEADER.match(file.data)
    return header is not None and b"# Offset" in header[1]


def _read_pgm(file: Binary) -> GeoidGrid:
    header: Any = _PGM_HEADER.match(file.data)
    notes, columns, rows = header[1].decode("latin-1"), int(header[2]), int(header[3])
    packing = [re.search(rf"# {key} +(-?\d+\.?\d*(e-?\d+)?)\s", notes) for key in ("Offset", "Scale")]
    if not (packing[0] and packing[1] and rows and columns):
        raise file.error("the header lacks the size, the Offset or the Scale of the heights")
    heights = float(packing[0][1]) + float(packing[1][1]) * _cells(file, header.end(), rows, columns, ">u2")
    stated = _NGA if "WGS84 EGM" in notes else {}
    return GeoidGrid.of(file.path, "PGM", *_global_axes(rows, columns), heights, **stated)


def _read_netcdf(file: Binary) -> GeoidGrid:
    dataset = netcdf.Dataset.of(file)
    lines = {name: dims[0] for name in dataset.variables if len(dims := dataset.dimensions(name)) == 1}
    axes = [
        next((n for n in lines if n.lower() in names or dataset.attribute(n, "standard_name") == role), "")
        for role, names in _AXES.items()
    ]
    wanted = [lines.get(name, "") for name in axes]
    grids = [
        name
        for name in dataset.variables
        if len(set(wanted)) == 2 and set(wanted) == set(dataset.dimensions(name)[-2:])
    ]
    titles = {
        n: f"{n} {dataset.attribute(n, 'standard_name')} {dataset.attribute(n, 'long_name')}" for n in grids
    }
    named = [name for name in grids if re.search("geoid(?!.*err)|undulation", titles[name].lower())]
    chosen = named or [name for name in grids if name.lower() in ("z", "n", "band1", "height")]
    if len(chosen) != 1:
        raise file.error(
            "this NetCDF file is neither an altimeter's GDR nor one grid of geoid heights; it holds "
            + (", ".join(list(dataset.variables)[:12]) or "no variable"),
            "A GDR needs time, altitude and range; a grid needs lat, lon and one variable named geoid or z.",
        )
    heights = dataset.metres(name := chosen[0])
    if heights.size != heights.shape[-2] * heights.shape[-1]:
        raise file.error(f"{name} holds several grids", "Cut the file to one.")
    heights = heights.reshape(heights.shape[-2:])
    stated: dict[str, Any] = {}
    for owner in ("", str(dataset.attribute(name, "grid_mapping", "")), name):
        if not owner or owner in dataset.variables:
            radius, inverse = (dataset.number(owner, k) for k in ("semi_major_axis", "inverse_flattening"))
            if radius > 0 and inverse > 0:
                stated["ellipsoid"] = (radius, 1 / inverse)
            if system := _tide_system(dataset.attribute(owner, "tide_system")):
                stated["tide_system"] = system
    heights = heights if dataset.dimensions(name)[-2] == wanted[0] else heights.T
    latitudes, longitudes = map(dataset.values, axes)
    return GeoidGrid.of(file.path, "NetCDF", latitudes, longitudes, heights, **stated)


_LAYOUTS: tuple[tuple[Callable[[Binary], bool], Callable[[Binary], GeoidGrid]], ...] = (
    (netcdf.recognises, _read_netcdf),
    (_is_pgm, _read_pgm),
    (lambda file: _egm96_centimetres(file) is not None, _read_egm96),
    (_is_gtx, _read_gtx),
)


def recognises(file: Binary) -> bool:
    """Of the binary layouts. Any NetCDF file passes, so other uses of NetCDF must be tried first."""
    return any(matches(file) for matches, _ in _LAYOUTS)


def _gravsoft_shape(head: str) -> tuple[int, int] | None:
    """The first line gives south, north, west, east and the two steps, in degrees."""
    try:
        south, north, west, east, up, across = map(float, head.partition("\n")[0].split())
    except ValueError:
        return None
    if not (-90 <= south < north <= 90 and -360 <= west < east <= 360 and min(up, across) > 1e-6):
        return None
    steps = np.array([(north - south) / up, (east - west) / across])
    whole = (abs(steps - steps.round()) < 0.02).all() and steps.min() > 0.9
    return (round(steps[0]) + 1, round(steps[1]) + 1) if whole else None


def recognises_text(head: str) -> bool:
    is_gdf = re.search(r"^\s*functional\s+(geoid|height_anomaly)", head, re.MULTILINE) and "gridstep" in head
    return bool(is_gdf or _gravsoft_shape(head))


def _numbers(text: Text, after: int) -> Any:
    """All that stand below the line `after`, however they are spread over lines."""
    rows = text.content.split("\n")[after:]
    try:
        return np.array(" ".join(rows).split(), np.float64)
    except ValueError:
        words = ((word, line) for line, row in enumerate(rows, after + 1) for word in row.split())
        return np.array([text.number(word, line, "the grid") for word, line in words])


def _read_gravsoft(text: Text, shape: tuple[int, int]) -> GeoidGrid:
    numbers = _numbers(text, 0)
    (south, north, west, east), cells = numbers[:4], numbers[6:]
    if len(cells) != shape[0] * shape[1]:
        raise text.cut_off(f"the grid has {len(cells)} values, not {shape[0]} by {shape[1]}")
    heights = np.where(cells < _GRAVSOFT_FILL, cells, np.nan).reshape(shape)
    axes = np.linspace(north, south, shape[0]), np.linspace(west, east, shape[1])
    return GeoidGrid.of(text.path, "NGA or GRAVSOFT text", *axes, heights)


def _read_gdf(text: Text) -> GeoidGrid:
    """Rows of longitude, latitude and height, from the ICGEM's calculation service."""
    end = next((i for i, row in enumerate(text.lines, 1) if row.lstrip().startswith("end_of_head")), 0)
    keys = {w[0]: (w[1], line) for line, row in enumerate(text.lines[:end], 1) if len(w := row.split()) > 1}

    def number(key: str) -> float:
        if key not in keys:
            raise text.error(end or None, f"the header lacks {key}")
        return text.number(*keys[key], key)

    rows, columns, cells = (
        int(number("latitude_parallels")),
        int(number("longitude_parallels")),
        _numbers(text, end),
    )
    width = next((len(row.split()) for row in text.lines[end:] if row.strip()), 0)
    if min(rows, columns, width - 2) < 1 or len(cells) != rows * columns * width:
        raise text.cut_off(f"the grid does not have {rows} by {columns} rows")
    cells = cells.reshape(rows, columns, width)
    gaps = cells[..., -1] == (number("gapvalue") if "gapvalue" in keys else np.nan)
    return GeoidGrid.of(
        text.path,
        "ICGEM gdf",
        cells[:, 0, 1],
        cells[0, :, 0],
        np.where(gaps, np.nan, cells[..., -1]),
        ellipsoid=(number("radiusrefpot"), number("flatrefpot")) if "flatrefpot" in keys else None,
        tide_system=_tide_system(keys.get("tide_system")),
    )


def read_geoid(path: BinarySource | Text) -> GeoidGrid:
    """A grid of geoid heights: EGM96's 16-bit file, GTX, PGM, NetCDF, GRAVSOFT text or ICGEM gdf."""
    if not isinstance(path, Text):
        file = read_binary(path)
        for matches, read in _LAYOUTS:
            if matches(file):
                return read(file)
        path = decoded(file.data, file.path)
    text = open_as(path, recognises_text, "a geoid grid")
    return _read_gravsoft(text, shape) if (shape := _gravsoft_shape(text.head)) else _read_gdf(text)
