import dataclasses
import gzip
import json
import random
import subprocess
import sys
import warnings

import hatanaka
import numpy as np
import pytest
from formats.format_samples import SAMPLES, SP3, mutated

from orbitjax.errors import FormatError, OrbitjaxWarning
from orbitjax.formats import FORMATS, describe, read, read_eop, read_sp3, recognise
from orbitjax.packaged import packaged_file
from orbitjax.time import Epoch

every_sample = pytest.mark.parametrize("name", SAMPLES)


def contents(value):
    """A result as nested lists, without what describes the file rather than its data."""
    if hasattr(value, "indices") and hasattr(value, "mjd"):
        return contents((value.mjd, value.kind, value.indices()))
    if dataclasses.is_dataclass(value):
        return {k: contents(v) for k, v in vars(value).items() if k not in ("path", "line", "comments")}
    if isinstance(value, Epoch):
        return value.iso("tai", 9)
    if isinstance(value, dict):
        return {key: contents(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [contents(item) for item in value]
    return repr(value.tolist() if isinstance(value, np.ndarray) else value)


@every_sample
def test_a_format_is_known_by_content(saved, name):
    path = saved(gzip.compress(SAMPLES[name].encode()))
    summary = json.loads(json.dumps(describe(path), allow_nan=False))
    assert recognise(path) == summary["format"] == name.split()[0]
    assert summary["records"] > 0
    assert read(path).path == path


def test_every_text_format_has_a_sample():
    assert {one.name for one in FORMATS} - {name.split()[0] for name in SAMPLES} == {"spk"}


def test_a_description_counts_records_and_gives_utc(saved):
    summary = describe(saved(SP3.replace("UTC", "GPS")))
    assert summary["records"] == 6
    assert (summary["start"], summary["end"]) == ("2021-07-06T23:57:42.000", "2021-07-07T00:01:42.000")


@every_sample
@pytest.mark.parametrize(
    "retype",
    [
        lambda text: "\n \n" + text + "\n\n",
        lambda text: text.replace("\n", "\n\n"),
        lambda text: text.replace("\n", "   \n"),
        lambda text: text.removesuffix("\n"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("cp1252"),
    ],
    ids=["padded", "blank rows", "trailing spaces", "no last line end", "windows unicode", "code page"],
)
def test_the_way_a_file_was_saved_does_not_matter(saved, name, retype):
    assert contents(read(saved(retype(SAMPLES[name])))) == contents(read(saved(SAMPLES[name])))


def test_an_unknown_file_may_be_a_table(refused):
    refused("Dear colleague,\n", "If it is a table, describe its columns")


def test_an_error_page_is_named_as_one(saved, refused):
    page = "<!DOCTYPE html>\n<html><title>404</title></html>"
    refused(page, "HTML page")
    with pytest.raises(FormatError, match=r"HTML page, not Earth orientation \(EOP\) data"):
        read_eop(saved(page))


def test_a_reader_refuses_another_format(saved):
    with pytest.raises(FormatError, match="not an SP3 orbit"):
        read_sp3(saved(SAMPLES["crd"]))


def test_the_packaged_ephemeris_is_an_spk(refused):
    """DE421 runs from 1899-07-29 to 2053-10-09."""
    summary = describe(packaged_file("ephemeris"))
    assert (summary["format"], summary["start"][:10], summary["end"][:10]) == (
        "spk",
        "1899-07-29",
        "2053-10-09",
    )
    assert {10, 301, 399} <= set(summary["bodies"])
    start = packaged_file("ephemeris").read_bytes()[:50_000]
    for length in (8, 1000, 3000, 50_000):
        refused(start[:length], "incomplete")
    refused(gzip.compress(start), "Unpack it")


def test_reading_imports_neither_jax_nor_scipy(saved):
    code = "import sys, orbitjax.formats as f; f.read(sys.argv[1]); print({'jax', 'scipy'} & {*sys.modules})"
    result = subprocess.run(
        [sys.executable, "-c", code, saved(SP3)], capture_output=True, text=True, check=True
    )
    assert result.stdout.strip() == "set()"


@every_sample
@pytest.mark.filterwarnings("error")
def test_damaged_input_ends_in_a_result_or_a_format_error(saved, name):
    rng, refusals = random.Random(name), 0
    with warnings.catch_warnings(action="ignore", category=OrbitjaxWarning):
        for _ in range(250):
            try:
                json.dumps(describe(saved(mutated(SAMPLES[name], rng))), allow_nan=False)
            except FormatError:
                refusals += 1
    assert 0 < refusals < 250


def test_damaged_hatanaka_input_ends_in_a_result_or_a_format_error(saved):
    rng, refusals, compact = random.Random(1), 0, hatanaka.rnx2crx(SAMPLES["rinex 3"])
    with warnings.catch_warnings(action="ignore", category=OrbitjaxWarning):
        for _ in range(60):
            try:
                describe(saved(mutated(compact, rng)))
            except FormatError:
                refusals += 1
    assert 0 < refusals < 60


@pytest.mark.parametrize(
    "name", ["tdm", "tdm XML", "omm JSON", "crd", "cpf", "sinex", "blq", "icgem", "ocean_tides", "opm XML"]
)
def test_no_cut_in_the_last_record_passes_for_a_whole_file(saved, name):
    text = SAMPLES[name].removesuffix("H9\n").rstrip()
    for length in range(len(text) - 90, len(text)):
        with pytest.raises(FormatError):
            read(saved(text[:length]))
