"""The code for a GPU and for several devices, on a machine that has one CPU.

Each check has a process of its own, because JAX fixes its devices when it starts. This file is its script.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest


def in_a_process(*arguments, **variables):
    paths = os.pathsep.join([str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH", "")])
    environment = os.environ | {"JAX_PLATFORMS": "cpu", "PYTHONPATH": paths} | variables
    return subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)


def test_asking_for_a_missing_gpu_is_a_clear_error(tmp_path):
    done = in_a_process(
        "-m", "orbitjax", "covariance", "plan.toml", "--out", str(tmp_path), "--device", "gpu"
    )
    assert done.returncode == 2
    assert "there is no GPU" in done.stderr and "orbitjax[cuda]" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.long
@pytest.mark.parametrize("check", ["export_for_cuda", "share_among_devices"])
def test_in_a_process(check):
    done = in_a_process(__file__, check, JAX_NUM_CPU_DEVICES="3")
    assert (done.returncode, done.stdout.strip()) == (0, "passed"), done.stderr[-3000:]


def tracked(forces, model):
    from orbit_samples import EPOCH, perigee_state

    import orbitjax as oj

    propagator, state = oj.Propagator(oj.Forces(**forces), EPOCH, 6000.0), perigee_state(7e6)
    plan = oj.Observations(model, EPOCH + np.arange(0.0, 6000.0, 60.0), None, 1.0)
    return propagator, state, oj.studies.Study(propagator, state, plan, ["state"])


def export_for_cuda():
    """Exporting refuses host callbacks, and any operation that CUDA lacks."""
    import equinox as eqx
    import jax
    from orbit_samples import EPOCH, kepler, static_field

    import orbitjax as oj
    from orbitjax.studies.ensembles import one_chunk
    from orbitjax.studies.fits import one_trial

    jax.default_backend = lambda: "gpu"  # which chooses vectors where a CPU gets loops
    shape = oj.Sphere(1.0)
    forces = {
        "gravity": static_field(4),
        "drag": oj.Drag(oj.HarrisPriester(), shape, 100.0),
        "radiation": oj.SolarRadiation(shape, 100.0),
    }
    ranging = oj.Range(oj.Station.at(oj.WGS84.cartesian(0.3, 0.8)), "downlink")
    full, state, _ = tracked(forces, ranging)
    two_body, _, study = tracked({"gravity": oj.Geopotential.point_mass()}, ranging)
    mesh, members = jax.sharding.Mesh(np.array(jax.devices()), ("members",)), (np.arange(6), {})
    ranges = oj.Observations(
        ranging,
        EPOCH + np.arange(0.0, 6000.0, 60.0),
        np.zeros(100),
        1.0,
        correlation=oj.ExponentialCorrelation(60.0),
    )
    programs = [
        (lambda problem: problem.optimum(), oj.ArcProblem(two_body, state, ranges)),  # the iteration of a fit
        (lambda p, x: p(x).state(600.0), full, state),
        (lambda p, x: p.partials(x, 600.0, ["state", "drag.coefficient"]), full, state),
        (lambda s, y: oj.studies.fit_study(s, y, max_iterations=1), study, {"range": np.zeros((128, 1))}),
        (lambda m, s: one_chunk(one_trial, m, (s, None, 0, 5), mesh), members, study),
    ]
    for function, *arguments in programs:
        arrays, rest = eqx.partition(arguments, eqx.is_array)
        flat = jax.jit(lambda arrays, f=function, rest=rest: f(*eqx.combine(arrays, rest)))
        exported = jax.export.export(flat, platforms=["cuda"])(arrays)
        text = exported.mlir_module()
        assert exported.platforms == ("cuda",) and "lapack" not in text and "callback" not in text
    assert exported.nr_devices == 3 and "cusolver" in text

    # The same vector code, run here, gives Kepler's motion to the propagator's tolerance.
    states = state + np.arange(4)[:, None] * np.repeat([100.0, 0.1], 3)
    ends = oj.studies.ensemble(lambda x, p: p(x).position(6000.0), states, two_body)
    np.testing.assert_allclose(ends, [kepler(x, 6000.0)[:3] for x in states], atol=1e-3, rtol=0)


def share_among_devices():
    import jax

    import orbitjax as oj

    assert len(jax.devices()) == 3
    study = tracked({"gravity": oj.Geopotential.point_mass()}, oj.Position(earth_fixed=False))[2]
    alone = oj.studies.monte_carlo(study, 20, chunk=20, devices=jax.devices()[:1])
    shared = oj.studies.monte_carlo(study, 20, chunk=7)
    sigmas = np.sqrt(np.diag(alone.fits.covariance[0]))
    assert alone.fits.converged.all() and (shared.fits.iterations == alone.fits.iterations).all()
    assert abs((shared.errors - alone.errors) / sigmas).max() < 1e-5  # rounding
    places = oj.studies.ensemble(lambda _: jax.lax.axis_index("members"), np.zeros(6))
    assert places.tolist() == [0, 0, 1, 1, 2, 2]


if __name__ == "__main__":
    globals()[sys.argv[1]]()
    print("passed")
