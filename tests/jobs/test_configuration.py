import operator
import tomllib

import numpy as np
import pytest
from orbit_samples import EPOCH, perigee_state

import orbitjax as oj
from orbitjax.jobs import load_configuration, parse_setting
from orbitjax.jobs.config.file import configuration_text
from orbitjax.jobs.output.folder import write_all
from orbitjax.jobs.resolve import with_spacecraft
from orbitjax.presets.orbit import OrbitSize
from orbitjax.presets.parametrisation import apply_settings, merged
from orbitjax.presets.settings.satellite import SpacecraftSettings
from orbitjax.presets.spacecraft import spacecraft_for
from orbitjax.tracking.settings.parameters import ParameterSettings


def load(tmp_path, text, settings=None, encoding="utf-8"):
    (tmp_path / "job.toml").write_text(text, encoding=encoding)
    return load_configuration(tmp_path / "job.toml", settings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[spacecraft]\nname = 'x'\nmas = 3",
            r"job\.toml:3: unknown key spacecraft\.mas\.\nDid you mean mass\?",
        ),
        ("\n[forces.gravity]\ndegree = -1", r"job\.toml:3: forces\.gravity\.degree cannot be used as -1"),
        ("preset = dynamic", r"job\.toml:1: this is not TOML"),
        ("schema = 2", "Upgrade orbitjax"),
        ("mass = 4", r"Did you mean spacecraft\.mass\?"),
        ("simulation.seed = 3", "no tracking is planned"),
        ("[initial]\nstate = [1, 2, 3, 4, 5, 6]", "its epoch"),
        ("[propagation]\ntolerance = nan", r"job\.toml:2: propagation\.tolerance"),
        ("[parameters.'drag.coefficient']\nsigmas = 1", r"job\.toml:2: .*\nDid you mean sigma\?"),
    ],
)
def test_a_fault_is_given_with_its_line_and_a_remedy(tmp_path, text, message):
    with pytest.raises(oj.FormatError, match=message):
        load(tmp_path, text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_paths_are_relative_to_the_file_and_dates_need_no_quotes(tmp_path, encoding):
    found = load(
        tmp_path, "files = ['data/é.sp3']\r\n[arc]\r\nstart = 2024-01-01T12:00:00", encoding=encoding
    )
    assert (found.files, found.arc.start) == ([str(tmp_path / "data/é.sp3")], "2024-01-01T12:00:00")


def test_a_parameters_path_can_be_quoted_nested_or_set(tmp_path):
    key, value = parse_setting("parameters.empirical.sine[1:].sigma=[1e-9, 2e-9]")
    found = load(
        tmp_path, "[parameters.drag.coefficient]\nsigma = 1\n[parameters.'gravity.gm']", {key: value}
    )
    assert {path: one.sigma for path, one in found.parameters.items()} == {
        "drag.coefficient": 1,
        "gravity.gm": None,
        "empirical.sine[1:]": [1e-9, 2e-9],
    }


def test_a_written_configuration_reads_back_the_same_from_another_folder(tmp_path):
    first = load(tmp_path, "files = ['a.np2']\n[initial]\nfile = 'b.sp3'\n[parameters.'x.y']\ninterval = 60")
    text = configuration_text(first, tmp_path / "out")
    assert tomllib.loads(text)["files"] == ["../a.np2"]
    write_all(tmp_path / "out", {"run.toml": text})
    assert configuration_text(load_configuration(tmp_path / "out" / "run.toml"), tmp_path / "out") == text


@pytest.mark.parametrize(
    "table", ["simulation.truth", "simulation.spread", "filter.correlation_times", "forces.atmosphere.values"]
)
def test_every_table_of_paths_takes_them_unquoted_and_from_the_command_line(tmp_path, table):
    plan = "simulation.tracking = [{type = 'range', sigma = 1}]"
    found = load(tmp_path, f"{plan}\n{table}.a.b = 1\n{table}.c.d = 2", {f"{table}.c.d": 3})
    assert operator.attrgetter(table)(found) == {"a.b": 1, "c.d": 3}


def test_a_satellite_has_parameters_by_path_too(tmp_path):
    text = "[satellites.a.parameters.drag.coefficient]\nsigma = 1"
    found = load(tmp_path, text, {"satellites.a.parameters.drag.coefficient.value": 2})
    one = found.satellites["a"].parameters["drag.coefficient"]
    assert (one.sigma, one.value) == (1, 2)


def test_a_setting_reaches_one_table_of_a_list_or_all(tmp_path):
    text = "[[simulation.tracking]]\ntype = 'range'\nsigma = 1\n" * 2
    found = load(tmp_path, text, {"simulation.tracking[1].sigma": 2, "simulation.tracking.interval": 5})
    assert [(one.sigma, one.interval) for one in found.simulation.tracking] == [(1, 5), (2, 5)]
    with pytest.raises(oj.InputError, match="has 2 tables"):
        load(tmp_path, text, {"simulation.tracking[2].sigma": 2})


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("forces.third_bodies=sun,moon", ["sun", "moon"]),
        ("forces.third_bodies=[sun]", ["sun"]),
        ("recover.constraints.datum_stations=7090", ["7090"]),
        ("recover.constraints.zero_harmonics=C10,S12,3", ["C10", "S12,3"]),
        ("files=a,b.sp3", ["a,b.sp3"]),
    ],
)
def test_a_list_of_names_needs_no_quotes(text, names):
    key, value = parse_setting(text)
    assert operator.attrgetter(key)(load_configuration(None, {key: value})) == names


