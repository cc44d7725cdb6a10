"""The geodetic spheres.

A centre-of-mass offset depends on the station's detector and on the return rate (Rodríguez, Appleby and
Otsubo 2019, J. Geodesy, doi:10.1007/s00190-019-01315-0). These are single values for the whole network.
"""

import math
from collections.abc import Callable
from typing import Any

from orbitjax.core import as_leaf
from orbitjax.forces.catalogue.spacecraft import Entry
from orbitjax.forces.shapes import Sphere

_ILRS = "ILRS mission pages (ilrs.gsfc.nasa.gov/missions)"
_WHERE = "C_R as in Kartverket's Where software"
_MAIL = "Lemoine, SLR-Mail 2844 (2024)"


def _sphere(
    mass: float, diameter: float, reflectivity: tuple[float, float], offset: float, source: str, *notes: str
) -> Callable[[], dict[str, Any]]:
    area = math.pi * diameter**2 / 4
    return lambda: {
        "family": "sphere",
        "mass": mass,
        "shape": Sphere(as_leaf(area)),
        "area": area,
        "radiation_coefficient": reflectivity[0],
        "radiation_sigma": reflectivity[1],
        "centre_of_mass": offset,
        "source": source,
        "assumptions": (f"One centre-of-mass offset, {1e3 * offset:g} mm, serves every station.", *notes),
    }


def _lageos(mass: float) -> Callable[[], dict[str, Any]]:
    source = f"{_ILRS}; {_WHERE}; the offset is the standard 251 mm lowered for today's stations, see {_MAIL}"
    return _sphere(mass, 0.60, (1.13, 0.01), 0.245, source)


def _etalon(reflectivity: float) -> Callable[[], dict[str, Any]]:
    note = "That offset is the customary one; a station's own can differ by 2 cm."
    return _sphere(1415.0, 1.294, (reflectivity, 0.05), 0.576, f"{_ILRS}; {_WHERE}", note)


_TYPICAL = "The prior C_R is typical of such a surface."


def _starlette(mass: float) -> Callable[[], dict[str, Any]]:
    return _sphere(mass, 0.24, (1.13, 0.05), 0.078, f"{_ILRS}; offset from {_MAIL}", _TYPICAL)


_LARES = _sphere(386.8, 0.364, (1.13, 0.07), 0.131, f"{_ILRS}, with the single-photon offset; {_WHERE}")
_LARES_2 = _sphere(
    294.8,
    0.424,
    (1.1, 0.07),
    0.174,
    "ASI's figures of 42 cm and nearly 300 kg",
    "The offset, and the last digits of mass and diameter, are customary and not checked against a source.",
    _TYPICAL,
)
_AJISAI = _sphere(
    685.0,
    2.15,
    (1.04, 0.05),
    0.99,
    f"{_ILRS}; the offset is the customary 1010 mm lowered by the 20 mm of {_MAIL}",
    "A station's own offset can differ by 2 cm.",
    _TYPICAL,
)
_LARETS = _sphere(
    23.28, 0.24, (1.1, 0.1), 0.0631, f"{_ILRS}, with the offset of Sośnica et al. (2015)", _TYPICAL
)

SPHERES = (
    Entry("LAGEOS-1", "1976-039A", 8820, "L51", _lageos(406.965), ("lageos", "lag1")),
    Entry("LAGEOS-2", "1992-070B", 22195, "L52", _lageos(405.38), ("lageosii", "lag2")),
    Entry("Etalon-1", "1989-001C", 19751, "L53", _etalon(1.22)),
    Entry("Etalon-2", "1989-039C", 20026, "L54", _etalon(1.25)),
    Entry("LARES", "2012-006A", 38077, "L60", _LARES, ("lares1",)),
    Entry("LARES-2", "2022-080A", 53105, "L67", _LARES_2),
    Entry("Starlette", "1975-010A", 7646, "L55", _starlette(47.0)),
    Entry("Stella", "1993-061B", 22824, "L56", _starlette(48.0)),
    Entry("Ajisai", "1986-061A", 16908, "L50", _AJISAI, ("egs",)),
    Entry("Larets", "2003-042F", 27944, "L59", _LARETS),
)
