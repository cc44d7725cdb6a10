"""An estimated number, with its sigma and prior."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orbitjax.core.arrays import Floats


class Estimate(NamedTuple):
    """One estimated number, in `unit`.

    Attributes:
        sigma: Formal: it follows from the stated sigmas and priors alone.
        start: The starting value, on which a prior is centred.
        prior: The sigma of that prior; None if there is none.
    """

    value: float
    sigma: float
    unit: str
    start: float
    prior: float | None


def estimates(
    names: Sequence[str], values: Floats, sigmas: Floats, units: Sequence[str], starts: Floats, priors: Floats
) -> dict[str, Estimate]:
    """By name. A prior that is infinite is none."""
    finite = [sigma if sigma < np.inf else None for sigma in priors.tolist()]
    rows = zip(names, values.tolist(), sigmas.tolist(), units, starts.tolist(), finite, strict=True)
    return {name: Estimate(*fields) for name, *fields in rows}
