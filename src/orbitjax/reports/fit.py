"""The report of a fit."""

from orbitjax.core.paths import root_of
from orbitjax.estimation import Fit
from orbitjax.forces import AbstractForce
from orbitjax.forces.conversions import with_field_values
from orbitjax.reports.altimetry import altimetry_sections
from orbitjax.reports.context import Context
from orbitjax.reports.correlations import correlation_section
from orbitjax.reports.covariance import consider_section, error_section
from orbitjax.reports.field import field_sections
from orbitjax.reports.outcome import convergence, residual_headline, variance_headline
from orbitjax.reports.page import Headline, Outcome, Section, Table, render
from orbitjax.reports.parameters import parameter_section
from orbitjax.reports.residuals import residual_section
from orbitjax.reports.stations import station_map
from orbitjax.reports.units import number, quantity


def _outcome(fit: Fit) -> Outcome:
    priors = sum(x.prior is not None for x in fit.parameters.values())
    local = f"; {len(fit.local_parameters):,} local ones are in the summary" if fit.local_parameters else ""
    headlines = [
        *(residual_headline(name, residuals) for name, residuals in fit.residuals.items()),
        variance_headline(fit.variance_factor),
        Headline("Parameters", f"{len(fit.parameters):,}", f"{priors:,} with a prior{local}"),
    ]
    return convergence(headlines, fit.converged, fit.iterations)


def _history(fit: Fit) -> Section:
    units = {name: residuals.observations.model.unit for name, residuals in fit.residuals.items()}
    headings = ["Iteration", *(text for name in units for text in (f"{name}, RMS", "Used")), "Damping"]
    rows = []
    for iteration in fit.history:
        sets = [
            (quantity(iteration.rms[name], unit), f"{iteration.used[name]:,}") for name, unit in units.items()
        ]
        rows.append(
            [
                str(iteration.number or "0 (first guess)"),
                *(x for pair in sets for x in pair),
                number(iteration.damping, 2),
            ]
        )
    return Section("Iterations", [Table(headings, rows, "l" + "r" * (len(headings) - 1))])


def _considered(fit: Fit) -> list[Section]:
    analysis = fit.analysis
    return [error_section(analysis), consider_section(analysis)] if analysis and analysis.considered else []


def _field(fit: Fit, context: Context) -> list[Section]:
    model = fit.propagator.model(fit.state) or {}
    if not any(isinstance(model.get(root_of(name)), AbstractForce) for name in fit.parameters):
        return []
    forces, arc, names = fit.propagator.forces, fit.propagator.arc, list(fit.parameters)
    start = with_field_values(forces, {name: estimate.start for name, estimate in fit.parameters.items()})
    middle = arc.epoch + arc.duration / 2
    return field_sections(forces, middle, names, fit.covariance, start, context.truth, context.simulated)


def fit_report(fit: Fit, context: Context) -> str:
    """The outcome, residuals, stations, parameters, correlations and iterations, as one HTML page."""
    sections = [
        *(residual_section(fit, residuals, context) for residuals in fit.residuals.values()),
        *altimetry_sections(fit, context),
        station_map(fit.residuals.values(), context),
        parameter_section(fit, context),
        *_considered(fit),
        *_field(fit, context),
        correlation_section(list(fit.parameters), fit.correlation, context.simulated),
        _history(fit),
    ]
    return render(context, _outcome(fit), sections)
