"""Made-up space-weather files, and surroundings for calling a density directly."""

import datetime
from types import SimpleNamespace

import numpy as np

from orbitjax.atmosphere import Ae
from orbitjax.earth import EarthOrientation

ORIENTATION = EarthOrientation.constant()
EARLY = 4e-6  # s; indices change up to three microseconds before they are due, each at its own time
CSV_HEADER = ",".join(
    [
        "DATE,BSRN,ND",
        *(f"KP{i}" for i in range(1, 9)),
        "KP_SUM",
        *(f"AP{i}" for i in range(1, 9)),
        "AP_AVG,CP,C9,ISN,F10.7_OBS,F10.7_ADJ,F10.7_DATA_TYPE",
        "F10.7_OBS_CENTER81,F10.7_OBS_LAST81,F10.7_ADJ_CENTER81,F10.7_ADJ_LAST81",
    ]
)
SECTIONS = {"OBS": "OBSERVED", "PRD": "DAILY_PREDICTED", "PRM": "MONTHLY_PREDICTED"}


def row(date, flux=100.0, mean=110.0, kp=(20,) * 8, ap=(7,) * 8, kind="OBS"):
    return SimpleNamespace(date=str(date), flux=flux, mean=mean, kp=kp, ap=ap, kind=kind)


def days(first, count, **values):
    start = datetime.date.fromisoformat(first)
    return [row(start + datetime.timedelta(i), **values) for i in range(count)]


def _geomagnetic(r):
    if r.kind == "PRM":
        return [""] * 20
    return [*r.kp, sum(r.kp), *r.ap, round(sum(r.ap) / 8), 0.5, 2]


def as_text(rows):
    """The adjusted fluxes and trailing means differ from the values that should be read."""
    lines = ["DATATYPE CssiSpaceWeather", "VERSION 1.2", "# a comment"]
    for kind, section in SECTIONS.items():
        lines.append(f"BEGIN {section}")
        for r in (r for r in rows if r.kind == kind):
            fields = [2600, 1, *_geomagnetic(r), 50, 61.0, 0, 62.0, 63.0, r.flux, r.mean, 64.0]
            widths = [5, 3, *[3] * 8, *[4] * 11, 2, 4, 6, 2, *[6] * 5]
            columns = "".join(f"{field:>{width}}" for field, width in zip(fields, widths, strict=True))
            lines.append(r.date.replace("-", " ") + columns)
        lines += [f"END {section}", ""]
    return "\n".join(lines)


def as_csv(rows):
    cells = ([r.date, 2600, 1, *_geomagnetic(r), 50, r.flux, 61.0, r.kind, r.mean, 64, 62, 63] for r in rows)
    return "\n".join([CSV_HEADER, *(",".join(map(str, line)) for line in cells), ""])


def written(folder, content):
    path = folder / "weather.dat"
    path.write_text(content)
    return path


def fixed_instant(sun=(1.5e11, 0.0, 0.0), spent_mass=0.0):
    """Stands for an `Instant` at which the celestial and terrestrial axes agree."""
    return SimpleNamespace(rotation=np.eye(3), sun=np.array(sun), spent_mass=spent_mass)


def celestial(epochs, fixed):
    return np.einsum("...ji,...j->...i", ORIENTATION.rotation(epochs), fixed)


def ae_table(folder, values, first="2024-01-05T00"):
    hours = np.datetime64(first) + np.arange(len(values))
    rows = [f"{hour}:00:00,{value}" for hour, value in zip(hours, values, strict=True)]
    return Ae.read(written(folder, "\n".join(["time,AE", *rows])))
