"""From the passes of CRD files to observations."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from orbitjax.constants import SPEED_OF_LIGHT
from orbitjax.core import Grouped, PerObservation
from orbitjax.earth import StationCatalogue
from orbitjax.errors import InputError, listed, warn
from orbitjax.formats import CrdPass
from orbitjax.measurements.corrections import Shapiro
from orbitjax.measurements.laser_range import LaserRange
from orbitjax.measurements.observations import Observations
from orbitjax.measurements.station import Station
from orbitjax.measurements.troposphere import MendesPavlis
from orbitjax.time import Epoch

_TWO_WAY = 2
_PASS_GAP = 1800.0  # s; stations that interleave satellites send one pass as several short ones


def _why_unusable(crd_pass: CrdPass, catalogue: StationCatalogue) -> str | None:
    if crd_pass.station not in catalogue:
        return "it is in no station catalogue"
    if crd_pass.range_type != _TWO_WAY or not np.isin(crd_pass.epoch_event, (0, 1, 2)).all():
        return "its ranges are not two-way"
    needed = (crd_pass.pressure, crd_pass.temperature, crd_pass.humidity, crd_pass.wavelength)
    if not crd_pass.troposphere_applied and not np.isfinite(needed).all():
        return "it gives no weather or no wavelength"
    return None


def _none_usable(unusable: list[tuple[str, str]], catalogue: StationCatalogue) -> InputError:
    """From pairs of a station and its reason."""
    stations: dict[str, list[str]] = {}
    for station, reason in unusable:
        stations.setdefault(reason, []).append(station)
    causes = "; ".join(f"{reason} ({listed(codes)})" for reason, codes in stations.items())
    if not (causes and catalogue.codes):
        causes = "there is no station catalogue" if causes else "there are no ranges"
    return InputError(
        f"no station's laser ranges can be used: {causes}",
        "Give CRD files of two-way ranges, and a SINEX catalogue of their stations such as SLRF2020.",
    )


def pass_labels(stations: Any, epochs: Epoch) -> Any:
    """The station and the first epoch of each observation's pass; rows are in order of time."""
    labels, times = np.empty(len(stations), object), epochs - epochs[0]
    for station in np.unique(stations):
        rows = np.flatnonzero(stations == station)
        starts = np.diff(times[rows], prepend=-np.inf) > _PASS_GAP
        names = np.array([f"{station} {text}" for text in epochs[rows[starts]].iso(digits=0)])
        labels[rows] = names[np.cumsum(starts) - 1]
    return labels.astype(str)


def laser_observations(
    passes: Iterable[CrdPass],
    catalogue: StationCatalogue,
    centre_of_mass: float,
    *,
    sigma: float = 0.01,
    start: Epoch | None = None,
    end: Epoch | None = None,
    **station_options: Any,
) -> Observations:
    """Ranges in order of time, each once, with a bias and a time bias for each station.

    Passes that cannot be used are set aside with a warning.

    Args:
        centre_of_mass: How much nearer the reflectors are than the satellite's centre [m].
        sigma: Of a range [m].
        station_options: Those of `Station.from_catalogue`.
    """
    usable, unusable = [], Counter[tuple[str, str]]()
    for crd_pass in sorted(
        passes, key=lambda crd_pass: -(crd_pass.release or 0)
    ):  # of repeats, the latest release stays
        if reason := _why_unusable(crd_pass, catalogue):
            unusable[crd_pass.station, reason] += len(crd_pass.epochs)
        else:
            usable.append(crd_pass)
    if not sum(len(crd_pass.epochs) for crd_pass in usable):
        raise _none_usable(sorted(unusable), catalogue)
    for (station, reason), count in sorted(unusable.items()):
        warn(f"Station {station}: {count} ranges are set aside because {reason}.")

    def column(name: str) -> Any:
        return np.concatenate(
            [np.broadcast_to(getattr(crd_pass, name), crd_pass.flight_time.shape) for crd_pass in usable]
        )

    # Events 0, 1 and 2 tag the return, the bounce and the firing.
    since_firing = column("flight_time") * (1 - column("epoch_event") / 2)
    fired = Epoch.concatenate(crd_pass.epochs for crd_pass in usable) - since_firing
    keys = [np.round((fired - fired[0]) * 1e6), column("station"), np.nan_to_num(column("wavelength"))]
    rows = np.unique(np.rec.fromarrays(keys), return_index=True)[1]  # type: ignore[call-overload]
    if len(rows) < len(fired):
        warn(f"{len(fired) - len(rows)} laser ranges are given more than once, and are used once.")
    rows = rows[~column("noise")[rows]]
    rows = rows[start <= fired[rows]] if start is not None else rows
    rows = rows[fired[rows] <= end] if end is not None else rows
    if not len(rows):
        raise InputError(
            f"no laser ranges are left to use; the files span {fired.min().iso()} to {fired.max().iso()} UTC",
            "Choose a start and an end that include them.",
        )

    epochs, stations, raw = fired[rows], column("station")[rows], ~column("troposphere_applied")[rows]
    weather = {
        name: PerObservation(np.where(raw, column(name)[rows], float(getattr(MendesPavlis, name))))
        for name in ("wavelength", "pressure", "temperature", "humidity")
    }
    model = LaserRange(
        Station.from_catalogue(
            catalogue, stations, epochs, occupations=column("occupation")[rows], **station_options
        ),
        centre_of_mass=PerObservation(centre_of_mass * ~column("centre_of_mass_applied")[rows]),
        bias=Grouped.by(stations),
        time_bias=Grouped.by(stations),
        corrections={"troposphere": MendesPavlis(**weather, scale=PerObservation(raw)), "shapiro": Shapiro()},
    )
    ranges = SPEED_OF_LIGHT * column("flight_time")[rows] / 2
    return Observations(model, epochs, ranges, sigma, stations, pass_labels(stations, epochs))
