"""Each method is given points of a known orbit, and must give that orbit back."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from orbitjax.constants import EARTH_RADIUS, EARTH_ROTATION_RATE, GM_EARTH
from orbitjax.errors import EstimationError, InputError
from orbitjax.twobody import (
    gauss_from_angles,
    gauss_from_positions,
    lambert,
    propagate_kepler,
    state_from_classical,
)

ELLIPSE = state_from_classical([2e7, 0.4, 1.7, 2.0, 3.0, 0.0])  # at perigee, so half a period is half a turn
PERIOD = 2 * np.pi * np.sqrt(2e7**3 / GM_EARTH)
HYPERBOLA = np.array([7e6, 1e6, -2e6, -9000, 12000, 4000])


@pytest.mark.parametrize(
    ("state", "duration"), [(ELLIPSE, 10.0), (ELLIPSE, 0.49 * PERIOD), (HYPERBOLA, 2000.0)]
)
def test_two_positions_less_than_half_a_turn_apart(state, duration):
    end = propagate_kepler(state, duration)[:3]
    assert_allclose(gauss_from_positions(state[:3], end, duration), state, rtol=0, atol=1e-6)
    assert_allclose(lambert(state[:3], end, duration), [state], rtol=0, atol=1e-5)


@pytest.mark.parametrize("periods", [0.51, 0.98, 1.2, 1.9, 7.4, 15.7])
def test_lambert_the_long_way_and_over_several_revolutions(periods):
    duration = periods * PERIOD
    end = propagate_kepler(ELLIPSE, duration)[:3]
    found = lambert(ELLIPSE[:3], end, duration, int(periods), long_way=periods % 1 > 0.5)
    assert len(found) == (2 if periods > 1 else 1)
    assert np.abs(found - ELLIPSE).max(axis=1).min() < 1e-6
    assert_allclose(propagate_kepler(found, duration)[:, :3] - end, 0, atol=0.01)
    assert (np.diff(np.linalg.norm(found[:, 3:], axis=1)) > 1).all()


@pytest.mark.parametrize(
    ("end", "duration", "revolutions", "cause"),
    [
        ([0, 7e6, 0], 3000, 2, "it takes at least"),
        ([-8e6, 0, 0], 3000, 0, "fix no plane"),
        ([0, 7e6, 0], -5, 0, "cannot be used"),
    ],
)
def test_paths_that_have_no_orbit(end, duration, revolutions, cause):
    with pytest.raises(InputError, match=cause):
        lambert([7e6, 0, 0], end, duration, revolutions)


def sightings(state, times, latitude):
    """From a station at the satellite's longitude."""
    angle = np.arctan2(state[1], state[0]) + EARTH_ROTATION_RATE * times
    observers = np.stack([np.cos(angle), np.sin(angle), np.full(3, np.tan(latitude))], axis=1)
    observers *= EARTH_RADIUS * np.cos(latitude)
    lines = propagate_kepler(state, times)[:, :3] - observers
    return observers, lines / np.linalg.norm(lines, axis=1, keepdims=True)


@pytest.mark.parametrize(
    ("elements", "times"),
    [
        ([7.1e6, 0.001, 1.7, 1.0, 0.0, 0.6], [-120, 0, 200]),
        ([26.56e6, 0.01, 0.96, 1.0, 0.0, 1.0], [-6000, 0, 8000]),
        ([42.164e6, 0.0, 0.001, 1.0, 0.0, 1.0], [-3600, 0, 3600]),
        ([24.4e6, 0.72, 0.1, 1.0, 3.0, 2.0], [-1800, 0, 1800]),
    ],
    ids=["low", "navigation, 117 degrees of arc", "geostationary", "transfer"],
)
def test_three_lines_of_sight(elements, times):
    state, times = state_from_classical(elements), np.array(times, float)
    found = gauss_from_angles(times + 5e4, *sightings(state, times, 0.7))
    assert_allclose(found[0], state, rtol=0, atol=1.0)  # the iteration stops at 1e-8 of the range


def test_sightings_that_give_no_orbit():
    times = np.array([-600.0, 0, 600])
    flat = state_from_classical([2e7, 0.1, 0, 0, 0, 1.0])
    with pytest.raises(EstimationError, match="one plane"):
        gauss_from_angles(times, *sightings(flat, times, 0.0))
    with pytest.raises(InputError, match="do not increase"):
        gauss_from_angles(times[::-1], *sightings(flat, times, 0.5))
    with pytest.raises(EstimationError, match="no orbit was found"):
        gauss_from_angles(
            times, EARTH_RADIUS * np.eye(3), np.eye(3) * [1, -1, 1] - [[0, 0, 0], [0, -2, 9], [0, 0, 0]]
        )
