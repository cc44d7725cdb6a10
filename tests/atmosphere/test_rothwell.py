"""Rothwell's (1989) models at a point. Equation numbers are his."""

import equinox as eqx
import jax
import numpy as np
import pytest
from atmosphere.air_samples import EARLY, ORIENTATION, ae_table, as_csv, days, fixed_instant, written

from orbitjax import atmosphere as air
from orbitjax.atmosphere.heating import Place
from orbitjax.atmosphere.static_diffusion import log_gas_densities
from orbitjax.constants import DAY, HOUR
from orbitjax.core import get_leaf, leaf_paths, set_leaf
from orbitjax.earth.environment import Arc
from orbitjax.errors import CoverageError, InputError
from orbitjax.time import Epoch

STORM = Epoch.from_mjd(43770) + np.arange(0.5, 13 * 24) * HOUR
EPOCH = Epoch.parse("2024-01-10")


@pytest.fixture
def one_slot_of_kp_6(tmp_path):
    """From 3 to 6 h on the day of `EPOCH`."""
    rows = days("2024-01-01", 12, kp=(0,) * 8)
    rows[9].kp = (0, 60, 0, 0, 0, 0, 0, 0)
    return air.SpaceWeather.read(written(tmp_path, as_csv(rows)))


def test_walkers_form_is_close_to_the_integrated_one():
    """Table 9.1: at Seasat's height it needs a C_D of 2.70 for 2.73, or 2.54 for 2.56, to three digits."""

    @jax.jit
    @jax.vmap
    def ratio(height):
        closed, integrated = (f(height, 1000.0) for f in (air.WalkerProfile(), log_gas_densities))
        return jax.numpy.exp(closed).sum() / jax.numpy.exp(integrated).sum()

    *others, seasat = np.asarray(ratio(1e3 * np.array([95.0, 125, 150, 200, 400, 3000, 800])))
    assert seasat == pytest.approx(1.01, abs=0.005)
    assert others == pytest.approx(np.ones(6), abs=0.02)


@pytest.mark.parametrize(
    ("heating", "peak"),
    [
        (air.CiraHeating, 313.4),
        (lambda: air.Jha1b1().heating, 327.4),
        (lambda: air.CiraHeating(air.Kp(41), a1=1.0, b1=0.0), 6.03),
        (lambda: air.CiraHeating(air.Kp(41, 4.2 / DAY), a1=1.0, b1=0.0), 7.45),
    ],
)
def test_the_peaks_of_the_storm_of_september_1978(heating, peak):
    """Computed apart from orbitjax, from eq. 9.5, 12.1 and 10.5 with CelesTrak's Kp, to 0.1 %."""
    assert heating().history(STORM).max() == pytest.approx(peak, rel=1e-3)


def test_an_effect_fades_by_the_weights_of_equation_12_1(one_slot_of_kp_6):
    """exp(-3 k / 8) over their sum."""
    heating = air.CiraHeating(memory=5, lag=0.0, a1=1 / 6, b1=0.0)
    found = heating.history(EPOCH + 3 * HOUR * np.arange(0.5, 7), one_slot_of_kp_6)
    assert found == pytest.approx([0, 0.369, 0.254, 0.174, 0.120, 0.082, 0], abs=6e-4)


def test_the_history_at_one_epoch_is_one_number(one_slot_of_kp_6):
    assert air.CiraHeating(lag=0.0, b1=0.0).history(EPOCH + 3 * HOUR, one_slot_of_kp_6).tolist() == 28 * 6


def test_ramps_give_the_lag_and_the_decay_derivatives_at_a_point(one_slot_of_kp_6):
    """With two weights, w = 1 / (1 + exp(-3 h decay)); the rise goes from 0 at 2.5 h to w at 5.5 h."""
    law = air.CiraHeating(memory=2, lag=HOUR, ramps=True, a1=1 / 6, b1=0.0).over(EPOCH, DAY, one_slot_of_kp_6)
    value, slopes = eqx.filter_jit(eqx.filter_value_and_grad(lambda law: law.rise(3.5 * HOUR)))(law)
    w = 1 / (1 + np.exp(-3 / 8))
    assert (value, slopes.lag, slopes.decay) == pytest.approx((w / 3, -w / (3 * HOUR), w * (1 - w) * HOUR))
    assert abs(law.edges()[0] - 2.5 * HOUR).min() < EARLY


