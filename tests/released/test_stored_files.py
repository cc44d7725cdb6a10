"""The released names are all there, and the files that the release stored still open and mean the same.

The expected values are those that ../shared/released/README.md states.
"""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import orbitjax as oj
from orbitjax.atmosphere import Jacchia71, load_density
from orbitjax.cli import main

RELEASES = Path(__file__).resolve().parents[3] / "shared" / "released"
STORED = RELEASES / "c0d6df3"
pytestmark = pytest.mark.skipif(not STORED.is_dir(), reason="needs the stored files in ../shared/released")


def test_no_name_argument_flag_or_key_is_missing():
    offered = runpy.run_path(str(RELEASES / "interface.py"))["offered"]()
    promised = {line for path in RELEASES.glob("*/interface.txt") for line in path.read_text().splitlines()}
    assert promised
    assert sorted(promised - offered) == []


def test_normal_equations_solve_to_the_same_gm(tmp_path):
    equations = oj.NormalEquations.read(STORED / "normals.npz")
    for solution in (oj.adjust(equations), oj.recover(STORED / "normals.npz", out=tmp_path)):
        gm = solution.parameters["gravity.gm"]
        assert (gm.value, gm.sigma) == pytest.approx((398600451402943, 105894), abs=1, rel=0)


@pytest.mark.long
def test_a_filter_goes_on_from_its_state():
    """The second hour of the example in that release's docs/filtering.md."""
    saved = oj.FilterState.read(STORED / "filter-state.npz")
    assert len(saved.values) == 9
    assert saved.values[0] == pytest.approx(-5155892.95, abs=0.005)
    epoch, state = oj.Epoch.parse("2024-03-20T00:00:00"), np.array([7e6, 0, 0, 0, 4500, 6050])
    propagator = oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), epoch, 7200.0)
    plan = oj.Observations(oj.Position(), epoch + np.arange(0, 7200, 10), None, 2.0)
    truth = propagator(state)
    fixes = oj.simulate_observations(plan, propagator, truth).select(range(360, 720))
    parameters = ["state", oj.GaussMarkov("position.offset", 1.0, correlation_time=600)]
    noise = oj.ProcessNoise(velocity=1e-6)
    later = oj.kalman_filter(propagator, saved, fixes, parameters, process_noise=noise)
    for t in (3600.0, 7190.0):  # at first the saved state is all that it knows
        error = np.asarray(later.filtered.state(t) - truth.state(t))
        sigmas = np.sqrt(np.diag(later.filtered.covariance(t)))
        assert (abs(error) < 4 * sigmas).all()
        assert sigmas[:3].max() < 1.5  # one fix alone gives 2.2 m, and the offset 1 m of that


def test_a_density_keeps_its_coefficients():
    density = load_density(STORED / "density.json", Jacchia71())
    np.testing.assert_allclose(density.correction.coefficients, np.linspace(-0.1, 0.1, 9), atol=1e-15)


def test_both_files_of_a_layer_hold_the_same_blocks():
    text, binary = oj.read(STORED / "layer.csv"), oj.read(STORED / "layer.nc")
    assert text.density.shape == (24,)
    assert text.density[0] == pytest.approx(-5.32357e-06, abs=5e-12)
    for field in ("bounds", "heights", "density", "sigma"):
        np.testing.assert_allclose(getattr(text, field), getattr(binary, field), rtol=1e-9)


@pytest.mark.long
def test_the_stored_demo_runs_again_to_the_same_summary(tmp_path):
    def keys(table):
        inner = [(key, *more) for key, value in table.items() if type(value) is dict for more in keys(value)]
        return {*((key,) for key in table), *inner}

    assert main(["fit", str(STORED / "demo" / "run.toml"), "--out", str(tmp_path), "--quiet"]) == 0
    now, then = (json.loads((folder / "summary.json").read_bytes()) for folder in (tmp_path, STORED / "demo"))
    assert sorted(keys(then) - keys(now)) == []
    for name, entry in then["parameters"].items():
        for key in ("value", "sigma"):
            assert abs(now["parameters"][name][key] - entry[key]) <= 0.01 * entry["sigma"], (name, key)
