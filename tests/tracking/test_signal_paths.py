"""Three-way, relayed and inter-satellite tracking, from TDMs (CCSDS 503.0-B-2, 3.3.2), tables and plans."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from altimetry_samples import START, circle, gdr_bytes, pass_columns
from scipy.optimize import brentq

import orbitjax as oj
from orbitjax.constants import SPEED_OF_LIGHT
from orbitjax.tracking import Inputs, linked_observations, links_in, tracking_table
from orbitjax.tracking.links import link_observations
from orbitjax.tracking.plans import plan_observations, planned_signals
from orbitjax.tracking.settings.links import LinkSettings
from orbitjax.tracking.settings.tracking import TrackingPlan, TrackingSettings
from orbitjax.twobody import propagate_kepler

pytestmark = pytest.mark.filterwarnings("ignore::orbitjax.OrbitjaxWarning")

EPOCH, TAG = oj.Epoch.parse("1999-09-01T00:00:00"), 600.0
# UARS, TDRS-5 and White Sands of Montenbruck & Gill, section 9.3, and a second station.
STATES = {
    "USER": np.array([1476200, 5996200, -3209000, -3854.0, 3778.5, 5302.2]),
    "RELAY": np.array([-40783913.5, 10622599.3, 992633.1, -774.3896, -2976.0955, 18.8994]),
}
PLACES = {"A": [-1539390.43, -5160968.83, 3408176.45], "B": [-5543838.1, -2054586.4, 2387810.1]}
GROUND = {
    "stations": {code: {"position": place} for code, place in PLACES.items()},
    "earth": {"station_tides": False, "seasonal_geocentre": False},
}


@cache
def propagator():
    return oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), EPOCH, 7200.0).sized_for(
        STATES["USER"]
    )


def predicted(observations, *names):
    orbits = tuple(propagator()(STATES[name]) for name in names)
    return observations.predict(orbits, propagator().earth, EPOCH)


def position(name, t):
    if name in STATES:
        return propagate_kepler(STATES[name], t)[:3]
    return oj.EarthOrientation.packaged().to_celestial(EPOCH + np.array([t]), np.array([PLACES[name]]))[0]


def light_path(route, t, delays=(), forwards=False):
    """[m] from first to last of `route`, by bisection of each leg's light-time equation on Kepler orbits."""
    names, sign, flown = (route if forwards else route[::-1]), (1 if forwards else -1), 0.0
    for here, there in pairwise(names):
        flown += dict(delays).get(here, 0.0)
        now = t + sign * flown

        def miss(length, here=here, there=there, now=now):
            return (
                np.linalg.norm(position(there, now + sign * length / SPEED_OF_LIGHT) - position(here, now))
                - length
            )

        flown += brentq(miss, 0, 1e8, xtol=1e-7) / SPEED_OF_LIGHT
    return flown * SPEED_OF_LIGHT


def segment(route, *data, meta=""):
    names = list(dict.fromkeys(route))
    lines = ["META_START", "TIME_SYSTEM = UTC", *(f"PARTICIPANT_{i} = {x}" for i, x in enumerate(names, 1))]
    lines += [f"PATH = {','.join(str(names.index(x) + 1) for x in route)}", *meta.split("; ")]
    rows = [f"{keyword} = {(EPOCH + TAG).iso()} {float(value)!r}" for keyword, value in data]
    return "\n".join([*lines, "META_STOP", "DATA_START", *rows, "DATA_STOP\n"])


@pytest.fixture
def message(tmp_path):
    def message(*segments):
        head = "CCSDS_TDM_VERS = 2.0\nCREATION_DATE = 2000-01-01T00:00:00\nORIGINATOR = X\n"
        (tmp_path / "tracking.tdm").write_text(head + "".join(segments))
        return tmp_path / "tracking.tdm"

    return message


def in_vacuum(*kinds):
    return GROUND | {f"observations.{kind}.troposphere": "none" for kind in kinds}


def inputs_of(*files, **more):
    return Inputs(TrackingSettings(files=list(map(str, files)), **GROUND, **more))


@pytest.mark.parametrize("tag", ["RECEIVE", "TRANSMIT"])
def test_a_three_way_range_is_half_the_path_with_its_delays(message, tag):
    route = ("A", "USER", "B")
    path = light_path(route, TAG, {"USER": 4e-6}, tag == "TRANSMIT") + SPEED_OF_LIGHT * 3e-7
    delays = (
        "TRANSMIT_DELAY_1 = 1e-7; RECEIVE_DELAY_2 = 2e-6; TRANSMIT_DELAY_2 = 2e-6; RECEIVE_DELAY_3 = 2e-7"
    )
    file = message(segment(route, ("RANGE", path / 2e3), meta=f"TIMETAG_REF = {tag}; {delays}"))
    (ranges,) = oj.read_tracking(file, settings=in_vacuum("range")).observations
    assert (ranges.model.path, ranges.stations.tolist()) == ("three-way", ["B"])
    assert predicted(ranges, "USER") == pytest.approx(ranges.values, abs=2e-3, rel=0)  # the orbit's tolerance


