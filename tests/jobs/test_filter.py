"""`orbitjax filter` on the real-time cases of Montenbruck & Gill, section 9.2, simulated."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from orbit_samples import EPOCH, perigee_state

import orbitjax as oj
from orbitjax.cli import main
from orbitjax.core import norm
from orbitjax.estimation.filters import FilterState
from orbitjax.formats import write_oem
from orbitjax.jobs import load_configuration
from orbitjax.jobs.filter_job import filter_orbit
from orbitjax.presets.filters import omission_noise
from orbitjax.twobody import propagate_kepler

pytestmark = pytest.mark.filterwarnings("ignore::orbitjax.errors.OrbitjaxWarning")

CASE_A = Path(__file__).parents[2] / "configs" / "real-time-filter.toml"


def run(*arguments):
    return main(["filter", *map(str, arguments)])


def rms(result, first_hour, last_hour=24):
    """The true and the formal error of the filter's position."""
    track = result.filtered
    rows = (track.times > 3600 * first_hour) & (track.times <= 3600 * last_hour)
    errors = (track.states - result.true_states)[:, :3]
    return [np.sqrt((norm(x[rows]) ** 2).mean()) for x in (errors, track.position_sigmas())]


@pytest.mark.long
def test_case_a_settles_b_diverges_and_c_is_about_twice_a():
    """The book reads 25 m, and sigmas of about 50 and 100 m, from plots of other data: a third is allowed."""
    a, b, c = (
        filter_orbit(CASE_A, settings={f"filter.{key}": value for key, value in case.items()})
        for case in (
            {},
            {"position_noise": 0, "velocity_noise": 0},
            {"position_noise": 0.58, "velocity_noise": 5.8e-4, "gravity_degree": 4},
        )
    )
    error, sigma = rms(a, 3)
    assert error == pytest.approx(25, rel=1 / 3)
    assert sigma == pytest.approx(50, rel=1 / 3)
    assert rms(a, 3, 7)[1] == pytest.approx(rms(a, 18)[1], rel=0.2)
    assert rms(b, 3, 7)[0] < rms(b, 3, 7)[1]
    assert rms(b, 18)[0] > 3 * rms(b, 18)[1]
    assert ["drifts from the truth" in " ".join(one.warnings) for one in (a, b, c)] == [False, True, False]
    assert rms(c, 3) == pytest.approx([2 * error, 100], rel=1 / 3)


@pytest.mark.long
def test_the_command_writes_its_results_and_continues_from_files(tmp_path, capsys):
    """Half a day of fixes and then the whole file give the state of one run, to the tolerance of 1 mm."""
    assert run(CASE_A, "--out", tmp_path / "a") == 0
    summary = json.loads((tmp_path / "a/summary.json").read_text())
    assert summary["converged"] and summary["simulated"]
    assert summary["residuals"]["position"]["rms"] == pytest.approx(64 * 3**0.5, rel=0.1)
    assert summary["position"]["smoothed"]["error"] < summary["position"]["filtered"]["error"]
    assert all(abs(one["value"] - one["truth"]) < 4 * one["sigma"] for one in summary["parameters"].values())
    assert all(
        "COVARIANCE_START" in (tmp_path / f"a/{name}.oem").read_text() for name in ("orbit", "filtered")
    )
    assert len(oj.read(tmp_path / "a/filtered.sp3").epochs) == 1441
    assert len(list(csv.DictReader((tmp_path / "a/innovations.csv").read_text().splitlines()))) == 3 * 289
    assert "Innovations" in (tmp_path / "a/report.html").read_text(encoding="utf-8")

    text = CASE_A.read_text()
    forces, settings = (
        text[text.index("[forces]") : text.index("[simulation]")],
        text[text.index("[filter]") :],
    )
    (tmp_path / "job.toml").write_text(f"[spacecraft]\nmass = 70.0\narea = 1.0\n{forces}{settings}")
    files = tmp_path / "job.toml", tmp_path / "a/filtered.oem"
    assert run(*files, "--out", tmp_path / "whole") == 0
    assert run(*files, "--end", "1996-10-01T00:30:00", "--out", tmp_path / "first") == 0
    assert run(*files, "--resume", tmp_path / "first", "--out", tmp_path / "second") == 0
    assert run(tmp_path / "second/run.toml", "--out", tmp_path / "again") == 0
    whole, second, again = (
        FilterState.read(tmp_path / f"{x}/filter-state.npz") for x in ("whole", "second", "again")
    )
    assert norm((whole.state - second.state)[:3]) < 1e-3
    np.testing.assert_allclose(whole.covariance, second.covariance, rtol=1e-5)
    np.testing.assert_array_equal(again.values, second.values)

    capsys.readouterr()
    assert run(*files, "--resume", tmp_path / "second", "--out", tmp_path / "none") == 2
    assert "no observations after the saved state" in capsys.readouterr().err
    assert run(CASE_A, "--set", "filter.sigmas.position=1", "--out", tmp_path / "lost") == 1
    assert "DIVERGED" in (tmp_path / "lost/report.html").read_text(encoding="utf-8")


@pytest.mark.long
def test_a_first_guess_far_beyond_the_default_prior_is_tried_again(tmp_path):
    """Kepler's orbit as a precise one, and a guess 50 km from it."""
    state, times = perigee_state(7.2e6, 0.001), 60.0 * np.arange(60)
    text = write_oem(EPOCH + times, propagate_kepler(state, times), object_name="x", object_id="x")
    (tmp_path / "orbit.oem").write_text(text)
    forces = {"gravity": {"degree": 0}, "ocean_tide_degree": 0, "atmosphere": {"model": "none"}}
    settings = {
        "initial": {"epoch": EPOCH.iso(), "state": (state + np.eye(6)[0] * 5e4).tolist()},
        "forces": forces,
        "filter": {"forces": ["gravity"], "velocity_noise": 0},
        "observations.position.edit": True,
    }
    result = filter_orbit(tmp_path / "orbit.oem", settings=settings)
    assert result.converged
    assert result.configuration.filter.position_sigma == 1e5
    assert [note for note in result.warnings if "diverged" in note] == [result.warnings[-1]]
    assert norm((result.final.state - propagate_kepler(state, times[-1]))[:3]) < 0.1


def test_a_file_that_is_no_saved_state_is_refused(tmp_path, capsys):
    assert run(CASE_A, "--resume", CASE_A, "--out", tmp_path) == 2
    assert "not a whole file of filter state" in capsys.readouterr().err


def test_correlation_times_are_set_by_dotted_path():
    configuration = load_configuration(CASE_A, {"filter.correlation_times.drag.coefficient": 3600})
    assert configuration.filter.correlation_times == {"drag.coefficient": 3600}


def test_the_noise_for_a_cut_field_is_of_the_size_that_the_book_chose():
    """Its case C has 10 mm/s in five minutes for degree 4. Kaula's rule is good to a factor of three."""
    assert 1 / 3 < omission_noise(4, 7118e3) * 300**0.5 / 0.01 < 3
