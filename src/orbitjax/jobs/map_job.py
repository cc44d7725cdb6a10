"""`orbitjax map`: a functional of a gravity field on a grid."""

import io
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from orbitjax import reports
from orbitjax.errors import InputError
from orbitjax.formats import read_text
from orbitjax.formats.layer import LayerFile
from orbitjax.formats.netcdf_writer import Variable, write_netcdf
from orbitjax.geodesy import field_grid as gridding
from orbitjax.geodesy.field_grid import LEVELS, FieldGrid, Source, area_mean, grid_point, read_field
from orbitjax.gravity import QUANTITIES
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.output.folder import FileName, write_results
from orbitjax.jobs.output.summary import heading, remark
from orbitjax.jobs.request import configure, expect_output, gathered_warnings, with_options
from orbitjax.reports import units
from orbitjax.reports.field import map_report, view_of
from orbitjax.reports.field_maps import GLOBE
from orbitjax.time import Epoch
from orbitjax.tracking.sources.precise_orbit import says_simulated


@dataclass(frozen=True, repr=False)
class MapResult(FieldGrid):
    """What `map_field` made: a `FieldGrid`, and `save` to write it. `inputs` are the files' formats."""

    configuration: Configuration
    inputs: dict[str, str]
    simulated: bool
    warnings: list[str]

    @property
    def _step(self) -> float:
        return self.configuration.map.step_deg or 0.0

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds. A place is a longitude and a latitude."""
        settings = self.configuration.map
        return {
            **heading("map"),
            "simulated": self.simulated,
            "quantity": settings.quantity,
            "unit": QUANTITIES[settings.quantity].unit,
            "degrees": settings.degrees,
            "points": self.values.size,
            "highest": grid_point(self, self.values.argmax()),
            "lowest": grid_point(self, self.values.argmin()),
            "mean": area_mean(self, self.values, self._step),
            "rms": math.sqrt(area_mean(self, self.values**2, self._step)),
            "error_rms": None
            if self.errors is None
            else math.sqrt(area_mean(self, self.errors**2, self._step)),
            "warnings": self.warnings,
        }

    def facts(self) -> dict[str, str]:
        settings = self.configuration.map
        facts = {
            "Field": " plus ".join(Path(path).name for path in self.configuration.files),
            "Less": settings.subtract_file and Path(settings.subtract_file).name,
            "Degrees": "{} to {}".format(*settings.degrees)
            if settings.degrees
            else "all: these are the blocks themselves",
            "Grid": f"{len(self.longitudes)} by {len(self.latitudes)} points, {self._step:g}° apart",
            "Height": self.field
            and f"{units.quantity(settings.height, 'm')} above the {settings.ellipsoid.upper()} ellipsoid",
            "Epoch": settings.epoch,
        }
        facts["Data"] = "SIMULATED" * self.simulated
        return {name: text for name, text in facts.items() if text}

    def _grid_file(self) -> dict[str, str | bytes]:
        name, (title, unit) = self.configuration.map.quantity, QUANTITIES[self.configuration.map.quantity][:2]
        longitudes, latitudes = np.degrees(self.longitudes).round(9), np.degrees(self.latitudes).round(9)
        grids: dict[str, Any] = {name: (self.values, title)}
        if self.errors is not None:
            grids["sigma"] = self.errors, "Standard deviation"
        if self.configuration.map.format == "csv":
            columns = [*np.meshgrid(longitudes, latitudes), *(grid for grid, _ in grids.values())]
            text, header = io.StringIO(), ",".join(["longitude_deg", "latitude_deg", *grids])
            np.savetxt(
                text,
                np.stack(columns, -1).reshape(self.values.size, -1),
                "%.10g",
                ",",
                header=header,
                comments="",
            )
            return {"grid.csv": text.getvalue()}
        variables = {
            "lat": Variable(("lat",), latitudes, "degrees_north", "latitude"),
            "lon": Variable(("lon",), longitudes, "degrees_east", "longitude"),
            **{key: Variable(("lat", "lon"), grid, unit, words) for key, (grid, words) in grids.items()},
        }
        shape = LEVELS[self.configuration.map.ellipsoid].shape
        attributes = {key.lower(): text.replace("°", " degrees") for key, text in self.facts().items()}
        ellipsoid = {"semi_major_axis": shape.radius, "inverse_flattening": 1 / shape.flattening}
        return {"grid.nc": write_netcdf(variables, {"Conventions": "CF-1.8", **attributes, **ellipsoid})}

    def save(self, folder: FileName) -> None:
        """Write the report, summary, grid and settings."""
        summary, title = self.summary(), QUANTITIES[self.configuration.map.quantity].title
        context = reports.Context(
            title, facts=self.facts(), inputs=self.inputs, warnings=self.warnings, simulated=self.simulated
        )
        ends = np.degrees([*self.longitudes[[0, -1]], *self.latitudes[[0, -1]]])
        extent = ends + self._step / 2 * np.array([-1, 1, -1, 1])
        report = map_report(summary, self.values, self.errors, extent, self.field, context)
        write_results(
            folder,
            {"report.html": report, **self._grid_file()},
            self.configuration,
            summary,
            remark("map", self.simulated),
        )


def _is_simulated(source: Source) -> bool:
    if isinstance(source, LayerFile):
        return says_simulated([source.comment])
    return source.name == "orbitjax" and says_simulated(read_text(source.path).head.splitlines())


def _grid(
    added: list[Source], taken: list[Source], configuration: Configuration
) -> tuple[FieldGrid, Configuration]:
    """The `added` less the `taken`, and the configuration with its degrees, region and step chosen."""
    settings, degrees, field = configuration.map, configuration.map.degrees, None
    plus, minus = ([file for file in side if isinstance(file, LayerFile)] for side in (added, taken))
    only_layers = len(plus + minus) == len(added + taken)
    if not only_layers or settings.quantity != "density" or degrees or settings.height:
        degrees = degrees or [0, gridding.default_degree(added, taken)]
        epoch = Epoch.parse(settings.epoch, configuration.arc.time_scale) if settings.epoch else None
        field = gridding.combined_field(added, taken, degrees, LEVELS[settings.ellipsoid], epoch)
    regional = only_layers and len(plus) == 1
    view = view_of(*np.degrees(gridding.layer_of(plus[0]).blocks.region)) if regional else GLOBE
    outwards = zip((math.floor, math.ceil) * 2, view, strict=True)
    region = settings.region_deg or [float(whole(round(edge, 6))) for whole, edge in outwards]
    finest = gridding.block_degree(plus + minus) if field is None else field.degree
    step = settings.step_deg or gridding.default_step(region, finest)
    nodes = gridding.grid_nodes(region, step)
    chosen = configuration.updated({"map": {"degrees": degrees, "region_deg": region, "step_deg": step}})
    if field is None:
        return gridding.block_grid(plus, minus, *nodes), chosen
    return gridding.field_grid(field, settings.quantity, *nodes, settings.height), chosen


def map_field(
    *files: FileName | Configuration,
    quantity: str | None = None,
    degrees: str | Sequence[int] | None = None,
    step_deg: float | None = None,
    region_deg: Sequence[float] | None = None,
    height: float | None = None,
    subtract: FileName | None = None,
    settings: Mapping[str, Any] | None = None,
    out: FileName | None = None,
) -> MapResult:
    """The geoid, or another quantity, of an ICGEM field, of a layer, or of their sum. See `fit` for the rest.

    Args:
        quantity: "geoid", "potential", "anomaly", "disturbance", "density", or one like "gradient_uu".
        degrees: The lowest and highest to draw, as `(2, 120)` or "2-120".
        step_deg: Of the grid.
        region_deg: West, east, south and north.
        height: Above the ellipsoid [m].
        subtract: A field or a layer to take away.
    """
    options = {
        "map.quantity": quantity,
        "map.degrees": degrees,
        "map.step_deg": step_deg,
        "map.region_deg": region_deg,
        "map.height": height,
        "map.subtract_file": subtract and os.fspath(subtract),
    }
    with gathered_warnings() as notes:
        configuration = configure(files, with_options(settings, options))
        expect_output(out)
        added, other = [read_field(path) for path in configuration.files], configuration.map.subtract_file
        if not added:
            raise InputError("there is no field to map", "Give an ICGEM file, a layer.csv or a layer.nc.")
        taken = [read_field(other)] if other else []
        inputs = {
            source.path.name: "layer" if isinstance(source, LayerFile) else "icgem"
            for source in added + taken
        }
        grid, configuration = _grid(added, taken, configuration)
        result = MapResult(
            **vars(grid),
            configuration=configuration,
            inputs=inputs,
            simulated=any(map(_is_simulated, added + taken)),
            warnings=notes,
        )
        if out is not None:
            result.save(out)
    return result
