"""GNSS code and phase: simulated, written as RINEX 3, read as a job reads them, and fitted."""

from functools import cache

import numpy as np
import pytest
from job_samples import set_up
from orbit_samples import EPOCH, perigee_state
from partial_checks import assert_partials_match_differences

import orbitjax as oj
from orbitjax import formats
from orbitjax.constants import SPEED_OF_LIGHT
from orbitjax.core import PerObservation, dot, unit
from orbitjax.estimation import Problem
from orbitjax.forces.shapes import YawSteering
from orbitjax.jobs.request import configure
from orbitjax.measurements.troposphere import Saastamoinen
from orbitjax.tracking.sources.gnss import GnssSource
from orbitjax.twobody import propagate_kepler

END, FREQUENCIES = 7200.0, {"1": 1575.42e6, "2": 1227.60e6}
TIMES = np.arange(30.0, END, 60.0)
LOW = perigee_state(7.0e6, 0.002, 1.5)
GPS = {f"G{i + 1:02d}": perigee_state(26.3e6, 0.01, 0.96, i % 6 * np.pi / 3, i * 1.31) for i in range(18)}
UNDER_G01 = {"AAAA": (-150, 10), "BBBB": (150, 45), "CCCC": (-130, 50), "DDDD": (155, -5)}


@cache
def propagator():
    return oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), EPOCH, END)


def gps_states(times):
    return np.stack([propagate_kepler(state, times) for state in GPS.values()], 1)


def write_orbits(folder):
    """With a clock of 0.1 ms for each satellite, in columns 47 to 60."""
    times = np.arange(-3600.0, END + 3600, 600)
    for name, states in zip(GPS, gps_states(times).swapaxes(0, 1), strict=True):
        fixed = propagator().arc.orientation.to_terrestrial(EPOCH + times, states[:, :3])
        lines = formats.write_sp3(EPOCH + times, name, fixed, None, time_scale="gps").splitlines()
        lines = [f"{line[:46]}{100:14.6f}" if line.startswith("P") else line for line in lines]
        (folder / f"{name}.sp3").write_text("\n".join(lines) + "\n")


def write_receiver(folder, marker, path, predict, seed, **header):
    """The satellites above `path` [time, 3], with a wandering clock, an ionosphere and ambiguities."""
    random, states = np.random.default_rng(seed), gps_states(TIMES)
    time, satellite = np.nonzero(dot(unit(states[..., :3] - path[:, None]), unit(path)[:, None]) > 0.15)
    epochs, states, names = EPOCH + TIMES[time], states[time, satellite], np.array(list(GPS))[satellite]
    clocks = 3e4 + random.normal(0, 30, len(TIMES))
    known = oj.Transmitter(position=PerObservation(states[:, :3]), velocity=PerObservation(states[:, 3:]))
    exact, values = predict(epochs, known, PerObservation(clocks[time]), 1e-4 * SPEED_OF_LIGHT), {}
    for band, frequency in FREQUENCIES.items():
        delay = (4 + np.sin(TIMES[time] / 3000 + satellite)) * (FREQUENCIES["1"] / frequency) ** 2
        values[f"C{band}W"] = random.normal(exact + delay, 1.0 / 2.978)  # the combination's factor of noise
        cycles = random.normal(exact - delay, 0.01 / 2.978) * frequency / SPEED_OF_LIGHT
        values[f"L{band}W"] = cycles + random.integers(-1000, 1000, len(GPS))[satellite] + 5 * (time > 70)
    text = formats.write_rinex_observations(epochs, names, values, marker=marker, **header)
    (folder / f"{marker}.rnx").write_text(text)
    return clocks


def predicted(model, epochs):
    return oj.Observations(model, epochs, None, 1.0).predict(propagator()(LOW), propagator().earth, EPOCH)


def read(folder, satellite=None, **gnss):
    settings = {f"gnss.{key}": value for key, value in gnss.items()}
    settings |= {"earth.station_tides": False, "earth.seasonal_geocentre": False}
    job = set_up(configure([folder], settings, satellite=satellite, start=EPOCH))
    source = next(one for one in job.sources if isinstance(one, GnssSource))
    chosen = [oj.Parameter(path, one.sigma) for path, one in source.parameters(job.observations).items()]
    sets = [one.replace(sigma=0.01) if one.model.kind == "phase" else one for one in job.observations]
    guess = job.scenario.guess
    return propagate_kepler(guess.state, EPOCH - guess.epoch), sets, ["state", *chosen]


def first_of_each(problem):
    """The first number in use of each parameter but the state."""
    active = problem.active([np.ones(len(one), bool) for one in problem.observations])
    return [np.array(problem.layout.names)[span][active[span]][0] for span in problem.layout.columns[1:]]


def assert_consistent(fit, state):
    """22.5 is the 0.999 quantile of chi-square with 6 degrees; the factor has over 1,000."""
    error = np.asarray(fit.state) - state
    assert fit.converged
    assert error @ np.linalg.solve(fit.covariance[:6, :6], error) < 22.5
    assert fit.variance_factor == pytest.approx(1, abs=0.15)


@pytest.fixture(scope="module")
def on_board(tmp_path_factory):
    folder = tmp_path_factory.mktemp("on_board")
    write_orbits(folder)

    def predict(epochs, *fields):
        return predicted(oj.Pseudorange(oj.Antenna((0.0, 0.0, -0.5)), *fields), epochs)

    return folder, write_receiver(folder, "GRACE-A", propagate_kepler(LOW, TIMES)[:, :3], predict, 0)


