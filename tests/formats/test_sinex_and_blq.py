import numpy as np
import pytest
from formats.format_samples import BLQ, SINEX

from orbitjax.formats import PostSeismicTerm, Site, read_blq, read_sinex


def test_solutions_have_dates_and_si_velocities(saved):
    """2000-01-01 is MJD 51544 and 2015-01-01 is 57023; a Julian year is 31 557 600 s."""
    moving, fixed = read_sinex(saved(SINEX)).solutions
    assert (moving.code, moving.point, moving.number) == ("7999", "A", 2)
    assert (moving.start, moving.end, moving.epoch) == (51544, np.inf, 57023)
    assert moving.position.tolist() == [4000000.1, 700000.2, 4900000.3]
    assert moving.sigma.tolist() == [0.001, 0.002, 0.003]
    np.testing.assert_allclose(moving.velocity, [-1e-9, 2e-9, 0], rtol=1e-14)
    assert (fixed.start, fixed.end, fixed.has_velocity, fixed.velocity.any()) == (
        -np.inf,
        np.inf,
        False,
        False,
    )


def test_every_dated_eccentricity_is_kept(saved):
    rows = [
        (e.start, e.end, e.axes, e.offset.tolist(), e.occupation)
        for e in read_sinex(saved(SINEX)).eccentricities
    ]
    assert rows == [
        (43874, 51543.5, "xyz", [-1.1, 2.2, -3.3], "79990501"),
        (51544, np.inf, "une", [3.0, 0.01, -0.02], "79990513"),
        (-np.inf, np.inf, "xyz", [1234.5, 2345.6, -3456.7], None),
    ]


def test_sites_and_post_seismic_terms(saved):
    sinex = read_sinex(saved(SINEX))
    assert sinex.sites == (
        Site("7999", "A", "12345S001", "Test Hill FIXED", "79990513"),
        Site("7998", "B", "", "Other"),
    )
    assert sinex.post_seismic == (PostSeismicTerm("7999", 55631.25, "u", "log", -0.012, 15_778_800.0),)


def test_loading_rows_are_up_west_south(saved):
    table = read_blq(saved(BLQ))
    (site,) = table.sites
    assert (site.name, site.longitude, site.latitude) == ("7999", np.pi / 2, -np.pi / 4)
    assert site.amplitude.shape == site.phase.shape == (3, 11)
    assert site.amplitude[:, 0].tolist() == [0.01, 0.02, 0.03]
    assert site.phase[:, 0].tolist() == [np.pi / 2, -np.pi / 2, np.pi]
    assert table.centre_of_mass_applied


def test_loading_without_a_place_or_a_centre_of_mass_correction(saved):
    table = read_blq(saved(BLQ.replace("YES", "NO").replace("lon/lat", "")))
    assert (table.centre_of_mass_applied, table.sites[0].longitude, table.sites[0].latitude) == (
        False,
        None,
        None,
    )


@pytest.mark.parametrize(
    ("text", "cause", "at"),
    [
        (SINEX.replace("m/y ", "mm/y"), "VELX is in 'MM/Y'", "VELX"),
        (SINEX.replace("VELZ", "XXXX"), "7999 lacks VELZ", "STAX   7999"),
        (SINEX.replace("99:365", "99:400"), "not a date", "99:400"),
        (SINEX.replace("TLOG_H", "XXXX_H"), "needs an amplitude", "ALOG_H"),
        (SINEX.replace("7998  B ----", "7999  A    2"), "differs from line", "7 STAX"),
        (BLQ.replace("M2  S2", "S2  M2"), "standard order", None),
        (BLQ.replace("  7999\n", ""), "name belongs here", ".01000"),
        (BLQ.replace(" .00011", ""), "10 fields and needs 11", ".02000"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_faults_are_refused_with_their_line(refused, text, cause, at):
    refused(text, cause, at)
