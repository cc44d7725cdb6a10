from functools import cache

import jax
import numpy as np
import pytest
from orbit_samples import EPOCH, perigee_state, static_field
from scipy.integrate import quad

import orbitjax as oj
from orbitjax import constants as k
from orbitjax.core import with_fields
from orbitjax.gravity.tides import PERMANENT_TIDE_C20

ARC = oj.Arc(EPOCH, 86400.0)
T = 1234.0
SUN = ARC.ephemeris.position("sun", EPOCH + T)
TO_SUN = SUN / np.linalg.norm(SUN)
SIDEWAYS = np.cross([0, 0, 1], TO_SUN) / np.linalg.norm(np.cross([0, 0, 1], TO_SUN))
STATE = perigee_state(7.1e6, 0.02)
BALL = oj.Sphere(2.0)


@cache
def earth():
    return oj.Environment.of(ARC)


@jax.jit
def _accelerations(forces, earth, states):
    t = jax.numpy.asarray(T)
    return jax.vmap(lambda x: forces.acceleration(t, x[:3], x[3:], earth.at(t)))(states)


def accelerations(states, **forces):
    return np.asarray(
        _accelerations(oj.Forces(**forces).prepare(ARC), earth(), np.atleast_2d(states))
    ).squeeze()


def behind_the_earth(distance, angle):
    """At `angle` from the direction opposite the Sun, in about the plane of the equator."""
    return np.r_[distance * (-np.cos(angle) * TO_SUN + np.sin(angle) * SIDEWAYS), 0, 0, 7e3]


