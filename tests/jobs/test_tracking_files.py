"""From files and settings to observations and a first guess; nothing here is fitted."""

import numpy as np
import pytest
from job_samples import set_up

import orbitjax as oj
from orbitjax.constants import SPEED_OF_LIGHT
from orbitjax.estimation.editing import PassEditing
from orbitjax.formats import write_table
from orbitjax.jobs.request import configure
from orbitjax.twobody import propagate_kepler, state_from_classical

pytestmark = pytest.mark.filterwarnings("ignore::orbitjax.OrbitjaxWarning")

EPOCH = oj.Epoch.parse("2024-03-04T00:00:00")
STATIONS = """name,latitude,longitude,height,range.sigma,range.bias,azimuth.sigma
A,48,11,0,20,100,0.02
B,40,0,0,,,
"""
ELEMENTS = {"semi_major_axis": 7.4e6, "eccentricity": 0.01, "inclination_deg": 97.0, "node_deg": 30.0}
INITIAL = {"initial": {"epoch": "2024-03-04T00:00:00", "elements": ELEMENTS}}
HEADER = "time,type,station,value,sigma,unit\n"
# Vanguard 1, and its TEME state [m] six hours on, from the test set of Vallado et al. (2006).
TLE = """1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753
2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667
"""
TLE_POSITION = [-7154031.20202, -3783176.82504, -3536194.12294]


def tdm(meta, *data, participants=("A", "SAT")):
    names = [f"PARTICIPANT_{i} = {name}" for i, name in enumerate(participants, 1)]
    rows = [f"{key} = 2024-03-04T00:10:{second:02} {value}" for key, second, value in data]
    head = ["CCSDS_TDM_VERS = 2.0", "CREATION_DATE = 2024-03-05T00:00:00", "ORIGINATOR = X", "META_START"]
    scale = [] if "TIME_SYSTEM" in meta else ["TIME_SYSTEM = UTC"]
    return "\n".join(
        [*head, *scale, *names, *meta.split("; "), "META_STOP", "DATA_START", *rows, "DATA_STOP\n"]
    )


def row(kind, value, unit, station="A", sigma=""):
    return f"2024-03-04T00:10:00,{kind},{station},{value},{sigma},{unit}\n"


@pytest.fixture
def read(tmp_path):
    def read(*texts, settings=INITIAL, **options):
        paths = [tmp_path / f"file{i}" for i in range(len(texts) + 1)]
        for path, text in zip(paths, (*texts, STATIONS), strict=True):
            path.write_text(text)
        return set_up(configure(paths, settings, **options))

    return read


def leaf(one, path):
    return np.asarray(oj.get_leaf(one.model, path))


@pytest.mark.parametrize(
    ("path", "keyword", "kind", "expected"),
    [
        ("1,2,1", "RANGE", "range", "two-way"),
        ("2,1", "RANGE", "one_way_range", "downlink"),
        ("1,2", "RANGE", "one_way_range", "uplink"),
        ("2,1", "DOPPLER_INSTANTANEOUS", "range_rate", "downlink"),
    ],
)
def test_the_path_of_a_message_chooses_the_model(read, path, keyword, kind, expected):
    found = read(tdm(f"PATH = {path}; TIMETAG_REF = TRANSMIT", (keyword, 0, 2.5)))
    (one,) = found.observations
    assert (found.scenario.name, one.name, one.model.path, one.model.time_tag) == (
        "SAT",
        kind,
        expected,
        "transmit",
    )
    assert one.values == [2500.0]


def test_ranges_in_seconds_are_round_trips_and_stated_delays_count(read):
    meta = (
        "PATH = 1,2,1; RANGE_UNITS = s; RANGE_MODULUS = 0.1; TRANSMIT_DELAY_1 = 1e-6; RECEIVE_DELAY_2 = 3e-6"
    )
    (one,) = read(tdm(meta, ("RANGE", 0, 0.02))).observations
    found = [one.values[0], one.model.modulus, leaf(one, "calibration")[0]]
    np.testing.assert_allclose(found, SPEED_OF_LIGHT / 2 * np.array([0.02, 0.1, 1e-6]))
    assert leaf(one, "transponder_delay") == 3e-6


