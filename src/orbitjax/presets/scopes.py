"""Which parameters are shared between arcs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from orbitjax.core.paths import leaf_of, root_of
from orbitjax.errors import InputError
from orbitjax.estimation import Parameter
from orbitjax.presets.settings.layer import LayerSettings
from orbitjax.tracking.settings.parameters import ParameterSettings

FIELDS_OF_MEASUREMENTS = ("station.", "topography.")  # shared under these names, whichever set has them
_OF_THE_EARTH = ("gravity.", "layer.", "earth.", "drag.density.", *FIELDS_OF_MEASUREMENTS)
_STATION_PRIOR = 100.0  # m; keeps a station with a single pass from stopping the solution


def scope_of(path: str, settings: ParameterSettings | None = None) -> str:
    of_the_earth = path.startswith(_OF_THE_EARTH) or root_of(path).endswith("_tides")
    return (settings and settings.scope) or ("all" if of_the_earth else "arc")


def common_path(path: str) -> str:
    """`height.topography.c` is `topography.c` to all arcs."""
    rest = path.partition(".")[2]
    return rest if rest.startswith(FIELDS_OF_MEASUREMENTS) else path


def with_implied(
    given: Mapping[str, ParameterSettings], stations: bool, layer: LayerSettings | None
) -> dict[str, ParameterSettings]:
    """With the parameters that a solution for `stations`, or with a `layer`, is made for."""
    chosen = dict(given)
    paths = {leaf_of(common_path(path)) for path in chosen}
    if stations and "station.offset" not in paths:
        chosen["station.offset"] = ParameterSettings(sigma=_STATION_PRIOR)
    if layer and not any(path.startswith("layer.") for path in paths):
        chosen[layer.parameter] = ParameterSettings()
    return chosen


def split_fields(chosen: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those that begin with a field of the measurement models, and the rest."""
    fields = {path: settings for path, settings in chosen.items() if path.startswith(FIELDS_OF_MEASUREMENTS)}
    return fields, {path: settings for path, settings in chosen.items() if path not in fields}


def _path_in_arc(path: str, scope: str, satellite: str, sets: Sequence[str] | None) -> str:
    """From a path of one satellite's own model. `sets` are its observations if it is one of several."""
    root = root_of(path)
    if scope == "all" and (common := common_path(path)) != path:
        return common
    if sets is not None and root in sets:
        return f"{satellite}_{path}"
    is_own = scope == "satellite" or (scope == "arc" and sets is not None)
    return (
        f"{satellite}.{path}" if is_own and satellite and not (sets is not None and root == "earth") else path
    )


@dataclass
class Scoped:
    """An arc's parameters, by path.

    Attributes:
        fields: The settings of the measurements' fields, which replace a source's defaults for them.
        paths: Those of the configuration that have been met.
    """

    own: dict[str, Parameter] = field(default_factory=dict)
    shared: dict[str, Parameter] = field(default_factory=dict)
    fields: dict[str, ParameterSettings] = field(default_factory=dict)
    paths: set[str] = field(default_factory=set)

    def add_fields(self, fields: Mapping[str, ParameterSettings]) -> None:
        self.fields |= fields
        for path, settings in fields.items():
            if settings.scope not in (None, "all") or settings.by or settings.interval or settings.edges:
                raise InputError(
                    f"{path} is common to all arcs, and takes no scope and no pieces",
                    f"For those, begin its path with the kind of tracking, as laser_range.{path}.",
                )
            if settings.estimate or settings.consider:
                self.shared[path] = Parameter(path, settings.sigma, consider=settings.consider)

    def add(
        self,
        parameters: Sequence[Parameter],
        settings: Mapping[str, ParameterSettings],
        satellite: str = "",
        sets: Sequence[str] | None = None,
    ) -> None:
        """Those of one satellite, or of the links between them."""
        self.paths |= settings.keys()
        replaced = {leaf_of(path) for path in self.fields}
        for parameter in parameters:
            if leaf_of(common_path(parameter.path)) not in replaced:
                scope = scope_of(common_path(parameter.path), settings.get(parameter.path))
                path = _path_in_arc(parameter.path, scope, satellite, sets)
                (self.own if scope == "arc" else self.shared)[path] = replace(parameter, path=path)
