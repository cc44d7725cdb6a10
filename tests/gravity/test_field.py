"""Legendre functions, the normal field, and functionals with their errors."""

import dataclasses

import jax
import numpy as np
import pytest
from scipy.special import sph_harm_y

from orbitjax.earth.ellipsoid import local_axes, spherical_angles
from orbitjax.errors import InputError
from orbitjax.gravity import (
    GRS80_LEVEL,
    QUANTITIES,
    WGS84_LEVEL,
    HarmonicField,
    LevelEllipsoid,
    arrange,
    attraction,
    legendre,
    potential,
)

RANDOM = np.random.default_rng(3)
LONGITUDE, LATITUDE, HEIGHT = np.array([[0.3, -2, 4, 1], [0.5, -1.1, 0, np.pi / 2], [0, 4e5, 2e3, 2.5e5]])


def random_coefficients(degree, *count):
    coefficients = 1e-6 * np.tril(RANDOM.normal(size=(*count, 2, degree + 1, degree + 1)))
    coefficients[..., 1, :, 0] = 0
    return coefficients


def test_legendre_functions_are_scipys_with_the_geodetic_norm():
    n, m = np.tril_indices(61)
    expected = (-1.0) ** m * np.sqrt(4 * np.pi * (2 - (m == 0))) * sph_harm_y(n, m, np.pi / 2 - 0.7, 0).real
    np.testing.assert_allclose(legendre(60, 0.7)[n, m], expected, atol=1e-12)


def test_legendre_functions_keep_the_addition_theorem_to_the_highest_degree():
    squares = (legendre(1200, [0.0, 1.2, np.pi / 2]) ** 2).sum(-1)
    np.testing.assert_allclose(squares / (2 * np.arange(1201) + 1), 1, rtol=1e-9)


def test_the_level_ellipsoids_have_their_published_constants():
    """The derived constants of GRS 80 and WGS 84, to the digits printed."""
    level = GRS80_LEVEL
    assert 1 / level.shape.flattening == pytest.approx(298.257222101, abs=1e-9)
    assert level.potential == pytest.approx(62_636_860.850, abs=1e-3)
    assert level.gravity(np.array([0, np.pi / 2])) == pytest.approx([9.7803267715, 9.8321863685], abs=1e-10)
    j = -level.zonals(8) * np.sqrt(2 * np.arange(9) + 1)
    assert j[4::2] == pytest.approx([-2.37091222e-6, 6.08347e-9, -1.427e-11], abs=1e-14)
    assert 1 / WGS84_LEVEL.shape.flattening == pytest.approx(298.257223563, abs=1e-6)


def test_every_quantity_agrees_with_autodiff_of_the_orbits_kernel():
    """At the pole too, where the horizontal gradients are taken 6 cm away."""
    field = HarmonicField(random_coefficients(7), 3.9e14, 6.4e6)
    points = field.level.shape.cartesian(LONGITUDE, LATITUDE, HEIGHT)
    r, axes = np.linalg.norm(points, axis=1), local_axes(LONGITUDE, spherical_angles(points)[1])
    given = arrange(field.coefficients), field.gm, field.radius
    t, g, tensor = (
        np.array([function(*given, point) for point in points])
        for function in (potential, attraction, jax.jit(jax.jacfwd(attraction, 3)))
    )
    down, tensor = -(g * axes[:, 2]).sum(1), axes @ tensor @ axes.swapaxes(1, 2)
    expected = {"potential": t, "disturbance": down, "anomaly": down - 2 * t / r}
    expected["density"] = (2 * down - t / r) / (4 * np.pi)
    for name in QUANTITIES:
        if name.startswith("gradient"):
            expected[name] = tensor[:, "enu".index(name[-2]), "enu".index(name[-1])]
    for name, values in expected.items():
        found = field.at(name, LONGITUDE, LATITUDE, HEIGHT)
        np.testing.assert_allclose(found, values, atol=1e-6 * abs(values).max(), rtol=0, err_msg=name)
    assert field.at("geoid", 0.3, 0.5) == pytest.approx(t[0] / field.level.gravity(0.5), rel=1e-12)


def test_the_normal_field_has_no_geoid_whatever_constants_it_is_written_with():
    coefficients = np.zeros((2, 13, 13))
    coefficients[0, :, 0] = GRS80_LEVEL.zonals(12)
    field = HarmonicField(coefficients, GRS80_LEVEL.gm, GRS80_LEVEL.radius, level=GRS80_LEVEL)
    np.testing.assert_allclose(field.referred_to(4e14, 6.3e6).at("geoid", LONGITUDE, LATITUDE), 0, atol=1e-8)
    points = GRS80_LEVEL.shape.cartesian(LONGITUDE, LATITUDE)
    total = [potential(arrange(coefficients), field.gm, field.radius, point) for point in points]
    spin = GRS80_LEVEL.spin**2 * (points[:, :2] ** 2).sum(1) / 2
    np.testing.assert_allclose(total + spin, GRS80_LEVEL.potential, atol=1e-6, rtol=0)