def test_counted_and_instantaneous_doppler_are_two_sets_and_the_arc_holds_the_count(read):
    meta = "PATH = 1,2,1; INTEGRATION_INTERVAL = 60; INTEGRATION_REF = MIDDLE"
    found = read(tdm(meta, ("DOPPLER_INTEGRATED", 0, 1), ("DOPPLER_INSTANTANEOUS", 0, 1)))
    counted, instant = found.observations
    assert (leaf(counted, "count_time"), leaf(counted, "count_tag")) == (60, 0.5)
    assert (instant.name, instant.model.count_time) == ("range_rate_2", None)
    assert counted.epochs[0] - found.start >= 30 and found.end - counted.epochs[0] >= 30


def test_a_two_way_frequency_follows_the_ramp_and_the_turnaround_ratio(read):
    meta = "PATH = 1,2,1; TURNAROUND_NUMERATOR = 240; TURNAROUND_DENOMINATOR = 221"
    data = ("TRANSMIT_FREQ_1", 0, 2.21e9), ("TRANSMIT_FREQ_RATE_1", 0, 221), ("RECEIVE_FREQ_1", 10, 2.4e9)
    (one,) = read(tdm(meta, *data)).observations
    np.testing.assert_allclose(
        [leaf(one, "nominal")[0], leaf(one, "ramp")[0]], [2.4e9 + 2400, 240], rtol=1e-14
    )


def test_weather_comes_from_the_settings_or_the_message_or_the_standard_atmosphere(read):
    message = tdm("PATH = 1,2,1", ("RANGE", 10, 2000), ("PRESSURE", 0, 950), ("PRESSURE", 20, 960))
    (one,) = read(message, settings=INITIAL | {"weather.A.humidity": 0.9}).observations
    air = [leaf(one, f"corrections.troposphere.{key}")[0] for key in ("pressure", "temperature", "humidity")]
    np.testing.assert_allclose(air, [95500, 288.15, 0.9], rtol=1e-4)


def test_sigmas_and_biases_by_station(read):
    table = HEADER + row("range", 2, "km") + row("range", 3, "km", "B", 0.004) + row("azimuth", 10, "deg")
    ranges, azimuths = read(table, settings=INITIAL | {"observations.range.bias": 5.0}).observations
    assert (ranges.sigma.tolist(), leaf(ranges, "bias").tolist()) == ([20, 4], [105, 5])
    assert azimuths.sigma == pytest.approx(np.radians(0.02))
    settings = {"observations.range": {"sigma": 7.0, "stations": {"A": {"sigma": 1.0, "bias": -2.0}}}}
    ranges = read(table, settings=INITIAL | settings).observations[0]
    assert (ranges.sigma.tolist(), leaf(ranges, "bias").tolist()) == ([1, 7], [-2, 0])


def test_a_table_of_another_layout(read):
    layout = {"header": False, "columns": {"time": 1, "range": 2}, "constants": {"station": "B"}}
    layout |= {"units": {"range": "km"}, "epoch": "2024-03-04T00:00:00"}
    (one,) = read("60 2000.5\n120 2100.5\n", settings=INITIAL | {"tables": [layout]}).observations
    assert (one.values.tolist(), (one.epochs - EPOCH).tolist()) == ([2000500, 2100500], [60, 120])


def test_repeats_are_used_once_and_kinds_and_stations_can_be_left_out(read):
    table = HEADER + 2 * row("range", 2, "km") + row("range", 2, "km", "Z") + row("declination", 1, "deg")
    settings = {"observations.range.exclude_stations": ["Z"], "observations.declination.use": False}
    assert [len(one) for one in read(table, settings=INITIAL | settings).observations] == [1]


def ranges_at(*rows):
    return HEADER + "".join(
        f"2024-03-04T00:10:{s:02},range,{name},{value},,{unit}\n" for s, name, value, unit in rows
    )


