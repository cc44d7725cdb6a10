"""Shapes and attitudes of spacecraft."""

from orbitjax.forces.shapes.area_table import AreaTable
from orbitjax.forces.shapes.attitudes import AbstractAttitude, Nadir, SunPointing, YawSteering
from orbitjax.forces.shapes.base import AbstractShape
from orbitjax.forces.shapes.panels import Face, Panels, box_wing
from orbitjax.forces.shapes.sentman import Sentman
from orbitjax.forces.shapes.sphere import Sphere

__all__ = [
    "AbstractAttitude",
    "AbstractShape",
    "AreaTable",
    "Face",
    "Nadir",
    "Panels",
    "Sentman",
    "Sphere",
    "SunPointing",
    "YawSteering",
    "box_wing",
]
