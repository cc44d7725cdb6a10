"""Density models from a configuration, and `orbitjax density` on a simulated storm."""

import csv
import json

import numpy as np
import pytest
from job_samples import LIGHT_FORCES

import orbitjax as oj
from orbitjax import atmosphere as air
from orbitjax.cli import main
from orbitjax.core import get_leaf
from orbitjax.errors import InputError, OrbitjaxWarning
from orbitjax.jobs import load_configuration
from orbitjax.jobs.inputs import Inputs
from orbitjax.presets.density import build_density
from orbitjax.presets.orbit import OrbitSize

pytestmark = pytest.mark.filterwarnings("ignore:probe is not in the catalogue")
STORM = f"""
spacecraft = {{ name = "probe", mass = 600.0, area = 1.0 }}
arc = {{ start = "2024-05-10T12:00:00", end = "2024-05-11T00:00:00" }}
initial.epoch = "2024-05-10T12:00:00"
initial.elements = {{ semi_major_axis = 6868e3, inclination_deg = 89.0 }}
estimation.default_parameters = false
parameters = {{ state = {{}}, "drag.coefficient" = {{ sigma = 2.2 }} }}

[forces]
atmosphere.model = "exponential"
gravity = {{ degree = 2, time_variable = false }}
{LIGHT_FORCES}
atmosphere.values = {{ reference_density = 1e-12, scale_height = 1e12 }}

[simulation]
tracking = [{{ type = "position", interval = 60.0, sigma = 0.02 }}]
truth."drag.coefficient" = [2.2, 3.3, 6.6, 4.4]
"""


def built(name, files=(), **atmosphere):
    configuration = load_configuration(
        None, {"files": list(map(str, files)), "forces.atmosphere": atmosphere}
    )
    size, epoch = OrbitSize(500e3, 500e3, 5700.0), oj.Epoch.parse("2024-05-10")
    return build_density(name, configuration.forces.atmosphere, Inputs(configuration), size, epoch, 86400.0)


@pytest.mark.parametrize(
    ("name", "a1"),
    [("jacchia71", 28), ("cira72", 28), ("jha1b1", 33.31), ("js84", 57.5), ("cira72-ae", 36.14)],
)
def test_the_models_by_name_have_rothwells_constants(name, a1, tmp_path):
    (tmp_path / "ae.csv").write_text("time,AE\n2024-05-10T00:00,100\n")
    assert get_leaf(built(name, [tmp_path / "ae.csv"]), "heating.a1") == a1


def test_the_settings_change_the_heating_and_lay_corrections_on_a_saved_model(tmp_path):
    first = built(
        "cira72",
        heating={"memory": 3, "index_memory": 2, "ramps": True},
        values={"heating": {"lag": 60.0}},
        correction={"kind": "network", "inputs": ["kp"], "widths": [2], "acts_on": "temperature"},
    )
    law = first.background.heating
    assert (law.memory, law.index.memory, law.ramps, first.correction.weights.size) == (3, 2, True, 13)
    air.save_density(first, tmp_path / "density.json")
    second = built(
        "cira72",
        heating={"memory": 3, "index_memory": 2, "ramps": True},
        file=str(tmp_path / "density.json"),
        correction={"kind": "spline", "start": "2024-05-10", "end": "2024-05-11"},
    )
    assert second.correction.coefficients.shape == (7,) and second.background.acts_on == "temperature"
    assert get_leaf(second, "background.background.heating.lag") == 60


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("cira72", {"heating": {"index": "ae"}}, "no table of the AE index"),
        ("harris-priester", {"heating": {"memory": 5}}, "no law of heating"),
        ("cira72", {"values": {"heating.a": 1.0}}, "Did you mean heating.a1"),
        ("cira72", {"correction": {"kind": "spline"}}, "start and end"),
        ("cira72", {"correction": {"kind": "network", "degree": 2}}, "Remove degree"),
    ],
)
def test_bad_settings_are_refused(name, settings, cause):
    with pytest.raises(InputError, match=cause):
        built(name, **settings)


@pytest.fixture
def storm(tmp_path):
    (tmp_path / "storm.toml").write_text(STORM)
    return tmp_path / "storm.toml"


@pytest.mark.long
def test_the_command_retrieves_a_density_that_changes_in_steps(storm, tmp_path):
    """The background is the same everywhere, so the truth is 1e-12 times the true C_D over 2.2."""
    out = tmp_path / "out"
    assert (
        main(
            [
                "density",
                str(storm),
                "--interval",
                "10800",
                "--compare-with",
                "cira72-ae",
                "--compare-with",
                "harris-priester",
                "--out",
                str(out),
            ]
        )
        == 0
    )
    rows = list(csv.DictReader((out / "densities.csv").read_text().splitlines()))
    density, sigma, kp = (np.array([float(row[key]) for row in rows]) for key in ("density", "sigma", "kp"))
    assert (abs(density - 1e-12 * np.array([1, 1.5, 3, 2])) < 4 * sigma).all() and (
        sigma < 0.02 * density
    ).all()
    assert kp == pytest.approx([11 / 3, 23 / 3, 26 / 3, 26 / 3], abs=1e-4)  # as GFZ published them
    assert rows[1]["start"] == "2024-05-10T15:00:00.000Z" and rows[1]["simulated"] == "1"
    summary = json.loads((out / "summary.json").read_text())
    assert summary["against"]["exponential"]["ratio"] == pytest.approx(9**0.25, rel=0.02)
    assert any("cira72-ae is not shown" in note for note in summary["warnings"])
    assert "harris-priester" in (out / "report.html").read_text() and (out / "fit" / "orbit.sp3").is_file()
    assert load_configuration(out / "run.toml").parameters["drag.coefficient"].interval == 10800


@pytest.mark.long
def test_a_fit_warns_that_c_d_and_a_density_scale_cannot_be_told_apart(storm, tmp_path):
    settings = {
        "parameters.drag.coefficient.interval": 10800.0,
        "parameters.drag.density.reference_density.sigma": 1e-13,
    }
    with pytest.warns(OrbitjaxWarning, match="cannot tell .*drag.coefficient.* from .*reference_density"):
        fit = oj.fit(storm, settings=settings, out=tmp_path)
    saved = air.load_density(tmp_path / "density.json", air.Exponential(1.0, 1.0, 1e5))
    assert saved.reference_density == fit.parameters["drag.density.reference_density"].value
