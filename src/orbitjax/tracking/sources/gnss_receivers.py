"""What the models of GNSS observations need to know of the receivers: places, clocks and media."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from orbitjax.constants import HOUR, SPEED_OF_LIGHT
from orbitjax.core import Grouped, PerObservation, rotate_back
from orbitjax.errors import InputError, warn
from orbitjax.formats import RinexNavigation, RinexObservations
from orbitjax.measurements import AbstractCorrection, Station
from orbitjax.measurements.gnss import Klobuchar, Signals
from orbitjax.measurements.troposphere import Saastamoinen
from orbitjax.time import Epoch
from orbitjax.tracking.inputs import Inputs

_MEDIA_INTERVAL = 2 * HOUR


def labelled(*columns: Any) -> Any:
    """Row by row, the columns' texts with slashes between."""
    labels = columns[0]
    for column in columns[1:]:
        labels = np.char.add(np.char.add(labels, "/"), column)
    return labels


def _receiver_epochs(signals: Signals) -> tuple[Any, Any]:
    """The first row of each receiver's each epoch, and for each row the number of its own."""
    receivers = np.unique(signals.receivers, return_inverse=True)[1]
    ticks = np.round((signals.epochs - signals.epochs.min()) * 1e6).astype(np.int64)
    return np.unique(receivers * (ticks.max() + 1) + ticks, return_index=True, return_inverse=True)[1:]


def site_of(file: RinexObservations, inputs: Inputs) -> tuple[str, str]:
    """A ground receiver's name, and its code in the catalogue, which may be that of one signal: SITE/C1."""
    catalogue = inputs.stations
    for name in (file.marker.upper(), file.marker[:4].upper()):
        codes = [name] if name in catalogue else [c for c in catalogue.codes if c.startswith(f"{name}/")]
        if codes:
            return name, codes[0]
    header = (
        "" if file.approximate_position is None else f"; its header says {file.approximate_position.tolist()}"
    )
    raise InputError(
        f"station {file.marker!r} of {file.path.name} is in no catalogue",
        f"Give a SINEX file or a station list, or set stations.{file.marker[:4].upper()}.position{header}.",
    )


def antenna_positions(signals: Signals, files: Sequence[RinexObservations], inputs: Inputs) -> Any:
    """ITRS, with tides. The header's height of the antenna is added unless a SINEX file gives one."""
    sites = {name: (code, file) for file in files for name, code in [site_of(file, inputs)]}
    applied = {eccentricity.code for sinex in inputs.read("sinex") for eccentricity in sinex.eccentricities}
    first, index = _receiver_epochs(signals)
    chosen = [sites[name] for name in signals.receivers[first].tolist()]
    codes = [code for code, _ in chosen]
    markers = Station.from_catalogue(inputs.stations, codes, signals.epochs[first], **inputs.station_options)
    heights = np.array([file.antenna_east_north_up * (code not in applied) for code, file in chosen])
    return (np.asarray(markers.position.values) + rotate_back(np.asarray(markers.axes.values), heights))[
        index
    ]


def epoch_clocks(signals: Signals) -> Grouped:
    first, index = _receiver_epochs(signals)
    labels = labelled(signals.receivers[first], signals.epochs[first].iso("gps", 3))
    return Grouped(np.zeros(len(first)), index, tuple(labels.tolist()))


def constant_clocks(signals: Signals, column: str | None, inputs: Inputs) -> Grouped:
    """One for each receiver and signal, from that `column` of the station lists or else from zero."""
    clocks = Grouped.by(labelled(signals.receivers, signals.names))
    if column is None:
        return clocks
    given: dict[str, Any] = {}
    for file in inputs.read("stations"):
        given |= dict(zip(map(str.upper, file.names), file.extras.get(column.lower(), ()), strict=False))
    offsets = [given.get(label, given.get(label.partition("/")[0])) for label in clocks.labels]
    for label, offset in zip(clocks.labels, offsets, strict=True):
        if not isinstance(offset, float) or np.isnan(offset):
            raise InputError(
                f"no station list has a number in the column {column!r} for {label}",
                "Add it, leave the signal out with gnss.codes, or unset gnss.clock_column.",
            )
    return Grouped(SPEED_OF_LIGHT * np.array(offsets), clocks.index, clocks.labels)


def ground_media(
    signals: Signals, origin: Epoch, navigation: Sequence[RinexNavigation], slant: bool
) -> Mapping[str, AbstractCorrection]:
    """Their unknowns go by receiver and by stretches of about two hours from `origin`.

    With `slant`, the ionosphere has one for each satellite and epoch as well.
    """
    times = signals.epochs - origin
    count = max(round(times.max() / _MEDIA_INTERVAL), 1)
    pieces = np.minimum(times / max(times.max(), 1) * count, count - 1).astype(int)
    unknown = Grouped.by(labelled(signals.receivers, pieces.astype(str)))
    new_year = Epoch.from_calendar(origin.calendar()[0], 1, 1)
    media: dict[str, AbstractCorrection] = {
        "troposphere": Saastamoinen(zenith_delay=unknown, day_of_year=1 + (origin - new_year) / (24 * HOUR))
    }
    if np.isfinite(signals.frequencies).any():
        model = next(
            (
                coefficients
                for file in navigation
                for coefficients in file.klobuchar
                if coefficients.system == "G"
            ),
            None,
        )
        if model is None:
            warn("No navigation file has Klobuchar's coefficients, so the ionosphere starts as at night.")
        alpha, beta = (model.alpha, model.beta) if model else np.zeros((2, 4))
        if slant:
            clocks = epoch_clocks(signals)
            unknown = Grouped.by(labelled(np.array(clocks.labels)[clocks.index], signals.satellites))
        time_of_day = PerObservation(signals.epochs.day_and_seconds("gps")[1])
        media["ionosphere"] = Klobuchar(
            alpha, beta, time_of_day, PerObservation(signals.frequencies), unknown
        )
    return media
