"""Simulate, write, read and fit, with every kind of tracking at once."""

import json
from pathlib import Path

import numpy as np
import pytest
from job_samples import POINT_MASS
from scipy.stats import chi2

import orbitjax as oj
from orbitjax.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::orbitjax.OrbitjaxWarning")

EXAMPLE = Path(__file__).parents[2] / "configs" / "simulate-tracking.toml"
TWO_BODY = {"forces": POINT_MASS}
KINDS = {"range", "one_way_range", "range_rate", "frequency", "laser_range", "position", "velocity"}
KINDS |= {"azimuth", "elevation", "right_ascension", "declination"}


def simulate(seed, folder=None):
    return oj.simulate(EXAMPLE, settings=TWO_BODY | {"simulation.seed": seed}, out=folder)


def is_chi_squared(total, freedom):
    return chi2.ppf(1e-4, freedom) < total < chi2.isf(1e-4, freedom)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    return simulate(1, folder), folder


def test_errors_and_residuals_are_consistent_with_the_covariance(tmp_path):
    """Over five seeds, their sums of squares are chi-squared, within limits that hold 99.98 % of the time."""
    errors, count, squares = 0.0, 0, {kind: [] for kind in KINDS}
    for seed in range(5):
        truth, fit = simulate(seed, tmp_path).truth, oj.fit(tmp_path / "fit.toml")
        assert fit.converged and fit.summary()["simulated"]
        assert fit.parameters.keys() == truth.keys() and fit.residuals.keys() == KINDS
        sigmas = np.array([one.sigma for one in fit.parameters.values()])
        normalised = np.array([one.value - truth[name] for name, one in fit.parameters.items()]) / sigmas
        errors, count = (
            errors + normalised @ np.linalg.solve(fit.correlation, normalised),
            count + len(sigmas),
        )
        for kind, one in fit.residuals.items():
            squares[kind] += np.ravel((one.values / one.observations.sigma) ** 2).tolist()
    assert is_chi_squared(errors, count)
    for kind, values in squares.items():
        assert is_chi_squared(sum(values), len(values)), kind


def test_the_table_holds_the_simulated_values_and_the_files_say_so(simulated):
    result, folder = simulated
    table = oj.read(folder / "tracking.csv")
    for one in result.observations:
        if one.values.ndim == 1:
            np.testing.assert_allclose(table.values[table.types == one.name], one.values, rtol=1e-15)
    assert set(table.extras["simulated"]) == {"1"}
    assert json.loads((folder / "summary.json").read_text())["simulated"] is True
    for name in ("orbit.oem", "orbit.sp3", "run.toml", "fit.toml", "report.html"):
        assert "SIMULATED" in (folder / name).read_text().upper(), name


def test_the_written_orbit_is_the_true_one(simulated):
    result, folder = simulated
    truth = [result.truth[f"state[{i}]"] for i in range(6)]
    np.testing.assert_allclose(oj.read(folder / "orbit.oem").segments[0].states[0], truth, atol=1e-3, rtol=0)


def test_masks_stations_and_windows_are_kept(simulated):
    sets = {one.name: one for one in simulated[0].observations}
    assert 9.9 < np.degrees(sets["elevation"].values.min()) < 11
    assert set(sets["frequency"].stations) == {"Kiruna"}
    assert sets["position"].epochs.max().iso(digits=0) == "2024-03-04T03:00:00"


def test_the_command_repeats_a_run_and_another_seed_differs(simulated, tmp_path):
    result, folder = simulated
    assert main(["simulate", str(folder / "run.toml"), "--out", str(tmp_path), "--quiet"]) == 0
    assert (tmp_path / "tracking.csv").read_text() == (folder / "tracking.csv").read_text()
    assert simulate(2).truth["range.bias[Troll]"] != result.truth["range.bias[Troll]"]


def test_a_fit_finds_its_own_start_and_applies_a_mask(simulated):
    result, folder = simulated
    fit = oj.fit(
        folder / "fit.toml", settings={"initial": {}, "observations.elevation.min_elevation_deg": 30}
    )
    assert fit.converged
    for name in (f"state[{i}]" for i in range(6)):
        assert abs(fit.parameters[name].value - result.truth[name]) < 4 * fit.parameters[name].sigma
    assert 29.8 < np.degrees(fit.residuals["elevation"].observations.values.min()) < 31


def test_a_few_optical_passes_over_three_days_need_no_first_guess(tmp_path):
    """One pass leaves the period so loose that the next, hours later, is missed by many degrees."""
    plan = {"type": ["right_ascension", "declination"], "sigma": 1e-5, "interval": 60.0}
    plan |= {"stations": ["Kiruna"], "pass_fraction": 0.25}
    settings = TWO_BODY | {"simulation.tracking": [plan], "arc.end": "2024-03-07T00:00:00"}
    truth = oj.simulate(EXAMPLE, settings=settings, out=tmp_path).truth
    fit = oj.fit(tmp_path / "fit.toml", settings={"initial": {}})
    assert fit.converged
    assert all(abs(one.value - truth[name]) < 4 * one.sigma for name, one in fit.parameters.items())


def test_a_configuration_without_a_plan_is_refused(simulated):
    with pytest.raises(oj.InputError, match=r"no \[simulation\] table"):
        oj.simulate(simulated[1] / "fit.toml")
