"""Several satellites in one job: each alone, or jointly where observations link them."""

import csv
import json
import shutil

import numpy as np
import pytest
import tomli_w
from job_samples import POINT_MASS

import orbitjax as oj
from orbitjax.cli import main
from orbitjax.constants import GM_EARTH
from orbitjax.geodesy.altimetry import GroundTrack, find_crossovers
from orbitjax.jobs.fleet.groups import linked_groups
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.recovery.satellites import chosen_among
from orbitjax.tracking.table import tracking_table

START, END = "2024-03-04T00:00:00", "2024-03-04T06:00:00"
FIXES = {"type": "position", "interval": 300.0, "sigma": 5.0}


def orbit(axis, inclination, anomaly=0.0):
    elements = {"semi_major_axis": axis, "inclination_deg": inclination, "mean_anomaly_deg": anomaly}
    return {"initial": {"epoch": START, "elements": elements}}


COMMON = {
    "spacecraft": {"mass": 500.0, "area": 1.0},
    "forces": POINT_MASS,
    "estimation": {"default_parameters": False},
    "parameters": {"state": {}},
}
SIMULATION = COMMON | {
    "arc": {"start": START, "end": END},
    "satellites": {
        "a": orbit(7.7e6, 66.0),
        "c": orbit(7.2e6, 108.0, 90.0),
        "b": orbit(7.7e6, 66.0, 2.0),
        "../d": orbit(7.5e6, 50.0),
    },
    "links": [{"satellites": ["a", "b"], "type": "pair_range_rate", "interval": 120.0, "sigma": 1e-4}],
    "simulation": {"tracking": [FIXES]},
}


def written(path, settings):
    path.write_text(tomli_w.dumps(settings), encoding="utf-8")
    return path


def summary_in(folder):
    return json.loads((folder / "summary.json").read_bytes())


