"""`orbitjax recover` on a small simulation: two satellites, ranges and positions, harmonics and stations."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from job_samples import LIGHT_FORCES

import orbitjax as oj
from orbitjax import formats
from orbitjax.cli import main
from orbitjax.estimation import NormalEquations

CONFIGURATION = f"""
arc = {{ start = "2024-03-01T00:00:00", end = "2024-03-01T18:00:00" }}
recover = {{ arc_length = 21600.0, harmonics = [2, 5], stations = true }}
spacecraft = {{ mass = 100.0, area = 1.0 }}
estimation.default_parameters = false
earth = {{ station_tides = false, seasonal_geocentre = false }}

[forces]
gravity = {{ degree = 3, time_variable = false }}
{LIGHT_FORCES}
atmosphere.model = "none"

[satellites]
low.initial = {{ epoch = "2024-03-01", elements = {{ semi_major_axis = 7.6e6, inclination_deg = 50.0 }} }}
polar.initial = {{ epoch = "2024-03-01", elements = {{ semi_major_axis = 7.7e6, inclination_deg = 95.0 }} }}

[stations]
Alpha = {{ latitude_deg = 40.0, longitude_deg = 10.0 }}
Bravo = {{ latitude_deg = -30.0, longitude_deg = 130.0 }}
Charlie = {{ latitude_deg = 35.0, longitude_deg = -100.0 }}
Delta = {{ latitude_deg = -25.0, longitude_deg = -50.0 }}

[parameters]
state = {{}}
"range.bias" = {{ by = "pass", sigma = 0.1 }}
"empirical.constant[1]" = {{ sigma = 1e-8, scope = "satellite" }}

