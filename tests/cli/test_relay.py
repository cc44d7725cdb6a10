"""The relay case of Montenbruck & Gill, section 9.3, simulated, from files and the command line."""

import csv
import json

import numpy as np
import pytest
from manual_pages import ROOT

import orbitjax as oj
from orbitjax.cli import main

pytestmark = pytest.mark.long
# The sigmas of table 9.10: the state, and then the radiation coefficient.
BOOK = {
    "uars": [12.9, 11.5, 17.2, 0.0071, 0.0163, 0.0136, 0.1],
    "tdrs4": [1.0, 1.0, 1.0, 0.0003, 0.0004, 0.0010, 0.001],
    "tdrs5": [13.5, 43.5, 55.1, 0.0031, 0.0007, 0.0050, 0.0366],
}
PATHS = [*(f"state[{i}]" for i in range(6)), "radiation.coefficient"]
SIGMAS = {f"{name}.{path}": x for name, row in BOOK.items() for path, x in zip(PATHS, row, strict=True)}
SIGMAS["uars.drag.coefficient"] = 0.1632
SEGMENT = """META_START
TIME_SYSTEM = UTC
PARTICIPANT_1 = {station}
PARTICIPANT_2 = {relay}
PARTICIPANT_3 = UARS
MODE = SEQUENTIAL
PATH = 1,2,3,2,1
TIMETAG_REF = RECEIVE
RANGE_UNITS = km
META_STOP
DATA_START
{ranges}DATA_STOP
"""


def summary_in(folder):
    return json.loads((folder / "summary.json").read_bytes())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("relay")
    assert main(["simulate", str(ROOT / "configs/relay.toml"), "--out", str(folder / "made")]) == 0
    assert main(["fit", str(folder / "made/fit.toml"), "--out", str(folder / "fit")]) == 0
    return folder


def test_the_three_orbits_are_found_with_the_books_sigmas(folder):
    """The book does not give the times of its batches, on which the sigmas depend by some tens of percent."""
    truth, summary = summary_in(folder / "made")["truth"], summary_in(folder / "fit")
    assert summary["parameters"].keys() == SIGMAS.keys()
    assert truth["uars.drag.coefficient"] == 2.6125
    for name, entry in summary["parameters"].items():
        assert 1 / 1.7 < entry["sigma"] / SIGMAS[name] < 1.7, name
        assert abs(entry["value"] - truth[name]) < 3 * entry["sigma"], name
    assert summary["variance_factor"] == pytest.approx(1, abs=0.25)  # 3 sigma for 350 ranges
    assert [entry["passes"] for entry in summary_in(folder / "made")["observations"].values()] == [3, 11]


@pytest.mark.parametrize("name", BOOK)
def test_each_satellite_has_its_own_orbit_and_covariance(folder, name):
    opm, entries = oj.read(folder / f"fit/orbit-{name}.opm"), summary_in(folder / "fit")["parameters"]
    values, sigmas = ([entries[f"{name}.{path}"][key] for path in PATHS[:6]] for key in ("value", "sigma"))
    np.testing.assert_allclose(opm.state, values, atol=1e-3, rtol=0)
    np.testing.assert_allclose(np.sqrt(np.diag(opm.covariance)), sigmas, rtol=1e-3)


def test_the_same_ranges_in_a_tdm_give_the_same_fit(folder):
    rows = list(csv.DictReader((folder / "made/tracking.csv").read_text(encoding="utf-8").splitlines()))
    text = "CCSDS_TDM_VERS = 2.0\nCREATION_DATE = 1999-09-02T00:00:00\nORIGINATOR = TEST\n"
    for station, relay in (("WHSK", "TDRS-4"), ("WH2K", "TDRS-5")):
        own = [row for row in rows if row["station"] == station]
        ranges = "".join(f"RANGE = {row['time']} {float(row['value']) / 1e3:.7f}\n" for row in own)
        text += SEGMENT.format(station=station, relay=relay, ranges=ranges)
    (folder / "relay.tdm").write_text(text, encoding="utf-8")
    files = [str(folder / "made/fit.toml"), str(folder / "relay.tdm")]
    assert main(["fit", *files, "--set", "files=[]", "--satellite", "all", "--out", str(folder / "tdm")]) == 0
    found = summary_in(folder / "tdm")["parameters"]
    for name, entry in summary_in(folder / "fit")["parameters"].items():
        assert found[name]["value"] == pytest.approx(entry["value"], abs=0.01 * entry["sigma"], rel=0)
