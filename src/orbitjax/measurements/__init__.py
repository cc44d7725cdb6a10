"""Measurement models, their corrections, and sets of observations."""

from orbitjax.measurements.altimetry import (
    Crossover,
    DualCrossover,
    Height,
    Soundings,
    Topography,
    edit_passes,
)
from orbitjax.measurements.base import AbstractMeasurement
from orbitjax.measurements.corrections import AbstractCorrection, Shapiro, Sight
from orbitjax.measurements.correlation import (
    AbstractCorrelation,
    Autoregressive,
    CovarianceFunction,
    ExponentialCorrelation,
)
from orbitjax.measurements.direction import AbstractAngle
from orbitjax.measurements.equatorial import Declination, RightAscension
from orbitjax.measurements.frequency import Frequency
from orbitjax.measurements.gnss import Antenna, CarrierPhase, Klobuchar, Pseudorange, Transmitter
from orbitjax.measurements.horizontal import Azimuth, Elevation
from orbitjax.measurements.ionosphere import Ionosphere
from orbitjax.measurements.laser_passes import laser_observations
from orbitjax.measurements.laser_range import LaserRange
from orbitjax.measurements.light_time import solve_light_time
from orbitjax.measurements.link import AbstractDoppler, AbstractLink
from orbitjax.measurements.observations import Observations
from orbitjax.measurements.pair import (
    AbstractPairMeasurement,
    PairRange,
    PairRangeAcceleration,
    PairRangeRate,
)
from orbitjax.measurements.position import Position
from orbitjax.measurements.range import OneWayRange, Range
from orbitjax.measurements.range_rate import RangeRate
from orbitjax.measurements.relay import RelayRange
from orbitjax.measurements.station import Station
from orbitjax.measurements.troposphere import (
    AbstractRefraction,
    AbstractTroposphere,
    FlatLayer,
    HopfieldGoad,
    ItuRefraction,
    MendesPavlis,
    Nwl,
    Saastamoinen,
)
from orbitjax.measurements.velocity import Velocity

__all__ = [
    "AbstractAngle",
    "AbstractCorrection",
    "AbstractCorrelation",
    "AbstractDoppler",
    "AbstractLink",
    "AbstractMeasurement",
    "AbstractPairMeasurement",
    "AbstractRefraction",
    "AbstractTroposphere",
    "Antenna",
    "Autoregressive",
    "Azimuth",
    "CarrierPhase",
    "CovarianceFunction",
    "Crossover",
    "Declination",
    "DualCrossover",
    "Elevation",
    "ExponentialCorrelation",
    "FlatLayer",
    "Frequency",
    "Height",
    "HopfieldGoad",
    "Ionosphere",
    "ItuRefraction",
    "Klobuchar",
    "LaserRange",
    "MendesPavlis",
    "Nwl",
    "Observations",
    "OneWayRange",
    "PairRange",
    "PairRangeAcceleration",
    "PairRangeRate",
    "Position",
    "Pseudorange",
    "Range",
    "RangeRate",
    "RelayRange",
    "RightAscension",
    "Saastamoinen",
    "Shapiro",
    "Sight",
    "Soundings",
    "Station",
    "Topography",
    "Transmitter",
    "Velocity",
    "edit_passes",
    "laser_observations",
    "solve_light_time",
]
