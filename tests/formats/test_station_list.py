import numpy as np
import pytest
from formats.tracking_samples import STATIONS
from numpy.testing import assert_allclose, assert_array_equal

from orbitjax.errors import OrbitjaxWarning
from orbitjax.formats import read

pytestmark = pytest.mark.filterwarnings("error")
DEGREE = np.pi / 180
HEADER = "name,latitude,longitude,height\n"


@pytest.mark.parametrize(
    "text",
    [
        STATIONS,
        "Sites\nStation;Lon (°);Lat;Height_km;Range.Sigma;Owner\n"
        "Café;90,25° W;45,5 N;0,1205;2,5;us\nHILL;150;30 S;-0,012;;them\nHILL;150;30 S;-0,012;;them\n",
    ],
    ids=["plain", "spreadsheet"],
)
def test_a_list_of_geodetic_stations(saved, text):
    found = read(saved(text))
    assert (found.names, found.positions) == (("Café", "HILL"), None)
    assert_allclose(found.geodetic / (DEGREE, DEGREE, 1), [[-90.25, 45.5, 120.5], [150, -30, -12]])
    assert_array_equal(found.extras["range.sigma"], [2.5, np.nan])
    assert found.extras["owner"].tolist() == ["us", "them"]


def test_a_list_of_cartesian_stations(saved, refused):
    found = read(saved("name,x [km],y [km],z [km]\n007,4000,1000,4800\n"))
    assert (found.names, found.positions.tolist(), found.geodetic) == (("007",), [[4e6, 1e6, 4.8e6]], None)
    refused("name,x,y,z\nA,4000,1000,4800\n", "not on the Earth", at="A,")


def test_faults_in_a_station_list(refused):
    refused(STATIONS.replace("-30.0,150.0", "150.0,-30.0"), "no such place", at="HILL")
    refused(STATIONS.replace("-12.0", ""), "height is missing", at="HILL")
    refused(STATIONS.replace("HILL", "Café"), "other values on line 2", at="Café")
    refused(STATIONS.replace("altitude", "size"), "no height column")


def test_one_name_in_two_cases_cannot_have_two_places(refused):
    refused(HEADER + "Zürich,45,-90,1500\nZÜRICH,46,-90,1500\n", "other values on line 2", at="ZÜRICH")


@pytest.mark.parametrize("row", ["Total,15.5,59.75,108.5", "TOTAL (2):,,,108.5", "Mittelwert,7.75,29.9,54"])
def test_a_row_that_sums_up_the_others_is_no_station(saved, row):
    with pytest.warns(OrbitjaxWarning, match="line 4 is a summary"):
        found = read(saved(f"{STATIONS}{row}\n"))
    assert (found.names, len(found.geodetic), len(found.extras["owner"])) == (("Café", "HILL"), 2, 2)


def test_a_station_may_be_named_nearly_like_a_summary(saved):
    with pytest.warns(OrbitjaxWarning, match="'SUM' on line 2 is read as a station"):
        assert read(saved(HEADER + "SUM,72.6,-38.5,3250\nSummit,72,-38,3250\n")).names == ("SUM", "Summit")


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "A,0°30'36\"S,70°15'W,5\n",
        HEADER + "A,-0° 30′ 36″,-70.25°,5\n",
        HEADER + 'A,"0°30,6\' s","70°15\'00"" W",5\n',
        "name,lat (°N),lon (deg W),height\nA,-0.51,70.25,5\n",
        "name,lat [degrees_north],lon (W),height\nA,0.51 S,70.25°,5\n",
        "name,lat [rad],lon [rad],height\nA,-0.51°,-70.25°,5\n",
    ],
)
def test_degrees_as_maps_give_them(saved, text):
    assert_allclose(read(saved(text)).geodetic, [[-70.25 * DEGREE, -0.51 * DEGREE, 5]], rtol=1e-15)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,10 E,20,5", "'10 E' is not a latitude"),
        ("A,-10 S,20,5", "'-10 S' is not a latitude"),
        ("A,10°75',20,5", "60 or more minutes"),
        ('A,"10,5","20,25",1.234', "decimals or thousands"),
    ],
)
def test_a_doubtful_place_is_refused(refused, row, cause):
    refused(f"{HEADER}{row}\n", cause, at=row)
