"""The fit as a JAX function, on a real week of LAGEOS-1 ranges and a real day of a GPS orbit.

The manual's page makes both fits, and runs optax, optimistix and NUTS on the second.
"""

import json

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.flatten_util import ravel_pytree
from manual_pages import ROOT, code, execute, link_public_files

import orbitjax as oj

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore::orbitjax.errors.OrbitjaxWarning")]
ROUNDING = 0.01  # sigmas; two compilations of a week's orbit differ by hundredths of a millimetre
GM = 3.986004415e14


def exhaustive(*case):
    return pytest.param(*case, marks=pytest.mark.exhaustive)


@pytest.fixture(scope="module")
def page(data, tmp_path_factory):
    folder, path = tmp_path_factory.mktemp("page"), ROOT / "docs/differentiation.md"
    link_public_files(data, folder)
    with pytest.MonkeyPatch.context() as monkeypatch:
        yield execute(path, code(path, "py"), folder, monkeypatch)


def in_sigmas(fit, values):
    """Less the fit's, in the order of its parameters."""
    layout, a_priori = fit.problem.layout, fit.problem.a_priori
    difference = layout.vector(values, a_priori) - layout.vector(fit.values, a_priori)
    return difference[fit.problem.free] / np.sqrt(np.diag(fit.covariance))


def test_a_loaded_problem_gives_what_fit_does(page, tmp_path):
    fit, plain = page["fit"], oj.fit(*page["files"], initial="prediction.sp3.gz")
    assert fit.parameters == plain.parameters and fit.warnings == plain.warnings
    assert fit.configuration == plain.configuration
    changed = fit.problem.set("gravity.gm", GM + 1e6).fit()
    changed.save(tmp_path)
    assert "given in Python" in json.loads((tmp_path / "summary.json").read_text())["warnings"][-1]
    assert changed.configuration.given_in_python == ["value of gravity.gm"]
    moved = float(changed.values["state"][0] - fit.values["state"][0])
    assert float(page["by_gm"]) * 1e6 == pytest.approx(moved, rel=0.01)


@pytest.mark.parametrize("name", ["fit", exhaustive("gps")])
def test_the_hessian_is_the_inverse_covariance_and_the_gradient_vanishes(page, name):
    fit = page[name]
    at = fit.problem.coordinates(fit.values)
    axes = at.axes[fit.problem.free]
    np.testing.assert_allclose(np.diag(axes @ axes.T), np.diag(fit.covariance), rtol=1e-6)

    def log_posterior(z):
        return fit.problem.log_posterior(at(z))

    assert abs(jax.grad(log_posterior)(at.zeros)).max() < 0.1
    np.testing.assert_allclose(jax.hessian(log_posterior)(at.zeros), -np.eye(len(at.zeros)), atol=0.01)


@pytest.mark.parametrize("name", ["fit", exhaustive("gps")])
def test_residuals_under_every_transform(page, name):
    fit = page[name]
    at = fit.problem.coordinates(fit.values)

    def residuals(z):
        return fit.problem.residuals(at(z))

    points = jnp.outer(jnp.array([-1.0, 0.0, 1.0]), at.zeros + 1)
    below, here, above = jax.jit(jax.vmap(residuals))(points)
    np.testing.assert_allclose(here, residuals(at.zeros), atol=ROUNDING)
    np.testing.assert_allclose(jax.jacfwd(residuals)(at.zeros).sum(1), (above - below) / 2, atol=ROUNDING)
    (found,) = fit.residuals.values()
    whitened = (found.values / found.observations.sigma).reshape(len(found.used), -1) * found.used[:, None]
    np.testing.assert_allclose(here[: whitened.size], whitened.ravel(), atol=ROUNDING)


@pytest.mark.parametrize("name", [exhaustive("fit"), "gps"])
def test_the_optimum_under_jit_and_vmap_is_that_of_refits(page, name):
    fit, gms = page[name], GM + np.array([0.0, 3e6])
    found = jax.jit(jax.vmap(lambda gm: fit.problem.set("gravity.gm", gm).optimum()))(gms)
    for i, gm in enumerate(gms):
        refit = fit.problem.set("gravity.gm", gm).fit()
        assert abs(in_sigmas(refit, jax.tree.map(lambda x, i=i: x[i], found))).max() < 0.05


def station_moved(problem, x):
    ranges = problem.observations[0]
    place = problem.get("laser_range.station.position")
    return problem.set(
        "laser_range.station.position", place + x * np.outer(ranges.stations == "7090", [1, 2, 2])
    )


def observed_changed(problem, x):
    (path,) = (f"observed.{name}" for name in problem.set_names)
    values = problem.get(path)
    return problem.set(path, values + x * np.random.default_rng(0).normal(size=values.shape))


def gm_changed(problem, x):
    return problem.set("gravity.gm", GM + 1e8 * x)


@pytest.mark.parametrize(
    ("name", "changed"),
    [
        exhaustive("fit", gm_changed),
        exhaustive("fit", station_moved),
        ("fit", observed_changed),
        exhaustive("gps", gm_changed),
        ("gps", observed_changed),
    ],
)
def test_the_derivative_of_the_solution_is_that_of_refits(page, name, changed):
    fit, step = page[name], 0.05

    def solution(x):
        return in_sigmas(fit, changed(fit.problem, x).optimum())

    below, above = (in_sigmas(fit, changed(fit.problem, x).fit().values) for x in (-step, step))
    expected = (above - below) / (2 * step)
    for mode in (jax.jacfwd, jax.jacrev):
        found = mode(solution)(0.0)
        print(name, changed.__name__, mode.__name__, abs(found - expected).max() / abs(expected).max())
        np.testing.assert_allclose(found, expected, atol=0.01 * abs(expected).max())


def test_optax_and_optimistix_reach_the_fit_from_a_hundred_sigmas(page):
    for found in (page["by_optax"], page["by_optimistix"]):
        assert abs(in_sigmas(page["gps"], found)).max() < 0.05


def test_nuts_finds_the_fit_and_its_sigmas(page):
    samples = jax.vmap(lambda values: in_sigmas(page["gps"], values))(page["samples"])
    assert len(ravel_pytree(page["gps"].values)[0]) == samples.shape[1]
    print(abs(samples.mean(0)).max(), samples.std(0))
    assert abs(samples.mean(0)).max() < 0.25  # 400 draws leave a mean uncertain by 0.05
    np.testing.assert_allclose(samples.std(0), 1, rtol=0.2)
