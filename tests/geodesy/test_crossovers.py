import numpy as np
import pytest
from altimetry_samples import START, circle

from orbitjax.constants import DAY, EARTH_ROTATION_RATE, GM_EARTH
from orbitjax.errors import EstimationError, InputError, OrbitjaxWarning
from orbitjax.geodesy import Segment
from orbitjax.geodesy.altimetry import (
    GroundTrack,
    amplitude_spectrum,
    find_crossovers,
    fit_revolution_terms,
    fit_time_tag,
)
from orbitjax.geodesy.altimetry import crossovers as search

MOTION = np.sqrt(GM_EARTH / 7_714e3**3)
PERIOD = 2 * np.pi / MOTION


def segment(first, last, step=60.0, **orbit):
    times = np.arange(first, last + 1, step)
    return Segment(START + times, circle(times, **orbit), "ITRF")


def track(days, step=60.0, **orbit):
    return GroundTrack([segment(0, days * DAY, step, **orbit)])


def closed_form(duration, inclination_deg):
    """Times of the crossovers of a circular orbit, as roots of one equation.

    Both passages lie an angle x either side of a turning point, so their longitudes differ by
    2 atan(tan x / cos i), less the Earth's rotation in between.
    """
    from scipy.optimize import brentq

    def gap(x, revolutions, turns=0):
        inertial = 2 * np.arctan2(np.sin(x), np.cos(x) * np.cos(np.radians(inclination_deg)))
        spun = EARTH_ROTATION_RATE * (2 * x / MOTION + revolutions * PERIOD)
        return inertial - spun - 2 * np.pi * turns

    grid, pairs = np.linspace(1e-6, np.pi - 1e-6, 400), []
    for revolutions in range(int(duration / PERIOD) + 1):
        turns = np.floor(gap(grid, revolutions) / (2 * np.pi))
        for k in np.flatnonzero(np.diff(turns)):
            x = brentq(gap, grid[k], grid[k + 1], (revolutions, turns[k : k + 2].max()), xtol=1e-14)
            firsts = (np.pi / 2 + 2 * np.pi * np.arange(-1, 50) - x) / MOTION
            pairs += [(t, t + 2 * x / MOTION + revolutions * PERIOD) for t in firsts]
            firsts = firsts + PERIOD / 2
            pairs += [(t, t + 2 * x / MOTION + revolutions * PERIOD) for t in firsts]
    pairs = np.array(sorted(pairs))
    return pairs[(pairs[:, 0] >= 0) & (pairs[:, 1] <= duration)]


def passage_times(found):
    return np.column_stack([found.first.epochs - START, found.second.epochs - START])


@pytest.mark.parametrize(("inclination_deg", "step"), [(66, 60), (108, 60), (20, 120), (89.5, 7.5)])
def test_every_crossover_of_a_circular_orbit_is_found(inclination_deg, step):
    """A millisecond is 6 m along the track, and allows for interpolation at the shallowest crossings."""
    node_deg = 90 + np.degrees(EARTH_ROTATION_RATE * 2.25 * PERIOD)  # puts crossovers on the date line
    found = find_crossovers(
        track(2, step, inclination_deg=inclination_deg, node_deg=node_deg), min_angle=1e-3
    )
    np.testing.assert_allclose(passage_times(found), closed_form(2 * DAY, inclination_deg), atol=1e-3)
    assert (found.first.ascending != found.second.ascending).all()
    assert np.degrees(abs(found.longitude)).max() == pytest.approx(180)


def test_tracks_that_meet_on_the_date_line_at_a_sample():
    """Without the Earth's rotation two orbits with one node cross there, at the difference of inclination."""
    one, two = (
        GroundTrack([segment(-600, 600, inclination_deg=i, node_deg=180, spin=0.0)]) for i in (50, 80)
    )
    found = find_crossovers(one, two)
    np.testing.assert_allclose(passage_times(found), [[0, 0]], atol=1e-6)
    assert abs(found.longitude[0]) == pytest.approx(np.pi)
    assert np.degrees(found.angle[0]) == pytest.approx(30, abs=0.2)  # the ellipsoid bends it by e² / 2


def test_two_halves_of_a_track_cross_where_the_whole_does():
    expected = closed_form(2 * DAY, 66)
    expected = expected[(expected[:, 0] < DAY) & (expected[:, 1] > DAY)]
    found = find_crossovers(GroundTrack([segment(DAY, 2 * DAY, 10.0)]), track(1))
    assert found.dual
    np.testing.assert_allclose(sorted(passage_times(found)[:, ::-1].tolist()), expected, atol=1e-3)


def test_gaps_overlaps_and_a_longest_interval():
    expected = closed_form(2 * DAY, 66)
    kept = ((expected < 30_000) | (expected > 36_000)).all(1) & (np.diff(expected)[:, 0] < DAY / 2)
    pieces = [segment(36_000, 120_000), segment(0, 30_000), segment(90_000, 2 * DAY)]
    found = find_crossovers(GroundTrack(pieces), max_interval=DAY / 2)
    np.testing.assert_allclose(passage_times(found), expected[kept], atol=1e-3)
    with pytest.raises(InputError, match="does not cover"):
        GroundTrack(pieces).at(START + np.array([33_000.0]))