def test_overlapping_files_count_once_however_they_round_sort_and_spell(read):
    first = ranges_at((20, "A", 2000.123456, "km"), (10, "A", 1000, "km"), (10, "A", 1001, "km"))
    second = ranges_at((30, "a", 3e6, "m"), (20, "a", 2000123.46, "m"), (20, "B", 5e6, "m"))
    with pytest.warns(oj.OrbitjaxWarning, match="Files differ by up to 0.004"):
        (one,) = read(first, second, second).observations
    assert one.values.tolist() == pytest.approx([1000e3, 1001e3, 2000123.456, 5e6, 3e6], abs=1e-6)
    assert one.stations.tolist() == ["A", "A", "A", "B", "A"]


def test_a_pass_in_two_files_has_one_nominal_frequency_and_another_band_is_no_repeat(read):
    def table(*rows):
        return HEADER + "".join(f"2024-03-04T00:10:{s:02},frequency,A,{mhz},,MHz\n" for s, mhz in rows)

    files = table((10, 145.003), (20, 145.002)), table((20, 145.002), (30, 144.998)), table((30, 435.0))
    (one,) = read(*files).observations
    assert leaf(one, "nominal").tolist() == pytest.approx([145.0025e6] * 3 + [435e6], abs=1e-3)


def test_a_station_lists_sigmas_and_biases_may_be_titled_freely(read):
    stations = "name,latitude,longitude,height,Range Bias [km],range_sigma\nC,10,10,0,0.25,3\n"
    (one,) = read(HEADER + row("range", 2, "km", "C"), stations).observations
    assert (one.sigma.tolist(), leaf(one, "bias").tolist()) == ([3], [250])


def test_two_lists_must_agree_on_a_station(read):
    with pytest.raises(oj.FormatError, match=r"station A is 5\.000 m from where"):
        read(HEADER + row("range", 2, "km"), "name,latitude,longitude,height\na,48,11,5\n")


ANGLE = ("ANGLE_1", 0, 1)


@pytest.mark.parametrize(
    ("text", "settings", "cause"),
    [
        (HEADER + row("range", 2, "km", "Z"), {}, "file0:2: Z is not a known station"),
        (HEADER + row("range", 2, ""), {}, "unit"),
        (HEADER + row("declination", 2, "deg"), {}, "the frame of declination is not given"),
        (HEADER + row("x", 7000, "km"), {}, "does not have x, y, z once each"),
        (HEADER + row("pseudorange", 2, "km"), {}, "Give it as RINEX"),
        (HEADER + row("range", 2, "km"), {"observations.range.path": "uplink"}, "range has the path uplink"),
        (HEADER + row("range", 2, "km"), {"observations.range.tec_tecu": 9}, "carrier_frequency"),
        (HEADER + row("range", 2, "km"), {"observations.range.frame": "TOD"}, "Remove frame from range"),
        (HEADER + row("range", 2, "km"), {"observations.range.stations.Z.bias": 1}, "no such station"),
        (HEADER + row("range_rate", 2, "m/s"), {"observations.range_rate.count_time": 9}, "count_tag"),
        (HEADER + row("range", 2, "km"), {"initial": {}}, "positions, or from pairs of angles"),
        (HEADER + row("azimuth", 2, "deg") + row("elevation", 9, "deg"), {"initial": {}}, "three pairs"),
        (tdm("PATH = 1,2,1", ("RANGE", 0, 1), participants=("Z", "SAT")), {}, "Z is not a known station"),
        (tdm("PATH = 1,2,3,2,1", ("RANGE", 0, 1), participants=("A", "SAT", "B")), {}, "SAT to A is not"),
        (tdm("MODE = SEQUENTIAL", ("RANGE", 0, 1)), {}, "has no PATH"),
        (tdm("PATH = 1,2,1; RANGE_UNITS = RU", ("RANGE", 0, 1)), {}, "range units"),
        (tdm("PATH = 1,2,1; TIME_SYSTEM = SCLK", ("RANGE", 0, 1)), {}, "SCLK"),
        (tdm("PATH = 1,2,1", ("RECEIVE_FREQ_1", 0, 2e9)), {}, "nominal_frequency"),
        (tdm("PATH = 2,1; ANGLE_TYPE = XEYN", ANGLE), {}, "XEYN angles are not modelled"),
        (tdm("PATH = 2,1; ANGLE_TYPE = RADEC; REFERENCE_FRAME = MCI", ANGLE), {}, "file0:.*frame 'MCI'"),
    ],
    ids=lambda x: x if isinstance(x, str) and "\n" not in x else "",
)
def test_what_cannot_be_used_is_refused_with_its_cause(read, text, settings, cause):
    with pytest.raises(oj.InputError, match=cause):
        read(text, settings=INITIAL | settings)


