"""Correlated noise from a configuration, on a simulated two-body orbit."""

import json

import pytest
from job_samples import POINT_MASS

import orbitjax as oj

pytestmark = pytest.mark.filterwarnings("ignore::orbitjax.errors.OrbitjaxWarning")
SIMULATION = {
    "spacecraft.name": "lageos1",
    "arc": {"start": "2024-01-01T00:00:00", "end": "2024-01-01T12:00:00"},
    "initial": {"epoch": "2024-01-01T00:00:00", "state": [7e6, 0, 0, 0, 5300.0, 5400.0]},
    "forces": POINT_MASS,
    "estimation.default_parameters": False,
    "parameters": {"state": {}},
    "simulation.tracking": [{"type": "position", "interval": 30.0, "sigma": 0.05}],
}


def test_a_simulation_is_drawn_and_weighed_with_its_noise_and_repeats_from_its_folder(tmp_path):
    """With a correlation c between neighbours, the sigma of a mean grows by sqrt((1 + c) / (1 - c))."""
    noise = {"noise.position": {"autoregressive": [0.6], "interval": 30.0}}
    white, fit = oj.fit(settings=SIMULATION), oj.load(settings=SIMULATION | noise, out=tmp_path).fit()
    assert fit.parameters["state[0]"].sigma / white.parameters["state[0]"].sigma == pytest.approx(2, rel=0.02)
    residuals = fit.residuals["position"].values
    assert (residuals[1:] * residuals[:-1]).mean() / residuals.var() == pytest.approx(0.6, abs=0.05)
    assert fit.variance_factor == pytest.approx(1, abs=0.1)
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert summary["residuals"]["position"]["correlation"] == "autoregressive of order 1, every 30 s"
    assert "autoregressive of order 1" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert oj.fit(tmp_path / "run.toml").parameters == fit.parameters


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        ({"range": {"time": 60.0}}, r"noise.range is set, but there are no such(.|\n)*noise.position"),
        ({"position": {}}, "Give one of"),
        ({"position": {"time": 60.0, "estimate": True}}, "Give one of"),
        ({"position": {"autoregressive": [0.5]}}, "and interval together"),
        ({"position": {"autoregressive": [1.5], "interval": 30.0}}, "not stationary"),
    ],
)
def test_bad_settings_are_refused(noise, message):
    with pytest.raises(oj.OrbitjaxError, match=message):
        oj.load(settings=SIMULATION | {"noise": noise})
