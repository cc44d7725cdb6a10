"""The files of a job."""

from collections.abc import Sequence
from typing import Any

from orbitjax.jobs.config import Configuration
from orbitjax.tracking import inputs
from orbitjax.tracking.kinds import OwnMeasurement


class Inputs(inputs.Inputs):
    """Its settings are a whole configuration."""

    configuration: Configuration

    def __init__(
        self,
        configuration: Configuration,
        measurements: Sequence[OwnMeasurement] = (),
        allow_code: bool = False,
    ) -> None:
        super().__init__(configuration, measurements, allow_code)
        self.made: dict[str, Any] = {}  # by the code that the configuration names, once for all arcs