@pytest.mark.parametrize(
    "lonely",
    [
        lambda: track(0.04),
        lambda: track(1, inclination_deg=0),
        lambda: track(1, inclination_deg=0, radius=(GM_EARTH / EARTH_ROTATION_RATE**2) ** (1 / 3)),
    ],
    ids=["short", "equatorial", "geostationary"],
)
def test_a_track_with_no_crossovers_is_a_message(lonely):
    with pytest.warns(OrbitjaxWarning, match="never crosses itself"):
        found = find_crossovers(lonely())
    assert len(found) == len(found.observations(0.1)) == 0


@pytest.mark.parametrize(
    ("days", "step", "max_interval"), [(2, 60, 1e9), (8, 60, 1e9), (2, 2, 1e9), (16, 60, DAY)]
)
def test_the_pairs_tried_grow_like_the_track_plus_the_crossovers(days, step, max_interval):
    """All pairs would be 4e7 for two days. Near each crossover lie a few arcs of each track."""
    arcs = search._arcs(track(days, step))
    tried = len(search._neighbours(arcs, arcs, 0.0, max_interval)[0])
    revolutions, reach = days * DAY / PERIOD, min(days * DAY, max_interval) / PERIOD
    crossovers = 0.92 * reach * (2 * revolutions - reach)  # two a pair of revolutions, less the Earth's turns
    assert len(arcs.ends) < 400 * revolutions
    assert tried < 2 * len(arcs.ends) + 30 * crossovers


def test_passages_of_a_circular_orbit():
    times, whole = np.linspace(100, 6000, 50), track(0.1)
    found = whole.at(START + times)
    np.testing.assert_allclose(
        np.exp(1j * found.argument_of_latitude), np.exp(1j * MOTION * times), atol=1e-8
    )
    assert whole.at(START + 100.0).height == pytest.approx(found.height[:1])
    before, after = (whole.at(START + times + shift).height for shift in (-0.5, 0.5))
    np.testing.assert_allclose(found.height_rate, after - before, atol=1e-4)


def test_a_late_clock_and_an_orbit_error_come_out_of_crossovers():
    """The heights are those of 1 ms later, with 0.3 m cos u; 1 m sin u must cancel."""
    whole = track(2)
    found = find_crossovers(whole)

    def error(one):
        u = one.argument_of_latitude
        return whole.at(one.epochs + 1e-3).height - one.height + 0.3 * np.cos(u) + np.sin(u)

    terms = fit_time_tag(found.first, found.second, error(found.first) - error(found.second))
    assert (terms["time_bias"].value, terms["cos_u"].value) == pytest.approx((1e-3, 0.3), rel=1e-4)


def test_revolution_terms_and_their_sigmas():
    """White noise of 1 m on N even points gives 1 / √N for the offset and √(2 / N) for a wave."""
    u, noise = (
        np.linspace(0, 200 * np.pi, 10_000, endpoint=False),
        np.random.default_rng(0).normal(size=10_000),
    )
    terms = fit_revolution_terms(u, 0.94 + 0.44 * np.sin(u) - 0.75 * np.cos(2 * u) + noise)
    values, sigmas = np.array(list(terms.values())).T
    np.testing.assert_allclose(sigmas, np.sqrt([1, 2, 2, 2, 2]) / 100, rtol=0.03)
    assert (abs(values - [0.94, 0, 0.44, -0.75, 0]) < 3 * sigmas).all()
    with pytest.raises(EstimationError, match="cannot separate"):
        fit_revolution_terms(np.zeros(20), np.ones(20))


def test_the_spectrum_of_gappy_data_is_that_of_one_fit_at_each_frequency():
    from scipy.linalg import lstsq

    random = np.random.default_rng(1)
    times = random.uniform(0, 1000, 6000)
    times = times[np.sin(times / 17) < 0.4]
    values = 3 + 0.7 * np.cos(2 * np.pi * 0.05 * times + 1) + random.normal(0, 0.1, len(times))
    frequency, amplitude = amplitude_spectrum(times, values, 0.2)
    assert frequency[amplitude.argmax()] == pytest.approx(0.05, abs=2e-4)
    assert amplitude.max() == pytest.approx(0.7, abs=0.02)
    for k in range(0, len(frequency), 97):
        angle = 2 * np.pi * frequency[k] * times
        fitted = lstsq(np.column_stack([np.cos(angle), np.sin(angle), angle**0]), values)[0]
        assert amplitude[k] == pytest.approx(np.hypot(*fitted[:2]), rel=1e-6)


def test_a_spectrum_stays_finite_at_the_sampling_frequency():
    amplitude = amplitude_spectrum(np.arange(101.0), np.random.default_rng(2).normal(size=101), 1.1).amplitude
    assert amplitude.max() < 1
    with pytest.raises(InputError, match="at least one cycle"):
        amplitude_spectrum(np.arange(10.0), np.ones(10), 0.01)
