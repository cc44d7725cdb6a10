import csv
import io

import numpy as np
import pytest
from formats.tracking_samples import TABLE, WIDE_TABLE
from numpy.testing import assert_allclose, assert_array_equal

from orbitjax.errors import FormatError, InputError, OrbitjaxWarning
from orbitjax.formats import TRACKING_TYPES, TableLayout, read, read_table, unit_factor, write_table
from orbitjax.time import Epoch

DEGREE = np.pi / 180
TIMES = ["03-16T00:00:00.0", "03-16T00:00:00.0", "03-16T13:00:10.5", "03-17T00:00:20.0"]


def with_times(*times):
    return "time;type;station;value;unit\n" + "".join(f"{time};range;HILL;1;m\n" for time in times)


@pytest.mark.parametrize(
    "retype",
    [
        lambda text: text,
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t").replace(".", ","),
        lambda text: text.replace(",", " , "),
        lambda text: "Tracking, March\nsep=,\n,,,\n# a note\n" + text + ",,,,,,\n",
        lambda text: (
            text.replace("time,type", "Time,TYPE").replace("range_rate", "Range Rate").replace("km", "KM")
        ),
        lambda text: "\n".join('"' + row.replace(",", '","') + '"' for row in text.splitlines()),
        lambda text: text.replace("1234.5678", '"1,234.5678"'),
        lambda text: text.replace("2021-03-17", text.splitlines()[0] + "\n2021-03-17"),
        lambda text: text.replace("2021-03-16T", "16/3/2021 ").replace("2021-03-17T", "17/3/2021 "),
    ],
    ids=["plain", "semicolons", "tabs", "spaces", "title", "case", "quotes", "thousands", "joined", "dates"],
)
def test_a_table_is_in_si_however_a_spreadsheet_saved_it(saved, retype):
    table = read(saved(retype(TABLE)))
    assert table.epochs.iso(digits=1) == [f"2021-{time}" for time in TIMES]
    assert table.types.tolist() == ["range", "azimuth", "range_rate", "frequency"]
    assert table.stations.tolist() == ["Café", "Café", "HILL", "HILL"]
    assert_allclose(table.values, [1234567.8, 270.5 * DEGREE, -1.5025, 145870100], rtol=1e-15)
    assert_allclose(table.sigmas, [10, 0.02 * DEGREE, np.nan, 5], rtol=1e-15)
    assert table.extras["pass"].tolist() == ["a", "a", "b", "b"]


@pytest.mark.parametrize(
    ("time", "layout"),
    [
        *(
            (time, {})
            for time in (
                "2026-03-04T18:00:00Z",
                "2026-03-04 20:00:00+02:00",
                "2026-03-04 18:00 UTC",
                "2026-063T18:00:00",
                "2026:063:18:00:00",
                "2026/3/4 18:00:00,0",
                "20260304T180000Z",
                "04.03.2026 18:00",
                "4 Mar 2026 18:00:00.000",
                "March 4, 2026, 6:00 PM",
                "Wed, 04 Mar 2026 18:00:00 GMT",
                "61103.75",
                "61103,75",
                "2461104.25",
            )
        ),
        ("03/04/2026 18:00", {"date_format": "mdy"}),
        ("04/03/26 18:00", {"date_format": "dmy"}),
        ("26063180000", {"date_format": "%y%j%H%M%S"}),
        ("46085.75", {"date_format": "excel"}),
        ("1772647200", {"date_format": "unix"}),
        ("2026-03-04T18:00:18", {"time_scale": "gps"}),
        ("6.48e4", {"epoch": "2026-03-04"}),
    ],
)
def test_spellings_of_one_instant(saved, time, layout):
    table = read_table(saved(with_times(time)), TableLayout(**layout))
    assert table.epochs.iso() == ["2026-03-04T18:00:00.000"]


def test_a_julian_date_keeps_its_digits_and_a_leap_second_its_place(saved):
    assert read(saved(with_times("2461104.25000000001"))).epochs.iso(digits=7)[0].endswith("00.0000009")
    assert read(saved(with_times("31.12.2016 23:59:60"))).epochs.iso("tai", 0) == ["2017-01-01T00:00:36"]


