"""From `[forces.layer]` to a force."""

import jax
import numpy as np
import pytest

from orbitjax.constants import EARTH_RADIUS as R
from orbitjax.errors import FormatError, InputError
from orbitjax.forces import PointMasses, RadialBasis, SimpleLayer
from orbitjax.formats.layer import write_layer_csv
from orbitjax.gravity import Blocks
from orbitjax.jobs.config.file import load_configuration
from orbitjax.jobs.inputs import Inputs
from orbitjax.presets.layer import build_layer
from orbitjax.presets.orbit import OrbitSize

PATCH = {"size_deg": 5, "region_deg": [230, 255, 25, 50]}


def built(perigee=700e3, files=(), **settings):
    configuration = load_configuration(None, {"forces.layer": settings, "files": list(map(str, files))})
    return build_layer(configuration.forces.layer, Inputs(configuration), OrbitSize(perigee, perigee, 6000))


def test_high_orbits_share_wittes_layer_and_so_their_compiled_code():
    low, high = built(700e3), built(6000e3)
    assert len(low.blocks) == 104 and not np.any(low.density)
    assert jax.tree.structure(low) == jax.tree.structure(high)
    assert low.points.areas.shape == high.points.areas.shape


@pytest.mark.parametrize("perigee", [130e3, 200e3, 300e3, 620e3])
def test_the_quadrature_serves_the_perigee_over_the_highest_block(perigee):
    layer = built(perigee, **PATCH, heights=[0.0] * 24 + [4000.0], surface="equipotential")
    assert 0.6 * perigee < layer.height + 4000 < perigee
    assert layer.lowest_height < perigee - 20e3
    assert "25 blocks on the equipotential" in layer.describe()


@pytest.mark.parametrize(("kind", "made"), [("point_masses", PointMasses), ("radial_basis", RadialBasis)])
def test_sources_lie_at_their_depth(kind, made):
    model = built(kind=kind, blocks_deg=[[0, 10, 0, 10], [10, 20, 0, 10]], depth=3e5, heights=1e3)
    assert type(model) is made
    np.testing.assert_allclose(np.linalg.norm(model.positions, axis=1), [R - 299e3] * 2)


def test_a_file_gives_blocks_and_densities(tmp_path):
    text = write_layer_csv(SimpleLayer(Blocks.grid(0.1, [0, 0.2, 0, 0.1]), [1e-5, 2e-5]).as_file())
    (path := tmp_path / "layer.csv").write_text(text)
    for layer in (built(file=str(path)), built(files=[path])):
        assert np.asarray(layer.density).tolist() == [1e-5, 2e-5]
    with pytest.raises(InputError, match="describes another"):
        built(files=[path], **PATCH)
    path.write_text(text.replace("\n5.7", "\n4.7"))
    with pytest.raises(FormatError, match=r"layer.csv: block 0 .* overlaps block 1"):
        built(file=str(path))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"grid": "witte", "size_deg": 10}, "its own size"),
        ({"grid": "regular"}, "a size_deg"),
        ({"size_deg": 10, "blocks_deg": [[0, 1, 0, 1]]}, "either a grid"),
        ({"file": "layer.csv", "surface": "sphere"}, "settles its kind"),
        ({"depth": 1e5}, "have a depth"),
        ({"size_deg": 7}, "do not fill"),
        ({"heights": [1.0, 2.0]}, "104 of them"),
        ({"lowest_height": 900e3}, "only 700 km above"),
        ({"perigee": 5e3}, "only 5 km above"),
    ],
)
def test_bad_settings_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        built(**settings)
