"""The settings of the energy method."""

from typing import Annotated

from pydantic import Field

from orbitjax.constants import DAY
from orbitjax.tracking.settings.section import Positive, Section


class EnergySettings(Section):
    differences: Annotated[int, Field(ge=0, le=2)] = 0
    """0 for the Jacobi integral itself; 1 or 2 for Khan's first or second differences of it."""
    correlated: bool = True
    """Allow for the epochs that neighbouring differences share."""
    drift_period: Positive = DAY
    """Correlated differences take slower changes of energy for the work of forces that the model lacks."""
    velocity_sigma: Positive | None = None
    """By default each arc's follows from its residuals, widened for their correlation in time."""
    omitted_degree: Annotated[int, Field(ge=2, le=120)] | None = None
    """Allow for the harmonics that the field lacks, up to this degree, at the size of Kaula's rule.
    They then alias less into the estimates, and are not reported."""
