"""`recover --method energy`, from files of simulated orbits."""

import json

import numpy as np
import pytest
from field_orbits import DEGREE, EARTH, FIXED_POLE, integrated
from job_samples import GRAVITY_ALONE
from orbit_samples import EPOCH

from orbitjax import formats
from orbitjax.constants import DAY
from orbitjax.errors import InputError, OrbitjaxWarning
from orbitjax.jobs.energy_job import recover_by_energy
from orbitjax.jobs.request import configure
from orbitjax.twobody import state_from_classical

TIMES = np.arange(0, 2 * DAY, 60.0)
# The orbits are in the field alone, on an Earth that turns evenly but for a change of UT1 of 1e-8 of that.
PLAIN = {
    "earth": {"model": "gmst", "subdaily": False},
    "forces": GRAVITY_ALONE,
    "recover.harmonics": [2, DEGREE],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """GM and C20 alone; a low orbit as SP3 with a gap, and a higher one as a table of positions."""
    path, c = tmp_path_factory.mktemp("energy"), np.diag([1.0, 0, 0])
    c[2, 0] = EARTH.c[2, 0]
    numbers = {"gm": float(EARTH.gm), "radius": float(EARTH.radius), "tide_system": "tide_free"}
    (path / "start.gfc").write_text(formats.write_icgem(c, 0 * c, name="start", **numbers))
    low, high = (
        FIXED_POLE.to_terrestrial(
            EPOCH + TIMES,
            integrated(EARTH, state_from_classical(elements), TIMES)
            @ np.kron(np.eye(2), FIXED_POLE.rotation(EPOCH)),
        )
        for elements in ([6.85e6, 0.005, 1.52, 1, 2, 3], [7.2e6, 0.02, 0.9, 4, 5, 6])
    )
    for name, rows in (("first", slice(1000)), ("second", slice(1100, None))):
        (path / f"{name}.sp3").write_text(
            formats.write_sp3(EPOCH + TIMES[rows], "L09", low[rows, :3], low[rows, 3:])
        )
    lines = (
        f"{t},starlette,ITRF,{x},{y},{z}"
        for t, (x, y, z) in zip((EPOCH + TIMES).iso(), high[:, :3], strict=True)
    )
    (path / "high.txt").write_text("\n".join(["time,satellite,frame,x [m],y [m],z [m]", *lines, ""]))
    return path


def run(folder, *names, out=None, **settings):
    files = [folder / name for name in ("start.gfc", *names)]
    return recover_by_energy(configure(files, json.loads(json.dumps(PLAIN)) | settings), out)


def geoid_error(field):
    return float(EARTH.radius) * np.linalg.norm(np.stack([field.c, field.s]) - np.stack([EARTH.c, EARTH.s]))


def test_two_satellites_give_the_field_and_every_file(folder, tmp_path):
    """SP3 rounds positions to 1 mm, which is 0.3 mm of geoid at each epoch."""
    with pytest.warns(OrbitjaxWarning, match="starlette has no velocities"):
        result = run(folder, "first.sp3", "second.sp3", "high.txt", out=tmp_path)
    field, summary = (
        formats.read_icgem(tmp_path / "field.gfc"),
        json.loads((tmp_path / "summary.json").read_text()),
    )
    assert geoid_error(field) < 1e-3
    assert summary == result.summary() | {"outputs": sorted(path.name for path in tmp_path.iterdir())}
    assert summary["converged"]
    assert [len(arc["jacobi_constants"]) for arc in summary["arcs"].values()] == [2, 1, 1, 1]
    assert summary["residuals"]["energy"]["used"] == 2 * len(TIMES) - 100 - 10
    assert summary["parameters"]["gravity.s[8,3]"]["sigma"] == pytest.approx(field.sigma_s[8, 3], rel=1e-3)
    assert len(summary["parameters"]) == 77 + 4  # and a push along the track for each arc
    assert (
        len((tmp_path / "residuals.csv").read_text().splitlines())
        == 1 + summary["residuals"]["energy"]["used"]
    )
    assert "differentiated" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with pytest.warns(OrbitjaxWarning):
        again = recover_by_energy(configure([tmp_path / "run.toml"], None))
    assert again.parameters == result.parameters


@pytest.mark.long
def test_omitted_harmonics_are_allowed_for_and_not_reported(folder):
    plain, allowed = (
        run(folder, "first.sp3", "second.sp3", **{"recover.harmonics": [2, 4]}, energy=energy)
        for energy in ({}, {"omitted_degree": DEGREE})
    )
    errors = [
        abs(np.asarray(one.forces.gravity.c) - np.asarray(EARTH.c)[:5, :5]).max() for one in (plain, allowed)
    ]
    assert list(allowed.parameters) == list(plain.parameters)
    assert errors[1] < errors[0] / 100


@pytest.mark.long
def test_a_global_layer_stands_in_for_the_harmonics(folder, tmp_path):
    """Witte's 104 blocks of 20 degrees resolve degree 8 barely, but degrees 2 to 4 to a few percent."""
    forces = PLAIN["forces"] | {"layer": {}}
    held = {"zero_harmonics": ["C00", "C10", "C11", "S11"]}
    settings = {"recover.harmonics": None, "recover.constraints": held}
    run(folder, "first.sp3", "second.sp3", out=tmp_path, forces=forces, **settings)
    field = formats.read_icgem(tmp_path / "field.gfc", 4)
    errors = np.stack([field.c, field.s]) - np.stack([EARTH.c, EARTH.s])[:, :5, :5]
    assert float(EARTH.radius) * np.linalg.norm(errors) < 0.05 * 28  # m, the geoid of these degrees
    assert abs(errors[:, :2]).max() < 1e-12
    assert (tmp_path / "layer.csv").is_file()


@pytest.mark.parametrize(
    ("names", "settings", "message"),
    [
        ((), {}, "there is no orbit among the files"),
        (("first.sp3",), {"spacecraft.name": "lageos1"}, "hold L09, not lageos1"),
        (("first.sp3",), {"arc.start": "2025-01-01T00:00:00"}, "it spans 2024-03-20"),
        (("first.sp3",), {"recover.harmonics": None}, "--harmonics LOW-HIGH"),
        (("first.sp3",), {"recover.stations": True}, "only precise orbits"),
        (("first.sp3",), {"recover.constraints.smoothness": 1e-5}, "no layer"),
        (("first.sp3",), {"energy.differences": 3}, "energy.differences"),
    ],
)
def test_bad_input_is_refused(folder, names, settings, message):
    with pytest.raises(InputError, match=message):
        run(folder, *names, **settings)
