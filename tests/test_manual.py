"""The manual's code and commands run. Those that need public files (`py` blocks too) run in tests/real."""

import re
import runpy
import shlex
from pathlib import Path

import numpy as np
import pytest
from manual_pages import (
    NOT_RUN,
    NOTEBOOKS,
    PAGES,
    ROOT,
    SHORTENED,
    blocks,
    cells,
    code,
    commands,
    commands_to_run,
    execute,
    files_named,
    run_commands,
)

import orbitjax as oj
from orbitjax import jobs
from orbitjax.cli.app import app
from orbitjax.jobs import load_configuration

QUICK = {"earth.md", "first-orbits.md", "formats.md", "spacecraft.md"}  # they compile next to nothing
# What a notebook's text tells the reader to see.
LESSONS = {
    "fit-laser-ranges.ipynb": lambda found: (
        found["again"].residuals["laser_range"].rms > found["residuals"].rms
    ),
    "pair-separation.ipynb": lambda found: (
        found["best"].converged
        and abs(found["best"].values["separation"] - found["separations"][found["swept"].argmin()]) <= 25e3
    ),
    "rothwell-storm.ipynb": lambda found: (
        abs(found["table"].density.mean() / found["truth"] - 1)
        < abs(found["table"].background.mean() / found["truth"] - 1) / 3
    ),
    "satellite-pairs.ipynb": lambda found: all(
        one["control"] < 0.01 * one["sigma"] < 0.1 * one["aliasing"] for one in found["rms"].values()
    ),
    "witte-experiment.ipynb": lambda found: (
        0.6 < np.sqrt(np.mean(((found["found"] - found["truth"]) / found["sigma"]) ** 2)) < 1.5
        and np.linalg.norm(found["found"] - found["truth"]) < np.linalg.norm(found["truth"]) / 5
    ),
}
WHOLE = [
    pytest.param(path, id=path.name, marks=() if path.name in QUICK else pytest.mark.long)
    for path in PAGES + NOTEBOOKS
    if code(path) and not files_named(code(path))
]
REPEATED = [
    (ROOT.resolve() / "configs" / name,) for name in ("doppler-layer.toml", "sea-surface-topography.toml")
]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture(scope="module")
def recoveries():
    return {}


@pytest.fixture
def shared_recoveries(recoveries, monkeypatch):
    """A notebook that repeats a command's `recover`, which can take a minute, gets that command's result."""
    recover = jobs.recover

    def recover_once(*files, **options):
        key = tuple(Path(file).resolve() for file in files)
        if not options and key in recoveries:
            return recoveries.pop(key)
        result = recover(*files, **options)
        if key in REPEATED:
            recoveries[key] = result
        return result

    monkeypatch.setattr(jobs, "recover", recover_once)
    monkeypatch.setattr(oj, "recover", recover_once)


@pytest.mark.long
@pytest.mark.usefixtures("shared_recoveries")
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if commands_to_run(page, on_public_files=False)],
    ids=lambda page: page.name,
)
def test_the_commands_run(page, tmp_path, monkeypatch):
    run_commands(page, commands_to_run(page, on_public_files=False), tmp_path, monkeypatch)


@pytest.mark.usefixtures("shared_recoveries")
@pytest.mark.parametrize("path", WHOLE)
def test_the_code_runs(path, tmp_path, monkeypatch):
    found = execute(path, code(path), tmp_path, monkeypatch)
    assert path.name not in LESSONS or LESSONS[path.name](found)


@every_page
def test_no_block_is_a_fragment(page):
    for source in blocks(page, "py"):
        assert files_named([source]), "make it whole and fence it as python, or add its files to FILES"
    for source in blocks(page, "py|python"):
        compile(source, page.name, "exec")


@every_page
def test_settings_load_and_commands_parse(page, tmp_path):
    for source in blocks(page, "toml"):
        (tmp_path / "job.toml").write_text(source, encoding="utf-8")
        load_configuration(tmp_path / "job.toml")
    for line in commands(page):
        if (words := shlex.split(line, comments=True))[:1] == ["orbitjax"]:
            app.parse_args(words[1:], exit_on_error=False, print_error=False)


def test_every_exception_is_needed():
    lines = [line for page in PAGES for line in commands(page)]
    assert not [part for part in NOT_RUN | SHORTENED if not any(part in line for line in lines)]


def test_every_configuration_is_run_by_a_command():
    """But for the field of degree 40, which takes minutes: tests/cli/test_recover.py runs a part of it."""
    run = {word for page in PAGES for words in commands_to_run(page, on_public_files=False) for word in words}
    assert {f"configs/{path.name}" for path in ROOT.glob("configs/*")} - run == {"configs/harmonics-40.toml"}


@every_page
def test_links_lead_to_files(page):
    for link in re.findall(r"\]\(([\w./-]+\.(?:md|png|svg|toml|ipynb))", page.read_text(encoding="utf-8")):
        assert Path(page.parent, link).is_file()


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda notebook: notebook.name)
def test_a_notebook_stores_no_output(notebook):
    assert not any(cell["outputs"] for cell in cells(notebook))


def test_the_configuration_page_is_up_to_date():
    generated = runpy.run_path(str(ROOT / "docs" / "make_configuration.py"))["page"]()
    assert (ROOT / "docs" / "configuration.md").read_text(encoding="utf-8") == generated
