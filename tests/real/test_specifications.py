"""An `ArcSpec` holds every choice: on its own, and as text, it gives the arc that it was resolved for."""

import pickle
from pathlib import Path

import arcs
import equinox as eqx
import numpy as np
import pytest

import orbitjax as oj
from orbitjax import presets
from orbitjax.jobs.build import build
from orbitjax.jobs.own_models import OwnModels
from orbitjax.jobs.request import configure
from orbitjax.jobs.resolve import prepare

pytestmark = [
    pytest.mark.long,
    pytest.mark.usefixtures("data"),
    pytest.mark.filterwarnings("ignore::orbitjax.errors.OrbitjaxWarning"),
]
HERE = Path(__file__).parent
CASES = {
    "laser ranges": lambda: arcs.laser_week("lageos1"),
    "precise orbit": arcs.gps,
    "code and phase": lambda: arcs.Arc([HERE / "grace-b.toml"], {"end": "2010-07-27T00:20"}),
    "ranges and angles": lambda: arcs.Arc([HERE / "w3b.toml"], {}),
}


def assert_same_arc(found, expected):
    assert [(p.path, np.ravel(p.sigma).tolist()) for p in found.parameters] == [
        (p.path, np.ravel(p.sigma).tolist()) for p in expected.parameters
    ]
    assert np.array_equal(found.state, expected.state)
    assert eqx.tree_equal(found.propagator.forces, expected.propagator.forces)
    for ours, theirs in zip(found.observations, expected.observations, strict=True):
        assert np.array_equal(ours.values, theirs.values) and np.array_equal(ours.sigma, theirs.sigma)
        assert ours.editable == theirs.editable and eqx.tree_equal(ours.model, theirs.model)


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_a_pickled_specification_and_its_text_build_the_same_arc(case, tmp_path):
    files, options = case()
    arc = prepare(configure(files, None, **options), OwnModels())
    spec = arc.scenario.spec
    assert_same_arc(build(pickle.loads(pickle.dumps(spec))), arc)
    (tmp_path / "run.toml").write_text(spec.text(tmp_path), encoding="utf-8")
    again = prepare(configure([tmp_path / "run.toml"], None), OwnModels())
    assert_same_arc(again, arc)
    assert again.scenario.spec.text(tmp_path) == spec.text(tmp_path)
    assert configure([spec.configuration], None) == spec.configuration


def test_the_presets_choose_as_a_job_does():
    files, options = arcs.laser_week("lageos1")
    arc = prepare(configure(files, None, **options), OwnModels())
    epoch, state, _ = presets.initial_state(options["initial"], arc.propagator.epoch)
    duration = arc.propagator.arc.duration
    propagator = oj.Propagator(presets.default_forces("lageos1", state, epoch, duration), epoch, duration)
    ranges = oj.read_tracking(*files).observations
    assert_same_arc(presets.default_parameters(propagator, state, ranges, "lageos1"), arc)
