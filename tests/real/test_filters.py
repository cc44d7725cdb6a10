"""Kalman filters on real data."""

from pathlib import Path

import arcs
import numpy as np
import pytest
from job_samples import set_up

import orbitjax as oj
from orbitjax.estimation.filters import GaussMarkov, ProcessNoise, kalman_filter
from orbitjax.jobs.filter_job import filter_orbit
from orbitjax.jobs.request import configure
from orbitjax.measurements.gnss import point_positions
from orbitjax.presets.filters import omission_noise

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore::orbitjax.errors.OrbitjaxWarning")]


def test_filtering_halves_the_error_of_grace_bs_point_fixes(data):
    job = set_up(configure([Path(__file__).parent / "grace-b.toml"], {"gnss.phase": False}))
    epochs, positions, _ = point_positions(job.observations[0])
    start, times = oj.Epoch.parse("2010-07-27T00:00:00", "gps"), 10.0 * np.arange(8640)
    forces = oj.Forces(
        gravity=oj.Geopotential.packaged(100), bodies=oj.ThirdBodies(["sun", "moon"]), tides=oj.SolidTides()
    )
    propagator = oj.Propagator(forces, epochs[0], float(epochs[-1] - epochs[0]) + 1)
    fixes = oj.Observations(oj.Position(earth_fixed=False), epochs, positions, 2.0)
    noise = ProcessNoise(np.hypot(omission_noise(100, 6.83e6), 1e-7 * 600**0.5))  # ocean tides and drag
    lasting = GaussMarkov("position.offset", 2.0, correlation_time=600.0)  # as the command assumes of fixes
    run = kalman_filter(
        propagator, job.scenario.state_at(epochs[0]), fixes, ["state", lasting], process_noise=noise
    )

    rows = np.searchsorted(times, epochs - start - 5)
    table = np.loadtxt(data / "grace-2010-07-27/grcb_truth.csv.gz", delimiter=",", usecols=range(2, 8))[rows]
    truth = 1e3 * table[:, :3] + table[:, 3:] / 10 * (epochs - start - times[rows])[:, None]
    raw, filtered, smoothed = (
        np.sqrt(((propagator.arc.orientation.to_terrestrial(epochs, x) - truth) ** 2).sum(1).mean())
        for x in (positions, *(track.position(epochs - epochs[0]) for track in run.tracks.values()))
    )
    print(f"fixes {raw:.2f} m, filtered {filtered:.2f} m, smoothed {smoothed:.2f} m; {run}")
    assert run.converged
    assert smoothed < filtered <= raw / 2


@pytest.mark.usefixtures("data")
def test_a_week_of_lageos_with_the_defaults(tmp_path):
    """The bounds are those of the batch fit."""
    arc = arcs.laser_week("lageos1")
    run = filter_orbit(*arc.files, **arc.options, out=tmp_path)
    assert run.converged
    assert run.residuals["laser_range"].rms <= 0.012
    assert run.residuals["laser_range"].used.sum() >= 745
    assert oj.compare(tmp_path / "orbit.sp3", arc.options["initial"]).rms[0] <= 0.015
