import jax
import numpy as np
import pytest
from atmosphere.air_samples import EARLY, ORIENTATION, as_csv, celestial, days, row, written

from orbitjax.atmosphere import CiraHeating, Jacchia71, Msis, SpaceWeather, densities
from orbitjax.atmosphere.heating import Place
from orbitjax.atmosphere.static_diffusion import log_gas_densities
from orbitjax.earth import WGS84
from orbitjax.earth.environment import Arc
from orbitjax.errors import InputError
from orbitjax.time import Epoch

# CIRA 1972 by height [km], as in Vallado's exponential table: the mean atmosphere, then Jacchia's at 1000 K.
MEAN_CIRA = {150: 2.070e-9, 200: 2.789e-10, 300: 2.418e-11, 400: 3.725e-12, 500: 6.967e-13}
JACCHIA = {600: 1.454e-13, 700: 3.614e-14, 800: 1.170e-14, 900: 5.245e-15, 1000: 3.019e-15}


def prepared(date, weather=None, **options):
    return Jacchia71(weather, **options).prepare(Arc(Epoch.parse(date), 86400.0, ORIENTATION))


@pytest.mark.parametrize(("table", "tolerance"), [(JACCHIA, 0.001), (MEAN_CIRA, 0.02)])
def test_the_static_atmosphere_matches_the_published_table(table, tolerance):
    """Jacchia's own values have four digits. The mean atmosphere is a neighbouring model, not his."""
    ours = np.exp(jax.vmap(log_gas_densities, (0, None))(1e3 * np.array(list(table)), 1000.0)).sum(1)
    assert np.asarray(ours) / list(table.values()) == pytest.approx(1, abs=tolerance)


def test_the_bulge_is_30_percent_hotter_soon_after_14_h_under_the_sun():
    """Rothwell, section 9.4: the minimum is near 3 h, at the opposite latitude."""
    hours, latitudes = np.meshgrid(np.arange(0, 24, 0.05), np.arange(-90.0, 91))
    factor = np.asarray(Jacchia71().diurnal_factor((hours - 12) * np.pi / 12, np.radians(latitudes), 0.349))
    hottest, coldest = factor.argmax(), factor.argmin()
    assert (factor.min(), factor.max()) == pytest.approx((1.0, 1.3), abs=1e-4)
    assert (latitudes.flat[hottest], latitudes.flat[coldest]) == (20, -20)
    assert (hours.flat[hottest], hours.flat[coldest]) == pytest.approx((14, 3), abs=0.25)


def test_indices_act_after_their_lags(tmp_path):
    """By hand from eq. 3.106 and 3.111 to 3.116, with Kp = 6 from 3 to 6 h on the fourth."""
    storm = row("2024-01-04", 150.0, 120.0, kp=(0, 60, 0, 0, 0, 0, 0, 0))
    rows = [*days("2024-01-01", 3, kp=(0,) * 8), storm, row("2024-01-05", 90.0, 130.0)]
    model = prepared("2024-01-04T01:00", SpaceWeather.read(written(tmp_path, as_csv(rows))))
    onset, midnight = (3 + 6.7 - 1) * 3600, 23 * 3600.0
    assert model.night_temperature(midnight - 1) == pytest.approx(379 + 3.24 * 120 + 1.3 * (100 - 120))
    assert model.night_temperature(midnight + 1) == pytest.approx(379 + 3.24 * 130 + 1.3 * (150 - 130))
    effects, high, low = model.heating.effects, Place(None, None, 800e3), Place(None, None, 150e3)
    assert effects(onset - 1, high) == pytest.approx((0.03, 0), abs=1e-6)
    assert effects(onset + 1, high) == pytest.approx((180.103, 0), abs=1e-3)
    assert effects(onset + 1, low) == pytest.approx((92.069, 0.07684), rel=1e-4)
    edges = np.concatenate(model.edges())
    assert abs(edges - onset).min() < EARLY and abs(edges - midnight).min() < EARLY


