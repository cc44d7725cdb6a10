"""A folder that is used again."""

import json

import pytest

from orbitjax.errors import InputError, OrbitjaxWarning
from orbitjax.jobs import load_configuration
from orbitjax.jobs.output.folder import write_all, write_results


def save(folder, names, job="fit", reads=()):
    configuration = load_configuration(None, {"files": [str(folder / name) for name in reads]})
    write_results(folder, dict.fromkeys(names, job), configuration, {"job": job}, job)
    return {path.name for path in folder.iterdir()} - {"run.toml", "summary.json"}


def test_a_write_that_fails_leaves_earlier_results_whole(tmp_path):
    write_all(tmp_path, {"summary.json": "old"})
    with pytest.raises(InputError, match="cannot write"):
        write_all(tmp_path, {"summary.json": "new", "no/such/folder": "new"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"summary.json": "old"}


def test_a_rerun_removes_the_results_that_it_no_longer_has_and_nothing_else(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    save(tmp_path, ["orbit.sp3", "field.gfc", "density.json"])
    assert save(tmp_path, ["orbit.sp3"], reads=["density.json"]) == {"orbit.sp3", "density.json", "notes.txt"}


def test_another_job_keeps_the_earlier_results_and_names_them(tmp_path):
    save(tmp_path, ["report.html", "field.gfc"])
    with pytest.warns(OrbitjaxWarning, match="earlier `orbitjax fit`.*field.gfc remain"):
        assert save(tmp_path, ["report.html"], "map") == {"report.html", "field.gfc"}


def test_an_input_is_replaced_only_if_it_is_an_earlier_result(tmp_path):
    (tmp_path / "orbit.sp3").write_text("mine")
    with pytest.raises(InputError, match="would replace the input"):
        save(tmp_path, ["orbit.sp3"], reads=["orbit.sp3"])
    assert (tmp_path / "orbit.sp3").read_text() == "mine"
    save(tmp_path / "out", ["orbit.sp3"])
    with pytest.warns(OrbitjaxWarning, match="was an input"):
        save(tmp_path / "out", ["orbit.sp3"], reads=["orbit.sp3"])


def test_a_summary_cannot_name_files_outside_its_folder(tmp_path):
    (tmp_path / "data.sp3").write_text("mine")
    write_all(tmp_path / "out", {"summary.json": json.dumps({"job": "fit", "outputs": ["../data.sp3"]})})
    save(tmp_path / "out", ["orbit.sp3"])
    assert (tmp_path / "data.sp3").exists()
