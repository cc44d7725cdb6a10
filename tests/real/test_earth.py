import itertools
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import make_interp_spline
from scipy.linalg import block_diag

from orbitjax.constants import HOUR, MILLIARCSECOND, SPEED_OF_LIGHT
from orbitjax.earth import (
    GRS80,
    EarthOrientation,
    Ephemeris,
    OceanLoading,
    StationCatalogue,
    local_axes,
    ocean_loading_displacement,
    solid_tide,
    station_displacement,
    subdaily,
    tidal_geocentre,
)
from orbitjax.errors import CoverageError, FormatError, OrbitjaxWarning
from orbitjax.formats import read_blq, read_crd, read_sp3
from orbitjax.gravity.tides import solid
from orbitjax.time import Epoch

SLRF2020 = "SLRF2020_POS+VEL_2025.05.13.snx"
EPOCH = Epoch.parse("2026-04-13")
CORE_STATIONS = ("7090", "7105", "7810", "7839", "7840", "7941", "8834")


def stations(data, *names):
    return StationCatalogue.read(*(data / "slr-stations" / name for name in names))


def published_rows(data, name):
    """The numbers of each row of an IERS table."""
    for line in (data / "models" / "iers2010" / name).read_text(encoding="utf-8").splitlines():
        if re.search(r"\s\d{2,3}[.,]\d{3}\s.*\d\s*$", line) and not line.startswith("#"):
            yield [float(word.replace(",", ".")) for word in line.split() if re.fullmatch(r"[-+\d.,]+", word)]


def from_delaunay(gamma, moon_anomaly, sun_anomaly, f, d, node):
    """Doodson multipliers, as gamma = tau + s, l = s - p, l' = h - ps, F = s + N' and D = s - h."""
    return [gamma, gamma + moon_anomaly + f + d, sun_anomaly - d, -moon_anomaly, f - node, -sun_anomaly]


@pytest.mark.parametrize(
    ("name", "table", "columns"),
    [
        ("tab5.1a.txt", subdaily.POLE_LIBRATION, [0, 1, 2, 3]),
        ("tab8.2ab.txt", subdaily.OCEAN_TIDES, [0, 1, 2, 3]),
        ("tab8.3ab.txt", subdaily.OCEAN_TIDES, [4, 5]),
    ],
)
def test_subdaily_tables_are_the_published_ones(data, name, table, columns):
    rows, width = list(published_rows(data, name)), len(columns)
    assert_array_equal(table[0], [from_delaunay(*row[-width - 8 : -width - 2]) for row in rows])
    assert_array_equal(table[1][:, columns], [row[-width:] for row in rows])


@pytest.mark.parametrize(
    ("name", "table", "columns"),
    [
        ("tab6.5b.txt", solid.FREQUENCY_CORRECTIONS[0], [-3, -1]),
        ("tab6.5a.txt", solid.FREQUENCY_CORRECTIONS[1], [-2, -1]),
        ("tab6.5c.txt", solid.FREQUENCY_CORRECTIONS[2], [-1]),
        ("tab7.3a.txt", solid_tide.DIURNAL_CORRECTIONS, [-4, -3, -2, -1]),
        ("tab7.3b.txt", solid_tide.LONG_PERIOD_CORRECTIONS, [-4, -3, -2, -1]),
    ],
)
def test_solid_tide_tables_are_the_published_ones(data, name, table, columns):
    rows = np.array(list(published_rows(data, name)))
    rows = rows[rows[:, columns].any(axis=1)]
    assert_array_equal(table[0], rows[:, 2:8])
    assert_array_equal(table[1][:, : len(columns)], rows[:, columns])


def test_love_numbers_are_the_published_ones(data):
    for n, m, real, imaginary, plus in np.loadtxt(data / "models" / "iers2010" / "tab6.3.txt"):
        assert (solid.LOVE_REAL[int(n), int(m)], solid.LOVE_IMAGINARY[int(n), int(m)]) == (real, imaginary)
        assert n == 3 or solid.LOVE_PLUS[int(m)] == plus


# Every sixth hour of the two published cases of the IERS program HARDISP: up, south and west [micrometres].
HARDISP = [
    [[3094, -1538, -895], [235, 926, -667], [4305, -244, -559], [-8143, 1262, 2557]],
    [[-5940, -1245, -278], [13016, 2371, -1369], [-10814, -4794, 2623], [9945, 3606, 663]],
]


