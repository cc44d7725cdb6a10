"""Montenbruck & Gill, exercises 3.2 to 3.4 and 7.1, against the printed answers."""

import re

import jax
import numpy as np
import pytest
from scipy.optimize import brentq

from orbitjax.atmosphere import HarrisPriester
from orbitjax.constants import ASTRONOMICAL_UNIT, DAY, GM_EARTH
from orbitjax.core import norm, set_leaf, unit
from orbitjax.earth import WGS84, AnalyticEphemeris, EarthOrientation, Ephemeris
from orbitjax.earth.environment import Arc, Environment
from orbitjax.forces import Drag, Forces, Geopotential, SolarRadiation, ThirdBodies
from orbitjax.forces.shapes import Sphere
from orbitjax.propagation import Propagator
from orbitjax.time import Epoch

SOLAR_PRESSURE = 4.56e-6
EPOCH = Epoch.parse("1999-03-01")
SOURCES = {"orientation": EarthOrientation.constant(model="iau1980"), "ephemeris": AnalyticEphemeris()}


@pytest.fixture(scope="module")
def book(data):
    """Gives the book's text from one line to another."""
    lines = next((data.parent / "references").glob("002_*")).read_text().split("\n")
    return lambda first, last: "\n".join(lines[first - 1 : last])


@pytest.fixture(scope="module")
def jgm3(data):
    """With the C20 of the book's table 3.3; the file's is lower by the permanent tide, 4.2e-9."""

    def read(degree):
        field = Geopotential.read(data / "models/gravity/JGM3.gfc", degree, time_variable=False)
        c = np.array(field.c)
        c[2, 0] = -484.165368e-6
        return set_leaf(field, "c", c)

    return read


def at_perigee(axis, eccentricity, inclination_deg):
    radius, inclination = axis * (1 - eccentricity), np.radians(inclination_deg)
    speed = np.sqrt(GM_EARTH * (1 + eccentricity) / radius)
    return np.array([radius, 0, 0, 0, speed * np.cos(inclination), speed * np.sin(inclination)])


def cut(propagator, degree, order):
    """Zeros in place of a smaller field, so that nothing is compiled again."""
    n, m = np.indices(propagator.get("gravity.c").shape)
    for path in ("gravity.c", "gravity.s"):
        propagator = propagator.set(path, np.where((n <= degree) & (m <= order), propagator.get(path), 0))
    return propagator


def test_exercise_3_2_the_moon(book):
    """The printed series lands 2.2 km from the printed positions. DE421 and DE405 differ by metres."""
    text, days = book(2837, 2873), np.arange(5.0)
    coefficients = [float(f"{m}e{e}") for m, e in re.findall(r"(-?0\.\d+) \\cdot 10\^\{([-+]\d+)", text)]
    series, chebyshev = np.array(re.findall(r"00:00\.0\t(\S+)\t(\S+)\t(\S+)", text), float).reshape(2, 5, 3)
    epochs = Epoch.parse("2006-03-14", "tt") + DAY * days
    evaluated = np.polynomial.chebyshev.chebval(days / 2 - 1, np.reshape(coefficients, (13, 3))).T
    assert abs(evaluated - chebyshev).max() < 0.001
    assert norm(AnalyticEphemeris().position("moon", epochs) / 1e3 - series).max() < 3
    assert norm(Ephemeris.packaged().position("moon", epochs) / 1e3 - chebyshev).max() < 0.02


@pytest.fixture(scope="module")
def now():
    return Environment.of(Arc(EPOCH, 0.0, **SOURCES)).at(np.float64(0.0))


@pytest.mark.parametrize(
    ("order", "body", "height_km"),
    [(2, "moon", 8750), (2, "sun", 11298), (0, "moon", 35983), (0, "sun", 43117)],
)
def test_exercise_3_3_where_the_sun_and_moon_overtake_the_field(jgm3, now, order, body, height_km):
    """The book takes a harmonic's radial pull per unit of its function, and the tide at the mean distance."""
    field, keep = jgm3(2), np.zeros((3, 3))
    keep[2, order] = 1
    harmonic = Geopotential(field.c * keep, field.s * keep, field.gm, field.radius)
    longitude = np.arctan2(field.s[2, 2], field.c[2, 2]) / 2
    peak, size = ([np.cos(longitude), np.sin(longitude), 0], 15**0.5 / 2) if order else ([0, 0, 1], 5**0.5)
    direction, line, bodies = (
        np.array(peak) @ now.rotation,
        unit(now.body(body)),
        ThirdBodies(body, indirect_j2=False),
    )
    gradient = norm(jax.jvp(lambda r: bodies.acceleration(0.0, r, r, now), (np.zeros(3),), (line,))[1])
    gradient *= (norm(now.body(body)) / {"moon": 384_400e3, "sun": ASTRONOMICAL_UNIT}[body]) ** 3
    pull = jax.jit(lambda r: norm(harmonic.acceleration(0.0, r * direction, direction, now)) / size)
    radius = brentq(lambda r: pull(r) - gradient * r, 7e6, 1e8)
    assert (radius - WGS84.radius) / 1e3 == pytest.approx(height_km, abs=3)


