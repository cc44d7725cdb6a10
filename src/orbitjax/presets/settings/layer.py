"""The settings of a model of masses."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from orbitjax.tracking.settings.section import Bounds, Positive, Section


class LayerSettings(Section):
    kind: Literal["blocks", "point_masses", "radial_basis"] = "blocks"
    """A simple layer, with `layer.density`; or a source under each block, with `layer.gm`."""
    grid: Literal["witte", "equal_area", "regular"] | None = None
    """By default `regular` where there is a size, or else Witte's 104 blocks."""
    size_deg: Positive | None = None
    """Of the blocks of an `equal_area` or `regular` grid."""
    region_deg: Bounds | None = None
    """West, east, south and north; by default the globe."""
    blocks_deg: list[Bounds] | None = None
    """Instead of a grid: west, east, south and north of each block."""
    file: str | None = None
    """Instead of a grid: a `layer.csv` or `layer.nc`, whose blocks, surface and densities are used."""
    surface: Literal["sphere", "ellipsoid", "equipotential"] | None = None
    """By default a sphere of the equatorial radius. The equipotential is the gravity field's, to degree 7."""
    heights: float | list[float] | None = None
    """Above the surface: one for all blocks, or one for each."""
    depth: Positive | None = None
    """Of point masses and radial basis functions; by default the side of a block, 2000 km at most."""
    tolerance: Annotated[float, Field(ge=1e-13, le=0.1)] = 1e-4
    """Error of a block's attraction, as a fraction of its greatest at the lowest height."""
    lowest_height: Annotated[float, Field(ge=10e3)] | None = None
    """Of the orbits above the layer, for which its quadrature is made; by default from each perigee."""

    @model_validator(mode="after")
    def _one_grid(self) -> "LayerSettings":
        grid = self.grid or self.size_deg or self.region_deg
        if sum(map(bool, (grid, self.blocks_deg is not None, self.file))) > 1:
            raise ValueError("give either a grid, or blocks_deg, or a file")
        if self.grid == "witte" and (self.size_deg or self.region_deg):
            raise ValueError("Witte's grid has its own size and covers the globe; choose equal_area")
        if grid and self.grid != "witte" and not self.size_deg:
            raise ValueError("give the grid a size_deg")
        if self.file and (self.kind != "blocks" or self.surface or self.heights is not None):
            raise ValueError("a layer's file settles its kind, surface and heights; leave those out")
        if self.depth and self.kind == "blocks":
            raise ValueError("only point masses and radial basis functions have a depth; blocks have heights")
        return self

    @property
    def parameter(self) -> str:
        """The path of the numbers that are usually estimated."""
        return "layer.density" if self.kind == "blocks" else "layer.gm"
