"""The sigmas and known biases of stations."""

import math
from typing import Any

import numpy as np

from orbitjax.errors import FormatError, InputError, warn
from orbitjax.formats import StationList
from orbitjax.formats.spreadsheet import split_title
from orbitjax.formats.units import dimension_of, unit_factor
from orbitjax.tracking.rows import Rows


def _listed_unit(file: StationList, written: str, unit: str) -> float:
    if not written:
        return math.radians(1) if unit == "rad" else 1.0
    try:
        if written == "mhz":  # titles come in lower case
            raise InputError("a title cannot tell MHz from mHz", "Give the column in Hz.")
        return unit_factor(written, dimension_of(unit))
    except InputError as error:
        raise FormatError(file.path, None, error.cause, error.remedy) from None


def _by_station(rows: Rows, key: str, unit: str) -> tuple[Any, Any]:
    """A "sigma" or "bias" for each observation, from station lists and from the settings; NaN for none."""
    kind, names = rows.kind, np.char.upper(rows.codes)
    listed, configured = np.full((2, len(names)), np.nan)
    for file in rows.files.read("stations"):
        for title, column in file.extras.items():
            name, written = split_title(title)
            if name != split_title(kind + key)[0]:
                continue
            if column.dtype.kind != "f" or (key == "sigma" and (column <= 0).any()):
                cause = f"the column {kind}.{key} holds something that is not a {key}"
                raise FormatError(
                    file.path, None, cause, "Give numbers, in degrees for angles and else in SI."
                )
            for name, value in zip(file.names, column * _listed_unit(file, written, unit), strict=True):
                listed[names == name.upper()] = value
    for name, settings in rows.settings().stations.items():
        if name not in rows.files.stations:
            cause = f"observations.{kind}.stations.{name} is set, but there is no such station"
            raise InputError(cause, "Check its name.")
        configured[names == name.upper()] = getattr(settings, f"si_{key}")
    return listed, configured


def given_sigmas(rows: Rows, unit: str) -> Any:
    """The first of: the settings of the station and of the kind, the file's, a station list's, NaN."""
    in_file = rows.column(lambda part: part.sigmas)
    listed, configured = (x.reshape(-1, *[1] * (in_file.ndim - 1)) for x in _by_station(rows, "sigma", unit))
    result = np.full(in_file.shape, np.nan)
    for sigmas in (configured, rows.settings().si_sigma or np.nan, in_file, listed):
        result = np.where(np.isnan(result), sigmas, result)
    return result


def default_sigma(kind: str, sigma: float | None, unit: str) -> float:
    if sigma is None:
        remedy = f"Give it in the file, or set observations.{kind}.sigma."
        raise InputError(f"{kind} has values without a sigma, and no default", remedy)
    warn(f"No sigma is given for {kind}, so {sigma:.3g} {unit} is used; set observations.{kind}.sigma.")
    return sigma


def known_biases(rows: Rows, unit: str) -> Any:
    """For each observation, that of its kind and that of its station together."""
    listed, configured = _by_station(rows, "bias", unit)
    return np.nan_to_num(np.where(np.isnan(configured), listed, configured)) + (
        rows.settings().si_bias or 0.0
    )
