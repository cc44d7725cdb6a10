import json

import equinox as eqx
import jax
import numpy as np
import pytest
from atmosphere.air_samples import EARLY, ORIENTATION, as_csv, days, fixed_instant, written
from scipy.special import sph_harm_y

from orbitjax import atmosphere as air
from orbitjax.constants import DAY, HOUR
from orbitjax.core import Piecewise, set_leaf
from orbitjax.earth.environment import Arc
from orbitjax.errors import FormatError, InputError, OrbitjaxWarning
from orbitjax.time import Epoch

EPOCH = Epoch.parse("2024-01-10")
ARC, WEATHER = Arc(EPOCH, DAY, ORIENTATION), air.SpaceWeather.constant()
R, NOW = np.array([3e6, -4e6, 4.7e6]), fixed_instant(sun=(1e11, 1e11, 3e10))


@eqx.filter_jit
def density(model):
    return model.density(5000.0, R, NOW)


def randomised(correction, name="coefficients"):
    return set_leaf(
        correction, name, np.random.default_rng(0).normal(0, 0.1, getattr(correction, name).shape)
    )


def test_harmonics_are_scipys_in_latitude_and_hour_angle():
    """Geodesy's normalisation is that of SciPy times sqrt(4 pi), and sqrt(2) (-1)^m for an order m > 0."""
    field = randomised(air.Harmonics(5, 3))
    colatitude, hour_angle = np.arccos(R[2] / np.linalg.norm(R)), np.arctan2(R[1], R[0]) - np.pi / 4
    expected = 0.0
    for (kind, n, m), coefficient in zip(field.labels, np.asarray(field.coefficients), strict=True):
        wave = sph_harm_y(int(n), int(m), colatitude, hour_angle) * (-1) ** int(m)
        expected += (
            coefficient * np.sqrt(4 * np.pi * (1 + (m != "0"))) * (wave.real if kind == "C" else wave.imag)
        )
    assert len(field.labels) == 30
    assert jax.jit(lambda r: field.value(0.0, r, NOW))(R) == pytest.approx(expected, rel=1e-12)


def test_a_spline_goes_by_dates_and_holds_its_ends():
    """B-splines whose coefficients lie on a line give that line."""
    spline = set_leaf(
        air.TimeSpline("2024-01-09", "2024-01-10T12:00", 6 * HOUR), "coefficients", np.arange(-1.0, 8)
    )
    with pytest.warns(OrbitjaxWarning, match="2024-01-10T12:00"):
        spline = spline.prepare(ARC, WEATHER)
    found = jax.jit(jax.vmap(lambda t: spline.value(t, R, NOW)))(HOUR * np.array([0, 7.5, 12, 20]))
    assert np.asarray(found) == pytest.approx([4, 5.25, 6, 6])


def test_a_correction_multiplies_the_density_or_the_temperature():
    """With no geomagnetic heating, the exospheric temperature is in proportion to three constants."""
    factor = set_leaf(air.Harmonics(0), "coefficients", [np.log(1.1)])
    cool = air.Jacchia71(WEATHER, heating=air.CiraHeating(a1=0.0, b1=0.0, low_heating=(0.0, 0.0)))
    warm = set_leaf(set_leaf(cool, "base_temperature", 1.1 * 379), "mean_flux_heating", 1.1 * 3.24)
    plain, expected = density(cool.prepare(ARC)), density(warm.prepare(ARC))
    assert density(air.Corrected(cool, factor, "temperature").prepare(ARC)) / expected == pytest.approx(1)
    other = air.Exponential(1e-12, 400e3, 60e3)
    assert density(air.Corrected(other, factor)) / density(other) == pytest.approx(1.1)
    # Its stand-in has the 70 K of Kp's heating as well, which changes the ratio by a few percent.
    heated = density(air.Corrected(other, factor, "temperature", weather=WEATHER).prepare(ARC))
    assert heated / density(other) == pytest.approx(float(expected / plain), rel=0.05)