@pytest.fixture(scope="module")
def ground(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ground")
    write_orbits(folder)
    for seed, (site, angles) in enumerate(UNDER_G01.items()):
        place = oj.WGS84.cartesian(*np.radians(angles), 1.5)
        media = {"troposphere": Saastamoinen(zenith_delay=0.1), "shapiro": oj.Shapiro()}

        def predict(epochs, *fields, place=place, media=media):
            return predicted(oj.Pseudorange(oj.Station.at(place), *fields, corrections=media), epochs)

        path = np.einsum("tij,i->tj", propagator().arc.orientation.rotation(EPOCH + TIMES), place)
        write_receiver(folder, site, path, predict, seed, position=place, antenna_east_north_up=(0, 0, 1.5))
    rows = [f"{site},{longitude},{latitude},0" for site, (longitude, latitude) in UNDER_G01.items()]
    (folder / "sites.csv").write_text("\n".join(["name,longitude,latitude,height", *rows, ""]))
    return folder


def test_on_board_the_orbit_clocks_and_antenna_are_found_with_no_first_guess(on_board):
    folder, clocks = on_board
    guess, sets, chosen = read(folder)
    assert [one.name for one in sets] == ["pseudorange", "phase"]
    assert np.linalg.norm((guess - LOW)[:3]) < 1000
    chosen[1] = oj.Parameter("pseudorange.receiver_clock", local=True)
    fit = oj.estimate(propagator(), guess, sets, chosen)
    assert_consistent(fit, LOW)
    values, sigmas = np.array([one[:2] for one in fit.local_parameters.values()]).T
    assert abs((values - clocks) / sigmas).max() < 4
    antenna = fit.parameters["pseudorange.receiver.offset[2]"]
    assert antenna.value == pytest.approx(-0.5, abs=3 * antenna.sigma)
    assert antenna.sigma < 0.02


def test_from_the_ground_the_other_satellites_give_the_receivers_clocks(ground):
    guess, sets, chosen = read(ground, "G01")
    assert [one.name for one in sets] == ["pseudorange", "phase", "reference_pseudorange", "reference_phase"]
    fit = oj.estimate(propagator(), guess + np.array([300, -200, 100, 0.1, 0.2, -0.1]), sets, chosen)
    assert_consistent(fit, GPS["G01"])
    delay = fit.parameters["pseudorange.corrections.troposphere.zenith_delay[AAAA/0]"]
    assert delay.value == pytest.approx(0.1, abs=3 * delay.sigma)


def test_partials_on_board_match_differences(on_board):
    guess, sets, chosen = read(on_board[0])
    problem = Problem(propagator(), guess, sets, chosen)
    names = first_of_each(problem)
    assert_partials_match_differences(
        problem, {"state[0]": 10.0, "state[4]": 0.01, **dict.fromkeys(names, 1.0)}
    )


def test_partials_from_the_ground_on_single_frequencies_match_differences(ground):
    with pytest.warns(oj.OrbitjaxWarning, match="Klobuchar"):
        guess, sets, chosen = read(ground, "G01", combination="none", receiver_clock="constant", phase=True)
    chosen += [
        oj.Parameter("pseudorange.transmitter.offset[2]"),
        oj.Parameter("pseudorange.receiver.offset[0]"),
    ]
    problem = Problem(propagator(), guess, sets, chosen)
    names = first_of_each(problem)
    assert_partials_match_differences(
        problem, {"state[0]": 10.0, "state[4]": 0.01, **dict.fromkeys(names, 1.0)}
    )


def test_the_antennas_offset_and_the_relativistic_clock_have_their_closed_forms():
    """Overhead, z shortens the range by itself. The clock's term is -4.4428e-10 e sqrt(a) sin E [s]."""
    axis, time = 26.3e6 / 0.99, (np.pi / 2 - 0.01) * np.sqrt((26.3e6 / 0.99) ** 3 / 3.986004415e14)
    state = propagate_kepler(GPS["G01"], time)
    station = oj.Station.at(6.4e6 * unit(propagator().arc.orientation.to_terrestrial(EPOCH, state[:3])))

    def one(z, relativity):
        transmitter = oj.Transmitter((0.0, 0.0, z), YawSteering(), state[:3], state[3:])
        return predicted(oj.Pseudorange(station, transmitter, relativity=relativity), EPOCH + np.zeros(1))[0]

    assert one(2.0, 0.0) - one(0.0, 0.0) == pytest.approx(-2.0, abs=1e-6)
    assert one(0.0, 1.0) - one(0.0, 0.0) == pytest.approx(
        SPEED_OF_LIGHT * 4.4428e-12 * np.sqrt(axis), rel=1e-5
    )


def test_an_interval_thins_the_epochs(on_board):
    assert len(set(read(on_board[0], interval=120.0)[1][0].epochs - EPOCH)) == len(TIMES) // 2


@pytest.mark.parametrize(
    ("gnss", "message"),
    [
        ({"systems": ["E"]}, "have no code of E"),
        ({"receiver_clock": "given"}, "Set gnss.clock_column"),
        ({"clock_column": "clock"}, "no station list has a number in the column 'clock' for AAAA"),
        ({"min_elevation_deg": 89.9}, "no observations of G01 are left"),
    ],
)
def test_settings_that_the_files_cannot_meet_are_refused(ground, gnss, message):
    with pytest.raises(oj.InputError, match=message):
        read(ground, "G01", **gnss)


def test_missing_orbits_and_stations_are_named(on_board, ground):
    with pytest.raises(oj.InputError, match="give no orbit and clock for G"):
        read(on_board[0] / "GRACE-A.rnx")
    with pytest.raises(oj.InputError, match=r"station 'AAAA' of AAAA\.rnx is in no catalogue"):
        read(ground / "AAAA.rnx", "G01")
