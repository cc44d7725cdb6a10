import dataclasses
from pathlib import Path

import erfa
import numpy as np
import pytest
from numpy.testing import assert_allclose

from orbitjax.constants import ARCSECOND, DAY, MILLIARCSECOND
from orbitjax.earth import EarthOrientation, doodson_arguments
from orbitjax.earth.subdaily import libration_terms, ocean_tide_terms
from orbitjax.errors import CoverageError, InputError, OrbitjaxWarning
from orbitjax.formats import OrientationRecords
from orbitjax.time import Epoch

pytestmark = pytest.mark.filterwarnings("error")

MICROARCSECOND = 1e-6 * ARCSECOND
STATE = np.array([7526994.0, -9646310.0, 1464110.0, 3033.794, 1715.265, -4447.659])
BOOK = EarthOrientation.constant(0.06740 * ARCSECOND, 0.24173 * ARCSECOND, 0.649232, model="iau1980")


def records(first, last, **columns):
    mjd = np.arange(first, last + 1.0)
    defaults = dict(
        x=0.0, y=0.0, ut1_minus_utc=0.0, dx=0.0, dy=0.0, dpsi=np.nan, deps=np.nan, predicted=False
    )
    arrays = {name: np.broadcast_to(value, mjd.shape) for name, value in (defaults | columns).items()}
    return OrientationRecords(Path("eop"), "c04", mjd, first_mjd=first, last_mjd=last, **arrays)


def test_montenbruck_gill_exercise_5_1():
    """The book prints eight decimals and leaves out the 1994 terms of sidereal time, 8e-9 here."""
    expected = [
        [-0.94737803, +0.32011696, -0.00008431],
        [-0.32011696, -0.94737803, -0.00006363],
        [-0.00010024, -0.00003330, +0.99999999],
    ]
    assert_allclose(BOOK.rotation(Epoch.parse("1999-03-04")), expected, rtol=0, atol=2e-8)


def test_montenbruck_gill_exercise_5_2():
    """To the printed 1 m and 1 mm/s; the book misprints the sign of x."""
    fixed = [19440953.805, 16881609.273, -6777115.092, -811.1827456, -257.3799137, -3068.9508125]
    state = BOOK.to_celestial(Epoch.parse("1999-03-04", scale="gps"), fixed)
    assert_allclose(state[:3], [-23830593, -9747074, -6779829], rtol=0, atol=1)
    assert_allclose(state[3:], [1561.964, -1754.346, -3068.851], rtol=0, atol=1e-3)


def test_the_gmst_model_turns_about_z_by_the_defining_angle_of_j2000():
    angle = np.radians(15 * (18 + 41 / 60 + 50.54841 / 3600))
    matrix = EarthOrientation.constant(1e-6, 1e-6, model="gmst").rotation(Epoch.parse("2000-01-01T12:00"))
    assert_allclose(matrix[[0, 2]], [[np.cos(angle), np.sin(angle), 0], [0, 0, 1]], atol=1e-12)


def test_polar_motion_is_applied_by_default_and_matches_sofa_to_a_millimetre():
    epoch, position = Epoch.parse("2000-01-01T12:00", scale="tt"), np.array([2395724.0, 5701334, 2337419])
    packaged = EarthOrientation.packaged()
    x, y = packaged.pole(epoch)
    assert (x / ARCSECOND, y / ARCSECOND) == pytest.approx((0.043, 0.378), abs=1e-3)  # IERS C04
    ut1_minus_utc = float(packaged.ut1_minus_tai(epoch.mjd("tai"))) + 32
    sofa = erfa.c2t06a(*epoch.julian("tt"), *epoch.julian("ut1", ut1=packaged), x, y) @ position
    same = EarthOrientation.constant(x, y, ut1_minus_utc)
    assert_allclose(same.to_terrestrial(epoch, position), sofa, rtol=0, atol=1e-3)
    # Sub-daily terms and pole offsets are worth centimetres, polar motion 8 m or more.
    assert_allclose(packaged.to_terrestrial(epoch, position), sofa, rtol=0, atol=0.04)


def test_many_epochs_match_the_series_of_sofa_to_a_hundredth_of_a_microarcsecond():
    epochs = Epoch.parse("2024-02-01") + np.linspace(0, 14 * DAY, 300).reshape(2, 150)
    table = records(60330, 60370, x=1e-6, y=2e-6, ut1_minus_utc=0.1, dx=2e-9, dy=-1e-9)
    orientation = EarthOrientation.from_records(table, subdaily=False)
    x, y = erfa.xy06(*epochs.julian("tt"))
    ut1 = (epochs + (0.1 - 37)).julian("tai")
    expected = erfa.c2txy(*epochs.julian("tt"), *ut1, x + 2e-9, y - 1e-9, 1e-6, 2e-6)
    # c2txy takes s from the IAU 2000 series.
    s_change = erfa.s06(*epochs.julian("tt"), x, y) - erfa.s00(*epochs.julian("tt"), x, y)
    assert_allclose(orientation.rotation(epochs), erfa.rz(-s_change, expected), rtol=0, atol=5e-14)


