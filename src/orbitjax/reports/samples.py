"""Rows of numbers at epochs, as the reports on orbits take them."""

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.constants import DAY, HOUR, MINUTE
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError
from orbitjax.reports.page import Headline
from orbitjax.reports.units import counted, number
from orbitjax.time import Epoch


def checked_rows(epochs: Epoch, rows: ArrayLike, width: int, name: str) -> Floats:
    array = np.asarray(rows, np.float64)
    if len(epochs.shape) != 1 or not epochs or array.shape != (*epochs.shape, width):
        raise InputError(
            f"{name} of shape {array.shape} cannot be shown at epochs of shape {epochs.shape}",
            f"Give at least one epoch, and {width} numbers for each.",
        )
    if not np.isfinite(array).all():
        raise InputError(f"some of the {name} are not finite", "Drop those rows.")
    return array


def span_headline(epochs: Epoch) -> Headline:
    seconds = float(np.ptp(epochs - epochs[0]))
    label, size = (
        ("days", DAY) if seconds > 2 * DAY else ("h", HOUR) if seconds > 2 * HOUR else ("min", MINUTE)
    )
    return Headline("Span", f"{number(seconds / size)} {label}", counted(len(epochs), "epoch"))
