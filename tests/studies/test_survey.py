"""The passes of a survey, and the errors that Schwarz (1970) found for them."""

import numpy as np
import pytest

import orbitjax as oj
from orbitjax.earth import EarthOrientation
from orbitjax.earth.ellipsoid import spherical_angles
from orbitjax.studies import Overflight, Survey, overflights
from orbitjax.twobody import propagate_kepler

PLACE = np.radians([-117.5, 37.5])


def positions(one, time):
    survey = Survey([one], 300e3)
    celestial = np.stack([propagate_kepler(state, time)[:3] for state in survey.states()[0].values()])
    return celestial @ EarthOrientation.packaged().rotation(survey.epoch + time).reshape(3, 3).T


@pytest.mark.parametrize("ascending", [True, False])
@pytest.mark.parametrize("formation", ["behind", "beside"])
def test_the_middle_of_the_pair_passes_over_the_place(formation, ascending):
    """The middle of a chord of 500 km is a few kilometres off the arc that its ends turned on."""
    first, second = positions(Overflight(*PLACE, ascending, formation, 500e3), 352.0)
    np.testing.assert_allclose(spherical_angles(first + second), PLACE, atol=1e-3)
    assert np.linalg.norm(first - second) == pytest.approx(500e3, rel=1e-3)


def test_side_by_side_they_close_from_600_to_300_km():
    """Section 5.33: roughly 500 km apart, from almost 600 to near 300."""
    one = Overflight(*PLACE, True, "beside", 500e3)
    distances = [np.linalg.norm(np.subtract(*positions(one, time))) for time in (0.0, 704.0)]
    assert distances == pytest.approx([600e3, 300e3], abs=25e3)


def test_a_high_companion_stands_still():
    """The pole of date is within half a second of arc of the Earth-fixed one."""
    one = Overflight(*PLACE, True, "high", -2.0)
    for time in (0.0, 704.0):
        np.testing.assert_allclose(spherical_angles(positions(one, time)[1]), (-2.0, 0.0), atol=1e-6)


def test_passes_over_a_region_across_the_date_line_stay_in_it():
    passes = overflights(np.radians([170, -170, 0, 10]), 2, True, "behind", 200e3)
    assert np.degrees([one.longitude for one in passes]) == pytest.approx([175, 185])


def test_a_link_through_the_earth_is_refused():
    forces = oj.Forces(gravity=oj.Geopotential.point_mass())
    with pytest.raises(oj.InputError, match="Earth comes between"):
        Survey([Overflight(*PLACE, True, "high", 0.0)], 200e3).studies(forces, ["gravity.gm"])
