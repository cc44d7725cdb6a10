"""Shapes against closed forms. Rounding is the only error unless a test says otherwise."""

import math

import jax
import numpy as np
import pytest
from forces.surface_checks import SUN, R, V, assert_derivatives_match, direction, lit_from

from orbitjax.constants import ASTRONOMICAL_UNIT
from orbitjax.errors import InputError
from orbitjax.forces import SolarRadiation
from orbitjax.forces.shapes import (
    AreaTable,
    Face,
    Nadir,
    Panels,
    Sentman,
    Sphere,
    SunPointing,
    YawSteering,
    box_wing,
)

# Here the nadir axes are those of the GCRS.
ALIGNED = np.array([0, 0, -7e6]), np.array([7.6e3, 0, 0]), lit_from(SUN)
OBLIQUE = direction([1.0, -2.0, 3.0])
GREY = Face(2.0, (0.2, 0.3, 0.5), (0.1, 0.15, 0.75), 0.6)
NOTHING = Face(0.0)


def plate(*optics, **options):
    return Panels.of([Face(3.0, *optics)], [(0, 0, 2)], **options)


def faceted_sphere(*optics, count=4000, **options):
    """Equal facets on a Fibonacci spiral, with a cross-section of 1 m^2."""
    z, azimuth = 1 - (2 * np.arange(count) + 1) / count, np.pi * (1 + 5**0.5) * np.arange(count)
    normals = np.stack([np.sqrt(1 - z * z) * np.cos(azimuth), np.sqrt(1 - z * z) * np.sin(azimuth), z], 1)
    return Panels.of([Face(4 / count, *optics)] * count, normals, **options)


def tabulated(function, rows=37):
    elevation, azimuth = np.meshgrid(
        np.linspace(-np.pi / 2, np.pi / 2, rows), np.arange(2 * rows - 2) * np.pi / (rows - 1), indexing="ij"
    )
    cosine = np.cos(elevation)
    return function(np.stack([cosine * np.cos(azimuth), cosine * np.sin(azimuth), np.sin(elevation)], -1))


def ellipsoid(u):
    """The cross-section of a tilted ellipsoid, plus a part that tells a direction from its opposite."""
    return np.sqrt(((u @ [[2.0, 0.5, 0.0], [0.0, 3.0, 0.4], [0.7, 0.0, 2.5]]) ** 2).sum(-1)) + u @ [
        0.3,
        0.2,
        0.1,
    ]


def close(actual, expected, tolerance=1e-12):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    ("optics", "reemission", "factor"),
    [((0, 0, 1), 0, 1), ((1, 0, 0), 0, 2), ((0, 1, 0), 0, 5 / 3), ((0, 0, 1), 1, 5 / 3), ((1, 0, 0), 1, 2)],
)
def test_a_plate_facing_the_light(optics, reemission, factor):
    up = np.array([0.0, 0.0, 1.0])
    close(plate(optics, None, reemission).radiation_area(up, *ALIGNED), 3 * factor * up)


def test_an_oblique_plate_follows_montenbruck_and_gill_3_73():
    reflectivity, cosine, normal = 0.21, OBLIQUE[2], np.array([0, 0, 1])
    force = SolarRadiation(plate((reflectivity, 0, 1 - reflectivity)), 100.0, shadow=None, pressure=4.56e-6)
    r, v, _ = ALIGNED
    expected = (
        -4.56e-6 * 3 / 100 * cosine * ((1 - reflectivity) * OBLIQUE + 2 * reflectivity * cosine * normal)
    )
    close(force.acceleration(0.0, r, v, lit_from(r + ASTRONOMICAL_UNIT * OBLIQUE)), expected, 1e-20)


def test_a_plate_is_one_sided_and_has_its_own_infrared_properties():
    shape = plate((1, 0, 0), (0, 0, 1))
    close(shape.radiation_area(-OBLIQUE, *ALIGNED), 0)
    close(shape.drag_area(-OBLIQUE, *ALIGNED), 0)
    close(shape.radiation_area(OBLIQUE, *ALIGNED, infrared=True), 3 * OBLIQUE[2] * OBLIQUE)


@pytest.mark.parametrize(
    ("optics", "factor"), [((0, 0, 1), 1), ((1, 0, 0), 1), ((0, 1, 0), 13 / 9), ((0.3, 0.45, 0.25), 1.2)]
)
def test_a_faceted_sphere_is_a_cannonball(optics, factor):
    """C_R is 1 + 4/9 of the diffuse fraction; 4000 facets sum the integral to about 1e-4."""
    shape, ball, state = faceted_sphere(optics), Sphere(1.0), (R, V, lit_from(SUN))
    close(shape.radiation_area(OBLIQUE, *state), factor * ball.radiation_area(OBLIQUE, *state), 2e-4)
    close(shape.drag_area(OBLIQUE, *state), ball.drag_area(OBLIQUE, *state), 2e-4)
    assert shape.mean_area == pytest.approx(1)


