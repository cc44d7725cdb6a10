"""The plain functions of `presets`, against the tables of docs/fitting.md."""

import numpy as np
import pytest

import orbitjax as oj
from orbitjax import presets

EPOCH = oj.Epoch.parse("2024-01-01")


def circle(height):
    return oj.twobody.state_from_classical([6378136.6 + height, 0.0, 1.2, 0.0, 0.0, 0.0])


@pytest.mark.parametrize(
    ("name", "height", "degree", "extra"),
    [("starlette", 800e3, 100, {"drag"}), ("lageos1", 5900e3, 23, set()), ("G05", 20_200e3, 12, {"ecom"})],
)
def test_the_forces_follow_from_the_perigee_and_the_spacecraft(name, height, degree, extra):
    forces = presets.default_forces(name, circle(height), EPOCH, 3600.0)
    assert forces.gravity.degree == degree
    assert forces.members.keys() & {"drag", "ecom"} == extra


def test_a_reduced_dynamic_orbit_gets_six_accelerations_a_revolution():
    craft, state = presets.default_spacecraft("probe", EPOCH, mass=4.0, area=0.03), circle(2500e3)
    forces = presets.default_forces(craft, state, EPOCH, 16_650.0, gravity={"degree": 2}, ocean_tide_degree=0)
    propagator = oj.Propagator(forces, EPOCH, 16_650.0)  # two revolutions of 8,325 s
    fixes = oj.Observations(oj.Position(), EPOCH + 60.0 * np.arange(9), np.ones((9, 3)), 1.0)
    chosen = presets.default_parameters(propagator, state, fixes, craft, "reduced-dynamic")
    assert forces.gravity.degree == 2 and forces.radiation.mass == 4.0
    assert chosen.propagator.forces.empirical.constant.values.shape == (12, 3)
    assert {given.path: given.sigma for given in chosen.parameters}["empirical.constant"] == 1e-7
    assert presets.default_process_noise(propagator, state, craft).velocity > 1e-4  # the field ends at J2


@pytest.mark.parametrize(
    ("name", "state", "choices", "message"),
    [
        ("nosat", circle(800e3), {}, "not in the catalogue"),
        (None, circle(800e3), {}, "spacecraft is None"),
        ("lageos1", circle(5900e3) / 1e3, {}, "not km"),
        ("lageos1", circle(5900e3)[:3], {}, "not six numbers"),
        ("lageos1", "prediction.cpf", {}, "not six numbers"),
        ("lageos1", circle(5900e3), {"degree": 30}, "unknown key degree"),
        ("lageos1", circle(5900e3), {"gravity": {"degree": -1}}, "gravity.degree cannot be used"),
        ("lageos1", circle(5900e3), {"own": {"x": {"code": "a:B"}}}, "imports no code"),
    ],
)
def test_bad_arguments_are_refused(name, state, choices, message):
    with pytest.raises(oj.InputError, match=message):
        presets.default_forces(name, state, EPOCH, 3600.0, **choices)


def test_a_file_that_bears_on_no_force_is_refused(tmp_path):
    (tmp_path / "a.opm").write_text(
        oj.formats.write_opm(EPOCH, circle(800e3), object_name="A", object_id="B")
    )
    np.testing.assert_allclose(presets.initial_state(tmp_path / "a.opm").state, circle(800e3), atol=1e-3)
    with pytest.raises(oj.InputError, match="is opm, which bears on no force"):
        presets.default_forces("starlette", circle(800e3), EPOCH, 3600.0, files=[tmp_path / "a.opm"])
