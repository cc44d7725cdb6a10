"""The report of the energy method."""

import numpy as np

from orbitjax.forces import Forces
from orbitjax.geodesy.energy import EnergySolution
from orbitjax.reports.context import Context
from orbitjax.reports.correlations import correlation_section
from orbitjax.reports.field import field_sections
from orbitjax.reports.outcome import convergence
from orbitjax.reports.page import (
    Block,
    Fold,
    Headline,
    Outcome,
    Paragraph,
    Section,
    Table,
    folded_if_long,
    render,
)
from orbitjax.reports.parameters import parameter_blocks, parameter_table
from orbitjax.reports.series import time_chart
from orbitjax.reports.units import counted, number, quantity
from orbitjax.time import Epoch


def _outcome(solution: EnergySolution) -> Outcome:
    arcs = solution.arcs.values()
    stretches = counted(sum(len(arc.constants) for arc in arcs), "unbroken stretch")
    own = sum(len(arc.parameters) for arc in arcs)
    headlines = [
        Headline("Energy, RMS", f"{number(solution.rms)} m²/s²", "of the integral, about its constants"),
        Headline(
            "Epochs", f"{sum(len(arc.epochs) for arc in arcs):,}", f"{counted(len(arcs), 'arc')}, {stretches}"
        ),
        Headline("Shared parameters", f"{len(solution.parameters):,}", f"and {own:,} of single arcs"),
    ]
    return convergence(headlines, solution.converged, solution.iterations)


def _residual_section(solution: EnergySolution, simulated: bool) -> Section:
    arcs = solution.arcs
    epochs = Epoch.concatenate(arc.epochs for arc in arcs.values())
    values = {"Residual [m²/s²]": np.concatenate([arc.residuals for arc in arcs.values()])}
    caption = "The Jacobi integral, less the mean of each stretch. 10 m²/s² is about a metre of geoid height."
    rows = [
        [name, f"{len(arc.epochs):,}", number(arc.residuals.std())]
        + [quantity(x, "m/s") for x in (arc.velocity_error, arc.velocity_sigma)]
        for name, arc in arcs.items()
    ]
    headings = ["Arc", "Epochs", "RMS [m²/s²]", "As an error of velocity", "Sigma used"]
    return Section(
        "Residuals",
        [
            time_chart(epochs, values, caption, simulated),
            folded_if_long(Table(headings, rows, "lrrrr"), "arcs"),
        ],
    )


def _parameter_section(solution: EnergySolution, context: Context) -> Section:
    text = (
        "Formal errors follow from the sigmas above. Unless energy.velocity_sigma sets those, they come "
        "from the residuals, widened for their correlation in time."
    )
    blocks = parameter_blocks(text, solution.parameters, context.truth)
    own: list[Block] = []
    for name, arc in solution.arcs.items():
        own += [Paragraph(f"Arc {name}"), parameter_table(arc.parameters, {})] if arc.parameters else []
    return Section("Parameters", [*blocks, Fold("Those of single arcs", own)] if own else blocks)


def energy_report(solution: EnergySolution, start: Forces, epoch: Epoch, context: Context) -> str:
    """The residuals, and the field at `epoch` against that of the forces at the `start`, as one HTML page."""
    names, simulated = list(solution.parameters), context.simulated
    sections = [
        *field_sections(solution.forces, epoch, names, solution.covariance, start, context.truth, simulated),
        _residual_section(solution, simulated),
        _parameter_section(solution, context),
        correlation_section(names, solution.correlation, simulated),
    ]
    return render(context, _outcome(solution), sections)