@pytest.mark.parametrize("index", [0, 1], ids=["Onsala", "Reykjavik"])
def test_ocean_loading_matches_hardisp(data, index):
    """HARDISP approximates sidereal time, which is worth 0.02 mm in 40."""
    site = read_blq(data / "models" / "tides" / "hardisp.blq").sites[index]
    epochs = Epoch.parse("2009-06-25T01:10:45") + 6 * HOUR * np.arange(4)
    position, loading = (
        GRS80.cartesian(site.longitude, site.latitude),
        OceanLoading(site.amplitude, site.phase),
    )
    motion = ocean_loading_displacement(epochs, position, loading, EarthOrientation.constant())
    east, north, up = local_axes(site.longitude, site.latitude) @ motion.T
    assert_allclose(np.transpose([up, -north, -east]) * 1e6, HARDISP[index], rtol=0, atol=30)


@pytest.mark.parametrize(
    ("name", "date"),
    [
        ("formats/eop/eopc04_05_IAU2000.07", "2007-06-01T09:00"),
        ("formats/eop/eopc04_08_IAU2000.03", "2003-06-01T09:00"),
        ("formats/eop/eopc04.14", "2014-06-01T09:00"),
        ("formats/eop/eopc04_20.2022-now.csv", "2022-06-01T09:00"),
        ("formats/eop/finals.daily", "2011-05-01T09:00"),
        ("formats/eop/finals2000A.daily", "2011-05-01T09:00"),
        ("models/eop/eopc04_14_IAU2000.62-now.txt.gz", "2016-12-31T21:00"),
        ("models/eop/finals.all.iau2000.txt.gz", "2026-04-15T09:00"),
    ],
)
def test_every_layout_gives_the_same_rotation(data, name, date):
    """The IERS series differ by tens of microseconds in UT1, under 1 mas; IAU 1980 offsets are 70 mas."""
    epoch = Epoch.parse(date)
    rotation = EarthOrientation.read(data / name).rotation(epoch)
    assert_allclose(rotation, EarthOrientation.packaged().rotation(epoch), rtol=0, atol=MILLIARCSECOND)


def test_an_unknown_layout_is_refused(data):
    with pytest.raises(FormatError, match="Earth orientation"):
        EarthOrientation.read(data / "models" / "eop" / "tai-utc.dat")


def test_a_stale_table_is_refused(data):
    orientation = EarthOrientation.read(data / "models" / "eop" / "eopc04_14_IAU2000.62-now.txt.gz")
    with pytest.raises(CoverageError, match=r"2026-04-13T00:00:00 UTC.*1962-01-01 to 2024-09-03"):
        orientation.rotation(EPOCH)


def test_the_eccentricity_of_7090_is_picked_by_date(data):
    epochs = Epoch.parse(["1980-06-01", "2026-04-13"])
    with pytest.warns(OrbitjaxWarning):
        marker = stations(data, SLRF2020).position("7090", epochs)
        instrument = stations(data, SLRF2020, "ecc_xyz_2023.snx").position("7090", epochs)
    assert_allclose(instrument - marker, [[-1.203, 2.513, -1.544], [-1.2073, 2.5034, -1.5509]], atol=1e-8)


@pytest.mark.parametrize("code", ["7090", "7105", "7110", "7501"])
def test_both_forms_of_eccentricity_and_both_loading_tables_agree(data, code):
    """The files round to a millimetre or less, and the loading to 0.01 mm. From 2014 on, the two
    files give 7501 offsets whose lengths differ by 3 mm, so the date is earlier."""
    first = stations(data, SLRF2020, "ecc_xyz_2023.snx", "TPXO72_cmc_off_by_pad.blq")
    second = stations(data, "ilrsStations_TPXO72_by_domes.blq", "ecc_une_2020.snx", SLRF2020)
    epoch = Epoch.parse("2010-02-13")
    assert_allclose(first.position(code, epoch), second.position(code, epoch), rtol=0, atol=1e-3)
    assert_allclose(first.loading(code).amplitude, second.loading(code).amplitude, rtol=0, atol=1e-4)


@pytest.mark.filterwarnings("ignore:.*several catalogues")
def test_the_newest_of_several_catalogues_is_used_in_any_order(data):
    expected = stations(data, SLRF2020, "ecc_xyz_2023.snx").position("7840", EPOCH)
    names = [SLRF2020, "SLRF2014_POS+VEL_2030.0_200428.snx", "SLRF2020_POS+VEL_2023.10.02.snx"]
    for order in itertools.permutations(names):
        assert_array_equal(stations(data, *order, "ecc_xyz_2023.snx").position("7840", EPOCH), expected)


