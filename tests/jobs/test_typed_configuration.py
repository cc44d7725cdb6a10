"""Configurations as people type them."""

import gzip
import random
from pathlib import Path

import pytest
from formats.format_samples import ICGEM, mutated

import orbitjax as oj
from orbitjax.jobs import Configuration, load_configuration
from orbitjax.jobs.inputs import Inputs


@pytest.fixture
def load(tmp_path):
    def load(text, settings=None):
        (tmp_path / "job.toml").write_text(text, encoding="utf-8")
        return load_configuration(tmp_path / "job.toml", settings)

    return load


def test_keys_and_choices_may_be_in_any_case_but_names_keep_theirs(load, tmp_path):
    typed = "Files = ['A.np2']\nPreset = 'Reduced Dynamic'\n[ARC]\nTime-Scale = 'GPS'\n"
    typed += "[Stations.Graz]\nPosition = [1, 2, 3]"
    found = load(typed, {"forces.shadow": "NONE"})
    assert (found.preset, found.arc.time_scale, found.forces.shadow) == ("reduced-dynamic", "gps", "none")
    assert (found.files, list(found.stations)) == ([str(tmp_path / "A.np2")], ["Graz"])


@pytest.mark.parametrize(
    "time",
    [
        *["'2024-074T18:00'", "2024-03-14T20:00:00+02:00", "'14/03/2024 18:00'", "'3/14/2024 6:00 PM'"],
        *["'14.03.2024 18:00:00'", "'14 Mar 2024 18:00 UTC'", "60383.75", "'MJD 60383.75'", "2460384.25"],
    ],
)
def test_spellings_of_a_time(load, time):
    found = load(f"arc.start = {time}\n[parameters.'drag.coefficient']\nedges = [{time}]")
    assert found.parameters["drag.coefficient"].edges == [found.arc.start]
    assert oj.Epoch.parse(found.arc.start).iso(digits=9) == "2024-03-14T18:00:00.000000000"


def test_a_date_alone_is_its_midnight_and_other_numbers_are_left(load):
    found = load("arc.end = '20 Mar 2024'\nforces.own.x = {code = 'a:B', arguments.start = 6e4}")
    assert (found.arc.end, found.forces.own["x"].arguments) == ("2024-03-20T00:00:00", {"start": 6e4})


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("start = '03/04/2026'", r"the day or the month first\.\nWrite it as 2026-04-03"),
        ("end = 86400", "bare number"),
        ("start = '2024-02-30'", "not a date"),
        ("START = 'yesterday'", "'yesterday' is not a date"),
        ("start = “2024-01-01”", "straight quotes"),
        ("x = 406,965", "decimals with a point"),
        ("x = 406 kg", "number alone"),
        ("x = .5", "both sides"),
        ("x = True", "lower case"),
        ("start: 2024-01-01", "key = value"),
        ('x = "C:\\data\\a.sp3"', "single quotes"),
    ],
)
def test_a_slip_is_named_with_its_line(load, line, message):
    with pytest.raises(oj.FormatError, match=rf"(?s)job\.toml:2: .*{message}"):
        load(f"[arc]\n{line}\n")


def test_a_key_in_two_spellings_is_refused(load):
    with pytest.raises(oj.FormatError, match=r"unknown key spacecraft\.Mass"):
        load("[spacecraft]\nMass = 1\nmass = 2")


def test_a_windows_path_works_anywhere_unless_toml_has_changed_it(load, tmp_path):
    assert load(r"files = ['data\new.np2']").files == [str(tmp_path / "data" / "new.np2")]
    with pytest.raises(oj.FormatError, match="single quotes"):
        load(r'files = ["data\new.np2"]')


def test_a_damaged_configuration_ends_in_a_result_or_a_format_error(load):
    text, rng = (Path(__file__).parents[2] / "configs" / "burn.toml").read_text(), random.Random(0)
    refusals = 0
    for damaged in ["a = " + "[" * 3000, *(mutated(text, rng) for _ in range(300))]:
        try:
            load(damaged)
        except oj.FormatError:
            refusals += 1
    assert 1 < refusals < 300


def test_a_copy_of_a_model_is_no_rival(tmp_path):
    (tmp_path / "a").write_text(ICGEM, encoding="utf-8")
    (tmp_path / "b").write_bytes(gzip.compress(ICGEM.encode()))
    assert Inputs(Configuration(files=[str(tmp_path)])).only("icgem") == tmp_path / "a"
    (tmp_path / "c").write_text(ICGEM.replace("1.0d0", "0.9d0"), encoding="utf-8")
    with pytest.raises(oj.InputError, match="both icgem files"):
        Inputs(Configuration(files=[str(tmp_path)])).only("icgem")
