import diffrax
import equinox as eqx
import jax
import numpy as np
import pytest
from orbit_samples import EPOCH, kepler, perigee_state, position_error

import orbitjax as oj
from orbitjax.constants import EARTH_RADIUS, GM_EARTH

STATE = perigee_state(7e6, 0.01)
TWO_BODY = oj.Forces(gravity=oj.Geopotential.point_mass())


def two_body(duration=86400.0, **options):
    return oj.Propagator(TWO_BODY, EPOCH, duration, **options)


@pytest.mark.parametrize("duration", [86400.0, -86400.0])
@pytest.mark.parametrize(("radius", "eccentricity"), [(7e6, 0.0), (7e6, 0.1), (6.6e6, 0.73), (4.2e7, 0.0)])
def test_dense_output_follows_keplers_solution(radius, eccentricity, duration):
    state, times = perigee_state(radius, eccentricity), np.linspace(0, duration, 37)
    found, expected = two_body(duration)(state).state(times), np.array([kepler(state, t) for t in times])
    assert position_error(found, expected) < 0.001
    np.testing.assert_allclose(found[:, 3:], expected[:, 3:], atol=1e-6)


@pytest.mark.parametrize("duration", [0.0, 0.5, 100.0])
def test_an_arc_shorter_than_the_start_works(duration):
    assert (
        position_error(two_body(duration, max_steps=100)(STATE).state(duration), kepler(STATE, duration))
        < 1e-6
    )


def test_an_escape_keeps_its_energy():
    final = np.asarray(two_body()(perigee_state(7e6, 1.5)).state(86400.0))
    assert final[3:] @ final[3:] / 2 - GM_EARTH / np.linalg.norm(final[:3]) == pytest.approx(
        GM_EARTH / 7e6 / 4, rel=1e-11
    )


@pytest.mark.parametrize(("solver", "duration"), [(diffrax.Dopri8(), 86400.0), (diffrax.Tsit5(), -6000.0)])
def test_another_diffrax_solver_meets_the_tolerance_on_a_transfer_orbit(solver, duration):
    state, times = perigee_state(6.6e6, 0.73), np.linspace(0, duration, 50)
    found = two_body(duration, solver=solver, tolerance=0.01, max_steps=4000)(state).state(times)
    assert position_error(found, [kepler(state, t) for t in times]) < 0.01


@pytest.mark.parametrize("end", [6010.0, -6010.0])
def test_gauss_jackson_is_a_diffrax_solver_with_dense_output(end):
    term = diffrax.ODETerm(
        lambda t, y, _: jax.numpy.append(y[3:], -GM_EARTH * y[:3] / (y[:3] @ y[:3]) ** 1.5)
    )
    saved = diffrax.SaveAt(t1=True, dense=True)
    solution = diffrax.diffeqsolve(
        term, oj.GaussJackson(GM_EARTH), 0.0, end, np.sign(end) * 50, STATE, saveat=saved
    )
    assert position_error(solution.ys[0], kepler(STATE, end)) < 1e-5
    np.testing.assert_allclose(solution.evaluate(0.4 * end), kepler(STATE, 0.4 * end), atol=1e-5, rtol=0)


def test_jit_vmap_jacfwd_and_grad_agree_with_kepler():
    propagator, states = two_body(), np.array([STATE, perigee_state(2.6e7, 0.3)])
    finals = jax.jit(jax.vmap(lambda x: propagator(x).state(86400.0)))(states)
    assert position_error(finals, [kepler(state, 86400.0) for state in states]) < 0.001
    steps = np.diag([1.0] * 3 + [1e-3] * 3)
    expected = np.array(
        [(kepler(STATE + d, 86400.0) - kepler(STATE - d, 86400.0)) / (2 * d.max()) for d in steps]
    ).T
    forward = jax.jacfwd(lambda x: propagator(x).state(86400.0))(STATE)
    np.testing.assert_allclose(forward, expected, atol=1e-7 * abs(expected).max())
    np.testing.assert_allclose(
        jax.grad(lambda x: propagator(x).state(86400.0)[1])(STATE), forward[1], rtol=1e-10
    )


def test_the_derivative_by_time_is_the_velocity():
    orbit = two_body()(STATE)
    np.testing.assert_allclose(jax.jacfwd(orbit.position)(777.0), kepler(STATE, 777.0)[3:], atol=1e-7)


