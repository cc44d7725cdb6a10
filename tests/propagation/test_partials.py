"""Variation of constants against autodiff straight through diffrax."""

import diffrax
import jax
import numpy as np
import pytest
from orbit_samples import EPOCH, perigee_state, static_field

import orbitjax as oj

STATE, END = perigee_state(6.8e6, 0.005, node=0.05), 20000.0


def assert_same_partials(forces, paths, tolerance):
    times = np.array([0.3 * END, END])
    fast = oj.Propagator(forces, EPOCH, END).partials(STATE, times, paths)
    oracle = oj.Propagator(forces, EPOCH, END, 1e-5, adjoint=diffrax.ForwardMode(), max_steps=4000)
    for path, expected in oracle.partials(STATE, times, paths).items():
        expected = np.asarray(expected)[:, :3].reshape(6, -1)  # each number against its own largest partial
        difference = np.asarray(fast[path])[:, :3].reshape(6, -1) - expected
        assert abs(expected).max() > 0
        errors = abs(difference).max(0) / np.maximum(abs(expected).max(0), 1e-300)
        assert errors.max() <= tolerance[path], (path, errors)


@pytest.mark.long
def test_through_eclipses_drag_and_steps():
    drag = oj.Drag(
        oj.Exponential(3e-12, 400e3, 60e3), oj.Sphere(1.0), 20.0, oj.Piecewise([2.0, 3.0], [4000.0])
    )
    forces = oj.Forces(gravity=static_field(3), sun=oj.SolarRadiation(oj.Sphere(1.0), 20.0), drag=drag)
    tolerance = {
        "state": 1e-7,
        "gravity.c": 1e-6,
        "sun.coefficient": 1e-4,
        "drag.coefficient": 1e-5,
        "earth.ut1": 1e-5,
    }
    assert_same_partials(forces, list(tolerance), tolerance)


@pytest.mark.long
def test_with_every_other_force():
    forces = oj.Forces(
        gravity=oj.Geopotential.packaged(6),
        bodies=oj.ThirdBodies(),
        solid=oj.SolidTides(),
        ocean=oj.OceanTides.packaged(6),
        pole=oj.PoleTides(),
        relativity=oj.Relativity(),
        albedo=oj.EarthRadiation(oj.Sphere(1.0), 20.0),
        empirical=oj.Empirical(sine=[1e-7, 1e-7, 1e-7]),
        burn=oj.Burn(3000.0, 200.0, [0.1, 1.0, 0.2]),
    )
    paths = ["state", "bodies.gm", "solid.love_plus", "ocean.scale", "pole.solid", "relativity.schwarzschild"]
    paths += ["albedo.emissivity", "empirical.cosine", "burn.start", "burn.delta_v"]
    assert_same_partials(forces, paths, dict.fromkeys(paths, 1e-5))


def test_the_edges_of_a_sharp_shadow_and_of_a_step_carry_derivatives():
    """Against central differences of the propagation itself; reverse mode."""
    sun = oj.SolarRadiation(oj.Sphere(1.0), 1.0, oj.Piecewise([1.0, 2.0], [5000.0]), oj.CylindricalShadow())
    propagator = oj.Propagator(oj.Forces(gravity=static_field(2), sun=sun), EPOCH, END, 1e-4, max_steps=4000)

    def final(radius, edge):
        moved = propagator.set("sun.shadow.radius", radius)
        return moved.set("sun.coefficient", oj.Piecewise([1.0, 2.0], edge[None]))(STATE).position(END)

    radius, edge = np.array(6378e3), np.array(5000.0)
    by_radius, by_edge = jax.jit(jax.jacrev(final, (0, 1)))(radius, edge)
    expected = (final(radius + 5e3, edge) - final(radius - 5e3, edge)) / 1e4
    np.testing.assert_allclose(by_radius, expected, atol=1e-3 * abs(expected).max())
    expected = (final(radius, edge + 5) - final(radius, edge - 5)) / 10
    np.testing.assert_allclose(by_edge, expected, atol=1e-3 * abs(expected).max())


def test_another_solver_has_the_fast_partials_too():
    forces = oj.Forces(gravity=static_field(2))
    found = oj.Propagator(forces, EPOCH, END, solver=diffrax.Dopri8()).partials(STATE, END, ["state"])[
        "state"
    ]
    flip = np.block([[np.zeros((3, 3)), np.eye(3)], [-np.eye(3), np.zeros((3, 3))]])
    scaled = np.asarray(found) * np.outer([1, 1, 1, 1e3, 1e3, 1e3], [1, 1, 1, 1e-3, 1e-3, 1e-3])
    np.testing.assert_allclose(
        scaled.T @ flip @ scaled, flip, atol=1e-7
    )  # without drag the flow is symplectic
    assert abs(scaled).max() > 20


@pytest.mark.long
def test_an_adjoint_that_works_only_in_reverse_gives_partials_too():
    """Against the closed form of two-body motion; the solver's tolerance is a millimetre."""
    forces, adjoint = oj.Forces(gravity=oj.Geopotential.point_mass()), diffrax.RecursiveCheckpointAdjoint()
    found = oj.Propagator(forces, EPOCH, 600.0, adjoint=adjoint, max_steps=64).partials(STATE, 600.0, "state")
    expected = jax.jit(jax.jacfwd(oj.twobody.propagate_kepler))(STATE, 600.0)
    np.testing.assert_allclose(found["state"], expected, rtol=1e-6)
