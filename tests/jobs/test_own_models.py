"""A user's own corrections, observations and density in jobs: from Python, and named in a configuration."""

import json
import tomllib

import numpy as np
import own_samples
import pytest
from job_samples import GRAVITY_ALONE, POINT_MASS
from own_samples import Radius, Zenith, planned_radii, scaled

import orbitjax as oj
from orbitjax.jobs import tracked_arc

pytestmark = pytest.mark.filterwarnings("ignore::orbitjax.errors.OrbitjaxWarning")

START = oj.Epoch.parse("2024-03-04")
PLACES = {"A": (45, 5), "B": (-29, 115), "C": (39, -77), "D": (-16, -71)}
ORBIT = {
    "spacecraft": {"name": "probe", "mass": 600.0, "area": 1.0, "centre_of_mass": 0.0},
    "initial": {"epoch": "2024-03-04", "elements": {"semi_major_axis": 12e6, "inclination_deg": 66.0}},
    "forces": POINT_MASS,
}
SIMULATION = ORBIT | {
    "arc": {"start": "2024-03-04", "end": "2024-03-04T12:00"},
    "stations": {code: {"latitude_deg": y, "longitude_deg": x} for code, (y, x) in PLACES.items()},
    "estimation.default_parameters": False,
    "parameters.state": {},
    "simulation": {"tracking": [{"type": "laser_range", "interval": 120.0, "sigma": 0.02}]},
}
ZENITH = "laser_range.corrections.zenith.size"
TRUTH = {"simulation.truth": {ZENITH: 0.3, "radius.bias": 2.0}}
NAMED = {
    "corrections.zenith": {"code": f"{own_samples.__file__}:Zenith", "arguments": {"size": 0.1}},
    "own_observations.radius": {
        "code": f"{own_samples.__file__}:planned_radii",
        "arguments": {"start": "2024-03-04", "step": 600.0, "count": 72},
    },
    f"parameters.{ZENITH}": {},
    "parameters.radius.bias": {},
}


def in_python():
    return {
        "corrections": {"zenith": Zenith(0.1)},
        "observations": [planned_radii("2024-03-04", 600.0, 72)],
        "parameters": [ZENITH, "radius.bias"],
    }


def radii(**fields):
    return oj.Observations(Radius(), START + 600.0 * np.arange(10), np.full(10, 12e6), 0.1, **fields)


@pytest.mark.long
def test_python_and_a_configuration_give_one_fit_and_run_toml_says_which_it_repeats(tmp_path):
    fit = oj.fit(settings=SIMULATION | TRUTH, **in_python(), out=tmp_path / "python")
    for path, truth in TRUTH["simulation.truth"].items():
        assert abs(fit.parameters[path].value - truth) < 4 * fit.parameters[path].sigma < 0.1
    models = json.loads((tmp_path / "python/summary.json").read_text())["models"]
    assert f"Zenith (size = {fit.parameters[ZENITH].value:.6g} m)" in models["laser_range"]
    stated = tomllib.loads((tmp_path / "python/run.toml").read_text())["given_in_python"]
    assert stated == [
        "correction zenith",
        "observations radius",
        f"parameter {ZENITH}",
        "parameter radius.bias",
    ]

    named = oj.fit(settings=SIMULATION | TRUTH | NAMED, allow_code=True, out=tmp_path / "named")
    assert not named.configuration.given_in_python and not any("Python" in note for note in named.warnings)
    again = tracked_arc(tmp_path / "named/run.toml", allow_code=True)
    assert [parameter.path for parameter in again.parameters] == ["state", ZENITH, "radius.bias"]
    for name, estimate in fit.parameters.items():
        assert named.parameters[name].value == pytest.approx(estimate.value, abs=1e-3 * estimate.sigma)


