import erfa
import numpy as np
import pytest

from orbitjax.errors import CoverageError, InputError
from orbitjax.time import SCALES, Epoch, scales, tai_minus_utc

EPOCHS = Epoch.from_mjd(np.arange(42000, 62000, 499), 43210.123456789, "tai")


class SlowEarth:
    def ut1_minus_tai(self, mjd_tai):
        return -10.0 - 1.3e-3 * (mjd_tai - 41317)


@pytest.mark.parametrize(
    ("scale", "reading"),
    [("tai", "00:00:37.000"), ("tt", "00:01:09.184"), ("gps", "00:00:18.000"), ("bdt", "00:00:04.000")],
)
def test_clock_readings_at_utc_midnight(scale, reading):
    """TT = TAI + 32.184 s; GPS time was UTC in 1980 (TAI - 19 s) and BeiDou time in 2006 (TAI - 33 s)."""
    assert Epoch.parse("2020-01-01").iso(scale) == f"2020-01-01T{reading}"


def test_relativistic_scales_match_erfa():
    """Both sides hold a date as two doubles, which resolve about 1e-11 s."""
    tt = EPOCHS.julian("tt")
    tdb = erfa.tttdb(*tt, erfa.dtdb(*tt, 0.0, 0.0, 0.0, 0.0))
    for scale, expected in {"tcg": erfa.tttcg(*tt), "tdb": tdb, "tcb": erfa.tdbtcb(*tdb)}.items():
        day, fraction = EPOCHS.julian(scale)
        assert np.abs((day - expected[0]) + (fraction - expected[1])).max() * 86400 < 1e-10, scale


@pytest.mark.parametrize("scale", SCALES)
def test_every_scale_round_trips(scale):
    back = Epoch.from_mjd(*EPOCHS.day_and_seconds(scale, ut1=SlowEarth()), scale, ut1=SlowEarth())
    assert np.abs(back - EPOCHS).max() < 5e-11


def test_leap_seconds_match_erfa_on_every_first_of_january_and_july():
    years, months = np.repeat(np.arange(1961, 2024), 2), np.tile([1, 7], 63)
    days = erfa.cal2jd(years, months, 1)[1]
    np.testing.assert_array_equal(tai_minus_utc(days), erfa.dat(years, months, 1, 0.0))


def test_utc_before_1960_is_refused():
    with pytest.raises(CoverageError, match="1960"):
        Epoch.parse("1957-10-04")
    assert Epoch.parse("1957-10-04", "tt").iso("tt", 0) == "1957-10-04T00:00:00"


def test_ut1_without_a_table_says_what_is_needed(monkeypatch):
    monkeypatch.setattr(scales, "_default_ut1", [])
    with pytest.raises(InputError, match="Earth orientation"):
        EPOCHS.mjd("ut1")
    scales.set_default_ut1(SlowEarth)
    assert Epoch.from_mjd(41317, 10.0, "tai").iso("ut1") == "1972-01-01T00:00:00.000"
