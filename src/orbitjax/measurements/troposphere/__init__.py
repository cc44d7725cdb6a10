"""The neutral atmosphere's delay and bending of radio signals and light, one model a file."""

from orbitjax.measurements.troposphere.air import AbstractRefraction, AbstractTroposphere
from orbitjax.measurements.troposphere.flat_layer import FlatLayer
from orbitjax.measurements.troposphere.hopfield_goad import HopfieldGoad
from orbitjax.measurements.troposphere.itu import ItuRefraction
from orbitjax.measurements.troposphere.mendes_pavlis import MendesPavlis
from orbitjax.measurements.troposphere.nwl import Nwl
from orbitjax.measurements.troposphere.saastamoinen import Saastamoinen

__all__ = [
    "AbstractRefraction",
    "AbstractTroposphere",
    "FlatLayer",
    "HopfieldGoad",
    "ItuRefraction",
    "MendesPavlis",
    "Nwl",
    "Saastamoinen",
]