def test_what_station_7329_lacks_is_reported(data):
    catalogue = stations(data, SLRF2020, "ecc_xyz_2023.snx", "TPXO72_cmc_off_by_pad.blq")
    with pytest.warns(OrbitjaxWarning, match="7329 has no eccentricity"):
        catalogue.position("7329", EPOCH)
    with pytest.warns(OrbitjaxWarning, match="7329 has no ocean loading"):
        assert catalogue.loading("7329") is None
    assert_allclose(catalogue.sigma("7329", EPOCH), 1.0)


def marini_murray(pressure_hpa, temperature, humidity, micrometres, latitude, height, sine):
    """Refraction [m]; a closed form that is good to millimetres, and independent of the product."""
    vapour = humidity * 6.11 * 10 ** (7.5 * (temperature - 273.15) / (temperature - 35.85))
    k = 1.163 - 0.00968 * np.cos(2 * latitude) - 0.00104 * temperature + 1.435e-5 * pressure_hpa
    b = 1.084e-8 * pressure_hpa * temperature * k + 9.468e-8 * pressure_hpa**2 / temperature / (3 - 1 / k)
    zenith = 0.002357 * pressure_hpa + 0.000141 * vapour + b
    colour = 0.965 + 0.0164 / micrometres**2 + 0.000228 / micrometres**4
    site = 1 - 0.0026 * np.cos(2 * latitude) - 3.1e-7 * height
    return colour / site * zenith / (sine + b / zenith / (sine + 0.01))


def laser_residuals(passes, orbit, catalogue):
    """Ranges less those to a published orbit; and their partials by the scale of the tidal geocentre,
    by a bias a station, and by a rotation of the orbit."""
    orientation, start = EarthOrientation.packaged(), orbit.epochs[0]
    passes = [each for each in passes if 0 < each.epochs[0] - start < 6.9 * 24 * HOUR]
    epochs = Epoch.concatenate(each.epochs for each in passes)
    codes = np.array([each.station for each in passes for _ in each.flight_time])
    flight, pressure, temperature, humidity, wavelength = (
        np.concatenate([getattr(each, name) for each in passes])
        for name in ("flight_time", "pressure", "temperature", "humidity", "wavelength")
    )
    places = np.concatenate([catalogue.position(each.station, each.epochs) for each in passes])
    loading = OceanLoading.stack(map(catalogue.loading, codes))
    places += station_displacement(
        epochs, places, loading, orientation, Ephemeris.packaged(), geocentre=False
    )
    path = make_interp_spline(orbit.epochs - start, orbit.positions[:, 0], 9)
    sight = path(epochs - start + flight / 2) - places
    distance = np.linalg.norm(sight, axis=1)
    sight /= distance[:, None]
    longitude, latitude, height = GRS80.geodetic(places)
    sine = np.sum(sight * local_axes(longitude, latitude)[:, 2], axis=1)
    air = marini_murray(pressure / 100, temperature, humidity, wavelength * 1e6, latitude, height, sine)
    geocentre = -np.sum(sight * tidal_geocentre(epochs, orientation), axis=1)
    shared = np.column_stack([geocentre, codes[:, None] == CORE_STATIONS])
    return SPEED_OF_LIGHT * flight / 2 - distance - air, shared, np.cross(places, sight) / 1e7


@pytest.mark.long
def test_lageos_ranges_show_the_tidal_geocentre_with_its_sign_and_size(data):
    """Fitted to ranges against the SGF orbits its scale must be 1, not 0 or -1. Those orbits are good to
    a centimetre, three times the signal, and err alike over a pass: hence the wide tolerance."""
    catalogue = stations(data, SLRF2020, "ecc_xyz_2023.snx", "TPXO72_cmc_off_by_pad.blq")
    weeks = []
    for satellite in ("lageos1", "lageos2"):
        folder = data / "slr-lageos-2025-12_2026-04" / satellite
        passes = [
            p for path in folder.glob("*.np2") for p in read_crd(path).passes if p.station in CORE_STATIONS
        ]
        weeks += [laser_residuals(passes, read_sp3(path), catalogue) for path in folder.glob("*.v80.sp3.gz")]
    residuals, shared, rotations = zip(*weeks, strict=True)
    observed, design = np.concatenate(residuals), np.column_stack([np.vstack(shared), block_diag(*rotations)])
    used = np.ones(len(observed), bool)
    for _ in range(5):
        solution = np.linalg.lstsq(design[used], observed[used])[0]
        left = observed - design @ solution
        used = abs(left) < 3.5 * left[used].std()
    assert used.mean() > 0.97
    assert left[used].std() < 0.015
    assert solution[0] == pytest.approx(1.0, abs=0.4)
