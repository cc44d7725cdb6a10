"""Altimeter heights and crossovers, from GDR files and tracking tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orbitjax.core import PerObservation
from orbitjax.earth import Ellipsoid
from orbitjax.errors import InputError, warn
from orbitjax.forces.catalogue import Spacecraft
from orbitjax.formats import Gdr
from orbitjax.geodesy import Segment
from orbitjax.geodesy.altimetry import GroundTrack
from orbitjax.measurements import Observations
from orbitjax.measurements.altimetry import Crossover, Height, Soundings, edit_passes
from orbitjax.time import Epoch
from orbitjax.tracking.altimetry import AltimetryRows, crossovers_of, geoid_grid, topography_of
from orbitjax.tracking.satellites import is_wanted
from orbitjax.tracking.selection import within
from orbitjax.tracking.settings.observations import ALTIMETRY, ObservationSettings
from orbitjax.tracking.settings.parameters import ParameterSettings
from orbitjax.tracking.sources.base import AbstractSource

# A height holds the geoid's error and the topography; a crossover only what the sea does in between.
_SIGMAS = {"height": 1.0, "crossover": 0.1}
_BIAS_PRIOR = 1.0  # m
_MISSION_ORBIT_PRIOR = [1.0] * 3 + [1e-3] * 3  # m and m/s
_WINDOW, _DEGREE = 300.0, 7  # s, and of the polynomial that smooths a GDR's positions over that time


def _smoothed_state(gdr: Gdr) -> Segment | None:
    """Places are rounded to a decimetre, which would spoil a velocity that is merely interpolated."""
    positions = Ellipsoid(*gdr.ellipsoid).cartesian(gdr.longitude, gdr.latitude, gdr.altitude)
    known = np.flatnonzero(np.isfinite(positions).all(1))
    times = gdr.epochs[known] - gdr.epochs[0]
    counts = np.searchsorted(times, times + _WINDOW) - np.arange(len(times))
    if counts.max(initial=0) < _WINDOW / 2:
        return None
    rows = known[counts.argmax() :][: counts.max()]
    middle = gdr.epochs[rows[[len(rows) // 2]]]
    series = np.polynomial.polynomial.polyfit((gdr.epochs[rows] - middle) / _WINDOW, positions[rows], _DEGREE)
    return Segment(middle, np.append(series[0], series[1] / _WINDOW)[None], "ITRF")


class AltimetrySource(AbstractSource):
    _gave_the_orbit = False

    def _wanted(self, kind: str) -> bool:
        return self.inputs.configuration.observations.get(kind, ObservationSettings()).use

    def _named_rows(self) -> list[tuple[str, AltimetryRows]]:
        found = []
        for table in self.inputs.read("table"):
            names = table.extras.get("satellite", np.zeros(len(table.types), str))
            for kind in filter(self._wanted, ALTIMETRY):
                for name in np.unique(names[own := table.types == kind]).tolist():
                    found.append((name, AltimetryRows(table, kind, np.flatnonzero(own & (names == name)))))
        return found

    def _named_passes(self) -> list[tuple[str, Gdr]]:
        passes = self.inputs.read("gdr") if any(map(self._wanted, ALTIMETRY)) else []
        return [(gdr.mission, gdr) for gdr in passes]

    def satellites(self) -> list[str]:
        return list(dict.fromkeys(name for name, _ in (*self._named_passes(), *self._named_rows()) if name))

    def _of(self, satellite: str, named: Sequence[tuple[str, Any]]) -> list[Any]:
        names = self.satellites()
        wanted = ["", *(name for name in names if is_wanted(name, satellite, names))]
        return [data for name, data in named if name in wanted]

    def first_epoch(self, satellite: str) -> Epoch | None:
        firsts = [gdr.epochs[0] for gdr in self._of(satellite, self._named_passes())]
        firsts += [one.table.epochs[one.rows[0]] for one in self._of(satellite, self._named_rows())]
        return Epoch.concatenate(firsts).min() if firsts else None

    def _weighted(self, one: Observations, given: Any = np.nan) -> Observations:
        """The sigma is the configuration's, else that `given` by a table, else the default."""
        kind, sigmas = one.model.kind, np.broadcast_to(given, len(one))
        settings = self.inputs.configuration.observations.setdefault(kind, ObservationSettings())
        settings.edit = settings.edit is not False
        if np.isnan(sigmas).all():
            settings.sigma = settings.sigma or _SIGMAS[kind]
        sigma = settings.sigma or np.nan_to_num(sigmas, nan=_SIGMAS[kind])
        return one.replace(sigma=sigma, editable=settings.edit)

    def _crossovers(self, soundings: Soundings) -> list[Observations]:
        if not self._wanted("crossover"):
            return []
        try:
            track = GroundTrack.of_soundings(soundings)
        except InputError:
            warn("The altimeter's records are too few or too scattered to give crossovers.")
            return []
        found = crossovers_of(track, self.inputs)
        measured, values = found.measured(soundings)
        if len(measured) < len(found):
            warn(f"{len(found) - len(measured):,} crossovers lie in gaps of the records, and are left out.")
        return [measured.observations(_SIGMAS["crossover"], values)]

    def _from_passes(
        self, passes: Sequence[Gdr], start: Epoch | None, end: Epoch | None
    ) -> list[Observations]:
        if not (passes := [gdr for gdr in passes if within(gdr.epochs, start, end).any()]):
            return []
        settings = self.inputs.configuration.altimetry
        soundings = edit_passes(
            passes, geoid=geoid_grid(self.inputs), flags=settings.flags, limit=settings.max_sea_height
        )
        points = soundings = soundings.select(within(soundings.epochs, start, end))
        sets, interval = [], settings.normal_point_interval
        if self._wanted("height"):
            points = soundings.normal_points(interval) if interval else soundings
            sets.append(points.observations(_SIGMAS["height"], topography_of(self.inputs)))
        made = f" They make {len(points):,} normal points of {interval:g} s." * (points is not soundings)
        warn(f"{soundings.describe()}.{made}")
        return [self._weighted(one) for one in sets + self._crossovers(soundings) if len(one)]

    def _from_tables(
        self, parts: Sequence[AltimetryRows], start: Epoch | None, end: Epoch | None
    ) -> list[Observations]:
        if not parts:
            return []
        epochs = Epoch.concatenate(one.table.epochs[one.rows] for one in parts)
        values, sigmas = np.hstack(
            [[one.table.values[one.rows], one.table.sigmas[one.rows]] for one in parts]
        )
        kept = within(epochs, start, end)
        model: Height | Crossover
        if parts[0].kind == "height":
            geoid = np.concatenate([one.geoid(geoid_grid(self.inputs)) for one in parts])
            model = Height(geoid=PerObservation(geoid), topography=topography_of(self.inputs))
            kept &= np.isfinite(geoid)
        else:
            intervals = np.concatenate([one.intervals() for one in parts])
            model = Crossover(PerObservation(intervals))
            kept &= within(epochs + intervals, start, end)
        keys = np.rec.fromarrays([np.round((epochs - epochs[0])[kept], 6), values[kept]])
        rows = np.flatnonzero(kept)[np.unique(keys, return_index=True)[1]]
        if len(rows) < kept.sum():
            warn(f"{kept.sum() - len(rows)} {model.kind} values are repeats, and are left out.")
        chosen = Observations(model, epochs, values, 1.0).select(rows)
        return [self._weighted(chosen, sigmas[rows])] if len(rows) else []

    def observations(
        self, satellite: str, craft: Spacecraft, start: Epoch | None, end: Epoch | None
    ) -> list[Observations]:
        sets = self._from_passes(self._of(satellite, self._named_passes()), start, end)
        parts = self._of(satellite, self._named_rows())
        for kind in ALTIMETRY:
            sets += self._from_tables([one for one in parts if one.kind == kind], start, end)
        if not sets:
            error = InputError(
                "the altimetry has no sound height or crossover in the arc",
                "Check the start and end. `orbitjax inspect` counts a GDR's fill values and flags.",
            )
            others = [table for table in self.inputs.read("table") if set(table.types) - set(ALTIMETRY)]
            if not (others or self.inputs.paths("crd", "tdm", "sp3", "rinex")):
                raise error
            warn(f"{error.cause.capitalize()}.")
        return sets

    def parameters(self, observations: Sequence[Observations]) -> dict[str, ParameterSettings]:
        chosen: dict[str, ParameterSettings] = {}
        sigma = self.inputs.configuration.altimetry.topography_sigma
        for one in observations:
            if isinstance(one.model, Height) and one.model.topography is not None:
                paths = one.model.topography.paths(f"{one.name}.topography.")
                chosen |= {path: ParameterSettings(sigma=sigma) for path in paths}
            elif isinstance(one.model, Height):
                chosen[f"{one.name}.bias"] = ParameterSettings(sigma=_BIAS_PRIOR)
        if self._gave_the_orbit and all(one.model.kind in ALTIMETRY for one in observations):
            warn(
                "Altimetry alone cannot place an orbit's plane, so the GDR's own orbit is the state's prior."
            )
            chosen["state"] = ParameterSettings(sigma=_MISSION_ORBIT_PRIOR)
        return chosen

    def orbit(self, satellite: str, observations: Sequence[Observations]) -> list[Segment]:
        start = Epoch.concatenate(one.epochs for one in observations).min()
        passes = sorted(
            self._of(satellite, self._named_passes()), key=lambda x: abs(float(x.epochs[0] - start))
        )
        found = next(filter(None, map(_smoothed_state, passes)), None)
        self._gave_the_orbit = found is not None
        return [found] if found else []
