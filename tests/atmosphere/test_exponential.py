import numpy as np
import pytest
from atmosphere.air_samples import fixed_instant

from orbitjax.atmosphere import Exponential, SpaceWeather
from orbitjax.atmosphere.exponential import witte_temperature
from orbitjax.earth import WGS84
from orbitjax.errors import InputError
from orbitjax.time import Epoch


def test_it_falls_by_e_in_a_scale_height_above_the_ellipsoid():
    density = Exponential(3e-12, 400e3, 60e3).density(0.0, WGS84.cartesian(1.0, 1.2, 460e3), fixed_instant())
    assert density / 3e-12 == pytest.approx(1 / np.e, rel=1e-9)


def test_it_passes_through_cira_72_at_800_and_1000_km():
    """The densities for 1000 K in Vallado's exponential table, which have four digits."""
    model = Exponential.at_temperature(1000.0)
    for height, expected in ((800e3, 1.170e-14), (1000e3, 3.019e-15)):
        density = model.density(0.0, WGS84.cartesian(0.0, 0.0, height), fixed_instant())
        assert density / expected == pytest.approx(1, abs=0.005)


def test_wittes_temperature():
    """By hand from eq. 9-23 to 9-26 for day 151: f(d) = 0.37 sin(4 pi 92 / 365) = -0.00955."""
    weather, start = SpaceWeather.constant(150, 10), Epoch.parse("2023-05-31")
    expected = 1.1 * (362 + 540 - 0.00955 * 150) + 10 + 55.067
    assert witte_temperature(weather, start, 2 * 86400.0) == pytest.approx(expected, abs=0.01)
    scaled, direct = Exponential.for_arc(start, 2 * 86400.0, weather), Exponential.at_temperature(expected)
    assert scaled.reference_density / direct.reference_density == pytest.approx(1, abs=1e-3)


def test_bad_values_are_refused():
    with pytest.raises(InputError, match="scale_height"):
        Exponential(1e-12, 400e3, 0.0)
    with pytest.raises(InputError, match="not kilometres"):
        Exponential(1e-12, 400.0, 60.0)
    with pytest.raises(InputError, match="in metres"):
        Exponential.at_temperature(1000.0, (800, 1000))
