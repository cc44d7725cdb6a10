"""The kinds of measurement. Each says here, once, what the rest of orbitjax needs to know of it."""

import dataclasses
import math
import re
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

from orbitjax import measurements as models
from orbitjax.constants import ARCSECOND
from orbitjax.errors import InputError
from orbitjax.formats.spreadsheet import split_title
from orbitjax.formats.tracking_table import is_reserved
from orbitjax.measurements import AbstractMeasurement
from orbitjax.tracking.kinds.altimetry import CrossoverKind, HeightKind
from orbitjax.tracking.kinds.base import MeasurementKind
from orbitjax.tracking.kinds.fixes import FixKind
from orbitjax.tracking.kinds.gnss import GnssKind
from orbitjax.tracking.kinds.linked import PairKind, PairRangeKind, PairRateKind, RelayKind
from orbitjax.tracking.kinds.optical import ElevationKind, EquatorialKind, LaserKind, StationKind
from orbitjax.tracking.kinds.radio import FrequencyKind, OneWayRangeKind, RangeKind, RangeRateKind

OwnMeasurement = type[AbstractMeasurement] | MeasurementKind


def _bias(sigma: float, by: str = "station") -> dict[str, dict[str, Any]]:
    return {"bias": {"sigma": sigma, "by": by}}


# The sigmas are typical of S band, an antenna's pointing, a small telescope and a GNSS receiver. The priors
# of stations' biases are those of Montenbruck & Gill, section 9.1.
_BUILT_IN = (
    RangeKind(models.Range, sigma=10.0, parameters=_bias(20.0)),
    OneWayRangeKind(models.OneWayRange, sigma=10.0, parameters=_bias(20.0)),
    RangeRateKind(models.RangeRate, sigma=0.01),
    FrequencyKind(models.Frequency, sigma=5.0),
    StationKind(models.Azimuth, sigma=math.radians(0.02), parameters=_bias(math.radians(0.05))),
    ElevationKind(models.Elevation, sigma=math.radians(0.02), parameters=_bias(math.radians(0.05))),
    EquatorialKind(models.RightAscension, sigma=2 * ARCSECOND),
    EquatorialKind(models.Declination, sigma=2 * ARCSECOND),
    LaserKind(models.LaserRange, sigma=0.01, parameters=_bias(0.05)),
    FixKind(models.Position, sigma=10.0, components=("x", "y", "z")),
    FixKind(models.Velocity, sigma=0.1, components=("vx", "vy", "vz")),
    # A height holds the geoid's error and the topography; a crossover only what the sea does in between.
    HeightKind(models.Height, sigma=1.0),
    CrossoverKind(models.Crossover, sigma=0.1),
    GnssKind(models.Pseudorange, sigma=1.0),
    GnssKind(models.CarrierPhase),
    RelayKind(models.RelayRange, sigma=10.0, parameters=_bias(20.0)),
    # Between satellites the noise spans six powers of ten, so no sigma is typical. A range from carrier
    # phase has an arbitrary offset.
    PairRangeKind(models.PairRange, parameters=_bias(1000.0, "pass")),
    PairRateKind(models.PairRangeRate),
    PairKind(models.PairRangeAcceleration),
)
KINDS: Mapping[str, MeasurementKind] = MappingProxyType({kind.name: kind for kind in _BUILT_IN})


def as_kind(measurement: OwnMeasurement) -> MeasurementKind:
    """A class that extends a built-in model of a station or a pair is read and estimated as that one is."""
    if isinstance(measurement, MeasurementKind):
        return measurement
    plain = MeasurementKind(measurement)
    by_model = {kind.model: kind for kind in _BUILT_IN if kind.has_station or isinstance(kind, PairKind)}
    parent = next((by_model[base] for base in measurement.__mro__ if base in by_model), None)
    return dataclasses.replace(parent, model=measurement) if parent else plain


def kinds_with(own: Sequence[MeasurementKind]) -> dict[str, MeasurementKind]:
    """The built-in kinds and these, by name."""
    kinds, taken = dict(KINDS), {split_title(name)[0] for name in KINDS}
    for kind in own:
        remedy = f'Give {kind.model.__name__} a name of its own, as in kind: ClassVar[str] = "my_range".'
        if kind.name == AbstractMeasurement.kind:
            raise InputError(f"{kind.model.__name__} has no kind", remedy)
        for name in dict.fromkeys((kind.name, *kind.components)):
            if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
                raise InputError(
                    f"a measurement cannot be named {name!r}", "Use lower-case letters, digits and _."
                )
            if split_title(name)[0] in taken or is_reserved(name):
                raise InputError(f"the name {name} has a meaning already", remedy)
            taken.add(split_title(name)[0])
        kinds[kind.name] = kind
    return kinds


__all__ = ["KINDS", "MeasurementKind", "OwnMeasurement", "as_kind", "kinds_with"]
