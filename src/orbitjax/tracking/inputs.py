"""The files of a job, and the kinds of measurement that they may hold."""

import dataclasses
from collections.abc import Sequence

from orbitjax.formats import TRACKING_TYPES
from orbitjax.tracking.files import InputFiles
from orbitjax.tracking.kinds import OwnMeasurement, as_kind, kinds_with
from orbitjax.tracking.own_code import load_code
from orbitjax.tracking.settings.tracking import TrackingSettings, check_observations


class Inputs(InputFiles):
    """Reads each file when it is first needed, and never changes its settings.

    Args:
        configuration: The files, and how to read them.
        measurements: Kinds of your own, beside those that the settings name.
        allow_code: Whether the code that the settings name may be run.

    Attributes:
        kinds: By name, the built-in kinds of measurement and yours.
    """

    configuration: TrackingSettings

    def __init__(
        self,
        configuration: TrackingSettings,
        measurements: Sequence[OwnMeasurement] = (),
        allow_code: bool = False,
    ) -> None:
        own = [as_kind(measurement) for measurement in measurements]
        for number, named in enumerate(configuration.measurements):
            kind = as_kind(load_code(f"measurements[{number}]", named.code, allow_code))
            own.append(dataclasses.replace(kind, arguments={**kind.arguments, **named.arguments}))
        self.kinds = kinds_with(own)
        check_observations(configuration.observations, self.kinds)
        units = {name: kind.unit for kind in self.kinds.values() for name in kind.table_types}
        super().__init__(
            configuration, {name: unit for name, unit in units.items() if name not in TRACKING_TYPES}
        )
