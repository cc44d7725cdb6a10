"""Gravity, magnetic and altimetry missions in low orbits."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from orbitjax.core import as_leaf
from orbitjax.forces.catalogue.spacecraft import Entry
from orbitjax.forces.shapes import Face, Nadir, Panels, Sentman, YawSteering, box_wing

_CNES = (
    "Cerri, Couhert and Ferrage, DORIS satellites models implemented in POE processing, "
    "as tabulated in DSOlab's sysnsats"
)
_HANDBOOK = "GRACE-FO Level-1 Data Product User Handbook (JPL D-56935), as quoted in public software"
_NOMINAL = "The attitude is nominal, and the mass is that at the start of the mission."
_FLOW = "The plates' drag is for typical air: atomic oxygen at 1000 K, with an accommodation of 0.9."
_HEAD_ON = 2.43  # C_D of a plate facing the default `Sentman` flow at orbital speed

# Specular, diffuse and absorbed fractions, visible and then infrared. All three lie on insulation.
_KAPTON = partial(Face, visible=(0.40, 0.26, 0.34), infrared=(0.23, 0.15, 0.62), reemission=1.0)
_CELLS = partial(Face, visible=(0.05, 0.30, 0.65), infrared=(0.03, 0.16, 0.81), reemission=1.0)
_TEFLON = partial(Face, visible=(0.68, 0.20, 0.12), infrared=(0.19, 0.06, 0.75), reemission=1.0)


def _prism(end: float, flank: float, top: float, base: float, slope: float, skirt: float = 0.0) -> Panels:
    """A trapezoid drawn out along x, with cells on the top and flanks. `skirt` is a flank's bare inside."""
    y, z = math.sin(slope), math.cos(slope)
    plates = [
        *((_KAPTON(end), (side, 0, 0)) for side in (1, -1)),
        *((_CELLS(flank), (0, side * y, -z)) for side in (1, -1)),
        *((_KAPTON(skirt), (0, side * y, z)) for side in (1, -1)),
        (_TEFLON(base), (0, 0, 1)),
        (_CELLS(top), (0, 0, -1)),
    ]
    return Panels.of([surface for surface, _ in plates], [normal for _, normal in plates], flow=Sentman())


def _grace() -> Panels:
    return _prism(0.9551567, 3.1554792, 2.1673620, 6.0711120, math.radians(50), 0.2282913)


def _outline(length: float, width: float, height: float) -> Panels:
    """A prism whose top is a quarter as wide as its base."""
    inset = 3 / 8 * width
    flank, slope = length * math.hypot(inset, height), math.atan2(height, inset)
    return _prism((width - inset) * height, flank, length * width / 4, length * width, slope)


def _altimeter(*pairs: tuple[Face, Face]) -> Panels:
    """These satellites keep their -x side to the Sun, so their x and y are the reverse of `YawSteering`'s."""
    x, y, z, array = pairs
    attitude = YawSteering(as_leaf(math.radians(15)))
    return box_wing(x[::-1], y[::-1], z, array, attitude, flow=Sentman())


def _pair(area: float, *fractions: float) -> tuple[Face, Face]:
    """Visible and infrared fractions of the positive or front side, then of the other."""
    return Face(area, fractions[:3], fractions[3:6]), Face(area, fractions[6:9], fractions[9:])


_JASON_1 = (
    _pair(1.65, 0.0938, 0.2811, 0.2078, 0.425, 0.178, -0.026, 0.434, 0.215, 0.005, 0.408, 0.186, -0.012),
    _pair(3.0, 1.188, -0.0113, -0.0113, 0.334, 0.342, 0.249, 1.2002, -0.0044, -0.0044, 0.274, 0.369, 0.297),
    _pair(3.1, 0.240, 0.402, 0.330, 0.236, 0.382, 0.309, 0.318, 0.370, 0.267, 0.298, 0.336, 0.240),
    _pair(9.8, 0.194, 0.006, 0.947, 0.097, 0.098, 0.803, 0.004, 0.298, 0.697, 0.035, 0.035, 0.931),
)
_JASON_2 = (
    _pair(0.783, 0.149, 0.851, 0.000, 0.000, 1.000, 0.000, 0.341, 0.646, 0.013, 0.000, 0.987, 0.013),
    _pair(2.040, 0.539, 0.424, 0.037, 0.089, 0.627, 0.283, 0.573, 0.384, 0.043, 0.104, 0.569, 0.328),
    _pair(3.105, 0.213, 0.453, 0.334, 0.037, 0.287, 0.676, 0.246, 0.752, 0.002, 0.005, 0.977, 0.017),
    _pair(9.800, 0.060, 0.407, 0.533, 0.097, 0.098, 0.803, 0.004, 0.298, 0.697, 0.035, 0.035, 0.931),
)
_SENTINEL_3 = (
    _pair(1.95, 0.079, 0.906, 0.015, 0.079, 0.847, 0.015, 0.089, 0.908, 0.003, 0.090, 0.850, 0.001),
    _pair(4.68, 0.290, 0.685, 0.026, 0.126, 0.640, 0.189, 0.400, 0.558, 0.042, 0.149, 0.522, 0.292),
    _pair(5.40, 0.106, 0.712, 0.183, 0.084, 0.603, 0.274, 0.351, 0.615, 0.034, 0.139, 0.575, 0.246),
    _pair(10.5, 0.180, 0.082, 0.738, 0.310, 0.069, 0.621, 0.000, 0.109, 0.729, 0.000, 0.197, 0.657),
)


