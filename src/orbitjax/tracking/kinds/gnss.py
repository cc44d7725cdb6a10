"""GNSS code and phase. Their files are read, and their parameters chosen, by `sources.gnss`."""

from collections.abc import Sequence

from orbitjax.errors import InputError
from orbitjax.tracking.kinds.base import COMMON_KEYS, MeasurementKind
from orbitjax.tracking.records import Records
from orbitjax.tracking.schedule import Scene
from orbitjax.tracking.settings.observations import ObservationSettings, Plan


class GnssKind(MeasurementKind):
    @property
    def keys(self) -> frozenset[str]:
        return COMMON_KEYS

    @property
    def has_plans(self) -> bool:
        return False

    def completed(self, records: Records, settings: ObservationSettings) -> Records:
        raise records.error(
            f"a table cannot say which transmitter a {self.name} comes from", "Give it as RINEX."
        )

    def plan(self, plans: Sequence[Plan], scene: Scene) -> Records:
        raise InputError(
            f"a plan cannot simulate GNSS {self.name}", "Plan the receiver's fixes, as position."
        )
