import jax
import numpy as np
import pymsis
import pytest
from atmosphere.air_samples import EARLY, ORIENTATION, ae_table, celestial, fixed_instant

from orbitjax.atmosphere import Cira72, Corrected, Exponential, Jacchia71, Js84, Msis, TimeSpline
from orbitjax.constants import EARTH_ROTATION_RATE, GM_EARTH
from orbitjax.core import Piecewise, get_leaf, set_leaf
from orbitjax.earth import WGS84
from orbitjax.earth.environment import Arc, Environment
from orbitjax.errors import PropagationError
from orbitjax.forces import Drag, Forces, Geopotential
from orbitjax.forces.shapes import Sphere
from orbitjax.propagation import Propagator
from orbitjax.time import Epoch

EPOCH = Epoch.parse("2024-05-10T16:00")
AIR = Exponential(3e-12, 400e3, 60e3)
RADIUS = WGS84.radius + 400e3


def circular(height, inclination=0.0):
    radius = WGS84.radius + height
    speed = np.sqrt(GM_EARTH / radius)
    return np.array([radius, 0, 0, 0, speed * np.cos(inclination), speed * np.sin(inclination)])


def propagator(drag, duration=43200.0, **options):
    forces = Forces(gravity=Geopotential.point_mass(), drag=drag)
    return Propagator(forces, EPOCH, duration, orientation=ORIENTATION, **options)


def test_the_air_turns_with_the_earth_and_the_mass_falls_with_propellant():
    r, v = np.array([RADIUS, 0, 0]), np.array([0, 7600.0, 0])
    acceleration = Drag(AIR, Sphere(2.0), 500.0).acceleration(0.0, r, v, fixed_instant(spent_mass=100.0))
    expected = -0.5 * 2.2 * 2 / 400 * 3e-12 * (7600 - EARTH_ROTATION_RATE * RADIUS) ** 2
    assert np.asarray(acceleration) / expected == pytest.approx([0, 1, 0], abs=1e-9)


def test_the_wind_is_east_north_and_up():
    r = RADIUS * np.array([0, 0.6, 0.8])
    air = Drag(AIR, Sphere(1.0), 1.0, wind=(100.0, 20.0, 5.0)).air_velocity(r, fixed_instant())
    east = 100 + EARTH_ROTATION_RATE * 0.6 * RADIUS
    assert np.asarray(air) == pytest.approx([-east, -20 * 0.8 + 5 * 0.6, 20 * 0.6 + 5 * 0.8], abs=1e-3)


def test_the_force_sees_msis_at_its_geodetic_point():
    """pymsis takes degrees and kilometres; the indices are CelesTrak's for 2016-03-04T02:00."""
    epoch, place = Epoch.parse("2016-03-04T01:00"), (-70.0, 51.0, 420.0)
    arc = Arc(epoch, 7200.0, ORIENTATION)
    drag = Drag(Msis(storm_time=False, heights=(400e3, 440e3)), Sphere(1.0), 1.0, 2.0).prepare(arc)
    r = celestial(epoch + 3600.0, WGS84.cartesian(*np.radians(place[:2]), 420e3))
    now = Environment.of(arc).at(np.float64(3600.0))
    acceleration = drag.acceleration(3600.0, r, drag.air_velocity(r, now) - np.array([1.0, 0, 0]), now)
    expected = pymsis.calculate(np.datetime64("2016-03-04T02:00"), *place, [98.7], [98.1], [[4] * 7])[0, 0]
    assert float(acceleration[0]) / expected == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("r", [(4e6, -3e6, 4.6e6), (0.0, 0.0, 6.77e6)], ids=["anywhere", "pole"])
def test_derivatives_match_central_differences(r):
    """By position, velocity, C_D, mass and wind. The steps leave a relative error near 1e-8."""

    @jax.jit
    def acceleration(x):
        drag = Drag(AIR, Sphere(1.0), x[7], x[6], x[8:])
        return 1e6 * drag.acceleration(0.0, x[:3], x[3:6], fixed_instant())

    x = np.array([*r, 4000.0, 6000.0, 500.0, 2.2, 300.0, 80.0, -40.0, 5.0])
    differences = np.array([(acceleration(x + h) - acceleration(x - h)) / 0.02 for h in 0.01 * np.eye(11)])
    for mode in (jax.jacfwd, jax.jacrev):
        assert np.asarray(jax.jit(mode(acceleration))(x)) == pytest.approx(differences.T, rel=1e-5, abs=1e-11)


def ae_with_a_spline(folder):
    """Its heating has no lag, so at midnight it jumps together with the flux and the flux's mean."""
    index = ae_table(folder, np.random.default_rng(1).integers(50, 900, 240), "2024-05-04T00")
    spline = TimeSpline(EPOCH + 3600.0, EPOCH + 36000.0, 10800.0)
    spline = set_leaf(spline, "coefficients", [0.1, -0.1, 0.2, 0.05, -0.15, 0.1])
    return Corrected(Cira72.with_ae(index), spline)


