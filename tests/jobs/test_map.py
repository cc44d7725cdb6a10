"""`orbitjax map`."""

import json

import numpy as np
import pytest
from scipy.io import netcdf_file

from orbitjax.cli import main
from orbitjax.constants import EARTH_RADIUS as R
from orbitjax.constants import GM_EARTH
from orbitjax.errors import InputError, OrbitjaxWarning
from orbitjax.forces import SimpleLayer
from orbitjax.formats import read_geoid, write_icgem
from orbitjax.formats.layer import write_layer_csv, write_layer_netcdf
from orbitjax.gravity import Blocks, LevelEllipsoid
from orbitjax.jobs.map_job import map_field
from orbitjax.jobs.output.summary import remark

EQUATOR = 9.7803267715  # m/s^2
BULGE = GM_EARTH / R * np.sqrt(15) / 2 * 1e-6  # the potential of C22 = 1e-6 at 0° N, 0° E


def field_file(path, c22=0.0, degree=4, c20=0.0, **options):
    c = np.outer(LevelEllipsoid().zonals(degree), np.eye(degree + 1)[0])
    c[2, 2], c[2, 0] = c22, c[2, 0] + c20
    sigma = np.where(np.arange(c.size).reshape(c.shape) == 2 * degree + 4, c22 / 10, 0)
    path.write_text(
        write_icgem(c, 0 * c, name="x", gm=GM_EARTH, radius=R, sigma_c=sigma, sigma_s=0 * c, **options)
    )
    return path


@pytest.fixture
def bulge(tmp_path):
    return field_file(tmp_path / "bulge.gfc", 1e-6)


def test_the_command_writes_a_geoid_that_can_be_read_and_repeated(bulge, tmp_path):
    """One fully normalised coefficient has an RMS of R times itself, but for the flattening."""
    assert main(["map", str(bulge), "--step", "2", "--out", str(tmp_path / "a")]) == 0
    summary = json.loads((tmp_path / "a/summary.json").read_text())
    assert summary["lowest"] == {"value": pytest.approx(-BULGE / EQUATOR, rel=1e-6), "place_deg": [-90, 0]}
    assert (summary["rms"], summary["error_rms"]) == pytest.approx((1e-6 * R, 1e-7 * R), rel=0.005)
    assert summary["mean"] == pytest.approx(0, abs=1e-6)
    assert read_geoid(tmp_path / "a/grid.nc").at(0.0, 0.0) == pytest.approx(BULGE / EQUATOR, rel=1e-6)
    assert (tmp_path / "a/report.html").read_text().count("<svg") == 3
    np.testing.assert_array_equal(
        map_field(tmp_path / "a/run.toml").values,
        netcdf_file(tmp_path / "a/grid.nc", mmap=False).variables["geoid"][:],
    )


def test_a_map_of_a_simulated_field_says_so(tmp_path):
    c = np.outer(LevelEllipsoid().zonals(2), [1, 0, 0])
    for simulated in (False, True):
        text = write_icgem(
            c, 0 * c, name="orbitjax", gm=GM_EARTH, radius=R, comments=[remark("fit", simulated)]
        )
        (tmp_path / "field.gfc").write_text(text)
        assert map_field(tmp_path / "field.gfc", step_deg=30).summary()["simulated"] is simulated


def test_a_regional_gradient_at_height_as_a_table(bulge, tmp_path):
    options = "--quantity gradient_uu --degrees 2-2 --region -10 10 -5 5 --step 5 --height 250e3"
    options += " --set map.format=csv"
    assert main(["map", str(bulge), *options.split(), "--out", str(tmp_path)]) == 0
    table, r = np.genfromtxt(tmp_path / "grid.csv", delimiter=",", names=True), R + 250e3
    assert len(table) == 15
    assert tuple(table[7]) == pytest.approx(
        (0, 0, *(12 * BULGE * R**3 / r**5 * np.array([1, 0.1]))), rel=1e-8, abs=0
    )


def test_a_difference_is_in_one_tide_system_and_to_the_lower_degree(bulge, tmp_path):
    """A zero-tide C20 is lower by 4.2e-9 (IERS Conventions 2010, section 6.2.2), which is 6 cm of geoid."""
    other = field_file(tmp_path / "other.gfc", degree=3, c20=-4.2e-9, tide_system="zero_tide")
    with pytest.warns(OrbitjaxWarning, match="from zero_tide to tide_free"):
        found = map_field(bulge, subtract=other, step_deg=30)
    assert found.summary()["degrees"] == [0, 3]
    np.testing.assert_allclose(found.values, map_field(bulge, step_deg=30).values, atol=1e-3)


def test_a_layer_is_drawn_in_blocks_or_through_its_harmonics(bulge, tmp_path):
    """A uniform layer raises the potential by 4 pi R chi, and its errors follow if they are all one."""
    uniform = SimpleLayer(Blocks.grid(np.pi / 2), 1e-5, height=R).as_file(np.full((8, 8), 1e-12))
    (whole := tmp_path / "layer.nc").write_bytes(write_layer_netcdf(uniform))
    found = map_field(whole, quantity="potential", step_deg=90)
    np.testing.assert_allclose([found.values[1], 10 * found.errors[1]], 4 * np.pi * R * 1e-5, rtol=1e-6)
    summed = map_field(bulge, whole, quantity="potential", step_deg=90)
    assert summed.values[1, 2] == pytest.approx(BULGE + 4 * np.pi * R * 1e-5)

    patch = SimpleLayer(Blocks.grid(np.radians(10), np.radians([0, 20, 0, 10])), [1e-5, -2e-5])
    (table := tmp_path / "layer.csv").write_text(write_layer_csv(patch.as_file(1e-12 * np.eye(2))))
    blocks = map_field(table, quantity="density", out=tmp_path / "blocks")
    assert blocks.configuration.map.region_deg == [-2, 22, -2, 12]
    assert set(blocks.values.ravel()) == {0, 1e-5, -2e-5} and blocks.errors.max() == 1e-6
    with pytest.warns(OrbitjaxWarning, match="no covariance"):
        map_field(table, step_deg=2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"degrees": "2-9"}, "degree 4 has no degrees 2 to 9"),
        ({"degrees": "3-2"}, "lowest degree first"),
        ({"quantity": "slope"}, "map.quantity cannot be used"),
        ({"region_deg": [10, 0, 0, 10]}, "the region is"),
        ({"step_deg": 1e-4}, "grid would have"),
    ],
)
def test_bad_requests_are_refused(bulge, options, cause):
    with pytest.raises(InputError, match=cause):
        map_field(bulge, **options)


def test_the_files_must_be_one_field(bulge, tmp_path):
    (stations := tmp_path / "stations.csv").write_text("name,latitude,longitude,height\nA,1,2,3\n")
    second = field_file(tmp_path / "second.gfc")
    for files, cause in (
        ((), "no field"),
        ([stations], "not a gravity field"),
        ([bulge, second], "two whole"),
    ):
        with pytest.raises(InputError, match=cause):
            map_field(*files)
