"""The files and report sections of an estimated field."""

import numpy as np
import pytest

from orbitjax.constants import EARTH_RADIUS as R
from orbitjax.constants import GM_EARTH
from orbitjax.core import Piecewise, set_leaf
from orbitjax.errors import InputError
from orbitjax.forces import Forces, Geopotential, PointMasses, SimpleLayer
from orbitjax.forces.conversions import total_field
from orbitjax.formats import read_icgem
from orbitjax.formats.layer import read_layer, write_layer_csv, write_layer_netcdf
from orbitjax.gravity import Blocks, Surface
from orbitjax.jobs.output.gravity import field_files
from orbitjax.reports.field import field_sections
from orbitjax.time import Epoch

EPOCH = Epoch.parse("2020-01-01T00:00:00")
BLOCKS = Blocks.grid(np.radians(5), np.radians([230, 255, 25, 50]))
DENSITY = 3e-5 * np.sin(np.arange(25.0))
NAMES = ["state[0]", "layer.density[7]", "gravity.c[0,0]", "layer.density[2]", "gravity.s[3,1]"]
SIGMAS = np.array([5.0, 2e-6, 1e-9, 3e-6, 4e-9])
COVARIANCE = np.outer(SIGMAS, SIGMAS) * (0.4 + 0.6 * np.eye(5))


@pytest.fixture(scope="module")
def gravity():
    return Geopotential.packaged(4, time_variable=False)


@pytest.fixture(scope="module")
def forces(gravity):
    return Forces(gravity=gravity, layer=SimpleLayer(BLOCKS, DENSITY, height=2000e3))


def saved(files, folder):
    for name, content in files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def test_the_field_is_the_reference_plus_the_layer_with_correlated_errors(forces, gravity, tmp_path):
    """C00 is the total mass over the Earth's, so its partials are the blocks' areas over GM."""
    model = read_icgem(saved(field_files(forces, EPOCH, NAMES, COVARIANCE, "test"), tmp_path) / "field.gfc")
    areas = R**2 * BLOCKS.solid_angles / float(gravity.gm)
    assert model.c[0, 0] - 1 == pytest.approx(areas @ DENSITY, rel=1e-6)
    partials = np.array([0, areas[7], 1, areas[2], 0])
    assert model.sigma_c[0, 0] == pytest.approx(np.sqrt(partials @ COVARIANCE @ partials), rel=1e-9)
    point = 4 * R * np.array([0.6, -0.64, 0.48])  # where the degrees that the file lacks are lost in rounding
    added = Geopotential.of(model).potential(point) - gravity.potential(point)
    assert float(added) == pytest.approx(float(forces.layer.potential(point)), rel=1e-5)
    layer = read_layer(tmp_path / "layer.nc")
    np.testing.assert_array_equal(
        layer.covariance[np.ix_([7, 2], [7, 2])], COVARIANCE[np.ix_([1, 3], [1, 3])]
    )
    assert np.count_nonzero(read_layer(tmp_path / "layer.csv").sigma) == 2


def test_harmonics_alone_keep_their_sigmas(gravity, tmp_path):
    names, sigmas = ["gravity.s[3,1]", "drag.coefficient", "gravity.gm"], np.array([4e-9, 1.0, 8e5])
    files = field_files(Forces(gravity=gravity), EPOCH, names, np.diag(sigmas**2), "test")
    model = read_icgem(saved(files, tmp_path) / "field.gfc")
    assert list(files) == ["field.gfc"]
    np.testing.assert_array_equal(model.c, gravity.c)
    assert (model.sigma_s[3, 1], model.sigma_c[0, 0]) == pytest.approx((4e-9, 8e5 / GM_EARTH), abs=0)
    assert np.count_nonzero([model.sigma_c, model.sigma_s]) == 2


@pytest.mark.parametrize("name", ["layer.csv", "layer.nc"])
def test_a_layer_is_loaded_again_as_the_same_force(gravity, tmp_path, name):
    layer = SimpleLayer(BLOCKS, DENSITY, surface=Surface.equipotential(gravity), block_heights=1e8 * DENSITY)
    write = write_layer_csv if name.endswith("csv") else write_layer_netcdf
    again = SimpleLayer.read(saved({name: write(layer.as_file(comment="Café"))}, tmp_path) / name)
    np.testing.assert_array_equal(again.density, layer.density)
    np.testing.assert_allclose(again.points.positions, layer.points.positions, atol=1e-6, rtol=0)
    assert read_layer(tmp_path / name).describe() == {
        "records": 25, "surface": "equipotential", "covariance": False, "comment": "Cafe"
    }  # fmt: skip


def test_a_field_that_was_held_or_that_varies_has_no_output(forces):
    pieces = set_leaf(forces, "layer.density", Piecewise(np.stack([DENSITY] * 2), np.array([100.0])))
    for model, names in ((forces, ["state[0]"]), (pieces, ["layer.density[0,1]"])):
        assert field_files(model, EPOCH, names, np.eye(1), "") == {}
        assert field_sections(model, EPOCH, names, np.eye(1), model, {}) == []


def test_a_singular_covariance_is_carried_and_a_bad_one_refused(gravity):
    forces, names = Forces(gravity=gravity), ["gravity.c[2,0]", "gravity.c[2,2]"]
    field = total_field(forces, EPOCH, names, np.array([[4.0, -6], [-6, 9]]))
    np.testing.assert_allclose(field.covariance()[np.ix_([10, 12], [10, 12])], [[4, -6], [-6, 9]])
    with pytest.raises(InputError, match="not positive"):
        total_field(forces, EPOCH, names, np.array([[1.0, 2], [2, 1]]))
    with pytest.raises(InputError, match="cannot be that of 2"):
        total_field(forces, EPOCH, names, np.eye(3))
    with pytest.raises(InputError, match="no element"):
        total_field(forces, EPOCH, ["gravity.c[9,0]"], np.eye(1))


def test_the_report_maps_a_layer_its_errors_and_the_geoid(forces):
    start = forces.replace(layer=forces.layer.with_density(np.zeros(25)))
    truth = {"layer.density[7]": DENSITY[7] + 3e-6, "layer.density[2]": DENSITY[2] - 3e-6, "state[0]": 1.0}
    layer, field = field_sections(forces, EPOCH, NAMES, COVARIANCE, start, truth)
    assert "formal errors one of 0.255 mGal. The true errors have one of 0.300 mGal" in layer.blocks[0].text
    assert [chart.caption for chart in layer.blocks[1:]][-1] == "The estimate less the truth."
    assert all("SIMULATED" in chart.svg and "120°W" in chart.svg for chart in layer.blocks[1:])
    assert [key.label for key in field.blocks[-1].legend] == [
        "Signal",
        "Change",
        "Formal error",
        "True error",
    ]


def test_the_report_maps_point_masses_across_the_date_line():
    masses = PointMasses.under(Blocks.grid(np.radians(10), np.radians([160, 200, 0, 10])), 1e6, 1e8, height=R)
    forces = Forces(layer=masses)
    layer, _ = field_sections(forces, EPOCH, ["layer.gm[1]"], np.eye(1) * 1e12, forces, {})
    assert "170°E" in layer.blocks[1].svg and "170°W" in layer.blocks[1].svg
    assert "SIMULATED" not in layer.blocks[1].svg