@pytest.mark.parametrize(
    ("make", "paths"),
    [
        (lambda folder: Js84(), ["heating.a1", "heating.z1", "heating.index.decay"]),
        (
            ae_with_a_spline,
            ["background.heating.index.decay", "background.heating.b1", "correction.coefficients"],
        ),
    ],
    ids=["js84", "ae and spline"],
)
def test_drag_in_a_storm_has_the_derivatives_of_central_differences(make, paths, tmp_path):
    """By the position and each leaf. Steps of 1 m and of 1e-5 leave about 1e-7 of the change."""
    drag = Drag(make(tmp_path), Sphere(1.0), 600.0).prepare(Arc(EPOCH, 43200.0, ORIENTATION))
    r, v, paths = np.array([4e6, -3e6, 4.7e6]), np.array([4e3, 6.4e3, 0]), [f"density.{p}" for p in paths]

    def acceleration(x):
        moved = drag
        for i, path in enumerate(paths):
            moved = set_leaf(moved, path, get_leaf(drag, path) * (1 + 1e-5 * x[3 + i]))
        return moved.acceleration(20000.0, r + x[:3], v, fixed_instant(sun=(1e11, 1e11, 4e10)))

    along = jax.jit(lambda x, step: jax.jvp(acceleration, (x,), (step,)))
    for step in np.eye(3 + len(paths)):
        difference = np.subtract(along(step, step)[0], along(-step, step)[0]) / 2
        assert np.linalg.norm(along(0 * step, step)[1] - difference) < 1e-5 * np.linalg.norm(difference)


def test_edges_join_those_of_the_coefficient_and_the_density():
    drag = Drag(Jacchia71(), Sphere(1.0), 100.0, Piecewise.repeat(2.2, [1234.5]))
    edges = np.concatenate(drag.prepare(Arc(EPOCH, 43200.0, ORIENTATION)).edges())
    for time in (1234.5, (12 + 6.7 - 16) * 3600, 8 * 3600.0):  # C_D, the Kp of noon, the flux at midnight
        assert abs(edges - time).min() < EARLY
    assert not Drag(AIR, Sphere(1.0), 100.0).smooth
    assert "Jacchia" in drag.describe()


def test_an_orbit_sinks_at_the_textbook_rate_and_stops_at_100_km():
    """On an equatorial circle da/dt = -rho B sqrt(GM a) (1 - omega / n)^2, with B = C_D A / m.

    That is integrated for the expected times. It assumes a slow spiral, which the last revolution is not,
    so the time of decay is held only to a quarter of a revolution.
    """
    follow = propagator(Drag(Exponential(2.5e-10, 200e3, 40e3), Sphere(1.0), 22.0))

    def time_between(high, low):
        heights = np.linspace(low, high, 2001)
        a, density = WGS84.radius + heights, 2.5e-10 * np.exp((200e3 - heights) / 40e3)
        rate = (
            density * 0.1 * np.sqrt(GM_EARTH * a) * (1 - EARTH_ROTATION_RATE * np.sqrt(a**3 / GM_EARTH)) ** 2
        )
        return np.trapezoid(1 / rate, heights)

    state = np.asarray(follow(circular(400e3)).state(43200.0))
    axis = 1 / (2 / np.linalg.norm(state[:3]) - state[3:] @ state[3:] / GM_EARTH)
    assert time_between(400e3, axis - WGS84.radius) == pytest.approx(43200, rel=1e-4)
    with pytest.raises(PropagationError, match="decayed") as error:
        follow(circular(200e3))
    reached = float(error.value.cause.split("t = ")[1].split()[0])
    assert reached == pytest.approx(time_between(200e3, 100e3), abs=1300)


@pytest.mark.long
def test_partials_through_a_storm_match_differences_of_orbits(tmp_path):
    """The lags act only through the times of the edges, and their steps of 10 s leave about 1e-4.

    Where edges meet, the derivative is that of the flux changing before the heating. So the differences are
    one-sided, and of second order.
    """
    drag = Drag(ae_with_a_spline(tmp_path), Sphere(1.0), 600.0)
    forces = Forces(gravity=Geopotential.point_mass(), drag=drag)
    # Off the hour, since the derivative by an edge at the very start of the arc is one-sided.
    follow, state = Propagator(forces, EPOCH + 1200.0, 43200.0), circular(490e3, 1.55)
    steps = {
        "drag.coefficient": 0.01,
        "drag.density.background.heating.a1": 0.1,
        "drag.density.background.heating.lag": 10.0,
        "drag.density.background.flux_lag": -10.0,
        "drag.density.correction.coefficients": 1e-3 * np.cos(np.arange(6)),
    }
    partials = follow.partials(state, 43200.0, list(steps))
    for path, step in steps.items():
        moved = [follow.set(path, follow.get(path) + n * step)(state).position(43200.0) for n in range(3)]
        difference = np.array([-1.5, 2, -0.5]) @ np.array(moved)
        error = np.linalg.norm(np.dot(partials[path][:3], step) - difference)
        assert error < 1e-3 * np.linalg.norm(difference), path


@pytest.mark.long
def test_index_changes_in_a_storm_cost_no_accuracy():
    """A satellite like GRACE-FO, which drag moves by 3 km here, against steps of 8 s."""
    drag, state = Drag(Msis(heights=(470e3, 520e3)), Sphere(1.0), 600.0), circular(490e3, 1.55)
    usual, fine = (
        propagator(drag, tolerance=0.001, max_steps=6000, **options)(state).position(
            np.arange(0, 43200.0, 600)
        )
        for options in ({}, {"max_step": 8.0})
    )
    assert np.linalg.norm(usual - fine, axis=1).max() < 0.001
