import datetime

import erfa
import numpy as np
import pytest

from orbitjax.errors import InputError
from orbitjax.time import Epoch, date_of, modified_julian_day


def test_a_leap_second_has_its_own_instant_and_prints_back():
    """IERS Bulletin C 52: TAI - UTC went from 36 to 37 s at the end of 2016."""
    leap = Epoch.parse("2016-12-31T23:59:60")
    assert leap.iso("tai", 0) == "2017-01-01T00:00:36"
    assert leap.iso("utc", 0) == "2016-12-31T23:59:60"
    assert Epoch.parse("2017-01-01") - Epoch.parse("2016-12-31T23:59:59") == 2.0


def test_the_evening_before_a_leap_second_round_trips_through_tai():
    tai = Epoch.parse("2016-12-31T18:00:00").iso("tai")
    assert tai == "2016-12-31T18:00:36.000"
    assert Epoch.parse(tai, "tai").iso("utc") == "2016-12-31T18:00:00.000"


@pytest.mark.parametrize("scale", ["tt", "tdb"])
def test_seconds_past_j2000_land_on_utc_midnight(scale):
    """5659.5 days and 68.184 s; TDB - TT stays under 1.7 ms."""
    epoch = Epoch.from_mjd(51544.5, 488980868.184, scale)
    assert abs(epoch - Epoch.parse("2015-07-01T00:00:00")) < 2e-3


@pytest.mark.parametrize(
    "text",
    [
        "2024-02-29T12:30:15.5",
        "2024-060T12:30:15.5",
        " 2024-2-29 12:30:15,5 ",
        "2024-02-29t12:30:15.500z",
        "2024-02-29T14:00:15.5+01:30",
        "2024-02-28T23:30:15.5-13",
    ],
)
def test_spellings_of_one_instant(text):
    assert Epoch.parse(text) == Epoch.from_calendar(2024, 2, 29, 12, 30, 15.5)


def test_a_leap_second_may_be_given_in_a_time_zone():
    assert Epoch.parse("2017-01-01T00:59:60+01:00") == Epoch.parse("2016-12-31T23:59:60")


@pytest.mark.parametrize(
    ("text", "scale"),
    [
        ("03/04/2026", "utc"),
        ("", "utc"),
        ("2023-02-29", "utc"),
        ("2023-366", "utc"),
        ("2023-000", "utc"),
        ("2023-01-01T25:00", "utc"),
        ("2023-01-01T12:00+25:00", "utc"),
        ("2023-01-01T12:00+01:75", "utc"),
        ("2023-12-31T23:59:60", "utc"),
        ("2016-12-31T12:00:60", "utc"),
        ("2016-12-31T23:59:61", "utc"),
        ("2016-12-31T23:59:60", "tai"),
        ("2020-01-01", "local"),
    ],
)
def test_what_is_not_a_date_is_refused(text, scale):
    with pytest.raises(InputError):
        Epoch.parse(text, scale)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_an_epoch_must_be_finite(bad):
    for make in (Epoch.from_mjd, lambda value: Epoch.from_mjd(6e4, value), Epoch.from_mjd(6e4).__add__):
        with pytest.raises(InputError, match="finite"):
            make(bad)


def test_day_numbers_match_the_standard_library():
    dates = [datetime.date(1858, 11, 17) + datetime.timedelta(days) for days in range(0, 150_000, 97)]
    fields = np.array([(date.year, date.month, date.day) for date in dates]).T
    np.testing.assert_array_equal(modified_julian_day(*fields), np.arange(0, 150_000, 97))
    assert date_of(np.arange(0, 150_000, 97) + 0.9).tolist() == dates


def test_calendar_fields_carry_over():
    assert Epoch.from_calendar(2022, 1, 0, 16, 60).iso(digits=0) == "2021-12-31T17:00:00"
    assert Epoch.from_calendar(2016, 12, 31, 24).iso(digits=0) == "2017-01-01T00:00:00"


@pytest.mark.parametrize(
    ("text", "rounded"),
    [
        ("2023-12-31T23:59:59.9996", "2024-01-01T00:00:00.000"),
        ("2016-12-31T23:59:59.9996", "2016-12-31T23:59:60.000"),
        ("2016-12-31T23:59:60.9996", "2017-01-01T00:00:00.000"),
        ("2023-06-01T10:59:59.9996", "2023-06-01T11:00:00.000"),
    ],
)
def test_rounding_carries_into_the_next_field(text, rounded):
    assert Epoch.parse(text).iso() == rounded


def test_utc_matches_erfa_since_1961():
    """Through the drifting seconds before 1972 too. ERFA's two-part dates resolve about 1e-11 s."""
    rng = np.random.default_rng(1)
    fields = [
        rng.integers(low, high, 500) for low, high in ((1961, 2024), (1, 13), (1, 28), (0, 24), (0, 60))
    ]
    second = rng.uniform(0, 60, 500)
    epochs = Epoch.from_calendar(*fields, second)
    day, fraction = erfa.utctai(*erfa.dtf2d("UTC", *fields, second))
    ours = epochs.julian("tai")
    assert np.abs((ours[0] - day) + (ours[1] - fraction)).max() * 86400 < 1e-9
    assert np.abs(Epoch.parse(epochs.iso("utc", 9)) - epochs).max() < 1e-9


def test_a_tenth_of_a_nanosecond_survives_a_century():
    start, century = Epoch.parse("2000-01-01T12:00:00"), 36525 * 86400.0
    assert ((start + century + 1e-10) - century) - start == pytest.approx(1e-10, abs=2e-11)


def test_a_tiny_step_back_from_midnight_stays_within_the_day():
    epoch = Epoch(60000, -1e-20)
    assert (epoch.day, epoch.seconds) == (60000, 0.0)


def test_arrays_of_epochs_index_sort_and_compare():
    start = Epoch.parse("2024-01-01")
    epochs = np.array([90000.0, -5.0, 10.0]) + start
    assert epochs.shape == (3,)
    assert epochs.argsort().tolist() == [1, 2, 0]
    assert (epochs.min() - start, epochs.max() - start) == (-5.0, 90000.0)
    assert (epochs > start).tolist() == [True, False, True]
    assert (epochs <= start + 10.0).tolist() == [False, True, True]
    assert [each - start for each in Epoch.concatenate([start, epochs[1:]])] == [0.0, -5.0, 10.0]
    assert len({start, start + 0.0, start + 1.0}) == 2
    assert not Epoch.concatenate([])


@pytest.mark.parametrize("day", [np.timedelta64(1, "D"), np.timedelta64(24, "h"), datetime.timedelta(1)])
def test_a_duration_keeps_its_unit(day):
    start = Epoch.parse("2024-02-28")
    assert (start + day, start - day) == (Epoch.parse("2024-02-29"), Epoch.parse("2024-02-27"))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Epoch(60000.5, 0.0), "not a whole number"),
        (lambda: Epoch.from_calendar(2024, 1, 1.5), "not a whole number"),
        (lambda: Epoch.from_mjd(np.datetime64("2100-01-01")), "datetime64 is not a number"),
        (lambda: Epoch(60000, 0.0) + Epoch(60000, 0.0), "Epoch is not a number"),
        (lambda: Epoch.parse(datetime.datetime(2024, 1, 1)), "from_datetime"),
        (lambda: Epoch.concatenate([]).min(), "no epochs"),
    ],
)
def test_what_would_be_mistaken_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_an_epoch_is_not_ordered_against_a_number():
    with pytest.raises(TypeError):
        Epoch(60000, 0.0) < 5  # noqa: B015
