import dataclasses

import numpy as np
import pytest
from orbit_samples import EPOCH, kepler, perigee_state

import orbitjax as oj
from orbitjax.earth import frame_kind
from orbitjax.formats import write_oem, write_sp3
from orbitjax.geodesy import orbit_from_states, segments_of, states_at

STATE = perigee_state(12.27e6, 0.004)
ORIENTATION = oj.EarthOrientation.packaged()


def celestial(times):
    return np.array([kepler(STATE, t) for t in times])


def oem(path, times, states):
    path.write_text(write_oem(EPOCH + times, states, object_name="LAGEOS-1", object_id="1976-039A"))
    return path


def sp3(path, times, change=lambda positions: positions):
    positions = ORIENTATION.to_terrestrial(EPOCH + times, celestial(times)[:, :3])
    path.write_text(write_sp3(EPOCH + times, "L51", change(positions), None))
    return path


def test_differences_are_resolved_radially_along_and_across_track(tmp_path):
    times = np.arange(30.0, 20000, 60)
    states = celestial(times)
    radial, normal = (
        x / np.linalg.norm(x, axis=1)[:, None]
        for x in (states[:, :3], np.cross(states[:, :3], states[:, 3:]))
    )
    states[:, :3] += 1 * radial + 2 * np.cross(normal, radial) - 3 * normal
    found = oj.compare(oem(tmp_path / "a", times, states), sp3(tmp_path / "b", np.arange(0.0, 30000, 120)))
    assert len(found.epochs) == 166
    np.testing.assert_allclose(
        found.differences, np.tile([1, 2, -3], (166, 1)), atol=1e-3
    )  # SP3 resolves 1 mm


def test_a_helmert_transformation_is_found_and_removed(tmp_path):
    times, shift, turn = np.arange(0.0, 86400, 300), np.array([0.1, -0.2, 0.3]), np.array([1e-8, 2e-8, -3e-8])
    moved = sp3(tmp_path / "a", times, lambda x: x + shift + 5e-9 * x + np.cross(turn, x))
    found = oj.compare(moved, sp3(tmp_path / "b", times), helmert=True, out=tmp_path / "out")
    np.testing.assert_allclose(found.helmert.translation, shift, atol=1e-4)
    np.testing.assert_allclose([*found.helmert.rotation, found.helmert.scale], [*turn, 5e-9], atol=2e-11)
    assert found.rms.max() < 1e-3
    assert oj.compare(tmp_path / "out" / "run.toml").summary() == found.summary()


def test_a_velocity_comes_from_positions_alone(tmp_path):
    segments = segments_of(oj.read(sp3(tmp_path / "a", np.arange(0.0, 9000, 300))), "L51")
    found = states_at(segments, EPOCH + np.array([4321.0]), "GCRS", ORIENTATION)[0][0]
    np.testing.assert_allclose(found, kepler(STATE, 4321.0), atol=2e-3, rtol=0)
    np.testing.assert_allclose(found[3:], kepler(STATE, 4321.0)[3:], atol=2e-5, rtol=0)


def test_a_missing_position_is_never_interpolated_through(tmp_path):
    path = sp3(tmp_path / "a", np.arange(0.0, 9000, 300))
    lines = path.read_text().splitlines()
    row = [i for i, line in enumerate(lines) if line.startswith("PL51")][15]
    lines[row] = "PL51" + f"{0:14.6f}" * 3 + " 999999.999999"
    path.write_text("\n".join(lines) + "\n")
    times = np.array([4200.0, 4300, 4500, 4790, 4800])
    covered = states_at(segments_of(oj.read(path), "L51"), EPOCH + times, "GCRS", ORIENTATION)[1]
    assert covered.tolist() == [True, False, False, False, True]


@pytest.mark.parametrize(
    ("label", "kind"),
    [("EME00", "eme2000"), ("EME2K", "eme2000"), ("GCRS", "gcrs"), ("IGb14", "itrs"), ("UNDEF", "itrs")],
)
def test_an_sp3_is_earth_fixed_unless_its_label_is_inertial(tmp_path, label, kind):
    """Orekit reads EME00 and EME2K as EME2000."""
    file = dataclasses.replace(oj.read(sp3(tmp_path / "a", np.arange(0.0, 3000, 300))), frame=label)
    assert frame_kind(segments_of(file, "L51")[0].frame) == kind
    with pytest.raises(oj.InputError, match="no orbit of L52"):
        segments_of(file, "L52")


def test_a_gap_is_found_among_few_samples():
    times = np.array([0.0, 60, 120, 180, 9000])
    assert [len(one.epochs) for one in orbit_from_states(EPOCH + times, celestial(times))] == [4, 1]


def test_the_segments_of_an_oem_are_never_mixed(tmp_path):
    first, second = np.arange(0.0, 1201, 60), np.arange(1200.0, 2401, 60)
    jump = np.array([1e3, 0, 0, 0, 0, 0])
    later = oem(tmp_path / "b", second, celestial(second) + jump).read_text()
    path = oem(tmp_path / "a", first, celestial(first))
    path.write_text(path.read_text() + later[later.index("META_START") :])
    times = np.array([1190.0, 1210.0])
    found = states_at(segments_of(oj.read(path), "LAGEOS-1"), EPOCH + times, "GCRS", ORIENTATION)[0]
    np.testing.assert_allclose(found, celestial(times) + np.outer([0, 1], jump), atol=1e-2, rtol=0)


def test_orbits_that_do_not_overlap_are_refused_with_their_spans(tmp_path):
    with pytest.raises(oj.InputError, match=r"no time in common.*2024-03-21"):
        oj.compare(
            sp3(tmp_path / "a", np.arange(0.0, 3000, 300)), sp3(tmp_path / "b", np.arange(9e4, 99e3, 300))
        )