PENUMBRA = behind_the_earth(7.1e6, np.arcsin(k.EARTH_RADIUS / 7.1e6) + 0.001)
CASES = {
    "gravity": (lambda: oj.Geopotential.packaged(5), STATE, ["c", "s", "gm", "radius"]),
    "third bodies": (oj.ThirdBodies, STATE, ["gm"]),
    "solid tides": (oj.SolidTides, STATE, ["love", "love_imaginary", "love_plus"]),
    "ocean tides": (lambda: oj.OceanTides.packaged(4), STATE, ["scale"]),
    "pole tides": (oj.PoleTides, STATE, ["solid", "ocean"]),
    "relativity": (oj.Relativity, STATE, ["schwarzschild", "lense_thirring", "de_sitter"]),
    "sunlight": (lambda: oj.SolarRadiation(BALL, 9.0), STATE, ["coefficient", "mass", "shape.area"]),
    "penumbra": (lambda: oj.SolarRadiation(BALL, 9.0), PENUMBRA, ["shadow.radius", "shadow.flattening"]),
    "albedo": (lambda: oj.EarthRadiation(BALL, 9.0), STATE, ["coefficient", "albedo", "emissivity"]),
    "empirical": (
        lambda: oj.Empirical([1, 2, 3], [4, 5, 6], [7, 8, 9]),
        STATE,
        ["constant", "cosine", "sine"],
    ),
    "equatorial": (lambda: oj.Empirical(sine=[1, 2, 3]), perigee_state(4.2e7, inclination=0.0), ["sine"]),
    "burn": (
        lambda: oj.Burn(1e3, 400.0, [1, 20, 3], 0.1, 500.0, axes="tnw"),
        STATE,
        ["start", "duration", "delta_v", "mass_flow"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_autodiff_matches_central_differences(case):
    """By the state, the force's numbers and the Earth's rotation, each along a random direction."""
    make, state, leaves = CASES[case]
    model = {"force": make().prepare(ARC), "earth": earth(), "state": state}
    paths = ["state", "earth.pole", "earth.ut1", *(f"force.{name}" for name in leaves)]
    random, values = np.random.default_rng(0), [np.asarray(oj.get_leaf(model, path)) for path in paths]
    sizes = [np.repeat([30.0, 0.03], 3), 1e-5, 0.1, *(2e-6 * abs(value).max() for value in values[3:])]
    directions = [size * random.normal(size=value.shape) for size, value in zip(sizes, values, strict=True)]

    def acceleration(steps):
        moved = model
        for path, value, direction, step in zip(paths, values, directions, steps, strict=True):
            moved = oj.set_leaf(moved, path, value + step * direction)
        t = jax.numpy.asarray(T)
        return oj.Forces(f=moved["force"]).acceleration(
            t, moved["state"][:3], moved["state"][3:], moved["earth"].at(t)
        )

    steps = np.eye(len(paths))
    derivatives = np.asarray(jax.jit(jax.jacrev(acceleration))(np.zeros(len(paths)))).T
    one = jax.jit(acceleration)
    for path, step, derivative in zip(paths, steps, derivatives, strict=True):
        difference = (np.asarray(one(step)) - np.asarray(one(-step))) / 2
        rounding = 1e-11 * abs(np.asarray(one(0 * step))).max()  # the Sun's two pulls cancel to four digits
        np.testing.assert_allclose(
            derivative, difference, atol=1e-5 * abs(difference).max() + rounding, err_msg=path
        )
        assert path.startswith("earth") or abs(difference).max() > 0


def test_j2_matches_its_closed_form():
    c = np.zeros((3, 3))
    c[0, 0], c[2, 0] = 1, -k.EARTH_J2 / np.sqrt(5)
    r, axis = STATE[:3], ARC.orientation.rotation(EPOCH + T)[2]
    d = np.linalg.norm(r)
    z = axis @ r / d
    bulge = 1.5 * k.EARTH_J2 * (k.EARTH_RADIUS / d) ** 2 * ((1 - 5 * z * z) * r / d + 2 * z * axis)
    np.testing.assert_allclose(
        accelerations(STATE, g=oj.Geopotential(c, 0 * c)), -k.GM_EARTH / d**2 * (r / d + bulge), atol=1e-13
    )


def test_time_variable_terms_act_as_the_field_of_that_day():
    field = oj.Geopotential.packaged(6)
    frozen = oj.Geopotential(*field.coefficients(EPOCH + T), field.gm, field.radius)
    np.testing.assert_allclose(accelerations(STATE, g=field), accelerations(STATE, g=frozen), atol=1e-12)
    assert abs(accelerations(STATE, g=field) - accelerations(STATE, g=static_field(6))).max() > 1e-9


def test_the_permanent_tide_counts_once_in_either_tide_system():
    free = static_field(4)
    assert pytest.approx(-4.2e-9, abs=0.05e-9) == PERMANENT_TIDE_C20  # IERS Conventions, section 6.2.2
    zero = oj.Geopotential(
        free.c.at[2, 0].add(PERMANENT_TIDE_C20), free.s, free.gm, free.radius, tide_system="zero_tide"
    )
    both = [accelerations(STATE, gravity=field, tides=oj.SolidTides()) for field in (free, zero)]
    np.testing.assert_allclose(*both, atol=1e-14)
    with pytest.raises(oj.InputError, match="tide system"):
        accelerations(STATE, gravity=with_fields(free, tide_system="unknown"), tides=oj.SolidTides())


def test_the_solid_tide_of_one_love_number_matches_its_closed_form():
    """The gradient of k2 GM R^5 P2 / (s^3 r^3). Subtracting the run with k = 0 takes out step 2."""
    r, expected = STATE[:3], 0
    for name in ("sun", "moon"):
        body = ARC.ephemeris.position(name, EPOCH + T)
        d, e, u = np.linalg.norm(r), body / np.linalg.norm(body), r / np.linalg.norm(r)
        size = 0.3 * oj.earth.GM[name] / np.linalg.norm(body) ** 3 * k.EARTH_RADIUS**5 / (2 * d**4)
        expected += size * ((3 - 15 * (e @ u) ** 2) * u + 6 * (e @ u) * e)
    love = np.outer([0, 0, 0.3, 0], np.ones(4))
    found = np.subtract(
        *(accelerations(STATE, t=oj.SolidTides(k2, 0 * love, np.zeros(3))) for k2 in (love, 0 * love))
    )
    np.testing.assert_allclose(found, expected, atol=1e-6 * abs(expected).max())


def test_the_suns_pull_is_the_tidal_approximation():
    r = STATE[:3]
    expected = k.GM_SUN / np.linalg.norm(SUN) ** 3 * (3 * (TO_SUN @ r) * TO_SUN - r)  # good to r / 1 au
    np.testing.assert_allclose(
        accelerations(STATE, s=oj.ThirdBodies(["sun"])), expected, atol=2e-4 * abs(expected).max()
    )


def test_the_indirect_j2_term_is_the_reaction_to_the_bulges_pull_on_the_moon():
    c = np.zeros((3, 3))
    c[2, 0] = -k.EARTH_J2 / np.sqrt(5)
    on_moon = accelerations(
        np.r_[ARC.ephemeris.position("moon", EPOCH + T), 0, 0, 0], g=oj.Geopotential(c, 0 * c)
    )
    term = np.subtract(
        *(accelerations(STATE, m=oj.ThirdBodies(["moon"], indirect_j2=flag)) for flag in (True, False))
    )
    np.testing.assert_allclose(term, on_moon * k.GM_MOON / k.GM_EARTH, rtol=1e-5)


def circle(radius, first, second):
    u = np.linspace(0, 2 * np.pi, 64, endpoint=False)[:, None]
    speed = np.sqrt(k.GM_EARTH / radius)
    return np.hstack(
        [radius * (np.cos(u) * first + np.sin(u) * second), speed * (np.cos(u) * second - np.sin(u) * first)]
    )


@pytest.mark.parametrize(
    ("scales", "expected"), [((0, 1, 0), 30.6), ((0, 0, 1), 19.2 * np.cos(np.radians(23.44)))]
)
def test_relativity_turns_the_node_of_lageos_at_the_published_rates(scales, expected):
    """Frame dragging, and the geodetic precession about the ecliptic's pole, in mas a year."""
    states = circle(12_270e3, np.array([0, 1.0, 0]), np.array([0, 0, 1.0]))
    torque = np.cross(states[:, :3], accelerations(states, r=oj.Relativity(*scales))).mean(0)
    rate = torque[1] / np.linalg.norm(np.cross(states[0, :3], states[0, 3:]))
    assert rate * k.JULIAN_YEAR / k.MILLIARCSECOND == pytest.approx(expected, rel=0.02)


def test_on_a_circle_the_schwarzschild_term_points_outwards():
    state = perigee_state(7e6)
    expected = 3 * k.GM_EARTH**2 / (k.SPEED_OF_LIGHT**2 * 7e6**4) * state[:3]
    np.testing.assert_allclose(accelerations(state, r=oj.Relativity(1, 0, 0)), expected, rtol=1e-12)


def sunlight(states, shadow):
    lit = accelerations(states, r=oj.SolarRadiation(BALL, 9.0, shadow=None))
    return np.linalg.norm(
        accelerations(states, r=oj.SolarRadiation(BALL, 9.0, shadow=shadow)), axis=-1
    ) / np.linalg.norm(lit, axis=-1)


def test_full_sunlight_is_the_irradiance_over_c():
    away = STATE[:3] - SUN
    expected = (
        1.3 * 2 / 9 * 1361 / k.SPEED_OF_LIGHT * k.ASTRONOMICAL_UNIT**2 * away / np.linalg.norm(away) ** 3
    )
    np.testing.assert_allclose(
        accelerations(STATE, r=oj.SolarRadiation(BALL, 9.0, 1.3)), expected, rtol=1e-12
    )


def test_the_penumbra_is_the_sun_setting_behind_a_nearly_straight_edge():
    sun, limb = k.SUN_RADIUS / np.linalg.norm(SUN), np.arcsin(k.EARTH_RADIUS / 7.1e6)
    x = np.array([-1.5, -0.7, 0, 0.4, 1.5])
    states = [behind_the_earth(7.1e6, limb + k.EARTH_RADIUS / np.linalg.norm(SUN) + sun * one) for one in x]
    inside = np.clip(x, -1, 1)
    expected = 0.5 + (np.arcsin(inside) + inside * np.sqrt(1 - inside**2)) / np.pi
    np.testing.assert_allclose(sunlight(np.array(states), oj.ConicalShadow()), expected, atol=1e-3)
    np.testing.assert_array_equal(sunlight(np.array(states), oj.CylindricalShadow()), [0, 0, 1, 1, 1])


def test_over_the_pole_the_shadow_is_narrower_by_the_flattening():
    pole = ARC.orientation.rotation(EPOCH + T)[2]
    north = (pole - (pole @ TO_SUN) * TO_SUN) / np.linalg.norm(np.cross(pole, TO_SUN))
    state = np.r_[-3e6 * TO_SUN + k.EARTH_RADIUS * (1 - k.EARTH_FLATTENING) * north, 7e3, 0, 0]
    assert sunlight(state, oj.ConicalShadow()) == pytest.approx(0.5, abs=0.01)
    assert sunlight(state, oj.ConicalShadow(flattening=0.0)) == 0


def test_an_annular_eclipse_by_the_moon_hides_the_ratio_of_the_discs():
    moon = ARC.ephemeris.position("moon", EPOCH + T)
    state = np.r_[moon + 8e8 * (moon - SUN) / np.linalg.norm(moon - SUN), 0, 0, 1]
    hidden = (k.MOON_RADIUS / 8e8 / (k.SUN_RADIUS / np.linalg.norm(SUN - state[:3]))) ** 2
    assert sunlight(state, oj.ConicalShadow()) == pytest.approx(1 - hidden, rel=1e-4)
    assert sunlight(state, oj.ConicalShadow(moon=False)) == 1


@pytest.mark.parametrize("mode", [jax.jacfwd, jax.jacrev])
def test_on_the_axis_of_the_umbra_derivatives_are_zero(mode):
    forces = oj.Forces(r=oj.SolarRadiation(BALL, 9.0))
    np.testing.assert_array_equal(
        jax.jit(mode(_accelerations, 2))(forces, earth(), behind_the_earth(7e6, 0)[None]), 0
    )


@pytest.mark.parametrize("distance", [6.8e6, 1.2e7, 2.7e7])
def test_a_uniform_earth_radiates_like_a_point_and_reflects_like_its_integral(distance):
    state = np.r_[distance * TO_SUN, 3e3 * SIDEWAYS]
    push = 2 / 9 * 1361 / k.SPEED_OF_LIGHT * (k.ASTRONOMICAL_UNIT / np.linalg.norm(SUN)) ** 2
    heat = accelerations(state, e=oj.EarthRadiation(BALL, 9.0, albedo=[0, 0, 0], emissivity=[1, 0, 0]))
    np.testing.assert_allclose(heat, push / 4 * (k.EARTH_RADIUS / distance) ** 2 * TO_SUN, atol=1e-12 * push)

    def ring(nadir):  # under the Sun, the light falls in at the angle from the sub-satellite point
        central = np.arcsin(distance / k.EARTH_RADIUS * np.sin(nadir)) - nadir
        return 2 * np.cos(central) * np.cos(nadir) * np.sin(nadir)

    light = accelerations(state, e=oj.EarthRadiation(BALL, 9.0, albedo=[1, 0, 0], emissivity=[0, 0, 0]))
    assert light @ TO_SUN == pytest.approx(
        push * quad(ring, 0, np.arcsin(k.EARTH_RADIUS / distance))[0], rel=1e-3
    )


@pytest.mark.parametrize(("inclination", "angle"), [(0.9, 0.5), (2.0, 0.5), (0.0, 0.7)])
def test_empirical_terms_follow_the_argument_of_latitude_or_on_the_equator_the_longitude(inclination, angle):
    state = perigee_state(7e6, inclination=inclination, node=0.2, argument=0.5)
    found = accelerations(state, e=oj.Empirical([1, 0, 0], [0, 2, 0], [0, 0, 3]))
    radial, along = state[:3] / 7e6, state[3:] / np.linalg.norm(state[3:])
    np.testing.assert_allclose(
        found, radial + 2 * np.cos(angle) * along + 3 * np.sin(angle) * np.cross(radial, along), atol=1e-12
    )
