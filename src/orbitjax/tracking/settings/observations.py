"""The settings of observations: their weights, signals and media, the layout of tables, and plans."""

import math
import re
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import AfterValidator, Field, model_validator

from orbitjax.tracking.settings.section import Elevation, NotNegative, Positive, Section, Text

# As people type it: "Range-Rate" is range_rate.
KindName = Annotated[str, AfterValidator(lambda name: re.sub(r"[-\s]", "_", name.strip().lower()))]


class Weight(Section):
    sigma: Positive | None = None
    """Replaces the files' sigmas."""
    sigma_deg: Positive | None = None
    """For angles, in place of `sigma`."""

    @property
    def si_sigma(self) -> float | None:
        return math.radians(self.sigma_deg) if self.sigma_deg else self.sigma

    @model_validator(mode="after")
    def _one_unit(self) -> "Weight":
        for key in ("sigma", "bias"):
            if getattr(self, key, None) is not None and getattr(self, f"{key}_deg") is not None:
                raise ValueError(f"give either {key} or {key}_deg")
        return self


class WeightAndBias(Weight):
    bias: float | None = None
    """Known beforehand, and added to the prediction. That of a station adds to that of the type."""
    bias_deg: float | None = None
    """For angles, in place of `bias`."""

    @property
    def si_bias(self) -> float | None:
        return self.bias if self.bias_deg is None else math.radians(self.bias_deg)


class Signal(Section):
    """What a file may say of its observations; it is then the file that counts."""

    path: (
        Literal["two-way", "downlink", "uplink", "three-way", "one-way", "dual-one-way", "instantaneous"]
        | None
    ) = None
    """By default two-way for range and range rate, and else the downlink. The last three are between
    satellites."""
    transmitter: Text | None = None
    """The station that sends on a three-way path; the observation's own station receives."""
    time_tag: Literal["receive", "transmit"] | None = None
    """By default reception."""
    count_time: NotNegative | None = None
    """Of counted Doppler; by default 0, the instantaneous rate."""
    count_tag: Literal["start", "middle", "end"] | None = None
    """Where the tag lies in the count."""
    nominal_frequency: Positive | None = None
    """What would be received with no Doppler shift."""
    frame: str | None = None
    """Of right ascension and declination, or of fixes."""


SIGNAL_KEYS = set(Signal.model_fields)


class ObservationSettings(WeightAndBias, Signal):
    use: bool = True
    """False leaves this type out of TDM files, tables and GDRs."""
    edit: bool | None = None
    """Reject outliers; by default yes, except for a precise orbit."""
    pass_threshold: Annotated[float, Field(ge=2)] | None = None
    """Set a pass aside whole if its RMS, outliers included, is this many times that of the median pass."""
    exclude_stations: list[Text] = []
    """The codes of those whose data are left out."""
    stations: dict[str, WeightAndBias] = {}
    """By station, what differs for it."""
    min_elevation_deg: Elevation | None = None
    """Judged along the first guess. By default none, or 5 with the NWL troposphere."""
    troposphere: Literal["none", "saastamoinen", "hopfield-goad", "flat", "nwl"] | None = None
    """By default Saastamoinen's."""
    refraction: Literal["none", "hopfield-goad", "flat", "itu"] | None = None
    """By default Hopfield and Goad's."""
    wavelength: Positive | None = None
    """Of optical elevations; by default they are radio."""
    tec_tecu: NotNegative | None = None
    """Vertical electron content; by default there is no ionosphere."""
    carrier_frequency: Positive | None = None
    """For the ionosphere."""
    transponder_delay: float | None = None
    """Between the satellite's reception and its answer."""
    round_trip: bool | None = None
    """Whether ranges are the whole path; by default half, except in a TDM that gives them in seconds."""
    aberration: Literal["none", "diurnal", "annual"] | None = None
    """What the angles still hold: "diurnal" if apparent, "annual" if measured among catalogue stars."""

    def excludes(self, stations: ArrayLike) -> NDArray[np.bool_]:
        codes = np.char.upper(np.asarray(stations, str))
        return np.isin(codes, [code.upper() for code in self.exclude_stations])


class WeatherSettings(Section):
    pressure: Annotated[float, Field(ge=20e3, le=120e3)] | None = None
    """At the station, in Pa."""
    temperature: Annotated[float, Field(ge=170, le=340)] | None = None
    """In K."""
    humidity: Annotated[float, Field(ge=0, le=1)] | None = None
    """Relative, as a fraction."""


class TableSettings(Section):
    """The keys after `files` are those of `orbitjax.formats.TableLayout`."""

    files: list[str] = []
    """By default every table, and every file of no known format, that no other layout names."""
    columns: dict[str, str | int] = {}
    """By role (`time`, `date`, `type`, `station`, `value`, `sigma`, `unit`, or a type), the title of a column
    or its number from 1."""
    constants: dict[str, str | float] = {}
    """By role, the value of a column that the table lacks."""
    units: dict[str, str] = {}
    """By type, for values that have none."""
    sigmas: dict[str, float] = {}
    """By type, in the unit of its values, for those that have none."""
    header: bool = True
    """Whether a row of titles stands above the data."""
    skip_rows: int = 0
    """Lines to pass over at the top."""
    time_scale: str | None = None
    """By default UTC, unless the time column's title names another."""
    date_format: str | None = None
    """`dmy`, `mdy` or `ymd`; `mjd`, `jd`, `unix` or `excel`; or a strptime pattern."""
    epoch: Text | None = None
    """If given, times are seconds after it."""
    delimiter: str | None = None
    """By default found from the table. A space stands for any run of blanks."""
    decimal: str | None = None
    """A point or a comma; by default found from the table."""


class Plan(Weight, Signal):
    type: KindName | Annotated[list[KindName], Field(min_length=1)]
    stations: list[Text] | None = None
    """By default all."""
    interval: Positive = 120.0
    """Between observations."""
    min_elevation_deg: Elevation = 20.0
    """Below which a station does not track."""
    pass_fraction: Annotated[float, Field(gt=0, le=1)] = 1.0
    """The chance that a pass is tracked."""
    start: Text | None = None
    """By default that of the arc."""
    end: Text | None = None
    """By default that of the arc."""

    @property
    def types(self) -> list[str]:
        return self.type if isinstance(self.type, list) else [self.type]

    @model_validator(mode="after")
    def _complete(self) -> "Plan":
        if self.si_sigma is None:
            raise ValueError("give its sigma")
        return self