@pytest.mark.long
def test_recover_cuts_an_own_set_into_its_arcs_and_shares_a_correction(tmp_path):
    arguments = in_python() | {"parameters": ["radius.bias"], "shared": [ZENITH]}
    result = oj.recover(
        settings=SIMULATION | TRUTH | {"recover.arc_length": 21600.0}, **arguments, out=tmp_path
    )
    assert abs(result.parameters[ZENITH].value - 0.3) < 4 * result.parameters[ZENITH].sigma < 0.1
    assert [len(arc.residuals["radius"].values) for arc in result.arcs.values()] == [36, 36]
    for arc in result.arcs.values():
        assert abs(arc.parameters["radius.bias"].value - 2.0) < 4 * arc.parameters["radius.bias"].sigma < 0.2
    assert (
        f"Zenith (size = {result.parameters[ZENITH].value:.6g} m)"
        in result.summary()["models"]["laser_range"]
    )
    assert "correction zenith" in tomllib.loads((tmp_path / "run.toml").read_text())["given_in_python"]


def test_own_sets_need_no_file_and_are_cut_to_the_arc():
    arc = tracked_arc(settings=ORBIT, observations=radii(), end="2024-03-04T00:35")
    assert [(tracked.name, len(tracked)) for tracked in arc.sets] == [("radius", 4)]
    assert (arc.propagator.epoch, arc.propagator.arc.duration) == (START, 2100.0)


def test_a_named_density_lies_under_that_of_python():
    named = {"code": f"{own_samples.__file__}:scaled", "arguments": {"logarithm": 0.2}}
    forces = POINT_MASS | {"atmosphere": {"model": "harris-priester", "own": named}}
    arc = tracked_arc(
        settings=ORBIT | {"forces": forces},
        observations=radii(),
        density=lambda default: scaled(default, 0.5),
        allow_code=True,
    )
    density = arc.propagator.forces.drag.density
    assert (density.correction.logarithm, density.background.correction.logarithm) == (0.5, 0.2)
    assert isinstance(density.background.background, oj.atmosphere.HarrisPriester)


def test_a_run_toml_warns_of_what_it_cannot_state():
    with pytest.warns(oj.OrbitjaxWarning, match="this one lacks correction zenith"):
        stated = {"given_in_python": ["correction zenith", "observations radius"]}
        tracked_arc(settings=ORBIT | stated, observations=radii())


AIR = {"forces": GRAVITY_ALONE | {"gravity": {"degree": 0}, "atmosphere": {"model": "harris-priester"}}}


@pytest.mark.parametrize(
    ("arguments", "settings", "message"),
    [
        ({"corrections": [Zenith()]}, {}, "corrections is a list"),
        ({"corrections": {"zenith": Zenith}}, {}, "is the class Zenith"),
        (
            {"corrections": {"zenith": Zenith()}},
            {},
            "no set takes the correction zenith; the sets are radius",
        ),
        ({"observations": ["ranges.npt"]}, {}, "one of the observations is a str"),
        ({"observations": [radii(), radii()]}, {}, "is named radius, as another set"),
        ({"observations": radii(name="gravity")}, {}, "is named gravity"),
        ({"observations": radii(satellites="lageos1")}, {"spacecraft.name": "lageos2"}, "no row of the set"),
        ({"start": "2024-03-05"}, {}, "no row of the set radius"),
        ({}, {"observations.radius.sigma": 1.0}, "that set is your own"),
        ({}, SIMULATION, "a simulation is given observations"),
        ({"density": "msis2"}, {}, "density is a str"),
        ({"density": scaled}, {}, "the orbit has no drag"),
        ({"density": lambda default: own_samples.Scale()}, AIR, "what your density returns is a Scale"),
        ({}, {"corrections.zenith.code": "own_samples:Zenith"}, "add --allow-code"),
        ({"allow_code": True}, {"corrections.zenith.code": "own_samples:Nadir"}, "cannot be made from"),
        ({"allow_code": True}, {"corrections.zenith.code": "own_samples:Scale"}, "'zenith' is a Scale"),
        (
            {"allow_code": True},
            {"own_observations.x.code": "own_samples:Radius"},
            "own_observations.x is a Radius",
        ),
    ],
)
def test_what_has_no_place_is_refused(arguments, settings, message):
    with pytest.raises(oj.InputError, match=message):
        tracked_arc(settings=ORBIT | settings, **{"observations": radii()} | arguments)
