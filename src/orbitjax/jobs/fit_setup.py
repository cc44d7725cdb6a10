"""From the configuration of a fit to its satellite, observations, arc and first guess."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from orbitjax.constants import MINUTE
from orbitjax.core import get_leaf, with_fields
from orbitjax.errors import InputError, listed, warn
from orbitjax.forces import AbstractForce
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.first_guess import (
    first_guess,
    initial_file,
    initial_segments,
    satellites_of,
    take_spacecraft_from,
)
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.request import arc_limits
from orbitjax.jobs.satellite import spacecraft_for
from orbitjax.jobs.scenario import Scenario
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator
from orbitjax.time import Epoch
from orbitjax.tracking.reading import no_observations
from orbitjax.tracking.satellites import the_satellite
from orbitjax.tracking.sources import SOURCES, AbstractSource, read_sources
from orbitjax.tracking.sources.precise_orbit import PreciseOrbitSource


class SetUp(NamedTuple):
    """A simulation has no observations yet."""

    scenario: Scenario
    sources: list[AbstractSource]
    observations: list[Observations]
    start: Epoch
    end: Epoch
    rough: bool
    """Whether the first guess comes from a few of the observations."""


class Part(NamedTuple):
    """Makes an arc one of many: the files are read already, and settings for other arcs' data are no fault.

    Attributes:
        sources: The places in `SOURCES` of those that have data in this arc.
        capacities: The rooms for steps that other arcs have been compiled for; this arc's is added.
    """

    inputs: Inputs
    sources: Sequence[int]
    capacities: set[int]

    def roomy(self, propagator: Propagator) -> Propagator:
        """With the room of another arc where that wastes little, which spares a compilation."""
        needed = propagator.capacity
        capacity = min((one for one in self.capacities if needed <= one <= 4 * needed), default=needed)
        self.capacities.add(capacity)
        return with_fields(propagator, capacity=capacity, keeps_capacity=True)


def _span(
    observations: Sequence[Observations], start: Epoch | None, end: Epoch | None
) -> tuple[Epoch, Epoch]:
    """That of a precise orbit exactly; or else as given, or the whole UTC minutes around the observations."""
    epochs = Epoch.concatenate(one.epochs for one in observations)
    first, last = epochs.min(), epochs.max()
    if all(one.model.kind == "position" for one in observations):
        return first, last
    counted = [one.model for one in observations if getattr(one.model, "count_time", None) is not None]
    margin = max((float(np.max(np.asarray(get_leaf(model, "count_time")))) for model in counted), default=0.0)
    first, last = first - margin, last + margin
    day, seconds = first.day_and_seconds()
    start = start or Epoch.from_mjd(day, seconds // MINUTE * MINUTE)
    return start, end or start + MINUTE * math.ceil((last - start + 1) / MINUTE)


def fill_output(inputs: Inputs, observations: Sequence[Observations]) -> None:
    """The orbit files get the epochs of a fitted precise orbit, to compare without interpolation."""
    output = inputs.configuration.output
    steps = [np.diff(one.epochs - one.epochs[0]) for one in observations if one.model.kind == "position"]
    step = round(float(np.median(steps[0])), 6) if steps and len(steps[0]) else MINUTE
    output.step = output.step or (MINUTE if step % MINUTE == 0 else step)
    scale = next((file.time_scale for file in inputs.read("sp3")), "utc")
    output.time_scale = output.time_scale or ("gps" if scale == "gps" else "tai" if scale == "tai" else "utc")


def set_up(
    configuration: Configuration,
    allow_code: bool,
    forces: Mapping[str, AbstractForce],
    part: Part | None = None,
) -> SetUp:
    inputs = (
        with_fields(part.inputs, configuration=configuration)
        if part
        else Inputs(configuration, (), allow_code)
    )
    start, end = arc_limits(configuration)
    if start and end and end <= start:
        raise InputError(
            f"the arc ends at {end.iso()} UTC, not after its start at {start.iso()}", "Swap them."
        )
    file = initial_file(inputs)
    sources = [source(inputs) for source in SOURCES]
    observed = [name for source in sources for name in source.satellites()]
    name = the_satellite(configuration.spacecraft.name, observed or satellites_of(file))
    asked = [sources[i] for i in part.sources] if part else sources
    with_data = {source: epoch for source in asked if (epoch := source.first_epoch(name))}
    if configuration.simulation and (with_data or not (start and end)):
        raise InputError(
            "a simulation is given observations" if with_data else "a simulation has no start or no end",
            "Set arc.start and arc.end, give the true orbit as initial, and give no tracking files.",
        )
    if not (with_data or configuration.simulation or part):
        raise no_observations(inputs, name, observed)
    if configuration.simulation and observed:
        warn(f"The job simulates its observations, so the files' data of {listed(observed)} are not used.")
    if len(with_data) > 1 and any(isinstance(source, PreciseOrbitSource) for source in with_data):
        warn(
            "An orbit file is fitted as positions, beside the tracking. "
            "If it is only a first guess, give it as --initial."
        )

    take_spacecraft_from(file, name, configuration)
    craft = spacecraft_for(name, configuration.spacecraft, start or next(iter(with_data.values())))
    tracking = read_sources(list(with_data), name, craft, start, end)
    observations, settled = (
        tracking.observations,
        configuration.updated(tracking.choices).model_copy(deep=True),
    )
    configuration.observations, configuration.gnss = settled.observations, settled.gnss
    if observations:
        start, end = _span(observations, start, end)
        wanted = {kind for kind, settings in configuration.observations.items() if settings.use and not part}
        for kind in wanted - {one.name for one in observations}:
            remedy = f"The kinds here are {listed([one.name for one in observations])}."
            raise InputError(f"observations.{kind} is set, but there are none of that kind", remedy)
    assert start is not None and end is not None

    orbit = initial_segments(configuration, file, name, start)
    origin = file.path.name if file else "the configuration" if orbit else "the observations"
    rough = False
    for source in with_data:
        if not orbit:
            orbit, rough = source.orbit(name, observations), source.rough_orbit
    scenario = Scenario(inputs, name, craft, first_guess(orbit, start, inputs, origin), allow_code, forces)
    return SetUp(scenario, sources, observations, start, end, rough)