def test_three_way_doppler_is_the_rate_of_the_path(message):
    """A central difference over 0.2 s is good to 1e-4 m/s here, or 1e-3 Hz."""
    route = ("A", "USER", "B")
    rate = (light_path(route, TAG + 0.1) - light_path(route, TAG - 0.1)) / 0.2
    data = (
        ("DOPPLER_INSTANTANEOUS", rate / 2e3),
        ("TRANSMIT_FREQ_1", 2.21e9),
        ("RECEIVE_FREQ_3", 2.4e9 * (1 - rate / SPEED_OF_LIGHT)),
    )
    file = message(segment(route, *data, meta="TURNAROUND_NUMERATOR = 240; TURNAROUND_DENOMINATOR = 221"))
    tracking = oj.read_tracking(file, settings=in_vacuum("range_rate", "frequency"))
    for observations, tolerance in zip(tracking.observations, (5e-4, 1e-2), strict=True):
        assert predicted(observations, "USER") == pytest.approx(observations.values, abs=tolerance, rel=0)
    assert not tracking.parameters  # no oscillator on board takes part


def test_each_leg_of_a_three_way_path_has_the_air_of_its_own_station(message):
    """Its delay is then the mean of those of the two stations' two-way ranges."""
    routes = [("A", "RELAY", "B"), ("A", "RELAY", "A"), ("B", "RELAY", "B")]
    file = message(*(segment(route, ("RANGE", 4e4)) for route in routes))
    sets = oj.read_tracking(file, settings=GROUND | {"weather.A.pressure": 70e3}).observations
    vacuum = oj.read_tracking(file, settings=in_vacuum("range")).observations
    three_way, two_way = (
        predicted(x, "RELAY") - predicted(y, "RELAY") for x, y in zip(sets, vacuum, strict=True)
    )
    assert three_way == pytest.approx(two_way.mean(), abs=1e-4)
    assert np.ptp(two_way) > 1


@pytest.mark.parametrize("tag", ["RECEIVE", "TRANSMIT"])
def test_a_relayed_range_belongs_to_both_satellites_and_its_angles_to_the_relay(message, tag):
    route = ("A", "RELAY", "USER", "RELAY", "A")
    path = light_path(route, TAG, {"RELAY": 1e-6, "USER": 4e-6}, tag == "TRANSMIT") + SPEED_OF_LIGHT * 1e-7
    meta = "RANGE_UNITS = s; RANGE_MODULUS = 0.1; RECEIVE_DELAY_1 = 1e-7; RECEIVE_DELAY_2 = 1e-6"
    file = message(
        segment(
            route,
            ("RANGE", path / SPEED_OF_LIGHT % 0.1),
            meta=f"{meta}; TRANSMIT_DELAY_3 = 4e-6; TIMETAG_REF = {tag}",
        ),
        segment(route, ("ANGLE_1", 250), meta="ANGLE_TYPE = AZEL"),
    )
    tracking = oj.read_tracking(file, satellite="user", partners=["relay"], settings=in_vacuum("relay_range"))
    (ranges,) = tracking.observations
    assert (ranges.satellites, [x.path for x in tracking.parameters]) == (
        ("user", "relay"),
        ["relay_range.bias"],
    )
    assert abs(ranges.model.residual(ranges.values, predicted(ranges, "USER", "RELAY"))) < 3e-3
    with pytest.warns(oj.OrbitjaxWarning, match="What USER and RELAY observe together is left out"):
        (angles,) = oj.read_tracking(file, satellite="relay", settings=GROUND).observations
    assert angles.name == "azimuth"
    with pytest.raises(oj.InputError, match="user is observed only together with RELAY"):
        oj.read_tracking(file, satellite="user", settings=GROUND)


def test_tracking_between_satellites_is_tagged_at_the_one_that_receives(message):
    there_and_back, one_way = ("USER", "RELAY", "USER"), ("USER", "RELAY")
    counted = (light_path(one_way, TAG) - light_path(one_way, TAG - 10)) / 10
    file = message(
        segment(there_and_back, ("RANGE", light_path(there_and_back, TAG) / 2e3)),
        segment(
            one_way,
            ("DOPPLER_INTEGRATED", counted / 1e3),
            meta="INTEGRATION_INTERVAL = 10; INTEGRATION_REF = END",
        ),
        *(segment(("A", name, "A"), ("RANGE", 4e4)) for name in STATES),
    )
    inputs = inputs_of(file, observations={"pair_range": {"sigma": 1.0}, "pair_range_rate": {"sigma": 1e-3}})
    assert links_in(inputs) == [("USER", "RELAY"), ("RELAY", "USER")]
    sets = linked_observations(inputs, list(STATES)).observations
    for observations, tolerance in zip(sets, (2e-3, 1e-5), strict=True):
        found = predicted(observations, *observations.satellites)
        assert found == pytest.approx(observations.values, abs=tolerance, rel=0)
    with pytest.raises(oj.InputError, match="pair_range has values without a sigma"):
        linked_observations(inputs_of(file), list(STATES))


