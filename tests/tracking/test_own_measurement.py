"""A measurement that orbitjax does not know is read, simulated, fitted and reported."""

import dataclasses
import json
import runpy

import numpy as np
import pytest
from job_samples import LIGHT_FORCES

import orbitjax as oj
from orbitjax.cli import main
from orbitjax.constants import GM_EARTH

pytestmark = pytest.mark.filterwarnings("ignore::orbitjax.OrbitjaxWarning")

MODELS = '''
from typing import ClassVar

import jax.numpy as jnp

import orbitjax as oj


class Delay(oj.AbstractMeasurement):
    """The delay between two antennas that lie east and west."""

    kind: ClassVar[str] = "delay"
    unit: ClassVar[str] = "m"

    station: oj.Station
    baseline: float = oj.leaf(unit="m")
    bias: float = oj.leaf(0.0, unit="m")

    def predict(self, t, orbit, earth):
        line = earth.to_terrestrial(t, orbit.position(t)) - self.station.position
        return self.baseline * (self.station.axes[0] * line).sum() / jnp.linalg.norm(line) + self.bias


class Energy(oj.AbstractMeasurement):
    kind: ClassVar[str] = "energy"
    unit: ClassVar[str] = "J/kg"

    gm: float = oj.leaf(3.986004415e14, unit="m^3/s^2")

    def predict(self, t, orbit, earth):
        return (orbit.velocity(t) ** 2).sum() / 2 - self.gm / jnp.linalg.norm(orbit.position(t))


class Nadir(oj.AbstractMeasurement):
    kind: ClassVar[str] = "nadir"

    def predict(self, t, orbit, earth):
        return -orbit.position(t)[:2] / jnp.linalg.norm(orbit.position(t))


class Radar(oj.Range):
    kind: ClassVar[str] = "radar"

    size: float = oj.leaf(0.0, unit="m")

    def predict(self, t, orbit, earth):
        return super().predict(t, orbit, earth) - self.size


DELAY = oj.MeasurementKind(Delay, sigma=0.01, parameters={"bias": {"sigma": 0.5, "by": "station"}})
'''
STATIONS = {"stations": {code: {"latitude_deg": 50, "longitude_deg": x} for code, x in (("A", 0), ("B", 90))}}
TIME = "2024-03-04T00:10:00"


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    (path := tmp_path_factory.mktemp("own") / "own.py").write_text(MODELS)
    return runpy.run_path(str(path))


@pytest.fixture
def read(tmp_path):
    def read(table, *measurements, **settings):
        (tmp_path / "table.csv").write_text(table.replace("@", TIME))
        return oj.read_tracking(
            tmp_path / "table.csv", measurements=measurements, settings=STATIONS | settings
        )

    return read


def leaf(observations, path):
    return np.asarray(oj.get_leaf(observations.model, path)).tolist()


def test_its_station_columns_units_sigma_and_parameters_come_from_its_kind(own, read):
    table = "time,type,station,value,sigma,unit,Baseline [km]\n@,Delay,A,25,,cm,1\n@,delay,B,50,2,cm,2\n"
    tracking = read(table, own["DELAY"], **{"observations.delay.stations.B.bias": 0.3})
    (delays,) = tracking.observations
    assert (delays.values.tolist(), delays.sigma.tolist()) == ([0.25, 0.5], [0.01, 0.02])
    assert (leaf(delays, "baseline"), leaf(delays, "bias")) == ([1000, 2000], [0, 0.3])
    assert np.degrees(leaf(delays, "station.latitude")) == pytest.approx(50)
    assert [(x.path, x.sigma) for x in tracking.parameters] == [("delay.bias", 0.5)]


def test_a_column_of_its_name_and_a_unit_of_its_own_are_enough(own, read):
    (energies,) = read("time,energy [J/kg],energy_sigma\n@,-2.8e7,5\n", own["Energy"]).observations
    assert (energies.values.tolist(), energies.sigma.tolist()) == ([-2.8e7], [5])


def test_its_columns_may_have_decimal_commas(own, read):
    (delays,) = read("time;station;delay [m];baseline\n@;A;0,25;1,250\n", own["DELAY"]).observations
    assert (delays.values.tolist(), leaf(delays, "baseline")) == ([0.25], 1.25)


def test_a_vector_has_a_type_for_each_component(own, read):
    kind = oj.MeasurementKind(own["Nadir"], sigma=1e-3, components=("nx", "ny"))
    (found,) = read("time,type,value\n@,ny,0.6\n@,nx,0.8\n", kind).observations
    assert found.values.tolist() == [[0.8, 0.6]]


def test_a_subclass_of_a_built_in_model_keeps_its_media_and_defaults(own, read):
    tracking = read("time,station,radar [km],size\n@,A,2000,1.5\n", own["Radar"])
    (found,) = tracking.observations
    assert (list(found.model.corrections), leaf(found, "size"), found.sigma) == (["troposphere"], 1.5, 10)
    assert [x.path for x in tracking.parameters] == ["radar.bias"]


