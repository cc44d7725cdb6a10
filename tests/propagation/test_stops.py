"""Stop conditions, against Kepler's equation."""

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from orbit_samples import EPOCH, kepler, perigee_state, position_error

import orbitjax as oj
from orbitjax.constants import GM_EARTH

RADIUS, ECCENTRICITY, END = 7e6, 0.1, 9000.0
STATE = kepler(perigee_state(RADIUS, ECCENTRICITY), 300.0)
PERIOD = 2 * np.pi * np.sqrt((RADIUS / (1 - ECCENTRICITY)) ** 3 / GM_EARTH)
TWO_BODY = oj.Forces(gravity=oj.Geopotential.point_mass())
SCALES = np.array([1e3] * 3 + [1.0] * 3 + [1e-4 * GM_EARTH, 1e3])  # state, GM and the stop's own number
both_integrators = pytest.mark.parametrize("solver", [None, diffrax.Dopri8()], ids=["multistep", "Dopri8"])


def until(stop, duration=END, forces=TWO_BODY, **options):
    return oj.Propagator(forces, EPOCH, duration, stop=stop, **options)


def flight_time(state, gm, anomaly_of):
    """Until the true anomaly `anomaly_of(parameter, eccentricity vector, normal)`, within one revolution."""
    r, v = state[:3], state[3:]
    momentum = jnp.cross(r, v)
    normal, perigee = (
        momentum / jnp.linalg.norm(momentum),
        jnp.cross(v, momentum) / gm - r / jnp.linalg.norm(r),
    )
    e, parameter = jnp.linalg.norm(perigee), momentum @ momentum / gm

    def mean(true):
        eccentric = jnp.arctan2(jnp.sqrt(1 - e * e) * jnp.sin(true), e + jnp.cos(true))
        return eccentric - e * jnp.sin(eccentric)

    swept = mean(anomaly_of(parameter, perigee, normal)) - mean(angle(perigee, r, normal))
    return swept % (2 * np.pi) * jnp.sqrt((parameter / (1 - e * e)) ** 3 / gm)


def angle(first, second, normal):
    return jnp.arctan2(jnp.cross(first, second) @ normal, first @ second)


@jax.jit
def to_ascending_node(state, gm=GM_EARTH):
    return flight_time(state, gm, lambda _, e, n: angle(e, jnp.cross(jnp.eye(3)[2], n), n))


@jax.jit
def down_to_radius(state, radius, gm=GM_EARTH):
    return flight_time(state, gm, lambda p, e, _: -jnp.arccos((p / radius - 1) / jnp.linalg.norm(e)))


@both_integrators
def test_the_first_of_several_stops_ends_the_orbit_and_one_never_met_is_reported(solver):
    stops = [oj.StopAtHeight(900e3, direction="down"), oj.StopAtNode(direction="up")]
    propagator = until(stops, solver=solver)
    orbit = propagator.set("stop.0.height", 100e3)(STATE)
    assert orbit.stop_index == 1
    assert orbit.stop_time == orbit.reached == pytest.approx(float(to_ascending_node(STATE)), abs=1e-6)
    assert position_error(orbit.final_state, kepler(STATE, float(orbit.reached))) < 1e-3
    with pytest.raises(oj.InputError, match="outside the arc"):
        orbit.state(END)

    again = propagator.set("stop.0.height", 100e3)(orbit.final_state)  # not at once, where it starts
    assert again.stop_time == pytest.approx(PERIOD, abs=1e-5)

    orbit = propagator(STATE)
    fixed = propagator.arc.orientation.to_terrestrial(EPOCH + float(orbit.reached), orbit.final_state[:3])
    assert orbit.stop_index == 0
    assert oj.WGS84.geodetic(np.asarray(fixed))[2] == pytest.approx(900e3, abs=1e-3)
    assert orbit.final_state[:3] @ orbit.final_state[3:] < 0

    high = perigee_state(4.2e7)
    with pytest.raises(oj.PropagationError, match=r"never met before the arc ends at t = 9000\.0 s"):
        propagator(high)
    orbit = propagator(high, check=False)
    assert (orbit.status, orbit.stop_index) == (oj.Status.STOP_NOT_MET, -1)
    assert position_error(orbit.state(END), kepler(high, END)) < 1e-3
    with pytest.raises(oj.PropagationError, match="never met"):
        _ = orbit.stop_time
    assert np.isnan(jax.jit(lambda orbit: orbit.stop_time)(orbit))

    falling = np.array([8000e3, 1000e3, 1e6, -500, -500, 0])
    assert propagator.set("stop.0.height", 0.0)(falling).stop_index == 0  # the ground itself is a stop
    assert propagator.set("stop.0.height", -5e3)(falling, check=False).status == oj.Status.IMPACT


def descent(x, **options):
    """The time down to a radius, which the stop's function holds as a traced value."""
    x = x * SCALES + np.r_[STATE, GM_EARTH, 7.5e6]
    stop = oj.StopWhen(lambda t, r, v: jnp.linalg.norm(r) - x[7], direction="down")
    return until(stop, **options).set("gravity.gm", x[6])(x[:6]).stop_time


def descent_by_kepler(x):
    x = x * SCALES + np.r_[STATE, GM_EARTH, 7.5e6]
    return down_to_radius(x[:6], x[7], x[6])


