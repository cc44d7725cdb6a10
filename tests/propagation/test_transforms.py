"""JAX's transforms of a propagation agree with those of Kepler's solution, or are refused with a remedy."""

import diffrax
import jax
import numpy as np
import pytest
from orbit_samples import EPOCH, kepler, perigee_state, position_error

import orbitjax as oj
from orbitjax.constants import GM_EARTH
from orbitjax.core import one_member_at_a_time
from orbitjax.core.tangents import with_tangent

STATE, END, ZERO = perigee_state(7e6, 0.01), 3000.0, np.zeros(7)
TWO_BODY = oj.Forces(gravity=oj.Geopotential.point_mass())


def two_body(**options):
    return oj.Propagator(TWO_BODY, EPOCH, END, **options)


def moved(x):
    return STATE + x[:6] * np.repeat([1e3, 1.0], 3), GM_EARTH * (1 + 1e-4 * x[6])


def final_x(**options):
    propagator = two_body(**options)
    return lambda x: propagator.set("gravity.gm", moved(x)[1])(moved(x)[0]).position(END)[0]


@pytest.mark.long
def test_reverse_over_reverse_gives_the_hessian():
    """Forward over reverse is tested with the stops and the epochs."""
    expected = jax.jit(jax.hessian(lambda x: oj.twobody.propagate_kepler(moved(x)[0], END, moved(x)[1])[0]))(
        ZERO
    )
    found = jax.jit(jax.jacrev(jax.grad(final_x())))(ZERO)
    np.testing.assert_allclose(found, expected, atol=1e-5 * abs(expected).max())


def test_a_function_that_loops_over_members_is_differentiated_in_reverse():
    cubes = jax.vmap(one_member_at_a_time(lambda x, scale: scale * x**3), (0, None))
    curvature = jax.jit(jax.jacrev(jax.grad(lambda x: cubes(x, 2.0).sum())))(np.array([1.0, 2.0]))
    np.testing.assert_allclose(curvature, np.diag([12.0, 24.0]))


@pytest.mark.parametrize("outer", [jax.jacfwd, jax.jacrev])
def test_an_attached_tangent_outlives_a_scan_in_reverse_mode(outer):
    """Two doublings of the exponent: exp(x) -> exp(4 x), whose second derivative is 16 exp(4 x)."""

    def squared(y, _):
        return with_tangent(y * y, y, lambda value, y, dy: 2 * value / y * dy), None

    def total(x):
        return jax.vmap(lambda x: jax.lax.scan(squared, jax.numpy.exp(x), length=2)[0])(x).sum()

    x = np.array([0.1, 0.2])
    np.testing.assert_allclose(jax.jit(outer(jax.grad(total)))(x), np.diag(16 * np.exp(4 * x)))


def test_a_propagator_and_an_orbits_methods_can_be_given_to_jit():
    orbit = jax.jit(two_body())(STATE, check=False).check()
    assert position_error(jax.jit(orbit.state)(END), kepler(STATE, END)) < 1e-3


@pytest.mark.parametrize(
    ("adjoint", "transform", "message"),
    [
        (diffrax.ForwardMode(), jax.grad, "in reverse.*use jax.jacfwd"),
        (diffrax.RecursiveCheckpointAdjoint(), jax.jacfwd, "forwards.*use jax.grad"),
        (diffrax.RecursiveCheckpointAdjoint(), jax.hessian, "twice.*DirectAdjoint"),
    ],
    ids=["grad", "jacfwd", "hessian"],
)
def test_the_mode_that_an_adjoint_lacks_is_refused_even_under_jit(adjoint, transform, message):
    with pytest.raises(oj.InputError, match=f"(?s){message}"):
        jax.jit(transform(final_x(solver=diffrax.Heun(), adjoint=adjoint)))(ZERO)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: two_body(adjoint=diffrax.BacksolveAdjoint()), "BacksolveAdjoint cannot"),
        (lambda: two_body(adjoint=diffrax.ImplicitAdjoint()), "ImplicitAdjoint cannot"),
        (lambda: two_body(solver=diffrax.SemiImplicitEuler()), "several terms"),
        (lambda: jax.jit(lambda x: two_body()(x).check())(STATE), "check it outside"),
        (lambda: jax.jit(two_body().sized_for)(STATE), "Call it outside"),
        (lambda: jax.jit(lambda n: two_body(max_steps=n))(100), "is traced"),
    ],
)
def test_what_cannot_be_traced_is_refused(call, cause):
    with pytest.raises(oj.InputError, match=cause):
        call()
