"""Real range, angles and Doppler, fitted from the configurations beside this file."""

from pathlib import Path

import numpy as np
import pytest

import orbitjax as oj

HERE = Path(__file__).parent
pytestmark = pytest.mark.filterwarnings("ignore::orbitjax.OrbitjaxWarning")


@pytest.mark.long
@pytest.mark.parametrize("settings", [{}, {"initial": {}}], ids=["108 km off", "no first guess"])
def test_w3b_is_fitted_as_well_as_by_orekit(data, settings):
    """Orekit's residuals are 4.375 m, 0.0101° and 0.0116°. The orbit's own sigma is about 600 m."""
    fit = oj.fit(HERE / "w3b.toml", start="2010-11-02T02:56:15.690", settings=settings)
    assert fit.converged
    for name, most in {"range": 4.4, "azimuth": np.radians(0.0105), "elevation": np.radians(0.012)}.items():
        assert fit.residuals[name].rms <= most
        assert fit.residuals[name].used.mean() >= 0.97
    position = oj.from_gcrs("EME2000", fit.propagator.epoch, np.asarray(fit.state[:3]))
    error = np.linalg.norm(position - [-40541446.4, -9905353.0, 206780.2])
    assert error < 3 * np.sqrt(np.trace(fit.covariance[:3, :3]))


@pytest.mark.long
def test_delfi_c3_is_fitted_from_its_tle_without_the_bad_pass(data):
    """The pass that DopTrack names 202004011959, in local time, is known to be bad."""
    fit = oj.fit(HERE / "delfi-c3.toml")
    residuals = fit.residuals["frequency"]
    assert fit.converged
    assert residuals.rms <= 6
    assert residuals.used.mean() >= 0.8
    assert residuals.passes_set_aside == ("DopTrack 2020-04-01T18:00:33",)
    assert any("2020-04-01T18:00:33 is set aside" in note for note in fit.warnings)


@pytest.mark.parametrize(
    ("name", "stations", "cause"),
    [
        ("TDMExample2.txt", [], "neither yyyy-nnnA nor DSS-25 is a known station"),
        ("TDMExample4.txt", ["DSS-24"], r"range units \(RU\)"),
        ("TDMExample6.xml", ["NORTH"], "RECEIVE_FREQ on the path NORTH to F07R07 to E7 to F07R07 to"),
    ],
)
def test_a_message_that_cannot_be_fitted_says_why(data, name, stations, cause):
    places = {code: {"latitude_deg": 35.0, "longitude_deg": -117.0} for code in stations}
    with pytest.raises(oj.FormatError, match=cause):
        oj.fit(data / "formats" / "ccsds" / name, settings={"stations": places})


def test_the_standards_four_way_example_gives_relayed_ranges(data):
    """Figure E-6 of CCSDS 503.0-B-2."""
    settings = {
        "stations.NORTH": {"latitude_deg": 35, "longitude_deg": 139},
        "observations.frequency.use": False,
    }
    file = data / "formats" / "ccsds" / "TDMExample6.txt"
    *angles, ranges = oj.read_tracking(
        file, satellite="F07R07", partners=["E7"], settings=settings
    ).observations
    assert [(x.name, x.satellites) for x in angles] == [("azimuth", ("F07R07",)), ("elevation", ("F07R07",))]
    assert (ranges.name, ranges.satellites) == ("relay_range", ("E7", "F07R07"))
    assert ranges.values[0] == pytest.approx(80_452_754.2, abs=1e-3)


def test_laser_ranges_are_read_without_a_job(data):
    """The normal points are the records that begin with 11."""
    file = data / "slr-lageos2-2016-02" / "lageos2_20160214.npt"
    count = sum(line.startswith("11") for line in file.read_text().splitlines())
    tracking = oj.read_tracking(file, data / "slr-stations")
    (ranges,) = tracking.observations
    assert (tracking.satellite, len(ranges), ranges.sigma[0]) == ("lageos2", count, 0.01)
    assert tracking.choices == {"observations": {"laser_range": {"sigma": 0.01, "edit": True}}}
    assert [(x.path, x.sigma) for x in tracking.parameters] == [("laser_range.bias", 0.05)]