def test_one_telling_date_settles_the_order_of_the_others(saved):
    table = read(saved(with_times("03/04/2026 12:00 AM", "03/14/2026 12:00 PM")))
    assert table.epochs.iso(digits=0) == ["2026-03-04T00:00:00", "2026-03-14T12:00:00"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_times("03/04/2026 18:00"), 'Set date_format = "dmy" or "mdy"'),
        (with_times("13/04/2026 18:00", "04/13/2026 18:00"), "some the month"),
        (with_times("13/04/26 18:00"), "no four-digit year"),
        (with_times("46085.75"), "bare number"),
        (with_times("56000.5", "56001.5", "56060.5"), "bare number"),  # seconds of an afternoon
        (with_times("56000").replace("time", "time [s]"), "seconds from an instant that is not stated"),
        (with_times("2026-03-04 13:00 AM"), "not a time of the morning"),
        (TABLE.replace("pass", "Time zone"), "time scale is unclear: a or b"),
        (with_times("2026-03-04"), "not a date with a time of day"),
        (with_times("2026-02-30 18:00:00"), "not a date"),
        (with_times("2026-03-04 18:00 CET"), "not a date"),
        (TABLE.replace("time", "time (local)"), "time scale is unclear"),
        (TABLE.replace(",", "\t").replace("270.5", "270,500"), "decimals or thousands"),
        (TABLE.replace(",", ";").replace(".", ",").replace("1234,5678", "1.234"), "decimals or thousands"),
        (TABLE.replace("pass", "Value"), "both give"),
        (WIDE_TABLE.replace("Range sigma", "Sigma"), "one sigma cannot serve"),
    ],
    ids=range(16),
)
def test_what_is_ambiguous_is_refused(refused, text, cause):
    refused(text, cause)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (",cm/s", ",1,2,cm/s", "9 cells"),
        ("-150.25,,cm/s", "-150.25,,", "unit of range_rate is missing"),
        ("cm/s", "knots", "'knots' is not a unit of speed"),
        ("0.02,deg", "0.02,km", "'km' is not a unit of angle"),
        ("0.02,deg", "0.02,rad", "too large for azimuth"),
        ("range_rate", "doppler", "'doppler' is not a type"),
        ("range_rate,HILL", "range_rate,", "station is missing"),
        ("0.02,deg", "-0.02,deg", "not positive"),
        ("270.5", "north", "where a number belongs"),
    ],
)
def test_faults_are_refused_with_their_line(refused, old, new, cause):
    refused(TABLE.replace(old, new), cause, at=new)


def test_rows_without_a_value_are_left_out_with_a_warning(saved):
    with pytest.warns(OrbitjaxWarning, match="1 rows have no value.*line 3"):
        assert read(saved(TABLE.replace("270.5", "#N/A"))).line.tolist() == [2, 4, 5]


@pytest.mark.parametrize("cell", ["#REF!", "#N/A", "########"])
def test_a_spreadsheets_error_does_not_pass_for_a_comment(saved, cell):
    with pytest.warns(OrbitjaxWarning, match="line 3 begins with"):
        assert read(saved(with_times("61103.75", cell))).line.tolist() == [2]


def test_a_column_may_give_the_time_scale(saved):
    """GPS time was 18 s ahead of UTC in 2026."""
    path = saved("time,Time system,x [m]\n2026-03-04 18:00:18,GPS,1\n")
    assert read(path).epochs.iso(digits=0) == ["2026-03-04T18:00:00"]
    with pytest.raises(FormatError, match="gps or utc"):
        read_table(path, TableLayout(time_scale="utc"))


@pytest.mark.parametrize("title", ["time [min]", "time (days)", "MJD"])
def test_only_seconds_count_from_an_epoch(saved, title):
    with pytest.raises(FormatError, match="epoch needs seconds"):
        read_table(saved(f"{title},x [m]\n5,1\n"), TableLayout(epoch="2026-03-04", time_scale="utc"))


def test_a_wide_table_with_units_in_its_titles(saved):
    table = read(saved(WIDE_TABLE))
    assert table.types.tolist() == ["range", "azimuth", "azimuth"]
    assert (table.epochs - Epoch.parse("2021-03-16")).tolist() == [0, 0, 10.5]
    assert_allclose(table.values, [1234567.8, 270.5 * DEGREE, 271.25 * DEGREE])
    assert_array_equal(table.sigmas, [10, np.nan, np.nan])


@pytest.mark.parametrize("delimiter", [",", ";", "   "])
def test_a_layout_for_a_table_without_a_header(saved, delimiter):
    layout = TableLayout(
        header=False,
        skip_rows=1,
        columns={"date": 1, "time": 2, "x": 3, "vx": 5, "note": 4},
        constants={"frame": "ITRF"},
        units={"x": "km", "vx": "dm/s"},
        sigmas={"x": 0.002},
        date_format="dmy",
        time_scale="gps",
    )
    table = read_table(saved("Orbit\n" + "6/3/2021,00:00:18,7000.5,ok,-20\n".replace(",", delimiter)), layout)
    assert table.epochs.iso(digits=0) == ["2021-03-06T00:00:00"] * 2
    assert (table.types.tolist(), table.values.tolist()) == (["x", "vx"], [7000500, -2])
    assert_array_equal(table.sigmas, [2, np.nan])
    assert {key: column[0] for key, column in table.extras.items()} == {"note": "ok", "frame": "ITRF"}


