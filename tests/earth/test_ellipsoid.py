import erfa
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from orbitjax.earth import GRS80, WGS84, Ellipsoid, local_axes
from orbitjax.errors import InputError


def test_montenbruck_gill_exercise_5_3():
    """To the printed digits."""
    longitude, latitude, height = WGS84.geodetic([1917032.190, 6029782.349, -801376.113])
    assert_allclose(np.degrees([longitude, latitude]), [72.36312094, -7.26654999], rtol=0, atol=1e-8)
    assert height == pytest.approx(-63.667, abs=1e-3)


@pytest.mark.parametrize("height", [-10e3, 0.0, 500e3, 6e6, 36e6, 400e6])
def test_conversions_agree_with_the_closed_form_of_sofa_to_a_micrometre(height):
    longitude, latitude = np.linspace(-3, 3, 181), np.radians(np.arange(-90, 91))
    xyz = erfa.gd2gc(2, longitude, latitude, height)
    assert_allclose(GRS80.cartesian(longitude, latitude, height), xyz, rtol=0, atol=1e-6)
    found = GRS80.geodetic(xyz)
    assert_allclose(found[2], height, rtol=0, atol=1e-6)
    assert_allclose(erfa.gd2gc(2, *found), xyz, rtol=0, atol=1e-6)


def test_local_axes_point_where_longitude_latitude_and_height_grow():
    place = jnp.array([2.0, -0.6, 100.0])
    directions = np.array(jax.jacfwd(lambda p: WGS84.cartesian(*p))(place)).T
    expected = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    assert_allclose(local_axes(2.0, -0.6), expected, atol=1e-14)
    assert_allclose(jax.jit(local_axes)(place[0], -0.6), expected, atol=1e-14)


@pytest.mark.parametrize("jacobian", [jax.jacfwd, jax.jacrev])
@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_derivatives_are_finite_on_the_polar_axis(jacobian, sign):
    point = jnp.array([0.0, 0.0, sign * 7e6])
    matrix = jax.jit(jacobian(lambda xyz: jnp.stack(WGS84.geodetic(xyz))))(point)
    assert np.isfinite(matrix).all()
    assert_allclose(matrix[2], [0, 0, sign], atol=1e-12)
    polar_radius = 6_356_752.314245  # published with WGS 84
    assert_allclose(WGS84.geodetic(np.array(point))[1:], [sign * np.pi / 2, 7e6 - polar_radius], atol=1e-6)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: WGS84.cartesian(4.37, 52.0), "radians"),
        (lambda: WGS84.geodetic(np.ones((3, 5))), "along the last axis"),
        (lambda: Ellipsoid(6_378_137.0, 298.257), "1 / 298.257"),
    ],
)
def test_degrees_columns_and_an_inverse_flattening_are_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
