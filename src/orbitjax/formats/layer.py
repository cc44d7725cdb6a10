"""A simple layer as CSV or NetCDF. Both hold the same header and columns; NetCDF adds the covariance."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from orbitjax.errors import FormatError
from orbitjax.formats import netcdf
from orbitjax.formats.binary import Binary, BinarySource, read_binary
from orbitjax.formats.netcdf_writer import Variable, write_netcdf
from orbitjax.formats.spreadsheet import read_sheet, split_title
from orbitjax.formats.text import Floats, Text, decoded, open_as
from orbitjax.formats.writing import finite_array, plain_text

VERSION = 1
_SIGNATURE = "orbitjax_layer"
_COLUMNS = {
    "west_deg": ("degrees_east", "western bound"),
    "east_deg": ("degrees_east", "eastern bound"),
    "south_deg": ("degrees_north", "southern bound, geocentric"),
    "north_deg": ("degrees_north", "northern bound, geocentric"),
    "height": ("m", "height above the surface"),
    "density": ("m s-2", "G times the mass per area"),
    "sigma": ("m s-2", "formal error of the density; 0 if it was held fixed"),
}
_ABSURD_SIGMA = 0.5  # m/s^2
_KEYS = (_SIGNATURE, "blocks", "radius", "flattening", "gm", "reference")
_HEADER_LINE = re.compile(r"#\s*(\w+)\s*=(.*)")


@dataclass(frozen=True, eq=False)
class LayerFile:
    """Blocks, their densities, and the surface that they lie on.

    Attributes:
        bounds: West, east, south and north of each block [rad].
        heights, density, sigma: Of each block, in m, m/s^2 and m/s^2.
        radius, flattening: Of the sphere or ellipsoid.
        reference: C and S [2, n, m] of a field, with `gm` and `radius`, whose equipotential is the surface.
    """

    bounds: Floats = field(repr=False)
    heights: Floats = field(repr=False)
    density: Floats = field(repr=False)
    sigma: Floats = field(repr=False)
    radius: float
    flattening: float = 0.0
    gm: float | None = None
    reference: Floats | None = field(default=None, repr=False)
    covariance: Floats | None = field(default=None, repr=False)
    comment: str = ""
    path: Path = Path()

    def describe(self) -> dict[str, Any]:
        surface = (
            "equipotential" if self.reference is not None else "ellipsoid" if self.flattening else "sphere"
        )
        return {
            "records": len(self.density),
            "surface": surface,
            "covariance": self.covariance is not None,
            "comment": self.comment,
        }


def _contents(layer: LayerFile) -> tuple[dict[str, Any], Floats]:
    count = len(layer.density)
    header: dict[str, Any] = {_SIGNATURE: VERSION, "blocks": count}
    header |= {"radius": float(layer.radius), "flattening": float(layer.flattening)}
    if layer.reference is not None:
        header |= {
            "gm": layer.gm,
            "reference": layer.reference[:, *np.tril_indices(len(layer.reference[0]))].ravel(),
        }
    columns = [np.degrees(layer.bounds).round(11) + 0.0, layer.heights, layer.density, layer.sigma]
    return header, finite_array(np.column_stack(columns), (count, len(_COLUMNS)), "the layer")


def write_layer_csv(layer: LayerFile) -> str:
    """The text of a layer, without its covariance."""
    header, table = _contents(layer)
    lines = [f"# {key} = {' '.join(map(repr, np.ravel(value).tolist()))}" for key, value in header.items()]
    lines += [
        f"# comment = {plain_text(layer.comment)}",
        "# Heights are in m. Density and sigma are in m/s^2.",
    ]
    return "\n".join([*lines, ",".join(_COLUMNS), *(",".join(map(repr, row)) for row in table.tolist()), ""])


def write_layer_netcdf(layer: LayerFile) -> bytes:
    """The bytes of a layer in NetCDF-3, with its covariance if it has one."""
    header, table = _contents(layer)
    variables = {name: Variable(("block",), table[:, i], *_COLUMNS[name]) for i, name in enumerate(_COLUMNS)}
    if layer.covariance is not None:
        matrix = finite_array(layer.covariance, (len(table),) * 2, "the covariance")
        variables["covariance"] = Variable(("block", "other_block"), matrix, "m2 s-4", "of the densities")
    return write_netcdf(variables, {**header, "comment": layer.comment or "-"})


def recognises_text(head: str) -> bool:
    return re.match(rf'"?#\s*{_SIGNATURE}\s*=', head) is not None


def recognises(file: Binary) -> bool:
    """Of the NetCDF form."""
    return netcdf.recognises(file) and _SIGNATURE.encode() in file.data


def _checked_header(header: dict[str, Floats], error: Callable[..., FormatError]) -> dict[str, Any]:
    def number(key: str) -> float:
        if np.size(header.get(key, ())) != 1 or not np.isfinite(header[key]).all():
            raise error(f"the header needs one number for {key}")
        return float(np.ravel(header[key])[0])

    if (version := number(_SIGNATURE)) != VERSION:
        raise error(
            f"version {version:g} of the layer format is unknown to this orbitjax", "Upgrade orbitjax."
        )
    found: dict[str, Any] = {key: number(key) for key in ("blocks", "radius", "flattening")}
    if "reference" in header:
        size = math.isqrt(len(values := np.ravel(header["reference"])))
        if size < 3 or len(values) != size * (size + 1) or not np.isfinite(values).all():
            raise error(f"the {len(values)} numbers of the reference field are not C and S to some degree")
        found |= {"gm": number("gm"), "reference": np.zeros((2, size, size))}
        found["reference"][:, *np.tril_indices(size)] = values.reshape(2, -1)
    return found


def _layer(header: dict[str, Any], table: Floats, **more: Any) -> LayerFile:
    header.pop("blocks")
    return LayerFile(np.radians(table[:, :4]), table[:, 4], table[:, 5], table[:, 6], **header, **more)


def _read_csv(text: Text) -> LayerFile:
    numbers, comment = {}, ""
    for line, row in enumerate(map(str.strip, text.lines), 1):
        if match := _HEADER_LINE.fullmatch(row.strip(',;\t"')):  # as a spreadsheet pads and quotes them
            if match[1] in _KEYS:
                numbers[match[1]] = np.array([text.number(word, line, match[1]) for word in match[2].split()])
            comment = match[2].strip() if match[1] == "comment" else comment
    header = _checked_header(numbers, lambda *words: text.error(1, *words))
    wanted = {split_title(name)[0]: name for name in _COLUMNS}
    sheet = read_sheet(text, lambda titles: set(titles) >= set(wanted), ", ".join(_COLUMNS))
    if len(sheet.rows) != header["blocks"]:
        raise text.cut_off(f"there are {len(sheet.rows)} blocks, and the header says {header['blocks']:g}")
    titles = [split_title(title)[0] for title in sheet.titles]
    table = np.column_stack([sheet.numbers(titles.index(key), name) for key, name in wanted.items()])
    if sheet.lines[-1] == len(text.lines) and table[-1, 6] > _ABSURD_SIGMA:  # it has lost its exponent
        raise text.cut_off("the file ends in the middle of a row")
    text.require(np.isfinite(table).all(1), sheet.lines, "the block lacks a number")
    text.require(table[:, 6] >= 0, sheet.lines, "the sigma is negative")
    return _layer(header, table, comment=comment, path=text.path)


def _read_netcdf(file: Binary) -> LayerFile:
    dataset = netcdf.Dataset.of(file)
    given = {key: value for key in _KEYS if (value := dataset.attribute("", key)) is not None}
    if _SIGNATURE not in given:
        raise file.error("this NetCDF file is not a layer", "Check it with `orbitjax inspect`.")
    header = _checked_header(
        {k: np.asarray(v, float) for k, v in given.items() if not isinstance(v, str)}, file.error
    )

    def variable(name: str, axes: int) -> Floats:
        values = dataset.values(name) if name in dataset.variables else np.array(np.nan)
        if values.shape != (header["blocks"],) * axes or not np.isfinite(values).all():
            raise file.error(f"{name} lacks a value for some of the {header['blocks']:g} blocks")
        return values

    table = np.column_stack([variable(name, 1) for name in _COLUMNS])
    if (table[:, 6] < 0).any():
        raise file.error("a sigma is negative")
    covariance = variable("covariance", 2) if "covariance" in dataset.variables else None
    comment = str(dataset.attribute("", "comment", ""))
    return _layer(header, table, covariance=covariance, comment=comment, path=file.path)


def read_layer(path: BinarySource | Text) -> LayerFile:
    """A layer in CSV or NetCDF. Whether its blocks overlap is checked when a layer is made of it."""
    if not isinstance(path, Text):
        file = read_binary(path)
        if netcdf.recognises(file):
            return _read_netcdf(file)
        path = decoded(file.data, file.path)
    return _read_csv(open_as(path, recognises_text, "a layer file of orbitjax"))