def test_the_packaged_rotation_matches_orekit():
    """Orekit 13.1 with the Bulletin B columns of finals2000A. It leaves out libration and interpolates
    otherwise, each worth 2 mm at this distance."""
    orekit = [11216114.8595, 4883627.0012, 1483073.8876, -546.816107, 2558.591733, -4439.796402]
    state = EarthOrientation.packaged().to_terrestrial(Epoch.parse("2026-04-13T05:33:20"), STATE)
    assert_allclose(state[:3], orekit[:3], rtol=0, atol=5e-3)
    assert_allclose(state[3:], orekit[3:], rtol=0, atol=1e-5)


@pytest.mark.parametrize("model", ["iers2010", "iau1980", "gmst"])
def test_velocity_is_the_derivative_of_position(model):
    """A fourth-order difference over 20 s is good to 1e-7 m/s; each slow rate is worth 1e-6 or more."""
    orientation = EarthOrientation.packaged().replace(model=model)
    epoch, times = Epoch.parse("2021-06-05T07:00"), np.array([-40.0, -20, 20, 40])
    path = orientation.to_terrestrial(epoch + times, STATE[:3] + np.outer(times, STATE[3:]))
    state = orientation.to_terrestrial(epoch, STATE)
    assert_allclose(state[3:], np.array([1, -8, 8, -1]) @ path / 240, rtol=0, atol=1e-7)
    assert_allclose(orientation.to_celestial(epoch, state), STATE, rtol=0, atol=1e-8)


def test_a_constant_ut1_minus_utc_gives_a_steady_spin_beside_a_leap_second():
    state = EarthOrientation.constant().to_celestial(Epoch.parse("2016-12-31T23:59:50"), [1e7, 0, 0, 0, 0, 0])
    assert np.linalg.norm(state[3:]) == pytest.approx(729.2115, abs=1e-3)


def test_ut1_at_the_end_of_a_leap_second_is_utc_midnight():
    """IERS C04 gives UT1 - UTC = 0.413 s on 2012-07-01."""
    epoch = Epoch.parse("2012-07-01T00:00:00.413", scale="ut1")
    assert abs(epoch - Epoch.parse("2012-07-01T00:00:00", scale="utc")) < 1e-3


def test_ut1_is_smooth_across_a_leap_second():
    table = records(57744, 57764, ut1_minus_utc=np.where(np.arange(57744, 57765) < 57754, -0.4, 0.6))
    found = EarthOrientation.from_records(table).ut1_minus_tai(np.linspace(57752, 57756, 41))
    assert_allclose(found, -36.4, rtol=0, atol=1e-12)


def test_interpolation_follows_the_fortnightly_tide_in_ut1_to_a_tenth_of_a_microsecond():
    def tide(mjd):
        return 0.8e-3 * np.sin(2 * np.pi * mjd / 13.66)

    table = records(60000, 60040, ut1_minus_utc=tide(np.arange(60000, 60041)))
    mjd = np.linspace(60010, 60030, 200)
    found = EarthOrientation.from_records(table).ut1_minus_tai(mjd + 37 / DAY)
    assert_allclose(found + 37, tide(mjd), rtol=0, atol=1e-7)


def arguments_at(mjd):
    return doodson_arguments(Epoch.from_mjd(mjd), EarthOrientation.constant())


def test_ocean_tide_terms_match_the_iers_routine_ortho_eop():
    """Its published case. The routine uses orthoweights, not the rounded tables of chapter 8."""
    found = ocean_tide_terms(arguments_at(47100.0)) / [MICROARCSECOND, MICROARCSECOND, 1e-6]
    assert_allclose(found[:2], [-162.8386, 117.7908], rtol=0, atol=1.0)
    assert found[2] == pytest.approx(-23.3909, abs=0.1)


def test_libration_matches_the_iers_routines_pmsdnut2_and_utlibr():
    """Their published cases, to the last digit of the tables."""
    assert_allclose(libration_terms(arguments_at(54335.0))[:2] / MICROARCSECOND, [24.831, -14.092], atol=0.05)
    assert_allclose(libration_terms(arguments_at([44239.1, 55227.4]))[:, 2], [2.441e-6, -2.656e-6], atol=1e-8)


