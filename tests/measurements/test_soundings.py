import dataclasses
from pathlib import Path

import numpy as np
import pytest
from altimetry_samples import START, TOPEX, circle, gdr_bytes, made_up_geoid, pass_columns

from orbitjax.errors import InputError, OrbitjaxWarning
from orbitjax.formats import GeoidGrid, read_gdr
from orbitjax.formats.binary import Binary
from orbitjax.geodesy.altimetry import GroundTrack, find_crossovers
from orbitjax.measurements.altimetry import Topography, edit_passes, geoid_heights, is_land, permanent_tide


def gdr_of(columns, **options):
    return read_gdr(Binary(Path("pass.nc"), gdr_bytes(columns, **options)))


def columns_at(times, sea=0.0, **orbit):
    return pass_columns(times, circle(times, **orbit), sea)


def test_the_permanent_tide_is_the_thesis_s():
    """Section 8.3: -0.198 P2 from the zero tide, and 25.74 cm in all with k2 = 0.30."""
    assert permanent_tide(np.pi / 2, "zero_tide") == pytest.approx(-0.198, abs=1e-3)
    assert permanent_tide(0.0, "tide_free") == pytest.approx(0.2574 / 2, abs=1e-3)
    assert permanent_tide(1.0, "mean_tide") == 0


def test_a_geoid_is_moved_to_one_ellipsoid():
    """TOPEX's ellipsoid lies 0.700 m below GRS 80 at the equator and 0.7136 m at the poles."""
    axes = np.linspace(-90, 90, 3), np.arange(0, 360, 90.0)
    stated = {"ellipsoid": dataclasses.astuple(TOPEX), "tide_system": "mean_tide"}
    grid = GeoidGrid.of(Path("flat"), "test", *axes, np.zeros((3, 4)), **stated)
    np.testing.assert_allclose(geoid_heights(grid, [0, 1], [0, np.pi / 2]), [-0.7, -0.7136], atol=1e-4)
    with pytest.warns(OrbitjaxWarning, match="states no tide system"):
        assert geoid_heights(dataclasses.replace(grid, tide_system=None), 0, 0) == pytest.approx(
            -0.571, abs=1e-3
        )


def test_the_land_mask_covers_29_per_cent_of_the_earth():
    random = np.random.default_rng(0)
    assert is_land(
        random.uniform(-7, 7, 10**5), np.arcsin(random.uniform(-1, 1, 10**5))
    ).mean() == pytest.approx(0.29, abs=0.01)
    land = {"Sahara": (10, 23), "South Pole": (0, -90), "Chukotka": (180, 67), "Andes": (288.5, -16.5)}
    sea = {"Pacific": (-180, 0), "North Pole": (0, 90), "Ionian Sea": (19, 36)}
    assert is_land(*np.radians(list(land.values())).T).all()
    assert not is_land(*np.radians(list(sea.values())).T).any()


def test_topography_is_fully_normalised_and_lists_what_exists():
    """P10 = √3 sin φ, and P22 = √15 / 2 cos² φ."""
    c, s = np.zeros((2, 3, 3))
    c[1, 0], s[2, 2] = 1, 2
    np.testing.assert_allclose(
        Topography(c, s).at([0, np.pi / 4], [np.pi / 2, 0]), [3**0.5, 15**0.5], atol=1e-12
    )
    assert Topography.zero(1).paths("") == ["c[0,:1]", "c[1,:2]", "s[1,1:2]"]
    with pytest.raises(InputError, match="square"):
        Topography(np.zeros((2, 3)), np.zeros((2, 3)))


def test_each_faulty_record_is_counted_once_and_never_used():
    columns = columns_at(np.arange(100.0), sea=0.4)
    columns["surface_type"][:10] = 3
    columns["range_ku"][5:13] = columns["sea_state_bias_ku"][12:16] = columns["geoid"][20] = np.nan
    columns["swh_ku"][30:32] = 15
    columns["range_ku"][40] += 20
    gdr = gdr_of(columns)
    found = edit_passes([gdr])
    assert found.left_out == {
        "land": 10,
        "no range": 3,
        "no sea state correction": 3,
        "an implausible wave height": 2,
        "no geoid": 1,
        "a sea over 5 m from the geoid": 1,
    }
    assert len(found) == 80
    np.testing.assert_allclose(found.sea_surface - found.geoid, 0.4, atol=2e-4)
    assert len(edit_passes([gdr], flags=())) == 85
    assert len(edit_passes([gdr, gdr])) == 80
    with pytest.raises(InputError, match="2 missions"):
        edit_passes([gdr, gdr_of(columns, mission="Jason-2")])


def test_a_file_with_no_land_flag_gets_the_mask():
    columns = columns_at(np.arange(50.0), node_deg=20)  # over the Congo
    del columns["surface_type"]
    found = edit_passes([gdr_of(columns)])
    assert (len(found), found.left_out) == (0, {"land": 50})
    assert np.isnan(found.sea_surface_at(START + np.arange(2.0))).all()


def test_the_sea_is_known_at_every_record_and_not_in_a_gap():
    found = edit_passes([gdr_of(columns_at(np.delete(np.arange(20.0), range(8, 14))))])
    np.testing.assert_array_equal(found.sea_surface_at(found.epochs), found.sea_surface)
    assert np.isnan(found.sea_surface_at(START + np.array([-0.5, 7.5, 13.5, 19.5]))).all()


def test_normal_points_are_the_means_of_their_intervals():
    times = np.delete(np.arange(100.0), range(42, 49))
    sea = np.random.default_rng(0).normal(0.3, 0.1, len(times))
    points = edit_passes([gdr_of(columns_at(times, sea))]).normal_points(10)
    full = [k for k in range(10) if k != 4]
    means = [sea[times // 10 == k].mean() for k in full]
    np.testing.assert_allclose(points.sea_surface - points.geoid, means, atol=1e-4)
    np.testing.assert_allclose(points.epochs - START, 10 * np.array(full) + 4.5, atol=0.501)
    assert points.left_out == {"sparse normal points": 3}


def test_a_crossover_of_two_missions_loses_the_geoid_and_keeps_the_rise_of_the_sea():
    """Linear interpolation of this geoid over a second errs by 0.01 mm; the files round to 0.1 mm."""
    times = np.arange(-60.3, 60)
    one = edit_passes([gdr_of(columns_at(times, node_deg=40))])
    two = edit_passes([gdr_of(columns_at(times, 0.25, node_deg=41, inclination_deg=108, radius=7_700e3))])
    found = find_crossovers(*map(GroundTrack.of_soundings, (one, two)))
    assert abs(made_up_geoid(found.longitude, found.latitude)) > 20
    _, values = found.measured(one, two)
    np.testing.assert_allclose(values - (found.first.height - found.second.height), [0.25], atol=3e-4)
    gappy = two.select(abs(two.epochs - found.second.epochs[0]) > 2)
    assert len(found.measured(one, gappy)[0]) == 0