def test_sloweys_heating_by_hand():
    """Eq. 10.3 to 10.9 for Kp = 6, so n = 3, with the dipole on the axis and the Sun along x."""
    law = air.SloweyHeating(pole=(np.pi / 2, 0.0)).over(EPOCH, DAY, air.SpaceWeather.constant(ap=80))
    effects = jax.jit(lambda r: law.effects(1e4, Place(r, np.array([1.5e11, 0, 0]), 800e3)))
    amplitude, root = 57.5 * 6 * (1 + 0.027 * np.exp(2.4)), np.sqrt(0.5)
    midnight, dawn = (-1, 0, 0), (0, -root, root)
    at_dawn = 0.1425 + 0.8137 * root**3 + 0.1184 / 2 - 0.07354 + 0.3706 / 4
    cases = {
        (0, 0, 1): 0.1425 + 0.8137,
        midnight: 0.1425 - 0.03604,
        dawn: at_dawn,
        (0, -root, -root): at_dawn,
    }
    for direction, factor in cases.items():
        heating, gases = map(np.asarray, effects(7e6 * np.array(direction, float)))
        wave = 6.55e-4 * np.tanh(4.2) * amplitude * (1 - direction[2] ** 2)
        assert heating == pytest.approx(amplitude * factor)
        assert gases[:3] == pytest.approx(22 * heating * np.array([0, 1.03e-5, -5.75e-5]) + wave, abs=1e-12)


def test_sloweys_heating_reaches_the_equator_later_and_says_when(one_slot_of_kp_6):
    """Eq. 10.6: 1.2 h after the index at the pole, and 3.6 h at the equator."""
    law = air.SloweyHeating(pole=(np.pi / 2, 0.0)).over(EPOCH, DAY, one_slot_of_kp_6)

    @jax.jit
    def at(t, r):
        place = Place(r, np.array([1.5e11, 0, 0]), 800e3)
        return law.effects(t, place)[0], law.switches(t, place)[0]

    for hours, r in ((4.2, [0, 0, 7e6]), (6.6, [7e6, 0, 0])):
        before, after = (at(hours * HOUR + step, np.array(r, float)) for step in (-1.0, 1.0))
        assert before[0] == 0 and after[0] > 1 and before[1] * after[1] < 0


def test_ae_is_smoothed_by_equation_12_3(tmp_path):
    """A geometric series: the weights sum to 1.036."""
    values = np.full(150, 300)
    values[5 * 24 + 2] += 1200
    model = air.Cira72.with_ae(ae_table(tmp_path, values), persistence=False)
    steady = 3 * (1 - np.exp(-61 / 12)) / (1 - np.exp(-1 / 12)) / 12
    index = steady + np.array([0, 1, np.exp(-1)])
    found = model.heating.history(EPOCH + HOUR * np.array([1.5, 2.5, 14.5]))
    assert found == pytest.approx(34.81 * index + 0.071 * np.exp(index))


def test_gaps_in_an_index_are_errors_with_their_dates(tmp_path):
    values = np.full(150, 300)
    values[100:103] = 9999
    with pytest.raises(
        CoverageError, match="2024-01-09T04:00 to 2024-01-09T07:00, 2024-01-11T06:00 to 2024-01-12"
    ):
        air.CiraHeating(ae_table(tmp_path, values)).over(EPOCH, 2 * DAY)
    rows = days("2024-01-01", 12)
    del rows[4]
    with pytest.raises(CoverageError, match="2024-01-05"):
        air.SloweyHeating().over(EPOCH, DAY, air.SpaceWeather.read(written(tmp_path, as_csv(rows))))


MODELS = {
    "jha1b1": lambda folder: air.Jha1b1(),
    "js84": lambda folder: air.Js84(),
    "ae": lambda folder: air.Cira72.with_ae(ae_table(folder, np.full(150, 300))),
    "corrected": lambda folder: air.Corrected(air.HarrisPriester(), air.Harmonics(1), "temperature"),
    "exponential": lambda folder: air.Exponential(1e-12, 400e3, 60e3),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_density_is_positive_and_finite_for_any_parameter_values(name, tmp_path):
    bare = MODELS[name](tmp_path)
    model, random = bare.prepare(Arc(EPOCH, DAY, ORIENTATION)), np.random.default_rng(0)
    density = eqx.filter_jit(lambda model, r: model.density(1e4, r, fixed_instant()))
    for _ in range(100):
        changed = model
        for path in random.choice(list(leaf_paths(bare)), 8):
            shape = get_leaf(model, path).shape
            changed = set_leaf(
                changed, path, random.choice([-1, 0, 1], shape) * 10 ** random.uniform(-9, 12, shape)
            )
        direction = random.normal(size=3)
        r = (6.38e6 + 10 ** random.uniform(4, 7)) * direction / np.linalg.norm(direction)
        assert 0 < density(changed, r) < np.inf


@pytest.mark.parametrize("options", [{"lag": 3 * DAY}, {"a1": np.nan}, {"memory": 0}, {"index": "kp"}])
def test_a_bad_law_is_refused(options):
    with pytest.raises(InputError):
        air.CiraHeating(**options)
