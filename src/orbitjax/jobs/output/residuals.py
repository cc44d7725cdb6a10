"""`residuals.csv`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from orbitjax.estimation import Residuals
from orbitjax.formats import write_csv
from orbitjax.time import Epoch

RESIDUAL_TITLES = (
    "time",
    "type",
    "component",
    "station",
    "pass",
    "observed",
    "residual",
    "sigma",
    "unit",
    "used",
    "simulated",
)


def residual_rows(
    name: str, unit: str, epochs: Epoch, labels: Sequence[Any], numbers: Sequence[Any], simulated: bool
) -> Iterator[list[Any]]:
    """One row of `RESIDUAL_TITLES` a value; the components of a vector are x, y and z.

    `labels` are the stations, passes and marks of use; `numbers` the observed values, residuals and sigmas.
    """
    table = np.stack([x.reshape(len(epochs), -1) for x in numbers], 2).tolist()
    width = len(table[0])
    components = [""] if width == 1 else "xyz" if width == 3 else range(width)
    for time, station, label, used, row in zip(epochs.iso(digits=6), *labels, table, strict=True):
        for component, (observed, *rest) in zip(components, row, strict=True):
            cells = [station, label, observed, *(float(f"{x:.7g}") for x in rest), unit]
            yield [f"{time}Z", name, component, *cells, int(used), int(simulated)]


def residuals_text(sets: Mapping[str, Residuals], simulated: bool) -> str:
    rows: list[list[Any]] = []
    for name, residuals in sets.items():
        tracked = residuals.observations
        labels, numbers = (
            (tracked.stations, tracked.passes, residuals.used),
            (tracked.values, residuals.values, tracked.sigma),
        )
        rows += residual_rows(name, tracked.model.unit, tracked.epochs, labels, numbers, simulated)
    return write_csv(RESIDUAL_TITLES, rows)
