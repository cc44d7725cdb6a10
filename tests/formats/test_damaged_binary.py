"""Binary files that are cut, or have a few bytes changed, end in a result or a format error."""

import bz2
import dataclasses
import gzip
import json
import random
import struct

import ncompress
import numpy as np
import pytest
from altimetry_samples import circle, gdr_bytes, netcdf_bytes, pass_columns
from formats.format_samples import SAMPLES

from orbitjax.errors import FormatError
from orbitjax.formats import binary, describe, read, read_outlines
from orbitjax.formats.archive import archive_bytes, read_archive
from orbitjax.formats.layer import write_layer_netcdf
from orbitjax.packaged import packaged_file

pytestmark = pytest.mark.filterwarnings("ignore")

HEIGHTS, TIMES = np.arange(32.0).reshape(4, 8), np.arange(20.0)
GRID = {
    "lat": (("lat",), 40 + np.arange(4.0), {}),
    "lon": (("lon",), np.arange(8.0), {}),
    "geoid": (("lat", "lon"), HEIGHTS, {"units": "m"}),
}
BLOCKS = {"west_deg": [0, 180], "east_deg": [180, 360], "south_deg": [-90, -90], "north_deg": [90, 90]}
BLOCKS |= dict.fromkeys(("height", "density", "sigma"), (1e-6, 2e-6))
MAKERS = {
    "gtx": lambda _: struct.pack(">4d2i", 40, 0, 1, 1, 4, 8) + HEIGHTS.astype(">f4").tobytes(),
    "pgm": lambda _: b"P5\n# Offset -108\n# Scale 0.003\n8 5\n65535\n" + bytes(range(100, 180)),
    "geoid in NetCDF-3": lambda _: netcdf_bytes(GRID, {"tide_system": "zero-tide"}, 3),
    "gdr in NetCDF-3": lambda _: gdr_bytes(pass_columns(TIMES, circle(TIMES), sea=0.5), 3),
    "geoid in NetCDF-4": lambda _: netcdf_bytes(GRID, {"tide_system": "zero-tide"}, 4),
    "gdr in NetCDF-4": lambda _: gdr_bytes(pass_columns(TIMES, circle(TIMES), sea=0.5), 4),
    "layer in NetCDF-4": lambda _: netcdf_bytes(
        {name: (("block",), np.array(values, float), {}) for name, values in BLOCKS.items()},
        {"orbitjax_layer": 1, "blocks": 2, "radius": 6e6, "flattening": 0.0},
        4,
    ),
    "layer": lambda saved: write_layer_netcdf(
        dataclasses.replace(read(saved(SAMPLES["layer"])), covariance=np.eye(2))
    ),
    "gzip": lambda _: gzip.compress(SAMPLES["sp3"].encode(), mtime=0),
    "bzip2": lambda _: bz2.compress(SAMPLES["sp3"].encode()),
    "compress": lambda _: ncompress.compress(SAMPLES["sp3"].encode()),
}


def damaged(whole, count):
    rng = random.Random(len(whole))
    for _ in range(count):
        at, patch = rng.randrange(len(whole)), rng.choice([rng.randbytes(1), b"\xff" * 4, b"\0" * 4])
        yield whole[:at] if rng.random() < 0.2 else whole[:at] + patch + whole[at + len(patch) :]


def refusals(reader, paths):
    count = 0
    for path in paths:
        try:
            reader(path)
        except FormatError:
            count += 1
    return count


@pytest.mark.parametrize("name", MAKERS)
def test_a_data_file(saved, name):
    whole = MAKERS[name](saved)
    assert describe(saved(whole))["records"] > 0
    paths = map(saved, damaged(whole, 40 if "NetCDF-4" in name else 200))  # those take longer to open
    assert refusals(lambda path: json.dumps(describe(path), allow_nan=False), paths)


@pytest.mark.parametrize("name", [name for name in MAKERS if "NetCDF-4" in name])
def test_a_heap_that_hdf5_would_read_for_ever_is_refused(saved, refused, name):
    """By the HDF5 format, the first object follows 16 bytes of header. All zero, it takes no room."""
    whole = MAKERS[name](saved)
    first = whole.index(b"GCOL") + 16
    refused(whole[:first] + bytes(16) + whole[first + 16 :], "in a global heap")


@pytest.mark.parametrize("name", ["gtx", "geoid in NetCDF-3", "geoid in NetCDF-4"])
def test_the_size_of_an_array_is_limited(saved, refused, monkeypatch, name):
    monkeypatch.setattr(binary, "MAX_VALUES", HEIGHTS.size - 1)
    refused(MAKERS[name](saved), "limit of 31 values")


def test_a_shapefile(saved):
    whole = packaged_file("coastlines").read_bytes()
    assert refusals(read_outlines, map(saved, damaged(whole, 20)))


def test_a_stored_result_is_never_changed_unseen(saved):
    def unchanged(path):
        np.testing.assert_array_equal(read_archive(path, "test", 1)[1]["a"], HEIGHTS)

    assert refusals(unchanged, map(saved, damaged(archive_bytes("test", 1, {"a": HEIGHTS}), 300)))
