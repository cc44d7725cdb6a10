"""Epochs and time scales."""

from orbitjax.time.epoch import Epoch, date_of, modified_julian_day
from orbitjax.time.scales import SCALES, UT1Source, set_default_ut1, tai_minus_utc

__all__ = [
    "SCALES",
    "Epoch",
    "UT1Source",
    "date_of",
    "modified_julian_day",
    "set_default_ut1",
    "tai_minus_utc",
]
