"""Relativistic corrections to the equation of motion."""

from dataclasses import KW_ONLY
from typing import ClassVar, Self

import numpy as np

from orbitjax.constants import DAY, GM_EARTH, GM_SUN, SPEED_OF_LIGHT
from orbitjax.core import Scalar, Table, Vector, cross, dot, leaf, norm, with_fields
from orbitjax.core.arrays import check_leaves
from orbitjax.earth.environment import Arc, Instant
from orbitjax.forces.base import AbstractForce, prepared
from orbitjax.time import Epoch

_EARTH_SPIN = 9.8e8  # angular momentum per unit mass [m^2/s]


class Relativity(AbstractForce):
    """The three terms of the IERS Conventions (2010), eq. 10.12, with beta = gamma = 1.

    Each has a scale factor that is 1 in general relativity.
    """

    weak: ClassVar[bool] = True

    schwarzschild: Scalar = leaf(1.0)
    lense_thirring: Scalar = leaf(1.0)
    de_sitter: Scalar = leaf(1.0)
    _: KW_ONLY
    precession: Table | None = None

    def __check_init__(self) -> None:
        check_leaves(self)

    def prepare(self, arc: Arc) -> Self:
        def twice_the_geodetic_precession(epochs: Epoch) -> np.ndarray:
            sun, speed = arc.ephemeris.position("sun", epochs), arc.ephemeris.velocity("sun", epochs)
            return 3 * GM_SUN / SPEED_OF_LIGHT**2 * cross(sun, speed) / norm(sun)[:, None] ** 3

        return with_fields(self, precession=arc.tabulate(twice_the_geodetic_precession, DAY))

    def acceleration(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Vector:
        distance, spin = norm(r), _EARTH_SPIN * now.rotation[2]
        mass = (4 * GM_EARTH / distance - dot(v, v)) * r + 4 * dot(r, v) * v
        dragging = 2 * (3 * cross(r, v) * dot(r, spin) / distance**2 + cross(v, spin))
        strength = GM_EARTH / (SPEED_OF_LIGHT**2 * distance**3)
        earth = strength * (self.schwarzschild * mass + self.lense_thirring * dragging)
        return earth + self.de_sitter * cross(prepared(self.precession)(t), v)

    def describe(self) -> str:
        return "Schwarzschild, Lense-Thirring and de Sitter terms (IERS 2010)"
