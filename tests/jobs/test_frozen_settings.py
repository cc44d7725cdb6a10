"""Settings cannot be changed once a job has them, and a job leaves the caller's own alone."""

import dataclasses
import pickle

import pytest
from job_samples import POINT_MASS

import orbitjax as oj
from orbitjax.jobs import Configuration, load_configuration
from orbitjax.jobs.request import configure

SETTINGS = {
    "files": ["a.sp3"],
    "parameters.drag.coefficient": {"sigma": [1.0, 2.0], "value": [[2.0], [2.2]]},
    "observations.range.sigma": 3.0,
    "forces.gravity.degree": 8,
}
CHANGES = {
    "key": lambda settings: setattr(settings, "preset", "reduced-dynamic"),
    "deep key": lambda settings: setattr(settings.forces.gravity, "degree", 9),
    "deletion": lambda settings: delattr(settings.forces.gravity, "degree"),
    "list": lambda settings: settings.files.append("b.sp3"),
    "default list": lambda settings: settings.forces.third_bodies.remove("sun"),
    "table": lambda settings: settings.observations.setdefault("azimuth", None),
    "key of an entry": lambda settings: setattr(settings.observations["range"], "sigma", 1.0),
    "row of a value": lambda settings: settings.parameters["drag.coefficient"].value[0].clear(),
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_frozen_settings_refuse_a_change_that_their_source_and_their_copies_take(change):
    given = load_configuration(None, SETTINGS)
    frozen = given.frozen()
    assert frozen == given and frozen.model_dump() == given.model_dump()
    for settings in (frozen, pickle.loads(pickle.dumps(frozen))):
        with pytest.raises(oj.InputError, match="cannot be changed"):
            change(settings)
    change(given)
    change(frozen.model_copy(deep=True))
    assert frozen == load_configuration(None, SETTINGS) != given


def test_changes_are_laid_over_a_copy():
    given = load_configuration(None, SETTINGS)
    changes = {"observations": {"range": {"edit": False}, "azimuth": {"sigma": 0.1}}, "gnss": {"phase": True}}
    more = {"observations.range.edit": False, "observations.azimuth.sigma": 0.1, "gnss.phase": True}
    assert given.updated(changes) == load_configuration(None, SETTINGS | more)
    assert given == load_configuration(None, SETTINGS)


def test_every_job_starts_from_frozen_settings():
    """Each calls `configure`, so one that wrote into its settings would fail its own tests."""
    with pytest.raises(oj.InputError, match="cannot be changed"):
        configure([], None).output.step = 60.0


@pytest.mark.filterwarnings("ignore::orbitjax.errors.OrbitjaxWarning")
def test_a_job_takes_a_configuration_that_was_assigned_to_and_leaves_it_alone():
    given = Configuration(forces=POINT_MASS)
    given.spacecraft.name, given.spacecraft.mass = "probe", 600.0
    given.initial.epoch, given.initial.state = "2024-03-04", [12e6, 0.0, 0.0, 0.0, 5700.0, 0.0]
    before = given.model_copy(deep=True)
    result = oj.propagate(given, duration=600.0)
    spec = result.scenario.spec
    assert given == before and (spec.craft.mass, spec.configuration.output.step) == (600.0, 60.0)
    with pytest.raises(oj.InputError, match="cannot be changed"):
        spec.configuration.forces.ecom = "ecom5"
    with pytest.raises(dataclasses.FrozenInstanceError):
        spec.end = spec.start
    with pytest.raises(ValueError, match="read-only"):
        spec.guess.state[0] = 0.0

    given.spacecraft.mass = -1.0
    with pytest.raises(oj.InputError, match=r"spacecraft\.mass cannot be used"):
        oj.propagate(given)
