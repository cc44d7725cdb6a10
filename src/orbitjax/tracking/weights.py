"""The sigmas and known biases of stations."""

import math
from typing import Any

import numpy as np

from orbitjax.constants import ARCSECOND
from orbitjax.core import Grouped
from orbitjax.errors import FormatError, InputError, warn
from orbitjax.formats import StationList
from orbitjax.formats.spreadsheet import split_title
from orbitjax.formats.units import UNITS, unit_factor
from orbitjax.tracking.inputs import Inputs
from orbitjax.tracking.settings.observations import ANGLES, EQUATORIAL, ObservationSettings

# Typical of ranging and Doppler at S band, of an antenna's pointing, a small telescope and a GNSS receiver.
_SIGMAS = {
    **dict.fromkeys(("range", "one_way_range", "position"), (10.0, "m")),
    **dict.fromkeys(("azimuth", "elevation"), (math.radians(0.02), "rad")),
    **dict.fromkeys(EQUATORIAL, (2 * ARCSECOND, "rad")),
    "range_rate": (0.01, "m/s"),
    "frequency": (5.0, "Hz"),
    "laser_range": (0.01, "m"),
    "velocity": (0.1, "m/s"),
}


def _listed_unit(file: StationList, kind: str, unit: str) -> float:
    if not unit:
        return math.radians(1) if kind in ANGLES else 1.0
    dimension = next(name for name, units in UNITS.items() if _SIGMAS[kind][1] in units)
    try:
        if unit == "mhz":  # titles come in lower case
            raise InputError("a title cannot tell MHz from mHz", "Give the column in Hz.")
        return unit_factor(unit, dimension)
    except InputError as error:
        raise FormatError(file.path, None, error.cause, error.remedy) from None


def _by_station(inputs: Inputs, kind: str, key: str, codes: Any) -> tuple[Any, Any]:
    """A "sigma" or "bias" for each observation, from station lists and from the settings; NaN for none."""
    names, (listed, configured) = np.char.upper(codes), np.full((2, len(codes)), np.nan)
    for file in inputs.read("stations"):
        for title, column in file.extras.items():
            name, unit = split_title(title)
            if name != split_title(kind + key)[0]:
                continue
            if column.dtype.kind != "f" or (key == "sigma" and (column <= 0).any()):
                cause = f"the column {kind}.{key} holds something that is not a {key}"
                raise FormatError(
                    file.path, None, cause, "Give numbers, in degrees for angles and else in SI."
                )
            for name, value in zip(file.names, column * _listed_unit(file, kind, unit), strict=True):
                listed[names == name.upper()] = value
    for name, one in inputs.configuration.observations[kind].stations.items():
        if name not in inputs.stations:
            cause = f"observations.{kind}.stations.{name} is set, but there is no such station"
            raise InputError(cause, "Check its name.")
        configured[names == name.upper()] = getattr(one, f"si_{key}")
    return listed, configured


def sigmas(inputs: Inputs, kind: str, settings: ObservationSettings, codes: Any, given: Any) -> Any:
    """The first of: the settings of the station and of the kind, the file's, a station list's, a default."""
    listed, configured = (
        x.reshape(-1, *[1] * (given.ndim - 1)) for x in _by_station(inputs, kind, "sigma", codes)
    )
    result = np.full(given.shape, np.nan)
    for one in (configured, settings.si_sigma or np.nan, given, listed):
        result = np.where(np.isnan(result), one, result)
    default, unit = _SIGMAS[kind]
    if np.isnan(result).any():
        warn(f"No sigma is given for {kind}, so {default:.3g} {unit} is used; set observations.{kind}.sigma.")
    if np.isnan(result).all():
        settings.sigma = default
    return np.nan_to_num(result, nan=default)


def biases(inputs: Inputs, kind: str, settings: ObservationSettings, codes: Any, labels: Any) -> Grouped:
    """One for each of the `labels`, starting from what is known of its kind and its station."""
    listed, configured = _by_station(inputs, kind, "bias", codes)
    each = np.nan_to_num(np.where(np.isnan(configured), listed, configured)) + (settings.si_bias or 0.0)
    groups = Grouped.by(labels)
    return Grouped(each[np.unique(groups.index, return_index=True)[1]], groups.index, groups.labels)