@pytest.mark.parametrize(("source", "area"), [((1, 0, 0), 1), ((0, -1, 1), 2**0.5), ((-1, 1, -1), 3**0.5)])
def test_a_cube_shows_a_square_a_rectangle_and_a_hexagon(source, area):
    cube, source = box_wing(*[Face(1.0)] * 3, NOTHING, Nadir()), direction(source)
    close(cube.drag_area(source, *ALIGNED), area * source)
    close(cube.radiation_area(source, *ALIGNED), area * source)


def test_a_box_takes_its_faces_in_order_and_turns_with_its_attitude():
    x, y, z = ((Face(a), Face(a + 1)) for a in (1.0, 3.0, 5.0))
    box = box_wing(x, y, z, NOTHING, Nadir())
    forwards, normal = direction(np.cross(np.cross(R, V), R)), direction(np.cross(R, V))
    for area, source in enumerate([forwards, -forwards, -normal, normal, -direction(R), direction(R)], 1):
        close(box.drag_area(source, R, V, lit_from(SUN)), area * source)


def test_arrays_face_the_sun_under_yaw_steering():
    shape = box_wing(NOTHING, NOTHING, NOTHING, (Face(10.0, (1, 0, 0)), Face(7.0)))
    sun = direction(SUN - R)
    close(shape.radiation_area(sun, R, V, lit_from(SUN)), 20 * sun, 1e-7)  # the tie-break turns it by 1e-9
    close(shape.radiation_area(-sun, R, V, lit_from(SUN)), -7 * sun, 1e-7)


@pytest.mark.parametrize("tilt", [0.0, 0.4])
def test_an_array_on_one_axis_misses_the_sun_by_its_elevation_less_the_tilt(tilt):
    shape, sun = (
        box_wing(NOTHING, NOTHING, NOTHING, Face(10.0), Nadir(), tilt=tilt),
        direction(SUN - ALIGNED[0]),
    )
    close(shape.radiation_area(sun, *ALIGNED), 10 * np.cos(np.arcsin(sun[1]) - tilt) * sun, 1e-8)


def test_the_sun_along_the_array_axis_leaves_the_array_its_size_and_finite_derivatives():
    shape, (r, v, _) = box_wing(GREY, GREY, GREY, Face(10.0), Nadir()), ALIGNED
    now = lit_from(r + np.array([0, 1.5e11, 0]))
    up = np.array([0.0, 0.0, 1.0])
    sides = [np.linalg.norm(shape.drag_area(u, r, v, now)) - 2 for u in (up, np.array([1.0, 0, 0]))]
    assert math.hypot(*sides) == pytest.approx(10)
    for mode in (jax.jacfwd, jax.jacrev):
        assert np.isfinite(jax.jit(mode(lambda r: shape.radiation_area(OBLIQUE, r, v, now)))(r)).all()


def speed_ratios(flow, speed):
    """Of the spacecraft to the air's molecules, and of fully accommodated molecules to the spacecraft."""
    thermal = np.sqrt(2 * 8.314462618 * np.array([flow.temperature, flow.wall_temperature]) / flow.molar_mass)
    return speed / thermal[0], thermal[1] / speed


@pytest.mark.parametrize("molar_mass", [0.001, 0.016])
def test_sentman_facets_add_up_to_the_free_molecular_sphere(molar_mass):
    """The closed form for diffuse re-emission at the wall's temperature. Facets cost about 1e-5."""
    flow = Sentman(molar_mass=molar_mass, accommodation=1.0)
    s, rebound = speed_ratios(flow, 7.6e3)
    expected = (
        (2 * s**2 + 1) / (np.sqrt(np.pi) * s**3) * np.exp(-(s**2))
        + (4 * s**4 + 4 * s**2 - 1) / (2 * s**4) * math.erf(s)
        + 2 / 3 * np.sqrt(np.pi) * rebound
    )
    close(
        flow.head_on(7.6e3) * faceted_sphere(flow=flow).drag_area(OBLIQUE, *ALIGNED), expected * OBLIQUE, 1e-4
    )


def test_sentman_plates_across_and_along_the_flow():
    """Kinetic theory: the flux on a wall is n times the mean speed over 4, at a pressure of n k T / 2."""
    flow = Sentman(accommodation=1.0)
    (s, rebound), shape, head_on = speed_ratios(flow, 7.6e3), plate(flow=flow), flow.head_on(7.6e3)
    assert head_on == pytest.approx(2 + 1 / s**2 + np.sqrt(np.pi) * rebound)
    close(shape.drag_area(np.array([0.0, 0, 1]), *ALIGNED), [0, 0, 3])
    expected = [1 / (s * np.sqrt(np.pi)), 0, (1 / s + rebound) / (2 * s)]
    close(head_on * shape.drag_area(np.array([1.0, 0, 0]), *ALIGNED) / 3, expected)


def test_molecules_that_keep_their_energy_rebound_at_the_flow_speed_over_root_two():
    """Effusing molecules carry 2 k T each; in cold air that equals m v^2 / 2."""
    assert Sentman(temperature=1e-3, accommodation=0.0).head_on(7.6e3) == pytest.approx(
        2 + np.sqrt(np.pi / 2)
    )


