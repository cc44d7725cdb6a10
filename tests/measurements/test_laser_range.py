from functools import cache

import jax
import numpy as np
import pytest
from orbit_samples import EPOCH, kepler, perigee_state
from scipy.optimize import brentq

import orbitjax as oj
from orbitjax.constants import GM_EARTH, SPEED_OF_LIGHT
from orbitjax.measurements import Sight
from orbitjax.measurements.troposphere.mendes_pavlis import mapping, vapour_pressure, zenith_delay

STATE, TIMES = perigee_state(12.27e6, 0.004), np.array([10.0, 600.0, 1100.0])
ORIENTATION = oj.EarthOrientation.packaged()
PLACE = ORIENTATION.to_terrestrial(EPOCH, kepler(STATE, 500.0)[:3]) * 6.37e6 / 12.27e6


@cache
def propagator():
    return oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), EPOCH, 86400.0)


def predict(**options):
    model = oj.LaserRange(oj.Station.at(PLACE), **{"corrections": {}, **options})
    return oj.Observations(model, EPOCH + TIMES, None, 0.01).predict(
        propagator()(STATE), propagator().earth, EPOCH
    )


def round_trip(t):
    """Half the light path, by root finding on Kepler's solution."""

    def leg(start, position, other):
        return brentq(
            lambda d: np.linalg.norm(other(start + d / SPEED_OF_LIGHT) - position) - d, 0, 1e8, xtol=1e-9
        )

    def station(t):
        return ORIENTATION.to_celestial(EPOCH + t, PLACE)

    up = leg(t, station(t), lambda t: kepler(STATE, t)[:3])
    bounce = t + up / SPEED_OF_LIGHT
    return (up + leg(bounce, kepler(STATE, bounce)[:3], station)) / 2


def test_the_range_is_half_the_light_path_from_the_time_of_firing():
    np.testing.assert_allclose(predict(), [round_trip(t) for t in TIMES], atol=1e-5, rtol=0)


def test_the_centre_of_mass_shortens_the_range_and_a_bias_lengthens_it():
    np.testing.assert_allclose(predict(centre_of_mass=0.251, bias=0.02) - predict(), -0.231, atol=1e-8)


def test_a_time_bias_moves_the_tag():
    np.testing.assert_allclose(
        predict(time_bias=1e-3), [round_trip(t + 1e-3) for t in TIMES], atol=1e-5, rtol=0
    )


def test_refraction_matches_the_test_cases_of_the_iers_routines():
    """FCUL_ZD_HPA and FCUL_A, at McDonald Observatory."""
    latitude = np.radians(30.67166667)
    assert zenith_delay(532e-9, 79841.88, 1432.2, latitude, 2010.344) == pytest.approx(1.935225925, abs=1e-5)
    assert mapping(np.sin(np.radians(15)), 300.15, latitude, 2075.0) == pytest.approx(3.800243667, abs=1e-8)


def test_saturated_air_at_20_celsius_holds_23_5_hectopascals():
    """2339.2 Pa over pure water (IAPWS), times the enhancement factor of 1.004."""
    assert vapour_pressure(101325.0, 293.15, 1.0) == pytest.approx(2339.2 * 1.004, rel=2e-4)


def test_the_shapiro_delay_towards_the_zenith_is_a_logarithm():
    sight = Sight(0.0, oj.Station.at(PLACE), PLACE, 2 * PLACE)
    assert oj.Shapiro().delay(sight) == pytest.approx(2 * GM_EARTH / SPEED_OF_LIGHT**2 * np.log(2))


@pytest.mark.parametrize(
    ("model", "steps"),
    [
        (
            oj.LaserRange(oj.Station.at(PLACE)),
            {
                "time_bias": 1e-3,
                "station.offset": [1.0, -2.0, 3.0],
                "corrections.troposphere.wavelength": 1e-10,
                "corrections.troposphere.temperature": 0.1,
                "corrections.shapiro.gamma": 100.0,
            },
        ),
        (oj.Position(), {"time_bias": 1e-3, "offset": [1.0, -2.0, 3.0]}),
    ],
    ids=["laser range", "position"],
)
def test_autodiff_matches_central_differences(model, steps):
    steps = {f"model.{path}": step for path, step in steps.items()}
    steps |= {"state": [1, 2, 3, 1e-3, 2e-3, -1e-3], "earth.pole": [1e-7, 2e-7], "earth.ut1": 1e-3}
    tree = {"model": model, **propagator().model(STATE)}

    @jax.jit
    def predicted(amounts):
        moved = tree
        for (path, step), amount in zip(steps.items(), amounts, strict=True):
            moved = oj.set_leaf(moved, path, oj.get_leaf(tree, path) + amount * np.asarray(step))
        return moved["model"].predict(jax.numpy.asarray(1100.0), propagator()(moved["state"]), moved["earth"])

    derivatives = jax.jit(jax.jacfwd(predicted))(np.zeros(len(steps)))
    for i, unit in enumerate(np.eye(len(steps))):
        difference = (predicted(unit) - predicted(-unit)) / 2
        assert abs(difference).max() > 1e-6
        np.testing.assert_allclose(
            derivatives[..., i], difference, rtol=1e-6, atol=2e-8
        )  # ranges round at 2e-9 m