def _topex() -> Panels:
    x, y, z = (Face(area, (0.25, 0.38, 0.37), (0.1, 0.1, 0.8)) for area in (4.7, 8.2, 8.3))
    array = Face(25.5, (0.05, 0.22, 0.73), (0.1, 0.1, 0.8))
    return _altimeter((x, x), (y, y), (z, z), (array, array))


def _sentinel_3() -> Panels:
    """It flies with -x ahead, which puts the Sun on the +y side."""
    x, y, z, array = _SENTINEL_3
    return box_wing(x, y, z, array, Nadir(as_leaf((0, 0, math.pi))), tilt=math.radians(24), flow=Sentman())


def _model(
    mass: float, build: Callable[[], Panels], sigma: float, source: str, *notes: str
) -> Callable[[], dict[str, Any]]:
    def model() -> dict[str, Any]:
        shape = build()
        return {
            "family": "leo",
            "mass": mass,
            "shape": shape,
            "area": shape.mean_area,
            "radiation_coefficient": 1.0,
            "radiation_sigma": sigma,
            "drag_coefficient": _HEAD_ON,
            "source": source,
            "assumptions": (_NOMINAL, _FLOW, *notes),
        }

    return model


_OUTLINE = "The plates are a prism of the body's overall size with GRACE's surfaces; the boom is left out."
_FIXED_YAW = "Yaw is fixed while the Sun is within 15 degrees of the orbit's plane."
_GRACE = _model(
    487.0, _grace, 0.15, _HANDBOOK, "The plates are GRACE-FO's, and the mass is a customary value."
)
_GRACE_FO = _model(601.2, _grace, 0.15, _HANDBOOK)
_CHAMP = _model(522.0, partial(_outline, 4.3, 1.6, 0.75), 0.3, "DLR's CHAMP mission page", _OUTLINE)
_SWARM = _model(472.0, partial(_outline, 5.0, 1.5, 0.85), 0.3, "ESA's Swarm mission summary", _OUTLINE)
_TOPEX = _model(
    2419.3,
    _topex,
    0.2,
    "IDS recommended initial masses (2016); yaw regimes from the GEODYN manual",
    "The box-wing's areas and optical properties are typical values, not a published macro-model.",
    _FIXED_YAW,
)
_SENTINEL = _model(1130.0, _sentinel_3, 0.1, _CNES, "Sentinel-3A's plates serve both satellites.")


def _jason(mass: float, pairs: tuple[tuple[Face, Face], ...]) -> Callable[[], dict[str, Any]]:
    return _model(mass, partial(_altimeter, *pairs), 0.1, _CNES, _FIXED_YAW)


LOW_ORBITERS = (
    Entry("GRACE-A", "2002-012A", 27391, "L09", _GRACE, ("grace1",)),
    Entry("GRACE-B", "2002-012B", 27392, "L10", _GRACE, ("grace2",)),
    Entry("GRACE-FO-1", "2018-047A", 43476, "L64", _GRACE_FO, ("gracec", "gracefoa")),
    Entry("GRACE-FO-2", "2018-047B", 43477, "L65", _GRACE_FO, ("graced", "gracefob")),
    Entry("CHAMP", "2000-039B", 26405, "L06", _CHAMP),
    Entry("Swarm-A", "2013-067B", 39452, "L47", _SWARM),
    Entry("Swarm-B", "2013-067A", 39451, "L48", _SWARM),
    Entry("Swarm-C", "2013-067C", 39453, "L49", _SWARM),
    Entry("TOPEX", "1992-052A", 22076, "L01", _TOPEX, ("topexposeidon",)),
    Entry("Jason-1", "2001-055A", 26997, "L08", _jason(489.1, _JASON_1), ("jason",)),
    Entry("Jason-2", "2008-032A", 33105, "L27", _jason(505.9, _JASON_2), ("ostm",)),
    Entry("Jason-3", "2016-002A", 41240, "L39", _jason(509.6, _JASON_2)),
    Entry("Sentinel-3A", "2016-011A", 41335, "L74", _SENTINEL),
    Entry("Sentinel-3B", "2018-039A", 43437, "L75", _SENTINEL),
)
