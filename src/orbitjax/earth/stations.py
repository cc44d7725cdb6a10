"""Where a station's instrument is on a date, from SINEX catalogues, and its ocean loading."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitjax import formats
from orbitjax.constants import DAY, JULIAN_YEAR, MJD_J2000
from orbitjax.core.arrays import Floats
from orbitjax.earth.ellipsoid import GRS80, from_local
from orbitjax.earth.geocentre import without_tidal_geocentre
from orbitjax.earth.ocean_loading import OceanLoading
from orbitjax.errors import InputError, warn
from orbitjax.formats import Eccentricity, OceanLoadingTable, PostSeismicTerm, Sinex, Site, StationSolution
from orbitjax.time import Epoch

_SAME_LOADING_WITHIN = 10e3  # m; IERS Conventions (2010), section 7.1.2
_FASTEST = 1e-4  # m/s; ice sheets are slower
_LAST_SECOND = 1.001 / DAY  # SINEX intervals end at 23:59:59

_Entry = TypeVar("_Entry", StationSolution, Eccentricity, PostSeismicTerm, Site)


def _key(code: str | int) -> str:
    return str(code).strip().upper()


def _by_code(entries: Iterable[_Entry]) -> dict[str, list[_Entry]]:
    grouped = defaultdict(list)
    for entry in entries:
        grouped[entry.code].append(entry)
    return dict(grouped)


def _newness(sinex: Sinex) -> tuple[float, float, int, str]:
    """Orders files from old to new by their content, so that the order of the arguments is of no account."""
    dated: list[StationSolution | Eccentricity] = [*sinex.solutions, *sinex.eccentricities]
    starts = [entry.start for entry in dated] + [term.epoch for term in sinex.post_seismic]
    epoch = max((solution.epoch for solution in sinex.solutions), default=-np.inf)
    return max(starts, default=-np.inf), epoch, len(starts), str(sinex.path)


def _post_seismic(terms: Iterable[PostSeismicTerm], mjd: Floats) -> Floats:
    """East, north and up [m]."""
    total = np.zeros((len(mjd), 3))
    for term in terms:
        age = np.maximum(mjd - term.epoch, 0.0) * DAY / term.time_constant
        growth = np.log1p(age) if term.kind == "log" else -np.expm1(-age)
        total[:, "enu".index(term.axis)] += term.amplitude * growth
    return total


class StationCatalogue:
    """Positions, velocities, eccentricities, post-seismic terms and loading, from files in any order.

    A station that several files hold takes its solutions from the newest alone, and likewise its
    post-seismic terms and, date by date, its eccentricity: nothing is applied twice.
    """

    def __init__(
        self, sinex_files: Iterable[Sinex] = (), loading_tables: Iterable[OceanLoadingTable] = ()
    ) -> None:
        self._solutions: dict[str, list[StationSolution]] = {}
        self._terms: dict[str, list[PostSeismicTerm]] = {}
        self._sites: dict[str, list[Site]] = {}
        self._eccentricities: dict[str, list[list[Eccentricity]]] = defaultdict(list)  # by file, oldest first
        self._at_instrument: set[str] = set()  # given by `add`, and so without a marker
        self._loading: dict[str, OceanLoading | None] = {}
        self._warned: set[str] = set()
        self._tables = sorted(loading_tables, key=lambda table: str(table.path))
        files = sorted(sinex_files, key=_newness)
        for sinex in files:
            solutions = _by_code(sorted(sinex.solutions, key=lambda entry: (entry.start, entry.number)))
            if shared := solutions.keys() & self._solutions.keys():
                warn(f"{len(shared)} stations are in several catalogues; {Path(sinex.path).name} is used.")
            self._solutions |= solutions
            self._terms |= _by_code(sinex.post_seismic)
            self._sites |= _by_code(sinex.sites)
            for code, entries in _by_code(sinex.eccentricities).items():
                self._eccentricities[code].append(entries)

    @classmethod
    def read(cls, *paths: str | os.PathLike[str]) -> StationCatalogue:
        """From SINEX and BLQ files, told apart by their content."""
        contents = [formats.read(path) for path in paths]
        for path, content in zip(paths, contents, strict=True):
            if not isinstance(content, Sinex | OceanLoadingTable):
                raise InputError(f"{path} is not a station file", "Give SINEX and BLQ files.")
        return cls(
            [content for content in contents if isinstance(content, Sinex)],
            [content for content in contents if isinstance(content, OceanLoadingTable)],
        )

    def add(
        self,
        code: str | int,
        position: ArrayLike,
        velocity: ArrayLike = (0.0, 0.0, 0.0),
        epoch: Epoch | None = None,
        *,
        sigma: ArrayLike = 0.0,
        description: str = "",
    ) -> None:
        """Add or replace a station by its instrument's ITRF `position` [m] at `epoch` (J2000 if None).

        `velocity` is in m/s and `sigma` in m. `WGS84.cartesian` converts geodetic coordinates.
        """
        code, xyz, rate = _key(code), np.array(position, np.float64), np.array(velocity, np.float64)
        if xyz.shape != (3,) or rate.shape != (3,) or not np.isfinite(xyz + rate).all():
            raise InputError(f"station {code} needs three finite coordinates", "Give x, y and z in metres.")
        if abs(height := GRS80.geodetic(xyz)[2]) > 100e3:
            raise InputError(
                f"station {code} would be at a height of {height / 1e3:.0f} km",
                "Give Earth-fixed x, y and z in metres.",
            )
        if (speed := np.linalg.norm(rate)) > _FASTEST:
            raise InputError(
                f"station {code} would move by {speed * JULIAN_YEAR / 1e3:.0f} km a year",
                "Give its velocity in m/s, not in metres a year.",
            )
        mjd = MJD_J2000 if epoch is None else float(epoch.mjd("utc"))
        sigmas = np.broadcast_to(np.asarray(sigma, np.float64), 3)
        self._solutions[code] = [StationSolution(code, "A", 0, -np.inf, np.inf, mjd, xyz, rate, sigmas)]
        self._sites[code] = [Site(code, "A", "", description)]
        self._at_instrument.add(code)
        self._loading.pop(code, None)

    def __contains__(self, code: str | int) -> bool:
        return _key(code) in self._solutions

    @property
    def codes(self) -> list[str]:
        """Of the stations that have a position, sorted."""
        return sorted(self._solutions)

    def description(self, code: str | int) -> str:
        """The site's latest description, such as "Yarragadee MOBLAS-5"; its code if there is none."""
        sites = self._sites.get(_key(code))
        return (sites and sites[-1].description) or _key(code)

    def _warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warn(message)

    def _solutions_of(self, code: str) -> list[StationSolution]:
        if code not in self._solutions:
            raise InputError(f"station {code} is in no catalogue", "Give a SINEX file that has its position.")
        return self._solutions[code]

    def _choose(self, code: str, mjd: Floats) -> NDArray[np.intp]:
        """For each date the last solution that spans it, or else the one whose data ended last before it."""
        solutions = self._solutions_of(code)
        starts, ends = np.array([(entry.start, entry.end) for entry in solutions]).T
        if (mjd < starts[0]).any():
            self._warn_once(f"Station {code} is used before its first solution, which is carried back.")
        reach = np.where(starts <= mjd[:, None], np.minimum(ends + _LAST_SECOND, mjd[:, None]), -np.inf)
        return np.where(mjd < starts[0], 0, len(solutions) - 1 - reach[:, ::-1].argmax(axis=1))

    def sigma(self, code: str | int, epochs: Epoch) -> Floats:
        """The catalogue's standard deviations of x, y and z at its reference epoch, `[..., 3]` [m]."""
        chosen = self._choose(_key(code), np.ravel(epochs.mjd("utc")))
        sigmas = np.array([solution.sigma for solution in self._solutions[_key(code)]])
        return sigmas[chosen].reshape(*epochs.shape, 3)

    def marker(self, code: str | int) -> Floats:
        """The ITRF position [m] that the station's last solution states, at that solution's own epoch."""
        return self._solutions_of(_key(code))[-1].position

    def velocity(self, code: str | int, epoch: Epoch) -> Floats:
        """The ITRF velocity [m/s] of the solution that holds at `epoch`."""
        return self._solution_at(_key(code), epoch).velocity

    def eccentricity(self, code: str | int, epoch: Epoch) -> Floats:
        """The Earth-fixed vector [m] from the marker to the instrument."""
        if _key(code) in self._at_instrument:
            return np.zeros(3)
        return self._eccentricity(self._solution_at(_key(code), epoch), np.ravel(epoch.mjd("utc")), None)[0]

    def _solution_at(self, code: str, epoch: Epoch) -> StationSolution:
        return self._solutions_of(code)[self._choose(code, np.ravel(epoch.mjd("utc")))[0]]

    def position(self, code: str | int, epochs: Epoch, occupation: str | int | None = None) -> Floats:
        """The instrument's regularised ITRF position `[..., 3]` [m]: all but the periodic displacements.

        `occupation`, the eight-digit CDP-SOD, tells apart laser systems that shared a marker.
        """
        code, mjd = _key(code), np.ravel(epochs.mjd("utc"))
        chosen = self._choose(code, mjd)
        positions = np.empty((len(mjd), 3))
        for index in np.unique(chosen):
            solution, dates = self._solutions[code][index], mjd[chosen == index]
            moved = solution.position + np.outer((dates - solution.epoch) * DAY, solution.velocity)
            if code not in self._at_instrument:
                longitude, latitude, _ = GRS80.geodetic(solution.position)
                moved += from_local(longitude, latitude, _post_seismic(self._terms_of(solution), dates))
                moved += self._eccentricity(solution, dates, None if occupation is None else _key(occupation))
            positions[chosen == index] = moved
        return positions.reshape(*epochs.shape, 3)

    def _terms_of(self, solution: StationSolution) -> list[PostSeismicTerm]:
        return [term for term in self._terms.get(solution.code, ()) if term.point == solution.point]

    def _eccentricity(self, solution: StationSolution, mjd: Floats, occupation: str | None) -> Floats:
        """Earth-fixed [m]. Of entries that span a date, the occupation's wins, then the marker's."""
        longitude, latitude, _ = GRS80.geodetic(solution.position)
        ranked = [
            ((bool(occupation) and entry.occupation == occupation, entry.point == solution.point, age), entry)
            for age, entries in enumerate(self._eccentricities.get(solution.code, ()))
            for entry in entries
        ]
        offsets = np.full((len(mjd), 3), np.nan)
        for _, entry in sorted(ranked, key=lambda pair: (pair[0], pair[1].start)):
            if (spanned := (entry.start <= mjd) & (mjd < entry.end + _LAST_SECOND)).any():
                local = entry.axes == "une"
                offsets[spanned] = (
                    from_local(longitude, latitude, entry.offset[::-1]) if local else entry.offset
                )
        if np.isnan(offsets).any():
            subject = f"Station {solution.code} has" if self._eccentricities else "The stations have"
            self._warn_once(
                f"{subject} no eccentricity for these dates, so the marker stands for the instrument. "
                "Give a SINEX file of eccentricities."
            )
        return np.nan_to_num(offsets)

    def loading(self, code: str | int) -> OceanLoading | None:
        """The station's entry by code, or else by DOMES number, or else the nearest within 10 km.

        It never includes the tidal geocentre, which is taken out if the table has it.
        """
        code = _key(code)
        if code not in self._loading:
            self._loading[code] = self._look_up_loading(code)
        return self._loading[code]

    def _look_up_loading(self, code: str) -> OceanLoading | None:
        position = self._solutions_of(code)[-1].position
        entries = [(site, table) for table in self._tables for site in table.sites]
        names = [code, *(site.domes for site in reversed(self._sites.get(code, ())))]
        index = _find_loading([site for site, _ in entries], names, position)
        if index is None:
            subject = f"Station {code} has no" if entries else "No station has"
            self._warn_once(
                f"{subject} ocean loading, which can reach several centimetres near a coast. "
                "Give a BLQ file that has it."
            )
            return None
        site, table = entries[index]
        loading = OceanLoading(site.amplitude, site.phase)
        return without_tidal_geocentre(loading, position) if table.centre_of_mass_applied else loading


def _find_loading(sites: Sequence[formats.LoadingSite], names: list[str], position: Floats) -> int | None:
    known = [_key(site.name) for site in sites]
    for name in names:
        if name in known:
            return known.index(name)
    places = np.array([(site.longitude, site.latitude) for site in sites], np.float64).reshape(-1, 2)
    places[abs(places[:, 1]) > np.pi / 2] = np.nan  # they come from a comment, which may be anything
    foot = GRS80.cartesian(*GRS80.geodetic(position)[:2])
    distances = np.linalg.norm(GRS80.cartesian(*places.T) - foot, axis=-1)  # NaN where a site has no place
    return int(np.nanargmin(distances)) if (distances < _SAME_LOADING_WITHIN).any() else None
