"""The observations that `[[links]]` gives an arc."""

import numpy as np
import pytest

import orbitjax as oj
from orbitjax.constants import EARTH_RADIUS, GM_EARTH
from orbitjax.errors import OrbitjaxWarning
from orbitjax.jobs import load_configuration
from orbitjax.jobs.links import checked_links
from orbitjax.studies import companion_behind, state_above
from orbitjax.tracking.links import link_observations, link_parameters

EPOCH = oj.Epoch.parse("2020-03-01T00:00:00")
ARC = """
[[recover.arcs]]
start = "2020-03-01T00:00:00"
end = "2020-03-02T00:00:00"
satellites = ["a", "b"]
"""
SIMULATION = '[simulation]\ntracking = [{ type = "position", sigma = 1.0 }]\n'
LINK = '[[links]]\nsatellites = ["b", "a"]\n'
TABLE = 'table.files = ["link.csv"]\n'
HEADER = "time,type,value,sigma,unit\n"


@pytest.fixture
def observe(tmp_path):
    propagator = oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), EPOCH, 86400.0)

    def observe(settings, table="", distance=200e3, names="ab"):
        (tmp_path / "link.csv").write_text(table)
        (tmp_path / "job.toml").write_text(ARC + settings)
        configuration, state = (
            load_configuration(tmp_path / "job.toml"),
            state_above(EPOCH, 0, 0, 300e3, np.pi / 2),
        )
        states = {"a": state, "b": companion_behind(state, distance)}
        orbits = {name: propagator(one) for name, one in states.items()} if configuration.simulation else None
        return link_observations(checked_links(configuration), dict.fromkeys(names, propagator), orbits)

    return observe


def test_a_plan_has_its_times_types_and_sigmas(observe):
    plan = (
        'type = ["pair_range", "pair_range_rate"]\nsigma = [0.1, 1e-5]\ninterval = 60.0\ncount_time = 10.0\n'
    )
    sets = observe(SIMULATION + LINK + plan + LINK + "interval = 3600.0\nsigma = 1.0")
    assert [one.name for one in sets] == ["pair_range", "pair_range_rate", "pair_range_rate_2"]
    assert [len(one) for one in sets] == [1441, 1439, 25]  # the counts at the two ends leave the arc
    assert [float(one.sigma) for one in sets] == [0.1, 1e-5, 1.0]
    assert all(one.values is None and one.satellites == ("b", "a") for one in sets)
    assert {path: one.by for path, one in link_parameters(sets).items()} == {"pair_range.bias": "pass"}
    assert observe(SIMULATION + LINK + plan, names="a") == []


def test_a_region_keeps_its_share_of_a_polar_orbit(observe):
    """North of 60 degrees lies a sixth of each revolution; geodetic latitudes add half a percent."""
    (one,) = observe(SIMULATION + LINK + "interval = 10.0\nsigma = 1e-5\nregion_deg = [0, 360, 60, 90]")
    period = 2 * np.pi * np.sqrt((EARTH_RADIUS + 300e3) ** 3 / GM_EARTH)
    assert len(set(one.passes)) == 16
    assert len(one) == pytest.approx(16 * period / 6 / 10, rel=0.01)


def test_a_hidden_link_is_reported(observe):
    with pytest.warns(OrbitjaxWarning, match="hidden by the Earth"):
        assert observe(SIMULATION + LINK + "interval = 60.0\nsigma = 1e-5", distance=5000e3) == []


def test_a_table_is_sorted_cut_to_the_arc_and_split_at_gaps(observe):
    times = ["03-01T00:00:10", "03-01T00:00:00", "03-01T00:00:20", "03-01T01:00:00", "03-02T01:00:00"]
    rows = "".join(f"2020-{time},pair_range,{200 + i},0.001,km\n" for i, time in enumerate(times))
    (one,) = observe(LINK + TABLE + 'type = "pair_range"\npath = "dual-one-way"', HEADER + rows)
    np.testing.assert_allclose(one.epochs - EPOCH, [0, 10, 20, 3600], atol=1e-9)
    np.testing.assert_array_equal(one.values, [201e3, 200e3, 202e3, 203e3])
    np.testing.assert_array_equal(one.sigma, 1.0)
    assert (len(set(one.passes[:3])), len(set(one.passes)), one.model.path) == (1, 2, "dual-one-way")


def test_a_table_may_have_its_own_layout(observe):
    layout = """type = "pair_range"
    sigma = 1e-4
    table.header = false
    table.columns = { date = 1, time = 2, pair_range = 3 }
    table.units.pair_range = "m"
    table.date_format = "dmy"
    table.time_scale = "gps"
    """
    (one,) = observe(LINK + TABLE + layout, "1/3/2020,00:00:18,1000.5\n1/3/2020,00:00:28,1001.5\n")
    np.testing.assert_allclose(one.epochs - EPOCH, [0, 10], atol=1e-9)  # GPS time was 18 s ahead
    np.testing.assert_array_equal([one.values, one.sigma], [[1000.5, 1001.5], [1e-4, 1e-4]])


ROW = "2020-03-01T00:00:10,pair_range_rate,0.1,1e-5,m/s\n"


@pytest.mark.parametrize(
    ("settings", "table", "message"),
    [
        (LINK + TABLE, ROW.replace("1e-5", ""), r"link.csv:2: .*no sigma"),
        (LINK + TABLE, ROW + ROW, "twice at 2020-03-01T00:00:10"),
        (LINK + TABLE + 'type = "pair_range"', ROW, "holds no pair_range, only pair_range_rate"),
        (LINK + TABLE.replace("link", "absent"), ROW, "absent.csv"),
        (SIMULATION + LINK + TABLE, ROW, "the job is a simulation"),
        (LINK + "interval = 5.0\nsigma = 1.0", "", "the job is no simulation"),
        (LINK.replace('"b"', '"c"') + TABLE, ROW, "no arc holds both c and a"),
        (LINK.replace('"b"', '"a"') + TABLE, ROW, "two different satellites"),
        (LINK, "", "either table.files"),
        (LINK + "interval = 5.0", "", "one sigma for each type"),
        (LINK + TABLE + "min_height = 1e5", ROW, "only to a simulation"),
    ],
)
def test_a_wrong_link_is_refused(observe, settings, table, message):
    with pytest.raises(oj.InputError, match=message):
        observe(settings, HEADER + table)
