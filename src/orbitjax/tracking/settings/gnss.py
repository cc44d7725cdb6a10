"""The `gnss` table of a configuration. A setting left at None is chosen from the files."""

from typing import Annotated, Literal

from pydantic import Field

from orbitjax.tracking.settings.section import Elevation, Positive, Section, Triple


class GnssSettings(Section):
    systems: Annotated[list[Literal["G", "R", "E", "C", "J", "I"]], Field(min_length=1)] | None = None
    """By default GPS on board, and on the ground the system of the satellite that is fitted."""
    combination: Literal["ionosphere-free", "none"] | None = None
    """By default ionosphere-free if there are two frequencies. "none" uses each signal as it is."""
    ionosphere: Literal["slant", "vertical"] | None = None
    """For uncombined signals on the ground: a delay for each path and epoch, or one for each receiver and two
    hours. By default the first, if there are two bands and phase is fitted."""
    codes: list[str] | None = None
    """Use only these RINEX code observations, such as C1 or C2W, and the phases of their bands."""
    phase: bool | None = None
    """Fit carrier phase too; by default yes, if the receivers' clocks are found at every epoch."""
    interval: Positive | None = None
    """Use one epoch in each stretch of this length; by default all."""
    min_elevation_deg: Elevation | None = None
    """On the ground; by default 5, where the files give the transmitter's orbit."""
    receiver_clock: Literal["epoch", "constant", "given"] | None = None
    """Found at every epoch, or once for each receiver and signal, or held as `clock_column` gives it."""
    clock_column: str | None = None
    """The column of a station list that has the clock offsets [s] of rows named SITE or SITE/CODE."""
    transmitter_clock: float | None = None
    """The clock offset [s] of the fitted satellite; by default from the SP3 or navigation files."""
    antenna: Triple | None = None
    """Of the fitted satellite, from the centre of mass in body axes; by default z is estimated on board."""
