"""The energy method on simulated orbits, whose field is known."""

import tracemalloc

import numpy as np
import pytest
from field_orbits import DEGREE, EARTH, FIXED_POLE, field_with, integrated
from orbit_samples import EPOCH

import orbitjax as oj
from orbitjax.constants import DAY, GRAVITATIONAL_CONSTANT
from orbitjax.errors import EstimationError, InputError, OrbitjaxWarning
from orbitjax.estimation.arcs.constraints import LinearConstraint
from orbitjax.forces import SimpleLayer
from orbitjax.geodesy.energy import (
    Differences,
    EnergyArc,
    degree_two_harmonics,
    inertia_tensor,
    orbit_from_elements,
    orbit_from_states,
    solve_energy,
)
from orbitjax.geodesy.energy.balance import step_integrals
from orbitjax.geodesy.energy.differences import Whitening
from orbitjax.gravity import Blocks, legendre
from orbitjax.twobody import classical_elements, state_from_classical

STATE = state_from_classical([6.85e6, 0.005, np.radians(87), 1, 2, 3])
TIMES = np.arange(0, DAY, 30.0)
START = oj.Forces(gravity=field_with(lambda n, m: (n == 2) & (m == 0)))
HARMONICS = oj.harmonic_parameters(2, DEGREE)


def celestial(times, state=STATE):
    return integrated(EARTH, state, times) @ np.kron(np.eye(2), FIXED_POLE.rotation(EPOCH))


def arc_of(states, times=TIMES, name="a"):
    return EnergyArc(name, orbit_from_states(EPOCH + times, states), START, orientation=FIXED_POLE)


def noisy(states, sigma, seed=0):
    return states + np.random.default_rng(seed).normal(size=states.shape) * np.repeat([0, sigma], 3)


def geoid_error(solution):
    found = solution.forces.gravity
    return float(EARTH.radius) * np.linalg.norm(np.stack([found.c, found.s]) - np.stack([EARTH.c, EARTH.s]))


def error_over_sigma(solution):
    """RMS, along the axes of the covariance."""
    true = [np.asarray(getattr(EARTH, one.path[-1]))[one.mask] for one in HARMONICS]
    errors = [one.value for one in solution.parameters.values()] - np.concatenate(true)
    return np.sqrt(errors @ np.linalg.solve(solution.covariance, errors) / len(errors))


@pytest.fixture(scope="module")
def states():
    return celestial(TIMES)


@pytest.mark.parametrize("form", [0, 1, 2, Differences(1, False), Differences(2, False)], ids=str)
def test_every_form_recovers_the_field_of_an_exact_orbit(states, form):
    """The integrator's velocities are good to 1e-7 m/s, which is 0.1 mm of geoid."""
    solution = solve_energy(arc_of(states), HARMONICS, form)
    assert solution.converged
    assert geoid_error(solution) < 1e-4


def test_elements_serve_as_states_do(states):
    orbit = orbit_from_elements(EPOCH + TIMES, classical_elements(states))
    assert geoid_error(solve_energy(EnergyArc("a", orbit, START, orientation=FIXED_POLE), HARMONICS)) < 1e-4


