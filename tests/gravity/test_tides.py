from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from orbitjax.constants import DAY, JULIAN_YEAR, MILLIARCSECOND
from orbitjax.earth import EarthOrientation, Ephemeris, doodson_arguments, secular_pole
from orbitjax.earth.tidal_arguments import DOODSON_RATES, doodson_multipliers
from orbitjax.earth.tidal_lines import LINE_AMPLITUDES, LINE_MULTIPLIERS, line_indices
from orbitjax.formats import OceanTideModel, read_ocean_tides
from orbitjax.gravity import tides
from orbitjax.packaged import packaged_file
from orbitjax.time import Epoch

EPOCH = Epoch.parse("2026-04-13T05:33:20")
PLAIN = EarthOrientation.constant()
A0 = 4.4228e-8  # 1/m; IERS Conventions (2010), eq. 6.8c


def test_solid_tide_matches_orekit():
    """Orekit 13.1 with DE440, tide-free, degrees 2 to 4 in units of 1e-12; the ephemerides differ by 1e-8."""
    orekit = [
        [
            [-4775.3569, -1586.1232, -3044.9786, 0],
            [9.9807, -10.0887, 0.4055, -17.7286],
            [14.141, 5.5437, 5.7208, 0],
        ],
        [[0, -1243.5391, 5471.0849, 0], [0, -10.4307, -13.3635, 16.1256], [0, 2.9687, -10.3868, 0]],
    ]
    orientation = EarthOrientation.packaged()
    c, s = generating = tides.tide_generating_coefficients(EPOCH, orientation, Ephemeris.packaged())
    change = np.zeros((2, 5, 4))
    change[:, :4] = tides.LOVE_REAL * generating + tides.LOVE_IMAGINARY * np.array([s, -c])
    change[:, 4, :3] = tides.LOVE_PLUS * generating[:, 2, :3]
    change[:, :3, :3] += tides.frequency_dependent_change(EPOCH, orientation)
    assert_allclose(change[:, 2:] * 1e12, orekit, rtol=0, atol=1e-3)


def test_the_permanent_tide_is_the_mean_over_a_nodal_cycle():
    """What remains of the periodic tides after 18.6 years is under 0.1 %."""
    epochs = Epoch.parse("2000-01-01") + np.arange(0, 18.613 * JULIAN_YEAR, 4.1 * DAY)
    generating = tides.tide_generating_coefficients(
        epochs, PLAIN.replace(model="iau1980"), Ephemeris.packaged()
    )
    mean = tides.LOVE_REAL[2, 0] * generating[:, 0, 2, 0].mean()
    assert mean == pytest.approx(tides.PERMANENT_TIDE_C20, rel=1e-3)


def test_the_tidal_lines_add_up_to_the_potential_of_the_ephemeris():
    """Eq. 6.8 with unit Love numbers. The lines left out are under 0.05 mm each and 1 mm together."""
    epochs = EPOCH + np.linspace(0, 400 * DAY, 300)
    generating = tides.tide_generating_coefficients(epochs, PLAIN, Ephemeris.packaged())[:, :, 2] / A0
    lines = LINE_AMPLITUDES * np.exp(1j * doodson_arguments(epochs, PLAIN) @ LINE_MULTIPLIERS.T)
    zonal, diurnal, semidiurnal = (lines[:, LINE_MULTIPLIERS[:, 0] == m].sum(axis=1) for m in range(3))
    found = generating[:, 0] - 1j * generating[:, 1]
    expected = [zonal.real - 0.31460, 1j * diurnal / 2**0.5, semidiurnal / 2**0.5]
    assert_allclose(found[:, :3].T, expected, rtol=0, atol=1e-3)


def test_pole_tides_match_orekit():
    """Orekit 13.1 gave these C21 and S21 [1e-12] for a pole 80.1 mas short of its mean in x and 72.1 beyond
    it in y. Those figures are rounded to 0.1 mas, or 0.13e-12."""
    x, y = np.add(secular_pole(EPOCH), np.array([-80.1, 72.1]) * MILLIARCSECOND)
    orientation = EarthOrientation.constant(x, y)
    solid, ocean = (
        f(EPOCH, orientation) * 1e12 for f in (tides.solid_pole_tide_change, tides.ocean_pole_tide_change)
    )
    assert_allclose(solid[:, 2, 1], [107.7873, 94.8422], rtol=0, atol=0.13)
    assert_allclose(ocean[:, 2, 1], [17.1588, 11.9550], rtol=0, atol=0.02)
    assert np.count_nonzero(solid) == np.count_nonzero(ocean) == 2


def test_the_main_ocean_tides_match_orekit():
    """Orekit 13.1 with FES2004, which infers no minor waves; degrees 2 to 4 in 1e-12, to its digits."""
    orekit = [
        [
            [22.7144, 111.3125, -415.4592, 0, 0],
            [54.6266, -173.5887, 43.7544, -182.5741, 0],
            [74.2369, -59.6755, -118.8252, 257.0361, -1.3315],
        ],
        [
            [0, -18.0476, -571.1076, 0, 0],
            [0, -205.8134, 166.7422, -249.4995, 0],
            [0, 183.454, 323.115, 398.0603, -148.1938],
        ],
    ]
    model = read_ocean_tides(packaged_file("ocean_tides"), 4)
    change = tides.ocean_tide_change(EPOCH, model, EarthOrientation.packaged(), minor_waves=False)
    assert_allclose(change[:, 2:] * 1e12, orekit, rtol=0, atol=1e-3)


def ocean(multipliers, admittance):
    """Waves of amplitude H_f `admittance(frequency)`, spread over all four coefficients to degree 2."""
    amplitudes = LINE_AMPLITUDES[line_indices(multipliers)] * admittance(multipliers @ DOODSON_RATES)
    parts = [share * amplitudes[:, None, None] * np.tri(3) for share in (1.0, -0.5, 0.25, 2.0)]
    return OceanTideModel(Path("ocean"), (), multipliers, *parts, 2, 2, 0)


def test_minor_waves_complete_an_ocean_whose_admittance_is_linear():
    def admittance(frequency):
        return 1e-9 * (1 + 3 * frequency)

    epochs = EPOCH + np.linspace(0, 30 * DAY, 40)
    main = read_ocean_tides(packaged_file("ocean_tides"), 2).doodson
    main = main[main[:, 0] <= 2][::-1]
    whole = tides.ocean_tide_change(epochs, ocean(LINE_MULTIPLIERS, admittance), PLAIN, minor_waves=False)
    assert_allclose(
        tides.ocean_tide_change(epochs, ocean(main, admittance), PLAIN), whole, rtol=0, atol=1e-18
    )
    assert not whole[:, :, :2].any()
    assert not whole[:, 1, :, 0].any()


def test_the_radiational_s2_does_not_leak_into_its_neighbours():
    def only_s2(frequency):
        return np.where(abs(frequency - 2) < 1e-6, 1e-9, 0.0)

    model = ocean(doodson_multipliers("245.655 255.555 273.555 275.555"), only_s2)
    alone = tides.ocean_tide_change(EPOCH, model, PLAIN, minor_waves=False)
    assert alone.any()
    assert_allclose(tides.ocean_tide_change(EPOCH, model, PLAIN), alone, rtol=1e-12)
