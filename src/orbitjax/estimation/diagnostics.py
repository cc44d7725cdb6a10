"""Warnings about a fit that converges, and still should not be trusted."""

from collections.abc import Mapping

import numpy as np

from orbitjax.errors import listed, warn
from orbitjax.estimation.editing import Editing
from orbitjax.estimation.estimates import Estimate
from orbitjax.estimation.result import Fit

_POOR_FIT = 10.0  # sigmas
_FAR_FROM_PRIOR = 5.0  # sigmas
_MOST_NAMED = 3
_GROSS = 30.0  # times the RMS


def warn_of_a_poor_fit(variance_factor: float) -> None:
    if variance_factor > _POOR_FIT**2:
        warn(
            f"The residuals are {variance_factor**0.5:.3g} times their sigmas, so the formal errors "
            "mean little. Look for a manoeuvre, a wrong spacecraft or a poor first guess, or shorten the arc."
        )


def warn_of_strained_priors(parameters: Mapping[str, Estimate]) -> None:
    strain = {name: abs(own.value - own.start) / own.prior for name, own in parameters.items() if own.prior}
    far = sorted((name for name in strain if strain[name] > _FAR_FROM_PRIOR), key=lambda name: -strain[name])
    for name in far[:_MOST_NAMED]:
        own = parameters[name]
        unit = "" if own.unit == "1" else f" {own.unit}"
        warn(
            f"{name} is {own.value:.3g}{unit}, far from its prior of {own.start:.3g} ± {own.prior:.2g}{unit}."
        )
    if rest := far[_MOST_NAMED:]:
        warn(f"Also far from their priors: {listed(rest)}.")


def warn_of_gross_errors(fitted: Fit) -> None:
    """Names the passes that stay in the fit although several of their points are far off."""
    for name, residuals in fitted.residuals.items():
        own = residuals.observations
        sizes = np.abs(residuals.values).reshape(len(own), -1).max(1)
        gross = (sizes > _GROSS * (residuals.rms or np.inf)) & ~residuals.used
        gross &= np.isin(own.passes, own.passes[residuals.used]) & (own.passes != "")
        labels, counts = np.unique(own.passes[gross], return_counts=True)
        if named := ", ".join(labels[counts >= Editing.fewest][:5]):
            warn(
                f"Several {name} values are over {_GROSS:g} times the RMS, and rejected, in pass {named}. "
                f"To set such a pass aside whole, set observations.{own.model.kind}.pass_threshold."
            )
