import os
import subprocess
import sys

import equinox as eqx
import numpy as np
import pytest

import orbitjax as oj
from orbitjax.core import compiled
from orbitjax.runtime import drop_damaged_code, with_whole_loops


@pytest.fixture
def traced(tmp_path, monkeypatch):
    """Makes a new `compiled` function, as a new process would, and counts how often any is traced."""
    monkeypatch.setenv("ORBITJAX_CACHE", str(tmp_path / "cache"))
    traces = []

    def double_area(shape):
        traces.append(1)
        return 2 * shape.area

    double_area.__module__ = "orbitjax.core.compiled"  # a function of the user's is never stored
    return lambda: compiled(double_area), traces


def test_a_trace_is_read_back_from_disk_and_serves_other_values(traced):
    make, traces = traced
    assert (make()(oj.Sphere(1.0)), make()(oj.Sphere(4.0)), len(traces)) == (2.0, 8.0, 1)


def test_a_cache_out_of_reach_stops_nothing(traced, tmp_path, monkeypatch):
    monkeypatch.setenv("ORBITJAX_CACHE", str(tmp_path / ("x" * 300)))  # refused to root too
    make, _ = traced
    assert make()(oj.Sphere(1.0)) == 2.0
    assert not drop_damaged_code()


def test_a_users_class_is_never_taken_from_disk(traced, tmp_path):
    class Own(eqx.Module):
        area: np.ndarray

    make, traces = traced
    assert (make()(Own(np.ones(()))), make()(Own(np.ones(()))), len(traces)) == (2.0, 2.0, 2)
    assert not (tmp_path / "cache").exists()


def test_a_damaged_cache_only_costs_time(traced, tmp_path):
    make, traces = traced
    make()(oj.Sphere(1.0))
    (stored,) = (tmp_path / "cache" / "traces").iterdir()
    stored.write_bytes(stored.read_bytes()[:-9])
    assert (make()(oj.Sphere(3.0)), len(traces)) == (6.0, 2)


def test_an_unwritable_cache_only_costs_time(traced, tmp_path):
    (tmp_path / "cache").write_text("a file, where a folder should be")
    assert traced[0]()(oj.Sphere(3.0)) == 6.0


@pytest.mark.parametrize("own", ["", "--xla_foo=1", "--xla_backend_extra_options=bar=2 --xla_foo=1"])
def test_the_users_xla_flags_are_kept(own):
    flags = with_whole_loops(own)
    assert flags.count("--xla_backend_extra_options") == 1
    assert "xla_cpu_small_while_loop_byte_threshold" in flags
    assert all(part in flags for part in ("--xla_foo=1", "bar=2") if part in own)
    assert with_whole_loops(flags) == flags


@pytest.mark.parametrize("imports", ["jax, orbitjax", "orbitjax, jax"])
def test_importing_turns_on_64_bit_mode_in_either_order(imports):
    environment = {name: value for name, value in os.environ.items() if name != "JAX_ENABLE_X64"}
    code = f"import {imports}; print(jax.numpy.ones(1).dtype)"
    assert (
        subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).strip() == "float64"
    )
