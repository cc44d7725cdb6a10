"""The report of a solution from many arcs."""

from collections.abc import Sequence

from orbitjax.estimation import Solution
from orbitjax.estimation.arcs.reduction import ArcResiduals
from orbitjax.estimation.arcs.solution import statistics_by_kind
from orbitjax.reports.altimetry import topography_sections
from orbitjax.reports.context import Context
from orbitjax.reports.correlations import correlation_section
from orbitjax.reports.outcome import convergence, rms_headline, variance_headline
from orbitjax.reports.page import (
    Headline,
    Outcome,
    Section,
    Table,
    folded_if_long,
    render,
)
from orbitjax.reports.parameters import families, parameter_blocks
from orbitjax.reports.residuals import arcs_residual_section
from orbitjax.reports.units import MISSING, number, quantity, rms


def _sets_by_kind(solution: Solution) -> dict[str, list[ArcResiduals]]:
    sets = [residuals for arc in solution.arcs.values() for residuals in arc.residuals.values()]
    return {kind: [residuals for residuals in sets if residuals.kind == kind] for kind in solution.residuals}


def _outcome(solution: Solution) -> Outcome:
    own = sum(len(arc.parameters) for arc in solution.arcs.values())
    widths = {kind: sets[0].values[:1].size for kind, sets in _sets_by_kind(solution).items()}
    headlines = [
        *(
            rms_headline(
                kind, statistics.rms, statistics.unit, statistics.used, statistics.rejected, widths[kind]
            )
            for kind, statistics in solution.residuals.items()
        ),
        variance_headline(solution.variance_factor),
        Headline("Shared parameters", f"{len(solution.parameters):,}", f"and {own:,} of arcs and passes"),
        Headline("Arcs", f"{len(solution.normal_equations.arcs):,}", f"{len(solution.failures):,} left out"),
    ]
    return convergence(headlines, solution.converged, solution.iterations)


def _shared(solution: Solution, context: Context) -> Section:
    text = "Formal errors follow from the sigmas, priors and constraints, without the variance factor."
    parameters = solution.parameters
    blocks = parameter_blocks(text, parameters, context.truth)
    if widened := solution.consider_sigmas:
        ratios = {
            path: [widened[n] / parameters[n].sigma for n in names if parameters[n].sigma] or [1.0]
            for path, names in families(parameters).items()
        }
        rows = [[path, number(rms(own)), number(max(own))] for path, own in ratios.items()]
        caption = "The factor by which the considered parameters widen the formal errors."
        blocks.append(Table(["Parameters", "RMS", "Greatest"], rows, "lrr", caption))
    return Section("Shared parameters", blocks)


def _arcs(solution: Solution) -> Section:
    kinds, rows = list(solution.residuals), []
    for name, arc in solution.arcs.items():
        found, row = statistics_by_kind(list(arc.residuals.values())), [name, f"{len(arc.parameters):,}"]
        for statistics in map(found.get, kinds):
            row += (
                [
                    quantity(statistics.rms, statistics.unit),
                    f"{statistics.used:,}",
                    f"{statistics.rejected:,}",
                ]
                if statistics
                else [MISSING] * 3
            )
        aside = sorted(
            {code for statistics in arc.residuals.values() for code in statistics.stations_set_aside}
        )
        rows.append([*row, "set aside: " * bool(aside) + ", ".join(aside)])
    headings = [
        "Arc",
        "Own parameters",
        *(x for kind in kinds for x in (f"{kind}, RMS", "Used", "Rejected")),
        "",
    ]
    blocks = [folded_if_long(Table(headings, rows, f"l{'r' * (len(headings) - 2)}l"), "arcs")] * bool(rows)
    if failed := [list(pair) for pair in solution.failures.items()]:
        blocks.append(Table(["Left out", "Cause"], failed, "ll", flagged=frozenset(range(len(failed)))))
    return Section("Arcs", blocks)


def _components(solution: Solution) -> Section:
    rows = [[name, number(factor)] for name, factor in solution.factors.items()]
    table = Table(["Group", "Factor"], rows, "lr", "The stated sigmas were multiplied by these factors.")
    return Section("Variance components", [table] * bool(rows))


def _history(solution: Solution) -> Section:
    units = {kind: entry.unit for kind, entry in solution.residuals.items()}
    rows = [
        [str(entry.number + 1), *(quantity(entry.rms.get(kind), unit) for kind, unit in units.items())]
        for entry in solution.history
    ]
    headings = ["Iteration", *(f"{kind}, RMS before it" for kind in units)]
    return Section("Iterations", [Table(headings, rows, "l" + "r" * len(units))] * bool(units))


def recovery_report(solution: Solution, context: Context, estimates: Sequence[Section] = ()) -> str:
    """`estimates` are the sections on what was estimated, such as the field and the stations."""
    sections = [
        *estimates,
        *topography_sections(solution, context),
        *(arcs_residual_section(sets, context.simulated) for sets in _sets_by_kind(solution).values()),
        _shared(solution, context),
        correlation_section(list(solution.parameters), solution.correlation, context.simulated),
        _arcs(solution),
        _components(solution),
        _history(solution),
    ]
    return render(context, _outcome(solution), sections)
