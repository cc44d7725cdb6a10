"""Box-wing models of the types of navigation satellite. All have one structure, so they compile once."""

import math
from typing import NamedTuple

from orbitjax.core import as_leaf
from orbitjax.forces.catalogue.spacecraft import Spacecraft, plain
from orbitjax.forces.shapes import Face, YawSteering, box_wing

_SOURCE = "Rodríguez-Solano's box-wing tables as extended in Geoscience Australia's Ginan, after {}"
_INFRARED = (0.1, 0.1, 0.8)  # assumed there for every surface
_ARRAY_BACK = (0.055, 0.055, 0.89)


def _bus(area: float, specularity: float = 0.2, reflectivity: float = 0.56) -> Face:
    """A blanket, which gives back at once as heat what it absorbs."""
    visible = (reflectivity * specularity, reflectivity * (1 - specularity), 1 - reflectivity)
    return Face(area, visible, _INFRARED, 1.0)


def _array(area: float, specularity: float = 0.85, reflectivity: float = 0.23) -> tuple[Face, Face]:
    """The two sides of an array are about equally warm, so their heat is left out."""
    front = _bus(area, specularity, reflectivity)._replace(reemission=0.0)
    return front, front._replace(visible=_ARRAY_BACK)


def _faces(area: float, *fractions: float) -> tuple[Face, Face]:
    """From the specular and diffuse fractions of the positive side, then of the other."""
    first, second = (Face(area, (s, d, 1 - s - d), _INFRARED, 1.0) for s, d in (fractions[:2], fractions[2:]))
    return first, second


Sides = Face | tuple[Face, Face]


class Block(NamedTuple):
    """Parts of a face are merged by area, and cylinders are taken as flat."""

    title: str
    mass: float
    antenna_power: float
    sides: tuple[Sides, Sides, Sides, Sides]
    origin: str
    sigma: float = 0.1
    fixed_below_deg: float = 0.0

    def spacecraft(self, sp3_id: str | None = None, *notes: str) -> Spacecraft:
        shape = box_wing(*self.sides, YawSteering(as_leaf(math.radians(self.fixed_below_deg))))
        return Spacecraft(
            name=plain(sp3_id or self.title),
            title=f"{sp3_id} ({self.title})" if sp3_id else self.title,
            family="gnss",
            mass=self.mass,
            shape=shape,
            area=shape.mean_area,
            radiation_coefficient=1.0,
            radiation_sigma=self.sigma,
            antenna_power=self.antenna_power,
            sp3_id=sp3_id,
            source=_SOURCE.format(self.origin),
            assumptions=(
                f"Mass, transmitted power and surfaces are typical of {self.title}.",
                "The attitude is nominal, also in eclipse and at the noon and midnight turns.",
                *notes,
            ),
        )


_IIA = (
    _bus(4.88, 0.2, 0.465),
    _bus(5.55, 0.2, 0.49),
    (_bus(2.881), _bus(2.881, 0.2, 0.418)),
    _array(11.87, 0.775, 0.254),
)
_IIR = (_bus(4.11, 0, 0.06), _bus(4.46, 0, 0.06), _bus(4.25, 0, 0.06), _array(13.92, 0.85, 0.293))
_IIF = (_bus(5.72), _bus(7.01), _bus(5.40, 0, 0), _array(22.25))
_III = (_bus(6.05), _bus(8.36), _bus(4.38, 0, 0), _array(22.25))
_GLONASS_M = (_bus(4.53), _bus(6.03), (_bus(2.12, 0.3, 0.59), _bus(2.12, 0.2, 0.21)), _array(30.85))
_GLONASS_K = (_bus(2.12), _bus(4.35), (_bus(1.73, 0.32, 0.6), _bus(1.73, 0.2, 0.46)), _array(16.96))
_IOV = (
    _faces(1.32, 0, 0.06, 0.43, 0.13),
    _faces(3.0, 0.15, 0.16, 0, 0.06),
    _faces(3.0, 0.15, 0.16, 0, 0.06),
    _array(10.82, 1, 0.08),
)
_FOC = (
    _faces(1.32, 0, 0.07, 0.49, 0.15),
    _faces(2.783, 0.40, 0.14, 0.43, 0.14),
    _faces(3.036, 0.14, 0.16, 0.23, 0.11),
    _array(10.82, 1, 0.09),
)
_BEIDOU = (_bus(3.78), _bus(4.4), (_bus(3.44, 0, 0.13), _bus(3.44, 0, 0)), _array(22.7, 0.85, 0.28))
_QZSS_BOX = (_bus(10.1, 0.47, 0.07), _bus(10.1, 0.47, 0.07), _bus(5.6, 0.47, 0.07))
_QZSS_1, _QZSS_2 = ((*_QZSS_BOX, _array(area, 0.88, 0.07)) for area in (45.0, 29.8))

_FLIEGEL, _THESIS = "Fliegel and Gallini (1996)", "Rodríguez-Solano's thesis"
_GSC, _MGEX, _CABINET = "the Galileo satellite metadata", "IGS MGEX", "the Cabinet Office's QZS information"

BLOCKS = {
    block.title: block
    for block in (
        Block("GPS IIA", 975.0, 50.0, _IIA, "Fliegel, Gallini and Swift (1992)"),
        Block("GPS IIR", 1080.0, 60.0, _IIR, _FLIEGEL),
        Block("GPS IIR-M", 1080.0, 145.0, _IIR, _FLIEGEL),
        Block("GPS IIF", 1633.0, 240.0, _IIF, "dimensions given to the IGS"),
        Block("GPS III", 2161.0, 300.0, _III, "dimensions given to the IGS, with Block IIF's arrays", 0.2),
        Block("GLONASS-M", 1415.0, 50.0, _GLONASS_M, _THESIS),
        Block("GLONASS-K", 935.0, 135.0, _GLONASS_K, _THESIS),
        Block("Galileo IOV", 696.0, 135.0, _IOV, _GSC),
        Block("Galileo FOC", 710.0, 265.0, _FOC, _GSC),
        Block("BeiDou MEO", 1180.0, 130.0, _BEIDOU, _MGEX, 0.3),
        Block("BeiDou IGSO", 1280.0, 185.0, _BEIDOU, _MGEX, 0.3),
        Block("BeiDou GEO", 1550.0, 185.0, _BEIDOU, _MGEX, 0.3, 90.0),
        Block("QZSS-1", 2280.0, 250.0, _QZSS_1, _CABINET, 0.3, 20.0),
        Block("QZSS IGSO", 2320.0, 500.0, _QZSS_2, _CABINET, 0.3),
        Block("QZSS GEO", 2550.0, 550.0, _QZSS_2, _CABINET, 0.3, 90.0),
    )
}