def test_exercise_3_3_where_drag_equals_sunlight(now):
    """The book's 752 km is for a place in the bulge that it does not give, so it can only be bracketed."""
    sunlight = SolarRadiation(Sphere(1.0), 1.0, 1.3, None, pressure=SOLAR_PRESSURE)
    push = norm(sunlight.acceleration(0.0, now.sun - ASTRONOMICAL_UNIT * unit(now.sun), np.ones(3), now))

    def balance_km(column):
        drag = Drag(HarrisPriester(minimum=column, maximum=column), Sphere(1.0), 1.0, 2.3)

        def excess(radius):
            r, v = radius * now.rotation[0], np.sqrt(GM_EARTH / radius) * now.rotation[1]
            return norm(drag.acceleration(0.0, r, v + drag.air_velocity(r, now), now)) - push

        return (brentq(excess, 6.7e6, 7.3e6, xtol=1.0) - WGS84.radius) / 1e3

    low, high = balance_km(HarrisPriester().minimum), balance_km(HarrisPriester().maximum)
    assert low < 752 < high
    assert (low, high) == pytest.approx((593, 786), abs=1)  # from an independent calculation


BUDGET = {  # largest difference [m]: low orbit after one revolution and one day, high after one and two days
    (2, 0): (600, 5028, 671, 2534),
    (2, 2): (224, 3038, 2, 10),
    (4, 4): (148, 1925, 0, 0),
    (10, 10): (23, 459, 0, 0),
    "sun.gm": (3, 34, 3143, 4834),
    "moon.gm": (6, 66, 5080, 5438),
    "radiation.coefficient": (1, 14, 415, 830),
    "drag.coefficient": (1, 105, 0, 0),
}


@pytest.mark.parametrize(
    ("elements", "area", "ends", "columns"),
    [
        ((7178e3, 0.001, 98.57), 5.0, (2 * np.pi * np.sqrt(7178e3**3 / GM_EARTH), DAY), slice(0, 2)),
        ((42166e3, 0.0004, 0.02), 10.0, (DAY, 2 * DAY), slice(2, 4)),
    ],
    ids=["remote sensing", "geostationary"],
)
def test_exercise_3_4_the_budget_of_perturbations(jgm3, elements, area, ends, columns):
    """Within 2 m. The printed table needs no shadow and the exponent 6, which the book does not state."""
    forces = Forces(
        gravity=jgm3(20),
        sun=ThirdBodies("sun", indirect_j2=False),
        moon=ThirdBodies("moon", indirect_j2=False),
        radiation=SolarRadiation(Sphere(area), 1000.0, 1.3, None, pressure=SOLAR_PRESSURE),
        drag=Drag(HarrisPriester(6), Sphere(area), 1000.0, 2.3),
    )
    full = Propagator(forces, EPOCH, 2 * DAY, 0.01, max_steps=4000, **SOURCES)
    state, times = at_perigee(*elements), np.linspace(0, ends, 1441).T
    reference = full(state).position(times)
    for change, printed in BUDGET.items():
        less = cut(full, *change) if isinstance(change, tuple) else full.set(change, 0 * full.get(change))
        differences = norm(np.asarray(less(state).position(times) - reference)).max(1)
        assert differences == pytest.approx(printed[columns], abs=2), change


def test_exercise_7_1_the_transition_matrix(book, jgm3):
    """All 108 entries within 2e-4, with velocities divided by the mean motion."""
    matrices = re.findall(r"begin\{pmatrix\}(.*?)\\end", book(6183, 6191))
    printed = np.array([re.findall(r"-?\d+\.\d+", matrix) for matrix in matrices], float).reshape(3, 6, 6)
    axis, rotation = WGS84.radius + 650e3, EarthOrientation.constant(model="gmst")
    full = Propagator(Forces(gravity=jgm3(10)), Epoch.parse("2000-01-01T12:00"), DAY, orientation=rotation)
    state, scale = at_perigee(axis, 0.001, 51.0), np.repeat([1, np.sqrt(GM_EARTH / axis**3)], 3)
    ours = [
        np.asarray(cut(full, *size).partials(state, DAY, ["state"])["state"]) * scale / scale[:, None]
        for size in ((10, 10), (2, 0), (0, 0))
    ]
    assert abs(ours - printed).max() < 2e-4
    misfits = [abs(np.eye(6) - ours[0] @ np.linalg.inv(simpler)).max() for simpler in ours[1:]]
    assert misfits == pytest.approx([0.18, 1.01], abs=0.005)
