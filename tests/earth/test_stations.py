from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from orbitjax.constants import DAY
from orbitjax.earth import (
    GRS80,
    EarthOrientation,
    StationCatalogue,
    ocean_loading_displacement,
    tidal_geocentre,
)
from orbitjax.errors import InputError, OrbitjaxWarning
from orbitjax.formats import (
    Eccentricity,
    LoadingSite,
    OceanLoadingTable,
    PostSeismicTerm,
    Sinex,
    Site,
    StationSolution,
)
from orbitjax.packaged import packaged_file
from orbitjax.time import Epoch

pytestmark = pytest.mark.filterwarnings("error")

MARKER = np.array([GRS80.radius, 0.0, 0.0])  # here up, east and north are x, y and z
LAST_SECOND = 86399 / DAY


def solution(start=-np.inf, end=np.inf, shift=0.0, velocity=(0, 0, 0), epoch=55000.0, point="A", code="7090"):
    position = MARKER + np.array([shift, 0, 0])
    return StationSolution(code, point, 1, start, end, epoch, position, np.array(velocity), np.full(3, shift))


def eccentricity(offset=(0, 0, 0), start=-np.inf, end=np.inf, axes="xyz", occupation=None, point="A"):
    return Eccentricity("7090", point, start, end, axes, np.array(offset, float), occupation)


def sinex(*solutions, eccentricities=None, name="a.snx", **others):
    eccentricities = (eccentricity(),) if eccentricities is None else eccentricities
    return Sinex(Path(name), solutions, eccentricities, **others)


def offsets(catalogue, mjd, **options):
    return catalogue.position("7090", Epoch.from_mjd(mjd), **options) - MARKER


def test_the_solution_is_chosen_by_date_and_carries_on_past_its_data():
    catalogue = StationCatalogue([sinex(solution(52000, 53000, 2.0), solution(50000, 51000, 1.0))])
    dates = [50500, 51500, 52000, 60000]
    assert_allclose(offsets(catalogue, dates)[:, 0], [1, 1, 2, 2])
    assert_allclose(catalogue.sigma("7090", Epoch.from_mjd(dates))[:, 0], [1, 1, 2, 2])
    with pytest.warns(OrbitjaxWarning, match="before its first solution"):
        assert_allclose(offsets(catalogue, 49000), [1, 0, 0])


def test_a_short_occupation_does_not_displace_the_solution_around_it():
    catalogue = StationCatalogue([sinex(solution(50000, 58000, 1.0), solution(52000, 52100, 2.0, point="B"))])
    assert_allclose(offsets(catalogue, [52050, 55000, 60000])[:, 0], [2, 1, 1])


def test_velocity_and_post_seismic_terms():
    terms = (
        PostSeismicTerm("7090", 55900, "e", "exp", 0.02, 100 * DAY),
        PostSeismicTerm("7090", 55900, "u", "log", 0.03, 50 * DAY),
    )
    files = [sinex(solution(velocity=(0, 0, 1e-4 / DAY))), Sinex(Path("psd.snx"), post_seismic=terms)]
    expected = [[0, 0, 0.05], [0.03 * np.log(3), 0.02 * (1 - np.exp(-1)), 0.1]]
    assert_allclose(offsets(StationCatalogue(files), [55500, 56000]), expected, atol=1e-8)


def test_the_eccentricity_is_picked_by_date_to_the_last_second():
    entries = (eccentricity((1, 0, 0), 44000, 45000 + LAST_SECOND), eccentricity((2, 0, 0), 45001))
    catalogue = StationCatalogue([sinex(solution(), eccentricities=entries)])
    assert_allclose(offsets(catalogue, [44500, 45001 - 0.5 / DAY, 45001, 60000])[:, 0], [1, 1, 2, 2])


def test_up_north_east_eccentricities_are_turned_and_never_added_to_their_xyz_twin():
    local = sinex(solution(), eccentricities=(eccentricity((1, 2, 3), axes="une"),))
    twin = sinex(eccentricities=(eccentricity((1, 3, 2)),), name="b.snx")
    for files in ([local], [local, twin]):
        assert_allclose(offsets(StationCatalogue(files), 55000), [1, 3, 2], atol=1e-9)


def test_the_occupation_tells_apart_systems_that_share_a_marker():
    entries = (
        eccentricity((16, 0, 0), occupation="70901206"),
        eccentricity((1, 0, 0), occupation="70900706"),
    )
    catalogue = StationCatalogue([sinex(solution(), eccentricities=entries)])
    assert offsets(catalogue, 55000, occupation=70901206)[0] == 16
    assert offsets(catalogue, 55000, occupation="70900706")[0] == 1


