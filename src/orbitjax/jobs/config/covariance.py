"""The settings of a covariance analysis."""

from typing import Literal

from orbitjax.tracking.settings.section import NotNegative, Section, Text


class CovarianceSettings(Section):
    prediction: NotNegative = 0.0
    """For how long after the end of the arc the errors are followed, with no more tracking."""
    budget_time: Text | None = None
    """Of the error budget; by default the start of the arc."""
    elements: Literal["classical", "equinoctial"] | None = None
    """By default classical ones, unless the orbit is circular or equatorial within its errors."""
