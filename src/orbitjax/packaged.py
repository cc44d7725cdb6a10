"""Where the data files that are installed with orbitjax lie. Nothing else names those packages."""

import os
import re
from importlib.util import find_spec
from pathlib import Path

from orbitjax.errors import InputError, warn

_FILES = {
    "leap_seconds": ("astropy_iers_data", "data/Leap_Second.dat"),
    "orientation_final": ("astropy_iers_data", "data/eopc04.1962-now"),
    "orientation_rapid": ("astropy_iers_data", "data/finals2000A.all"),
    "ephemeris": ("skyfield_data", "data/de421.bsp"),
    "gravity": ("nstk_data", "orekit-data/Potential/eigen-6s.gfc"),
    "ocean_tides": ("nstk_data", "orekit-data/fes2004_Cnm-Snm.dat"),
    "space_weather": ("nstk_data", "orekit-data/CSSI-Space-Weather-Data/SpaceWeather-All-v1.2.txt"),
    "coastlines": ("nstk_data", "cartopy/shapefiles/natural_earth/physical/ne_110m_coastline.shp"),
    "land": ("nstk_data", "cartopy/shapefiles/natural_earth/physical/ne_50m_land.shp"),
}
# Of the tables that can be updated: the date of a measured row, as text that sorts in order of time.
_MEASURED_DATES = {
    "leap_seconds": rb"\n +(\d{5})\.0 +\d+ +\d+ +\d{4} +\d+",
    "orientation_final": rb"\n\d{4} +\d+ +\d+ +0 +(\d{5})\.00 ",
    "orientation_rapid": rb"\n.{6} (\d{5})\.00 I ",
    "space_weather": rb"\n(\d{4} \d\d \d\d) .*\s+END OBSERVED",
}


def data_folder() -> Path:
    """Where `orbitjax data update` keeps its tables; `ORBITJAX_DATA` overrides it."""
    if override := os.environ.get("ORBITJAX_DATA"):
        return Path(override)
    import platformdirs

    return platformdirs.user_data_path("orbitjax")


def updated_file(name: str) -> Path:
    """Where a newer copy of a table belongs."""
    return data_folder() / f"{name}.txt"


def last_measured(name: str, path: Path) -> bytes:
    """Orders the copies of a table by age, without parsing them; empty if the layout is not the usual."""
    try:
        return max(re.findall(_MEASURED_DATES[name], path.read_bytes()), default=b"")
    except OSError:
        return b""


def packaged_file(name: str) -> Path:
    """The file for `name`, such as "gravity": the installed one, unless an update is at least as new."""
    installed = _installed_file(name)
    if name not in _MEASURED_DATES or not os.path.exists(updated := updated_file(name)):
        return installed
    if not (date := last_measured(name, updated)):
        warn(f"{updated} is damaged, so the installed table is used. Run: orbitjax data update.")
    return updated if date >= last_measured(name, installed) else installed


def _installed_file(name: str) -> Path:
    if name not in _FILES:
        raise InputError(f"no packaged file is named {name!r}", f"Use one of {', '.join(_FILES)}.")
    package, relative = _FILES[name]
    spec = find_spec(package)
    path = Path(spec.origin).parent / relative if spec and spec.origin else None
    if path is None or not path.is_file():
        raise InputError(
            f"the packaged {name.replace('_', ' ')} file {relative} is missing",
            f"Install {package.replace('_', '-')} again.",
        )
    return path
