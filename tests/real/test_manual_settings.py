"""Each block of settings in the manual runs in a job. Loading one does not show that its paths exist."""

import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pytest
import tomli_w
from job_samples import GRAVITY_ALONE, POINT_MASS
from manual_pages import PAGES, ROOT, blocks, link_public_files

import orbitjax as oj

HERE = Path(__file__).parent
FILES = {
    "grca_truth.csv.gz": "grace-2010-07-27/grca_truth*",
    "grcb_truth.csv.gz": "grace-2010-07-27/grcb_truth*",
    "k-band.csv": "grace-2010-07-27/grc_kb_rng.csv",
    "pass-1.txt": "doppler-delfi-c3-2020-04/data/*202004011044.csv",
    "satellite.tle": "doppler-delfi-c3-2020-04/delfi-c3.tle",
    "ranges": "slr-10sats-*/starlette",
    "prediction.cpf": "slr-10sats-*/starlette/*.260418.*",  # an SP3 file, which is known by its content
    "SLRF2020.snx": "slr-stations/SLRF2020*2025*",
    "W3B.tdm": "w3b-2010-11/W3B.tdm",
    "stations.csv": "w3b-2010-11/stations.csv",
}
FIXES = {"type": "position", "interval": 120.0, "sigma": 0.05}
LASER = {"type": "laser_range", "interval": 30.0, "sigma": 0.02}


def simulated(semi_major_axis, forces, *tracking, end="2024-03-04T12:00"):
    elements = {"semi_major_axis": semi_major_axis, "inclination_deg": 66.0}
    places = {"A": (45, 5), "B": (-29, 115), "C": (39, -77), "D": (-16, -71)}
    return {
        "spacecraft": {"name": "probe", "mass": 600.0, "area": 1.0, "centre_of_mass": 0.0},
        "arc": {"start": "2024-03-04T00:00", "end": end},
        "initial": {"epoch": "2024-03-04T00:00", "elements": elements},
        "stations": {code: {"latitude_deg": y, "longitude_deg": x} for code, (y, x) in places.items()},
        "forces": forces,
        "simulation": {"tracking": list(tracking)},
    }


def from_file(path, **changes):
    return tomllib.loads(path.read_text(encoding="utf-8")) | changes


def grace_table(name):
    """With the layout of docs/energy.md."""
    (table,) = tomllib.loads(block_of("energy.md", "[[tables]]"))["tables"]
    return table | {"files": [f"grc{name.lower()}_truth.csv.gz"], "constants": {"satellite": f"GRACE-{name}"}}


def block_of(page, part, root=ROOT):
    (found,) = [block for block in blocks(root / "docs" / page, "toml") if part in block]
    return found


def laid_over(base, changes):
    tables = {key: one for key, one in changes.items() if isinstance(one, dict) and key in base}
    return base | changes | {key: laid_over(base[key], one) for key, one in tables.items()}


class Case(NamedTuple):
    """The block of `page` that holds `part`, laid over `base`, makes `job` estimate these `leaves`."""

    page: str
    part: str
    job: Callable
    base: dict
    leaves: tuple[str, ...]

    def run(self, root=ROOT, **options):
        settings = laid_over(self.base, tomllib.loads(block_of(self.page, self.part, root)))
        Path("job.toml").write_text(tomli_w.dumps(settings), encoding="utf-8")
        summary = self.job("job.toml", allow_code=True, **options).summary()
        assert summary.get("converged", True)
        names = [*summary["parameters"], *summary.get("considered", ())]
        assert {name.partition("[")[0].rpartition(":")[2] for name in names} >= set(
            self.leaves
        )  # ARC:path[i]


