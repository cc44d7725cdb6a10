"""The code and commands in the manual and the notebooks, and a place to run them."""

import fnmatch
import glob
import json
import re
import shlex
import sys
import types
from pathlib import Path

import matplotlib.pyplot as plt
from job_samples import POINT_MASS

from orbitjax.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
_ON_BOARD = ["GRCB2080.10D.gz", *(f"COD1594{day}.EPH.gz" for day in (1, 2, 3))]
_ON_THE_GROUND = [f"{site}0440.16o.Z" for site in ("badg", "brmu", "hnpt", "irkm", "usn7")]
_ON_THE_GROUND += ["esa18835.sp3.gz", "esa18836.sp3.gz"]
# The public files that the manual names, and where they are in the shared data. They are those of the other
# tests in tests/real, so that the compiled code is shared.
FILES = {
    "gnss.sp3.gz": "orbits-gnss/grg-2020-176_177/*2020176*",
    "igs.sp3.gz": "orbits-gnss/grg-2020-176_177/*2020176*",
    **{f"lageos1_202604{day}.np2": f"slr-*/lageos1/*_202604{day}.np2" for day in range(13, 18)},
    "prediction.sp3.gz": "slr-*/lageos1/*.260418.*",
    "reference.sp3.gz": "slr-*/lageos1/*.260418.*",
    "SLRF2020.snx": "slr-stations/SLRF2020*2025*",
    "ecc_xyz.snx": "slr-stations/ecc_xyz_2023.snx",
    "loading.blq": "slr-stations/TPXO72_cmc_off_by_pad.blq",
    "gracefo.sp3": "orbits-gracefo-2024-02/*",
    "grace-a.sp3": "orbits-gracefo-2024-02/*",  # a stand-in: GRACE's own orbit is there only as a table
    "jason2.sp3.gz": "orbits-leo-ids/grgja2*",
    **{name: f"grace-2010-07-27/{name}" for name in _ON_BOARD},
    **{name: f"gnss-g07-2016-02-13/{name}" for name in _ON_THE_GROUND},
    "receivers.csv": "gnss-g07-2016-02-13/stations.csv",
    "JA1_GPN_2PeP001_002.nc.gz": "altimetry-jason1-2002-01-15/*",
    "doppler.tdm": "doppler-delfi-c3-2020-04/april-1-3.tdm",
    "satellite.tle": "doppler-delfi-c3-2020-04/delfi-c3.tle",
    "SW-All.txt": "models/atmosphere/sw19571001.txt.gz",
    "EGM2008.gfc.gz": "models/gravity/EGM2008*",
    "GGM05S.gfc.gz": "models/gravity/GGM05S*",
    "start.gfc": "models/gravity/EIGEN-6S4*",  # to degree 3
}
# The commands that no test runs, by a part of their line, and why.
NOT_RUN = {
    "make ": "it installs from the network, and runs these very tests",
    "pip install": "it needs the network",
    "--device gpu": "it needs a GPU",
    "orbitjax data update": "it needs the network; tests/cli/test_data.py runs it against a local server",
    "dask ": "it serves until it is stopped; tests/cli/test_recover.py starts a cluster of its own",
    "--scheduler": "it needs that cluster",
    "jason1.npt": "the public data have no laser ranges to Jason-1",
}


def _options(key, value):
    if isinstance(value, dict):
        return " ".join(_options(f"{key}.{name}", one) for name, one in value.items())
    return shlex.join(["--set", f"{key}={json.dumps(value)}"])


# What is added to the commands that name these files, so that they take seconds and not minutes.
SHORTENED = {
    "configs/simulate-tracking.toml": _options("forces", POINT_MASS),  # as in tests/jobs/test_simulate.py
    "jason2.sp3.gz": "--end 2008-09-01T21:00:00",
    "configs/storm-density.toml": """--set 'recover.arcs=[{start="1978-09-27", end="1978-10-03"}]'""",
}


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^```(?:{language})\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def cells(notebook):
    content = json.loads(notebook.read_text(encoding="utf-8"))
    return [cell for cell in content["cells"] if cell["cell_type"] == "code"]


def code(path, language="python"):
    """A page's blocks of `language`, or all of a notebook's cells."""
    if path.suffix == ".ipynb":
        return ["".join(cell["source"]) for cell in cells(path)]
    return blocks(path, language)


def link_public_files(data, folder, files=FILES):
    for name, pattern in files.items():
        (folder / name).symlink_to(min(data.glob(pattern)))


def files_named(sources):
    without_comments = re.sub(r"#.*", "", "\n".join(sources))
    return [name for name in FILES if f'"{name}"' in without_comments]


def commands(page):
    """The lines of a page's shell blocks, and any line of another block that calls orbitjax."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    lines += re.findall(r"(?m)^orbitjax .*", "".join(blocks(page, "text|console|bash")))
    return [line for line in lines if shlex.split(line, comments=True)]


def commands_to_run(page, *, on_public_files):
    """A page's commands, as lists of arguments: those that lead from public files, or else the others."""
    chosen, real_folders = [], set()
    elsewhere = [line for other in PAGES[1:] for line in commands(other)] if page == PAGES[0] else []
    for line in commands(page):
        if line in elsewhere or any(part in line for part in NOT_RUN):  # the README repeats some
            continue
        program, *words = shlex.split(line, comments=True)
        assert program == "orbitjax", f"{page.name} has {line!r}; give the reason in NOT_RUN"
        real = any(fnmatch.filter(FILES, word) or word.split("/")[0] in real_folders for word in words)
        if real and "--out" in words:
            real_folders.add(words[words.index("--out") + 1])
        if real == on_public_files:
            chosen.append(words + shlex.split(" ".join(SHORTENED.get(word, "") for word in words)))
    return chosen


def run_commands(page, chosen, folder, monkeypatch, root=ROOT):
    """Run in order, beside `configs` and the files that the page shows in titled blocks."""
    (folder / "configs").symlink_to(root / "configs")
    shown = r'^```text title="(.+?)"\n(.*?)^```'
    for name, content in re.findall(shown, page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL):
        with (folder / name).open("x", encoding="utf-8") as file:  # never through a link to a public file
            file.write(content)
    monkeypatch.chdir(folder)
    for words in chosen:
        expanded = [one for word in words for one in sorted(glob.glob(word)) or [word]]  # noqa: PTH207
        assert main(expanded) == 0, shlex.join(words)
        if "--out" in words and words[0] != "examples":
            written = {path.name for path in Path(words[words.index("--out") + 1]).iterdir()}
            assert written >= {"report.html", "run.toml", "summary.json"}


def execute(path, sources, folder, monkeypatch, root=ROOT):
    """Run in one namespace, in a folder laid out like the repository."""
    (folder / "configs").symlink_to(root / "configs")
    work = folder / "notebooks" if path.suffix == ".ipynb" else folder
    work.mkdir(exist_ok=True)
    monkeypatch.chdir(work)
    plt.switch_backend("agg")
    module = types.ModuleType("manual")
    monkeypatch.setitem(sys.modules, "manual", module)
    for number, source in enumerate(sources, 1):
        exec(compile(source, f"{path.name}, block {number}", "exec"), vars(module))
    plt.close("all")
    return vars(module)
