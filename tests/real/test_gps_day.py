"""Every GPS satellite of a day by one command."""

import json
import re

import arcs
import jax.monitoring
import numpy as np
import pytest
from manual_pages import ROOT

from orbitjax.cli import display, main
from orbitjax.core.compiled import compiled


@pytest.mark.long
@pytest.mark.usefixtures("data")
def test_thirty_satellites_give_the_manuals_figures_with_one_compilation(tmp_path, monkeypatch):
    """The figures of docs/accuracy.md come from a fit of each satellite by itself."""
    programs, counts = [], []

    def count_program(event, *_, **__):
        if event.endswith("backend_compile_duration"):  # also where the machine code comes from the disk
            programs.append(event)

    def note_counts(line):
        if line.startswith(("Fitting", "Writing")):
            counts.append((compiled.compilations, len(programs)))

    monkeypatch.setattr(display, "tell", note_counts)
    jax.monitoring.register_event_duration_secs_listener(count_program)
    try:
        assert main(["fit", str(arcs.GPS_DAY), "--satellite", "G*", "--out", str(tmp_path)]) == 0
        jax.jit(lambda x: x + 1)(0.0)
    finally:
        jax.monitoring.unregister_event_duration_listener(count_program)
    assert len(counts) == 31
    assert counts[1:] == [counts[1]] * 30
    assert len(programs) == counts[-1][1] + 1  # the listener does hear of a new program

    stated = dict(re.findall(r"(G\d\d) (\d\.\d\d)", (ROOT / "docs/accuracy.md").read_text(encoding="utf-8")))
    entries = json.loads((tmp_path / "summary.json").read_bytes())["satellites"]
    rms = {name: 100 * entry["residuals"]["position"]["rms"] for name, entry in entries.items()}
    assert rms == pytest.approx({name: float(text) for name, text in stated.items()}, abs=0.006)
    assert (np.median(list(rms.values())), rms["G05"]) == pytest.approx((0.75, 1.07), abs=0.005)
    assert all((tmp_path / name / "orbit.sp3").is_file() for name in rms)
