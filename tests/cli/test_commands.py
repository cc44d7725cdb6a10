"""The commands as a user runs them, on simulated data."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from job_samples import LIGHT_FORCES
from orbit_samples import EPOCH, kepler, perigee_state

import orbitjax as oj
from orbitjax.cli import main
from orbitjax.formats import write_oem, write_opm
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.request import configure
from orbitjax.tracking.sources.precise_orbit import PreciseOrbitSource

STATE = perigee_state(7.2e6, 0.001)
TWO_BODY = f"""
[forces]
gravity.degree = 0
{LIGHT_FORCES}
atmosphere.model = "none"
"""


def run(*arguments):
    return main([str(argument) for argument in arguments])


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("démo results")
    assert run("demo", "--out", folder) == 0
    return folder


@pytest.fixture
def files(tmp_path, monkeypatch):
    """In the current folder: Kepler's orbit, its first state, and a configuration with that force alone."""
    monkeypatch.chdir(tmp_path)
    times, name = np.arange(0, 21601.0, 60), {"object_name": "TESTSAT", "object_id": "2024-001A"}
    Path("orbit.oem").write_text(write_oem(EPOCH + times, [kepler(STATE, t) for t in times], **name))
    Path("state.opm").write_text(write_opm(EPOCH, STATE, **name))
    Path("guess.opm").write_text(write_opm(EPOCH, STATE + np.array([2e3, 0, 0, 0, 1, 0]), **name))
    Path("two-body.toml").write_text(TWO_BODY)


def test_the_demo_finds_the_truth_within_its_errors(demo):
    found = summary(demo)
    errors = np.array([(one["value"] - one["truth"]) / one["sigma"] for one in found["parameters"].values()])
    assert (found["schema"], found["converged"], found["simulated"]) == (1, True, True)
    assert found["residuals"]["laser_range"]["rms"] == pytest.approx(0.008, rel=0.1)
    assert abs(errors).max() < 4
    assert np.sqrt((errors**2).mean()) > 0.4


@pytest.mark.parametrize("name", ["report.html", "orbit.sp3", "orbit.oem", "run.toml"])
def test_every_output_of_the_demo_says_that_it_is_simulated(demo, name):
    assert "SIMULATED" in (demo / name).read_text(encoding="utf-8")


def test_the_residuals_file_agrees_with_the_summary(demo):
    with (demo / "residuals.csv").open() as file:
        used = [float(row["residual"]) for row in csv.DictReader(file) if row["used"] == "1"]
    expected = summary(demo)["residuals"]["laser_range"]
    assert (len(used), np.sqrt(np.mean(np.square(used)))) == pytest.approx(
        (expected["used"], expected["rms"])
    )


def test_run_toml_repeats_the_run(demo, tmp_path):
    assert run("fit", demo / "run.toml", "--out", tmp_path) == 0
    assert summary(tmp_path)["parameters"] == summary(demo)["parameters"]


def test_the_two_orbit_files_agree_to_the_millimetre_of_sp3(demo, tmp_path, capsys):
    assert run("compare", demo / "orbit.sp3", demo / "orbit.oem", "--out", tmp_path) == 0
    assert "radial" in capsys.readouterr().out
    assert summary(tmp_path)["epochs"] == 7 * 1440 + 1
    assert summary(tmp_path)["rms"] < 0.001


def test_inspect_prints_json_without_loading_jax(demo):
    code = "import sys; from orbitjax.cli import main; main(sys.argv[1:]); assert 'jax' not in sys.modules"
    found = json.loads(
        subprocess.check_output([sys.executable, "-c", code, "inspect", demo / "orbit.sp3", "--json"])
    )
    assert (found["format"], found["records"], found["start"][:16]) == (
        "sp3",
        7 * 1440 + 1,
        "2024-03-04T00:00",
    )


def test_propagate_follows_kepler(files):
    assert run("propagate", "two-body.toml", "state.opm", "--duration", 21600, "--out", "out") == 0
    np.testing.assert_allclose(
        summary("out")["final_state"]["value"], kepler(STATE, 21600.0), atol=0.01, rtol=0
    )
    assert len(oj.read("out/orbit.oem").segments[0].epochs) == 361


@pytest.mark.parametrize("command", [["propagate", "state.opm"], ["compare", "orbit.oem", "orbit.oem"]])
def test_an_empty_name_is_not_taken_for_the_current_folder(files, capsys, command):
    assert run(*command, "--out", "") == 2
    assert "Name a folder" in capsys.readouterr().err
    with pytest.raises(oj.InputError, match="has no name"):
        getattr(oj, command[0])(*command[1:], out="")
    assert not Path("summary.json").exists()


def test_an_impact_ends_the_orbit_with_its_time_and_exit_code_1(files, capsys):
    state = "initial.state=[7e6, 0, 0, 0, 5e3, 0]"
    assert (
        run(
            "propagate",
            "two-body.toml",
            "--set",
            state,
            "--set",
            "initial.epoch=2024-03-20",
            "--duration",
            21600,
            "--out",
            "out",
        )
        == 1
    )
    assert "Stopped at 2024-03-20T00:0" in capsys.readouterr().err
    assert not summary("out")["complete"]


