"""Version 1 of `normals.npz` and `filter-state.npz`, built member by member as the manual describes them.

Every later release must open these files, so nothing here may change with the writers.
"""

import io
import json
import zipfile

import numpy as np
import pytest

import orbitjax as oj

# A line through (0, 1), (1, 3) and (2, 4), with unit weights, linearised at an offset of 1 and no slope.
NORMALS = {
    "names": ["line.offset", "line.slope"],
    "units": ["m", "m/s"],
    "point": np.array([1.0, 0.0]),
    "start": np.array([0.0, 0.0]),
    "prior": np.array([np.inf, np.inf]),
    "considered": np.array([False, False]),
    "matrix": np.array([3.0, 3.0, 5.0]),
    "right": np.array([5.0, 8.0]),
    "diagonal": np.array([3.0, 5.0]),
    "squares": 13.0,
    "freedom": 3.0,
    "arcs": ["first"],
    "span": ["2024-03-20T00:00:00.000000", "2024-03-21T00:00:00.000000"],
    "background": {"gravity": "EGM2008"},
    "simulated": True,
}
STATE = {
    "epoch": {"scale": "tai", "day": 60389, "seconds": 37.5},
    "span": ["2024-03-20T00:00:00.500000"] * 2,
    "frame": "GCRS",
    "names": [*(f"state[{i}]" for i in range(6)), "range.bias[A]"],
    "units": ["m"] * 3 + ["m/s"] * 3 + ["m"],
    "values": np.array([7e6, 0, 0, 0, 4500, 6050, 0.25]),
    "root": np.diag(np.arange(1.0, 8.0)) + 0.5 * np.eye(7, k=-6),
    "lasting": {"range.bias[A]": {"mean": 0.1, "sigma": 2.0, "correlation_time": 600.0}},
    "observed": True,
    "satellite": "lageos1",
    "simulated": False,
}
READ_STATE = oj.FilterState.read


def build(path, kind, entries, version=1):
    table = {key: {"$array": f"{key}.npy"} if isinstance(x, np.ndarray) else x for key, x in entries.items()}
    content = {"equations": table} if kind == "normal equations" else table
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("orbitjax.json", json.dumps({"kind": kind, "version": version, "content": content}))
        for key, value in entries.items():
            if isinstance(value, np.ndarray):
                np.save(member := io.BytesIO(), value)
                archive.writestr(f"{key}.npy", member.getvalue())
    return path


def opened(path):
    """With nothing but the standard library and NumPy."""
    with zipfile.ZipFile(path) as archive:

        def array(table):
            return np.load(io.BytesIO(archive.read(table["$array"]))) if "$array" in table else table

        return json.loads(archive.read("orbitjax.json"), object_hook=array)


def test_normal_equations_of_version_1_give_their_line(tmp_path):
    """By hand: an offset of 7/6, a slope of 3/2, and residuals of -1/6, 1/3 and -1/6."""
    equations = oj.NormalEquations.read(build(tmp_path / "normals.npz", "normal equations", NORMALS))
    found = oj.adjust(equations)
    assert found.parameters["line.slope"] == pytest.approx((1.5, 0.5**0.5, "m/s", 0.0, None))
    assert found.parameters["line.offset"].value == pytest.approx(7 / 6)
    assert found.variance_factor == pytest.approx(1 / 6)
    assert (equations.arcs, equations.background) == (("first",), {"gravity": "EGM2008"})
    assert equations.simulated


def test_a_filter_state_of_version_1_is_read(tmp_path):
    """TAI was 37 s ahead of UTC."""
    state = READ_STATE(build(tmp_path / "state.npz", "filter state", STATE))
    assert state.epoch.iso(digits=3) == "2024-03-20T00:00:00.500"
    assert state.state.tolist() == [7e6, 0, 0, 0, 4500, 6050]
    assert state.covariance[6].tolist() == [0.5, 0, 0, 0, 0, 0, 49.25]
    assert state.lasting == {"range.bias[A]": (0.1, 2.0, 600.0)}
    assert (state.units[6], state.observed, state.satellite, state.simulated) == ("m", True, "lageos1", False)


FORMATS = [("normal equations", NORMALS, oj.NormalEquations.read), ("filter state", STATE, READ_STATE)]
each_format = pytest.mark.parametrize(("kind", "entries", "read"), FORMATS, ids=["normals", "state"])


@each_format
def test_the_writer_gives_the_same_entries_and_drops_unknown_ones(tmp_path, kind, entries, read):
    read(build(tmp_path / "given.npz", kind, entries | {"added later": 1})).save(tmp_path / "saved.npz")
    found = opened(tmp_path / "saved.npz")
    assert (found["kind"], found["version"]) == (kind, 1)
    np.testing.assert_equal(found["content"].get("equations", found["content"]), entries)
    assert oj.describe(tmp_path / "saved.npz")["end"] == entries["span"][1]


@each_format
def test_a_newer_version_and_the_other_kind_are_refused(tmp_path, kind, entries, read):
    with pytest.raises(oj.FormatError, match=r"(?s)version 2 .*Upgrade orbitjax"):
        read(build(tmp_path / "newer.npz", kind, entries, version=2))
    other = next(one for one in FORMATS if one[0] != kind)
    with pytest.raises(oj.FormatError, match=f"holds {other[0]}"):
        read(build(tmp_path / "other.npz", *other[:2]))


@each_format
def test_no_entry_that_is_read_may_be_missing(tmp_path, kind, entries, read):
    for key in entries.keys() - ({"span"} if entries is STATE else set()):
        with pytest.raises(oj.FormatError, match=f"'{key}'"):
            read(build(tmp_path / "x.npz", kind, {k: x for k, x in entries.items() if k != key}))


@pytest.mark.parametrize(
    ("number", "changes", "cause"),
    [
        (0, {"right": np.array([np.nan, 8.0])}, "not finite"),
        (0, {"considered": np.array([True, False])}, "not finite"),
        (0, {"prior": np.array([-1.0, 1.0])}, "not positive"),
        (0, {"matrix": np.array([3.0])}, "does not match"),
        (0, {"names": ["p", "p"]}, "there twice"),
        (1, {"frame": "ITRF"}, "not the GCRS"),
        (1, {"units": ["m"]}, "not those of 7 names"),
        (1, {"root": np.ones((7, 7))}, r"state\[1\] has no variance of its own"),
    ],
)
def test_entries_that_cannot_be_right_are_refused(tmp_path, number, changes, cause):
    kind, entries, read = FORMATS[number]
    with pytest.raises(oj.FormatError, match=cause):
        read(build(tmp_path / "x.npz", kind, entries | changes))


@each_format
def test_a_damaged_file_is_refused_or_read_whole(tmp_path, kind, entries, read):
    path, random = tmp_path / "x.npz", np.random.default_rng(1)
    content = read(build(path, kind, entries)).to_bytes()
    for place in random.integers(len(content), size=200):
        rest = content[place + 1 :] if place % 4 else b""
        path.write_bytes(content[:place] + bytes([random.integers(256)]) + rest)
        try:
            assert read(path).to_bytes() == content
        except oj.FormatError as error:
            assert error.path == path
