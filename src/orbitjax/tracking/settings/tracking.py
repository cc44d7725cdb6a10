"""All the settings that bear on observations, checked against their kinds of measurement."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from orbitjax.errors import InputError
from orbitjax.tracking.kinds import KINDS, MeasurementKind
from orbitjax.tracking.settings.files import FileSettings
from orbitjax.tracking.settings.observations import SIGNAL_KEYS, KindName, ObservationSettings, Plan
from orbitjax.tracking.settings.section import Section

Kinds = Mapping[str, MeasurementKind]


def _check_keys(name: str, given: set[str], kinds: Kinds) -> None:
    if name in kinds and (wrong := sorted(given - kinds[name].keys)):
        others = ", ".join(other for other, kind in kinds.items() if wrong[0] in kind.keys)
        raise InputError(
            f"{name} has no {wrong[0]}", f"Remove {wrong[0]} from {name}: it applies to {others}."
        )


def check_observations(observations: Mapping[str, ObservationSettings], kinds: Kinds) -> None:
    """Names that are not among the `kinds` pass."""
    for name, settings in observations.items():
        for table in (settings, *settings.stations.values()):
            _check_keys(name, set(table.model_dump(exclude_defaults=True)), kinds)


def check_plan(plan: Plan, kinds: Kinds) -> None:
    """Types that are not among the `kinds` pass."""
    known = [kinds[name] for name in plan.types if name in kinds]
    if len({kind.has_station for kind in known}) > 1:
        names = " and ".join(kind.name for kind in known if not kind.has_station)
        raise InputError(
            f"a plan has {names} beside types that stations measure",
            f"Give the types without a station ({names}) a plan of their own.",
        )
    for kind in known:
        _check_keys(
            kind.name, set(plan.model_dump(include={"sigma_deg", *SIGNAL_KEYS}, exclude_none=True)), kinds
        )


def _as_value_error(error: InputError) -> ValueError:
    return ValueError(error.remedy.removesuffix("."))


_BuiltIn: Any = Literal[tuple(name for name, kind in KINDS.items() if kind.has_plans)]


class TrackingPlan(Plan):
    type: _BuiltIn | KindName | Annotated[list[_BuiltIn | KindName], Field(min_length=1)]
    """Or one of your `measurements`; or a list of those that share their times and their sigma."""

    @model_validator(mode="after")
    def _suits_its_kinds(self) -> "TrackingPlan":
        try:
            check_plan(self, KINDS)
        except InputError as error:
            raise _as_value_error(error) from None
        return self


class MeasurementSettings(Section):
    code: str
    """As "module:Name" or "file.py:Name": a measurement's class, or a `MeasurementKind`."""
    arguments: dict[str, Any] = {}
    """Values for the fields of the class."""


class TrackingSettings(FileSettings):
    """A job's configuration adds its own tables to these."""

    measurements: list[MeasurementSettings] = []
    """Kinds of measurement of your own, which tables and plans may then name. They need `--allow-code`."""

    @field_validator("observations")
    @classmethod
    def _suit_their_kinds(
        cls, observations: dict[str, ObservationSettings]
    ) -> dict[str, ObservationSettings]:
        try:
            check_observations(observations, KINDS)
        except InputError as error:
            raise _as_value_error(error) from None
        return observations