def test_the_integral_is_plain_least_squares_with_a_constant_for_each_stretch(states):
    """The oracle is Khan's eq. III.14 written out, in the Earth's axes, with a gap."""
    kept = (TIMES < 30_000) | (TIMES > 40_000)
    times, given = TIMES[kept], noisy(states, 1e-3)[kept]
    fixed = FIXED_POLE.to_terrestrial(EPOCH + times, given)
    (x, y, z), speed = fixed[:, :3].T, np.linalg.norm(fixed[:, 3:], axis=1)
    r, (n, m), gm = np.linalg.norm(fixed[:, :3], axis=1), np.indices(EARTH.c.shape), float(EARTH.gm)
    waves = legendre(DEGREE, np.arcsin(z / r)) * np.exp(1j * m * np.arctan2(y, x)[:, None, None])
    waves *= gm / r[:, None, None] * (float(EARTH.radius) / r[:, None, None]) ** n
    columns = [waves.real[:, HARMONICS[0].mask], waves.imag[:, HARMONICS[1].mask]]
    design = np.column_stack([*columns, 1e8 * (times < 30_000), 1e8 * (times > 30_000)]) / speed[:, None]
    energy = speed**2 / 2 - 7.2921158553e-5**2 * (x * x + y * y) / 2 - gm / r  # the sidereal rate
    expected = np.linalg.lstsq(design, energy / speed)[0]
    sigmas = 1e-3 * np.sqrt(np.diag(np.linalg.inv(design.T @ design)))[:-2]
    for form in (0, Differences(1, drift_period=np.inf)):
        solution = solve_energy(arc_of(given, times), HARMONICS, form, velocity_sigma=1e-3)
        values, found = np.array([one[:2] for one in solution.parameters.values()]).T
        assert abs((values - expected[:-2]) / sigmas).max() < 1e-3
        assert found == pytest.approx(sigmas, rel=1e-4)
        assert solution.arcs["a"].constants == pytest.approx(1e8 * expected[-2:], rel=1e-9)


@pytest.mark.parametrize("order", [1, 2])
def test_differences_are_whitened_across_blocks_and_uneven_steps(order):
    """Independent noise must come out independent, and a polynomial below the order must vanish."""
    rng = np.random.default_rng(1)
    times, sigmas = np.cumsum(rng.uniform(5, 15, 40)), rng.uniform(1, 2, 40)
    whiten = Whitening(Differences(order, drift_period=np.inf), times, sigmas)
    rows = np.column_stack([np.diag(sigmas), 1 + times * (order - 1)])
    whitened = np.concatenate([whiten(block) for block in np.split(rows, [10, 39])])
    np.testing.assert_allclose(whitened[:, :-1] @ whitened[:, :-1].T, np.eye(40 - order), atol=1e-6)
    assert abs(whitened[:, -1]).max() < 1e-10


def test_work_is_exact_for_a_cubic():
    times = np.cumsum(np.random.default_rng(2).uniform(1, 3, 9))
    work = np.cumsum(step_integrals(times, 4 * times[:, None] ** 3, 0, 9))
    assert work == pytest.approx(times**4 - times[0] ** 4)


def test_khans_velocity_requirement():
    """His second differences lose the field, 30 m of geoid, at "roughly" 1 cm/s: within a factor of 3."""
    times = np.arange(0, DAY, 10.0)
    exact = celestial(times)
    for sigma in (1e-4, 9e-3):
        arc = arc_of(noisy(exact, sigma), times)
        solution = solve_energy(arc, HARMONICS)
        assert solution.arcs["a"].velocity_error == pytest.approx(sigma, rel=0.03)
        assert 0.75 < error_over_sigma(solution) < 1.25  # three sigmas, for 77 numbers
        lost = geoid_error(solve_energy(arc, HARMONICS, Differences(2, False))) / 30
        assert 1 / 3 < lost * 0.01 / sigma < 3
    with pytest.warns(OrbitjaxWarning, match="erred by 5 cm/s"):
        solve_energy(arc_of(noisy(exact, 0.05), times), HARMONICS)


def test_several_orbits_are_each_weighted_by_their_own_noise(states):
    other = celestial(TIMES, state_from_classical([7e6, 0.02, 1.0, 4, 5, 6]))
    arcs = [arc_of(noisy(states, 2e-3), name="rough"), arc_of(noisy(other, 1e-4, 1), name="fine")]
    solution = solve_energy(arcs, HARMONICS)
    assert [arc.velocity_sigma for arc in solution.arcs.values()] == pytest.approx([2e-3, 1e-4], rel=0.1)
    assert 0.75 < error_over_sigma(solution) < 1.25
    assert geoid_error(solution) < 0.5 * geoid_error(solve_energy(arcs[0], HARMONICS))


