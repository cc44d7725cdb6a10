"""Mistakes that users make with forces. Each is refused with its cause."""

import numpy as np
import pytest
from atmosphere.air_samples import fixed_instant
from orbit_samples import EPOCH

import orbitjax as oj

AIR, BALL = oj.Exponential(3e-12, 400e3, 60e3), oj.Sphere(1.0)
ONE, R, V = np.ones((1, 1)), np.array([7e6, 0, 0]), np.array([0, 7.5e3, 0])
ARC = oj.Arc(EPOCH, 60.0)


class OneNumber(oj.AbstractForce):
    def acceleration(self, t, r, v):
        return 1e-9 * r[0]


def burning(propellant):
    manoeuvres = {"kick": oj.Impulse(0.0, V, propellant), "burn": oj.Burn(9.0, 10.0, V, 2.0, 500.0)}
    return oj.Forces(sun=oj.SolarRadiation(BALL, 100.0), **manoeuvres).prepare(ARC)


REFUSALS = {
    "force 'gravity' is a float": lambda: oj.Forces(gravity=1.0),
    "force 'tides' is the class SolidTides": lambda: oj.Forces(tides=oj.SolidTides),
    "cannot be the name": lambda: oj.Forces(state=oj.Empirical()),
    r"OneNumber has shape \(\)": lambda: oj.Forces(own=OneNumber()).acceleration(0.0, R, V, None),
    "Name some of": lambda: oj.ThirdBodies(["pluto"]),
    "square": lambda: oj.Geopotential(np.ones((2, 3)), np.ones((2, 3))),
    r"shapes \(2, 3, 3\)": lambda: oj.Geopotential(np.ones((2, 3, 3)), np.ones((2, 3, 3))),
    "c of Geopotential holds nan": lambda: oj.Geopotential(ONE * np.nan, ONE),
    "GM of 398600.4": lambda: oj.Geopotential.point_mass(398600.4),
    "radius of 6378.1 m": lambda: oj.Geopotential(ONE, ONE, radius=6378.1),
    "no tide system 'zero'": lambda: oj.Geopotential(ONE, ONE, tide_system="zero"),
    "degree is 2.5": lambda: oj.Geopotential.packaged(2.5),
    "degree is -1": lambda: oj.OceanTides.packaged(-1),
    "love of SolidTides has shape": lambda: oj.SolidTides(0.3),
    "no tables yet": lambda: oj.PoleTides().acceleration(0.0, R, V, fixed_instant()),
    "density is a float": lambda: oj.Drag(1e-12, BALL, 1.0),
    "shape is a float": lambda: oj.Drag(AIR, 1.0, 1.0),
    "mass of Drag is 0": lambda: oj.Drag(AIR, BALL, 0.0),
    "mass of Drag is None": lambda: oj.Drag(AIR, BALL, None),
    r"coefficient of Drag has shape \(2,\)": lambda: oj.Drag(AIR, BALL, 1.0, [2.2, 2.3]),
    "coefficient of Drag holds nan": lambda: oj.Drag(AIR, BALL, 1.0, oj.Piecewise([2.2, np.nan], [5.0])),
    r"wind of Drag has shape \(\).\nGive finite numbers of shape \(3,\), in m/s": lambda: oj.Drag(
        AIR, BALL, 1.0, wind=50.0
    ),
    "mass of SolarRadiation is -5.\nGive one positive number, in kg": lambda: oj.SolarRadiation(BALL, -5.0),
    "shadow is a str": lambda: oj.SolarRadiation(BALL, 5.0, shadow="conical"),
    "mass of EarthRadiation is nan": lambda: oj.EarthRadiation(BALL, np.nan),
    "power of AntennaThrust is -1": lambda: oj.AntennaThrust(-1.0, 5.0),
    "area of Sphere is -1": lambda: oj.Sphere(-1.0),
    "shadow's radius is 6378": lambda: oj.CylindricalShadow(6378.0),
    "shadow's flattening is 298": lambda: oj.ConicalShadow(flattening=298.257),
    "constant of Empirical has shape": lambda: oj.Empirical(1e-9),
    "sine of Empirical has shape": lambda: oj.Empirical(sine=oj.Piecewise([0.0, 0.0, 0.0], [1.0, 2.0])),
    "d0 of Ecom is inf": lambda: oj.Ecom(np.inf),
    "time of Impulse is nan": lambda: oj.Impulse(np.nan, V),
    "delta_v of Impulse has shape": lambda: oj.Impulse(0.0, 1.0),
    "rtn": lambda: oj.Impulse(0.0, V, axes="lvlh"),
    "duration of Burn is -1": lambda: oj.Burn(0.0, -1.0, V),
    "mass greater": lambda: oj.Burn(0.0, 100.0, V, 2.0, 150.0),
    "spend 110 kg, and force 'sun' has a mass of 100 kg": lambda: burning(90.0),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_mistake_is_refused(cause):
    with pytest.raises(oj.InputError, match=cause):
        REFUSALS[cause]()


def test_a_leaf_that_varies_is_checked_row_by_row_and_described_by_its_first():
    area, mass = oj.Piecewise([2.0, 3.0], [5.0]), oj.PiecewiseLinear([90.0, 80.0], [0.0, 9.0])
    assert "sphere of 2 m² and 90 kg" in oj.SolarRadiation(oj.Sphere(area), mass).describe()


def test_the_leaves_that_a_subclass_adds_are_its_own_affair():
    class Tabulated(oj.Empirical):
        table: np.ndarray = oj.leaf(0.0)

    assert Tabulated(table=[1.0, np.nan]).table.shape == (2,)
