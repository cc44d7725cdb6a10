"""The snippets and commands of the manual that name public files run on those files."""

import pytest
from manual_pages import PAGES, code, commands_to_run, execute, files_named, link_public_files, run_commands

pytestmark = pytest.mark.long
CHECKED = {"differentiation.md"}  # test_differentiable_fit.py runs it, and checks what it finds


@pytest.fixture
def folder(data, tmp_path):
    link_public_files(data, tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if files_named(code(page, "py|python")) and page.name not in CHECKED],
    ids=lambda page: page.name,
)
def test_the_code_runs(page, folder, monkeypatch):
    execute(page, code(page, "py|python"), folder, monkeypatch)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if commands_to_run(page, on_public_files=True)],
    ids=lambda page: page.name,
)
def test_the_commands_run(page, folder, monkeypatch):
    run_commands(page, commands_to_run(page, on_public_files=True), folder, monkeypatch)