def test_a_constraint_holds(states):
    held = LinearConstraint({"gravity.c[2,1]": 1.0, "gravity.s[3,1]": 2.0}, 1e-6)
    found = solve_energy(arc_of(noisy(states, 1e-3)), HARMONICS, constraints=[held]).parameters
    assert found["gravity.c[2,1]"].value + 2 * found["gravity.s[3,1]"].value == pytest.approx(1e-6, rel=1e-6)


def test_an_orbit_without_velocities_is_differentiated_at_the_stated_cost(states):
    """Rounding to 1 mm has a sigma of 0.29 mm, and the derivative's weights a norm of 1.23 over the step."""
    with pytest.warns(OrbitjaxWarning, match=r"differentiated. That costs about 0\.012 mm/s"):
        solution = solve_energy(arc_of(states[:, :3].round(3)), HARMONICS)
    assert len(solution.arcs["a"].epochs) == len(TIMES) - 10
    assert solution.arcs["a"].velocity_error == pytest.approx(0.29e-3 * 1.23 / 30, rel=0.1)
    assert geoid_error(solution) < 0.01


def test_stray_epochs_are_counted_and_left_out(states):
    holed = states.copy()
    holed[[100, 103]] = np.nan
    with pytest.warns(OrbitjaxWarning, match="2 epochs in stretches that are too short"):
        solution = solve_energy(arc_of(holed), HARMONICS)
    assert len(solution.arcs["a"].epochs) == len(TIMES) - 4


def test_a_jump_is_pointed_out_and_a_listed_manoeuvre_ends_the_stretch(states):
    kicked = states[1440] * np.repeat([1, 1 + 1e-5], 3)
    turn = np.kron(np.eye(2), FIXED_POLE.rotation(EPOCH + TIMES[1440]))
    joined = np.concatenate([states[:1440], integrated(EARTH, turn @ kicked, TIMES[:1440]) @ turn])
    with pytest.warns(OrbitjaxWarning) as caught:
        solve_energy(arc_of(joined), HARMONICS)
    assert any("jumps by" in str(one.message) and "12:00:00" in str(one.message) for one in caught)
    forces = START.replace(burn=oj.Impulse(TIMES[1440] - 1, [0, 0, 0]))
    solution = solve_energy(EnergyArc("a", arc_of(joined).orbit, forces, orientation=FIXED_POLE), HARMONICS)
    assert len(solution.arcs["a"].constants) == 2
    assert geoid_error(solution) < 1e-3


def test_memory_does_not_hold_the_partials_of_all_epochs():
    """They would take 8 bytes for each of 77 parameters at every further epoch."""
    peaks, counts = [], (10_000, 30_000)
    for count in counts:
        times = np.linspace(0, DAY, count)
        arc = arc_of(celestial(times), times)
        tracemalloc.start()
        solve_energy(arc, HARMONICS, velocity_sigma=1e-3)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert np.diff(peaks) / np.diff(counts) < 8 * 77 / 2


@pytest.mark.long
def test_work_is_removed_or_estimated_on_the_real_earth():
    """With precession, Sun, Moon and tides, and a push that changes at noon; ignored, they cost metres."""
    push = oj.Piecewise([[0, -2e-7, 0], [0, -5e-7, 0]], [DAY / 2 + 15])
    known = {"third_bodies": oj.ThirdBodies(), "solid_tides": oj.SolidTides()}
    true = oj.Forces(gravity=EARTH, empirical=oj.Empirical(push), **known)
    orbit = orbit_from_states(EPOCH + TIMES, oj.Propagator(true, EPOCH, DAY, 1e-4)(STATE).state(TIMES))
    forces = START.replace(empirical=oj.Empirical(oj.Piecewise(np.zeros((2, 3)), push.edges)), **known)
    solution = solve_energy(EnergyArc("a", orbit, forces, ["empirical.constant[1]"]), HARMONICS)
    assert geoid_error(solution) < 1e-3
    assert [one.value for one in solution.arcs["a"].parameters.values()] == pytest.approx(
        [-2e-7, -5e-7], rel=1e-4
    )
    bare = [geoid_error(solve_energy(EnergyArc("a", orbit, START), HARMONICS, order)) for order in (0, 2)]
    assert bare[1] < bare[0] / 3


