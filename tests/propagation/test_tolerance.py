"""The error of integration against the tolerance that was asked for."""

from functools import lru_cache, partial
from itertools import pairwise

import jax
import numpy as np
import pytest
from orbit_samples import EPOCH, perigee_state, position_error, static_field
from scipy.integrate import solve_ivp

import orbitjax as oj
from orbitjax.propagation.dynamics import Dynamics

DAY = 86400.0


@pytest.mark.parametrize("degree", [4, 20, 70])
def test_random_orbits_stay_within_the_tolerance(degree):
    """Against a step of 6 s, whose own error is rounding, about 0.03 mm."""
    forces = oj.Forces(gravity=static_field(degree))
    random, times = np.random.default_rng(degree), np.linspace(0, DAY, 97)
    exact, *others = (
        oj.Propagator(forces, EPOCH, DAY, max_steps=15000, **options)
        for options in ({"max_step": 6.0}, {"tolerance": 1.0}, {"tolerance": 0.01}, {"tolerance": 0.001})
    )
    for _ in range(12):
        height, eccentricity = 250e3 * 100 ** random.random() ** 2, random.choice([0, 0, 0.02, 0.2, 0.73])
        state = perigee_state(6378e3 + height, eccentricity, *random.uniform(0, np.pi, 3))
        expected = exact(state).state(times)
        for propagator in others:
            assert position_error(propagator(state).state(times), expected) < propagator.tolerance


@partial(jax.jit, static_argnums=0)
def _rate_and_switches(tree, leaves, point):
    dynamics, t, r, v = jax.tree.unflatten(tree, leaves), point[0], point[1:4], point[4:]
    return jax.numpy.concatenate([v, dynamics.acceleration(t, r, v), dynamics.switches(t, r, v)])


def by_scipy(propagator, state, times, max_step=40.0):
    """States at increasing `times` by SciPy's DOP853, which stops at every edge and switch. No manoeuvres."""
    dynamics = Dynamics.of(propagator.forces, propagator.earth)
    leaves, tree = jax.tree.flatten(dynamics)  # once, since that costs more than the forces do

    @lru_cache(1)
    def at(*point):
        return np.asarray(_rate_and_switches(tree, leaves, np.array(point, float)))

    def solve(start, end, state, **options):
        options |= {"rtol": 3e-14, "atol": 1e-9, "max_step": max_step}
        return solve_ivp(lambda t, y: at(t, *y)[:6], (start, end), state, "DOP853", **options)

    jumps = list(np.asarray(dynamics.edges()))
    if events := [lambda t, y, i=i: at(t, *y)[i] for i in range(6, len(at(0.0, *state)))]:
        jumps += list(np.concatenate(solve(0, times[-1], state, events=events).t_events))
    # Its error estimate can miss a jump, so each is fenced into a very short step of its own.
    stops = [*times, *np.subtract(jumps, 1e-4), *np.add(jumps, 1e-4)]
    stops = np.unique([0, *(t for t in stops if 0 < t <= times[-1])])
    states = [state]
    for start, end in pairwise(stops):
        states.append(solve(start, end, states[-1]).y[:, -1])
    return np.array(states)[np.searchsorted(stops, times)]


def lit(shadow, area_to_mass):
    return oj.Forces(
        gravity=static_field(2), sun=oj.SolarRadiation(oj.Sphere(area_to_mass), 1.0, 1.3, shadow)
    )


@pytest.mark.parametrize("shadow", [oj.ConicalShadow(), oj.CylindricalShadow()], ids=["cone", "cylinder"])
@pytest.mark.parametrize(
    ("radius", "eccentricity"), [(6.9e6, 0.0), (2.66e7, 0.0), (4.2e7, 0.0), (6.7e6, 0.73)]
)
@pytest.mark.parametrize("area_to_mass", [0.02, 1.0])
def test_eclipses_cost_no_accuracy(shadow, radius, eccentricity, area_to_mass):
    propagator = oj.Propagator(lit(shadow, area_to_mass), EPOCH, DAY, tolerance=0.001)
    state, times = perigee_state(radius, eccentricity, node=0.05, argument=3.0), np.linspace(0, DAY, 49)
    expected = by_scipy(propagator, state, times, max_step=40.0 if radius < 1e7 else 100.0)
    assert position_error(propagator(state).state(times), expected) < 0.001


@pytest.mark.parametrize("height", [250e3, 450e3])
@pytest.mark.parametrize("first_edge", [7.0, 4321.0])
def test_steps_in_the_drag_coefficient_cost_no_accuracy(height, first_edge):
    coefficient = oj.Piecewise([2.2, 3.0, 1.5, 2.6], [first_edge, 30000.0, 30010.0])
    air = oj.Exponential(6e-11, 250e3, 50e3)
    forces = oj.Forces(gravity=static_field(2), drag=oj.Drag(air, oj.Sphere(1.0), 100.0, coefficient))
    propagator, state = oj.Propagator(forces, EPOCH, DAY, tolerance=0.001), perigee_state(6378e3 + height)
    times = np.linspace(0, DAY, 49)
    assert position_error(propagator(state).state(times), by_scipy(propagator, state, times)) < 0.001
