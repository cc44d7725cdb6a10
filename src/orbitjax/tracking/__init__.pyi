from .choices import Tracking
from .inputs import Inputs
from .kinds import KINDS, MeasurementKind
from .reading import linked_observations, links_in, read_tracking
from .rows import Rows
from .table import tracking_table

__all__ = [
    "KINDS",
    "Inputs",
    "MeasurementKind",
    "Rows",
    "Tracking",
    "linked_observations",
    "links_in",
    "read_tracking",
    "tracking_table",
]
