"""Density models judged on arcs to which they were not fitted."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from orbitjax.atmosphere import AbstractDensity
from orbitjax.core import with_fields
from orbitjax.errors import InputError, warn
from orbitjax.estimation import Editing, Fit, TrackedArc, estimate
from orbitjax.geodesy.effective_density import drag_of
from orbitjax.propagation import Propagator

_UNSEEN = 1e12  # times its sigma: such an observation gets a residual, but has no say in a fit


class Score(NamedTuple):
    """Of one model on one set of an arc's observations. Both are unweighted RMS, as in `Residuals`.

    Attributes:
        fit: With the arc's own parameters fitted to all of it.
        prediction: Over its later part, with those fitted to the earlier part alone; None if it has none.
    """

    model: str
    arc: str
    observations: str
    unit: str
    fit: float | None
    prediction: float | None


@dataclass(frozen=True)
class DensityComparison:
    """The `scores` of each model on each set of each arc. It prints as a table."""

    scores: list[Score]

    def overall(self, model: str, observations: str | None = None) -> tuple[float, float]:
        """The RMS over the arcs of a model's `fit`, and of its `prediction`; by default of the first set."""
        name = observations or self.scores[0].observations
        rows = [one for one in self.scores if (one.model, one.observations) == (model, name)]
        both = np.array([one[-2:] for one in rows if None not in one[-2:]])
        if not len(both):
            raise InputError(f"{model} has no prediction of {name}", "Choose among those in `scores`.")
        fit, prediction = np.sqrt((both**2).mean(0)).tolist()
        return fit, prediction

    def __repr__(self) -> str:
        rows = [["model", "arc", "observations", "fit", "prediction"]]
        for one in self.scores:
            scores = ("-" if x is None else f"{x:.4g} {one.unit}" for x in (one.fit, one.prediction))
            rows.append([one.model, one.arc, one.observations, *scores])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def with_density(propagator: Propagator, model: AbstractDensity) -> Propagator:
    """A copy whose drag takes another density."""
    drag = with_fields(drag_of(propagator), density=model.prepare(propagator.arc))
    return propagator.with_model(propagator.model(None) | {"drag": drag})


def _fitted(name: str, arc: TrackedArc, editing: Editing | None) -> Fit:
    fit = estimate(arc.propagator, arc.state, arc.sets, arc.parameters, editing=editing)
    if not fit.converged:
        warn(f"the fit of {arc.name} with {name} has not converged, so its score is too high")
    return fit


def _scores(
    models: Mapping[str, AbstractDensity], arc: TrackedArc, fraction: float, editing: Editing | None
) -> Iterator[Score]:
    if not isinstance(arc.propagator, Propagator):
        raise InputError(f"{arc.name} has several satellites", "Give arcs of one satellite.")
    span = arc.propagator.arc
    versions = {
        name: replace(arc, propagator=with_density(arc.propagator, one)) for name, one in models.items()
    }
    fits = {name: _fitted(name, one, editing) for name, one in versions.items()}
    # All models meet the same points, so that none gains by rejecting what it cannot fit.
    kept = {one.name: np.any([f.residuals[one.name].used for f in fits.values()], 0) for one in arc.sets}
    later = {one.name: (one.epochs - span.epoch) / span.duration > fraction for one in arc.sets}
    if all(rows.all() for rows in later.values()) or not any(rows.any() for rows in later.values()):
        raise InputError(
            f"{arc.name} has no observation before, or none after, {fraction:g} of its length",
            "Choose another fitted_fraction.",
        )
    earlier = [
        one.replace(sigma=(one.sigma.T * np.where(later[one.name] | ~kept[one.name], _UNSEEN, 1.0)).T)
        for one in arc.sets
    ]
    for name, version in versions.items():
        ahead = _fitted(name, replace(version, observations=earlier), None)
        for one in arc.sets:
            whole = replace(fits[name].residuals[one.name], used=kept[one.name])
            part = replace(ahead.residuals[one.name], used=kept[one.name] & later[one.name])
            yield Score(name, arc.name, one.name, one.model.unit, whole.rms, part.rms)


def compare_densities(
    models: Mapping[str, AbstractDensity],
    arcs: Sequence[TrackedArc],
    fitted_fraction: float = 0.5,
    *,
    editing: Editing | None = Editing(),  # noqa: B008  (frozen)
) -> DensityComparison:
    """Put each model into the drag of each arc, and score it by its fit and by its prediction.

    What an arc estimates hides the errors that it can absorb: a drag coefficient, for one, hides a wrong
    scale. Give the arcs few parameters, and none that goes by intervals.
    """
    if not (models and arcs and 0 < fitted_fraction < 1):
        raise InputError(
            f"there are {len(models)} models and {len(arcs)} arcs, and {fitted_fraction} of each is fitted",
            "Give at least one of each, and a fraction between 0 and 1.",
        )
    return DensityComparison([one for arc in arcs for one in _scores(models, arc, fitted_fraction, editing)])
