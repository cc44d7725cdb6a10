"""Between layers, harmonics and anomalies, with covariance."""

import numpy as np
import pytest

from orbitjax.constants import EARTH_RADIUS as R
from orbitjax.constants import GM_EARTH
from orbitjax.errors import InputError
from orbitjax.forces import SimpleLayer
from orbitjax.forces.conversions import fit_layer, to_harmonics
from orbitjax.gravity import (
    Blocks,
    HarmonicField,
    Surface,
    anomalies_from_density,
    block_means,
    density_from_anomalies,
)

RANDOM = np.random.default_rng(4)
DENSITY = 3e-5 * RANDOM.normal(size=104)
ROOT = 1e-6 * RANDOM.normal(size=(104, 104))


def one_harmonic(n, m, size=1e-6, **errors):
    coefficients = np.zeros((2, n + 1, n + 1))
    coefficients[0, n, m] = size
    return HarmonicField(coefficients, **errors)


def test_block_means_of_a_harmonic_are_its_integrals():
    """Schwarz (1970), eq. 3.13, with P22 = sqrt(15) / 2 cos^2 integrated by hand."""
    blocks, unit = Blocks.witte(), one_harmonic(2, 2).coefficients
    low, high = np.sin(blocks.south), np.sin(blocks.north)
    integral = (
        (high - high**3 / 3 - low + low**3 / 3) * (np.sin(2 * blocks.east) - np.sin(2 * blocks.west)) / 2
    )
    expected = 5 * GM_EARTH / (4 * np.pi * R**2) * 1e-6 * np.sqrt(15) / 2 * integral / blocks.solid_angles
    found = block_means(one_harmonic(2, 2, sigmas=0.3 * unit, modes=0.4 * unit[None]), "density", blocks)
    np.testing.assert_allclose(found.values, expected, atol=1e-16)
    np.testing.assert_allclose(found.covariance, 0.25 * np.outer(expected, expected), atol=1e-21)
    with pytest.raises(InputError, match="no block means"):
        block_means(one_harmonic(2, 2), "gradient_nu", blocks)


def test_a_layer_comes_back_from_its_harmonics_with_its_covariance():
    layer = SimpleLayer(
        Blocks.witte(), DENSITY, surface=Surface.ellipsoid(), block_heights=1e8 * DENSITY, height=R
    )
    field = to_harmonics(layer, 18, ROOT @ ROOT.T)
    np.testing.assert_allclose(field.coefficients, layer.harmonics(18), atol=1e-19)
    back = fit_layer(layer, field)
    np.testing.assert_allclose(back.values, DENSITY, atol=1e-15)
    np.testing.assert_allclose(back.covariance, ROOT @ ROOT.T, atol=1e-20)


def test_a_layer_fitted_to_few_harmonics_has_them_exactly():
    field = one_harmonic(3, 1, sigmas=one_harmonic(3, 1, 1e-7).coefficients)
    layer = SimpleLayer(Blocks.witte(), surface=Surface.ellipsoid(), height=R)
    density, covariance = fit_layer(layer, field)
    np.testing.assert_allclose(layer.with_density(density).harmonics(3), field.coefficients, atol=1e-17)
    np.testing.assert_allclose(covariance, 0.01 * np.outer(density, density), atol=1e-22)


@pytest.mark.parametrize("n", [0, 1, 2, 5])
def test_density_and_anomalies_of_one_degree_are_in_schwarzs_ratio(n):
    """4 pi (n - 1) / (2n + 1). Steps of 10° hold a harmonic but for n(n+1) d^2 / 12, which is 8 % at degree
    5; that part misses the term of the potential, which there is a third of the whole."""
    blocks = Blocks.equal_area(np.radians(10))
    density, ratio = (
        block_means(one_harmonic(n, n // 2), "density", blocks).values,
        4 * np.pi * (n - 1) / (2 * n + 1),
    )
    allowed = (1e-9 + n * (n + 1) * np.radians(10) ** 2 / 12) * abs(density).max()
    anomalies = anomalies_from_density(blocks, density).values
    np.testing.assert_allclose(anomalies, ratio * density, atol=allowed * 6 * np.pi / (2 * n + 1), rtol=0)
    back = density_from_anomalies(blocks, ratio * density if n != 1 else density).values
    np.testing.assert_allclose(back, density * (n != 1), atol=allowed, rtol=0)


def test_the_anomaly_of_a_small_block_is_that_of_a_plate():
    """2 pi chi, less 3/2 of its mean potential over R; a square of side a has 2.9732 a chi on average."""
    side = np.radians(2)
    found = anomalies_from_density(Blocks([0, side, -side / 2, side / 2]), 1.0, [[4.0]])
    expected = 2 * np.pi - 1.5 * 2.9732 * side
    assert found.values[0] == pytest.approx(expected, rel=1e-3)
    assert found.covariance[0, 0] == pytest.approx(4 * expected**2, rel=2e-3)