def test_a_precise_orbit_is_fitted_and_gm_is_found(files, capsys):
    gm = ["--set", "parameters.gravity.gm.value=3.986e14", "--set", "estimation.default_parameters=false"]
    assert (
        run(
            "fit",
            "orbit.oem",
            "two-body.toml",
            *gm,
            "--set",
            "parameters.state.estimate=true",
            "--out",
            "out",
        )
        == 0
    )
    assert "not in the catalogue" in capsys.readouterr().err
    assert summary("out")["parameters"]["gravity.gm"]["value"] == pytest.approx(3.986004415e14, rel=1e-9)
    assert oj.read("out/field.gfc").gm == pytest.approx(3.986004415e14, rel=1e-9)


def test_no_convergence_exits_1_with_the_results_so_far(files):
    assert (
        run(
            "fit",
            "orbit.oem",
            "two-body.toml",
            "--initial",
            "guess.opm",
            "--set",
            "estimation.max_iterations=1",
            "--out",
            "out",
        )
        == 1
    )
    assert not summary("out")["converged"]
    assert "NOT CONVERGED" in Path("out/orbit.sp3").read_text()


def test_models_given_in_python_are_noted_in_the_results(files):
    extra = {"extra": oj.Empirical()}
    result = oj.propagate("two-body.toml", "state.opm", duration=21600, forces=extra, satellite="lageos1")
    assert result.summary()["warnings"] == [
        "Models or parameters were given in Python, so run.toml does not repeat this run."
    ]


def test_a_configuration_runs_its_own_force_only_when_allowed(files, capsys):
    Path("mine.py").write_text(
        "import jax, orbitjax as oj\n"
        "class Drift(oj.AbstractForce):\n"
        "    size: jax.Array = oj.leaf(unit='m/s^2')\n"
        "    def acceleration(self, t, r, v):\n"
        "        return self.size * v / jax.numpy.linalg.norm(v)\n"
    )
    Path("own.toml").write_text(TWO_BODY + "own.drift = {code = 'mine.py:Drift', arguments.size = 1e-6}")
    command = ["propagate", "own.toml", "state.opm", "--duration", 21600, "--out", "out"]
    assert run(*command) == 2
    assert "--allow-code" in capsys.readouterr().err
    assert run(*command, "--allow-code") == 0
    lag = np.linalg.norm(summary("out")["final_state"]["value"][:3] - kepler(STATE, 21600.0)[:3])
    assert lag == pytest.approx(1.5 * 1e-6 * 21600**2, rel=0.03)  # Hill's secular term


def test_an_orbit_of_simulated_data_is_known_as_such(demo):
    def simulated(path):
        return PreciseOrbitSource(Inputs(configure([path], {}))).simulated

    assert simulated(demo / "orbit.sp3") and simulated(demo / "orbit.oem")


def test_inspect_takes_several_files(files, capsys):
    assert run("inspect", "orbit.oem", "state.opm", "--json") == 0
    assert [one["format"] for one in json.loads(capsys.readouterr().out)] == ["oem", "opm"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["recover", "orbit.oem", "--harmonics", "2-900"], "811,797 coefficients"),
        (["filter", "orbit.oem", "--resume", "."], "holds no filter-state.npz"),
        (["compare", "orbit.oem", "orbit.oem"], "two orbit files, not 1"),
        (["map", "--bogus"], "See orbitjax map --help"),
    ],
)
def test_slips_in_other_commands_are_refused_at_once(files, capsys, arguments, message):
    assert run(*arguments, "--out", "out") == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.sp3"], "missing.sp3: "),
        (["empty.sp3"], "empty"),
        (["unknown.txt"], "unknown.txt"),
        (["cut.oem"], "cut.oem:"),
        ([], "no observations"),
        (["orbit.oem", "--set", "spacecraft.mas=3"], "Did you mean mass?"),
        (["orbit.oem", "--set", "mass"], "KEY=VALUE"),
        (["orbit.oem", "--set", "parameters.drag.coeficient.sigma=1"], "drag.coefficient"),
        (["orbit.oem", "--start", "2031-01-01"], "spans 2024-03-20"),
        (["orbit.oem", "--start", "yesterday"], "is not a date"),
        (["orbit.oem", "--initial", "two-body.toml"], "two-body.toml"),
        (["orbit.oem", "--preset", "fast"], "preset"),
        (["late.oem"], "2049"),
        (["orbit.oem", "job.toml.txt"], "end in .toml"),
    ],
)
def test_bad_input_exits_2_with_a_message_and_leaves_earlier_results(files, capsys, arguments, message):
    text = Path("orbit.oem").read_text()
    Path("empty.sp3").touch()
    Path("job.toml.txt").write_text(TWO_BODY)
    Path("unknown.txt").write_text("Dear colleague,\nhere are the data.\n")
    Path("cut.oem").write_text(text[: text.rindex("2024-03-20T03") + 40])
    Path("late.oem").write_text(text.replace("2024-03-20", "2049-03-20"))
    Path("out").mkdir()
    Path("out/summary.json").write_text("earlier")
    assert run("fit", *arguments, "--out", "out") == 2
    assert message in capsys.readouterr().err
    assert Path("out/summary.json").read_text() == "earlier"
