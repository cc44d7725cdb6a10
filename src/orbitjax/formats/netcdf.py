"""NetCDF-3 and NetCDF-4 behind one interface, with the packing and fill values of the CF conventions."""

import io
import math
import re
import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from orbitjax.errors import TRUNCATED, FormatError
from orbitjax.formats.binary import Binary
from orbitjax.formats.text import Floats
from orbitjax.formats.units import UNITS

_CLASSIC, _LARGE, _HDF5 = (b"CDF\x01", b"CDF\x02"), b"CDF\x05", b"\x89HDF\r\n\x1a\n"
_DEFAULT_FILLS = {"i2": -32767, "i4": -2147483647, "f4": 9.969209968386869e36, "f8": 9.969209968386869e36}
_METRES = {
    **dict.fromkeys(("", "m", "meter", "meters", "metre", "metres"), 1.0),
    **UNITS["length"],
}
_DEEPEST_GROUP = 4
_HEAP = re.compile(rb"GCOL\x01\0\0\0(.{8})", re.DOTALL)  # with its size in bytes
_HEAP_OBJECT = struct.Struct("<H6xQ")  # index and size; index 0 is the free space, and counts its header


def recognises(file: Binary) -> bool:
    return file.data.startswith((*_CLASSIC, _LARGE, _HDF5))


@contextmanager
def _parsing(file: Binary) -> Iterator[None]:
    """The libraries raise nearly every kind of exception at a damaged file."""
    try:
        yield
    except (FormatError, ImportError):
        raise
    except Exception as error:
        raise file.error(f"the NetCDF file is incomplete or damaged ({error})", TRUNCATED) from None


def _check_heaps(file: Binary) -> None:
    """HDF5's global heaps have no checksum, and its library never ends on an object that takes no room."""
    at = 0
    while heap := _HEAP.search(file.data, at):
        at, end = heap.end(), min(heap.start() + int.from_bytes(heap[1], "little"), len(file.data))
        while at + _HEAP_OBJECT.size <= end:
            index, size = _HEAP_OBJECT.unpack_from(file.data, at)
            step = (_HEAP_OBJECT.size + (size + 7) // 8 * 8) % 2**64 if index else size
            if not step:
                raise file.error("the NetCDF file is incomplete or damaged (in a global heap)", TRUNCATED)
            at = min(at + step, end)


def _plain(value: Any) -> Any:
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    return value.ravel()[0] if isinstance(value, np.ndarray) and value.size == 1 else value


def _in_groups(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    yield from ((prefix + name, variable) for name, variable in group.variables.items())
    if prefix.count("/") < _DEEPEST_GROUP:
        for name, inner in group.groups.items():
            yield from _in_groups(inner, f"{prefix}{name}/")


@dataclass(frozen=True)
class Dataset:
    """An open file. Variables in groups are named like "data_01/ku/ssha"."""

    file: Binary
    root: Any
    variables: Mapping[str, Any]

    @classmethod
    def of(cls, file: Binary) -> "Dataset":
        if file.data.startswith(_LARGE):
            raise file.error("this is NetCDF's CDF-5 variant", "Convert it: nccopy -k nc4 IN OUT.")
        if not recognises(file):
            raise file.error("this is not a NetCDF file", "Check the file with `orbitjax inspect`.")
        with _parsing(file):
            if file.data.startswith(_CLASSIC):
                from scipy.io import netcdf_file

                root = netcdf_file(io.BytesIO(file.data), mmap=False)
                return cls(file, root, dict(root.variables))
            import h5netcdf

            _check_heaps(file)
            root = h5netcdf.File(io.BytesIO(file.data), "r", phony_dims="sort")
            return cls(file, root, dict(_in_groups(root)))

    def attribute(self, name: str, key: str, default: Any = None) -> Any:
        """Of the variable `name`, or of the file if that is empty."""
        owner = self.variables[name] if name else self.root
        with _parsing(self.file):
            found = owner.attrs.get(key) if hasattr(owner, "attrs") else getattr(owner, key, None)
        return default if found is None else _plain(found)

    def number(self, name: str, key: str, default: float = math.nan) -> float:
        """An attribute that must be one number."""
        value = self.attribute(name, key, default)
        try:
            return float(value)
        except (TypeError, ValueError):
            raise self.file.error(f"the attribute {name}:{key} is {value!r}, not a number") from None

    def dimensions(self, name: str) -> tuple[str, ...]:
        with _parsing(self.file):
            return tuple(self.variables[name].dimensions)

    def values(self, name: str) -> Floats:
        """Unpacked, with NaN for fill values and for those outside the variable's valid range."""
        variable = self.variables[name]
        with _parsing(self.file):
            self.file.check_size(math.prod(variable.shape), name)
            stored = np.asarray(variable[...])
            fill = self.attribute(name, "_FillValue", _DEFAULT_FILLS.get(stored.dtype.str[1:], math.nan))
            low, high = self.attribute(name, "valid_range", (-math.inf, math.inf))
            values = stored.astype(np.float64)
            absent = np.isin(values, np.append(fill, self.attribute(name, "missing_value", math.nan)))
        absent |= (values < self.number(name, "valid_min", low)) | ~np.isfinite(values)
        absent |= values > self.number(name, "valid_max", high)
        scale, offset = self.number(name, "scale_factor", 1.0), self.number(name, "add_offset", 0.0)
        values[absent] = np.nan
        values *= scale  # in place, since a grid can be large
        values += offset
        return values

    def metres(self, name: str) -> Floats:
        unit = str(self.attribute(name, "units", "")).strip().lower()
        if unit not in _METRES:
            raise self.file.error(f"{name} is in {unit!r}, not in a unit of length", "Give it in metres.")
        return self.values(name) * _METRES[unit]