IN_AIR = simulated(6868e3, POINT_MASS | {"atmosphere": {"model": "msis2"}}, FIXES)
W3B = from_file(HERE / "w3b.toml", files=["W3B.tdm", "stations.csv"])
RELAY = from_file(ROOT / "configs/relay.toml")
TRAINED = Case("density.md", "correction]", oj.fit, IN_AIR, ("drag.density.correction.coefficients",))
REUSED = Case("density.md", "density.json", oj.fit, IN_AIR, ("drag.coefficient",))
CASES = [
    Case(
        "altimetry.md",
        "[altimetry]",
        oj.fit,
        simulated(
            7714e3,
            POINT_MASS,
            LASER,
            {"type": "height", "interval": 45.0, "sigma": 0.1},
            {"type": "crossover", "sigma": 0.07},
            end="2024-03-05T00:00",
        ),
        ("height.topography.c", "crossover.time_bias"),
    ),
    Case(
        "covariance.md",
        "[covariance]",
        oj.covariance,
        laid_over(
            from_file(ROOT / "configs/geostationary-error-budget.toml"), {"forces": {"radiation": True}}
        ),
        ("radiation.coefficient",),
    ),
    Case(
        "energy.md",
        "[[tables]]",
        oj.recover,
        {"spacecraft": {"name": "GRACE-A"}, "forces": GRAVITY_ALONE | {"third_bodies": ["sun", "moon"]}},
        ("gravity.c", "gravity.s"),
    ),
    Case("extending.md", "[forces.own", oj.fit, simulated(7000e3, POINT_MASS, FIXES), ("gas.size",)),
    Case(
        "fitting.md",
        "[parameters]",
        oj.fit,
        {"arc": {"start": "2026-04-13T00:00", "end": "2026-04-18T00:00"}},
        ("drag.coefficient", "laser_range.time_bias", "gravity.c"),
    ),
    Case(
        "gravity.md",
        "[forces.layer]",
        oj.recover,
        simulated(6868e3, POINT_MASS, FIXES) | {"parameters": {"layer.density": {"sigma": 1e-4}}},
        ("layer.density",),
    ),
    Case(
        "own-physics.md",
        "[corrections.zenith]",
        oj.fit,
        simulated(6868e3, POINT_MASS | {"atmosphere": {"model": "harris-priester"}}, FIXES, LASER),
        ("laser_range.corrections.zenith.size", "drag.density.correction.logarithm"),
    ),
    Case(
        "pairs.md",
        "[[links]]",
        oj.recover,
        {
            "tables": [grace_table("A"), grace_table("B")],
            "observations": {"position": {"frame": "ITRF"}, "velocity": {"frame": "ITRF"}},
            "forces": GRAVITY_ALONE | {"gravity": {"degree": 60}, "third_bodies": ["sun", "moon"]},
            "parameters": {"gravity.gm": {"sigma": 1e6}},
            "recover": {
                "arcs": [
                    {
                        "start": "2010-07-27T00:00",
                        "end": "2010-07-27T01:30",
                        "satellites": ["GRACE-A", "GRACE-B"],
                    }
                ]
            },
        },
        ("pair_range.bias",),
    ),
    Case(
        "recovery.md",
        "[recover.constraints]",
        oj.recover,
        simulated(12_270e3, POINT_MASS | {"radiation": True}, LASER, end="2024-03-06T00:00")
        | {"recover": {"stations": True}},
        ("gravity.gm", "earth.pole", "probe.radiation.coefficient", "station.offset"),
    ),
    Case(
        "tracking.md",
        "[[tables]]",
        oj.fit,
        {
            "initial": {"file": "satellite.tle"},
            "stations": {"Delft": {"latitude_deg": 51.9989, "longitude_deg": 4.3733585, "height": 95.0}},
            "forces": GRAVITY_ALONE | {"gravity": {"degree": 4}},
            "parameters": {
                "state[:3]": {"sigma": 1e3},
                "state[3:]": {"sigma": 1.0},
                "state": {"estimate": False},
            },
        },
        ("frequency.bias",),
    ),
    Case(
        "tracking.md",
        "[parameters]",
        oj.fit,
        W3B,
        ("range.time_bias", "range.transponder_delay", "range.corrections.troposphere.zenith_delay"),
    ),
    Case(
        "extending.md",
        "[[measurements]]",
        oj.fit,
        simulated(7000e3, POINT_MASS, FIXES, {"type": "radius", "interval": 600.0, "sigma": 0.1})
        | {"parameters": {"radius.bias": {"sigma": 1.0}}},
        ("radius.bias",),
    ),
    Case(
        "tracking.md",
        "[[links]]",
        lambda *files, **options: oj.fit_satellites(*files, **options).joint,
        {
            "arc": {"start": "1999-09-01T00:00", "end": "1999-09-01T06:00"},
            "forces": POINT_MASS,
            "stations": {"WhiteSands": RELAY["stations"]["WH2K"]},
            "satellites": {
                name: {"initial": RELAY["satellites"][name]["initial"]} for name in ("uars", "tdrs5")
            },
            "parameters": {
                "state[:3]": {"sigma": 100.0},
                "state[3:]": {"sigma": 0.1},
                "state": {"estimate": False},
            },
            "simulation": {"seed": 1},
        },
        ("uars.state", "tdrs5.state", "relay_range.bias"),
    ),
    Case("tracking.md", "[weather]", oj.fit, W3B, ("range.bias",)),
]
pytestmark = pytest.mark.filterwarnings("ignore::orbitjax.OrbitjaxWarning")


def lay_out(data, folder, root=ROOT):
    link_public_files(data, folder, FILES)
    force = blocks(root / "docs/extending.md", "python")[0].partition("\nepoch, state")[0]
    (folder / "outgassing.py").write_text(force, encoding="utf-8")
    (radius,) = [block for block in blocks(root / "docs/extending.md", "python") if "class Radius" in block]
    (folder / "radius.py").write_text(force + radius.partition("\n# The orbit above")[0], encoding="utf-8")


@pytest.fixture
def folder(data, tmp_path, monkeypatch):
    lay_out(data, tmp_path)
    (tmp_path / "mine.py").write_text(blocks(ROOT / "docs/own-physics.md", "python")[0], encoding="utf-8")
    monkeypatch.chdir(tmp_path)


@pytest.mark.long
@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.page} {case.part}")
def test_the_settings_run(case):
    case.run()


@pytest.mark.long
@pytest.mark.usefixtures("folder")
def test_a_fitted_density_serves_the_next_job():
    TRAINED.run(out=".")
    REUSED.run()


def test_every_block_has_its_case():
    covered = [block_of(case.page, case.part) for case in (*CASES, TRAINED, REUSED)]
    assert sorted(covered) == sorted(block for page in PAGES for block in blocks(page, "toml"))
