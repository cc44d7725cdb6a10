"""The parts of the report on many arcs. Expected numbers are worked by hand."""

import numpy as np
from field_orbits import field_with
from reports.report_samples import START

from orbitjax.estimation.arcs.reduction import ArcResiduals
from orbitjax.forces import Forces
from orbitjax.reports.field import field_sections
from orbitjax.reports.page import Paragraph
from orbitjax.reports.residuals import arcs_residual_section


def ranges_on(day, values, used):
    count, values = len(values), np.array(values)
    times, labels = (np.full(count, day), 100.0 + np.arange(count)), np.array(["7090"] * count)
    numbers = values, values, np.ones(count), np.array(used)
    return ArcResiduals("range", "m", "range", *times, *numbers, labels, labels, (), ())


def test_the_residuals_of_all_arcs_share_one_plot():
    sets = [ranges_on(60310, [0.01, 9.0], [True, False]), ranges_on(60312, [0.07], [True])]
    chart, table = arcs_residual_section(sets, simulated=True).blocks
    assert "2024-01-01 00:01 to 2024-01-03 00:01" in chart.svg
    assert "SIMULATED" in chart.svg
    assert table.rows == [["Residual", "40.0", "50.0", "70.0"]]


def test_a_degree_that_its_errors_drown_is_pointed_out():
    forces = Forces(gravity=field_with(c31=1e-6))

    def cautions(sigma):
        (section,) = field_sections(forces, START, ["gravity.c[3,1]"], [[sigma**2]], forces, {})
        return [block.text for block in section.blocks if isinstance(block, Paragraph)]

    assert not cautions(0.5e-6)
    assert "at 1 degree, first at degree 3" in cautions(2e-6)[0]
