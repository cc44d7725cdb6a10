"""From GDRs, tables and plans to heights and crossovers."""

from orbitjax.tracking.altimetry.plans import planned_altimetry
from orbitjax.tracking.altimetry.settings import crossovers_of, geoid_grid, topography_of
from orbitjax.tracking.altimetry.tables import AltimetryRows, table_columns

__all__ = [
    "AltimetryRows",
    "crossovers_of",
    "geoid_grid",
    "planned_altimetry",
    "table_columns",
    "topography_of",
]
