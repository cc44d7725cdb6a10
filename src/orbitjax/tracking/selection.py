"""Which observations lie in an arc, and what their sets are called."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from orbitjax.measurements import Observations
from orbitjax.time import Epoch


def within(epochs: Epoch, start: Epoch | None, end: Epoch | None) -> NDArray[np.bool_]:
    """Which lie between the limits that are given, or within a microsecond of them."""
    always = np.ones(len(epochs), bool)
    return (epochs - start > -1e-6 if start else always) & (end - epochs > -1e-6 if end else always)


def numbered(observations: Sequence[Observations]) -> list[Observations]:
    """A second set of each name is named like `range_rate_2`."""
    names = [each.name for each in observations]
    return [
        each.replace(name=f"{each.name}_{number}")
        if (number := names[: i + 1].count(each.name)) > 1
        else each
        for i, each in enumerate(observations)
    ]
