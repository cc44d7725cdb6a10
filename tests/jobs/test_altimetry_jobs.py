"""Heights and crossovers through the jobs: simulated, in tables and in GDR files."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest
from altimetry_samples import START, circle, gdr_bytes, made_up_geoid, pass_columns
from job_samples import POINT_MASS, set_up

import orbitjax as oj
from orbitjax.constants import GM_EARTH
from orbitjax.errors import FormatError, InputError, OrbitjaxWarning
from orbitjax.jobs.config import Configuration
from orbitjax.measurements.altimetry import is_land

pytestmark = pytest.mark.filterwarnings("ignore::orbitjax.OrbitjaxWarning")

MODELS = {
    "spacecraft.name": "jason3",
    "spacecraft.centre_of_mass": 0.0,
    "forces": POINT_MASS,
    "initial": {"epoch": START.iso(), "elements": {"semi_major_axis": 7_714e3, "inclination_deg": 66}},
    "arc": {"start": START.iso(), "end": (START + 86_400).iso()},
    "stations": {
        "N": {"latitude_deg": 45, "longitude_deg": 5},
        "S": {"latitude_deg": -29, "longitude_deg": 115},
    },
}
LASER = {"type": "laser_range", "interval": 30, "sigma": 0.02}
PLANS = [{"type": "height", "interval": 45, "sigma": 0.1}, LASER, {"type": "crossover", "sigma": 0.03}]


def simulate(plans, *files, out=None, **more):
    return oj.simulate(*files, settings=MODELS | {"simulation.tracking": plans} | more, out=out)


def observations(*files, **settings):
    configuration = Configuration(files=list(map(str, files)), **settings)
    return {one.name: one for one in set_up(configuration).observations}


@pytest.fixture
def geoid(tmp_path):
    heights = made_up_geoid(np.radians(np.arange(360)), np.radians(np.arange(-90, 91))[:, None])
    path = tmp_path / "geoid.gtx"
    path.write_bytes(struct.pack(">4d2i", -90, 0, 1, 1, 181, 360) + heights.astype(">f4").tobytes())
    return path


@pytest.mark.long
def test_simulated_altimetry_is_written_and_fitted(tmp_path, geoid):
    more = {"altimetry.topography_degree": 2, "parameters": {"crossover.time_bias": {"sigma": 0.01}}}
    truth = simulate(PLANS, geoid, out=tmp_path / "made", **more).truth
    fit = oj.fit(tmp_path / "made/fit.toml", out=tmp_path / "fit")
    summary = json.loads((tmp_path / "fit/summary.json").read_text())
    assert fit.converged and summary["simulated"]
    assert sum("topography" in name for name in fit.parameters) == 9
    assert max(abs(x.value - truth[name]) / x.sigma for name, x in fit.parameters.items()) < 4
    assert fit.parameters["crossover.time_bias"].sigma < 1e-3
    assert summary["residuals"]["height"]["rms"] == pytest.approx(0.1, rel=0.06)  # 3 / √(2 N)
    assert summary["residuals"]["crossover"]["rms"] == pytest.approx(0.03, rel=0.25)
    assert summary["residuals"]["height"]["used"] == pytest.approx(0.73 * 1920, rel=0.06)  # the sea's share
    report = (tmp_path / "fit/report.html").read_text()
    assert all(x in report for x in ("Cycles a revolution", "Time tag", "Sea-surface topography"))


@pytest.mark.long
def test_gdr_files_are_fitted_beside_ranges(tmp_path):
    """Their ranges are 0.3 m long and tagged 2 ms early, and their own orbit is wrong by a metre."""
    made = simulate(
        [LASER], out=tmp_path, **{"estimation.default_parameters": False, "parameters": {"state": {}}}
    )
    orientation, noise = made.propagator.arc.orientation, np.random.default_rng(0)
    for number, times in enumerate(np.split(np.arange(10.0, 86_010), 25)):
        true, tagged = (
            orientation.to_terrestrial(START + t, np.asarray(made.orbit.state(t))[:, :3])
            for t in (times + 2e-3, times)
        )
        columns = pass_columns(times, true, sea=noise.normal(-0.3, 0.05, len(times)))
        columns["alt"] = pass_columns(times, tagged)["alt"] + np.cos(times / 1000)
        columns["surface_type"] = 3.0 * is_land(*np.radians([columns["lon"], columns["lat"]]))
        (tmp_path / f"{number}.nc").write_bytes(gdr_bytes(columns, 3 + number % 2))
    parameters = ["height.bias", "height.time_bias", "crossover.time_bias"]
    settings = {"observations": {"height": {"sigma": 0.01}, "crossover": {"sigma": 0.06}}}
    fit = oj.fit(tmp_path / "fit.toml", tmp_path / "*.nc", parameters=parameters, settings=settings)
    for name, value in zip(parameters, (0.3, 2e-3, 2e-3), strict=True):
        assert abs(fit.parameters[name].value - value) < 4 * fit.parameters[name].sigma < value / 1.5
    assert fit.residuals["height"].rms == pytest.approx(0.05 / 30**0.5, rel=0.1)
    assert any("for land" in note for note in fit.warnings)


def test_one_pass_gives_normal_points_a_first_guess_and_a_message(tmp_path):
    times = np.arange(900.0)
    (path := tmp_path / "pass.nc").write_bytes(gdr_bytes(pass_columns(times, circle(times))))
    with pytest.warns(OrbitjaxWarning, match="never crosses itself"):
        found = set_up(Configuration(files=[str(path)]))
    assert [(one.name, len(one)) for one in found.observations] == [("height", 30)]
    assert found.scenario.craft.title == "Jason-3"
    # A millimetre a second; the pole's offset from the z axis moves the speed by less.
    assert np.linalg.norm(found.scenario.guess.state[3:]) == pytest.approx(
        (GM_EARTH / 7_714e3) ** 0.5, abs=1e-3
    )
    with pytest.raises(InputError, match="no sound height or crossover"):
        observations(path, arc={"start": "2021-01-01", "end": "2021-01-02"})


def test_tables_of_heights_and_crossovers(tmp_path, geoid):
    path, initial = tmp_path / "table.csv", MODELS["initial"]
    rows = [
        "time,type,station,value,sigma,unit,longitude_deg,latitude_deg,interval",
        "2020-01-01T00:01:00,height,,1336.1,0.001,km,-135,0,",
        "2020-01-01T00:02:00,height,,1336100,,m,10,23,",
        "2020-01-01T00:03:00,crossover,,12.5,,m,,,7000",
    ]
    path.write_text("\n".join(rows))
    with pytest.warns(OrbitjaxWarning, match="1 heights on land"):
        found = observations(path, geoid, initial=initial, altimetry={"geoid_tide_system": "mean_tide"})
    assert found.keys() == {"height", "crossover"}
    assert (*found["height"].values, *found["height"].sigma) == pytest.approx((1_336_100, 1))
    assert np.asarray(found["height"].model.geoid.values) == pytest.approx([30], abs=1e-3)
    with pytest.warns(OrbitjaxWarning):
        assert "crossover" not in observations(path, initial=initial, arc={"end": "2020-01-01T01:00:00"})
    path.write_text("\n".join(rows).replace("7000", ""))
    with pytest.raises(FormatError, match=r"table.csv:4: a crossover has no positive interval"):
        observations(path, initial=initial)
    path.write_text("\n".join(rows).replace("-135", ""))
    with pytest.raises(FormatError, match=r"table.csv:2: a height has no place"):
        observations(path, geoid, initial=initial)


@pytest.mark.long
def test_plans_with_no_crossovers_are_a_message():
    brief = {"type": "crossover", "sigma": 0.1, "end": (START + 3000).iso()}
    assert any("No crossover falls" in note for note in simulate([LASER, brief]).warnings)
    with pytest.raises(InputError, match="no height and no crossover"):
        simulate([brief])


def test_altimetry_needs_a_plan_of_its_own():
    with pytest.raises(InputError, match="a plan of their own"):
        simulate([{"type": ["height", "range"], "sigma": 1}])


@pytest.mark.long
def test_the_topography_of_five_arcs_is_within_its_sigmas(tmp_path):
    """With the land mask the 49 errors are correlated, so one seed in 200 would fall outside these limits."""
    example = Path(__file__).parents[2] / "configs" / "sea-surface-topography.toml"
    solution = oj.recover(example, settings={"simulation.seed": 7}, out=tmp_path)
    entries = json.loads((tmp_path / "summary.json").read_text())["parameters"]
    errors = [
        (x["value"] - x["truth"]) / x["sigma"]
        for name, x in entries.items()
        if name.startswith("topography.")
    ]
    assert solution.converged and (len(solution.arcs), len(errors)) == (5, 49)
    assert 0.6 < np.sqrt(np.mean(np.square(errors))) < 1.5
    held = solution.sigmas_with_arcs_fixed
    assert max(held, key=lambda name: solution.parameters[name].sigma / held[name]) == "topography.c[1,0]"
    assert "How degree 1 trades with the orbit" in (tmp_path / "report.html").read_text()
