"""Observations, and the open settings that reading them has settled."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from orbitjax.estimation import Parameter
from orbitjax.measurements import Observations
from orbitjax.tracking.settings.files import FileSettings
from orbitjax.tracking.settings.gnss import GnssSettings
from orbitjax.tracking.settings.observations import ObservationSettings
from orbitjax.tracking.settings.section import Section


@dataclass(frozen=True)
class Tracking:
    """What was read from files, or planned.

    Attributes:
        observations: A set for each kind of measurement and signal path, with its model.
        choices: The settings that were left open and have been settled, nested as in a configuration.
        satellite: Whose they are. Only `read_tracking` gives it, and the next.
        parameters: The numbers of the measurement models that a fit estimates by default, with priors.
    """

    observations: list[Observations]
    choices: dict[str, Any] = field(default_factory=dict)
    satellite: str = ""
    parameters: Sequence[Parameter] = ()


def _open(section: Section, defaults: dict[str, Any]) -> dict[str, Any]:
    return {key: x for key, x in defaults.items() if x is not None and getattr(section, key) is None}


class Choices:
    """Keeps what is chosen beside the `given` settings, which stay as they are."""

    def __init__(self, given: FileSettings) -> None:
        self.given = given
        self.made: dict[str, Any] = {}

    def observations(self, name: str, **defaults: Any) -> ObservationSettings:
        """The settings of a kind or set, after choosing the `defaults` for those keys that are open."""
        settings = self.given.of(name).model_copy(update=self.made.get("observations", {}).get(name))
        if chosen := _open(settings, defaults):
            self.made.setdefault("observations", {}).setdefault(name, {}).update(chosen)
        return settings.model_copy(update=chosen)

    def gnss(self, **defaults: Any) -> GnssSettings:
        """Likewise those of GNSS."""
        settings = self.given.gnss.model_copy(update=self.made.get("gnss"))
        if chosen := _open(settings, defaults):
            self.made.setdefault("gnss", {}).update(chosen)
        return settings.model_copy(update=chosen)
