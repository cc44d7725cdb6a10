"""Training through the orbit, and the comparison of models, on the arcs of `benchmarks/bulge.py`."""

from dataclasses import replace

import bulge
import numpy as np
import optax
import pytest

import orbitjax as oj
from orbitjax.atmosphere import Corrected, Harmonics
from orbitjax.core import set_leaf
from orbitjax.errors import InputError
from orbitjax.estimation import OrbitLoss, solve_arcs, train
from orbitjax.geodesy import compare_densities

pytestmark = pytest.mark.long
BLANK = Corrected(bulge.BACKGROUND, Harmonics(1))
TRUE = set_leaf(BLANK, "correction.coefficients", [0.2, 0.05, 0.1, -0.1])
SHARED = [oj.Parameter(bulge.COEFFICIENTS, 0.5)]


@pytest.fixture(scope="module")
def arcs():
    return bulge.using(BLANK, bulge.simulated_arcs([0, 70, 140], [89, 55], 0, TRUE))


def test_the_reverse_gradient_matches_differences_of_the_loss(arcs):
    """The loss is nearly quadratic, so central differences leave only the integrator's rounding."""
    loss, x = OrbitLoss(arcs[:1], SHARED), np.array([0.1, 0.0, -0.1, 0.2])
    differences = [(loss(x + step)[0] - loss(x - step)[0]) / 2e-3 for step in 1e-3 * np.eye(4)]
    assert loss.gradient(x, loss(x)[1]) == pytest.approx(differences, abs=1e-4 * np.linalg.norm(differences))


def test_optax_and_gauss_newton_find_the_same_true_coefficients(arcs):
    solution = solve_arcs(arcs, SHARED, editing=None)
    values, sigmas = np.array([one[:2] for one in solution.parameters.values()]).T
    assert (abs(values - np.asarray(TRUE.correction.coefficients)) < 3 * sigmas).all()
    training = train(arcs, SHARED, max_iterations=40, editing=None)
    assert (
        abs(np.asarray(training.forces.drag.density.correction.coefficients) - values) < 0.1 * sigmas
    ).all()
    assert training.losses[-1] == pytest.approx(1, abs=0.08)  # three sigmas of a chi-square of 3240 values
    adam = train(arcs, SHARED, optimiser=optax.adam(0.05), max_iterations=10)
    assert min(adam.losses) < adam.losses[0] / 5


def test_a_comparison_scores_the_truth_at_the_noise_and_hides_the_later_half(arcs):
    """A jump of 3 m at half time must not enter the fit that predicts, and so comes back whole."""
    (positions,) = arcs[0].sets
    later = positions.epochs - positions.epochs[0] > bulge.DURATION / 2 + 1e-3
    jumped = replace(
        arcs[0],
        name="jumped",
        observations=positions.replace(values=positions.values + 3.0 * later[:, None] * [0, 0, 1]),
    )
    true, blank, spoilt, _ = compare_densities(
        {"true": TRUE, "blank": BLANK}, [arcs[0], jumped], 0.501, editing=None
    ).scores
    assert true.fit == pytest.approx(bulge.SIGMA * 3**0.5, rel=0.1) and true.prediction < 3 * true.fit
    assert blank.prediction > blank.fit > 5 * true.fit
    assert spoilt.prediction == pytest.approx(3.0, rel=0.02)


def test_bad_arguments_are_refused(arcs):
    with pytest.raises(InputError, match="not those of"):
        train([arcs[0], *bulge.using(TRUE, arcs[1:])], SHARED)
    with pytest.raises(InputError, match="List it once"):
        train([replace(arcs[0], parameters=["state", *SHARED])], SHARED)
    with pytest.raises(InputError, match="two arcs are named"):
        train([arcs[0], arcs[0]], SHARED)
    with pytest.raises(InputError, match="shared parameters of its own"):
        train([replace(arcs[0], shared=["gravity.gm"])], SHARED)
    with pytest.raises(InputError, match="cannot consider"):
        train(arcs, replace(SHARED[0], consider=True))
    with pytest.raises(InputError, match="fraction"):
        compare_densities({"true": TRUE}, arcs, 1.0)