@pytest.mark.parametrize(
    ("route", "keyword", "cause"),
    [
        ("Z USER B", "RANGE", "Z is not a known station"),
        ("A USER Z", "RANGE", "Z is not a known station"),
        ("Z RELAY USER RELAY Z", "RANGE", "Z is not a known station"),
        ("A RELAY USER RELAY B", "RANGE", "RELAY to B is not modelled"),
        ("A USER B USER A", "RANGE", "USER to A is not modelled"),
        ("A RELAY USER RELAY A", "RECEIVE_FREQ", "RECEIVE_FREQ on the path.*frequency.use = false"),
    ],
)
def test_other_paths_are_refused_at_their_line(message, route, keyword, cause):
    with pytest.raises(oj.FormatError, match=rf"(?s)tracking\.tdm:4: .*{cause}"):
        oj.read_tracking(message(segment(route.split(), (keyword, 1.0))), settings=GROUND)


@pytest.mark.parametrize(
    ("columns", "row", "cause"),
    [
        ("path", "range,A,three-way", "sending station of range is not given"),
        ("transmitter", "range,A,a", "both sends and receives"),
        ("transmitter", "range,A,Z", "the transmitter Z is not a known station"),
        ("transmitter,path", "range,A,B,two-way", "a two-way range has a transmitter"),
        ("satellite", "relay_range,A,USER", "columns satellite and relay"),
        ("satellite,partner", "pair_range,,USER,USER", "does not name two satellites"),
    ],
)
def test_a_table_must_name_both_ends(tmp_path, columns, row, cause):
    (tmp_path / "table.csv").write_text(
        f"time,value,unit,type,station,{columns}\n1999-09-01T00:10,1,km,{row}\n"
    )
    with pytest.raises(oj.InputError, match=rf"(?s)table\.csv:2: .*{cause}"):
        oj.read_tracking(tmp_path / "table.csv", settings=GROUND)


def test_planned_paths_come_back_from_their_table(tmp_path):
    inputs, orbits = inputs_of(), {name: propagator()(state) for name, state in STATES.items()}
    plans = [TrackingPlan(type="range", transmitter="A", sigma=2.0, interval=600, min_elevation_deg=5)]
    craft = oj.forces.catalogue.find_spacecraft("lageos1")
    (three_way,) = plan_observations(
        plans, inputs, craft, propagator(), orbits["RELAY"], 0, "utc"
    ).observations
    link = LinkSettings(satellites=list(STATES), type="relay_range", station="A", interval=60.0, sigma=5.0)
    (relayed,) = link_observations([link], dict.fromkeys(STATES, propagator()), orbits, inputs)
    assert set(three_way.stations) == {"B"}
    assert 0.5 < len(relayed) / 120 < 0.8  # the Earth hides the relay for under half of each revolution
    planned = [three_way.replace(satellites=("RELAY",)), relayed]
    sets = [x.replace(values=predicted(x, *x.satellites)) for x in planned]
    (tmp_path / "table.csv").write_text(tracking_table(sets, inputs, planned_signals(plans, inputs)))
    found = oj.read_tracking(tmp_path / "table.csv", satellite="RELAY", partners=["USER"], settings=GROUND)
    for read, written in zip(found.observations, sets, strict=True):
        assert (read.name, read.satellites) == (written.name, written.satellites)
        np.testing.assert_allclose(predicted(read, *read.satellites), written.values, atol=1e-5, rtol=0)


def test_the_records_of_two_missions_give_crossovers_between_them(tmp_path):
    """One sea is 0.4 m above the other; the two tracks leave the same node 1,000 s apart."""
    times, files = np.arange(-300.0, 300.0), []
    for mission, inclination, lag, sea in (("Jason-2", 66.0, 0.0, 0.0), ("Jason-3", 98.0, 1000.0, 0.4)):
        columns = pass_columns(times + lag, circle(times, inclination, node_deg=-150.0), sea)
        files.append(tmp_path / f"{mission}.nc")
        files[-1].write_bytes(gdr_bytes(columns, mission=mission))
    (found,) = linked_observations(inputs_of(*files), ["jason2", "jason3"], START - 600).observations
    assert (found.name, found.satellites, len(found)) == ("dual_crossover", ("jason2", "jason3"), 1)
    assert oj.get_leaf(found.model, "interval") == pytest.approx(1000, abs=0.01)
    assert found.values == pytest.approx(0.4, abs=0.01)
