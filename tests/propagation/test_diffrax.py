"""A diffrax solver in the place of the Gauss-Jackson method."""

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from orbit_samples import EPOCH, kepler, perigee_state, position_error
from scipy.integrate import solve_ivp

import orbitjax as oj
from orbitjax.constants import EARTH_RADIUS, GM_EARTH

STATE, END = perigee_state(7e6, 0.01), 6000.0
GRAVITY = oj.Geopotential.point_mass()
PUSH = np.array([1e-6, -2e-6, 1e-6])


class NorthernPush(oj.AbstractForce):
    """A jump too small for an error estimate to notice, at each node and at one time."""

    def acceleration(self, t, r, v):
        return PUSH * (r[2] > 0) * jnp.where(t < 1234.5, 1, 2)

    def switches(self, t, r, v, now):
        return r[2:]

    def edges(self):
        return [jnp.array([1234.5])]


def pushed(state, end):
    """By scipy, restarted at each jump."""

    def node(t, y, size):
        return y[2]

    def rate(t, y, size):
        return np.r_[y[3:], -GM_EARTH * y[:3] / (y[:3] @ y[:3]) ** 1.5 + size * PUSH]

    t, north, node.terminal = 0.0, state[2] > 0, True
    while t != end:
        node.direction, early = -1 if north else 1, t < 1234.5
        span = (t, 1234.5 if early and end > 0 else end)
        run = solve_ivp(
            rate, span, state, "DOP853", events=node, args=(north * (2 - early),), rtol=3e-14, atol=1e-10
        )
        t, state, north = run.t[-1], run.y[:, -1], north != (run.status == 1)
    return state


@pytest.mark.parametrize("end", [END, -END])
def test_the_orbit_is_integrated_once_and_steps_land_on_small_jumps(end):
    """Dopri8 evaluates 13 new stages a step. Beside those come one to begin with and one at each end."""
    calls, steps = [], []

    class CountedPush(NorthernPush):
        def acceleration(self, t, r, v):
            jax.debug.callback(lambda: calls.append(1))
            return super().acceleration(t, r, v)

    class CountedDopri8(diffrax.Dopri8):
        def step(self, *arguments):
            jax.debug.callback(lambda: steps.append(1))
            return super().step(*arguments)

    forces = oj.Forces(gravity=GRAVITY, push=CountedPush())
    orbit = oj.Propagator(forces, EPOCH, end, 1e-4, solver=CountedDopri8())(STATE)
    jax.effects_barrier()
    assert len(calls) == 13 * len(steps) + 3
    assert position_error(orbit.state(end), pushed(STATE, end)) < 1e-4


def test_a_light_path_may_reach_beyond_the_ends():
    orbit = oj.Propagator(oj.Forces(gravity=GRAVITY), EPOCH, END, solver=diffrax.Dopri8())(STATE)
    times = np.array([-2.0, END + 2.0])
    assert position_error(orbit.state(times), [kepler(STATE, t) for t in times]) < 1e-3


def test_a_fall_ends_at_the_surface_and_a_bad_force_at_once():
    propagator = oj.Propagator(oj.Forces(gravity=GRAVITY), EPOCH, END, solver=diffrax.Dopri8())
    state = np.array([8000e3, 1000e3, 0, -500, -500, 0])
    orbit = propagator(state, check=False)
    assert orbit.status == oj.Status.IMPACT
    assert np.linalg.norm(kepler(state, float(orbit.reached))[:3]) == pytest.approx(EARTH_RADIUS, abs=3e3)
    with pytest.raises(oj.PropagationError, match=r"not finite at t = 0\.0 s"):
        propagator.set("gravity.gm", np.nan)(STATE)


@pytest.mark.long
def test_partials_across_an_impulse_match_kepler():
    delta_v, propagate = np.array([1.0, 20.0, 3.0]), oj.twobody.propagate_kepler
    kicks = {"kick": oj.Impulse(2000.0, delta_v, axes="gcrs"), "earlier": oj.Impulse(-50.0, delta_v)}
    propagator = oj.Propagator(oj.Forces(gravity=GRAVITY, **kicks), EPOCH, END, solver=diffrax.Dopri8())

    def final(x):
        before = propagate(x["state"], x["kick.time"], x["gravity.gm"])
        return propagate(before.at[3:].add(x["kick.delta_v"]), END - x["kick.time"], x["gravity.gm"])

    values = {"state": STATE, "kick.time": 2000.0, "kick.delta_v": delta_v, "gravity.gm": GM_EARTH}
    found = propagator.partials(STATE, END, list(values))
    for path, expected in jax.jit(jax.jacfwd(final))(values).items():
        np.testing.assert_allclose(found[path], expected, atol=1e-6 * abs(expected).max())


@pytest.mark.long
def test_a_fit_finds_the_state_of_keplers_orbit():
    propagator = oj.Propagator(oj.Forces(gravity=GRAVITY), EPOCH, END, solver=diffrax.Dopri8())
    times = np.linspace(0, END, 30)
    fixed = propagator.arc.orientation.to_terrestrial(EPOCH + times, [kepler(STATE, t)[:3] for t in times])
    observed = oj.Observations(oj.Position(), EPOCH + times, fixed, 0.01, editable=False)
    fit = oj.estimate(propagator, STATE + np.array([30.0, 0, 0, 0, 0.02, 0]), observed, ["state"])
    assert position_error(fit.state, STATE) < 1e-3
