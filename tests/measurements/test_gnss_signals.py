"""Cycle slips, the ionosphere-free combination and Klobuchar's model, against closed forms."""

import numpy as np
import pytest

import orbitjax as oj
from orbitjax.constants import SPEED_OF_LIGHT
from orbitjax.measurements import Sight
from orbitjax.measurements.gnss import Klobuchar, ionosphere_free, phase_arcs

F = np.array([1575.42e6, 1227.60e6])
TIMES = 10.0 * np.arange(200)


def arcs(cycles=(0, 0), bands=2, times=TIMES, lost_lock=False):
    """A pass with a changing ionosphere and noise, and a slip at row 80."""
    random, distance = np.random.default_rng(0), 2e7 + 3000 * times
    delay = (5 + 3 * np.sin(times / 600)) * (F[:1, None] / F[:, None]) ** 2
    slip = np.outer(cycles * (SPEED_OF_LIGHT / F), np.arange(200) >= 80)
    phases, codes = random.normal(distance - delay + slip, 0.002), random.normal(distance + delay, 0.3)
    return phase_arcs("G01", times, phases[:bands], codes[:bands], F[:bands], lost_lock=lost_lock)


@pytest.mark.parametrize("bands", [1, 2])
def test_a_clean_pass_is_one_arc(bands):
    assert not arcs(bands=bands).any()


@pytest.mark.parametrize(
    "fault",
    [
        {"cycles": (1, 0)},
        {"cycles": (1, 1)},  # which leaves the wide lane as it was
        {"cycles": (9, 7)},  # which moves the geometry-free phase by 3 mm
        {"cycles": (30, 0), "bands": 1},
        {"lost_lock": np.arange(200) == 80},
        {"times": TIMES + 100 * (np.arange(200) >= 80)},
    ],
)
def test_an_arc_ends_at_a_slip_a_loss_of_lock_or_a_gap(fault):
    np.testing.assert_array_equal(arcs(**fault), np.arange(200) >= 80)


def test_the_combination_removes_a_delay_that_goes_as_the_inverse_square_of_the_frequency():
    assert ionosphere_free(*(2e7 + 2e19 / F**2), *F) == pytest.approx(2e7, abs=1e-7)


@pytest.mark.parametrize(
    ("hour", "elevation", "vertical"), [(2, 90, 5e-9), (14, 90, 25e-9), (14, 10, 25e-9), (16, 90, 22.32e-9)]
)
def test_klobuchars_delay_is_a_floor_by_night_and_a_cosine_by_day(hour, elevation, vertical):
    """Looking north from 90° E, where local time is six hours on. The series is the cosine to 1e-4 here."""
    ground, angle = oj.WGS84.cartesian(np.pi / 2, 0.0), np.radians(elevation)
    sight = Sight(
        0.0, oj.Station.at(ground), ground, ground + 2e7 * np.array([0, np.sin(angle), np.cos(angle)])
    )
    model = Klobuchar([2e-8, 0, 0, 0], [86400.0, 0, 0, 0], 3600.0 * (hour - 6), F[1])
    expected = SPEED_OF_LIGHT * vertical * (1 + 16 * (0.53 - elevation / 180) ** 3) * (77 / 60) ** 2
    assert model.delay(sight) == pytest.approx(expected, rel=1e-4)
    assert model.phase_delay(sight) == pytest.approx(-expected, rel=1e-4)
