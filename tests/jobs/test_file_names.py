"""Folders, wildcards and names that lead nowhere."""

import os
from contextlib import contextmanager
from pathlib import Path

import pytest

import orbitjax as oj
from orbitjax.cli import main
from orbitjax.tracking.file_names import expand

NOBODY = 65534


def test_folders_and_wildcards_give_each_data_file_once(tmp_path):
    folder = tmp_path / "Läufe [2]"
    (folder / "more").mkdir(parents=True)
    for name in ("a.csv", "more/b.csv", "Thumbs.db", "~$a.csv", ".DS_Store", "a.csv~"):
        (folder / name).touch()
    for patterns in ([folder], [folder / "*.csv"], [folder / "a.csv", folder / "more" / ".." / "a.csv"]):
        assert expand(map(str, patterns)) == [folder / "a.csv"]
    assert expand([f"{folder}/**"]) == [folder / "a.csv", folder / "more" / "b.csv"]
    with pytest.raises(oj.InputError, match="holds no file"):
        expand([str(tmp_path)])


@contextmanager
def closed(folder):
    """Permissions do not bind root, who therefore steps down meanwhile."""
    user = os.geteuid()
    folder.chmod(0)
    os.seteuid(user or NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)
        folder.chmod(0o755)


@pytest.fixture
def data_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("data/open/a.csv", "data/private/b.csv"):
        Path(name).parent.mkdir(parents=True)
        Path(name).touch()
    for folder in (".", "data", "data/open"):
        Path(folder).chmod(0o755)
    return Path("data")


@pytest.mark.parametrize("pattern", ["data/private", "data/private/*.csv", "data/private/b.csv"])
def test_a_closed_folder_is_named(data_folder, pattern):
    with closed(data_folder / "private"), pytest.raises(oj.InputError, match="private cannot be read"):
        expand([pattern])


@pytest.mark.parametrize("pattern", ["data/**", "data/**/*.csv", "data/*/*.csv"])
def test_a_wildcard_does_not_pass_over_a_closed_folder_in_silence(data_folder, pattern):
    with closed(data_folder / "private"), pytest.warns(oj.OrbitjaxWarning, match="private cannot be read"):
        assert expand([pattern]) == [data_folder / "open" / "a.csv"]


@pytest.mark.parametrize(
    ("target", "cause"), [("unmounted/b.sp3", "no such file"), ("b.sp3", "cannot be read")]
)
def test_a_broken_link_in_a_folder_is_reported(tmp_path, target, cause):
    (tmp_path / "b.sp3").symlink_to(target)
    with pytest.raises(oj.FormatError, match=rf"b\.sp3: .*{cause}"):
        oj.fit(tmp_path)


@pytest.mark.parametrize(
    "line",
    [
        "inspect {}",
        "compare {} {}",
        "fit {}.toml --out out",
        *(
            f"{command} {{}} --out out"
            for command in ("fit", "filter", "recover", "density", "map", "propagate")
        ),
    ],
)
def test_a_name_that_the_system_refuses_is_an_error_of_input(line, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(line.replace("{}", "x" * 300).split()) == 2
    assert "cannot be read" in capsys.readouterr().err