def test_an_opm_describes_a_satellite_that_the_catalogue_lacks(tmp_path):
    numbers = "MASS = 1900\nSOLAR_RAD_AREA = 20\nSOLAR_RAD_COEFF = 1.2\nDRAG_AREA = 10\nDRAG_COEFF = 2.3\n"
    text = oj.formats.write_opm(EPOCH, perigee_state(7.2e6, 0.0), object_name="W4", object_id="2000-028A")
    (tmp_path / "w4.opm").write_text(text + numbers)
    configuration = load_configuration(None, {"spacecraft.mass": 1800})
    found = with_spacecraft(configuration, "W4", oj.read(tmp_path / "w4.opm")).spacecraft
    assert (found.mass, found.area * found.drag_coefficient) == pytest.approx((1800, 10 * 2.3))
    assert found.area * found.radiation_coefficient == pytest.approx(20 * 1.2)


def test_own_parameters_amend_or_replace_the_defaults():
    defaults = {"a.b": ParameterSettings(sigma=1, interval=60), "c.d[1:]": ParameterSettings()}
    found = merged(defaults, {"a.b": ParameterSettings(sigma=2), "c.d": ParameterSettings()})
    assert (list(found), found["a.b"].sigma, found["a.b"].interval) == (["a.b", "c.d"], 2, 60)


@pytest.mark.parametrize(
    ("settings", "kind", "edges"),
    [
        ({"interval": 1100}, oj.Piecewise, [1200, 2400]),
        ({"edges": ["2024-03-20T00:10:00"]}, oj.Piecewise, [600]),
        ({"linear": True}, oj.PiecewiseLinear, [0, 3600]),
    ],
)
def test_any_leaf_is_split_in_time_by_its_settings(settings, kind, edges):
    chosen = {"e.sine[1]": ParameterSettings(value=3.0, **settings)}
    sine = apply_settings(chosen, {"e": oj.Empirical()}, [], oj.Arc(EPOCH, 3600.0), "utc")[0]["e"].sine
    assert isinstance(sine, kind)
    np.testing.assert_allclose(sine.edges, edges)
    np.testing.assert_array_equal(sine.values, [[0, 3, 0]] * len(sine.values))


def test_an_unknown_satellite_is_a_sphere_whose_guessed_size_is_stated():
    guessed = spacecraft_for("cubesat", SpacecraftSettings(), EPOCH)
    given = spacecraft_for("cubesat", SpacecraftSettings(mass=4, area=0.03), EPOCH)
    assert "set spacecraft.mass" in guessed.assumptions[0]
    assert (given.mass, given.shape.area) == (4, 0.03)


def test_the_size_of_a_transfer_orbit():
    size = OrbitSize.of(perigee_state(6578136.6, 0.73))
    assert (size.perigee, size.apogee + 6378136.6) == pytest.approx((200e3, 6578136.6 * 1.73 / 0.27))
