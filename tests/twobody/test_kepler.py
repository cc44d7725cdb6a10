import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from orbitjax.constants import GM_EARTH
from orbitjax.errors import InputError
from orbitjax.twobody import eccentric_anomaly, propagate_kepler, state_from_classical

ESCAPE = np.sqrt(2 * GM_EARTH / 7e6)
SCALE = np.repeat([7e6, 7e3], 3)
STATES = {
    "circle": [7e6, 0, 0, 0, ESCAPE / np.sqrt(2), 0],
    "ellipse": [7e6, 1e6, -2e6, 1500, 8000, 4000],
    "parabola": [7e6, 0, 0, -0.6 * ESCAPE, 0, 0.8 * ESCAPE],
    "hyperbola": [7e6, 1e6, -2e6, -9000, 12000, 4000],
}


def integrated(state, duration):
    """The state and its transition matrix, by SciPy on the variational equations."""

    def rate(_, y):
        r, matrix = y[:3], y[6:].reshape(6, 6)
        pull = GM_EARTH / np.linalg.norm(r) ** 3
        gradient = pull * (3 * np.outer(r, r) / (r @ r) - np.eye(3))
        return [*y[3:6], *(-pull * r), *matrix[3:].ravel(), *(gradient @ matrix[:3]).ravel()]

    end = solve_ivp(rate, (0, duration), [*state, *np.eye(6).ravel()], "DOP853", rtol=1e-13, atol=1e-12).y[
        :, -1
    ]
    return end[:6], end[6:].reshape(6, 6)


def test_exercise_2_2():
    """Montenbruck & Gill print eleven decimals."""
    found = eccentric_anomaly(np.radians([4, 50]), 0.72)
    assert type(found) is np.ndarray
    assert_allclose(found, [0.24318719638, 1.59249513093], rtol=0, atol=1e-10)


def test_keplers_equation_holds_to_rounding_up_to_the_parabola():
    rng = np.random.default_rng(1)
    e = np.append(1 - 10 ** rng.uniform(-9, 0, 4999), 0)
    mean = rng.choice([-1, 1], 5000) * 10 ** rng.uniform(-9, 1.5, 5000)
    anomaly = eccentric_anomaly(mean, e)
    assert np.abs(anomaly - e * np.sin(anomaly) - mean).max() < 1e-14


@pytest.mark.parametrize("e", [0.0, 0.72])
def test_derivatives_of_the_anomaly_are_those_of_the_implicit_function(e):
    anomaly = eccentric_anomaly(0.9, e)
    slope = 1 / (1 - e * np.cos(anomaly))
    assert_allclose(jax.grad(eccentric_anomaly, (0, 1))(0.9, e), [slope, np.sin(anomaly) * slope], rtol=1e-13)
    second = jax.jit(jax.hessian(eccentric_anomaly))(0.9, e)
    assert second == pytest.approx(-e * np.sin(anomaly) * slope**3, abs=1e-13)


_forward, _reverse = (jax.jit(mode(propagate_kepler)) for mode in (jax.jacfwd, jax.jacrev))


@pytest.mark.parametrize("name", STATES)
@pytest.mark.parametrize("duration", [20_000.0, -900.0])
def test_every_conic_and_its_partials_match_a_numerical_integration(name, duration):
    """The integration is good to about 1e-11 of the orbit's size."""
    state = np.array(STATES[name], float)
    end, transition = integrated(state, duration)
    assert_allclose(propagate_kepler(state, duration) / SCALE, end / SCALE, rtol=0, atol=1e-9)
    for mode in (_forward, _reverse):
        assert np.abs((mode(state, duration) - transition) * SCALE / SCALE[:, None]).max() < 1e-7


def test_partials_at_the_start_are_the_identity():
    assert_allclose(_reverse(np.array(STATES["circle"]), 0.0), np.eye(6), atol=1e-12)


def test_two_steps_equal_one_from_falling_stones_to_fast_flybys():
    rng, count = np.random.default_rng(2), 3000
    r, v = rng.normal(size=(2, count, 3))
    v[::3] = 0.05 * v[::3] - r[::3]  # nearly straight down
    speeds = np.where(rng.random(count) < 0.3, 1 + 1e-7 * rng.normal(size=count), rng.uniform(0.2, 3, count))
    r, v = (each / np.linalg.norm(each, axis=1, keepdims=True) for each in (r, v))
    states, times = np.hstack([7e6 * r, ESCAPE * speeds[:, None] * v]), 10 ** rng.uniform(0, 5, count)
    whole, stepped = (
        propagate_kepler(states, times),
        propagate_kepler(propagate_kepler(states, 0.3 * times), 0.7 * times),
    )
    assert (np.linalg.norm(whole - stepped, axis=1) / np.linalg.norm(whole, axis=1)).max() < 1e-7


def test_a_thousand_revolutions_only_advance_the_mean_anomaly():
    elements, times = np.array([7e6, 0.05, 1.0, 2.0, 3.0, 0.0]), np.linspace(-6e6, 6e6, 7)
    later = elements + np.outer(times * np.sqrt(GM_EARTH / 7e6**3), np.eye(6)[5])
    assert_allclose(
        propagate_kepler(state_from_classical(elements), times), state_from_classical(later), atol=1e-3
    )


def test_a_plunge_past_the_centre_stays_finite_and_keeps_its_energy():
    state = np.array([8000e3, 1000e3, 0, -500, -500, 0])
    end = propagate_kepler(state, 3600.0)
    energy = [each[3:] @ each[3:] / 2 - GM_EARTH / np.linalg.norm(each[:3]) for each in (state, end)]
    assert energy[1] == pytest.approx(energy[0], rel=1e-12)


def test_any_units_serve_with_a_gm_in_the_same_units():
    """A quarter of the unit circle."""
    assert_allclose(propagate_kepler([1, 0, 0, 0, 1, 0], np.pi / 2, gm=1.0), [0, 1, 0, -1, 0, 0], atol=1e-15)


def test_single_precision_is_computed_in_double():
    assert propagate_kepler(jnp.array(STATES["ellipse"], jnp.float32), 60.0).dtype == np.float64


@pytest.mark.parametrize(
    "call",
    [
        lambda: eccentric_anomaly(1.0, 1.0),
        lambda: propagate_kepler(np.zeros(6), 1.0),
        lambda: propagate_kepler(np.ones(3), 1.0),
        lambda: propagate_kepler([7000, 0, 0, 0, 7.5, 0], 1.0),
        lambda: propagate_kepler(STATES["circle"], 1.0, -GM_EARTH),
        lambda: propagate_kepler([7e6, 0, 0, 0, np.nan, 0], 1.0),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(InputError):
        call()
