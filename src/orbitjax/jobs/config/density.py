"""The settings of a retrieval of densities."""

from orbitjax.presets.settings.density import DensityName
from orbitjax.tracking.settings.section import Section


class DensitySettings(Section):
    compare_with: list[DensityName] = ["msis2", "jha1b1"]
    """Other models to show along the orbit."""
