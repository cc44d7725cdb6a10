"""Laser ranges from CRD files."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from orbitjax.errors import InputError, listed, warn
from orbitjax.forces.catalogue import Spacecraft, find_spacecraft
from orbitjax.formats import CrdPass
from orbitjax.measurements import Observations, laser_observations
from orbitjax.time import Epoch
from orbitjax.tracking.satellites import is_wanted
from orbitjax.tracking.settings.parameters import ParameterSettings
from orbitjax.tracking.sources.base import AbstractSource

_LOW_FLIGHT_TIME = 0.025  # s; satellites below 2,000 km are mostly nearer than this


class LaserSource(AbstractSource):
    @cached_property
    def _by_target(self) -> dict[str, list[CrdPass]]:
        """Stations spell names as they like, so a catalogued id comes first."""
        passes = [one for file in self.inputs.read("crd") for one in file.passes]
        known = {number: find_spacecraft(number) for number in {one.ilrs_id for one in passes} if number}
        targets: dict[str, list[CrdPass]] = {}
        for one in passes:
            craft = known.get(one.ilrs_id)
            targets.setdefault(craft.name if craft else one.target, []).append(one)
        return targets

    def satellites(self) -> list[str]:
        return list(self._by_target)

    def _passes(self, satellite: str) -> list[CrdPass]:
        names = self.satellites()
        return [one for name in names if is_wanted(name, satellite, names) for one in self._by_target[name]]

    def first_epoch(self, satellite: str) -> Epoch | None:
        return next((one.epochs[0] for one in self._passes(satellite)), None)

    def observations(
        self, satellite: str, craft: Spacecraft, start: Epoch | None, end: Epoch | None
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
        low = np.median([one.flight_time.min() for one in passes]) < _LOW_FLIGHT_TIME
        settings = self.settings("laser_range", sigma=0.03 if low else 0.01, edit=True)
        if absent := sorted(set(settings.exclude_stations) - {one.station for one in passes}):
            warn(f"exclude_stations has {listed(absent)}, of which there are no laser ranges.")
        passes = [one for one in passes if not settings.excludes(one.station)]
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
        lasers = [one for one in observations if one.model.kind == "laser_range"]
        return {f"{one.name}.bias": ParameterSettings(sigma=0.05, by="station") for one in lasers}
