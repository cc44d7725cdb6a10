"""Whole fits as traced code, and many of them to simulated data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from equinox.internal import unvmap_any
from jaxtyping import Array

from orbitjax.core.arrays import Floats
from orbitjax.errors import EstimationError, InputError, warn
from orbitjax.estimation.covariances import covariance_root
from orbitjax.estimation.driver import SETTLED, AbstractObjective, FullSteps, Step, check_iterations, minimise
from orbitjax.estimation.linear_system import SquareRootInformation
from orbitjax.studies.covariance import linearisation, require_determined
from orbitjax.studies.ensembles import ensemble
from orbitjax.studies.study import Outputs, Study


class StudyFit(NamedTuple):
    """Of the estimated parameters, in their order; `covariance` is formal."""

    values: Array
    covariance: Array
    variance_factor: Array
    iterations: Array
    converged: Array


def _estimated(study: Study) -> Any:
    return np.flatnonzero(~np.array(study.considered))


class _Iterate(NamedTuple):
    """A fit so far, the weighted partials in use, and the linearised post-fit residuals."""

    fit: StudyFit
    partials: Array
    post_fit: Array


@dataclass(frozen=True)
class _StudyObjective(AbstractObjective[_Iterate]):
    """Each iterate has already taken the step from where the model was evaluated."""

    study: Study
    observed: dict[str, Array]

    def residuals(self, predicted: dict[str, Array]) -> Array:
        models = self.study.arc.model
        return self.study.weighted(
            {n: models[n].residual(self.observed[n], predicted[n]) for n in self.study.sets}
        )

    def stepped(self, last: StudyFit, residuals: Array, partials: Array) -> _Iterate:
        study, columns = self.study, _estimated(self.study)
        prior = study.prior[columns]
        system = SquareRootInformation.of_priors(prior, study.values[columns] - last.values)
        system = system.stack(jnp.column_stack([partials[:, columns], residuals]))
        solution = system.solve()
        determined = solution.determined.all()
        step, covariance = (
            jnp.where(determined, x, jnp.nan) for x in (solution.step(), solution.covariance())
        )
        used = sum(own.count * self.observed[name].shape[1] for name, own in study.sets.items())
        factor = system.squares / jnp.maximum(used - jnp.isinf(prior).sum(), 1)
        settled = determined & (solution.gain <= SETTLED * len(columns) * jnp.maximum(factor, 1))
        fit = StudyFit(last.values + step, covariance, factor, last.iterations + 1, settled)
        return _Iterate(fit, partials, residuals - partials[:, columns] @ step)

    def trial(self, origin: _Iterate, step: Step) -> _Iterate:
        study, columns = self.study, _estimated(self.study)
        shifts = origin.fit.values - study.values[columns]
        moved = study.shifted(jnp.zeros(len(study.names)).at[columns].set(shifts))
        orbits = moved.orbits()
        residuals = self.residuals(moved.predict(orbits=orbits).values)
        stale = ~(((residuals - origin.post_fit) ** 2).sum() <= SETTLED * len(columns))

        def renewed() -> Array:
            return jnp.where(stale, study.weighted(moved.partials(orbits=orbits)[1].values), origin.partials)

        partials = jax.lax.cond(unvmap_any(stale), renewed, lambda: origin.partials)
        return self.stepped(origin.fit, residuals, partials)

    def settled(self, iterate: _Iterate) -> Array:
        return iterate.fit.converged | ~jnp.isfinite(iterate.fit.values).all()


def fit_study(
    study: Study, observed: dict[str, Array], *, max_iterations: int = 10, first: Any = None
) -> StudyFit:
    """A Gauss-Newton fit that works under `jit` and `vmap`. It starts from the study's own values.

    `observed` is shaped like `study.predict().values`. There is no damping and no editing. The partials are
    kept for as long as they predict the residuals to a negligible error, and else found again. `first` is
    the `linearisation` at the start, where many fits share it.
    """
    for name, own in study.sets.items():
        if np.shape(observed.get(name, ()))[:-1] != own.times.shape:
            cause = f"the observed values of {name} are not {len(own.times)} rows of components"
            raise InputError(cause, "Pad them to the shape of study.predict().values.")
    columns = _estimated(study)
    start, unknown = study.values[columns], jnp.full((len(columns),) * 2, jnp.nan)
    fit = StudyFit(start, unknown, unknown[0, 0], jnp.int32(0), jnp.array(False))
    objective = _StudyObjective(study, observed)
    if first is None:
        rows = sum(values.size for values in observed.values())
        beginning = _Iterate(fit, jnp.zeros((rows, len(study.names))), jnp.full(rows, jnp.nan))
    else:
        beginning = objective.stepped(fit, objective.residuals(first[0]), first[1])
    left = max_iterations - (first is not None)
    return minimise(objective, beginning, FullSteps(), left, traced=True).iterate.fit


def simulate_study(study: Study, key: Array) -> tuple[Outputs, Array]:
    """Noisy observations of a truth whose parameters are drawn from their priors, and those true values."""
    keys, drawn = jax.random.split(key, 1 + len(study.sets)), jnp.isfinite(study.prior)
    true = study.shifted(jnp.where(drawn, study.prior, 0) * jax.random.normal(keys[0], drawn.shape))
    exact = true.predict()
    noisy = {
        name: values + study.sets[name].noise(jax.random.normal(keys[1 + i], values.shape))
        for i, (name, values) in enumerate(sorted(exact.values.items()))
    }
    return exact._replace(values=noisy), true.values


def one_trial(
    member: Any, study: Study, first: Any, seed: Array, max_iterations: int
) -> tuple[StudyFit, Array]:
    """A fit and its errors, for a member's number and its true leaves by path."""
    (number, leaves), true = member, study
    for path, value in leaves.items():
        true = true.set(path, value)
    observed, truth = simulate_study(true, jax.random.fold_in(jax.random.key(seed), number))
    fit = fit_study(study, observed.values, max_iterations=max_iterations, first=first)
    return fit, fit.values - truth[_estimated(study)]


