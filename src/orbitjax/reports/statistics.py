"""Statistics of the components of residuals or differences."""

import numpy as np

from orbitjax.core.arrays import Floats
from orbitjax.reports.page import Table
from orbitjax.reports.units import MISSING, Scale, rms


def component_table(columns: dict[str, Floats], scale: Scale, caption: str) -> Table:
    """Mean, RMS and largest size of each column, and of the vector that several make."""
    length = np.linalg.norm(list(columns.values()), axis=0)
    # The smallest component sets the decimals, unless it is mere rounding beside the others.
    precision = max(min(rms(values) or 0 for values in columns.values()), 0.01 * (rms(length) or 0))

    def sizes(values: Floats) -> list[str]:
        return [scale.cell(rms(values), precision), scale.cell(float(np.abs(values).max()), precision)]

    rows = [[name, scale.cell(float(x.mean()), precision), *sizes(x)] for name, x in columns.items()]
    if len(columns) > 1:
        rows.append([f"{len(columns)}-D", MISSING, *sizes(length)])
    return Table(["", *map(scale.heading, ("Mean", "RMS", "Largest"))], rows, "lrrr", caption)
