"""Correlated noise, against dense covariance matrices and in simulations with SciPy's filter."""

from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from orbit_samples import EPOCH, kepler, perigee_state
from scipy import signal

import orbitjax as oj
from orbitjax.estimation import estimate_correlation
from orbitjax.estimation.observation_set import ObservationSet

STATE, INTERVAL, SIGMA = perigee_state(7e6, 0.01), 30.0, 0.05
TIMES = np.arange(0.0, 43200.0, INTERVAL)
SECOND_ORDER = [1.5, -0.54]  # roots 0.9 and 0.6


@cache
def propagator():
    return oj.Propagator(oj.Forces(gravity=oj.Geopotential.point_mass()), EPOCH, 43200.0)


@cache
def exact():
    values = [kepler(STATE, t)[:3] for t in TIMES]
    return oj.Observations(oj.Position(earth_fixed=False), EPOCH + TIMES, values, SIGMA)


def impulse_response(coefficients):
    return signal.lfilter([1], np.r_[1, -np.array(coefficients)], np.eye(1, 3000)[0])


def noise(coefficients, seed, count=TIMES.size):
    """Of unit variance."""
    draws = np.random.default_rng(seed).normal(size=(count + 1000, 3))
    scale = np.linalg.norm(impulse_response(coefficients))
    return signal.lfilter([1], np.r_[1, -np.array(coefficients)], draws, axis=0)[1000:] / scale


def noisy(seed, correlation=None, coefficients=(0.93,)):
    return exact().replace(values=exact().values + SIGMA * noise(coefficients, seed), correlation=correlation)


def whitening(correlation, times, used=None, **labels):
    given = oj.Observations(
        oj.Position(), EPOCH + times, np.zeros(len(times)), 1.0, correlation=correlation, **labels
    )
    return ObservationSet.of(given, EPOCH, (), used).whitened(np.eye(len(times)))


def test_exponential_noise_is_whitened_exactly_at_any_times_and_by_series():
    random = np.random.default_rng(0)
    times, stations, used = (
        random.uniform(0, 3000, 200).round(3),
        random.choice(["A", "B"], 200),
        random.random(200) > 0.1,
    )
    covariance = np.exp(-abs(times[:, None] - times) / 400) * (stations[:, None] == stations)
    found = whitening(oj.ExponentialCorrelation(400.0), times, used, stations=stations)
    np.testing.assert_allclose(found @ covariance @ found.T, np.diag(used * 1.0), atol=1e-6)


def test_autoregressive_noise_is_whitened_exactly():
    response, steps = impulse_response(SECOND_ORDER), np.arange(150)
    correlation = np.correlate(response, response, "full")[len(response) - 1 :] / (response @ response)
    found = whitening(oj.Autoregressive(SECOND_ORDER, INTERVAL), INTERVAL * steps)
    np.testing.assert_allclose(
        found @ correlation[abs(steps[:, None] - steps)] @ found.T, np.eye(150), atol=1e-8
    )


def test_a_wave_with_white_noise_gives_nearly_the_errors_of_the_dense_covariance():
    wave = oj.CovarianceFunction(lambda lag: jnp.exp(-lag / 9000) * jnp.cos(lag / 900), white=0.05)
    lags = abs(TIMES[:, None] - TIMES)
    covariance = 0.95 * np.exp(-lags / 9000) * np.cos(lags / 900) + 0.05 * np.eye(len(TIMES))
    design = np.column_stack([TIMES**0, TIMES / 4e4, np.sin(TIMES / 930), np.cos(TIMES / 930)])
    whitened = whitening(wave, TIMES) @ design
    expected = np.linalg.inv(design.T @ np.linalg.solve(covariance, design))
    np.testing.assert_allclose(
        np.diag(np.linalg.inv(whitened.T @ whitened)) ** 0.5, np.diag(expected) ** 0.5, rtol=0.1
    )


def errors_over_sigmas(correlation, coefficients):
    fits = [oj.estimate(propagator(), STATE, noisy(seed, correlation, coefficients)) for seed in range(20)]
    assert all(fit.converged for fit in fits)
    return np.sqrt(np.mean([(fit.state - STATE) ** 2 / np.diag(fit.covariance) for fit in fits]))


@pytest.mark.long
@pytest.mark.parametrize(
    ("coefficients", "given"),
    [
        ([0.93], oj.ExponentialCorrelation(-INTERVAL / np.log(0.93))),
        (SECOND_ORDER, oj.Autoregressive(SECOND_ORDER, INTERVAL)),
    ],
)
def test_sigmas_are_honest_with_the_correlation_given_or_estimated(coefficients, given):
    white, known, estimated = (errors_over_sigmas(noise, coefficients) for noise in (None, given, "estimate"))
    print(f"{coefficients}: white {white:.2f}, given {known:.2f}, estimated {estimated:.2f}")
    assert white > 3 and 0.7 < known < 1.4 and 0.7 < estimated < 1.4


