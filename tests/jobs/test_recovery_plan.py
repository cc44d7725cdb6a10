"""How files are cut into arcs, and which parameters the arcs share. Nothing here is propagated."""

import numpy as np
import pytest
from orbit_samples import EPOCH, kepler, perigee_state

import orbitjax as oj
from orbitjax.errors import InputError, OrbitjaxWarning
from orbitjax.formats import write_oem
from orbitjax.jobs.config.configuration import SimulationSettings
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.recovery.plan import plan_arcs
from orbitjax.jobs.request import configure
from orbitjax.presets.scopes import Scoped
from orbitjax.studies.truth import drawn_truth
from orbitjax.tracking.settings.parameters import ParameterSettings

HOUR = 3600.0


def orbit_file(folder, name, first_hour, last_hour):
    times = np.arange(first_hour * HOUR, last_hour * HOUR + 1, 600)
    states = np.array([kepler(perigee_state(7.5e6), t) for t in times])
    path = folder / f"{name}-{first_hour}.oem"
    path.write_text(write_oem(EPOCH + times, states, object_name=name, object_id="UNKNOWN"))
    return path


def spans(files, **settings):
    plans = plan_arcs(Inputs(configure(files, {f"recover.{key}": value for key, value in settings.items()})))
    return [
        ("+".join(one.members), *(round((t - EPOCH) / HOUR, 3) for t in (one.start, one.end)))
        for one in plans
    ]


def test_each_satellite_gets_its_own_arcs_of_about_a_day(tmp_path):
    files = [orbit_file(tmp_path, "alpha", 0, 52), orbit_file(tmp_path, "beta", 10, 30)]
    assert spans(files) == [("alpha", 0, 26), ("alpha", 26, 52), ("beta", 10, 30)]


def test_cutting_starts_afresh_after_a_gap_and_a_short_rest_joins_its_neighbour(tmp_path):
    files = [orbit_file(tmp_path, "alpha", 0, 21), orbit_file(tmp_path, "alpha", 100, 114)]
    hours = [(0, 10), (10, 21), (100, 110), (110, 114)]
    assert spans(files, arc_length=10 * HOUR) == [("alpha", *pair) for pair in hours]


def test_a_start_that_is_an_epoch_limits_the_arcs(tmp_path):
    with pytest.raises(InputError, match="no observations lie within the arcs"):
        oj.recover(orbit_file(tmp_path, "alpha", 0, 9), harmonics=(2, 3), start=EPOCH + 10 * HOUR)


def test_a_satellite_is_known_by_any_of_its_names(tmp_path):
    files = [orbit_file(tmp_path, name, 0, 9) for name in ("L52", "grace a", "GRACE-B")]
    assert [name for name, *_ in spans(files)] == ["lageos2", "gracea", "graceb"]
    arcs = [{"start": "2024-03-20", "end": "2024-03-20T05:00:00", "satellites": ["GRACE-A", "Grace_B"]}]
    assert spans(files, arcs=arcs) == [("GRACE-A+Grace_B", 0, 5)]


def test_a_listed_arc_without_observations_is_left_out(tmp_path):
    arcs = [{"start": f"2024-03-{day}T00:00:00", "end": f"2024-03-{day}T05:00:00"} for day in (20, 25)]
    with pytest.warns(OrbitjaxWarning, match="alpha@2024-03-25T00:00:00 has no observations"):
        assert spans([orbit_file(tmp_path, "alpha", 0, 9)], arcs=arcs) == [("alpha", 0, 5)]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"satellites.gamma.spacecraft.mass": 1.0}, "satellites.gamma is set, but the files hold alpha"),
        ({"recover.arcs": [{"start": "2024-03-21", "end": "2024-03-20"}]}, "ends at"),
        ({"recover.arcs": [{"start": "2024-03-20", "end": "2024-03-21", "satellites": ["x"]}]}, "names x"),
        ({"arc.start": "2025-01-01"}, "no observations lie within the arcs"),
    ],
)
def test_a_plan_that_cannot_be_met_is_refused(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        plan_arcs(Inputs(configure([orbit_file(tmp_path, "alpha", 0, 9)], settings)))


@pytest.mark.parametrize(
    ("path", "scope", "alone", "in_a_pair"),
    [
        ("state", None, "own state", "own a.state"),
        ("range.bias", None, "own range.bias", "own a_range.bias"),
        ("drag.coefficient", "satellite", "shared a.drag.coefficient", "shared a.drag.coefficient"),
        ("solid_tides.k2", None, "shared solid_tides.k2", "shared solid_tides.k2"),
        ("earth.pole", "arc", "own earth.pole", "own earth.pole"),
        ("range.station.offset", None, "shared station.offset", "shared station.offset"),
        ("range.station.offset", "arc", "own range.station.offset", "own a_range.station.offset"),
    ],
)
def test_a_scope_decides_who_shares_a_parameter(path, scope, alone, in_a_pair):
    for sets, expected in ((None, alone), (["range"], in_a_pair)):
        scoped = Scoped()
        scoped.add([oj.Parameter(path)], {path: ParameterSettings(scope=scope)}, "a", sets)
        assert [*(f"own {p}" for p in scoped.own), *(f"shared {p}" for p in scoped.shared)] == [expected]


def test_a_simulated_truth_has_its_spread_and_obeys_the_constraints():
    numbers = {f"x[{i}]": [5.0, np.inf, np.nan] for i in range(2000)} | {"y": [0.0, 1.0, 7.0]}
    settings = SimulationSettings(tracking=[{"type": "position", "sigma": 1.0}], spread={"x": 2.0})
    truth = drawn_truth(
        numbers, [oj.LinearConstraint({"x[0]": 1, "x[1]": -1, "y": 1})], settings.spread, settings.seed
    )
    assert truth["y"] == 7 == pytest.approx(truth["x[1]"] - truth["x[0]"])
    drawn = list(truth.values())[:-1]
    assert (np.mean(drawn), np.std(drawn)) == pytest.approx((5, 2), abs=0.18)  # four standard errors
