"""The parts that the summaries of all jobs share."""

from collections.abc import Mapping
from typing import Any

import orbitjax
from orbitjax.earth.environment import Arc
from orbitjax.estimation import Estimate, Residuals
from orbitjax.estimation.analysis import ErrorAnalysis
from orbitjax.measurements import AbstractCorrelation

SUMMARY_SCHEMA = 1

Entries = dict[str, dict[str, Any]]


def heading(job: str) -> dict[str, Any]:
    return {"schema": SUMMARY_SCHEMA, "job": job, "orbitjax": orbitjax.__version__}


def remark(job: str, simulated: bool = False, converged: bool = True) -> str:
    """The comment in each file that has room for one."""
    return f"orbitjax {job}" + ", from SIMULATED data" * simulated + ", NOT CONVERGED" * (not converged)


def arc_entries(satellite: str, arc: Arc) -> dict[str, str]:
    end = arc.epoch + arc.duration
    return {"satellite": satellite, "start": arc.epoch.iso(digits=6), "end": end.iso(digits=6)}


def models_by_satellite(models: Mapping[str, Mapping[str, str]]) -> dict[str, str]:
    """From a line on each model of each satellite. A model that all have alike is listed once."""
    lines: dict[str, dict[str, list[str]]] = {}
    for satellite, own in models.items():
        for name, text in own.items():
            lines.setdefault(name, {}).setdefault(text, []).append(satellite)
    return {
        name if len(users) == len(models) else f"{name} of {', '.join(users)}": text
        for name, texts in lines.items()
        for text, users in texts.items()
    }


def residual_entry(residuals: Residuals) -> dict[str, Any]:
    correlation = residuals.observations.correlation
    return {
        "used": int(residuals.used.sum()),
        "rejected": int((~residuals.used).sum()),
        "rms": residuals.rms,
        "unit": residuals.observations.model.unit,
    } | ({"correlation": correlation.describe()} if isinstance(correlation, AbstractCorrelation) else {})


def parameter_entries(
    estimates: Mapping[str, Estimate], prefix: str = "", **more: Mapping[str, float] | None
) -> Entries:
    """Each of `more`, such as `truth`, adds a key to the entries of the parameters that it names."""
    return {
        prefix + name: {"value": one.value, "sigma": one.sigma, "unit": one.unit}
        | {key: values[name] for key, values in more.items() if values and name in values}
        for name, one in estimates.items()
    }


def with_considered(parameters: Entries, analysis: ErrorAnalysis | None) -> dict[str, Entries]:
    """The table `parameters` of a summary; with considered parameters, those and their effects too."""
    if analysis is None or not analysis.considered:
        return {"parameters": parameters}
    budget, widened = analysis.budget(), dict(parameters)
    for i, (name, sigma) in enumerate(analysis.consider_sigmas.items()):
        sources = {source: sigmas[i] for source, sigmas in budget.items()}
        widened[name] = parameters[name] | {"consider_sigma": sigma, "sources": sources}
    return {"parameters": widened, "considered": parameter_entries(analysis.considered)}
