"""Laser ranges from CRD files."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from orbitjax.errors import InputError, listed, warn
from orbitjax.forces.catalogue import Spacecraft, find_spacecraft
from orbitjax.formats import CrdPass
from orbitjax.measurements import LaserRange, Observations, laser_observations
from orbitjax.time import Epoch
from orbitjax.tracking.choices import Choices
from orbitjax.tracking.satellites import is_wanted
from orbitjax.tracking.sets import default_parameters
from orbitjax.tracking.settings.parameters import ParameterSettings
from orbitjax.tracking.sources.base import AbstractSource

_LOW_FLIGHT_TIME = 0.025  # s; satellites below 2,000 km are mostly nearer than this


class LaserSource(AbstractSource):
    @cached_property
    def _by_target(self) -> dict[str, list[CrdPass]]:
        """Stations spell names as they like, so a catalogued id comes first."""
        passes = [tracked for file in self.inputs.read("crd") for tracked in file.passes]
        known = {
            number: find_spacecraft(number) for number in {tracked.ilrs_id for tracked in passes} if number
        }
        targets: dict[str, list[CrdPass]] = {}
        for tracked in passes:
            craft = known.get(tracked.ilrs_id)
            targets.setdefault(craft.name if craft else tracked.target, []).append(tracked)
        return targets

    def satellites(self) -> list[str]:
        return list(self._by_target)

    def _passes(self, satellite: str) -> list[CrdPass]:
        names = self.satellites()
        return [
            tracked
            for name in names
            if is_wanted(name, satellite, names)
            for tracked in self._by_target[name]
        ]

    def first_epoch(self, satellite: str) -> Epoch | None:
        return next((tracked.epochs[0] for tracked in self._passes(satellite)), None)

    def observations(
        self, satellite: str, craft: Spacecraft, start: Epoch | None, end: Epoch | None, choices: Choices
    ) -> list[Observations]:
        if craft.centre_of_mass is None:
            raise InputError(
                f"the distance from the reflectors of {craft.title} to its centre of mass is not known",
                "Give it as --set spacecraft.centre_of_mass=METRES.",
            )
        if not self.inputs.stations.codes:
            raise InputError(
                "laser ranges need their stations, and no catalogue is among the files",
                "Add a SINEX file such as the ILRS's SLRF2020, with its eccentricities; or a station list.",
            )
        passes = self._passes(satellite)
        # The sigma must cover what the forces miss, which for a low orbit exceeds the noise.
        low = np.median([tracked.flight_time.min() for tracked in passes]) < _LOW_FLIGHT_TIME
        settings = choices.observations(LaserRange.kind, sigma=0.03 if low else 0.01, edit=True)
        if absent := sorted(set(settings.exclude_stations) - {tracked.station for tracked in passes}):
            warn(f"exclude_stations has {listed(absent)}, of which there are no laser ranges.")
        passes = [tracked for tracked in passes if not settings.excludes(tracked.station)]
        ranges = laser_observations(
            passes,
            self.inputs.stations,
            craft.centre_of_mass,
            start=start,
            end=end,
            **self.inputs.station_options,
        )
        return [ranges.replace(sigma=settings.sigma, editable=settings.edit)]

    def parameters(self, observations: Sequence[Observations]) -> dict[str, ParameterSettings]:
        return default_parameters([x for x in observations if isinstance(x.model, LaserRange)], self.inputs)
