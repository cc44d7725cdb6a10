"""What a kind of measurement says of itself."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar

import numpy as np
from pydantic import ValidationError

from orbitjax.core import AbstractVarying, as_leaf, get_leaf
from orbitjax.errors import InputError, listed
from orbitjax.measurements import AbstractMeasurement, Observations
from orbitjax.tracking import weights
from orbitjax.tracking.records import Records
from orbitjax.tracking.rows import Rows, grouped
from orbitjax.tracking.schedule import Scene
from orbitjax.tracking.settings.files import FileSettings
from orbitjax.tracking.settings.observations import SIGNAL_KEYS, ObservationSettings, Plan
from orbitjax.tracking.settings.parameters import ParameterSettings

COMMON_KEYS = frozenset({"sigma", "edit", "pass_threshold", "exclude_stations"})


@dataclass(frozen=True, eq=False)
class MeasurementKind:
    """How a measurement model is read from tables, weighted, estimated and simulated.

    The model's `kind` is its type in tables and plans, and its `unit` is that of its values and reports. A
    field named `station` gets each observation's station, and one named `bias` the known biases. Any other
    leaf is taken from a table's column of its name, if there is one. For more, override `build`.

    Args:
        model: A subclass of `AbstractMeasurement`.
        sigma: Of observations that are given none, in the model's unit. By default that is an error.
        parameters: What is estimated by default: by a leaf's path, the keys of a configuration's
            `[parameters]`.
        arguments: Values for the fields of the model.
        components: If it predicts a vector, the types of its components in a table.

    Example:
        >>> radius = oj.MeasurementKind(Radius, sigma=0.1, parameters={"bias": {"sigma": 5.0}})
        >>> fit = oj.fit("radii.csv", initial="orbit.opm", measurements=[radius])
    """

    model: type[AbstractMeasurement]
    _: KW_ONLY
    sigma: float | None = None
    parameters: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    arguments: Mapping[str, Any] = field(default_factory=dict)
    components: Sequence[str] = ()

    # The keys under `observations.KIND` that `completed` and `build` use.
    own_keys: ClassVar[frozenset[str]] = frozenset()
    # The column of a table that names the second satellite, if the model has two.
    partner_column: ClassVar[str] = "partner"
    # The leaves of a built-in model that columns may give, as they may give any of yours.
    built_in_columns: ClassVar[tuple[str, ...]] = ()
    # Whether all plans give one set, and not one each.
    merges_plans: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if not (isinstance(self.model, type) and issubclass(self.model, AbstractMeasurement)):
            cause = f"a {type(self.model).__name__} is given as a kind of measurement"
            raise InputError(cause, "Give a subclass of AbstractMeasurement: the class, not an instance.")
        if self.sigma is not None and not 0 < self.sigma < np.inf:
            raise InputError(f"the sigma of {self.name} is {self.sigma}", "Give a positive number.")
        if self.model.satellite_count > 2:
            raise InputError(f"{self.name} has over two satellites", "Give its `Observations` to `estimate`.")
        given = {*self.arguments, *(path.partition(".")[0].partition("[")[0] for path in self.parameters)}
        if unknown := sorted(given - self._fields.keys()):
            cause = f"{self.model.__name__} has no field {unknown[0]}"
            raise InputError(cause, f"Its fields are {listed(self._fields) or 'none'}.")
        for path, settings in self.parameters.items():
            try:
                ParameterSettings(**settings)
            except (ValidationError, TypeError):
                cause = f"the parameter {path} of {self.name} cannot be {settings!r}"
                raise InputError(
                    cause, 'Give keys of [parameters], as {"sigma": 5.0, "by": "pass"}.'
                ) from None

    @property
    def name(self) -> str:
        return self.model.kind

    @property
    def unit(self) -> str:
        return self.model.unit

    @property
    def _fields(self) -> dict[str, Any]:
        return {each.name: each for each in dataclasses.fields(self.model)}

    @property
    def _own_fields(self) -> list[str]:
        """Those that a class of the user's adds."""
        built_in: Any = next(base for base in self.model.__mro__ if base.__module__.startswith("orbitjax."))
        inherited = {each.name for each in dataclasses.fields(built_in)}
        return [name for name in self._fields if name not in inherited]

    @property
    def has_station(self) -> bool:
        return "station" in self._fields

    @property
    def has_plans(self) -> bool:
        """Whether `[[simulation.tracking]]` can simulate it."""
        return self.model.satellite_count == 1

    @property
    def table_types(self) -> Sequence[str]:
        return self.components or (self.name,)

    @property
    def leaf_columns(self) -> dict[str, str]:
        """The leaves that columns of a table may give, with their units."""
        leaves = {
            name: each.metadata["unit"] for name, each in self._fields.items() if "unit" in each.metadata
        }
        open_to_columns = {*self._own_fields, *self.built_in_columns} - {"bias"}
        return {name: unit for name, unit in leaves.items() if name in open_to_columns}

    @property
    def keys(self) -> frozenset[str]:
        """Those under `observations.KIND` that bear on it."""
        biased, angle = "bias" in self._fields, self.unit == "rad"
        applies = {
            "use": True,
            "bias": biased,
            "stations": self.has_station,
            "min_elevation_deg": self.has_station and self.model.satellite_count == 1,
            "sigma_deg": angle,
            "bias_deg": angle and biased,
        }
        return COMMON_KEYS | self.own_keys | {key for key, true in applies.items() if true}

    def completed(self, records: Records, settings: ObservationSettings) -> Records:
        """With the settings, and then the defaults, in place of what the source does not say."""
        return records.with_defaults(**settings.model_dump(include=set(self.own_keys), exclude_none=True))

    def variant(self, records: Records) -> tuple[Any, ...]:
        """What the observations of one set must share."""
        return ()

    def channel(self, values: Any) -> Any:
        """Values of one station and instant are repeats of each other only if this is the same for them."""
        return np.zeros(len(values))

    def passes(self, rows: Rows) -> Any:
        """The label of each observation's pass."""
        return rows.passes

    def values(self, rows: Rows) -> Any:
        """The observed values, as the model predicts them."""
        return rows.column(lambda part: part.values)

    def _default(self, name: str) -> Any:
        if name in self.arguments:
            return self.arguments[name]
        default, factory = self._fields[name].default, self._fields[name].default_factory
        return default if factory is dataclasses.MISSING else factory()

    def _leaf(self, name: str, rows: Rows) -> Any:
        """Its value for each observation, from the file or else by default; None if it has none."""
        default, column = self._default(name), rows.stated(name, np.nan)
        blank = np.isnan(column)
        if default is dataclasses.MISSING or default is None:
            if blank.any() and (default is not None or not blank.all()):
                raise rows.records[0].error(
                    f"the {name} of {self.name} is not given at {rows.epochs[blank.argmax()].iso()} UTC",
                    f"Give it in a column titled {name}, or among the measurement's arguments.",
                )
            return None if blank.all() else column
        if blank.all():
            values = np.asarray(as_leaf(default))
            return np.broadcast_to(values, (len(blank), *values.shape))
        if np.ndim(default):
            raise rows.records[0].error(
                f"a column cannot give the vector {name}", "Remove or rename the column."
            )
        return np.where(blank, default, column)

    def fields(self, rows: Rows) -> dict[str, Any]:
        """The arguments of the model for these observations."""
        return self._filled(self._fields, rows)

    def _filled(self, names: Iterable[str], rows: Rows) -> dict[str, Any]:
        fields = dict(self.arguments)
        for name in names:
            declared, by = self._fields[name], self.parameters.get(name, {}).get("by")
            if isinstance(self._default(name), AbstractVarying):
                continue
            if name == "station":
                fields[name] = rows.station()
            elif "unit" in declared.metadata and (values := self._leaf(name, rows)) is not None:
                if name == "bias":
                    known = weights.known_biases(rows, self.unit)
                    values = values + known.reshape(-1, *[1] * (values.ndim - 1))
                    by = by or ("station" if self.has_station else None)
                fields[name] = (
                    grouped(values, self.passes(rows)) if by == "pass" else rows.grouped(by, values)
                )
            elif self._default(name) is dataclasses.MISSING:
                raise InputError(f"the {name} of {self.name} is not given", "Give it among its arguments.")
        return fields

    def build(self, rows: Rows) -> AbstractMeasurement:
        """The model of one set of observations."""
        return self.model(**self.fields(rows))

    def default_parameters(
        self, observations: Observations, settings: FileSettings
    ) -> dict[str, ParameterSettings]:
        """What is estimated unasked, by path within the model."""
        return {path: ParameterSettings(**keys) for path, keys in self.parameters.items()}

    def signal(self, plan: Plan, settings: ObservationSettings) -> dict[str, Any]:
        """What a plan, or else the settings, say of the signal."""
        stated = (table.model_dump(include=SIGNAL_KEYS, exclude_none=True) for table in (settings, plan))
        return {key: value for table in stated for key, value in table.items()}

    def plan(self, plans: Sequence[Plan], scene: Scene) -> Records | Observations | None:
        """The observations to simulate, without values. There is one plan unless it `merges_plans`."""
        if not self.has_plans:
            cause = f"{self.name} is measured between two satellites"
            raise InputError(
                cause, "Plan a built-in kind under [[links]], and yours by `simulate_observations`."
            )
        (plan,) = plans
        stated = self.signal(plan, scene.files.configuration.of(self.name))
        epochs, stations, passes = scene.schedule(plan, self.has_station, stated.get("transmitter"))
        sigmas = np.full(len(epochs), plan.si_sigma)
        return Records(self.name, "the simulation", epochs, stations, None, sigmas, passes, stated)

    def columns(self, observations: Observations) -> dict[str, Any]:
        """The further columns that a table needs to give this model back: a text, or one for each row."""
        return {}


def leaf_column(observations: Observations, path: str) -> Any:
    return np.asarray(get_leaf(observations.model, path)).astype(str)
