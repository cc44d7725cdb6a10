"""GNSS and relay ranges on real data, and on the examples of Montenbruck & Gill."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import BarycentricInterpolator

import orbitjax as oj
from orbitjax import formats, jobs
from orbitjax.constants import ARCSECOND, SPEED_OF_LIGHT
from orbitjax.core import PerObservation
from orbitjax.earth import EarthOrientation, to_gcrs
from orbitjax.geodesy import segments_of, states_at
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.request import configure
from orbitjax.measurements.gnss import ionosphere_free
from orbitjax.tracking.sources.gnss_transmitters import Transmitters

pytestmark = pytest.mark.filterwarnings("ignore::orbitjax.errors.OrbitjaxWarning")

HERE = Path(__file__).parent


def g07_error(fit, data):
    """From ESA's orbit, at the epoch of the first guess."""
    arc, epochs = fit.propagator.arc, oj.Epoch.parse(["2016-02-13T02:31:30"])
    segments = segments_of(formats.read(data / "gnss-g07-2016-02-13/esa18836.sp3.gz"), "G07")
    expected = states_at(segments, epochs, "GCRS", arc.orientation)[0][:, :3]
    return np.linalg.norm(np.asarray(fit.orbit.position(epochs - arc.epoch)) - expected)


@pytest.mark.long
def test_g07_from_ground_pseudoranges(data):
    """Orekit has 0.873 m on 8,676 points."""
    fit = jobs.fit(HERE / "g07.toml")
    assert fit.converged
    assert "position" not in fit.residuals
    assert fit.residuals["pseudorange"].rms <= 0.9
    assert fit.residuals["pseudorange"].used.sum() >= 8600
    assert g07_error(fit, data) <= 1.5


@pytest.mark.long
@pytest.mark.parametrize("phase", [True, False])
def test_grace_b_is_within_a_metre_of_codes_orbit(data, phase):
    fit = jobs.fit(HERE / "grace-b.toml", settings={"gnss.phase": phase})
    rows = np.loadtxt(data / "grace-2010-07-27/grcb_truth.csv.gz", delimiter=",", usecols=(2, 3, 4))[:-1]
    arc, epochs = (
        fit.propagator.arc,
        oj.Epoch.parse("2010-07-27T00:00:00", "gps") + 10.0 * np.arange(len(rows)),
    )
    found = arc.orientation.to_terrestrial(epochs, np.asarray(fit.orbit.position(epochs - arc.epoch)))
    assert fit.converged
    assert ("phase" in fit.residuals) == phase
    assert np.sqrt(((found - 1e3 * rows) ** 2).sum(1).mean()) <= 1.0


def test_exercise_6_3_gives_the_receivers_clock(data):
    """The book leaves the clock out of the time of reception, and has no media or relativity."""
    text = next((data.parent / "references").glob("002_*.txt")).read_text()
    text = text[text.index("**Exercise 6.3 (") :][:3000]
    rows = [line.split("\t")[1:] for line in text.splitlines() if re.match(r"\d\d:\d\d:00\.0\t", line)]
    ephemeris, (p2, c1) = np.array(rows[:13], float), np.array(rows[13:19], float).T
    start, times = oj.Epoch.parse("1998-02-19T08:00:00", "gps"), 1800.0 * np.arange(1, 7)
    propagator = oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), start, 10800.0)
    path = BarycentricInterpolator(900.0 * np.arange(13), 1e3 * ephemeris[:, :3])
    fixed = np.hstack([path(times), path.derivative(times)])
    states = to_gcrs("ITRF", start + times, fixed, propagator.arc.orientation)
    model = oj.Pseudorange(
        oj.Station.at([-2353614.128, -4641385.447, 3676976.501]),
        oj.Transmitter(position=PerObservation(states[:, :3]), velocity=PerObservation(states[:, 3:])),
        transmitter_clock=PerObservation(SPEED_OF_LIGHT * 1e-6 * ephemeris[2::2, 3]),
        relativity=0.0,
        corrections={},
    )
    ranges = oj.Observations(model, start + times, ionosphere_free(c1, p2, 1575.42e6, 1227.60e6), 1.0)
    clocks = ranges.values - ranges.predict(propagator(states[0]), propagator.earth, start)
    np.testing.assert_allclose(
        clocks, [17674.52, 17676.14, 17675.59, 17674.45, 17673.53, 17674.41], atol=0.05, rtol=0
    )


def test_the_relay_range_of_section_9_3(data):
    """The book's 79010.2408 km, to the 3 m of the guide. Drag and sunlight move it by under a metre."""
    epoch = oj.Epoch.parse("1999-09-01T00:00:00")
    orientation = EarthOrientation.constant(-0.00651 * ARCSECOND, 0.36588 * ARCSECOND, 0.49, model="iau1980")
    gravity = oj.Geopotential.read(next((data / "models/gravity").glob("JGM3*")), degree=20)
    forces = oj.Forces(gravity=gravity, bodies=oj.ThirdBodies(["sun", "moon"]))
    propagator = oj.Propagator(forces, epoch, 1800.0, orientation=orientation)
    uars = propagator(np.array([1476200, 5996200, -3209000, -3854.0, 3778.5, 5302.2]))
    tdrs5 = propagator(np.array([-40783913.5, 10622599.3, 992633.1, -774.3896, -2976.0955, 18.8994]))
    model = oj.RelayRange(oj.Station.at([-1539390.43, -5160968.83, 3408176.45]))
    plan = oj.Observations(model, oj.Epoch.parse(["1999-09-01T00:22:01"]), None, 1.0)
    assert plan.predict((uars, tdrs5), propagator.earth, epoch)[0] == pytest.approx(79010240.8, abs=3)


def test_broadcast_and_precise_transmitters_agree(data):
    """To the metres of a broadcast orbit and its antenna offset; the relativistic term is up to 16 m."""
    names = np.array(["G02", "G05", "G21", "E01", "G99"] * 24)
    epochs = oj.Epoch.parse("2020-06-25T00:07:00") + 700.0 * np.arange(len(names))
    (states, clocks), (precise, precise_clocks) = (
        Transmitters(Inputs(configure(list(data.glob(f"orbits-gnss/grg-*/{pattern}")), {}))).at(names, epochs)
        for pattern in ("*.rnx.gz", "*.SP3.gz")
    )
    known = np.isfinite(clocks + precise_clocks)
    assert known.sum() > 40
    assert np.isnan(precise[names == "G99"]).all()
    assert abs(states - precise)[known].max() < 4
    assert SPEED_OF_LIGHT * abs(clocks - precise_clocks)[known].max() < 3