def run(*words):
    return main([*map(str, words), "--quiet"])


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The folder of a simulation of a linked pair and two lone satellites."""
    folder = tmp_path_factory.mktemp("fleet")
    assert run("simulate", written(folder / "plan.toml", SIMULATION), "--out", folder / "made") == 0
    return folder / "made"


def test_links_join_satellites_through_one_another():
    links = [("D", "b"), ("a", "x"), ("e", "c"), ("b", "a")]
    assert linked_groups([*"abcdef"], links) == [["a", "b", "d"], ["c", "e"], ["f"]]


@pytest.mark.parametrize(
    ("selection", "expected"),
    [
        ("ALL", "G01 G05 E01 lageos1"),
        ("g05, G01,", "G05 G01"),
        ("G*,G01", "G01 G05"),
        ("?01,L51", "G01 E01 lageos1"),
    ],
)
def test_satellites_are_chosen_by_name_or_pattern(selection, expected):
    assert chosen_among(["G01", "G05", "E01", "lageos1"], selection) == expected.split()


@pytest.mark.long
def test_linked_satellites_are_fitted_together_and_the_others_alone(made, tmp_path):
    assert run("fit", made / "fit.toml", "--out", tmp_path / "out") == 0
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    overview, truth = summary_in(tmp_path / "out")["satellites"], summary_in(made)["truth"]
    folders = {name: entry["folder"] for name, entry in overview.items()}
    assert folders == {"a": "a+b", "b": "a+b", "c": "c", "../d": "_d"}
    assert list(overview["b"]["residuals"]) == ["b_position", "pair_range_rate"]
    errors = []
    for folder, prefix in (("a+b", ""), ("c", "c."), ("_d", "../d.")):
        for name, entry in summary_in(tmp_path / "out" / folder)["parameters"].items():
            errors.append((entry["value"] - truth[prefix + name]) / entry["sigma"])
    assert len(errors) == 24
    assert max(map(abs, errors)) < 4
    assert 0.4 < np.std(errors) < 1.7
    assert {"orbit-a.sp3", "orbit-b.opm", "report.html"} <= {x.name for x in (tmp_path / "out/a+b").iterdir()}

    for folder in ("a+b", "c"):  # each folder's own settings repeat its fit
        assert run("fit", tmp_path / "out" / folder / "run.toml", "--out", tmp_path / folder) == 0
        again, first = (summary_in(path / folder)["parameters"] for path in (tmp_path, tmp_path / "out"))
        for name, entry in first.items():
            assert again[name]["value"] == pytest.approx(entry["value"], abs=0.01 * entry["sigma"], rel=0)


@pytest.mark.long
def test_a_link_tightens_the_relative_orbit_and_is_named_when_left_out(made):
    joint = oj.fit_satellites(made / "fit.toml", satellites=["a", "b"]).joint
    with pytest.warns(oj.OrbitjaxWarning, match="a and b observe together is left out"):
        apart = [oj.fit_satellites(made / "fit.toml", satellites=name).fits[name] for name in "ab"]
    # Their range rate is all but the difference of their energies, v²/2 - GM/r.
    states = [np.split(np.asarray(fit.state), 2) for fit in apart]
    first, second = (np.r_[GM_EARTH * r / np.linalg.norm(r) ** 3, v] for r, v in states)
    together = np.r_[first, -second] @ joint.covariance @ np.r_[first, -second]
    assert together < (first @ apart[0].covariance @ first + second @ apart[1].covariance @ second) / 10


@pytest.mark.long
def test_settings_for_the_data_of_another_satellite_stop_no_fit(made):
    settings = {"observations.pair_range_rate.sigma": 2e-4}
    with pytest.warns(
        oj.OrbitjaxWarning, match="c: observations.pair_range_rate is set, but this fit has none"
    ):
        result = oj.fit_satellites(made / "fit.toml", satellites="a,b,c", settings=settings)
    assert result.converged
    assert set(result.fits["a"].residuals["pair_range_rate"].observations.sigma) == {2e-4}


@pytest.mark.long
def test_one_failure_loses_no_other_and_sets_the_exit_code(made, tmp_path, capsys):
    arguments = ["fit", made / "fit.toml", "--satellite", "c,../d", "--out", tmp_path]
    assert run(*arguments, "--set", "satellites.c.initial.state=[7.2e6, 0, 0, 0, 3000, 0]") == 1
    assert "FAILED" in capsys.readouterr().out
    rows = {row["satellite"]: row for row in csv.DictReader((tmp_path / "satellites.csv").open())}
    assert (rows["c"]["outcome"], rows["../d"]["outcome"]) == ("failed", "converged")
    assert "Earth" in rows["c"]["error"]
    assert summary_in(tmp_path / "_d")["converged"]
    assert not summary_in(tmp_path)["converged"]
    assert not (tmp_path / "c").exists()

    assert run(*arguments, "--set", "parameters.nothing.sigma=1") == 2  # none at all can be fitted
    assert summary_in(tmp_path)["satellites"]["../d"]["outcome"] == "converged"


@pytest.mark.long
def test_a_file_of_one_satellite_serves_no_other(made, tmp_path):
    """A job of one satellite takes the only orbit or table that there is for its own, whatever its name."""
    lines = (made / "tracking.csv").read_text(encoding="utf-8").splitlines()
    column = lines[0].split(",").index("satellite")
    table = tmp_path / "c.csv"
    table.write_text(
        "\n".join(x for x in lines if x.split(",")[column] in ("satellite", "c")), encoding="utf-8"
    )
    files = written(tmp_path / "job.toml", COMMON), table, made / "orbit-a.oem"
    result = oj.fit_satellites(*files, initial=made / "orbit-c.oem", out=tmp_path / "out")
    counts = {name: [len(x.used) for x in fit.residuals.values()] for name, fit in result.fits.items()}
    assert counts == {"a": [361], "c": [73]}
    assert result.fits["c"].scenario.guess.source == "orbit-c.oem"
    assert result.converged
    assert run("fit", tmp_path / "out/c/run.toml", "--out", tmp_path / "again") == 0
    assert list(summary_in(tmp_path / "again")["satellites"]["c"]["residuals"]) == ["position"]


@pytest.mark.long
def test_crossovers_of_two_missions_link_them(made, tmp_path):
    """An altimeter's bias against another's can only come from their crossovers."""
    epoch, truth = oj.Epoch.parse(START), summary_in(made)["truth"]
    propagator = oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), epoch, 21_600.0)
    orbits = tuple(propagator(np.array([truth[f"{name}.state[{i}]"] for i in range(6)])) for name in "ac")
    crossings = find_crossovers(*(GroundTrack.of_orbit(propagator, x) for x in orbits))
    plan = crossings.observations(0.05, satellites=("a", "c"))
    heights = oj.simulate_observations(plan, propagator, orbits)
    table = tmp_path / "crossovers.csv"
    biased = heights.replace(values=heights.values + 12.0)
    table.write_text(tracking_table([biased], Inputs(oj.jobs.Configuration())), encoding="utf-8")
    settings = {"parameters": {"state": {}, f"{plan.name}.bias": {"sigma": 100.0}}}
    with pytest.warns(oj.OrbitjaxWarning, match="a and b observe together is left out"):
        joint = oj.fit_satellites(made / "fit.toml", table, satellites="a,c", settings=settings).joint
    bias = joint.parameters[f"{plan.name}.bias"]
    assert joint.converged
    assert abs(bias.value - 12.0) < 3 * bias.sigma < 3


@pytest.mark.long
def test_a_joint_fit_takes_an_orbit_of_a_shorter_span_and_applies_masks(made, tmp_path):
    """Satellite b has an orbit file of four hours, and a has ranges from a station."""
    station = {"stations": {"N": {"latitude_deg": 45.0, "longitude_deg": -150.0}}}
    ranges = {"type": "range", "interval": 60.0, "sigma": 1.0, "min_elevation_deg": 0.0}
    for name, end, plan in (("a", END, ranges), ("b", "2024-03-04T04:00:00", FIXES)):
        settings = COMMON | station | SIMULATION["satellites"][name] | {"simulation": {"tracking": [plan]}}
        oj.simulate(settings=settings, satellite=name, start=START, end=end, out=tmp_path / name)
    header, *lines = (made / "tracking.csv").read_text(encoding="utf-8").splitlines()
    (tmp_path / "link.csv").write_text("\n".join([header, *(x for x in lines if "pair_range" in x)]), "utf-8")
    files = [tmp_path / name for name in ("a/tracking.csv", "b/orbit.oem", "link.csv")]
    settings = COMMON | station | {"observations.range.min_elevation_deg": 15.0}
    with pytest.warns(oj.OrbitjaxWarning, match="a_range values are below 15°"):
        joint = oj.fit_satellites(*files, initial=tmp_path / "a/orbit.oem", settings=settings).joint
    assert joint.converged
    assert joint.propagator.arc.duration >= 21_600
    assert len(joint.residuals["b_position"].used) == 241
    assert (
        0
        < len(joint.residuals["a_range"].used)
        < summary_in(tmp_path / "a")["observations"]["range"]["count"]
    )
    assert joint.residuals["pair_range_rate"].rms == pytest.approx(1e-4, rel=0.25)


@pytest.mark.long
def test_recover_takes_a_list_and_the_links_in_the_files(made):
    arcs = [{"start": START, "end": END, "satellites": ["a", "b"]}]
    settings = {"recover.arcs": arcs, "parameters": {"state": {}, "gravity.gm": {}}}
    solution = oj.recover(made / "fit.toml", satellite="a,b", settings=settings)
    assert solution.residuals["pair_range_rate"].rms == pytest.approx(1e-4, rel=0.25)
    gm = solution.parameters["gravity.gm"]
    assert abs(gm.value - gm.start) < 4 * gm.sigma


@pytest.mark.long
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"satellites": "a,e"}, "no satellite e, only a, b"),
        ({"satellites": []}, "satellites is"),
        ({"satellites": ","}, "names no satellite"),
        ({"settings": {"satellites.e.spacecraft.mass": 1.0}}, "satellites.e is set"),
        ({"settings": {"recover.harmonics": "2-4"}}, "orbitjax recover"),
        ({"settings": {"initial": orbit(7e6, 0.0)["initial"]}}, "is one orbit"),
        ({"satellites": "a,b", "settings": {"parameters": {"gravity.gm": {}}}}, "cannot tie together"),
        ({"satellites": "a,b", "settings": {"parameters": {"a.drag.coefficient": {}}}}, "has no a.drag"),
        ({"satellites": "a,b", "start": "2024-03-05", "end": "2024-03-06"}, "no observations give the span"),
    ],
)
def test_a_wrong_request_is_refused(made, options, message):
    with pytest.raises(oj.InputError, match=message):
        oj.fit_satellites(made / "fit.toml", **options)


@pytest.mark.long
def test_tracking_that_names_no_satellite_is_refused_among_several(made, tmp_path):
    shutil.copy(made / "tracking.csv", tmp_path)
    rows = "".join(f"{START},{axis},7e6,1,m,ITRF\n" for axis in "xyz")
    (tmp_path / "more.csv").write_text(f"time,type,value,sigma,unit,frame\n{rows}", encoding="utf-8")
    with pytest.raises(oj.InputError, match="some tracking names no satellite"):
        oj.fit_satellites(tmp_path)


@pytest.mark.parametrize("job", [oj.fit, oj.filter_orbit, oj.covariance])
def test_a_job_of_one_satellite_refuses_several(job):
    with pytest.raises(oj.InputError, match="stands for several satellites"):
        job(satellite="all")
