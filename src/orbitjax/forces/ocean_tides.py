"""The attraction of the ocean tides."""

import os
from dataclasses import KW_ONLY
from typing import ClassVar, Self

import equinox as eqx
from jaxtyping import Array

from orbitjax.constants import HOUR
from orbitjax.core import HostOnly, Scalar, Table, leaf, with_fields
from orbitjax.core.arrays import check_leaves
from orbitjax.earth.environment import Arc
from orbitjax.forces.base import AbstractFieldForce, prepared
from orbitjax.formats import OceanTideModel, read_ocean_tides
from orbitjax.gravity.harmonics import check_degree
from orbitjax.gravity.tides import ocean_tide_change
from orbitjax.packaged import packaged_file


class OceanTides(AbstractFieldForce):
    """A model's waves, and the minor ones by admittance. IERS Conventions (2010), section 6.3.

    Make it with `packaged` or `read`.

    Attributes:
        scale: Multiplies every wave.
    """

    weak: ClassVar[bool] = True

    source: HostOnly[OceanTideModel]
    degree: int = eqx.field(static=True)
    _: KW_ONLY
    minor_waves: bool = eqx.field(default=True, static=True)
    scale: Scalar = leaf(1.0)
    table: Table | None = None

    def __check_init__(self) -> None:
        check_leaves(self)

    @classmethod
    def read(cls, path: str | os.PathLike[str], degree: int = 30, *, minor_waves: bool = True) -> Self:
        """From a file of coefficients in the layout of FES2004."""
        model = read_ocean_tides(path, check_degree(degree))
        return cls(HostOnly(model), model.degree, minor_waves=minor_waves)

    @classmethod
    def packaged(cls, degree: int = 30, *, minor_waves: bool = True) -> Self:
        """FES2004 (Lyard et al. 2006), which is installed with orbitjax and goes to degree 100."""
        return cls.read(packaged_file("ocean_tides"), degree, minor_waves=minor_waves)

    @property
    def harmonic_degree(self) -> int:
        return self.degree

    def prepare(self, arc: Arc) -> Self:
        model = self.source.value
        assert model is not None
        # At this spacing the semidiurnal waves are good to 1e-4, a hundredth of the model's own error.
        table = arc.tabulate(
            lambda e: ocean_tide_change(e, model, arc.orientation, minor_waves=self.minor_waves),
            HOUR / 2,
            points=4,
            coarse=True,
        )
        return with_fields(self, table=table)

    def change(self, t: Scalar) -> Array:
        return self.scale * prepared(self.table)(t)

    def describe(self) -> str:
        name = self.source.value.path.name if self.source.value else "Ocean tides"
        return f"{name} to degree {self.degree}" + (
            ", with minor waves by admittance" if self.minor_waves else ""
        )
