"""The settings of the Kalman filters."""

from typing import Annotated, Literal

from pydantic import Field

from orbitjax.tracking.settings.section import NotNegative, Positive, Section

Noise = NotNegative | Annotated[list[NotNegative], Field(min_length=3, max_length=3)]


class FilterSettings(Section):
    method: Literal["extended", "unscented"] = "extended"
    """The kind of Kalman filter."""
    resume_file: str | None = None
    """The `filter-state.npz` of an earlier run, to go on from."""
    position_sigma: Positive | None = None
    """Of the first guess, on each axis; by default 1 km."""
    velocity_sigma: Positive | None = None
    """Of the first guess; by default a thousandth of `position_sigma` a second."""
    velocity_noise: Noise | None = None
    """Random walk of the velocity [m/s/√s]: one number, or radial, along and across. By default it covers
    what the forces miss."""
    position_noise: Noise = 0.0
    """Random walk of the position [m/√s]."""
    correlation_times: dict[str, NotNegative] = {}
    """By path, of the parameters that are Gauss-Markov processes; 0 for a constant. They amend the defaults:
    a day for drag and, except on a sphere, empirical accelerations; 10 minutes for the offset of fixes."""
    sigmas: dict[str, Positive] = {}
    """By type of observation, what the filter assumes instead of their own; a simulation keeps its noise."""
    edit_threshold: Annotated[float, Field(ge=2)] = 4.0
    """In sigmas of the innovation."""
    smooth: bool = True
    """Also run the smoother, whose orbit is then the one written."""
    forces: list[str] | None = None
    """The names of the only forces that the filter knows, as on board; a simulation keeps them all."""
    gravity_degree: Annotated[int, Field(ge=0)] | None = None
    """The degree at which the filter's field is cut; a simulation keeps the whole."""