def test_jumps_that_are_due_together_come_one_by_one_between_their_edges(tmp_path):
    """The derivative by a lag is the jump at its own edge, so no other index may change there."""
    rows = [row(f"2024-01-0{i}", 100.0 + 10 * i, 100.0 + i, kp=(10 * i,) * 8) for i in range(1, 7)]
    weather = SpaceWeather.read(written(tmp_path, as_csv(rows)))
    model = prepared("2024-01-04T12:00", weather, heating=CiraHeating(lag=0.0, a1=1.0, b1=0.0))
    edges = np.concatenate(model.edges())
    bounds = np.r_[43199, np.sort(edges[abs(edges - 43200) < 1]), 43201]

    @jax.jit
    @jax.vmap
    def indices(t):
        return model.flux(t - model.flux_lag), model.heating.rise(t), model.mean_flux(t)

    for share in (0.05, 0.95):  # beyond the outer points of the quadrature
        found = np.transpose(indices(bounds[:-1] + share * np.diff(bounds)))
        assert found.tolist() == [[130, 4, 104], [140, 4, 104], [140, 5, 104], [140, 5, 105]]


def test_a_longer_mean_is_centred(tmp_path):
    rows = days("2024-01-01", 130)
    rows[60].flux = 208.0
    model = prepared("2024-03-01", SpaceWeather.read(written(tmp_path, as_csv(rows))), mean_days=108)
    assert model.mean_flux(0.0) == pytest.approx(101)
    for i, day in enumerate(rows):
        day.flux = 100.0 + i
    model = prepared("2024-03-01", SpaceWeather.read(written(tmp_path, as_csv(rows))), mean_days=108)
    assert model.mean_flux(0.0) == pytest.approx(160)


def test_the_seasons():
    """The air is thinnest in July and thickest in October."""
    model = prepared("1998-01-01", SpaceWeather.constant())
    # Eq. 3.117 to 3.120 by hand for 1958-01-01: tau = -0.02862, g = -0.14477 and f(400 km) = 0.23699.
    assert model.seasons(-14610 * 86400.0, 0.0, 400e3) == pytest.approx(-0.03431, abs=2e-5)
    semiannual = np.asarray(model.seasons(86400 * np.arange(365.0), 0.0, 400e3))
    assert 181 <= semiannual.argmin() < 212 and 273 <= semiannual.argmax() < 304
    # Eq. 3.121 by hand: 0.014 * 20 * exp(-0.52) * sin(1.72) at the winter pole, 110 km up.
    north, south = (model.seasons(0.0, latitude, 110e3) for latitude in (np.pi / 2, -np.pi / 2))
    assert (north - south) / 2 == pytest.approx(0.1646, abs=0.001)
    # Eq. 3.122 at the June solstice: 0.65 * (1 - 0.35355) in the south, and -0.65 * 0.35355 in the north.
    helium = model.winter_helium(np.radians([-90.0, 0.0, 90.0]), np.radians(23.44))
    assert np.asarray(helium) == pytest.approx([0.4202, 0, -0.2298], abs=1e-4)


@pytest.mark.parametrize("height", [250e3, 450e3, 950e3])
def test_it_resembles_msis_over_the_globe(height):
    """Such models differ by tens of percent. A wrong hour, hemisphere or unit spoils the correlation."""
    epoch, weather = Epoch.parse("2022-12-21T05:00"), SpaceWeather.constant(150, 10)
    longitude, latitude = np.meshgrid(np.linspace(0, 6, 18), np.linspace(-1.4, 1.4, 9))
    r = celestial(epoch, WGS84.cartesian(longitude, latitude, height)).reshape(-1, 3)
    models = Jacchia71(weather), Msis(weather, "00", heights=(height, height))
    jacchia, msis = (np.log(densities(model, epoch, r, ORIENTATION)) for model in models)
    assert abs((jacchia - msis).mean()) < 0.3
    assert np.corrcoef(jacchia, msis)[0, 1] > 0.7


@pytest.mark.parametrize(
    "options", [{"heating": 28.0}, {"flux_lag": 3e5}, {"mean_days": 0}, {"weather": 150}]
)
def test_bad_settings_are_refused(options):
    with pytest.raises(InputError):
        Jacchia71(**options)