def test_elements_give_the_first_guess(read):
    """At perigee on the node, so the position is a (1 - e) towards 30° of right ascension."""
    guess = read(HEADER + row("range", 2, "km")).scenario.guess
    np.testing.assert_allclose(guess.state[:3], 7.4e6 * 0.99 * np.array([0.75**0.5, 0.5, 0]), atol=1e-6)


def test_a_tle_among_the_files_is_a_first_guess_and_no_observation(read):
    start = oj.Epoch.parse("2000-06-27T18:50:19.733568") + 6 * 3600.0
    found = read(TLE, HEADER + "2000-06-28T01:00:00,range,A,2,,km\n", settings={}, start=start)
    assert [one.name for one in found.observations] == ["range"]
    np.testing.assert_allclose(
        oj.from_gcrs("TEME", start, found.scenario.guess.state[:3]), TLE_POSITION, atol=0.1
    )


@pytest.mark.parametrize(
    ("axis", "step", "kinds", "frame"),
    [
        (7.4e6, 20.0, ("azimuth", "elevation", "range"), None),
        (7.4e6, 20.0, ("azimuth", "elevation"), None),
        (42.2e6, 2400.0, ("right_ascension", "declination"), "TOD"),
        (7.4e6, 900.0, ("x", "y", "z"), "TEME"),
        (7.4e6, 1.0, ("x", "y", "z"), "ITRF"),
    ],
)
def test_a_first_orbit_is_found_from_exact_sights(read, axis, step, kinds, frame):
    """Geometric sights of a two-body orbit; the station's tides, which they lack, are worth decimetres."""
    truth, times = state_from_classical([axis, 0.01, 1.0, 2.2, 0.3, 0.4]), step * np.arange(20)
    epochs, place = EPOCH + times, oj.WGS84.cartesian(np.radians(11), np.radians(48))
    positions = propagate_kepler(truth, times)[:, :3]
    line = positions - oj.to_gcrs("ITRF", epochs, np.tile(place, (20, 1)))
    east, north, up = np.asarray(oj.Station.at(place).axes) @ oj.from_gcrs("ITRF", epochs, line).T
    x, y, z = oj.from_gcrs(frame or "GCRS", epochs, positions if "x" in kinds else line).T
    columns = {"x": x, "y": y, "z": z, "range": np.linalg.norm(line, axis=1) + 100}
    columns |= {"azimuth": np.arctan2(east, north), "elevation": np.arctan2(up, np.hypot(east, north))}
    columns |= {"right_ascension": np.arctan2(y, x), "declination": np.arctan2(z, np.hypot(x, y))}
    values = np.concatenate([columns[kind] for kind in kinds])
    extras = {"frame": frame} if frame else {}
    table = write_table(
        oj.Epoch.concatenate([epochs] * len(kinds)), np.repeat(kinds, 20), "A", values, extras=extras
    )
    guess = read(table, settings={}).scenario.guess
    error = guess.state - propagate_kepler(truth, guess.epoch - EPOCH)
    assert np.linalg.norm(error[:3]) < 10 and np.linalg.norm(error[3:]) < 0.02


def test_a_pass_with_a_run_of_gross_errors_is_set_aside_on_request():
    sizes, passes = np.ones(300), np.repeat(["a", "b", "c"], 100)
    sizes[100:110] = 500
    one = oj.Observations(oj.Position(), EPOCH + np.arange(300.0), np.zeros((300, 3)), 1.0, None, passes)
    plain = PassEditing()([one], lambda _: [sizes])[0]
    screened = PassEditing(pass_thresholds={"position": 10})([one], lambda _: [sizes])[0]
    assert (plain.passes, plain.used.sum(), screened.passes, screened.used.sum()) == ((), 290, ("b",), 200)