@pytest.mark.parametrize(
    ("table", "settings", "cause"),
    [
        ("time,station,delay [m]\n@,A,1\n", {}, "csv:2: the baseline of delay is not given"),
        ("time,station,delay [m],baseline\n@,A,1,long\n", {}, "csv:2: .*baseline"),
        ("time,station,delay [m],baseline [s]\n@,A,1,1\n", {}, "not a unit of length"),
        ("time,delay [m],baseline\n@,1,1\n", {}, "csv:2: delay has no station"),
        ("time,energy [m]\n@,1\n", {}, "'m' is not a unit of J/kg"),
        ("time,energy [J/kg]\n@,1\n", {}, "energy has values without a sigma"),
        ("time,energy [J/kg]\n@,1\n", {"observations.energy.bias": 1.0}, "Remove bias from energy"),
        ("time,type,value,unit\n@,radius,1,m\n", {}, "not a type of observation"),
    ],
)
def test_a_table_that_does_not_suit_it_is_refused(own, read, table, settings, cause):
    with pytest.raises(oj.InputError, match=cause):
        read(table, own["DELAY"], own["Energy"], **settings)


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        ("measurement", "has no kind"),
        ("range", "has a meaning"),
        ("time", "has a meaning"),
        ("A b", "lower-case"),
    ],
)
def test_it_needs_a_name_of_its_own(own, read, kind, cause):
    with pytest.raises(oj.InputError, match=cause):
        read("", type("Mine", (own["Energy"],), {"kind": kind}))


def test_a_kind_is_checked_when_it_is_made(own):
    for model, options, cause in (
        (own["Energy"](), {}, "the class, not an instance"),
        (own["Energy"], {"parameters": {"bias": {}}}, "Energy has no field bias"),
        (own["Energy"], {"parameters": {"gm": 5.0}}, "Give keys of"),
        (own["Energy"], {"sigma": 0.0}, "positive"),
    ):
        with pytest.raises(oj.InputError, match=cause):
            oj.MeasurementKind(model, **options)


JOB = f"""
[[measurements]]
code = "own.py:DELAY"
arguments = {{ baseline = 5000.0 }}

[[measurements]]
code = "own.py:Energy"

[arc]
start = 2024-03-04T00:00:00
end = 2024-03-04T12:00:00

[initial]
epoch = 2024-03-04T00:00:00
elements = {{ semi_major_axis = 1.2e7, eccentricity = 0.01, inclination_deg = 70.0 }}

[spacecraft]
name = "lageos1"

[stations]
A = {{ latitude_deg = 50.0, longitude_deg = 0.0 }}
B = {{ latitude_deg = -30.0, longitude_deg = 90.0 }}

[forces]
gravity.degree = 0
{LIGHT_FORCES}

[simulation]
truth = {{ "delay.bias" = [0.2, -0.1] }}
tracking = [
    {{ type = "delay", sigma = 0.002, interval = 60.0, min_elevation_deg = 10.0 }},
    {{ type = "energy", sigma = 5.0, interval = 600.0 }},
]
"""


def run(*arguments):
    return main(list(arguments))


@pytest.mark.long
def test_it_is_simulated_fitted_and_reported_by_the_commands_and_from_python(
    own, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(MODELS)
    (tmp_path / "job.toml").write_text(JOB)
    assert run("simulate", "job.toml", "--out", "made") == 2
    assert "--allow-code" in capsys.readouterr().err
    assert run("simulate", "job.toml", "--allow-code", "--out", "made") == 0
    table = oj.formats.read_table(
        "made/tracking.csv", oj.formats.TableLayout(types={"delay": "m", "energy": "J/kg"})
    )
    # The vis-viva equation; 73 values of sigma 5 have a mean within 2.
    assert table.values[table.types == "energy"].mean() == pytest.approx(-GM_EARTH / 2.4e7, abs=2)

    assert run("fit", "made/fit.toml", "--allow-code", "--out", "fitted") == 0
    summary = json.loads((tmp_path / "fitted/summary.json").read_text())
    assert summary["residuals"]["delay"]["rms"] == pytest.approx(0.002, rel=0.2)
    assert summary["models"]["energy"] == "Energy (gm = 3.986e+14 m^3/s^2)"
    report = (tmp_path / "fitted/report.html").read_text()
    assert all(text in report for text in ("Residuals: delay", "baseline = 5000 m", "J/kg"))

    kinds = [dataclasses.replace(own["DELAY"], arguments={"baseline": 5000.0}), own["Energy"]]
    fit = oj.fit("made/fit.toml", settings={"measurements": []}, measurements=kinds, out="again")
    for code, truth in (("A", 0.2), ("B", -0.1)):
        found = fit.parameters[f"delay.bias[{code}]"]
        assert abs(found.value - truth) < 4 * found.sigma < 0.02
    shown = json.loads((tmp_path / "again/summary.json").read_text())["models"]["delay"]
    assert f"{fit.parameters['delay.bias[A]'].value:.6g}" in shown