def test_a_table_returns_its_entries_and_converges_as_a_cubic_everywhere():
    poles = [[0, 0, 1], [0, 0, -1], [0.01, -0.02, 1], [-0.03, 0.01, -1], [-1, 1e-12, 0], [1, -1e-3, 0.2]]
    sources = direction(np.vstack([np.random.default_rng(1).normal(size=(400, 3)), poles]))

    def worst(rows, sources):
        table = AreaTable(tabulated(ellipsoid, rows))
        areas = jax.jit(jax.vmap(lambda u: table.drag_area(u, *ALIGNED)))(sources)
        return abs(areas - ellipsoid(sources)[:, None] * sources).max()

    assert worst(7, tabulated(lambda u: u, 7).reshape(-1, 3)) < 1e-7  # a pole is moved by 1e-8 rad
    coarse, fine = worst(19, sources), worst(37, sources)
    assert fine < (np.pi / 36) ** 3
    assert coarse / fine > 6  # 8 for third order; a bilinear rule gives 4


@pytest.mark.parametrize("source", [(0, 0, 1), (0, 0, -1), (1, 0, 0), (-1, 0, 0)])
def test_a_table_has_the_right_slope_at_the_poles_and_the_seam(source):
    """The slope is a central difference over 5 degrees, which is good to about 0.01 here."""
    table, source = AreaTable(tabulated(ellipsoid)), np.array(source, float)
    steps = 1e-6 * np.eye(3)
    expected = (ellipsoid(direction(source + steps)) - ellipsoid(direction(source - steps))) / 2e-6

    def area(u):
        u = u / jax.numpy.linalg.norm(u)
        return table.drag_area(u, *ALIGNED) @ u

    for mode in (jax.jacfwd, jax.jacrev):
        close(jax.jit(mode(area))(source), expected, 0.01)


def test_a_table_of_vectors_is_in_body_axes_and_arrays_add_to_it():
    wings = box_wing(NOTHING, NOTHING, NOTHING, Face(10.0))
    vectors = np.broadcast_to([0.0, 0.0, 2.0], (3, 4, 3))
    table = AreaTable(np.full((3, 4), 5.0), vectors, np.full((3, 4), 7.0), arrays=wings)
    sun, state = direction(SUN - R), (R, V, lit_from(SUN))
    close(table.drag_area(sun, *state), 15 * sun)
    close(table.radiation_area(sun, *state), 10 * sun - 2 * direction(R))
    close(table.radiation_area(sun, *state, infrared=True), 17 * sun)
    close(AreaTable(np.full((3, 4), 5.0)).radiation_area(sun, *state, infrared=True), 5 * sun)


@pytest.mark.parametrize(
    "shape",
    [
        Sphere(2.0),
        box_wing(GREY, GREY, GREY, GREY, YawSteering()),
        box_wing(GREY, GREY, GREY, GREY, Nadir((0.1, 0.2, 0.3)), tilt=0.4, flow=Sentman()),
        AreaTable(tabulated(ellipsoid, 5), tabulated(lambda u: u + 2, 4), attitude=SunPointing()),
    ],
    ids=["sphere", "box-wing", "sentman", "table"],
)
def test_derivatives_match_finite_differences(shape):
    def areas(shape, r, v, now):
        light = [shape.radiation_area(OBLIQUE, r, v, now, infrared) for infrared in (False, True)]
        return jax.numpy.stack([shape.drag_area(v / jax.numpy.linalg.norm(v), r, v, now), *light])

    assert_derivatives_match(areas, shape)
    assert "m²" in shape.describe() or "table" in shape.describe()


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Panels.of([GREY, Face(-1.0)], np.eye(3)[:2]), "panel 1 has an area"),
        (lambda: Panels.of([Face(np.nan)], [(1, 0, 0)]), "panel 0 has an area"),
        (lambda: Panels.of([GREY], [(0, 0, 0)]), "no direction for its normal"),
        (lambda: Panels.of([GREY], np.eye(3)), "normals of 1 panels"),
        (lambda: plate((20, 30, 50)), "optical fractions"),
        (lambda: plate((0.2, 0.8)), "three visible fractions"),
        (lambda: plate((0, 0, 1), None, 2.0), "re-emitted share"),
        (lambda: plate(array_axis=(0, 0, 0)), "array_axis"),
        (lambda: Sentman(accommodation=90.0), "accommodation"),
        (lambda: Sentman(molar_mass=16.0), "molar mass"),
        (lambda: Nadir((0.1, 0.2)), "offset"),
        (lambda: YawSteering(15.0), "fixed_below"),
        (lambda: SunPointing((0.0, 0.0, 0.0)), "reference"),
        (lambda: AreaTable(np.ones((5, 7))), "has shape"),
        (lambda: AreaTable(-np.ones((3, 4))), "negative"),
        (
            lambda: AreaTable(np.ones((3, 4)), np.arange(12.0).reshape(3, 4)),
            "row of the radiation table varies",
        ),
    ],
)
def test_bad_input_is_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
