"""Settings that keep the jobs' tests light."""

import tomllib
from types import SimpleNamespace

from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.own_models import OwnModels
from orbitjax.jobs.resolve import resolve_orbit
from orbitjax.jobs.scenario import Scenario

# Keys of [forces] that leave only gravity and the air.
LIGHT_FORCES = """
third_bodies = []
solid_tides = false
ocean_tide_degree = 0
pole_tides = false
relativity = false
radiation = false
earth_radiation = false
"""
GRAVITY_ALONE = tomllib.loads(LIGHT_FORCES) | {"atmosphere": {"model": "none"}}
POINT_MASS = GRAVITY_ALONE | {"gravity": {"degree": 0}}


def set_up(configuration):
    """What a fit reads and where it starts, without the cost of tabulating its models."""
    inputs = Inputs(configuration.frozen())
    spec, observations, sources = resolve_orbit(inputs, OwnModels())
    found = {"scenario": Scenario(spec, inputs), "observations": observations, "sources": sources}
    return SimpleNamespace(**found, start=spec.start, end=spec.end, rough=spec.rough)
