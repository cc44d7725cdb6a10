"""Interruptions, a full disk, a shared or spoilt cache, and no network. Most need a process of their own."""

import os
import signal
import subprocess
import sys
import zlib

import pytest

from orbitjax import jobs
from orbitjax.cli import main
from orbitjax.jobs.output.folder import write_all

OLD = {"report.html": "old report", "summary.json": "old summary"}
# Stops the process at the moment that it opens its second file, or lets its files grow only to 1 kB.
WRITE = """
import os, resource, signal, sys
from orbitjax.errors import InputError
from orbitjax.jobs.output.folder import write_all

def attempt(fault):
    if fault == "full":
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
    else:
        second = lambda event, given: event == "open" and str(given[0]).endswith("report.html")
        sys.addaudithook(lambda *call: second(*call) and signal.raise_signal(getattr(signal, fault)))
    try:
        write_all(os.path.join(sys.argv[1], fault), {"summary.json": "new", "report.html": "new" * 1000})
    except (KeyboardInterrupt, InputError) as error:
        print(type(error).__name__, flush=True)

signal.signal(signal.SIGINT, signal.default_int_handler)
for fault in ("SIGINT", "full", "SIGKILL"):
    if not os.fork():
        attempt(fault)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""
OFFLINE = """
import sys
sys.addaudithook(lambda event, _: event in ("socket.connect", "socket.getaddrinfo") and sys.exit(event))
import orbitjax as oj
from orbitjax.cli import main
epoch = oj.Epoch.parse("2024-01-01T00:00:00")
oj.from_gcrs("ITRF", epoch, [7e6, 0.0, 0.0]), oj.SpaceWeather.packaged(), oj.reports, oj.jobs
assert main(["data", "status"]) == 0 and not {"pandas", "astropy"} & set(sys.modules)
print(epoch.iso("ut1", 3))
"""
KEPLER = """
import jax, numpy, orbitjax
from orbitjax.core import compiled
from orbitjax.core.recording import recorded_warnings
from orbitjax.twobody import propagate_kepler
jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
with recorded_warnings():  # as in every job
    print(compiled(propagate_kepler)(numpy.array([7e6, 0, 0, 0, 7e3, 3e3]), numpy.array(1e3)).tolist())
"""


def start(code, *arguments, **variables):
    own = {name: value for name, value in os.environ.items() if name != "JAX_COMPILATION_CACHE_DIR"}
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=own | variables)


def printed(process):
    output = process.communicate()[0]
    assert process.returncode == 0
    return output


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_a_full_disk_and_a_kill_leave_earlier_results_whole(tmp_path):
    for fault in ("SIGINT", "full", "SIGKILL"):
        write_all(tmp_path / fault, OLD)
    outcomes = printed(start(WRITE, tmp_path)).split()
    assert outcomes == ["KeyboardInterrupt", "0", "InputError", "0", str(-signal.SIGKILL)]
    for folder in tmp_path.iterdir():
        assert {path.name: path.read_text() for path in folder.iterdir() if path.is_file()} == OLD
        assert folder.name == "SIGKILL" or len(list(folder.iterdir())) == len(OLD)


def test_ctrl_c_ends_a_command_without_a_traceback(tmp_path, monkeypatch, capsys):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(jobs, "fit", interrupted)
    assert main(["demo", "--out", str(tmp_path)]) == 130
    assert capsys.readouterr().err == "Interrupted; earlier results are untouched.\n"


def test_times_and_frames_need_no_network_pandas_or_astropy():
    """UT1 - UTC was 0.0088 s on that day, by the IERS's C04 series."""
    assert printed(start(OFFLINE)).split()[-1] == "2024-01-01T00:00:00.009"


@pytest.mark.long
def test_a_shared_damaged_or_unwritable_cache_gives_the_same_answer(tmp_path):
    cache = tmp_path / "cache"
    first, second = map(printed, [start(KEPLER, ORBITJAX_CACHE=str(cache)) for _ in range(2)])
    stored = [path for path in cache.rglob("*") if path.is_file()]
    assert {"traces", "xla"} <= {path.relative_to(cache).parts[0] for path in stored}
    for path in stored:
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    damaged = printed(start(KEPLER, ORBITJAX_CACHE=str(cache)))
    assert all(zlib.decompress(path.read_bytes()) for path in stored if path.parent.name == "xla")  # mended
    unwritable = printed(start(KEPLER, ORBITJAX_CACHE=str(stored[0] / "cache")))
    assert first == second == damaged == unwritable