def test_the_estimator_finds_the_process_in_shuffled_residuals_and_none_in_white_ones():
    order = np.random.default_rng(0).permutation(20000)
    found = estimate_correlation(INTERVAL * order, noise(SECOND_ORDER, 1, 20000)[order])
    np.testing.assert_allclose(found.coefficients[:2], SECOND_ORDER, atol=0.03)
    assert found.interval == INTERVAL and found.order() <= 3
    assert estimate_correlation(INTERVAL * order, noise([0.0], 1, 20000)) is None


def test_estimated_noise_has_its_own_scale_and_is_frozen_in_the_fits_problem():
    problem = oj.ArcProblem(propagator(), STATE, noisy(0, "estimate").replace(sigma=1.0))
    with pytest.raises(oj.InputError, match=r"yet to be estimated(.|\n)*fit\(\).problem"):
        problem.log_posterior(problem.start)
    fit = problem.fit()
    assert fit.problem.get("noise.position")[0, 0] == pytest.approx(SIGMA, rel=0.15)
    assert fit.problem.get("correlation.position.coefficients")[0] == pytest.approx(0.93, abs=0.03)
    assert np.std(fit.problem.residuals(fit.values)) == pytest.approx(1, abs=0.05)


def test_the_optimum_is_differentiable_by_the_correlation_time():
    problem = oj.ArcProblem(propagator(), STATE, noisy(0, oj.ExponentialCorrelation(400.0, white=0.1)))

    def state(time):
        return problem.set("correlation.position.time", time).optimum()["state"][:3]

    np.testing.assert_allclose(jax.jacrev(state)(400.0), (state(420.0) - state(380.0)) / 40, rtol=0.01)


@pytest.mark.parametrize("correlation", [oj.ExponentialCorrelation(400.0), "estimate"])
def test_many_arcs_and_sparse_parameters_weigh_as_one_dense_fit_does(correlation):
    class Fix(oj.AbstractMeasurement):
        offset: jax.Array = oj.leaf()

        def predict(self, t, orbit, earth):
            return orbit.position(t) + self.offset

    given = noisy(3, correlation).replace(model=Fix(oj.Grouped.by(TIMES // 11000, np.zeros(3))), name="fix")
    offsets = [oj.Parameter("fix.offset", 0.01, local=local) for local in (False, True)]
    dense = oj.estimate(propagator(), STATE, given, ["state", offsets[0], "gravity.gm"]).parameters[
        "gravity.gm"
    ]
    arc = oj.TrackedArc("a", propagator(), STATE, given, ["state", offsets[1]])
    found = oj.solve_arcs([arc], ["gravity.gm"]).parameters["gravity.gm"]
    within = 0.1 if correlation == "estimate" else 0.01  # an arc's residuals are of its own parameters alone
    assert found.value == pytest.approx(dense.value, abs=within * dense.sigma)
    assert found.sigma == pytest.approx(dense.sigma, rel=within)


def test_simulations_and_studies_have_the_correlation_of_their_plan():
    plan = exact().replace(values=None, correlation=oj.ExponentialCorrelation(300.0))
    drawn = oj.simulate_observations(plan, propagator(), propagator()(STATE), seed=1).values - exact().values
    assert drawn.std() == pytest.approx(SIGMA, rel=0.1)
    assert (drawn[1:] * drawn[:-1]).mean() / drawn.var() == pytest.approx(np.exp(-0.1), abs=0.02)
    partials = oj.ArcProblem(propagator(), STATE, exact()).linearise({"state": STATE}).partials
    covariance = SIGMA**2 * np.exp(-abs(TIMES[:, None] - TIMES) / 300)
    weighted = np.linalg.solve(covariance, partials.reshape(len(TIMES), -1)).reshape(-1, 6)
    expected = np.diag(np.linalg.inv(partials.T @ weighted)) ** 0.5
    study = oj.studies.parameter_covariance(oj.Study(propagator(), STATE, plan))
    np.testing.assert_allclose(study.sigmas(), expected, rtol=1e-4)
    np.testing.assert_allclose(
        np.diag(oj.analyse_plan(propagator(), STATE, plan).covariance) ** 0.5, expected, rtol=1e-4
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: oj.Autoregressive([1.0], 30.0), "not stationary"),
        (lambda: oj.Autoregressive(0.9, 30.0), "not a list"),
        (lambda: oj.ExponentialCorrelation(-1.0), "time of ExponentialCorrelation is -1"),
        (lambda: oj.ExponentialCorrelation(60.0, white=2.0), "from 0 to 1"),
        (lambda: exact().replace(correlation="red"), "correlation of position is 'red'"),
        (lambda: whitening(oj.CovarianceFunction(lambda lag: 1 + lag), TIMES[:9]), "not positive definite"),
        (lambda: whitening(oj.ExponentialCorrelation(60.0), np.zeros(2)), "one and the same noise"),
        (lambda: oj.analyse_plan(propagator(), STATE, noisy(0, "estimate")), "plan has no residuals"),
        (lambda: oj.kalman_filter(propagator(), STATE, noisy(0, "estimate")), "takes it to be white"),
        (lambda: oj.estimate(propagator(), STATE, noisy(0, "estimate").select(range(9))), "at least 20"),
    ],
)
def test_bad_noise_is_refused(call, message):
    with pytest.raises(oj.OrbitjaxError, match=message):
        call()
