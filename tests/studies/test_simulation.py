"""Schedules of passes, against the geometry of an equatorial orbit."""

from functools import cache

import numpy as np
import pytest
from orbit_samples import EPOCH

import orbitjax as oj
from orbitjax.constants import EARTH_RADIUS, EARTH_ROTATION_RATE, GM_EARTH
from orbitjax.studies import state_above

RADIUS, PLACES = 12e6, {"A": oj.GRS80.cartesian(0.0, 0.0, 0.0)}


@cache
def overhead():
    """At the start the satellite is in the station's zenith."""
    propagator = oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), EPOCH, 86400.0)
    return propagator, propagator(state_above(EPOCH, 0.0, 0.0, RADIUS - EARTH_RADIUS, 0.0))


def test_a_pass_lasts_while_the_satellite_is_above_the_mask():
    """It sinks to the elevation E at acos(R cos E / r) - E from the zenith; the count may miss by one."""
    mask, gain = 0.3, np.sqrt(GM_EARTH / RADIUS**3) - EARTH_ROTATION_RATE
    half = (np.arccos(EARTH_RADIUS * np.cos(mask) / RADIUS) - mask) / gain
    counts = np.unique(oj.schedule_passes(*overhead(), PLACES, 10.0, mask).passes, return_counts=True)[1]
    assert counts[:3] == pytest.approx(np.array([1, 2, 2]) * half / 10, abs=1)
    assert not len(oj.schedule_passes(*overhead(), PLACES, 10.0, mask, pass_fraction=0.0).epochs)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"min_elevation": 10.0}, "in radians"),
        ({"interval": 0.0}, "the interval is 0"),
        ({"pass_fraction": 50}, "from 0 to 1"),
        ({"stations": {"A": PLACES["A"] / 1000}}, "in metres"),
    ],
)
def test_a_schedule_in_the_wrong_units_is_refused(changes, message):
    with pytest.raises(oj.InputError, match=message):
        oj.schedule_passes(
            *overhead(), **{"stations": PLACES, "interval": 10.0, "min_elevation": 0.3} | changes
        )
