"""What reading and planning heights and crossovers share."""

from orbitjax.tracking.altimetry.settings import crossovers_of, geoid_grid, topography_of
from orbitjax.tracking.altimetry.tables import AltimetryRows

__all__ = [
    "AltimetryRows",
    "crossovers_of",
    "geoid_grid",
    "topography_of",
]