# Khan (1967), Table III: C and S in millionths, by degree from 2 and by order from 0.
KHAN = [
    [(-484.173, 0), (0, 0), (2.40, -1.36)],
    [(0.951, 0), (1.98, 0.25), (0.98, -0.71), (0.60, 1.41)],
    [(0.541, 0), (-0.54, -0.49), (0.34, 0.59), (0.91, -0.22), (-0.22, 0.25)],
    [(0.054, 0), (0.03, -0.13), (0.51, -0.30), (-0.33, 0), (-0.43, -0.02), (0.11, -0.62)],
    [(-0.180, 0), (-0.04, 0.09), (0.01, -0.33), (0.15, -0.02), (-0.18, -0.45), (-0.19, -0.58),
     (-0.12, -0.25)],
    [(0.092, 0), (0.22, 0.11), (0.39, 0.01), (0.32, -0.05), (-0.25, -0.11), (0.02, -0.04), (-0.38, -0.31),
     (0.07, -0.02)],
    [(0.024, 0), (-0.11, 0.01), (0.06, 0), (-0.04, 0.11), (-0.14, -0.02), (0.01, 0.06), (-0.02, 0.49),
     (0.08, -0.02), (-0.20, 0.09)],
]  # fmt: skip


def test_khans_mean_field_has_his_extremes():
    """His Table IV, against the field's own C20 and C40: +70 m at 145-155° E, 5° S-5° N, and -95 m at
    75-80° E, 5-10° N. His places are those of a 5° grid; 3 m allows for his rounded coefficients."""
    coefficients = np.zeros((2, 9, 9))
    for n, row in enumerate(KHAN, 2):
        coefficients[:, n, : n + 1] = 1e-6 * np.transpose(row)
    coefficients[0, [2, 4], 0] = 0
    longitude, latitude = np.arange(0, 360, 5), np.arange(-90, 91, 5)
    geoid = HarmonicField(coefficients).at("geoid", np.radians(longitude), np.radians(latitude)[:, None])
    assert (geoid.max(), geoid.min()) == pytest.approx((70, -95), abs=3)
    row, column = np.unravel_index([geoid.argmax(), geoid.argmin()], geoid.shape)
    assert 145 <= longitude[column[0]] <= 155 and -5 <= latitude[row[0]] <= 5
    assert 75 <= longitude[column[1]] <= 80 and 5 <= latitude[row[1]] <= 10


@pytest.mark.parametrize("name", ["geoid", "gradient_en"])
def test_errors_are_the_root_sum_square_of_each_cause_on_points_and_grids(name):
    sigmas, modes = abs(random_coefficients(3)), random_coefficients(2, 5)
    field = HarmonicField(random_coefficients(4), sigmas=sigmas, modes=modes)
    causes = [*modes, *(sigmas * np.eye(32).reshape(32, 2, 4, 4))]
    grid = LONGITUDE, LATITUDE[:, None], HEIGHT[:, None]
    expected = np.sqrt(sum(HarmonicField(one).at(name, *grid) ** 2 for one in causes))
    np.testing.assert_allclose(field.error_at(name, *grid), expected, rtol=1e-7)
    np.testing.assert_allclose(
        field.error_at(name, LONGITUDE, LATITUDE, HEIGHT), np.diag(expected), rtol=1e-7
    )
    np.testing.assert_allclose(field.at(name, *grid), field.at(name, *np.broadcast_arrays(*grid)), rtol=1e-9)
    np.testing.assert_allclose(np.diag(field.covariance()), field.variances.ravel())


def test_sums_differences_and_ranges_of_degrees():
    one = HarmonicField(random_coefficients(6), sigmas=abs(random_coefficients(6)))
    other = HarmonicField(random_coefficients(3), 3e14, 6e6, modes=random_coefficients(3, 2))
    place = "anomaly", LONGITUDE, LATITUDE, HEIGHT
    np.testing.assert_allclose((one - other).at(*place), one.at(*place) - other.at(*place))
    np.testing.assert_allclose(
        (other - one).error_at(*place), np.hypot(one.error_at(*place), other.error_at(*place))
    )
    np.testing.assert_allclose(one.degrees(0, 2).at(*place) + one.degrees(3, 6).at(*place), one.at(*place))
    whole = HarmonicField(np.stack([np.outer(one.level.zonals(6), np.eye(7)[0]), np.zeros((7, 7))]))
    np.testing.assert_allclose((one - whole).at(*place), one.at(*place))
    np.testing.assert_allclose((whole + one).degree_variances()[0], one.degree_variances()[0], rtol=1e-8)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda field: field.at("height", 0, 0), "not a quantity"),
        (lambda field: field.at("geoid", 10, 45), "in radians"),
        (lambda field: field.at("geoid", 0, 0, np.nan), "height is not finite"),
        (lambda field: field.error_at("geoid", 0, 0), "no errors"),
        (lambda field: field.degrees(2, 9), "no degrees 2 to 9"),
        (lambda field: dataclasses.replace(field, sigmas=np.ones((3, 3))), "sigmas, of shape"),
        (lambda field: dataclasses.replace(field, radius=6378.0), "not kilometres"),
        (lambda _: legendre(1201, 0), "degree is 1201"),
        (lambda _: LevelEllipsoid(j2=-0.1), "no slightly flattened body"),
    ],
)
def test_bad_requests_are_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call(HarmonicField(random_coefficients(2)))
