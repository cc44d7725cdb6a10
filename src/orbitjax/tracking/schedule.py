"""When the observations of a plan are made."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orbitjax.errors import EstimationError, InputError
from orbitjax.geodesy.altimetry import GroundTrack
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.studies import Schedule, schedule_passes
from orbitjax.time import Epoch
from orbitjax.tracking.files import InputFiles
from orbitjax.tracking.settings.observations import Plan


@dataclass(frozen=True)
class Scene:
    """The true orbit of a simulation. The plans' times are in `time_scale`."""

    files: InputFiles
    propagator: Propagator
    orbit: Trajectory
    seed: int
    time_scale: str

    @cached_property
    def ground_track(self) -> GroundTrack:
        return GroundTrack.of_orbit(self.propagator, self.orbit)

    def window(self, plan: Plan) -> tuple[float, float]:
        """The plan's first and last time [s], within the arc."""
        arc = self.propagator.arc
        first = float(Epoch.parse(plan.start, self.time_scale) - arc.epoch) if plan.start else 0.0
        last = float(Epoch.parse(plan.end, self.time_scale) - arc.epoch) if plan.end else arc.duration
        return max(first, 0.0), min(last, arc.duration)

    def _passes(self, plan: Plan, codes: list[str], fraction: float) -> Schedule:
        """Plans alike in stations and mask share their passes."""
        places = {code: self.files.stations.position(code, self.propagator.epoch) for code in codes}
        mask, seed = np.radians(plan.min_elevation_deg), (self.seed, 1, 0)
        return schedule_passes(
            self.propagator, self.orbit, places, plan.interval, mask, pass_fraction=fraction, seed=seed
        )

    def _from_stations(self, plan: Plan, transmitter: str | None) -> Schedule:
        files, epoch = self.files, self.propagator.epoch
        listed = [name for file in files.read("stations") for name in file.names]
        spellings = {name.upper(): name for name in (*listed, *files.configuration.stations)}
        codes = plan.stations or [spellings.get(code, code) for code in files.stations.codes]
        if not transmitter:
            return self._passes(plan, codes, plan.pass_fraction)
        receivers = [code for code in codes if code.upper() != transmitter.upper()]
        if plan.stations and receivers != codes:
            raise InputError(
                f"{transmitter} both sends and receives in a three-way plan",
                "Give it a two-way plan of its own.",
            )
        schedule, sending = (
            self._passes(plan, receivers, plan.pass_fraction),
            self._passes(plan, [transmitter], 1),
        )
        rows = np.isin(np.round(schedule.epochs - epoch, 6), np.round(sending.epochs - epoch, 6))
        return Schedule(*(column[rows] for column in schedule))  # type: ignore[arg-type]

    def schedule(self, plan: Plan, from_stations: bool, transmitter: str | None = None) -> Schedule:
        """At every interval; or while a station, and any `transmitter` too, sees the satellite."""
        arc = self.propagator.arc
        if from_stations:
            schedule = self._from_stations(plan, transmitter)
        else:
            epochs = arc.epoch + np.arange(0, arc.duration + 1e-9, plan.interval)
            schedule = Schedule(epochs, np.zeros(len(epochs), str), np.zeros(len(epochs), str))
        times, (first, last) = schedule.epochs - arc.epoch, self.window(plan)
        rows = abs(times - (first + last) / 2) <= (last - first) / 2 - (plan.count_time or 0.0) + 1e-6
        if not rows.any():
            raise EstimationError(
                f"no station tracks the satellite above {plan.min_elevation_deg}° "
                f"for {', '.join(plan.types)}",
                "Add stations, lengthen the arc or the plan, or lower simulation.tracking.min_elevation_deg.",
            )
        return Schedule(*(column[rows] for column in schedule))  # type: ignore[arg-type]