def test_another_tolerance_state_or_epoch_is_not_traced_again():
    traces = []

    class Counted(oj.AbstractForce):
        def acceleration(self, t, r, v):
            traces.append(t)
            return 0 * r

    forces = TWO_BODY.replace(counted=Counted())
    oj.Propagator(forces, EPOCH, 86400.0, tolerance=0.1)(STATE)
    assert len(traces) == 1
    oj.Propagator(forces, EPOCH + 1e7, 80000.0, tolerance=1e-4)(perigee_state(4.2e7))
    assert len(traces) == 1


def test_a_fall_stops_at_the_surface_with_its_time():
    state = np.array([8000e3, 1000e3, 0, -500, -500, 0])
    with pytest.raises(oj.PropagationError, match=r"hits the Earth at t = 6\d\d\.\d s"):
        two_body()(state)
    orbit = two_body()(state, check=False)
    assert np.linalg.norm(kepler(state, float(orbit.reached))[:3]) == pytest.approx(EARTH_RADIUS, abs=3e3)


def test_a_state_in_kilometres_is_told_from_an_impact():
    for call in (two_body(), lambda state: two_body().partials(state, 10.0, "state")):
        with pytest.raises(oj.PropagationError, match=r"(?s)7000 m from the centre.*not in kilometres"):
            call(STATE / 1e3)


def test_running_out_of_steps_gives_the_time_reached_and_the_remedy():
    with pytest.raises(oj.PropagationError, match=r"(?s)out of steps at t = \d{4}\.\d s.*max_steps"):
        two_body(max_steps=100)(STATE)


def test_the_default_step_capacity_grows_when_it_must():
    propagator = two_body(30000.0).sized_for(perigee_state(4.2e7))
    assert propagator.capacity < 30000 / 50
    state = perigee_state(6.6e6, 0.73)
    assert position_error(propagator(state).state(30000.0), kepler(state, 30000.0)) < 0.001


def test_under_jit_a_failure_shows_in_the_status():
    orbit = eqx.filter_jit(lambda p, x: p(x))(two_body(), STATE * [1, 1, 1, 0.5, 0.5, 0.5])
    assert orbit.status == oj.Status.IMPACT
    with pytest.raises(oj.PropagationError):
        orbit.check()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: two_body()(STATE.astype(np.float32)), "float32"),
        (lambda: two_body()(STATE[:3]), "shape"),
        (lambda: two_body()(STATE * np.nan), "not finite"),
        (lambda: two_body()(STATE).state([10.0, 90000.0]), "90000.0 s is outside"),
        (lambda: two_body().partials(STATE, 10.0, ["gravity.cc"]), "gravity.c"),
        (lambda: two_body().partials(STATE, -60.0, "state"), "-60.0 s is outside"),
        (lambda: two_body().partials(STATE, 10.0, []), "no paths"),
        (lambda: two_body()(STATE).state(np.nan), "nan s is outside"),
        (lambda: two_body()(STATE).state(EPOCH), "is an Epoch"),
        (lambda: two_body().set("gravity.gm", [1.0, 2.0]), r"gravity.gm has shape \(2,\)"),
        (lambda: oj.Propagator(TWO_BODY.gravity, EPOCH, 60.0), "`forces` is a Geopotential"),
        (lambda: oj.Propagator(oj.Forces(), EPOCH, 60.0), "no forces"),
        (lambda: oj.Propagator(TWO_BODY, "2024-01-01", 60.0), "Epoch.parse"),
        (lambda: two_body(EPOCH + 60.0), "end - epoch"),
        (lambda: two_body("1 day"), "number of seconds"),
        (lambda: two_body(np.nan), "duration is nan"),
        (lambda: two_body([0.0, 60.0]), "number of seconds"),
        (lambda: jax.jit(two_body)(60.0), "is traced"),
        (lambda: two_body(max_steps=-5), "max_steps is -5"),
        (lambda: two_body(solver="Dopri8"), "solver is a str"),
        (lambda: two_body(solver=diffrax.Dopri8), "solver is the class Dopri8"),
        (lambda: two_body(orientation="finals.all"), "orientation is a str"),
        (lambda: two_body(tolerance=0), "tolerance"),
        (lambda: two_body(1e10), "Split the arc"),
        (lambda: oj.Propagator(TWO_BODY, oj.Epoch.parse("2049-01-01"), 60.0), "204[89]"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(oj.InputError, match=cause):
        call()
