"""Geophysical data records (GDR) of Jason-class altimeters: the 1 Hz values of one pass.

Versions D and E are flat NetCDF-3. From version F on they are NetCDF-4, with the groups data_01 and ku.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitjax.constants import DAY
from orbitjax.errors import InputError, warn
from orbitjax.formats import netcdf
from orbitjax.formats.binary import Binary, BinarySource, read_binary
from orbitjax.formats.dates import FIRST_MJD, LAST_MJD, epoch_span
from orbitjax.formats.text import Floats
from orbitjax.time import Epoch

_GROUPS = ("data_01/ku/", "data_01/", "")
TOPEX_ELLIPSOID = (6_378_136.3, 1 / 298.257)
_SECONDS = {"second": 1.0, "minute": 60.0, "hour": 3600.0, "day": DAY}

# The names that versions give each quantity. One that the comment of `ssha` names wins, and else the first.
_RANGE, _ALTITUDE = "range_ku range_ocean range", "alt altitude"
_CORRECTIONS = {
    "ionosphere": (
        "iono_cor_alt_filtered iono_corr_alt_ku iono_cor_alt iono_corr_gim_ku iono_cor_gim iono_corr_gim"
    ),
    "dry_troposphere": (
        "model_dry_tropo_corr model_dry_tropo_cor_zero_altitude model_dry_tropo_cor_measurement_altitude"
    ),
    "wet_troposphere": (
        "rad_wet_tropo_corr rad_wet_tropo_cor model_wet_tropo_corr model_wet_tropo_cor_zero_altitude"
    ),
    "sea_state": "sea_state_bias_ku sea_state_bias",
    "solid_tide": "solid_earth_tide",
    "ocean_tide": "ocean_tide_fes ocean_tide_sol1 ocean_tide_got ocean_tide_sol2",
    "pole_tide": "pole_tide",
    "barometer": "dac inv_bar_corr inv_bar_cor",
}
# Parts of those corrections that some versions keep apart.
_ADDITIONS = {
    "hf_fluctuations_corr": "barometer",
    "ocean_tide_non_eq": "ocean_tide",
    "ocean_tide_non_equil": "ocean_tide",
    "internal_tide": "ocean_tide",
    "internal_tide_hret": "ocean_tide",
}
_MEAN_SURFACE = "mean_sea_surface mean_sea_surface_cnescls mean_sea_surface_sol1 mean_sea_surface_dtu"
_QUALITY = {
    "wave_height": "swh_ku swh_ocean swh",
    "range_rms": "range_rms_ku range_ocean_rms range_rms",
    "range_count": "range_numval_ku range_ocean_numval range_numval",
    "backscatter_db": "sig0_ku sig0_ocean sig0",
}
# With the values that mean no harm.
_FLAGS = {
    "land": ("surface_type surface_classification_flag", (0,)),
    "ice": ("ice_flag rad_sea_ice_flag", (0,)),
    "bad_range": (
        "qual_alt_1hz_range_ku range_ocean_compression_qual range_ocean_qual qual_alt_1hz_range",
        (0,),
    ),
    "radiometer_land": ("rad_surf_type rad_surface_type_flag", (0, 1)),
    "rain": ("rain_flag", (0, 3, 5)),
}


@dataclass(frozen=True, eq=False, repr=False)
class Gdr:
    """One pass. Lengths are in metres, and NaN stands for a fill value.

    Attributes:
        ellipsoid: Equatorial radius and flattening, to which latitudes and all heights refer.
        longitude, latitude: Geodetic [rad].
        altitude: Of the satellite, by the mission's own orbit.
        range: From the centre of mass to the sea, with the instrument's corrections applied.
        corrections: Each is added to the range: ionosphere, dry_troposphere, wet_troposphere, sea_state,
            solid_tide, ocean_tide, pole_tide and barometer. The tides lack their permanent part.
        geoid, mean_sea_surface: In the mean-tide system.
        anomaly: The file's own height of the sea above `mean_sea_surface`.
        quality: Those that the file has of wave_height, range_rms, range_count and backscatter_db.
        flags: True where raised or unknown; those that it has of land, ice, bad_range, radiometer_land, rain.
        variables: The file's names of what makes up each correction.
    """

    path: Path
    mission: str
    cycle: int | None
    pass_number: int | None
    ellipsoid: tuple[float, float]
    epochs: Epoch
    longitude: Floats
    latitude: Floats
    altitude: Floats
    range: Floats
    corrections: dict[str, Floats]
    geoid: Floats
    mean_sea_surface: Floats
    anomaly: Floats
    quality: dict[str, Floats] = field(default_factory=dict)
    flags: dict[str, NDArray[np.bool_]] = field(default_factory=dict)
    variables: dict[str, list[str]] = field(default_factory=dict)

    @property
    def sea_surface(self) -> Floats:
        """Corrected height of the sea above the ellipsoid; NaN where any term is missing."""
        return self.altitude - self.range - sum(self.corrections.values())

    def describe(self) -> dict[str, Any]:
        ranged = np.isfinite(self.range)
        missing = {name: int(np.isnan(x[ranged]).sum()) for name, x in self.corrections.items()}
        return {
            "records": int(ranged.sum()),
            **epoch_span(self.epochs),
            "mission": self.mission,
            "cycle": self.cycle,
            "pass": self.pass_number,
            "epochs": len(ranged),
            "fill_values": int((~ranged).sum()),
            "anomalies": int(np.isfinite(self.anomaly).sum()),
            "missing_corrections": {name: count for name, count in missing.items() if count},
            "flagged": {name: int(raised.sum()) for name, raised in self.flags.items()},
            "ellipsoid": list(self.ellipsoid),
            "tide_system": "mean_tide",
        }


def _find(dataset: netcdf.Dataset, names: str, preferred: frozenset[str] = frozenset()) -> str:
    """The full name of the first that is there, or an empty one."""
    ordered = sorted(names.split(), key=lambda name: name not in preferred)
    return next((g + name for name in ordered for g in _GROUPS if g + name in dataset.variables), "")


def recognises(file: Binary) -> bool:
    if not netcdf.recognises(file):
        return False
    dataset = netcdf.Dataset.of(file)
    return all(_find(dataset, names) for names in ("time", _RANGE, _ALTITUDE))


def _epochs(dataset: netcdf.Dataset, name: str, times: Floats) -> Epoch:
    """The count runs in UTC, and so leaves leap seconds out."""
    units = str(dataset.attribute(name, "units", ""))
    match = re.fullmatch(r"(second|minute|hour|day)s? since (.+?)\s*(UTC)?", units.strip())
    try:
        day, seconds = Epoch.parse(match[2] if match else "").day_and_seconds()
    except InputError:
        raise dataset.file.error(f"the unit of time is {units!r}, not seconds since a date") from None
    assert match is not None
    days, seconds = np.divmod(seconds + times * _SECONDS[match[1]], DAY)
    if not ((day + days >= FIRST_MJD) & (day + days < LAST_MJD)).all():
        raise dataset.file.error("a time is not between 1960 and 2200")
    return Epoch.from_mjd(day + days, seconds)


def _ellipsoid(dataset: netcdf.Dataset) -> tuple[float, float]:
    radius = dataset.number("", "ellipsoid_axis", dataset.number("", "ellipsoid_semi_major_axis"))
    flattening = dataset.number("", "ellipsoid_flattening")
    if np.isnan([radius, flattening]).any():
        warn(f"{dataset.file.path}: no ellipsoid is stated, so that of TOPEX and Jason-1 is assumed")
        return TOPEX_ELLIPSOID
    flattening = 1 / flattening if flattening > 1 else flattening
    if abs(radius - TOPEX_ELLIPSOID[0]) > 1000 or abs(flattening / TOPEX_ELLIPSOID[1] - 1) > 0.01:
        raise dataset.file.error(f"an ellipsoid of {radius} m flattened by {flattening} is not the Earth's")
    return radius, flattening


def _correction_variables(dataset: netcdf.Dataset, cited: frozenset[str]) -> dict[str, list[str]]:
    chosen = {
        term: [x] if (x := _find(dataset, names, cited)) else [] for term, names in _CORRECTIONS.items()
    }
    for name, term in _ADDITIONS.items():
        wanted = name in cited if cited else term == "barometer" and not _find(dataset, "dac")
        if wanted and chosen[term] and (found := _find(dataset, name)):
            chosen[term].append(found)
    return chosen


def read_gdr(path: BinarySource) -> Gdr:
    """An altimeter's pass, with the corrections that the file's own anomaly was made from."""
    dataset = netcdf.Dataset.of(file := read_binary(path))
    anomaly = _find(dataset, "ssha")
    words = re.findall(r"\w+", str(dataset.attribute(anomaly, "comment", ""))) if anomaly else []
    cited = frozenset(words) if set(words) & set(_RANGE.split()) else frozenset()

    def needed(names: str) -> str:
        if not (name := _find(dataset, names, cited)):
            cause = f"there is no variable {' or '.join(names.split())}"
            raise file.error(cause, "Give an altimeter's GDR, with all its 1 Hz variables.")
        return name

    times = dataset.values(time := needed("time"))
    timed = np.flatnonzero(np.isfinite(times))
    if times.ndim != 1 or not len(timed):
        raise file.error("the file has no list of times")
    if len(timed) < len(times):
        warn(f"{file.path}: {len(times) - len(timed)} records have no time, and are left out")
    rows = timed[np.argsort(times[timed], kind="stable")]

    def column(name: str, length: bool = True) -> Floats:
        if not name:
            return np.full(len(rows), np.nan)
        values = dataset.metres(name) if length else dataset.values(name)
        if values.shape != times.shape:
            raise file.error(f"{name} has the shape {values.shape}, but there are {len(times)} times")
        return values[rows]

    longitude, latitude = (column(needed(x), length=False) for x in ("lon longitude", "lat latitude"))
    if (abs(latitude) > 90).any():
        raise file.error("a latitude lies beyond a pole")
    variables = _correction_variables(dataset, cited)
    numbers = [dataset.number("", key) for key in ("cycle_number", "pass_number")]
    cycle, pass_number = (int(x) if np.isfinite(x) else None for x in numbers)
    return Gdr(
        file.path,
        str(dataset.attribute("", "mission_name", "")).strip().removeprefix("OSTM/"),
        cycle,
        pass_number,
        _ellipsoid(dataset),
        _epochs(dataset, time, times[rows]),
        np.radians((longitude + 180) % 360 - 180),
        np.radians(latitude),
        column(needed(_ALTITUDE)),
        column(needed(_RANGE)),
        {term: np.sum([column(x) for x in names or [""]], axis=0) for term, names in variables.items()},
        column(_find(dataset, "geoid")),
        column(_find(dataset, _MEAN_SURFACE, cited)),
        column(anomaly),
        {key: column(x, length=False) for key, names in _QUALITY.items() if (x := _find(dataset, names))},
        {
            key: ~np.isin(column(x, length=False), harmless)
            for key, (names, harmless) in _FLAGS.items()
            if (x := _find(dataset, names))
        },
        variables,
    )
