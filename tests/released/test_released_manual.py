"""The examples, commands and configurations of the released manual run against today's code.

They come from the repository's history. Those that today's manual still has, word for word, are left to its
own tests, so only a page that has been rewritten costs any time.
"""

import io
import subprocess
import tarfile
import tempfile
import tomllib
from pathlib import Path

import pytest
from manual_pages import ROOT, blocks, code, commands_to_run, execute, link_public_files, run_commands
from real.test_manual_settings import CASES, REUSED, TRAINED, lay_out

from orbitjax.jobs import load_configuration

RELEASE = "c0d6df3"
_FOLDER = tempfile.TemporaryDirectory(prefix="orbitjax-release-")  # the tests' parameters come from it
OLD = Path(_FOLDER.name)
try:
    _command = ["git", "-C", str(ROOT), "archive", RELEASE, "README.md", "docs", "notebooks", "configs"]
    _archive = subprocess.run(_command, capture_output=True, check=True).stdout
except (OSError, subprocess.CalledProcessError):
    pytest.skip(f"needs git and the commit {RELEASE}; try git fetch --unshallow", allow_module_level=True)
with tarfile.open(fileobj=io.BytesIO(_archive)) as _tar:
    _tar.extractall(OLD, filter="data")
PAGES = [OLD / "README.md", *sorted(OLD.glob("docs/*.md"))]
pytestmark = pytest.mark.filterwarnings("ignore::orbitjax.OrbitjaxWarning")


def today(path):
    return ROOT / path.relative_to(OLD)


def up_to_the_last_change(steps, is_kept):
    """A step may need those before it."""
    return steps[: max((i + 1 for i, step in enumerate(steps) if not is_kept(step)), default=0)]


def changed_code(path):
    kept = code(today(path), "py|python") if today(path).exists() else []
    return up_to_the_last_change(code(path, "py|python"), kept.__contains__)


def is_unchanged(configuration):
    paths = configuration, today(configuration)
    return paths[1].exists() and len({repr(tomllib.loads(p.read_text(encoding="utf-8"))) for p in paths}) == 1


def changed_commands(page, public):
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    kept = [words for other in pages for words in commands_to_run(other, on_public_files=public)]

    def is_kept(words):
        return words in kept and all(is_unchanged(OLD / w) for w in words if w.startswith("configs/"))

    return up_to_the_last_change(commands_to_run(page, on_public_files=public), is_kept)


def changed_settings():
    """The cases of today's manual whose released block it no longer has."""
    kept = [block for page in ROOT.glob("docs/*.md") for block in blocks(page, "toml")]
    gone = [(page.name, block) for page in PAGES for block in blocks(page, "toml") if block not in kept]
    return [
        pytest.param(
            [case for case in (*CASES, TRAINED, REUSED) if case.page == page and case.part in block], id=page
        )
        for page, block in gone
    ]


def test_every_configuration_and_block_of_settings_loads(tmp_path):
    texts = [path.read_text(encoding="utf-8") for path in OLD.glob("configs/*.toml")]
    texts += [block for page in PAGES for block in blocks(page, "toml")]
    assert len(texts) > 20
    for text in texts:
        (tmp_path / "job.toml").write_text(text, encoding="utf-8")
        load_configuration(tmp_path / "job.toml")


@pytest.mark.long
@pytest.mark.parametrize(
    "path",
    [path for path in [*PAGES, *sorted(OLD.glob("notebooks/*.ipynb"))] if changed_code(path)],
    ids=lambda path: path.name,
)
def test_code_that_the_manual_has_dropped_runs(path, data, tmp_path, monkeypatch):
    link_public_files(data, tmp_path)
    execute(path, changed_code(path), tmp_path, monkeypatch, OLD)


@pytest.mark.long
@pytest.mark.parametrize(
    ("page", "public"),
    [(page, public) for page in PAGES for public in (False, True) if changed_commands(page, public)],
    ids=lambda value: getattr(value, "name", "real" if value else "simulated"),
)
def test_commands_that_the_manual_has_dropped_run(page, public, data, tmp_path, monkeypatch):
    if public:
        link_public_files(data, tmp_path)
    run_commands(page, changed_commands(page, public), tmp_path, monkeypatch, OLD)


@pytest.mark.long
@pytest.mark.parametrize("cases", changed_settings())
def test_settings_that_the_manual_has_dropped_run(cases, data, tmp_path, monkeypatch):
    assert cases, "keep the block's Case in tests/real/test_manual_settings.py, or give it one here"
    lay_out(data, tmp_path, OLD)
    monkeypatch.chdir(tmp_path)
    if cases[0] is REUSED:
        TRAINED.run(OLD, out=".")
    cases[0].run(OLD)
