import gzip
import json

import numpy as np
import pytest
from altimetry_samples import TERMS, circle, gdr_bytes, netcdf_bytes, pass_columns

from orbitjax.errors import FormatError, OrbitjaxWarning
from orbitjax.formats import describe, read, read_gdr

both_versions = pytest.mark.parametrize("version", [3, 4])


@pytest.fixture
def columns():
    times = np.arange(20.0)
    return pass_columns(times, circle(times), sea=0.5)


@both_versions
def test_a_pass_gives_back_the_sea_that_it_was_made_from(saved, columns, version):
    """Three terms are rounded to 0.1 mm."""
    gdr = read(saved(gzip.compress(gdr_bytes(columns, version))))
    np.testing.assert_allclose(gdr.sea_surface - gdr.geoid, 0.5, atol=1.5e-4)
    np.testing.assert_allclose(np.degrees(gdr.latitude), columns["lat"], atol=1e-6)
    assert gdr.ellipsoid == (6_378_136.3, 1 / 298.257)
    # The count since 2000 ignores the five leap seconds in between.
    assert gdr.epochs[3].iso() == "2020-01-01T00:00:03.000"


@both_versions
def test_fill_values_land_and_missing_corrections_are_counted(saved, columns, version):
    columns["range_ku"][:3] = columns["rad_wet_tropo_corr"][2:7] = np.nan
    columns["surface_type"][-2:] = 3, np.nan
    del columns["pole_tide"]
    path = saved(gdr_bytes(columns, version))
    summary = json.loads(json.dumps(describe(path), allow_nan=False))
    assert (summary["format"], summary["records"], summary["fill_values"]) == ("gdr", 17, 3)
    assert summary["missing_corrections"] == {"wet_troposphere": 4, "pole_tide": 17}
    assert summary["flagged"] == {"land": 2}
    assert np.isnan(read_gdr(path).sea_surface).all()


def test_the_comment_of_the_anomaly_chooses_among_corrections(saved, columns):
    ones = np.ones(20)
    columns |= {"ocean_tide_sol2": 0.3 * ones, "internal_tide": 0.02 * ones, "ssha": 0 * ones}
    plain = read_gdr(saved(gdr_bytes(columns)))
    comment = "= (alt) - range (range_ku) - tide (/data_01/ocean_tide_sol2) - (internal_tide)"
    cited = read_gdr(saved(gdr_bytes(columns, comment=comment)))
    np.testing.assert_allclose(plain.corrections["ocean_tide"], TERMS["ocean_tide_sol1"][1])
    np.testing.assert_allclose(cited.corrections["ocean_tide"], 0.32)


def test_records_without_a_time_are_left_out_with_a_warning(saved, columns):
    columns["time"][4] = 9.969209968386869e36
    with pytest.warns(OrbitjaxWarning, match="1 records have no time"):
        assert len(read_gdr(saved(gdr_bytes(columns))).epochs) == 19


def test_other_netcdf_files_are_refused_by_name(refused, columns):
    refused(netcdf_bytes({"wind": (("n",), np.zeros(3), {})}), "geoid heights; it holds wind")
    refused(b"CDF\x05" + bytes(100), "nccopy")
    del columns["lat"]
    refused(gdr_bytes(columns), "no variable lat or latitude")


@both_versions
def test_a_cut_file_is_refused(saved, columns, version):
    whole = gdr_bytes(columns, version)
    for length in (10, 300, len(whole) // 2, len(whole) - 8):
        with pytest.raises(FormatError, match="incomplete or damaged"):
            read(saved(whole[:length]))