@pytest.mark.long
def test_a_layer_is_recovered():
    blocks = Blocks.grid(np.radians(30), np.radians([0, 90, -30, 30]))
    densities = 1e-5 * np.random.default_rng(3).normal(size=len(blocks))
    true = START.replace(layer=SimpleLayer(blocks, densities, height=400e3))
    states = oj.Propagator(true, EPOCH, DAY, 1e-4, orientation=FIXED_POLE)(STATE).state(TIMES)
    forces = START.replace(layer=SimpleLayer(blocks, 0.0, height=400e3))
    arc = EnergyArc("a", orbit_from_states(EPOCH + TIMES, states), forces, orientation=FIXED_POLE)
    assert np.asarray(solve_energy(arc, ["layer.density"]).forces.layer.density) == pytest.approx(
        densities, abs=1e-9
    )


def test_the_inertia_tensor_of_point_masses_gives_their_harmonics():
    rng, radius = np.random.default_rng(4), float(EARTH.radius)
    places, masses = 3e6 * rng.normal(size=(5, 3)) * [1, 1, 0.3], 1e24 * rng.uniform(size=5)
    r, gm = np.linalg.norm(places, axis=1), GRAVITATIONAL_CONSTANT * masses.sum()
    tensor = masses @ r**2 * np.eye(3) - places.T * masses @ places
    waves = legendre(2, np.arcsin(places[:, 2] / r))[:, 2] * np.exp(
        1j * np.outer(np.arctan2(*places.T[1::-1]), range(3))
    )
    expected = masses * (r / radius) ** 2 @ waves / (5 * masses.sum())
    c, s = degree_two_harmonics(tensor, gm=gm, radius=radius)
    np.testing.assert_allclose(c[2] + 1j * s[2], expected, rtol=1e-12)
    flattening = 1 - (tensor[0, 0] + tensor[1, 1]) / 2 / tensor[2, 2]
    np.testing.assert_allclose(
        inertia_tensor(c, s, gm=gm, radius=radius, dynamical_flattening=flattening), tensor, rtol=1e-12
    )


def test_the_earths_polar_moment():
    """The well-known 0.3307 M R^2."""
    mass = float(EARTH.gm) / GRAVITATIONAL_CONSTANT
    assert inertia_tensor(EARTH.c, EARTH.s)[2, 2] / mass / 6378136.6**2 == pytest.approx(0.3307, abs=5e-5)


@pytest.mark.filterwarnings("ignore:.*too short to use")
def test_bad_input_is_refused(states):
    with pytest.raises(EstimationError, match="49 equations are too few for 77 parameters"):
        solve_energy(arc_of(states[:50], TIMES[:50]), HARMONICS)
    flat = celestial(TIMES, state_from_classical([7e6, 0, 0, 0, 0, 0])) * [1, 1, 0, 1, 1, 0]
    with pytest.raises(EstimationError, match=r"gravity\.c\[2,1\]"):
        solve_energy(arc_of(flat), HARMONICS)
    for call, message in [
        (lambda: solve_energy(arc_of(states / 1e3), HARMONICS), "not km"),
        (lambda: solve_energy(arc_of(states[:3], TIMES[:3]), HARMONICS), "no unbroken stretch"),
        (lambda: solve_energy([arc_of(states)] * 2, HARMONICS), "its own name"),
        (lambda: solve_energy(arc_of(states), HARMONICS, 3), "0, 1 or 2"),
        (lambda: oj.harmonic_parameters(2, 12, 8), "a field of degree 8"),
        (lambda: orbit_from_elements(EPOCH + TIMES, states, "ITRF"), "inertial"),
        (lambda: orbit_from_states(EPOCH + TIMES, states[:, :4]), "do not go with"),
        (lambda: degree_two_harmonics(np.triu(np.ones((3, 3)))), "symmetric"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
