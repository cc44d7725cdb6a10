"""How the columns of a tracking table are to be read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from orbitjax.errors import InputError
from orbitjax.formats.spreadsheet import split_title
from orbitjax.formats.table_times import COUNTS, ORDERS
from orbitjax.formats.units import dimension_of, unit_factor
from orbitjax.time import Epoch
from orbitjax.time.scales import checked_scale

# The dimension of each type of observation.
TRACKING_TYPES = {
    **dict.fromkeys(("range", "one_way_range", "laser_range", "pseudorange", "phase"), "length"),
    "range_rate": "speed",
    "frequency": "frequency",
    **dict.fromkeys(("azimuth", "elevation", "right_ascension", "declination"), "angle"),
    **dict.fromkeys(("x", "y", "z"), "length"),
    **dict.fromkeys(("vx", "vy", "vz"), "speed"),
    **dict.fromkeys(("height", "crossover"), "length"),
    **dict.fromkeys(("pair_range", "relay_range"), "length"),
    "pair_range_rate": "speed",
    "pair_range_acceleration": "acceleration",
}
_ABBREVIATIONS = {"az": "azimuth", "el": "elevation", "ra": "right_ascension", "dec": "declination"}


class TableTypes:
    """The types that a table may hold: `TRACKING_TYPES`, and the `further` ones with their units.

    Attributes:
        dimensions: By type.
        names: The types, by name without punctuation.
    """

    def __init__(self, further: Mapping[str, str]) -> None:
        self.dimensions = TRACKING_TYPES | {name: dimension_of(unit) for name, unit in further.items()}
        self.names = _ABBREVIATIONS | {split_title(name)[0]: name for name in self.dimensions}

    def spelled(self, name: str) -> str:
        """The type that `name` spells, such as "range_rate" for "Range Rate"."""
        plain, note = split_title(name)
        if note or plain not in self.names:
            cause = f"{name[:40]!r} is not a type of observation" if name else "the type is missing"
            remedy = (
                f"Use one of {', '.join(self.dimensions)}; or give a model of yours under `measurements`."
            )
            raise InputError(cause, remedy)
        return self.names[plain]


@dataclass(frozen=True, kw_only=True)
class TableLayout:
    """What a table does not say for itself. Columns that are not mentioned are known by their titles.

    Attributes:
        columns: By role, a column's title or its number from 1. The roles are "time", "date", "type",
            "station", "value", "sigma" and "unit"; in a table with a column for each type, that type, and
            "range_sigma" and the like. Any other key names an extra column to keep.
        constants: By role, the value of a column that the table lacks.
        units: By type, for values that the table gives no unit.
        sigmas: By type, in the unit of its values, for those that the table gives no sigma.
        header: Whether a row of titles stands above the data.
        skip_rows: Lines to pass over at the top.
        time_scale: UTC, unless this or the time column's title names another.
        date_format: "dmy", "mdy" or "ymd"; "mjd", "jd", "unix" or "excel"; or a strptime pattern.
        epoch: If given, times are seconds after it. Text is ISO 8601 in `time_scale`.
        delimiter, decimal: Found from the table unless given. A space stands for any run of blanks.
        types: Types of observation beside `TRACKING_TYPES`, each with the unit to give its values in.
    """

    columns: Mapping[str, str | int] = field(default_factory=dict)
    constants: Mapping[str, str | float] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    sigmas: Mapping[str, float] = field(default_factory=dict)
    header: bool = True
    skip_rows: int = 0
    time_scale: str | None = None
    date_format: str | None = None
    epoch: str | Epoch | None = None
    delimiter: str | None = None
    decimal: str | None = None
    types: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        types = TableTypes(self.types)
        for name in (*self.units, *self.sigmas):
            if types.spelled(name) != name:
                raise InputError(f"the layout names the type {name!r}", f"Write {types.spelled(name)}.")
        for name, unit in self.units.items():
            unit_factor(unit, types.dimensions[name])
        checked_scale(self.time_scale or "utc")
        formats, pattern = (*ORDERS, *COUNTS), self.date_format or "%"
        checks = {
            "date_format": (
                "%" in pattern or pattern in formats,
                f"{', '.join(formats)} or a strptime pattern",
            ),
            "epoch": (self.epoch is None or not self.date_format, "either it or date_format"),
            "decimal": (self.decimal in (None, ".", ","), "a point or a comma"),
            "delimiter": (
                self.delimiter is None or (len(self.delimiter) == 1 and self.delimiter not in '"\n\r'),
                "one character",
            ),
            "skip_rows": (self.skip_rows >= 0, "zero or more"),
            "sigmas": (all(0 < sigma < 1e100 for sigma in self.sigmas.values()), "positive numbers"),
            "columns": (
                all(self.header if isinstance(each, str) else each >= 1 for each in self.columns.values()),
                "numbers from 1, or titles if there is a header",
            ),
        }
        for name, (good, wanted) in checks.items():
            if not good:
                raise InputError(f"the layout has {name} = {getattr(self, name)!r}", f"Give {wanted}.")