def test_without_any_eccentricities_one_warning_serves_all_stations():
    catalogue = StationCatalogue([sinex(solution(), solution(code="7105"), eccentricities=())])
    with pytest.warns(OrbitjaxWarning, match="The stations have no eccentricity") as caught:
        for code in catalogue.codes:
            catalogue.position(code, Epoch.from_mjd(55000))
    assert (len(catalogue.codes), len(caught)) == (2, 1)


def test_a_missing_eccentricity_is_none_and_warns_once():
    catalogue = StationCatalogue([sinex(solution(), eccentricities=(eccentricity((1, 0, 0), 40000, 45000),))])
    with pytest.warns(OrbitjaxWarning, match="7090 has no eccentricity"):
        assert_allclose(offsets(catalogue, 55000), 0)
    assert_allclose(offsets(catalogue, 56000), 0)


@pytest.mark.parametrize("order", [1, -1])
def test_the_newer_catalogue_wins_in_either_order(order):
    files = [sinex(solution(50000, shift=1.0), name="z.snx"), sinex(solution(51000, shift=2.0), name="b.snx")]
    with pytest.warns(OrbitjaxWarning, match=r"b\.snx is used"):
        assert offsets(StationCatalogue(files[::order]), 55000)[0] == 2


def test_stations_from_plain_coordinates():
    catalogue = StationCatalogue()
    catalogue.add(7090, MARKER, (0, 1 / DAY, 0), Epoch.from_mjd(55000), description="Test site")
    assert ("7090" in catalogue, "7091" in catalogue, catalogue.codes) == (True, False, ["7090"])
    assert catalogue.description("7090") == "Test site"
    assert_allclose(offsets(catalogue, [[55002]]), [[[0, 2, 0]]], atol=1e-9)
    with pytest.raises(InputError, match="7091 is in no catalogue"):
        catalogue.position("7091", Epoch.from_mjd(55000))
    with pytest.raises(InputError, match="height of -6"):
        catalogue.add("km", MARKER / 1000)
    with pytest.raises(InputError, match="not in metres a year"):
        catalogue.add("fast", MARKER, (0, 0.02, 0))
    with pytest.raises(InputError, match="three finite"):
        catalogue.add("flat", [1.0, 2.0])


def test_read_refuses_another_kind_of_file():
    with pytest.raises(InputError, match="not a station file"):
        StationCatalogue.read(packaged_file("leap_seconds"))


def site(name, metres_east, amplitude):
    longitude = None if metres_east is None else metres_east / GRS80.radius
    return LoadingSite(name, longitude, longitude and 0.0, np.full((3, 11), amplitude), np.ones((3, 11)))


def with_loading(*sites, centre_of_mass=False):
    stations = sinex(solution(), sites=(Site("7090", "A", "50107M001", "Yarragadee"),))
    return StationCatalogue([stations], [OceanLoadingTable(Path("a.blq"), sites, centre_of_mass)])


def test_loading_is_found_by_pad_then_by_domes_then_within_ten_kilometres():
    sites = [site("7090", 500, 1), site("50107M001", None, 2), site("near", 9e3, 3), site("far", 11e3, 4)]
    for first in range(3):
        assert with_loading(*sites[first:][::-1]).loading("7090").amplitude[0, 0] == first + 1
    for catalogue in (with_loading(sites[3], site("nowhere", None, 5)), with_loading()):
        with pytest.warns(OrbitjaxWarning, match="(7090 has no|No station has) ocean loading"):
            assert catalogue.loading("7090") is None
        assert catalogue.loading("7090") is None


def test_a_table_that_holds_the_geocentre_does_not_count_it_twice():
    epochs, orientation, entry = (
        Epoch.from_mjd(55000, np.arange(9) * 1e4),
        EarthOrientation.constant(),
        site("7090", 0, 0.01),
    )
    as_given = ocean_loading_displacement(epochs, MARKER, with_loading(entry).loading("7090"), orientation)
    reduced = with_loading(entry, centre_of_mass=True).loading("7090")
    total = ocean_loading_displacement(epochs, MARKER, reduced, orientation) + tidal_geocentre(
        epochs, orientation
    )
    assert_allclose(total, as_given, rtol=0, atol=1e-12)
