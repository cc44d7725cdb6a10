"""Where observations come from: one class for each kind of tracking file."""

from orbitjax.tracking.sources.altimetry import AltimetrySource
from orbitjax.tracking.sources.base import AbstractSource, read_sources
from orbitjax.tracking.sources.gnss import GnssSource
from orbitjax.tracking.sources.laser import LaserSource
from orbitjax.tracking.sources.precise_orbit import PreciseOrbitSource
from orbitjax.tracking.sources.tracking import TrackingSource

# In the order in which they are asked for a first guess.
SOURCES: tuple[type[AbstractSource], ...] = (
    PreciseOrbitSource,
    GnssSource,
    AltimetrySource,
    LaserSource,
    TrackingSource,
)

__all__ = ["SOURCES", "AbstractSource", "read_sources"]