def test_a_layout_names_columns_and_leaves_the_others_unobserved(saved):
    path = saved("# t,f,rangerate\n1.5,145.87,-7000\n")
    settings = {
        "columns": {"time": "T", "frequency": "f"},
        "units": {"frequency": "MHz"},
        "epoch": "2021-03-06",
    }
    table = read_table(path, TableLayout(**settings, constants={"station": "HILL", "sigma": 1e-5}))
    assert (table.types.tolist(), table.epochs.iso(digits=1)) == (["frequency"], ["2021-03-06T00:00:01.5"])
    assert (table.values[0], table.sigmas[0]) == pytest.approx((145.87e6, 10))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"columns": {"value": 9}}, "no header row"),
        ({"columns": {"value": "distance"}}, "no header row has the columns distance"),
        ({"units": {"range": "m"}}, "in km and in m"),
        ({"constants": {"station": "DALE"}}, "column for station"),
    ],
)
def test_a_layout_that_does_not_fit_its_table(saved, settings, cause):
    with pytest.raises(FormatError, match=cause):
        read_table(saved(TABLE), TableLayout(**settings))


@pytest.mark.parametrize(
    "settings",
    [
        {"units": {"range": "deg"}},
        {"sigmas": {"doppler": 1.0}},
        {"columns": {"time": 0}},
        {"columns": {"time": "t"}, "header": False},
        {"date_format": "american"},
        {"time_scale": "cet"},
        {"decimal": ";"},
    ],
)
def test_a_layout_checks_its_settings(settings):
    with pytest.raises(InputError):
        TableLayout(**settings)


def test_letter_case_counts_only_where_it_tells_units_apart():
    assert [unit_factor(unit, "frequency") for unit in ("MHz", "mHz", "MHZ", "khz")] == [1e6, 1e-3, 1e6, 1e3]
    with pytest.raises(InputError):
        unit_factor("Mm", "length")


def test_a_written_table_reads_back_and_holds_no_formula(saved):
    rng, types = np.random.default_rng(5), list(TRACKING_TYPES)
    epochs = Epoch.parse("2016-12-31T23:59:55") + rng.uniform(0, 10, len(types))
    names = np.resize(["=1+1", "+A", "-B", "@C", "'=D", 'E, "F"', "'t Hof"], len(types))
    values, sigmas = rng.uniform(-1, 1, len(types)), np.resize([0.25, np.nan], len(types))
    text = write_table(epochs, types, names, values, sigmas, extras={"pass": "=2"}, units={"azimuth": "deg"})
    assert not any(
        row[at].startswith(tuple("=+-@")) for row in csv.reader(io.StringIO(text)) for at in (2, 6)
    )
    table = read(saved(text))
    assert np.abs(table.epochs - epochs).max() < 1e-9
    assert (table.types.tolist(), table.stations.tolist()) == (types, names.tolist())
    assert set(table.extras["pass"]) == {"=2"}
    assert_allclose([table.values, table.sigmas], [values, sigmas], rtol=1e-15)


@pytest.mark.parametrize(
    "change", [{"types": "doppler"}, {"values": [np.nan]}, {"sigmas": 0.0}, {"stations": ["A", "B"]}]
)
def test_the_writer_refuses_what_could_not_be_read_back(change):
    with pytest.raises(InputError):
        write_table(
            Epoch.parse(["2021-03-06"]), **{"types": "range", "stations": "A", "values": [1.0], **change}
        )


def test_a_height_column_is_altimetry_only_by_its_layout(saved):
    path = saved("time,x [km],height [km]\n2024-01-01 00:00,7000,622\n")
    assert read_table(path).types.tolist() == ["x"]
    assert read_table(path, TableLayout(columns={"height": "height"})).values.tolist() == [622e3]
    assert read_table(saved("time,type,value,unit\n2024-01-01 00:00,height,1,km\n")).types == "height"


def test_tracking_between_satellites_needs_no_station(saved):
    titles = "time,pair range rate [µm/s],pair_range_acceleration_nm_s2"
    assert read(saved(f"{titles}\n2024-01-01 00:00,2,4\n")).values.tolist() == [2e-6, 4e-9]
