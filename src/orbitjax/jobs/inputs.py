"""The files of a job."""

from orbitjax.jobs.config import Configuration
from orbitjax.tracking import inputs


class Inputs(inputs.Inputs):
    """Its settings are a whole configuration."""

    configuration: Configuration
