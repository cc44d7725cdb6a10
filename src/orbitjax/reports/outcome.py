"""The verdict and headlines that the reports of all solutions share."""

from collections.abc import Sequence

from orbitjax.estimation import Residuals
from orbitjax.reports.page import Headline, Outcome
from orbitjax.reports.units import counted, number, quantity


def convergence(headlines: Sequence[Headline], converged: bool, iterations: int | None = None) -> Outcome:
    count = "" if iterations is None else counted(iterations, "iteration")
    if converged:
        return Outcome(headlines, f"Converged{count and f' in {count}'}.")
    verdict = f"NOT CONVERGED{count and f' after {count}'}. What follows is an iterate, not a solution."
    return Outcome(headlines, verdict, failed=True)


def rms_headline(name: str, rms: float | None, unit: str, used: int, rejected: int, width: int) -> Headline:
    """Of residuals that have `width` components each."""
    label = f"{name}, {width}-D RMS" if width > 1 else f"{name}, RMS"
    return Headline(label, quantity(rms, unit), f"{used:,} used, {rejected:,} rejected")


def residual_headline(name: str, residuals: Residuals) -> Headline:
    used, unit = int(residuals.used.sum()), residuals.observations.model.unit
    return rms_headline(
        name, residuals.rms, unit, used, len(residuals.used) - used, residuals.values[:1].size
    )


def variance_headline(factor: float) -> Headline:
    return Headline("Variance factor", number(factor), "1 if the sigmas are right")