[simulation]
spread = {{ "gravity.c" = 1e-8, "gravity.s" = 1e-8, "station.offset" = 1.0 }}
truth = {{ "gravity.c[5,2]" = 6.5e-7 }}
tracking = [
  {{ type = "range", sigma = 0.05, interval = 60.0, min_elevation_deg = 5.0 }},
  {{ type = "position", sigma = 0.5, interval = 300.0 }},
]
"""


@pytest.fixture(scope="module")
def configuration(tmp_path_factory):
    path = tmp_path_factory.mktemp("recover") / "small.toml"
    path.write_text(CONFIGURATION)
    return path


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def column(summary, key, names=None):
    return np.array([summary["parameters"][name][key] for name in names or summary["parameters"]])


def assert_equal_to_rounding(found, expected):
    assert list(found["parameters"]) == list(expected["parameters"])
    assert abs((column(found, "value") - column(expected, "value")) / column(expected, "sigma")).max() < 1e-6
    np.testing.assert_allclose(column(found, "sigma"), column(expected, "sigma"), rtol=1e-9)


@pytest.fixture(scope="module")
def out(configuration):
    folder = configuration.parent / "out"
    assert main(["recover", str(configuration), "--out", str(folder), "--quiet"]) == 0
    return folder


def test_the_truth_is_found_within_the_formal_errors(out):
    summary = summary_of(out)
    errors = (column(summary, "value") - column(summary, "truth")) / column(summary, "sigma")
    assert summary["converged"] and summary["simulated"] and len(summary["arcs"]) == 6
    assert len(summary["shared"]) == 32 + 12 + 2
    assert {"low.empirical.constant[1]", "polar@2024-03-01T06:00:00:state[0]"} < summary["parameters"].keys()
    assert 0.6 < np.sqrt(np.mean(errors**2)) < 1.5
    assert summary["parameters"]["gravity.c[5,2]"]["value"] == pytest.approx(6.5e-7, rel=0.01)
    positions = summary["residuals"]["position"]
    assert positions["used"] + positions["rejected"] == 2 * (18 * 12 + 1)  # none twice, where arcs meet


def test_the_field_and_the_stations_are_written_as_they_were_estimated(out):
    found, field = summary_of(out)["parameters"], formats.read_icgem(out / "field.gfc")
    assert (field.degree, field.c[5, 2]) == (5, found["gravity.c[5,2]"]["value"])
    assert field.sigma_s[4, 3] == pytest.approx(found["gravity.s[4,3]"]["sigma"])
    position = oj.StationCatalogue.read(out / "stations.snx").position("BRAV", oj.Epoch.parse("2024-03-01"))
    offset = [found[f"station.offset[Bravo,{axis}]"]["value"] for axis in range(3)]
    np.testing.assert_allclose(position - oj.WGS84.cartesian(*np.radians([130, -30]), 0.0), offset, atol=1e-6)
    assert all(
        "SIMULATED" in (out / name).read_text() for name in ("field.gfc", "stations.snx", "report.html")
    )
    assert len((out / "residuals.csv").read_text().splitlines()) > 3 * 434
    assert not (out / ".unfinished").exists()


def test_run_toml_repeats_the_run(out, tmp_path):
    assert main(["recover", str(out / "run.toml"), "--out", str(tmp_path), "--quiet"]) == 0
    assert_equal_to_rounding(summary_of(tmp_path), summary_of(out))


def test_the_stored_equations_of_the_arcs_stack_to_the_same_solution(out, configuration, tmp_path, capsys):
    files, expected = sorted(map(str, out.glob("normals/*.npz"))), summary_of(out)
    assert len(files) == len(NormalEquations.read(out / "normals.npz").arcs) == 6
    assert main(["recover", *files, "--out", str(tmp_path)]) == 2
    assert "were made with station" in capsys.readouterr().err

    (tmp_path / "stations.toml").write_text(
        CONFIGURATION[CONFIGURATION.index("[stations]") :].partition("[par")[0]
    )
    assert main(["recover", *files, str(tmp_path / "stations.toml"), "--out", str(tmp_path)]) == 0
    found, names = summary_of(tmp_path), expected["shared"]
    differences = column(found, "value", names) - column(expected, "value", names)
    assert found["simulated"]
    assert abs(differences / column(expected, "sigma", names)).max() < 1e-6

    assert main(["recover", files[0], str(out / "normals.npz"), "--out", str(tmp_path)]) == 2
    assert "is in both sets" in capsys.readouterr().err


def test_too_few_iterations_leave_results_and_exit_code_1(configuration, tmp_path):
    assert (
        main(["recover", str(configuration), "--set", "recover.max_iterations=1", "--out", str(tmp_path)])
        == 1
    )
    assert "NOT CONVERGED" in (tmp_path / "field.gfc").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--harmonics", "six"], "highest degree, as 2-12"),
        (["--harmonics", "6-3"], "lowest degree first"),
        (["--set", "parameters.darg.coefficient.sigma=1"], "no arc has darg.coefficient"),
        (["--set", "recover.constraints.fixed_longitude=Echo"], "station ECHO is in no catalogue"),
        (["--set", "recover.constraints.smoothness=1e-6"], "there is no layer"),
        (["--set", "satellites.low.forces.relativty=true"], "satellites.low.forces.relativty"),
        (["--set", "recover.arc_length=0.001"], "Lengthen recover.arc_length"),
    ],
)
def test_bad_input_is_refused_with_its_cause(configuration, tmp_path, capsys, arguments, message):
    assert main(["recover", str(configuration), *arguments, "--out", str(tmp_path), "--quiet"]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "summary.json").exists()


def test_a_job_of_one_arc_refuses_the_tables_of_many(configuration, tmp_path, capsys):
    assert main(["fit", str(configuration), "--out", str(tmp_path)]) == 2
    assert "Run it with `orbitjax recover`" in capsys.readouterr().err


def command(*arguments):
    return [sys.executable, "-m", "orbitjax", "recover", *map(str, arguments)]


@pytest.mark.long
def test_a_killed_run_resumes_to_the_same_result(out, configuration, tmp_path):
    with subprocess.Popen(
        command(configuration, "--out", tmp_path), stderr=subprocess.PIPE, text=True
    ) as run:
        reduced = (line for line in run.stderr if line.startswith("Reduced"))
        for _ in range(6 + 2):
            next(reduced)
        run.kill()
    assert run.returncode == -signal.SIGKILL and not (tmp_path / "summary.json").exists()

    lines = []
    oj.recover(configuration, out=tmp_path, progress=lines.append)
    assert not any(line.startswith("Iteration 1:") for line in lines)
    assert_equal_to_rounding(summary_of(tmp_path), summary_of(out))


@pytest.mark.long
def test_dask_gives_the_same_result_although_a_worker_is_killed(out, configuration, tmp_path):
    from distributed import Client

    dask, note, processes = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json", []
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    common += ["--scheduler-file", str(note)]
    try:
        for role in (["scheduler", "--port", "0"], *[["worker", "--nthreads", "1", "--no-nanny"]] * 2):
            processes.append(
                subprocess.Popen([*dask, *role, *common], cwd=tmp_path, stderr=subprocess.DEVNULL)
            )
        with Client(scheduler_file=note, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            reduced = []

            def kill_a_worker_midway(line):
                reduced.extend([line] * line.startswith("Reduced"))
                if len(reduced) == 1 and processes[1].poll() is None:
                    processes[1].kill()
                    processes[1].wait()

            address = client.scheduler.address
            oj.recover(configuration, scheduler=address, out=tmp_path, progress=kill_a_worker_midway)
            (done,) = client.run(lambda dask_worker: dask_worker.state.executed_count).values()
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert done >= 6 * (summary_of(tmp_path)["iterations"] - 1) > 0
    assert_equal_to_rounding(summary_of(tmp_path), summary_of(out))


@pytest.mark.long
def test_the_example_of_degree_40_runs_on_a_part_of_its_month_and_field(tmp_path):
    example = Path(__file__).parents[2] / "configs" / "harmonics-40.toml"
    part = ["--end", "2024-01-03", "--harmonics", "2-12"]
    assert main(["recover", str(example), *part, "--out", str(tmp_path), "--quiet"]) == 0
    summary = summary_of(tmp_path)
    value, truth, sigma = (column(summary, key, summary["shared"]) for key in ("value", "truth", "sigma"))
    assert len(value) == 13**2 - 4
    assert 0.6 < np.sqrt(np.mean(((value - truth) / sigma) ** 2)) < 1.5
