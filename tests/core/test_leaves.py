import jax
import numpy as np
import pytest

import orbitjax as oj
from orbitjax.core import at_time, unit_of


@pytest.fixture
def forces():
    return oj.Forces(radiation=oj.SolarRadiation(oj.Sphere(2.0), 100.0, 1.3), empirical=oj.Empirical())


def test_a_path_reads_and_replaces_one_leaf_without_touching_the_original(forces):
    changed = oj.set_leaf(forces, "radiation.shape.area", 5.0)
    assert (changed.radiation.shape.area, forces.radiation.shape.area) == (5.0, 2.0)
    assert oj.get_leaf(changed, "radiation.coefficient") == 1.3
    assert unit_of(forces, "radiation.shape.area") == "m^2"
    assert "radiation.shadow.radius" in oj.leaf_paths(forces)


def test_a_wrong_path_suggests_the_right_one(forces):
    with pytest.raises(oj.InputError, match=r"Did you mean radiation\.coefficient"):
        oj.get_leaf(forces, "radiation.coeficient")


@pytest.mark.parametrize("array", [np.asarray, jax.numpy.asarray])
def test_piecewise_leaves_take_their_value_from_the_time(array):
    times = array([-5.0, 5.0, 10.0, 25.0, 40.0])
    np.testing.assert_array_equal(oj.Piecewise([1, 2, 3], [10, 20]).at(times), [1, 1, 2, 3, 3])
    np.testing.assert_allclose(oj.PiecewiseLinear([0, 1, 5], [0, 10, 30]).at(times), [-0.5, 0.5, 1, 4, 7])


def test_a_path_to_a_piecewise_leaf_means_its_values(forces):
    forces = oj.set_leaf(forces, "radiation.coefficient", oj.Piecewise.repeat(1.3, [100.0]))
    forces = oj.set_leaf(forces, "radiation.coefficient", [1.0, 2.0])
    assert at_time(forces, jax.numpy.asarray(150.0)).radiation.coefficient == 2.0


@pytest.mark.parametrize(
    ("values", "edges", "cause"), [([1, 2], [1, 2], "Give 3 rows"), ([1, 2, 3], [2, 1], "increase")]
)
def test_inconsistent_pieces_are_refused(values, edges, cause):
    with pytest.raises(oj.InputError, match=cause):
        oj.Piecewise(values, edges)


def test_leaves_are_refused_when_64_bit_mode_is_off():
    with jax.enable_x64(False), pytest.raises(oj.InputError, match="jax_enable_x64"):
        oj.Sphere(1.0)


@pytest.mark.parametrize("value", ["heavy", [[1], [2, 3]], oj.Epoch(60000, 0.0), np.timedelta64(1, "h"), {}])
def test_what_is_no_number_is_refused_as_a_leaf(value):
    with pytest.raises(oj.InputError, match="number"):
        oj.Sphere(value)
