"""Layers, point masses and radial basis functions against closed forms, and inside an orbit."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.special import eval_legendre

from orbitjax.constants import EARTH_RADIUS as R
from orbitjax.constants import GM_EARTH
from orbitjax.core import leaf
from orbitjax.errors import InputError, PropagationError
from orbitjax.forces import AbstractMassModel, Forces, Geopotential, PointMasses, RadialBasis, SimpleLayer
from orbitjax.gravity import Blocks, Masses, Surface, arrange, attraction, potential
from orbitjax.propagation import Propagator
from orbitjax.time import Epoch

MGAL = 1e-5
RANDOM = np.random.default_rng(5)
DIRECTIONS = RANDOM.normal(size=(40, 3))
DIRECTIONS[:2] = [[0, 0, 1], [1, 0, 0]]
DIRECTIONS /= np.linalg.norm(DIRECTIONS, axis=1, keepdims=True)
DENSITY = 3 * MGAL * RANDOM.normal(size=104)


@pytest.mark.parametrize(("height", "tolerance"), [(200e3, 1e-4), (700e3, 1e-9)])
def test_a_uniform_layer_attracts_like_a_point_mass(height, tolerance):
    """Newton's theorem. A block pulls with at most 2 pi chi, half of what the whole layer does."""
    layer = SimpleLayer(Blocks.witte(), MGAL, height=height, tolerance=tolerance)
    r, gm = R + height, 4 * np.pi * R**2 * MGAL
    np.testing.assert_allclose(layer.potential(r * DIRECTIONS), gm / r, rtol=tolerance)
    np.testing.assert_allclose(
        layer.attraction(r * DIRECTIONS), -gm / r**2 * DIRECTIONS, atol=tolerance * 2 * np.pi * MGAL, rtol=0
    )


def test_a_layer_of_one_harmonic_has_the_potential_of_that_harmonic():
    """4 pi R chi_n / (2n + 1) on the surface. Blocks of side d hold the fraction 1 - n(n+1) d^2 / 24 of a
    harmonic sampled at their centres, for degree 3 and 2° a loss of 6e-4."""
    blocks = Blocks.grid(np.radians(2))

    def harmonic(longitude, latitude):
        return np.sqrt(105) / 2 * np.sin(latitude) * np.cos(latitude) ** 2 * np.sin(2 * longitude)

    layer, r = SimpleLayer(blocks, MGAL * harmonic(*blocks.centres), height=1000e3), R + 1000e3
    x, y, z = DIRECTIONS.T
    scale = 4 * np.pi * R * MGAL / 7
    expected = scale * (R / r) ** 4 * harmonic(np.arctan2(y, x), np.arcsin(z))
    np.testing.assert_allclose(layer.potential(r * DIRECTIONS), expected, atol=1e-3 * abs(expected).max())
    coefficients = np.zeros((2, 5, 5))
    coefficients[1, 3, 2] = 1
    np.testing.assert_allclose(layer.harmonics(4) * GM_EARTH / R / scale, coefficients, atol=1e-3)


def test_a_polar_cap_has_the_zonals_of_the_closed_form():
    """The integral of P_n from x to 1 is (P_n-1(x) - P_n+1(x)) / (2n + 1)."""
    layer, n = SimpleLayer(Blocks.from_bounds_deg([0, 360, 60, 90]), MGAL), np.arange(41)
    x = np.sin(np.radians(60))
    integral = (eval_legendre(n - 1, x) - eval_legendre(n + 1, x)) / (2 * n + 1)
    expected = np.zeros((2, 41, 41))
    expected[0, :, 0] = 2 * np.pi * R**2 * MGAL / GM_EARTH * integral / np.sqrt(2 * n + 1)
    np.testing.assert_allclose(layer.harmonics(40), expected, atol=1e-10 * expected.max(), rtol=0)


class Dipole(AbstractMassModel):
    """A parametrisation that is not linear: two opposite masses, turned about the axis."""

    gm: jax.Array = leaf(1e9)
    longitude: jax.Array = leaf(0.3)

    def masses(self):
        place = 0.7 * R * jnp.array([jnp.cos(self.longitude), jnp.sin(self.longitude), 0.5])
        return Masses.at(jnp.stack([place, -place]), self.gm * jnp.array([1.0, -1.0]))


