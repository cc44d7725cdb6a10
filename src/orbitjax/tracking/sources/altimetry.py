"""Altimeter heights and crossovers, from GDR files and tracking tables."""

import itertools
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from orbitjax.core import PerObservation
from orbitjax.earth import Ellipsoid
from orbitjax.errors import FormatError, InputError, warn
from orbitjax.forces.catalogue import Spacecraft
from orbitjax.formats import Gdr
from orbitjax.geodesy import Segment
from orbitjax.geodesy.altimetry import GroundTrack
from orbitjax.measurements import Observations
from orbitjax.measurements.altimetry import Crossover, DualCrossover, Height, Soundings, edit_passes
from orbitjax.time import Epoch
from orbitjax.tracking.altimetry import AltimetryRows, crossovers_of, geoid_grid, topography_of
from orbitjax.tracking.choices import Choices
from orbitjax.tracking.kinds import KINDS
from orbitjax.tracking.satellites import is_wanted
from orbitjax.tracking.selection import within
from orbitjax.tracking.sets import default_parameters
from orbitjax.tracking.settings.parameters import ParameterSettings
from orbitjax.tracking.sources.base import AbstractSource

_ALTIMETRY = (Height.kind, Crossover.kind)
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
        return self.inputs.configuration.of(kind).use

    @cached_property
    def _table_rows(self) -> list[tuple[str, str, AltimetryRows]]:
        """With their satellite, and the partner of a crossover between two."""
        found = []
        for table in self.inputs.read("table"):
            blank = np.zeros(len(table.types), str)
            names = table.extras.get("satellite", blank)
            partners = np.where(table.types == Crossover.kind, table.extras.get("partner", blank), "")
            for kind in filter(self._wanted, _ALTIMETRY):
                own = table.types == kind
                for name, partner in sorted(
                    set(zip(names[own].tolist(), partners[own].tolist(), strict=True))
                ):
                    rows = np.flatnonzero(own & (names == name) & (partners == partner))
                    if partner and name in ("", partner):
                        cause = "this crossover has a partner, but no other satellite"
                        remedy = "Name two in the columns satellite and partner, or leave partner blank."
                        raise FormatError(table.path, int(table.line[rows[0]]), cause, remedy)
                    found.append((name, partner, AltimetryRows(table, kind, rows)))
        return found

    def _named_rows(self) -> list[tuple[str, AltimetryRows]]:
        return [(name, rows) for name, partner, rows in self._table_rows if not partner]

    def _named_passes(self) -> list[tuple[str, Gdr]]:
        passes = self.inputs.read("gdr") if any(map(self._wanted, _ALTIMETRY)) else []
        return [(gdr.mission, gdr) for gdr in passes]

    def satellites(self) -> list[str]:
        tabulated = [name for *names, _ in self._table_rows for name in names]
        return [
            name for name in dict.fromkeys([*(name for name, _ in self._named_passes()), *tabulated]) if name
        ]

    def _of(self, satellite: str, named: Sequence[tuple[str, Any]]) -> list[Any]:
        names = self.satellites()
        wanted = ["", *(name for name in names if is_wanted(name, satellite, names))]
        return [data for name, data in named if name in wanted]

    def first_epoch(self, satellite: str) -> Epoch | None:
        firsts = [gdr.epochs[0] for gdr in self._of(satellite, self._named_passes())]
        firsts += [part.table.epochs[part.rows[0]] for part in self._of(satellite, self._named_rows())]
        return Epoch.concatenate(firsts).min() if firsts else None

    def _weighted(self, found: Observations, choices: Choices, given: Any = np.nan) -> Observations:
        """The sigma is the configuration's, else that `given` by a table, else the default."""
        kind, sigmas = KINDS[found.model.kind], np.broadcast_to(given, len(found))
        settings = choices.observations(
            kind.name, edit=True, sigma=kind.sigma if np.isnan(sigmas).all() else None
        )
        sigma = settings.sigma or np.nan_to_num(sigmas, nan=kind.sigma or np.nan)
        return found.replace(sigma=sigma, editable=settings.edit)

    def _crossovers(self, *soundings: Soundings) -> list[Observations]:
        """Of one mission's records, or between two missions'."""
        if not self._wanted(Crossover.kind):
            return []
        try:
            track, *other = map(GroundTrack.of_soundings, soundings)
        except InputError:
            warn("The altimeter's records are too few or too scattered to give crossovers.")
            return []
        found = crossovers_of(track, self.inputs, *other)
        measured, values = found.measured(*soundings)
        if len(measured) < len(found):
            warn(f"{len(found) - len(measured):,} crossovers lie in gaps of the records, and are left out.")
        return [measured.observations(1.0, values)]

    def _soundings(self, passes: Sequence[Gdr], start: Epoch | None, end: Epoch | None) -> Soundings | None:
        if not (passes := [gdr for gdr in passes if within(gdr.epochs, start, end).any()]):
            return None
        settings = self.inputs.configuration.altimetry
        soundings = edit_passes(
            passes, geoid=geoid_grid(self.inputs), flags=settings.flags, limit=settings.max_sea_height
        )
        return soundings.select(within(soundings.epochs, start, end))

    def _from_passes(
        self, passes: Sequence[Gdr], start: Epoch | None, end: Epoch | None, choices: Choices
    ) -> list[Observations]:
        if (soundings := self._soundings(passes, start, end)) is None:
            return []
        sets, points, interval = [], soundings, self.inputs.configuration.altimetry.normal_point_interval
        if self._wanted(Height.kind):
            points = soundings.normal_points(interval) if interval else soundings
            sets.append(points.observations(1.0, topography_of(self.inputs)))
        made = f" They make {len(points):,} normal points of {interval:g} s." * (points is not soundings)
        warn(f"{soundings.describe()}.{made}")
        return [self._weighted(found, choices) for found in sets + self._crossovers(soundings) if len(found)]

    def _from_tables(
        self,
        parts: Sequence[AltimetryRows],
        start: Epoch | None,
        end: Epoch | None,
        choices: Choices,
        dual: bool = False,
    ) -> list[Observations]:
        if not parts:
            return []
        epochs = Epoch.concatenate(part.table.epochs[part.rows] for part in parts)
        values, sigmas = np.hstack(
            [[part.table.values[part.rows], part.table.sigmas[part.rows]] for part in parts]
        )
        kept = within(epochs, start, end)
        model: Height | Crossover | DualCrossover
        if parts[0].kind == Height.kind:
            geoid = np.concatenate([part.geoid(geoid_grid(self.inputs)) for part in parts])
            model = Height(geoid=PerObservation(geoid), topography=topography_of(self.inputs))
            kept &= np.isfinite(geoid)
        else:
            intervals = np.concatenate([part.intervals(dual) for part in parts])
            model = (DualCrossover if dual else Crossover)(PerObservation(intervals))
            kept &= within(epochs + intervals, start, end)
        keys = np.rec.fromarrays([np.round((epochs - epochs[0])[kept], 6), values[kept]])
        rows = np.flatnonzero(kept)[np.unique(keys, return_index=True)[1]]
        if len(rows) < kept.sum():
            warn(f"{kept.sum() - len(rows)} {model.kind} values are repeats, and are left out.")
        chosen = Observations(model, epochs, values, 1.0).select(rows)
        return [self._weighted(chosen, choices, sigmas[rows])] if len(rows) else []

    def observations(
        self, satellite: str, craft: Spacecraft, start: Epoch | None, end: Epoch | None, choices: Choices
    ) -> list[Observations]:
        sets = self._from_passes(self._of(satellite, self._named_passes()), start, end, choices)
        parts = self._of(satellite, self._named_rows())
        for kind in _ALTIMETRY:
            sets += self._from_tables([part for part in parts if part.kind == kind], start, end, choices)
        if not sets:
            error = InputError(
                "the altimetry has no sound height or crossover in the arc",
                "Check the start and end. `orbitjax inspect` counts a GDR's fill values and flags.",
            )
            others = [table for table in self.inputs.read("table") if set(table.types) - set(_ALTIMETRY)]
            if not (others or self.inputs.paths("crd", "tdm", "sp3", "rinex")):
                raise error
            warn(f"{error.cause.capitalize()}.")
        return sets

    def links(self) -> list[tuple[str, str]]:
        """The tracks of any two missions cross."""
        missions = sorted({name for name, _ in self._named_passes()}) if self._wanted(Crossover.kind) else []
        tabulated = [(name, partner) for name, partner, _ in self._table_rows if partner]
        return list(dict.fromkeys([*itertools.combinations(missions, 2), *tabulated]))

    def linked(
        self, link: tuple[str, str], start: Epoch | None, end: Epoch | None, choices: Choices
    ) -> list[Observations]:
        parts = [rows for name, partner, rows in self._table_rows if (name, partner) == link]
        sets, passes = self._from_tables(parts, start, end, choices, dual=True), self._named_passes()
        if link[0] < link[1]:
            first, second = (
                self._soundings([gdr for x, gdr in passes if x == name], start, end) for name in link
            )
            if first is not None and second is not None:
                sets += [
                    self._weighted(found, choices) for found in self._crossovers(first, second) if len(found)
                ]
        return [found.replace(name="dual_crossover") for found in sets]

    def parameters(self, observations: Sequence[Observations]) -> dict[str, ParameterSettings]:
        own = [tracked for tracked in observations if tracked.model.kind in _ALTIMETRY]
        chosen = default_parameters(own, self.inputs)
        if self._gave_the_orbit and len(own) == len(observations):
            warn(
                "Altimetry alone cannot place an orbit's plane, so the GDR's own orbit is the state's prior."
            )
            chosen["state"] = ParameterSettings(sigma=_MISSION_ORBIT_PRIOR)
        return chosen

    def orbit(self, satellite: str, observations: Sequence[Observations]) -> list[Segment]:
        start = Epoch.concatenate(tracked.epochs for tracked in observations).min()
        passes = sorted(
            self._of(satellite, self._named_passes()), key=lambda x: abs(float(x.epochs[0] - start))
        )
        found = next(filter(None, map(_smoothed_state, passes)), None)
        self._gave_the_orbit = found is not None
        return [found] if found else []