def test_a_network_is_given_its_inputs_and_any_equinox_module_serves(tmp_path):
    rows = days("2024-01-06", 5, flux=200.0, kp=(0, 10, 20, 30, 40, 50, 60, 90))
    rows[-1].flux = 90.0
    module = eqx.nn.MLP(12, "scalar", 4, 1, key=jax.random.key(0))
    network = air.Network(["place", "height", "longitude", "season", "flux", "kp"], module=module)
    network = network.prepare(ARC, air.SpaceWeather.read(written(tmp_path, as_csv(rows))))
    r, now = np.array([0, 6378137.0 + 1e6, 0]), fixed_instant(sun=(4e10, 0, 3e10))
    features, value = jax.jit(lambda t: (network.features(t, r, now), network.value(t, r, now)))(4 * HOUR)
    assert np.asarray(features) == pytest.approx([0, 1, 0, 1, 0, 1, 1.5, 1, 1, 2, -1, -2 / 3])
    assert value == pytest.approx(float(eqx.filter_jit(module)(features)))
    assert abs(np.concatenate(network.edges()) - 3 * HOUR).min() < EARLY


def test_the_perceptron_starts_from_the_background_and_is_tanh_between_layers():
    assert not np.asarray(air.Network().weights)[-33:].any()
    network = set_leaf(air.Network(["season"], [2]), "weights", [1, 2, 0.1, 0.2, 3, 4, 0.5])
    found = jax.jit(lambda r: network.value(0.0, r, fixed_instant(sun=(4e10, 0, 3e10))))(R)
    assert found == pytest.approx(3 * np.tanh(1.6) + 4 * np.tanh(3.2) + 0.5)


def test_a_saved_model_comes_back_for_another_arc(tmp_path):
    model = set_leaf(air.Jha1b1(WEATHER), "heating.a1", 40.0)
    model = air.Corrected(model, randomised(air.TimeSpline("2024-01-09", "2024-01-12", DAY)), "temperature")
    model = air.Corrected(model, randomised(air.Harmonics(2, 1)))
    model = air.Corrected(model, randomised(air.Network(["place", "kp"], [3]), "weights"))
    air.save_density(model.prepare(Arc(EPOCH - DAY, HOUR, ORIENTATION)), tmp_path / "model.json")
    loaded = air.load_density(tmp_path / "model.json", air.Jha1b1(WEATHER))
    assert density(loaded.prepare(ARC)) == density(model.prepare(ARC))
    with pytest.warns(OrbitjaxWarning, match="only its corrections are applied to Harris-Priester"):
        air.load_density(tmp_path / "model.json", air.HarrisPriester())


def test_a_network_of_ones_own_is_loaded_into_its_like(tmp_path):
    first, second = (
        air.Network(["place"], module=eqx.nn.Linear(3, 1, key=jax.random.key(i))) for i in (0, 1)
    )
    air.save_density(air.Corrected(air.HarrisPriester(), first), tmp_path / "own.json")
    with pytest.raises(FormatError, match="code of your own"):
        air.load_density(tmp_path / "own.json", air.HarrisPriester())
    loaded = air.load_density(tmp_path / "own.json", air.HarrisPriester(), own=[second])
    assert np.array_equal(loaded.correction.weights, first.weights)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:200], "not JSON"),
        (lambda text: json.dumps([1]), "not a saved density model"),
        (lambda text: text.replace('"schema": 1', '"schema": 2'), "schema 2"),
        (lambda text: text.replace('"degree": 1', '"degree": 2'), "coefficients cannot be used"),
        (lambda text: text.replace('"scale": 1.0', '"scale": NaN'), "scale cannot be used"),
        (lambda text: text.replace("acts_on", "acts"), "missing or damaged"),
    ],
)
def test_a_damaged_file_is_refused(damage, cause, tmp_path):
    path = tmp_path / "model.json"
    air.save_density(air.Corrected(air.HarrisPriester(), air.Harmonics(1)), path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(FormatError, match=cause):
        air.load_density(path, air.HarrisPriester())


@pytest.mark.parametrize(
    "make",
    [
        lambda: air.Harmonics(2, 3),
        lambda: air.TimeSpline("2024-01-02", "2024-01-01", HOUR),
        lambda: air.Network(["colour"]),
        lambda: air.Network(module=eqx.nn.Linear(3, 1, key=jax.random.key(0))),
        lambda: air.Corrected(air.HarrisPriester(), air.Harmonics(), "pressure"),
        lambda: air.save_density(air.HarrisPriester(scale=Piecewise.repeat(1.0, [5.0])), "unwritten.json"),
    ],
)
def test_bad_arguments_are_refused(make):
    with pytest.raises(InputError):
        make()
