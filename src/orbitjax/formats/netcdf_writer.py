"""NetCDF-3 files of numbers."""

import io
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from orbitjax.formats.writing import plain_text


class Variable(NamedTuple):
    dimensions: tuple[str, ...]
    values: Any
    units: str
    long_name: str


def write_netcdf(variables: Mapping[str, Variable], attributes: Mapping[str, Any]) -> bytes:
    """All in 64 bits. An attribute is text, a number or a list of numbers."""
    from scipy.io import netcdf_file

    buffer = io.BytesIO()
    with netcdf_file(buffer, "w", version=2) as file:
        for key, value in attributes.items():
            setattr(file, key, plain_text(value) if isinstance(value, str) else np.asarray(value, np.float64))
        for name, variable in variables.items():
            for dimension, size in zip(variable.dimensions, np.shape(variable.values), strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            stored = file.createVariable(name, "d", variable.dimensions)
            stored[:], stored.units, stored.long_name = variable.values, variable.units, variable.long_name
        file.flush()
        return buffer.getvalue()
