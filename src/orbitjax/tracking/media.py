"""The air and the ionosphere that the settings ask for."""

from typing import Any

import numpy as np

from orbitjax.constants import HOUR
from orbitjax.core import Grouped, PerObservation, get_leaf
from orbitjax.errors import InputError
from orbitjax.measurements import (
    FlatLayer,
    HopfieldGoad,
    Ionosphere,
    ItuRefraction,
    Nwl,
    Saastamoinen,
    Station,
)
from orbitjax.measurements.troposphere.air import standard_atmosphere
from orbitjax.measurements.troposphere.nwl import LOWEST_ELEVATION_DEG
from orbitjax.time import Epoch
from orbitjax.tracking.files import InputFiles
from orbitjax.tracking.rows import Rows
from orbitjax.tracking.settings.observations import WeatherSettings
from orbitjax.tracking.tdm import WEATHER_KEYWORDS

_WEATHER_LASTS = 3 * HOUR
_MODELS = {"hopfield-goad": HopfieldGoad, "flat": FlatLayer}


def weather(files: InputFiles, station: Station, codes: Any, epochs: Epoch) -> dict[str, Any]:
    """At each observation: the configuration's, or a TDM's, or else a standard atmosphere."""
    pressure, temperature = standard_atmosphere(np.asarray(get_leaf(station, "height")))
    air = {"pressure": pressure, "temperature": temperature, "humidity": np.full(len(codes), 0.5)}
    names, times = np.char.upper(codes), epochs - epochs[0]
    for file in files.read("tdm"):
        for segment in file.segments:
            for keyword in WEATHER_KEYWORDS.keys() & segment.data.keys():
                series, key = segment.data[keyword], WEATHER_KEYWORDS[keyword]
                _check(key, series.values, f"{file.path}:{segment.line}")
                known = series.epochs - epochs[0]
                rows = np.isin(names, [name.upper() for name in segment.participants.values()])
                rows &= (known.min() - _WEATHER_LASTS <= times) & (times <= known.max() + _WEATHER_LASTS)
                air[key][rows] = np.interp(times[rows], np.sort(known), series.values[known.argsort()])
    for code, settings in files.configuration.weather.items():
        if code not in files.stations:
            raise InputError(f"weather.{code} is set, but there is no such station", "Check its name.")
        for key, value in settings.model_dump(exclude_none=True).items():
            air[key][names == code.upper()] = value
    return {key: PerObservation(values) for key, values in air.items()}


def _check(key: str, values: Any, origin: str) -> None:
    for value in (values.min(), values.max()):
        try:
            WeatherSettings(**{key: value})
        except ValueError:
            cause = f"{origin}: a {key} of {value:g} in SI is not weather on the Earth"
            raise InputError(cause, "A TDM gives hPa, K and per cent.") from None


def refraction(rows: Rows, station: Station) -> Any:
    settings, air = (
        rows.settings(refraction="hopfield-goad"),
        weather(rows.files, station, rows.codes, rows.epochs),
    )
    if settings.wavelength is None and settings.refraction == "itu":
        return ItuRefraction()
    if settings.wavelength is None:
        return None if settings.refraction == "none" else _MODELS[str(settings.refraction)](**air)
    if settings.refraction != "hopfield-goad":
        cause = f"observations.{rows.kind} has a wavelength and the refraction {settings.refraction!r}"
        raise InputError(cause, 'Use "hopfield-goad", or give no wavelength.')
    return HopfieldGoad(**air, wavelength=settings.wavelength)


def corrections(rows: Rows, station: Station, codes: Any, carrier: Any) -> dict[str, Any]:
    """Of a radio link's leg at `station`. `carrier` [Hz] is for each observation; 0 where it is not known."""
    settings, epochs = rows.settings(troposphere="saastamoinen"), rows.epochs
    name, air = str(settings.troposphere), weather(rows.files, station, codes, epochs)
    chosen: dict[str, Any] = {}
    if name == "saastamoinen":
        new_year = Epoch.from_calendar(epochs[0].calendar()[0], 1, 1)
        days = PerObservation(epochs.mjd() - new_year.mjd() + 1)
        chosen["troposphere"] = Saastamoinen(**air, zenith_delay=Grouped.by(codes), day_of_year=days)
    elif name == "nwl":
        chosen["troposphere"] = Nwl()
        rows.settings(min_elevation_deg=LOWEST_ELEVATION_DEG)
    elif name != "none":
        chosen["troposphere"] = _MODELS[name](**air)
    if settings.tec_tecu is not None:
        if not (settings.carrier_frequency or carrier.all()):
            cause = f"the ionosphere of {rows.kind} needs the signal's frequency"
            raise InputError(cause, f"Set observations.{rows.kind}.carrier_frequency.")
        frequency = settings.carrier_frequency or PerObservation(carrier)
        chosen["ionosphere"] = Ionosphere(frequency, Grouped.by(codes, settings.tec_tecu))
    return chosen
