"""Tables, polynomials, chunks and vectors."""

import jax
import numpy as np
import pytest

import orbitjax as oj
from orbitjax.core import lagrange_weights, map_in_chunks, norm


def test_a_table_meets_its_stated_error_on_a_wave_and_on_its_slope():
    table, times = oj.Table.sample(np.sin, -1.0, 7.0, 0.1), np.linspace(-1, 7, 333)
    values, slopes = jax.jit(jax.vmap(jax.value_and_grad(table.__call__)))(times)
    np.testing.assert_allclose(values, np.sin(times), atol=0.008 * 0.1**6)
    np.testing.assert_allclose(slopes, np.cos(times), atol=0.04 * 0.1**5)


def test_lagrange_weights_reproduce_a_cubic():
    assert lagrange_weights(1.7, 4) @ np.arange(4.0) ** 3 == pytest.approx(1.7**3)


def test_chunks_of_padding_are_skipped_and_the_rest_differentiate():
    def total(x):
        return map_in_chunks(lambda y: y**2, jax.numpy.asarray(130), x).sum()

    np.testing.assert_array_equal(jax.grad(total)(np.ones(300)), [2] * 256 + [0] * 44)


def test_a_length_has_a_finite_gradient_at_zero():
    np.testing.assert_array_equal(jax.grad(norm)(np.zeros(3)), 0)
