"""A number with its error."""

from typing import NamedTuple


class Measured(NamedTuple):
    """A value and its standard deviation, in the same unit."""

    value: float
    sigma: float
