"""The radial orbit error of Rothwell (1989), chapter 6."""

import numpy as np
import pytest
from field_orbits import EARTH, earth_fixed, field_with, integrated

import orbitjax as oj
from orbitjax.constants import DAY
from orbitjax.errors import InputError, OrbitjaxWarning
from orbitjax.geodesy.kaula import MeanOrbit, RadialError, RadialUncertainty
from orbitjax.twobody import state_from_classical

SEASAT = MeanOrbit(7163e3, 0.0, np.radians(108), np.radians(135))
SPHERE, TIMES = field_with(), np.arange(0, 2 * DAY, 120.0)
MOTION = np.sqrt(float(EARTH.gm) / SEASAT.semi_major_axis**3)
STATE = state_from_classical([SEASAT.semi_major_axis, 0, SEASAT.inclination, SEASAT.node, 0, 0])


def fitted(values, cycles):
    """The amplitudes of waves at these cycles a revolution, fitted with a constant, and what is left."""
    angles = np.outer(MOTION * TIMES, cycles)
    design = np.column_stack([np.cos(angles), np.sin(angles), np.ones(len(TIMES))])
    found = np.linalg.lstsq(design, values)[0]
    return np.hypot(*found[:-1].reshape(2, -1)), values - design @ found


@pytest.fixture(scope="module")
def c43():
    """The theory, and the integrated orbit with the change of its radius."""
    field = field_with(c43=1e-8)
    orbit = integrated(field, STATE, TIMES)
    return (
        RadialError(SEASAT, field, SPHERE),
        orbit,
        np.linalg.norm(orbit[:, :3], axis=1) - SEASAT.semi_major_axis,
    )


def test_one_harmonic_gives_the_lines_of_hills_equations_and_of_the_integrated_orbit(c43):
    """Hill's equations give 14.7, 3.3 and 1.8 cm at 0.21, 1.79 and 2.21 cycles a revolution."""
    theory, _, radial = c43
    lines = theory.spectrum
    assert lines.cycles[:3] == pytest.approx([0.21, 1.79, 2.21], abs=0.005)
    assert lines.amplitude[:3] == pytest.approx([0.147, 0.033, 0.018], rel=0.03)
    assert fitted(radial, [*lines.cycles, 1])[0][:-1] == pytest.approx(lines.amplitude, rel=0.03)
    assert abs(fitted(radial - theory.at(TIMES), [1])[1]).max() < 1e-3
    assert theory.rms == pytest.approx(fitted(radial, [1])[1].std(), rel=0.03)


def test_the_maps_give_the_error_of_each_pass(c43):
    theory, orbit, radial = c43
    error = theory.at(TIMES) + fitted(radial - theory.at(TIMES), [1])[1]  # the integrated, less the free wave
    x, y, z = earth_fixed(orbit, TIMES).T
    for row in range(5, len(TIMES), 97):
        place = theory.maps(np.arctan2(y[row], x[row]), np.arctan2(z[row], np.hypot(x[row], y[row])))
        mapped = place.correlated + np.sign(orbit[row, 5]) * place.variable
        assert mapped.item() == pytest.approx(error[row], abs=1e-3)


def test_zonals_are_wholly_correlated_and_gm_scales_the_orbit():
    """Both passes meet the same zonal field. At a fixed period, Kepler's third law gives a dGM / (3 GM)."""
    maps = RadialError(SEASAT, field_with(c40=1e-8, c50=1e-8), SPHERE).maps()
    assert abs(maps.variable).max() < 1e-9 * abs(maps.correlated).max()
    heavier = oj.Geopotential(SPHERE.c, SPHERE.s, float(EARTH.gm) * (1 + 3e-9), EARTH.radius)
    assert RadialError(SEASAT, heavier, SPHERE).at([0, 1000]) == pytest.approx(
        1e-9 * SEASAT.semi_major_axis, rel=1e-5
    )


def test_zonal_lines_match_the_integrated_orbit():
    field = field_with(c40=1e-8)
    radial = np.linalg.norm(integrated(field, STATE, TIMES)[:, :3], axis=1)
    assert abs(fitted(radial - RadialError(SEASAT, field, SPHERE).at(TIMES), [1])[1]).max() < 1e-4


def test_a_covariance_adds_the_squares_of_its_independent_fields():
    """If C = L L', each column of L is a field, and the variances are the sums of their squared errors."""
    names = ["c40", "c43", "s43", "c63", "s52"]
    root = 1e-9 * np.random.default_rng(0).normal(size=(5, 5))
    covariance = np.pad(root @ root.T, (0, 1)) + np.diag([0] * 5 + [1])
    paths = [*(f"gravity.{kind}[{n},{m}]" for kind, n, m in names), "drag.coefficient"]
    expected = RadialUncertainty(SEASAT, SPHERE, covariance=covariance, names=paths)
    errors = [RadialError(SEASAT, SPHERE, field_with(**dict(zip(names, x, strict=True)))) for x in root.T]
    grid = np.radians([0, 50, 200]), np.radians([-60, 10])
    squares = sum(np.square(error.maps(*grid)[2:]) for error in errors)
    np.testing.assert_allclose(np.square(expected.maps(*grid)[2:]), squares, rtol=1e-9)
    assert expected.rms**2 == pytest.approx(sum(error.rms**2 for error in errors), rel=1e-9)


def test_equal_sigmas_of_c_and_s_share_the_variance_evenly_between_the_parts():
    sigmas = np.zeros((2, 5, 5))
    sigmas[:, 4, 3] = 1e-8
    expected = RadialUncertainty(SEASAT, SPHERE, sigmas)
    assert expected.spectrum.amplitude[0] == pytest.approx(0.147 * np.sqrt(2), rel=0.03)
    maps = expected.maps(
        [0.3], np.arcsin(np.sin(SEASAT.inclination) * np.sin(np.arange(0.5, 32) * np.pi / 16))
    )
    assert np.mean(maps.correlated**2 + maps.variable**2) == pytest.approx(expected.rms**2, rel=1e-9)


def test_a_files_sigmas_are_the_default_and_slow_waves_are_absorbed():
    """Seasat makes 14.3 revolutions a day: three of them beat with order 43 in weeks, one with 14 in days."""
    assert RadialUncertainty(SEASAT, oj.Geopotential.packaged(15)).absorbed_orders == [0]
    assert 14 in RadialUncertainty(SEASAT, oj.Geopotential.packaged(15), arc_length=2 * DAY).absorbed_orders


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="no coefficient of the field has an error"):
        RadialUncertainty(SEASAT, SPHERE)
    with pytest.raises(InputError, match="does not go with 1 names"):
        RadialUncertainty(SEASAT, SPHERE, covariance=np.eye(2), names=["gravity.c[2,0]"])
    with pytest.raises(InputError, match=r"±72\.00°"):
        RadialError(SEASAT, EARTH, SPHERE).maps(latitude=[1.5])
    with pytest.warns(OrbitjaxWarning, match="that of a circle"):
        RadialError(MeanOrbit(8e6, 0.1, 1.0), EARTH, SPHERE)