@pytest.mark.parametrize(
    "make",
    [
        lambda: SimpleLayer(
            Blocks.witte(),
            DENSITY,
            surface=Surface.ellipsoid(),
            block_heights=1e8 * DENSITY,
            height=R,
            tolerance=1e-12,
        ),
        lambda: PointMasses.under(Blocks.witte(), 500e3, 1e12 * DENSITY),
        lambda: RadialBasis.under(Blocks.witte(), 500e3, 1e12 * DENSITY),
        Dipole,
    ],
)
def test_the_harmonics_give_the_same_field_far_away(make):
    """Summed by the independent kernel of `Geopotential`; at three radii degree 25 is down by 1e-12."""
    model, points, gm, radius = make(), 3 * R * DIRECTIONS[:4], 2e14, 6.3e6
    weights = arrange(model.harmonics(24, gm, radius))
    for ours, theirs in ((model.potential, potential), (model.attraction, attraction)):
        expected = np.array([theirs(weights, gm, radius, point) for point in points])
        np.testing.assert_allclose(ours(points), expected, atol=1e-9 * abs(expected).max(), rtol=0)


def test_a_radial_basis_function_is_poissons_kernel():
    source, points = np.array([3e6, -4e6, 3e6]), 7e6 * DIRECTIONS
    expected = 5.0 * (7e6**2 - source @ source) / np.linalg.norm(points - source, axis=1) ** 3
    np.testing.assert_allclose(RadialBasis([source], [5.0]).potential(points), expected, rtol=1e-12)


def test_masses_can_be_given_as_lists():
    assert Masses.at([[0, 0, 6e6]], [5.0]).potential(np.array([0, 0, 7e6])) == pytest.approx(5e-6)


def test_harmonics_are_differentiable_in_a_users_leaves():
    """Turning about the axis changes C_nm by -m S_nm and S_nm by m C_nm."""
    c, s = np.asarray(Dipole().harmonics(3))
    slope = jax.jacfwd(lambda angle: Dipole(longitude=angle).harmonics(3))(0.3)
    np.testing.assert_allclose(slope, np.arange(4) * np.array([-s, c]), atol=1e-19, rtol=0)


def test_a_layer_inside_a_compiled_function_gives_low_harmonics_only():
    layer = SimpleLayer(Blocks.witte(), MGAL, height=R)
    low = eqx.filter_jit(lambda layer: layer.harmonics(0))(layer)
    assert low[0, 0, 0] == pytest.approx(4 * np.pi * R**2 * MGAL / GM_EARTH, rel=1e-6)
    with pytest.raises(InputError, match="no longer knows its blocks"):
        eqx.filter_jit(lambda layer: layer.harmonics(9))(layer)


@pytest.mark.long
def test_an_orbit_under_a_uniform_layer_is_that_of_a_heavier_earth():
    """Its partials by all densities add up to the one by GM, and an orbit that is too low is stopped."""
    epoch, state = Epoch.parse("2020-01-01T00:00:00"), np.array([R + 800e3, 0, 0, 0, 3000.0, 6830.0])
    layer, area = SimpleLayer(Blocks.witte(), 10 * MGAL, height=700e3, tolerance=1e-7), 4 * np.pi * R**2
    ours = Propagator(Forces(gravity=Geopotential.point_mass(), layer=layer), epoch, 6000.0, 1e-5)
    heavier = Propagator(
        Forces(gravity=Geopotential.point_mass(GM_EARTH + area * 10 * MGAL)), epoch, 6000.0, 1e-5
    )
    # The layer moves the orbit by 11 km, of which the quadrature may miss 1e-7.
    np.testing.assert_allclose(
        ours(state).position(6000.0), heavier(state).position(6000.0), atol=1e-3, rtol=0
    )
    by_density = ours.partials(state, 6000.0, ["layer.density"])["layer.density"]
    by_gm = area * heavier.partials(state, 6000.0, ["gravity.gm"])["gravity.gm"]
    np.testing.assert_allclose(by_density.sum(1)[:3], by_gm[:3], atol=1e-6 * abs(by_gm).max(), rtol=0)
    with pytest.raises(PropagationError):
        ours(state * [1, 1, 1, 1, 0.98, 0.98])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: SimpleLayer(Blocks.witte(), np.zeros(103)), r"density has shape \(103,\)"),
        (lambda: SimpleLayer(Blocks.witte(), np.nan), "density is not finite"),
        (lambda: SimpleLayer(Blocks.witte(), block_heights=[1, 2]), "heights has shape"),
        (lambda: SimpleLayer(Blocks.witte(), height=700), "700 m above"),
        (lambda: SimpleLayer(Blocks.witte(), height=10e3), "points of quadrature"),
        (lambda: SimpleLayer(Blocks.witte(), tolerance=0), "tolerance is 0"),
        (lambda: SimpleLayer(Blocks.witte(), surface="ellipsoid"), "on a str"),
        (lambda: SimpleLayer(Blocks.witte(), height=700e3).potential([R + 300e3, 0, 0]), "300000 m above"),
        (lambda: PointMasses(np.zeros((2, 3)), [1.0]), "positions have shape"),
        (lambda: PointMasses.under(Blocks.witte(), 7e6), "beyond the Earth's centre"),
    ],
)
def test_bad_models_are_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