def test_subdaily_terms_enter_the_rotation():
    """ORTHO_EOP's case again: UT1 - 23.4 us turns the Earth by 0.35 mas, and libration is under 0.05."""
    epoch, smooth = Epoch.from_mjd(47100.0), EarthOrientation.constant()
    turn = smooth.replace(subdaily=True).rotation(epoch) @ smooth.rotation(epoch).T / MICROARCSECOND
    assert_allclose([turn[0, 2], turn[2, 1], turn[0, 1]], [-162.8, 117.8, -23.39 * 15.041], atol=50)


def test_offsets_from_iau_1980_give_the_pole_of_that_theory():
    dpsi, deps = -70 * MILLIARCSECOND, -9 * MILLIARCSECOND
    table = records(55650, 55670, dx=np.nan, dy=np.nan, dpsi=dpsi, deps=deps)
    epoch = Epoch.from_mjd(55660.0)
    tt = epoch.julian("tt")
    nutation = erfa.numat(erfa.obl80(*tt), *np.add(erfa.nut80(*tt), (dpsi, deps)))
    pole = EarthOrientation.from_records(table, subdaily=False).rotation(epoch)[2]
    assert_allclose(pole, (nutation @ erfa.pmat76(*tt))[2], rtol=0, atol=MICROARCSECOND)


def test_missing_pole_offsets_are_reported():
    orientation = EarthOrientation.from_records(records(60000, 60010, dx=np.nan, dy=np.nan))
    with pytest.warns(OrbitjaxWarning, match="lacks the celestial pole offsets"):
        assert np.isfinite(orientation.rotation(Epoch.from_mjd(60005))).all()


def test_an_epoch_past_the_table_names_the_epoch_and_the_span():
    orientation = EarthOrientation.from_records(records(60310, 60340, x=np.linspace(0, 1e-6, 31)))
    late = Epoch.parse(["2024-01-31", "2024-06-01T12:00"])
    with pytest.raises(CoverageError, match=r"2024-06-01T12:00:00 UTC.*2024-01-01 to 2024-01-31"):
        orientation.rotation(late)
    with pytest.warns(OrbitjaxWarning, match="held"):
        assert_allclose(orientation.replace(extrapolate=True).pole(late)[0], 1e-6)
    assert np.isfinite(orientation.to_terrestrial(late[0], STATE)).all()


def test_the_packaged_table_states_its_whole_span_and_warns_of_predictions():
    with pytest.raises(CoverageError, match=r"2090-01-01.*covers 1962-01-01 to 20\d\d") as error:
        EarthOrientation.packaged().rotation(Epoch.parse("2090-01-01"))
    with pytest.warns(OrbitjaxWarning, match="predicted"):
        EarthOrientation.packaged().rotation(Epoch.parse(error.value.cause[-10:]))


def test_no_table_is_an_error_and_not_zeros():
    with pytest.raises(InputError, match="no Earth orientation table"):
        EarthOrientation.from_records()
    with pytest.raises(InputError, match="holds no pole"):
        EarthOrientation.from_records(records(60000, 60010, x=np.nan)).rotation(Epoch.from_mjd(60005))


def test_a_gap_between_tables_is_never_bridged():
    orientation = EarthOrientation.from_records(records(60030, 60031, x=2e-6), records(60000, 60010, x=1e-6))
    assert_allclose(orientation.pole(Epoch.from_mjd([60009.5, 60030.5]))[0], [1e-6, 2e-6])
    with pytest.raises(CoverageError, match="to 2023-03-07 and 2023-03-27"):
        orientation.pole(Epoch.from_mjd(60020))


def test_measured_rows_win_over_predicted_ones_and_then_the_first_table():
    first = records(60000, 60040, x=1e-6, predicted=np.arange(41) > 10)
    second = records(60000, 60030, x=2e-6)
    at_noon = dataclasses.replace(second, mjd=second.mjd - 0.5, x=second.x * 0)
    orientation = EarthOrientation.from_records(first, second, at_noon)
    assert_allclose(orientation.pole(Epoch.from_mjd([60005.5, 60020.5]))[0], [1e-6, 2e-6])
    with pytest.warns(OrbitjaxWarning, match="predicted"):
        orientation.pole(Epoch.from_mjd(60030.5))


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="iau2000"):
        BOOK.replace(model="iau2000")
    with pytest.raises(InputError, match=r"shape \(3, 6\)"):
        BOOK.to_celestial(Epoch.from_mjd([60000, 60001]), np.ones((3, 6)))
    with pytest.raises(InputError, match="finite"):
        EarthOrientation.constant(x=np.nan)
    with pytest.raises(InputError, match="not arcseconds"):
        EarthOrientation.constant(0.0674, 0.2417)
    with pytest.raises(InputError, match="time is a str"):
        BOOK.to_celestial("2024-01-01", STATE)