@dataclass(frozen=True)
class MonteCarlo:
    """Fits to simulated data. Every array has one row a fit.

    Attributes:
        errors: The estimates less that fit's truth, in the order of `names`.
    """

    names: tuple[str, ...]
    errors: Floats
    fits: StudyFit

    @property
    def _usable(self) -> Floats:
        errors = self.errors[np.asarray(self.fits.converged)]
        if len(errors) <= len(self.names):
            cause = f"{len(errors)} fits converged, too few for the covariance of {len(self.names)} numbers"
            raise EstimationError(cause, "Run more, or allow more iterations.")
        return errors

    @property
    def covariance(self) -> Floats:
        """The mean square error about the truth, of the fits that converged."""
        return self._usable.T @ self._usable / len(self._usable)

    def agreement(self, covariance: Any) -> float:
        """The chance of a sample at least so unlike `covariance`, if that is the errors' own.

        The likelihood ratio N (tr S - ln det S - n), with S the sample's covariance in units of the given
        one, is a chi-square of n (n + 1) / 2 degrees of freedom when N is large.
        """
        from scipy.special import chdtrc

        root, size, errors = covariance_root(covariance, self.names), len(self.names), self._usable
        spread = np.linalg.svd(np.linalg.solve(root, errors.T), compute_uv=False) ** 2 / len(errors)
        return float(chdtrc(size * (size + 1) / 2, len(errors) * (spread - np.log(spread) - 1).sum()))


def monte_carlo(
    study: Study,
    samples: int,
    *,
    seed: int = 0,
    truth: Mapping[str, Any] | None = None,
    max_iterations: int = 10,
    chunk: int | None = None,
    devices: Sequence[Any] | None = None,
) -> MonteCarlo:
    """`samples` fits, each to its own noise and its own draw of every parameter that has a prior.

    `truth` gives any leaves, by path, one true value for each fit; the fits know nothing of them. A fit's
    draws depend on `seed` and its number alone. `chunk` and `devices` are those of `ensemble`.
    """
    if samples < 1:
        raise InputError(f"{samples} fits are asked for", "Ask for at least one.")
    check_iterations(max_iterations, 1)
    require_determined([study])
    members = np.arange(samples), {path: np.asarray(values, float) for path, values in (truth or {}).items()}
    common = study, linearisation(study), np.asarray(seed), max_iterations
    fits, errors = ensemble(one_trial, members, *common, chunk=chunk, devices=devices)
    if failed := (~fits.converged).sum():
        warn(f"{failed} of {samples} fits did not converge, and are left out of the statistics.")
    return MonteCarlo(tuple(study.names[i] for i in _estimated(study)), errors, fits)
