"""The spline against pymsis itself, called with indices of the same slots."""

import jax
import numpy as np
import pymsis
import pytest
from atmosphere.air_samples import EARLY, ORIENTATION, celestial, fixed_instant

from orbitjax.atmosphere import Msis, SpaceWeather, densities
from orbitjax.atmosphere.msis import msis_indices
from orbitjax.atmosphere.space_weather import slots_between
from orbitjax.earth import WGS84
from orbitjax.earth.environment import Arc
from orbitjax.errors import InputError, OrbitjaxWarning
from orbitjax.time import Epoch

SECONDS = np.sort([*range(0, 21600, 15), 10799, 21599])  # two slots, and both sides of the change


def ratio_to_pymsis(model, date, low, high):
    """At random places, which is harder than along any one orbit."""
    start, random = Epoch.parse(date), np.random.default_rng(0).uniform(size=(3, len(SECONDS)))
    longitude, latitude = 2 * np.pi * random[0], np.arcsin(2 * random[1] - 1)
    height, epochs = low * (high / low) ** random[2], start + SECONDS
    indices = [a[SECONDS // 10800] for a in msis_indices(model.weather.value, slots_between(start, 21600.0))]
    expected = pymsis.calculate(
        np.datetime64(date, "s") + SECONDS,
        *np.degrees([longitude, latitude]),
        height / 1e3,
        *indices,
        version=model.version,
        geomagnetic_activity=-1 if model.storm_time else 1,
    )[:, 0]
    positions = celestial(epochs, WGS84.cartesian(longitude, latitude, height))
    return densities(model, epochs, positions, ORIENTATION) / expected


@pytest.mark.parametrize(
    ("date", "low", "high", "options"),
    [
        ("2024-05-10T12:00", 470e3, 520e3, {}),  # ap goes from 22 to 179
        ("2024-05-10T21:00", 800e3, 1100e3, {}),  # ap 400, across midnight
        ("2003-10-29T03:00", 1300e3, 1380e3, {"version": "2.0"}),
        ("2003-10-29T03:00", 350e3, 420e3, {"version": "00"}),
        ("2015-06-22T21:00", 350e3, 420e3, {"storm_time": False}),
        ("2019-12-31T21:00", 450e3, 550e3, {}),  # solar minimum, where helium takes over from oxygen
    ],
)
def test_within_one_percent_between_the_given_heights(date, low, high, options):
    assert ratio_to_pymsis(Msis(heights=(low, high), **options), date, low, high) == pytest.approx(
        1, abs=0.01
    )


@pytest.mark.parametrize("date", ["2008-07-01T00:00", "2024-05-11T09:00"])
def test_the_default_is_within_one_percent_from_100_to_5000_km(date):
    assert ratio_to_pymsis(Msis(), date, 100e3, 5000e3) == pytest.approx(1, abs=0.01)


def test_outside_the_given_heights_it_is_still_of_the_right_size():
    """There it tends to the global mean, from which day and night differ by up to a factor of four."""
    ratio = ratio_to_pymsis(Msis(heights=(800e3, 1100e3)), "2024-02-19T00:00", 100e3, 40_000e3)
    assert 0.2 < ratio.min() < ratio.max() < 5


def test_the_breakdown_of_msis_00_in_a_great_storm_is_reported_and_bridged():
    model = Msis(SpaceWeather.constant(250, 400), "00", heights=(105e3, 125e3))
    with pytest.warns(OrbitjaxWarning, match="no density in places"):
        values = densities(model, Epoch.parse("2003-06-21"), [[0, 0, 6467e3], [0, 0, -6467e3]], ORIENTATION)
    assert (values > 0).all() and (values < 1e-5).all()


@pytest.mark.parametrize("duration", [7200.0, -7200.0])
def test_edges_are_the_three_hourly_changes(duration):
    model = Msis(heights=(400e3, 450e3)).prepare(Arc(Epoch.parse("2024-02-19T04:30"), duration, ORIENTATION))
    (edges,) = map(np.asarray, model.edges())
    assert edges[abs(edges) < 7200] == pytest.approx([-5400, 5400], abs=EARLY)


def test_other_days_and_heights_share_the_compiled_code():
    first = Msis(heights=(400e3, 450e3)).prepare(Arc(Epoch.parse("2024-02-19T04:30"), 7200.0, ORIENTATION))
    second = Msis(SpaceWeather.constant(), heights=(800e3, 1100e3))
    second = second.prepare(Arc(Epoch.parse("2010-01-01"), 600.0, ORIENTATION))
    assert jax.tree.structure(first) == jax.tree.structure(second)
    assert [a.shape for a in jax.tree.leaves(first)] == [a.shape for a in jax.tree.leaves(second)]


@pytest.mark.parametrize(
    "options",
    [
        {"version": "90"},
        {"heights": (400, 500)},
        {"heights": (9e5, 8e5)},
        {"weather": "sw.txt"},
        {"scale": -1.0},
    ],
)
def test_bad_settings_are_refused(options):
    with pytest.raises(InputError):
        Msis(**options)


def test_positions_in_kilometres_are_refused():
    with pytest.raises(InputError, match="not kilometres"):
        densities(Msis(), Epoch.parse("2024-02-19"), [6878.0, 0, 0])


def test_an_unprepared_model_says_so():
    with pytest.raises(InputError, match="prepare"):
        Msis().density(0.0, np.array([7e6, 0, 0]), fixed_instant())