@pytest.mark.long
@both_integrators
@pytest.mark.parametrize("mode", [jax.jacfwd, jax.grad])
def test_the_time_is_differentiable_by_state_force_and_stop_under_jit_and_vmap(solver, mode):
    points = np.array([np.zeros(8), np.linspace(-20, 30, 8)])
    found = jax.jit(jax.vmap(mode(lambda x: descent(x, solver=solver))))(points)
    expected = jax.jit(jax.vmap(jax.grad(descent_by_kepler)))(points)
    np.testing.assert_allclose(found, expected, atol=1e-6 * abs(expected).max())


@pytest.mark.long
def test_the_time_has_second_derivatives():
    """The default step leaves an error of 1.4e-5; it falls with the step, as a lost term would not."""
    found = jax.jit(jax.hessian(lambda x: descent(x, solver=diffrax.Dopri8(), max_step=20.0)))(np.zeros(8))
    expected = jax.jit(jax.hessian(descent_by_kepler))(np.zeros(8))
    np.testing.assert_allclose(found, expected, atol=1e-6 * abs(expected).max())


@both_integrators
def test_a_diffrax_event_counts_its_direction_along_a_backward_run(solver):
    event = diffrax.Event(lambda t, y, args, **kwargs: y[2], direction=False)
    orbit = until(event, -END, solver=solver)(STATE)
    assert orbit.stop_time == pytest.approx(float(to_ascending_node(STATE)) - PERIOD, abs=1e-6)


@pytest.mark.long
@both_integrators
def test_no_force_is_evaluated_long_after_the_stop(solver):
    """Gauss-Jackson looks six steps ahead; a discontinuous force makes it repeat the run."""
    times = []

    class Recorded(oj.AbstractForce):
        def acceleration(self, t, r, v):
            jax.debug.callback(times.append, t)
            return 0 * r

    drag = oj.Drag(oj.Exponential(1e-30, 400e3, 60e3), oj.Sphere(1.0), 20.0)
    forces = TWO_BODY.replace(recorded=Recorded(), drag=drag)
    orbit = until(oj.StopWhen(lambda t, r, v: r @ v), 86400.0, forces, solver=solver, max_step=60.0)(STATE)
    jax.effects_barrier()
    assert orbit.stop_time == pytest.approx(PERIOD / 2 - 300.0, abs=1e-5)
    assert orbit.stop_time < max(times) < orbit.stop_time + 7 * 60.0


@pytest.mark.long
def test_a_stop_before_after_or_at_an_impulse():
    """The impulse turns the climb into a descent, so that the apogee is its own time."""
    delta_v = -900.0 * STATE[:3] / np.linalg.norm(STATE[:3])
    forces = TWO_BODY.replace(kick=oj.Impulse(10.0, delta_v, axes="gcrs"))
    apogee = oj.StopWhen(lambda t, r, v: r @ v, direction="down")
    propagator = until([oj.StopAtNode(direction="up"), apogee], forces=forces)

    @jax.jit
    @jax.value_and_grad
    def found(time, state, size):
        return propagator.set("kick.time", time).set("kick.delta_v", size * delta_v)(state).stop_time

    @jax.jit
    @jax.value_and_grad
    def later_node(time, state, size):
        return time + to_ascending_node(oj.twobody.propagate_kepler(state, time).at[3:].add(size * delta_v))

    np.testing.assert_allclose(found(10.0, STATE, 1.0), (10.0, 1.0), atol=1e-9)
    np.testing.assert_allclose(found(5000.0, STATE, 1.0), (PERIOD / 2 - 300.0, 0.0), atol=1e-5)
    descending = kepler(STATE, 3500.0)
    np.testing.assert_allclose(found(100.0, descending, 0.05), later_node(100.0, descending, 0.05), rtol=1e-6)


def test_a_condition_that_is_not_a_number_is_not_passed_over():
    with pytest.raises(
        oj.PropagationError, match="condition is not a number in the step that begins at t = 9"
    ):
        until(lambda t, r, v, now: jnp.sqrt(1000.0 - now.t) + 1)(STATE)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: until(200e3), "the stop is a float"),
        (lambda: until(oj.StopAtNode), "the class StopAtNode"),
        (lambda: until([]), "empty"),
        (lambda: until(lambda t, r, v: r), r"has shape \(3,\)"),
        (lambda: until(lambda t, r, v: None), "is a NoneType"),
        (lambda: until(lambda t, r, v: r[2] < 0), "a - b in place of a < b"),
        (lambda: until(diffrax.Event(lambda t, y, args, **_: y[2] < 0)), "type bool"),
        (lambda: until(diffrax.steady_state_event()), "stop"),
        (lambda: until(diffrax.Event(diffrax.steady_state_event())), "needs none of the keywords"),
        (lambda: until(lambda y: y[2]), r"takes \(y\)"),
        (lambda: until(lambda t, r, v: np.linalg.norm(r) - 7e6), "jax.numpy in place of numpy"),
        (lambda: until(lambda t, r, v: 1.0 if t > 5 else -1.0), "in place of `if`"),
        (lambda: until(oj.StopAtNode(), forces=TWO_BODY.replace(stop=oj.Relativity())), "named 'stop'"),
        (lambda: oj.StopAtNode(direction="ascending"), '"up", "down" or "any"'),
        (lambda: oj.StopAtNode(frame="teme"), '"gcrs" or "itrs"'),
        (lambda: oj.StopAtHeight(np.nan), "height of StopAtHeight is nan"),
        (lambda: oj.StopWhen(5.0), "function is a float"),
        (lambda: until(None, 86400.0)(STATE).stop_time, "no stop condition"),
    ],
)
def test_a_bad_stop_is_refused(call, cause):
    with pytest.raises(oj.InputError, match=cause):
        call()
