import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from orbitjax.constants import GM_EARTH
from orbitjax.errors import InputError
from orbitjax.twobody import (
    classical_elements,
    equinoctial_elements,
    secular_rates,
    state_from_classical,
    state_from_equinoctial,
)

SPEED = np.sqrt(GM_EARTH / 7e6)
FLAT_CIRCLE = np.array([0, 7e6, 0, -SPEED, 0, 0])


def test_equinoctial_elements_follow_their_definition():
    a, e, i, node, perigee, mean = elements = np.array([2e7, 0.3, 1.1, 2.0, 0.7, 1.5])
    in_plane, tilt = e * np.exp(1j * (node + perigee)), np.tan(i / 2) * np.exp(1j * node)
    expected = [a, in_plane.imag, in_plane.real, tilt.imag, tilt.real, node + perigee + mean]
    assert_allclose(equinoctial_elements(state_from_classical(elements)), expected, rtol=1e-13)


@pytest.mark.parametrize("e", [0, 1e-14, 1e-11, 1e-3, 0.95])
@pytest.mark.parametrize("inclination", [0, 1e-14, 1e-11, 1.7, np.pi])
def test_states_survive_both_round_trips(e, inclination):
    angles = np.random.default_rng(1).uniform(0, 2 * np.pi, (50, 3))
    states = state_from_classical(np.hstack([np.tile([2e7, e, inclination], (50, 1)), angles]))
    assert type(states) is np.ndarray
    assert_allclose(state_from_classical(classical_elements(states)), states, rtol=0, atol=1e-5)
    if inclination < np.pi:
        assert_allclose(state_from_equinoctial(equinoctial_elements(states)), states, rtol=0, atol=1e-5)


def test_a_flat_circle_counts_its_anomaly_from_the_x_axis():
    assert_allclose(classical_elements(FLAT_CIRCLE), [7e6, 0, 0, 0, 0, np.pi / 2], rtol=1e-14)


@pytest.mark.parametrize("mode", [jax.jacfwd, jax.jacrev])
def test_derivatives_on_a_flat_circle(mode):
    """The two equinoctial Jacobians are each other's inverse; the classical ones need only be finite."""
    forth = jax.jit(mode(equinoctial_elements))(FLAT_CIRCLE)
    back = jax.jit(mode(state_from_equinoctial))(equinoctial_elements(FLAT_CIRCLE))
    assert_allclose(back @ forth, np.eye(6), atol=1e-11)
    assert np.isfinite(
        jax.jit(mode(lambda x: state_from_classical(classical_elements(x))))(FLAT_CIRCLE)
    ).all()


@pytest.mark.parametrize(
    ("function", "values", "cause"),
    [
        (classical_elements, [7e6, 0, 0, 0, 12e3, 0], "not on an ellipse"),
        (equinoctial_elements, [7e6, 0, 0, 0, -SPEED, 0], "180 degrees"),
        (state_from_classical, [7e6, 1.2, 0, 0, 0, 0], "not those of an ellipse"),
        (state_from_classical, [7e6, -0.1, 0, 0, 0, 0], "negative"),
        (state_from_equinoctial, [7e6, 0, 0], "shape"),
        (classical_elements, [7000, 0, 0, 0, 7.5, 0], "not kilometres"),
        (state_from_classical, [42164, 0, 0, 0, 0, 0], "not kilometres"),
        (state_from_classical, [7e6, 0, 98, 0, 0, 0], "radians"),
        (lambda x: secular_rates(*x), [7000, 0, 1.7], "not kilometres"),
        (lambda x: secular_rates(*x), [7e6, 0, 98], "radians"),
    ],
)
def test_what_has_no_elements_is_refused(function, values, cause):
    with pytest.raises(InputError, match=cause):
        function(values)


def test_secular_rates_of_an_eccentric_orbit_follow_from_the_mean_disturbing_potential():
    """In Delaunay's variables each rate is a derivative of the energy, averaged over the orbit."""
    a, e, i, j2, radius = 2.4e7, 0.7, 0.9, 1e-3, 6.4e6

    def energy(momenta):
        big_l, g, h = momenta
        flattening = j2 * radius**2 * GM_EARTH**4 / (4 * big_l**3 * g**3) * (1 - 3 * (h / g) ** 2)
        return -(GM_EARTH**2) / (2 * big_l**2) + flattening

    momenta = np.sqrt(GM_EARTH * a) * np.array([1, np.sqrt(1 - e**2), np.sqrt(1 - e**2) * np.cos(i)])
    assert_allclose(
        secular_rates(a, e, i, j2=j2, radius=radius)[::-1], jax.jit(jax.grad(energy))(momenta), rtol=1e-12
    )
