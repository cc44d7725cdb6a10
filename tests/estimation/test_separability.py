"""Leaves that only their priors separate, over many arcs."""

from dataclasses import replace

import numpy as np
import pytest
from orbit_samples import EPOCH, perigee_state

import orbitjax as oj
from orbitjax.core.recording import recorded_warnings
from orbitjax.estimation import Checkpoint, TrackedArc, solve_arcs
from orbitjax.studies import simulate_observations

pytestmark = pytest.mark.long
SCALE = oj.Parameter("drag.density.scale", 0.3)


@pytest.fixture(scope="module")
def arcs():
    """Drag is proportional to the product of C_D and the scale."""
    drag = oj.Drag(oj.HarrisPriester(), oj.Sphere(4.0), 100.0, 2.2)
    propagator = oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass(), drag=drag), EPOCH, 6000.0)
    plan = oj.Observations(oj.Position(), EPOCH + np.arange(0, 6000.0, 60), None, 0.1)
    own, found = ["state", oj.Parameter("drag.coefficient", 0.5)], []
    for number, radius in enumerate((6.75e6, 6.76e6)):
        state = perigee_state(radius)
        fixes = simulate_observations(plan, propagator, propagator(state), seed=number)
        found.append(TrackedArc(f"arc {number}", propagator, state, fixes, own))
    return found


def notes_of(arcs, **options):
    with recorded_warnings() as notes:
        assert solve_arcs(arcs, [SCALE], **options).converged
    return notes


def test_each_arcs_c_d_hides_a_shared_scale_also_in_a_resumed_run(arcs, tmp_path):
    for _ in range(2):
        (note,) = notes_of(arcs, checkpoint=Checkpoint(tmp_path, "the same"))
        assert "cannot tell drag.coefficient from drag.density.scale" in note


def test_one_arc_of_known_c_d_separates_them(arcs):
    assert not notes_of([arcs[0], replace(arcs[1], parameters=["state"])])
