"""Covariances of several arcs, their derivatives by the design, and the search for the best design."""

from functools import cache

import jax.numpy as jnp
import numpy as np
import optax
import pytest
from orbit_samples import EPOCH, static_field

import orbitjax as oj
from orbitjax.errors import EstimationError, InputError
from orbitjax.measurements import PairRange
from orbitjax.studies.covariance import parameter_covariance
from orbitjax.studies.design import design_gradient, optimise_design
from orbitjax.studies.study import Study
from orbitjax.twobody import state_from_classical

START = {"axis": 6.9e6, "separation": 0.03, "longitude": 3.2, "noise": 1e-4}
NODES = (0.0, 0.1)


def pair_states(design, node):
    elements = jnp.array([design["axis"], 0.002, 1.5, node, 0.0, 0.0])
    return {
        "a": state_from_classical(elements),
        "b": state_from_classical(elements.at[5].add(design["separation"])),
    }


@cache
def passes():
    """Two short passes of a pair that ranges to itself, one of which is also ranged from the ground."""
    propagator = oj.Propagator(oj.Forces(gravity=static_field(2)), EPOCH, 900.0)
    epochs, codes = EPOCH + np.arange(10.0, 900.0, 10.0), ["X"] * 89
    station = oj.Station.at([oj.WGS84.cartesian(START["longitude"], 0.4)] * 89, codes)
    plans = [
        oj.Observations(
            PairRange(path="instantaneous"), epochs, None, 1e-4, name="link", satellites=("a", "b")
        ),
        oj.Observations(oj.Range(station, path="downlink"), epochs, None, 0.1, codes, satellites="a"),
    ]
    parameters = [
        oj.Parameter("state", [1.0] * 3 + [1e-3] * 3),
        "gravity.c[2,::2]",
        oj.Parameter("range.bias", 0.5, consider=True),
    ]
    fleet = {"a": propagator, "b": propagator}
    return [Study(fleet, pair_states(START, node), plans, parameters) for node in NODES]


def field_error(design, studies):
    changed = []
    for study, node in zip(studies, NODES, strict=True):
        for name, state in pair_states(design, node).items():
            study = study.set(f"{name}.state", state)
        changed.append(study.set("noise.link", design["noise"]).with_station("X", design["longitude"], 0.4))
    return parameter_covariance(changed, ["gravity.c"]).sigmas("gravity.c[2,2]")


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "step"), [("axis", 100.0), ("separation", 1e-5), ("longitude", 1e-4), ("noise", 1e-7)]
)
def test_the_gradient_by_the_design_matches_central_differences(name, step):
    """These are second derivatives of the orbit. The differences' own error is about a millionth."""
    above, below = (
        design_gradient(field_error, START | {name: START[name] + h}, passes())[0] for h in (step, -step)
    )
    gradient = design_gradient(field_error, START, passes())[1][name]
    assert gradient == pytest.approx((above - below) / (2 * step), rel=1e-4, abs=0)


def bowl(design):
    """Least at x = y = 3e5 and z = -5; its size is that of a coefficient's error."""
    x, y, z = design["x"] / 1e6, design["y"] / 1e6, design["z"]
    return 1e-12 * ((x - 0.3) ** 2 + (y - x) ** 2 + (z + 5) ** 2)


BOUNDS = {"x": (-1e6, 1e6), "y": (-1e6, 1e6), "z": (-1.0, 1.0)}


@pytest.mark.parametrize("optimiser", [None, optax.sgd(5e10)])
def test_the_search_finds_a_minimum_within_its_bounds(optimiser):
    start = {"x": 9e5, "y": -5e5, "z": 0.0}
    best = optimise_design(bowl, start, BOUNDS, optimiser=optimiser, tolerance=1e-5, max_iterations=300)
    assert best.converged
    assert best.values == pytest.approx({"x": 3e5, "y": 3e5, "z": -1.0}, rel=2e-3)


def test_a_search_that_is_cut_short_says_so():
    assert not optimise_design(bowl, {"x": 9e5, "y": -5e5, "z": 0.0}, BOUNDS, max_iterations=4).converged


@pytest.mark.parametrize(
    ("start", "bounds", "message"),
    [
        ({"x": 2.0}, {"x": (0, 1)}, "outside"),
        ({"x": 0.5}, {"x": (1, 0)}, "lower first"),
        ({"x": 0.5}, {}, "different"),
    ],
)
def test_bad_bounds_are_refused(start, bounds, message):
    with pytest.raises(InputError, match=message):
        optimise_design(bowl, start, bounds)


def test_a_figure_that_is_not_finite_is_refused():
    with pytest.raises(EstimationError, match="not finite at x = -1"):
        design_gradient(lambda design: jnp.sqrt(design["x"]), {"x": -1.0})
