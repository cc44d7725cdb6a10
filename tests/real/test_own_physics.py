"""A user's own corrections, observations and density on real data, each in one call."""

import json
from pathlib import Path

import arcs
import numpy as np
import pytest
from job_samples import GRAVITY_ALONE
from own_samples import Radius, Zenith, scaled

import orbitjax as oj

pytestmark = [
    pytest.mark.long,
    pytest.mark.usefixtures("data"),
    pytest.mark.filterwarnings("ignore::orbitjax.errors.OrbitjaxWarning"),
]
ZENITH, SCALE = "laser_range.corrections.zenith.size", "drag.density.correction.logarithm"


def radii_of_lageos(bias):
    """Every hour along the SGF's orbit, which is not fitted otherwise."""
    (segment,) = oj.geodesy.segments_of(oj.read(arcs.sgf_orbit("lageos1", arcs.REFERENCE_MONDAY)), "L51")
    radii = np.linalg.norm(segment.states[::30, :3], axis=1)
    return oj.Observations(Radius(), segment.epochs[::30], radii + bias, sigma=0.05)


def test_ranges_to_lageos_find_the_troposphere_and_the_bias_of_an_own_set(tmp_path):
    """Saastamoinen's zenith delay for green light is 2.42 mm/hPa, and Yarragadee has about 988 hPa."""
    week = arcs.laser_week("lageos1")
    fit = oj.fit(
        *week.files,
        **week.options,
        start="2026-04-13",
        end="2026-04-18",
        corrections={"troposphere": None, "zenith": Zenith(2.0)},
        observations=[radii_of_lageos(bias=2.0)],
        parameters=["radius.bias"],
        settings={f"parameters.{ZENITH}": {"by": "station", "sigma": 1.0}},
        out=tmp_path,
    )
    assert fit.converged and fit.residuals["laser_range"].rms < 0.03
    assert fit.parameters[f"{ZENITH}[7090]"].value == pytest.approx(2.39, abs=0.03)
    assert fit.parameters["radius.bias"].value == pytest.approx(2.0, abs=0.01)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["residuals"]["radius"]["used"] > 110
    assert (
        f"Radius (bias = {fit.parameters['radius.bias'].value:.6g} m)"
        in (tmp_path / "report.html").read_text()
    )


def test_a_factor_on_the_density_of_grace_fo_is_one_on_its_drag_coefficient(tmp_path):
    """Drag has only their product. The two halves of the orbit file share the factor."""
    forces = GRAVITY_ALONE | {"gravity": {"degree": 100}, "third_bodies": ["sun", "moon"], "atmosphere": {}}
    files, whole = (
        arcs.grace_fo().files,
        {"recover.arc_length": 25260.0, "forces": forces, "spacecraft.area": 1.0},
    )
    coefficient = {"interval": 0, "sigma": 100.0, "scope": "all"}
    usual = oj.recover(*files, settings=whole | {"parameters.drag.coefficient": coefficient})
    held = whole | {"parameters.drag.coefficient": {"interval": 0, "estimate": False}}
    own = oj.recover(*files, settings=held, density=scaled, parameters=[SCALE], out=tmp_path)
    assert own.converged and len(own.arcs) == 2 and list(own.parameters) == [SCALE]
    expected = usual.parameters["drag.coefficient"]
    found = expected.start * np.exp(own.parameters[SCALE].value)
    assert found == pytest.approx(expected.value, abs=0.05 * expected.sigma)
    assert f"Scale (logarithm = {own.parameters[SCALE].value:.6g})" in own.summary()["models"]["drag"]


def test_gnss_code_and_phase_have_one_value_of_a_correction():
    arc = oj.tracked_arc(
        Path(__file__).parent / "g07.toml",
        start="2016-02-13T02:25",
        end="2016-02-13T02:35",
        corrections={"troposphere": None, "zenith": Zenith(2.0)},
        parameters=["pseudorange.corrections.zenith.size"],
    )
    fit = oj.estimate(arc.propagator, arc.state, arc.sets, arc.parameters)
    sizes = {float(found.observations.model.corrections["zenith"].size) for found in fit.residuals.values()}
    assert len(fit.residuals) == 4 and len(sizes) == 1
    assert 2.1 < sizes.pop() < 2.6  # the zenith delay of radio waves at heights up to 1 km
